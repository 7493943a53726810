"""The arrays, records and codes that Python shares with the compiled loop.

Each node of the model's expression graph has a slot, and ``series[k, slot]`` is its Taylor
coefficient of (t - t0)^k over the present step. The first slots hold the state. The tangent vectors
follow, with ``columns`` adjacent slots for each entry of the state.

A monitor is an event function u of the time and the state, with the action to take at its zeros.
"""

from typing import Any, NamedTuple

import numpy as np

from vibref._types import Array, Indices

ORDER = 20  # of the Taylor series
TINY = 1e-290  # a smaller entry is set to zero, since subnormal numbers are slow
LARGEST = 1e100  # a larger state counts as unbounded
CLOCK_RESOLUTION = 4e-15  # the shortest step, relative to the time: a few units of round-off
MOST_STAGES = 16  # of a Runge-Kutta method

# The codes of the operations on the tape.
SUM, PRODUCT, ADD_PRODUCT, SQUARE, FUNCTION, POWER, SELECT, ENTRY, INTEGRATE = range(9)
WIDE = 16  # is added to the first three codes, for many tangent vectors in a very long tape

# The kinds of monitor. The first three are the switches sign(u), floor(u) and the cell of a table.
# Then come a plane whose crossings are listed, a rigid stop, and the end of sliding on a switch.
SIGN, FLOOR, CELL, PLANE, STOP, SLIP = range(6)
# These only limit the step. They are the steep functions, which can hide a narrow pulse: those like
# exp u and tanh u, negative powers, roots and logarithms, and high powers.
BELL, POLE, ROOT, PEAK = range(6, 10)

CONTACT, IMPACT, CROSSING, STICK, RELEASE = range(5)  # the kinds of event

# The status of a run. `_outcome.CAUSES` explains the failures.
OK, PAUSED, RAISED, UNBOUNDED, STALLED, STEP_LIMIT, TWO_STOPS, SLIDES, CHATTERS, TANGENT = range(10)

# The rows of the scratch array: the state at the start of a step, the rates before an event, the
# polynomial whose root is sought, and from there on the stages of a Runge-Kutta step.
START, BEFORE, GAP, STAGES = range(4)


def _record(whole: str, real: str = "", integer: type = np.int64) -> np.dtype[Any]:
    """Make a record type from the names of its whole and its real fields."""
    fields = [(name, integer) for name in whole.split()] + [(name, float) for name in real.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


# One operation is out = code(a, b, c), on ``lanes`` adjacent slots. As polynomials in time, the
# result has at most the ``degree``, and the operand a has at most the ``degree_a``.
OPERATION = _record("code out a b c lanes degree degree_a", integer=np.uint32)
MONITOR = _record(
    "kind slot "  # the slot is that of u
    "tangent "  # the slot of u's tangents if the rates may jump at u's zero, or else -1
    "mode "  # the slot of the switch's value, or of the flag for resting or sliding
    "first count "  # where a table's knots or an exponent lie in `numbers`, or a row of `normals`
    "nonlinear "  # whether the series of u may need a shorter step than that of the state
    "continuous "  # whether the force is continuous. A state on the surface then counts as above it
    "partner "  # from a switch to its first SLIP monitor and back, or -1
    "axis",  # the first stop on the same coordinate as u, or -1
    "side "  # the free side of a stop, or the side to which sliding ends
    "restitution "
    "last_time direction "  # of its last event: when it was, and whether u rose (1) or fell (-1)
    "last_value saved_mode",  # u when the mode was last set, and a place to keep the mode
)
RUN = _record(
    "width columns "  # the length of the state, and the number of tangent vectors
    "entries "  # the width, plus one with stops for the impulse of their reaction
    "clock "  # the slot of the time
    "split "  # where the part of the tape begins that computes the event functions alone
    "has_surfaces has_steep taylor "  # flags: the kinds of monitor, and the method
    "high_degree "  # whether the rates hold products of so many factors that terms may be hidden
    "callback unrolled "  # the addresses of the Python function and of the unrolled tape, or 0
    "raised "  # whether the Python function has raised an exception
    "resting "  # the monitor of the stop on which the model rests, or -1
    "lifting "  # whether the acceleration points away from the stop that was last met
    "last_event "  # the monitor of the last event
    "started done logged "  # the numbers of intervals begun and finished, and of events listed
    "steps max_steps step_limit pause_at "  # so far, in an interval, and when to stop or pause
    "tiny_steps "  # how many steps in a row have been as short as the clock allows
    "runge_kutta",  # whether the present step is a Runge-Kutta step
    "time tolerance "
    "period "  # with which the break points repeat, or 0
    "fixed_step min_step max_step next_step "  # the first is 0 under error control
    "peak mean_step "  # the largest size of the state, and the mean step while it was near that
    "peak_rate last_rate last_step "  # the rates' largest and last size, and the last step
    "rate_growth "  # by what factor the rates have grown while the steps were collapsing
    "rate_noise jacobian_noise",  # the absolute error of the rates, and the Jacobian's relative one
)


class Workspace(NamedTuple):
    """The model as a tape, and the memory in which a run works."""

    series: Array
    tape: Any  # OPERATION records
    terms: Indices  # a row for each term of a sum: its slot, and the index of its weight
    numbers: Array  # the model's constants
    monitors: Any  # MONITOR records
    normals: Array  # a row for each stop: its weights w, and then M⁻¹ w / (w M⁻¹ w)
    scratch: Array
    run: Any  # one RUN record


class Tableau(NamedTuple):
    """The Butcher tableau of an embedded Runge-Kutta pair."""

    a: Array
    b: Array
    c: Array
    errors: Array  # the weights of the error estimate, and of a coarser one that corrects it
    dense: Array  # row k holds the weights of θ^(k + 1) in the solution at the fraction θ of a step
    order: float  # the power of the step with which the estimate is taken to fall


class Job(NamedTuple):
    """The intervals of a run, and the arrays for its results."""

    begins: Array
    ends: Array
    breaks: Array
    angles: Indices  # the entries that are wrapped before each interval
    states: Array  # result: the state at the end of each interval
    growth: Array  # result: ln |U_ii| over each interval. If empty, the tangents are not rescaled
    log: Array  # result: a row for each event, with its time, kind, monitor, side and state
