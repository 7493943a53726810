"""Collecting another solver's answers under the baseline's exercises, cases and quantities."""

import difflib
import math
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vibref import InputError, _require
from vibref_validation._io.format_values import short
from vibref_validation._io.read_table import fold
from vibref_validation.baseline._copies import is_copy, is_long_copy
from vibref_validation.baseline._frozen import VERSION, Case, by_exercise
from vibref_validation.baseline._names import differing_parameters, matching_name
from vibref_validation.baseline._units import same_unit

MOST_REPORTED = 100
MOST_STEPS = 100
LONGEST_LIST = 10_000


Key = tuple[str, str, str]  # exercise, case and quantity


@dataclass
class Sample:
    """One answer: its ``entries`` by flat index, and its ``shape`` if the file states one.

    Each entry is stored with its place in the file.
    """

    entries: dict[int, tuple[Any, str]] = field(default_factory=dict)
    shape: tuple[int, ...] | None = None


@dataclass
class Supplied:
    """A quantity's answers by step size. An answer without a step has the key None.

    ``exported`` is true if the answer still has the export's other columns or keys beside it.
    """

    case: Case
    place: str
    exported: bool = False
    samples: dict[float | None, Sample] = field(default_factory=dict)


class Answers:
    """The answers in a file, and what was wrong with the file.

    ``problems`` kept something from being judged, and ``warnings`` change no result. The file
    counts entries from ``first``. Its values are in the ``column`` that the user named, by default
    "value".
    """

    def __init__(self, cases: Iterable[Case], first: int = 0, column: str | None = None) -> None:
        self.cases = {id: {c.name: c for c in group} for id, group in by_exercise(cases).items()}
        self.first = first
        self.column = fold(column or "value")
        self.supplied: dict[Key, Supplied] = {}
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self.filled = False  # whether any value is more than an empty cell
        self._column_named = column is not None
        self._unknown: set[tuple[str, str]] = set()
        self._other_parameters: set[tuple[str, str]] = set()
        self._units: set[tuple[str, str, str]] = set()
        self._extras: dict[str, tuple[str, list[bool]]] = {}

    def exercise(self, place: str, id: object) -> dict[str, Case] | None:
        """Return an exercise's cases by name, or record a problem and return None."""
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
        step: float | None = None,
        exported: bool = False,
    ) -> None:
        """Store entries. If an index is repeated, the first counts and the rest is reported."""
        key = case.exercise, case.name, quantity
        supplied = self.supplied.setdefault(key, Supplied(case, place, exported))
        if step is not None:  # 0.1 and 1 - 0.9 are one step
            step = next((s for s in supplied.samples if s and math.isclose(s, step)), step)
        if supplied.samples and step not in supplied.samples:
            if step is None or None in supplied.samples:
                raise InputError(f"{' '.join(key)} is given both with a step and without one")
            if len(supplied.samples) >= MOST_STEPS:
                raise InputError(f"{' '.join(key)} has more than {MOST_STEPS} steps")
        sample = supplied.samples.setdefault(step, Sample(shape=shape))
        if shape is not None and (
            sample.shape is None or math.prod(shape) != math.prod(sample.shape)
        ):
            raise InputError(f"a duplicate of {supplied.place}, with another length")
        if len(sample.entries) >= LONGEST_LIST:
            raise InputError(f"{' '.join(key)} has more than the limit of {LONGEST_LIST} entries")
        for index, entry in entries.items():
            if index not in sample.entries:
                sample.entries[index] = entry, place
                continue
            first, there = sample.entries[index]
            repeat = f"{place}: a duplicate of {there}, {' '.join(key)}[{index + self.first}]"
            if str(first) == str(entry):
                self.warnings.append(repeat)
            else:
                series = "" if step else " (a series of meshes needs a step for each)"
                self.problems.append(f"{repeat}, with another value{series}")
            if shape is not None and str(first) != str(entry):
                return

    def confirm_parameters(self, place: str, case: Case, stated: Mapping[str, Any]) -> None:
        """Record a problem, once for each case, if the file states other parameters."""
        if (case.exercise, case.name) in self._other_parameters or not (
            other := differing_parameters(case, stated)
        ):
            return
        self._other_parameters.add((case.exercise, case.name))
        name = other[0]
        if matching_name(name, case.parameters):
            value = stated[name]
            value = value[0] if isinstance(value, list) and len(value) == 1 else value
            what = f"{name[:80]} is {_require._shown(value)}"
        else:
            what = f"it has no parameter {_require._shown(name)}"
        self.problems.append(
            f"{place}: the parameters are not those of {case.exercise} {case.name}: {what}, and "
            f"the case is at {short(case.parameters, 15) or 'none'}"
        )

    def confirm_unit(self, place: str, case: Case, quantity: str, stated: object) -> None:
        """Record a problem if the file states another unit, or a warning if it is unknown."""
        if not isinstance(stated, str) or (case.exercise, quantity, stated) in self._units:
            return
        self._units.add((case.exercise, quantity, stated))
        unit = case.quantities[quantity].quantity.unit
        if not (same := same_unit(unit, stated)):
            (self.warnings if same is None else self.problems).append(
                f"{place}: the unit is given as {_require._shown(stated)}, but {case.exercise} "
                f"{quantity} is judged {f'in {unit}' if unit else 'without one'}, and nothing is "
                "converted"
            )

    def report_copies(self) -> None:
        """Warn of values left over from the export, which pass without being computed."""
        left = [
            (key, item)
            for key, item in self.supplied.items()
            if _is_unchanged_export(item, quantity=key[2])
        ]
        if left and not self._column_named:
            key, item = left[0]
            self.warnings.append(
                f"at least {len(left)} of the {len(self.supplied)} quantities have the export's "
                f"own digits, such as {' '.join(key)} ({item.place}): drop those that your program "
                "did not compute, or give --column value if it did"
            )

    def extra(self, place: str, name: str, known: Collection[str], copied: bool | None) -> None:
        """Record a column or key that is not read. ``name`` is normalised by ``fold``.

        If it holds a number, ``copied`` says whether the value beside it is still the export's.
        Otherwise ``copied`` is None.
        """
        if name not in self._extras and len(self._extras) < MOST_REPORTED:
            near = difflib.get_close_matches(name[:200], known, 1, 0.7)
            hint = f": did you mean {near[0]!r}?" if near else ""
            self._extras[name] = f"{place} {_require._shown(name)} is not read{hint}", []
        if name in self._extras and copied is not None:
            self._extras[name][1].append(copied)

    def report_extras(self) -> None:
        """Report unread columns. Beside the export's values, they may be the real results."""
        for name, (line, copied) in self._extras.items():
            if 2 * sum(copied) > len(copied) and not self._column_named:
                how = (
                    "name it and give --column"
                    if name.startswith("column_")
                    else f"give --column {name[:80]}"
                )
                self.problems.append(
                    f"{line.partition(': did you')[0]}, but holds numbers, and the values beside "
                    f"them are the baseline's own: {how} to judge it, or "
                    "--column value if your results are there"
                )
            elif name != self.column:
                self.warnings.append(line)

    def _known(self, place: str, kind: str, name: object, names: Collection[str]) -> str | None:
        text = name if isinstance(name, str) else _require._shown(name)
        if text in names:
            return text
        if not text:
            self.problems.append(f"{place}: the {kind} is missing")
            return None
        if (kind, text) in self._unknown:
            return None
        if found := matching_name(text, names):
            return found
        self._unknown.add((kind, text))
        try:  # finding the nearest name is slow, and is spared for what is never shown
            _require.one_of(kind, text, names if len(self.problems) < MOST_REPORTED else ())
        except InputError as error:
            self.problems.append(f"{place}: {error}")
        return None


def _is_unchanged_export(supplied: Supplied, quantity: str) -> bool:
    if not supplied.exported or None not in supplied.samples:
        return False
    frozen = dict(enumerate(np.ravel(supplied.case.quantities[quantity].value).tolist()))
    entries = supplied.samples[None].entries
    pairs = [(frozen.get(index, ""), entry) for index, (entry, _) in entries.items()]
    copied = all(is_copy(*pair, rounded=True) for pair in pairs)
    return copied and any(is_long_copy(*pair) for pair in pairs)


def step_size(value: float, text: object) -> float:
    if not 1e-100 < value < 1e100:
        raise InputError(f"the step must be a size above 0, not {_require._shown(text)}")
    return value


def word(text: str) -> str:
    """Normalise an answer in words, and cut it to a length that can be shown."""
    return " ".join(unicodedata.normalize("NFKC", text[:200]).split())


def require_version(name: str, version: object) -> None:
    """Refuse a format that is newer than this release. A file that states none is version 1."""
    known = [f"{number}{end}" for number in range(1, VERSION + 1) for end in ("", ".0", ",0")]
    if version is not None and str(version).strip() not in ("", *known):
        raise InputError(
            f"{name} has the format version {_require._shown(version)}, and this release of "
            f"vibref reads up to version {VERSION}"
        )


def _id(cases: Mapping[str, Case]) -> str:
    return next(iter(cases.values())).exercise
