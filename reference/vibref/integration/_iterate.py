"""The stroboscopic map, which advances the state by one period of the load."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._types import Array
from vibref.integration import _checks
from vibref.integration._runner import Runner
from vibref.integration._warnings import warn_if_inaccurate
from vibref.oscillators import Oscillator, System

CHUNK = 1000  # intervals in one compiled call
MOST_INTERVALS = 10**9


@dataclass(frozen=True, eq=False)
class Iterates:
    """The result of `iterate`.

    Attributes
    ----------
    states : ndarray, shape (count, width)
        The state after each stored interval.
    state : ndarray, shape (width,)
        The final state.
    frame : ndarray, shape (width, vectors)
        The orthonormal tangent vectors at the end, as columns.
    growth : ndarray, shape (count, vectors)
        The natural logarithm of each vector's stretching in each interval, from the diagonal of U
        in Fey (6.6).
    """

    states: Array
    state: Array
    frame: Array
    growth: Array


def iterate(
    model: Oscillator | System,
    state: ArrayLike,
    count: int,
    *,
    skip: int = 0,
    start: float = 0.0,
    interval: float | None = None,
    frame: ArrayLike | None = None,
    method: str | None = None,
    tolerance: float = 1e-10,
) -> Iterates:
    """Iterate the stroboscopic (Poincaré) map, which advances the state by one interval.

    Parameters
    ----------
    model : Oscillator or System
        The equations of motion.
    state : array_like, shape (width,)
        The initial state.
    count : int
        The number of intervals whose final states are stored.
    skip : int, optional
        The number of intervals before those, of which nothing is stored.
    start : float, optional
        The initial time, in s.
    interval : float, optional
        In s, by default the model's period.
    frame : array_like, shape (width, vectors), optional
        Tangent vectors as columns, which are propagated and kept orthonormal: Fey (6.4)-(6.6).
    method : str, optional
        "taylor" (the default), "dop853" (the default if a function cannot be traced) or "merson".
    tolerance : float, optional
        The error allowed in one step, relative to the size of the whole state.

    Returns
    -------
    Iterates
        The states, with the model's ``angles`` wrapped into [-π, π).

    Raises
    ------
    ConvergenceError
        If the run cannot go on. It carries the iterates so far.

    Examples
    --------
    >>> from vibref.oscillators import Harmonic
    >>> resonant = Oscillator(1, 0.5, 1, load=Harmonic(1.0), frequency=1.0)
    >>> abs(iterate(resonant, [0, 0], 1, skip=50).state).round(8).tolist()
    [0.0, 2.0]
    """
    current = _checks.start_state(model, state)
    count = _require.whole("count", count, 0, MOST_INTERVALS)
    skip = _require.whole("skip", skip, 0, MOST_INTERVALS)
    _checks.require_memory("the states", count * len(current))
    start, length = _require.real("start", start), _checks.interval_of(model, interval)
    vectors = None if frame is None else _checks.tangent_vectors("frame", frame, len(current))
    runner = Runner(model, len(current), method, tolerance)
    return iterate_with(runner, current, vectors, count, skip, start, length)


def iterate_with(
    runner: Runner,
    current: Array,
    frame: Array | None,
    count: int,
    skip: int,
    start: float,
    length: float,
) -> Iterates:
    """Do the work of `iterate` on checked arguments, with a runner that can be used again."""
    model, width = runner.equations.model, runner.width
    vectors = np.empty((width, 0)) if frame is None else frame
    _checks.require_angles(model, current, start)
    states, growth = np.empty((count, width)), np.empty((count, vectors.shape[1]))
    # Over whole periods the clock is set back each time, so that the phase loses no digits.
    advance = 0.0 if length == model.period else length
    done = -skip
    while done < count:
        number = min(CHUNK, count - done if done >= 0 else -done)
        begins = start + advance * (done + skip + np.arange(number))
        ends = begins + length
        found = runner.run(current, vectors, begins, ends, rescale=frame is not None, wrap=True)
        reached = model.wrap(found.states) if model.angles else found.states
        if done >= 0:
            states[done : done + len(reached)] = reached
            growth[done : done + len(found.growth)] = found.growth
        done += len(reached)
        if found.failure:
            last, stored = reached[-1] if len(reached) else current, max(done, 0)
            partial = Iterates(states[:stored], last, found.vectors, growth[:stored])
            raise found.error(partial, f"in interval {done + skip + 1}, ")
        if not runner.accuracy_checked:
            times, path = begins[0] + length * np.arange(number + 1), np.vstack([current, reached])
            tolerance = runner.settings["tolerance"]
            warn_if_inaccurate(model, runner.method, tolerance, times, path, found.steps)
        current, vectors, runner.accuracy_checked = reached[-1], found.vectors, True
    return Iterates(states, current, vectors, growth)
