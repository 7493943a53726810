"""Reading another solver's answers from a table that has a row for each entry."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from vibref import InputError, _require
from vibref_validation._io.read_table import Table, parse_table
from vibref_validation.baseline._answers import Answers, require_version, step_size, word
from vibref_validation.baseline._copies import is_copy, is_long_copy
from vibref_validation.baseline._export import COLUMNS, REQUIRED
from vibref_validation.baseline._frozen import Case
from vibref_validation.baseline._names import matching_name
from vibref_validation.baseline._read_numbers import IMAGINARY, decimal_marks, number, real_part

KNOWN = (*COLUMNS, "step", "model", "tags")
_ALIASES = {"xcase": "case"}  # MATLAB and Octave put an x before their reserved words
_NUMERIC = re.compile(r"[-+(\[−]*([.,]?\d|nan$|inf$|np\.)", re.IGNORECASE)
_RESULTS = re.compile(r"^(my|mine|our|own)|result|actual|computed|answer|solver|value")
_BLANK = ("", "na", "nan", "none", "null", "<missing>", "<undefined>")  # as R and MATLAB write it


def read_csv(text: str, name: str, answers: Answers) -> None:
    required = [answers.column if item == "value" else item for item in REQUIRED]
    table = parse_table(text, name, required, _ALIASES, unnamed=True)
    start = table.rows[0].line - 1 if table.rows else 0
    for line, title in enumerate(text.split("\n", start)[:start], start=1):
        cells = {cell.strip(' "') for cell in title[:10_000].split(table.separator)}
        if (
            any(cells & set(answers.cases[id]) for id in cells & set(answers.cases))
            and len(cells) > 3
        ):
            answers.problems.append(f"line {line}: a row above the header cannot be judged")
    read_rows(table, name, "line", answers)


def read_rows(table: Table, name: str, unit: str, answers: Answers) -> None:
    """Store a table's answers. Messages call a row by ``unit``, "line" or "row"."""
    column = answers.column
    numbers = (row.cells.get(key, "") for row in table.rows for key in (column, "step"))
    marks = decimal_marks(numbers, table.separator)
    others = _other_columns(table, column)
    imaginary = [other for other in others if IMAGINARY.search(other)]
    others = [other for other in others if other not in imaginary]
    exported = "established" in table.columns  # only an export has this column
    stated: set[tuple[str, ...]] = set()
    frozen: dict[tuple[str, str, str], list[Any]] = {}
    for line, cells in table.rows:
        place = f"{unit} {line}"
        if cells[table.columns[0]].startswith(("#", "```")) and table.columns[0] != column:
            continue
        case = answers.case(place, cells["exercise"], cells["case"])
        quantity = case and answers.quantity(place, case, cells["quantity"])
        if not case or not quantity:
            continue
        filled = {key: cell for key, cell in cells.items() if cell.lower() not in _BLANK}
        require_version(f"{name}, {place}", filled.get("version"))
        own = _stated(case, filled, others)
        if (case.exercise, case.name, *own.values()) not in stated:
            stated.add((case.exercise, case.name, *own.values()))
            _confirm(place, case, own.values(), answers)
        if (key := (case.exercise, case.name, quantity)) not in frozen:
            frozen[key] = np.ravel(case.quantities[quantity].value).tolist()
        wanted = frozen[key]
        try:
            is_word = isinstance(wanted[0], str) if wanted else False
            entry = word(cells[column]) if is_word else number(cells[column], marks)
            single = "index" not in filled and len(wanted) == 1
            index = 0 if single else _index(cells["index"], answers.first)
            step = _step(filled["step"], marks) if "step" in filled else None
            for part in (filled[other] for other in imaginary if other in filled and not is_word):
                real_part(float(entry), number(part, marks))
            answers.add(place, case, quantity, {index: entry}, step=step, exported=exported)
        except InputError as error:
            answers.problems.append(f"{place}: {error}")
            continue
        answers.confirm_unit(place, case, quantity, filled.get("unit"))
        answers.filled |= bool(cells[column])
        for other in others:
            copied = None
            if _NUMERIC.match(cells[other]):
                copied = index < len(wanted) and (
                    is_copy(wanted[index], entry, exported)
                    or (
                        is_long_copy(wanted[index], entry)
                        and _holds_another_answer(other, cells, entry, marks)
                    )
                )
            if other not in own and not (other.startswith("column_") and not cells[other]):
                answers.extra("the column", other, KNOWN, copied)


def _holds_another_answer(
    column: str, cells: Mapping[str, str], entry: Any, marks: set[str]
) -> bool:
    """Whether a column's name or its value suggests that it holds the user's real result."""
    try:
        ratio = number(cells[column], marks) / entry
    except InputError:
        return False
    return not abs(ratio - 1) <= 1e-6 and bool(0.8 < ratio < 1.25 or _RESULTS.search(column))


def _stated(case: Case, cells: Mapping[str, str], others: Iterable[str]) -> dict[str, str]:
    """Collect the cells of a row that state parameters, by column."""
    texts = {"parameters": cells.get("parameters", "")}
    for key in others:
        if key in cells and matching_name(key, case.parameters):
            texts[key] = f"{key}={cells[key]}"
        elif any(
            matching_name(name, case.parameters) for name in _parameters(cells.get(key, "")) or ()
        ):
            texts[key] = cells[key]
    return texts


def _other_columns(table: Table, column: str) -> list[str]:
    """List the columns that are not read, except the row numbers that pandas and R add."""
    others = [name for name in table.columns if name not in (*KNOWN, column)]
    first = table.columns[0]
    unnamed = first in others and re.fullmatch(r"column_1|unnamed:_0|x|row|\.\.\.1", first)
    if unnamed and all(re.fullmatch(r"\d*|#.*", row.cells[first]) for row in table.rows):
        others.remove(first)
    return others


def _index(text: str, first: int) -> int:
    """Convert an index that counts from ``first`` to one that counts from 0."""
    value = -1.0
    if match := re.fullmatch(r"(\d{1,9})([.,]0*)?", text, re.ASCII):
        value = float(match[1])
    else:
        with suppress(InputError):  # as from a program that writes every number in one format
            value = number(text, set())
    if value.is_integer() and first <= value < 1e9:
        return int(value) - first
    raise InputError(f"the index must be a whole number from {first}, not {_require._shown(text)}")


def _step(text: str, marks: set[str]) -> float:
    """Read a step size, which is a number or a fraction such as 1/20."""
    top, bar, bottom = text.partition("/")
    try:
        size = number(top, marks) / (number(bottom, marks) if bar else 1)
    except ZeroDivisionError:
        size = 0.0
    except InputError as error:
        raise InputError(f"the step {error}") from None
    return step_size(size, text)


def _confirm(place: str, case: Case, texts: Iterable[str], answers: Answers) -> None:
    for text in texts:
        if (stated := _parameters(text)) is None:
            shown = _require._shown(text)
            answers.problems.append(
                f"{place}: write the parameters as name=value, each once, not {shown}"
            )
        else:
            answers.confirm_parameters(place, case, stated)


def _parameters(text: str) -> Mapping[str, Any] | None:
    """Read the parameters in a cell such as ``end=free angles=0|90``, or return None.

    >>> _parameters("end=two words angles=0|1,5")
    {'end': 'two words', 'angles': [0.0, 1.5]}
    >>> _parameters('{"end": "free", "angles": [0, 1.5]}')
    {'end': 'free', 'angles': [0.0, 1.5]}
    """
    plain = re.sub(r"""["'{}]""", "", text)
    before, *parts = re.split(r"(?<![^\s,;])([^\W\d]\w*)\s*[=:]", plain)
    if before.strip() or len(set(parts[::2])) < len(parts[::2]):
        return None
    values: dict[str, Any] = {}
    for name, part in zip(parts[::2], parts[1::2], strict=True):
        value = values[name] = part.strip(" ,;")
        listed = value.startswith(("[", "("))
        entries = re.findall(r"[^\s,;()\[\]]+", value) if listed else value.split("|")
        with suppress(ValueError):
            values[name] = [
                float(entry.lower().replace(",", ".").replace("d", "e")) for entry in entries
            ]
    return values
