"""The energy integrals of shapes along a rod or beam, by Gauss-Legendre quadrature."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from vibref._types import Array
from vibref.continua._members import Layout

Shape: TypeAlias = Callable[[Array, int], Array]  # of the positions and the order of the derivative

# Seventeen points integrate the product of two polynomials of degree 16 exactly.
POINTS, WEIGHTS = np.polynomial.legendre.leggauss(17)


class Quadrature:
    """Gauss points ``x`` on the panels between ``edges``, which must include every station."""

    def __init__(self, layout: Layout, edges: Array) -> None:
        half = np.diff(edges)[:, None] / 2
        self.layout = layout
        self.x: Array = (edges[:-1, None] + half * (1 + POINTS)).ravel()
        properties = np.array([(s.inertia, s.stiffness, s.tension) for s in layout.spans], float)
        spans = np.searchsorted(layout.stations[1:-1], self.x, side="right")
        # Each is that property of the section at the Gauss points, times their weights.
        self._inertia, self._stiffness, self._tension = (
            properties[spans].T * (half * WEIGHTS).ravel()
        )

    def mass_weighted(self, shape: Shape) -> Array:
        """Sample a shape so that a dot product is ∫ ρA a b dx plus Σ m a b of the point masses."""
        distributed = np.sqrt(self._inertia) * shape(self.x, 0)
        lumped = np.sqrt(self.layout.masses) * self._at_stations(shape)
        return np.concatenate([distributed, lumped.ravel()])

    def potential_energy(self, shape: Shape) -> float:
        """Return the energy of the strain, of the axial force and of the springs, in J."""
        springs = np.nan_to_num(self.layout.springs, posinf=0.0)
        strain = self._stiffness @ shape(self.x, self.layout.order) ** 2
        axial = self._tension @ shape(self.x, 1) ** 2
        return float(strain + axial + np.sum(springs * self._at_stations(shape) ** 2)) / 2

    def _at_stations(self, shape: Shape) -> Array:
        """Return the displacement and, on a beam, the slope, with a row for each station."""
        return np.transpose([shape(self.layout.stations, n) for n in range(self.layout.order)])
