"""A periodic solution, and what can be computed from it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vibref import floquet
from vibref._types import Array, ComplexArray, Indices
from vibref.oscillators import Oscillator
from vibref.oscillators._elements import Local
from vibref.oscillators._equations import Equations
from vibref.periodic._scheme import Discretisation, Grid, Model, Motion, Scheme, uniform_rotation

PEAK_TOLERANCE = 1e-8  # the relative error of interpolation above which an interval is subdivided
SUBINTERVALS, SUBDIVISIONS = 32, 5  # it is cut into this many parts, at most this many times


@dataclass(frozen=True)
class ErrorEstimate:
    """The errors of an orbit, estimated by solving again with a much finer scheme.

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
    _automatic: bool = field(default=False, repr=False)  # whether the user named no scheme

    @cached_property
    def states(self) -> Array:
        """The displacements in m and velocities in m/s at the ``times``, shape (times, 2 dof)."""
        if not isinstance(self._grid, Grid):  # shooting integrates the model for them
            self._check_model()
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
        return np.rint(self._grid.rotation[: self._size] / (2 * np.pi)).astype(int)

    @property
    def section(self) -> Array:
        """The Poincaré section: the state at the start of each period of the load."""
        return self.states[:: len(self.states) // self.subharmonic]

    @cached_property
    def multipliers(self) -> floquet.Multipliers:
        """The Floquet multipliers (Fey 4.6). An autonomous orbit's trivial one is separate."""
        self._check_model()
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
        from vibref.periodic._error_estimate import estimate_error

        return estimate_error(self)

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
        states = np.vstack([self.states, self.states[0] + self._grid.rotation])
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
        return self.model.size if isinstance(self.model, Oscillator) else len(self._grid.rotation)

    @property
    def _motion(self) -> Motion:
        rotation, states = self._grid.rotation, self.states
        periodic = states - uniform_rotation(rotation, len(states)) if rotation.any() else states
        return Motion(periodic, self.period, self.subharmonic, rotation)

    def _check_model(self) -> None:
        if self._grid.check_model:
            self._grid.check_model()

    def _weights(self, at: int | ArrayLike) -> Array:
        return Local(at=at).weights(self._size)

    def _velocity(self, times: Array, states: Array) -> Array:
        if isinstance(self.model, Oscillator):
            return states[:, self.model.size :]
        self._check_model()
        return Equations(self.model, self._size).rates(times, states)

    def _peak(self, weights: Array, times: Array, states: Array, subdivisions: int) -> float:
        """Interpolate each extreme by a Hermite cubic, or integrate anew if that is too coarse."""
        y = states[:, : len(weights)] @ weights
        slopes = self._velocity(times, states) @ weights * (times[1] - times[0])
        starts = np.flatnonzero(slopes[:-1] * slopes[1:] < 0)  # of the intervals with an extreme
        first, last, change = slopes[starts], slopes[starts + 1], y[starts + 1] - y[starts]
        s = first / (first - last)  # the fraction of the interval at which the slope vanishes
        bulge = s * (1 - s) * ((1 - s) * (first - change) - s * (last - change))
        extremes, largest = np.abs(y[starts] + s * change + bulge), float(np.abs(y).max())
        # The error of the cubic is at most Δt⁴ y⁗ / 384.
        if subdivisions and np.abs(np.diff(slopes, 3)).max() / 384 > PEAK_TOLERANCE * largest:
            for k in np.flatnonzero(extremes + np.abs(first - last) >= largest):
                finer = np.linspace(times[starts[k]], times[starts[k] + 1], SUBINTERVALS + 1)
                inside = self._grid.states_between(self.model, states[starts[k]], finer)
                if inside is not None:
                    extremes[k] = self._peak(weights, finer, inside, subdivisions - 1)
        return float(extremes.max(initial=largest))
