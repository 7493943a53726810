"""Marking one submission, with feedback that gives no expected value away."""

import difflib
import math
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from vibref_exercises import Quantity
from vibref_validation._judge import judge
from vibref_validation._plain import short
from vibref_validation._slips import likely_cause
from vibref_validation.grading._assignment import Assignment, Question
from vibref_validation.grading._cases import Case, Key, own_case
from vibref_validation.grading._process import Setting
from vibref_validation.grading._session import Reply, Session
from vibref_validation.grading._submissions import Source, Submission


@dataclass(frozen=True)
class Mark:
    """One student's ``score`` on one question. ``causes`` are the kinds of miss, for a summary."""

    score: float
    feedback: str
    causes: Sequence[str] = ()


def mark_submission(
    assignment: Assignment,
    keys: Sequence[Key],
    student: str,
    submission: Submission,
    setting: Setting,
    deadline: float = math.inf,
) -> Iterator[Mark]:
    """A mark a question. Those to come share the time to the ``time.monotonic`` deadline."""
    sessions: dict[Source, Session] = {}
    with ExitStack() as stack:
        for number, (question, key) in enumerate(zip(assignment.questions, keys, strict=True)):
            source = submission.source_of(question.function)
            if source is None:
                problems = submission.problems or ["No .py or .ipynb file was handed in"]
                yield Mark(0.0, "\n".join(map(_sentence, problems)), ["no usable file"])
                continue
            if source not in sessions:
                sessions[source] = Session(source, submission.files, setting)
                stack.enter_context(closing(sessions[source]))
            for other in sessions.keys() - {source}:
                sessions[other].close()  # one process at a time, within the memory
            cases = [own_case(assignment.seed, question, key, student), *key.hidden]
            now = time.monotonic()
            replies, remark = sessions[source].ask(
                question.function,
                question.quantities,
                [case.parameters for case in cases],
                question.timeout,
                now + (deadline - now) / (len(keys) - number),
            )
            right, lines, causes = _assess(question, cases, replies)
            if len(submission.sources) > 1:
                lines.insert(0, f"Marked from {source.name}.")
            if right < 1:  # what failed elsewhere may be the reason
                notes = [n for n in sessions[source].notes if n not in replies[0].problem]
                lines += map(_sentence, submission.problems)
                lines += [_sentence(f"Left out of {source.name}: {note}") for note in notes]
            score = (
                question.points
                if right == 1
                else math.floor(100 * question.points * right + 1e-9) / 100
            )
            yield Mark(score, "\n".join(filter(None, [*lines, remark])), causes)


def _assess(
    question: Question, cases: Sequence[Case], replies: Sequence[Reply]
) -> tuple[float, list[str], list[str]]:
    """The share that is right, with each quantity of each case alike; the feedback; the causes."""
    exercise, right = question.exercise, 0
    misses: dict[str, list[int]] = {}
    causes = set()
    for number, (case, reply) in enumerate(zip(cases, replies, strict=True)):
        if reply.problem:  # a hidden case shows the student's text only if it is known already
            shown = reply.detail and reply.detail == replies[0].detail
            text = f"{reply.problem}: {reply.detail}" if shown else reply.problem
            misses.setdefault(text, []).append(number)
            causes.add(_kind(reply.problem))
            continue
        for name in question.quantities:
            if name in reply.values:
                quantity = exercise.quantities[name]
                text, cause = _miss(quantity, case.expected[name], reply.values[name])
            elif name in reply.unfit:
                text, cause = f"holds {reply.unfit[name]}", "a value of the wrong kind"
            else:
                keys = [key for key in replies[0].keys if key not in question.quantities]
                near = difflib.get_close_matches(name, keys, n=1)
                text = "is missing from the dict" + (f", which has {near[0]!r}" if near else "")
                cause = "a missing quantity"
            right += not text
            if text:
                misses.setdefault(f"{name} {text}", []).append(number)
                causes.add(cause)
    total = len(cases) * len(question.quantities)
    hidden = f" and {len(cases) - 1} hidden" if len(cases) > 1 else ""
    lines = [f"{right} of {total} answers are right, over your case{hidden}."]
    if cases[0].parameters:
        lines.append(f"Your case: {short(cases[0].parameters, 10)}.")
    lines += [_sentence(f"{_which(n, len(cases))}: {text}") for text, n in misses.items()]
    return right / total, lines, sorted(causes)


def _miss(quantity: Quantity, expected: Any, actual: object) -> tuple[str, str]:
    """What is off, and roughly how far, and the kind of miss. Both are empty if it is right."""
    judgement = judge(quantity, expected, actual)
    if judgement.passed:
        return "", ""
    slip = likely_cause(quantity, expected, actual)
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
            share = off / np.abs(judgement.expected).max()
        bounds = (bound for bound in (1e-6, 1e-4, 1e-2, 1e-1) if share < bound)
        size = next((f"less than {100 * bound:g} %" for bound in bounds), "more than 10 %")
        text, kind = (
            f"is off by {size}{' of its largest entry' if first else ''}{place}",
            "wrong values",
        )
    return (f"{text}. Likely slip: {slip}", slip.partition(" (")[0]) if slip else (text, kind)


def _which(numbers: Sequence[int], cases: int) -> str:
    if len(numbers) == cases > 1:
        return "Every case"
    hidden = [str(number) for number in numbers if number]
    parts = ["your case"] * (0 in numbers)
    parts += [f"hidden case{'s' * (len(hidden) > 1)} {', '.join(hidden)}"] * bool(hidden)
    return " and ".join(parts).capitalize()


def _kind(problem: str) -> str:
    """A problem without its particulars."""
    if problem.startswith(("There is no function", "NotImplementedError")):
        return "not answered"
    return re.split(r" at line |[:,.(]", problem.removeprefix("The "))[0].strip()


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."
