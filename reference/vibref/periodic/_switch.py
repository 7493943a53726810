"""Rheinboldt's way from a bifurcation to the secondary branch (Fey 5.3)."""

import numpy as np

from vibref import ConvergenceError
from vibref._types import Array
from vibref.periodic._bifurcations import null_vector
from vibref.periodic._equations import Equations
from vibref.periodic._path import Station, correct, orbit_at


def secondary(
    old: Station, kind: str, distance: float, limits: tuple[float, float]
) -> tuple[Equations, Array, Array]:
    """The equations of the new branch, a point of it, and the direction away from the old one.

    Fey (5.1) steps a distance ε along the null vector u of the Jacobian, and corrects only along
    the old branch and at right angles to u. The old branch has no part along u, so it is no
    solution. We solve those equations by Newton's method, where (5.2) keeps the first Jacobian.
    """
    orbit, before = old.orbit, old.equations
    copies = 2 if kind == "flip" else 1
    width = orbit.states.shape[1]
    grid = orbit.scheme._discretise(
        orbit.model, copies * orbit.subharmonic, copies * orbit.period, width
    )
    equations = Equations(before.family, before.scheme, grid, before.autonomous, limits)
    x = np.r_[grid.pack(np.tile(orbit.states, (copies, 1))), copies * old.x[-2], old.x[-1]]
    metric = equations.metric(x)
    null = null_vector(equations, x, kind == "flip")
    null /= metric.norm(null)
    across = metric.weigh(null)
    if kind == "branch point":  # without a symmetry, the old branch is not at right angles to u
        across[-1] -= across @ old.tangent / old.tangent[-1]
    for factor in (1, 1 / 4, 1 / 16, 1 / 64, 1 / 256, 1 / 1024, 4, 16):
        step = distance * factor * null
        try:
            found = correct(equations, x + step, metric, across=across)[0]
        except ConvergenceError:
            continue
        moved = metric.norm(found - x)
        # At a plain crossing, a curved old branch meets the same plane, but about √ε away.
        near = moved < (0.2 * abs(distance * factor) ** 0.5 if kind == "branch point" else 0.5)
        if not grid.kinked:  # a multiplier far from 1 may have been through the next bifurcation
            near &= bool(np.abs(orbit_at(equations, found).multipliers.values - 1).min() < 0.3)
        if near and limits[0] <= found[-1] <= limits[1]:
            return equations, found, step if kind != "branch point" else found - x
    raise ConvergenceError(f"no second branch is found at the {kind} at {old.parameter:.8g}", orbit)
