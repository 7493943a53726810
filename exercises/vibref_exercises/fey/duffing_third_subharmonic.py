"""The island of 1/3 subharmonics of Duffing's oscillator.

With little damping, the 1/3 subharmonics form a closed branch above $3 f_1$, with a fold at each
end. Near $f = 3.7 f_1$ they are close to a free vibration of frequency $f / 3$. Find the
frequencies of the two folds.
"""

from __future__ import annotations

from vibref import oscillators, periodic
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _direct, _duffing, _sketches, _supports, _texts
from vibref_exercises.fey._branches import AMPLITUDE, FREQUENCY, draw_branch

exercise = Exercise(
    "fey.duffing_third_subharmonic",
    stated(__doc__, _texts.DUFFING, _texts.PERIODIC),
    covers=["Section 7.2.3"],
    tags=["continuation"],
    latex=True,
    parameters={
        "mu": Real(
            0.7, r"$\mu$, the dimensionless cubic stiffness", allowed="(0, 50]", draw=(0.6, 5)
        ),
        "xi": _supports.damping(0.01, draw=(0.005, 0.012)),
    },
    quantities={"fold_hz": Quantity("the lowest and the highest fold", "Hz", shape=(2,))},
    slow=True,
)
exercise.sketch(_sketches.duffing)


@exercise.model
def model(mu: float, xi: float) -> Model[oscillators.Oscillator]:
    hz = _duffing.MOST_DAMPED * _supports.natural_hz()
    return Model(
        _supports.supported_beam(1, xi, mu=mu)(hz),
        {"fold_hz": _models.bifurcations("fold", hz, 10 * hz, "outermost", 3)},
    )


@exercise.solution
def solve(mu: float, xi: float) -> Answer:
    return {"fold_hz": _duffing.third_island(mu, xi).values("fold")[[0, -1]]}


@exercise.second_route(_direct.INTEGRATED)
def by_half_periods(mu: float, xi: float) -> Answer:
    *_, folds = _duffing.third_by_shooting(mu, xi)
    return {"fold_hz": [folds[0], folds[-1]]}


@exercise.figure(
    "Figure 7.4",
    """The 1/3 subharmonics for ξ = 0.01. The text names no μ. We take 0.7 and 7 from figure 7.3,
    whose μ = 0.05 has no island at this damping, and add 2.""",
)
def islands(canvas: Canvas) -> None:
    axes = canvas.axes(FREQUENCY, AMPLITUDE)
    for number, mu in enumerate((0.7, 2, 7)):
        island = _duffing.third_island(mu, 0.01, periodic.Shooting())
        draw_branch(axes, island, f"C{number}", f"μ = {mu}")
    _supports.explained(canvas, axes)
