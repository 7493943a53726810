"""A linear component and every kind of mode that it has: Fey 2.2 and appendix B."""

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from vibref import InputError, _require
from vibref._types import Array, Indices
from vibref.fem._eigen import MOST_DENSE, MOST_ENTRIES, Eigenmodes
from vibref.fem._matrices import ROUNDING, Matrix, mass_matrix, symmetric
from vibref.reduction._selection import kept_modes
from vibref.reduction._statics import Statics, projected, require_semidefinite, rigid_damping_forces

MOST_RIGID = 6  # the rigid-body motions of a body in space: Fey (2.5)
SINGULAR = 1e-13  # a matrix with a unit diagonal is singular if it has a smaller eigenvalue


class Component:
    """A linear substructure M x'' + B x' + K x = f that is loaded only at its boundary: Fey (2.2).

    It may have rigid-body modes, provided that holding the boundary stops them. The methods return
    modes as columns, with a row for each of the n degrees of freedom (dof).

    Parameters
    ----------
    mass, stiffness : array_like or sparse matrix, shape (n, n)
        The symmetric matrices M and K.
    boundary : array_like of int
        The indices of the boundary (interface) dof.
    damping : array_like or sparse matrix, shape (n, n), optional
        The symmetric matrix B. By default there is no damping.
    rigid_count : int, optional
        The number of rigid-body modes that you expect. Every motion without strain counts as rigid,
        so give this to get an error if the component has an unintended mechanism.
    supports : array_like of int, optional
        Fey's set R: boundary dof that are just enough to stop the rigid motions. By default they
        are chosen for you.
    digits : int, optional
        The significant digits of K, if it was rounded, as in a file. Give ``rigid_count`` too.

    Attributes
    ----------
    size, rigid_count : int
        The number of dof n, and the number of rigid-body modes.
    boundary, supports : ndarray of int
        The indices of the boundary dof, and of those among them that form the set R.

    Examples
    --------
    Three free masses, pushed at one end, deform under their own inertia:

    >>> chain = Component(np.eye(3), [[1, -1, 0], [-1, 2, -1], [0, -1, 1]], boundary=[0])
    >>> chain.rigid_count, (9 * chain.flexibility_modes().T).round(12)
    (1, array([[ 5., -1., -4.]]))
    """

    def __init__(
        self,
        mass: Matrix,
        stiffness: Matrix,
        boundary: ArrayLike,
        damping: "Matrix | None" = None,
        *,
        rigid_count: int | None = None,
        supports: ArrayLike | None = None,
        digits: int | None = None,
    ) -> None:
        self.mass = mass_matrix(mass)
        self.size: int = self.mass.shape[0]
        self.stiffness = symmetric("stiffness", stiffness, self.size)
        self.boundary = _dofs("boundary", boundary, self.size)
        self.damping = csc_array(self.mass.shape)
        if damping is not None:
            self.damping = symmetric("damping", damping, self.size)
            require_semidefinite("damping", self.damping)
        chosen = None if supports is None else _dofs("support", supports, self.size)
        rounding = _relative_rounding(digits, rigid_count)
        self._statics = Statics(self.stiffness, self.boundary, chosen, rounding)
        self.supports = self.boundary[self._statics.supports]
        self.rigid_count = len(self.supports)
        _check_rigid_count(self.rigid_count, rigid_count)
        self._rigid = _mass_orthonormal(self.mass, self.constraint_modes() @ self._statics.motions)
        self._rigid_momenta = self.mass @ self._rigid

    def rigid_body_modes(self) -> Array:
        """Return the rigid-body modes at unit modal mass, shape (n, rigid_count): Fey (2.7)."""
        return self._rigid.copy()

    def free_interface_modes(
        self, count: int | None = None, *, cutoff_hz: float | None = None
    ) -> Eigenmodes:
        """Compute the lowest elastic modes with the boundary free: Fey (2.8).

        Parameters
        ----------
        count : int, optional
            The number of elastic modes. Give either this or ``cutoff_hz``.
        cutoff_hz : float, optional
            Keep the modes below this frequency, in Hz.

        Returns
        -------
        vibref.fem.Eigenmodes
            The modes at unit modal mass, without the rigid-body modes.
        """
        solve = self._elastic_response
        return kept_modes(self.mass, self.stiffness, solve, self._rigid, count, cutoff_hz)

    def flexibility_modes(self) -> Array:
        """Compute the elastic response to a unit load on each boundary dof: Fey (2.24).

        Returns
        -------
        ndarray, shape (n, boundary dof)
            In m/N. On a floating component, the inertia forces balance the load (inertia relief).
        """
        return self._elastic_response(self._unit_loads())

    def residual_flexibility_modes(self, kept: Eigenmodes) -> Array:
        """Compute the part of the flexibility modes that the kept modes lack: Fey (2.29).

        The kept modes are removed from the load as well as from the response. That avoids
        subtracting two nearly equal matrices, which Fey's section 2.2.4 warns against.

        Parameters
        ----------
        kept : vibref.fem.Eigenmodes
            The result of ``free_interface_modes``.

        Returns
        -------
        ndarray, shape (n, boundary dof)
            In m/N.
        """
        if not isinstance(kept, Eigenmodes) or len(kept.shapes) != self.size:
            raise InputError("kept must be what free_interface_modes of this component returns")
        shapes, momenta = kept.shapes, self.mass @ kept.shapes
        rows = self.stiffness[self.boundary]
        reactions = np.abs(rows @ shapes) > 1e-9 * (abs(rows) @ np.abs(shapes))
        if reactions.any() and not shapes[self.boundary].any():
            raise InputError("kept must be free-interface modes, but these have the boundary held")
        response = self._elastic_response(self._unit_loads() - momenta @ shapes[self.boundary].T)
        return np.asarray(response - shapes @ (momenta.T @ response))

    def fixed_interface_modes(
        self, count: int | None = None, *, cutoff_hz: float | None = None
    ) -> Eigenmodes:
        """Compute the lowest modes with the whole boundary held: Fey (B.1), (B.2).

        Parameters
        ----------
        count : int, optional
            The number of modes. Give either this or ``cutoff_hz``.
        cutoff_hz : float, optional
            Keep the modes below this frequency, in Hz.

        Returns
        -------
        vibref.fem.Eigenmodes
            The modes at unit modal mass. Their n rows include zeros for the boundary dof.
        """
        statics, interior = self._statics, self._statics.interior
        mass, none = csc_array(self.mass[interior][:, interior]), np.zeros((len(interior), 0))
        stiffness, solve = statics.interior_stiffness, statics.solve_interior
        inner = kept_modes(mass, stiffness, solve, none, count, cutoff_hz)
        shapes = np.zeros((self.size, len(inner.eigenvalues)))
        shapes[interior] = inner.shapes
        return Eigenmodes(inner.eigenvalues, shapes)

    def constraint_modes(self) -> Array:
        """Return the static shapes for a unit displacement of each boundary dof: Fey (B.7).

        Returns
        -------
        ndarray, shape (n, boundary dof)
            In each column, the other boundary dof are held.
        """
        return self._statics.constraint_modes.copy()

    def redundant_constraint_modes(self) -> Array:
        """Return the constraint modes of the boundary dof that are not supports: Fey (B.5).

        Returns
        -------
        ndarray, shape (n, boundary dof - rigid_count)
            The columns of ``constraint_modes`` for those dof.
        """
        return self._statics.constraint_modes[:, self._statics.redundant]

    def attachment_modes(self) -> Array:
        """Compute the static response to unit boundary loads, with the supports held: Fey (B.9).

        Returns
        -------
        ndarray, shape (n, boundary dof - rigid_count)
            A column for each boundary dof that is not a support, in m/N.
        """
        return self._statics.supported_response(self._unit_loads()[:, self._statics.redundant])

    def inertia_relief_modes(self) -> Array:
        """Compute the deformation under a unit acceleration of each rigid-body mode: Fey (B.15).

        Returns
        -------
        ndarray, shape (n, rigid_count)
            The static shapes with the whole boundary held.
        """
        return -self._statics.held_response(self._rigid_momenta)

    def _projected_damping(self, basis: Array) -> Array:
        """Return Tᵀ B T, without the damping that the rounding of B would give a rigid motion."""
        amplitudes = self._rigid_momenta.T @ basis
        elastic = basis - self._rigid @ amplitudes
        cross = (basis + elastic).T @ rigid_damping_forces(self.damping, self._rigid) @ amplitudes
        return np.asarray(projected(self.damping, elastic) + (cross + cross.T) / 2)

    def _unit_loads(self) -> Array:
        """Return F_B of (2.17): a column with a unit load for each boundary dof."""
        loads = np.zeros((self.size, len(self.boundary)))
        loads[self.boundary] = np.eye(len(self.boundary))
        return loads

    def _elastic_response(self, loads: Array) -> Array:
        """Return Rᵀ G R f of (2.25): apply inertia relief, solve, and remove the rigid motion."""
        balanced = loads - self._rigid_momenta @ (self._rigid.T @ loads)
        response = self._statics.supported_response(balanced)
        return np.asarray(response - self._rigid @ (self._rigid_momenta.T @ response))


def require_component(component: object) -> Component:
    """Check that an argument is a Component."""
    if not isinstance(component, Component):
        raise InputError(f"component must be a Component, not a {type(component).__name__}")
    return component


def _dofs(kind: str, numbers: ArrayLike, size: int) -> Indices:
    """Check a list of distinct dof."""
    given = _require.array(f"the {kind} dof", numbers, (None,))
    most = min(MOST_DENSE, MOST_ENTRIES // size)
    _require.whole(f"the number of {kind} dof", len(given), 1, most)
    dofs = np.array([_require.whole(f"each {kind} dof", dof, 0, size - 1) for dof in given])
    values, counts = np.unique(dofs, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{kind} dof {values[counts.argmax()]} is repeated")
    return dofs


def _relative_rounding(digits: int | None, rigid_count: int | None) -> float:
    """Return the largest relative error of an entry of K."""
    if digits is None:
        return float(ROUNDING)
    if rigid_count is None:
        raise InputError("digits needs rigid_count, or a soft motion could pass for a rigid one")
    return max(float(ROUNDING), 5 * 10.0 ** -_require.whole("digits", digits, 4, 99))


def _check_rigid_count(found: int, expected: int | None) -> None:
    most = MOST_RIGID if expected is None else _require.whole("rigid_count", expected, 0, 1000)
    if found > most:
        raise InputError(
            f"the component has a hidden mechanism: it has {found} motions without strain, "
            f"but at most {most} can be rigid"
        )
    if expected is not None and found < expected:
        raise InputError(f"rigid_count is {expected}, but only {found} motions are without strain")


def _mass_orthonormal(mass: csc_array, shapes: Array) -> Array:
    """Orthonormalise shapes with respect to M, in their given order (Gram-Schmidt)."""
    products = projected(mass, shapes)
    scale = np.sqrt(np.maximum(products.diagonal(), np.finfo(float).tiny))
    if (np.linalg.eigvalsh(products / scale / scale[:, None]) < SINGULAR).any():
        raise InputError("the component can move in a way that has neither stiffness nor mass")
    return scipy.linalg.solve_triangular(np.linalg.cholesky(products), shapes.T, lower=True).T
