"""Evaluating printed formulas, and solving printed equations.

Both are Python expressions. They come from the file beside an exercise's module, and are trusted as
much as that module is.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vibref._types import Array

_FUNCTIONS = "sin cos tan sinh cosh tanh arcsin arccos arctan arctan2 exp log log2 sqrt hypot abs"
_OTHERS = "pi inf sign real imag array arange linspace sum where minimum maximum"
NAMES = {name: getattr(np, name) for name in f"{_FUNCTIONS} {_OTHERS}".split()}
NAMES["parts"] = lambda z: np.stack([np.real(z), np.imag(z)], axis=-1)


def evaluate(formula: str, names: Mapping[str, Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Evaluate a formula for each entry. ``k`` counts from 1 along the last axis.

    >>> evaluate("k * pi / length", {"length": np.pi}, (3,))
    array([1., 2., 3.])
    """
    k = np.arange(1, shape[-1] + 1) if shape else 1
    with np.errstate(all="ignore"):
        value = eval(f"({formula})", {"__builtins__": {}, **NAMES, "k": k, **names})
    return np.broadcast_to(value, shape)


def nearby_roots(equation: str, names: Mapping[str, Any], start: Array) -> Array:
    """Find the root in ``x`` that Newton's method reaches from each start, or NaN.

    The starts are our own values, so the root of a right equation is its start, and that of a
    misprinted one lies elsewhere. The derivative is found by a complex step, which is accurate even
    near a pole. Both sides of the equation must therefore be analytic.

    >>> nearby_roots("cos(x) = 0", {}, np.array([1.5, 4.7])) / np.pi
    array([0.5, 1.5])
    """
    left, right = equation.split("=")
    x = np.asarray(start, dtype=float)
    with np.errstate(all="ignore"):
        for _ in range(50):
            nudge = 1e-30 * np.maximum(np.abs(x), 1e-100)
            value = evaluate(f"({left}) - ({right})", {**names, "x": x + 1j * nudge}, x.shape)
            step = np.where(value.real == 0, 0.0, value.real * nudge / value.imag)
            x = x - step
        return np.where(np.abs(step) <= 1e-9 * np.abs(x), x, np.nan)
