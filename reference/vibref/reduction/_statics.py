"""The statics of a component, all from one factorisation of K with the boundary held."""

from typing import Any

import numpy as np
import scipy.linalg
from scipy.sparse import csc_array, diags_array

from vibref import InputError
from vibref._types import Array, Indices
from vibref.fem._matrices import Solve, energy_rounding, factorise

ROUNDING_HINT = ". If the component floats and the matrix was rounded, give digits and rigid_count"
DIAGONAL_SHIFT = 1e-12  # this fraction of the diagonal makes a semi-definite matrix definite


class Statics:
    """The constraint modes Ψ (Fey B.7), and the stiffness ``condensed`` = Ψᵀ K Ψ of the boundary.

    A rigid motion is a combination of constraint modes without strain energy. ``motions`` holds
    those combinations as columns, and ``supports`` picks as many boundary dof that stop them all:
    the set R of table 2.1, as positions in the boundary. ``rounding`` is the relative error of K.
    """

    def __init__(
        self, stiffness: csc_array, boundary: Indices, supports: Indices | None, rounding: float
    ) -> None:
        self.interior = np.setdiff1d(np.arange(stiffness.shape[0]), boundary)
        self.interior_stiffness = csc_array(stiffness[self.interior][:, self.interior])
        self.solve_interior = _interior_solver(self.interior_stiffness, self.interior)
        self.constraint_modes = -self.held_response(stiffness[:, boundary].toarray())
        self.constraint_modes[boundary] = np.eye(len(boundary))
        self.condensed = projected(stiffness, self.constraint_modes)
        bounds = projected(abs(stiffness), np.abs(self.constraint_modes))
        rigid = _rigid_motions(self.condensed, bounds, rounding)
        self.supports = _support_positions(rigid, boundary, supports)
        self.redundant = np.setdiff1d(np.arange(len(boundary)), self.supports)
        inner = self.condensed[np.ix_(self.redundant, self.redundant)]
        try:
            self._factors = scipy.linalg.cho_factor(inner)
        except np.linalg.LinAlgError:
            raise _indefinite("stiffness", ROUNDING_HINT) from None
        self._redundant_modes = self.constraint_modes[:, self.redundant]
        self.motions = np.eye(len(boundary))[:, self.supports]  # (2.7)
        coupling = self.condensed[np.ix_(self.redundant, self.supports)]
        self.motions[self.redundant] = -scipy.linalg.cho_solve(self._factors, coupling)
        if len(self.supports):  # Rounding would otherwise put the rigid motions on weak springs.
            strains = np.eye(len(boundary))[self.redundant]
            strains[:, self.supports] = -self.motions[self.redundant]
            self.condensed = projected(inner, strains)

    def held_response(self, loads: Array) -> Array:
        """Return the displacements under loads, with the whole boundary held."""
        response = np.zeros(loads.shape)
        response[self.interior] = self.solve_interior(loads[self.interior])
        return response

    def supported_response(self, loads: Array) -> Array:
        """Return the displacements with only the supports held: G of (2.23), as in (B.14)."""
        moved = scipy.linalg.cho_solve(self._factors, self._redundant_modes.T @ loads)
        return np.asarray(self.held_response(loads) + self._redundant_modes @ moved)


def projected(matrix: Any, basis: Array) -> Array:
    """Return Tᵀ A T of Fey (2.35), made exactly symmetric."""
    product = basis.T @ (matrix @ basis)
    return np.asarray((product + product.T) / 2)


def rigid_damping_forces(damping: Any, rigid: Array) -> Array:
    """Return B R for rigid modes R, without the forces that only the rounding of B causes."""
    combinations = np.linalg.eigh(projected(damping, rigid))[1]
    shapes = rigid @ combinations
    forces, errors = damping @ shapes, energy_rounding(damping, abs(rigid) @ abs(combinations))
    resisted = np.einsum("ij,ij->j", shapes, forces) > errors
    return np.asarray((forces * resisted) @ combinations.T)


def require_semidefinite(name: str, matrix: csc_array) -> Solve:
    """Refuse an indefinite matrix. Return the solver of one that is very slightly stiffer."""
    diagonal = np.abs(matrix.diagonal())
    diagonal[diagonal == 0] = diagonal.max() or 1.0
    solve, negatives = factorise(matrix + diags_array(DIAGONAL_SHIFT * diagonal))
    if solve is None or negatives:
        raise _indefinite(name)
    return solve


def _interior_solver(stiffness: csc_array, dofs: Indices) -> Solve:
    """Factorise K_II, and check by inverse iteration that it has no motion without strain."""
    if not len(dofs):
        return np.asarray
    solve, negatives = factorise(stiffness)
    singular = negatives != 0
    if solve is None or singular:
        solve = require_semidefinite("stiffness", stiffness)
    weights = np.where(stiffness.diagonal() > 0, stiffness.diagonal(), abs(stiffness).max() or 1.0)
    softest = np.random.default_rng(0).normal(size=len(dofs)) / np.sqrt(weights)
    for _ in range(3):
        softest = solve(weights * softest)
        softest /= np.abs(softest).max()
    energy, error = softest @ (stiffness @ softest), energy_rounding(stiffness, softest[:, None])[0]
    if singular or energy <= error:
        raise InputError(
            f"the component has a hidden mechanism: with the boundary held, dof "
            f"{dofs[np.abs(softest).argmax()]} still moves without strain. "
            "Stiffen it, or add boundary dof until they stop every rigid motion"
        )
    return solve


def _rigid_motions(condensed: Array, bounds: Array, rounding: float) -> Array:
    """Find the boundary motions whose energy is below its rounding error, as scaled rows.

    ``bounds`` is |Ψ|ᵀ |K| |Ψ|, which times ``rounding`` bounds the error of the condensed K.
    """
    scale = np.sqrt(np.where(bounds.diagonal() > 0, bounds.diagonal(), 1.0))
    condensed, bounds = condensed / np.outer(scale, scale), bounds / np.outer(scale, scale)
    np.fill_diagonal(bounds, 1.0)
    vectors = np.linalg.eigh(condensed)[1]
    energies = projected(condensed, vectors).diagonal()
    errors = rounding * projected(bounds, np.abs(vectors)).diagonal()
    if (energies < -errors).any():
        raise _indefinite("stiffness", ROUNDING_HINT)
    return np.asarray(vectors[:, energies <= errors].T)


def _support_positions(rigid: Array, boundary: Indices, supports: Indices | None) -> Indices:
    """Choose the supports, or check the caller's, and return their positions in the boundary."""
    if supports is None:
        return independent_columns(rigid)
    positions = np.flatnonzero(np.isin(boundary, supports))
    fit = len(supports) == len(positions) == len(rigid)
    if not fit or np.linalg.matrix_rank(rigid[:, positions], tol=1e-6) < len(rigid):
        raise InputError(f"supports must be {len(rigid)} boundary dof that stop every rigid motion")
    return positions


def independent_columns(rows: Array) -> Indices:
    """Choose as many well-conditioned columns as there are rows, by QR with column pivoting."""
    return np.sort(scipy.linalg.qr(rows, mode="r", pivoting=True)[1][: len(rows)])


def _indefinite(name: str, hint: str = "") -> InputError:
    return InputError(f"{name} must be positive semi-definite, but it is indefinite{hint}")
