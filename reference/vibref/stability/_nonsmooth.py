"""What the formula of a force law adds: where it has its kinks, jumps and narrow pulses."""

import math

import numpy as np

from vibref import ConvergenceError, InputError
from vibref._tracing import SWITCHES, Function, Graph, Trace, ancestors, steep_functions
from vibref._types import Array
from vibref.stability._flow import Law

ADVICE = "A jump or a narrow pulse in it can go unnoticed."


def rough_formula(law: Law) -> Trace | None:
    """The law as a function of (t, x, ẋ), unless it is smooth and broad or cannot be traced."""
    try:
        trace = Function(law, "the force law", ADVICE).trace((), (), result=())
    except InputError:  # its first call with numbers will say where it returns what
        return None
    if trace is None:
        return None
    switches = any(trace.nodes[node][0] in SWITCHES for node in trace.live)
    if not switches and not any(steep_functions(trace.nodes, trace.numbers, trace.live)):
        return None
    graph = Graph()
    result = trace.run(graph.leaves(3)[1:])[trace.outputs[0]]
    return Trace.of(graph, [result], ((), (), ()), ())


def features(formula: Trace, omega: float, a: float) -> Array:
    """The angles of x = a sin(angle) at which a quadrature must divide the period."""
    graph = Graph()
    (angle,) = graph.leaves(1)
    force = formula.run([angle, a * np.sin(angle), a * omega * np.cos(angle)])[formula.outputs[0]]
    found = Trace.of(graph, [force], ((),), ()).timeline(0, 2 * math.pi)
    return np.concatenate([found.breaks, found.refinement])


def reversed_in_time(formula: Trace) -> Trace:
    graph = Graph()
    t, x, v = graph.leaves(3)
    return Trace.of(graph, [formula.run([t, x, -v])[formula.outputs[0]]], formula.shapes, ())


def is_one_kink(formula: Trace) -> bool:
    """Whether the law only bends along one straight line, which any error control finds."""
    nodes = formula.nodes
    switches = [nodes[node] for node in formula.live if nodes[node][0] in SWITCHES]
    if len(switches) != 1 or switches[0][0] != "sign":
        return False
    straight = {nodes[i][0] for i in ancestors(nodes, switches[0][1])} <= {"one", "input", "sum"}
    return (
        straight
        and not any(steep_functions(nodes, formula.numbers, formula.live))
        and not formula.jumps()
    )


def located_turn(formula: Trace, peak: float, size: float) -> tuple[Array, Array, float] | None:
    """From rest at a peak to the next, with every switch located: times, states and exponent.

    The multiplier is the determinant of the tangent map, which holds the jumps that Liouville's
    formula lacks. A continuous law that is too stiff for this gives None.
    """
    from vibref.integration import Unbounded, integrate, iterate
    from vibref.oscillators import System

    model = System(lambda t, y: [y[1], formula.run([t, *y])[formula.outputs[0]]])
    start, pull = np.array([peak, 0.0]), -float(formula.values(0.0, peak, 0.0))
    for duration in math.sqrt(size / pull) * 2.0 ** np.arange(1, 16) if pull > 0 else ():
        try:
            run = integrate(model, start, [0, duration], planes=([[0, 1]], [0]), max_steps=50_000)
        except ConvergenceError as error:
            run = error.partial
            if len(run.events.times) < 2 and (isinstance(error, Unbounded) or formula.jumps()):
                raise ConvergenceError(f"from x = {peak:g}, {error}", run) from None
            if len(run.events.times) < 2:
                return None
        assert run.events is not None
        if len(run.events.times) > 1:
            break
    else:
        raise ConvergenceError(f"the motion stops swinging after x = {peak:g}", start)
    trough, period = run.events.times[:2]
    times = np.r_[np.linspace(0, trough, 257)[:-1], np.linspace(trough, period, 257)]
    states = integrate(model, start, times, tolerance=1e-14).states
    states[-1, 1] = 0.0
    # This turn starts within the swing, so that a jump at the peak counts exactly once.
    growth = iterate(model, states[1], 1, interval=period, frame=np.eye(2), tolerance=1e-12).growth
    return times, states, float(growth.sum() / period)
