"""Sliding along a jump in a force, such as sticking under dry friction, by Filippov's rule.

The rates f⁻ and f⁺ on the two sides of the surface u = 0 give u the speeds u'⁻ and u'⁺. While both
point at the surface, the state moves along it with f⁻ + α (f⁺ - f⁻), where α = u'⁻ / (u'⁻ - u'⁺).
"""

from typing import Any

import numpy as np

from vibref._tracing import Graph, Symbol, Trace, record, select
from vibref.integration._tape import TIME, Monitor
from vibref.integration._workspace import SLIP


def add_sliding(
    graph: Graph, rates: list[Any], monitors: list[Monitor], index: int, flag: int
) -> list[Any]:
    """Return rates that slide on the switch monitors[index] while the node ``flag`` is set.

    Two monitors are appended, which end the sliding when u'⁻ or u'⁺ turns away from the surface.
    Those of other switches that slide already depend on the rates, and are changed with them.
    """
    switch, others = monitors[index], [i for i, each in enumerate(monitors) if each.kind == SLIP]
    affected = [*rates, *(graph.symbol(monitors[i].argument) for i in others)]
    trace = Trace.of(graph, [*affected, graph.symbol(switch.argument)], (), ())
    values = [graph.symbol(node) for node in range(len(trace.nodes))]
    seeds = {TIME + i: {i: 1.0} for i in range(1 + len(rates))}
    gradient = trace.gradients(values, seeds)[switch.argument]  # by the time and the state
    sides, speeds = [], []
    for mode in -1.0, 1.0:
        changed: dict[int, Any] = {switch.node: np.float64(mode)}
        for node in trace.live:
            name, operands = trace.nodes[node]
            if changed.keys() & operands:
                given = [changed.get(operand, values[operand]) for operand in operands]
                changed[node] = record(name, given, trace.numbers[node])
        sides.append([changed.get(node, values[node]) for node in trace.outputs[:-1]])
        speeds.append(sum(partial * [1.0, *sides[-1]][i] for i, partial in gradient.items()))
    alpha = _as_one_node(_as_one_node(speeds[0]) / (speeds[0] - speeds[1]))
    along = [below + alpha * (above - below) for below, above in zip(*sides, strict=True)]
    involved = [i for i, partial in gradient.items() if isinstance(partial, Symbol) or partial]
    if len(involved) == 1:
        # This one entry stands still. The formula would leave round-off in its rate, which the
        # error control would try to resolve while the whole state is at rest.
        along[involved[0] - 1] = np.float64(0)
    mixed = [select(graph.symbol(flag), *pair) for pair in zip(along, affected, strict=True)]
    for i, argument in zip(others, mixed[len(rates) :], strict=True):
        monitors[i] = monitors[i]._replace(argument=graph.node(argument))
    monitors[index] = switch._replace(partner=len(monitors))
    for side, speed in zip((-1.0, 1.0), speeds, strict=True):
        monitors.append(Monitor(SLIP, graph.node(speed), flag, partner=index, side=side))
    return mixed[: len(rates)]


def _as_one_node(value: Any) -> Any:
    """Make a sum a single node, so that a product with it is not multiplied out."""
    if not isinstance(value, Symbol):
        return np.float64(value)
    return Symbol(value.graph, {value.graph.node(value): 1.0})
