"""The frozen file: cases, each with its parameters, converged values and printed numbers."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from vibref import InputError, _require
from vibref_exercises import Quantity, Tolerance
from vibref_validation._io.format_values import plain

VERSION = 1
FROZEN = Path(__file__).with_name("baseline.json")
PUBLISHED = "published"  # the name of the case at the defaults


@dataclass(frozen=True, kw_only=True)
class Value:
    """The converged value of one quantity in one case.

    Attributes
    ----------
    value : float, str or nested list
        The value, in ``unit``.
    unit, tolerance, match, meaning
        As in the exercise's quantity.
    route : str
        The second method that confirmed the value.
    established : str
        "closed form" if that method is one, and otherwise "two routes".
    digits : int or None
        The significant digits to which the two methods agreed. It is None for words.
    """

    value: Any
    unit: str
    tolerance: Tolerance
    match: Literal["values", "mode", "set"]
    digits: int | None
    established: Literal["closed form", "two routes"]
    route: str
    meaning: str

    @property
    def quantity(self) -> Quantity:
        """The rule by which the judge compares an answer with this value."""
        array = np.asarray(self.value)
        return Quantity(
            self.meaning,
            self.unit,
            shape=array.shape,
            tolerance=self.tolerance,
            match=self.match,
            words=tuple(array.ravel().tolist()) if array.dtype.kind == "U" else (),
        )

    @property
    def size(self) -> int:
        """The number of entries."""
        return int(np.size(self.value))


@dataclass(frozen=True)
class Case:
    """An exercise at one set of parameters.

    Attributes
    ----------
    exercise, name : str
        The exercise's id, and the name of the case, such as "published" or "drawn-2".
    parameters : dict
        The value of every parameter.
    quantities : dict of Value
        The expected values, by name.
    printed : tuple of dict
        The numbers that the publication prints, with their verdicts. They are for
        information only: no answer is compared with them.
    """

    exercise: str
    name: str
    parameters: Mapping[str, Any]
    quantities: Mapping[str, Value]
    printed: tuple[Mapping[str, Any], ...] = ()


def load(*names: str, path: Path = FROZEN) -> list[Case]:
    """Load the frozen cases.

    Parameters
    ----------
    *names : str
        Ids or prefixes of ids. By default the cases of all exercises are loaded.
    path : Path
        The file to read, by default the package's own.

    Returns
    -------
    list of Case

    Examples
    --------
    >>> case = load("meijers.string_with_midmass")[0]
    >>> case.name, case.parameters, round(case.quantities["rayleigh"].value ** 2, 9)
    ('published', {'mass_ratio': 1.0, 'count': 3}, 3.0)
    """
    try:
        cases = [_case(item) for item in json.loads(path.read_bytes())["cases"]]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"cannot read the baseline {path}: {error}") from None
    ids = sorted(by_exercise(cases))
    chosen = set() if names else set(ids)
    for name in names:
        matches = [name] if name in ids else [id for id in ids if id.startswith(name)]
        if not matches:
            _require.one_of("exercise", name, sorted({id.partition(".")[0] for id in ids}) + ids)
        chosen.update(matches)
    return [case for case in cases if case.exercise in chosen]


def by_exercise(cases: Iterable[Case]) -> dict[str, list[Case]]:
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(case.exercise, []).append(case)
    return groups


def schema() -> dict[str, Any]:
    """Return the JSON Schema that describes both the frozen file and an exported one."""
    return dict(json.loads(FROZEN.with_name("baseline.schema.json").read_bytes()))


def to_json(cases: Iterable[Case]) -> str:
    """Write each value on its own line, so that a diff shows which values changed."""
    body = ",\n".join(map(_case_text, cases))
    return f'{{\n "version": {VERSION},\n "cases": [\n{body}\n ]\n}}\n'


def _case(item: Mapping[str, Any]) -> Case:
    values = {
        name: Value(**{**value, "tolerance": Tolerance(**value["tolerance"])})
        for name, value in item["quantities"].items()
    }
    return Case(item["exercise"], item["case"], item["parameters"], values, tuple(item["printed"]))


def _case_text(case: Case) -> str:
    def text(data: Any) -> str:
        return json.dumps(plain(data), allow_nan=False)

    def block(lines: Iterable[str]) -> str:
        return ",".join(f"\n    {line}" for line in lines)

    values = (f"{text(name)}: {text(asdict(value))}" for name, value in case.quantities.items())
    return (
        f'  {{"exercise": {text(case.exercise)}, "case": {text(case.name)},\n'
        f'   "parameters": {text(case.parameters)},\n'
        f'   "quantities": {{{block(values)}}},\n'
        f'   "printed": [{block(map(text, case.printed))}]}}'
    )
