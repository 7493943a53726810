"""Reading another solver's answers from JSON: the export, or just its cases and their values."""

import difflib
import json
import math
from collections.abc import Collection, Iterator
from functools import cache
from typing import Any

import numpy as np

from vibref import InputError, _require
from vibref_validation._io.read_table import MOST_CELLS, Row, Table, fold
from vibref_validation.baseline._answers import (
    LONGEST_LIST,
    Answers,
    require_version,
    step_size,
    word,
)
from vibref_validation.baseline._copies import is_copy
from vibref_validation.baseline._frozen import PUBLISHED, Case, schema
from vibref_validation.baseline._names import differing_parameters, matching_name
from vibref_validation.baseline._plan import is_later
from vibref_validation.baseline._read_csv import read_rows
from vibref_validation.baseline._read_numbers import IMAGINARY, number, real_part

MOST_ITEMS = 2_000_000  # each takes about a hundred bytes once it is read


class _Pairs(tuple[tuple[str, Any], ...]):
    """A JSON object as pairs of key and value. A dict would silently drop a repeated key."""


def read_json(text: str, name: str, answers: Answers) -> None:
    if sum(map(text.count, ",[{")) > MOST_ITEMS:
        raise InputError(f"{name} holds more than the limit of {MOST_ITEMS} items")
    try:
        data = json.loads(text, object_pairs_hook=_Pairs, parse_int=float)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20]
        where = f"{name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where} is not valid JSON: {error.msg}, near {near!r}") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply") from None
    top = _fields(data, name) if isinstance(data, _Pairs) else {}
    require_version(name, top.get("version"))
    if "cases" in top and "exercise" not in top:
        data = top["cases"]
    else:
        top = {}
    if isinstance(data, _Pairs) and "exercise" in _fields(data, name):
        data = [data]  # MATLAB and Octave write a list of one as an object
    if not isinstance(data, list):
        raise InputError(f'{name} must hold {{"cases": [...]}}, as vibref baseline writes it')
    copies = []
    if data and isinstance(data[0], _Pairs) and "quantity" in _fields(data[0], name):
        read_rows(_table(data, name, answers.column), name, "row", answers)
    else:
        for position, item in enumerate(data):
            try:
                copies.append(_read_case(f"cases[{position}]", item, answers))
            except InputError as error:
                answers.problems.append(str(error))
    _other_keys(name, top, _keys(""), ["exercise"], answers, all(copies or [False]))


def _table(items: list[Any], name: str, column: str) -> Table:
    """Read a table that has an object for each row, as MATLAB and pandas write it."""
    rows = [_fields(item, f"{name}, row {place}") for place, item in enumerate(items, start=1)]
    for place, row in enumerate(rows, start=1):
        if lacking := [key for key in ("exercise", "case", "quantity", column) if key not in row]:
            raise InputError(f'{name}, row {place} needs the key "{lacking[0]}"')
    columns = tuple(dict.fromkeys(["exercise", "index", *(key for row in rows for key in row)]))
    if len(columns) * len(rows) > MOST_CELLS:
        raise InputError(f"{name}: a table may have {MOST_CELLS} cells")

    def text(cell: Any) -> str:
        if isinstance(cell, _Pairs):
            return json.dumps(dict(cell))
        return "" if cell is None or cell == [] else str(cell).strip()

    texts = ({key: text(row.get(key)) for key in columns} for row in rows)
    return Table(columns, [Row(*item) for item in enumerate(texts, start=1)], ",")


def _fields(item: object, place: str) -> dict[str, Any]:
    if not isinstance(item, _Pairs):
        raise InputError(f"{place} must be an object, not {_require._shown(item)}")
    fields: dict[str, Any] = {}
    for key, value in item:
        if (name := matching_name(key, ["case"]) or fold(key)) in fields:
            raise InputError(f"{place}: the key {_require._shown(key)} is a duplicate")
        fields[name] = value
    return fields


@cache
def _keys(level: str) -> tuple[str, ...]:
    """List the keys that are known in a "case", in a "value", or ("") at the top level."""
    whole = schema()
    keys = (whole["$defs"][level] if level else whole)["properties"]
    return (*keys, "model", "tags", *{"": ["$schema"], "case": ["step", "version"]}.get(level, []))


def _read_case(place: str, item: object, answers: Answers) -> bool:
    """Store the values of a case, and return whether all are copies of the frozen ones."""
    fields = _fields(item, place)
    if "exercise" not in fields or not isinstance(fields.get("quantities"), _Pairs):
        others = [key for key in fields if key not in _keys("case")]
        found = f", and has the unknown key {_require._shown(others[0])}" if others else ""
        raise InputError(f'{place} needs "exercise", and an object of "quantities"{found}')
    require_version(place, fields.get("version"))
    stated = _fields(fields.get("parameters") or _Pairs(), f"{place}.parameters")
    if "case" in fields or not stated:
        case = answers.case(place, fields["exercise"], fields.get("case", PUBLISHED))
    else:
        case = _by_parameters(place, fields["exercise"], stated, answers)
    if case is None:
        return False
    step = fields.pop("step", None)
    step = None if step in (None, [], "") else _step(place, step)  # an empty field of a struct
    beside = {key: fields.pop(key) for key in list(fields) if matching_name(key, case.parameters)}
    for key, value in fields.items():  # parameters under another name, such as "inputs"
        if key not in _keys("case") and isinstance(value, _Pairs):
            beside |= {name: item for name, item in value if matching_name(name, case.parameters)}
    answers.confirm_parameters(place, case, stated)
    answers.confirm_parameters(place, case, beside)
    copies = []
    for key, value in fields["quantities"]:
        if quantity := answers.quantity(place, case, key):
            try:
                copies.append(
                    _read_value(f"{place}.{quantity}", case, quantity, value, step, answers)
                )
            except InputError as error:
                answers.problems.append(f"{place}.{quantity}: {error}")
    _other_keys(place, fields, _keys("case"), case.quantities, answers, all(copies))
    return all(copies)


def _step(place: str, step: object) -> float:
    try:
        return step_size(float(_entry(step, False)), step)
    except InputError:
        shown = _require._shown(step)
        raise InputError(f"{place}: the step must be a size above 0, not {shown}") from None


def _other_keys(
    place: str,
    fields: dict[str, Any],
    known: Collection[str],
    quantities: Collection[str],
    answers: Answers,
    copied: bool | None,
) -> None:
    """Report unknown keys. One that may hold results or parameters is a problem."""
    essential = ["case", "cases", "parameters", "quantities", "step", "value"]
    for key, value in fields.items():
        if key in known or key == answers.column:
            continue
        inner = value[0] if isinstance(value, list) and value else value
        names = [key, *(name for name, _ in inner)] if isinstance(inner, _Pairs) else [key]
        near = difflib.get_close_matches(key[:200], set(essential) & set(known), 1, 0.7)
        near = near or [name for name in essential if name in known and name[:4] in key]
        near = [name for name in near if name not in fields]
        unknown = f"{place}: the key {_require._shown(key)} is unknown"
        if any(matching_name(name, [*quantities, "quantities", "cases"]) for name in names):
            answers.problems.append(f"{unknown}, and the results under it were not judged")
        elif near:
            answers.problems.append(f"{unknown}: did you mean {near[0]!r}?")
        elif (
            "exercise" in fields
            and not {"case", "parameters"} & set(fields)
            and (
                isinstance(inner, _Pairs) or str(value).lower().startswith(("drawn", "published-"))
            )
        ):
            answers.problems.append(f'{unknown}, and there is no "case" to say what was solved')
        else:
            while isinstance(inner, list) and inner:
                inner = inner[0]
            answers.extra(
                f"{place}: the key", key, known, copied if isinstance(inner, float) else None
            )


def _by_parameters(place: str, id: object, stated: dict[str, Any], answers: Answers) -> Case | None:
    cases = answers.exercise(place, id)
    found = [case for case in (cases or {}).values() if not differing_parameters(case, stated)]
    if len(found) > 1:  # a case that was added later must not make an older file ambiguous
        found = [case for case in found if not is_later(case)] or found
    if cases and len(found) != 1:
        raise InputError(f'{place} needs "case", since {len(found)} cases have these parameters')
    return found[0] if found else None


def _read_value(
    place: str, case: Case, quantity: str, value: Any, step: float | None, answers: Answers
) -> bool:
    """Store one value, and return whether it is a copy of the frozen one."""
    frozen, fields = case.quantities[quantity], {}
    if isinstance(value, _Pairs) and _complex(value) is None:
        fields = _fields(value, "it")
        if answers.column not in fields:
            raise InputError(f'an object needs the key "{answers.column}"')
        value = fields[answers.column]
    shape = _shape(value)
    if math.prod(shape) > LONGEST_LIST:
        raise InputError(f"it has {math.prod(shape)} entries, where {frozen.size} are expected")
    words = bool(frozen.quantity.words)
    entries = [_entry(entry, words) for entry in _flat(value, shape)]
    for key in [key for key in fields if IMAGINARY.search(key) and key != answers.column]:
        parts = fields.pop(key)
        for entry, part in zip(entries, () if words else _flat(parts, _shape(parts)), strict=False):
            real_part(float(entry), float(_entry(part, words)))
    answers.add(
        place, case, quantity, dict(enumerate(entries)), shape, step, "established" in fields
    )
    answers.confirm_unit(place, case, quantity, fields.get("unit"))
    answers.filled = True
    pairs = zip(np.ravel(frozen.value).tolist(), entries, strict=False)
    copied = all(is_copy(*pair, "established" in fields) for pair in pairs)
    _other_keys(place, fields, _keys("value"), (), answers, copied)
    if "step" in fields:
        raise InputError('"step" belongs beside "case", with an object for each step')
    return copied


def _complex(item: _Pairs) -> tuple[float, float] | None:
    """Read {"re": ..., "im": ...} as a pair, since JSON has no complex numbers."""
    parts = {key.lower()[:2]: value for key, value in item if isinstance(value, float)}
    return (parts["re"], parts["im"]) if len(item) == 2 and set(parts) == {"re", "im"} else None


def _shape(value: Any) -> tuple[int, ...]:
    shape: list[int] = []
    while isinstance(value, list) and len(shape) < 8:
        shape.append(len(value))
        value = value[0] if value else None
    return tuple(shape)


def _flat(value: Any, shape: tuple[int, ...]) -> Iterator[Any]:
    if not shape:
        yield value
    elif isinstance(value, list) and len(value) == shape[0]:
        for row in value:
            yield from _flat(row, shape[1:])
    else:
        raise InputError("its rows are of unequal length")


def _entry(entry: object, words: bool) -> float | str:
    if entry is None:  # what JavaScript and MATLAB write for NaN
        return "" if words else math.nan
    if isinstance(entry, str):
        return word(entry) if words else number(entry, {"."})
    if isinstance(entry, _Pairs) and not words and (parts := _complex(entry)):
        return real_part(*parts)
    if isinstance(entry, float) and not words:
        return entry
    raise InputError(f"{_require._shown(entry)} is not a {'word' if words else 'number'}")
