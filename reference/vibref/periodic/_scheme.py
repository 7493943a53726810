"""What a scheme must provide, and the part that the two schemes on a time grid share."""

import math
from abc import ABC, abstractmethod
from typing import Any, TypeAlias

import numpy as np

from vibref import InputError, _require
from vibref._types import Array
from vibref.oscillators import Oscillator, System
from vibref.periodic._linear import Factors
from vibref.periodic._variations import hermite_simpson, newmark

Model: TypeAlias = Oscillator | System
Linearisation: TypeAlias = tuple[Array, Factors, Array | None]
MOST_ENTRIES = 100_000_000  # of a Jacobian, or of the step matrices of one orbit


class Discretisation(ABC):
    """The algebraic equations h(z) = 0 of a periodic solution that spans ``laps`` load periods."""

    laps: int
    kinked = False  # whether the Jacobian jumps as a point of the grid enters a contact

    @abstractmethod
    def pack(self, states: Array) -> Array:
        """The unknowns z, from any number of states at equal intervals."""

    @abstractmethod
    def states(self, model: Any, period: float, z: Array) -> Array:
        """The states at equal intervals over the period."""

    @abstractmethod
    def residual(self, model: Any, period: float, z: Array) -> Array:
        """h(z)."""

    @abstractmethod
    def linearise(self, model: Any, period: float, z: Array) -> Linearisation:
        """h(z), the factors of ∂h/∂z, and ∂h/∂T if that comes cheaply."""

    @abstractmethod
    def transitions(self, model: Any, period: float, z: Array) -> Array:
        """The matrices that carry a small disturbance over each interval in turn."""

    @abstractmethod
    def rates(self, model: Any, period: float, z: Array) -> Array:
        """The rate of the state at the start of each of those intervals."""

    @abstractmethod
    def drift(self, model: Any, period: float, z: Array) -> Array:
        """The direction in which a shift in time moves z."""

    @abstractmethod
    def weigh(self, z: Array) -> Array:
        """W z, where z · W z is the mean of q · M q: a size that is free of the coordinates."""

    def shifted(self, z: Array, laps: int) -> Array:
        """The same solution, some load periods later."""
        return np.roll(z, -laps * len(z) // self.laps)

    def resolves(self, z: Array) -> bool:
        """Whether a null vector is a motion, and not an artefact of the scheme."""
        return True

    def misfit(self, residual: Array) -> float:
        """The norm of a residual."""
        return math.sqrt(residual.dot(residual))


class Scheme(ABC):
    """The settings of a method, which fit any model and any subharmonic."""

    @abstractmethod
    def _discretise(self, model: Model, laps: int, period: float, width: int) -> Discretisation:
        """Its equations for a model with states of this width."""


class Grid(Discretisation):
    """A scheme that evaluates the equation of motion at equally spaced points."""

    def __init__(self, model: Model, laps: int, points: int, entries: int, order: int) -> None:
        if not isinstance(model, Oscillator) or model.stops:
            raise InputError("a System or a rigid stop needs the scheme Shooting()")
        require_room(max(entries, 4 * points * model.size**2))
        self.laps, self.points, self.size, self.mass = laps, points, model.size, model.mass
        self.kinked = len(model.surfaces[1]) > 0
        self.stride = 1 if order == 2 or points // laps % 2 else 2  # points a transition
        self._load: tuple[object, Array] = (None, np.empty(0))

    @abstractmethod
    def motion(self, period: float, z: Array) -> Array:
        """q, q' and q'' at the points, stacked."""

    def states(self, model: Oscillator, period: float, z: Array) -> Array:
        return np.hstack(list(self.motion(period, z)[:2]))

    def rates(self, model: Oscillator, period: float, z: Array) -> Array:
        return np.hstack(list(self.motion(period, z)[1:, :: self.stride]))

    def imbalance(self, model: Oscillator, motion: Array) -> Array:
        """M q'' + B q' + K q + f_nl - f at the points: Fey (3.16)."""
        source, load = self._load
        if source is not model.load:
            load = model.excitation(2 * np.pi * self.laps / self.points * np.arange(self.points))
            self._load = model.load, load
        q, v, a = motion
        linear = a.dot(model.mass.T) + v.dot(model.damping.T) + q.dot(model.stiffness.T)
        return np.asarray(linear + model.force(q, v) - load)

    def transitions(self, model: Oscillator, period: float, z: Array) -> Array:
        q, v, _ = self.motion(period, z)
        by_q, by_v = model.derivatives(q, v)
        along = model.damping + by_v, model.stiffness + by_q, period / self.points
        if self.stride == 1:
            return newmark(model.mass, *along)
        return hermite_simpson(model.inverse_mass, *along)

    def by_period(self, model: Oscillator, period: float, motion: Array, by_v: Array) -> Array:
        """The derivative of the imbalance by the period, at fixed displacements."""
        _, v, a = motion
        drag = np.einsum("kij,kj->ki", model.damping + by_v, v)
        return np.asarray((a.dot(2 * model.mass.T) + drag) / -period)


def resampled(rows: Array, count: int) -> Array:
    """Periodic samples at another number of equal intervals."""
    if len(rows) % count == 0:
        return rows[:: len(rows) // count]
    from scipy.interpolate import CubicSpline

    closed = np.vstack([rows, rows[:1]])
    spline = CubicSpline(np.linspace(0, 1, len(closed)), closed, bc_type="periodic")
    return np.asarray(spline(np.arange(count) / count), dtype=float)


def require_room(entries: int) -> None:
    """Refuse matrices that would not fit in memory."""
    _require.whole("the number of matrix entries that the scheme needs", entries, 1, MOST_ENTRIES)
