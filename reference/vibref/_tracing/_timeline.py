"""Where a function of time has its kinks, jumps and narrow pulses.

Samples of a pulse can all be zero. But a formula makes a pulse out of an argument that is broad:
the Gaussian exp(u) has a parabola for u, and a blow between two times has t - t₀ in a switch. So
the arguments of the switches and of the sharp functions are sampled, and not the result.
"""

import functools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from vibref._errors import InputError
from vibref._tracing._graph import SWITCHES, Node, Numbers
from vibref._types import Array

if TYPE_CHECKING:
    from vibref._tracing._trace import Trace

# How a function can be sharp: where u is near 0 on the scale of 1, as tanh; where u is near 0 on
# any scale, as 1/u and √u; and where |u| is largest, as a high power.
BELL, POLE, ROOT, PEAK = "bell", "pole", "root", "peak"
BELLS = ("exp", "expm1", "sinh", "cosh", "tanh", "arctan", "arcsinh", "erf")
MOST_CELLS = 4_000_000


class Timeline(NamedTuple):
    """A stepper that ends a step at each of the ``breaks`` and ``marks`` misses nothing."""

    breaks: Array  # the kinks and jumps strictly inside the interval, in rising order
    refinement: Array  # times that crowd around the narrow smooth features
    scale: float  # about the shortest time in which the function changes smoothly, or infinity


def steep_functions(
    nodes: Sequence[Node], numbers: Sequence[Numbers], among: Iterable[int]
) -> Iterator[tuple[str, int]]:
    """The kind and the node of each function that can hide a narrow feature."""
    for node in among:
        name = nodes[node][0]
        if name in BELLS:
            yield BELL, node
        elif name.endswith("power") and numbers[node][0] > 12:
            yield PEAK, node
        elif name in ("log", "power") and not _is_exponential(nodes, numbers, nodes[node][1][0]):
            yield POLE if name == "power" and numbers[node][0] < 0 else ROOT, node


def _is_exponential(nodes: Sequence[Node], numbers: Sequence[Numbers], node: int) -> bool:
    """Whether a node is like 1 + exp(u) or cosh²(u): small only where u makes it so."""
    name, operands = nodes[node]
    if name in ("sum", "product", "whole power") and min(numbers[node], default=1) > 0:
        return all(_is_exponential(nodes, numbers, operand) for operand in operands)
    return name in ("one", "exp", "cosh")


@functools.lru_cache(32)
def timeline(trace: "Trace", start: float, end: float) -> Timeline:
    """Halve each cell of a grid while a switch or a sharp function may do something within it."""
    alone = trace.timed()
    timed = [node for node in trace.live if alone[node]]
    switches = [node for node in timed if trace.nodes[node][0] in SWITCHES]
    pulses = list(steep_functions(trace.nodes, trace.numbers, timed))
    waves = [trace.nodes[node][1][0] for node in timed if trace.nodes[node][0] in ("sin", "cos")]
    feeding = {*switches, *(node for _, node in pulses)}
    for node in reversed(timed):
        feeding.update(trace.nodes[node][1] if node in feeding else ())
    edges = np.linspace(start, end, 17)
    left, right = edges[:-1], edges[1:]
    least, finest = 2e-16 * max(abs(start), abs(end)), 1e-11 * (end - start)
    breaks, marks, scale = [edges[:0]], [edges[:0]], math.inf
    with np.errstate(all="ignore"):
        while len(left) and end > start:
            if len(left) > MOST_CELLS:
                raise InputError(f"the function switches too often between {start:g} and {end:g}")
            times, width = np.array([left, (left + right) / 2, right]), right - left
            values = trace.run([times], nodes=timed)
            switching, doubtful, marked = np.zeros((3, len(left)), dtype=bool)
            for node in switches:
                mode, u = values[node], values[trace.nodes[node][1][0]]
                switching |= np.ptp(mode, axis=0) > 0
                room = _room(trace.nodes[node][0], trace.numbers[node], u, mode)
                bend = np.abs(u[0] + u[2] - 2 * u[1])
                doubtful |= (bend > room.min(axis=0) / 2) & (width > 1e4 * least) & (bend > 1e-15)
            for node in waves:
                turn = np.abs(np.diff(values[node], axis=0)).sum(axis=0)
                doubtful |= (turn > 1) & (width > finest) & (node in feeding)
                scale = np.fmin.reduce((width / turn)[~switching], initial=scale)
            for kind, node in pulses:
                place = _place(kind, trace.numbers[node], values[trace.nodes[node][1][0]])
                fast = (np.abs(np.diff(place, axis=0)).sum(axis=0) > 1) & (width > finest)
                marked |= fast & ~switching
                if kind != ROOT:
                    scale = (width / 2)[fast & ~switching].min(initial=scale)
            marks.append(times[:, marked].ravel())
            breaks.append(times[1, switching & (width <= 2 * least)])
            split = (switching | doubtful | marked) & (width > 2 * least)
            left, right = times[:2, split].ravel(), times[1:, split].ravel()
    inner = [_distinct(np.concatenate(t), start, end, 16 * least) for t in (breaks, marks)]
    return Timeline(inner[0], inner[1], float(scale))


def _room(name: str, knots: Numbers, u: Array, mode: Array) -> Any:
    """How far the argument of a switch is from changing it."""
    if name == "cell":
        padded, cell = np.array([-np.inf, *knots, np.inf]), mode.astype(int)
        return np.minimum(u - padded[cell], padded[cell + 1] - u)
    return np.abs(u if name == "sign" else u - np.rint(u))


def _place(kind: str, numbers: Numbers, u: Array) -> Any:
    """The argument of a sharp function, on a scale on which a step of 1 passes over nothing."""
    if kind == PEAK:
        u = numbers[0] * np.log(np.maximum(np.abs(u), 0.01))
    return 4 * np.arcsinh(u / 8) if kind in (BELL, PEAK) else np.log(np.abs(u) + 1e-300)


def _distinct(times: Array, start: float, end: float, apart: float) -> Array:
    times = np.sort(times[(times > start + apart) & (times < end - apart)])
    times = times[np.diff(times, prepend=-np.inf) > apart]
    times.flags.writeable = False
    return times
