"""Branch switching: Rheinboldt's method for the secondary branch at a bifurcation (Fey 5.3)."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vibref import ConvergenceError
from vibref._types import Array
from vibref.periodic._bifurcations import null_vector
from vibref.periodic._equations import Equations, Metric
from vibref.periodic._path import PathPoint, along_parameter, correct

RETRIES = 1, 1 / 4, 1 / 16, 1 / 64, 1 / 256, 1 / 1024, 4, 16  # multiples of the distance ε
FARTHEST = 0.5  # the new point must lie within this relative distance of the bifurcation
# At a crossing without symmetry, a curved old branch also meets the plane of the corrector, but
# about √ε away. So there the new point must lie within this multiple of √ε.
FARTHEST_AT_CROSSING = 0.2
MULTIPLIER_DRIFT = 0.3  # if the critical multiplier moves more, another bifurcation may be passed
AT_TIP = 1e-6  # with a lower parameter rate, the old branch is a pitchfork at its tip
TOO_SMALL = 50.0  # a solution gives no scale if the model is linear up to this multiple of it


def secondary_start(
    old: PathPoint, kind: str, distance: float, limits: tuple[float, float]
) -> tuple[Equations, Array, Array, float]:
    """Return the new branch's equations, a point of it, the step to that, and the scale of z.

    Fey (5.1) steps a distance ε along the null vector u of the Jacobian, and corrects only along
    the old branch and at right angles to u. The old branch has no part along u, so it is no
    solution. We solve those equations by Newton's method, where (5.2) keeps the first Jacobian.
    """
    motion = old.orbit._motion.repeated(2 if kind == "flip" else 1)
    within_limits = replace(old.equations, limits=limits)
    equations, x = within_limits.with_scheme(old.orbit.scheme, motion, old.parameter)
    null, crossing = null_vector(equations, x, kind == "flip"), kind == "branch point"
    for metric in _metrics(equations, x, null):
        direction = null / metric.norm(null)
        normal = metric.weigh(direction)
        if abs(old.parameter_rate) < AT_TIP:  # the old branch itself runs along u
            direction, normal = _through_tip(equations, x, direction, metric), along_parameter(x)
        elif crossing:  # without symmetry, the old branch is not at right angles to u
            normal[-1] -= normal @ old.tangent / old.tangent[-1]
        for length in (distance * factor for factor in RETRIES):
            step = length * direction
            try:
                found = correct(equations, x + step, metric, normal=normal)[0]
            except ConvergenceError:
                continue
            farthest = FARTHEST_AT_CROSSING * abs(length) ** 0.5 if crossing else FARTHEST
            near = metric.norm(found - x) < farthest
            if near and not equations.grid.has_contacts:  # with contacts the multipliers jump
                multipliers = equations.orbit(found).multipliers.values
                near = np.abs(multipliers - 1).min() < MULTIPLIER_DRIFT
            if near and limits[0] <= found[-1] <= limits[1]:
                return equations, found, found - x if crossing else step, metric.size
    message = f"no second branch is found at the {kind} at {old.parameter:.8g}"
    raise ConvergenceError(message, old.orbit)


def _metrics(equations: Equations, x: Array, null: Array) -> Iterator[Metric]:
    """Yield the metrics to try. A solution near rest, or far off the origin, is a poor scale."""
    size = equations.size(x[:-2])
    least = max(size, 1e-15)
    onset = _onset_of_nonlinearity(equations, x, null, least)
    yield equations.metric(x, 10 * onset if onset > max(TOO_SMALL * size, least) else 0.0)
    if 0 < (onset := _onset_of_nonlinearity(equations, x, null, 1e-9 * size or least)) < size:
        yield equations.metric(x)._replace(size=10 * onset)


def _onset_of_nonlinearity(equations: Equations, x: Array, null: Array, least: float) -> float:
    """Find how far along the null vector the nonlinear terms matter, from ``least`` upwards.

    There they change the residual by a hundredth of what the parameter does, if that changes by a
    tenth of its scale. This holds in any units. The result is 0 if the model stays linear.
    """
    unit = np.r_[null[:-2], 0.0, 0.0] / equations.size(null[:-2])
    shift = equations.inwards(x[-1], equations.metric(x).span / 10) * along_parameter(x)
    norm = equations.grid.residual_norm
    with np.errstate(all="ignore"), suppress(ConvergenceError):
        here, beside = equations.residual(x), equations.residual(x + shift)
        for size in least * 10.0 ** np.arange(0, 30, 0.5):
            nonlinear = equations.residual(x + size * unit) - here
            parametric = equations.residual(x + size * unit + shift) - beside - nonlinear
            if not norm(nonlinear) <= max(norm(parametric) / 100, 1e-9 * norm(beside)):
                return float(size)
    return 0.0


def _through_tip(equations: Equations, x: Array, null: Array, metric: Metric) -> Array:
    """Return the unit tangent of the branch that passes through the tip of a pitchfork."""
    beside = x + equations.inwards(x[-1], 1e-4 * metric.span) * along_parameter(x)
    slope = equations.linearise(beside).slope  # at the tip itself the Jacobian is singular
    slope -= metric.inner(slope, null) * null
    return slope / metric.norm(slope)
