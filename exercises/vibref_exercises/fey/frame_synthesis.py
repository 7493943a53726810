"""Two components of a frame, reduced with residual flexibility and joined.

Reduce each component on its kept modes and its three residual flexibility modes, and join the two.
Find all natural frequencies of each reduced component and of the joined model, in ascending order.
Compare each such frequency $f_r$ with the frequency $f$ of the same number of the unreduced model.
Count the dof of every model, without those that are clamped.
"""

from __future__ import annotations

import numpy as np

from vibref import fem, reduction
from vibref._types import Array
from vibref_exercises import Answer, Exercise, Model, Quantity, Tolerance, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _frame

MODELS = {"first_": (1,), "second_": (2,), "": (1, 2)}

exercise = Exercise(
    "fey.frame_synthesis",
    stated(__doc__, _frame.STATEMENT, _frame.MODES, _frame.JOINING),
    covers=["Table 2.3", "Table 2.4", "Section 2.4", "Section 2.5"],
    tags=["modal", "fixed-mesh", "reduction"],
    latex=True,
    notes=_frame.NOTES,
    parameters={"cutoff_hz": _frame.CUTOFF, "second_moment": _frame.SECOND_MOMENT},
    quantities={
        "reduced_hz": Quantity("all frequencies of the joined reduced model", "Hz", shape=(None,)),
        "original_hz": Quantity(
            "as many of the lowest frequencies of the whole frame", "Hz", shape=(None,)
        ),
        "errors": Quantity(
            "the error $100 (f_r / f - 1)$ of each",
            "%",
            shape=(None,),
            tolerance=Tolerance(rel=1e-6, abs=1e-5),
        ),
        "first_reduced_hz": Quantity("all frequencies of reduced component 1", "Hz", shape=(None,)),
        "first_original_hz": Quantity("as many of unreduced component 1", "Hz", shape=(None,)),
        "second_reduced_hz": Quantity(
            "all frequencies of reduced component 2", "Hz", shape=(None,)
        ),
        "second_original_hz": Quantity("as many of unreduced component 2", "Hz", shape=(None,)),
        "original_dof": Quantity(
            "the dof of component 1, component 2 and the whole frame", shape=(3,), weight=0
        ),
        "reduced_dof": Quantity(
            "the dof of the three reduced models, in the same order", shape=(3,)
        ),
    },
)
exercise.sketch(_frame.sketch)


def tables(reduced: list[Array], original: list[Array]) -> Answer:
    answer: Answer = {
        "errors": 100 * (reduced[2] / original[2][: len(reduced[2])] - 1),
        "original_dof": [len(spectrum) for spectrum in original],
        "reduced_dof": [len(spectrum) for spectrum in reduced],
    }
    for name, few, every in zip(MODELS, reduced, original, strict=True):
        answer |= {f"{name}reduced_hz": few, f"{name}original_hz": every[: len(few)]}
    return answer


@exercise.model
def model(cutoff_hz: float, second_moment: float) -> Model[fem.Structure]:
    """The whole frame. The reduced one has a dof for each kept mode, and three at the joint."""
    count = 3 + sum(
        hz < cutoff_hz for part in (1, 2) for hz in _frame.original_hz(part, moment=second_moment)
    )
    count = min(count, _frame.structure(1, 2, moment=second_moment).mass.shape[0])
    return Model(
        _frame.structure(1, 2, moment=second_moment),
        {"original_hz": _models.frequencies(count, scale=_models.HERTZ)},
        section=_frame.steel(second_moment),
    )


@exercise.solution
def solve(cutoff_hz: float, second_moment: float) -> Answer:
    parts = [
        reduction.free_interface(_frame.component(n, second_moment), cutoff_hz=cutoff_hz)
        for n in (1, 2)
    ]
    reduced = [*map(_frame.hertz, parts), _frame.hertz(_frame.joined(parts))]
    return tables(
        reduced,
        [np.array(_frame.original_hz(*model, moment=second_moment)) for model in MODELS.values()],
    )


@exercise.second_route(
    "residual modes summed from the deleted modes, joined by a constraint", shares=_frame.SAME_MESH
)
def by_deleted_modes(cutoff_hz: float, second_moment: float) -> Answer:
    bases = {n: _frame.textbook_basis(n, cutoff_hz, second_moment) for n in (1, 2)}
    reduced = [
        _frame.ritz_hz({n: bases[n] for n in model}, second_moment) for model in MODELS.values()
    ]
    return tables(
        reduced,
        [_frame.all_modes(*_frame.dense(*m, moment=second_moment))[0] for m in MODELS.values()],
    )
