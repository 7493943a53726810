"""The points of a continuation path, and Fried's corrector, which finds them (Fey 3.4)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vibref import ConvergenceError
from vibref._types import Array
from vibref.periodic._equations import Equations, Linearisation, Metric
from vibref.periodic._orbit import Orbit
from vibref.periodic._steps import Steps

TOLERANCE = 1e-8  # the estimated relative error that is accepted in a point of the path
LOCATING_TOLERANCE = 1e-10  # the tighter one for a point between two, where a bifurcation may lie
ROUND_OFF = 1e-7  # relative corrections this small may be round-off, so they need not shrink
ITERATIONS = 12
STEEP = 1e4  # above this relative slope dx/dr, its sign is only certain after a correction


@dataclass(eq=False)
class PathPoint:
    """A solution x on a path, with the unit tangent in the direction of travel."""

    equations: Equations
    x: Array
    tangent: Array
    metric: Metric
    determinant_sign: float  # of the Jacobian at a fixed parameter

    @classmethod
    def at(
        cls, equations: Equations, x: Array, linear: Linearisation, metric: Metric, forward: Array
    ) -> "PathPoint":
        """Make the point whose tangent is at an acute angle to ``forward``: Fey (3.47)."""
        length = math.copysign(metric.norm(linear.slope), metric.inner(linear.slope, forward))
        return cls(equations, x, linear.slope / length, metric, linear.determinant_sign())

    @property
    def parameter(self) -> float:
        return self.x.item(-1)

    @property
    def parameter_rate(self) -> float:
        """The relative change of the parameter per arclength, from -1 to 1. It is 0 at a fold."""
        return self.tangent.item(-1) / self.metric.span

    @property
    def orientation(self) -> bool:
        """The sign of the Jacobian bordered with the tangent. Only a branch point changes it."""
        return self.determinant_sign * self.tangent.item(-1) > 0

    @cached_property
    def orbit(self) -> Orbit:
        return self.equations.orbit(self.x)

    @cached_property
    def characteristic(self) -> tuple[float, float]:
        """The products of μ - 1 and of μ + 1, which change sign as a multiplier μ passes ±1."""
        values = self.orbit.multipliers.values.tolist()
        return math.prod([mu - 1 for mu in values]).real, math.prod([mu + 1 for mu in values]).real

    @cached_property
    def unstable_count(self) -> int:
        return self.orbit.multipliers.unstable_count

    def interpolate(self, other: "PathPoint", fraction: float) -> Array:
        """Evaluate the Hermite cubic from this point (fraction 0) to a neighbour (fraction 1)."""
        chord = other.x - self.x
        s, length = fraction, self.metric.norm(chord)
        other_length = length / self.metric.norm(other.tangent)  # it has a metric of its own
        weights = [s * s * (3 - 2 * s), length * s * (1 - s) ** 2, other_length * s * s * (s - 1)]
        return np.asarray(self.x + np.array(weights).dot([chord, self.tangent, other.tangent]))

    def between(self, other: "PathPoint", fraction: float) -> "PathPoint":
        """Find the solution that lies a fraction of the way along the path to a neighbour."""
        if fraction in (0, 1):
            return other if fraction else self
        guess, chord = self.interpolate(other, fraction), other.x - self.x
        x, linear, _ = correct(self.equations, guess, self.metric, tolerance=LOCATING_TOLERANCE)
        if self.metric.norm(x - guess) > self.metric.norm(chord) / 2 + ROUND_OFF:
            raise ConvergenceError("the path is not smooth between two of its points")
        return PathPoint.at(self.equations, x, linear, self.metric, chord)


def along_parameter(x: Array) -> Array:
    """Return the unit vector that changes only the parameter of a point x."""
    return np.eye(1, len(x), len(x) - 1).ravel()


@np.errstate(all="ignore")
def correct(
    equations: Equations,
    x: Array,
    metric: Metric,
    steps: Steps | None = None,
    *,
    normal: Array | None = None,
    tolerance: float = TOLERANCE,
    reuse_below: float = 0.0,
) -> tuple[Array, Linearisation, tuple[float, float]]:
    """Bring a predicted point x onto the path, by Newton's method in z, T and r together.

    Each correction is at right angles to the local tangent: Fey (3.50), (3.51). If a ``normal`` is
    given, the corrections keep normal · x constant instead. After a correction that is shorter
    than ``reuse_below``, the Jacobian is kept (the modified Newton method). The guards of
    ``steps`` on the residual and on the contraction apply, if it is given.

    Returns the solution, the last linearisation, and the lengths of the first two corrections.
    Their ratio is the contraction. Both are 0 if the second is not needed, or is only round-off.
    """
    last_size, last_residual, sizes = math.inf, math.inf, (0.0, 0.0)
    for count in range(ITERATIONS):
        if new_jacobian := last_size >= reuse_below:
            linear = equations.linearise(x)
            constraint = metric.weigh(linear.slope) if normal is None else normal
            pivot = constraint.dot(linear.slope)
        else:
            equations.update_step(linear, x)
        correction = linear.step - constraint.dot(linear.step) / pivot * linear.slope
        size = metric.norm(correction)
        x = x + correction
        if count == 1 and size > ROUND_OFF:
            sizes = last_size, size
        # The error that remains is about the size of the next correction. In Newton's method on
        # smooth equations the ratio of two corrections is squared each time. 4 is a safety factor.
        ratio = size / max(last_size, size, 1e-300) if count else 1.0
        if not equations.grid.has_contacts:
            ratio = min(ratio, 4 * ratio**2) if new_jacobian else min(1.0, 4 * ratio)
        converged = size * ratio <= tolerance or last_size / 2 < size < ROUND_OFF
        if converged and (count or metric.norm(linear.slope) * metric.span < STEEP):
            return x, linear, sizes
        grows = linear.residual_norm >= last_residual and last_size > ROUND_OFF
        if steps and steps.monotone and grows:
            raise ConvergenceError("the residual grows")
        if steps and steps.contraction and sizes[1] > steps.contraction * sizes[0]:
            raise ConvergenceError("the Newton corrections shrink too slowly")
        last_size, last_residual = size, linear.residual_norm
    raise ConvergenceError("the corrector does not converge")
