"""Answers from a table, a row for each entry."""

import re
from contextlib import suppress
from typing import Any

from vibref import InputError, _require
from vibref_validation._tables import parse_table
from vibref_validation.baseline._answers import Answers, require_version, word
from vibref_validation.baseline._export import REQUIRED
from vibref_validation.baseline._numbers import decimal_marks, number


def read_csv(text: str, name: str, answers: Answers) -> None:
    table = parse_table(text, name, REQUIRED)
    marks = decimal_marks((row.cells["value"] for row in table.rows), table.separator)
    stated: set[tuple[str, str, str]] = set()
    words: dict[tuple[str, str], bool] = {}
    for line, cells in table.rows:
        place = f"line {line}"
        if cells[table.columns[0]].startswith(("#", "```")) and table.columns[0] != "value":
            continue
        case = answers.case(place, cells["exercise"], cells["case"])
        quantity = case and answers.quantity(place, case, cells["quantity"])
        if not case or not quantity:
            continue
        require_version(f"{name}, {place}", cells.get("version"))
        if (key := (case.exercise, case.name, cells.get("parameters", ""))) not in stated:
            stated.add(key)
            answers.confirm_parameters(place, case, _parameters(key[2]))
        frozen = case.quantities[quantity]
        if (case.exercise, quantity) not in words and frozen.size:
            words[case.exercise, quantity] = bool(frozen.quantity.words)
        try:
            is_word = words.get((case.exercise, quantity))
            entry = word(cells["value"]) if is_word else number(cells["value"], marks)
            index = _index(cells["index"]) if cells["index"] or frozen.size != 1 else 0
        except InputError as error:
            answers.problems.append(f"{place}: {error}")
            continue
        answers.add(place, case, quantity, {index: entry})
        answers.filled |= bool(cells["value"])


def _index(text: str) -> int:
    if match := re.fullmatch(r"(\d{1,9})([.,]0*)?", text, re.ASCII):
        return int(match[1])
    with suppress(InputError):  # as from a program that writes every number in one format
        if (value := number(text, set())).is_integer() and 0 <= value < 1e9:
            return int(value)
    raise InputError(f"the index must be a whole number from 0, not {_require._shown(text)}")


def _parameters(text: str) -> dict[str, Any]:
    """The parameters in a cell such as ``end=free angles=0|90``.

    >>> _parameters("end=two words angles=0|1,5")
    {'end': 'two words', 'angles': [0.0, 1.5]}
    """
    _, *parts = re.split(r"(?<!\S)(\w+)=", text)
    values: dict[str, Any] = dict(zip(parts[::2], map(str.strip, parts[1::2]), strict=True))
    for name, value in values.items():
        with suppress(ValueError):
            values[name] = [float(entry.replace(",", ".")) for entry in value.split("|")]
    return values
