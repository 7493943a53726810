"""Signs, conditions, choices and powers of symbols or numbers, simplified as they are recorded."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from vibref._tracing._graph import ONE, Condition, Symbol, apply, combine, terms_of
from vibref._tracing._operations import Numbers


def sign(u: Any) -> Any:
    """Return sign(u). Multiples of u share one switch, so abs(v) and 2 v > 0 are one surface."""
    if not isinstance(u, Symbol):
        return np.sign(u)
    if math.isinf(constant := u.terms.get(ONE, 0.0)):
        return np.sign(constant)
    leading = u.terms[max(u.terms)]
    scaled = Symbol(u.graph, {node: weight / leading for node, weight in u.terms.items()})
    switch = u.graph.add("sign", (u.graph.node(scaled),))
    return Symbol(u.graph, {switch: math.copysign(1, leading)})


def positive(u: Any) -> Any:
    """Return the condition u > 0."""
    return _is_plus(sign(u))


def nonzero(u: Any) -> Any:
    """Return the condition u != 0, which is what Python and NumPy take a number to mean."""
    if not isinstance(u, Symbol):
        return np.bool_(u)
    return u if isinstance(u, Condition) else either(positive(u), positive(-u))


def both(a: Any, b: Any) -> Any:
    """Return the logical and of two conditions, each of which may be a NumPy bool."""
    if not isinstance(a, Condition):
        return b if a else a
    if not isinstance(b, Condition):
        return both(b, a)
    return Condition(a.graph, a.graph.add("product", tuple(sorted(map(a.graph.node, (a, b))))))


def either(a: Any, b: Any) -> Any:
    """Return the logical or of two conditions."""
    return ~both(~a, ~b)


def select(condition: Any, a: Any, b: Any) -> Any:
    """Return a where the condition is 1 and b where it is 0. Their common terms stay outside."""
    if not isinstance(condition, Symbol):
        return a if condition else b
    graph, first, second = condition.graph, terms_of(a), terms_of(b)
    if first == second:
        return a
    common = {node: weight for node, weight in first.items() if second.get(node) == weight}
    rests = (graph.sum({n: w for n, w in t.items() if n not in common}) for t in (first, second))
    return apply("select", (condition, *rests)) + graph.sum(common)


def power(u: Any, p: Any) -> Any:
    """Return u to the power p."""
    if isinstance(p, Symbol):
        if not isinstance(u, Symbol) and u < 0:  # real for whole exponents, as in (-1)^floor(t)
            return power(-u, p) * apply("cos", (math.pi * p,))
        return apply("exp", (p * apply("log", (u,)),))
    if not isinstance(u, Symbol):
        return np.float64(u) ** p
    if p >= 0 and p == int(p):
        return _whole_power(u, int(p))
    (node, weight), *others = u.terms.items()
    name, operands = u.graph.nodes[node]
    is_square = name == "product" and operands[0] == operands[1]
    n = 2 if is_square else u.graph.numbers[node][0] if name == "whole power" else 0
    if n and not others and (p % 1 == 0 or (p % 1 == 0.5 and n % 2 == 0 and weight > 0)):
        # A kink or a pole is found where y changes its sign, which a power of y may not do.
        y = u.graph.symbol(operands[0])
        return weight**p * power(sign(y) * y if p % 1 else y, n * p)
    if name == "power" and p == -1 and not others and u.graph.numbers[node][0] % 1:
        return power(u.graph.symbol(operands[0]), -u.graph.numbers[node][0]) / weight
    if name == "select" and p > 0 and not others:
        # max(y, 0)^1.5 has no Taylor series at 0, but the branch that is constant needs none.
        condition, a, b = map(u.graph.symbol, operands)
        if not (isinstance(a, Symbol) and isinstance(b, Symbol)):
            return select(condition, power(weight * a, p), power(weight * b, p))
    return apply("power", (u,), (float(p),))


def record(name: str, operands: Sequence[Any], numbers: Numbers) -> Any:
    """Repeat an operation of one graph on numbers or on the symbols of another graph."""
    match name:
        case "sum":
            return combine(numbers, operands)
        case "product":
            return operands[0] * operands[1]
        case "power":
            return power(*operands, *numbers)
        case "select":
            return select(*operands)
        case "sign":
            return sign(*operands)
        case "above" | "below":
            (side,) = operands
            return _is_plus(side if name == "above" else -side)
    return apply(name, operands, numbers)


def _is_plus(side: Any) -> Any:
    """Return the condition that a sign is +1."""
    if not isinstance(side, Symbol):
        return np.bool_(side > 0)
    ((node, weight),) = side.terms.items()
    return Condition(side.graph, side.graph.add("above" if weight > 0 else "below", (node,)))


def _whole_power(u: Symbol, n: int) -> Any:
    """Raise u by repeated squaring. Unlike a general power, products have a series at u = 0."""
    graph, base = u.graph, u.graph.node(u)

    def raised(n: int) -> int:
        if n < 2:
            return base if n else ONE
        factors = (base, raised(n - 1)) if n % 2 else 2 * (raised(n // 2),)
        return graph.add("product", factors)

    if n < 3:
        return graph.symbol(raised(n))
    return graph.symbol(graph.add("whole power", (base, raised(n - 1), raised(n)), (float(n),)))
