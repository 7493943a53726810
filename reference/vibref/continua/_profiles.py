"""A user's function of position: its values, and its approximation by piecewise polynomials."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._piecewise import Hints, breakpoints
from vibref._pointwise import tabulated
from vibref._types import Array
from vibref.continua._members import SAME_PLACE, Layout

Profile: TypeAlias = Callable[[Array], ArrayLike]

DEGREE = 16
MOST_PANELS = 20_000
# These three are fractions of the largest value of the function.
NOISE = 1e-15  # a smaller coefficient is rounding error, which differentiation would amplify
TAIL_TOLERANCE = 1e-11  # a panel is bisected until its last three coefficients are smaller
PROBE_TOLERANCE = 1e-8  # a larger error between the interpolation points reveals a narrow feature
ADVICE = (
    "which can miss a feature below 1/16 000 of the length: put an empty Point on any such feature"
)


def sampled(name: str, function: Profile, x: Array) -> Array:
    """Evaluate a user's function at the points x. It may return one constant for all of them."""
    if not callable(function):
        raise InputError(f"{name} must be a function")

    def checked(result: ArrayLike) -> Array:
        values = _require.array(name, result)
        if values.shape not in ((), (x.size,)):
            raise InputError(
                f"{name} must return one value for each point, not the shape {values.shape}"
            )
        return np.broadcast_to(values, (x.size,))

    return tabulated(function, x.ravel(), checked).reshape(x.shape)


def feature_positions(name: str, function: Profile, end: float, advice: str) -> Array:
    """Locate the jumps, kinks and narrow bumps of a function on [0, end], with 0 and end."""
    sampled(name, function, np.array([0.0, end]))  # This refuses bad input before it is traced.
    return np.hstack([0.0, breakpoints(name, function, 0.0, end, advice), end])


@dataclass(frozen=True, eq=False)
class Interpolant:
    """A function as Chebyshev series on panels, which are bisected towards its kinks and jumps."""

    edges: Array
    coefficients: Array  # a column for each panel

    @classmethod
    def of(cls, name: str, function: Profile, layout: Layout) -> "Interpolant":
        points = chebyshev.chebpts2(DEGREE + 1)
        to_coefficients = np.linalg.inv(chebyshev.chebvander(points, DEGREE))
        # Start from 32 equal panels, without the edges that would leave a sliver beside a station.
        even = np.linspace(0, layout.length, 33)
        clear = np.abs(even[:, None] - layout.stations).min(axis=1) > layout.length / 128
        edges = np.union1d(layout.stations, even[clear])
        features = feature_positions(name, function, layout.length, ADVICE)
        probes = np.r_[Hints().samples(0.0, layout.length), (features[:-1] + features[1:]) / 2]
        probed = sampled(name, function, probes)
        while len(edges) < MOST_PANELS:
            middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
            x = np.clip(middles + np.outer(points, widths / 2), 0, layout.length)
            values = sampled(name, function, x)
            series, size = to_coefficients @ values, np.abs(values).max()
            fit = cls(edges, np.where(np.abs(series) > NOISE * size, series, 0.0))
            noise = NOISE * edges[1:] * np.ptp(values, axis=0) / widths  # from the rounding of x
            divisible = widths > SAME_PLACE * layout.length
            bisect = divisible & (np.abs(series[-3:]).max(axis=0) > TAIL_TOLERANCE * size + noise)
            if not bisect.any():  # A narrow feature may still lie between the points of a panel.
                missed = np.abs(fit(probes) - probed) > PROBE_TOLERANCE * np.abs(probed).max()
                bisect[fit._panel(probes[missed])] = True
                bisect &= divisible
            if not bisect.any():
                return fit
            edges = np.union1d(edges, middles[bisect])
        raise InputError(f"{name} is too rough: it must be smooth between a few kinks or jumps")

    def __call__(self, x: Array, derivative: int = 0) -> Array:
        panel = self._panel(x)
        half = np.diff(self.edges)[panel] / 2
        series = chebyshev.chebder(self.coefficients, derivative)[:, panel]
        values = chebyshev.chebval((x - self.edges[panel]) / half - 1, series, tensor=False)
        return np.asarray(values / half**derivative)

    def error_bound(self, x: Array, derivative: int) -> Array:
        """Bound the error of the value or the slope near x by ten times the last coefficients.

        By Markov's inequality, a polynomial's slope is at most 2 degree² / width times its size.
        """
        panel = self._panel(x)
        tail = np.abs(self.coefficients[-3:, panel]).max(axis=0)
        tail += NOISE * np.abs(self.coefficients).max()
        return np.asarray(10 * tail * (2 * DEGREE**2 / np.diff(self.edges)[panel]) ** derivative)

    def _panel(self, x: Array) -> np.ndarray:
        return np.searchsorted(self.edges[1:-1], x, side="right")
