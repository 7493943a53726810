"""Force laws with kinks, jumps or narrow pulses, which are located from the law's formula."""

import math

import numpy as np

from vibref import ConvergenceError, InputError
from vibref._tracing import SWITCHES, Function, Graph, Trace, ancestors, steep_functions
from vibref._types import Array
from vibref.stability._flow import Law

ADVICE = "A jump or a narrow pulse in it can go unnoticed."
SAMPLES = 256  # intervals in each half of a cycle
MOST_STEPS = 50_000  # a law that needs more for one swing is stiff
MOST_DOUBLINGS = 15  # of the time that is allowed for a swing


def nonsmooth_formula(law: Law) -> Trace | None:
    """The law's formula in (t, x, ẋ), or None if it is smooth throughout or cannot be traced."""
    try:
        trace = Function(law, "the force law", ADVICE).trace((), (), result=())
    except InputError:  # its result is no number, which the first call with numbers will report
        return None
    if trace is None or not (_switches(trace) or _is_steep(trace)):
        return None
    graph = Graph()
    return Trace.of(graph, trace.substitute(graph.leaves(3)[1:]), ((), (), ()), ())


def breakpoints(formula: Trace, omega: float, a: float) -> Array:
    """The phase angles of x = a sin(angle) at which a quadrature must divide the period."""
    graph = Graph()
    (angle,) = graph.leaves(1)
    force = formula.substitute([angle, a * np.sin(angle), a * omega * np.cos(angle)])
    found = Trace.of(graph, force, ((),), ()).timeline(0, 2 * math.pi)
    return np.concatenate([found.breaks, found.refinement])


def is_one_kink(formula: Trace) -> bool:
    """Whether the law is smooth but for a kink along one straight line in the phase plane.

    The error control of any integrator finds such a kink, so it need not be located.
    """
    (name, operands), *others = [formula.nodes[node] for node in _switches(formula)] or [("", ())]
    operations = {formula.nodes[node][0] for node in ancestors(formula.nodes, operands)}
    straight = name == "sign" and not others and operations <= {"one", "input", "sum"}
    return straight and not _is_steep(formula) and not formula.jumps()


def nonsmooth_swing(formula: Trace, peak: float, size: float) -> tuple[Array, Array, float] | None:
    """Integrate from rest at a peak to the next peak, locating every kink and jump.

    The results are the times, the states and the Floquet exponent. The exponent comes from the
    determinant of the tangent map, which includes the effect of jumps as Liouville's formula does
    not. A continuous law that is too stiff for this integrator gives None.
    """
    from vibref.integration import Unbounded, integrate, iterate
    from vibref.oscillators import System

    model = System(lambda t, y: [y[1], *formula.substitute([t, *y])])
    start, restoring = np.array([peak, 0.0]), -float(formula.values(0.0, peak, 0.0))
    for doublings in range(1, MOST_DOUBLINGS + 1) if restoring > 0 else ():
        span = [0, math.sqrt(size / restoring) * 2**doublings]
        try:
            run = integrate(model, start, span, planes=([[0, 1]], [0]), max_steps=MOST_STEPS)
        except ConvergenceError as error:
            run = error.partial
            if len(run.events.times) < 2:
                if isinstance(error, Unbounded) or formula.jumps():
                    raise ConvergenceError(f"from x = {peak:g}, {error}", run) from None
                return None
        assert run.events is not None
        if len(run.events.times) >= 2:
            break
    else:
        raise ConvergenceError(f"the motion stops swinging after x = {peak:g}", start)
    trough, period = run.events.times[:2]
    times = np.interp(np.arange(2 * SAMPLES + 1) / SAMPLES, [0, 1, 2], [0, trough, period])
    states = integrate(model, start, times, tolerance=1e-14).states
    states[-1, 1] = 0.0
    # The tangent map starts just after the peak, so that a jump at the peak counts exactly once.
    growth = iterate(model, states[1], 1, interval=period, frame=np.eye(2), tolerance=1e-12).growth
    return times, states, float(growth.sum() / period)


def _switches(trace: Trace) -> list[int]:
    return [node for node in trace.live if trace.nodes[node][0] in SWITCHES]


def _is_steep(trace: Trace) -> bool:
    return any(steep_functions(trace.nodes, trace.numbers, trace.live))
