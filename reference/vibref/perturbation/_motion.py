"""A periodic motion as a sum of cosines, and what a polynomial spring makes of it.

Since cos kτ = T_k(cos τ), sums of cosines multiply as Chebyshev series do, without truncation.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebadd, chebmul
from numpy.typing import ArrayLike

from vibref import AccuracyWarning, InputError, _require
from vibref._types import Array

MOST_HARMONICS = 500
MOST_DEGREE = 15
LARGE_RESIDUAL = 0.1  # a larger residual gives a warning


@dataclass(frozen=True, eq=False)
class Motion:
    """A periodic motion x(t) = Σ harmonics[k] cos(k frequency t), summed from k = 0.

    Attributes
    ----------
    frequency : float
        The fundamental frequency, in rad/s.
    harmonics : ndarray
        The mean, followed by the amplitude of each harmonic, in m.
    residual : float
        The relative error in the equation of motion: the sum of the absolute amplitudes that are
        left in it, divided by that sum for the linear spring force. A method that leaves more than
        0.1 gives an AccuracyWarning.
    """

    frequency: float
    harmonics: Array
    residual: float

    def displacement(self, times: ArrayLike) -> Array:
        """Return the displacement in m at ``times`` in s, in an array of their shape."""
        return np.asarray(np.cos(self._angles(times)) @ self.harmonics)

    def velocity(self, times: ArrayLike) -> Array:
        """Return the velocity in m/s at ``times`` in s, in an array of their shape."""
        return np.asarray(-np.sin(self._angles(times)) @ (self._rates * self.harmonics))

    @property
    def _rates(self) -> Array:
        return self.frequency * np.arange(len(self.harmonics), dtype=float)

    def _angles(self, times: ArrayLike) -> Array:
        return _require.array("times", times)[..., None] * self._rates


def checked_spring(spring: ArrayLike) -> Array:
    """Check a spring, and return the coefficients of x, x², ..., without trailing zeros."""
    terms = _require.array("spring", spring, (None,))
    _require.whole("the length of spring", len(terms), 1, MOST_DEGREE)
    _require.positive("the linear stiffness spring[0]", terms[0])
    return terms[: np.flatnonzero(terms)[-1] + 1]


def checked_amplitude(amplitude: float) -> float:
    """Check that an amplitude is a number other than 0."""
    if _require.real("amplitude", amplitude) == 0:
        raise InputError("amplitude must not be 0")
    return float(amplitude)


def resized(harmonics: ArrayLike, length: int) -> Array:
    """The harmonics, cut off or padded with zeros to this length."""
    kept = np.asarray(harmonics, dtype=float)[:length]
    return np.concatenate([kept, np.zeros(length - len(kept))])


def spring_force(spring: Array, harmonics: Array) -> Array:
    """Every harmonic of the spring's force in a motion with these harmonics, by Horner's rule."""
    force: ArrayLike = np.zeros(1)
    for stiffness in spring[::-1]:
        force = chebmul(chebadd(np.asarray(force), [stiffness]), harmonics)
    return resized(force, len(spring) * (len(harmonics) - 1) + 1)


def imbalance(spring: Array, harmonics: Array, square: float, force: float, at: int = 1) -> Array:
    """The harmonics of ẍ + spring(x) − force cos(at τ), where τ runs at the rate √square."""
    error = spring_force(spring, harmonics)
    error[: len(harmonics)] -= square * np.arange(len(harmonics)) ** 2 * harmonics
    error[at] -= force
    return error


def residual(spring: Array, harmonics: Array, frequency: float, force: float, at: int = 1) -> float:
    """The imbalance of the equation of motion, relative to the linear spring force."""
    error = np.abs(imbalance(spring, harmonics, frequency * frequency, force, at)).sum()
    return float(error / (spring[0] * np.abs(harmonics).sum())) if error else 0.0


def warn_if_inaccurate(motion: Motion, remedy: str, depth: int = 0) -> None:
    """Warn of a large residual. ``depth`` counts the calls from the public function to here."""
    if motion.residual > LARGE_RESIDUAL:
        cause = f"the motion is inaccurate: it leaves a relative residual of {motion.residual:.2g}"
        warnings.warn(f"{cause} in its equation. {remedy}", AccuracyWarning, stacklevel=4 + depth)
