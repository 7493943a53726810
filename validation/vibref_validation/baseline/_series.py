"""Judging a quantity that was computed at several element sizes or time steps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vibref._types import Array
from vibref_validation._io.format_values import plain
from vibref_validation._judging.likely_causes import FEW_DIGITS, last_places, likely_cause
from vibref_validation.baseline._align import Aligned
from vibref_validation.baseline._check import Check, check_answer, find_misses
from vibref_validation.baseline._extrapolation import (
    OUT_OF_RANGE,
    ROUND_OFF,
    STEP_IS_A_COUNT,
    Criterion,
    Limit,
    find_limit,
)
from vibref_validation.baseline._target import Target

FRACTION_OF_ORDER = 0.9  # an order of 2 is met from 1.8 on


def check_series(blank: Check, target: Target, answers: Mapping[float, Aligned]) -> Check:
    """Complete a blank check from the answers by step, judging their limit and their order.

    An entry with fewer than three steps has no limit, so each of its values must agree as it is.
    """
    steps = sorted(answers, reverse=True)
    blank = replace(blank, steps=tuple(steps))
    if target.quantity.words or not target.wanted.size:
        return check_answer(blank, target, answers[steps[-1]])
    for step in steps[::-1]:
        answer = answers[step]
        if answer.problem and target.open_axes and step not in steps[-3:]:
            steps.remove(step)  # a coarse mesh may well find too few roots
        elif answer.problem or not np.isfinite(answer.actual).all():
            check = check_answer(blank, target, answer)
            return replace(check, place=f"{check.place}, step {step:g}".lstrip(", "))
    rows = [answers[step] for step in steps]
    given = np.array([row.given.ravel() for row in rows])
    limits = _limits(target, steps, rows)
    shape = target.wanted.shape
    judged = np.reshape(np.asarray(given.any(axis=0)), shape)
    actual = np.reshape([limit.value for limit in limits], shape)
    allowance = np.reshape([limit.allowance for limit in limits], shape)
    objections = [limit.objection for limit in limits]
    misses = find_misses(target, actual, judged, allowance, np.reshape(objections, shape) != "")
    # Each limit has an allowance of its own, so a miss is shown beside the one that it exceeds.
    missed = np.isin(np.arange(judged.size), [miss.index - target.first for miss in misses])
    shown = np.reshape(missed, shape) if misses else judged
    tolerance, error = target.accuracy(actual, shown, allowance)
    order = _order(limits, target.scale.ravel())
    few = bool((given.sum(axis=0)[judged.ravel()] < 3).any())
    cause = ""
    if misses and not few:
        # An entry that has settled at a wrong value tells more than one that has not settled.
        settled = np.reshape(objections, shape) == ""
        wrong = find_misses(target, actual, judged & settled, allowance)
        cause = next(filter(None, objections), "")
        if wrong and (cause != STEP_IS_A_COUNT):
            cause = _cause(target, actual, judged & settled, allowance, rows)
    elif misses:
        cause = check_answer(blank, target, rows[-1]).cause
    return replace(
        blank,
        judged=int(judged.sum()),
        misses=misses,
        problem=_order_problem(target, rows, order, few, bool(misses)),
        cause=cause,
        tolerance=tolerance,
        error=error,
        steps=tuple(steps),
        step_errors=tuple(target.accuracy(row.actual, row.given, allowance)[1] for row in rows),
        order=order,
        limit=None if few else plain(np.where(judged, actual, np.nan)),
    )


def _limits(target: Target, steps: Sequence[float], rows: Sequence[Aligned]) -> list[Limit]:
    """Estimate the limit of each entry, from the steps at which that entry is given."""
    noise, unit = np.maximum(ROUND_OFF * target.scale, target.own), _printed_unit(target, rows)
    far = 10 * target.scale.max()  # no discretisation, however coarse, is this far off
    chosen, limits = target.rule.rtol is not None, []
    for index, reference in enumerate(target.wanted.ravel().tolist()):
        scale, allowed = target.scale.item(index), target.allowance.item(index)
        criterion = Criterion(
            reference, scale, allowed, chosen, noise.item(index), unit.item(index)
        )
        series = {
            step: row.actual.item(index)
            for step, row in zip(steps, rows, strict=True)
            if row.given.item(index)
        }
        if len(series) < 3:
            limits.append(
                Limit(max(series.values(), key=criterion.error, default=reference), allowed)
            )
            continue
        limit = find_limit(list(series), list(series.values()), criterion)
        if criterion.error(limit.value) <= limit.allowance and 0 < far < max(
            map(criterion.error, series.values())
        ):
            limit = replace(limit, objection=OUT_OF_RANGE)
        limits.append(limit)
    return limits


def _order_problem(
    target: Target, rows: Sequence[Aligned], order: float | None, few_steps: bool, misses: bool
) -> str:
    """Say why the required order of convergence is not met, or return an empty text."""
    if (asked := target.rule.order) and few_steps:
        return f"the order {asked:g} is required, and takes three or more steps to observe"
    if order is not None and order < FRACTION_OF_ORDER * asked:
        return f"the observed order is {order:.2f}, and {asked:g} is required"
    if asked and not misses and _ignores_step(target, rows):
        return f"the order {asked:g} is required, but the error is the same at every step"
    return ""


def _ignores_step(target: Target, rows: Sequence[Aligned]) -> bool:
    """Whether every step gives the same answer, with an error larger than its rounding."""
    last = rows[-1]
    if not all(np.array_equal(row.actual, last.actual) for row in rows):
        return False
    raw = np.where(last.given, last.raw, 0.0)
    rounding = float(last_places(raw).max() / (np.abs(raw).max() or 1.0))
    noise = np.maximum(ROUND_OFF * target.scale, target.own) + rounding * target.scale.max()
    return bool((last.given & (np.abs(last.actual - target.wanted) > noise)).any())


def _printed_unit(target: Target, rows: Sequence[Aligned]) -> Array:
    """Find the place value of each entry's last digit. Very short numbers count as exact."""
    raw = np.array([np.where(row.given, row.raw, 0.0) for row in rows])
    unit = last_places(raw)[-1]
    if target.quantity.match == "mode":
        unit = unit.max() / (np.abs(raw[-1]).max() or 1.0) * target.scale
    return np.asarray(np.minimum(unit, ROUND_OFF * target.scale))


def _order(limits: Sequence[Limit], scale: Array) -> float | None:
    """Return the lowest order among the entries that clearly show one.

    An entry that changes far less than the others has lost its leading error term, as happens near
    a node. It counts only if its errors follow an integer power. If all changes are below
    round-off, only such entries show an order.
    """
    seen = [
        (limit.order, limit.change / (size or 1.0), limit.whole_power)
        for limit, size in zip(limits, scale.tolist(), strict=True)
        if limit.order is not None
    ]
    largest = max((change for _, change, _ in seen), default=0.0)
    if not largest:
        return max((order for order, _, _ in seen), default=None)
    return min(
        order
        for order, change, whole_power in seen
        if change >= largest / 10 or (whole_power and change)
    )


def _cause(
    target: Target,
    limit: Array,
    judged: NDArray[np.bool_],
    allowance: Array,
    rows: Sequence[Aligned],
) -> str:
    """Explain why a well-defined limit differs from the reference."""
    if (cause := check_answer(Check("", "", {}, ""), target, rows[-1]).cause) == FEW_DIGITS:
        return cause
    cause = likely_cause(
        replace(target.quantity, match="values"), target.wanted[judged], limit[judged]
    )
    if cause and not cause.startswith(("not converged", "too few", "a constant factor near")):
        return cause
    off = target.accuracy(limit, judged, allowance)[1] or 0.0
    return f"another model or input (the limit is {100 * off:.2g} % off, so no finer step helps)"
