"""What the exercises on perturbation series share: a second route that needs no recursion."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vibref import textbook
from vibref._types import Array

CONTOUR = "periodic solutions at complex μ, and their Taylor terms by Cauchy's integral"


def terms_by_contour(
    spring: Sequence[float], force: float, start: float, held: str, frequency: float = 0.0
) -> tuple[Array, Array]:
    """The terms in 1, μ and μ² of the frequency and of the harmonics 0 to 7.

    ``start`` is the linear amplitude. What is ``held`` as μ varies is "x(0)", the "amplitude" of
    the first harmonic, or the "frequency". In the last case the force is not of order μ.
    """
    k, angles = np.arange(8), np.pi * (np.arange(24) + 0.5) / 24
    waves = np.cos(np.outer(angles, k))
    project, first = np.linalg.pinv(waves), 1.0 * (k == 1)
    law = np.polynomial.Polynomial([0, 0, *spring[1:]])
    slope = law.deriv()
    row = {"x(0)": np.r_[k >= 0, 0], "amplitude": np.r_[first, 0], "frequency": np.r_[0 * k, 1]}
    weak = 0.0 if held == "frequency" else force
    radius = 0.02 * spring[0] * abs(start) / (abs(law(start)) + abs(weak) or 1.0)

    def solution(mu: complex) -> Array:
        def balance(y: Array) -> tuple[Array, Array]:
            x, stiffness = y[:-1], spring[0] - y[-1] * k**2
            drive = (force + (mu - 1) * weak) * first
            residual = stiffness * x + mu * project @ law(waves @ x) - drive
            matrix = np.diag(stiffness) + mu * project @ (slope(waves @ x)[:, None] * waves)
            return np.r_[residual, 0], np.vstack([np.c_[matrix, -(k**2) * x], row[held]])

        y = textbook.damped_newton(balance, np.r_[start * first, frequency**2 or spring[0]] + 0j)
        return np.append(y[:-1], np.sqrt(y[-1]))

    solutions = [solution(mu) for mu in radius * np.exp(2j * np.pi * np.arange(12) / 12)]
    terms = np.fft.fft(solutions, axis=0)[:3].real / (12 * radius ** np.arange(3)[:, None])
    return terms[:, -1], terms[:, :-1]


def padded(harmonics: Array, count: int) -> Array:
    """The first harmonics, with zeros for those that a linear spring lacks."""
    return np.pad(harmonics, (0, count))[:count]
