"""What kind of steady state a forced system settles on (Fey 6.3)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref import _require
from vibref._errors import InputError
from vibref._types import Array
from vibref.chaos._lyapunov import BATCHES
from vibref.integration import integrate, iterate
from vibref.oscillators import Oscillator, System

SAME = 1e-6  # two states that are closer than this fraction of the motion's size are the same
ALIGNING = 20  # the periods in which the tangent vectors align, before their growth counts


@dataclass(frozen=True, eq=False)
class Attractor:
    """The steady state of a periodically forced system.

    Attributes
    ----------
    kind : {"periodic", "quasi-periodic", "chaotic", "undecided"}
        The result of the classification.
    period : int
        The period of the motion in periods of the load, or 0 if it is not periodic.
    points : ndarray, shape (points, n)
        The Poincaré section.
    exponent, error : float
        The largest Lyapunov exponent in 1/s (base e), and its standard error.
    """

    kind: str
    period: int
    points: Array
    exponent: float
    error: float


def classify(
    model: Oscillator | System,
    state: ArrayLike,
    *,
    skip: int = 1000,
    periods: int = 2000,
    longest: int = 64,
    tolerance: float = 1e-10,
) -> Attractor:
    """Classify the steady state of a periodically forced system: Fey section 6.3.

    It is periodic if it closes within ``longest`` periods on an orbit whose multipliers lie inside
    the unit circle. It is chaotic if the largest Lyapunov exponent exceeds four standard errors,
    and a perturbation grows faster than in proportion to time in each half of the run (Fey 6.22).
    It is quasi-periodic if a perturbation neither grows nor decays (6.20), while the Poincaré
    section neither drifts nor closes. Anything else is undecided, and needs a longer run.

    No finite run can tell chaos from a chaotic transient that outlasts it. A rotating motion closes
    only if the model declares ``angles``. A mass that friction holds still counts as periodic, with
    the exponent 0.

    Parameters
    ----------
    model : Oscillator or System
        It must have a period.
    state : array_like, shape (n,)
        The state at t = 0.
    skip : int, optional
        The number of periods of the load that are discarded as the transient.
    periods : int, optional
        The number of periods over which the motion is judged.
    longest : int, optional
        The longest period to look for, in periods of the load.
    tolerance : float, optional
        The relative error allowed in one step of the integration.

    Returns
    -------
    Attractor
        The kind of motion, its Poincaré section and its largest Lyapunov exponent.

    Examples
    --------
    >>> from vibref.oscillators import Cubic, Harmonic
    >>> ueda = Oscillator(1, 0.08, 0, Cubic(1), Harmonic(0.2), frequency=1)
    >>> attractor = classify(ueda, [0.08, 0.03])
    >>> attractor.kind, attractor.period
    ('periodic', 3)
    """
    periods = _require.whole("periods", periods, 100, 10**7)
    longest = _require.whole("longest", longest, 1, 10**5)
    if isinstance(model, Oscillator | System) and model.period is None:
        raise InputError("only a model with a period can be classified: see lyapunov_spectrum")
    run = iterate(model, state, longest + 1, skip=skip, tolerance=tolerance)
    start_size = float(np.abs(np.asarray(state, dtype=float)).max())
    if orbit := _periodic(model, run.states, tolerance, start_size):
        return orbit
    width, length = len(run.state), model.period or 0.0
    frame = np.eye(2) if width == 2 else np.sin(np.arange(1.0, width + 1))[:, None]
    frame = frame + 0.3 * frame[::-1]  # in general position, so that no symmetry confines it
    run = iterate(model, run.state, periods, skip=ALIGNING, frame=frame, tolerance=tolerance)
    points = run.states
    if orbit := _periodic(model, points[-longest - 1 :], tolerance, start_size):
        return orbit
    growth = np.maximum(run.growth[:, 0], -700.0)  # a plastic impact gives -inf
    means = [part.mean() for part in np.array_split(growth, BATCHES)]
    mean, error = float(growth.mean()), float(np.std(means, ddof=1)) / math.sqrt(BATCHES)
    halves = [half.sum() for half in np.array_split(growth, 2)]
    shear = math.log(periods)  # on a torus a perturbation may grow in proportion to time
    kind = "undecided"
    if mean > 4 * error and min(halves) > shear and not _has_settled(model, points, longest):
        kind = "chaotic"
    elif abs(sum(halves)) < shear and _is_steady(points) and not _closes(model, points, tolerance):
        kind = "quasi-periodic"
    return Attractor(kind, 0, points, mean / length, error / length)


def _gaps(model: Oscillator | System, points: Array) -> Array:
    """Return the distance from the last point to the one n periods before it, for n = 0, 1, ..."""
    return np.asarray(np.abs(model.wrap(points[::-1] - points[-1])).max(axis=1))


def _closes(model: Oscillator | System, points: Array, tolerance: float) -> bool:
    """Whether the motion returns to a point far more closely than one on a torus would.

    That comes back to within about 1/n of the extent of its section after n periods.
    """
    gaps, size = _gaps(model, points)[1:], np.abs(points).max()
    on_torus = gaps.max() / np.arange(1, len(points))
    near = np.clip(1e-3 * on_torus, 100 * tolerance * size, 10 * SAME * size)
    return bool((gaps <= near).any() or gaps.max() <= 10 * SAME * size)


def _is_steady(points: Array) -> bool:
    """Whether both halves of a section have the same centre and the same size."""
    early, late = np.array_split(points, 2)
    size = early.std(axis=0).sum()
    drift = np.abs(late.mean(axis=0) - early.mean(axis=0)).sum()
    return bool(drift < 0.1 * size and abs(late.std(axis=0).sum() - size) < 0.02 * size)


def _has_settled(model: Oscillator | System, points: Array, longest: int) -> bool:
    """Whether the last tenth of the run nearly repeats itself, as it does after a transient."""
    tail = points[-max(len(points) // 10, 40) :]
    lags = range(1, min(longest, len(tail) // 2) + 1)
    near = 10 * SAME * np.abs(tail).max()
    return any(np.abs(model.wrap(tail[n:] - tail[:-n])).max() <= near for n in lags)


def _periodic(
    model: Oscillator | System, points: Array, tolerance: float, start_size: float
) -> Attractor | None:
    """Return the stable periodic orbit on which the last point lies, if there is one.

    A small gap is not enough, since near a bifurcation the motion creeps. Newton's correction
    measures how far it still has to go. A motion that dies out never closes relative to its own
    size, so it is compared with the size of the initial state.
    """
    last, gaps = points[-1], _gaps(model, points)
    near = max(SAME, 100 * tolerance) * np.abs(points).max() + 1e-200
    died_out = np.abs(last).max() <= SAME * start_size
    returns = np.flatnonzero(gaps <= near)[1:].tolist()
    if not returns and not died_out:
        return None
    period = returns[0] if returns else 1
    duration = period * (model.period or 0.0)
    motion = integrate(model, last, [0, duration], tangent=True, tolerance=tolerance)
    assert motion.tangent is not None
    residual, jacobian = model.wrap(motion.states[1] - last), np.eye(len(last)) - motion.tangent
    # An entry that friction holds still has the multiplier 1, but is left out of the correction.
    free = (np.abs(jacobian).max(axis=1) > 1e-12) | (np.abs(residual) > 1e-3 * near)
    if not free.any():
        return None
    multiplier = float(np.abs(np.linalg.eigvals(motion.tangent[np.ix_(free, free)])).max())
    if multiplier >= 1 - 100 * tolerance:
        return None
    correction = np.zeros(len(last))
    correction[free] = np.linalg.solve(jacobian[np.ix_(free, free)], residual[free])
    multiplier = multiplier if free.all() else 1.0
    exponent = math.log(multiplier) / duration if multiplier else -math.inf
    closed = np.abs(correction).max() <= near
    if (closed or died_out) and np.abs(last + correction).max() <= 1e-3 * np.abs(last).max():
        # The motion dies out at the origin, and what is left of it has no meaning.
        return Attractor("periodic", 1, np.zeros((1, len(last))), exponent, 0.0)
    if not closed:
        return None
    least = next(n for n in range(1, period + 1) if not period % n and gaps[n] <= 4 * near)
    return Attractor("periodic", least, points[-least:], exponent, 0.0)
