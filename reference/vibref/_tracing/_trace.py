"""A recorded formula, which gives its values and its exact derivatives over arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vibref._tracing._algebra import record, select
from vibref._tracing._graph import Graph, Node, Symbol, ancestors
from vibref._tracing._jumps import jumps_at
from vibref._tracing._operations import OPERATIONS, SWITCHES, Numbers, partials
from vibref._tracing._timeline import Timeline, timeline
from vibref._types import Array

Shape: TypeAlias = tuple[int, ...]
Gradient: TypeAlias = dict[int, Any]  # the derivatives that are not zero, by the index of the input


@dataclass(frozen=True)
class Trace:
    """A function whose arguments have the given ``shapes``. Their entries are the nodes 1, 2, ...

    The first argument is called the time, and the others the state. The methods take arguments with
    any further leading axes, which are broadcast.
    """

    nodes: tuple[Node, ...]
    numbers: tuple[Numbers, ...]
    outputs: tuple[int, ...]
    shapes: tuple[Shape, ...]
    result: Shape

    @classmethod
    def of(cls, graph: Graph, outputs: Any, shapes: tuple[Shape, ...], result: Shape) -> Self:
        """Freeze a graph, with the given symbols or numbers as the entries of the result."""
        nodes = tuple(map(graph.node, outputs))
        return cls(tuple(graph.nodes), tuple(graph.numbers), nodes, shapes, result)

    @property
    def live(self) -> tuple[int, ...]:
        """The nodes that the result depends on, in the order of evaluation."""
        return ancestors(self.nodes, self.outputs)

    @property
    def size(self) -> int:
        """The number of inputs."""
        return sum(map(math.prod, self.shapes))

    @property
    def nonsmooth(self) -> bool:
        """Whether some switch depends on the state."""
        return bool(self._state_switches())

    def jumps(self) -> bool:
        """Whether the result jumps at such a switch. One that is never met may count as a jump."""
        return any(jumps_at(self, node) for node in self._state_switches())

    def timeline(self, start: float, end: float) -> Timeline:
        """Find the kinks, jumps and pulses between two times, in the terms of the time alone."""
        return timeline(self, float(start), float(end))

    def values(self, *arguments: ArrayLike) -> Array:
        """Evaluate the function. The result has the shape (..., *result)."""
        inputs, batch = self.inputs(arguments)
        values, found = self.run(inputs), np.empty((*batch, len(self.outputs)))
        for i, node in enumerate(self.outputs):
            found[..., i] = values[node]
        return found.reshape(batch + self.result)

    def jacobian(self, *arguments: ArrayLike) -> Array:
        """Differentiate with respect to all inputs, into the shape (..., *result, inputs)."""
        inputs, batch = self.inputs(arguments)
        gradients = self.gradients(self.run(inputs), {i + 1: {i: 1.0} for i in range(len(inputs))})
        matrix = np.zeros((*batch, len(self.outputs), len(inputs)))
        for row, node in enumerate(self.outputs):
            for column, slope in gradients[node].items():
                matrix[..., row, column] = slope
        return matrix.reshape(*batch, *self.result, len(inputs))

    def substitute(self, inputs: Sequence[Any]) -> list[Any]:
        """Return the entries of the result for inputs that are symbols of another graph."""
        values = self.run(inputs)
        return [values[node] for node in self.outputs]

    def inputs(self, arguments: Sequence[ArrayLike]) -> tuple[list[Array], Shape]:
        """Split arguments into an array for each input. Also return their common shape."""
        inputs: list[Array] = []
        for argument, shape in zip(arguments, self.shapes, strict=True):
            array = np.asarray(argument, dtype=float)
            flat = array.reshape(*array.shape[: array.ndim - len(shape)], math.prod(shape))
            inputs += [flat[..., i] for i in range(flat.shape[-1])]
        return inputs, np.broadcast_shapes(*{entry.shape for entry in inputs})

    def probes(self, count: int, size: float) -> list[Array]:
        """Draw arguments of about a given size. Half of them have positive entries only."""
        rng = np.random.default_rng(0)
        points = [size * rng.normal(size=(count, *shape)) for shape in self.shapes]
        return [np.concatenate([np.abs(x[::2]), x[1::2]]) for x in points]

    def run(
        self,
        inputs: Sequence[Any],
        fixed: Mapping[int, Any] | None = None,
        nodes: Sequence[int] | None = None,
    ) -> list[Any]:
        """Evaluate the live nodes, or the given ``nodes``, for inputs that are arrays or symbols.

        A node in ``fixed`` gets the value that is given there, whatever its operands are.
        """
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
                else:
                    values[node] = OPERATIONS[name](numbers, *given)
        return values

    def gradients(self, values: list[Any], seeds: Mapping[int, Gradient]) -> dict[int, Gradient]:
        """Differentiate in forward mode from the gradients of the inputs. Switches stay fixed."""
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

    def time_nodes(self) -> list[int]:
        """Return the live nodes that do not depend on the state."""
        of_state = set(range(2, self.size + 1))
        for node in self.live:
            if of_state.intersection(self.nodes[node][1]):
                of_state.add(node)
        return [node for node in self.live if node not in of_state]

    def _state_switches(self) -> set[int]:
        switches = {node for node in self.live if self.nodes[node][0] in SWITCHES}
        return switches and switches.difference(self.time_nodes())
