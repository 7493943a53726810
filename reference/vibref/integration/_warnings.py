"""Warnings of a stiff system, and of results that the error control cannot make accurate."""

from typing import Any

import numpy as np

from vibref._errors import AccuracyWarning
from vibref._tracing import warn
from vibref._types import Array
from vibref.integration._outcome import IMPLICIT
from vibref.oscillators import Oscillator, System

ROUND_OFF = 1e-14  # of the whole state: an entry that changes by less counts as constant
LOW_POWER = 0.3  # the zero of |u|^α costs the tangent map up to 10^(-13 α), which is 1e-4 here
SAMPLES = 8  # about so many states are used to find how fast the entries change
# A step h of each method is stable for x' = -λ x as long as h λ is below this number.
STABILITY_LIMITS = {"taylor": 8.8, "dop853": 6.4, "merson": 3.5}


def warn_if_stiff(
    model: Oscillator | System, method: str, time: float, state: Array, step: float, left: float
) -> bool:
    """Warn if a mode that has died out limits the step, and return whether it does."""
    decay = -_growth_rates(model, time, state).min()
    # A stiff mode also spoils Merson's error estimate, whose steps then stay well below the limit.
    if step * decay < STABILITY_LIMITS[method] / (5 if method == "merson" else 2):
        return False
    message = (
        f"the system is stiff near t = {time:.6g}: a mode that decays at {decay:.2g} 1/s keeps the "
        f"steps at {step:.1g} s, so that about {left / step:.0e} more are needed. {IMPLICIT}"
    )
    warn(message, RuntimeWarning)
    return True


def warn_if_unstable(
    model: Oscillator | System, time: float, state: Array, duration: float
) -> None:
    """Warn if a state that has decayed below the absolute tolerance is about to grow again."""
    if _growth_rates(model, time, state).max() * duration > 5:  # by more than a factor of 100
        message = (
            f"near t = {time:.6g} the state is unstable, after it has decayed below the absolute "
            "tolerance of the multistep methods: use the default method"
        )
        warn(message, AccuracyWarning)


def warn_if_power_is_low(exponent: float, monitors: Any) -> None:
    """Warn if tangent vectors may have passed the zero of a force like sign(v) |v|^0.1."""
    if exponent < LOW_POWER and monitors["direction"].any():
        message = (
            f"a force with the power {exponent:g} is almost a jump at its zero. Each passage may "
            f"change tangent maps, multipliers and exponents by {10 ** (-13 * exponent):.0e} of "
            f"their size: smooth the force, as in v (v² + ε²)^{(exponent - 1) / 2:g}"
        )
        warn(message, AccuracyWarning)


def _growth_rates(model: Oscillator | System, time: float, state: Array) -> Array:
    """The real parts of the Jacobian's eigenvalues, or zero where it is undefined."""
    with np.errstate(all="ignore"):
        jacobian = model.jacobian(time, state)
    return np.asarray(np.linalg.eigvals(jacobian).real if np.isfinite(jacobian).all() else [0.0])


def warn_if_inaccurate(
    model: Oscillator | System,
    method: str,
    tolerance: float,
    times: Array,
    states: Array,
    steps: int,
) -> None:
    """Warn if the round-off of the time, or the units of the state, defeat the tolerance."""
    start, duration = abs(times[0]), times[-1] - times[0]
    round_off, allowed = 1e-15 * start, max(1e3 * tolerance, 1e-7)  # the latter is of a mean step
    if start > 1e3 * duration and steps > 100 and round_off > allowed * duration / steps:
        message = (
            f"times near {times[0]:.3g} s are rounded by {round_off:.0e} s, which is too much for "
            f"steps of {duration / steps:.0e} s: count the time from the start of the run"
        )
        warn(message, AccuracyWarning)
    if isinstance(model, System) and method != "taylor":
        _warn_of_small_entries(model, times, states, tolerance, steps)


def _warn_of_small_entries(
    model: System, times: Array, states: Array, tolerance: float, steps: int
) -> None:
    """Warn of an entry that moves, but is never a thousand times the error allowed in one step.

    Its size includes its change in a mean step, so that one which only passes zero is not meant.
    """
    whole = np.abs(states).sum(axis=1, keepdims=True)
    least, moving = min(1e3 * tolerance, 1e-4), whole[:, 0] > 0
    sizes = (np.abs(states[moving]) / whole[moving]).max(axis=0, initial=0.0)
    if (sizes >= least).all():
        return
    step, changes = (times[-1] - times[0]) / max(steps, 1), np.zeros(len(sizes))
    for k in np.flatnonzero(moving)[:: 1 + len(times) // SAMPLES]:
        changes = np.fmax(changes, step * np.abs(model.rate(times[k], states[k].copy())) / whole[k])
    small = np.flatnonzero((np.maximum(sizes, changes) < least) & (changes > ROUND_OFF))
    if len(small):
        message = (
            f"entry {small[0]} of the state is only {sizes[small[0]]:.0e} of the whole, to which "
            "the tolerance refers, so it may have no correct digit: choose units in which the "
            "entries are alike, or lower the tolerance"
        )
        warn(message, AccuracyWarning)
