"""Free-interface against fixed-interface modes, on a frame.

A component's fixed-interface modes are its natural modes with the boundary held. A constraint mode
is its static shape for a unit displacement of one boundary dof, with the other two held. Reduce
both components on each of three sets of shapes, and join them:

1. The kept free-interface modes, and the three residual flexibility modes.
2. The three constraint modes, and as many of the lowest fixed-interface modes as the first set
   keeps of that component.
3. The three constraint modes, and the fixed-interface modes below the cut-off frequency.

Take the natural frequencies of the whole frame that lie below the cut-off, in ascending order. Find
the error $100 (f_r / f - 1)$ of each such frequency $f$, where $f_r$ is the reduced model's
frequency of the same number. Then compare the sets.
"""

from __future__ import annotations

import numpy as np

from vibref import fem, reduction, textbook
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, Tolerance
from vibref_exercises._statements import stated
from vibref_exercises.fey import _frame

SETS = ("free interface", "fixed interface")

exercise = Exercise(
    "fey.frame_mode_sets",
    stated(__doc__, _frame.STATEMENT, _frame.MODES, _frame.JOINING),
    covers=["Section 2.3.2"],
    tags=["fixed-mesh", "reduction"],
    latex=True,
    notes=_frame.NOTES,
    parameters={
        "cutoff_hz": Real(360, "the cut-off frequency", "Hz", allowed="[44, 6e4]", draw=(100, 700)),
        "second_moment": _frame.SECOND_MOMENT,
    },
    quantities={
        "errors": Quantity(
            "the error of each frequency, a row for each set",
            "%",
            shape=(3, None),
            tolerance=Tolerance(rel=1e-6, abs=1e-5),
        ),
        "more_uniform": Quantity(
            "the kind of modes, of sets 1 and 2, whose errors have the smaller standard deviation",
            words=SETS,
            weight=0,
        ),
        "more_accurate": Quantity(
            "the kind of modes, of sets 1 and 3, whose largest error is smaller",
            words=SETS,
            weight=0,
        ),
    },
)
exercise.sketch(_frame.sketch)


def compared(spectra: list[Array], original: Array, cutoff_hz: float) -> Answer:
    wanted = original[original < cutoff_hz]
    errors = 100 * (np.array([spectrum[: len(wanted)] for spectrum in spectra]) / wanted - 1)
    return {
        "errors": errors,
        "more_uniform": SETS[errors[[0, 1]].std(axis=1).argmin()],
        "more_accurate": SETS[errors[[0, 2]].max(axis=1).argmin()],
    }


@exercise.model
def model(second_moment: float) -> Model[fem.Structure]:
    return Model(_frame.structure(1, 2, moment=second_moment), section=_frame.steel(second_moment))


@exercise.solution
def solve(cutoff_hz: float, second_moment: float) -> Answer:
    parts = [_frame.component(1, second_moment), _frame.component(2, second_moment)]
    free = [reduction.free_interface(part, cutoff_hz=cutoff_hz) for part in parts]
    counts = [len(model.mass) - model.boundary_count for model in free]
    same_size = [reduction.craig_bampton(part, n) for part, n in zip(parts, counts, strict=True)]
    same_cutoff = [reduction.craig_bampton(part, cutoff_hz=cutoff_hz) for part in parts]
    spectra = [_frame.hertz(_frame.joined(models)) for models in (free, same_size, same_cutoff)]
    return compared(spectra, np.array(_frame.original_hz(1, 2, moment=second_moment)), cutoff_hz)


@exercise.second_route("Ritz's method on the textbook's dense bases", shares=_frame.SAME_MESH)
def by_dense_bases(cutoff_hz: float, second_moment: float) -> Answer:
    ways: list[dict[int, Array]] = [{}, {}, {}]
    for part in (1, 2):
        mass, stiffness = _frame.dense(part, moment=second_moment)
        boundary = _frame.boundary(part)
        ways[0][part] = free = _frame.textbook_basis(part, cutoff_hz, second_moment)
        held = (np.delete(np.delete(a, boundary, 0), boundary, 1) for a in (mass, stiffness))
        counts = free.shape[1] - len(boundary), sum(_frame.all_modes(*held)[0] < cutoff_hz)
        for way, kept in zip(ways[1:], counts, strict=True):
            way[part] = textbook.craig_bampton(mass, stiffness, boundary, kept)
    original = _frame.all_modes(*_frame.dense(1, 2, moment=second_moment))[0]
    return compared([_frame.ritz_hz(bases, second_moment) for bases in ways], original, cutoff_hz)


@exercise.figure("Section 2.3.2", "The errors below 360 Hz. The thesis draws no such figure.")
def errors(canvas: Canvas) -> None:
    axes = canvas.axes("frequency of the frame (Hz)", "error (%)")
    labels = ("free interface", "fixed, as many dof", "fixed, same cut-off")
    for label, style, row in zip(
        labels, ("o-", "s--", "^:"), solve(360, _frame.PUBLISHED)["errors"], strict=True
    ):
        axes.semilogy(_frame.original_hz(1, 2)[: len(row)], row, style, label=label)
    canvas.legend_above(axes)
