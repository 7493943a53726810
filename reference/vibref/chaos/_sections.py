"""Poincaré sections (Meijers 3.4.1)."""

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import ConvergenceError, InputError
from vibref._types import Array
from vibref.integration import integrate, iterate
from vibref.integration._checks import interval_of, require_memory
from vibref.oscillators import Oscillator, System

MOST_WITHOUT_CROSSING = 1000  # intervals
CHUNK = 10  # the intervals that are integrated at a time, in the search for crossings


def poincare_section(
    model: Oscillator | System,
    state: ArrayLike,
    count: int,
    *,
    skip: int = 1000,
    start: float = 0.0,
    interval: float | None = None,
    plane: tuple[ArrayLike, float] | None = None,
    tolerance: float = 1e-10,
) -> Array:
    """Compute a Poincaré section: Meijers section 3.4.1.

    Parameters
    ----------
    model : Oscillator or System
        The equations of motion.
    state : array_like, shape (n,)
        The initial state.
    count : int
        The number of points.
    skip : int, optional
        The number of intervals that are first discarded as the transient.
    start : float, optional
        The initial time, in s.
    interval : float, optional
        In s, by default the period of the load. The state is sampled at the end of each interval.
    plane : (array_like, float), optional
        A pair (normal, level). The state is then sampled where normal · state rises through the
        level instead.
    tolerance : float, optional
        The relative error allowed in one step of the integration.

    Returns
    -------
    ndarray, shape (count, n)
        The states, with the model's ``angles`` wrapped into [-π, π).

    Examples
    --------
    Ueda's attractor lies in the half plane x > 0:

    >>> from vibref.oscillators import Cubic, Harmonic
    >>> ueda = Oscillator(1, 0.05, 0, Cubic(1), Harmonic(7.5), frequency=1)
    >>> bool(poincare_section(ueda, [0, 0], 1000)[:, 0].min() > 0)
    True
    """
    count = _require.whole("count", count, 1, 10**9)
    stroboscopic = count if plane is None else 0
    run = iterate(
        model, state, stroboscopic, skip=skip, start=start, interval=interval, tolerance=tolerance
    )
    if plane is None:
        return run.states
    if not isinstance(plane, tuple | list) or len(plane) != 2:
        raise InputError("plane must be a pair (normal, level)")
    normal = _require.array("the normal", plane[0], run.state.shape)
    level = _require.real("the level", plane[1])
    # A plane that cuts an angle is met again after each turn.
    turn = 2 * np.pi * min((abs(normal[i]) for i in model.angles if normal[i]), default=0.0)
    require_memory("the section", count * len(normal))
    length, current = interval_of(model, interval), run.state
    points, found, waited, time = np.empty((count, len(normal))), 0, 0, start + skip * length
    while found < count:
        times = time + length * np.arange(CHUNK + 1)
        levels = np.array([level])
        if turn:  # take each level that the motion passes, and a margin for what lies between
            passed = integrate(model, current, times, tolerance=tolerance).states @ normal
            low, high = (passed.min() - level) // turn, (passed.max() - level) // turn
            levels = level + turn * np.arange(low - 2, high + 4)
        planes = np.tile(normal, (len(levels), 1)), levels
        motion = integrate(model, current, times, planes=planes, tolerance=tolerance)
        events, current, time = motion.events, model.wrap(motion.states[-1]), times[-1]
        assert events is not None
        new = events.states[(events.kinds == "plane") & (events.sides > 0)][: count - found]
        points[found : found + len(new)] = model.wrap(new)
        found, waited = found + len(new), 0 if len(new) else waited + CHUNK
        if waited >= MOST_WITHOUT_CROSSING:
            message = f"the motion has not crossed the plane in {waited} intervals"
            raise ConvergenceError(message, points[:found])
    return points
