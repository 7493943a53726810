"""Searching the drawing ranges for a disagreement, and shrinking it."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st

from vibref import ConvergenceError
from vibref_exercises import Answer, Exercise
from vibref_validation._judging.judge import judge
from vibref_validation.baseline._target import Target
from vibref_validation.baseline._tolerances import Rule
from vibref_validation.conformance._solver import Solver


class _Disagreement(Exception):
    pass


def search(
    solver: Solver, examples: int, seeded: bool, rules: Mapping[str, Rule] | None = None
) -> str:
    """Return the simplest disagreement that Hypothesis finds, or "" if it finds none.

    Unless ``seeded``, every run tries the same cases. A case shrinks towards the low end of each
    range, on a grid that is coarse for a slow exercise. ``rules`` holds the user's rule for each
    quantity.
    """
    exercise = solver.drawn_from
    steps = 8 if exercise.slow else 1000
    # Hypothesis favours the low end, so the high end gets a third of the draws to itself.
    fractions = st.integers(0, steps * 3 // 2).map(lambda step: min(step / steps, 1.0))
    cases = st.builds(
        exercise.pick,
        st.fixed_dictionaries(dict.fromkeys(solver.takes, fractions)),
        st.sampled_from(range(len(exercise.regimes) or 1)),
    )

    @cache
    def report(items: tuple[tuple[str, Any], ...]) -> str | None:
        """Describe any disagreement, or return None if the reference is itself in doubt."""
        case = dict(items)
        try:
            answer = exercise.solve(**case)
        except ConvergenceError:
            return None
        expected = {
            name: Target(exercise.quantities[name], value, (rules or {}).get(name, Rule()))
            for name, value in answer.items()
        }
        text = solver.disagreement("found by search", case, expected)
        return text if not text or _confirmed(exercise, case, answer) else None

    @settings(
        max_examples=max(2, examples // 10) if exercise.slow else examples,
        derandomize=not seeded,
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        phases=[Phase.generate, Phase.shrink],
        suppress_health_check=list(HealthCheck),
    )
    @given(case=cases)
    def agree(case: dict[str, Any]) -> None:
        text = report(tuple(sorted(case.items())))
        assume(text is not None)
        if text:
            raise _Disagreement(text)

    try:
        agree()
    except _Disagreement as found:
        return str(found)
    return ""


def _confirmed(exercise: Exercise, case: dict[str, Any], answer: Answer) -> bool:
    """Whether the second routes agree with the reference, so that the error is not ours."""
    try:
        others = [exercise.solve_by(route, **case) for route in exercise.routes]
    except ConvergenceError:
        return False
    return all(
        judge(exercise.quantities[name], answer[name], value).passed
        for other in others
        for name, value in other.items()
    )
