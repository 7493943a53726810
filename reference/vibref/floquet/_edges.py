"""Where in its period a system's steps must end: at its jumps and kinks, and around its pulses.

Between two such edges the coefficients are smooth, so the steps keep their order. All edges are
given as shares of the period, from 0 to 1.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from vibref import InputError
from vibref._piecewise import Hints, TimeFunction, ask_for_hints, fit_pieces
from vibref._tracing import SWITCHES, Graph, Trace, ancestors, steep_functions
from vibref._types import Array, Indices

WHOLE = np.array([0.0, 1.0])


def watched(function: Callable[..., Any], name: str, owner: str, hinted: bool) -> TimeFunction:
    """A function that returns nested lists, to be traced with their entries in a row."""
    return TimeFunction(partial(_entries, function), name, ask_for_hints(owner, hinted))


def of_trace(trace: Trace, period: float) -> Array:
    """The edges of a function of time alone."""
    breaks, marks, _ = trace.timeline(0.0, period)
    return np.union1d(WHOLE, np.r_[breaks, marks] / period)


def of_samples(values: Callable[[Array], Array], breaks: Array, samples: Array) -> Array:
    """The edges of a function that has no trace. It gives a row of like size for each entry."""

    def mixed(shares: Array) -> Array:  # a jump in any entry is a jump in this sum
        parts = (values(part) for part in np.array_split(shares, -(-len(shares) // 256)))
        return np.concatenate([np.exp(np.sin(1.0 + np.arange(len(rows)))) @ rows for rows in parts])

    try:
        return np.asarray(fit_pieces("P", mixed, 0.0, 1.0, breaks, samples, 1e-9, 4096).x)
    except InputError:  # too rough to fit, so end a step at every sample
        return np.union1d(WHOLE, np.r_[breaks, samples])


def switches_on(trace: Trace) -> set[int]:
    """The arguments, numbered from 0 for the time, on which the edges of a function depend."""
    nodes = [node for node in trace.live if trace.nodes[node][0] in SWITCHES]
    nodes += [node for _, node in steep_functions(trace.nodes, trace.numbers, trace.live)]
    timed = tuple(node for node in nodes if 1 in ancestors(trace.nodes, (node,)))
    return {node - 1 for node in ancestors(trace.nodes, timed) if 0 < node <= trace.size}


def of_chart(trace: Trace, periods: Array, a: Array, b: Array) -> Iterator[tuple[Indices, Array]]:
    """Groups of points that have equally many edges, with a column of edges for each point."""
    arguments = switches_on(trace)
    columns = np.c_[periods, a * (1 in arguments), b * (2 in arguments)]
    _, firsts, kinds = np.unique(columns, axis=0, return_index=True, return_inverse=True)
    found, kinds = [], kinds.ravel()
    for point in firsts:
        graph = Graph()
        values = trace.run([*graph.leaves(1), float(a[point]), float(b[point])])
        own = Trace.of(graph, [values[node] for node in trace.outputs], ((),), trace.result)
        found.append(of_trace(own, periods[point]))
    return grouped(found, kinds)


def grouped(found: list[Array], kinds: Indices) -> Iterator[tuple[Indices, Array]]:
    """The same groups, where each point has the edges ``found[kinds[point]]``."""
    counts = np.array([len(edges) for edges in found])
    for count in np.unique(counts):
        alike, points = np.flatnonzero(counts == count), np.flatnonzero(counts[kinds] == count)
        table = np.array([found[kind] for kind in alike])
        yield points, table[np.searchsorted(alike, kinds[points])].T


def shares_of(hints: Hints, period: float, usual: int) -> tuple[Array, Array]:
    """A user's breaks, and the samples that the largest step asks for."""
    return np.array(hints.breaks) / period % 1, hints.samples(0.0, period, usual) / period


def _entries(function: Callable[..., Any], *arguments: Any) -> list[Any]:
    def flat(value: Any) -> list[Any]:
        if isinstance(value, np.ndarray):
            return [x for part in value.flat for x in flat(part)]
        return (
            [x for part in value for x in flat(part)]
            if isinstance(value, list | tuple)
            else [value]
        )

    return flat(function(*arguments))
