"""The waves in each uniform span, and their reflection and transmission at the stations."""

import math
from dataclasses import dataclass

import numpy as np

from vibref._types import Array
from vibref.continua._members import Layout

RIGHTWARD, LEFTWARD = 0, 1


@dataclass(frozen=True, eq=False)
class WavePair:
    """The two waves of a span, Meijers (1.7), as functions of the time at which they left its ends.

    The initial conditions are the waves that left between minus the transit time and 0.
    """

    transit: float  # the time in which a wave crosses the span
    impedance: float  # Z = ρA c
    times: Array
    waves: Array  # the rows RIGHTWARD and LEFTWARD

    def arriving(self, direction: int, t: Array) -> Array:
        """Return the wave that reaches the far end of the span at the times t."""
        return np.asarray(np.interp(t - self.transit, self.times, self.waves[direction]))


class Junction:
    """A station with a mass m and a spring k, where the waves g arrive on spans of impedance Z.

    Its balance of momentum is m u' + ΣZ u + k ∫u dt = 2 ΣZ g + impulse + constant. The trapezoidal
    rule solves that at the times t, exactly if m = k = 0. The wave u - g leaves into each span.
    """

    def __init__(
        self, layout: Layout, station: int, pairs: list[WavePair], t: Array, start: float
    ) -> None:
        adjacent = ((station - 1, RIGHTWARD), (station, LEFTWARD))
        self.sides = [(pairs[span], row) for span, row in adjacent if 0 <= span < len(pairs)]
        self.mass, self.spring = float(layout.masses[station, 0]), float(layout.springs[station, 0])
        self.impedance = sum(pair.impedance for pair, _ in self.sides)
        self.t, self.step = t, float(t[1])
        incident = sum(2 * pair.impedance * pair.waves[row, 0] for pair, row in self.sides)
        self.impulse = np.full(len(t), self.impedance * start - incident)  # the caller adds to it
        self.motion, self.integral = np.r_[start, np.zeros(len(t) - 1)], 0.0  # u and ∫u dt

    def advance(self, first: int, last: int) -> None:
        """Step from t[first] to t[last], during which only waves that are known may arrive."""
        now, later = slice(first, last + 1), slice(first + 1, last + 1)
        arrived = [(pair, row, pair.arriving(row, self.t[now])) for pair, row in self.sides]
        if math.isfinite(self.spring):
            drive = self.impulse[now] + sum(2 * pair.impedance * wave for pair, _, wave in arrived)
            inertia = self.mass / self.step
            resistance = self.impedance / 2 + self.spring * self.step / 4
            u = float(self.motion[first])
            for index, mean in enumerate(((drive[:-1] + drive[1:]) / 2).tolist(), first + 1):
                old, load = u, mean - self.spring * self.integral
                self.motion[index] = u = (load + (inertia - resistance) * u) / (
                    inertia + resistance
                )
                self.integral += self.step * (old + u) / 2
        for pair, row, wave in arrived:
            pair.waves[1 - row, -len(self.t) :][later] = self.motion[later] - wave[1:]

    def snaps_back(self, negligible: float) -> bool:
        """Whether a spring too stiff for the time step is released, so that the rule would ring.

        In equilibrium, such a spring is stretched by less than the waves change in a few samples.
        """
        stiffest = 2 * self.impedance / self.step + 4 * self.mass / self.step**2
        initial = [pair.waves[:, pair.times <= 0] for pair, _ in self.sides]
        change = max(np.abs(np.diff(waves)).max() for waves in initial)
        return bool(self.spring > stiffest and abs(self.motion[0]) > 4 * change + negligible)

    def oscillation_error(self) -> float:
        """Estimate the error in m that the period elongation of the trapezoidal rule has caused.

        The mass vibrates on its spring at ω, with an amplitude of Δ²u / (ωh)², and loses a phase of
        (ωh)² ωt / 12. As it decays with the time constant 2m / ΣZ, their product peaks then.
        """
        if not (self.mass and 0 < self.spring < math.inf):
            return 0.0
        omega, decay = math.sqrt(self.spring / self.mass), 2 * self.mass / self.impedance
        time = min(decay, self.t[-1])
        factor = min(omega * time * math.exp(-time / decay) / 12, 1 / (omega * self.step) ** 2)
        return float(factor * np.abs(np.diff(self.motion, 2)).max())
