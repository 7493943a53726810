"""Reading a table in the forms in which people and spreadsheets save it."""

import csv
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from vibref import InputError
from vibref_validation._io.read_text import MOST_BYTES, read_text

SEPARATORS = (",", ";", "\t", "|", " ")
MOST_TITLE_LINES = 100
MOST_CELLS = 5_000_000

_INVISIBLE = re.compile("[\u200b-\u200f\u2060\u00ad]")
_END = "\0"  # no decoded text holds it


class Row(NamedTuple):
    """A row's trimmed ``cells`` by column, and the ``line`` on which it starts, from 1."""

    line: int
    cells: dict[str, str]


class Table(NamedTuple):
    """A table whose column names are normalised by ``fold``.

    ``guess`` is empty, or a sentence that says which encoding was assumed.
    """

    columns: tuple[str, ...]
    rows: list[Row]
    separator: str
    guess: str = ""


def fold(name: str) -> str:
    """Normalise a name, so that letter case, spaces and hyphens make no difference.

    >>> fold(" Student  ID"), fold("mass-ratio")
    ('student_id', 'mass_ratio')
    """
    plain = _INVISIBLE.sub("", unicodedata.normalize("NFKC", name))
    return "_".join(plain.casefold().replace("-", " ").split())


def read_table(
    path: str | os.PathLike[str],
    required: Sequence[str],
    *,
    aliases: Mapping[str, str] | None = None,
    encoding: str | None = None,
    limit: int = MOST_BYTES,
) -> Table:
    """Read a file, and parse its table with ``parse_table``."""
    content, guess = read_text(path, encoding=encoding, limit=limit)
    return parse_table(content, str(path), required, aliases)._replace(guess=guess)


def parse_table(
    text: str,
    name: str,
    required: Sequence[str],
    aliases: Mapping[str, str] | None = None,
    *,
    unnamed: bool = False,
) -> Table:
    r"""The rows below the first line that names the ``required`` columns, in any order.

    That line also shows the separator. Empty rows and repeats of the header are dropped, and a
    short row gets empty cells. ``aliases`` maps other folded names to a required one, for a header
    that lacks it. ``name`` is for the messages.

    With ``unnamed``, a column without a name is kept as column_N, and the row numbers that R writes
    before the first required column are dropped.

    >>> parse_table("Marks\n\nPoints; Student\n7,5; Ada\n", "a.csv", ["student"]).rows
    [Row(line=4, cells={'points': '7,5', 'student': 'Ada'})]
    """
    lines = text.split("\n")
    start, separator = _find_header(lines, name, required, aliases or {})
    records = _records(lines, start, separator, name)
    header = next(records)[1]
    columns = _named(header, required, aliases or {})
    for column in required:
        if columns.count(column) > 1:
            raise InputError(f"{name}, line {start + 1}: two columns are named {column}")
    if unnamed:
        firsts = {column: n for n, column in reversed(list(enumerate(columns, start=1))) if column}
        columns = [c if firsts.get(c) == n else f"column_{n}" for n, c in enumerate(columns, 1)]
    width = max((place + 1 for place, column in enumerate(columns) if column), default=0)
    places: dict[str, int] = {}
    for place, column in enumerate(columns):
        if column:
            places.setdefault(column, place)
    rows: list[Row] = []
    for line, cells in records:
        if unnamed and columns[0] == required[0] and len(cells) > width and cells[0].isdigit():
            cells = cells[1:]
        if any(cells[len(columns) :]):
            raise InputError(
                f"{name}, line {line} has {len(cells)} cells under {len(columns)} columns: "
                f"put quotes around a cell that holds {separator!r}, such as a decimal comma"
            )
        if any(cells) and cells != header:
            if (len(rows) + 1) * width > MOST_CELLS:
                raise InputError(f"{name}, line {line}: a table may have {MOST_CELLS} cells")
            cells += [""] * (width - len(cells))
            rows.append(Row(line, {column: cells[place] for column, place in places.items()}))
    return Table(tuple(places), rows, separator)


def _named(cells: Sequence[str], required: Sequence[str], aliases: Mapping[str, str]) -> list[str]:
    columns = [fold(cell.lstrip("#%")) for cell in cells]  # NumPy comments its header out
    for alias, column in aliases.items():
        if column in required and column not in columns and alias in columns:
            columns[columns.index(alias)] = column
    return columns


def _find_header(
    lines: Sequence[str], name: str, required: Sequence[str], aliases: Mapping[str, str]
) -> tuple[int, str]:
    """Return the index of the header line, and the separator that it uses."""
    filled = (place for place, line in enumerate(lines) if line.strip())
    best: tuple[int, Sequence[str]] = (0, required)
    for place in islice(filled, MOST_TITLE_LINES + 1):
        # With a single column to find, spaces would make a header of any title that names it.
        for separator in SEPARATORS if len(required) > 1 else SEPARATORS[:-1]:
            cells = next(_reader([lines[place][:100_000]], separator))
            columns = _named(cells, required, aliases)
            missing = [column for column in required if column not in columns]
            if not missing:
                return place, separator
            if len(missing) < len(best[1]):
                best = place + 1, missing
    if not any(map(str.strip, lines)):
        raise InputError(f"{name} is empty")
    if best[0]:
        raise InputError(f"{name}, line {best[0]}: the header has no column {', '.join(best[1])}")
    raise InputError(f"{name} needs a header line that names {', '.join(required)}")


def _reader(lines: Iterator[str] | list[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _records(
    lines: Sequence[str], start: int, separator: str, name: str
) -> Iterator[tuple[int, list[str]]]:
    """Yield each record with its line number. A quote that is never closed is an error."""
    ended = (f"{line.strip() if separator == ' ' else line}\n" for line in lines[start:])
    line, gaps = start + 1, max(1, lines[start].count(separator))
    try:
        for cells in _reader(chain(ended, [_END]), separator):
            if cells == [_END]:
                return
            inner = [part for cell in cells if "\n" in cell for part in cell.split("\n")[1:]]
            if any(part == _END or part.count(separator) >= gaps for part in inner):
                break
            yield line, [_INVISIBLE.sub("", cell).strip() for cell in cells]
            line += 1 + len(inner)
    except csv.Error:
        raise InputError(f"{name}, line {line}: a cell is too long, or a quote is open") from None
    raise InputError(f"{name}, line {line}: a quote is opened and not closed")
