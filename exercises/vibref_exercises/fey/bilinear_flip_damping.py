r"""The damping at which a bilinear oscillator's period doubles.

Excite the oscillator at $f = 2 f_b$. With heavy damping its harmonic solution is stable. Lower the
damping, and find the $\xi$ of the first flip.
"""

from __future__ import annotations

import numpy as np

from vibref import oscillators, periodic
from vibref_exercises import Answer, Exercise, Model, Quantity
from vibref_exercises._roots import roots_between
from vibref_exercises._statements import stated
from vibref_exercises.fey import _bilinear, _direct, _sketches, _supports, _texts

exercise = Exercise(
    "fey.bilinear_flip_damping",
    stated(__doc__, _texts.BILINEAR, _texts.BIFURCATIONS),
    covers=["Table 7.1"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={"alpha": _supports.contact(0.44, draw=(0.2, 8))},
    quantities={
        "xi": Quantity(r"$\xi$, the damping ratio at the flip"),
        "excitation_hz": Quantity("the frequency of the load, $2 f_b$", "Hz"),
    },
    slow=True,
)
exercise.sketch(_sketches.bilinear)


def heavy(alpha: float) -> float:
    """A damping that keeps the harmonic solution stable, several times that of the flip."""
    return float(min(alpha, np.sqrt(alpha)))


def damped(alpha: float, xi: float, hz: float) -> oscillators.Oscillator:
    return _supports.supported_beam(1, xi, alpha=alpha)(hz)


@exercise.model
def model(alpha: float) -> Model[oscillators.Oscillator]:
    """At the damping from which the search starts."""
    return Model(damped(alpha, heavy(alpha), 2 * _supports.bilinear_hz(alpha)))


@exercise.solution
def solve(alpha: float) -> Answer:
    hz = 2 * _supports.bilinear_hz(alpha)
    branch = periodic.follow(
        lambda xi: damped(alpha, xi, hz), heavy(alpha), 0, periodic.Shooting(), until="flip"
    )
    return {"xi": _supports.first(branch, "flip")[0].parameter, "excitation_hz": hz}


@exercise.second_route("closed forms on each side of y = 0, pieced together as by Shaw and Holmes")
def by_pieces(alpha: float) -> Answer:
    hz, state = 2 * _direct.free_hz(damped(alpha, 0.1, 1)), np.array([-1e-3, 0.0])

    def test(xi: float) -> float:
        nonlocal state
        state, monodromy = _bilinear.pieced(1, alpha, xi).periodic(hz, state)
        return _direct.TESTS["flip"](monodromy)

    xi = heavy(alpha) / np.sqrt(np.pi / 2)  # never 1, where the two free modes coincide
    while test(0.95 * xi) > 0:
        xi *= 0.95
    return {"xi": roots_between(test, [0.95 * xi, xi])[0], "excitation_hz": hz}
