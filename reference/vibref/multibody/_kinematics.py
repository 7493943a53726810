"""The motion that prescribed strains dictate, and the efforts that it takes: Meijers 4.2, 4.5."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BPoly

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array, Indices
from vibref.multibody._assembly import LARGEST_MOVE, Values, assemble
from vibref.multibody._mechanism import Mechanism
from vibref.multibody._model import STUCK, Model
from vibref.multibody._motion import Motion
from vibref.multibody._parts import ZERO_HISTORY
from vibref.multibody._rank import SINGULAR

MOST_STEPS = 100_000  # beyond one for each time
SHORTEST_STEP = 1e-10  # as a fraction of the span of time
CROSSING = 1e6  # the condition number of D from which a position counts as singular
MOST_ITERATIONS, CONVERGED = 30, 1e-12  # of Newton's method; its last correction over the scale
# A correction beyond this part of the step, plus this part of the scale, may have changed branches.
MOST_CORRECTION, SMALL_CORRECTION = 0.02, 1e-4
# The rates contradict each other if their residual exceeds this part of the speed, or would add up
# to this part of the scale within a step.
RATE_CONFLICT, DRIFT = 1e-3, 1e-6


def kinematics(mechanism: Mechanism, times: ArrayLike, *, start: Values = None) -> Motion:
    """Compute the motion of a mechanism whose drives determine it completely.

    Each step predicts the position by Meijers (4.19), corrects it by Newton's method (4.20), and
    solves (4.10) and (4.18) for the velocities and accelerations.

    Parameters
    ----------
    mechanism : Mechanism
        Prescribe the actuators for the direct problem, or the path for the inverse problem: Meijers
        (4.58) and (4.59).
    times : array_like, shape (instants,)
        Ascending, in s.
    start : mapping of str to float, optional
        Values of coordinates or strains at the first time, which choose the assembly mode.

    Returns
    -------
    Motion
        The positions, velocities, accelerations and stresses at the ``times``.

    Examples
    --------
    >>> from vibref.multibody import Prescribed, steady
    >>> engine = Mechanism()
    >>> engine.node("A", (0, 0), fixed="xy")
    >>> engine.node("B", (3, 0))
    >>> engine.node("C", (8, 0), fixed="y")
    >>> engine.beam("crank", "A", "B")
    >>> engine.truss("rod", "B", "C")
    >>> engine.hinge("motor", "ground", "A", angle=Prescribed(steady(1.0)))
    >>> kinematics(engine, np.pi * np.array([0, 0.5, 1])).coordinate("C.x").round(6)
    array([8., 4., 2.])
    """
    model = Model(mechanism, times)
    times, (x, v) = model.times, assemble(model, start)
    _, null = model.split(model.jacobian(x), model.constrained)
    if null.size:
        raise InputError(
            f"the mechanism is singular or lacks a drive at t = {times[0]:.6g} s: "
            f"{model.moves_most(null[:, 0])} is free to move"
        )
    states, last, time, trouble = _follow(model, np.array([x, v, 0 * x]))
    motion = _with_stresses(model, times[: states.shape[1]], states, model.constrained)
    if trouble:
        names = model.conflict(last, float(times[len(motion.times)]), len(x))
        raise ConvergenceError(f"the mechanism {trouble} at t = {time:.6g} s, at {names}", motion)
    return motion


def _follow(model: Model, guess: Array) -> tuple[Array, Array, float, str]:
    """Step through the times by continuation, as far as that is possible.

    Returns the states at those times, the last position and time, and what went wrong there.
    """
    times = model.times
    state = _correct(model, guess, times[0], np.inf)[0]
    targets = np.union1d(times, model.histories.breakpoints())  # no step passes over a short move
    states, t, h = [state], times[0], times[-1] - times[0]
    shortest, trouble = SHORTEST_STEP * h, f"needs more than {MOST_STEPS} steps"
    for _ in range(MOST_STEPS + len(targets)):
        if t == times[-1] or h < shortest:
            trouble = "" if t == times[-1] else STUCK
            break
        speed, acceleration = model.norm(state[1]), model.norm(state[2])
        h = min(h, LARGEST_MOVE / max(speed + np.sqrt(acceleration * LARGEST_MOVE), 1e-300))
        target = targets[np.searchsorted(targets, t, "right")]
        count = np.ceil((target - t) / h)
        later = target if count == 1 else t + (target - t) / count
        found = _step(model, state, later - t, later)
        if found is None:
            h = (later - t) / 4
            continue
        state, t, h = found, later, 2 * h
        if t == times[len(states)]:
            states.append(state)
    return np.stack(states, axis=1), state[0], t, trouble


def _step(model: Model, state: Array, h: float, time: float, bridge: bool = True) -> Array | None:
    """Return x, x' and x'' a step h later, at ``time``, or None if the step is rejected."""
    predicted = np.array([[1, h, h * h / 2], [0, 1, h], [0, 0, 1]]) @ state
    allowed = MOST_CORRECTION * model.norm(predicted[0] - state[0]) + SMALL_CORRECTION
    found, conflict, regular = _correct(model, predicted, time, allowed)
    speed = model.norm(np.array([state[1], predicted[1], found[1]]))
    if conflict > min(DRIFT / h, RATE_CONFLICT * speed):
        return None
    if regular:
        return found
    # Where two branches cross, (4.10) cannot tell them apart. Interpolate from either side.
    beyond = _step(model, state, 2 * h, time + h, bridge=False) if bridge else None
    if beyond is None:
        return None
    curve = BPoly.from_derivatives([-h, h], [state, beyond])
    return np.array([curve(0.0, order) for order in range(3)])


def _correct(model: Model, guess: Array, time: float, allowed: float) -> tuple[Array, float, bool]:
    """Correct x by Newton's method, Meijers (4.20), and then solve for x' and x''.

    Returns that state, the largest residual of the constraints' rates, and whether the position is
    regular. The residual is infinite if no position within the ``allowed`` distance is found.
    """
    rows = model.constrained
    targets, scale = model.targets(np.array([time]))[:, 0], model.strain_scale[rows]
    x, v, a = found = guess[:, None].copy()

    def residual(order: int) -> Array:
        return np.asarray((targets[order] - model.evaluate(x, v, a)[order, 0, rows]) / scale)

    for _ in range(MOST_ITERATIONS):
        d = model.scaled(model.jacobian(x[0]), rows)
        left, sizes, right = np.linalg.svd(d, full_matrices=False)
        inverse = (right.T / np.where(sizes > SINGULAR, sizes, np.inf)) @ left.T
        move = inverse @ residual(0)
        x += model.scale * move
        if model.norm(x - guess[0]) > allowed:
            return guess, np.inf, False
        if np.abs(move).max() < (tolerance := CONVERGED * (1 + model.norm(x))):
            break
    for order in (1, 2):
        found[order] += model.scale * (inverse @ residual(order))
    conflict = np.abs(residual(1)).max() if np.abs(residual(0)).max() <= tolerance else np.inf
    return found[:, 0], conflict, sizes[0] < CROSSING * sizes[-1]


def _with_stresses(model: Model, times: Array, states: Array, rows: Indices) -> Motion:
    """Return the motion with the stresses that it takes in the strains ``rows``: Meijers (4.36)."""
    stresses = np.zeros((len(times), len(model.strains)))
    for part in model.chunks(len(times)):
        x, v, a = states[:, part]
        d, _, force = model.matrices(x, times[part], v, a)
        stress = model.law_stresses(model.evaluate(x, v, a))
        force -= np.einsum("tr,trc->tc", stress, d)
        stress[:, rows] += np.einsum("tc,tcr->tr", force, model.split(d, rows)[0])
        stresses[part] = stress
    return Motion(times, states, stresses, model)


def inverse_dynamics(
    mechanism: Mechanism, times: ArrayLike, actuators: Sequence[str], *, start: Values = None
) -> Motion:
    """Compute the actuator forces that move a mechanism along a prescribed path: Meijers (4.64).

    Parameters
    ----------
    mechanism : Mechanism
        Its prescribed strains describe the path. They carry no stress, unless they are among the
        actuators.
    times : array_like, shape (instants,)
        Ascending, in s.
    actuators : sequence of str
        The names of the strains on which the actuators act. If there are more than the path needs,
        they share the load so that the scaled stresses are least.
    start : mapping of str to float, optional
        Values of coordinates or strains at the first time, which choose the assembly mode.

    Returns
    -------
    Motion
        Its ``effort`` gives each actuator's force or torque. To repeat the motion in a simulation,
        pass those to ``Mechanism.actuate``.

    Examples
    --------
    The torque that holds a mass of 2 kg on a level arm of 1 m:

    >>> from vibref.multibody import Prescribed
    >>> arm = Mechanism(gravity=(0, -9.81))
    >>> arm.node("A", (0, 0), fixed="xy")
    >>> arm.node("B", (1, 0), mass=2.0)
    >>> arm.beam("link", "A", "B")
    >>> arm.hinge("motor", "ground", "A")
    >>> arm.support("path", "B", (0, 1), Prescribed(0.0))
    >>> inverse_dynamics(arm, [0, 1], ["motor.angle"]).effort("motor.angle").round(9)
    array([19.62, 19.62])
    """
    if isinstance(actuators, str):
        raise InputError("actuators must be a list of the names of strains")
    motion = kinematics(mechanism, times, start=start)
    model = motion._model
    driven = [model.strains.index(_require.one_of("strain", n, model.strains)) for n in actuators]
    rows = np.union1d(np.flatnonzero(model.tables.history == ZERO_HISTORY), driven).astype(int)
    for part in model.chunks(len(motion.times)):
        t = motion.times[part]
        d = model.matrices(motion.states[0, part])[0]
        ranks = np.linalg.matrix_rank(model.scaled(d, rows), tol=SINGULAR)
        if ranks.min() < len(model.coordinates):
            first = int(np.argmax(ranks < len(model.coordinates)))
            name = model.moves_most(model.split(d[first], rows)[1][:, 0])
            raise InputError(f"at t = {t[first]:.6g} s, no actuator controls {name}")
    return _with_stresses(model, motion.times, motion.states, rows)
