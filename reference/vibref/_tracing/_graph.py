"""The expression graph, and the symbols whose arithmetic records it.

A node is an operation on earlier nodes. Its constants are stored apart from it, so that formulas
which differ only in their constants share their compiled code.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from vibref._tracing._operations import OPERATIONS, Numbers

Node: TypeAlias = tuple[str, tuple[int, ...]]  # the name of an operation, and its operands
Terms: TypeAlias = dict[int, float]  # the weight of each node in a sum

ONE = 0  # the node that holds 1
REAL = (float, int, np.bool_, Real)
MOST_CONDITIONS = 100  # on one path through a function. More are taken for an endless loop.


class Untraceable(BaseException):
    """The function does something that a graph cannot hold, and the message says what.

    It is no Exception, so that an ``except Exception`` in the user's function does not hide it.
    """


class Graph:
    """The nodes in the order of evaluation. Equal operations are recorded only once."""

    def __init__(self) -> None:
        self.nodes: list[Node] = [("one", ())]
        self.numbers: list[Numbers] = [()]
        self.known: dict[tuple[str, tuple[int, ...], Numbers], int] = {}
        self.outcomes: dict[int, bool] = {}  # of the conditions on this path through the function
        self.refusal = ""  # the cause of an Untraceable, in case a bare except has caught it

    def leaves(self, count: int, kind: str = "input") -> list[Symbol]:
        """Add independent variables, and return their symbols."""
        first = len(self.nodes)
        self.nodes += count * [(kind, ())]
        self.numbers += count * [()]
        return [Symbol(self, {first + i: 1.0}) for i in range(count)]

    def add(self, name: str, operands: tuple[int, ...], numbers: Numbers = ()) -> int:
        """Return the node of an operation, which is added if it is new."""
        node = self.known.setdefault((name, operands, numbers), len(self.nodes))
        if node == len(self.nodes):
            self.nodes.append((name, operands))
            self.numbers.append(numbers)
        return node

    def node(self, value: Any) -> int:
        """Return the node that holds a symbol or a number."""
        terms = terms_of(value)
        operands = tuple(sorted(terms))
        weights = tuple([terms[operand] for operand in operands])
        return operands[0] if weights == (1.0,) else self.add("sum", operands, weights)

    def symbol(self, node: int) -> Any:
        """Return the symbol or the number that a node holds."""
        name, operands = self.nodes[node]
        terms = zip(operands, self.numbers[node], strict=True) if name == "sum" else {node: 1.0}
        return self.sum(dict(terms))

    def sum(self, terms: Terms) -> Any:
        """Return a weighted sum of nodes as a symbol, or as a number if it is constant."""
        varies = len(terms) > (ONE in terms)
        return Symbol(self, terms) if varies else np.float64(terms.get(ONE, 0.0))

    def refuse(self, cause: str) -> NoReturn:
        self.refusal = cause
        raise Untraceable(cause)


class Symbol(NDArrayOperatorsMixin):
    """A weighted sum of nodes, which takes the place of a real number.

    Sums and products are defined here. The other operators call NumPy's ufuncs, which `_numpy`
    hands to the rules in `_ufuncs`.
    """

    __slots__ = ("graph", "terms")
    shape, ndim, size = (), 0, 1
    __array_ufunc__: Any

    def __init__(self, graph: Graph, terms: Terms) -> None:
        self.graph, self.terms = graph, terms

    def __add__(self, other: Any) -> Any:
        return combine((1.0, 1.0), (self, other)) if isinstance(other, SCALAR) else NotImplemented

    def __sub__(self, other: Any) -> Any:
        return combine((1.0, -1.0), (self, other)) if isinstance(other, SCALAR) else NotImplemented

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Symbol):
            return _product(self, other)
        return combine((float(other),), (self,)) if isinstance(other, REAL) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __neg__(self) -> Any:
        return self * -1.0

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __float__(self, *_: Any) -> NoReturn:
        self.graph.refuse(
            "it turns its argument into a plain number, as the module math, float(), int(), a "
            "table or another package does. Write np.sin for math.sin, and np.interp for a table"
        )

    def __getattr__(self, name: str) -> Any:
        """NumPy applies np.sin to an array of objects by calling the method sin of each."""
        function = None if name.startswith("_") or name == "dtype" else getattr(np, name, None)
        if not callable(function):
            raise AttributeError(f"a traced number has no attribute {name!r}")
        return functools.partial(function, self)

    def astype(self, dtype: Any) -> Any:
        return self if np.dtype(dtype) == float or isinstance(self, Condition) else float(self)

    __radd__ = __iadd__ = __add__
    __rmul__ = __imul__ = __mul__
    __int__ = __index__ = __trunc__ = __floor__ = __ceil__ = __round__ = __float__


SCALAR = (Symbol, *REAL)


class Condition(Symbol):
    """A node that is 0 or 1, or its negation. An ``if`` gets its outcome on the present path."""

    __slots__ = ("negated", "test")

    def __init__(self, graph: Graph, test: int, negated: bool = False) -> None:
        super().__init__(graph, {ONE: 1.0, test: -1.0} if negated else {test: 1.0})
        self.test, self.negated = test, negated

    def __bool__(self) -> bool:
        if len(self.graph.outcomes) > MOST_CONDITIONS:
            self.graph.refuse("it loops on its argument. Write % or np.floor for such a loop")
        return self.graph.outcomes.setdefault(self.test, True) != self.negated

    def __float__(self) -> float:  # type: ignore[override]
        return float(bool(self))

    def __index__(self) -> int:  # type: ignore[override]
        return int(bool(self))

    def __invert__(self) -> Condition:
        return Condition(self.graph, self.test, not self.negated)

    __int__ = __index__  # type: ignore[assignment]


def terms_of(value: Any) -> Terms:
    """Return a symbol or a number as a weighted sum of nodes."""
    return value.terms if isinstance(value, Symbol) else {ONE: float(value)} if value else {}


def combine(weights: Iterable[float], values: Iterable[Any]) -> Any:
    """Return the weighted sum of symbols and numbers. Terms that cancel are dropped."""
    graph, total = None, dict[int, float]()
    for weight, value in zip(weights, values, strict=True):
        if weight:
            graph = value.graph if isinstance(value, Symbol) else graph
            for node, inner in terms_of(value).items():
                total[node] = total.get(node, 0.0) + weight * inner
    if 0.0 in total.values():
        total = {node: weight for node, weight in total.items() if weight}
    return graph.sum(total) if graph else np.float64(total.get(ONE, 0.0))


def apply(name: str, operands: Sequence[Any], numbers: Numbers = ()) -> Any:
    """Record an operation on symbols, or carry it out if all its operands are numbers."""
    for operand in operands:
        if isinstance(operand, Symbol):
            graph = operand.graph
            return Symbol(graph, {graph.add(name, tuple(map(graph.node, operands)), numbers): 1.0})
    return np.float64(OPERATIONS[name](numbers, *operands))


@functools.lru_cache(256)
def ancestors(nodes: tuple[Node, ...], roots: tuple[int, ...]) -> tuple[int, ...]:
    """Return the roots and all nodes that they depend on, in the order of evaluation."""
    needed = set(roots)
    for node in reversed(range(len(nodes))):
        if node in needed:
            needed.update(nodes[node][1])
    return tuple(sorted(needed))


def _product(a: Symbol, b: Symbol) -> Any:
    """Multiply, with constant factors outside the product. u * u * u becomes the node of u**3."""
    graph, scale, nodes = a.graph, 1.0, []
    for factor in a, b:
        terms = factor.terms if len(factor.terms) == 1 else {graph.node(factor): 1.0}
        ((node, weight),) = terms.items()
        scale *= weight
        nodes.append(node)
    low, high = sorted(nodes)
    node = graph.add("product", (low, high))
    if graph.nodes[high] == ("product", (low, low)):
        node = graph.add("whole power", (low, high, node), (3.0,))
    return graph.sum({node: scale} if scale else {})
