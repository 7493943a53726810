"""Answers from JSON: the exported file, or as little of it as names a case and its values."""

import json
import math
from collections.abc import Iterator
from typing import Any

from vibref import InputError, _require
from vibref_validation._tables import fold
from vibref_validation.baseline._answers import Answers, fits, require_version, word
from vibref_validation.baseline._frozen import PUBLISHED, Case
from vibref_validation.baseline._numbers import number


class _Pairs(tuple[tuple[str, Any], ...]):
    """An object with all its keys, since a dict would drop a repeated one in silence."""


def read_json(text: str, name: str, answers: Answers) -> None:
    try:
        data = json.loads(text, object_pairs_hook=_Pairs, parse_int=float)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20]
        where = f"{name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where} is not valid JSON: {error.msg}, near {near!r}") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply") from None
    if isinstance(data, _Pairs):
        top = _fields(data, name)
        require_version(name, top.get("version"))
        data = [data] if "exercise" in top else top.get("cases")
    if not isinstance(data, list):
        raise InputError(f'{name} must hold {{"cases": [...]}}, as vibref baseline writes it')
    for position, item in enumerate(data):
        try:
            _read_case(f"cases[{position}]", item, answers)
        except InputError as error:
            answers.problems.append(str(error))


def _fields(item: object, place: str) -> dict[str, Any]:
    if not isinstance(item, _Pairs):
        raise InputError(f"{place} must be an object, not {_require._shown(item)}")
    fields: dict[str, Any] = {}
    for key, value in item:
        if fold(key) in fields:
            raise InputError(f"{place}: the key {_require._shown(key)} is a duplicate")
        fields[fold(key)] = value
    return fields


def _read_case(place: str, item: object, answers: Answers) -> None:
    fields = _fields(item, place)
    if "exercise" not in fields or not isinstance(fields.get("quantities"), _Pairs):
        raise InputError(f'{place} needs "exercise", and an object of "quantities"')
    stated = _fields(fields.get("parameters") or _Pairs(), f"{place}.parameters")
    if "case" in fields or not stated:
        case = answers.case(place, fields["exercise"], fields.get("case", PUBLISHED))
    else:
        case = _by_parameters(place, fields["exercise"], stated, answers)
    if case is None:
        return
    answers.confirm_parameters(place, case, stated)
    for key, value in fields["quantities"]:
        if quantity := answers.quantity(place, case, key):
            try:
                _read_value(f"{place}.{quantity}", case, quantity, value, answers)
            except InputError as error:
                answers.problems.append(f"{place}.{quantity}: {error}")


def _by_parameters(place: str, id: object, stated: dict[str, Any], answers: Answers) -> Case | None:
    cases = answers.exercise(place, id)
    found = [case for case in (cases or {}).values() if fits(case, stated)]
    if cases and len(found) != 1:
        raise InputError(f'{place} needs "case", since {len(found)} cases have these parameters')
    return found[0] if found else None


def _read_value(place: str, case: Case, quantity: str, value: Any, answers: Answers) -> None:
    if isinstance(value, _Pairs):
        fields = _fields(value, "it")
        if "value" not in fields:
            raise InputError('an object needs the key "value"')
        value = fields["value"]
    shape = _shape(value)
    words = bool(case.quantities[quantity].quantity.words)
    entries = dict(enumerate(_entry(entry, words) for entry in _flat(value, shape)))
    answers.add(place, case, quantity, entries, shape)
    answers.filled = True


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
    if isinstance(entry, float) and not words:
        return entry
    raise InputError(f"{_require._shown(entry)} is not a {'word' if words else 'number'}")
