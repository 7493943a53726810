"""A graph as a tape of operations on slots, with the variational equations added (Fey 6.2).

A program holds none of the model's numbers, so one serves a whole sweep.
"""

import functools
import itertools
import threading
from typing import Any, NamedTuple

import numpy as np

from vibref._tracing import FUNCTIONS, SWITCHES, Node
from vibref.integration import _layout as at
from vibref.integration._layout import ORDER
from vibref.integration._series import ELEMENTARY

MOST_UNROLLED = 80_000  # instructions in one step. Beyond it, compiling takes more than seconds
_compiling = threading.Lock()


class Watch(NamedTuple):
    """A row of `_layout.WATCH`, with nodes in the place of slots."""

    kind: int
    argument: int
    node: int  # the switch, the flag, or the sharp function
    jumps: bool = False
    partner: int = -1
    side: float = 0.0


class Formula(NamedTuple):
    """All that a program depends on. The nodes 1, 2, ... are the time, the state and the rates
    that Python adds."""

    nodes: tuple[Node, ...]
    counts: tuple[int, ...]  # of the numbers of each node
    rates: tuple[int, ...]
    slopes: tuple[tuple[int, int], ...]  # the node of the derivative of each function
    watches: tuple[Watch, ...]
    added: int
    columns: int


class Program:
    """The tape, whose part from ``split`` on computes the watched arguments alone."""

    steps = 0  # of the Taylor method, so far

    def __init__(self, formula: Formula) -> None:
        self.formula, self.entries, self.columns = formula, len(formula.rates), formula.columns
        self.firsts = [0, *itertools.accumulate(formula.counts)]
        self.slopes = dict(formula.slopes)
        self._place()
        self._terms: list[tuple[int, int]] = []
        arguments = [watch.argument for watch in formula.watches]
        needed = self._needed([*formula.rates, *arguments], self.columns > 0)
        values = {node: op for node in needed if (op := self._value(node))}
        tape = [*values.values()]
        if self.columns:
            moving = set(self._needed(formula.rates))
            jumping = self._needed([watch.argument for watch in formula.watches if watch.jumps])
            for node in sorted({*moving, *jumping}):
                tape += self._tangent(node, ORDER if node in moving else 0)
        for i, rate in enumerate(formula.rates):
            tape.append((at.INTEGRATE, i, self.slots[rate], 0, 0, 1, ORDER, 0))
            if self.columns:
                ends = self.tangents[2 + i], self.tangents.get(rate, self.zero)
                tape.append((at.INTEGRATE, *ends, 0, 0, self.columns, ORDER, 0))
        self.split = len(tape)
        tape += [values[node] for node in self._needed(arguments) if node in values]
        self.tape = np.array(tape, dtype=at.OPERATION)
        self.terms = np.array(self._terms, dtype=np.uint32).reshape(-1, 2)
        self.watches = np.array([self._watch(watch) for watch in formula.watches], dtype=at.WATCH)
        self.vectors = set(self.tangents.values())
        self.cost = sum(map(self._cost, tape[: self.split]))
        if self.cost > MOST_UNROLLED:
            self.tape["code"][(self.tape["code"] < at.SQUARE) & (self.tape["lanes"] > 7)] += at.WIDE
        sharp = [watch.kind >= at.BELL for watch in formula.watches]
        self.run = np.zeros(1, dtype=at.RUN)
        self.run[["entries", "columns"]] = self.entries, self.columns
        self.run[["clock", "split", "resting"]] = self.clock, self.split, -1
        self.run[["surfaces", "guarded"]] = not all(sharp), any(sharp)
        self.unrolled: tuple[int, Any] = 0, None

    def patience(self) -> int:
        """How many Taylor steps may be taken before asking again. Unrolls the tape when it pays."""
        left = 500 + self.cost // 8 - self.steps
        if self.unrolled[0] or self.cost > MOST_UNROLLED:
            return 100 + 100_000_000 // (self.cost * (1 + self.columns))
        if left > 0:
            return left
        from vibref.integration._unroll import unroll

        with _compiling:
            self.unrolled = self.unrolled if self.unrolled[0] else unroll(self)
        return self.patience()

    def _place(self) -> None:
        """Give each node its slot, and find its degree as a polynomial in time."""
        formula, columns = self.formula, self.columns
        self.slots, self.tangents, self.stride = dict[int, int](), dict[int, int](), 0
        state = range(2, 2 + self.entries)
        for block in state, range(state.stop, state.stop + formula.added):
            self.slots |= {node: self._take(1) for node in block}
            self.tangents |= {node: self._take(columns) for node in block}
        self.zero = self._take(columns)
        self.degrees, self.curved, self.varying = list[int](), list[bool](), set(self.slots)
        for node, (name, operands) in enumerate(formula.nodes):
            inner = () if name in SWITCHES else operands
            degrees = [self.degrees[i] for i in inner]
            linear = name in ("sum", "select") or (name == "product" and 0 in degrees)
            degree = sum(degrees) if name == "product" else max(degrees, default=0)
            degree *= 1 if linear or name == "product" else ORDER
            self.degrees.append(ORDER if node in self.slots else min(degree + (node == 1), ORDER))
            self.curved.append(any(self.curved[i] for i in inner) or (degree > 0 and not linear))
            if self.varying.intersection(inner):
                self.varying.add(node)
            if node not in self.slots:
                self.slots[node] = (
                    self.slots[operands[2]] if name == "whole power" else self._take(1)
                )
        self.clock = self.slots[1]

    def _take(self, count: int) -> int:
        self.stride += count
        return self.stride - count

    def _needed(self, roots: Any, tangents: bool = False) -> list[int]:
        """The nodes that the roots are computed from. The value of a switch is given."""
        found, queue = set(), list(roots)
        while queue:
            if (node := queue.pop()) not in found:
                found.add(node)
                name, operands = self.formula.nodes[node]
                queue += () if name in SWITCHES else operands
                if node in self.slopes and (
                    name in FUNCTIONS or (tangents and node in self.varying)
                ):
                    queue.append(self.slopes[node])
        return sorted(found)

    def _sum(self, node: int, slots: dict[int, int]) -> tuple[int, int]:
        start, pairs = len(self._terms), enumerate(self.formula.nodes[node][1], self.firsts[node])
        self._terms += [(slots[operand], place) for place, operand in pairs if operand in slots]
        return start, len(self._terms)

    def _value(self, node: int) -> tuple[int, ...] | None:
        name, operands = self.formula.nodes[node]
        if name == "product":
            operands = tuple(sorted(operands, key=self.degrees.__getitem__))
        slots = [self.slots[operand] for operand in operands[:3]]
        if name == "sum":
            fields = at.SUM, *self._sum(node, self.slots), 0
        elif name == "product":
            fields = at.SQUARE if slots[0] == slots[1] else at.PRODUCT, slots[0], slots[1], 0
        elif name == "select":
            fields = at.SELECT, slots[1], slots[2], slots[0]
        elif name == "entry":
            fields = at.ENTRY, slots[0], 0, self.firsts[node]
        elif name == "power":
            fields = at.POWER, slots[0], self.columns and node not in self.slopes, self.firsts[node]
        elif name in ELEMENTARY:
            fields = (
                at.FUNCTION,
                slots[0],
                self.slots[self.slopes.get(node, 0)],
                ELEMENTARY.index(name),
            )
        else:
            return None
        reach = self.degrees[operands[0]] if operands else 0
        return fields[0], self.slots[node], *fields[1:], 1, self.degrees[node], reach

    def _tangent(self, node: int, degree: int) -> list[tuple[int, ...]]:
        """The chain rule for one node, on all tangent vectors at once."""
        name, operands = self.formula.nodes[node]
        inner = [self.tangents.get(operand, self.zero) for operand in operands[:3]]
        if node in self.tangents or not any(operand in self.tangents for operand in operands):
            return []
        if name in SWITCHES or (name == "power" and node not in self.slopes):
            return []
        out = self.tangents[node] = self._take(self.columns)
        if name == "sum":
            return [(at.SUM, out, *self._sum(node, self.tangents), 0, self.columns, degree, 0)]
        if name == "select":
            return [(at.SELECT, out, *inner[1:], self.slots[operands[0]], self.columns, degree, 0)]
        factors = [self.slopes[node]] if node in self.slopes else operands[::-1]
        pairs = [pair for pair in zip(factors, inner, strict=False) if pair[1] != self.zero]
        return [
            (code, out, self.slots[factor], slot, 1, self.columns, degree, self.degrees[factor])
            for code, (factor, slot) in zip((at.PRODUCT, at.ADD_PRODUCT), pairs, strict=False)
        ]

    def _watch(self, watch: Watch) -> tuple[float, ...]:
        u, node = watch.argument, watch.node
        jumps = watch.jumps and u in self.varying
        slots = self.slots[u], self.tangents.get(u, 0) if jumps else -1, self.slots[node]
        knots = self.firsts[node], self.formula.counts[node]
        flags = self.curved[u], not watch.jumps, watch.partner, -1
        return watch.kind, *slots, *knots, *flags, watch.side, 0.0, -np.inf, 0.0, np.nan, 0.0

    @staticmethod
    def _cost(op: tuple[int, ...]) -> int:
        """About how many instructions an operation takes in one step."""
        code, _, a, b, _, lanes, degree, reach = op
        each = b - a if code == at.SUM else 1 + reach // 2 if code <= at.POWER else 1
        return each * (degree + 1) * (1 + (lanes - 1) // 4)


program = functools.lru_cache(64)(Program)
