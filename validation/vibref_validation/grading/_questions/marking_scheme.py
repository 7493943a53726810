"""The weight of each quantity in a question, and the warnings about it for the instructor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from vibref_validation.grading._notices import warn
from vibref_validation.grading._questions.assignment import NEWEST, Assignment, Question
from vibref_validation.grading._questions.cases import Key
from vibref_validation.grading._questions.read_assignment import case_seconds


@dataclass(frozen=True)
class Scheme:
    """The marking scheme of a question: the ``weights`` of the quantities that are marked.

    The quantities in ``whole`` take few values, so they earn points only if they are right in every
    case. The handout asks for those in ``asked``, a list that does not depend on the seed.
    """

    weights: dict[str, float]
    whole: tuple[str, ...]
    asked: tuple[str, ...]

    def fraction(self, right: dict[str, int], cases: int) -> float:
        """Return the fraction of the points earned, given each quantity's right cases."""
        if all(right[name] == cases for name in self.weights):
            return 1.0
        counted = {n: right[n] * (n not in self.whole or right[n] == cases) for n in self.weights}
        return sum(self.weights[n] * counted[n] for n in counted) / (
            cases * sum(self.weights.values())
        )

    def by_case(self) -> "Scheme":
        """Return the scheme without the quantities that must be right in every case."""
        rest = {name: weight for name, weight in self.weights.items() if name not in self.whole}
        return Scheme(rest, (), self.asked)


def scheme_of(question: Question, key: Key) -> Scheme:
    """Weigh a question's quantities, leaving out those that can be guessed.

    In version 1 none is left out. A weight that the instructor has given always holds.
    """
    if question.version == 1:
        alike = {name: question.weights.get(name, 1.0) for name in question.quantities}
        return Scheme(alike, (), question.quantities)

    def without(names: Sequence[str], guessable: Sequence[str]) -> tuple[str, ...]:
        return tuple(n for n in names if n not in guessable or n in question.weights) or tuple(
            names
        )

    asked = without(without(question.quantities, list(key.echoes)), key.constant)
    quantities = question.exercise.quantities
    weights = {
        name: question.weights.get(name, quantities[name].weight or 1.0)
        for name in without(asked, key.withheld)
    }
    return Scheme(weights, tuple(name for name in weights if name in key.few), asked)


def warn_of_weaknesses(assignment: Assignment, keys: Sequence[Key]) -> None:
    """Tell the instructor where a student can earn points without a general solution."""
    for question, key in zip(assignment.questions, keys, strict=True):
        for weakness in _weaknesses(question, key):
            warn(f"{question.id} {weakness}")


def warn_before_handing_out(assignment: Assignment, keys: Sequence[Key]) -> None:
    """Warn of things that the instructor can change only before students have the handout."""
    outdated = []
    for question, key in zip(assignment.questions, keys, strict=True):
        if reason := question.exercise.not_homework:
            warn(f"{question.id} is not suited to homework: {' '.join(reason.split())}")
        marked = scheme_of(question, key).weights
        if guessable := [name for name in question.quantities if name not in marked]:
            why = {name: f"equals the parameter {given}" for name, given in key.echoes.items()}
            reasons = ", ".join(f"{n} ({why.get(n, 'the same in every case')})" for n in guessable)
            warn(
                f"{question.id} is not marked on what can be guessed: {reasons}. "
                f"To mark it all the same, add a line such as weights = {{ {guessable[0]} = 1 }}."
            )
        if (size := _size_if_time_is_short(assignment, question)) > 1:
            warn(
                f"{question.id} may need more than its default time limit of "
                f"{question.timeout:g} s. That limit suits a plain solution for one degree of "
                f"freedom, and this system has {size}. Time a solution of your own, and add a line "
                "timeout = SECONDS to the question."
            )
        if question.version == 1 and _differs_in_newest_version(question, key):
            outdated.append(question.id)
    if outdated:
        warn(
            "this assignment is of version 1, so it keeps the cases, time limits and marking of "
            f"vibref 0.1.0, in which guessing may pay: see {', '.join(dict.fromkeys(outdated))}. "
            f"Unless you have handed it out already, put version = {NEWEST} at its top."
        )


def _size_if_time_is_short(assignment: Assignment, question: Question) -> int:
    """Count the degrees of freedom of a question on chaos with the default time limit, else 0."""
    exercise = question.exercise
    default = (1 + question.hidden_cases(assignment.hidden)) * case_seconds(exercise)
    if "chaos" not in exercise.tags or question.timeout != default:
        return 0
    model = exercise.model_at()
    return len(model.describe().get("mass", ())) if model else 0


def _weaknesses(question: Question, key: Key) -> Iterator[str]:
    if not key.hidden:
        yield (
            "has no drawing range, and so no hidden case: an answer copied "
            "from the source earns full marks. The handout shows none."
        )
        return
    if copied := [name for name in scheme_of(question, key).weights if name in key.withheld]:
        yield (
            f"has the same {', '.join(copied)} in every case, so copied "
            "values earn those points. The handout does not show them."
        )
    if not question.exercise.routes:
        yield "has no second route, so nothing confirms its solution."


def _differs_in_newest_version(question: Question, key: Key) -> bool:
    """Whether the newest version would set or mark the question in another way."""
    then, now = question.exercise, replace(question, version=NEWEST).exercise
    redrawn = any(item.draw != then.parameters[n].draw for n, item in now.parameters.items())
    weighed = any(item.weight != 1 for item in now.quantities.values())
    guessed = key.hidden and (key.constant or key.few or key.echoes)
    return bool(redrawn or weighed or guessed or now.slow or now.regimes != then.regimes)
