"""Sorting a download by student, and choosing the attempt that counts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from vibref import InputError
from vibref_validation.grading._downloads.archives import (
    ARCHIVE,
    MOST_IN_DOWNLOAD,
    Allowance,
    Entry,
    unpacked,
)
from vibref_validation.grading._downloads.layouts import HandIn, inside, items_of, recognise
from vibref_validation.grading._downloads.matching import Index, Match
from vibref_validation.grading._downloads.submissions import CODE, Submission, read_submission
from vibref_validation.grading._gradebook.roster import Roster, Student
from vibref_validation.grading._notices import ListedWarning, Notice, warn
from vibref_validation.grading._student_names import student_of, words

PLAIN = "a file or folder for each student"
MOST_WRAPPERS = 5

_WRAPPER = re.compile(r"submi(ssions|tted)|download|export|hand.?ins|abgaben|^subs$", re.IGNORECASE)
_WORK = re.compile(  # what one student calls their files, and no student is called
    r"(hw|homework|assignment|untitled|attempt|solution|answer|main|handout|final|draft|question"
    r"|problem|exercise|copy|old|new|src|code|v|q)s?"
)


@dataclass
class Work:
    """What one student handed in. ``attempts`` are lists of hand-ins, the newest first.

    ``student`` is their row of the roster. ``may_own_unmatched`` is true if a hand-in that could
    not be matched may be theirs.
    """

    student: Student | None = None
    attempts: list[list[HandIn]] = field(default_factory=list)
    may_own_unmatched: bool = False

    def read(self, attempt: int = 0) -> Submission:
        parts = self.attempts[attempt] if self.attempts else []
        return read_submission(
            [entry for part in parts for entry in part.entries],
            [entry for part in parts for entry in part.loose],
        )

    @property
    def time(self) -> datetime | None:
        return next((h.time for attempt in self.attempts[:1] for h in attempt if h.time), None)

    def lateness(self, due: datetime | None) -> str:
        """Describe any lateness, from the ``due`` time if possible or as the system has it."""
        if due and self.time:  # a time without a zone is taken for one of this computer's
            minutes = self.time.timestamp() // 60 - due.timestamp() // 60  # 23:59:30 meets 23:59
            hours, rest = divmod(int(minutes), 60)
            return f"{hours} h {rest} min late" if minutes > 0 else ""
        if self.attempts and any(hand_in.late for hand_in in self.attempts[0]):
            return "late"
        return self.student.lateness if self.student and self.attempts else ""


class Download:
    """A download, sorted by student.

    ``works`` holds each student's work, ``systems`` names the layouts that were found, and
    ``notices`` lists what had to be guessed. The argument ``titles`` gives the names that the
    assignment may have, and ``functions`` those that it asks for.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        name: str,
        roster: Roster | None,
        titles: Sequence[str],
        functions: Sequence[str],
    ) -> None:
        self.notices: list[Notice] = []
        self.works = {
            student.label: Work(student) for student in (roster.students if roster else ())
        }
        self._roster, self._index = roster, Index(roster) if roster else None
        self._titles, self._functions = titles, functions
        self._ignored: list[str] = []
        hand_ins = list(self._gather(entries, name, 0))
        self.systems = [s or PLAIN for s, _ in Counter(h.system for h in hand_ins).most_common()]
        if self._ignored:
            text = f"not marked, as it is not .py, .ipynb or a folder: {', '.join(self._ignored)}"
            warn(text, ListedWarning)
            self.notices += [
                Notice("unread", "", f"{file} is not code, a folder or a zip file")
                for file in self._ignored
            ]
        for label, parts in self._by_student(hand_ins).items():
            self.works.setdefault(label, Work()).attempts = _attempts(parts)
        for label, work in self.works.items():
            self._review_attempts(label, work)

    def _gather(self, entries: Sequence[Entry], folder: str, depth: int) -> Iterator[HandIn]:
        """Yield the hand-ins in a folder, entering any subfolder that only wraps others."""
        items = items_of([entry for entry in entries if entry.parts != (".git",)])
        if "submitted" in items and {"source", "release"} & set(items):  # nbgrader's course
            items = {"submitted": items["submitted"]}
        github = bool(self._roster and self._roster.system == "GitHub Classroom")
        if layout := recognise(items, folder, self._titles, github, self._is_listed):
            yield from layout.hand_ins
            items = {name: entries for name, entries in items.items() if name not in layout.used}
            self.notices += [Notice("layout", "", layout.remark)] * bool(layout.remark)
        usable = [name for name, entries in items.items() if _stem(name, entries)]
        for name, entries in items.items():
            stem, sole = _stem(name, entries), usable == [name] and not layout
            if not stem:
                self._ignored.append(name)
            elif all("leads out" in entry.problem for entry in entries) and not self._is_listed(
                stem
            ):
                self.notices += [
                    Notice("unread", "", f"{e.name} {e.problem}") for e in entries[:10]
                ]
            elif depth < MOST_WRAPPERS and (inner := self._wrapped(stem, entries, sole)):
                text = f"{name} was taken for several students, and not for one"
                self.notices += [Notice("layout", "", text)] * (not sole)
                yield from self._gather(inner, stem, depth + 1)
            else:
                loose = [entry for entry in entries if len(entry.parts) == 1]
                yield HandIn("", stem, (), stem, inside(entries), loose)

    def _is_listed(self, name: str) -> bool:
        return bool(name and self._index and self._index.exact(name))

    def _wrapped(self, name: str, entries: Sequence[Entry], sole: bool) -> list[Entry]:
        """Return an item's contents if it holds a whole class, and [] if it is one student's."""
        if self._is_listed(name):
            return []
        inner, called = inside(entries), bool(_WRAPPER.search(name))
        if not inner and ARCHIVE.search(entries[0].name) and (sole or called):
            with suppress(InputError):  # it is reported later, as that student's problem
                inner = unpacked(entries[0], Allowance(MOST_IN_DOWNLOAD))
        items = items_of(inner)
        stems = {item: stem for item in items if (stem := _stem(item, items[item]))}
        layout = recognise(items, name, self._titles, False, self._is_listed)
        known = (
            {h.label for h in layout.hand_ins}
            if layout
            else {*filter(self._is_listed, stems.values())}
        )
        if (
            len(known) > 1
            or (sole and (known or called))
            or (name.lower() == "submissions" and len(stems) > 1)
        ):
            return inner
        if not sole:
            return []
        if len(stems) == 1 and len(items) == 1:  # it may wrap another wrapper
            ((item, stem),) = stems.items()
            return inner if self._wrapped(stem, items[item], True) else []
        authors = [
            stem
            for item, stem in stems.items()
            if not all(_WORK.fullmatch(word) or word.isdigit() for word in words(stem))
            or stem.isdigit()
            if words(stem) not in map(words, self._titles)
            if any(
                s.offers(f) for s in read_submission(items[item]).sources for f in self._functions
            )
        ]
        whole = len(set(authors)) > 1
        taken = "the whole class, and not for one student" if whole else "the only student"
        notice = Notice("layout", "", f"{name} was taken for {taken}")
        self.notices += [notice] * (len(stems) > 1 and notice not in self.notices)
        return inner if whole else []

    def _answered(self, submission: Submission) -> set[str]:
        return {f for f in self._functions if any(s.offers(f) == 3 for s in submission.sources)}

    def _by_student(self, hand_ins: Sequence[HandIn]) -> dict[str, list[HandIn]]:
        """Group the hand-ins by student. One that matches nobody for sure keeps its label."""
        authors: defaultdict[tuple[str, str], list[HandIn]] = defaultdict(list)
        for hand_in in hand_ins:
            authors[hand_in.system, hand_in.label].append(hand_in)
        found: defaultdict[str, list[HandIn]] = defaultdict(list)
        if not self._index:
            for (_, label), parts in authors.items():
                found[label] += parts
            return found
        matches = {key: self._index.match(parts[0]) for key, parts in authors.items()}
        claims: defaultdict[int, list[tuple[str, Match]]] = defaultdict(list)
        for (system, _), match in matches.items():
            if len(match.students) == 1 and not match.refuted:
                claims[match.students[0].line].append((system, match))
        unmatched, named = [], 0
        for (system, label), match in matches.items():
            fits = () if match.refuted else match.students
            if fits and not any(self._is_student(s) for s in fits):
                self.notices.append(
                    Notice("unmatched", label, "is not a student, and was not marked")
                )
            elif match.group or (
                len(fits) == 1 and _match_holds(system, match, claims[fits[0].line])
            ):
                named += bool(system and match.by_name and not match.guess)
                for student in filter(self._is_student, match.students):
                    found[student.label] += authors[system, label]
                    if match.guess:
                        self.notices.append(
                            Notice("match", student.label, f"was given {label}, {match.guess}")
                        )
            else:
                own = label if label not in self.works else f"{label} (unmatched)"
                found[own] += authors[system, label]
                unmatched.append(own)
                self._report_unmatched(own, match)
        if named:
            text = f"{named} were matched by name, since the download and the roster share no id"
            self.notices.append(Notice("match", "", text))
        if unmatched:
            warn(f"marked, but not on the roster: {', '.join(unmatched)}", ListedWarning)
        return found

    def _is_student(self, person: Student) -> bool:
        return person.label in self.works and self.works[person.label].student is person

    def _report_unmatched(self, label: str, match: Match) -> None:
        maybe = list(filter(self._is_student, match.students))
        for student in maybe:
            self.works[student.label].may_own_unmatched = True
        where = f"may be {' or '.join(s.label for s in maybe)}" if maybe else "is not on the roster"
        text = f"{where}, so its mark is in grades.csv but not in upload.csv"
        self.notices.append(Notice("unmatched", label, text))

    def _review_attempts(self, label: str, work: Work) -> None:
        """Report an absent student, and a newest attempt that lacks earlier answers."""
        if not work.attempts:
            self.notices.append(Notice("absent", label, "nothing was found"))
        elif not any(not e.is_folder for h in work.attempts[0] for e in (*h.entries, *h.loose)):
            self.notices.append(Notice("unread", label, "the hand-in holds no file"))
        if len(work.attempts) < 2:
            return
        newest = work.read()
        while not (newest.sources or newest.problems) and work.attempts[1:]:
            del work.attempts[0]
            newest = work.read()
            text = "the newest attempt holds no code, so an earlier one counts"
            self.notices.append(Notice("attempts", label, text))
        lacking = set(self._functions) - self._answered(newest)
        earlier = range(1, len(work.attempts)) if lacking else ()
        if lost := lacking & {f for n in earlier for f in self._answered(work.read(n))}:
            text = (
                f"only an earlier attempt, which does not count, answers {', '.join(sorted(lost))}"
            )
            self.notices.append(Notice("attempts", label, text))


def _stem(name: str, entries: Sequence[Entry]) -> str:
    """Read an item's name as a student's. Return "" for a file that cannot be a hand-in."""
    if any(entry.is_folder or entry.parts[1:] for entry in entries):
        return student_of(name)
    ending = CODE.search(name) or ARCHIVE.search(name)
    return student_of(name[: ending.start()]) if ending else ""


def _match_holds(system: str, match: Match, claims: Sequence[tuple[str, Match]]) -> bool:
    """Whether a match to a student stands against the other hand-ins that match them too.

    An exact name beats an approximate one. Two authors with different ids in one system are never
    the same student.
    """
    if not match.by_name or match.guess.endswith("its number"):
        return True
    others = [(s, other) for s, other in claims if other is not match]
    return not others if match.guess else not any(s == system and not o.guess for s, o in others)


def _attempts(parts: Sequence[HandIn]) -> list[list[HandIn]]:
    """Group hand-ins by time, the newest first. Those without a time join the newest."""
    timed: defaultdict[float, list[HandIn]] = defaultdict(list)
    newest = max((part.time.timestamp() for part in parts if part.time), default=0.0)
    for part in parts:
        timed[part.time.timestamp() if part.time else newest].append(part)
    return [timed[time] for time in sorted(timed, reverse=True)]
