"""What the exercises on Duffing's equation share."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from vibref import ConvergenceError
from vibref._types import Array

ANGLES = 2 * np.pi * np.arange(24) / 24


def sine_part(values: Array, k: int) -> float:
    """The amplitude of sin kθ in a function that is sampled at ANGLES."""
    return float(2 * np.mean(values * np.sin(k * ANGLES)))


def solved(equations: Callable[[Array], list[float]], start: list[float]) -> Array:
    """The root that Powell's method reaches. It raises if there is none."""
    from scipy.optimize import root

    result = root(equations, start, tol=1e-13)
    if np.abs(result.fun).max() > 1e-10:
        raise ConvergenceError("the second route finds no root", result.x)
    return np.asarray(result.x)
