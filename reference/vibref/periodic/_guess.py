"""Motions to start from: the user's guess, a settled transient, or one loop of several."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._orbit import Orbit
from vibref.periodic._scheme import Model, Motion, resampled, uniform_rotation

SAMPLES = 240  # in each load period of an integrated guess
SETTLING = 10  # a transient runs for this many periods at first,
ROUNDS = 5  # and twice as long in each of up to this many rounds
RETURNED = 1e-2  # a state this close to an earlier one, relative to the motion, has come back
MOST_LOOPS = 64
SAME_LOOP = 1e-6  # loops of an orbit that differ by less than this fraction are one loop


def read_guess(
    model: Model, guess: Orbit | ArrayLike | None, subharmonic: int | None, period: float | None
) -> Motion:
    """Check these arguments of ``solve``, and turn them into a motion."""
    known = guess if isinstance(guess, Orbit) else None
    own = known.subharmonic if known else 1
    count = _require.whole("subharmonic", own if subharmonic is None else subharmonic, 1, 1000)
    if model.period is not None:
        if period is not None:
            raise InputError("period is for an autonomous model: this one has a frequency")
        period = count * model.period
    elif guess is None or (period is None and not known):
        raise InputError("a model without a frequency needs a guess and an estimate of the period")
    else:
        period = _require.positive(
            "period", known.period * count / own if known and period is None else period
        )
    size = model.size if isinstance(model, Oscillator) else None
    if guess is None:
        if size is None:
            raise InputError("a System needs a guess, which also tells the size of its state")
        return Motion(np.zeros((1, 2 * size)), period, count, np.zeros(2 * size))
    if known:
        if count % own:
            raise InputError(f"subharmonic must be a multiple of the guess's, {own}, not {count}")
        motion = known._motion.repeated(count // own)._replace(period=period)
        if size is None or len(motion.rotation) == 2 * size:
            return motion
        guess = motion.periodic
    return _from_array(model, _require.array("guess", guess), period, count)


def _from_array(model: Model, rows: Array, period: float, count: int) -> Motion:
    """Read one state, or rows of displacements or of states, which may have wrapped angles."""
    size = model.size if isinstance(model, Oscillator) else None
    if rows.ndim == 1 and len(rows) == (2 * size if size else len(rows)):
        return _integrated(model, rows, period, count)
    if rows.ndim != 2 or not rows.size or (size and rows.shape[1] not in (size, 2 * size)):
        columns = f"{size} or {2 * size}" if size else "any number of"
        raise InputError(f"guess must be one state, or rows of {columns} columns: not {rows.shape}")
    rows[:, list(model.angles)] = np.unwrap(rows[:, list(model.angles)], axis=0)
    rotation = _whole_turns(model, (rows[-1] - rows[0]) * len(rows) / max(len(rows) - 1, 1))
    rows -= uniform_rotation(rotation, len(rows))
    if rows.shape[1] == size:  # the velocities come from central differences
        change = (np.roll(rows, -1, axis=0) - np.roll(rows, 1, axis=0)) * len(rows) / 2 + rotation
        rows, rotation = np.hstack([rows, change / period]), np.r_[rotation, 0 * rotation]
    return Motion(rows, period, count, rotation)


def settled_motion(model: Model, guess: Motion) -> Motion:
    """Integrate from the first state of the guess, until the motion has become periodic."""
    from vibref.integration import integrate

    state, period = guess.periodic[0], guess.period
    for doubling in range(ROUNDS):
        times = period * np.arange(SETTLING * 2**doubling + 1)
        state = integrate(model, state, times, tolerance=1e-8).states[-1]
        state -= _whole_turns(model, state)
        ahead = integrate(model, state, np.linspace(0, SETTLING * period, SETTLING * SAMPLES + 1))
        extent = np.ptp(ahead.states, axis=0)
        extent[list(model.angles)] = np.minimum(extent[list(model.angles)], 2 * np.pi)
        if not extent.any():
            break
        extent = np.maximum(extent, 1e-9 * extent.max())
        times, states = ahead.times[SAMPLES : SAMPLES + 1], ahead.states[SAMPLES : SAMPLES + 1]
        if model.period is None:
            times, states = _poincare_returns(model, state, extent, SETTLING * period)
        distances = (states - state - _whole_turns(model, states - state)) / extent
        if (close := np.abs(distances).max(axis=1) < RETURNED).any():
            return _integrated(model, state, float(times[close][0]), guess.subharmonic)
    raise ConvergenceError("the transient does not settle on a periodic motion")


def single_loop(motion: Motion) -> Motion | None:
    """Return the first loop of an autonomous orbit that runs round several times, or else None.

    Such an orbit has only the harmonics that are multiples of its number of loops. The loops that
    ``subharmonic`` asks for are kept.
    """
    count = len(motion.periodic)
    spectrum = np.abs(np.fft.rfft(motion.periodic, axis=0))[1:] / count
    orders, turns = np.arange(1, len(spectrum) + 1), np.rint(motion.rotation / (2 * np.pi))
    largest = spectrum.max(axis=0) + np.abs(motion.rotation)
    allowed = SAME_LOOP * np.maximum(largest, SAME_LOOP * largest.max())
    # If the loops begin between the samples, they seem to differ by the error of the sampling.
    aliasing = np.minimum(3 * spectrum[len(spectrum) // 2 :].max(axis=0), largest / 20)
    for loops in range(min(MOST_LOOPS, count // 4), 1, -1):
        others = spectrum[orders % loops > 0].max(axis=0)
        if (others <= allowed + aliasing * bool(count % loops)).all() and not (turns % loops).any():
            loops //= math.gcd(loops, motion.subharmonic)
            rows = resampled(motion.periodic, loops * count)[:count]
            one = Motion(rows, motion.period / loops, motion.subharmonic, motion.rotation / loops)
            return one if loops > 1 else None
    return None


def _integrated(model: Model, state: Array, period: float, subharmonic: int) -> Motion:
    """Integrate from a state over one period, and take the result as if it were periodic."""
    from vibref.integration import integrate

    states = integrate(model, state, np.linspace(0, period, SAMPLES * subharmonic + 1)).states
    rotation = _whole_turns(model, states[-1] - states[0])
    periodic = states[:-1] - uniform_rotation(rotation, len(states) - 1)
    return Motion(periodic, period, subharmonic, rotation)


def _poincare_returns(model: Model, state: Array, extent: Array, end: float) -> tuple[Array, Array]:
    """Find the times and states at which the motion passes a plane through its start again."""
    from vibref.integration import integrate

    normals = [model.rate(0.0, state) / extent**2]
    levels = [normals[0] @ state]
    for k in model.angles:  # a whole turn of an angle counts as a return too
        normals += 2 * [np.eye(len(state))[k]]
        levels += [state[k] + 2 * np.pi, state[k] - 2 * np.pi]
    events = integrate(model, state, [0, end], planes=(normals, levels)).events
    assert events is not None
    crossed = (events.kinds == "plane") & (events.times > 1e-6 * end)
    times, states = events.times[crossed], events.states[crossed]
    onward = [model.rate(0.0, there) @ normals[0] > 0 for there in states]
    return times[onward], states[onward]


def _whole_turns(model: Model, change: Array) -> Array:
    """Round the change of each angle to a multiple of 2π. The other states get 0."""
    turns = np.zeros(change.shape)
    turns[..., list(model.angles)] = np.rint(change[..., list(model.angles)] / (2 * np.pi))
    return 2 * np.pi * turns
