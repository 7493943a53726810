"""Finding the quantities that a student could guess, with a constant or a copy of an input."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vibref_exercises import Answer, Choice, Count, Exercise, Quantity
from vibref_validation._judging.judge import judge

MOST_GUESSED = 0.3  # the fraction of a question's points that a constant answer must stay under


def repeats(quantity: Quantity, one: Any, other: Any) -> bool:
    """Whether two answers agree. Lists whose length is a parameter are cut to the shorter."""
    first, second = np.asarray(one), np.asarray(other)
    if first.ndim != second.ndim or not first.size or not second.size:
        return first.size == second.size == 0
    shared = tuple(
        slice(min(sizes) if isinstance(size, str) else None)
        for size, *sizes in zip(quantity.shape, first.shape, second.shape, strict=True)
    )
    return judge(quantity, second[shared], first[shared]).passed


def best_constant(quantity: Quantity, values: Sequence[Any]) -> float:
    """Return the fraction of the values that the commonest matches, or 0 if all differ."""
    most = max(
        (sum(repeats(quantity, one, other) for other in values) for one in values), default=0
    )
    return most / len(values) if most > 1 else 0.0


def takes_few_values(quantity: Quantity, values: Sequence[Any]) -> bool:
    """Whether a quantity is easy to guess: a word, or sometimes repeated, zero or empty."""
    return bool(quantity.words or best_constant(quantity, values) or not all(map(np.any, values)))


def echoed(quantity: Quantity, name: str, cases: Sequence[tuple[Mapping[str, Any], Answer]]) -> str:
    """Name the varying parameter that a quantity equals in every case, or return ""."""
    for parameter in cases[0][0] if cases else ():
        pairs = [(answer[name], case[parameter]) for case, answer in cases]
        varies = any(given != pairs[0][1] for _, given in pairs)
        if varies and all(judge(quantity, value, given).passed for value, given in pairs):
            return parameter
    return ""


def generality(exercise: Exercise, case: Mapping[str, Any]) -> float:
    """Measure how far a case is from the special values that hide mistakes, from 0 to 1.

    The measure is the least distance of any drawn real number from 0, 0.5, 1 and its default, as a
    fraction of its range. It is 0 if two such numbers are equal. Each choice or count that is at
    its default halves it.
    """
    apart, factor, seen = 1.0, 1.0, list[float]()
    for name, value in case.items():
        item = exercise.parameters[name]
        if item.draw is None:
            continue
        if isinstance(item, Choice | Count):
            factor /= 1 + (value == item.default)
            continue
        special = np.hstack([0, 0.5, 1, item.default])
        distance = np.abs(np.ravel(value)[:, None] - special).min(axis=1).max()
        apart = min(apart, distance / (item.draw[1] - item.draw[0] or 1), float(value not in seen))
        seen.append(value)
    return float(apart * factor)
