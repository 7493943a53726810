"""Recognising each course system's download, and reading the author and time of each file."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import takewhile
from typing import Any

from vibref import InputError
from vibref_validation.grading._downloads.archives import Entry
from vibref_validation.grading._student_names import normal, words

MOST_METADATA = 200_000_000  # bytes

Items = Mapping[str, Sequence[Entry]]  # the entries of a folder, by the first part of their path

_CANVAS = re.compile(
    r"(?:(?P<name>\S*?)_)??(?P<late>LATE_|late_)?(?P<id>anon_[^\W_]{5}|\d+)_"
    r"(?:(?P<upload>\d+)_(?P<file>.+)|(?P<page>text|link)\.html)"
)
_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_[a-z0-9]+(?:_(?P<file>.*))?")
_BLACKBOARD = re.compile(
    r"(?P<id>.+?_.+?)_[^\W\d_]+_(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
)
_BRIGHTSPACE = re.compile(
    r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- "
    r"(?P<time>(?:(?! - ).)*\b20\d\d\b.*?\d.*?)(?: - (?P<file>.+))?"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True)
class HandIn:
    """One attempt, and what the download says about its author.

    ``ids`` are the possible readings of the author's id, in the order in which they are tried.
    ``label`` is their name in our files if no roster gives one. ``time`` is None if the system does
    not record it. ``loose`` files are named after the student.
    """

    system: str
    label: str
    ids: tuple[str, ...] = ()
    name: str = ""
    entries: list[Entry] = field(default_factory=list)
    loose: list[Entry] = field(default_factory=list)
    time: datetime | None = None
    late: bool = False


@dataclass(frozen=True)
class Layout:
    """The ``hand_ins`` that one system's rules find, and the items that were ``used``."""

    system: str
    hand_ins: Sequence[HandIn]
    used: set[str]
    remark: str = ""


def items_of(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    items = defaultdict(list)
    for entry in entries:
        items[entry.parts[0]].append(entry)
    return dict(sorted(items.items()))


def inside(entries: Sequence[Entry]) -> list[Entry]:
    """Return the entries of one item, with their paths relative to it."""
    return [entry.at(*entry.parts[1:]) for entry in entries if entry.parts[1:]]


def recognise(
    items: Items, folder: str, titles: Sequence[str], github: bool, is_listed: Callable[[str], bool]
) -> Layout | None:
    """Find the course system whose layout the ``folder``'s items follow, or return None.

    ``titles`` are the names that the assignment may have. ``github`` says whether the roster is
    GitHub Classroom's, and ``is_listed`` whether a name is on the roster.
    """
    unlisted = {name: e for name, e in items.items() if not is_listed(name.partition(".")[0])}
    layouts = (
        _gradescope(items),
        *(rule(unlisted) for rule in (_moodle, _blackboard, _brightspace, _canvas)),
        _nbgrader(items, folder, titles),
        _github(items, folder, github),
    )
    return next((layout for layout in layouts if layout.hand_ins), None)


def _matches(pattern: re.Pattern[str], items: Items) -> dict[str, re.Match[str]]:
    return {name: found for name in items if (found := pattern.fullmatch(name))}


def _files(entries: Sequence[Entry], file: str | None) -> list[Entry]:
    """List an item's files without the system's prefix. ``file`` is None for a folder."""
    return [
        entry.at(*filter(None, [file]), *entry.parts[1:])
        for entry in entries
        if file or entry.parts[1:]
    ]


def _canvas(items: Items) -> Layout:
    """Read files called name_LATE_user_upload_file. Only the newest attempt is there."""
    found = _matches(_CANVAS, items)
    numbers = [(match["id"], match["upload"]) for match in found.values()]
    users = {user for user, _ in numbers}
    # Students' own names, such as hw_1_2_ada.py, can look alike, but their numbers repeat.
    shared = len({(match["id"], match["name"]) for match in found.values()}) > 1.5 * len(users)
    repeats = len(set(numbers)) <= len(numbers) / 2 and len(set(numbers)) < 3
    if 2 * len(found) < len(items) or shared or repeats:
        found = {}
    hand_ins = [
        HandIn(
            "Canvas",
            f"{match['name']} ({match['id']})" if match["name"] else match["id"],
            (match["id"],),
            match["name"] or "",
            [
                replace(e, time=float(match["upload"] or 0))
                for e in _files(items[name], match["file"] or f"{match['page']}.html")
            ],
            late=bool(match["late"]),
        )
        for name, match in found.items()
    ]
    return Layout("Canvas", hand_ins, set(found))


def _moodle(items: Items) -> Layout:
    """Read folders, or prefixes of files, called Name_participant_assignsubmission_plugin."""
    found = _matches(_MOODLE, items)
    hand_ins = [
        HandIn(
            "Moodle",
            f"{m['name']} ({m['id']})",
            (m["id"],),
            normal(m["name"]),
            _files(items[name], m["file"]),
        )
        for name, m in found.items()
    ]
    return Layout("Moodle", hand_ins, set(found))


def _blackboard(items: Items) -> Layout:
    """Read files called Title_username_attempt_time_file, and each attempt's receipt."""
    found = _matches(_BLACKBOARD, items)
    readings = _after_prefix([match["id"] for match in found.values()], "_")
    hand_ins = []
    for name, match in found.items():
        ids, files = readings[match["id"]], _files(items[name], match["file"])
        hand_ins.append(
            HandIn("Blackboard", ids[-1], ids, "", files, time=parse_time(match["time"]))
        )
    return Layout("Blackboard", hand_ins, set(found))


def _brightspace(items: Items) -> Layout:
    """Read folders or prefixes called "user-folder - Name - time". No roster has that id."""
    found = _matches(_BRIGHTSPACE, items)
    hand_ins = []
    for name, match in found.items():
        time, files = parse_time(match["time"]), _files(items[name], match["file"])
        if time is None:  # in a language that we cannot read, so the attempts are rivals
            files = [entry.at(match["time"], *entry.parts) for entry in files]
        label = f"{normal(match['name'])} ({match['id']})"
        hand_ins.append(HandIn("Brightspace", label, (), normal(match["name"]), files, time=time))
    return Layout("Brightspace", hand_ins, {*found, "index.html"})


def _gradescope(items: Items) -> Layout:
    """Read a folder for each submission, and the metadata file that names their authors."""
    hand_ins, used = [], {"submission_metadata.yml"}
    for entry in items.get("submission_metadata.yml", ()):
        import yaml  # only this layout needs it

        try:
            loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # plain text, and no objects
            data: Any = yaml.load(entry.read(MOST_METADATA), loader)
            for name, record in data.items():
                if name not in items or not record.get(":submitters"):
                    continue
                used.add(name)
                files, time = (
                    inside(items[name]) or list(items[name]),
                    parse_time(record.get(":created_at", "")),
                )
                for author in record[":submitters"]:
                    ids = tuple(
                        filter(None, (normal(author.get(k, "")) for k in (":sid", ":email")))
                    )
                    full = normal(author.get(":name", ""))
                    label = ids[0] if ids else full or name
                    hand_ins.append(HandIn("Gradescope", label, ids, full, files, time=time))
        except (yaml.YAMLError, AttributeError, TypeError, RecursionError):
            raise InputError(f"{entry.name} is damaged: export the submissions again") from None
    return Layout("Gradescope", hand_ins, used)


def _nbgrader(items: Items, folder: str, titles: Sequence[str]) -> Layout:
    """Read folders student/assignment, in which timestamp.txt gives the time in UTC."""
    students = {
        name: items_of(inside(entries)) for name, entries in items.items() if inside(entries)
    }
    stamps = {
        entry.parts[:2]: entry
        for entries in items.values()
        for entry in entries
        if entry.parts[2:] == ("timestamp.txt",)
    }
    nested = [all(inside(entries) for entries in works.values()) for works in students.values()]
    if not stamps and not (folder == "submitted" and nested and all(nested)):
        return Layout("nbgrader", [], set())
    names = sorted({name for works in students.values() for name in works if inside(works[name])})
    chosen = [name for name in names if words(name) in map(words, titles)][:1] or names
    hand_ins = []
    for student, works in students.items():
        times = [_stamp(stamps[student, name]) for name in chosen if (student, name) in stamps]
        files = [e for name in works if name in chosen or name not in names for e in works[name]]
        files = [entry for entry in files if entry.parts[1:] != ("timestamp.txt",)]
        time = times[0] if times and len(chosen) == 1 else None
        hand_ins.append(HandIn("nbgrader", student, (student,), "", files, time=time))
    remark = (
        f"None of the assignments {', '.join(names)} is called {titles[0]}, so all were searched "
        "for answers. Give the assignment file or its title the name of the right one"
    )
    return Layout("nbgrader", hand_ins, set(students), remark * (len(chosen) > 1))


def _stamp(entry: Entry) -> datetime | None:
    with suppress(InputError):
        if time := parse_time(entry.read(100).decode(errors="replace")):
            return time if time.tzinfo else time.replace(tzinfo=UTC)
    return None


def _github(items: Items, folder: str, expected: bool) -> Layout:
    """Read the cloned repositories assignment-submissions/assignment-username."""
    folders = [name for name, entries in items.items() if inside(entries)]
    clones = [name for name in folders if any(e.parts[1:] == (".git",) for e in items[name])]
    slug = folder.removesuffix("submissions") if folder.endswith("-submissions") else None
    named = slug and all(name.startswith(slug) for name in folders)
    if not named and not 2 * len(clones) > len(folders) > 1 and not (expected and folders[1:]):
        return Layout("GitHub Classroom", [], set())
    readings = _after_prefix(folders, "-")
    hand_ins = []
    for name in folders:
        ids = (name, name.removeprefix(slug)) if named and slug else readings[name]
        hand_ins.append(HandIn("GitHub Classroom", ids[-1], ids, "", inside(items[name])))
    return Layout("GitHub Classroom", hand_ins, set(folders))


def _after_prefix(names: Sequence[str], mark: str) -> dict[str, tuple[str, ...]]:
    """List the possible usernames after a shared title, since both may contain the ``mark``.

    >>> _after_prefix(["hw_1_ada", "hw_1_de_vries"], "_")["hw_1_de_vries"]
    ('hw_1_de_vries', '1_de_vries', 'de_vries')
    """
    columns = zip(*(name.split(mark)[:-1] for name in names), strict=False)
    shared = len(list(takewhile(lambda column: len(set(column)) == 1, columns)))
    return {name: tuple(name.split(mark, n)[-1] for n in range(shared + 1)) for name in names}


def parse_time(text: str) -> datetime | None:
    """Read a time in the forms that the course systems write, or return None.

    >>> print(parse_time("Oct 2, 2026 926 PM"), parse_time("2 October 2026 0026"))
    2026-10-02 21:26:00 2026-10-02 00:26:00
    """
    text = normal(text)
    with suppress(ValueError):
        if re.fullmatch(r"\d{4}(-\d\d){5}", text):
            return datetime.strptime(text, "%Y-%m-%d-%H-%M-%S")
        return datetime.fromisoformat(re.sub(r" (Z|UTC)$", "Z", re.sub(r" (?=[+-]\d)", "", text)))
    date = r"(?:(\d\d?)\.? )?([a-z]{3})[a-z]*\.?,? (?:(\d\d?),? )?(\d{4})"
    form = date + r",? (\d\d?)[:._]?(\d\d) ?(?:([ap])\.?m\.?)?"
    if found := re.fullmatch(form, text.lower()):
        day, month, or_day, year, hour, minute, half = found.groups()
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        with suppress(ValueError, TypeError):
            return datetime(
                int(year), _MONTHS.index(month) + 1, int(day or or_day), hours, int(minute)
            )
    return None
