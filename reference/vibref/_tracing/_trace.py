"""A recorded formula: its values, its exact derivatives and its switches, over arrays."""

import functools
import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vibref._tracing._graph import (
    SWITCHES,
    Graph,
    Node,
    Numbers,
    Symbol,
    record,
    select,
)
from vibref._tracing._operations import FUNCTIONS, OPERATIONS
from vibref._tracing._timeline import Timeline, timeline
from vibref._types import Array

Shape: TypeAlias = tuple[int, ...]
Gradient: TypeAlias = dict[int, Any]  # by the number of the input, without those that are zero


@dataclass(frozen=True)
class Trace:
    """A function of arguments of the given ``shapes``, whose entries are the nodes 1, 2, ...

    The methods take arguments with any further leading axes, which are broadcast.
    """

    nodes: tuple[Node, ...]
    numbers: tuple[Numbers, ...]
    outputs: tuple[int, ...]
    shapes: tuple[Shape, ...]
    result: Shape

    @classmethod
    def of(cls, graph: Graph, outputs: Any, shapes: tuple[Shape, ...], result: Shape) -> "Trace":
        nodes = tuple(map(graph.node, outputs))
        return cls(tuple(graph.nodes), tuple(graph.numbers), nodes, shapes, result)

    @property
    def live(self) -> tuple[int, ...]:
        """The nodes that the result depends on."""
        return ancestors(self.nodes, self.outputs)

    @property
    def size(self) -> int:
        """The number of inputs."""
        return sum(map(math.prod, self.shapes))

    def values(self, *arguments: ArrayLike) -> Array:
        """The results, of the shape (..., *result)."""
        inputs, batch = self._inputs(arguments)
        values = self.run(inputs)
        return _stacked([values[node] for node in self.outputs], batch).reshape(batch + self.result)

    def jacobian(self, *arguments: ArrayLike) -> Array:
        """The derivatives by all entries of all arguments, of the shape (..., *result, inputs)."""
        inputs, batch = self._inputs(arguments)
        gradients = self.gradients(self.run(inputs), {i + 1: {i: 1.0} for i in range(len(inputs))})
        matrix = np.zeros((*batch, len(self.outputs), len(inputs)))
        for row, node in enumerate(self.outputs):
            for column, slope in gradients[node].items():
                matrix[..., row, column] = slope
        return matrix.reshape(*batch, *self.result, len(inputs))

    def derivative(self) -> "Trace":
        """The derivative by the first argument, which is one number. Jumps add nothing to it."""
        graph = Graph()
        gradients = self.gradients(self.run(graph.leaves(self.size)), {1: {0: 1.0}})
        slopes = [gradients[node].get(0, 0.0) for node in self.outputs]
        return Trace.of(graph, slopes, self.shapes, self.result)

    def timeline(self, start: float, end: float) -> Timeline:
        """What happens between two values of the first argument, in the terms of it alone."""
        return timeline(self, float(start), float(end))

    def timed(self) -> list[bool]:
        """For each node, whether it depends on nothing but the first argument."""
        alone = [True, True]
        for _, operands in self.nodes[2:]:
            alone.append(all(alone[i] for i in operands) and not 1 < len(alone) <= self.size)
        return alone

    @property
    def nonsmooth(self) -> bool:
        """Whether some switch depends on other arguments than the first."""
        return bool(self._switches())

    def switches(self, *arguments: ArrayLike) -> Array:
        """For each such switch a continuous value that changes sign with it, as (..., switch)."""
        inputs, batch = self._inputs(arguments)
        values, found = self.run(inputs), []
        for node in self._switches():
            (name, (operand,)), knots = self.nodes[node], self.numbers[node]
            u = values[operand]
            if name != "sign":
                gap = abs(u - np.rint(u) if name == "floor" else _to_nearest(knots, u))
                u = gap * (1 - 2 * (values[node] % 2))
            found.append(u)
        return _stacked(found, batch)

    def jumps(self) -> bool:
        """Whether the result jumps at such a switch. One that is never met may count as a jump."""
        for node in self._switches():
            (name, (operand,)), met = self.nodes[node], False
            levels = np.resize(self.numbers[node] or (0.0,), 32)
            high = (
                np.searchsorted(self.numbers[node], levels, side="right") if name == "cell" else 0
            )
            sides = (-1.0, 1.0) if name == "sign" else (high - 1.0, high + 0.0)
            for size in 1e-9, 1e-6, 1e-3, 1.0, 1e3:
                inputs, reached = self._onto(
                    operand, levels, self._inputs(self.probes(32, size))[0]
                )
                met |= bool(reached.any())
                with np.errstate(all="ignore"):
                    (a, near), (b, far) = (self._with_reach(inputs, {node: s}) for s in sides)
                    if ((np.abs(a - b) > 1e-9 * (near + far)) & reached[:, None]).any():
                        return True
            if not met:
                return True
        return False

    def probes(self, count: int, size: float) -> list[Array]:
        """Scattered arguments of about a size, half of them with positive entries only."""
        rng = np.random.default_rng(0)
        points = [size * rng.normal(size=(count, *shape)) for shape in self.shapes]
        return [np.concatenate([np.abs(x[::2]), x[1::2]]) for x in points]

    def run(
        self,
        inputs: Sequence[Any],
        fixed: Mapping[int, Any] | None = None,
        nodes: Sequence[int] | None = None,
    ) -> list[Any]:
        """The value of each live node, or of those named, for inputs that are arrays or symbols."""
        values = [1.0, *inputs] + (len(self.nodes) - len(inputs) - 1) * [None]
        symbolic = any(isinstance(entry, Symbol) for entry in inputs)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            for node in self.live if nodes is None else nodes:
                if node <= len(inputs):
                    continue
                (name, operands), numbers = self.nodes[node], self.numbers[node]
                given = [values[operand] for operand in operands]
                if fixed and node in fixed:
                    values[node] = fixed[node]
                elif symbolic:
                    values[node] = record(name, given, numbers)
                elif name == "sum":
                    values[node] = sum(map(operator.mul, numbers, given), np.float64(0.0))
                else:
                    values[node] = OPERATIONS[name](numbers, *given)
        return values

    def substitute(self, inputs: Sequence[Any]) -> list[Any]:
        """Return the entries of the result for inputs that are symbols of another graph."""
        values = self.run(inputs)
        return [values[node] for node in self.outputs]

    def gradients(self, values: list[Any], seeds: Mapping[int, Gradient]) -> dict[int, Gradient]:
        """The chain rule, forward from the gradients of the inputs, with the switches held."""
        found: dict[int, Gradient] = {}
        with np.errstate(all="ignore"):
            for node in self.live:
                name, operands = self.nodes[node]
                total = found[node] = dict(seeds.get(node, {}))
                if name in SWITCHES or not any(found[operand] for operand in operands):
                    continue
                if name == "select":
                    condition, a, b = values[operands[0]], found[operands[1]], found[operands[2]]
                    choose = np.where if isinstance(condition, np.ndarray) else select
                    total |= {i: choose(condition, a.get(i, 0.0), b.get(i, 0.0)) for i in a | b}
                    continue
                given = [values[operand] for operand in operands]
                slopes = partials(name, self.numbers[node], given, values[node])
                for operand, slope in zip(operands, slopes, strict=False):
                    for i, inner in found[operand].items():
                        total[i] = total[i] + slope * inner if i in total else slope * inner
        return found

    def _switches(self) -> list[int]:
        switches = [node for node in self.live if self.nodes[node][0] in SWITCHES]
        timed = self.timed() if switches else []
        return [node for node in switches if not timed[node]]

    def _with_reach(self, inputs: list[Array], fixed: Mapping[int, Any]) -> tuple[Array, Array]:
        """The results, and the size of the terms in each, which sets its round-off in any units."""
        values, batch = self.run(inputs, fixed), inputs[0].shape
        slopes = self.gradients(values, {i + 1: {i: np.abs(x)} for i, x in enumerate(inputs)})
        reach = [abs(values[n]) + sum(map(abs, slopes[n].values())) for n in self.outputs]
        return _stacked([values[n] for n in self.outputs], batch), _stacked(reach, batch)

    def _onto(self, node: int, levels: Array, inputs: list[Array]) -> tuple[list[Array], Any]:
        """The inputs, moved by Newton's method until a node is at the levels, and where it is."""
        with np.errstate(all="ignore"):
            for _ in range(12):
                values = self.run(inputs)
                slopes = self.gradients(values, {i + 1: {i: 1.0} for i in range(self.size)})[node]
                step = (levels - values[node]) / sum((s * s for s in slopes.values()), np.float64())
                inputs = [x + step * slopes.get(i, 0.0) for i, x in enumerate(inputs)]
            reach = sum(np.abs(slope * inputs[i]) for i, slope in slopes.items())
            return inputs, np.abs(levels - values[node]) <= 1e-13 * reach

    def _inputs(self, arguments: Sequence[ArrayLike]) -> tuple[list[Array], Shape]:
        inputs: list[Array] = []
        for argument, shape in zip(arguments, self.shapes, strict=True):
            array = np.asarray(argument, dtype=float)
            flat = array.reshape(*array.shape[: array.ndim - len(shape)], math.prod(shape))
            inputs += [flat[..., i] for i in range(flat.shape[-1])]
        return inputs, np.broadcast_shapes(*{entry.shape for entry in inputs})


def partials(name: str, numbers: Numbers, operands: Sequence[Any], value: Any) -> Sequence[Any]:
    """The derivatives of a smooth operation by its leading operands, for arrays or symbols."""
    if name == "sum":
        return numbers
    if name == "product":
        return operands[::-1]
    if name == "whole power":
        return [numbers[0] * operands[1]]
    if name == "power":
        slope = numbers[0] * operands[0] ** (numbers[0] - 1)
        # The infinite slope of a root at 0 is dropped, which is right for v |v| = v sqrt(v²).
        return [slope if isinstance(slope, Symbol) else np.where(np.isinf(slope), 0.0, slope)[()]]
    return [FUNCTIONS[name][1](operands[0], value)]


@functools.lru_cache(256)
def ancestors(nodes: tuple[Node, ...], roots: tuple[int, ...]) -> tuple[int, ...]:
    """The roots and all that they depend on, in the order of evaluation."""
    needed = set(roots)
    for node in reversed(range(len(nodes))):
        if node in needed:
            needed.update(nodes[node][1])
    return tuple(sorted(needed))


def _stacked(entries: list[Any], batch: Shape) -> Array:
    stack = np.empty((*batch, len(entries)))
    for i, entry in enumerate(entries):
        stack[..., i] = entry
    return stack


def _to_nearest(knots: Numbers, u: Array) -> Array:
    padded = np.array([-np.inf, *knots, np.inf])
    cell = np.searchsorted(knots, u)
    return np.asarray(np.minimum(u - padded[cell], padded[cell + 1] - u))
