"""Derivatives by central finite differences, for a function that cannot be traced."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from vibref._types import Array

STEP = 6e-6  # the cube root of the machine precision balances truncation and round-off
SHRINK = np.e**2  # between steps. At a simple ratio, two rounded quotients could agree by chance.
MOST_SHRINKS = 7


def step_for(x: Array) -> float:
    """Return a step in proportion to the largest entry, so that the units do not matter."""
    return STEP * (float(np.abs(x).max(initial=0.0)) or STEP)


def jacobian(function: Callable[[Array], Array], x: Array) -> Array:
    """Return the matrix of derivatives of a vector function."""
    step, sizes = step_for(x), np.abs(x) if x.any() else np.ones(len(x))

    def column(i: int) -> Array:
        chosen = np.arange(len(x)) == i
        return derivative(lambda entry: function(np.where(chosen, entry, x)), x[i], step, sizes[i])

    return np.array([column(i) for i in range(len(x))]).T


def derivative(function: Callable[[Array], Array], x: Array, step: float, size: float = 1) -> Array:
    """Differentiate at x, which varies on a scale of at least ``size``, from a first ``step``."""
    if step < STEP / 100:
        # A force whose terms cancel at rest, such as exp(y) - 1, is all round-off over a tiny step.
        # A long step is better for each result that is linear over it, if it is defined there.
        with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
            wide, end = _quotient(function, x, STEP)
            narrow, one_sided = _quotient(function, x, STEP / SHRINK)[0], (end - function(x)) / STEP
            linear = np.abs(narrow - wide) <= 1e-8 * np.abs(wide)
            linear &= np.abs(one_sided - wide) <= 1e-4 * np.abs(wide)
            if linear.all():
                return wide
            return np.where(linear, wide, _refined(function, x, step, size))
    return _refined(function, x, step, size)


def _quotient(function: Callable[[Array], Array], x: Array, step: float) -> tuple[Array, Array]:
    """Return the central difference quotient, and the function at x + step."""
    high, low = x + step, x - step
    end = function(high)
    return (end - function(low)) / (high - low), end


def _refined(function: Callable[[Array], Array], x: Array, step: float, size: float) -> Array:
    """Shorten the step for as long as that improves each result.

    The first step is too long for an entry that is far smaller than the others, and for an angle
    that has made many turns.
    """
    best = coarse = _quotient(function, x, step)[0]
    safe_step = STEP * min(size, 1.0)
    if step <= 20 * safe_step:
        return best
    least, converged = np.full(best.shape, np.inf), np.zeros(best.shape, dtype=bool)
    for _ in range(MOST_SHRINKS):
        step /= SHRINK
        fine, value = _quotient(function, x, step)
        error = np.abs(fine - coarse) + 2e-16 * np.abs(value) / step  # truncation and round-off
        better = (error < least) & ~converged
        best, least = np.where(better, coarse, best), np.where(better, error, least)
        # A result that no longer improves is accepted at a far looser tolerance.
        converged |= least <= np.where(better, 1e-9, 1e-3) * np.abs(best)
        if converged.all() or step <= safe_step:
            break
        coarse = fine
    return best
