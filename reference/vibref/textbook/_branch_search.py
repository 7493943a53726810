"""Bifurcations and resonance peaks along a branch, as zeros and maxima of a function on it."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ._continuation import correct
from ._types import Array, Equations


def branch_zeros(
    equations: Equations,
    path: Iterable[Array],
    test: Callable[[Array], float],
    tolerance: float = 1e-7,
) -> Iterator[Array]:
    """Locate the solutions at which a test function changes sign.

    With the monodromy matrix Θ, det(Θ − I) finds the folds (saddle-node bifurcations) of Fey 5.2,
    and det(Θ + I) the flips (period doublings) of 5.3. Two zeros within one step are missed. The
    fast counterpart is `vibref.periodic.Branch.find`.

    Parameters
    ----------
    equations, path
        The equations of `continuation`, and the solutions x that it yields.
    test
        A function of a solution x.
    tolerance
        The fraction of a step to which each is located.

    Yields
    ------
    ndarray
        Each such x, shape (n + 1,), in the order of travel.

    Examples
    --------
    >>> circle = lambda x: (np.array([x @ x - 1]), 2 * x[None])
    >>> path = np.array([[1.0, 0.0], [0.6, 0.8]])
    >>> next(branch_zeros(circle, path, lambda x: x[1] - 0.28)).round(6)
    array([0.96, 0.28])
    """

    def zero(a: Array, b: Array) -> Array:
        place = brentq(lambda s: test(_between(equations, [a, b], s)), 0, 1, xtol=tolerance)
        return _between(equations, [a, b], place)

    values = pairwise((x, test(x)) for x in path)
    return (zero(a, b) for (a, before), (b, after) in values if (before < 0) != (after < 0))


def branch_maxima(
    equations: Equations, path: Iterable[Array], height: Callable[[Array], float]
) -> Iterator[Array]:
    """Locate the solutions at which a height, such as the amplitude, has a local maximum.

    The fast counterpart is `vibref.periodic.Branch.resonances`.

    Parameters
    ----------
    equations, path
        The equations of `continuation`, and the solutions x that it yields.
    height
        A function of a solution x.

    Yields
    ------
    ndarray
        Each such x, shape (n + 1,), in the order of travel.
    """

    def maximum(points: list[Array]) -> Array:
        best = minimize_scalar(lambda s: -height(_between(equations, points, s)), bounds=(0, 2))
        return _between(equations, points, best.x)

    for (a, b), (_, c) in pairwise(pairwise((x, height(x)) for x in path)):
        if a[1] < b[1] >= c[1]:
            yield maximum([a[0], b[0], c[0]])


def _between(equations: Equations, points: list[Array], place: float) -> Array:
    """The solution at a fractional index into neighbouring solutions."""
    index, fraction = int(place), place % 1
    if not fraction:
        return points[index]
    if not (found := correct(equations, points[index] + fraction * np.diff(points, axis=0)[index])):
        raise RuntimeError(f"the corrector fails near r = {points[index][-1]:.6g}")
    return found[0]
