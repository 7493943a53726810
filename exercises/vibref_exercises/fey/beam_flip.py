"""The flip bifurcation of a beam on a one-sided spring.

Follow the harmonic solution from `high_hz` down to `low_hz`, and find the frequency of its flip. If
there are several, take the highest.
"""

from __future__ import annotations

from vibref import oscillators
from vibref_exercises import Answer, Exercise, Model, Quantity, Real, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _sketches, _texts
from vibref_exercises.fey._bilinear_beam import bilinear_beam, highest, highest_by_pieces

exercise = Exercise(
    "fey.beam_flip",
    stated(
        __doc__,
        _texts.short_beam(_texts.STOP, "$n = 5$, $b = 2$ N s/m and $F = 200$ N"),
        _texts.BIFURCATIONS,
    ),
    covers=["Section 5.3"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={
        "stop_stiffness": Real(
            10917,
            "$k_p$, the stiffness of the one-sided spring",
            "N/m",
            allowed="[0, 1e7]",
            draw=(9000, 13000),
        ),
        "low_hz": Real(54, "the lower end of the range", "Hz", allowed="[1, 1e4]", draw=(51, 52)),
        "high_hz": Real(55, "the upper end of the range", "Hz", allowed="[1, 1e4]", draw=(57, 58)),
    },
    quantities={"flip_hz": Quantity("the frequency of the flip", "Hz")},
    slow=True,
)
exercise.sketch(_sketches.short_stopped_beam)


@exercise.model
def model(stop_stiffness: float, low_hz: float, high_hz: float) -> Model[oscillators.Oscillator]:
    return Model(
        bilinear_beam(stop_stiffness, 200)(high_hz),
        {"flip_hz": _models.bifurcations("flip", high_hz, low_hz, take=1)},
    )


@exercise.solution
def solve(stop_stiffness: float, low_hz: float, high_hz: float) -> Answer:
    return {"flip_hz": highest("flip", stop_stiffness, low_hz, high_hz).parameter}


@exercise.second_route("the linear motions on both sides of y = 0, joined in closed form")
def by_pieces(stop_stiffness: float, low_hz: float, high_hz: float) -> Answer:
    return {"flip_hz": highest_by_pieces("flip", stop_stiffness, low_hz, high_hz)}
