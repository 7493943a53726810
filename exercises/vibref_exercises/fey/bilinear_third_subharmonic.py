"""The bilinear oscillator's island of 1/3 subharmonics.

With little damping, the 1/3 subharmonics form a closed branch around $f = 3 f_b$. At that frequency
the motion settles on one of them from suitable starts, within a few times $F / k$ of rest. Find the
folds at the two ends of the branch.
"""

from __future__ import annotations

from vibref import oscillators, periodic
from vibref_exercises import Answer, Exercise, Model, Quantity, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _bilinear, _direct, _sketches, _supports, _texts

exercise = Exercise(
    "fey.bilinear_third_subharmonic",
    stated(__doc__, _texts.BILINEAR, _texts.PERIODIC),
    covers=["Section 7.4.1", "Section 7.4.2"],
    tags=["continuation", "floquet", "nonsmooth"],
    latex=True,
    parameters={
        "alpha": _supports.contact(1, draw=(1, 6)),
        "xi": _supports.damping(0.01, draw=(0.006, 0.01)),
    },
    quantities={"fold_hz": Quantity("the lowest and the highest fold", "Hz", shape=(2,))},
    slow=True,
)
exercise.sketch(_sketches.bilinear)


def ends(alpha: float, xi: float) -> list[periodic.Bifurcation]:
    return _supports.outermost(_bilinear.third_island(1, alpha, xi), "fold")


@exercise.model
def model(alpha: float, xi: float) -> Model[oscillators.Oscillator]:
    hz = 3 * _supports.bilinear_hz(alpha)
    return Model(
        _supports.supported_beam(1, xi, alpha=alpha)(hz),
        {"fold_hz": _models.bifurcations("fold", hz, 10 * hz, "outermost", 3)},
    )


@exercise.solution
def solve(alpha: float, xi: float) -> Answer:
    return {"fold_hz": _supports.places(ends(alpha, xi))}


@exercise.second_route(_direct.PIECED)
def by_pieces(alpha: float, xi: float) -> Answer:
    motion = _bilinear.pieced(1, alpha, xi)
    branch = _direct.Shot(motion, 3 * _direct.free_hz(motion.family(1)), 3, step=0.15)
    folds = branch.places(branch.find("fold", branch.island()))
    return {"fold_hz": [folds[0], folds[-1]]}
