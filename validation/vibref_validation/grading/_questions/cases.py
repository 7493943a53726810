"""The cases of a question: the public ones, the hidden ones, and each student's own."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from typing import Any

import numpy as np

from vibref import InputError
from vibref_exercises import Answer, Exercise, Real
from vibref_validation._io.format_values import plain
from vibref_validation._judging.judge import judge
from vibref_validation.grading._questions.assignment import Assignment, Question
from vibref_validation.grading._questions.guessing import (
    echoed,
    generality,
    repeats,
    takes_few_values,
)
from vibref_validation.grading._student_names import identity

MOST_DRAWS = 200
MOST_REJECTED = 20
SAMPLE_SIZE = 12  # cases that show how the quantities vary; a slow exercise gets 4 to 8
PERTURBATION = 1e-10  # relative, and enough to cross a jump on which a rounded draw has landed
MARGIN = 0.5  # the fraction of the tolerance that a second route may use


@dataclass(frozen=True)
class Case:
    """Parameters and the expected answer, as plain data."""

    parameters: dict[str, Any]
    expected: Answer


@dataclass(frozen=True)
class Key:
    """The answer key of a question: the cases and facts that the whole class shares.

    ``example`` and ``general`` are the public cases, and the first of them is at the defaults. The
    ``withheld`` quantities are the same in all ``hidden`` cases, so a public case would give them
    away.

    The other fields come from a sample of cases that does not depend on the seed, so a handout
    stays valid when the seed changes. They name the quantities that are ``constant``, those that
    take only a ``few`` values, and the ``echoes``, which merely equal the parameter given for each.
    """

    example: Case
    hidden: tuple[Case, ...]
    withheld: tuple[str, ...]
    general: Case | None = None
    constant: tuple[str, ...] = ()
    few: tuple[str, ...] = ()
    echoes: dict[str, str] = field(default_factory=dict)

    @property
    def public(self) -> list[Case]:
        return [self.example, *([self.general] if self.general else [])]


def key_of(data: Mapping[str, Any]) -> Key:
    """Rebuild a key from the plain data that ``dataclasses.asdict`` made of it."""
    return Key(
        Case(**data["example"]),
        tuple(Case(**case) for case in data["hidden"]),
        tuple(data["withheld"]),
        Case(**data["general"]) if data.get("general") else None,
        tuple(data.get("constant", ())),
        tuple(data.get("few", ())),
        dict(data.get("echoes", {})),
    )


def make_key(assignment: Assignment, question: Question) -> Key:
    """Draw the public and the hidden cases of a question. No case is both."""
    exercise, defaults = question.exercise, _arguments(question, question.exercise.case())
    example = Case(defaults, _asked(question, exercise.solve()))
    sample = _sample(question, example)
    constant = tuple(_unvarying(question, question.quantities, sample[-1], sample))
    pairs = [(case.parameters, case.expected) for case in sample]
    asked = {name: exercise.quantities[name] for name in question.quantities}
    echoes = {name: given for name in asked if (given := echoed(asked[name], name, pairs))}
    few = tuple(
        name
        for name, quantity in asked.items()
        if name not in constant and name not in echoes
        if takes_few_values(quantity, [case.expected[name] for case in sample])
    )

    def guessable(cases: Sequence[Case]) -> set[str]:
        """The quantities for which the example's value, or one constant, is always right."""
        names = _unvarying(question, question.quantities, example, cases)
        if cases:
            names += _unvarying(question, constant + few * (question.version > 1), cases[0], cases)
        return set(names)

    draws = _draws(question, f"{assignment.seed}/hidden", [defaults])
    hidden = list(
        islice(_well_conditioned(question, draws), question.hidden_cases(assignment.hidden))
    )
    if not hidden and any(exercise.draw(n) != exercise.case() for n in range(MOST_REJECTED)):
        raise InputError(
            f"{question.id} has no well-conditioned case in {MOST_REJECTED} draws: "
            "narrow its drawing ranges, widen its tolerances or mend its second routes"
        )
    # A quantity that does vary must not be the same in all hidden cases by chance.
    for parameters in islice(draws, MOST_REJECTED):
        if not (left := guessable(hidden) - set(constant)):
            break
        case = _solved(question, parameters)
        if case and left - guessable([*hidden, case]) and _confirmed(question, case):
            hidden.append(case)
    withheld = tuple(name for name in question.quantities if name in guessable(hidden))
    general = _general(question, sample, [example, *hidden])
    return Key(example, tuple(hidden), withheld, general, constant, few, echoes)


def own_case(seed: str, question: Question, key: Key, student: str) -> Case:
    """Draw a student's own case. It is not a hidden one, and the example is a last resort."""
    public = key.public if question.version > 1 else [key.example]  # as handouts have shown it
    taken = [case.parameters for case in (*public, *key.hidden)]
    draws = _draws(question, f"{seed}/student/{identity(student)}", taken)
    return next(_well_conditioned(question, draws), key.example)


def _sample(question: Question, example: Case) -> list[Case]:
    """Solve cases from every regime. The example is added if there are fewer than two."""
    exercise, cases = question.exercise, list[Case]()
    most = max(8 if exercise.slow else SAMPLE_SIZE, len(exercise.regimes))
    enough = max(4, len(exercise.regimes)) if exercise.slow else most
    for parameters in islice(_draws(question, "survey", []), most):
        cases += filter(None, [_solved(question, parameters)])
        if len(cases) >= enough and not _unvarying(question, question.quantities, cases[0], cases):
            break
    return cases if len(cases) > 1 else [example, *cases]


def _general(question: Question, sample: Sequence[Case], taken: Sequence[Case]) -> Case | None:
    """Choose the second public case: the one in the sample that best exposes mistakes.

    If no real parameter varies there are few cases, so none of them is made public.
    """
    exercise, used = question.exercise, [case.parameters for case in taken]

    def merit(case: Case) -> tuple[bool, int, float]:
        apart = generality(exercise, case.parameters)
        trivial = sum(not np.any(np.asarray(v, dtype=object)) for v in case.expected.values())
        same = len(_unvarying(question, question.quantities, taken[0], [case]))
        return apart > 0, -trivial - same, apart

    kinds = (item.describe() for item in exercise.parameters.values())
    if not any(item["draw"] and item["kind"] in ("real", "reals") for item in kinds):
        return None
    free = sorted((case for case in sample if case.parameters not in used), key=merit, reverse=True)
    return next((case for case in free if _confirmed(question, case)), None)


def _unvarying(
    question: Question, names: Iterable[str], one: Case, cases: Sequence[Case]
) -> list[str]:
    """List the quantities that have the same value in all the cases as in ``one``."""
    quantities = question.exercise.quantities
    return [
        name
        for name in names
        if all(repeats(quantities[name], one.expected[name], c.expected[name]) for c in cases)
    ]


def _draws(
    question: Question, seed: str, taken: Sequence[dict[str, Any]]
) -> Iterator[dict[str, Any]]:
    """Yield distinct sets of parameters, from each regime in turn."""
    exercise, seen = question.exercise, list(taken)
    first = int(random.Random(f"{seed}/{question.id}").random() * len(exercise.regimes))
    for number, regime in zip(range(MOST_DRAWS), count(first)):
        parameters = _arguments(question, exercise.draw(f"{seed}/{number}", regime))
        if parameters not in seen:
            seen.append(parameters)
            yield parameters


def _well_conditioned(question: Question, draws: Iterator[dict[str, Any]]) -> Iterator[Case]:
    """Yield the drawn cases that can be solved and confirmed, until too many have failed."""
    rejected = 0
    for parameters in draws:
        if (case := _solved(question, parameters)) and _confirmed(question, case):
            yield case
        elif (rejected := rejected + 1) == MOST_REJECTED:
            return


def _solved(question: Question, parameters: dict[str, Any]) -> Case | None:
    try:
        return Case(parameters, _asked(question, question.exercise.solve(**parameters)))
    except Exception:  # a case that the reference cannot solve must not stop the marking of a class
        return None


def _confirmed(question: Question, case: Case) -> bool:
    """Whether the second routes find the same answer at slightly perturbed parameters."""
    exercise, answer = question.exercise, case.expected
    try:
        for near in _perturbed(exercise, case.parameters):
            others = [exercise.solve_by(route, **near) for route in exercise.routes]
            if not all(any(name in other for other in others) for name in answer):
                others.append(exercise.solve(**near))
            for name, value in (item for other in others for item in other.items()):
                if name in answer and not _agree(exercise, name, answer[name], value):
                    return False
    except Exception:  # a case that either cannot solve must not stop the marking of a class
        return False
    return True


def _perturbed(exercise: Exercise, parameters: dict[str, Any]) -> list[dict[str, Any]]:
    """Move the drawn reals up and then down, by different fractions so that ratios change."""
    reals = [n for n, p in exercise.parameters.items() if isinstance(p, Real) and p.draw]
    steps = {
        n: PERTURBATION * (abs(parameters[n]) or 1) / (1 + k) ** 0.5 for k, n in enumerate(reals)
    }
    signs = (1, -1) if reals else (0,)
    return [parameters | {n: parameters[n] + s * step for n, step in steps.items()} for s in signs]


def _agree(exercise: Exercise, name: str, expected: Any, actual: Any) -> bool:
    quantity = exercise.quantities[name]
    if quantity.words:
        return judge(quantity, expected, actual).passed
    allowance = MARGIN * quantity.tolerance.allowance(np.asarray(expected, dtype=float))
    return judge(quantity, expected, actual, allowance).passed


def _arguments(question: Question, case: Mapping[str, Any]) -> dict[str, Any]:
    return {name: plain(case[name]) for name in question.arguments}


def _asked(question: Question, answer: Answer) -> Answer:
    return {name: plain(answer[name]) for name in question.quantities}
