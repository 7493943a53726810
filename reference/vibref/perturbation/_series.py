"""Perturbation series of any order for ẍ + k1 x + μ (k2 x² + k3 x³ + ...) = f cos Ωt.

The small parameter μ only marks the nonlinear terms for the expansion, and is then set to 1.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.chebyshev import chebadd, chebmul
from numpy.typing import ArrayLike

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.perturbation._motion import (
    MOST_HARMONICS,
    Motion,
    checked_amplitude,
    checked_spring,
    residual,
    resized,
    warn_if_inaccurate,
)
from vibref.perturbation._roots import positive_roots

MOST_ORDER = 100
RESONANT = 1e-12  # a dynamic stiffness below this fraction of k1 counts as 0


@dataclass(frozen=True, eq=False)
class Series(Motion):
    """A Motion together with the terms of its perturbation series.

    A series need not converge: look at ``residual``, or at how fast the terms decrease.

    Attributes
    ----------
    frequency, harmonics, residual
        Those of the sum of the series, as in ``Motion``.
    frequency_terms : ndarray, shape (order + 1,)
        Entry n is the term of order μⁿ in the frequency, in rad/s.
    harmonic_terms : ndarray, shape (order + 1, harmonics)
        Row n holds the terms of order μⁿ in the harmonics, in m.
    """

    frequency_terms: Array
    harmonic_terms: Array


def lindstedt(spring: ArrayLike, amplitude: float, order: int = 2) -> Series:
    """Expand a free vibration by the Lindstedt-Poincaré method: Meijers (3.10)-(3.17).

    The equation is ẍ + k1 x + μ (k2 x² + k3 x³ + ...) = 0. The motion and its frequency are
    expanded in μ so that no secular terms arise, and μ is then set to 1.

    Parameters
    ----------
    spring : array_like
        The coefficients [k1, k2, ...] of the restoring force per unit mass.
    amplitude : float
        The displacement at which the mass is released from rest, in m.
    order : int, optional
        The highest power of μ.

    Returns
    -------
    Series
        The motion, and its terms of each order.

    Examples
    --------
    >>> lindstedt([1, 0, 0.5], amplitude=1, order=3).frequency_terms * 16384
    array([16384.,  3072.,  -336.,    81.])
    """
    terms, start = checked_spring(spring), checked_amplitude(amplitude)
    _require_oscillation(terms, start)
    return _resonant(terms, start, 0.0, order, from_rest=True)


def near_resonance(spring: ArrayLike, force: float, amplitude: float, order: int = 2) -> Series:
    """Expand the forced response near the primary resonance: Meijers exercise 3.3.

    The equation is ẍ + k1 x + μ (k2 x² + k3 x³ + ...) = μ f cos Ωt. The amplitude is given, the
    frequency Ω is expanded in μ with the motion, and μ is then set to 1.

    Parameters
    ----------
    spring : array_like
        The coefficients [k1, k2, ...] of the restoring force per unit mass.
    force : float
        The amplitude f of the load per unit mass, in m/s².
    amplitude : float
        The amplitude of cos Ωt in m, negative for a response in antiphase.
    order : int, optional
        The highest power of μ.

    Returns
    -------
    Series
        The motion, and its terms of each order.

    Examples
    --------
    >>> near_resonance([1, 0.1], force=0.1, amplitude=1).frequency_terms.round(6)
    array([ 1.      , -0.05    , -0.005417])
    """
    terms, force = checked_spring(spring), _require.real("force", force)
    return _resonant(terms, checked_amplitude(amplitude), force, order, from_rest=False)


@np.errstate(over="ignore", invalid="ignore")
def off_resonance(spring: ArrayLike, force: float, frequency: float, order: int = 2) -> Series:
    """Expand the forced response away from every resonance: Meijers exercise 3.2.

    The equation is ẍ + k1 x + μ (k2 x² + k3 x³ + ...) = f cos Ωt. The motion is expanded in μ,
    which is then set to 1.

    Parameters
    ----------
    spring : array_like
        The coefficients [k1, k2, ...] of the restoring force per unit mass.
    force : float
        The amplitude f of the load per unit mass, in m/s².
    frequency : float
        Ω in rad/s. No harmonic that the series excites may have the frequency √k1.
    order : int, optional
        The highest power of μ.

    Returns
    -------
    Series
        The motion, and its terms of each order.

    Examples
    --------
    >>> off_resonance([1, 0.1], force=3, frequency=2, order=1).harmonics.round(4)
    array([-0.05  , -1.    ,  0.0033])
    """
    terms, force = checked_spring(spring), _require.real("force", force)
    frequency = _require.positive("frequency", frequency)
    x, nonlinear = _zero_terms(terms, order), _NonlinearForce(terms)
    stiffness = terms[0] - (frequency * np.arange(x.shape[1])) ** 2
    resonant = np.abs(stiffness) <= RESONANT * terms[0]
    for n in range(len(x)):
        load = -nonlinear.next_order(x[n - 1]) if n else resized([0, force], x.shape[1])
        if (driven := np.flatnonzero(resonant & (load != 0))).size:
            raise InputError(
                f"harmonic {driven[0]} of the frequency {frequency:g} is in resonance, "
                "so the series does not exist: use near_resonance or vibref.periodic"
            )
        np.divide(load, stiffness, out=x[n], where=load != 0)
    return _summed(terms, force, resized([frequency], len(x)), x, depth=1)


@np.errstate(over="ignore", invalid="ignore")  # positive_roots reports an overflow
def _require_oscillation(spring: Array, start: float) -> None:
    """Refuse a start from which the mass does not swing through x = 0 and turn back."""
    # With u = x / start, the kinetic energy is proportional to (1 - u) q(u), where each coefficient
    # of q is a sum of the higher ones in the potential energy.
    powers = np.arange(len(spring))
    potential = np.r_[0, spring * start**powers / (powers + 2)]
    q = np.cumsum(potential[::-1])[::-1]
    turns_early = any(u < 1 for u in positive_roots(Polynomial(q)))
    if turns_early or q.sum() <= 0:
        raise InputError(
            f"the spring does not pull the mass from x = {start:g} back to x = 0: the motion stays "
            "in another potential well, or is unbounded. Take a smaller amplitude"
        )
    if not positive_roots(Polynomial(q * (-1.0) ** np.arange(len(q)))):
        raise InputError(
            f"the motion from x = {start:g} is unbounded: the mass passes x = 0 and escapes over "
            "the potential barrier on the other side. Take a smaller amplitude"
        )


@np.errstate(over="ignore", invalid="ignore")
def _resonant(spring: Array, amplitude: float, force: float, order: int, from_rest: bool) -> Series:
    """Choose each term of Ω² so that no secular term arises, as in Meijers (3.14)."""
    x, nonlinear = _zero_terms(spring, order), _NonlinearForce(spring)
    k = np.arange(x.shape[1])
    square, frequency = resized(spring[:1], len(x)), resized(np.sqrt(spring[:1]), len(x))
    x[0, 1] = amplitude
    for n in range(1, len(x)):
        load = k**2 * (square[1:n] @ x[n - 1 : 0 : -1]) - nonlinear.next_order(x[n - 1])
        square[n] = -(load[1] + force * (n == 1)) / amplitude
        np.divide(load, spring[0] * (1 - k**2), out=x[n], where=(k != 1) & (load != 0))
        if from_rest:
            x[n, 1] = -x[n].sum()
        frequency[n] = (square[n] - frequency[1:n] @ frequency[n - 1 : 0 : -1]) / (2 * frequency[0])
    return _summed(spring, force, frequency, x, depth=2)


class _NonlinearForce:
    """The terms of k2 x² + k3 x³ + ..., order by order, as those of x become known."""

    def __init__(self, spring: Array) -> None:
        self.spring = spring
        self.powers: list[list[Array]] = [[] for _ in spring]  # the terms of x, x², ...

    def next_order(self, term: Array) -> Array:
        """Take the next term of x, and return the term of the same order in the force."""
        x = self.powers[0]
        x.append(term)
        force = np.zeros(len(term))
        for p in range(1, len(self.spring)):
            products = map(chebmul, self.powers[p - 1], reversed(x))
            self.powers[p].append(resized(reduce(chebadd, products), len(term)))
            force += self.spring[p] * self.powers[p][-1]
        return force


def _zero_terms(spring: Array, order: int) -> Array:
    """Check the order, and return zeros with a row for each order and one column per harmonic."""
    growth = len(spring) - 1
    order = _require.whole("order", order, 0, min(MOST_ORDER, MOST_HARMONICS // max(growth, 1)))
    return np.zeros((order + 1, growth * order + 2))


def _summed(
    spring: Array, force: float, frequency_terms: Array, harmonic_terms: Array, depth: int
) -> Series:
    """Sum the terms with μ = 1, and check the residual of the sum."""
    frequency, harmonics = float(frequency_terms.sum()), harmonic_terms.sum(axis=0)
    error = residual(spring, harmonics, frequency, force)
    series = Series(frequency, harmonics, error, frequency_terms, harmonic_terms)
    if not (np.isfinite(error) and frequency > 0):
        fault = f"gives the frequency {frequency:g}" if np.isfinite(error) else "overflows"
        cause = "the nonlinear terms or the force are too large for it"
        raise ConvergenceError(f"the series {fault}: {cause}. Use vibref.periodic", series)
    remedy = "Raise the order or, if the series diverges, use vibref.periodic"
    warn_if_inaccurate(series, remedy, depth)
    return series
