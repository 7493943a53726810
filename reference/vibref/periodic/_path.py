"""The settings of path following, the points of a path, and Fried's corrector (Fey 3.4)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vibref import ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.periodic._equations import Equations, Linear, Metric
from vibref.periodic._orbit import Orbit, hermite

TOLERANCE = 1e-8  # on the estimated relative error of a point
NOISE = 1e-7  # corrections this small may be round-off, and need not shrink
ITERATIONS = 12


@dataclass(frozen=True, kw_only=True)
class Steps:
    """The step control of path following.

    A step of 0.1 changes the solution by a tenth of its size, or the parameter by a tenth of its
    value or of its span, whichever is less. ``scales`` replaces both by fixed ones, (z, r), as in
    Fey (3.44). A step is taken again at half the length if the second correction exceeds
    ``contraction`` times the first, or if one of these guards objects. None or False turns it off.

    - ``monotone``: the residual must fall with each correction (3.53).
    - ``angle``: the largest β1 in degrees, between the step and the tangent at either end (3.54).
    - ``shape_angle``: the largest β2, which leaves the parameter out (3.55).
    - ``crossing``: the longest step across another branch, which a longer one may have jumped to.

    ``wary`` shortens the steps where a multiplier nears ±1, to find narrow unstable intervals.
    ``most`` limits the number of steps.
    """

    first: float = 0.02
    largest: float = 0.1
    smallest: float = 1e-8
    contraction: float | None = 0.5
    monotone: bool = True
    angle: float | None = 10.0
    shape_angle: float | None = 10.0
    crossing: float | None = 1e-3
    wary: bool = True
    most: int = 20_000
    scales: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for name in ("first", "largest"):
            _require.positive(name, getattr(self, name))
        _require.real("smallest", self.smallest, f"(0, {min(self.first, self.largest)}]")
        for name in ("contraction", "angle", "shape_angle", "crossing"):
            if getattr(self, name) is not None:
                _require.positive(name, getattr(self, name))
        _require.whole("most", self.most, 1, 1_000_000)
        if self.scales is not None and _require.array("scales", self.scales, (2,)).min() <= 0:
            raise InputError(f"scales must both be positive, not {self.scales}")


@dataclass(frozen=True, eq=False)
class Station:
    """A point of a path, with the unit tangent in the direction of travel."""

    equations: Equations
    x: Array
    tangent: Array
    metric: Metric
    determinant: tuple[float, float]

    @classmethod
    def at(
        cls, equations: Equations, x: Array, linear: Linear, metric: Metric, heading: Array
    ) -> "Station":
        """The tangent makes a sharp angle with the heading: Fey (3.47)."""
        length = math.copysign(metric.norm(linear.slope), linear.slope @ metric.weigh(heading))
        return cls(equations, x, linear.slope / length, metric, linear.determinant())

    @property
    def parameter(self) -> float:
        return float(self.x[-1])

    @property
    def orientation(self) -> bool:
        """The sign of the Jacobian bordered with the tangent. Only a branch point changes it."""
        return bool(self.determinant[0] * self.tangent[-1] > 0)

    @cached_property
    def orbit(self) -> Orbit:
        return orbit_at(self.equations, self.x)

    def towards(self, other: "Station", share: float) -> Array:
        """A point of the cubic from here to a neighbour."""
        length = self.metric.norm(other.x - self.x)
        arrival = other.tangent / self.metric.norm(other.tangent)
        return hermite(self.x, length * self.tangent, other.x, length * arrival, share)

    def between(self, other: "Station", share: float) -> "Station":
        """The point of the path that lies a share of the way to a neighbour."""
        if share in (0, 1):
            return other if share else self
        guess = self.towards(other, share)
        x, linear, _ = correct(self.equations, guess, self.metric, tolerance=TOLERANCE / 100)
        if self.metric.norm(x - guess) > self.metric.norm(other.x - self.x) / 2 + NOISE:
            raise ConvergenceError("the path is not smooth between two of its points")
        return Station.at(self.equations, x, linear, self.metric, other.x - self.x)


def orbit_at(equations: Equations, x: Array) -> Orbit:
    model, period, z = equations.split(x)
    return Orbit(model, equations.scheme, period, equations.grid.laps, equations.grid, z)


def correct(
    equations: Equations,
    x: Array,
    metric: Metric,
    steps: Steps | None = None,
    *,
    across: Array | None = None,
    tolerance: float = TOLERANCE,
) -> tuple[Array, Linear, float]:
    """The solution near x, the last linearisation, and the second correction over the first.

    Each correction is at right angles to the local tangent: Fey (3.50), (3.51). Given a row
    ``across``, it keeps across · x as it is instead.
    """
    last, misfit, contraction = 0.0, math.inf, 0.0
    with np.errstate(all="ignore"):
        for count in range(ITERATIONS):
            linear = equations.linearise(x)
            normal = metric.weigh(linear.slope) if across is None else across
            correction = (
                linear.step - (normal @ linear.step) / (normal @ linear.slope) * linear.slope
            )
            size = metric.norm(correction)
            x = x + correction
            if count == 1 and size > NOISE:
                contraction = size / last
            ratio = size / max(last, size, 1e-300)  # what is left shrinks as its square, if smooth
            left = size * (ratio if equations.grid.kinked else min(ratio, 4 * ratio**2))
            if left <= tolerance or (count and last / 2 < size < NOISE):
                return x, linear, contraction
            if steps and steps.monotone and linear.misfit >= misfit and last > NOISE:
                raise ConvergenceError("the residual grows")
            if steps and steps.contraction and contraction > steps.contraction:
                raise ConvergenceError("the corrections shrink too slowly")
            last, misfit = size, linear.misfit
    raise ConvergenceError("the corrector does not converge")
