"""What the report shows of one exercise."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from vibref_exercises import Exercise, find
from vibref_validation import baseline
from vibref_validation._claims.findings import Finding
from vibref_validation._report._code import Solution, solution_of
from vibref_validation._report._formulas import Shown, show


@dataclass(frozen=True)
class Result:
    """The quantities at the default parameters, with their trusted digits if those are known."""

    values: dict[str, tuple[Any, int | None]]
    frozen: bool = False
    problem: str = ""


@dataclass(frozen=True)
class Page:
    exercise: Exercise
    findings: list[Finding]

    @property
    def counts(self) -> Counter[str]:
        return Counter(finding.verdict for finding in self.findings)

    @cached_property
    def solution(self) -> Solution:
        return solution_of(self.exercise)

    @property
    def homework(self) -> str:
        """Whether students can get data of their own ("varied"), only the "same", or "no"."""
        if self.exercise.not_homework:
            return "no"
        return "varied" if any(p.draw for p in self.exercise.parameters.values()) else "same"

    @property
    def inputs(self) -> list[str]:
        """What the claims say of the inputs that we inferred or fitted."""
        texts = [f.inferred for f in self.findings] + [f.fitted for f in self.findings]
        return list(dict.fromkeys(filter(None, texts)))

    @cached_property
    def result(self) -> Result:
        """The frozen result of an exercise in the catalogue. A user's own is solved."""
        exercise = self.exercise
        for case in _frozen().get(exercise.id, ()):
            if (
                find(exercise.id) is exercise
                and exercise.case(**case.parameters) == exercise.case()
            ):
                values = {n: (q.value, q.digits) for n, q in case.quantities.items()}
                return Result(values, frozen=True)
        try:
            return Result({name: (value, None) for name, value in exercise.solve().items()})
        except Exception as error:  # a user's solution may raise anything
            return Result({}, problem=f"{type(error).__name__}: {error}")

    def formulas(self, findings: Iterable[Finding]) -> dict[str, Shown]:
        """Each formula or equation among the findings, by its text."""
        texts = {_formula(f): f for f in findings if _formula(f)}
        return {text: show(self.exercise, f.quantity, f.form, text) for text, f in texts.items()}

    def slips(self, findings: Iterable[Finding]) -> list[tuple[Finding, Shown]]:
        """Each misprinted formula or equation once, beside its correction."""
        wrong = {
            (f.where, _formula(f), f.correction): f
            for f in findings
            if _formula(f) and f.correction
        }
        return [
            (f, show(self.exercise, f.quantity, f.form, text, correction))
            for (_, text, correction), f in wrong.items()
        ]


def _formula(finding: Finding) -> str:
    return (finding.reading or finding.printed) if finding.form in ("formula", "equation") else ""


@cache
def _frozen() -> dict[str, list[baseline.Case]]:
    cases: dict[str, list[baseline.Case]] = {}
    for case in baseline.load():
        cases.setdefault(case.exercise, []).append(case)
    return cases
