"""Marking one submission."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache, partial

from vibref_validation.grading._downloads.submissions import Submission
from vibref_validation.grading._feedback import assess, kind_of, sentence
from vibref_validation.grading._notices import Notice
from vibref_validation.grading._questions.assignment import Assignment, Question
from vibref_validation.grading._questions.cases import Case, Key, own_case
from vibref_validation.grading._questions.marking_scheme import Scheme, scheme_of
from vibref_validation.grading._running.setting import Setting
from vibref_validation.grading._running.trials import MOST_RIVALS, Trial, Trials


@dataclass(frozen=True)
class Mark:
    """One student's mark on one question.

    Attributes
    ----------
    score : float
        The points that were earned.
    feedback : str
        The text for the student. It reveals no expected value and no hidden parameter.
    causes : sequence of str
        The kinds of mistake that were found, for the summary of the class.
    """

    score: float
    feedback: str
    causes: Sequence[str] = ()


@dataclass(frozen=True)
class Outcome:
    """A question's ``mark``, and the ``notices`` for the instructor.

    ``own`` is the part of the mark that the student's own case earned, out of ``own_points``. Its
    feedback says nothing about the hidden cases, so Gradescope can show it at once.
    """

    mark: Mark
    own: Mark
    own_points: float
    notices: Sequence[Notice] = ()


def mark_submission(
    assignment: Assignment,
    keys: Sequence[Key],
    student: str,
    submission: Submission,
    setting: Setting,
    deadline: float = math.inf,
    draw: Callable[[str, Question, Key, str], Case] = own_case,
) -> Iterator[Outcome]:
    """Yield the outcome of each question. If several files answer one, the best counts.

    ``deadline`` is the value of ``time.monotonic`` by which all must be done.
    """
    pairs = list(zip(assignment.questions, keys, strict=True))
    with closing(Trials(assignment.questions, submission, setting, deadline)) as trials:
        begun, comparisons = [], []
        for question, key in pairs:
            case = cache(partial(draw, assignment.seed, question, key, student))
            begun.append(list(trials.own(question, case, partial(_own_is_right, question, key))))
        for number, ((question, key), started) in enumerate(zip(pairs, begun, strict=True), 1):
            best = _best_runs(trials, question, key, started)
            fractions = {t.session.source.name: _fraction_earned(question, key, t) for t in best}
            comparisons += [(question, fractions)] * (len(best) > 1)
            notices = []
            if number == len(pairs):
                notices += [
                    Notice("rival files", student, t) for t in _rivals(comparisons, submission)
                ]
                notices += [
                    Notice("missing package", student, name) for name in trials.missing_modules()
                ]
                notices += [
                    Notice("reference", student, violation) for violation in trials.violations()
                ]
            yield replace(_outcome(question, key, submission, best), notices=notices)


def _best_runs(
    trials: Trials, question: Question, key: Key, started: Sequence[Trial]
) -> list[Trial]:
    """Keep each file's better run, as a module or as the main program. The best is first."""
    best = []
    for source in trials.rivals(question):
        runs = [
            trials.hidden(question, t, key.hidden) for t in started if t.session.source is source
        ]
        replies = runs[0].replies
        fails = any(reply.problem for reply in replies) and not replies[-1].final
        if len(runs) == 1 and source.acts_as_main and fails:
            runs.append(trials.hidden(question, trials.as_main(runs[0]), key.hidden))
        best.append(max(reversed(runs), key=partial(_fraction_earned, question, key)))
    return sorted(best, key=partial(_fraction_earned, question, key), reverse=True)


def _rivals(
    comparisons: Sequence[tuple[Question, dict[str, float]]], submission: Submission
) -> Iterator[str]:
    """Yield a line for each set of files that answer the same questions, with their points."""
    for names in dict.fromkeys(frozenset(fractions) for _, fractions in comparisons):
        shared = [
            (question, fractions)
            for question, fractions in comparisons
            if fractions.keys() == names
        ]
        points = {
            n: sum(_score(q.points, fractions[n]) for q, fractions in shared) for n in shared[0][1]
        }
        each = (f"{n} ({points[n]:g})" for n in sorted(points, key=lambda name: -points[name]))
        what = f"{len(shared)} answers are" if shared[1:] else f"{shared[0][0].function} is"
        rest = {s.name for q, _ in shared for s in submission.sources_of(q.function)[MOST_RIVALS:]}
        more = f". Only {MOST_RIVALS} files are marked, and not {', '.join(sorted(rest))}"
        yield f"{what} in {', '.join(each)}" + more * bool(rest)


def _outcome(
    question: Question, key: Key, submission: Submission, best: Sequence[Trial]
) -> Outcome:
    scheme = scheme_of(question, key)
    early = scheme.by_case() if key.hidden else scheme
    part = sum(early.weights.values()) / sum(scheme.weights.values())
    own_points = _score(question.points, part / (1 + len(key.hidden)))
    if not best:
        problems = submission.problems or ["No .py or .ipynb file was handed in"]
        mark = Mark(0.0, "\n".join(map(sentence, problems)), ["no usable file"])
        return Outcome(mark, mark, own_points)
    trial, name = best[0], best[0].session.source.name

    def marked(hidden: Sequence[Case], counted: Scheme, points: float, remark: str) -> Mark:
        first = trial.replies[0]
        if trial.own is None:
            right, lines, causes = 0.0, [sentence(first.problem)], [kind_of(first.problem)]
        else:
            cases = [trial.own, *hidden]
            counts, lines, causes = assess(question, scheme, cases, trial.replies[: len(cases)])
            right = counted.fraction(counts, len(cases))
        if len(submission.sources) > 1:
            lines.insert(0, f"Marked from {name}.")
        lines += map(sentence, submission.guesses)
        if right < 1:  # what failed elsewhere may be the reason
            notes = [note for note in trial.notes if note not in first.problem]
            lines += map(sentence, submission.problems)
            lines += [sentence(f"Left out of {name}: {note}") for note in notes]
        return Mark(_score(points, right), "\n".join(filter(None, [*lines, remark])), causes)

    whole = marked(key.hidden, scheme, question.points, trial.remark)
    return Outcome(whole, marked((), early, own_points, ""), own_points)


def _fraction_earned(question: Question, key: Key, trial: Trial) -> float:
    if trial.own is None:
        return 0.0
    cases, scheme = [trial.own, *key.hidden], scheme_of(question, key)
    return scheme.fraction(assess(question, scheme, cases, trial.replies).right, len(cases))


def _own_is_right(question: Question, key: Key, trial: Trial) -> bool:
    return _fraction_earned(question, replace(key, hidden=()), trial) == 1


def _score(points: float, fraction: float) -> float:
    return points if fraction == 1 else math.floor(100 * points * fraction + 1e-9) / 100
