"""Judging a file of another solver's values."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from vibref import InputError, _require
from vibref_exercises import find
from vibref_validation._io.read_text import read_text
from vibref_validation._judging.likely_causes import FEW_DIGITS, printed
from vibref_validation.baseline._align import Aligned, align_entries, align_whole
from vibref_validation.baseline._answers import MOST_REPORTED, Answers, Key, Sample, Supplied
from vibref_validation.baseline._check import Check, check_answer
from vibref_validation.baseline._comparison import Comparison
from vibref_validation.baseline._frozen import Case, load
from vibref_validation.baseline._known_failures import KnownFailures
from vibref_validation.baseline._read_csv import read_csv
from vibref_validation.baseline._read_json import read_json
from vibref_validation.baseline._series import check_series
from vibref_validation.baseline._target import Target
from vibref_validation.baseline._tolerances import Rule, Tolerances, quantity_names, select


def compare(
    path: str | os.PathLike[str],
    *,
    baseline: Sequence[Case] | None = None,
    rtol: float | None = None,
    order: float | None = None,
    tolerances: str | os.PathLike[str] | None = None,
    require: str | Sequence[str] = (),
    known_failures: str | os.PathLike[str] | None = None,
    index_base: int = 0,
    column: str | None = None,
) -> Comparison:
    """Judge another solver's values against the baseline.

    Parameters
    ----------
    path
        A JSON or CSV file of at most 20 MB, with any part of the baseline. A quantity that is given
        at three or more values of ``step`` is judged by its extrapolated limit.
    baseline
        The cases to judge against, by default the frozen ones.
    rtol
        The relative tolerance, in place of each quantity's own, which is mostly 1e-6.
    order
        The order of convergence that each series must reach, within a tenth of it.
    tolerances
        A TOML file that sets ``rtol``, ``atol`` and ``order`` by exercise or quantity.
    require
        Ids, prefixes of ids or ID.QUANTITY, whose missing values count as misses.
    known_failures
        A file of the misses that do not fail the comparison.
    index_base
        The index of a list's first entry in a table, 0 or 1.
    column
        The column or key that holds the results, in place of "value".

    Returns
    -------
    Comparison
        A check for each quantity of each case, and the problems of the file.

    Raises
    ------
    InputError
        If a file cannot be read, or holds nothing to judge.
    """
    cases = load() if baseline is None else baseline
    rules, known = Tolerances(cases, tolerances, rtol, order), KnownFailures(known_failures)
    names = quantity_names(cases)
    wanted = [require] if isinstance(require, str) else require
    required = {pair for name in wanted for pair in select(name, names)}
    answers = Answers(cases, _require.whole("the index base", index_base, 0, 1), column)
    _read(path, answers)
    checks = {
        key: _check(key[2], supplied, rules.rule(key[0], key[2]), answers.first)
        for key, supplied in answers.supplied.items()
    }
    # An empty list, such as the folds where there are none, is an answer without an entry.
    empty = {key for key, item in answers.supplied.items() if not item.case.quantities[key[2]].size}
    if not answers.filled or not (empty or any(c.judged or c.problem for c in checks.values())):
        why = "".join(f": {line}" for line in (answers.problems + answers.warnings)[:1])
        raise InputError(f"{path} holds no value that can be judged{why}")
    _report_missing_values(checks, cases, required, answers)
    found = [c for key, c in checks.items() if c.judged or not c.passed or key in empty]
    found = _with_known_failures(found, known, answers)
    _report_unobserved_orders(found, rules, answers)
    warnings = [*_few_digits(found, answers), *answers.warnings]
    totals: Counter[str] = Counter()
    for case in cases:
        totals[case.exercise] += sum(value.size for value in case.quantities.values())
    return Comparison(
        tuple(found), _shortened(answers.problems), _shortened(warnings), dict(totals)
    )


def _read(path: str | os.PathLike[str], answers: Answers) -> None:
    text = read_text(path).content  # every name is ASCII, so the code page does not matter
    if not text.strip():
        raise InputError(f"{path} is empty")
    suffix = Path(path).suffix.lower()
    is_json = suffix == ".json" or (suffix != ".csv" and text.lstrip()[0] in "{[")
    (read_json if is_json else read_csv)(text, str(path), answers)
    answers.report_extras()
    answers.report_copies()
    for supplied in answers.supplied.values():
        # Where the exercise prescribes a step, fewer than three steps state that parameter.
        samples = supplied.samples
        if "step" in supplied.case.parameters and len(samples) < 3 and None not in samples:
            for step in samples:
                answers.confirm_parameters(supplied.place, supplied.case, {"step": step})
            if len(samples) == 1:
                supplied.samples = {None: samples.popitem()[1]}


def _check(name: str, supplied: Supplied, rule: Rule, first: int) -> Check:
    case = supplied.case
    frozen = case.quantities[name]
    partial = any(len(sample.entries) != frozen.size for sample in supplied.samples.values())
    axes = _open_axes(case.exercise, name) if partial else ()
    target = Target(frozen.quantity, frozen.value, rule, frozen.digits, axes, first)
    blank = Check.of(case.exercise, case.name, case.parameters, name, target.quantity)
    blank = replace(blank, place=supplied.place)
    aligned = {step: _aligned(target, sample) for step, sample in supplied.samples.items()}
    if None in aligned:
        return check_answer(blank, target, aligned[None])
    return check_series(blank, target, {step: item for step, item in aligned.items() if step})


def _aligned(target: Target, sample: Sample) -> Aligned:
    entries, shape = {index: entry for index, (entry, _) in sample.entries.items()}, sample.shape
    size = target.wanted.size
    if shape is None or (math.prod(shape) == size and max(shape, default=1) == size):
        return align_entries(target, entries)  # a flat list, a row or a column is read row by row
    return align_whole(target, np.reshape(list(entries.values()), shape))


def _open_axes(id: str, name: str) -> tuple[int, ...]:
    """Find the axes whose length is part of the answer, such as the number of folds."""
    try:
        shape = find(id).quantities[name].shape
    except (InputError, KeyError):  # a baseline of the user's own
        return ()
    return tuple(axis for axis, length in enumerate(shape) if length is None)


def _report_missing_values(
    checks: dict[Key, Check],
    cases: Sequence[Case],
    required: set[tuple[str, str]],
    answers: Answers,
) -> None:
    """Fail the required values that are absent, and warn of other incomplete lists."""
    for case in cases:
        for name, frozen in case.quantities.items():
            key = case.exercise, case.name, name
            check = checks.get(key)
            gap = frozen.size - (check.judged if check else 0)
            if gap and (case.exercise, name) in required:
                blank = Check.of(case.exercise, case.name, case.parameters, name, frozen.quantity)
                checks[key] = replace(check or blank, missing=gap)
            elif gap and check and check.passed:
                answers.warnings.append(
                    f"{check.place}: only {check.judged} of the {frozen.size} entries of "
                    f"{' '.join(key)} are given"
                )


def _with_known_failures(
    checks: Sequence[Check], known: KnownFailures, answers: Answers
) -> list[Check]:
    tests = {f"{check.exercise}.{check.quantity}/{check.case}": check for check in checks}
    passed = {name for name, check in tests.items() if check.passed}
    stale = known.stale(tests, passed, "no value in the file")
    answers.warnings += [line for line in stale if "/search'" not in line]  # those are the suite's
    return [
        check if check.passed else replace(check, known=known.reason(name))
        for name, check in tests.items()
    ]


def _report_unobserved_orders(checks: Sequence[Check], rules: Tolerances, answers: Answers) -> None:
    """Report each exercise for which an order is required but none could be observed."""
    asked: dict[str, list[Check]] = {}
    for check in checks:
        if check.judged and rules.rule(check.exercise, check.quantity).order:
            asked.setdefault(check.exercise, []).append(check)
    any_steps = any(check.steps for group in asked.values() for check in group)
    for id, group in asked.items():
        if not any(check.steps for check in group):
            by_name = any(rules.has_own_order(id, check.quantity) for check in group)
            lines = answers.problems if by_name or not any_steps else answers.warnings
            lines.append(f"{id}: an order is required, but its values have no step")
        elif all(check.order is None and check.passed for check in group):
            answers.warnings.append(f"{id}: no order can be observed, as its changes are round-off")


def _few_digits(checks: Sequence[Check], answers: Answers) -> Iterator[str]:
    """Yield a warning if the numbers that miss were printed with too few digits."""
    missed = [check for check in checks if check.misses and check.tolerance and not check.known]
    entries = (
        entry
        for check in missed
        for sample in answers.supplied[check.exercise, check.case, check.quantity].samples.values()
        for entry, _ in sample.entries.values()
    )
    digits = max((printed(entry)[0] for entry in entries if math.isfinite(entry)), default=17)
    rounding = 5 * 10.0**-digits
    count = sum(check.cause == FEW_DIGITS for check in missed)
    near = any((check.tolerance or 0) < rounding > (check.error or 0) / 4 for check in missed)
    if count or (near and digits >= 4):
        explained = f", which explains {count} of the {len(missed)} quantities that miss"
        errors = [check.error or 0 for check in missed if check.cause == FEW_DIGITS]
        # Fixed decimals leave a small number with fewer digits, which no single tolerance fixes.
        rtol_helps = 3 <= digits <= 12 and max(errors, default=0) <= 2 * rounding
        yield (
            f"too few digits were printed for the tolerance{f' ({digits} at most)' * rtol_helps}"
            f"{explained if count else ''}: print them with %.17g"
            + (f", or give --rtol {2 * rounding:g}" if rtol_helps else "")
        )


def _shortened(lines: Sequence[str]) -> tuple[str, ...]:
    more = len(lines) - MOST_REPORTED
    return (*lines[:MOST_REPORTED], *([f"and {more} more"] if more > 0 else []))
