"""The one comparison behind verifying a publication, checking a solver and grading a student."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref._types import Array
from vibref_exercises import Quantity


@dataclass(frozen=True, eq=False)
class Judgement:
    """The comparison of an answer with the expected one, entry by entry.

    Attributes
    ----------
    expected : ndarray
        The expected value.
    actual : ndarray or None
        The answer as it was compared: a mode is rescaled, and a set is reordered. It is None
        if the answer could not be compared at all.
    allowance : ndarray
        The absolute difference that is allowed in each entry.
    agrees : ndarray of bool
        Whether each entry is within its allowance.
    problem : str
        Why the answer could not be compared, such as a wrong shape. Otherwise it is empty.
    """

    expected: NDArray[Any]
    actual: NDArray[Any] | None
    allowance: Array
    agrees: NDArray[np.bool_]
    problem: str = ""

    @property
    def passed(self) -> bool:
        """Whether the answer could be compared, and every entry agrees."""
        return not self.problem and bool(self.agrees.all())

    def __str__(self) -> str:
        """Describe the problem, or else the first entry that disagrees."""
        if self.actual is None or self.passed:
            return self.problem or "agrees"
        first = tuple(np.argwhere(~self.agrees)[0].tolist())
        place = f"entry {list(first)}: " if first else ""
        within = f" ± {self.allowance[first]:.2g}" if self.expected.dtype.kind == "f" else ""
        return f"{place}expected {self.expected[first]}{within}, got {self.actual[first]}"


def judge(
    quantity: Quantity, expected: ArrayLike, actual: object, allowance: ArrayLike | None = None
) -> Judgement:
    """Compare an answer with the expected value of a quantity. NaN never passes.

    Parameters
    ----------
    quantity : Quantity
        It gives the tolerance, and says whether the value is a mode, a set or words.
    expected : array_like
        The expected value, in the quantity's unit.
    actual : object
        The answer. Real numbers may come in a complex type, and a list may come as a matrix
        of one row or one column.
    allowance : array_like, optional
        The absolute difference that is allowed in each entry, in place of the tolerance.

    Returns
    -------
    Judgement

    Examples
    --------
    >>> speed = Quantity("wave speed", "m/s")
    >>> judge(speed, 5123.475, 5123.476).passed
    True
    >>> print(judge(speed, 5123.475, 5000))
    expected 5123.475 ± 0.0051, got 5000.0
    >>> judge(Quantity("a mode", shape=(2,), match="mode"), [1, 2], [-3, -6]).passed
    True
    """
    wanted: NDArray[Any] = np.asarray(expected, dtype=str if quantity.words else float)
    if allowance is None:
        allowance = 0.0 if quantity.words else quantity.tolerance.allowance(wanted)
    limit = np.broadcast_to(np.asarray(allowance, dtype=float), wanted.shape)
    given, problem = _comparable(quantity, wanted.shape, actual)
    if given is None:
        return Judgement(wanted, None, limit, np.zeros(wanted.shape, dtype=bool), problem)
    if quantity.words:
        same = np.char.lower(np.char.strip(given)) == np.char.lower(wanted)
        return Judgement(wanted, given, limit, np.asarray(same))
    with np.errstate(all="ignore"):
        if quantity.match == "mode" and wanted.ndim and wanted.size:
            given = _rescaled(wanted, given)
        elif quantity.match == "set" and wanted.ndim and wanted.size:
            given = given[pairing(wanted, given, limit)]
        return Judgement(wanted, given, limit, _within(wanted, given, limit))


def _within(wanted: Array, given: Array, limit: Array) -> NDArray[np.bool_]:
    miss = np.abs(given - wanted)
    return np.asarray(np.isfinite(miss) & (miss <= limit * (1 + 1e-9)))  # 1.1 - 1.0 > 0.1 in floats


def as_array(actual: object, shape: tuple[int, ...]) -> NDArray[Any]:
    """Convert an answer to an array, ignoring differences of type that do not change it.

    Complex numbers whose imaginary parts are round-off become real. A matrix of one row or one
    column becomes a list, if ``shape`` is that of a list. Rows of unequal length raise a
    ValueError.

    >>> as_array([[1 + 0j], [2 + 1e-17j]], (2,))
    array([1., 2.])
    """
    given = np.asarray(actual)
    if given.dtype.kind == "c":
        size = np.abs(given.real)
        peak = size.max(initial=0, where=np.isfinite(size))
        if (np.abs(given.imag) <= 1e-6 * size + 1e-9 * peak).all():
            given = given.real
    if len(shape) == 1 and given.ndim == 2 and min(given.shape) <= 1:
        given = given.ravel()
    return given


def _comparable(
    quantity: Quantity, shape: tuple[int, ...], actual: object
) -> tuple[NDArray[Any] | None, str]:
    """Return the answer as an array of the expected shape, or None and the reason."""
    kind = "words" if quantity.words else "real numbers"
    try:
        given = as_array(actual, shape)
    except (ValueError, TypeError):
        return None, f"expected {kind} in the shape {shape}, got rows of unequal length"
    if given.size and given.dtype.kind not in ("U" if quantity.words else "iuf"):
        found = {"c": "complex numbers", "U": "text", "b": "booleans"}.get(given.dtype.kind)
        return None, f"expected {kind}, got {found or type(actual).__name__}"
    if given.shape != shape and not given.size == np.prod(shape) <= 1:
        return None, f"expected the shape {shape}, got {given.shape}"
    return given.reshape(shape).astype(str if quantity.words else float), ""


def _rescaled(wanted: Array, given: Array) -> Array:
    """Scale each row by the least-squares factor that fits it to the expected row."""
    size = np.abs(given).max(axis=-1, keepdims=True)
    unit = given / size
    factor = (unit * wanted).sum(axis=-1, keepdims=True) / (unit**2).sum(axis=-1, keepdims=True)
    return np.where(np.isfinite(factor) & (factor != 0), factor * unit, given)


def pairing(
    wanted: Array, given: Array, limit: Array, known: NDArray[np.bool_] | None = None
) -> NDArray[np.intp]:
    """Find the order of the given rows with the fewest misses, and then the least distance.

    This is a linear assignment problem. Entries that are not ``known`` match anything.
    """
    from scipy.optimize import linear_sum_assignment

    ours, theirs, allowed = (rows.reshape(len(wanted), -1) for rows in (wanted, given, limit))
    counts = True if known is None else known.reshape(theirs.shape)[None]
    with np.errstate(all="ignore"):
        misses = (counts & ~_within(ours[:, None], theirs[None], allowed[:, None])).any(axis=-1)
        gaps = np.where(counts, np.abs(ours[:, None] - theirs[None]), 0.0)
        distance = np.nan_to_num(gaps.max(axis=-1), nan=np.inf)
        nearness = np.arctan(distance / (np.abs(ours).max() or 1.0)) / (2 * len(wanted))
    return np.asarray(linear_sum_assignment(misses + nearness)[1])
