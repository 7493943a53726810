"""Whether a formula jumps at one of its switches, or only has a kink there.

Scattered points are moved onto the switching surface, where the formulas of its two sides are
compared.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from vibref._types import Array

if TYPE_CHECKING:
    from vibref._tracing._trace import Trace

SIZES, POINTS = (1e-9, 1e-6, 1e-3, 1.0, 1e3), 32  # of the points, since the units are unknown
NEWTON_STEPS = 12
ON_SURFACE, SMALLEST_JUMP = 1e-13, 1e-9  # each relative to the size of the terms


def jumps_at(trace: "Trace", switch: int) -> bool:
    """Whether the result jumps at a switch. A surface that no point reaches counts as a jump."""
    (name, (argument,)), knots = trace.nodes[switch], trace.numbers[switch]
    if name == "floor":
        levels = above = np.arange(POINTS, dtype=float) - POINTS // 2
    else:
        levels = np.resize(knots or 0.0, max(POINTS, len(knots)))
        above = np.searchsorted(knots, levels, side="right").astype(float)
    sides = (-1.0, 1.0) if name == "sign" else (above - 1, above)
    ever_reached = False
    for size in SIZES:
        with np.errstate(all="ignore"):
            start, _ = trace.inputs(trace.probes(len(levels), size))
            inputs, reached = _onto_surface(trace, argument, levels, start)
            one, other = (_results(trace, inputs, {switch: side}) for side in sides)
            for (a, terms_a), (b, terms_b) in zip(one, other, strict=True):
                if ((np.abs(a - b) > SMALLEST_JUMP * (terms_a + terms_b)) & reached).any():
                    return True
        ever_reached |= bool(reached.any())
    return not ever_reached


def _onto_surface(trace: "Trace", node: int, levels: Array, inputs: list[Array]) -> Any:
    """Move the inputs by Newton's method until a node is at the levels, and tell where it is."""
    for _ in range(NEWTON_STEPS):
        values = trace.run(inputs)
        slopes = trace.gradients(values, {i + 1: {i: 1.0} for i in range(trace.size)})[node]
        residual = levels - values[node]
        step = residual / sum(slope * slope for slope in slopes.values())
        inputs = [x + step * slopes.get(i, 0.0) for i, x in enumerate(inputs)]
    terms = sum(np.abs(slope * inputs[i]) for i, slope in slopes.items())
    return inputs, np.abs(residual) <= ON_SURFACE * terms


def _results(trace: "Trace", inputs: list[Array], fixed: dict[int, Any]) -> list[Any]:
    """Return each result with the size of its terms, which sets its round-off in any units."""
    values = trace.run(inputs, fixed)
    terms = trace.gradients(values, {i + 1: {i: x} for i, x in enumerate(inputs)})
    return [(values[n], abs(values[n]) + sum(map(abs, terms[n].values()))) for n in trace.outputs]
