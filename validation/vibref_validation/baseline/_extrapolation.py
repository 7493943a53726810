"""Richardson extrapolation of one number from its values at three or more step sizes.

The model is v(h) = v(0) + c h^p. The three finest steps give the order p and the limit v(0).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# These three are relative to the size of the value.
ROUND_OFF = 1e-5  # smaller changes may be round-off, and a limit is never held to less
MOST_UNCERTAINTY = 5e-4  # the largest error that an uncertain extrapolation excuses
MOST_POSSIBLE_ERROR = 1.5e-3  # a limit whose true value may be this far off does not pass

LOWEST_ORDER, HIGHEST_ORDER = 0.4, 20.0
NEAR_WHOLE = 0.25  # an observed order this close to a whole number may be that number
CLEAR_ORDER = 0.2  # an order is observed only if rounding moves it by less than this
SHRINKING = 0.7  # alternating values converge if a change is below this fraction of the last one

TOO_COARSE = "not converged (the steps are too coarse to tell the limit)"
ERRATIC = "not converged (the values go up and down, so they show no limit yet)"
DRIFTING = "no convergence (the changes do not shrink as the step does)"
TOO_FEW_DIGITS = "too few digits to extrapolate from (print more, or take steps further apart)"
OUT_OF_RANGE = (
    "a value far out of range at a coarse step, as from an unstable one (leave that step out)"
)
STEP_IS_A_COUNT = (
    "a step that is a number of elements or steps (it must be their size, such as 1/n)"
)


@dataclass(frozen=True)
class Limit:
    """The estimated limit of a series.

    ``value`` may differ from the reference by ``allowance``. ``objection`` says why the value
    cannot be trusted as a limit, and is empty if it can. ``order`` is the observed order, and
    ``change`` is the last of the differences that showed it. ``whole_power`` is true if the errors
    themselves follow an integer power of the step.
    """

    value: float
    allowance: float
    order: float | None = None
    change: float = 0.0
    whole_power: bool = False
    objection: str = ""


def observed_order(steps: Sequence[float], values: Sequence[float]) -> float | None:
    """Find the p for which three values follow a + c h^p, or None if they do not converge.

    The steps must decrease, but their ratios may differ.

    >>> steps = [0.5, 0.2, 0.1]
    >>> round(observed_order(steps, [7 + h**3 for h in steps]), 9)
    3.0
    """
    coarse, fine = values[0] - values[1], values[1] - values[2]
    if not fine or not 0 < coarse / fine < math.inf:
        return None
    upper, lower = math.log(steps[0] / steps[1]), math.log(steps[1] / steps[2])

    def too_high(order: float) -> bool:
        ratio = math.expm1(min(order * upper, 700)) / -math.expm1(-order * lower)
        return ratio > coarse / fine

    low, high = LOWEST_ORDER, HIGHEST_ORDER
    if too_high(low):
        return None
    for _ in range(50):  # bisection, which spares the command the import of scipy.optimize
        middle = (low + high) / 2
        low, high = (low, middle) if too_high(middle) else (middle, high)
    return low


def extrapolated(steps: Sequence[float], values: Sequence[float], order: float) -> float:
    """Return Richardson's extrapolation of the last two values, for a given order.

    >>> extrapolated([0.5, 0.25], [7.25, 7.0625], 2)
    7.0
    """
    ratio = math.pow(steps[-1] / steps[-2], order)
    return values[-1] + (values[-1] - values[-2]) * ratio / (1 - ratio)


@dataclass(frozen=True)
class Criterion:
    """What a limit must satisfy.

    It may differ from the ``reference`` by ``allowed``. Unless the user has ``chosen`` that
    allowance, it grows to the uncertainty of the extrapolation, between ROUND_OFF and
    MOST_UNCERTAINTY times ``scale``. Changes below ``noise`` are taken for round-off. The values
    were printed to a multiple of ``unit``.
    """

    reference: float
    scale: float
    allowed: float
    chosen: bool = False
    noise: float = 0.0
    unit: float = 0.0

    def allowance(self, uncertainty: float) -> float:
        if self.chosen:
            return self.allowed
        return max(
            self.allowed, ROUND_OFF * self.scale, min(uncertainty, MOST_UNCERTAINTY * self.scale)
        )

    def error(self, value: float) -> float:
        return abs(value - self.reference)

    @property
    def most_possible_error(self) -> float:
        return max(MOST_POSSIBLE_ERROR * self.scale, 2 * self.allowed)


def find_limit(steps: Sequence[float], values: Sequence[float], criterion: Criterion) -> Limit:
    """Estimate the limit of three or more finite values at decreasing steps."""
    order = observed_order(steps[-3:], values[-3:])
    if order is None:
        value, (uncertainty, objection) = values[-1], _irregular_limit(steps, values, criterion)
    else:
        value, uncertainty, objection = _power_law_limit(steps, values, order, criterion)
    allowance = criterion.allowance(uncertainty)
    if allowance < criterion.error(value) < extrapolated(steps, [0.0, 3 * criterion.unit], 1):
        objection = TOO_FEW_DIGITS
    return Limit(value, allowance, *_order(steps, values, criterion), objection)


def _power_law_limit(
    steps: Sequence[float], values: Sequence[float], order: float, criterion: Criterion
) -> tuple[float, float, str]:
    """Return the limit, its uncertainty and any objection, if the values follow a power."""
    # The observed order and the nearest whole one give limits on either side of the true one.
    whole, fine = max(1, round(order)), abs(values[-2] - values[-1])
    value, other = (extrapolated(steps, values, power) for power in (order, whole))
    rounding = extrapolated(steps, [0.0, criterion.unit], whole)
    uncertainty = max(2 * abs(value - other), fine / 50, rounding)
    farthest = max(criterion.error(value), criterion.error(other))
    if abs(order - whole) < NEAR_WHOLE + _order_uncertainty(
        steps[-3:], values[-3:], criterion.unit
    ):
        value = min(value, other, key=criterion.error)
    if fine <= criterion.noise:
        return min(value, values[-1], key=criterion.error), uncertainty, ""
    error = criterion.error(value)
    if error > criterion.allowance(uncertainty):
        return value, uncertainty, TOO_COARSE if error <= max(2 * uncertainty, fine / 10) else ""
    # From coarse steps a wrong limit may land near the reference, unless the power is exact.
    by_chance = error > fine / 1e5 and farthest + fine / 50 > criterion.most_possible_error
    return value, uncertainty, TOO_COARSE if by_chance else ""


def _irregular_limit(
    steps: Sequence[float], values: Sequence[float], criterion: Criterion
) -> tuple[float, str]:
    """Return the last value's uncertainty and any objection, if no power fits the values."""
    coarse, fine = values[-3] - values[-2], values[-2] - values[-1]
    allowed, error = criterion.allowance(0.0), criterion.error(values[-1])
    worst = max(map(criterion.error, values[-3:]))
    if abs(fine) <= max(criterion.noise, allowed / 10) or worst <= allowed / 2:
        return 0.0, ""
    if worst <= allowed and max(error, criterion.error(values[-2])) <= allowed / 2:
        return 0.0, ""  # noise may make a right series look like a drift
    if coarse * fine > 0:
        order_as_counts = observed_order([1 / step for step in steps[2::-1]], values[2::-1])
        return 0.0, STEP_IS_A_COUNT if order_as_counts and min(steps) >= 1 else DRIFTING
    if worst <= allowed:
        return 0.0, ""
    if abs(fine) > SHRINKING * abs(coarse):
        return 0.0, ERRATIC
    uncertainty = max(
        2 * abs(fine), abs(coarse) / 4
    )  # the values close in on the limit from both sides
    if error > criterion.allowance(uncertainty):
        return uncertainty, ERRATIC if error <= 2 * uncertainty else ""
    return uncertainty, ERRATIC if error + abs(fine) > criterion.most_possible_error else ""


def _order_uncertainty(steps: Sequence[float], values: Sequence[float], unit: float) -> float:
    """Estimate how far the rounding of three values may change their observed order."""
    changes = abs(values[0] - values[1]), abs(values[1] - values[2])
    if not all(changes):
        return math.inf
    return sum(unit / change for change in changes) / (math.log(steps[0] / steps[2]) / 2)


def _order(
    steps: Sequence[float], values: Sequence[float], criterion: Criterion
) -> tuple[float | None, float, bool]:
    """Find the order at the finest three steps that round-off has not affected.

    Also return the last change at those steps, and whether the errors follow an integer power.
    """
    for start in range(len(steps) - 3, -1, -1):
        h, v = steps[start : start + 3], values[start : start + 3]
        errors = np.array(v) - criterion.reference
        with np.errstate(all="ignore"):
            slopes = np.log(errors[:-1] / errors[1:]) / -np.diff(np.log(h))
            whole = np.round(slopes[1])
            whole_power = bool(whole >= 1 and (np.abs(slopes - whole) < 0.1).all())
        whole_power = whole_power and abs(errors[2]) > max(
            1e-11 * criterion.scale, 5 * criterion.unit
        )
        change = abs(v[1] - v[2])
        clear = change > criterion.noise and _order_uncertainty(h, v, criterion.unit) < CLEAR_ORDER
        if clear or whole_power:
            order = observed_order(h, v)
            if order is None and start == len(steps) - 3:  # the errors still have a trend
                size = np.maximum(np.abs(errors), criterion.noise or 1e-300)
                order = max(0.0, float(np.polyfit(np.log(h), np.log(size), 1)[0]))
            return order, change if clear else 0.0, whole_power
    return None, 0.0, False
