"""Travelling waves in strings, rods and shafts, reflected and transmitted at every station."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import AccuracyWarning, InputError, _require
from vibref._tracing import warn
from vibref._types import Array
from vibref.continua._junctions import Junction, WavePair
from vibref.continua._members import Layout, Rod, by_position, on_member
from vibref.continua._profiles import Profile
from vibref.continua._wave_data import ALLOWED_ERROR, WaveData

MOST_SAMPLES = 5_000_000
NEGLIGIBLE = 1e-9  # an initial displacement below this fraction of the waves' height counts as zero


@dataclass(frozen=True, eq=False)
class Waves:
    """The motion of a string, rod or shaft, as ``travelling_waves`` computes it.

    The methods take positions x in m and times t in s, and return an array of the shape
    ``t.shape + x.shape``.

    Attributes
    ----------
    duration : float
        The last time at which the motion is known, in s.
    """

    duration: float
    _layout: Layout
    _pairs: tuple[WavePair, ...]
    _rate_warning: str = ""  # about a peak in a velocity or force that the samples cut off

    def displacement(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Evaluate the displacement in m at the positions ``x`` and the times ``t``."""
        return self._superposed(x, t, [pair.waves for pair in self._pairs])

    def velocity(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Evaluate the velocity in m/s at the positions ``x`` and the times ``t``."""
        return self._superposed(x, t, self._rates())

    def force(self, x: ArrayLike, t: ArrayLike) -> Array:
        """Evaluate the internal force EA u' in N (tension) at ``x`` and ``t``: Meijers (1.27)."""
        rates = [p.impedance * rate for p, rate in zip(self._pairs, self._rates(), strict=True)]
        return self._superposed(x, t, [rate * [[-1.0], [1.0]] for rate in rates])

    def _rates(self) -> list[Array]:
        if self._rate_warning:
            warn(self._rate_warning, AccuracyWarning)
        return [np.gradient(pair.waves, pair.times, axis=1) for pair in self._pairs]

    def _superposed(self, positions: ArrayLike, times: ArrayLike, waves: list[Array]) -> Array:
        """Add the two waves of each span, delayed by their travel times from its ends."""
        stations = self._layout.stations
        x, t = on_member("x", positions, stations[-1]), _require.array("t", times)
        if (t < 0).any() or (t > self.duration * (1 + 1e-12)).any():
            raise InputError(f"t must lie in [0, {self.duration:g}], the duration computed")
        result = np.zeros((*t.shape, x.size))
        spans = np.searchsorted(stations[1:-1], x.ravel(), side="right")
        for span, (pair, (right, left)) in enumerate(zip(self._pairs, waves, strict=True)):
            here = spans == span
            delay = np.interp(x.ravel()[here], stations[span : span + 2], [0, pair.transit])
            result[..., here] = np.interp(t[..., None] - delay, pair.times, right)
            result[..., here] += np.interp(t[..., None] - pair.transit + delay, pair.times, left)
        return result.reshape(t.shape + x.shape)


def travelling_waves(
    rod: Rod,
    duration: float,
    displacement: Profile = np.zeros_like,
    velocity: Profile = np.zeros_like,
    *,
    forces: Mapping[float, Profile] | None = None,
    samples: int = 8192,
) -> Waves:
    """Solve the wave equation by d'Alembert's travelling waves: Meijers (1.7).

    In each uniform span, u = f(x - ct) + g(x + ct). The waves are reflected and transmitted at the
    ends, the changes of section and the points.

    Parameters
    ----------
    rod : Rod
        The string, rod or shaft.
    duration : float
        The motion is computed from t = 0 to this time, in s.
    displacement, velocity : callable, optional
        The initial displacement in m and velocity in m/s, as functions of position.
    forces : mapping of float to callable, optional
        For each position in m, a force in N as a function of time.
    samples : int, optional
        The number of time steps in which a wave crosses the whole rod. Where the data are smooth,
        the error is of order 2 in the step.

    Returns
    -------
    Waves
        The displacement, velocity and internal force at any position and time.

    Warns
    -----
    AccuracyWarning
        If the ``samples`` do not resolve a peak in the data, or a mass vibrating on its spring.

    Examples
    --------
    A pulse comes back upside down from a fixed end (Meijers, figure 1.3):

    >>> from vibref.continua import Rod, Segment
    >>> string = Rod([Segment(1, 1, 1)], "fixed", "fixed")
    >>> waves = travelling_waves(string, 1, lambda x: np.exp(-400 * (x - 0.5) ** 2))
    >>> waves.displacement(0.5, [0, 0.25, 1]).round(6) + 0
    array([ 1.,  0., -1.])
    """
    if not isinstance(rod, Rod):
        raise InputError("rod must be a Rod: bending waves disperse, so use free_vibration")
    duration, forces = _require.positive("duration", duration), by_position("forces", forces)
    layout = rod.layout(forces)
    t, block, diffusion = _time_grid(layout, duration, samples)
    shape = WaveData("displacement", displacement, layout.length, diffusion)
    speed = WaveData("velocity", velocity, layout.length, diffusion)
    loads = {x: WaveData("a force", force, t[-1], diffusion) for x, force in forces.items()}
    pairs = [_initial_waves(layout, span, shape, speed, t) for span in range(len(layout.spans))]
    junctions = _junctions(layout, pairs, shape, speed, t)
    for position, load in loads.items():
        junctions[layout.station(position)].impulse += load.integral(t)
    for first in range(0, len(t) - 1, block):  # What arrives during a block left before it began.
        for junction in junctions:
            junction.advance(first, min(first + block, len(t) - 1))
    if shape.warning:
        warn(shape.warning, AccuracyWarning)
    errors = [junction.oscillation_error() for junction in junctions]
    if max(errors) > ALLOWED_ERROR * _height(pairs):
        message = (
            f"the mass at x = {layout.stations[np.argmax(errors)]:g} vibrates too fast for the "
            f"samples, so its displacement is wrong by about {max(errors):.2g} m: raise samples"
        )
        warn(message, AccuracyWarning)
    # The integrals of a velocity and a force are exact, so only the rates can lose a peak.
    return Waves(duration, layout, tuple(pairs), max(d.warning for d in (speed, *loads.values())))


def _time_grid(layout: Layout, duration: float, samples: int) -> tuple[Array, int, float]:
    """Return the times, the steps in the shortest transit, and the numerical diffusion in samples.

    Where a transit takes a whole number of steps and a fraction f, the linear interpolation of the
    arriving wave smears it with a variance of f (1 - f) samples² at each crossing.
    """
    samples = _require.whole("samples", samples, 2, MOST_SAMPLES)
    transits = np.array([span.length / span.wave_speed for span in layout.spans])
    block = math.ceil(samples * transits.min() / transits.sum())
    step = transits.min() / block
    needed = (duration + transits.sum()) / step * len(layout.stations)
    if needed > MOST_SAMPLES:
        raise InputError(
            f"the waves need {needed:.3g} samples and the limit is {MOST_SAMPLES}: "
            "shorten the duration, lower samples or lengthen the shortest span"
        )
    fractions = transits / step % 1
    diffusion = math.sqrt(fractions @ (1 - fractions) * duration / transits.sum())
    return step * np.arange(math.ceil(duration / step) + 2), block, diffusion


def _initial_waves(
    layout: Layout, number: int, shape: WaveData, speed: WaveData, t: Array
) -> WavePair:
    """Split the initial conditions of one span into two waves, by d'Alembert's formula."""
    span = layout.spans[number]
    transit = span.length / span.wave_speed
    count = round(transit / t[1]) + 1
    # The ends must be the stations to the last bit, in case the displacement jumps there.
    x = np.linspace(layout.stations[number], layout.stations[number + 1], count)
    half, drift = shape.samples(x) / 2, speed.integral(x) / (2 * span.wave_speed)
    waves = np.zeros((2, count + len(t) - 1))
    waves[:, :count] = (half - drift)[::-1], half + drift
    times = np.r_[np.linspace(-transit, 0, count), t[1:]]
    return WavePair(transit, span.inertia * span.wave_speed, times, waves)


def _junctions(
    layout: Layout, pairs: list[WavePair], shape: WaveData, speed: WaveData, t: Array
) -> list[Junction]:
    """Give each station its initial displacement and momentum, if its support allows them."""
    starts, negligible = shape.at(layout.stations), NEGLIGIBLE * _height(pairs)
    if (np.abs(starts[np.isinf(layout.springs[:, 0])]) > negligible).any():
        raise InputError("displacement must be zero at every rigid support")
    junctions = [Junction(layout, station, pairs, t, start) for station, start in enumerate(starts)]
    for junction, x, rate in zip(
        junctions, layout.stations, speed.at(layout.stations), strict=True
    ):
        junction.impulse += junction.mass * rate
        if junction.snaps_back(negligible):
            raise InputError(
                f"the spring at x = {x:g} snaps back from its displacement within one sample: "
                "raise samples, or start it from zero"
            )
    return junctions


def _height(pairs: list[WavePair]) -> float:
    return float(max(np.abs(pair.waves).max() for pair in pairs))
