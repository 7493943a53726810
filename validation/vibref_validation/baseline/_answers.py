"""Another solver's answers, collected under the names of the baseline."""

import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vibref import InputError, _require
from vibref_validation._plain import short
from vibref_validation._tables import fold
from vibref_validation.baseline._frozen import VERSION, Case, by_exercise

MOST_REPORTED = 100

Key = tuple[str, str, str]  # exercise, case and quantity


@dataclass
class Supplied:
    """A quantity's ``entries`` by flat index, each with its place, and the ``shape`` if stated."""

    case: Case
    entries: dict[int, tuple[Any, str]] = field(default_factory=dict)
    shape: tuple[int, ...] | None = None
    place: str = ""


class Answers:
    """What a file gives. ``problems`` could not be judged, and ``warnings`` change no result."""

    def __init__(self, cases: Iterable[Case]) -> None:
        self.cases = {id: {c.name: c for c in group} for id, group in by_exercise(cases).items()}
        self.supplied: dict[Key, Supplied] = {}
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self.filled = False  # whether any value is more than an empty cell
        self._unknown: set[tuple[str, str]] = set()
        self._doubted: set[tuple[str, str]] = set()

    def exercise(self, place: str, id: object) -> dict[str, Case] | None:
        """The cases of an exercise by name, or None after a problem is noted."""
        found = self._known(place, "exercise", id, self.cases)
        return None if found is None else self.cases[found]

    def case(self, place: str, id: object, name: object) -> Case | None:
        cases = self.exercise(place, id)
        found = cases and self._known(place, f"case of {_id(cases)}", name, cases)
        return cases[found] if cases and found else None

    def quantity(self, place: str, case: Case, name: object) -> str | None:
        return self._known(place, f"quantity of {case.exercise}", name, case.quantities)

    def add(
        self,
        place: str,
        case: Case,
        quantity: str,
        entries: Mapping[int, Any],
        shape: tuple[int, ...] | None = None,
    ) -> None:
        """Keep the entries. Of two for one index the first counts, and the second is reported."""
        key = case.exercise, case.name, quantity
        supplied = self.supplied.setdefault(key, Supplied(case, shape=shape, place=place))
        for index, entry in entries.items():
            if index not in supplied.entries:
                supplied.entries[index] = entry, place
                continue
            first, there = supplied.entries[index]
            repeat = f"{place}: a duplicate of {there}, {' '.join(key)}[{index}]"
            if str(first) == str(entry):
                self.warnings.append(repeat)
            else:
                self.problems.append(f"{repeat}, with another value")

    def confirm_parameters(self, place: str, case: Case, stated: Mapping[str, Any]) -> None:
        """Warn, once a case, if a file states other parameters than the case has."""
        if (case.exercise, case.name) not in self._doubted and not fits(case, stated):
            self._doubted.add((case.exercise, case.name))
            self.warnings.append(
                f"{place}: the parameters are not those of {case.exercise} {case.name}, "
                f"which is judged at {short(case.parameters, 15) or 'none'}"
            )

    def _known(self, place: str, kind: str, name: object, names: Collection[str]) -> str | None:
        text = name if isinstance(name, str) else _require._shown(name)
        if text in names:
            return text
        if not text:
            self.problems.append(f"{place}: the {kind} is missing")
            return None
        if (kind, text) in self._unknown:
            return None
        folded = fold(text)
        if matches := [known for known in names if _folded(known) == folded]:
            return matches[0]
        self._unknown.add((kind, text))
        try:  # finding the nearest name is slow, and is spared for what is never shown
            _require.one_of(kind, text, names if len(self.problems) < MOST_REPORTED else ())
        except InputError as error:
            self.problems.append(f"{place}: {error}")
        return None


def fits(case: Case, stated: Mapping[str, Any]) -> bool:
    """Whether the stated parameters are the case's, to six digits."""
    frozen = {fold(name): value for name, value in case.parameters.items()}
    return all(_same(frozen.get(fold(name)), value) for name, value in stated.items())


def word(text: str) -> str:
    """An answer in words, in ordinary letters and of a length that can be shown."""
    return " ".join(unicodedata.normalize("NFKC", text[:200]).split())


def require_version(name: str, version: object) -> None:
    """Refuse a format that is newer than this release. A file that states none is version 1."""
    known = [f"{number}{end}" for number in range(1, VERSION + 1) for end in ("", ".0", ",0")]
    if version is not None and str(version).strip() not in ("", *known):
        raise InputError(
            f"{name} has the format version {_require._shown(version)}, and this release of "
            f"vibref reads up to version {VERSION}"
        )


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, str):
        return isinstance(theirs, str) and fold(theirs) == fold(ours)
    try:
        first, second = (np.ravel(np.asarray(item, dtype=float)) for item in (ours, theirs))
    except (ValueError, TypeError, OverflowError):
        return False
    return first.shape == second.shape and bool(np.allclose(first, second, rtol=1e-5, atol=0))


def _id(cases: Mapping[str, Case]) -> str:
    return next(iter(cases.values())).exercise


def _folded(name: str) -> str:
    """``fold`` for the baseline's own names, which have no spaces."""
    return name.lower().replace("-", "_")
