"""Warnings for a load that fixed steps, which evaluate it once each, represent badly."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vibref import AccuracyWarning
from vibref._piecewise import TimeFunction, breakpoints
from vibref._tracing import warn
from vibref._types import Array

IMPULSE_ERROR = 0.1  # the part of the whole impulse that the steps may miss without a warning
RIPPLE = 0.02  # an aliased wave below this part of the load gives no warning
SAMPLES = 256  # the number of places at which the whole load is examined

Sampler = Callable[[Array], Array]  # from times to the load, with a row for each time


def warn_of_sampling_errors(
    name: str, load: Callable[[Any], Any], values: Sampler, step: float, count: int, theta: float
) -> None:
    """Warn if ``count`` steps, which evaluate the load at t + θh, miss a pulse or alias a wave."""
    advice = "once a step, which can miss a pulse: see that the steps are shorter than any"
    features = breakpoints(name, load, 0.0, step * count, advice)
    if (time := _missed_pulse(features, values, step, count, theta)) is not None:
        warn(
            f"{name} has a pulse near t = {time:.6g} that steps of {step:g} miss or distort: take "
            "smaller ones",
            AccuracyWarning,
        )
    elif (period := _aliased_period(name, load, values, step, count)) is not None:
        warn(
            f"{name} has a wave with a period of {period:.3g}, which steps of {step:g} alias to a "
            "slower one: take ten or more in each period",
            AccuracyWarning,
        )


def _missed_pulse(
    features: Array, values: Sampler, step: float, count: int, theta: float
) -> float | None:
    """Return the time from which the steps have the load's impulse wrong, if there is one.

    Only a step that holds one of the ``features``, which are the jumps, kinks and narrow peaks of
    the load, can be far off. The true impulse comes from the midpoint rule between the features.
    """
    if not len(features):
        return None
    suspects, grid = np.unique(features // step), np.linspace(0, count, SAMPLES)
    edges = np.union1d(features, step * np.r_[suspects, suspects + 1, grid])
    middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)[:, None]
    impulses, suspect = values(middles) * widths, np.isin(middles // step, suspects)
    sampled = values(step * (middles[suspect] // step + theta)) * widths[suspect]
    errors = np.abs(np.cumsum(sampled - impulses[suspect], axis=0))
    wrong = (errors > IMPULSE_ERROR * np.abs(impulses).sum(axis=0)).any(axis=1)
    return float(middles[suspect][wrong][0]) if wrong.any() else None


def _aliased_period(
    name: str, load: Callable[[Any], Any], values: Sampler, step: float, count: int
) -> float | None:
    """Return the period of a sine or cosine in the load that has two steps or fewer, if any."""
    if type(load).__module__.startswith("scipy.interpolate"):  # a table has no formula
        return None
    trace = TimeFunction(load, name, "").trace_in_time()
    if trace is None:
        return None
    # The advance of the fastest phase over one step, from a difference within the step.
    starts = step * np.unique(np.linspace(0, max(count - 2, 0), SAMPLES) // 1)
    nodes = trace.run([starts + step * np.array([[0.382], [0.383]])])
    advance = np.zeros(len(starts))
    for kind, operands in (trace.nodes[node] for node in trace.live):
        if kind in ("sin", "cos"):
            early, late = np.broadcast_to(nodes[operands[0]], (2, len(starts)))
            advance = np.fmax(advance, np.abs(late - early) / 0.001)
    aliased = advance > 0.9999 * np.pi  # exactly two steps count, whatever the rounding
    if not aliased.any():
        return None
    # The wave is what a straight line leaves of the load over two steps. The fractions of that
    # span are irrational, so that no wave can vanish at them all.
    fractions = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19]) % 1
    times = starts[aliased] + min(count, 2) * step * fractions[:, None]
    samples, line = values(times.ravel()).reshape(len(fractions), -1), np.vander(fractions, 2)
    waves = samples - line @ np.linalg.lstsq(line, samples)[0]
    wave, whole = (np.linalg.norm(a.reshape(times.size, -1), axis=0) for a in (waves, samples))
    return float(2 * np.pi * step / advance.max()) if (wave > RIPPLE * whole).any() else None
