"""Roots of a frequency equation, for the second routes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from vibref._types import Array


def roots_between(function: Callable[[float], float], edges: Iterable[float]) -> Array:
    """The one root between each edge and the next. The sign must change in each interval."""
    from scipy.optimize import brentq

    pairs = pairwise(edges)
    return np.array([brentq(function, low, high, xtol=1e-300, maxiter=500) for low, high in pairs])
