"""An expression graph as a tape of operations, with the variational equations added (Fey 6.2).

A tape holds none of the model's numbers, so one serves a whole sweep of a parameter.
"""

import functools
import itertools
import threading
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from vibref._tracing import FUNCTIONS, SWITCHES, Node
from vibref.integration import _workspace as ws
from vibref.integration._recurrences import ELEMENTARY
from vibref.integration._workspace import ORDER

TIME, STATE = 1, 2  # the node of the time, and that of the first entry of the state
MOST_UNROLLED = 80_000  # instructions in one step. Beyond it, compiling takes more than seconds
PAUSE = 100_000_000  # instructions between two returns to Python, where Ctrl-C is noticed
_compiling = threading.Lock()


class Operation(NamedTuple):
    """A row of `_workspace.OPERATION`."""

    code: int
    out: int
    a: int
    b: int = 0
    c: int = 0
    lanes: int = 1
    degree: int = ORDER
    degree_a: int = 0

    def cost(self) -> int:
        """Estimate the number of instructions that it takes in one Taylor step."""
        products = 1 + self.degree_a // 2 if self.code <= ws.POWER else 1
        each = self.b - self.a if self.code == ws.SUM else products
        return each * (self.degree + 1) * (1 + (self.lanes - 1) // 4)


class Monitor(NamedTuple):
    """A row of `_workspace.MONITOR`, with nodes in the place of slots."""

    kind: int
    argument: int  # the event function
    node: int  # the switch, the flag, or the steep function
    jumps: bool = False  # whether the rates may jump
    partner: int = -1
    side: float = 0.0


class Formula(NamedTuple):
    """All that a tape depends on. The graph's first nodes are 1, the time and the state."""

    nodes: tuple[Node, ...]
    counts: tuple[int, ...]  # of the numbers of each node
    rates: tuple[int, ...]
    derivatives: tuple[tuple[int, int], ...]  # the node of each function and of its derivative
    monitors: tuple[Monitor, ...]
    untraced: int  # so many nodes after the state hold the rates that Python adds
    columns: int  # the number of tangent vectors


class Tape:
    """The operations that compute the rates, and from ``split`` on the event functions alone."""

    steps = 0  # of the Taylor method, so far
    unrolled: tuple[int, Any] = 0, None  # the address of the machine code, and its owner

    def __init__(self, formula: Formula) -> None:
        self.formula, self.entries, self.columns = formula, len(formula.rates), formula.columns
        self.firsts = [0, *itertools.accumulate(formula.counts)]  # of each node's numbers
        self.derivatives, self._terms = dict(formula.derivatives), list[tuple[int, int]]()
        self._assign_slots()
        arguments = [monitor.argument for monitor in formula.monitors]
        needed = self._needed([*formula.rates, *arguments], self.columns > 0)
        values = {node: op for node in needed if (op := self._value(node))}
        self.operations = ops = [*values.values()]
        if self.columns:
            in_rates = set(self._needed(formula.rates))
            jumping = self._needed(each.argument for each in formula.monitors if each.jumps)
            for node in sorted({*in_rates, *jumping}):
                ops += self._tangent(node, ORDER if node in in_rates else 0)
        for i, rate in enumerate(formula.rates):
            ops.append(Operation(ws.INTEGRATE, i, self.slots[rate]))
            if self.columns:
                slots = self.tangents[STATE + i], self.tangents.get(rate, self.zero)
                ops.append(Operation(ws.INTEGRATE, *slots, lanes=self.columns))
        self.split, self.cost = len(ops), sum(op.cost() for op in ops)
        ops += [values[node] for node in self._needed(arguments) if node in values]
        self.records = records = np.array(ops, dtype=ws.OPERATION)
        if self.cost > MOST_UNROLLED:
            records["code"][(records["code"] < ws.SQUARE) & (records["lanes"] > 7)] += ws.WIDE
        self.terms = np.array(self._terms, dtype=np.uint32).reshape(-1, 2)
        self.monitors = np.array([*map(self._monitor, formula.monitors)], dtype=ws.MONITOR)

    def steps_until_pause(self) -> int:
        """How many Taylor steps may be taken now. The tape is unrolled once that pays."""
        if not self.unrolled[0] and self.cost <= MOST_UNROLLED:
            left = 500 + self.cost // 8 - self.steps  # they take about as long as the unrolling
            if left > 0:
                return left
            from vibref.integration._unroll import unroll

            with _compiling:
                self.unrolled = self.unrolled if self.unrolled[0] else unroll(self)
        return 100 + PAUSE // (self.cost * (1 + self.columns))

    def _assign_slots(self) -> None:
        """Give each node its slot, and find its degree as a polynomial in time."""
        self.slots, self.tangents, self.stride = dict[int, int](), dict[int, int](), 0
        state = range(STATE, STATE + self.entries)
        for block in state, range(state.stop, state.stop + self.formula.untraced):
            self.slots |= {node: self._allocate(1) for node in block}
            self.tangents |= {node: self._allocate(self.columns) for node in block}
        self.zero = self._allocate(self.columns)
        self.degrees, self.nonlinear, self.on_state = list[int](), set[int](), set(self.slots)
        factors: list[int] = []  # the most varying factors in any product within each node
        for node, (name, operands) in enumerate(self.formula.nodes):
            inputs = () if name in SWITCHES else operands  # a switch is constant within a step
            degrees = [self.degrees[i] for i in inputs]
            linear = name in ("sum", "select") or (name == "product" and 0 in degrees)
            degree = sum(degrees) if name == "product" else max(degrees, default=0)
            degree *= 1 if linear or name == "product" else ORDER
            degree = ORDER if node in self.slots else 1 if node == TIME else degree
            self.degrees.append(min(degree, ORDER))
            counts = [factors[i] for i in operands] or [min(degree, 1)]
            factors.append(sum(counts) if name == "product" else max(counts))
            if self.nonlinear.intersection(inputs) or (any(degrees) and not linear):
                self.nonlinear.add(node)
            if self.on_state.intersection(inputs):
                self.on_state.add(node)
            if name == "whole power":  # its third operand is the same power, multiplied out
                self.slots[node] = self.slots[operands[2]]
            elif node not in self.slots:
                self.slots[node] = self._allocate(1)
        self.clock = self.slots[TIME]
        # If each factor starts like t⁴, as a displacement may, the product is beyond the last term.
        self.high_degree = 4 * max(factors[rate] for rate in self.formula.rates) >= ORDER

    def _allocate(self, count: int) -> int:
        self.stride += count
        return self.stride - count

    def _needed(self, roots: Iterable[int], tangents: bool = False) -> list[int]:
        """The nodes from which the roots, and if asked their tangents, are computed."""
        found, queue = set(), list(roots)
        while queue:
            if (node := queue.pop()) not in found:
                found.add(node)
                name, operands = self.formula.nodes[node]
                queue += () if name in SWITCHES else operands
                chain_rule = name in FUNCTIONS or (tangents and node in self.on_state)
                if chain_rule and node in self.derivatives:
                    queue.append(self.derivatives[node])
        return sorted(found)

    def _sum(self, node: int, slots: dict[int, int]) -> tuple[int, int]:
        """List the terms of a sum, and return the range of their rows."""
        start, pairs = len(self._terms), enumerate(self.formula.nodes[node][1], self.firsts[node])
        self._terms += [(slots[operand], place) for place, operand in pairs if operand in slots]
        return start, len(self._terms)

    def _value(self, node: int) -> Operation | None:
        """The operation that computes a node, or None for an input or a switch."""
        name, operands = self.formula.nodes[node]
        if name == "product":
            operands = tuple(sorted(operands, key=self.degrees.__getitem__))
        out, slots = self.slots[node], [self.slots[operand] for operand in operands]
        if name == "sum":
            op = Operation(ws.SUM, out, *self._sum(node, self.slots))
        elif name == "product":
            op = Operation(ws.SQUARE if slots[0] == slots[1] else ws.PRODUCT, out, *slots)
        elif name == "select":
            op = Operation(ws.SELECT, out, slots[1], slots[2], slots[0])
        elif name == "entry":
            op = Operation(ws.ENTRY, out, slots[0], c=self.firsts[node])
        elif name == "power":
            is_derivative = self.columns > 0 and node not in self.derivatives
            op = Operation(ws.POWER, out, slots[0], is_derivative, self.firsts[node])
        elif name in ELEMENTARY:
            derivative = self.slots[self.derivatives.get(node, 0)]
            op = Operation(ws.FUNCTION, out, slots[0], derivative, ELEMENTARY.index(name))
        else:
            return None
        degree_a = self.degrees[operands[0]] if operands else 0
        return op._replace(degree=self.degrees[node], degree_a=degree_a)

    def _tangent(self, node: int, degree: int) -> list[Operation]:
        """The chain rule for one node, on all tangent vectors at once."""
        name, operands = self.formula.nodes[node]
        if node in self.tangents or not any(operand in self.tangents for operand in operands):
            return []
        if name in SWITCHES or (name == "power" and node not in self.derivatives):
            return []
        inputs = [self.tangents.get(operand, self.zero) for operand in operands]
        self.tangents[node] = self._allocate(self.columns)
        op = functools.partial(Operation, lanes=self.columns, degree=degree)
        out = self.tangents[node]
        if name == "sum":
            return [op(ws.SUM, out, *self._sum(node, self.tangents))]
        if name == "select":
            return [op(ws.SELECT, out, inputs[1], inputs[2], self.slots[operands[0]])]
        factors = [self.derivatives[node]] if node in self.derivatives else operands[::-1]
        pairs = [pair for pair in zip(factors, inputs, strict=False) if pair[1] != self.zero]
        return [
            op(code, out, self.slots[factor], slot, True, degree_a=self.degrees[factor])
            for code, (factor, slot) in zip((ws.PRODUCT, ws.ADD_PRODUCT), pairs, strict=False)
        ]

    def _monitor(self, monitor: Monitor) -> tuple[float, ...]:
        """The fields of a monitor's record at the start of a run."""
        u, node = monitor.argument, monitor.node
        tangent = self.tangents.get(u, 0) if monitor.jumps and u in self.on_state else -1
        places = self.slots[u], tangent, self.slots[node], self.firsts[node]
        traits = u in self.nonlinear, not monitor.jumps, monitor.partner, -1, monitor.side, 0.0
        history = -np.inf, 0.0, np.nan, 0.0
        return monitor.kind, *places, self.formula.counts[node], *traits, *history


tape_of = functools.lru_cache(64)(Tape)
