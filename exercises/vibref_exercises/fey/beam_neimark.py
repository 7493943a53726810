"""The Neimark bifurcation of a beam on a one-sided spring.

Follow the harmonic solution from `high_hz` down to `low_hz`, and find the frequency of its Neimark
point. If there are several, take the highest. Tell whether the solution is stable at each end of
the range.
"""

from __future__ import annotations

import numpy as np

from vibref import oscillators, periodic
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _sketches, _texts
from vibref_exercises.fey._bilinear_beam import bilinear_beam, highest, highest_by_pieces, pieced
from vibref_exercises.fey._branches import FREQUENCY, draw_multipliers
from vibref_exercises.fey._hardening_beam import STABILITY, word

exercise = Exercise(
    "fey.beam_neimark",
    stated(
        __doc__,
        _texts.short_beam(_texts.STOP, "$n = 5$, $b = 2$ N s/m and $F = 1000$ N"),
        _texts.BIFURCATIONS,
    ),
    covers=["Section 5.4"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={
        "stop_stiffness": Real(
            76419,
            "$k_p$, the stiffness of the one-sided spring",
            "N/m",
            allowed="[0, 1e7]",
            draw=(75e3, 77e3),
        ),
        "low_hz": Real(228, "the lower end of the range", "Hz", allowed="[1, 1e4]"),
        "high_hz": Real(229, "the upper end of the range", "Hz", allowed="[1, 1e4]"),
    },
    quantities={
        "neimark_hz": Quantity("the frequency of the Neimark point", "Hz"),
        "stability": Quantity(
            "whether the harmonic solution is stable at `low_hz` and at `high_hz`",
            shape=(2,),
            words=STABILITY,
            weight=0,
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.short_stopped_beam)


def _harmonic(stiffness: float, hz: float) -> periodic.Orbit:
    model = bilinear_beam(stiffness, 1000)(hz)
    return periodic.solve(
        model, periodic.Shooting(), guess=periodic.solve(model, periodic.Differences())
    )


@exercise.model
def model(stop_stiffness: float, low_hz: float, high_hz: float) -> Model[oscillators.Oscillator]:
    return Model(
        bilinear_beam(stop_stiffness, 200)(high_hz),
        {"neimark_hz": _models.bifurcations("neimark", high_hz, low_hz, take=1)},
    )


@exercise.solution
def solve(stop_stiffness: float, low_hz: float, high_hz: float) -> Answer:
    return {
        "neimark_hz": highest("neimark", stop_stiffness, low_hz, high_hz).parameter,
        "stability": [word(_harmonic(stop_stiffness, hz).stable) for hz in (low_hz, high_hz)],
    }


@exercise.second_route("the linear motions on both sides of y = 0, joined in closed form")
def by_pieces(stop_stiffness: float, low_hz: float, high_hz: float) -> Answer:
    ends = (pieced(stop_stiffness).periodic(hz)[1] for hz in (low_hz, high_hz))
    return {
        "neimark_hz": highest_by_pieces("neimark", stop_stiffness, low_hz, high_hz),
        "stability": [word(_direct.TESTS["any"](monodromy) < 0) for monodromy in ends],
    }


@exercise.figure("Figure 5.11", "A complex pair leaves the circle as the frequency falls.")
def multipliers(canvas: Canvas) -> None:
    frequencies = np.linspace(228, 229, 11)
    draw_multipliers(canvas, [_harmonic(76419, hz) for hz in frequencies], frequencies, FREQUENCY)
