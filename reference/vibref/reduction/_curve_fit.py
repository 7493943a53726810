"""Modal parameters from a measured frequency response: the curve fit of Fey 2.39."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from vibref import AccuracyWarning, InputError, _require
from vibref._types import Array, ComplexArray

ALLOWED_BIAS = 0.01  # the largest misfit without a warning, if the residuals have a trend
ALLOWED_NOISE = 0.2  # the largest misfit without a warning, if they look like noise
TREND = 0.3  # residuals have a trend if those at adjacent frequencies correlate more than this
SIGNIFICANT = 10  # the data determine a mode if its term is this many times the noise
RELOCATIONS = 30  # the number of iterations of vector fitting


@dataclass(frozen=True, eq=False)
class ModalFit:
    """The modal parameters that ``fit_modes`` identifies.

    Attributes
    ----------
    frequencies : ndarray, shape (count,)
        The natural frequencies ω_k in rad/s, ascending.
    ratios : ndarray, shape (count,)
        The damping ratios ξ_k.
    residues : ndarray, shape (count, ...)
        The modal constants φ_k φ_kᵀ in 1/kg, each shaped like the response at one frequency.
    low, high : ndarray
        The residual terms R_L in 1/kg and R_H in m/N, of that shape too.
    misfit : float
        The relative weighted root-mean-square error of the fit.
    """

    frequencies: Array
    ratios: Array
    residues: Array
    low: Array
    high: Array
    misfit: float


def fit_modes(frequencies: ArrayLike, response: ArrayLike, count: int) -> ModalFit:
    """Fit H(ω) = -R_L / ω² + Σ φ_k φ_kᵀ / (ω_k² - ω² + 2j ξ_k ω_k ω) + R_H (Fey 2.39).

    It needs no initial estimates: vector fitting places the poles, and least squares refines them.
    The residuals at each frequency are weighted by 1 / (|H| + the median of |H|).

    Parameters
    ----------
    frequencies : array_like, shape (points,)
        ω in rad/s, all above zero.
    response : array_like of complex, shape (points, ...)
        The receptance in m/N for a load e^(jωt): at each ω a number, a column or a matrix.
        Divide a mobility by jω, and an accelerance by -ω².
    count : int
        The number of modes within the range of the frequencies.

    Returns
    -------
    ModalFit
        The natural frequencies, the damping ratios, the modal constants and the residual terms.

    Warns
    -----
    AccuracyWarning
        If the misfit is more than noise can explain, or if the data do not determine a mode.

    Examples
    --------
    >>> omega = np.linspace(1, 20, 100)
    >>> fit = fit_modes(omega, 0.5 / (100 - omega**2 + 0.4j * omega) + 1e-3, 1)
    >>> [round(float(x), 6) for x in (*fit.frequencies, *fit.ratios, *fit.residues, fit.high)]
    [10.0, 0.02, 0.5, 0.001]
    """
    omega = _require.array("frequencies", frequencies, (None,))
    count = _require.whole("count", count, 1, 50)
    _require.whole("the number of different frequencies", len(set(omega)), 3 * count + 3, 10**5)
    _require.positive("the lowest of the frequencies", omega.min())
    real, imaginary = (_require.array("response", part(response)) for part in (np.real, np.imag))
    if real.shape[:1] != omega.shape:
        raise InputError(f"response must have {len(omega)} rows, not the shape {real.shape}")
    if not imaginary.any():
        raise InputError("response must be complex: a magnitude or a real part is not enough")
    order, top = omega.argsort(), omega.max()
    data = (real + 1j * imaginary)[order].reshape(len(omega), -1)
    problem = _Problem(omega[order] / top, data, count)
    poles = problem.best_poles()
    terms, factors, residuals = problem.linear_fit(poles)
    natural = np.sqrt(np.abs(poles[count:]))
    ratios = poles[:count] / (2 * natural)
    misfit = float(np.linalg.norm(residuals) / np.linalg.norm(problem.target))

    sizes = np.linalg.norm(terms, axis=0)[:count] * np.linalg.norm(factors[:count], axis=1)
    noise = max(np.sqrt(np.mean(residuals**2)), 1e-9 * np.abs(problem.target).max())
    outside = (poles[count:] < (omega.min() / top) ** 2) | (natural > 1)
    undetermined = (sizes < SIGNIFICANT * noise) | (ratios <= 0) | outside
    _warn_of_poor_fit(misfit, residuals, top * natural[undetermined])
    factors = factors.reshape(count + 2, *real.shape[1:])
    residues, low, high = top**2 * factors[:count], top**2 * factors[-2], factors[-1]
    return ModalFit(top * natural, ratios, residues, low, high, misfit)


def _warn_of_poor_fit(misfit: float, residuals: Array, undetermined: Array) -> None:
    has_trend = np.vdot(residuals[1:], residuals[:-1]) > TREND * np.vdot(residuals, residuals)
    if misfit > (ALLOWED_BIAS if has_trend else ALLOWED_NOISE):
        message = (
            f"the fit misses the response by {misfit:.1%}: it may need more modes, or the data "
            "are not a receptance for e^(jωt) with proportional damping"
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    elif undetermined.size:
        listed = ", ".join(f"{value:.4g}" for value in undetermined)
        message = f"the data do not determine the modes at {listed} rad/s: try a smaller count"
        warnings.warn(message, AccuracyWarning, stacklevel=3)


class _Problem:
    """The weighted least-squares problem, for ascending frequencies that are scaled to end at 1.

    ``data`` has a row for each frequency. ``poles`` holds 2ξω of each mode and then ω² of each.
    """

    def __init__(self, omega: Array, data: ComplexArray, count: int) -> None:
        self.lowest, self.s, self.data, self.count = omega[0], 1j * omega[:, None], data, count
        sizes = np.linalg.norm(data, axis=1, keepdims=True)
        self.weights = 1 / (sizes + np.median(sizes[sizes > 0]))
        self.target = self._weighted(data)

    def linear_fit(self, poles: Array) -> tuple[Array, Array, Array]:
        """For given poles, return the terms of (2.39), their best factors and the residuals."""
        s, (rates, squares) = self.s, poles.reshape(2, -1)
        terms = self._weighted(np.c_[1 / (s**2 + rates * s + squares), s**-2, s**0])
        factors = _linear_least_squares(terms, self.target)
        return terms, factors, terms @ factors - self.target

    def best_poles(self) -> Array:
        """Try vector fitting from linear and logarithmic spacing, and refine the better result."""

        def residuals(poles: Array) -> Array:
            return self.linear_fit(poles)[2].ravel()

        spacings = (np.linspace, np.geomspace)
        starts = [
            self._vector_fit(space(self.lowest, 1, self.count + 2)[1:-1]) for space in spacings
        ]
        start = min(starts, key=lambda poles: float(np.linalg.norm(residuals(poles))))
        best = least_squares(residuals, start, x_scale="jac", xtol=1e-13, gtol=1e-14, max_nfev=60).x
        return best.reshape(2, -1)[:, best[self.count :].argsort()].ravel()

    def _vector_fit(self, frequencies: Array) -> Array:
        """Fit σH and σ with the same poles, move the poles to the zeros of σ, and repeat."""
        s, rates, squares = self.s, frequencies / 50, frequencies**2  # 1 % of critical damping
        for _ in range(RELOCATIONS):
            fractions = np.stack([s**0, s], axis=2) / (s**2 + rates * s + squares)[:, :, None]
            fractions = fractions.reshape(len(s), -1)
            # Project out the unknowns of σH, which leaves equations for those of σ alone.
            span = np.linalg.qr(self._weighted(np.c_[fractions, s**-2, s**-1, s**0]))[0]
            blocks = (self._weighted(h[:, None] * np.c_[fractions, s**0]) for h in self.data.T)
            rows = np.vstack([np.linalg.qr(b - span @ (span.T @ b), mode="r") for b in blocks])
            sigma = _linear_least_squares(rows[:, :-1], -rows[:, -1:]).T
            # For σ = 1 + c (sI - A)⁻¹ b, the zeros are the eigenvalues of A - b c.
            system = np.kron(np.eye(self.count), [[0.0, 1.0], [0.0, 0.0]])
            system[1::2, ::2], system[1::2, 1::2] = -np.diag(squares), -np.diag(rates)
            system[1::2] -= sigma
            zeros = np.linalg.eigvals(system)
            zeros = -np.abs(zeros.real) + 1j * zeros.imag  # Unstable poles are mirrored.
            upper, real = zeros[zeros.imag > 0], np.sort(zeros[zeros.imag == 0].real).reshape(-1, 2)
            rates = np.r_[-2 * upper.real, -real.sum(axis=1)]
            squares = np.r_[np.abs(upper) ** 2, real.prod(axis=1)]
        return np.concatenate([rates, squares])

    def _weighted(self, values: ComplexArray) -> Array:
        """Weight the rows, and put their real parts above their imaginary parts."""
        weighted = self.weights * values
        return np.vstack([weighted.real, weighted.imag])


def _linear_least_squares(matrix: Array, sides: Array) -> Array:
    """Solve a linear least-squares problem, after scaling its columns to unit length."""
    scales = np.linalg.norm(matrix, axis=0) + np.finfo(float).tiny
    return np.asarray(np.linalg.lstsq(matrix / scales, sides, rcond=None)[0] / scales[:, None])
