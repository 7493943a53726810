"""Matching a hand-in with a student on the roster."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from vibref_validation.grading._downloads.layouts import HandIn
from vibref_validation.grading._downloads.submissions import COPY
from vibref_validation.grading._gradebook.roster import Roster, Student
from vibref_validation.grading._student_names import words

_NUMBERED = ("Canvas", "Moodle")  # whose ids mean nothing outside their own gradebook


class Match(NamedTuple):
    """The ``students`` who fit a hand-in. Several are ambiguous, unless they are a ``group``.

    ``guess`` is empty for a match by id or by exact name, and otherwise says what the match rests
    on. A match is ``refuted`` if the name fits but the hand-in's id is not on the roster. It then
    gives nobody a mark.
    """

    students: Sequence[Student] = ()
    guess: str = ""
    by_name: bool = False
    group: bool = False
    refuted: bool = False


class Index:
    """The people on a roster, by each of their ids and names."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._people: defaultdict[tuple[str, str], dict[int, Student]] = defaultdict(dict)
        for person in (*roster.students, *roster.others):
            keys = [("label", person.label), ("key", self._key(person))]
            keys += [("id", id) for id in person.ids.values()]
            keys += [("name", name) for name in person.names]
            keys += [("group", " ".join(words(name))) for name in person.groups]
            keys += [(f"lower {kind}", value.lower()) for kind, value in keys]
            for value in (*person.ids.values(), *person.names):
                keys += [("folded", _sorted(value)), ("joined", "".join(words(value)))]
            keys += [("mailbox", id.partition("@")[0].lower()) for id in person.ids.values()]
            for key in keys:
                if key[1]:
                    self._people[key][person.line] = person

    def exact(self, text: str) -> list[Student]:
        """Find people by label, id or name. A match in the exact letter case is preferred."""
        kinds = ("label", "key", "id", "name")
        keys = [(kind, text) for kind in kinds] + [
            (f"lower {kind}", text.lower()) for kind in kinds
        ]
        return self._first(keys)

    def match(self, hand_in: HandIn) -> Match:
        """Match by the system's id, and by name only if the roster has no such ids."""
        system, roster = hand_in.system, self._roster
        name = hand_in.name or (hand_in.ids[-1] if hand_in.ids else "")
        if not system:
            found = self.exact(name)
            return Match(found) if found else self._by_name(name)
        members = self._first([("group", " ".join(words(name.partition(" - ")[0])))])
        if members and not self.exact(name):
            return Match(members, "as the work of their group", group=True)
        native = system == roster.system and bool(roster.key)
        found = self._first(("lower key", id.lower()) for id in hand_in.ids if native)
        if not found and not (native and system in _NUMBERED):
            kinds = ("lower label", "lower id")
            found = self._first((kind, id.lower()) for id in hand_in.ids for kind in kinds)
            found = [p for p in found if system not in _NUMBERED or _alike(hand_in.name, p)]
        if not found:
            return self._by_name(name)._replace(refuted=native)
        alike = all(_alike(hand_in.name, person) for person in found)
        guess = "by the id, though the name differs. If it is a group's, add the others' marks"
        return Match(found, "" if alike else guess)

    def _by_name(self, name: str) -> Match:
        if found := self.exact(name):
            return Match(found, by_name=True)
        if (original := COPY.sub("", name)) != name and (found := self.exact(original)):
            return Match(found, "by the name without its number", by_name=True)
        keys = [
            ("folded", _sorted(name)),
            ("joined", "".join(words(name))),
            ("mailbox", name.lower()),
        ]
        if found := self._first(keys):
            return Match(found, "by a name that is spelt or ordered differently", by_name=True)
        pieces = [piece for piece in re.split(r"[\s_,()-]+", name.lower()) if piece]
        runs = {
            " ".join(pieces[start:end])
            for start in range(len(pieces))
            for end in range(start + 1, min(start + 5, len(pieces)) + 1)
        }
        people = {p.line: p for run in sorted(runs) if len(run) > 2 for p in self.exact(run)}
        return Match(list(people.values()), "by a part of the name", by_name=True)

    def _first(self, keys: Iterable[tuple[str, str]]) -> list[Student]:
        return next((list(self._people[key].values()) for key in keys if key in self._people), [])

    def _key(self, person: Student) -> str:
        """Return the system's id, without Moodle's word before it or pandas's .0 after it."""
        value = re.sub(r"^(\d+)\.0$", r"\1", person.cells.get(self._roster.key, ""))
        numbered = re.fullmatch(r"\D+(\d+)", value) if self._roster.system == "Moodle" else None
        return numbered[1] if numbered else value


def _sorted(name: str) -> str:
    return " ".join(sorted(words(name)))


def _alike(name: str, person: Student) -> bool:
    """Whether ``name`` contains a word of the person's name, or is empty, as in blind marking."""
    joined = "".join(words(name))
    parts = [word for known in person.names for word in words(known)]
    return not (parts and joined) or any(part in joined for part in parts)
