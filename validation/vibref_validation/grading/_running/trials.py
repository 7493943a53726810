"""Running one submission: which of its files answer each question, and what they reply.

Every question is run on the student's own case before any code sees a hidden case. Text from that
first round cannot contain a hidden parameter, not even one of another question, so only that text
is shown to the student.
"""

import math
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from vibref_validation.grading._downloads.submissions import Source, Submission
from vibref_validation.grading._questions.assignment import Question
from vibref_validation.grading._questions.cases import Case
from vibref_validation.grading._running.session import Reply, Session
from vibref_validation.grading._running.setting import Setting

MOST_RIVALS = 5

_REFERENCE = re.compile(
    r"^[^#\n]*(\bvibref_(exercises|validation)\b|\b(import|from)\s+vibref\b)", re.MULTILINE
)


@dataclass(frozen=True)
class Trial:
    """The run of one file on one question.

    The first of the ``replies`` is for the ``own`` case, which is None if there is no function to
    call. ``notes`` describes the top-level statements that failed, and ``remark`` anything that was
    left running.
    """

    session: Session
    own: Case | None
    replies: Sequence[Reply]
    notes: Sequence[str]
    remark: str = ""


class Trials:
    """The runs of one submission, one process at a time. Close it after use.

    The remaining runs share the time until the deadline, which is a value of ``time.monotonic``.
    """

    def __init__(
        self,
        questions: Sequence[Question],
        submission: Submission,
        setting: Setting,
        deadline: float = math.inf,
    ) -> None:
        self._submission, self._setting, self._deadline = submission, setting, deadline
        self._functions = [question.function for question in questions]
        self._sessions: dict[tuple[Source, bool], Session] = {}
        self._runs_left = 2 * sum(len(self.rivals(question)) for question in questions)

    def rivals(self, question: Question) -> list[Source]:
        return self._submission.sources_of(question.function)[:MOST_RIVALS]

    def own(
        self, question: Question, case: Callable[[], Case], is_right: Callable[[Trial], bool]
    ) -> Iterator[Trial]:
        """Run each file on the student's own case, which is drawn only if it is needed.

        A file that fails as a module is run again as the main program, which is how its self-check
        runs it.
        """
        for source in self.rivals(question):
            yield (trial := self._own(question, case, source, main=False))
            if source.acts_as_main and not trial.replies[0].final and not is_right(trial):
                self._runs_left += 2
                yield self._own(question, case, source, main=True)

    def hidden(self, question: Question, trial: Trial, cases: Sequence[Case]) -> Trial:
        """Add the replies for the hidden cases to a trial."""
        own, deadline = trial.replies[0], self._next_deadline()
        if trial.own is None or own.final:
            return replace(trial, replies=[own] * (1 + len(cases)))
        replies, remark = self._session(trial.session.source, trial.session.main).ask(
            question.function,
            question.quantities,
            [case.parameters for case in cases],
            question.timeout,
            deadline,
        )
        screened = [reply.screened(own) for reply in replies]
        return replace(trial, replies=[own, *screened], remark=trial.remark or remark)

    def as_main(self, trial: Trial) -> Trial:
        """Return the trial with a session that runs its file as the main program."""
        self._runs_left += 1
        return replace(trial, session=self._session(trial.session.source, True))

    def missing_modules(self) -> list[str]:
        """List the modules that the code tried to import and that were not found."""
        return sorted(
            {name for session in self._sessions.values() for name in session.missing_modules}
        )

    def violations(self) -> list[str]:
        """List the ways in which the code tried to reach the reference."""
        done = [
            f"{s.source.name} {violation}"
            for s in self._sessions.values()
            for violation in s.violations
        ]
        named = (source for source in self._submission.sources if _REFERENCE.search(source.code))
        return sorted({*done} or {f"{source.name} names a package of vibref" for source in named})

    def close(self) -> None:
        for session in self._sessions.values():
            session.close()

    def _own(
        self, question: Question, case: Callable[[], Case], source: Source, main: bool
    ) -> Trial:
        session, deadline = self._session(source, main), self._next_deadline()
        if absence := session.absence(question.function, question.timeout, deadline):
            return Trial(session, None, [absence], list(session.notes))
        start, own = time.monotonic(), case()
        deadline = min(self._deadline, deadline + time.monotonic() - start)
        replies, remark = session.ask(
            question.function, question.quantities, [own.parameters], question.timeout, deadline
        )
        return Trial(session, own, replies, list(session.notes), remark)

    def _session(self, source: Source, main: bool) -> Session:
        if (source, main) not in self._sessions:
            files = self._submission.files
            self._sessions[source, main] = Session(
                source, files, self._setting, self._functions, main
            )
        for key in self._sessions.keys() - {(source, main)}:
            self._sessions[key].close()  # to stay within the memory
        return self._sessions[source, main]

    def _next_deadline(self) -> float:
        """Give the next run about twice its part of the remaining time, as most need less."""
        now, self._runs_left = time.monotonic(), self._runs_left - 1
        return now + (self._deadline - now) * min(1, 2 / (2 + max(0, self._runs_left)))
