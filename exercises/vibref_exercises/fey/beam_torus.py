r"""The second frequency of a quasi-periodic motion.

The beam starts from rest at $t = 0$. Within 10 000 periods of the load it settles on a
quasi-periodic motion. The points $(y, \dot y)$ at whole periods of the load then lie on a closed
curve, and go round it by a mean fraction $w$ of a turn in each period. Count the turns in the
direction that makes $0 < w < 1/2$, and find the free frequency $w f$.
"""

from __future__ import annotations

import numpy as np

from vibref import integration, oscillators, periodic
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, Tolerance
from vibref_exercises._statements import stated
from vibref_exercises.fey import _sketches, _texts
from vibref_exercises.fey._bilinear_beam import bilinear_beam

exercise = Exercise(
    "fey.beam_torus",
    stated(
        __doc__,
        _texts.short_beam(
            _texts.STOP, "$n = 5$, $b = 2$ N s/m, $k_p = 76419$ N/m and $F = 1000$ N"
        ),
    ),
    covers=["Section 5.4"],
    tags=["chaos", "nonsmooth"],
    latex=True,
    parameters={
        "hz": Real(
            228,
            "$f$, the frequency of the load",
            "Hz",
            allowed="[227.5, 228.4]",
            draw=(227.6, 228.3),
        )
    },
    quantities={
        "free_hz": Quantity("the free frequency $w f$", "Hz", tolerance=Tolerance(rel=1e-4))
    },
    slow=True,
)
exercise.sketch(_sketches.short_stopped_beam)


def _section(hz: float, method: str = "taylor") -> Array:
    """(y, y') at 1000 whole periods by a method, after 10 000 for the transient."""
    model = bilinear_beam(76419, 1000)(hz)
    settled = integration.iterate(model, np.zeros(10), 0, skip=10_000).state
    return integration.iterate(model, settled, 1000, method=method, tolerance=1e-8).states[
        :, [0, 5]
    ]


@exercise.model
def model(hz: float) -> Model[oscillators.Oscillator]:
    return Model(bilinear_beam(76419, 1000)(hz))


@exercise.solution
def solve(hz: float) -> Answer:
    from scipy.optimize import minimize_scalar

    y = _section(hz)[:, 0]
    count, y = np.arange(len(y)), (y - y.mean()) * np.hanning(len(y))
    line = np.abs(np.fft.rfft(y)).argmax()
    best = minimize_scalar(
        lambda k: -abs(y @ np.exp(-2j * np.pi * k * count / len(y))), bounds=(line - 1, line + 1)
    )
    return {"free_hz": hz * best.x / len(y)}


@exercise.second_route(
    "another integrator, and the mean angle by which the section turns",
    shares="It starts from the state in which the solution's transient ends.",
)
def by_rotation(hz: float) -> Answer:
    section = _section(hz, "dop853")
    y, v = np.linalg.svd(section - section.mean(axis=0), full_matrices=False)[0].T  # made round
    turns = np.angle((y + 1j * v)[1:] / (y + 1j * v)[:-1]) / (2 * np.pi)
    return {"free_hz": hz * abs(np.average(turns, weights=np.hanning(len(turns))))}


@exercise.figure(
    "Figure 5.10",
    """Poincaré sections: the torus at 228 Hz and the harmonic solution at 229 Hz. Seven successive
    points are joined. They go round once in a little under six periods.""",
)
def sections(canvas: Canvas) -> None:
    axes, section = canvas.axes("y (m)", "y' (m/s)"), _section(228)
    axes.plot(*section.T, ".", ms=2, label="228 Hz")
    axes.plot(*section[:7].T, "s-", lw=0.8, ms=4, label="seven successive points")
    harmonic = periodic.solve(bilinear_beam(76419, 1000)(229), periodic.Shooting())
    axes.plot(*harmonic.section[:, [0, 5]].T, "^", label="229 Hz")
    canvas.legend_above(axes)
