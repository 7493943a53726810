"""Exporting the baseline as a file for other programs."""

import csv
import io
import json
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vibref import InputError
from vibref_exercises import catalogue
from vibref_validation._io.write_files import write_whole
from vibref_validation.baseline._frozen import VERSION, Case, _case_text, load

REQUIRED = ("exercise", "case", "quantity", "index", "value")
COLUMNS = (
    *REQUIRED,
    *("unit", "tolerance", "digits", "established", "shape", "match", "parameters"),
    *("printed", "verdict", "version"),
)
_SPELLED = str.maketrans({"·": " ", "°": "deg", "μ": "u", "−": "-", "π": "pi", ",": "", ";": ""})


def export(path: str | os.PathLike[str], *names: str, tags: Iterable[str] = ()) -> list[Case]:
    """Write the baseline, or a part of it, as a file for another program.

    Parameters
    ----------
    path : path
        A name that ends in ``.csv`` or ``.json``. In JSON, each case also has its exercise's
        ``tags`` and its ``model``.
    *names : str
        Ids or prefixes of ids. By default all exercises are written.
    tags : iterable of str
        If given, only the exercises that have one of these tags are written.

    Returns
    -------
    list of Case
        The cases that were written.
    """
    writer = {".json": with_models, ".csv": to_csv}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"the file's name must end in .json or .csv, not {str(path)!r}")
    cases = load(*names)
    if tags:
        tagged = {exercise.id for exercise in catalogue(*names, tags=tags)}
        cases = [case for case in cases if case.exercise in tagged]
    write_whole(Path(path), writer(cases))
    return cases


def with_models(cases: Iterable[Case]) -> str:
    """Return the JSON of the frozen file, with the tags and the model added to each case.

    A case without a model has null there. MATLAB and Octave read a list as an array of structures
    only if all its objects have the same keys.
    """
    cases, texts = list(cases), []
    exercises = {item.id: item for item in catalogue(*{case.exercise for case in cases})}
    for case in cases:
        exercise = exercises[case.exercise]
        model = exercise.model_at(**case.parameters)
        data = json.dumps(model and model.describe(), allow_nan=False)
        more = f',\n   "tags": {json.dumps(exercise.tags)},\n   "model": {data}}}'
        texts.append(_case_text(case).removesuffix("}") + more)
    body = ",\n".join(texts)
    return f'{{\n "version": {VERSION},\n "cases": [\n{body}\n ]\n}}\n'


def to_csv(cases: Iterable[Case]) -> str:
    """Return a table with a row for each entry. It is ASCII, and no cell needs quotes."""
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
    """Spell a unit in ASCII, so that a spreadsheet shows it correctly in any code page.

    >>> _ascii("kg·m²"), _ascii("µm s⁻¹"), _ascii("s²/√kg")
    ('kg m^2', 'um s^-1', 's^2/sqrt(kg)')
    """
    unit = re.sub("√([A-Za-z]*)", r"sqrt(\1)", unit).replace("sqrt()", "sqrt")
    plain = unicodedata.normalize("NFKC", re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", unit))
    return plain.translate(_SPELLED).encode("ascii", "backslashreplace").decode()
