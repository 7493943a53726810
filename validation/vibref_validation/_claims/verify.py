"""Recompute the published claims."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

from vibref import InputError
from vibref_exercises import Answer, Exercise, catalogue
from vibref_exercises._exercise import Route
from vibref_validation._claims.counts import Item, by_source
from vibref_validation._claims.findings import VERDICTS, Finding, assess, failure
from vibref_validation._io.format_values import plain
from vibref_validation._parallel import Progress, run_all


@dataclass(frozen=True)
class Verification:
    """The result of `verify`.

    Attributes
    ----------
    findings : tuple of Finding
        One for each printed number, and for each entry at which a formula is evaluated.
    left_out : tuple of str
        The ids of the slow exercises that a quick run left out.
    """

    findings: tuple[Finding, ...]
    left_out: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether every claim still has its expected verdict."""
        return all(finding.verdict != "failed" for finding in self.findings)

    def counts(self) -> dict[str, dict[str, int]]:
        """Count the findings by source and verdict. A formula has one for each entry."""
        tally = Counter((f.exercise.partition(".")[0], f.verdict) for f in self.findings)
        sources = sorted({source for source, _ in tally})
        return {s: {verdict: tally[s, verdict] for verdict in VERDICTS} for s in sources}

    def tally(self) -> dict[str, dict[str, int]]:
        """Count the items by source. A formula, a statement or a misprint counts once.

        Returns
        -------
        dict
            For each source, the ``numbers``, ``formulas`` and ``statements`` that are reproduced,
            and apart from them the matches that rest on a ``fitted`` input. Then the ``errata``,
            and what is ``unexplained`` or ``failed``.

        Examples
        --------
        >>> verify("khang.transition_matrix").tally()["khang"]["errata"]
        1
        """
        return by_source(counted(self.findings))

    def describe(self) -> dict[str, Any]:
        """Return the whole result as data for JSON."""
        claims = [plain(asdict(finding)) for finding in self.findings]
        counts = {"counts": self.counts(), "tally": self.tally()}
        return {"version": 1, "claims": claims, **counts, "left_out": self.left_out}


def counted(findings: Iterable[Finding]) -> list[Item]:
    """Convert findings to the items that are counted. One without an item counts by itself."""
    return [
        Item(f.item or f"{f.exercise}/row {row}", f.kind, f.basis, f.verdict, bool(f.reason))
        for row, f in enumerate(findings)
    ]


def verify(
    *exercises: str | Exercise,
    quick: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Recompute the published results of exercises, and give each claim a verdict.

    Parameters
    ----------
    *exercises : str or Exercise
        Exercises, ids or prefixes of ids. By default all are verified.
    quick : bool
        Leave out the slow exercises.
    jobs : int, optional
        The number of processes, by default one for each core.
    progress : callable, optional
        It is called with the number of cases that are done, and their total.

    Returns
    -------
    Verification

    Examples
    --------
    >>> verify("meijers.string_with_midmass").counts()
    {'meijers': {'reproduced': 2, 'erratum': 0, 'unexplained': 0, 'failed': 0}}
    """
    chosen = selected(exercises)
    left_out = tuple(exercise.id for exercise in chosen if quick and exercise.slow)
    chosen = [exercise for exercise in chosen if exercise.id not in left_out]
    if not chosen:
        raise InputError(f"a quick run leaves nothing to verify: {', '.join(left_out)} is slow")
    slow_first = sorted(chosen, key=lambda exercise: not exercise.slow)
    tasks = [(exercise, numbers) for exercise in slow_first for numbers in cases(exercise)]
    results = run_all(judge_case, tasks, jobs, progress)
    by_claim = {
        (exercise.id, number): findings
        for (exercise, _), result in zip(tasks, results, strict=True)
        for number, findings in result.items()
    }
    return Verification(tuple(f for key in sorted(by_claim) for f in by_claim[key]), left_out)


def selected(exercises: Iterable[str | Exercise]) -> list[Exercise]:
    """Resolve a mix of exercises, ids and prefixes of ids. An empty one selects all."""
    given = list(exercises)
    names = [item for item in given if isinstance(item, str)]
    own = [item for item in given if not isinstance(item, str)]
    found = catalogue(*names) if names or not own else []
    return list({exercise.id: exercise for exercise in found + own}.values())


def cases(exercise: Exercise) -> list[tuple[int, ...]]:
    """The numbers of the claims, grouped so that each group needs one solution."""
    groups: dict[tuple[Any, ...], list[int]] = {}
    for number, claim in enumerate(exercise.printed.claims):
        groups.setdefault(tuple(exercise.case(**claim.set).values()), []).append(number)
    return [tuple(group) for group in groups.values()]


def judge_case(exercise: Exercise, numbers: Sequence[int]) -> dict[int, list[Finding]]:
    """Solve one case and judge its claims. An error fails the claims that it touches, no more."""
    claims = {number: exercise.printed.claims[number] for number in numbers}
    values = claims[numbers[0]].set

    @cache
    def second(route: int) -> Answer:
        return exercise.solve_by(exercise.routes[route], **values)

    def confirm(quantity: str) -> tuple[Route, Any]:
        independent_first = sorted(enumerate(exercise.routes), key=lambda r: bool(r[1].shares))
        for number, route in independent_first:
            if quantity in second(number):
                return route, second(number)[quantity]
        raise InputError(f"no second route gives {quantity}")

    try:
        answer = exercise.solve(**values)
    except Exception as error:
        return {n: [failure(exercise, claim, _described(error))] for n, claim in claims.items()}
    result = {}
    for number, claim in claims.items():
        try:
            result[number] = assess(exercise, claim, answer, confirm)
        except Exception as error:
            result[number] = [failure(exercise, claim, _described(error))]
    return result


def _described(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
