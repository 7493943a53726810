"""Sweeps of parameters: bifurcation diagrams in one, and charts of the attractors in two."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref import _require
from vibref._errors import ConvergenceError
from vibref._types import Array, Indices
from vibref.chaos._basins import attractor
from vibref.chaos._parallel import MOST_RUNS, Model, member, run_all
from vibref.chaos._sections import poincare_section
from vibref.integration._checks import require_memory, start_state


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
    >>> from vibref.oscillators import Harmonic, Oscillator
    >>> linear = Oscillator(1, 1, 1, load=Harmonic(1), frequency=1)
    >>> family = lambda damping: linear.replace(damping=damping)
    >>> bifurcation_diagram(family, [0.5, 1.0], [0, 0], 1)[:, 0, 1].round(6).tolist()
    [2.0, 1.0]
    """
    grid = _values("values", values)
    start = start_state(member(family, grid[0]), state)
    count = _require.whole("count", count, 1, 10**9)
    require_memory("the diagram", len(grid) * count * len(start))
    diagram, work = np.empty((len(grid), count, len(start))), partial(_section, count, options)
    sections = (
        (work(family(value), diagram[i - 1, -1] if i else start) for i, value in enumerate(grid))
        if follow
        else run_all(work, family, list(zip(grid, strict=True)), start[None], jobs)
    )
    for i, section in enumerate(sections):
        if isinstance(section, ConvergenceError):
            raise type(section)(f"at the value {grid[i]:.10g}, {section}", diagram[:i])
        diagram[i] = section
    return diagram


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

    Examples
    --------
    A damped linear oscillator follows its load, whatever the damping and the frequency:

    >>> from vibref.oscillators import Harmonic, Oscillator
    >>> family = lambda b, omega: Oscillator(1, b, 1, load=Harmonic(1), frequency=omega)
    >>> chart(family, [0.2, 0.5], [0.5, 1.0, 2.0], [[0, 0]]).periods[..., 0].tolist()
    [[1, 1, 1], [1, 1, 1]]
    """
    across, up = _values("first", first), _values("second", second)
    rows = _require.array("starts", starts, (None, None))
    shape = len(across), len(up), len(rows)
    _require.whole("the number of runs", np.prod(shape), 1, MOST_RUNS)
    grid = list(itertools.product(across, up))
    results = run_all(partial(attractor, options), family, grid, rows, jobs)
    cells = [(a.kind, a.period, a.exponent) if a else ("unbounded", 0, np.inf) for a in results]
    kinds, periods, exponents = (np.reshape(column, shape) for column in zip(*cells, strict=True))
    return Chart(kinds, periods, exponents)


def _section(count: int, options: Any, model: Model, state: Array) -> Array | ConvergenceError:
    """Return an error instead of raising it, so that the sections before it are collected."""
    try:
        return poincare_section(model, state, count, **options)
    except ConvergenceError as error:
        return error


def _values(name: str, values: ArrayLike) -> list[float]:
    grid = _require.array(name, values, (None,))
    _require.whole(f"the length of {name}", len(grid), 1, MOST_RUNS)
    return [float(value) for value in grid]
