"""Where a function of time has its kinks, jumps and narrow pulses.

All samples of a narrow pulse can be zero. But a formula makes a pulse from an argument that varies
slowly: the u of a Gaussian exp(u) is a parabola, and a blow that starts at t₀ has t - t₀ in a
switch. So the arguments of the switches and of the steep functions are sampled, not the result.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vibref._errors import InputError
from vibref._tracing._graph import Node, ancestors
from vibref._tracing._operations import SWITCHES, Numbers
from vibref._types import Array

if TYPE_CHECKING:
    from vibref._tracing._trace import Trace

# The kinds of steep function of u. A bell, such as tanh u, changes where |u| is about 1 or less. A
# pole 1/u and a root √u change near u = 0 on every scale. A high power peaks where |u| is largest.
BELL, POLE, ROOT, PEAK = "bell", "pole", "root", "peak"
BELLS = ("exp", "expm1", "sinh", "cosh", "tanh", "arctan", "arcsinh", "erf")
HIGH_POWER = 12
FIRST_CELLS, MOST_CELLS = 16, 4_000_000
FINEST_CELL = 1e-11  # around a smooth feature, as a fraction of the time span


class Timeline(NamedTuple):
    """An integrator that ends a step at all ``breaks`` and ``refinement`` times misses nothing."""

    breaks: Array  # the kinks and jumps strictly inside the interval, in rising order
    refinement: Array  # times that lie densely around the narrow smooth features
    scale: float  # about the shortest time in which the function changes smoothly, or infinity


def steep_functions(
    nodes: Sequence[Node], numbers: Sequence[Numbers], among: Iterable[int]
) -> Iterator[tuple[str, int]]:
    """Yield the kind and the node of each function that can make a narrow feature."""
    for node in among:
        name, operands = nodes[node]
        exponent = numbers[node][0] if name.endswith("power") else 0.0
        if name in BELLS:
            yield BELL, node
        elif exponent > HIGH_POWER:
            yield PEAK, node
        elif name in ("log", "power") and not _is_exponential(nodes, numbers, *operands):
            yield POLE if exponent < 0 else ROOT, node


def _is_exponential(nodes: Sequence[Node], numbers: Sequence[Numbers], node: int) -> bool:
    """Whether a node is like 1 + exp(u) or cosh²(u), whose features the bell inside it shows."""
    name, operands = nodes[node]
    if name in ("sum", "product", "whole power") and all(x > 0 for x in numbers[node]):
        return all(_is_exponential(nodes, numbers, operand) for operand in operands)
    return name in ("one", "exp", "cosh")


@functools.lru_cache(32)
def timeline(trace: "Trace", start: float, end: float) -> Timeline:
    """Bisect each cell of a grid for as long as a switch or a steep function may act within it."""
    nodes = trace.time_nodes()
    switches = [node for node in nodes if trace.nodes[node][0] in SWITCHES]
    steep = list(steep_functions(trace.nodes, trace.numbers, nodes))
    waves = [node for node in nodes if trace.nodes[node][0] in ("sin", "cos")]
    arguments = ancestors(trace.nodes, (*switches, *(node for _, node in steep)))
    edges = np.linspace(start, end, FIRST_CELLS + 1)
    left, right = edges[:-1], edges[1:]
    round_off = 2e-16 * max(abs(start), abs(end))
    breaks, refinement, scale = [np.empty(0)], [np.empty(0)], math.inf
    while len(left) and end > start:
        if len(left) > MOST_CELLS:
            raise InputError(f"the function switches too often between {start:g} and {end:g}")
        times, width = np.array([left, (left + right) / 2, right]), right - left
        values, wide = trace.run([times], nodes=nodes), width > FINEST_CELL * (end - start)
        switched, unresolved, refined = np.zeros((3, len(left)), dtype=bool)
        with np.errstate(all="ignore"):
            for node in switches:
                switched |= np.ptp(values[node], axis=0) > 0
                unresolved |= _may_switch_twice(trace, node, values) & (width > 1e4 * round_off)
            for node in waves:  # a wave inside a switch or a steep function is sampled each radian
                angle = _variation(values[trace.nodes[node][1][0]])
                unresolved |= (angle > 1) & wide & (node in arguments)
                scale = np.fmin.reduce((width / angle)[~switched], initial=scale)
            for kind, node in steep:
                u = _stretched(kind, trace.numbers[node], values[trace.nodes[node][1][0]])
                fast = (_variation(u) > 1) & wide & ~switched
                refined |= fast
                if kind != ROOT:
                    scale = (width / 2)[fast].min(initial=scale)
        divisible = width > 2 * round_off
        refinement.append(times[:, refined].ravel())
        breaks.append(times[1, switched & ~divisible])
        split = (switched | unresolved | refined) & divisible
        left, right = times[:2, split].ravel(), times[1:, split].ravel()
    found = (_distinct(np.concatenate(t), start, end, 16 * round_off) for t in (breaks, refinement))
    return Timeline(next(found), next(found), float(scale))


def _variation(samples: Array) -> Any:
    """Return the total variation over the three samples of each cell."""
    return np.abs(np.diff(samples, axis=0)).sum(axis=0)


def _may_switch_twice(trace: "Trace", switch: int, values: list[Any]) -> Any:
    """Tell where the argument of a switch curves enough to cross and return between samples."""
    name, (argument,) = trace.nodes[switch]
    u = values[argument]
    if name == "cell":
        knots = np.array([-np.inf, *trace.numbers[switch], np.inf])
        cell = values[switch].astype(int)
        distance = np.minimum(u - knots[cell], knots[cell + 1] - u)
    else:
        distance = np.abs(u if name == "sign" else u - np.rint(u))
    second_difference = np.abs(u[0] - 2 * u[1] + u[2])
    return second_difference > np.maximum(distance.min(axis=0) / 2, 1e-15)


def _stretched(kind: str, numbers: Numbers, u: Array) -> Any:
    """Map the argument of a steep function to a scale on which a step of 1 misses nothing."""
    if kind == PEAK:  # uⁿ = exp(n ln u) is a bell
        u = numbers[0] * np.log(np.maximum(np.abs(u), 0.01))
    return 4 * np.arcsinh(u / 8) if kind in (BELL, PEAK) else np.log(np.abs(u) + 1e-300)


def _distinct(times: Array, start: float, end: float, apart: float) -> Array:
    """Sort the times, and drop those that are not ``apart`` from each other and from the ends."""
    times = np.sort(times[(times > start + apart) & (times < end - apart)])
    times = times[np.diff(times, prepend=-np.inf) > apart]
    times.flags.writeable = False  # the cache hands the same array to every caller
    return times
