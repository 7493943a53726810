"""Judging the replies to one question, with feedback that reveals no expected value."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vibref_exercises import Quantity
from vibref_validation._io.format_values import short
from vibref_validation._judging.judge import judge
from vibref_validation._judging.likely_causes import likely_cause
from vibref_validation.grading._questions.assignment import Question
from vibref_validation.grading._questions.cases import Case
from vibref_validation.grading._questions.marking_scheme import Scheme
from vibref_validation.grading._running.session import Reply

MOST_LINES = 4  # about quantities that are off

# Mistakes that may show in only some cases. A mistake of units or scale would show in all.
_IN_SOME_CASES = re.compile(r"root \(|root,|another order|converged|digits|sign in some")
# Words in a likely cause, and the units of the quantities to which they can apply.
_UNITS = {
    r"Hz|rad/s|rpm|ω": r"^(Hz|rad/s|1/s|rpm)",
    "degrees": "°|deg|rad",
    "mm for|kN for": "[mN]",
}


class Assessment(NamedTuple):
    """The number of cases in which each quantity is ``right``, the feedback and its causes."""

    right: dict[str, int]
    lines: list[str]
    causes: list[str]


class _Miss(NamedTuple):
    text: str
    kind: str
    cause: str = ""


def assess(
    question: Question, scheme: Scheme, cases: Sequence[Case], replies: Sequence[Reply]
) -> Assessment:
    """Judge the replies. Cases or quantities that fail alike share a line of feedback."""
    failures: dict[str, list[int]] = {}
    misses: dict[str, dict[int, _Miss]] = {name: {} for name in scheme.weights}
    keys = [key for key in replies[0].keys if key not in question.quantities]
    for number, (case, reply) in enumerate(zip(cases, replies, strict=True)):
        if reply.problem:
            text = f"{reply.problem}: {reply.detail}" if reply.detail else reply.problem
            failures.setdefault(text, []).append(number)
            continue
        for name in scheme.weights:
            if miss := _miss(question.exercise.quantities[name], name, case, reply, keys):
                misses[name][number] = miss
    answered = sum(not reply.problem for reply in replies)
    right = {name: answered - len(missed) for name, missed in misses.items()}
    causes = {kind_of(reply.problem) for reply in replies if reply.problem}
    alike: dict[tuple[str, str], list[str]] = {}
    for name, missed in misses.items():
        if missed:
            miss = _summed_up(question.exercise.quantities[name], missed, answered)
            text = f"{miss.text}. Likely cause: {miss.cause}" if miss.cause else miss.text
            alike.setdefault((_which(list(missed), len(cases)), text), []).append(name)
            causes.add(miss.cause.partition(" (")[0] or miss.kind)
    hidden = f" and {len(cases) - 1} hidden case{'s' * (len(cases) > 2)}" * (len(cases) > 1)
    total = len(cases) * len(right)
    lines = [f"{sum(right.values())} of {total} answers are right, in your case{hidden}."]
    if cases[0].parameters:
        lines.append(f"Your case: {short(cases[0].parameters, 10)}.")
    lines += [sentence(f"{_which(n, len(cases))}: {text}") for text, n in failures.items()]
    for (which, text), names in list(alike.items())[:MOST_LINES]:
        lines.append(sentence(f"{which}: {'each of ' * bool(names[1:])}{', '.join(names)} {text}"))
    if more := [name for names in list(alike.values())[MOST_LINES:] for name in names]:
        lines.append(f"Also wrong in some or all cases: {', '.join(more)}.")
    if partly_right := [name for name in scheme.whole if 0 < right[name] < len(cases)]:
        lines.append(
            f"These earn points only if they are right in every case: {', '.join(partly_right)}."
        )
    return Assessment(right, lines, sorted(causes))


def kind_of(problem: str) -> str:
    """Reduce a problem to its kind, without line numbers or other details."""
    if problem.startswith(("There is no function", "NotImplementedError", "Not answered")):
        return "not answered"
    return re.split(r" at line |[:,.(]", problem.removeprefix("The "))[0].strip()


def sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


def _summed_up(quantity: Quantity, missed: Mapping[int, _Miss], answered: int) -> _Miss:
    """Return the first miss. Its cause is kept only if it explains all and suits the unit."""
    first = next(iter(missed.values()))
    causes = {miss.cause for miss in missed.values()}
    if all(re.search("converged|digits", cause) for cause in causes):
        causes = {first.cause}
    fits = len(causes) == 1 and (len(missed) == answered or _IN_SOME_CASES.search(first.cause))
    cause = first.cause if fits else ""
    for words, units in _UNITS.items():
        if re.search(words, cause) and not re.search(units, quantity.unit):
            cause = cause.partition(" (")[2].removesuffix(")")
    varies = any(miss.text != first.text for miss in missed.values())
    return _Miss(first.text + " (in the first such case)" * varies, first.kind, cause)


def _miss(
    quantity: Quantity, name: str, case: Case, reply: Reply, keys: Sequence[str]
) -> _Miss | None:
    if name in reply.values:
        return _wrong_value(quantity, case.expected[name], reply.values[name])
    if name in reply.unfit:
        return _Miss(f"holds {reply.unfit[name]}", "a value of the wrong kind")
    near = difflib.get_close_matches(name, keys, n=1)
    text = "is missing from the dict" + (f", which has {near[0]!r}" if near else "")
    return _Miss(text, "a missing quantity")


def _wrong_value(quantity: Quantity, expected: Any, actual: object) -> _Miss | None:
    """Describe what is wrong with a value and roughly by how much, or return None."""
    judgement = judge(quantity, expected, actual)
    if judgement.passed:
        return None
    if judgement.actual is None and not judgement.problem.startswith("expected the shape"):
        text, kind = f"cannot be judged: {judgement.problem}", "a value of the wrong kind"
        text = text.replace(f" in the shape {judgement.expected.shape}", "")
    elif judgement.actual is None:  # a length that the solution decides is part of the answer
        shape = ", ".join(str(size or "as many as there are") for size in quantity.shape)
        wanted = f"({shape})" if shape else "a single value"
        text, kind = f"has the wrong shape: it must be {wanted}", "a wrong shape"
    elif quantity.words:
        text, kind = f"is wrong (the words are {', '.join(quantity.words)})", "a wrong word"
    elif not np.isfinite(judgement.actual).all():
        text, kind = "holds NaN or infinity", "NaN or infinity"
    else:
        wrong = ~judgement.agrees
        first = np.argwhere(wrong)[0].tolist()
        place = f", first at index {first}" if first and quantity.match == "values" else ""
        with np.errstate(all="ignore"):
            off = np.abs(judgement.actual - judgement.expected)[wrong].max()
            fraction = off / np.abs(judgement.expected).max()
        bounds = (bound for bound in (1e-6, 1e-4, 1e-2, 1e-1) if fraction < bound)
        size = next((f"less than {100 * bound:g} %" for bound in bounds), "more than 10 %")
        text = f"is off by {size}{' of its largest entry' if first else ''}{place}"
        kind = "wrong values"
    return _Miss(text, kind, likely_cause(quantity, expected, actual))


def _which(numbers: Sequence[int], cases: int) -> str:
    """Name the cases with these numbers. Number 0 is the student's own case."""
    if len(numbers) == cases > 1:
        return "Every case"
    hidden = [str(number) for number in numbers if number]
    parts = ["your case"] * (0 in numbers)
    parts += [f"hidden case{'s' * (len(hidden) > 1)} {', '.join(hidden)}"] * bool(hidden)
    return " and ".join(parts).capitalize()
