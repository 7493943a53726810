"""A periodic solution."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vibref import floquet
from vibref._types import Array, ComplexArray
from vibref.oscillators import Oscillator
from vibref.oscillators._elements import Local
from vibref.periodic._scheme import Discretisation, Model, Scheme


@dataclass(frozen=True, eq=False)
class Orbit:
    """A solution of ``model`` that repeats after ``period`` s, or ``subharmonic`` load periods.

    Its samples and multipliers are worked out when they are first asked for.
    """

    model: Model = field(repr=False)
    scheme: Scheme
    period: float
    subharmonic: int
    _grid: Discretisation = field(repr=False)
    _z: Array = field(repr=False)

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
        """A column for each degree of freedom. For a System, these are the states."""
        return self.states[:, : self.model.size if isinstance(self.model, Oscillator) else None]

    @property
    def velocity(self) -> Array:
        """The rate of the displacements."""
        if isinstance(self.model, Oscillator):
            return self.states[:, self.model.size :]
        samples = zip(self.times, self.states, strict=True)
        return np.array([self.model.rate(time, state) for time, state in samples])

    @property
    def section(self) -> Array:
        """The Poincaré section: the state at the start of each period of the load."""
        return self.states[:: len(self.states) // self.subharmonic]

    @cached_property
    def multipliers(self) -> floquet.Multipliers:
        """The Floquet multipliers (Fey 4.6). That along an autonomous orbit is set apart."""
        at = self.model, self.period, self._z
        along = self._grid.rates(*at) if self.model.period is None else None
        return floquet.multipliers(self._grid.transitions(*at), along=along)

    @property
    def stable(self) -> bool:
        """Whether no multiplier lies outside the unit circle."""
        return self.multipliers.stable

    def peak(self, at: int | ArrayLike = 0) -> float:
        """The largest |y|, between the samples too, of y = q[at] or, for weights, y = at · q."""
        row = self._weights(at)
        y = self.displacement @ row
        rise = self.velocity @ row * (self.period / len(y))
        before = np.flatnonzero(rise * np.roll(rise, -1) < 0)
        after = (before + 1) % len(y)
        share = rise[before] / (rise[before] - rise[after])
        turns = hermite(y[before], rise[before], y[after], rise[after], share)
        return float(np.abs(np.concatenate([y, turns])).max())

    def harmonics(self, at: int | ArrayLike = 0) -> ComplexArray:
        """c_0, c_1, ... in y = Re Σ c_k exp(2πi k t / period)."""
        y = self.displacement @ self._weights(at)
        coefficients = np.fft.rfft(y)[: (len(y) + 1) // 2] * (2 / len(y))
        coefficients[0] /= 2
        return coefficients

    def _weights(self, at: int | ArrayLike) -> Array:
        return Local(at=at).weights(self.displacement.shape[1])


def hermite(a: Array, rise_a: Array, b: Array, rise_b: Array, share: float | Array) -> Array:
    """The cubic from a at share 0 to b at share 1, with the given slopes there."""
    bend = (1 - share) * (rise_a - (b - a)) - share * (rise_b - (b - a))
    return np.asarray(a + share * (b - a) + share * (1 - share) * bend)
