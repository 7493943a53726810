"""Finding and linearising the equilibria of an autonomous system ẏ = rate(y)."""

import warnings
from bisect import insort
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import root

from vibref import AccuracyWarning, InputError, _require
from vibref._types import Array
from vibref.stability._first_method import MOST_STATES, ROUND_OFF, Equilibrium

Rate: TypeAlias = Callable[[Array], ArrayLike]
STEP = 1e-5  # of the finite differences, as a fraction of the scale
SCALE_FACTORS = 1, 1e-2, 1e-4, 1e-6  # by which a scale that is too large is reduced
RESOLVED = 1e-4  # the relative error of the Jacobian's rows at a scale that is small enough
NEGLIGIBLE = 1e-4  # a kink or a jump below this fraction of its row of the Jacobian is ignored
RESIDUAL = 1e-11  # at a root, as a fraction of the mean rate in the box
UNDEFINED = 1e6  # the same fraction where the rate has no value, which turns the root finder back


def linearise(rate: Rate, state: ArrayLike, scale: ArrayLike = 1.0) -> Equilibrium:
    """Linearise ẏ = rate(y) at a known equilibrium (Lyapunov's first method): Meijers (3.45).

    The Jacobian comes from central differences, whose error enters the uncertainty of the
    eigenvalues.

    Parameters
    ----------
    rate : callable
        It takes the state, shape (n,), and returns its time derivative.
    state : array_like, shape (n,)
        The equilibrium.
    scale : float or array_like, optional
        A typical magnitude of the state, or of each entry. The differences take steps of 1e-5 times
        this, or smaller ones if the rate proves strongly nonlinear within those.

    Returns
    -------
    Equilibrium
        The Jacobian, its eigenvalues and the verdict on stability.

    Examples
    --------
    >>> top = linearise(lambda y: [y[1], -np.sin(y[0])], [np.pi, 0])
    >>> top.kind, top.verdict
    ('saddle', 'unstable')
    """
    y = _require.array("state", state, (None,))
    _require.whole("the length of state", len(y), 1, MOST_STATES)
    sizes = _require.array("scale", scale)
    if sizes.shape not in ((), y.shape) or (sizes <= 0).any():
        raise InputError("scale must be a number above 0, or one for each entry of the state")
    sizes = np.broadcast_to(sizes, y.shape)
    found = _linearised(rate, y, _resolving_scale(rate, y, sizes)) or _linearised(rate, y, sizes)
    if found is None:
        raise InputError(f"state {y.tolist()} is no equilibrium: the rate is {_value(rate, y)}")
    return found


def equilibria(rate: Rate, box: ArrayLike, starts: int = 64) -> tuple[Equilibrium, ...]:
    """Find and linearise the equilibria of ẏ = rate(y) in a box.

    Parameters
    ----------
    rate : callable
        It takes the state, shape (n,), and returns its time derivative. It may be NaN in a
        part of the box.
    box : array_like, shape (n, 2)
        The bounds (low, high) of each entry of the state.
    starts : int, optional
        The number of initial guesses for the root finder, which form a Latin hypercube. It also
        starts midway between the equilibria that it finds. One to which few guesses converge can
        be missed, and an AccuracyWarning says if the guesses are too few for the number found.

    Returns
    -------
    tuple of Equilibrium
        Sorted by their states.

    Examples
    --------
    >>> found = equilibria(lambda y: [y[1], y[0] - y[0] ** 3 - y[1]], [[-2, 2], [-1, 1]])
    >>> [point.kind for point in found]
    ['stable focus', 'saddle', 'stable focus']
    """
    low, high = _require.array("box", box, (None, 2)).T
    count = _require.whole("the number of rows of box", len(low), 1, MOST_STATES)
    if (high <= low).any():
        raise InputError("each row of box must be (low, high), with low below high")
    starts = _require.whole("starts", starts, 1, 100_000)
    centre, half = (low + high) / 2, (high - low) / 2
    levels = np.linspace(-1, 1, 2 * starts + 1)[1::2]
    guesses = np.random.default_rng(0).permuted(np.tile(levels, (count, 1)), axis=1).T
    sizes = np.abs([_value(rate, centre + half * guess, or_nan=True) for guess in guesses])
    if not (defined := np.isfinite(sizes).all(axis=1)).any():
        raise InputError("the value of rate must be finite in some part of the box")
    guesses, units = guesses[defined], sizes[defined].mean(axis=0)
    units[units == 0] = 1.0
    found: list[Equilibrium] = []

    # The root finder's steps are relative, so the box is moved away from 0, to [1, 3].
    def scaled(shifted: Array) -> Array:
        value = _value(rate, centre + half * np.clip(shifted - 2, -1.01, 1.01), or_nan=True)
        return np.where(np.isnan(value), UNDEFINED, value / units)

    def search(guess: Array) -> None:
        result = root(scaled, guess + 2, tol=1e-14, options={"factor": 0.1})
        y, inside = centre + half * (result.x - 2), np.abs(result.x - 2).max() <= 1 + 1e-9
        known = any((np.abs(y - other.state) <= STEP * half).all() for other in found)
        converged = np.abs(result.fun).max() <= RESIDUAL
        if converged and inside and not known and (new := _linearised(rate, y, half)):
            insort(found, new, key=lambda point: (point.state / half).round(6).tolist())

    for guess in guesses:
        search(guess)
    if len(found) > max(starts / 3, 2):
        message = f"{starts} starts found {len(found)} equilibria, so there are probably more"
        warnings.warn(f"{message}: raise starts", AccuracyWarning, stacklevel=2)
    for first, second in pairwise(tuple(found)):  # few guesses reach one that lies between two
        search(((first.state + second.state) / 2 - centre) / half)
    return tuple(found)


def _linearised(rate: Rate, y: Array, scale: Array) -> Equilibrium | None:
    """Linearise at y, or return None if Newton's method would move y noticeably."""
    value = _value(rate, y)
    jacobian, error = _jacobian(rate, y, scale)
    variation = (np.abs(jacobian) + error) @ scale
    rows = np.where(variation > 0, variation, 1.0)
    offset = np.linalg.lstsq(jacobian * scale / rows[:, None], value / rows)[0]
    if (np.abs(value) > STEP * variation).any() or np.abs(offset).max() > 10 * STEP:
        return None
    # A multiple root is never met exactly, and beside it the Jacobian is not quite singular.
    error += np.abs(_jacobian(rate, y - 2 * offset * scale, scale)[0] - jacobian)
    return Equilibrium._of(y, jacobian, error)


def _resolving_scale(rate: Rate, y: Array, scale: Array) -> Array:
    """The given scale, unless the rate is so nonlinear within it that only a smaller one serves.

    A scale serves if the Jacobian is the same at two unrelated fractions of it. None does if a row
    of the Jacobian is zero, and holds only the error of the differences.
    """
    for trial in np.outer(SCALE_FACTORS, scale):
        with suppress(InputError):  # what looks like a kink may be smooth on a smaller scale
            jacobian, error = _jacobian(rate, y, trial)
            error += np.abs(_jacobian(rate, y, trial / np.e)[0] - jacobian)
            if (error @ trial <= RESOLVED * np.abs(jacobian) @ trial).all():
                return np.asarray(trial)
    return scale


def _jacobian(rate: Rate, y: Array, scale: Array) -> tuple[Array, Array]:
    """The Jacobian by Richardson's extrapolation, and a bound on the error of each entry."""
    middle = _value(rate, y)[:, None]
    scale = np.maximum(scale, STEP * np.abs(y))  # or the steps would be lost in rounding

    def differences(steps: Array) -> tuple[Array, Array]:
        """The mean of the forward and the backward difference, and the gap between them."""
        values = [_value(rate, y + s, or_nan=True) for h in (steps, -steps) for s in np.diag(h)]
        up, down = np.hsplit(np.transpose(values), 2)
        return (up - down) / (2 * steps), np.abs(up + down - 2 * middle) / steps

    (fine, gap), (coarse, wide_gap) = differences(STEP * scale), differences(2 * STEP * scale)
    # Halving the step halves the gap of a smooth rate, keeps that of a kink, and doubles the slope
    # across a jump. The terms in 1e-9 allow for rounding.
    negligible = NEGLIGIBLE * (np.abs(fine) @ scale)[:, None] / scale
    kink = (gap > 0.9 * wide_gap) & (gap > negligible + 1e-9 * np.abs(fine).max())
    jump = np.abs(fine) > 1.5 * np.abs(coarse) + negligible + 1e-9 * gap
    if (kink | jump | np.isnan(fine + coarse)).any():
        raise InputError(f"rate has no derivative at {y.tolist()}, so it cannot be linearised")
    noise = ROUND_OFF / STEP * (np.abs(fine) @ np.abs(y))[:, None] / scale
    return (4 * fine - coarse) / 3, np.abs(fine - coarse) + 1e-2 * gap + noise * (fine != 0)


def _value(rate: Rate, y: Array, *, or_nan: bool = False) -> Array:
    """The rate. With ``or_nan`` it may be undefined, as beyond the clearance of a bearing."""
    if not callable(rate):
        raise InputError("rate must be a function of the state: for a matrix, use linear_system")
    with np.errstate(all="ignore"):
        value: Any = rate(y)
    with suppress(TypeError, ValueError):  # what is no array of numbers is refused below
        if or_nan and not np.isfinite(value).all():
            return np.full(y.shape, np.nan)
    return _require.array("the value of rate", value, y.shape)
