"""The initial value problem."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError
from vibref._types import Array
from vibref.integration._adams import MULTISTEP, multistep
from vibref.integration._checks import require_memory, start_state, tangent_vectors
from vibref.integration._outcome import Events
from vibref.integration._runner import PYTHON_STEPS, Runner
from vibref.integration._tableaus import ORDERS
from vibref.integration._warnings import warn_if_inaccurate
from vibref.oscillators import Oscillator, System


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The result of `integrate`.

    Attributes
    ----------
    times : ndarray, shape (instants,)
        In s.
    states : ndarray, shape (instants, width)
        The state at each time.
    tangent : ndarray or None
        If it was asked for, ∂(last state)/∂(first state) times the given vectors.
    events : Events or None
        The events, if they were asked for.
    steps : int
        The number of steps tried, or for "adams" and "lsoda" the evaluations of the rates.
    """

    times: Array
    states: Array
    tangent: Array | None
    events: Events | None
    steps: int


def integrate(
    model: Oscillator | System,
    state: ArrayLike,
    times: ArrayLike,
    *,
    tangent: bool | ArrayLike = False,
    events: bool = False,
    planes: tuple[ArrayLike, ArrayLike] | None = None,
    method: str | None = None,
    tolerance: float = 1e-10,
    step: float | None = None,
    max_steps: int | None = None,
) -> Trajectory:
    """Solve the initial value problem x' = f(t, x), with x = ``state`` at times[0].

    Every step ends at the first contact, impact or switch within it, and none passes over a pulse
    of a load that can be traced.

    Parameters
    ----------
    model : Oscillator or System
        The equations of motion.
    state : array_like, shape (width,)
        The initial state. That of an `Oscillator` is q followed by q'.
    times : array_like, shape (instants,)
        The start and then the times of output, in s, in rising order.
    tangent : bool or array_like of shape (width, vectors), optional
        True gives the tangent map ∂(last state)/∂(first state), from the variational equations
        (Fey 6.2). A matrix gives the product of the tangent map with it.
    events : bool, optional
        Whether to list the events.
    planes : (array_like, array_like), optional
        Normals (planes, width) and levels (planes,). The crossings of normal · state = level are
        listed as events.
    method : str, optional
        "taylor" (the default), "dop853" (the default if a function cannot be traced) or "merson".
        The multistep methods "adams" and, for stiff systems, "lsoda" give the states only.
    tolerance : float, optional
        The error allowed in one step, relative to the size of the whole state. It may be from 1e-15
        (1e-13 for the multistep methods) to 1e-3.
    step : float, optional
        A fixed step in s, which turns the error control off.
    max_steps : int, optional
        The most steps between two times: by default 10⁷, or 10⁵ where Python is called.

    Returns
    -------
    Trajectory
        Its ``states`` have the shape (instants, width). Angles are not wrapped.

    Raises
    ------
    ConvergenceError
        If the run cannot go on. It carries the trajectory so far, and is an `Unbounded` if the
        motion escapes or meets a singular point.

    Warns
    -----
    RuntimeWarning
        Early in a run that stiffness will make long.
    AccuracyWarning
        If the tolerance cannot be kept: the times are too far from zero for their round-off, or
        the state or one of its entries is too small for the error control.

    Examples
    --------
    A ball that is dropped from 5 m, and keeps half its speed at each impact:

    >>> from vibref.oscillators import Harmonic, Stop
    >>> ball = Oscillator(1, 0, 0, load=Harmonic(-10, order=0), stops=Stop(restitution=0.5))
    >>> events = integrate(ball, [5, 0], [0, 4], events=True).events
    >>> events.times[:3].round(12).tolist(), str(events.kinds[-1]), f"{events.times[-1]:.4f}"
    ([1.0, 2.0, 2.5], 'stick', '3.0000')
    """
    start, times = start_state(model, state), _require.array("times", times, (None,))
    if len(times) < 2 or (times[1:] < times[:-1]).any():
        raise InputError("times must hold the start and at least one later time, in rising order")
    width = len(start)
    require_memory("the states", len(times) * width)
    if isinstance(tangent, bool | np.bool_):
        vectors = np.eye(width, width if tangent else 0)
    else:
        vectors = tangent_vectors("tangent", tangent, width)
    max_steps = None if max_steps is None else _require.whole("max_steps", max_steps, 1, 10**12)
    surfaces = None if planes is None else _planes(planes, width)
    switches, events = bool(events), bool(events or surfaces)
    if method is not None and _require.one_of("method", method, [*ORDERS, *MULTISTEP]) in MULTISTEP:
        if events or vectors.size or step is not None:
            raise InputError(f"the method {method!r} gives states only, at steps of its own choice")
        tolerance = _require.real("tolerance", tolerance, "[1e-13, 1e-3]")
        found = multistep(model, start, times, method, tolerance, max_steps or PYTHON_STEPS)
    else:
        runner = Runner(model, width, method, tolerance, step, max_steps, surfaces)
        method = runner.method
        found = runner.run(start, vectors, times[:-1], times[1:], events=events, switches=switches)
    trajectory = Trajectory(
        times[: len(found.states) + 1],
        np.concatenate([start[None], found.states]),
        found.vectors if vectors.size and not found.failure else None,
        Events.of(found.log) if events else None,
        found.steps,
    )
    if found.failure:
        raise found.error(trajectory)
    if step is None:
        warn_if_inaccurate(model, method, tolerance, times, trajectory.states, found.steps)
    return trajectory


def _planes(planes: object, width: int) -> tuple[Array, Array]:
    if not isinstance(planes, tuple | list) or len(planes) != 2:
        raise InputError("planes must be a pair (normals, levels)")
    normals = _require.array("the normals", planes[0], (None, width))
    return normals, _require.array("the levels", planes[1], (len(normals),))
