"""Choosing the cases of an exercise that are frozen. A case's name always keeps its parameters."""

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice
from typing import Any

from vibref_exercises import Exercise, Real, find
from vibref_exercises._first_edition import first_edition, first_parameters
from vibref_validation.baseline._frozen import PUBLISHED, Case

Parameters = dict[str, Any]


def plan(exercise: Exercise, frozen: Sequence[Case]) -> dict[str, Parameters]:
    """Return the parameters of each case by name: the frozen ones, and any that are new."""
    cases = {case.name: exercise.case(**case.parameters) for case in frozen}
    cases.setdefault(PUBLISHED, exercise.case())
    free = (name for number in count(2) if (name := f"{PUBLISHED}-{number}") not in cases)
    for parameters in islice(_published(exercise), 3 if exercise.slow else 7):
        if parameters not in cases.values():
            cases[next(free)] = parameters
    number = _first_draws(exercise)
    then = first_edition(exercise)
    drawn = dict(enumerate(_drawn(then, number), start=1))
    if _ranges(then) != _ranges(exercise):  # the first names stay with the first ranges
        drawn |= enumerate(_drawn(exercise, 2 if exercise.slow else 3), start=number + 1)
    for order, parameters in drawn.items():
        if parameters not in cases.values():
            cases.setdefault(f"drawn-{order}", parameters)
    return cases


def is_later(case: Case) -> bool:
    """Whether a case uses ranges or parameters that were added after the first release."""
    exercise, (kind, _, order) = find(case.exercise), case.name.partition("-")
    first = {name: case.parameters[name] for name in first_parameters(exercise)}
    redrawn = kind == "drawn" and int(order) > _first_draws(exercise)
    return redrawn or exercise.case(**first) != exercise.case(**case.parameters)


def _first_draws(exercise: Exercise) -> int:
    return 3 if exercise.slow else 4


def _ranges(exercise: Exercise) -> object:
    return [item.draw for item in exercise.parameters.values()], list(exercise.regimes)


def _published(exercise: Exercise) -> list[Parameters]:
    """List the defaults, and the other parameters at which the source prints a number."""
    claims = (claim for claim in exercise.printed.claims if claim.form == "printed")
    settings = [{}, *(claim.set for claim in claims if _within_drawing_ranges(exercise, claim.set))]
    return list({str(case): case for case in (exercise.case(**s) for s in settings)}.values())


def _within_drawing_ranges(exercise: Exercise, values: Mapping[str, Any]) -> bool:
    """Whether each real value is in its range. 1e12 for a rigid spring, say, is not."""
    for name, value in values.items():
        item = exercise.parameters[name]
        if isinstance(item, Real) and value != item.default:
            low, high = item.draw or (-1e300, 1e300)
            if not low <= value <= high:
                return False
    return True


def _drawn(exercise: Exercise, number: int) -> Iterator[Parameters]:
    """Draw a Latin hypercube, in which each parameter visits ``number`` parts of its range.

    More cases are drawn if the exercise has more regimes than that.
    """
    number, fractions = max(number, len(exercise.regimes)), {}
    for name in exercise.parameters:
        generator = random.Random(f"baseline/{exercise.id}/{name}")
        parts = [(part + generator.random()) / number for part in range(number)]
        fractions[name] = [part for _, part in sorted((generator.random(), p) for p in parts)]
    for row in range(number):
        yield exercise.pick({name: column[row] for name, column in fractions.items()}, row)
