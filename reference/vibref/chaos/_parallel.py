"""Independent runs on several cores. The results come in order, whatever the number of cores."""

import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from vibref import _require
from vibref._errors import InputError
from vibref._types import Array
from vibref.integration._checks import start_state
from vibref.oscillators import Oscillator, System, TracingWarning
from vibref.oscillators._equations import Equations

Model: TypeAlias = Oscillator | System
MOST_RUNS = 1_000_000


def member(family: Callable[..., Model], *values: float) -> Model:
    """Return the model of a family at the values of its parameters."""
    if not callable(family):
        raise InputError("family must be a function that returns a model")
    return family(*values)


def run_all(
    work: Callable[[Model, Array], Any],
    family: Callable[..., Model],
    grid: Sequence[tuple[float, ...]],
    states: Array,
    jobs: int | None,
) -> Iterator[Any]:
    """Yield work(model, state) for the model at each point of the grid, and each of the states.

    Traced models run compiled, in threads. Those that Python must call need processes.
    """
    models = (member(family, *values) for values in grid)
    runs = ((model, state) for model in models for state in states)
    alone = jobs is not None and _require.whole("jobs", jobs, 1, 1024) == 1
    if not alone:
        first = member(family, *grid[0])
        traced = Equations(first, len(start_state(first, states[0]))).traced
        alone = _changes_its_models(family, first, grid, states[0])
    if alone:
        return (work(*run) for run in runs)
    from joblib import Parallel, delayed

    pool = Parallel(jobs or -1, prefer="threads" if traced else "processes", return_as="generator")
    task = delayed(work if traced else functools.partial(_without_warning, work))
    results: Iterator[Any] = pool(task(*run) for run in runs)
    return results


def _changes_its_models(
    family: Callable[..., Model], first: Model, grid: Sequence[tuple[float, ...]], state: Array
) -> bool:
    """Whether making a model changes an earlier one, as it does by setting a shared parameter.

    Only one model of such a family is right at a time, so they cannot run side by side.
    """

    def fingerprint() -> tuple[Any, list[bytes]]:
        equations, rates = Equations(first, len(state)), []
        for offset in () if equations.traced else (0, 1e-3, -1e-3, 1, -1, 1e3, -1e3):
            with suppress(Exception), np.errstate(all="ignore"):  # outside its domain
                rates.append(first.rate(abs(offset), state + offset).tobytes())
        return equations.traces, rates

    before = fingerprint()
    for values in grid[:: -max(len(grid) // 3, 1)]:  # the last, and a few others
        family(*values)
        if fingerprint() != before:
            return True
    return False


def _without_warning(work: Callable[..., Any], *run: Any) -> Any:
    """Run in another process. The caller has been warned already of the untraced function."""
    with warnings.catch_warnings(action="ignore", category=TracingWarning):
        return work(*run)
