"""NumPy's elementwise functions, each written with the few operations that a graph holds."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from vibref._tracing._algebra import both, either, nonzero, positive, power, select, sign
from vibref._tracing._graph import Symbol, apply
from vibref._tracing._operations import FUNCTIONS


def _arctan2(y: Any, x: Any) -> Any:
    """Use the half-angle formula, whose denominator vanishes only at the origin."""
    right = 2 * np.arctan(np.divide(y, np.hypot(x, y) + abs(x)))
    angle = select(positive(-x), select(positive(-y), -math.pi, math.pi) - right, right)
    return select(either(nonzero(x), nonzero(y)), angle, 0.0)


def _arcsin(u: Any) -> Any:
    """Use a square root, which marks the steep ends. arcsin(sin u) is a triangular wave."""
    name, operands = u.graph.nodes[u.graph.node(u)] if isinstance(u, Symbol) else ("", ())
    if name in ("sin", "cos"):
        angle = u.graph.symbol(operands[0]) - (math.pi / 2 if name == "sin" else 0.0)
        return abs(angle % (2 * math.pi) - math.pi) - math.pi / 2
    return 2 * np.arctan(u / (1 + np.sqrt(1 - u * u)))


def maximum(a: Any, b: Any) -> Any:
    return select(positive(b - a), b, a)


def minimum(a: Any, b: Any) -> Any:
    return select(positive(b - a), a, b)


def _truncated(u: Any) -> Any:
    return sign(u) * np.floor(abs(u))


# The rule for single symbols or numbers, by the name of the ufunc.
UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: lambda u, name=name: apply(name, (u,)) for name in [*FUNCTIONS, "floor"]},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": lambda a, b: a * power(b, -1),
    "floor_divide": lambda a, b: np.floor(a / b),
    "remainder": lambda a, b: a - b * np.floor(a / b),
    "divmod": lambda a, b: (a // b, a % b),
    "fmod": lambda a, b: a - b * _truncated(a / b),
    "negative": operator.neg,
    **dict.fromkeys(["positive", "conjugate"], lambda u: u),
    **dict.fromkeys(["power", "float_power"], power),
    "square": lambda u: u * u,
    "reciprocal": lambda u: power(u, -1),
    "sqrt": lambda u: power(u, 0.5),
    "cbrt": lambda u: sign(u) * power(abs(u), 1 / 3),
    "hypot": lambda a, b: power(a * a + b * b, 0.5),
    "tan": lambda u: np.sin(u) / np.cos(u),
    "arcsin": _arcsin,
    "arccos": lambda u: math.pi / 2 - np.arcsin(u),
    "arctan2": _arctan2,
    "arccosh": lambda u: np.log(u + np.sqrt(u * u - 1)),
    "arctanh": lambda u: (np.log1p(u) - np.log1p(-u)) / 2,
    "exp2": lambda u: np.exp(math.log(2) * u),
    "log2": lambda u: np.log(u) / math.log(2),
    "log10": lambda u: np.log(u) / math.log(10),
    "logaddexp": lambda a, b: maximum(a, b) + np.log1p(np.exp(-abs(a - b))),
    "erfc": lambda u: 1 - apply("erf", (u,)),
    "expit": lambda u: (1 + np.tanh(u / 2)) / 2,
    **dict.fromkeys(["deg2rad", "radians"], lambda u: math.pi / 180 * u),
    **dict.fromkeys(["rad2deg", "degrees"], lambda u: 180 / math.pi * u),
    **dict.fromkeys(["absolute", "fabs"], lambda u: sign(u) * u),
    **dict.fromkeys(["maximum", "fmax"], maximum),
    **dict.fromkeys(["minimum", "fmin"], minimum),
    "clip": lambda u, low, high: minimum(maximum(u, low), high),
    "sign": sign,
    "copysign": lambda a, b: select(positive(-b), -abs(a), abs(a)),
    "heaviside": lambda u, middle: select(positive(u), 1.0, select(positive(-u), 0.0, middle)),
    "ceil": lambda u: -np.floor(-u),
    "rint": lambda u: np.floor(u + 0.5),
    "trunc": _truncated,
    "isfinite": lambda u: isinstance(u, Symbol) or math.isfinite(u),
    "isnan": lambda u: not isinstance(u, Symbol) and math.isnan(u),
    "greater": lambda a, b: positive(a - b),
    "less": lambda a, b: positive(b - a),
    "greater_equal": lambda a, b: ~positive(b - a),
    "less_equal": lambda a, b: ~positive(a - b),
    "equal": lambda a, b: ~nonzero(a - b),
    "not_equal": lambda a, b: nonzero(a - b),
    **dict.fromkeys(["logical_and", "bitwise_and"], lambda a, b: both(nonzero(a), nonzero(b))),
    **dict.fromkeys(["logical_or", "bitwise_or"], lambda a, b: either(nonzero(a), nonzero(b))),
    **dict.fromkeys(["logical_not", "invert"], lambda u: ~nonzero(u)),
}
