"""A user's function of time as polynomial pieces, with none of its jumps or pulses passed over.

The trace of a function tells where those are. A function that has no trace is sampled densely.
Either way, a piece is halved until its polynomial agrees with every sample that lies in it.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from vibref import AccuracyWarning, InputError, _require
from vibref._tracing import Function, Trace, TracingWarning, warn
from vibref._types import Array

SAMPLES = 2**14  # of a function that has no trace, unless max_step is given
FEW_SAMPLES = 2**10  # where a trace or max_step shows the narrow features
MOST_SAMPLES = 4_000_000
MOST_PIECES = 2**18
SHORTEST = 1e-9  # a piece below this fraction of the time span stands for a jump or a kink
MOST_IN_SHORTEST = 1e-4  # the fraction of the function's integral that such pieces may hold
TIME_ROUND_OFF = 64 * np.finfo(float).eps  # times the largest time: surely on one side of a jump

DEGREE = 11
NODES = chebyshev.chebpts1(DEGREE + 1)
TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))
TO_POWERS = np.array(  # of a variable that runs from 0 to 1
    [
        np.pad(Chebyshev.basis(n, (0, 1)).convert(kind=Polynomial).coef, (0, DEGREE - n))
        for n in range(DEGREE + 1)
    ]
).T


class Hints(NamedTuple):
    """What a user knows of a function: its ``breaks``, and a ``max_step`` that misses no pulse."""

    breaks: tuple[float, ...] = ()
    max_step: float | None = None

    @classmethod
    def checked(cls, breaks: ArrayLike, max_step: float | None) -> Self:
        times = tuple(_require.array("breaks", breaks).ravel().tolist())
        return cls(times, None if max_step is None else _require.positive("max_step", max_step))

    def samples(self, start: float, end: float, usual: int = SAMPLES) -> Array:
        """Return evenly spaced times, offset so that none is a simple fraction of the span."""
        count = math.ceil(min((end - start) / (self.max_step or math.inf), 1e18))
        if count > MOST_SAMPLES:
            raise InputError(f"max_step must be at least {(end - start) / MOST_SAMPLES:.3g} s here")
        count = max(count, usual // 16 if self.max_step else usual)
        return np.asarray(start + (end - start) * (np.arange(count) + 0.382) / count)


class TimeFunction(Function):
    """A function that is sampled if it cannot be traced. It then warns, if it has ``advice``."""

    accepts_opaque = True

    def trace_in_time(self) -> Trace | None:
        """Trace the function of one argument, which it may want as an array or as a number."""
        for shape in (1,), ():
            with suppress(InputError):  # the caller will say what is wrong with its result
                if (trace := TimeFunction(self.function, "", "").trace(shape)) is not None:
                    return trace
        for shape in (), (1,):
            with suppress(InputError):
                return self.trace(shape)  # only to warn
        return None

    def _warn(self, cause: str) -> None:
        if self.advice:
            message = f"{self.name} cannot be traced, because {cause}. Until then it is sampled"
            warn(f"{message}, {self.advice}", TracingWarning)


def ask_for_hints(owner: str, hinted: bool) -> str:
    """Return the advice for a function that cannot be traced, unless the user has taken it."""
    advice = (
        f"which can miss a short pulse: give {owner} its breaks=[...], or a max_step=... that is "
        "shorter than any pulse"
    )
    return "" if hinted else advice


def piecewise(name: str, function: Callable[[float], float], times: Array, hints: Hints) -> PPoly:
    """Fit a function of one time to about twelve digits, from the first time to the last."""
    start, end, advice = times[0], times[-1], ask_for_hints("the Mechanism", hints != Hints())
    trace = TimeFunction(function, name, advice).trace((), result=())

    def evaluate(t: Array) -> Array:
        if trace is not None and np.isfinite(values := trace.values(t)).all():
            return values
        if _is_interpolant(function):  # it takes arrays, which is far faster
            return _require.array(name, cast(Any, function)(t), t.shape)
        return _require.array(name, [function(one) for one in t.tolist()], t.shape)

    if trace is None:
        samples = np.r_[hints.samples(start, end), times]
        return fit_pieces(name, evaluate, start, end, hints.breaks, samples, most=MOST_PIECES // 8)
    breaks, refinement, _ = trace.timeline(start, end)
    samples = np.r_[Hints().samples(start, end, FEW_SAMPLES), refinement]
    return fit_pieces(name, evaluate, start, end, np.r_[breaks, hints.breaks], samples)


def breakpoints(
    name: str, function: Callable[[Any], Any], start: float, end: float, advice: str
) -> Array:
    """Find the jumps and kinks of a function, and times around its pulses, or else warn."""
    if _is_interpolant(function) and hasattr(function, "x"):
        knots = np.unique(cast(Any, function).x)
        return np.asarray(knots[(start < knots) & (knots < end)], dtype=float)
    trace = TimeFunction(function, name, advice).trace_in_time()
    try:
        return np.zeros(0) if trace is None else np.union1d(*trace.timeline(start, end)[:2])
    except InputError as error:
        warn(f"{name} is only sampled, because {error}", AccuracyWarning)
        return np.zeros(0)


def fit_pieces(
    name: str,
    evaluate: Callable[[Array], Array],
    start: float,
    end: float,
    breaks: ArrayLike,
    samples: Array,
    tolerance: float = 1e-12,
    most: int = MOST_PIECES,
) -> PPoly:
    """Fit pieces that end at the ``breaks``, and at any others which the ``samples`` reveal.

    The ``tolerance`` is relative to the range of the function.
    """
    inner = np.asarray(breaks, dtype=float)
    edges = np.unique(np.r_[start, inner[(start < inner) & (inner < end)], end])
    samples = np.sort(samples[(start < samples) & (samples < end)])
    problem = name, evaluate, samples, evaluate(samples), tolerance, most
    left, right, series = _bisected(edges[:-1], edges[1:], *problem)
    widths = right - left
    tiny = widths < SHORTEST * (end - start)
    if not tiny.any():
        return _joined(np.r_[left, end], series)
    # Each run of tiny pieces surrounds a jump or a kink. Locate it, and fit anew between the runs.
    integrals = np.abs(series[0]) * widths
    if integrals[tiny].sum() > MOST_IN_SHORTEST * integrals.sum():
        raise too_short(name, left[np.argmax(integrals * tiny)])
    runs = np.flatnonzero(np.diff(np.r_[0, tiny, 0])).reshape(-1, 2)
    lows, highs = np.r_[left, end][runs.T]
    least = [first + widths[first:last].argmin() for first, last in runs]
    brackets = np.clip([left[least] - widths[least], right[least] + widths[least]], lows, highs)
    cuts = np.unique(np.r_[edges, lows, highs])
    kept = ~tiny[np.searchsorted(left, cuts[:-1])]
    left, right, series = _bisected(cuts[:-1][kept], cuts[1:][kept], *problem)
    # Extend the pieces on both sides of each run to its jump.
    x = np.r_[left, end]
    x[np.searchsorted(left, highs)] = _locate_jumps(evaluate, *brackets)
    x[[0, -1]] = start, end
    nodes = (x[:-1] + x[1:] - left - right + np.diff(x) * NODES[:, None]) / (right - left)
    return _joined(x, TO_CHEBYSHEV @ chebyshev.chebval(nodes, series, tensor=False))


def too_short(name: str, time: float) -> InputError:
    """Return the error for a pulse that the pieces cannot resolve."""
    return InputError(
        f"{name} has a pulse at t = {time:.10g} s that is too short for so long a span of time: "
        "make it longer and lower, with the same impulse"
    )


def _is_interpolant(function: object) -> bool:
    return type(function).__module__.startswith("scipy.interpolate")


def _locate_jumps(evaluate: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Find by bisection where the function passes from its value at low to that at high."""
    first, last = evaluate(low), evaluate(high)
    while ((low < (middle := (low + high) / 2)) & (middle < high) & (high - low > 1e-30)).any():
        values = evaluate(middle)
        before = np.abs(values - first) < np.abs(values - last)
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return high


def _bisected(
    left: Array,
    right: Array,
    name: str,
    evaluate: Callable[[Array], Array],
    samples: Array,
    sampled: Array,
    tolerance: float,
    most: int,
) -> tuple[Array, Array, Array]:
    """Halve the pieces until they fit. Return their ends, and a Chebyshev series for each."""
    round_off = TIME_ROUND_OFF * max(abs(left[0]), abs(right[-1]))
    most, done = max(most, 4 * len(left)), []
    low, high, parent_error = sampled.min(), sampled.max(), np.full(len(left), np.inf)
    while len(left):
        if len(left) > most:
            raise InputError(
                f"{name} is noisy near t = {left[len(left) // 2]:.4g} s, or varies too often: "
                "give it as a scipy.interpolate.PPoly, or take a shorter span of time"
            )
        middle, half = (left + right) / 2, (right - left) / 2
        inset = np.minimum(round_off, half / 2)
        times = np.vstack([middle + half * NODES[:, None], left + inset, right - inset])
        values = evaluate(times.ravel()).reshape(times.shape)
        series, size = TO_CHEBYSHEV @ values[:-2], np.abs(values).max(axis=0)
        low, high = min(low, values.min()), max(high, values.max())
        # The error is the largest of the last term, and the residuals at the ends and the samples.
        ends = chebyshev.chebval((times[-2:] - middle) / half, series, tensor=False)
        error = np.maximum(np.abs(ends - values[-2:]).max(axis=0), np.abs(series[-1]))
        piece = np.maximum(np.searchsorted(left, samples) - 1, 0)
        inside = (times[-2, piece] < samples) & (samples < times[-1, piece])
        samples, sampled, piece = samples[inside], sampled[inside], piece[inside]
        local = (samples - middle[piece]) / half[piece]
        residuals = chebyshev.chebval(local, series[:, piece], tensor=False) - sampled
        np.maximum.at(error, piece, np.abs(residuals))
        allowed = tolerance * (high - low)
        noise = 1e-14 * size + round_off / 8 * np.ptp(values, axis=0) / half  # of values and times
        # Where halving no longer helps, the function has a noise of its own.
        stalled = (error > parent_error / 4) & (error < 100 * allowed)
        good = (error <= allowed + noise) | stalled | (half < round_off / 8)
        series[np.abs(series) < 2e-15 * size] = 0.0
        done.append(np.vstack([left, right, series])[:, good])
        left, right = np.c_[left, middle][~good].ravel(), np.c_[middle, right][~good].ravel()
        parent_error = np.repeat(error[~good], 2)
    pieces = np.hstack(done)
    pieces = pieces[:, np.argsort(pieces[0])]
    return pieces[0], pieces[1], pieces[2:]


def _joined(x: Array, series: Array) -> PPoly:
    """Convert the pieces to powers. Close each gap between two that is only an error of the fit."""
    powers = TO_POWERS @ series
    gaps = powers[:, :-1].sum(axis=0) - powers[0, 1:]
    gaps[np.abs(gaps) > 1e-6 * np.abs(series).max()] = 0.0  # a true jump
    later = np.diff(x, 2) < 0  # the narrower piece is tilted, which changes the integral least
    powers[:2, 1:] += np.outer([1, -1], gaps * later)
    powers[1, :-1] -= gaps * ~later
    terms = 1 + int(np.flatnonzero(powers.any(axis=1)).max(initial=0))
    return PPoly((powers[:terms] / np.diff(x) ** np.arange(terms)[:, None])[::-1], x)
