"""The baseline as a file for other programs."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vibref import InputError
from vibref_validation._files import write_whole
from vibref_validation.baseline._frozen import VERSION, Case, load, to_json

REQUIRED = ("exercise", "case", "quantity", "index", "value")
COLUMNS = (
    *REQUIRED,
    *("unit", "tolerance", "digits", "established", "shape", "match", "parameters"),
    *("printed", "verdict", "version"),
)
_SPELLED = str.maketrans({"·": " ", "°": "deg", "μ": "u", "−": "-", "π": "pi", ",": "", ";": ""})


def export(path: str | os.PathLike[str], *names: str) -> list[Case]:
    """Write the cases of the given ids or beginnings of ids, or all, as ``.json`` or ``.csv``."""
    writer = {".json": to_json, ".csv": to_csv}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"the file's name must end in .json or .csv, not {str(path)!r}")
    cases = load(*names)
    write_whole(Path(path), writer(cases))
    return cases


def to_csv(cases: Iterable[Case]) -> str:
    """A row for each entry, in ASCII and without quotes, so that splitting at commas reads it."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for case in cases:
        writer.writerows(_rows(case))
    return text.getvalue()


def _rows(case: Case) -> Iterator[list[object]]:
    parameters = " ".join(f"{name}={_joined(value)}" for name, value in case.parameters.items())
    printed = {(item["quantity"], item["index"]): item for item in reversed(case.printed)}
    for name, value in case.quantities.items():
        array, words = np.asarray(value.value), value.quantity.words
        shape = "x".join(map(str, array.shape)) or "1"
        for index, entry in enumerate(array.ravel().tolist()):
            allowed = "" if words else f"{value.tolerance.allowance(array).flat[index]:.6g}"
            yield [
                *(case.exercise, case.name, name, index, entry, _ascii(value.unit), allowed),
                *(value.digits, value.established, shape, value.match, parameters),
                *_printed(printed.get((name, index))),
                VERSION,
            ]


def _joined(value: object) -> str:
    return "|".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _printed(item: Mapping[str, Any] | None) -> tuple[str, str]:
    if item is None:
        return "", ""
    return item["text"], item["verdict"] + (" (inferred input)" if "inferred" in item else "")


def _ascii(unit: str) -> str:
    """A unit that a spreadsheet shows rightly in any code page.

    >>> _ascii("kg·m²"), _ascii("µm s⁻¹"), _ascii("s²/√kg")
    ('kg m^2', 'um s^-1', 's^2/sqrt(kg)')
    """
    unit = re.sub("√([A-Za-z]*)", r"sqrt(\1)", unit).replace("sqrt()", "sqrt")
    plain = unicodedata.normalize("NFKC", re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", unit))
    return plain.translate(_SPELLED).encode("ascii", "backslashreplace").decode()
