"""Recomputing the frozen file, and reporting what changed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from vibref import InputError
from vibref_exercises import Exercise
from vibref_validation._claims.verify import selected
from vibref_validation._io.format_values import short
from vibref_validation._io.write_files import write_whole
from vibref_validation._judging.judge import judge
from vibref_validation._parallel import Progress, run_all
from vibref_validation.baseline._freeze import MOST_DIGITS, agreed_digits, freeze
from vibref_validation.baseline._frozen import (
    FROZEN,
    PUBLISHED,
    Case,
    Value,
    by_exercise,
    load,
    to_json,
)
from vibref_validation.baseline._plan import plan


@dataclass(frozen=True)
class Regeneration:
    """The result of `regenerate`, as lines of text.

    Attributes
    ----------
    changes : tuple of str
        What changed in the frozen file.
    refused : tuple of str
        The values that no second route confirms.
    left_out : tuple of str
        New cases from the publication that could not be confirmed, and so were not added.
    """

    changes: tuple[str, ...]
    refused: tuple[str, ...]
    left_out: tuple[str, ...]


def regenerate(
    *exercises: str | Exercise,
    missing: bool = False,
    fresh: bool = False,
    path: Path = FROZEN,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Regeneration:
    """Recompute the frozen values, and rewrite their file if any changed.

    Cases keep their names and parameters. If no second route confirms a value, the frozen one
    stays.

    Parameters
    ----------
    *exercises : str or Exercise
        Exercises, ids or prefixes of ids. By default all are recomputed.
    missing : bool
        Take only the exercises that have no frozen case yet.
    fresh : bool
        Discard the frozen cases and draw new ones. If no exercise is named, also discard the
        cases of removed exercises. Files that users have stored then no longer compare.
    path : Path
        The frozen file, by default the package's own.
    jobs : int, optional
        The number of processes, by default one for each core.
    progress : callable, optional
        It is called with the number of cases that are done, and their total.

    Returns
    -------
    Regeneration
    """
    before = by_exercise(load(path=path) if path.exists() else [])
    chosen = [e for e in selected(exercises) if not (missing and e.id in before)]
    tasks = [
        (exercise, name, parameters)
        for exercise in sorted(chosen, key=lambda exercise: not exercise.slow)
        for name, parameters in _plan(exercise, [] if fresh else before.get(exercise.id, []))
    ]
    old = {(case.exercise, case.name): case for cases in before.values() for case in cases}
    redone = set(before) if fresh and not (exercises or missing) else {e.id for e in chosen}
    new = {key: case for key, case in old.items() if not (fresh and case.exercise in redone)}
    refused, left_out = [], []
    for case, reasons in run_all(freeze, tasks, jobs, progress):
        key = case.exercise, case.name
        optional = case.name.startswith(f"{PUBLISHED}-") and key not in new
        if reasons and optional:
            left_out.append(f"{case.exercise} at {short(case.parameters)}: {reasons[0]}")
        elif reasons:
            refused += [f"{case.exercise} {case.name}: {reason}" for reason in reasons]
        if case.quantities and not (reasons and optional):
            new[key] = _merged(new.get(key), case)
    changes = [
        line for key in sorted({*old, *new}) for line in _case_changes(old.get(key), new.get(key))
    ]
    if changes:
        write_whole(path, to_json(sorted(new.values(), key=_order)))
    return Regeneration(tuple(changes), tuple(refused), tuple(left_out))


def _plan(exercise: Exercise, frozen: list[Case]) -> list[tuple[str, dict[str, object]]]:
    try:
        return list(plan(exercise, frozen).items())
    except InputError as error:
        raise InputError(f"{exercise.id} must still accept its frozen cases: {error}") from None


def _order(case: Case) -> tuple[str, bool, int, str]:
    return case.exercise, not case.name.startswith(PUBLISHED), len(case.name), case.name


def _merged(old: Case | None, new: Case) -> Case:
    """Return the new case, but keep old values that were refused or moved only by round-off."""
    if old is None:
        return new
    values = {**old.quantities, **new.quantities}
    for name in old.quantities.keys() & new.quantities.keys():
        judgement = judge(values[name].quantity, old.quantities[name].value, values[name].value)
        if judgement.passed and agreed_digits(judgement) == MOST_DIGITS:
            values[name] = replace(values[name], value=old.quantities[name].value)
    return replace(new, quantities=values)


def _case_changes(old: Case | None, new: Case | None) -> Iterator[str]:
    if old is None or new is None:
        for verb, case in (("removed", old), ("added", new)):
            if case:
                yield f"{case.exercise} {case.name}: {verb} ({short(case.parameters) or 'fixed'})"
        return
    label = f"{new.exercise} {new.name}"
    if old.parameters != new.parameters:
        yield f"{label}: parameters were {short(old.parameters)}, are {short(new.parameters)}"
    if old.printed != new.printed:
        yield f"{label}: the printed numbers or their verdicts changed"
    for name in {**old.quantities, **new.quantities}:
        for change in _value_changes(old.quantities.get(name), new.quantities.get(name)):
            yield f"{label} {name}: {change}"


def _value_changes(old: Value | None, new: Value | None) -> Iterator[str]:
    if old is None or new is None:
        yield "added" if new else "removed"
        return
    for field, was in vars(old).items():
        if was != (now := getattr(new, field)):
            kind = field
            if field == "value":
                within = judge(old.quantity, was, now).passed
                kind = f"moved {'within' if within else 'BEYOND'} its tolerance,"
            yield f"{kind} was {short(was, 13)}, is {short(now, 13)}"
