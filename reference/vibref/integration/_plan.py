"""A model as one graph: its rates, resting on a stop, sliding on a switch, and what to watch."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from vibref._tracing import (
    FUNCTIONS,
    SWITCHES,
    Graph,
    Symbol,
    Trace,
    ancestors,
    combine,
    partials,
    record,
    select,
    sign,
    steep_functions,
)
from vibref._types import Array
from vibref.integration import _layout as at
from vibref.integration._program import Formula, Program, Watch, program
from vibref.oscillators import Oscillator
from vibref.oscillators._elements import SIDES
from vibref.oscillators._equations import Equations

Planes = tuple[Array, Array] | None
SHARP = {"bell": at.BELL, "pole": at.POLE, "root": at.ROOT, "peak": at.PEAK}


class Plan(NamedTuple):
    program: Program
    numbers: Array
    watches: Any
    normals: Array
    frequency: int  # its slot
    labels: list[tuple[int, int, float]]  # a watch, a surface that it stands for, and the sense
    known: int  # how many surfaces there are before the switches of the user's functions


def plan(equations: Equations, columns: int, planes: Planes, sliding: tuple[int, ...]) -> Plan:
    """The plan for so many tangent vectors, in which the given watches can slide."""
    memo = equations.model._derived
    source = equations.traces, planes and (planes[0].tobytes(), planes[1].tobytes())
    key = f"plan {equations.width} {columns} {sliding}"
    kept: tuple[Any, Plan] | None = memo.get(key)
    if kept is None or kept[0] != source:
        with np.errstate(all="ignore"):
            kept = memo[key] = source, _Planner(equations, planes, sliding).finish(columns)
    return kept[1]


class _Planner:
    def __init__(self, equations: Equations, planes: Planes, sliding: tuple[int, ...]) -> None:
        self.model, width = equations.model, equations.width
        self.stops = getattr(self.model, "stops", ())
        self.graph = graph = Graph()
        time, *self.state = graph.leaves(1 + width + bool(self.stops))
        self.added = graph.leaves(0 if equations.traced else width)
        (self.frequency,) = graph.leaves(1, "setting")
        self.rates = equations.record(time, self.state[:width], self.frequency)
        for i, more in enumerate(self.added):
            self.rates[i] += more
        self.watches: list[Watch] = []
        self.labels: list[tuple[int, int, float]] = []
        self.normals = np.zeros((len(self.stops), width))
        resting = self._rest() if self.stops else []
        self.surfaces = self._contacts(may_jump=bool(equations.parts))
        for watch in resting:
            self._label(watch)
        for normal, level in zip(*planes, strict=True) if planes else ():
            gap = graph.node(combine(normal.tolist(), self.state[:width]) - level)
            self._label(Watch(at.PLANE, gap, self._flag()))
        self.known = self.surfaces
        live = self._live()
        self._switches(live)
        for kind, node in steep_functions(graph.nodes, graph.numbers, live):
            self.watches.append(Watch(SHARP[kind], graph.nodes[node][1][0], node))
        for number in sliding:
            self._slide(number)
        if sliding:
            self._switches(self._live())

    def finish(self, columns: int) -> Plan:
        graph, rates = self.graph, tuple(map(self.graph.node, self.rates))
        slopes, primal, node = [], len(graph.nodes) if columns else 0, 0
        while (node := node + 1) < len(graph.nodes):  # the slope of a sine needs a slope in turn
            name, operands = graph.nodes[node]
            square = name == "product" and operands[0] == operands[1]
            if name in FUNCTIONS or (node < primal and (square or name.endswith("power"))):
                given = [graph.symbol(operand) for operand in operands]
                slope = partials(name, graph.numbers[node], given, graph.symbol(node))[0]
                slopes.append((node, graph.node(2 * slope if square else slope)))
        counts, watches = tuple(map(len, graph.numbers)), tuple(self.watches)
        parts = tuple(graph.nodes), counts, rates, tuple(slopes), watches, len(self.added), columns
        made = program(Formula(*parts))
        numbers = np.fromiter(itertools.chain.from_iterable(graph.numbers), float, sum(counts))
        table = self._with_stops(made.watches.copy()) if self.stops else made.watches
        frequency = made.slots[graph.node(self.frequency)]
        return Plan(made, numbers, table, self.normals, frequency, self.labels, self.known)

    def _flag(self) -> int:
        return self.graph.node(*self.graph.leaves(1, "setting"))

    def _live(self) -> tuple[int, ...]:
        roots = [*map(self.graph.node, self.rates), *(watch.argument for watch in self.watches)]
        return ancestors(tuple(self.graph.nodes), tuple(roots))

    def _label(self, watch: Watch) -> None:
        self.labels.append((len(self.watches), self.surfaces, 1.0))
        self.watches.append(watch)
        self.surfaces += 1

    def _contacts(self, may_jump: bool) -> int:
        """Watch the ready-made surfaces, even those without a force. Returns how many they are."""
        if not isinstance(self.model, Oscillator):
            return 0
        size, numbers = self.model.size, dict[int, int]()
        for term, row in self.model._terms:
            if term.side:
                u = combine(row.tolist(), self.state[size * term.on_velocity :][:size])
                ((node, sense),) = sign(u - term.level).terms.items()
                if node not in numbers:
                    numbers[node] = len(self.watches)
                    self.watches.append(
                        Watch(at.SIGN, self.graph.nodes[node][1][0], node, may_jump)
                    )
                self.labels.append((numbers[node], len(self.labels), sense))
        return len(self.labels)

    def _switches(self, live: tuple[int, ...]) -> None:
        """Watch the switches that are not watched yet. The turn of the load's phase is no event."""
        watched, nodes = {watch.node for watch in self.watches}, self.graph.nodes
        for node in live:
            name, operands = nodes[node]
            if name in SWITCHES and node not in watched:
                self._label(Watch(SWITCHES.index(name), operands[0], node, jumps=True))
                inputs = {i for i in ancestors(tuple(nodes), operands) if not nodes[i][1]}
                if name == "floor" and inputs == {1, self.graph.node(self.frequency)}:
                    self.labels.pop()

    def _rest(self) -> list[Watch]:
        """Add each stop's reaction while its flag is set. Its impulse is one more entry."""
        assert isinstance(self.model, Oscillator)
        size, inverse, graph = self.model.size, self.model.inverse_mass, self.graph
        free, watches = self.rates[size:], []
        self.rates.append(0.0)
        for normal, stop in zip(self.normals, self.stops, strict=True):
            w, flag = stop.weights(size), self._flag()
            normal[:] = np.concatenate([w, inverse @ w / (w @ inverse @ w)])
            pressing = select(graph.symbol(flag), combine(w.tolist(), free), 0.0)
            for i, share in enumerate([*normal[size:].tolist(), 1.0]):
                self.rates[size + i] -= share * pressing
            gap = graph.node(combine(w.tolist(), self.state[:size]) - stop.level)
            watches.append(Watch(at.STOP, gap, flag, side=-SIDES[stop.side]))
        return watches

    def _with_stops(self, table: Any) -> Any:
        """Fill in the stops' numbers, and which watches see the very coordinate that one holds."""
        size = self.normals.shape[1] // 2
        stops = np.flatnonzero(table["kind"] == at.STOP)
        table["first"][stops] = range(len(stops))
        table["restitution"][stops] = [stop.restitution for stop in self.stops]
        for number, watch in enumerate(self.watches):
            terms = getattr(self.graph.symbol(watch.argument), "terms", {})
            if watch.kind <= at.STOP and terms and terms.keys() <= {0, *range(2, 2 + 2 * size)}:
                rows = np.reshape([terms.get(2 + i, 0.0) for i in range(2 * size)], (2, size))
                weights = self.normals[:, :size]
                along = ((rows @ weights.T) ** 2).sum(axis=0) / (weights**2).sum(axis=1)
                parallel = np.flatnonzero(along > (1 - 1e-14) * (rows**2).sum())
                table["axis"][number] = parallel[0] if len(parallel) else -1
        return table

    def _slide(self, number: int) -> None:
        """While a flag is set, mix the rates of both sides so that the state stays on the surface
        (Filippov). That ends when the rates of one side turn away from it."""
        graph, switch, flag = self.graph, self.watches[number], self._flag()
        others = [i for i, watch in enumerate(self.watches) if watch.kind == at.SLIP]
        carried = [*self.rates, *(graph.symbol(self.watches[i].argument) for i in others)]
        trace = Trace.of(graph, [*carried, graph.symbol(switch.argument)], (), ())
        values = [graph.symbol(node) for node in range(len(trace.nodes))]
        seeds = {1 + i: {i: 1.0} for i in range(1 + len(self.state))}
        gradient = trace.gradients(values, seeds)[switch.argument]
        sides, speeds = [], []
        for side in -1.0, 1.0:
            changed: dict[int, Any] = {switch.node: np.float64(side)}
            for node in trace.live:
                name, operands = trace.nodes[node]
                if changed.keys() & operands:
                    given = [changed.get(operand, values[operand]) for operand in operands]
                    changed[node] = record(name, given, trace.numbers[node])
            sides.append([changed.get(node, values[node]) for node in trace.outputs[:-1]])
            speeds.append(sum(slope * [1.0, *sides[-1]][i] for i, slope in gradient.items()))
        share = _whole(speeds[0]) / (speeds[0] - speeds[1])
        along = [
            below + _whole(share) * (above - below) for below, above in zip(*sides, strict=True)
        ]
        involved = [i for i, slope in gradient.items() if isinstance(slope, Symbol) or slope]
        if len(involved) == 1:
            # This one entry stands still. The mix would leave round-off in its rate, and the error
            # control would chase that while the whole state is at rest.
            along[involved[0] - 1] = np.float64(0)
        mixed = [select(graph.symbol(flag), *pair) for pair in zip(along, carried, strict=True)]
        self.rates = mixed[: len(self.rates)]
        for i, argument in zip(others, mixed[len(self.rates) :], strict=True):
            self.watches[i] = self.watches[i]._replace(argument=graph.node(argument))
        self.watches[number] = switch._replace(partner=len(self.watches))
        for side, speed in zip((-1.0, 1.0), speeds, strict=True):
            self.watches.append(Watch(at.SLIP, graph.node(speed), flag, False, number, side))


def _whole(value: Any) -> Any:
    """A sum as one node, so that it is not multiplied out."""
    if not isinstance(value, Symbol):
        return np.float64(value)
    return Symbol(value.graph, {value.graph.node(value): 1.0})
