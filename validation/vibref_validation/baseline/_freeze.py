"""Solving one case, and keeping the values that a second route confirms."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vibref import ConvergenceError, InputError
from vibref_exercises import Answer, Exercise
from vibref_exercises._exercise import Route
from vibref_validation._claims.findings import assess
from vibref_validation._io.format_values import plain
from vibref_validation._judging.judge import Judgement, judge
from vibref_validation.baseline._frozen import Case, Value

MOST_DIGITS = 12  # further ones depend on the processor


def freeze(exercise: Exercise, name: str, parameters: Mapping[str, Any]) -> tuple[Case, list[str]]:
    """Return a case with its confirmed values, and the reason for each refused value."""
    case = Case(exercise.id, name, plain(parameters), {})
    try:
        answer = exercise.solve(**parameters)
    except Exception as error:
        return case, [f"no solution: {error}"]
    others, errors = [], ""
    for route in exercise.routes:
        try:
            others.append((route, exercise.solve_by(route, **parameters)))
        except Exception as error:  # a printed case may lie outside a route's range
            errors += f" ({route.how}: {error})"
    values, refusals = {}, []
    for quantity in exercise.quantities:
        try:
            values[quantity] = _confirmed(exercise, quantity, answer[quantity], others)
        except ConvergenceError as error:
            refusals.append(f"{quantity}: {error}{errors}")
    try:
        printed = tuple(_printed(exercise, parameters, answer, others))
    except InputError as error:
        return case, [f"a claim no longer holds: {error}"]
    return replace(case, quantities=values, printed=printed), refusals


def agreed_digits(judgement: Judgement) -> int | None:
    """Count the significant digits that agree in the worst entry, or None for words.

    An entry that is zero within its tolerance is measured against the largest entry, or against 1
    if all are zero.
    """
    if judgement.expected.dtype.kind != "f" or judgement.actual is None:
        return None
    size = np.abs(judgement.expected)
    nonzero = size > judgement.allowance
    scale = np.where(nonzero, size, size.max() if nonzero.any() else 1.0)
    worst = float((np.abs(judgement.actual - judgement.expected) / scale).max(initial=0))
    return max(0, min(MOST_DIGITS, math.floor(-math.log10(max(worst, 1e-99)))))


def _confirmed(
    exercise: Exercise, name: str, value: Any, others: Sequence[tuple[Route, Answer]]
) -> Value:
    quantity, confirmations = exercise.quantities[name], []
    for route, other in others:
        if name in other:
            judgement = judge(quantity, value, other[name])
            if not judgement.passed:
                raise ConvergenceError(f"{route.how} disagrees: {judgement}")
            confirmations.append((route, agreed_digits(judgement)))
    if not confirmations:
        raise ConvergenceError("no second route gives it")
    route, digits = max(confirmations, key=lambda item: (item[0].closed_form, item[1] or 0))
    return Value(
        value=_rounded(plain(value)),
        unit=quantity.unit,
        tolerance=quantity.tolerance,
        match=quantity.match,
        digits=digits,
        established="closed form" if route.closed_form else "two routes",
        route=route.how,
        meaning=quantity.meaning,
    )


def _rounded(value: Any) -> Any:
    """Round to the 15 digits that a spreadsheet keeps, and remove negative zeros."""
    if isinstance(value, list):
        return [_rounded(entry) for entry in value]
    return value if isinstance(value, str) else float(f"{value:.15g}") + 0.0


def _printed(
    exercise: Exercise,
    parameters: Mapping[str, Any],
    answer: Answer,
    others: Sequence[tuple[Route, Answer]],
) -> Iterator[dict[str, Any]]:
    """The numbers that the source prints at this case, with their verdicts."""

    def confirm(quantity: str) -> tuple[Route, Any]:
        for route, other in others:
            if quantity in other:
                return route, other[quantity]
        raise InputError(f"no second route gives {quantity}")

    for claim in exercise.printed.claims:
        if not claim.is_list or exercise.case(**claim.set) != parameters:
            continue
        shape = np.shape(answer[claim.quantity])
        for finding in assess(exercise, claim, answer, confirm):
            if finding.problem:
                raise InputError(f"{claim.where}: {finding.problem}")
            chosen = f"{finding.inferred} {finding.fitted}".strip()
            optional = {"correction": finding.correction, "inferred": chosen}
            yield {
                "quantity": claim.quantity,
                "index": int(np.ravel_multi_index(finding.index, shape)) if shape else 0,
                "text": finding.printed,
                "where": claim.where,
                "verdict": finding.verdict,
                **{key: text for key, text in optional.items() if text},
            }
