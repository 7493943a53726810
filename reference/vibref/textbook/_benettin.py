"""Lyapunov exponents by Benettin's method of repeated orthonormalisation: Fey 6.2."""

from collections.abc import Callable

import numpy as np

from ._types import Array


def benettin_exponents(
    advance: Callable[[Array, Array], tuple[Array, Array]],
    state: Array,
    directions: Array,
    interval: float,
    count: int,
    skip: int = 0,
) -> Array:
    """Find the Lyapunov exponents, the mean growth rates of perturbations: Fey (6.14).

    Left alone, all perturbations would turn into the direction that grows fastest. So they are
    made orthonormal after each interval, and the growth of each is noted. The fast counterpart
    is `vibref.chaos.lyapunov_spectrum`.

    Parameters
    ----------
    advance
        ``advance(state, directions)`` returns both of them one interval later, as `flow` does.
    state, directions
        The initial state, shape (n,), and m orthonormal perturbations, shape (n, m).
    interval
        The time t_r between two orthonormalisations in s: a whole number of periods of the load.
    count, skip
        The number of intervals to average over, and the number to discard first as the transient.

    Returns
    -------
    ndarray
        The m largest exponents in 1/s, descending. Divide by ln 2 for Fey's bit/s.

    Examples
    --------
    A map that stretches by e in one direction, and shrinks by e² in another:

    >>> a = np.array([[np.exp(-2), 0], [1, np.e]])
    >>> advance = lambda x, directions: (a @ x, a @ directions)
    >>> benettin_exponents(advance, np.zeros(2), np.eye(2), 1, count=2, skip=6).round(5)
    array([ 1., -2.])
    """
    growth = []
    for _ in range(skip + count):
        state, perturbations = advance(state, directions)  # (6.1)
        orthonormal, upper = np.linalg.qr(perturbations)  # (6.6)
        directions = np.asarray(orthonormal, dtype=float)
        growth.append(np.log(np.abs(upper.diagonal())))  # the factors of (6.11)
    return np.asarray(np.sort(np.mean(growth[skip:], axis=0))[::-1] / interval)  # (6.14)
