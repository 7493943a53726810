"""Guessing which common mistake explains a wrong answer, such as Hz for rad/s."""

import math
import re
from collections.abc import Callable, Iterator
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from vibref._types import Array
from vibref_exercises import Quantity
from vibref_validation._judging.judge import Judgement, as_array, judge

ROUGH = 1e-3  # a mistake is recognised in an answer that is only this accurate
COARSE = 0.3  # the largest relative error that is put down to a coarse discretisation
FEW_DIGITS = "too few digits (the answer is right as far as it is printed)"

# A factor, its name, and the mistakes that make an answer too large and too small by it.
_FACTORS = (
    (2 * math.pi, "2π", "rad/s for Hz", "Hz for rad/s"),
    (180 / math.pi, "180/π", "degrees for radians", "radians for degrees"),
    (1 / math.log(2), "1/ln 2", "base 2 for base e", "base e for base 2"),
    (30 / math.pi, "30/π", "rpm for rad/s", "rad/s for rpm"),
    (60.0, "60", "rpm for Hz", "Hz for rpm"),
    (100.0, "100", "per cent for a fraction", "a fraction for per cent"),
    (1000.0, "1000", "a unit such as mm for m", "a unit such as kN for N"),
)
# The units in which a mistake can happen, by its last word. The empty unit is a scaled number.
_UNITS_OF_MISTAKE = {
    "Hz": "Hz|1/s|",
    "rad/s": "rad/s|1/s|",
    "rpm": "rpm|rev/min",
    "radians": ".*rad.*|SI|",
    "degrees": "°.*|deg.*",
    "e": "1/s|",
    "2": "bit.*|",
    "fraction": "",
    "cent": "%",
    "m": r".*\b(m|N|kg|J|SI)\b.*",
    "N": r".*\b(m|N|kg|J|SI)\b.*",
    "ω": "rad/s|1/s|Hz|",
    "ω²": "rad²/s²|1/s²|",
}


def likely_cause(
    quantity: Quantity, expected: ArrayLike, actual: object, allowance: ArrayLike | None = None
) -> str:
    """Name the mistake that would explain a wrong answer, or return "" if none does.

    The arguments are those of ``judge``. The phrase reveals no expected value, so students may see
    it. A right answer gives "".

    >>> frequencies = Quantity("ascending", "rad/s", shape=(3,))
    >>> likely_cause(frequencies, [10, 20, 30], [1.5915, 3.1831, 4.7746])
    'Hz for rad/s (too small by a factor of 2π)'
    >>> likely_cause(frequencies, [10, 20, 30], [10, 30, 40])
    'a skipped root (later values have moved up the list)'
    """
    judgement = judge(quantity, expected, actual, allowance)
    if judgement.passed or quantity.words:
        return ""
    try:
        given = as_array(actual, judgement.expected.shape)
    except (ValueError, TypeError):
        return ""
    if given.dtype.kind not in "iuf" or not np.isfinite(given).all():
        return ""
    wanted, given = judgement.expected, given.astype(float)
    rough = judgement.allowance + ROUGH * np.abs(wanted)

    def distance(corrected: Array) -> float:
        """The largest error of a corrected answer that is roughly right, or infinity."""
        result = judge(quantity, wanted, corrected, rough)
        if result.actual is None or not result.passed:
            return math.inf
        return float(np.abs(result.actual - wanted).max(initial=0))

    with np.errstate(all="ignore"):
        off = math.inf
        if judgement.actual is not None:
            off = float(np.abs(judgement.actual - wanted).max())
            if _is_rounded(quantity, judgement, given):
                return FEW_DIGITS
            if quantity.match == "values" and _grows(judgement):
                cause = _in_a_list(wanted, given, rough)
                return cause or "not converged (the error grows along the list, as with the mode)"
        if distance(given) < math.inf:
            if max(printed(entry)[0] for entry in given.flat) > 7:
                return "not converged, or a slightly different input (it is within 0.1 %)"
            return "too few digits, or a result that has not converged (it is within 0.1 %)"
        fits = {cause: distance(corrected) for cause, corrected in _corrections(quantity, given)}
        if min(fits.values()) < off / 10:  # near 1, a square or a reciprocal fits by chance
            return min(fits, key=lambda cause: fits[cause])
        if quantity.match != "values":
            return ""
        return _in_a_list(wanted, given, rough) or _by_entry(wanted, given, distance)


def printed(value: float) -> tuple[int, float]:
    """Return a finite number's significant digits, and the place value of the last one.

    >>> printed(3.51602), printed(1200.0)
    ((6, 1e-05), (2, 100.0))
    """
    _, digits, exponent = Decimal(repr(float(value))).normalize().as_tuple()
    return len(digits), float(f"1e{exponent}")


def last_places(values: Array) -> Array:
    """Find the place value of each number's last digit, assuming one format such as %.4f.

    >>> last_places(np.array([3.516, 22.03, 120.0])).round(9)
    array([0.001, 0.01 , 0.1  ])
    """
    shown = [printed(entry) for entry in values.flat if entry] or [(17, 0.0)]
    counts, units = zip(*shown, strict=True)
    with np.errstate(all="ignore"):
        by_digits = 10 ** (np.floor(np.log10(np.abs(values))) + 1 - max(counts))
    return np.asarray(np.maximum(by_digits, min(units)))


def _is_rounded(quantity: Quantity, judgement: Judgement, given: Array) -> bool:
    """Whether the answer is the expected one, rounded to some digits or decimals."""
    assert judgement.actual is not None
    digits = max(printed(entry)[0] for entry in given.flat)
    if quantity.match == "mode":  # the rounding of every entry goes into the scale
        unit = 2 * 10.0 ** (1 - digits) * np.abs(judgement.expected).max()
    else:
        unit = last_places(judgement.actual)
    error = np.abs(judgement.actual - judgement.expected)
    return digits >= 3 and bool((error <= judgement.allowance + unit / 2).all())


def _grows(judgement: Judgement) -> bool:
    """Whether the relative error rises along an ascending list, as a mesh's error does."""
    wanted, given = judgement.expected, judgement.actual
    if given is None or wanted.ndim != 1 or (np.diff(wanted) < 0).any():
        return False
    positive = wanted > judgement.allowance  # a rigid-body zero has no relative error
    if positive.sum() < 2 or not judgement.agrees[~positive].all():
        return False
    errors = np.abs(given / wanted - 1)[positive]
    missed = ~judgement.agrees[positive]
    # A mode that the mesh happens to suit may fall out of line, so only the trend counts.
    lower, upper = errors[: len(errors) // 2], errors[len(errors) // 2 :]
    rising = upper.max() > 2 * lower.max() and errors[-1] >= errors.max() / 10
    # One wrong entry among exact ones is no trend.
    gradual = missed.sum() > 1 or np.sort(errors)[-2] > errors.max() / 1000
    return bool(rising and gradual and errors.max() < COARSE and errors[0] < COARSE / 10)


def _corrections(quantity: Quantity, given: Array) -> Iterator[tuple[str, Array]]:
    """Yield each common mistake, with the answer as it would be without that mistake."""

    def named(mistake: str, effect: str) -> str:
        suits = re.fullmatch(_UNITS_OF_MISTAKE[mistake.split()[-1]], quantity.unit)
        return f"{mistake} ({effect})" if suits else effect

    yield "the opposite sign", -given
    for factor, name, larger, smaller in _FACTORS:
        yield named(larger, f"too large by a factor of {name}"), given / factor
        yield named(smaller, f"too small by a factor of {name}"), given * factor
    yield named("ω² for ω", "the square of what is asked"), np.sqrt(given)
    yield named("ω for ω²", "the square root of what is asked"), given**2
    if quantity.unit == "Hz":
        yield "ω² for the frequency in Hz", np.sqrt(given) / (2 * math.pi)
    yield "the reciprocal, such as a period for a frequency", 1 / given
    if given.ndim == 2:
        yield "rows and columns swapped", given.T
        yield "entries listed column by column", given.reshape(given.shape[::-1]).T


def _in_a_list(wanted: Array, given: Array, rough: Array) -> str:
    """Explain right values in wrong positions: another order, or a skipped or extra root."""
    if wanted.ndim != 1 or given.ndim != 1 or not 0 < wanted.size * given.size <= 10**6:
        return ""
    same = np.abs(given[:, None] - wanted) <= rough
    found = same.any(axis=1)
    if len(given) == len(wanted) and found.all() and same.any(axis=0).all():
        return "" if same.diagonal().all() else "the right values in another order"
    if not found.any() or (np.diff(wanted) < 0).any() or (np.diff(given) < 0).any():
        return ""
    places = np.flatnonzero(found)
    offsets = np.where(same[found], np.arange(len(wanted)) - places[:, None], np.inf)
    shifts = offsets[np.arange(len(places)), np.abs(offsets).argmin(axis=1)]  # to the nearest match
    if shifts.min() >= 0 and shifts.max() > 0 and (given[~found] > wanted[-1]).all():
        return "a skipped root (later values have moved up the list)"
    if shifts.max() <= 0 and shifts.min() < 0 and same[:, 0].any():
        return "an extra root, such as a rigid-body zero (later values have moved down the list)"
    return ""


def _by_entry(wanted: Array, given: Array, distance: Callable[[Array], float]) -> str:
    """Explain an answer that has wrong signs in some entries, or a constant factor in all."""
    if given.shape != wanted.shape or given.size < 2:
        return ""
    if distance(np.copysign(given, wanted)) < math.inf:
        return "the opposite sign in some entries"
    factor = (given**2).sum() / (given * wanted).sum()
    explained = np.abs(given - wanted).max() / 20
    if np.count_nonzero(wanted) < 2 or not distance(given / factor) < explained:
        return ""
    if abs(factor - 1) > 0.1:
        return "a constant factor, such as another unit or scaling"
    same = np.abs(given / factor - wanted) <= abs(factor - 1) / 20 * np.abs(wanted)
    return "a constant factor near 1, such as a slightly different input" if same.all() else ""
