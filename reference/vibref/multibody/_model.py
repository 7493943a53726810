"""A mechanism in the form that the solvers use."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array, Indices
from vibref.multibody._histories import Histories
from vibref.multibody._kernel._derivatives import slot_histories, system_matrices
from vibref.multibody._mechanism import Mechanism
from vibref.multibody._parts import NO_HISTORY
from vibref.multibody._rank import SINGULAR, inverse_and_null_space, largest_entries
from vibref.multibody._tables import tabulate

Rate: TypeAlias = Array | None  # x' or x'' at each instant, or None for zero
MOST_VALUES = 20_000_000  # the number of times × the number of coordinates and strains
CHUNK = 500_000  # about so many entries of matrices are in memory at once
NEARLY_SINGULAR = 1e-3  # a singular value that shows where a solver has come to a halt
NO_MASS = 1e-14  # an inertia below this fraction of the largest is lost in rounding
STUCK = "locks, is singular or moves too fast"


class Model:
    """The arrays of a mechanism, for a span of ``times``.

    Attributes
    ----------
    constrained, flexible : ndarray of int
        The numbers of the strains that are rigid or prescribed, and of those that have a stiffness
        or a damping. The other strains are free.
    stiffness, damping : ndarray, shape (strains, strains)
        The matrices of the constitutive law, Meijers (4.40).
    scale : ndarray, shape (coordinates,)
        The size of the mechanism for the coordinate of a node, and otherwise 1.
    strain_scale : ndarray, shape (strains,)
        About how much each strain changes when the coordinates move by their scales.
    """

    def __init__(self, mechanism: Mechanism, times: ArrayLike) -> None:
        if not isinstance(mechanism, Mechanism) or not mechanism.coordinates:
            raise InputError("mechanism must be a Mechanism that holds a node or a triad")
        parts = mechanism._parts
        self.times = _require.array("times", times, (None,))
        self.coordinates, self.strains = mechanism.coordinates, mechanism.strains
        most = MOST_VALUES // (len(self.coordinates) + len(self.strains))
        _require.whole("the number of times", len(self.times), 1, most)
        if (np.diff(self.times) <= 0).any():
            raise InputError("times must ascend")
        self.dimensions, self.gravity = mechanism.dimensions, mechanism._gravity
        self.histories = Histories(parts.histories, self.times, mechanism._hints)
        self.reference = np.array(list(parts.reference.values()))
        self.tables, self.masses = tables, _ = tabulate(parts, self.gravity)
        self.constrained = np.flatnonzero(tables.history != NO_HISTORY)
        self.drives = np.unique(tables.history[self.constrained])
        for index in self.drives:
            self.histories.require_continuous(index)
        self.stiffness, self.damping = moduli = np.zeros((2, len(self.strains), len(self.strains)))
        moduli[:, tables.laws[:, 0], tables.laws[:, 1]] = tables.moduli.T
        self.flexible = np.setdiff1d(tables.laws[:, 0], self.constrained)
        positions = np.array([*parts.reference_positions.values()] or [np.zeros(3)])
        size = float(np.ptp(positions, axis=0).max()) or 1.0
        lengths = [name.endswith((".x", ".y", ".z")) for name in self.coordinates]
        self.scale = np.where(lengths, size, 1.0)
        slopes = np.linalg.norm(self.jacobian(self.reference) * self.scale, axis=1)
        self.strain_scale = np.where(slopes > 0, slopes, 1.0)

    def evaluate(
        self, x: Array, v: Rate = None, a: Rate = None, slots: ArrayLike | None = None
    ) -> Array:
        """Return the strains, or other slots, with the axes (time derivative, instant, slot)."""
        chosen = np.array(self.tables.strains if slots is None else slots, dtype=np.int64)
        out = np.zeros((3, len(x), len(chosen)))
        slot_histories(self.tables, *_state(x, v, a), chosen, out)
        return out

    def at_rest(self, x: Array, slots: ArrayLike | None = None) -> Array:
        """Return the strains, or other slots, in the one position x."""
        return np.asarray(self.evaluate(x[None], slots=slots)[0, 0])

    def matrices(
        self, x: Array, times: Array | None = None, v: Rate = None, a: Rate = None
    ) -> tuple[Array, Array, Array]:
        """Return the Jacobian D of the strains, the mass matrix M and f − Mx'' at each instant.

        Without ``times`` the loads are left out of f.
        """
        count, n = x.shape
        out = np.zeros((count, len(self.strains), n)), np.zeros((count, n, n)), np.zeros(x.shape)
        values = np.zeros((count, len(self.histories.pieces)))
        if times is not None:
            values[:] = self.histories.at(times, 1)[..., 0]
        system_matrices(self.tables, *_state(x, v, a), values, *out)
        return out

    def jacobian(self, x: Array) -> Array:
        """Return the Jacobian D of the strains in the one position x."""
        return np.asarray(self.matrices(x[None])[0][0])

    def targets(self, times: Array) -> Array:
        """Return the constrained strains' values, with the axes (derivative, instant, strain)."""
        return self.histories.at(times)[:, self.tables.history[self.constrained]].transpose(2, 0, 1)

    def law_stresses(self, strains: Array) -> Array:
        """Return the stresses that follow from the strains and their rates: Meijers (4.40)."""
        return np.asarray(strains[0] @ self.stiffness + strains[1] @ self.damping)

    def norm(self, values: Array) -> float:
        """Return the largest magnitude of some coordinates, or their rates, over their scales."""
        return float(np.abs(values / self.scale).max())

    def scaled(self, d: Array, rows: Indices) -> Array:
        """Return rows of the Jacobian in dimensionless form."""
        return np.asarray(d[..., rows, :] * self.scale / self.strain_scale[rows, None])

    def split(self, d: Array, rows: Indices, rank: int | None = None) -> tuple[Array, Array]:
        """Return Σ and Z of Meijers (4.10) for rows of the Jacobian.

        Every velocity x' is Σ ε' plus a combination of the columns of Z, which strain nothing.
        """
        inverse, null = inverse_and_null_space(self.scaled(d, rows), rank)
        return self.scale[:, None] * inverse / self.strain_scale[rows], self.scale[:, None] * null

    def reduced_mass(self, time: float, mass: Array, null: Array) -> Array:
        """Return ZᵀMZ, or refuse a free motion that has no inertia."""
        reduced, largest = null.T @ mass @ null, (np.diag(mass) * self.scale**2).max()
        try:
            np.linalg.cholesky(reduced - NO_MASS * largest * np.eye(len(reduced)))
        except np.linalg.LinAlgError:
            shape = null @ np.linalg.eigh(reduced)[1][:, 0]
            name, inertia = self.moves_most(shape), shape @ mass @ shape
            if inertia > 1e-10 * (np.abs(shape) @ np.abs(mass) @ np.abs(shape) + NO_MASS * largest):
                raise InputError(  # it is small, but more than the rounding error of a zero
                    f"at t = {time:.6g} s, the inertia of {name} is only {inertia / largest:.0e} "
                    "of the largest, and is lost in rounding: make the very short or light link "
                    "there rigid, or use fewer elements"
                ) from None
            raise InputError(
                f"at t = {time:.6g} s, {name} is free to move but has no mass"
            ) from None
        return np.asarray(reduced)

    def chunks(self, count: int) -> Iterator[slice]:
        """Divide ``count`` instants into slices whose matrices fit in little memory."""
        size = 1 + CHUNK // (len(self.coordinates) + len(self.strains)) ** 2
        return (slice(first, first + size) for first in range(0, count, size))

    def moves_most(self, direction: Array) -> str:
        """Name the coordinate that moves most in a direction."""
        return largest_entries(direction / self.scale, self.coordinates, 1)

    def conflict(self, x: Array, time: float, rank: int) -> str:
        """Name the constrained strains that keep the mechanism from moving on from x to this time.

        If none contradict each other, name those that have become dependent, or nearly so.
        ``rank`` of them were independent at the start.
        """
        rows = self.constrained
        residual = self.targets(np.array([time]))[0, 0] - self.at_rest(x)[rows]
        left, sizes, _ = np.linalg.svd(self.scaled(self.jacobian(x), rows))
        regular = int((sizes > NEARLY_SINGULAR).sum())
        parts = left[:, regular:] @ (left[:, regular:].T @ (residual / self.strain_scale[rows]))
        if np.abs(parts).max() < SINGULAR:
            parts = np.linalg.norm(left[:, min(regular, rank - 1) :], axis=1)
        return largest_entries(parts, [self.strains[row] for row in rows])


def _state(x: Array, v: Rate, a: Rate) -> tuple[Array, Array, Array]:
    """Copy x, x' and x'' into the one layout for which the loops are compiled."""
    state = np.zeros((3, *x.shape))
    state[0], state[1], state[2] = x, 0.0 if v is None else v, 0.0 if a is None else a
    return state[0], state[1], state[2]
