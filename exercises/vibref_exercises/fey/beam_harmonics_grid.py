r"""The harmonics of a beam's motion high on its main resonance, on a grid of 800 points.

Use the differences of order 4 on 800 points. Follow the symmetric solutions from 6 Hz up the main
resonance, around any folds, until the frequency first exceeds $f$ by 0.1 Hz. Take the last solution
that you met at $f$.

Find the amplitudes of the harmonics $1, 3, \ldots, 29$ of $y$, and of the net force on the beam,
$P - b \dot y - k_3 y^3$. Give each amplitude divided by $2 f \sqrt{800}$, with $f$ in Hz.
"""

from __future__ import annotations

import numpy as np

from vibref import oscillators, periodic
from vibref._types import Array
from vibref_exercises import Answer, Exercise, Model, Quantity, Real
from vibref_exercises._statements import stated
from vibref_exercises.fey import _grid, _sketches, _texts
from vibref_exercises.fey._branches import beam_family
from vibref_exercises.fey._hardening_beam import DOF, Family, odd_harmonics, upper_solution
from vibref_exercises.fey.beam_harmonics import CLOSE

exercise = Exercise(
    "fey.beam_harmonics_grid",
    stated(
        __doc__,
        _texts.long_beam(
            r"$F = 19.693$ N, $b = 0.11661$ N s/m and $k_3 = 4.5587 \times 10^6$ N/m³"
        ),
        _texts.HARMONIC + _texts.SYMMETRIC,
        _texts.BOTH_ORDERS,
    ),
    covers=["Table 2.7", "Table 2.8"],
    tags=["continuation", "fixed-step"],
    latex=True,
    notes=r"The factor $2 f \sqrt{800}$ scales the amplitudes as in Fey's tables 2.7 and "
    "2.8.",
    parameters={
        "dof": DOF,
        "hz": Real(
            25.219928, "$f$, the frequency of the load", "Hz", allowed="[10, 60]", draw=(23.8, 25)
        ),
    },
    quantities={
        "force": Quantity(
            "the scaled amplitudes of the net force", "N s", shape=(15,), tolerance=CLOSE
        ),
        "displacement": Quantity(
            "the scaled amplitudes of $y$", "m s", shape=(15,), tolerance=CLOSE
        ),
    },
    slow=True,
)
exercise.sketch(_sketches.cubic_beam)
POINTS, CUBIC, DAMPING, FORCE = 800, 4.5587e6, 0.11661, 19.693


def _family(dof: int) -> Family:
    return beam_family(oscillators.Cubic(CUBIC), damping=DAMPING, force=FORCE, dof=dof)


def _odd(values: Array, hz: float) -> Array:
    return np.asarray(np.abs(np.fft.rfft(values)[1:30:2]) / (hz * POINTS**1.5))


@exercise.model
def model(dof: int, hz: float) -> Model[oscillators.Oscillator]:
    return Model(_family(dof)(hz))


@exercise.solution
def solve(dof: int, hz: float) -> Answer:
    family, scheme = _family(dof), odd_harmonics(31)
    start = upper_solution(family, hz - 0.3)
    branch = periodic.follow(family, hz - 0.3, hz + 0.1, scheme, guess=start, stability=False)
    orbit = periodic.solve(family(hz), periodic.Differences(POINTS), guess=branch.at(hz)[-1])
    y, v = orbit.displacement[:, 0], orbit.velocity[:, 0]
    net = FORCE * np.cos(2 * np.pi * hz * orbit.times) - CUBIC * y**3 - DAMPING * v
    return {"force": _odd(net, hz), "displacement": _odd(y, hz)}


@exercise.second_route(_grid.HOW)
def by_flexibility(dof: int, hz: float) -> Answer:
    # A coarse grid climbs the main resonance, and the fine one takes over near the frequency.
    grid = _grid.Grid(_family(dof), 6, np.zeros(POINTS // 4), step=0.2, order=4)
    *_, near, _ = grid.to(hz - 0.1)
    refined = 4 * np.fft.irfft(np.fft.rfft(grid.motion(near)), POINTS)
    grid = _grid.Grid(_family(dof), grid.hz(near), refined, step=0.02, order=4)
    *_, last = grid.at(hz, grid.to(hz + 0.1))
    y = grid.solved(hz, grid.motion(last))
    bare = beam_family([], damping=0, force=FORCE, dof=dof)(hz)  # the net force acts on this alone
    stiffness = 1 / np.abs(_grid.flexibility(bare, 1 / (POINTS * hz), POINTS, 4)[1:30:2])
    return {"force": stiffness * _odd(y, hz), "displacement": _odd(y, hz)}
