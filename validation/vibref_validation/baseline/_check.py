"""Comparing one quantity of one case with another solver's complete or partial answer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vibref._types import Array
from vibref_exercises import Quantity
from vibref_validation._io.format_values import short
from vibref_validation._judging.judge import judge
from vibref_validation._judging.likely_causes import likely_cause
from vibref_validation.baseline._align import Aligned
from vibref_validation.baseline._target import Target

MOST_SHOWN = 5


@dataclass(frozen=True)
class Miss:
    """An entry that is outside its tolerance.

    Attributes
    ----------
    index : int
        The entry, counted row by row from the index base.
    expected, actual : float or str
        The baseline's value and the solver's. A mode is rescaled first, and of a series of
        steps the extrapolated limit is given.
    tolerance : float or None
        The absolute difference that was allowed. It is None for a word.
    """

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
    """The comparison of one quantity in one case.

    Attributes
    ----------
    exercise, case, parameters, quantity, unit
        What was compared.
    match : str
        How it was compared: "values", "mode" (up to sign and scale) or "set" (in any order).
    place : str
        Where the answer is in the user's file.
    judged, missing : int
        The numbers of entries that were compared, and that are required but absent.
    misses : tuple of Miss
        The entries that are outside their tolerance.
    problem, cause : str
        Why the answer fails as a whole, and a common mistake that would explain a failure.
    tolerance, error : float or None
        The widest relative tolerance and the largest relative error among the entries. A
        series with misses takes both from its misses.
    steps, step_errors : tuple of float
        The steps of a series, from coarse to fine, and the largest relative error at each.
    order, limit
        The observed order of convergence of a series, and its extrapolated limit.
    known : str
        The line in the file of known failures that excuses this failure, if any.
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
    tolerance: float | None = None
    error: float | None = None
    steps: tuple[float, ...] = ()
    step_errors: tuple[float | None, ...] = ()
    order: float | None = None
    limit: Any = None
    missing: int = 0
    known: str = ""

    @classmethod
    def of(
        cls, id: str, case: str, parameters: Mapping[str, Any], name: str, quantity: Quantity
    ) -> "Check":
        """Make a check in which nothing has been compared yet."""
        return cls(id, case, parameters, name, quantity.unit, quantity.match)

    @property
    def passed(self) -> bool:
        """Whether there is no miss, no problem and no missing entry."""
        return not (self.misses or self.problem or self.missing)

    def __str__(self) -> str:
        unit = f" in {self.unit}" if self.unit else ""
        place = f" ({self.place})" if self.place else ""
        more = len(self.misses) - MOST_SHOWN
        manner = {"mode": "compared up to sign and scale", "set": "compared in any order"}
        lines = [
            f"{self.exercise}, case {self.case}: {self.quantity}{unit}{place}",
            f"at {short(self.parameters, 15)}" if self.parameters else "",
            self._series(),
            self.problem,
            f"{self.missing} required {'value is' if self.missing == 1 else 'values are'} missing"
            if self.missing
            else "",
            manner.get(self.match, "") if self.misses else "",
            *map(str, self.misses[:MOST_SHOWN]),
            f"and {more} more" if more > 0 else "",
            f"likely cause: {self.cause}" if self.cause else "",
        ]
        return "\n  ".join(filter(None, lines))

    def _series(self) -> str:
        if not self.step_errors:
            return ""
        errors = ", ".join(
            "none" if error is None else f"{error:.2g}" for error in self.step_errors
        )
        line = f"at the steps {short(self.steps, 4)} the worst errors are [{errors}]"
        if self.limit is None:
            return f"{line}; a limit takes three steps, so each value is judged as it is"
        order = "" if self.order is None else f", of order {self.order:.2f}"
        return f"{line}{order}; the limit is judged"


def check_answer(blank: Check, target: Target, answer: Aligned) -> Check:
    """Complete a blank check by comparing one answer with its target."""
    actual, given = answer.actual, answer.given
    misses = find_misses(target, actual, given, target.allowance)
    tolerance, error = target.accuracy(actual, given)
    cause = answer.cause if misses or answer.problem else ""
    if misses and not cause:
        arrays = target.wanted, answer.raw, target.allowance
        if target.quantity.match == "mode":
            arrays = np.where(given, target.wanted, 0.0), answer.raw, target.allowance
        elif not given.all():
            arrays = target.wanted[given], answer.raw[given], target.allowance[given]
        cause = likely_cause(target.quantity, *arrays)
    return replace(
        blank,
        judged=int(given.sum()),
        misses=misses,
        problem=answer.problem,
        cause=cause,
        tolerance=tolerance,
        error=None if answer.problem else error,
    )


def find_misses(
    target: Target,
    actual: NDArray[Any],
    given: NDArray[np.bool_],
    allowance: Array,
    untrusted: NDArray[np.bool_] | bool = False,
) -> tuple[Miss, ...]:
    """List the given entries that are outside their allowance, or are ``untrusted``."""
    quantity = replace(target.quantity, match="values")
    agrees = judge(quantity, target.wanted, actual, allowance).agrees
    return tuple(
        Miss(
            int(index) + target.first,
            target.wanted.item(index),
            actual.item(index),
            None if quantity.words else allowance.item(index),
        )
        for index in np.flatnonzero(given & (~agrees | untrusted))
    )
