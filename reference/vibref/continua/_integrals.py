"""Integrals of shapes along a member, and users' own functions made into such shapes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._piecewise import Hints, breakpoints
from vibref._pointwise import tabulated
from vibref._types import Array
from vibref.continua._field import SEARCHING
from vibref.continua._members import Layout

Profile: TypeAlias = Callable[[Array], ArrayLike]

DEGREE = 16
MOST_PANELS = 20_000
ADVICE = (
    "which can miss a feature below 1/16 000 of the length: put an empty Point on any such feature"
)
_GAUSS = legendre.leggauss(DEGREE + 1)


class Shape(Protocol):
    def __call__(self, x: Array, derivative: int = 0) -> Array: ...


def sampled(name: str, function: Profile, x: Array) -> Array:
    """A user's function at the given points. One that returns a constant is welcome too."""
    if not callable(function):
        raise InputError(f"{name} must be a function")

    def read(given: ArrayLike) -> Array:
        values = _require.array(name, given)
        if values.shape not in ((), (x.size,)):
            raise InputError(f"{name} must return one value a point, not the shape {values.shape}")
        return np.broadcast_to(values, (x.size,))

    return tabulated(function, x.ravel(), read).reshape(x.shape)


def features(name: str, function: Profile, end: float, advice: str) -> Array:
    """Where from 0 to the end a user's function has its jumps, kinks and narrow bumps."""
    sampled(name, function, np.array([0.0, end]))  # to refuse what is no such function
    token = SEARCHING.set(True)
    try:
        return breakpoints(name, function, 0.0, end, advice)
    finally:
        SEARCHING.reset(token)


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A function as Chebyshev polynomials on panels that shrink around its kinks and jumps."""

    edges: Array
    coefficients: Array  # a column a panel

    @classmethod
    def of(cls, name: str, function: Profile, layout: Layout) -> "Piecewise":
        points = chebyshev.chebpts2(DEGREE + 1)
        fit = np.linalg.inv(chebyshev.chebvander(points, DEGREE))
        even = np.linspace(0, layout.length, 33)
        clear = np.abs(even[:, None] - layout.stations).min(axis=1) > layout.length / 128
        edges = np.union1d(layout.stations, even[clear])
        marks = np.r_[0.0, features(name, function, layout.length, ADVICE), layout.length]
        probes = np.r_[Hints().samples(0.0, layout.length), (marks[:-1] + marks[1:]) / 2]
        probed = sampled(name, function, probes)
        while len(edges) < MOST_PANELS:
            middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
            x = np.clip(middles + np.outer(points, widths / 2), 0, layout.length)
            values = sampled(name, function, x)
            coefficients, size = fit @ values, np.abs(values).max()
            noise = 1e-15 * edges[1:] * np.ptp(values, axis=0) / widths  # from the rounding of x
            rough = np.abs(coefficients[-3:]).max(axis=0) > 1e-11 * size + noise
            rough &= widths > 1e-12 * layout.length
            if not rough.any():  # but a narrow feature may lie between the points of a panel
                found = cls(edges, np.where(np.abs(coefficients) > 1e-15 * size, coefficients, 0.0))
                missed = probes[np.abs(found(probes) - probed) > 1e-8 * np.abs(probed).max()]
                rough[np.searchsorted(edges[1:-1], missed, side="right")] = True
                rough &= widths > 1e-12 * layout.length
                if not rough.any():
                    return found
            edges = np.union1d(edges, middles[rough])
        raise InputError(f"{name} is too rough: it must be smooth between a few kinks or jumps")

    def __call__(self, x: Array, derivative: int = 0) -> Array:
        panel = np.searchsorted(self.edges[1:-1], x, side="right")
        half = np.diff(self.edges)[panel] / 2
        series = chebyshev.chebder(self.coefficients, derivative)[:, panel]
        values = chebyshev.chebval((x - self.edges[panel]) / half - 1, series, tensor=False)
        return np.asarray(values / half**derivative)

    def doubt(self, x: Array, derivative: int) -> Array:
        """How far the value or the slope may be off at a panel's edge, by the last terms there."""
        panel = np.searchsorted(self.edges[1:-1], x, side="right")
        tail = np.abs(self.coefficients[-3:, panel]).max(axis=0)
        tail += 1e-15 * np.abs(self.coefficients).max()
        return np.asarray(10 * tail * (2 * DEGREE**2 / np.diff(self.edges)[panel]) ** derivative)


class Quadrature:
    """Gauss points on panels whose edges include every station."""

    def __init__(self, layout: Layout, edges: Array) -> None:
        half = np.diff(edges)[:, None] / 2
        self.layout = layout
        self.x: Array = (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel()
        self._dx: Array = (half * _GAUSS[1]).ravel()
        self._owners = np.searchsorted(layout.stations[1:-1], self.x, side="right")

    def mass_vector(self, shape: Shape) -> Array:
        """Samples whose dot product is ∫ ρA a b dx plus the share of the point masses."""
        along = np.sqrt(self._weighted("inertia")) * shape(self.x)
        return np.concatenate(
            [along, np.sqrt(self.layout.masses).ravel() * self.at_stations(shape)]
        )

    def stiffness_form(self, shape: Shape) -> float:
        """Twice the potential energy: of strain, of the axial force and of the springs."""
        springs = np.nan_to_num(self.layout.springs, posinf=0.0).ravel()
        return float(
            self._weighted("stiffness") @ shape(self.x, self.layout.order) ** 2
            + self._weighted("tension") @ shape(self.x, 1) ** 2
            + springs @ self.at_stations(shape) ** 2
        )

    def at_stations(self, shape: Shape) -> Array:
        """The coordinates of the stations, in the order of ``layout.masses.ravel()``."""
        values = [shape(self.layout.stations, order) for order in range(self.layout.order)]
        return np.transpose(values).ravel()

    def _weighted(self, name: str) -> Array:
        values: Array = np.array([getattr(span, name) for span in self.layout.spans], dtype=float)
        return values[self._owners] * self._dx
