"""A model as a hybrid system: one graph of its rates in every mode, and its event functions."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from vibref import _tracing as tracing
from vibref._tracing import Graph, combine
from vibref._types import Array
from vibref.integration import _workspace as ws
from vibref.integration._sliding import add_sliding
from vibref.integration._tape import STATE, TIME, Formula, Monitor, Tape, tape_of
from vibref.oscillators import Oscillator
from vibref.oscillators._elements import SIDES
from vibref.oscillators._equations import Equations

Planes = tuple[Array, Array] | None
STEEP = {"bell": ws.BELL, "pole": ws.POLE, "root": ws.ROOT, "peak": ws.PEAK}


class HybridSystem(NamedTuple):
    """A tape with the numbers of one model. The records are kept as bytes, which copy faster."""

    tape: Tape
    memory: Array  # the series at the start of a run, followed by the model's numbers
    monitors: bytes
    run: bytes
    normals: Array
    frequency: int  # the slot of the load's frequency
    labels: list[tuple[int, int, float]]  # a monitor, a surface that it stands for, and the sign
    declared: int  # the number of surfaces before the switches in the user's functions
    least_power: float  # the least α in a force like sign(v) |v|^α, or 1


def hybrid_system(
    equations: Equations, columns: int, planes: Planes, sliding: tuple[int, ...]
) -> HybridSystem:
    """The system with so many tangent vectors, which can slide on the monitors in ``sliding``."""
    memo, key = equations.model._derived, f"hybrid system {equations.width} {columns} {sliding}"
    source = equations.traces, planes and (planes[0].tobytes(), planes[1].tobytes())
    kept: tuple[Any, HybridSystem] | None = memo.get(key)
    if kept is None or kept[0] != source:
        with np.errstate(all="ignore"):
            kept = memo[key] = source, _Builder(equations, planes, sliding).build(columns)
    return kept[1]


class _Builder:
    """Records the rates in a new graph, and numbers the surfaces as `Events` describes."""

    def __init__(self, equations: Equations, planes: Planes, sliding: tuple[int, ...]) -> None:
        self.model, width = equations.model, equations.width
        self.stops = getattr(self.model, "stops", ())
        self.graph = graph = Graph()
        time, *self.state = graph.leaves(1 + width + bool(self.stops))
        self.untraced = graph.leaves(0 if equations.traced else width)
        (self.frequency,) = graph.leaves(1, "setting")
        self.rates = equations.record(time, self.state[:width], self.frequency)
        for i, rate in enumerate(self.untraced):
            self.rates[i] += rate
        self.monitors, self.labels = list[Monitor](), list[tuple[int, int, float]]()
        self.normals, self.surfaces = np.zeros((len(self.stops), width)), 0
        if isinstance(self.model, Oscillator):
            stops = self._add_reactions(self.model) if self.stops else []
            self._add_contacts(self.model, may_jump=bool(equations.parts))
            for monitor in stops:
                self._add_surface(monitor)
        for normal, level in zip(*planes, strict=True) if planes else ():
            gap = graph.node(combine(normal.tolist(), self.state[:width]) - level)
            self._add_surface(Monitor(ws.PLANE, gap, self._new_flag()))
        self.declared = self.surfaces
        for kind, node in tracing.steep_functions(graph.nodes, graph.numbers, self._add_switches()):
            self.monitors.append(Monitor(STEEP[kind], graph.nodes[node][1][0], node))
        for index in sliding:
            self.rates = add_sliding(graph, self.rates, self.monitors, index, self._new_flag())
        if sliding:
            self._add_switches()

    def build(self, columns: int) -> HybridSystem:
        graph, rates = self.graph, tuple(map(self.graph.node, self.rates))
        derivatives = self._add_derivatives(columns > 0)
        counts, monitors = tuple(map(len, graph.numbers)), tuple(self.monitors)
        structure = tuple(graph.nodes), counts, rates, derivatives, monitors
        tape = tape_of(Formula(*structure, len(self.untraced), columns))
        series = np.zeros((ws.ORDER + 1, tape.stride))
        series[0, tape.slots[0]] = series[1, tape.clock] = 1.0
        numbers = np.fromiter(itertools.chain.from_iterable(graph.numbers), float, sum(counts))
        records = self._describe_stops(tape.monitors.copy()) if self.stops else tape.monitors
        run, steep = np.zeros(1, ws.RUN)[0], [monitor.kind >= ws.BELL for monitor in monitors]
        run["entries"], run["columns"], run["resting"] = tape.entries, columns, -1
        run["clock"], run["split"], run["high_degree"] = tape.clock, tape.split, tape.high_degree
        run["has_surfaces"], run["has_steep"] = not all(steep), any(steep)
        start = np.append(series, numbers), records.tobytes(), run.tobytes()
        frequency = tape.slots[graph.node(self.frequency)]
        surfaces = self.labels, self.declared, self._least_power() if columns else 1.0
        return HybridSystem(tape, *start, self.normals, frequency, *surfaces)

    def _least_power(self) -> float:
        """Find the least α between 0 and 1 in a force sign(u) |u|^α, or u |u|^(α - 1)."""
        nodes, least = tuple(self.graph.nodes), 1.0
        for monitor in self.monitors:
            if nodes[monitor.node][0] == "power":
                (power,) = self.graph.numbers[monitor.node]
                inside = tracing.ancestors(nodes, (monitor.argument,))
                if abs(power) < 1 and any(nodes[node][0] == "sign" for node in inside):
                    least = min(least, power % 1)
        return least

    def _add_derivatives(self, tangents: bool) -> tuple[tuple[int, int], ...]:
        """Record the derivatives that the recurrences need, and those for the tangent vectors."""
        graph, pairs, node = self.graph, [], 0
        original = len(graph.nodes) if tangents else 0
        while (node := node + 1) < len(graph.nodes):  # a sine's derivative needs one in turn
            name, operands = graph.nodes[node]
            square = name == "product" and operands[0] == operands[1]
            power = square or name.endswith("power")
            if name in tracing.FUNCTIONS or (power and node < original):
                given = [graph.symbol(operand) for operand in operands]
                first = tracing.partials(name, graph.numbers[node], given, graph.symbol(node))[0]
                pairs.append((node, graph.node(2 * first if square else first)))
        return tuple(pairs)

    def _new_flag(self) -> int:
        return self.graph.node(*self.graph.leaves(1, "setting"))

    def _add_surface(self, monitor: Monitor) -> None:
        self.labels.append((len(self.monitors), self.surfaces, 1.0))
        self.monitors.append(monitor)
        self.surfaces += 1

    def _add_contacts(self, model: Oscillator, may_jump: bool) -> None:
        """Monitor the surfaces of the ready-made parts. Parts on the same one share a monitor."""
        indices, size = dict[int, int](), model.size
        for term, row in model._terms:
            if term.side:
                u = combine(row.tolist(), self.state[size * term.on_velocity :][:size])
                ((node, sign),) = tracing.sign(u - term.level).terms.items()
                if node not in indices:
                    indices[node], argument = len(self.monitors), self.graph.nodes[node][1][0]
                    self.monitors.append(Monitor(ws.SIGN, argument, node, may_jump))
                self.labels.append((indices[node], self.surfaces, sign))
                self.surfaces += 1

    def _add_switches(self) -> tuple[int, ...]:
        """Monitor each switch in use that has no monitor yet. Returns the nodes that are in use."""
        roots = *map(self.graph.node, self.rates), *(each.argument for each in self.monitors)
        nodes, monitored = tuple(self.graph.nodes), {each.node for each in self.monitors}
        for node in (used := tracing.ancestors(nodes, roots)):
            name, operands = nodes[node]
            if name in tracing.SWITCHES and node not in monitored:
                self._add_surface(Monitor(tracing.SWITCHES.index(name), operands[0], node, True))
                inputs = {i for i in tracing.ancestors(nodes, operands) if not nodes[i][1]}
                if name == "floor" and inputs == {TIME, self.graph.node(self.frequency)}:
                    self.labels.pop()  # the wrapping of the load's phase is not listed as an event
        return used

    def _add_reactions(self, model: Oscillator) -> list[Monitor]:
        """Add each stop's reaction, which acts while its flag is set, and return their monitors.

        The reaction cancels the acceleration w · q''. Its impulse is one more entry of the state.
        """
        size, inverse, graph = model.size, model.inverse_mass, self.graph
        free, monitors = self.rates[size:], []
        self.rates.append(0.0)
        for normal, stop in zip(self.normals, self.stops, strict=True):
            w, flag = stop.weights(size), self._new_flag()
            normal[:] = np.concatenate([w, inverse @ w / (w @ inverse @ w)])
            pressing = tracing.select(graph.symbol(flag), combine(w.tolist(), free), 0.0)
            for i, weight in enumerate([*normal[size:].tolist(), 1.0]):
                self.rates[size + i] -= weight * pressing
            gap = graph.node(combine(w.tolist(), self.state[:size]) - stop.level)
            monitors.append(Monitor(ws.STOP, gap, flag, side=-SIDES[stop.side]))
        return monitors

    def _describe_stops(self, records: Any) -> Any:
        """Fill in the stops' numbers, and find the monitors on the same coordinate as a stop."""
        size, stops = self.normals.shape[1] // 2, np.flatnonzero(records["kind"] == ws.STOP)
        records["first"][stops] = range(len(stops))
        records["restitution"][stops] = [stop.restitution for stop in self.stops]
        weights, state = self.normals[:, :size], range(STATE, STATE + 2 * size)
        for index, monitor in enumerate(self.monitors):
            terms = getattr(self.graph.symbol(monitor.argument), "terms", {})
            if monitor.kind <= ws.STOP and terms and terms.keys() <= {0, *state}:
                rows = np.reshape([terms.get(node, 0.0) for node in state], (2, size))
                along = ((rows @ weights.T) ** 2).sum(axis=0) / (weights**2).sum(axis=1)
                parallel = np.flatnonzero(along > (1 - 1e-14) * (rows**2).sum())
                records["axis"][index] = parallel[0] if len(parallel) else -1
        return records
