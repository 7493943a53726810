"""Calm phases in the motion of a beam on a one-sided spring.

Take $y$ at the ends of the next 12 000 periods of the load. Tell whether the motion is chaotic,
which means that a neighbouring motion departs from it exponentially. Find the least number of load
periods, up to 64, after which it repeats. Call a value of $y$ calm if it differs from that two
periods earlier by less than 5 % of the largest $|y|$ among the values. Find the fraction of the
values that are calm.
"""

from __future__ import annotations

import numpy as np

from vibref import chaos, oscillators, periodic
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Tolerance
from vibref_exercises._attractors import (
    SAME_INTEGRATOR,
    advancing,
    history,
    neighbours,
    repeats_after,
)
from vibref_exercises._statements import stated
from vibref_exercises.fey import _chaos as beam
from vibref_exercises.fey import _sketches

exercise = Exercise(
    "fey.route_by_intermittency",
    stated(__doc__, beam.STATEMENT),
    covers=["Section 7.4"],
    tags=["chaos", "nonsmooth"],
    latex=True,
    notes="Near 32.55 Hz, the beam reaches chaos by intermittency.",
    parameters=beam.beam_parameters(32.55, (32.4, 48.2)),
    regimes={
        "intermittent": {"frequency_hz": beam.among(32.468, 32.472, 32.476, 32.48)},
        "order 2": {"frequency_hz": (32.6, 33.5)},
        "order 7": {"frequency_hz": (47.6, 48)},
        "chaotic, never calm": {"frequency_hz": beam.among(47.42, 48.13)},
        "order 51": {"frequency_hz": beam.among(32.497, 32.499)},
    },
    quantities={
        "motion": Quantity("whether the motion is chaotic", words=("chaotic", "regular")),
        "order": Quantity(
            "the number of load periods after which it repeats, or 0 if it does not within 64"
        ),
        "calm_share": Quantity(
            "the fraction of calm values, from 0 to 1", tolerance=Tolerance(abs=0.02)
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.stopped_beam)


def _answer(chaotic: bool, order: int, points: Array) -> Answer:
    y = points[:, 0]
    calm = np.abs(np.roll(y, 2) - y) < 0.05 * np.abs(y).max()
    motion = "chaotic" if chaotic else "regular"
    return {"motion": motion, "order": order, "calm_share": calm.mean()}


@exercise.model
def model(frequency_hz: float, dof: int, xi: float, phase: float) -> Model[oscillators.Oscillator]:
    return Model(beam.bilinear(frequency_hz, dof, xi, phase))


@exercise.solution
def solve(frequency_hz: float, dof: int, xi: float, phase: float) -> Answer:
    model = beam.bilinear(frequency_hz, dof, xi, phase)
    found = chaos.classify(model, np.zeros(2 * dof), skip=6000, periods=12_000)
    return _answer(found.kind == "chaotic", found.period, found.points)


@exercise.second_route("a neighbouring motion in place of the tangent map", shares=SAME_INTEGRATOR)
def by_neighbours(frequency_hz: float, dof: int, xi: float, phase: float) -> Answer:
    advance = advancing(beam.bilinear(frequency_hz, dof, xi, phase), "taylor", 1e-13)
    points = advance(np.zeros(2 * dof), 12_000)[6000:]
    order = repeats_after(points[-1000:], 64)
    growth = 0 if order else 12_000 * neighbours(advance, points[-1], 1, 20, 600)[0]
    return _answer(growth > 2 * np.log(12_000), order, points)


@exercise.figure(
    "Figure 7.13", "The 1/2 subharmonic at 32.6 Hz for ξ = 0.05, by integration and on Fey's grid."
)
def phase_plane(canvas: Canvas) -> None:
    model = beam.bilinear(32.6)
    _, states = history(model, np.zeros(8), 2, 400, skip=6000)
    grid = periodic.solve(model, periodic.Differences(400, order=2), guess=states[0], subharmonic=2)
    axes = canvas.axes(beam.Y, beam.SPEED)
    axes.plot(*1e3 * states[:, [0, 4]].T, label="integration")
    axes.plot(*1e3 * grid.states[::4, [0, 4]].T, ".", ms=4, label="every fourth of 800 points")
    canvas.legend_above(axes)


@exercise.figure("Figure 7.14", "The 1/2 subharmonic breaks down, but leaves its ghost (ξ = 0.05).")
def sections(canvas: Canvas) -> None:
    beam.plot_sections(canvas, [32.6, 32.58, 32.56, 32.552], columns=2)


def _bursts(canvas: Canvas, hz: float) -> None:
    turns, states = history(beam.bilinear(hz), np.zeros(8), 500, 40, skip=6000)
    y = 1e3 * states[:, 0]
    unrest = np.convolve(np.abs(y[80:] - y[:-80]), np.ones(320), "valid")
    titles = ["500 periods", "the calmest 8 periods", "the wildest 8 periods"]
    whole, *insets = canvas.panels("t / T_e", beam.Y, titles)
    whole.plot(turns, y, lw=0.4)
    for axes, first in zip(insets, (unrest.argmin(), unrest.argmax()), strict=True):
        axes.plot(turns[first : first + 321], y[first : first + 321])
        axes.sharey(whole)


@exercise.figure("Figure 7.15", "Intermittency at 32.552 Hz: bursts interrupt the 1/2 subharmonic.")
def rare_bursts(canvas: Canvas) -> None:
    _bursts(canvas, 32.552)


@exercise.figure("Figure 7.16", "Intermittency at 32.55 Hz: the bursts come more often.")
def frequent_bursts(canvas: Canvas) -> None:
    _bursts(canvas, 32.55)
