"""Judging a file of another solver's values."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vibref import InputError
from vibref_validation._text import read_text
from vibref_validation.baseline._answers import MOST_REPORTED, Answers, Supplied
from vibref_validation.baseline._check import Check, check_entries, check_whole
from vibref_validation.baseline._comparison import Comparison
from vibref_validation.baseline._frozen import Case, load
from vibref_validation.baseline._read_csv import read_csv
from vibref_validation.baseline._read_json import read_json


def compare(path: str | os.PathLike[str], *, baseline: Sequence[Case] | None = None) -> Comparison:
    """Judge the values in a JSON or CSV file of at most 20 MB against the baseline.

    The file may hold any part of the baseline, but one with nothing to judge is an InputError.
    """
    cases = load() if baseline is None else baseline
    answers = Answers(cases)
    text = read_text(path).content  # every name is ASCII, so the code page does not matter
    if not text.strip():
        raise InputError(f"{path} is empty")
    suffix = Path(path).suffix.lower()
    is_json = suffix == ".json" or (suffix != ".csv" and text.lstrip()[0] in "{[")
    (read_json if is_json else read_csv)(text, str(path), answers)
    checks = [_check(key[2], supplied, answers) for key, supplied in answers.supplied.items()]
    checks = [check for check in checks if check.judged or not check.passed]
    if not checks or not answers.filled:
        why = "".join(f": {line}" for line in (answers.problems + answers.warnings)[:1])
        raise InputError(f"{path} holds no value that can be judged{why}")
    totals: Counter[str] = Counter()
    for case in cases:
        totals[case.exercise] += sum(value.size for value in case.quantities.values())
    return Comparison(tuple(checks), _cut(answers.problems), _cut(answers.warnings), dict(totals))


def _check(name: str, supplied: Supplied, answers: Answers) -> Check:
    case, shape = supplied.case, supplied.shape
    frozen = case.quantities[name]
    quantity = frozen.quantity
    entries = {index: entry for index, (entry, _) in supplied.entries.items()}
    blank = Check.of(case.exercise, case.name, case.parameters, name, quantity)
    blank = replace(blank, place=supplied.place)
    if shape is not None and shape != (frozen.size,):  # a flat list is read row by row
        whole = np.reshape(list(entries.values())[: math.prod(shape)], shape)
        return check_whole(blank, quantity, frozen.value, whole)
    check = check_entries(blank, quantity, frozen.value, entries)
    if check.passed and check.judged < frozen.size:
        answers.warnings.append(
            f"{supplied.place}: only {check.judged} of the {frozen.size} entries of "
            f"{case.exercise} {case.name} {name} could be judged"
        )
    return check


def _cut(lines: Sequence[str]) -> tuple[str, ...]:
    more = len(lines) - MOST_REPORTED
    return (*lines[:MOST_REPORTED], *([f"and {more} more"] if more > 0 else []))
