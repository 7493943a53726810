"""Calls of a user's own function, and its derivatives where the user gives none."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from vibref._errors import InputError
from vibref._types import Array

STEP = 6e-6  # the cube root of the machine precision balances truncation and round-off


def returned(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    """What a user's function returned, as real numbers of the shape that it owes."""
    try:
        found = np.asarray(value)
        if found.dtype.kind in "iuf":
            if found.shape == shape:
                return found.astype(float, copy=False)
            if found.size == 1 == np.prod(shape):
                return found.astype(float).reshape(shape)
    except ValueError:
        pass
    wanted = f"real numbers of the shape {shape}" if shape else "one real number"
    raise InputError(f"{name} must return {wanted}")


def step_for(x: Array) -> float:
    """A step in proportion to the largest entry, so that the units do not matter."""
    return STEP * (float(np.abs(x).max(initial=0.0)) or STEP)


def jacobian(function: Callable[[Array], Array], x: Array) -> Array:
    """The matrix of derivatives of a vector function, by central differences."""
    step = step_for(x)
    columns = [function(x + shift) - function(x - shift) for shift in step * np.eye(len(x))]
    return np.array(columns).T / (2 * step)
