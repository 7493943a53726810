"""Time histories for the exercises on chaos, and second routes that use no tangent map."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vibref import integration, oscillators, textbook
from vibref._types import Array
from vibref_exercises._models import Data, result
from vibref_exercises._quantities import Answer, Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Advance = Callable[[Array, int], Array]  # (state, periods) to the state after each period

SAME_INTEGRATOR = "It integrates by the same Taylor method as the solution."
KIND = Quantity(
    "the kind of steady state", words=("periodic", "quasi-periodic", "chaotic", "undecided")
)
ORDER = Quantity("the number of load periods after which the motion repeats, or 0 if it does not")


def steady_results(start: ArrayLike, skip: int) -> dict[str, Data]:
    """Describe KIND and ORDER in an exported model, as the attractor reached from a start."""
    return {name: result(f"attractor_{name}", start=start, skip=skip) for name in ("kind", "order")}


def advancing(model: oscillators.Oscillator, method: str, tolerance: float) -> Advance:
    """The stroboscopic map of a model, by one method of integration."""

    def advance(state: Array, periods: int) -> Array:
        return integration.iterate(model, state, periods, method=method, tolerance=tolerance).states

    return advance


def neighbours(advance: Advance, state: Array, count: int, stride: int, strides: int) -> Array:
    """The largest Lyapunov exponents per period, from ``count`` neighbouring motions.

    They are made small and orthogonal again after every ``stride`` periods, ``strides`` times.
    """
    distance = 1e-7 * np.abs(state).max()

    def by_differences(x: Array, directions: Array) -> tuple[Array, Array]:
        end, *others = (advance(s, stride)[-1] for s in [x, *(x + distance * directions.T)])
        return end, (others - end).T / distance

    generic = np.linalg.qr(np.cos(np.arange(len(state) * count) ** 2).reshape(-1, count))[0]
    return textbook.benettin_exponents(by_differences, state, generic, stride, strides, skip=3)


def repeats_after(points: Array, longest: int = 128) -> int:
    """The least lag at which a section repeats itself to four digits, or 0."""
    close = 1e-4 * np.abs(points).max()
    lags = range(1, min(longest, len(points) // 2) + 1)
    return next((n for n in lags if np.abs(points[n:] - points[:-n]).max() < close), 0)


def steady_state(advance: Advance, start: ArrayLike, skip: int, periods: int) -> Answer:
    """Classify a motion by whether it repeats, or else by the growth of one perturbation."""
    points = advance(np.asarray(start, dtype=float), skip + 256)[-256:]
    if order := repeats_after(points):
        return {"kind": "periodic", "order": order}
    growth = periods * neighbours(advance, points[-1], 1, 20, periods // 20)[0]
    kind = "chaotic" if growth > 10 else "quasi-periodic" if growth > -10 else "undecided"
    return {"kind": kind, "order": 0}


def history(
    model: oscillators.Oscillator, state: ArrayLike, periods: int, samples: int, skip: int = 0
) -> tuple[Array, Array]:
    """The times in periods and the states, with this many samples in each period."""
    start = integration.iterate(model, state, 0, skip=skip).state
    turns = np.arange(periods * samples + 1) / samples
    return skip + turns, integration.integrate(model, start, turns * (model.period or 0)).states


def plot_section(axes: Axes, points: Array, colour: str = "C0", label: str | None = None) -> None:
    """The first displacement against its velocity. A few distinct points are drawn larger."""
    y, v = points[:, 0], points[:, points.shape[1] // 2]
    size = 8 if repeats_after(points[-256:]) else 2 if len(points) < 20_000 else 0.6
    axes.plot(y, v, ".", color=colour, ms=size, mew=0, label=label, rasterized=True)
