"""The Lyapunov spectrum of a beam on a one-sided spring.

Find all $2n$ Lyapunov exponents of the motion that follows, and their sum. Find also the dimension
of the attractor, $D + 1$. The tolerances allow for the scatter of a run of 4000 periods.
"""

from __future__ import annotations

import numpy as np

from vibref import chaos, oscillators
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Tolerance, _models
from vibref_exercises._attractors import SAME_INTEGRATOR, advancing, neighbours
from vibref_exercises._statements import stated
from vibref_exercises.fey import _chaos as beam
from vibref_exercises.fey import _sketches, _texts

exercise = Exercise(
    "fey.beam_lyapunov",
    stated(__doc__, beam.STATEMENT, _texts.EXPONENTS, _texts.DIMENSION),
    covers=["Section 7.4"],
    tags=["chaos", "nonsmooth"],
    latex=True,
    parameters=beam.beam_parameters(48.15, (7.9, 52), whole=True),
    regimes={
        "chaotic, one dof": {"frequency_hz": beam.among(7.98, 8.02, 8.06), "dof": 1, "xi": 0.01},
        "periodic, one dof": {"frequency_hz": (25, 30), "dof": 1, "xi": (0.02, 0.1)},
        "chaotic, four dof": {
            "frequency_hz": beam.among(48.09, 48.13, 48.14),
            "dof": 4,
            "xi": 0.05,
        },
        "periodic, two dof": {"frequency_hz": (25, 30), "dof": 2, "xi": (0.03, 0.08)},
    },
    quantities={
        "exponents": Quantity(
            "the Lyapunov exponents, largest first",
            "bit/s",
            shape=(None,),
            tolerance=Tolerance(peak=0.11),
        ),
        "total": Quantity(
            "the sum of the exponents", "bit/s", tolerance=Tolerance(rel=1e-4, abs=1e-6)
        ),
        "dimension": Quantity(
            "$D + 1$, the dimension of the attractor", tolerance=Tolerance(abs=0.25)
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.stopped_beam)


@exercise.model
def model(frequency_hz: float, dof: int, xi: float, phase: float) -> Model[oscillators.Oscillator]:
    exponents = _models.result(
        "lyapunov_exponents", start=[0] * 2 * dof, skip=6000, count=2 * dof, scale=1 / np.log(2)
    )
    return Model(beam.bilinear(frequency_hz, dof, xi, phase), {"exponents": exponents})


@exercise.solution
def solve(frequency_hz: float, dof: int, xi: float, phase: float) -> Answer:
    model = beam.bilinear(frequency_hz, dof, xi, phase)
    found = chaos.lyapunov_spectrum(model, np.zeros(2 * dof), 12_000, skip=6000, base=2).exponents
    return {"exponents": found, "total": found.sum(), "dimension": 1 + chaos.kaplan_yorke(found)}


@exercise.second_route(
    "a neighbouring motion for each exponent, and the divergence for their sum",
    shares=SAME_INTEGRATOR,
)
def by_neighbours(frequency_hz: float, dof: int, xi: float, phase: float) -> Answer:
    model = beam.bilinear(frequency_hz, dof, xi, phase)
    advance = advancing(model, "taylor", 1e-13)
    state = advance(np.zeros(2 * dof), 6000)[-1]
    found = neighbours(advance, state, 2 * dof, 10, 500) * frequency_hz / np.log(2)
    sums = np.concatenate([[0], found.cumsum()])
    top = sums.argmax()
    return {
        "exponents": found,
        "total": -np.trace(np.linalg.solve(model.mass, model.damping)) / np.log(2),
        "dimension": 1 + np.interp(0, -sums[top:], np.arange(top, len(sums))),
    }


@exercise.figure("Figure 7.22", "The eight exponents at 48.15 Hz converge over 4000 periods.")
def convergence(canvas: Canvas) -> None:
    model = beam.bilinear(48.15)
    found = chaos.lyapunov_spectrum(model, np.zeros(8), 4000, skip=6000, base=2, samples=200)
    beam.plot_convergence(canvas, found)
