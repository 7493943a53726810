"""Comparing a claim with our answer, which gives a verdict for each printed number."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vibref import InputError
from vibref._types import Array, Indices
from vibref_exercises import Answer, Exercise, Quantity
from vibref_exercises._claims import Claim, last_digit
from vibref_exercises._exercise import Route
from vibref_validation._claims.formulas import evaluate, nearby_roots
from vibref_validation._judging.judge import Judgement, judge

VERDICTS = ("reproduced", "erratum", "unexplained", "failed")


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One printed number or word, and its verdict.

    Attributes
    ----------
    exercise, where : str
        The exercise's id, and the place in the source.
    quantity, index, parameters
        Which value is meant, and the parameters that differ from their defaults.
    form, printed : str
        One of printed, formula, equation and between; and the source's text.
    printed_value : float, str or None
        What the text amounts to: a formula's value, an equation's root or the nearer bound.
    computed, allowance
        Our value, and the absolute difference that counts as agreement.
    verdict, expected_verdict, problem : str
        The verdict, the one that the claim expects, and the reason if the verdict is failed.
    correction, note : str
        The right text of an erratum, and what is wrong or what was tried.
    confirmed, second_route, shared
        The value by a second method, that method, and what it has in common with the
        solution if the two are not independent.
    reason, inferred, fitted : str
        The cause of a wider tolerance, any input that the source lacks, and any input that
        was chosen to match this answer.
    kind, basis : str
        Number, formula or statement; and printed, inferred or fitted, according to the least
        certain input.
    item : str
        Findings with the same item count once in the headline counts.
    reading : str
        The bounds or formula that we test, where the source has only words.
    """

    exercise: str
    where: str
    quantity: str
    index: tuple[int, ...] = ()
    parameters: Mapping[str, Any]
    form: str
    printed: str
    printed_value: float | str | None = None
    computed: float | str | None = None
    allowance: float | None = None
    verdict: str
    expected_verdict: str
    correction: str = ""
    confirmed: float | str | None = None
    second_route: str = ""
    reason: str = ""
    inferred: str = ""
    note: str = ""
    problem: str = ""
    kind: str = "number"
    basis: str = "printed"
    item: str = ""
    fitted: str = ""
    reading: str = ""
    shared: str = ""


def failure(exercise: Exercise, claim: Claim, problem: str) -> Finding:
    """Make the finding for a claim that could not be judged."""
    return Finding(
        exercise=exercise.id,
        where=claim.where,
        quantity=claim.quantity,
        parameters=dict(claim.set),
        form=claim.form,
        printed=claim.says or ", ".join(claim.text),
        verdict="failed",
        expected_verdict=claim.verdict,
        reason=claim.reason,
        inferred=claim.inferred,
        note=claim.note,
        problem=problem,
        kind=claim.kind,
        basis=claim.basis,
        item=claim.item(exercise.id, 0),
        fitted=claim.fitted,
        reading=", ".join(claim.text) if claim.says else "",
    )


def assess(
    exercise: Exercise, claim: Claim, answer: Answer, confirm: Callable[[str], tuple[Route, Any]]
) -> list[Finding]:
    """Judge a claim. ``confirm`` returns a quantity's second route and its value by it."""
    quantity, case = exercise.quantities[claim.quantity], exercise.case(**claim.set)
    ours = np.asarray(answer[claim.quantity])
    # A formula may use the parameters and the other quantities, but not the one that it predicts.
    names = {name: np.asarray(v)[()] for name, v in {**case, **answer}.items()}
    del names[claim.quantity]
    entries = _entries(claim, ours)

    def against(text: tuple[str, ...], value: NDArray[Any]) -> Judgement:
        expected, allowance = _expectation(claim, text, quantity, names, value, entries)
        return judge(replace(quantity, match="values"), expected, value.flat[entries], allowance)

    printed = against(claim.text, ours)
    route, other = None, None
    tests = {"we no longer get what is printed": printed.agrees}
    if claim.verdict != "reproduced":
        tests = {"we now get what is printed": ~printed.agrees}
    if claim.verdict != "reproduced" or claim.confirm:
        route, value = confirm(claim.quantity)
        routes = judge(quantity, ours, value)
        other = np.asarray(value) if routes.actual is None else routes.actual
        tests[f"the two routes disagree: {routes}"] = routes.agrees.flat[entries]
        if routes.actual is not None and claim.verdict != "reproduced":
            tests["the second route gets what is printed"] = ~against(claim.text, other).agrees
        if claim.verdict == "erratum":
            tests["we do not get the correction"] = against(claim.correction, ours).agrees

    findings = []
    for row, entry in enumerate(entries):
        if not _shown(claim, claim.text, row):
            continue  # a blank cell
        problem = "; ".join(why for why, holds in tests.items() if not holds[row])
        findings.append(
            replace(
                failure(exercise, claim, problem),
                index=tuple(int(i) for i in np.unravel_index(entry, ours.shape)),
                printed=claim.says or _shown(claim, claim.text, row),
                reading=_shown(claim, claim.text, row) if claim.says else "",
                item=claim.item(exercise.id, row),
                printed_value=printed.expected[row].item(),
                computed=ours.flat[entry : entry + 1].item(),
                allowance=None if quantity.words else float(printed.allowance[row]),
                verdict="failed" if problem else claim.verdict,
                correction=_shown(claim, claim.correction, row) if claim.correction else "",
                confirmed=_entry(other, ours.shape, entry),
                second_route=route.how if route else "",
                shared=route.shares if route else "",
            )
        )
    return findings


def _entries(claim: Claim, ours: NDArray[Any]) -> Indices:
    """Find the flat indices in our value of the entries that the claim refers to."""
    places: Indices = np.arange(ours.size).reshape(ours.shape)
    places = places if claim.index is None else places[claim.index]
    places = np.ravel(places if claim.column is None else places[..., claim.column])
    if claim.nearest and places.size:
        targets = np.array([float(text) for text in claim.correction or claim.text])
        return np.asarray(places[np.abs(ours.flat[places] - targets[:, None]).argmin(axis=1)])
    wanted = len(claim.text) if claim.form == "printed" else max(places.size, 1)
    if places.size < wanted or (claim.index is not None and places.size != wanted):
        raise InputError(f"the claim speaks of {wanted} values, and we computed {places.size}")
    return places[:wanted]


def _expectation(
    claim: Claim,
    text: tuple[str, ...],
    quantity: Quantity,
    names: Mapping[str, Any],
    value: NDArray[Any],
    entries: Indices,
) -> tuple[NDArray[Any], Array | None]:
    """Return the values that the text implies for the entries, and their allowances."""
    if claim.form == "printed":
        if quantity.words:
            return np.array(text), None
        expected = np.array([float(number or "nan") for number in text])
        allowance: Array = np.array([last_digit(number or "0") for number in text])
    elif claim.form == "between":
        expected = np.clip(value.flat[entries], float(text[0]), float(text[1]))
        allowance = np.zeros(len(entries))
    else:
        solve = claim.form == "equation"
        whole = (
            nearby_roots(text[0], names, value) if solve else evaluate(text[0], names, value.shape)
        )
        if quantity.words:
            return whole.flat[entries], None
        expected = whole.flat[entries].astype(float, casting="same_kind")
        allowance = quantity.tolerance.allowance(value).flat[entries]
    if claim.tolerance is not None:
        allowance = np.maximum(allowance, claim.tolerance.allowance(expected))
    return expected, allowance


def _shown(claim: Claim, text: tuple[str, ...], row: int) -> str:
    return text[row] if claim.form == "printed" else " to ".join(text)


def _entry(value: NDArray[Any] | None, shape: tuple[int, ...], entry: int) -> Any:
    return None if value is None or value.shape != shape else value.flat[entry : entry + 1].item()
