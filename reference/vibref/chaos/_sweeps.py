"""Many runs at once: bifurcation diagrams, basins of attraction and parameter charts.

Each run is independent and the results are combined in order, so they do not depend on ``jobs``,
the number of cores to use (all by default).
"""

import functools
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref import _require
from vibref._errors import ConvergenceError, InputError
from vibref._types import Array, Indices
from vibref.chaos._classify import SAME, Attractor, classify
from vibref.chaos._sections import poincare_section
from vibref.integration import Unbounded
from vibref.integration._run import room, start_state
from vibref.oscillators import Oscillator, System, TracingWarning
from vibref.oscillators._equations import Equations

Model: TypeAlias = Oscillator | System
MOST_RUNS = 1_000_000
UNBOUNDED, UNDECIDED = -1, -2


@dataclass(frozen=True, eq=False)
class Basins:
    """The basins of attraction on a grid of initial states.

    Attributes
    ----------
    labels : ndarray of int
        For each initial state, the index of its attractor. It is -1 if the motion escapes, and -2
        if it is undecided.
    attractors : tuple of Attractor
        The distinct attractors.
    """

    labels: Indices
    attractors: tuple[Attractor, ...]


@dataclass(frozen=True, eq=False)
class Chart:
    """The attractors over a grid of two parameters. The axes are (first, second, initial state).

    Attributes
    ----------
    kinds : ndarray of str
        The ``kind`` of each Attractor, or "unbounded" for a motion that escapes.
    periods : ndarray of int
        The period in periods of the load, or 0 if the motion is not periodic.
    exponents : ndarray
        The largest Lyapunov exponent in 1/s, which is infinite for a motion that escapes.
    """

    kinds: NDArray[np.str_]
    periods: Indices
    exponents: Array


def bifurcation_diagram(
    family: Callable[[float], Model],
    values: ArrayLike,
    state: ArrayLike,
    count: int,
    *,
    follow: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> Array:
    """Compute a Poincaré section for each value of a parameter.

    Parameters
    ----------
    family : callable
        ``family(value)`` returns the model.
    values : array_like, shape (m,)
        The values of the parameter.
    state : array_like, shape (n,)
        The initial state of every run.
    count : int
        The number of points in each section.
    follow : bool, optional
        If true, each run starts where the last one ended, as in a slow sweep, and one core does
        them all.
    jobs : int, optional
        The number of cores to use, by default all. The result does not depend on it.
    **options
        These are passed to ``poincare_section``.

    Returns
    -------
    ndarray, shape (m, count, n)
        The section at each value.

    Examples
    --------
    >>> from vibref.oscillators import Harmonic
    >>> linear = Oscillator(1, 1, 1, load=Harmonic(1), frequency=1)
    >>> family = lambda damping: linear.replace(damping=damping)
    >>> bifurcation_diagram(family, [0.5, 1.0], [0, 0], 1)[:, 0, 1].round(6).tolist()
    [2.0, 1.0]
    """
    grid = _values("values", values)
    first = _member(family, grid[0])
    current = start_state(first, state)
    count = _require.whole("count", count, 1, 10**9)
    room("the diagram", len(grid) * count * len(current))
    diagram = np.empty((len(grid), count, len(current)))
    # The tasks are made one at a time, so in a followed sweep each sees the new start.
    tasks = ((family(value), current, count, options) for value in grid)
    for done, section in enumerate(
        _each(_section, tasks, first, len(current), 1 if follow else jobs)
    ):
        if isinstance(section, ConvergenceError):
            raise type(section)(f"at the value {grid[done]:.10g}, {section}", diagram[:done])
        diagram[done] = section
        if follow:
            current = section[-1]
    return diagram


def basins(model: Model, starts: ArrayLike, *, jobs: int | None = None, **options: Any) -> Basins:
    """Find the attractor that each initial state reaches: Meijers section 3.4.1.

    Periodic attractors are told apart by their points, and others by whether their Poincaré
    sections overlap.

    Parameters
    ----------
    model : Oscillator or System
        It must have a period.
    starts : array_like, shape (..., n)
        The initial states, along the last axis.
    jobs : int, optional
        The number of cores to use, by default all. The result does not depend on it.
    **options
        These are passed to ``classify``.

    Returns
    -------
    Basins
        The attractors, and a label for each initial state.
    """
    grid = _starts(starts)
    rows = grid.reshape(-1, grid.shape[-1])
    _require.whole("the number of starts", len(rows), 1, MOST_RUNS)
    known: list[Attractor] = []
    labels = []
    for found in _each(
        _attractor, ((model, row, options) for row in rows), model, rows.shape[1], jobs
    ):
        if found is None or found.kind == "undecided":
            labels.append(UNBOUNDED if found is None else UNDECIDED)
            continue
        matches = (i for i, old in enumerate(known) if _same(model, old, found))
        labels.append(next(matches, len(known)))
        if labels[-1] == len(known):
            known.append(found)
    return Basins(np.reshape(labels, grid.shape[:-1]), tuple(known))


def chart(
    family: Callable[[float, float], Model],
    first: ArrayLike,
    second: ArrayLike,
    starts: ArrayLike,
    *,
    jobs: int | None = None,
    **options: Any,
) -> Chart:
    """Classify the steady state over a grid of two parameters: Meijers figure 3.28.

    Parameters
    ----------
    family : callable
        ``family(a, b)`` returns the model.
    first, second : array_like
        The values of a and of b.
    starts : array_like, shape (k, n)
        The initial states to try at every point. Several can reveal coexisting attractors.
    jobs : int, optional
        The number of cores to use, by default all. The result does not depend on it.
    **options
        These are passed to ``classify``.

    Returns
    -------
    Chart
        The kind, period and largest Lyapunov exponent of each run.
    """
    across, up = _values("first", first), _values("second", second)
    rows = _require.array("starts", starts, (None, None))
    shape = len(across), len(up), len(rows)
    _require.whole("the number of runs", np.prod(shape), 1, MOST_RUNS)
    models = (family(a, b) for a in across for b in up)
    tasks = ((model, row, options) for model in models for row in rows)
    results = _each(_attractor, tasks, _member(family, across[0], up[0]), rows.shape[1], jobs)
    cells = [(a.kind, a.period, a.exponent) if a else ("unbounded", 0, np.inf) for a in results]
    kinds, periods, exponents = (np.reshape(column, shape) for column in zip(*cells, strict=True))
    return Chart(kinds, periods, exponents)


def _each(
    work: Callable[..., Any],
    tasks: Iterable[tuple[Any, ...]],
    model: Model,
    width: int,
    jobs: int | None,
) -> Iterator[Any]:
    """Results in order. Traced models share threads, and functions in Python need processes."""
    if jobs is not None and _require.whole("jobs", jobs, 1, 1024) == 1:
        return (work(*task) for task in tasks)
    from joblib import Parallel, delayed

    compiled = isinstance(model, Model) and Equations(model, width).traced
    pool = Parallel(
        jobs or -1, prefer="threads" if compiled else "processes", return_as="generator"
    )
    work = work if compiled else functools.partial(_warned, work)
    results: Iterator[Any] = pool(delayed(work)(*task) for task in tasks)
    return results


def _warned(work: Callable[..., Any], *task: Any) -> Any:
    """Run a task in another process, of whose untraced function the caller has been warned."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TracingWarning)
        return work(*task)


def _section(model: Model, state: Array, count: int, options: Any) -> Array | ConvergenceError:
    try:
        return poincare_section(model, state, count, **options)
    except ConvergenceError as error:
        return error


def _attractor(model: Model, state: Array, options: Any) -> Attractor | None:
    try:
        found = classify(model, state, **options)
    except Unbounded:
        return None
    return replace(found, points=found.points[-2000:].copy())


def _same(model: Model, old: Attractor, new: Attractor) -> bool:
    if (old.kind, old.period) != (new.kind, new.period):
        return False
    if old.period:
        gap = np.abs(model.wrap(old.points - new.points[0])).max(axis=1).min()
        return bool(gap <= 100 * SAME * np.abs(old.points).max() + 1e-100)
    # The points of one attractor lie as close to another sample of it as they do to each other.
    scaled = old.points / (old.points.std(axis=0) + 1e-100)
    probes = new.points[-30:] / (old.points.std(axis=0) + 1e-100)
    own, other = (
        np.abs(rows[:, None] - scaled[:-30]).max(axis=2).min(axis=1)
        for rows in (scaled[-30:], probes)
    )
    return bool(np.median(other) <= 3 * own.max())


def _values(name: str, values: ArrayLike) -> list[float]:
    grid = _require.array(name, values, (None,))
    _require.whole(f"the length of {name}", len(grid), 1, MOST_RUNS)
    return [float(value) for value in grid]


def _starts(starts: ArrayLike) -> Array:
    grid = _require.array("starts", starts)
    if grid.ndim < 2 or not grid.size:
        raise InputError(f"starts must hold a state in each row, not the shape {grid.shape}")
    return grid


def _member(family: Callable[..., Model], *values: float) -> Model:
    if not callable(family):
        raise InputError("family must be a function that returns a model")
    return family(*values)
