r"""A spring added to a beam after its reduction.

Reduce the beam, and only then put a spring $\alpha k$ under its sliding end. Here $k$ is the modal
stiffness of the beam's first mode, scaled to $y = 1$. Find the natural frequencies, and those of
the 25 elements on the same spring.

Each mode of the reduced beam on the spring is a sum of $n$ terms: multiples of the reduced beam's
modes without the spring. The size of a term is its Euclidean norm over all 50 dof, in m and rad.
Find the size of each term as a fraction of the sum of the $n$ sizes. Order both sets
of modes by ascending frequency.
"""

from __future__ import annotations

import numpy as np

from vibref import continua, fem
from vibref._types import Array
from vibref_exercises import (
    Answer,
    Count,
    Exercise,
    Model,
    Quantity,
    Real,
    Sketch,
    Tolerance,
    _models,
)
from vibref_exercises._statements import stated
from vibref_exercises.fey import _beam, _beam_waves, _sketches, _texts

exercise = Exercise(
    "fey.beam_on_spring",
    stated(__doc__, _texts.BEAM, _texts.REDUCTION),
    covers=["Table 7.2", "Table 7.3"],
    tags=["modal", "fixed-mesh", "reduction"],
    latex=True,
    parameters={
        "length": _beam.LENGTH,
        "dof": Count(4, "$n$, the dof of the reduced beam", allowed=(2, 50), draw=(3, 6)),
        "alpha": Real(
            6, r"$\alpha$, the stiffness ratio of the spring", allowed="[0, 1e6]", draw=(1, 20)
        ),
    },
    quantities={
        "reduced_hz": Quantity(
            "the frequencies of the reduced beam on the spring, ascending", "Hz", shape=("dof",)
        ),
        "original_hz": Quantity(
            "the lowest $n$ frequencies of the 25 elements on the spring", "Hz", shape=("dof",)
        ),
        "shares": Quantity(
            "the fractions: a row for each mode without the spring, a column for each with it",
            shape=("dof", "dof"),
            tolerance=Tolerance(rel=1e-6, abs=1e-7),
        ),
    },
)


@exercise.sketch
def sketch(s: Sketch) -> None:
    """A pinned beam whose sliding end rests on a linear spring."""
    _sketches.beam(s, ("spring", r"\alpha k"), load="")


def fractions(old_shapes: Array, mixes: Array) -> Array:
    norms = np.linalg.norm(old_shapes, axis=0)[:, None] * np.abs(mixes)
    return np.asarray(norms / norms.sum(axis=0))


@exercise.model
def model(length: float, dof: int, alpha: float) -> Model[continua.Beam]:
    beam = _beam.member(length, alpha * _beam.half_beam(length, 1).stiffness.item())
    return Model(
        beam,
        {"original_hz": _models.frequencies(dof, scale=_models.HERTZ)},
        divisions=_beam.ELEMENTS,
    )


@exercise.solution
def solve(length: float, dof: int, alpha: float) -> Answer:
    spring = alpha * _beam.half_beam(length, 1).stiffness.item()
    reduced, full = _beam.half_beam(length, dof), _beam.structure(length, spring)
    old = fem.eigenmodes(reduced.mass, reduced.stiffness)
    new = fem.eigenmodes(reduced.mass, reduced.stiffness + np.diag(spring * np.eye(dof)[0]))
    return {
        "reduced_hz": new.frequencies / (2 * np.pi),
        "original_hz": fem.eigenmodes(full.mass, full.stiffness, dof).frequencies / (2 * np.pi),
        "shares": fractions(
            reduced.recovery @ old.shapes, old.shapes.T @ reduced.mass @ new.shapes
        ),
    }


@exercise.second_route("the spring added in modal coordinates, to sine waves on the mesh")
def by_waves(length: float, dof: int, alpha: float) -> Answer:
    eigenvalues, shapes = _beam_waves.with_residual_mode(length, dof)
    spring = alpha * eigenvalues[0] / shapes[-1, 0] ** 2
    reduced, mixes = _beam_waves.on_spring(eigenvalues, shapes, spring)
    original = _beam_waves.on_spring(*_beam_waves.mesh_modes(length), spring)[0]
    return {
        "reduced_hz": np.sqrt(reduced) / (2 * np.pi),
        "original_hz": np.sqrt(original[:dof]) / (2 * np.pi),
        "shares": fractions(shapes, mixes),
    }
