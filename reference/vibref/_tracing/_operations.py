"""The operations of an expression graph: what each computes, and its partial derivatives.

Only the three switches are discontinuous: the "sign" of u, its "floor", and the "cell" of a table
in which it lies. Every kink or jump is written as a smooth formula in them, such as
|u| = sign(u) u, so that a solver can hold them fixed during a step.
"""

import math
from collections.abc import Callable, Sequence
from operator import mul
from typing import Any, TypeAlias

import numpy as np

Numbers: TypeAlias = tuple[float, ...]  # the constants of one node: weights, an exponent or a table

SWITCHES = ("sign", "floor", "cell")


def _erf(u: Any) -> Any:
    from scipy.special import erf  # which is slow to import, and seldom needed

    return erf(u)


# Each elementary function y(u), and its derivative as a formula in u and y.
FUNCTIONS: dict[str, tuple[Callable[[Any], Any], Callable[[Any, Any], Any]]] = {
    "exp": (np.exp, lambda u, y: y),
    "expm1": (np.expm1, lambda u, y: y + 1),
    "log": (np.log, lambda u, y: 1 / u),
    "log1p": (np.log1p, lambda u, y: 1 / (1 + u)),
    "sin": (np.sin, lambda u, y: np.cos(u)),
    "cos": (np.cos, lambda u, y: -np.sin(u)),
    "sinh": (np.sinh, lambda u, y: np.cosh(u)),
    "cosh": (np.cosh, lambda u, y: np.sinh(u)),
    "tanh": (np.tanh, lambda u, y: 1 - y * y),
    "arctan": (np.arctan, lambda u, y: 1 / (1 + u * u)),
    "arcsinh": (np.arcsinh, lambda u, y: (1 + u * u) ** -0.5),
    "erf": (_erf, lambda u, y: 2 / math.sqrt(math.pi) * np.exp(-u * u)),
}
# Every operation, as a function of the node's constants and the values of its operands.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda weights, *terms: sum(map(mul, weights, terms), np.float64(0.0)),
    "product": lambda _, a, b: a * b,
    "power": lambda p, u: np.power(u, *p),
    "whole power": lambda n, u, lower, product: product,  # lower is u^(n - 1), for the derivative
    "select": lambda _, condition, a, b: np.where(condition, a, b),
    "sign": lambda _, u: np.sign(u),
    "floor": lambda _, u: np.floor(u),
    "cell": lambda knots, u: np.searchsorted(knots, u, side="right").astype(float),
    "above": lambda _, sign: np.maximum(sign, 0.0),
    "below": lambda _, sign: np.maximum(-sign, 0.0),
    "opaque": lambda call, u: call[0](u, *call[1:]),  # a function and its further arguments
    "entry": lambda table, cell: np.asarray(table)[np.asarray(cell, dtype=int)],
    **{name: lambda _, u, f=function: f(u) for name, (function, _) in FUNCTIONS.items()},
}


def partials(name: str, numbers: Numbers, operands: Sequence[Any], value: Any) -> Sequence[Any]:
    """Differentiate a smooth operation with respect to its leading operands, arrays or symbols."""
    if name == "sum":
        return numbers
    if name == "product":
        return operands[::-1]
    if name in FUNCTIONS:
        return [FUNCTIONS[name][1](operands[0], value)]
    (exponent,) = numbers
    if name == "whole power":
        return [exponent * operands[1]]
    slope = exponent * operands[0] ** (exponent - 1)
    if isinstance(slope, np.ndarray | float):
        # The infinite slope of a root at 0 is dropped, which is right for v |v| = v sqrt(v²).
        slope = np.where(np.isinf(slope), 0.0, slope)[()]
    return [slope]
