"""The motion of a rigid or flexible mechanism under its loads: Meijers 4.3."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref import ConvergenceError, _require
from vibref._types import Array
from vibref.multibody._accuracy import ElasticModes, warn_of_hidden_errors
from vibref.multibody._assembly import Values, assemble
from vibref.multibody._histories import find_jumps
from vibref.multibody._kernel._arrays import DISPLACEMENT, NEXT_STEP, TIME, Modes, Simulation
from vibref.multibody._kernel._radau import SHORTEST_STEP, STEPS_PER_CALL, advance
from vibref.multibody._mechanism import Mechanism
from vibref.multibody._model import STUCK, Model
from vibref.multibody._motion import Motion
from vibref.multibody._rank import inverse_and_null_space
from vibref.multibody._workspace import Workspace

MOST_STEPS = 1_000_000  # beyond those that the times and the histories call for
RESTART = 3.0  # ωh of the fastest mode in the first step after a discontinuity
STEPS_PER_EVENT = 20  # for each output time and breakpoint: enough to grow from the shortest step
FIRST_STEP, LEAST_PROGRESS = 1e-3, 1e-10  # as fractions of the span of time
# A position is nearly singular if its sensitivity is ten times that at the start, within these
# bounds. It is singular if the pseudo-inverse of the scaled Jacobian has so large an entry.
NEARLY_SINGULAR, MOST_INVERSE = (1e3, 1e5), 1e6
POSITION_CONFLICT, RATE_CONFLICT = 1e-7, 1e-3  # the residuals that show a redundant strain to bind


def simulate(
    mechanism: Mechanism,
    times: ArrayLike,
    *,
    start: Values = None,
    rates: Values = None,
    tolerance: float = 1e-8,
) -> Motion:
    """Integrate the equations of motion: Meijers (4.38) for rigid links, (4.41) for flexible ones.

    The steps are those of the Radau IIA method, taken on the equivalent form (4.27), so stiff links
    cost little and the constraints cannot drift. Within a step the motion is interpolated.

    Parameters
    ----------
    mechanism : Mechanism
        The model, with its loads and drives. No pulse, step or kink in them is passed over.
    times : array_like, shape (instants,)
        The instants of the result in s, ascending. The motion begins at the first.
    start, rates : mapping of str to float, optional
        Values of strains or coordinates at the first time, and of their rates, by name. Otherwise
        the mechanism starts in its reference position, and moves only as its drives demand, with
        its links undeformed if it can.
    tolerance : float, optional
        A bound on each step's estimated error in position, as a fraction of the largest
        displacement so far, or of the mechanism's size if that is less.

    Returns
    -------
    Motion
        The positions, velocities, accelerations and stresses at the ``times``.

    Warns
    -----
    AccuracyWarning
        If the steps damp out a vibration that carries a tenth of a stress, as they do when it is
        below the tolerance and too fast for the ``times`` to show. Also if the motion, or the
        strain of a very stiff link, is so small that rounding spoils it.

    Examples
    --------
    >>> pendulum = Mechanism(gravity=(0, -9.81))
    >>> pendulum.node("pivot", (0, 0), fixed="xy")
    >>> pendulum.node("bob", (1, 0), mass=2.0)
    >>> pendulum.truss("string", "pivot", "bob")
    >>> lowest = simulate(pendulum, [0, 0.591960])  # a quarter of a period
    >>> print(lowest.stress("string.stretch")[-1].round(2))  # 3mg
    58.86
    """
    tolerance = _require.real("tolerance", tolerance, "[1e-13, 1e-2]")
    model, workspace, run, modes = _prepare(mechanism, times, start, rates, tolerance)
    trouble = _integrate(model, workspace, run, modes.arrays)
    time, state = run.progress[TIME], run.state
    done = int(np.searchsorted(model.times, time, "right"))
    motion = _collect(model, workspace, run, done)
    if trouble:
        ahead = min(model.times[done], run.breakpoints[run.breakpoints > time][0])
        rank = workspace.rank
        where = model.conflict(state[0], ahead, rank) if rank else model.moves_most(state[2])
        raise ConvergenceError(f"the mechanism {trouble} at t = {time:.6g} s, at {where}", motion)
    peaks = workspace.step.strain_peaks
    warn_of_hidden_errors(model, motion, modes, peaks, run.progress[DISPLACEMENT])
    return motion


def _prepare(
    mechanism: Mechanism, instants: ArrayLike, start: Values, rates: Values, tolerance: float
) -> tuple[Model, Workspace, Simulation, ElasticModes]:
    """Set up a simulation in its initial state.

    At the start, and wherever a load or the acceleration of a drive jumps, the steps begin short
    enough to follow every vibration that is set off.
    """
    model = Model(mechanism, instants)
    state = np.array([*assemble(model, start, rates), np.zeros(len(model.coordinates))])
    workspace = Workspace(model, state[0])
    null = model.split(workspace.jacobian, model.constrained)[1]
    inertia = model.reduced_mass(model.times[0], workspace.mass, null)
    modes = ElasticModes(model, workspace.jacobian, null, inertia)
    histories, times, count = model.histories, model.times, len(model.times)
    breakpoints, span = histories.breakpoints(tolerance), times[-1] - times[0]
    taylor = histories.taylor(breakpoints)
    stress, sensitivity = workspace.make_consistent(workspace.rows, times[0], state)
    discontinuous, restart = np.zeros(len(breakpoints), dtype=bool), np.inf
    if modes.fastest:
        loads, drives = np.unique(model.tables.loads[:, 2]), model.drives
        for indices, order in (loads, 0), (drives, 1), (drives, 2):
            discontinuous |= find_jumps(breakpoints, taylor[:, indices], order)
        restart = max(RESTART / modes.fastest, 1000 * SHORTEST_STEP * (span + np.abs(times).max()))
    progress = np.zeros(4)
    progress[TIME], progress[NEXT_STEP] = times[0], min(FIRST_STEP * span, restart)
    run = Simulation(
        tolerance=tolerance,
        breakpoints=breakpoints,
        discontinuous=discontinuous,
        restart_step=float(restart),
        taylor=taylor,
        times=times,
        states=np.repeat(state[:, None], count, axis=1),
        stresses=np.tile(stress, (count, 1)),
        regular=np.full(count, sensitivity < NEARLY_SINGULAR[0]),
        most_sensitivity=float(np.clip(10 * sensitivity, *NEARLY_SINGULAR)),
        progress=progress,
        state=state,
    )
    return model, workspace, run, modes


def _integrate(model: Model, workspace: Workspace, run: Simulation, modes: Modes) -> str:
    """Step to the last time. Returns what went wrong, or an empty text."""
    breakpoints, progress, rows = run.breakpoints, run.progress, workspace.rows
    foreseen = STEPS_PER_EVENT * (len(breakpoints) + len(run.times))
    calls_left = (MOST_STEPS + foreseen) // STEPS_PER_CALL
    impulses = np.flatnonzero(find_jumps(breakpoints, run.taylor[:, model.drives], 1))
    for last in [*impulses, len(breakpoints) - 1]:
        part, end = run._replace(breakpoints=breakpoints[: last + 1]), breakpoints[last]
        while progress[TIME] < end:
            before = progress[TIME]
            systems = workspace.systems(rows)
            advance(model.tables, part, workspace.instant, workspace.step, modes, *systems)
            if progress[TIME] < end:
                calls_left -= 1
                if progress[TIME] - before < LEAST_PROGRESS * (breakpoints[-1] - breakpoints[0]):
                    return STUCK
                if not calls_left:
                    return f"needs more than {MOST_STEPS} steps"
                rows = workspace.constraints(run.state[0])
        if end < breakpoints[-1]:  # a drive changes its speed at once, by an impulse
            time = model.histories.start_of_pieces(end, breakpoints[last + 1])
            workspace.make_consistent(rows, time, run.state)
    return ""


def _collect(model: Model, workspace: Workspace, run: Simulation, done: int) -> Motion:
    """Return the first ``done`` outputs, unless the mechanism is singular or locks at one."""
    times, states, stresses = run.times[:done], run.states[:, :done], run.stresses[:done]
    singular, locked = np.zeros((2, done), dtype=bool)
    # A load that jumps at an output time counts with its new value, as it does at the first.
    for k in np.flatnonzero(~run.regular[:done] | model.histories.begins_piece(times)).tolist():
        rows = workspace.constraints(states[0, k])
        if not run.regular[k]:
            (d,), (mass,), _ = model.matrices(states[0, [k]])
            inverse, null = inverse_and_null_space(model.scaled(d, rows))
            if len(mass) - null.shape[1] < workspace.rank or (abs(inverse) > MOST_INVERSE).any():
                singular[k] = True
                break
            model.reduced_mass(times[k], mass, model.scale[:, None] * null)
        stresses[k] = workspace.make_consistent(rows, times[k], states[:, k])[0]
    if workspace.rank < len(model.constrained):
        for part in model.chunks(done):
            locked[part] = _redundancy_binds(model, times[part], states[:, part], run.tolerance)
            _spread_reactions(model, workspace.rank, states[:, part], stresses[part])
    if (locked | singular).any():
        k = int((locked | singular).argmax())
        raise ConvergenceError(
            f"the mechanism {'is singular at' if singular[k] else 'locks before'} "
            f"t = {times[k]:.6g} s, at {model.conflict(states[0, k], times[k], workspace.rank)}",
            Motion(times[:k], states[:, :k], stresses[:k], model),
        )
    return Motion(times, states, stresses, model)


def _redundancy_binds(
    model: Model, times: Array, states: Array, tolerance: float
) -> NDArray[np.bool_]:
    """Tell at which instants a redundant constraint, which the steps left out, is violated."""
    targets, scale = model.targets(times), model.strain_scale[model.constrained]
    speed = np.abs(np.c_[states[1] / model.scale, targets[1] / scale]).max(axis=1)
    residuals = np.abs(targets - model.evaluate(*states)[..., model.constrained]) / scale
    position, rate, _ = residuals.max(axis=2)
    return np.asarray((position > POSITION_CONFLICT + tolerance) | (rate > RATE_CONFLICT * speed))


def _spread_reactions(model: Model, rank: int, states: Array, stresses: Array) -> None:
    """Replace the reactions by the smallest set, over all constraints, that has the same effect."""
    rows, d = model.constrained, model.matrices(states[0])[0]
    elastic = model.law_stresses(model.evaluate(*states))[:, rows]
    forces = np.einsum("tr,trc->tc", np.nan_to_num(stresses[:, rows]) - elastic, d[:, rows])
    stresses[:, rows] = elastic + np.einsum("tc,tcr->tr", forces, model.split(d, rows, rank)[0])
