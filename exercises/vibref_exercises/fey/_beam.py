"""The pinned-sliding half beam of Fey 2.7 (figure 2.4), which chapters 3 to 7 use again."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vibref import _require, continua, fem, reduction
from vibref._types import Array
from vibref_exercises import Real

BENDING_STIFFNESS = 2.1e11 * 1.7329e-8  # EI in N m²
MASS_PER_LENGTH = 7850 * 1.7593e-4  # ρA in kg/m
ELEMENTS = 25
LENGTH = Real(1.5, "$l$, the length of the beam", "m", allowed="[1e-6, 1e6]", draw=(0.5, 3))


@dataclass(frozen=True, eq=False)
class HalfBeam:
    """The reduced beam M q'' + K q = (f, 0, ..., 0), for a force f in N on its sliding end.

    q[0] is the displacement y of that end in m. The others are the amplitudes of the kept
    free-interface modes, of unit modal mass (2.40). ``recovery @ q`` gives the 50 finite-element
    displacements. ``contributions @ q`` splits y into a part for each kept mode and, last, the
    part of the residual flexibility mode. The arrays are shared, and so cannot be written to.

    From about 45 dof there is a RankWarning, and q[1:] are other combinations of the modes.
    """

    mass: Array
    stiffness: Array
    recovery: Array
    contributions: Array

    def __post_init__(self) -> None:
        for array in vars(self).values():
            array.setflags(write=False)


def member(length: float, spring: float = 0.0) -> continua.Beam:
    """The beam, pinned at x = 0, with a spring in N/m under the sliding end."""
    span = continua.Segment(length, BENDING_STIFFNESS, MASS_PER_LENGTH)
    return continua.Beam([span], "pinned", "sliding", [continua.Point(length, spring=spring)])


def structure(length: float, spring: float = 0.0) -> fem.Structure:
    """The finite-element model of the beam, with 25 elements."""
    return fem.discretise(member(length, spring), ELEMENTS)


def component(length: float, spring: float = 0.0) -> reduction.Component:
    """The beam and its spring, with y as the only boundary dof."""
    model = structure(length, spring)
    return reduction.Component(model.mass, model.stiffness, [model.dof(length, "y")])


@lru_cache(maxsize=64)
def half_beam(length: float = 1.5, dof: int = 4, spring: float = 0.0) -> HalfBeam:
    """The beam, with its spring, reduced to dof - 1 modes and one residual flexibility mode.

    One dof gives the model of 7.1 instead: the first mode alone, with no residual mode.

    >>> half_beam(1.5, 1).mass.round(4)
    array([[1.0358]])
    """
    dof = _require.whole("dof", dof, 1, 2 * ELEMENTS)
    beam = component(length, spring)
    if dof == 1:
        single = reduction.single_dof(beam)
        one = np.ones((1, 1))
        return HalfBeam(single.mass * one, single.stiffness * one, single.shape[:, None], one)
    model = reduction.free_interface(beam, dof - 1)
    modes = beam.free_interface_modes(dof - 1).shapes
    kept = modes[beam.boundary[0], :, None] * (modes.T @ (beam.mass @ model.basis))
    contributions = np.vstack([kept, np.eye(dof)[0] - kept.sum(axis=0)])
    return HalfBeam(model.mass, model.stiffness, model.basis, contributions)
