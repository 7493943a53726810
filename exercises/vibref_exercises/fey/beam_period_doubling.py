"""The steady motion of a beam on a one-sided spring, near a flip.

Find the harmonic solution at the frequency $f$, and its Floquet multipliers. Then find the stable
periodic motion at $f$. It is either the harmonic solution itself, or the 1/2 subharmonic that has
branched off from it. Give its $y$ at $t = 0$ and, if it is the subharmonic, also at $t = T$.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from vibref import oscillators, periodic
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _sketches, _texts
from vibref_exercises.fey._bilinear_beam import bilinear_beam, pieced
from vibref_exercises.fey._branches import (
    FREQUENCY,
    draw_branch,
    draw_multipliers,
    explain_branches,
)
from vibref_exercises.fey._hardening_beam import STABILITY, word

STOP = 10917

exercise = Exercise(
    "fey.beam_period_doubling",
    stated(
        __doc__,
        _texts.short_beam(_texts.STOP, "$n = 5$, $b = 2$ N s/m, $k_p = 10917$ N/m and $F = 200$ N"),
        _texts.BIFURCATIONS,
    ),
    covers=["Section 5.3"],
    tags=["periodic", "continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={
        "hz": Real(54, "$f$, the frequency of the load", "Hz", allowed="[54, 55]", draw=(54, 55))
    },
    regimes={"doubled": {"hz": (54, 54.3)}, "harmonic": {"hz": (54.55, 55)}},
    quantities={
        "harmonic": Quantity("whether the harmonic solution is stable", words=STABILITY),
        "largest_multiplier": Quantity("the largest modulus of its multipliers"),
        "order": Quantity("the number of load periods after which the stable motion repeats"),
        "section": Quantity("the one or two values of $y$, ascending", "m", shape=(None,)),
    },
    slow=True,
)
exercise.sketch(_sketches.short_stopped_beam)


@cache
def _branches() -> tuple[periodic.Branch, periodic.Branch]:
    harmonic = periodic.follow(bilinear_beam(STOP, 200), 55, 54, periodic.Shooting())
    return harmonic, periodic.switch(harmonic.find("flip")[0])


def _stable(hz: float) -> periodic.Orbit:
    return next(orbit for branch in _branches() for orbit in branch.at(hz) if orbit.stable)


@exercise.model
def model(hz: float) -> Model[oscillators.Oscillator]:
    return Model(
        bilinear_beam(STOP, 200)(hz), {"largest_multiplier": _models.result("multipliers", count=1)}
    )


@exercise.solution
def solve(hz: float) -> Answer:
    (harmonic,), stable = _branches()[0].at(hz), _stable(hz)
    return {
        "harmonic": word(harmonic.stable),
        "largest_multiplier": harmonic.multipliers.largest,
        "order": stable.subharmonic,
        "section": np.sort(stable.section[:, 0]),
    }


@exercise.second_route("the motion in closed form, marched until it has settled")
def by_pieces(hz: float) -> Answer:
    motion = pieced(STOP)
    state, monodromy = motion.periodic(hz)
    multipliers = np.linalg.eigvals(monodromy)
    settled = motion(1.05 * state, hz, 800)[0]
    state = motion.periodic(hz, settled, 2)[0]  # Newton's method supplies the last digits
    middle = motion(state, hz)[0]
    doubled = abs(middle[0] / state[0] - 1) > 1e-6
    return {
        "harmonic": word(np.abs(multipliers).max() < 1),
        "largest_multiplier": np.abs(multipliers).max(),
        "order": 1 + int(doubled),
        "section": np.sort([state[0], middle[0]][: 1 + int(doubled)]),
    }


@exercise.figure(
    "Figure 5.6", "y at whole periods of the load. The 1/2 subharmonic alternates between two."
)
def sections(canvas: Canvas) -> None:
    axes, (harmonic, half) = canvas.axes(FREQUENCY, "y in the Poincaré section (m)"), _branches()
    for branch, period, colour, label in (
        (harmonic, 0, "C0", "harmonic"),
        (half, 0, "C1", "1/2 subharmonic"),
        (half, 1, "C1", None),
    ):
        heights = [orbit.section[period, 0] for orbit in branch.orbits]
        draw_branch(axes, branch, colour, label, heights=heights)
    explain_branches(axes)


@exercise.figure("Figure 5.7", "The stable orbits at six frequencies, which we chose.")
def portraits(canvas: Canvas) -> None:
    frequencies = 54, 54.2, 54.4, 54.5, 54.75, 55
    panels = canvas.panels("y (m)", "y' (m/s)", [f"{hz} Hz" for hz in frequencies], columns=3)
    for axes, hz in zip(panels, frequencies, strict=True):
        orbit = _stable(hz)
        closed = np.vstack([orbit.states, orbit.states[:1]])
        axes.plot(closed[:, 0], closed[:, 5], color=f"C{orbit.subharmonic - 1}", lw=1)


@exercise.figure("Figure 5.8", "A multiplier of the harmonic solution leaves the circle at -1.")
def multipliers(canvas: Canvas) -> None:
    frequencies = np.linspace(54, 55, 11)
    draw_multipliers(
        canvas, [_branches()[0].at(hz)[0] for hz in frequencies], frequencies, FREQUENCY
    )
