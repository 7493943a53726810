"""Breakpoints: the times at which steps must end, at jumps and kinks and around short pulses.

Between two breakpoints the coefficients are smooth, so the steps keep their order of accuracy.
Breakpoints are given as fractions of the period, from 0 to 1.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from vibref import InputError
from vibref._piecewise import Hints, TimeFunction, ask_for_hints, fit_pieces
from vibref._tracing import SWITCHES, Graph, Trace, ancestors, steep_functions
from vibref._types import Array, Indices

ENDS = np.array([0.0, 1.0])
FIT_TOLERANCE = 1e-9  # a sampled function's smaller jumps, relative to its range, are ignored
MOST_PIECES = 4096
SAMPLES_AT_ONCE = 256


def traceable(function: Callable[..., Any], name: str, owner: str, hinted: bool) -> TimeFunction:
    """Prepare a function that returns nested lists for tracing, which takes one flat list."""
    return TimeFunction(partial(_flat_result, function), name, ask_for_hints(owner, hinted))


def from_hints(hints: Hints, period: float, count: int) -> tuple[Array, Array]:
    """The user's breaks, and the times to sample: ``count`` of them unless there is a max_step."""
    return np.array(hints.breaks) / period % 1, hints.samples(0.0, period, count) / period


def from_trace(trace: Trace, period: float) -> Array:
    """The breakpoints of a traced function of time alone."""
    timeline = trace.timeline(0.0, period)
    return np.union1d(ENDS, np.r_[timeline.breaks, timeline.refinement] / period)


def from_samples(values: Callable[[Array], Array], known: Array, samples: Array) -> Array:
    """The breakpoints of a function that cannot be traced, from a piecewise polynomial fit.

    ``values(times)`` has a row for each entry of the function, and the rows are of like magnitude.
    """

    def weighted_sum(times: Array) -> Array:
        """The weights are unrelated numbers, so that the jumps of two entries do not cancel."""
        parts = map(values, in_batches(times))
        return np.concatenate([np.exp(np.sin(1.0 + np.arange(len(rows)))) @ rows for rows in parts])

    try:
        fit = fit_pieces("P", weighted_sum, 0.0, 1.0, known, samples, FIT_TOLERANCE, MOST_PIECES)
    except InputError:  # it is too noisy to fit, so a step ends at every sample
        return np.union1d(ENDS, np.r_[known, samples])
    return np.asarray(fit.x)


def in_batches(times: Array) -> list[Array]:
    """Split times into batches, for which the matrices of even a large system fit into memory."""
    return np.split(times, range(SAMPLES_AT_ONCE, len(times), SAMPLES_AT_ONCE))


def moving_arguments(trace: Trace) -> set[int]:
    """The arguments on which a function's breakpoints depend. The time is argument 0."""
    nodes = [node for node in trace.live if trace.nodes[node][0] in SWITCHES]
    nodes += [node for _, node in steep_functions(trace.nodes, trace.numbers, trace.live)]
    # Node 0 of a trace is the constant 1, and the arguments follow it.
    timed = tuple(node for node in nodes if 1 in ancestors(trace.nodes, (node,)))
    return {node - 1 for node in ancestors(trace.nodes, timed) if 0 < node <= trace.size}


def of_chart(trace: Trace, periods: Array, a: Array, b: Array) -> Iterator[tuple[Indices, Array]]:
    """The breakpoints of a traced function of (t, a, b) at each point of a chart, in groups."""
    arguments = moving_arguments(trace)
    columns = np.c_[periods, a * (1 in arguments), b * (2 in arguments)]
    _, firsts, kinds = np.unique(columns, axis=0, return_index=True, return_inverse=True)
    found = []
    for point in firsts:
        graph = Graph()
        outputs = trace.substitute([*graph.leaves(1), float(a[point]), float(b[point])])
        found.append(from_trace(Trace.of(graph, outputs, ((),), trace.result), periods[point]))
    return grouped(found, kinds.ravel())


def grouped(found: list[Array], kinds: Indices) -> Iterator[tuple[Indices, Array]]:
    """Yield the points that have equally many breakpoints, with a column of them for each point.

    The breakpoints of a point are ``found[kinds[point]]``.
    """
    counts = np.array([len(breakpoints) for breakpoints in found])
    for count in np.unique(counts):
        alike, points = np.flatnonzero(counts == count), np.flatnonzero(counts[kinds] == count)
        table = np.array([found[kind] for kind in alike])
        yield points, table[np.searchsorted(alike, kinds[points])].T


def _flat_result(function: Callable[..., Any], *arguments: Any) -> list[Any]:
    return _flattened(function(*arguments))


def _flattened(value: Any) -> list[Any]:
    if not isinstance(value, np.ndarray | list | tuple):
        return [value]
    return [x for part in getattr(value, "flat", value) for x in _flattened(part)]
