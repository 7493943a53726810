"""The equations at the stages of a step, and their solution by Newton's method.

The unknowns are the coordinates x and the stresses σ. At each stage they satisfy

    M x'' + Dᵀσ = f        the equations of motion, Meijers (4.27),
    ε(x) = history(t)      for each constrained strain,
    σ = S ε + C ε'         for each flexible strain, Meijers (4.40).

With the stresses as unknowns, these equations stay well conditioned however stiff a link is.
"""

from vibref._compiled import inner
from vibref._types import Array
from vibref.multibody._kernel._arrays import (
    DISPLACEMENT,
    ROUNDING,
    TIME,
    BandedSystem,
    Instant,
    Simulation,
    Step,
    Tables,
    integer,
    unsigned,
)
from vibref.multibody._kernel._banded import factorise, solve
from vibref.multibody._kernel._derivatives import (
    evaluate_forces,
    evaluate_gradients,
    evaluate_slots,
)
from vibref.multibody._kernel._tableau import DERIVATIVE, NODES, SECOND_DERIVATIVE

MOST_ITERATIONS = 10
ITERATIONS_PER_MATRIX = 4  # the factors of the iteration matrix are reused this often
CONVERGED = 1e-3  # the size of the last correction, over the error that the step may have
STRAIN_EXPONENT = 0.75  # a flexible strain's relative tolerance is the tolerance to this power


@inner
def solve_stages(
    tables: Tables,
    run: Simulation,
    instant: Instant,
    step: Step,
    system: BandedSystem,
    interval: int,
    h: float,
) -> tuple[float, float]:
    """Solve for the increments and the stresses of a step of length h.

    Returns the error that the step may have, and the largest displacement so far, both over the
    scales of the coordinates. They are 0 if the iteration fails.
    """
    n, start, increments, state = len(tables.coordinates), run.state, step.increments, instant.state
    row, scale, correction, rounding = system.row, system.scale, system.rhs, ROUNDING
    finest = strain_tolerance(step, run.tolerance)
    for c in range(n):
        rounding = max(rounding, ROUNDING * abs(start[0, c]) / scale[c])
        for s in range(3):  # the first guess is a motion with constant acceleration
            increments[s, c] = NODES[s] * h * (start[1, c] + NODES[s] * h / 2 * start[2, c])
    for iteration in range(MOST_ITERATIONS):
        new_matrix = iteration % ITERATIONS_PER_MATRIX == 0
        if new_matrix:
            system.band.fill(0.0)
        for s in range(3):
            evaluate_histories(run, interval, NODES[s] * h, instant.histories)
            stage_state(start, increments, s, h, state)
            evaluate_slots(tables, state[0], state[1], state[2], instant.slots)
            _residual(tables, instant, step.stresses[s], system, s)
            if new_matrix:
                evaluate_gradients(tables, instant.slots, instant.gradients)
                _add_rows(tables, instant.gradients, system, s, integer(3), h)
        if new_matrix:
            factorise(system)
        solve(system)
        change, displacement = 0.0, run.progress[DISPLACEMENT]
        for s in range(3):
            for c in range(n):
                if not abs(correction[row[c] + s]) < 1:  # it diverges, or is NaN
                    return 0.0, 0.0
                increments[s, c] += correction[row[c] + s] * scale[c]
                change = max(change, abs(correction[row[c] + s]))
                moved = start[0, c] + increments[s, c] - run.states[0, 0, c]
                displacement = max(displacement, abs(moved) / scale[c])
            for r in range(len(tables.strains)):
                if row[n + r] >= 0:
                    step.stresses[s, r] += correction[row[n + r] + s] * scale[n + r] / h**2
        allowed = run.tolerance * min(displacement, 1.0) + 10 * rounding
        # Where it can, the iteration goes on until the strain of the stiffest link is right too.
        converged = iteration > 0 and change <= CONVERGED * allowed + rounding
        if converged and (change <= finest + rounding or iteration == MOST_ITERATIONS - 1):
            return allowed, displacement
    return 0.0, 0.0


@inner
def strain_tolerance(step: Step, tolerance: float) -> float:
    """Return the scaled error in position that keeps every flexible strain within its tolerance."""
    least, relative = 1.0, tolerance**STRAIN_EXPONENT
    for r, floor in enumerate(step.strain_floors):
        if floor:
            least = min(least, relative * step.strain_peaks[r] / step.strain_scales[r])
    return least


@inner
def stage_state(start: Array, increments: Array, stage: int, h: float, state: Array) -> None:
    """Fill ``state`` with x, x' and x'' at one stage, by differentiating the cubics.

    The uniform motion is taken out first, so that its rounding error is not divided by h².
    """
    for c in range(increments.shape[1]):
        rate = acceleration = 0.0
        for s in range(3):
            deviation = increments[s, c] - NODES[s] * h * start[1, c]
            rate += DERIVATIVE[stage, s] * deviation
            acceleration += SECOND_DERIVATIVE[stage, s] * deviation
        state[0, c], state[1, c] = start[0, c] + increments[stage, c], start[1, c] + rate / h
        state[2, c] = acceleration / h**2


@inner
def evaluate_histories(run: Simulation, interval: int, elapsed: float, out: Array) -> None:
    """Evaluate each history and two derivatives at some time into the step, by Horner's rule.

    The step lies between the breakpoints ``interval`` and ``interval`` + 1.
    """
    middle = (run.breakpoints[interval] + run.breakpoints[interval + 1]) / 2
    t = run.progress[TIME] - middle + elapsed
    for k in range(out.shape[1]):
        value = rate = acceleration = 0.0
        for power in range(run.taylor.shape[2] - 1, -1, -1):
            acceleration = acceleration * t + 2 * rate
            value, rate = value * t + run.taylor[interval, k, power], rate * t + value
        out[0, k], out[1, k], out[2, k] = value, rate, acceleration


@inner
def _residual(
    tables: Tables, instant: Instant, stress: Array, system: BandedSystem, stage: int
) -> None:
    """Put the residuals of the three kinds of equation at one stage into the right-hand side."""
    n, w, row, rhs = len(tables.coordinates), instant.slots, system.row, system.rhs
    evaluate_forces(tables, w, stress, instant.histories[0], instant.forces)
    for c, k in enumerate(tables.coordinates):
        rhs[row[c] + stage] = instant.forces[k]
    for r, k in enumerate(tables.strains):
        if row[n + r] >= 0:
            history = tables.history[r]
            residual = instant.histories[0, history] - w[k, 0] if history >= 0 else -stress[r]
            rhs[row[n + r] + stage] = residual
    for law in range(len(tables.laws)):
        r, k = tables.laws[law, 0], tables.strains[tables.laws[law, 1]]
        if tables.history[r] < 0:
            stiffness, damping = tables.moduli[law, 0], tables.moduli[law, 1]
            rhs[row[n + r] + stage] += stiffness * w[k, 0] + damping * w[k, 1]


@inner
def _add_rows(
    tables: Tables, gradients: Array, system: BandedSystem, stage: int, stages: int, h: float
) -> None:
    """Add the rows of one of the ``stages``, 1 or 3, to the iteration matrix.

        [ M / h²          Dᵀ ]    the equations of motion
        [ D               0  ]    the constrained strains
        [ −(S + C / h) D  I  ]    the flexible strains

    With three stages, 1 / h and 1 / h² stand for the tableau's derivatives, which couple the
    stages. The geometric stiffness is left out, which only slows the convergence.
    """
    rows, scale, band = system.row, system.scale, system.band
    starts, columns = tables.starts, tables.columns
    n, width = len(tables.coordinates), band.shape[1] // 3
    for pair, mass in enumerate(tables.masses):
        i, j = tables.mass_slots[pair, 0], tables.mass_slots[pair, 1]
        for m in range(starts[i], starts[i + 1]):
            row, left = rows[columns[m]] + stage, mass * gradients[i, columns[m]] / h**2
            for other in range(starts[j], starts[j + 1]):
                c = columns[other]
                entry = left * gradients[j, c] * scale[c]
                for s in range(stages):
                    weight = SECOND_DERIVATIVE[stage, s] if stages == 3 else 1.0
                    band[unsigned(row), unsigned(rows[c] + s - row + width)] += entry * weight
    for r, k in enumerate(tables.strains):
        if rows[n + r] >= 0:
            row, stress_scale = rows[n + r] + stage, scale[n + r] / h**2
            for m in range(starts[k], starts[k + 1]):
                c = columns[m]
                column = rows[c] + stage
                band[column, row - column + width] = gradients[k, c] * stress_scale
                if tables.history[r] >= 0:
                    band[row, column - row + width] = gradients[k, c] * scale[c]
            if tables.history[r] < 0:
                band[row, width] = stress_scale
    for law in range(len(tables.laws)):
        r, k = tables.laws[law, 0], tables.strains[tables.laws[law, 1]]
        if tables.history[r] < 0 <= rows[n + r]:
            row = rows[n + r] + stage
            for s in range(stages):
                weight = DERIVATIVE[stage, s] if stages == 3 else 1.0
                modulus = tables.moduli[law, 0] * (s == stage) + tables.moduli[law, 1] * weight / h
                for m in range(starts[k], starts[k + 1]):
                    c = columns[m]
                    entry = modulus * gradients[k, c] * scale[c]
                    band[unsigned(row), unsigned(rows[c] + s - row + width)] -= entry


@inner
def linearise(tables: Tables, instant: Instant, system: BandedSystem, h: float) -> None:
    """Build and factorise the iteration matrix of a single instant."""
    system.band.fill(0.0)
    evaluate_gradients(tables, instant.slots, instant.gradients)
    _add_rows(tables, instant.gradients, system, integer(0), integer(1), h)
    factorise(system)
