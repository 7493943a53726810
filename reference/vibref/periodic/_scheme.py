"""The interface of a scheme, and the base class of the two schemes that work on a time grid.

A ``Scheme`` holds the user's settings. For one model and one subharmonic it makes a
``Discretisation``, which turns the periodic boundary value problem into equations h(z) = 0.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from vibref import InputError, _require, floquet
from vibref._types import Array
from vibref.oscillators import Oscillator, System
from vibref.periodic._grid_multipliers import grid_multipliers
from vibref.periodic._lu import Factors
from vibref.periodic._smoothness import has_contacts

Model: TypeAlias = Oscillator | System
ResidualAndJacobian: TypeAlias = tuple[Array, Factors, Callable[[], Array] | None]
MOST_ENTRIES = 100_000_000  # in a Jacobian, or in the transition matrices of one orbit: 800 MB


class Motion(NamedTuple):
    """A periodic motion that belongs to no scheme: a guess, or an orbit that changes scheme.

    The state at the time t is the periodic part plus ``rotation`` t / period. An entry of
    ``rotation`` is 2π times the turns that this state makes in a period, so it is usually zero.
    """

    periodic: Array  # states at equal intervals over the period, as any number of rows
    period: float
    subharmonic: int
    rotation: Array

    def repeated(self, copies: int) -> "Motion":
        """Return the same motion, described over several of its periods."""
        rows = np.tile(self.periodic, (copies, 1))
        return Motion(rows, copies * self.period, copies * self.subharmonic, copies * self.rotation)


class Discretisation(ABC):
    """The algebraic equations h(z) = 0 of a solution that spans ``subharmonic`` load periods.

    The unknowns z describe the periodic part of the motion, without its uniform ``rotation``.
    """

    subharmonic: int
    rotation: Array
    has_contacts = False  # whether the Jacobian jumps as a point of the grid enters a contact
    check_model: Callable[[], None] | None = None  # warns if the user's functions have changed

    @abstractmethod
    def pack(self, periodic: Array) -> Array:
        """Compute z from the periodic part of the states, at any number of equal intervals."""

    @abstractmethod
    def states(self, model: Any, period: float, z: Array) -> Array:
        """Compute the states at equal intervals over the period, as rows."""

    @abstractmethod
    def residual(self, model: Any, period: float, z: Array) -> Array:
        """Compute h(z)."""

    @abstractmethod
    def linearise(self, model: Any, period: float, z: Array) -> ResidualAndJacobian:
        """Return h(z), the LU factors of ∂h/∂z, and a function for ∂h/∂T if that is cheap."""

    @abstractmethod
    def multipliers(self, model: Any, period: float, z: Array) -> floquet.Multipliers:
        """Compute the Floquet multipliers of a solution."""

    @abstractmethod
    def time_derivative(self, model: Any, period: float, z: Array) -> Array:
        """Compute the rate at which z changes if the solution is shifted in time."""

    @abstractmethod
    def weigh(self, z: Array) -> Array:
        """Return W z for one z or for rows of them, where z · W z is the mean of q · M q.

        This norm does not depend on the choice of coordinates.
        """

    def inner(self, one: Array, other: Array) -> float:
        """Return the inner product one · W other."""
        return float(one.dot(self.weigh(other)))

    def shifted(self, z: Array, periods: int) -> Array:
        """Return the unknowns of the same solution, a whole number of load periods later."""
        return np.roll(z, -periods * len(z) // self.subharmonic)

    def resolves(self, z: Array) -> bool:
        """Tell whether a null vector of the Jacobian is a motion, or an artefact of the scheme."""
        return True

    def residual_norm(self, residual: Array) -> float:
        """Return the norm of h that a damped Newton step must reduce."""
        return math.sqrt(residual.dot(residual))

    def states_between(self, model: Any, state: Array, times: Array) -> Array | None:
        """Compute states between two samples, or return None if only the samples are known."""
        return None


class Scheme(ABC):
    """The settings of a method, which fit any model and any subharmonic."""

    @abstractmethod
    def _discretise(self, model: Model, motion: Motion) -> Discretisation:
        """Set up the equations for solutions with this motion's subharmonic and rotation."""

    @abstractmethod
    def _refined(self, model: Model, subharmonic: int) -> "Scheme":
        """Return a much more accurate scheme of this kind, whose samples include this one's."""


class Grid(Discretisation):
    """A discretisation that evaluates the equation of motion at equally spaced points in time."""

    def __init__(self, model: Model, motion: Motion, points: int, entries: int, order: int) -> None:
        if not isinstance(model, Oscillator) or model.stops:
            raise InputError("a System or a rigid stop needs the scheme Shooting()")
        require_memory(max(entries, 4 * points * model.size**2))
        self.subharmonic, self.rotation = motion.subharmonic, motion.rotation
        self.points, self.size, self.mass = points, model.size, model.mass
        self.has_contacts = has_contacts(model)
        self.rotates = bool(self.rotation.any())
        # The multipliers of order 4 take the intervals in pairs.
        self.multiplier_order = 2 if points // self.subharmonic % 2 else order
        self._sampled_load: tuple[object, Array] = (None, np.empty(0))

    @abstractmethod
    def periodic_motion(self, period: float, z: Array) -> Array:
        """Compute the periodic parts of q, q' and q'', in the shape (3, points, dof)."""

    def motion(self, period: float, z: Array) -> Array:
        """Compute q, q' and q'' with the rotation included, in the shape (3, points, dof)."""
        motion = self.periodic_motion(period, z)
        if self.rotates:
            motion[0] += uniform_rotation(self.rotation[: self.size], self.points)
            motion[1] += self.rotation[: self.size] / period
        return motion

    def states(self, model: Oscillator, period: float, z: Array) -> Array:
        return np.concatenate(self.motion(period, z)[:2], axis=1)

    def force_residual(self, model: Oscillator, motion: Array) -> Array:
        """Evaluate M q'' + B q' + K q + f_nl - f at the points: Fey (3.16)."""
        source, load = self._sampled_load
        if source is not model.load:
            phases = 2 * np.pi * self.subharmonic / self.points * np.arange(self.points)
            load = model.excitation(phases)
            self._sampled_load = model.load, load
        q, v = motion[0], motion[1]
        total = model.force(q, v) - load
        total += motion[2].dot(model.mass.T) + v.dot(model.damping.T) + q.dot(model.stiffness.T)
        return total

    def by_period(self, model: Oscillator, period: float, motion: Array, by_v: Array) -> Array:
        """Differentiate the force residual with respect to the period, at fixed displacements."""
        total = motion[2].dot(model.mass.T * (-2 / period))
        total -= motion[1].dot(model.damping.T / period)
        if np.count_nonzero(by_v):
            total -= np.einsum("kij,kj->ki", by_v, motion[1]) / period
        return np.asarray(total)

    def multipliers(self, model: Oscillator, period: float, z: Array) -> floquet.Multipliers:
        return grid_multipliers(model, period, self.motion(period, z), self.multiplier_order)


def uniform_rotation(rotation: Array, count: int) -> Array:
    """Sample the part of a motion that grows uniformly, at equal intervals over the period."""
    return np.outer(np.arange(count) / count, rotation)


def resampled(rows: Array, count: int) -> Array:
    """Interpolate periodic samples to another number of equal intervals, by local cubics."""
    if len(rows) % count == 0:
        return rows[:: len(rows) // count]
    before, remainder = np.divmod(np.arange(count) * len(rows), count)
    s = (remainder / count)[:, None]  # the fraction of the way from b to c
    a, b, c, d = (rows.take(before + k, axis=0, mode="wrap") for k in (-1, 0, 1, 2))
    curvature = (2 - s) * (a - 2 * b + c) + (1 + s) * (b - 2 * c + d)
    return np.asarray(b + s * (c - b) - s * (1 - s) / 6 * curvature)


def require_memory(entries: int) -> None:
    """Refuse matrices that would not fit in memory."""
    _require.whole("the number of matrix entries that the scheme needs", entries, 1, MOST_ENTRIES)
