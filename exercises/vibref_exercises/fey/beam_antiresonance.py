"""The antiresonance of a beam on a cubic spring.

Find the peak of the harmonic solution at the frequency $f$. If there are several, take the one with
the smallest peak. Find also the antiresonance: the frequency between the first two natural
frequencies at which the beam vibrates while its loaded end stands still.
"""

from __future__ import annotations

import numpy as np

from vibref import oscillators, periodic
from vibref_exercises import Answer, Canvas, Count, Exercise, Model, Quantity, Real, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _sketches, _texts
from vibref_exercises.fey._beam import half_beam
from vibref_exercises.fey._branches import AMPLITUDE, FREQUENCY, draw_branch
from vibref_exercises.fey._hardening_beam import DAMPING, long_beam, odd_harmonics

exercise = Exercise(
    "fey.beam_antiresonance",
    stated(__doc__, _texts.long_beam(), _texts.HARMONIC),
    covers=["Section 2.7"],
    tags=["periodic"],
    latex=True,
    parameters={
        "dof": Count(3, "$n$, the dof of the reduced beam", allowed=(3, 12), draw=(3, 6)),
        "hz": Real(40, "$f$, the frequency of the load", "Hz", allowed="[30, 78]", draw=(35, 43)),
        "damping": DAMPING,
    },
    quantities={
        "amplitude": Quantity("the peak of the harmonic solution at $f$", "m"),
        "antiresonance_hz": Quantity("the frequency at which $y$ stays zero", "Hz"),
    },
)
exercise.sketch(_sketches.cubic_beam)


@exercise.model
def model(dof: int, hz: float, damping: float) -> Model[oscillators.Oscillator]:
    return Model(long_beam(dof, damping)(hz), {"amplitude": _models.result("orbit_peak")})


@exercise.solution
def solve(dof: int, hz: float, damping: float) -> Answer:
    from scipy.optimize import brentq

    family, scheme = long_beam(dof, damping), odd_harmonics(7)

    def in_phase(f: float) -> float:
        return float(periodic.solve(family(f), scheme).harmonics()[1].real)

    return {
        "amplitude": periodic.solve(family(hz), scheme).peak(),
        "antiresonance_hz": brentq(in_phase, 30, 78, xtol=1e-8),
    }


@exercise.second_route("textbook shooting, and the lowest natural frequency with y held")
def by_holding_the_end(dof: int, hz: float, damping: float) -> Answer:
    beam = half_beam(1.5, dof)
    motion = _direct.PeriodMap(long_beam(dof, damping), "taylor", symmetric=True)
    squares = np.linalg.eigvals(np.linalg.solve(beam.mass[1:, 1:], beam.stiffness[1:, 1:]))
    return {
        "amplitude": motion.peak(motion.periodic(hz)[0], hz),
        "antiresonance_hz": np.sqrt(squares.real.min()) / (2 * np.pi),
    }


@exercise.figure(
    "Figure 2.8",
    "Three degrees of freedom do as well as six here, thanks to the residual flexibility mode.",
)
def response(canvas: Canvas) -> None:
    axes, steps = canvas.axes(FREQUENCY, AMPLITUDE), periodic.Steps(largest=0.03, wary=False)
    few, many = (
        periodic.follow(long_beam(n), 40, 71, odd_harmonics(5), steps=steps) for n in (3, 6)
    )
    draw_branch(axes, few, "C0", "3 dof")
    axes.plot(many.parameters[::3], many.peaks()[::3], "o", color="C1", ms=3, label="6 dof")
    residual = few.peaks(half_beam(1.5, 3).contributions[-1])
    axes.plot(few.parameters, residual, color="C2", label="residual flexibility mode, 3 dof")
