r"""A blow on the end of a rod.

A rod of length $l$ and wave speed $c$ is at rest. It has the cross-section $A$ up to $x = 3l/4$,
and $r A$ beyond, so that it is uniform for $r = 1$. From $t = 0$, a constant force $F$ presses on
its end $x = 0$ for a time $\Delta t$, after which that end is free. The end at $x = l$ is fixed or
free.

1. How long is the pulse that the blow sends into the rod, before anything is reflected?
2. Find the axial force $N$, positive in tension, in the middle of the pulse on its way out: at
   $x = l/2$ and $t = l/(2c) + \Delta t/2$.
3. Find $N$ at the far end as the pulse arrives, at $t = l/c + \Delta t/2$.
4. Find $N$ as the pulse returns from that end: at $x = l/2$ and $t = 3l/(2c) + \Delta t/2$.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from vibref import continua
from vibref_exercises import (
    Answer,
    Canvas,
    Choice,
    Exercise,
    Model,
    Quantity,
    Real,
    Sketch,
    Tolerance,
    _models,
)
from vibref_exercises.meijers._continua import unit_rod

ENDS = ("fixed", "free")
FORCE, ONE_SAMPLE = Tolerance(abs=1e-6), Tolerance(abs=2e-4)

exercise = Exercise(
    "meijers.struck_rod",
    __doc__,
    covers=["Section 1.2"],
    tags=["transient"],
    latex=True,
    notes="The source's rod is uniform. The step is our addition.",
    parameters={
        "end": Choice("fixed", "the end at $x = l$", allowed=ENDS, draw=ENDS),
        "duration": Real(0.25, r"$c \, \Delta t / l$", allowed="[0.001, 0.9]", draw=(0.1, 0.5)),
        "area_ratio": Real(1, "$r$", allowed="[0.001, 1000]", draw=(1.2, 4)),
    },
    quantities={
        "pulse_length": Quantity("the pulse's length over $l$", tolerance=ONE_SAMPLE, weight=0),
        "incident_force": Quantity("$N / F$ on the way out", tolerance=FORCE, weight=0),
        "end_force": Quantity("$N / F$ at the far end", tolerance=FORCE, weight=0.5),
        "reflected_force": Quantity("$N / F$ on the way back", tolerance=FORCE),
    },
)


def blow(end: str, duration: float, area_ratio: float = 1) -> continua.Waves:
    return continua.travelling_waves(
        model(end, duration, area_ratio).system,
        2,
        forces={0: lambda t: np.where(t < duration, 1.0, 0.0)},
    )


@exercise.model
def model(end: str, duration: float, area_ratio: float) -> Model[continua.Rod]:
    push = {"at": [0], "direction": "x", "type": "force", "value": 1, "until": duration}
    rest = _models.pieces([0], [0])
    arrivals = {"incident_force": (0.5, 0.5), "end_force": (1, 1), "reflected_force": (0.5, 1.5)}
    start: dict[str, Any] = {"displacement": rest, "velocity": rest, "loads": [push]}
    results = {
        name: _models.result("axial_force", **start, time=time + duration / 2, at=[x])
        for name, (x, time) in arrivals.items()
    }
    parts = [continua.Segment(0.75, 1, 1), continua.Segment(0.25, area_ratio, area_ratio)]
    rod = unit_rod("free", end) if area_ratio == 1 else continua.Rod(parts, "free", end)
    return Model(rod, results)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A rod with a force on its left end. Its last quarter is thicker, and ends at a wall."""
    rod = model("fixed", duration=0.25, area_ratio=2.5).system
    at = s.member(rod, "rod", sections=["A", "r A"], lengths=["3l/4", "l/4"])
    s.force(at(0), "right", "F")
    s.words(at(1) + 0.7j, "fixed or free", "up")


@exercise.solution
def solve(end: str, duration: float, area_ratio: float) -> Answer:
    waves, x = blow(end, duration, area_ratio), np.linspace(0, 1, 100_001)
    uniform = waves if area_ratio == 1 else blow(end, duration)
    return {
        "pulse_length": np.mean(uniform.force(x, (1 + duration) / 2) < -0.5),
        "incident_force": waves.force(0.5, 0.5 + duration / 2),
        "end_force": waves.force(1.0, 1 + duration / 2),
        "reflected_force": waves.force(0.5, 1.5 + duration / 2),
    }


@exercise.second_route(
    "the pulse, its mirror image, and the fractions that pass the step", closed_form=True
)
def by_images(end: str, duration: float, area_ratio: float) -> Answer:
    image = -1 if end == "fixed" else 1  # so that u, or else its slope, is zero at the end

    def displacement(x: float, t: float) -> float:
        return float(np.clip(t - x, 0, duration) + image * np.clip(t - (2 - x), 0, duration))

    def force(x: float, t: float) -> float:
        return (
            (displacement(x + duration / 4, t) - displacement(x - duration / 4, t)) * 2 / duration
        )

    inward, outward = 2 * area_ratio / (1 + area_ratio), 2 / (1 + area_ratio)  # of the force
    incident, under_way = force(0.5, 0.5 + duration / 2), (1 + duration) / 2
    return {
        "pulse_length": (displacement(1, under_way) - displacement(0, under_way)) / incident,
        "incident_force": incident,
        "end_force": inward * force(1, 1 + duration / 2),
        "reflected_force": inward * outward * force(0.5, 1.5 + duration / 2),
    }


def snapshots(canvas: Canvas, end: str) -> None:
    times, x = [0.75, 1.0625, 1.1875, 1.5], np.linspace(0, 1, 1001)
    panels = canvas.panels(
        "x / l", "axial force N / F", [f"c t / l = {t}" for t in times], columns=2
    )
    for axes, force in zip(panels, blow(end, 0.25).force(x, times), strict=True):
        axes.plot(x, force)
        axes.fill_between(x, force, alpha=0.2)
        axes.set_ylim(-2.2, 1.2)


@exercise.figure(
    "Figure 1.6", "A compression doubles at a fixed end and returns as such. We chose c Δt = l/4."
)
def fixed_end(canvas: Canvas) -> None:
    snapshots(canvas, "fixed")


@exercise.figure(
    "Figure 1.7", "A compression returns from a free end as a tension. We chose c Δt = l/4."
)
def free_end(canvas: Canvas) -> None:
    snapshots(canvas, "free")
