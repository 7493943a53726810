"""Whether fixed steps, which take a load once each, do justice to its pulses and waves."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vibref import AccuracyWarning
from vibref._piecewise import TimeFunction, breakpoints, warn
from vibref._types import Array


def warn_of_missed_pulses(
    name: str,
    load: Callable[[Any], Any],
    values: Callable[[Array], Array],
    step: float,
    count: int,
    theta: float,
) -> None:
    """Warn if the steps alias the load or miss a tenth of its impulse.

    ``values`` gives a row for each time.
    """
    if not callable(load):  # its caller will say so
        return
    advice = "once a step, which can miss a pulse: see that the steps are shorter than any"
    marks = breakpoints(name, load, 0.0, step * count, advice)
    if not len(marks):
        _warn_of_aliasing(name, load, values, step, count)
        return
    # Only the steps that hold a jump or a sharp feature can be far off.
    numbers = np.unique(marks // step)
    edges = np.union1d(marks, step * np.r_[numbers, numbers + 1, np.linspace(0, count, 257) // 1])
    middles = (edges[:-1] + edges[1:]) / 2
    impulses = values(middles) * np.diff(edges)[:, None]
    sharp = np.isin(middles // step, numbers)
    seen = values(step * (middles[sharp] // step + theta)) * np.diff(edges)[sharp, None]
    misses = np.abs(np.cumsum(seen - impulses[sharp], axis=0))
    gross = (misses > 0.1 * np.abs(impulses).sum(axis=0)).any(axis=1)
    if gross.any():
        warn(
            f"{name} has a pulse near t = {middles[sharp][gross][0]:.6g} that steps of {step:g} "
            "miss or distort: take smaller ones",
            AccuracyWarning,
        )
    else:
        _warn_of_aliasing(name, load, values, step, count)


def _warn_of_aliasing(
    name: str, load: Callable[[Any], Any], values: Callable[[Array], Array], step: float, count: int
) -> None:
    """Warn of a sine or cosine with two steps or fewer in a period, unless it is a mere ripple."""
    if not count or type(load).__module__.startswith("scipy.interpolate"):
        return
    trace = TimeFunction(load, name, "").trace_in_time()
    if trace is None:
        return
    starts = step * np.unique(np.linspace(0, max(count - 2, 0), 256) // 1)
    nodes = trace.run([starts + step * np.array([[0.382], [0.383]])])
    turns = np.zeros(len(starts))  # of the fastest phase in one step, in rad
    for kind, operands in (trace.nodes[node] for node in trace.live):
        if kind in ("sin", "cos"):
            early, late = np.broadcast_to(nodes[operands[0]], (2, len(starts)))
            turns = np.fmax(turns, 1e3 * np.abs(late - early))
    fast = turns > 0.9999 * np.pi
    if not fast.any():
        return
    # The wave's size is what a straight line misses of the load over two steps.
    shares = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19]) % 1
    times = starts[fast] + min(count, 2) * step * shares[:, None]
    samples = values(times.ravel()).reshape(len(shares), -1)
    line = np.vander(shares, 2)
    waves = samples - line @ np.linalg.lstsq(line, samples)[0]
    wave, whole = (np.linalg.norm(a.reshape(times.size, -1), axis=0) for a in (waves, samples))
    if (wave > 0.02 * whole).any():
        warn(
            f"{name} has a wave with a period of {2 * np.pi * step / turns.max():.3g}, which steps "
            f"of {step:g} alias to a slower one: take ten or more in each period",
            AccuracyWarning,
        )
