"""The initial conditions and the forces of travelling waves, sampled on the solver's grid."""

import numpy as np
from scipy.ndimage import gaussian_filter

from vibref._types import Array
from vibref.continua._profiles import Profile, feature_positions, sampled

ADVICE = "which can miss a pulse or bump that is narrower than a sample: raise samples for one"
ALLOWED_ERROR = 0.05  # the fraction of a wave's height that the grid may cost without a warning
OFFSET = 0.382  # probes lie at this fraction of a cell, where a periodic function rarely vanishes


class WaveData:
    """A user's function on [0, end], with a ``warning`` once a grid has cut off one of its peaks.

    ``diffusion`` is the standard deviation, in samples, by which the solver will smear the waves.
    """

    def __init__(self, name: str, function: Profile, end: float, diffusion: float) -> None:
        self.name, self.function, self.diffusion, self.warning = name, function, diffusion, ""
        features = feature_positions(name, function, end, ADVICE)[1:-1]
        self.features = np.r_[features, np.linspace(features[:-1], features[1:], 5).ravel()]
        self.height = np.abs(self.at(end * (np.arange(256) + OFFSET) / 256)).max()

    def at(self, x: Array) -> Array:
        """Evaluate the function."""
        return sampled(self.name, self.function, x)

    def samples(self, grid: Array) -> Array:
        """Evaluate the function on a grid, and check that the grid resolves it."""
        edges, values = self._edges(grid), self.at(grid)
        probes = edges[:-1] + OFFSET * np.diff(edges)
        self._check_peaks(grid, np.array([values[:-1], values[1:]]), probes, self.at(probes))
        return values

    def integral(self, grid: Array) -> Array:
        """Integrate from the first point of a grid to each of its points, by Gauss quadrature."""
        edges = self._edges(grid)
        points, weights = np.polynomial.legendre.leggauss(4)
        half = np.diff(edges) / 2
        x = edges[:-1, None] + half[:, None] * (1 + points)
        values = self.at(x)
        sums = np.r_[0.0, np.cumsum(values @ weights * half)][np.searchsorted(edges, grid)]
        means = np.pad(np.diff(sums) / np.diff(grid), 1, "edge")
        self._check_peaks(
            grid, np.array([means[:-2], means[1:-1], means[2:]]), x[:, 1], values[:, 1]
        )
        return np.asarray(sums)

    def _edges(self, grid: Array) -> Array:
        """Refine a grid so that its cells end at jumps and crowd around narrow pulses."""
        inside = (grid[0] < self.features) & (self.features < grid[-1])
        return np.union1d(grid, self.features[inside])

    def _check_peaks(self, grid: Array, stored: Array, probes: Array, values: Array) -> None:
        """Compare the true values at the probes with those ``stored``, a column for each cell."""
        cell = np.searchsorted(grid[1:-1], probes, side="right")
        nearest = np.clip(values, stored.min(axis=0)[cell], stored.max(axis=0)[cell])
        errors, sizes = np.abs(values - nearest), np.abs(stored[1])
        flattening = sizes.max() - np.abs(gaussian_filter(stored[1], self.diffusion)).max()
        if max(errors.max(), flattening) > ALLOWED_ERROR * max(self.height, np.abs(values).max()):
            place = probes[errors.argmax()] if errors.max() > flattening else grid[sizes.argmax()]
            self.warning = (
                f"{self.name} has a peak at {place:.6g} that is too narrow for the samples, "
                "so it comes out too low: raise samples"
            )
