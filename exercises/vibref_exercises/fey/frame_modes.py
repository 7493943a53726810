"""What the kept modes leave of a frame's flexibility.

Take component 1 alone, and find the frequencies of its kept modes. Put a unit load on each boundary
dof in turn, in the order $x$, $y$, rotation, and find the static displacement of the loaded dof.
Then find the same entry of each residual flexibility mode.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from vibref import fem
from vibref._types import Array
from vibref_exercises import Answer, Canvas, Exercise, Model, Quantity, Real, _models
from vibref_exercises._statements import stated
from vibref_exercises.fey import _frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

exercise = Exercise(
    "fey.frame_modes",
    stated(__doc__, _frame.STATEMENT, _frame.MODES),
    covers=["Section 2.2"],
    tags=["modal", "static", "fixed-mesh", "reduction"],
    latex=True,
    notes=_frame.NOTES,
    parameters={
        "cutoff_hz": Real(360, "the cut-off frequency", "Hz", allowed="[0, 8e4]", draw=(100, 1500)),
        "second_moment": _frame.SECOND_MOMENT,
    },
    quantities={
        "kept_hz": Quantity("the frequencies of the kept modes, ascending", "Hz", shape=(None,)),
        "deleted_hz": Quantity("the lowest frequency that is not kept", "Hz"),
        "flexibility": Quantity(
            "the displacement of each boundary dof under its own unit load",
            "m/N, rad/Nm",
            shape=(3,),
        ),
        "residual_flexibility": Quantity(
            "the same entry of each residual flexibility mode", "m/N, rad/Nm", shape=(3,)
        ),
    },
)
exercise.sketch(_frame.sketch)


@exercise.model
def model(cutoff_hz: float, second_moment: float) -> Model[fem.Structure]:
    kept = sum(hz < cutoff_hz for hz in _frame.original_hz(1, moment=second_moment))
    results = {
        "kept_hz": _models.frequencies(kept, scale=_models.HERTZ),
        "deleted_hz": _models.frequencies(1, skip=kept, scale=_models.HERTZ),
        "flexibility": _models.result("flexibility", at=[_frame.JOINT]),
    }
    return Model(
        _frame.structure(1, moment=second_moment), results, section=_frame.steel(second_moment)
    )


@exercise.solution
def solve(cutoff_hz: float, second_moment: float) -> Answer:
    part = _frame.component(1, second_moment)
    kept = part.free_interface_modes(cutoff_hz=cutoff_hz)
    return {
        "kept_hz": kept.frequencies / (2 * np.pi),
        "deleted_hz": _frame.original_hz(1, moment=second_moment)[len(kept.eigenvalues)],
        "flexibility": part.flexibility_modes()[part.boundary].diagonal(),
        "residual_flexibility": part.residual_flexibility_modes(kept)[part.boundary].diagonal(),
    }


@exercise.second_route(
    "sums over every mode (2.28), and over the deleted ones (2.29)", shares=_frame.SAME_MESH
)
def by_modal_sums(cutoff_hz: float, second_moment: float) -> Answer:
    frequencies, shapes = _frame.all_modes(*_frame.dense(1, moment=second_moment))
    terms = (shapes[_frame.boundary(1)] / (2 * np.pi * frequencies)) ** 2
    kept = frequencies < cutoff_hz
    return {
        "kept_hz": frequencies[kept],
        "deleted_hz": frequencies[~kept][0],
        "flexibility": terms.sum(axis=1),
        "residual_flexibility": terms[:, ~kept].sum(axis=1),
    }


def deformed(axes: Axes, shape: Array) -> None:
    frame = _frame.structure(1)
    moves = frame.at_nodes(shape)[:, :2]
    moved = frame.nodes + 0.15 * moves / np.hypot(*moves.T).max()
    axes.plot(*_frame.outline(frame, frame.nodes), color="0.7", linewidth=1)
    axes.plot(*_frame.outline(frame, moved), color="C0")
    axes.set_aspect("equal", adjustable="datalim")


@exercise.figure(
    "Figure 2.1",
    """The frame, recovered from the printed frequencies. They cannot show how it was turned or
    mirrored on the page.""",
)
def frame(canvas: Canvas) -> None:
    axes = canvas.axes("x (m)", "y (m)")
    for part in (1, 2):
        model = _frame.structure(part)
        axes.plot(*_frame.outline(model, model.nodes), ".-", label=f"component {part}")
    axes.plot(*np.vstack(_frame.CLAMPS).T, "s", color="C2", label="clamp")
    axes.plot(*_frame.JOINT, "o", color="C3", label="interface")
    axes.set_aspect("equal", adjustable="datalim")
    canvas.legend_above(axes)


@exercise.figure("Figure 2.2", "The last kept and the first deleted mode of component 1.")
def modes(canvas: Canvas) -> None:
    found = _frame.component(1).free_interface_modes(7)
    titles = [f"mode {n + 1}, {found.frequencies[n] / (2 * np.pi):.0f} Hz" for n in (5, 6)]
    for axes, n in zip(canvas.panels("x (m)", "y (m)", titles, columns=2), (5, 6), strict=True):
        deformed(axes, found.shapes[:, n])


@exercise.figure(
    "Figure 2.3",
    """Component 1 under a force across its stub, each shape to its own scale. We take this for the
    thesis's Y direction: a force along the stub gives a residual like mode 8, not mode 7.""",
)
def flexibility_modes(canvas: Canvas) -> None:
    part = _frame.component(1)
    residual = part.residual_flexibility_modes(part.free_interface_modes(cutoff_hz=360))
    panels = canvas.panels("x (m)", "y (m)", ["flexibility", "residual flexibility"], columns=2)
    for axes, shapes in zip(panels, (part.flexibility_modes(), residual), strict=True):
        deformed(axes, shapes[:, 0])
