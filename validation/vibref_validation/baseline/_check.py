"""One quantity of one case against another solver's value, whole or in part."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vibref import _require
from vibref_exercises import Quantity
from vibref_validation._judge import judge
from vibref_validation._plain import plain, short
from vibref_validation._slips import likely_cause

MOST_SHOWN = 5


@dataclass(frozen=True)
class Miss:
    """An entry, counted from 0 row by row. In a mode, ``actual`` is rescaled."""

    index: int
    expected: float | str
    actual: float | str
    tolerance: float | None

    def __str__(self) -> str:
        within = "" if self.tolerance is None else f" ± {self.tolerance:.2g}"
        actual = repr(self.actual[:80]) if isinstance(self.actual, str) else f"{self.actual:.10g}"
        return f"[{self.index}] expected {short(self.expected, 10)}{within}, got {actual}"


@dataclass(frozen=True)
class Check:
    """How many entries of a quantity were ``judged``, and the ``misses`` among them.

    ``problem`` says why the answer could not be compared entry by entry, and ``cause`` names a slip
    that would explain the failure. ``place`` is where the answer stands in the user's file.
    """

    exercise: str
    case: str
    parameters: Mapping[str, Any]
    quantity: str
    unit: str = ""
    match: str = "values"
    place: str = ""
    judged: int = 0
    misses: tuple[Miss, ...] = ()
    problem: str = ""
    cause: str = ""

    @classmethod
    def of(
        cls, id: str, case: str, parameters: Mapping[str, Any], name: str, quantity: Quantity
    ) -> "Check":
        """A check with nothing judged yet."""
        return cls(id, case, parameters, name, quantity.unit, quantity.match)

    @property
    def passed(self) -> bool:
        return not (self.misses or self.problem)

    def __str__(self) -> str:
        unit = f" in {self.unit}" if self.unit else ""
        place = f" ({self.place})" if self.place else ""
        more = len(self.misses) - MOST_SHOWN
        manner = {"mode": "compared up to sign and scale", "set": "compared in any order"}
        lines = [
            f"{self.exercise}, case {self.case}: {self.quantity}{unit}{place}",
            f"at {short(self.parameters, 15)}" if self.parameters else "",
            self.problem,
            manner.get(self.match, "") if self.misses else "",
            *map(str, self.misses[:MOST_SHOWN]),
            f"and {more} more" if more > 0 else "",
            f"likely cause: {self.cause}" if self.cause else "",
        ]
        return "\n  ".join(filter(None, lines))


def check_whole(blank: Check, quantity: Quantity, expected: Any, actual: Any) -> Check:
    """Fill in a check from a whole answer."""
    judgement = judge(quantity, expected, actual)
    if judgement.problem:
        return replace(
            blank,
            judged=judgement.expected.size,
            problem=f"{judgement.problem}: {_both(expected, actual)}",
            cause=likely_cause(quantity, expected, actual),
        )
    return check_entries(blank, quantity, expected, dict(enumerate(np.ravel(actual).tolist())))


def check_entries(
    blank: Check, quantity: Quantity, expected: Any, entries: Mapping[int, Any]
) -> Check:
    """Fill in a check from some entries, by their flat index."""
    wanted = np.asarray(expected, dtype=str if quantity.words else float)
    if entries and (last := max(entries)) >= wanted.size:
        listed = [entries[index] for index in sorted(entries)]
        from_one = "indices counted from 1, not from 0" if 0 not in entries else ""
        return replace(
            blank,
            judged=wanted.size,
            problem=f"the index {last} is too high: {_both(expected, listed)}",
            cause=from_one or likely_cause(quantity, expected, listed),
        )
    given = np.array([index in entries for index in range(wanted.size)], dtype=bool)
    filled = [entries.get(index, entry) for index, entry in enumerate(wanted.ravel().tolist())]
    actual = np.array(filled, dtype=str if quantity.words else float).reshape(wanted.shape)
    limit = np.zeros(wanted.shape) if quantity.words else quantity.tolerance.allowance(wanted)
    given = given.reshape(wanted.shape)
    if quantity.words or not (wanted.ndim and wanted.size and np.isfinite(actual).all()):
        if quantity.match != "values" and not quantity.words and wanted.ndim:
            given = ~np.isfinite(actual)  # without these, the others have no scale or order
        quantity = replace(quantity, match="values")
    elif quantity.match == "mode":
        given = _scalable(given, np.abs(wanted) > limit)
        wanted, actual = np.where(given, wanted, 0.0), np.where(given, actual, 0.0)
    elif quantity.match == "set":  # rows of NaN take the places that the given rows leave
        actual[~given.reshape(len(given), -1).all(axis=1)] = np.nan
    judgement = judge(quantity, wanted, actual, limit)
    assert judgement.actual is not None
    if quantity.match == "set":
        given, actual = ~np.isnan(judgement.actual), judgement.actual
    misses = tuple(
        Miss(
            int(index),
            wanted.item(index),
            judgement.actual.item(index),
            None if quantity.words else limit.item(index),
        )
        for index in np.flatnonzero(given & ~judgement.agrees)
    )
    cause = _cause(quantity, wanted, actual, limit, given) if misses else ""
    return replace(blank, judged=int(given.sum()), misses=misses, cause=cause)


def _both(expected: Any, actual: Any) -> str:
    return f"the reference is {short(expected)[:200]}, the answer {_require._shown(plain(actual))}"


def _scalable(given: NDArray[np.bool_], nonzero: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The given entries, less those of a part of a mode that would fit at some scale anyway."""
    enough = (given.sum(axis=-1) > 1) & (given & nonzero).any(axis=-1)
    return np.asarray(given & (enough | given.all(axis=-1))[..., None])


def _cause(
    quantity: Quantity,
    wanted: NDArray[Any],
    actual: NDArray[Any],
    limit: NDArray[Any],
    given: NDArray[np.bool_],
) -> str:
    if given.all() or quantity.match == "mode":
        return likely_cause(quantity, wanted, actual, limit)
    return likely_cause(quantity, wanted[given], actual[given], limit[given])
