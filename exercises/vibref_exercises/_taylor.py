"""Derivatives from the values of an analytic function alone, for the second routes."""

from __future__ import annotations

from collections.abc import Callable
from math import factorial
from typing import Any

import numpy as np

from vibref._types import Array, ComplexArray


def cauchy(function: Callable[[ComplexArray], object], at: float, count: int = 3) -> ComplexArray:
    """A function's value and first derivatives, along the first axis, by Cauchy's integral.

    The function gets points on a circle of radius 0.1, and gives its values along its last axis.
    """
    circle: Any = 0.1 * np.exp(2j * np.pi * np.arange(32) / 32)
    values = np.asarray(function(at + circle))
    return np.array([factorial(n) * (values / circle**n).mean(axis=-1) for n in range(count)])


def derivatives(function: Callable[[ComplexArray], object], at: float, count: int = 3) -> Array:
    """The value and first derivatives of a function that is real on the real axis.

    >>> derivatives(np.exp, 0.0).round(9)
    array([1., 1., 1.])
    """
    return cauchy(function, at, count).real
