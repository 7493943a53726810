"""A periodic solution."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vibref import floquet
from vibref._types import Array, ComplexArray, Indices
from vibref.oscillators import Oscillator
from vibref.oscillators._elements import Local
from vibref.oscillators._equations import Equations
from vibref.periodic._scheme import Discretisation, Model, Motion, Scheme, ramp

PEAK_TOLERANCE = 1e-8  # the relative error of interpolation above which an interval is subdivided
SUBINTERVALS, SUBDIVISIONS = 32, 5


@dataclass(frozen=True)
class ErrorEstimate:
    """How far an orbit lies from the same orbit by a much finer scheme.

    Each entry is infinite if the finer scheme finds no solution nearby.

    Attributes
    ----------
    displacement : float
        The largest error of the displacements, relative to the largest displacement. Several
        degrees of freedom are weighted with the mass matrix.
    period : float
        The relative error of the period, which is zero for a forced orbit.
    multipliers : float
        The largest error of a multiplier, relative to the largest modulus if that exceeds 1.
    """

    displacement: float
    period: float
    multipliers: float


@dataclass(frozen=True, eq=False)
class Orbit:
    """A periodic solution. Its samples, multipliers and error are worked out when first asked for.

    Attributes
    ----------
    model : Oscillator or System
        The model that it solves.
    scheme : Differences, HarmonicBalance or Shooting
        The scheme that was named, or the one that was chosen and refined.
    period : float
        The time after which it repeats, in s.
    subharmonic : int
        The number of load periods in that time.
    """

    model: Model = field(repr=False)
    scheme: Scheme
    period: float
    subharmonic: int
    _grid: Discretisation = field(repr=False)
    _z: Array = field(repr=False)
    _automatic: bool = field(default=False, repr=False)  # whether the scheme was left to us

    @cached_property
    def states(self) -> Array:
        """A row of displacements and velocities for each of the ``times``."""
        return self._grid.states(self.model, self.period, self._z)

    @property
    def times(self) -> Array:
        """Equally spaced instants in s, from 0 up to the period, which is left out."""
        return self.period / len(self.states) * np.arange(len(self.states), dtype=float)

    @property
    def displacement(self) -> Array:
        """The displacements, shape (times, dof). For a System, these are the states."""
        return self.states[:, : self._size]

    @property
    def velocity(self) -> Array:
        """The time derivative of ``displacement``, in the same shape."""
        return self._velocity(self.times, self.states)

    @property
    def turns(self) -> Indices:
        """The whole turns that each displacement makes in a period: 0 but for a rotating angle."""
        return np.rint(self._grid.advance[: self._size] / (2 * np.pi)).astype(int)

    @property
    def section(self) -> Array:
        """The Poincaré section: the state at the start of each period of the load."""
        return self.states[:: len(self.states) // self.subharmonic]

    @cached_property
    def multipliers(self) -> floquet.Multipliers:
        """The Floquet multipliers (Fey 4.6). That along an autonomous orbit is set apart."""
        return self._grid.multipliers(self.model, self.period, self._z)

    @property
    def stable(self) -> bool:
        """Whether no multiplier lies outside the unit circle."""
        return self.multipliers.stable

    @cached_property
    def error(self) -> ErrorEstimate:
        """The estimated errors of the displacements, the period and the multipliers.

        They hold at fixed parameters, so they are large close to a fold.
        """
        from vibref.periodic._accuracy import estimate

        return estimate(self)

    def peak(self, at: int | ArrayLike = 0) -> float:
        """Find the largest absolute value of a displacement y, between the samples too.

        Parameters
        ----------
        at : int or array_like, optional
            The degree of freedom y, or weights w with y = w · q.

        Returns
        -------
        float
            In m.
        """
        states = np.vstack([self.states, self.states[0] + self._grid.advance])
        times = self.period / len(self.states) * np.arange(len(states), dtype=float)
        return self._peak(self._weights(at), times, states, SUBDIVISIONS)

    def harmonics(self, at: int | ArrayLike = 0) -> ComplexArray:
        """Compute the Fourier coefficients in y = Re Σ c_k exp(2πi k t / period).

        Parameters
        ----------
        at : int or array_like, optional
            The degree of freedom y, or weights w with y = w · q.

        Returns
        -------
        ndarray of complex
            c_0, c_1 and so on, in m. A uniform rotation is subtracted first.
        """
        y = self._motion.periodic[:, : self._size] @ self._weights(at)
        coefficients = np.fft.rfft(y)[: (len(y) + 1) // 2] * (2 / len(y))
        coefficients[0] /= 2
        return coefficients

    @property
    def _size(self) -> int:
        return self.model.size if isinstance(self.model, Oscillator) else len(self._grid.advance)

    @property
    def _motion(self) -> Motion:
        advance, states = self._grid.advance, self.states
        periodic = states - ramp(advance, len(states)) if advance.any() else states
        return Motion(periodic, self.period, self.subharmonic, advance)

    def _weights(self, at: int | ArrayLike) -> Array:
        return Local(at=at).weights(self._size)

    def _velocity(self, times: Array, states: Array) -> Array:
        if isinstance(self.model, Oscillator):
            return states[:, self.model.size :]
        return Equations(self.model, self._size).rates(times, states)

    def _peak(self, row: Array, times: Array, states: Array, subdivisions: int) -> float:
        """By Hermite's cubic. Where that is too coarse, shooting integrates the interval anew."""
        y = states[:, : len(row)] @ row
        rise = self._velocity(times, states) @ row * (times[1] - times[0])
        before = np.flatnonzero(rise[:-1] * rise[1:] < 0)
        a, rise_a, b, rise_b = y[before], rise[before], y[before + 1], rise[before + 1]
        extremes = np.abs(_hermite(a, rise_a, b, rise_b, rise_a / (rise_a - rise_b)))
        largest = float(np.abs(y).max())
        if subdivisions and np.abs(np.diff(rise, 3)).max() / 384 > PEAK_TOLERANCE * largest:
            for k in np.flatnonzero(extremes + np.abs(rise_a - rise_b) >= largest):
                finer = np.linspace(times[before[k]], times[before[k] + 1], SUBINTERVALS + 1)
                inside = self._grid.subdivided(self.model, states[before[k]], finer)
                if inside is not None:
                    extremes[k] = self._peak(row, finer, inside, subdivisions - 1)
        return float(extremes.max(initial=largest))


def _hermite(a: Array, rise_a: Array, b: Array, rise_b: Array, fraction: float | Array) -> Array:
    """The cubic from a at the fraction 0 to b at the fraction 1, with the given slopes there."""
    bend = (1 - fraction) * (rise_a - (b - a)) - fraction * (rise_b - (b - a))
    return np.asarray(a + fraction * (b - a) + fraction * (1 - fraction) * bend)
