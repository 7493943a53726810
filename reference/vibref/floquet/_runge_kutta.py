"""What the solvers of x' = P(t) x share: one Runge-Kutta step, its error, and the scaling."""

from collections.abc import Callable, Iterable

import numpy as np

from vibref._types import Array
from vibref.floquet._multipliers import natural_scale

STEPS_PER_RADIAN = 4  # of the fastest motion, on the coarsest grid: well inside the stable range
CHUNK = 2**16  # matrix entries that are worked on at once, few enough for the processor's cache


def runge_kutta(
    start: Array,
    middle: Array,
    end: Array,
    state: Array,
    multiply: Callable[[Array, Array], Array] = np.matmul,
) -> Array:
    """One classical step of X' = P X, from h P at its start, middle and end.

    From the identity it gives Khang's matrix (18), with the later factor of each product on the
    left. ``multiply`` is the matrix product.
    """
    k1 = multiply(start, state)
    k2 = multiply(middle, state + k1 / 2)
    k3 = multiply(middle, state + k2 / 2)
    k4 = multiply(end, state + k3)
    return state + (k1 + 2 * (k2 + k3) + k4) / 6


def refined(steps: int) -> int:
    """The number of steps of the next grid, which is one more than twice as many.

    Exactly twice as many would nest the grids. Both could then alias a high harmonic in the same
    way, and agree on a wrong result.
    """
    return 2 * steps + 1


def richardson_error(fine: Array, coarse: Array, ratio: float) -> Array:
    """Estimate the error of the finer of two results of order 4, whose steps have this ratio."""
    return (coarse - fine) / (ratio**4 - 1)


def natural_units(magnitudes: Iterable[Array], widths: Array) -> tuple[Array, Array]:
    """A unit for each state that balances P, and a bound on P's eigenvalues in each interval.

    For each interval of the given widths, ``magnitudes`` has the largest modulus of each entry.
    """
    total, rates = np.zeros(()), []
    for magnitude, width in zip(magnitudes, widths, strict=True):
        total = total + magnitude * width
        rates.append(np.abs(np.linalg.eigvals(magnitude)).max())
    return natural_scale(total), np.array(rates)


def scattered(count: int) -> Array:
    """Points inside (0, 1) that are spread by the golden ratio, so as to alias no low harmonic."""
    return np.asarray((np.arange(count) * 0.618 + 0.01) % 1)
