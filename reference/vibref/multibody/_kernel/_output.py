"""Dense output: the motion at the requested times within a step.

The positions and velocities are interpolated, and then projected onto the constraints. The
accelerations and stresses follow from the equations of motion.
"""

import numpy as np

from vibref._compiled import cached, inner
from vibref._types import Array
from vibref.multibody._kernel._arrays import (
    ROUNDING,
    TIME,
    BandedSystem,
    Instant,
    Simulation,
    Step,
    Tables,
)
from vibref.multibody._kernel._banded import solve
from vibref.multibody._kernel._derivatives import evaluate_forces, evaluate_slots
from vibref.multibody._kernel._newton import evaluate_histories, linearise, strain_tolerance
from vibref.multibody._kernel._tableau import COEFFICIENTS, DERIVATIVE, NODES

MOST_PASSES = 8
AT_START = 1e-6  # an output within this fraction of a step from its start needs no step of its own
# One linear projection leaves an error of about the square of its size. It serves while that is a
# small part of the allowed error, and while sensitivity × size, its rate of convergence, is small.
SMALL_PROJECTION = 1e-2


@inner
def write_outputs(
    tables: Tables,
    run: Simulation,
    instant: Instant,
    step: Step,
    flexible: BandedSystem,
    rigid: BandedSystem,
    interval: int,
    first: int,
    h: float,
    end: float,
    allowed: float,
) -> int:
    """Store the outputs from number ``first`` up to the ``end`` of the step.

    Returns the number of the next output. It lies within the step if it is so near a singular
    position that it cannot be interpolated.
    """
    k, state, finest = first, instant.state, strain_tolerance(step, run.tolerance)
    limit = min(finest, SMALL_PROJECTION * np.sqrt(allowed))
    while k < len(run.times) and run.times[k] <= end:
        fraction = (run.times[k] - run.progress[TIME]) / h if run.times[k] < end else 1.0
        _interpolate(step, fraction, h, state)
        evaluate_histories(run, interval, fraction * h, instant.histories)
        evaluate_slots(tables, state[0], state[1], state[2], instant.slots)
        if fraction < 1 and _strain_mismatch(tables, instant, step, h) > limit:
            _project_onto_strains(tables, instant, step.interpolated, flexible, h, finest)
        if not _store(tables, run, instant, rigid, k) and AT_START < fraction < 1:
            break
        k += 1
    return k


@inner
def correct_stiff_rates(
    tables: Tables,
    run: Simulation,
    instant: Instant,
    step: Step,
    system: BandedSystem,
    interval: int,
    h: float,
) -> None:
    """Give each stiff link the rate that its strain's cubic has at the end of the step.

    A step that is longer than a link's period finds its strain well, but leaves an error in its
    rate. The next long step would damp that out, whereas short ones would make a vibration of it.
    """
    n, path, state = len(tables.coordinates), step.path, instant.state
    _interpolate(step, 1.0, h, state)
    for i in range(n, path.shape[2]):
        step.interpolated[1, i] = 0.0
        for s in range(3):
            step.interpolated[1, i] += DERIVATIVE[2, s] * (path[0, s + 1, i] - path[0, 0, i]) / h
    evaluate_histories(run, interval, h, instant.histories)
    evaluate_slots(tables, state[0], state[1], state[2], instant.slots)
    finest = strain_tolerance(step, run.tolerance)
    _project_onto_strains(tables, instant, step.interpolated, system, h, finest)
    for c in range(n):
        run.state[1, c] = state[1, c]


@inner
def _interpolate(step: Step, fraction: float, h: float, state: Array) -> None:
    """Evaluate the cubics of the coordinates, the strains and their rates, and set the state."""
    path, out, tau = step.path, step.interpolated, fraction
    for i in range(path.shape[2]):
        out[0, i], out[1, i], out[2, i] = path[0, 0, i], path[1, 0, i], 0.0
    for s in range(3):
        linear, quadratic, cubic = COEFFICIENTS[0, s], COEFFICIENTS[1, s], COEFFICIENTS[2, s]
        weight = tau * (linear + tau * (quadratic + tau * cubic))
        slope = (linear + tau * (2 * quadratic + tau * 3 * cubic)) / h
        for i in range(path.shape[2]):
            out[0, i] += weight * (path[0, s + 1, i] - path[0, 0, i])
            out[1, i] += weight * (path[1, s + 1, i] - path[1, 0, i])
            out[2, i] += slope * (path[1, s + 1, i] - path[1, 0, i])
    for c in range(state.shape[1]):
        state[0, c], state[1, c], state[2, c] = out[0, c], out[1, c], out[2, c]


@inner
def _strain_mismatch(tables: Tables, instant: Instant, step: Step, h: float) -> float:
    """Return how far the strains of the interpolated state are from the interpolated strains.

    For a flexible strain, the rate counts by what it adds up to before the first stage.
    """
    n, w, worst = len(tables.coordinates), instant.slots, 0.0
    for r, k in enumerate(tables.strains):
        difference = abs(w[k, 0] - step.interpolated[0, n + r])
        if step.strain_floors[r]:
            difference = max(difference, NODES[0] * h * abs(w[k, 1] - step.interpolated[1, n + r]))
        worst = max(worst, difference / step.strain_scales[r])
    return worst


@inner
def _project_onto_strains(
    tables: Tables, instant: Instant, targets: Array, system: BandedSystem, h: float, finest: float
) -> None:
    """Move x and x' onto the constraints, and give each stiff link its interpolated strain.

    The least error in the length of such a link would be a large one in its stress. The matrix of
    a step of length h tells stiff from soft: it moves only the links whose period is below h.
    Further passes remove what the curvature of the strains leaves, down to the error ``finest``.
    """
    n, state, row, scale = len(tables.coordinates), instant.state, system.row, system.scale
    linearise(tables, instant, system, h)
    for count in range(MOST_PASSES):
        change = 0.0
        for order in range(2):
            _strain_residual(tables, instant, targets[order], system, order, h)
            solve(system)
            for c in range(n):
                state[order, c] += system.rhs[row[c]] * scale[c]
                change = max(change, abs(system.rhs[row[c]]) * (h if order else 1.0))
            for r, k in enumerate(tables.strains):  # the next pass aims at the linear prediction
                targets[order, n + r] = instant.slots[k, order]
                for m in range(tables.starts[k], tables.starts[k + 1]):
                    c = tables.columns[m]
                    move = system.rhs[row[c]] * scale[c]
                    targets[order, n + r] += instant.gradients[k, c] * move
        evaluate_slots(tables, state[0], state[1], state[2], instant.slots)
        if count and change <= finest + ROUNDING:
            break


@inner
def _strain_residual(
    tables: Tables, instant: Instant, targets: Array, system: BandedSystem, order: int, h: float
) -> None:
    """Set the right-hand side that brings the strains (order 0) or rates (1) to their targets."""
    n, w, row, rhs = len(tables.coordinates), instant.slots, system.row, system.rhs
    rhs.fill(0.0)
    _constraint_residual(tables, instant, system, order)
    for law in range(len(tables.laws)):
        r, other = tables.laws[law, 0], tables.laws[law, 1]
        if tables.history[r] < 0:
            modulus = tables.moduli[law, 0] + tables.moduli[law, 1] / h
            rhs[row[n + r]] += modulus * (w[tables.strains[other], order] - targets[n + other])


@inner
def _constraint_residual(
    tables: Tables, instant: Instant, system: BandedSystem, order: int
) -> None:
    """Put the residuals of the constraints, or of a derivative, into the right-hand side."""
    n = len(tables.coordinates)
    for r, k in enumerate(tables.strains):
        row, history = system.row[n + r], tables.history[r]
        if row >= 0 and history >= 0:
            system.rhs[row] = instant.histories[order, history] - instant.slots[k, order]


@inner
def _store(tables: Tables, run: Simulation, instant: Instant, system: BandedSystem, k: int) -> bool:
    """Complete the state, store it as output k, and tell whether its position is regular.

    Near a singular position the projection is unreliable, so x and x' are stored without it.
    """
    n, state, out = len(tables.coordinates), instant.state, run.states
    for c in range(n):
        out[0, k, c], out[1, k, c], out[2, k, c] = state[0, c], state[1, c], 0.0
    sensitivity, move = _make_consistent(tables, instant, system, run.stresses[k]), 0.0
    for c in range(n):
        move = max(move, abs(state[0, c] - out[0, k, c]) / system.scale[c])
    run.regular[k] = sensitivity < run.most_sensitivity and sensitivity * move < SMALL_PROJECTION
    if run.regular[k]:
        for c in range(n):
            out[0, k, c], out[1, k, c], out[2, k, c] = state[0, c], state[1, c], state[2, c]
    return bool(run.regular[k])


@inner
def _make_consistent(
    tables: Tables, instant: Instant, system: BandedSystem, stress: Array
) -> float:
    """Do the work of `make_consistent`, with the slots evaluated already."""
    n, state, w = len(tables.coordinates), instant.state, instant.slots
    row, scale, rhs = system.row, system.scale, system.rhs
    linearise(tables, instant, system, 1.0)
    for order in range(3):
        rhs.fill(0.0)
        if order:
            evaluate_slots(tables, state[0], state[1], state[2], w)
        if order == 2:
            stress.fill(0.0)
            for law in range(len(tables.laws)):
                r, k = tables.laws[law, 0], tables.strains[tables.laws[law, 1]]
                stress[r] += tables.moduli[law, 0] * w[k, 0] + tables.moduli[law, 1] * w[k, 1]
            evaluate_forces(tables, w, stress, instant.histories[0], instant.forces)
            for c, k in enumerate(tables.coordinates):
                rhs[row[c]] = instant.forces[k]
        _constraint_residual(tables, instant, system, order)
        solve(system)
        for c in range(n):
            state[order, c] += rhs[row[c]] * scale[c]
    for r in range(len(tables.strains)):
        if row[n + r] >= 0:
            stress[r] += rhs[row[n + r]] * scale[n + r]
    for i in range(len(rhs)):
        rhs[i] = system.probe[i]
    solve(system)
    sensitivity = 0.0
    for c in range(n):
        sensitivity += abs(rhs[row[c]]) / n
    return sensitivity


@cached
def make_consistent(tables: Tables, instant: Instant, system: BandedSystem, stress: Array) -> float:
    """Project x and x' onto the constraints, and find x'' and the stresses: Meijers (4.18), (4.36).

    The projection is orthogonal in the mass matrix, so it changes x' as an impulse would.

    Returns the sensitivity of the position: about how far a unit change in the constrained strains
    moves the mechanism, both over their scales. It is large near a singular position.
    """
    evaluate_slots(tables, instant.state[0], instant.state[1], instant.state[2], instant.slots)
    return _make_consistent(tables, instant, system, stress)
