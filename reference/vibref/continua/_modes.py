"""Mode shapes of rods and beams, normalised to unit modal mass."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref._types import Array
from vibref.continua._field import Field, Grid
from vibref.continua._members import Beam, Layout, Rod
from vibref.continua._quadrature import Quadrature
from vibref.continua._spectrum import natural_frequencies
from vibref.continua._transfer import typical_omega2

CLOSE_FREQUENCIES = 1e-4  # modes within this relative distance are orthogonalised explicitly
NONZERO = 1e-7  # a smaller fraction of the largest displacement does not decide the sign of a mode
DETUNING = 1e-14  # the relative distance from a resonance at which its mode is excited


@dataclass(frozen=True, eq=False)
class Modes:
    """The lowest normal modes of a rod or beam.

    Each mode has unit modal mass, point masses included. Its sign makes the first displacement from
    the left end positive.

    Attributes
    ----------
    member : Rod or Beam
        The member to which they belong.
    frequencies : ndarray, shape (count,)
        In rad/s, ascending.
    fields : tuple of Field
        The shape of each mode.
    """

    member: Rod | Beam
    frequencies: Array
    fields: tuple[Field, ...]

    def shapes(self, x: ArrayLike, derivative: int = 0) -> Array:
        """Evaluate the mode shapes.

        Parameters
        ----------
        x : array_like
            Positions from the left end, in m.
        derivative : int, optional
            The order of the derivative with respect to x, from 0 to 4.

        Returns
        -------
        ndarray, shape (count, ...)
            A row for each mode. In ``vibref.fem``, by contrast, the modes are columns.
        """
        return np.array([field(x, derivative) for field in self.fields])


def normal_modes(member: Rod | Beam, count: int) -> Modes:
    """Compute the lowest natural frequencies and mode shapes of a rod or beam.

    The modes are orthogonal, Meijers (1.13), even at a repeated frequency. Each shape is found by
    inverse iteration, as the response to arbitrary forces very close to its resonance. That avoids
    subtracting the growing functions in Meijers (1.47), so high modes stay accurate.

    Parameters
    ----------
    member : Rod or Beam
        The member with its supports.
    count : int
        The number of modes. The rigid-body modes come first, and count too.

    Returns
    -------
    Modes
        The frequencies, and the shapes at unit modal mass.

    Examples
    --------
    >>> from vibref.continua import Beam, Segment
    >>> modes = normal_modes(Beam([Segment(1, 1, 1)], "clamped", "free"), 13)
    >>> modes.shapes(1.0)[[0, 1, 12]].round(9)
    array([ 2., -2.,  2.])
    """
    frequencies = natural_frequencies(member, count)
    layout = member.layout()
    rigid = layout.rigid_motions()
    random = np.random.default_rng(0)
    fields: list[Field] = []
    for number, frequency in enumerate(frequencies):
        if number < len(rigid):
            grid, starts = _rigid_motion(layout, *rigid[number])
        else:
            grid, starts = _inverse_iteration(layout, frequency**2, random)
        quadrature = Quadrature(layout, grid.nodes)
        for close in np.flatnonzero(frequencies[:number] >= frequency * (1 - CLOSE_FREQUENCIES)):
            own, other = (quadrature.mass_weighted(f) for f in (grid.field(starts), fields[close]))
            starts = starts - (own @ other) * fields[close]._state(grid.nodes[:-1], slice(None), 0)
        samples = quadrature.mass_weighted(grid.field(starts))
        distributed = np.abs(samples[: len(quadrature.x)])
        first = samples[np.argmax(distributed > NONZERO * distributed.max())]
        fields.append(grid.field(starts / np.copysign(np.linalg.norm(samples), first)))
    return Modes(member, frequencies, tuple(fields))


def _rigid_motion(layout: Layout, offset: float, slope: float) -> tuple[Grid, Array]:
    """Return a grid, and the states of the motion offset + slope x at the starts of its steps."""
    grid = Grid(layout, 0.0)
    starts = np.zeros((2 * layout.order, len(grid.step_spans)))
    starts[0], starts[1 : layout.order] = offset + slope * grid.nodes[:-1], slope
    return grid, starts


def _inverse_iteration(
    layout: Layout, omega2: float, random: np.random.Generator
) -> tuple[Grid, Array]:
    """Return a grid, and the response to random nodal forces very close to the resonance ω²."""
    detuning = DETUNING * (omega2 or typical_omega2(layout))
    while True:
        grid = Grid(layout, omega2 + detuning)
        loads = random.normal(size=(len(grid.nodes), layout.order))
        loads[grid.station_nodes] *= np.isfinite(layout.springs)
        try:
            return grid, grid.solve(loads / grid.scales()[:, layout.order :])
        except np.linalg.LinAlgError:  # Rounding has made the equations exactly singular.
            detuning *= 8
