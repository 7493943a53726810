r"""Coexisting attractors of Ueda's oscillator.

Which steady motion it reaches depends on how it starts. Start it at $t = 0$ from each point of an
even grid of 21 by 21 states, in which both $x$ and $\dot x$ run from $-1.2$ to $1.2$. After 300
periods of the load, each motion has settled on a periodic attractor. The Poincaré section of an
attractor consists of its states at $t = 2\pi i$, for whole numbers $i$. Two motions have reached
the same attractor if their sections consist of the same points.

Find all the attractors that are reached. Order them by rising period, and those of one period by
the greatest $x$ of their section, again rising.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from vibref import ConvergenceError, chaos, oscillators, textbook
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Tolerance
from vibref_exercises._attractors import history, repeats_after
from vibref_exercises._statements import stated
from vibref_exercises.meijers._chaos import DAMPING, FORCE, UEDA, sketch_ueda, ueda

exercise = Exercise(
    "meijers.coexisting_orbits",
    stated(__doc__, UEDA),
    covers=["Section 3.4"],
    tags=["chaos"],
    latex=True,
    parameters={
        "damping": replace(DAMPING, default=0.08, allowed="[0.02, 5]", draw=(0.08, 0.3)),
        "force": replace(FORCE, default=0.2, allowed="[0.01, 30]", draw=(0.19, 1)),
    },
    regimes={
        "five attractors": {"damping": (0.08, 0.082), "force": (0.198, 0.202)},
        "two harmonics": {"damping": (0.12, 0.18), "force": (0.28, 0.36)},
        "two harmonics and order 3": {"damping": (0.095, 0.105), "force": (0.19, 0.21)},
        "one attractor": {"damping": (0.2, 0.3), "force": (0.6, 1)},
    },
    quantities={
        "periods": Quantity("the period of each attractor, in periods of the load", shape=(None,)),
        "greatest_x": Quantity(
            "the greatest $x$ of the section of each", shape=(None,), tolerance=Tolerance(abs=1e-4)
        ),
    },
    slow=True,
)


def _grid() -> Array:
    return np.stack(np.meshgrid(*2 * [np.linspace(-1.2, 1.2, 21)]), axis=-1)


def _orbits(damping: float, force: float) -> list[chaos.Attractor]:
    found = chaos.basins(ueda(damping, force), _grid(), skip=300, periods=1000, longest=24, jobs=1)
    orbits = sorted(found.attractors, key=lambda orbit: (orbit.period, orbit.points[:, 0].max()))
    if (found.labels < 0).any() or not all(orbit.period for orbit in orbits):
        raise ConvergenceError("not every start settles on a periodic orbit", found)
    return orbits


@exercise.model
def model(damping: float, force: float) -> Model[oscillators.Oscillator]:
    return Model(ueda(damping, force))


exercise.sketch(sketch_ueda)


@exercise.solution
def solve(damping: float, force: float) -> Answer:
    orbits = _orbits(damping, force)
    return {
        "periods": [orbit.period for orbit in orbits],
        "greatest_x": [orbit.points[:, 0].max() for orbit in orbits],
    }


@exercise.second_route("Merson's method with fixed steps, on all starts at once")
def by_fixed_steps(damping: float, force: float) -> Answer:
    def rates(time: float, z: Array) -> Array:
        return np.array([z[1], force * np.cos(time) - damping * z[1] - z[0] * z[0] * z[0]])

    z, h, points = _grid().reshape(-1, 2).T, 2 * np.pi / 60, []
    for _ in range(200):
        for time in h * np.arange(60):
            z, _ = textbook.merson_step(rates, time, z, h)
        points.append(z)
    sections = np.transpose(points[-12:], (2, 0, 1))
    found = {(repeats_after(s), round(s[:, 0].max(), 2)): s[:, 0].max() for s in sections}
    keys = sorted(key for key in found if key[0])
    return {"periods": [key[0] for key in keys], "greatest_x": [found[key] for key in keys]}


@exercise.figure(
    "Figure 3.27",
    "Five coexisting orbits with their Poincaré points. We take Ueda's c = 0.08 and B = 0.2.",
)
def orbits(canvas: Canvas) -> None:
    found = _orbits(0.08, 0.2)
    panels = canvas.panels("x", "x'", [f"period {orbit.period}" for orbit in found], columns=3)
    for axes, orbit in zip(panels, found, strict=True):
        _, states = history(ueda(0.08, 0.2), orbit.points[0], orbit.period, 100)
        axes.plot(*states.T)
        axes.plot(*orbit.points.T, "o")


REGIONS = "harmonic only", "subharmonics too", "chaos beside a periodic orbit", "chaos only"


@exercise.figure(
    "Figure 3.28",
    """Ueda's chart, from three starts in each cell of a coarse grid. An attractor with a small
    basin can be missed, and a cell is blank if no run was decided.""",
)
def chart(canvas: Canvas) -> None:
    forces, dampings = np.arange(0.5, 25, 0.5), np.arange(0.04, 0.8, 0.04)
    starts = [[0, 0], [3, 0], [-2, 4]]
    found = chaos.chart(ueda, dampings, forces, starts, skip=150, periods=200, longest=16)
    chaotic, periodic = (found.kinds == "chaotic").any(axis=2), found.periods.max(axis=2)
    regions = np.where(chaotic, np.where(periodic, 2, 3), np.minimum(periodic, 2) - 1)
    axes, (force, damping) = canvas.axes("B", "c"), np.meshgrid(forces, dampings)
    for number, label in enumerate(REGIONS):
        here, colour = regions == number, ("0.85", "C0", "C1", "C3")[number]
        axes.plot(force[here], damping[here], "s", ms=7.5, mew=0, color=colour, label=label)
    canvas.legend_above(axes)
