"""A beam on a one-sided spring: one degree of freedom against four.

Find the peak of the harmonic solution at the frequency $f$. Find it also for the first mode alone:
a mass $m$ on a spring $k$, with the same load, damper and one-sided spring.

Two frequencies explain the difference. One is the antiresonance: the lowest frequency at which a
harmonic force on the sliding end does not move that end. The other is the bilinear frequency of the
second mode, $2 f_2 f_p / (f_2 + f_p)$. Here $f_2$ is the second natural frequency of the undamped
beam without the spring, and $f_p$ that with the spring $k_p$ attached for good. Find both.
"""

from __future__ import annotations

import numpy as np

from vibref import oscillators, periodic
from vibref_exercises import (
    Answer,
    Canvas,
    Exercise,
    Model,
    Quantity,
    Real,
    Tolerance,
    _models,
)
from vibref_exercises._roots import roots_between
from vibref_exercises._statements import stated
from vibref_exercises.fey import _beam, _bilinear, _sketches, _supports, _texts

REDUCED = Tolerance(rel=1e-3)  # lets the continuous beam stand in for the reduced one
exercise = Exercise(
    "fey.bilinear_beam_response",
    stated(__doc__, _texts.supported_beam(_texts.STOP), _texts.HARMONIC),
    covers=["Section 7.4.3"],
    tags=["periodic", "nonsmooth"],
    latex=True,
    parameters={
        "alpha": _supports.contact(6, draw=(1, 6)),
        "xi": _supports.damping(0.01, draw=(0.01, 0.1)),
        "frequency_hz": Real(
            50, "$f$, the frequency of the load", "Hz", allowed="[1, 1000]", draw=(50, 52)
        ),
    },
    quantities={
        "single_dof_peak": Quantity("the peak with the first mode alone", "m"),
        "four_dof_peak": Quantity("the peak with $n = 4$", "m", tolerance=Tolerance(rel=1e-5)),
        "antiresonance_hz": Quantity(
            "the frequency of the antiresonance", "Hz", tolerance=REDUCED, weight=0
        ),
        "second_bilinear_hz": Quantity(
            "the bilinear frequency of the second mode", "Hz", tolerance=REDUCED
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.stopped_beam)
PEAKS = {"single_dof_peak": 1, "four_dof_peak": 4}


@exercise.model
def model(alpha: float, xi: float, frequency_hz: float) -> Model[oscillators.Oscillator]:
    return Model(
        _supports.supported_beam(4, xi, alpha=alpha)(frequency_hz),
        {"four_dof_peak": _models.result("orbit_peak")},
    )


@exercise.solution
def solve(alpha: float, xi: float, frequency_hz: float) -> Answer:
    from scipy.linalg import eigvalsh

    models = {
        n: _supports.supported_beam(dof, xi, alpha=alpha)(frequency_hz) for n, dof in PEAKS.items()
    }
    beam = _beam.half_beam()
    spring = np.diag([alpha * _beam.half_beam(dof=1).stiffness.item(), 0, 0, 0])
    seconds = [eigvalsh(beam.stiffness + attached * spring, beam.mass)[1] for attached in (0, 1)]
    held = eigvalsh(beam.stiffness[1:, 1:], beam.mass[1:, 1:])[0]
    return {n: periodic.solve(model, periodic.Shooting()).peak() for n, model in models.items()} | {
        "antiresonance_hz": np.sqrt(held) / (2 * np.pi),
        "second_bilinear_hz": 1 / (np.pi * np.sum(1 / np.sqrt(seconds))),
    }


@exercise.second_route("closed forms on each side of y = 0, and the continuous beam's receptance")
def by_pieces(alpha: float, xi: float, frequency_hz: float) -> Answer:
    answer = {}
    for name, dof in PEAKS.items():
        motion = _bilinear.pieced(dof, alpha, xi)
        answer[name] = motion.peak(motion.periodic(frequency_hz)[0], frequency_hz)
    # The end moves by (tan λ - tanh λ) l³ / (2 EI λ³) for a unit force.
    length, bending = _beam.LENGTH.default, _beam.BENDING_STIFFNESS
    spring = alpha * _beam.half_beam(dof=1).stiffness.item() * length**3 / (2 * bending)
    (held,) = roots_between(lambda x: np.tan(x) - np.tanh(x), [np.pi, 1.4 * np.pi])
    (sprung,) = roots_between(
        lambda x: x**3 * np.cos(x) + spring * (np.sin(x) - np.cos(x) * np.tanh(x)),
        [1.5 * np.pi, 2.5 * np.pi],
    )
    scale = np.sqrt(bending / _beam.MASS_PER_LENGTH) / (2 * np.pi * length**2)
    return answer | {
        "antiresonance_hz": scale * held**2,
        "second_bilinear_hz": 2 * scale / ((1.5 * np.pi) ** -2 + sprung**-2),
    }


def branches(xi: float) -> list[periodic.Branch]:
    """The harmonic branch, and the 1/2 subharmonics from each flip that none has reached yet."""
    family = _supports.supported_beam(4, xi, alpha=6)
    steps = periodic.Steps(wary=False, angle=30, shape_angle=40, largest=0.3, crossing=0.01)
    found = [periodic.follow(family, 50, 7, periodic.Shooting(tolerance=1e-10), steps=steps)]
    for flip in found[0].find("flip"):
        if all(abs(half.parameters[-1] - flip.parameter) > 1e-2 for half in found[1:]):
            found.append(periodic.switch(flip, steps=steps))
    return found


@exercise.figure(
    "Figure 7.11",
    """The four-dof beam with α = 6, for ξ = 0.01 and, in grey, 0.1. Very narrow unstable intervals
    may be passed over.""",
)
def response(canvas: Canvas) -> None:
    panels = _supports.with_details(canvas, "the lower 1/2 subharmonics")
    _bilinear.draw_orders(panels, [*branches(0.01), _bilinear.third_island(4, 6, 0.01)])
    _bilinear.draw_damped(panels, branches(0.1), "C7", 0.1)
    panels[0].set_yscale("log")
    _supports.frame(panels[1:], [(7.4, 9.1, 0.004, 0.021)])
    _supports.explained(canvas, panels[0])
