"""Mode shapes of rods and beams, normalised to unit modal mass."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vibref._types import Array
from vibref.continua._field import Field, Mesh
from vibref.continua._integrals import Quadrature
from vibref.continua._members import Beam, Rod
from vibref.continua._spectrum import natural_frequencies
from vibref.continua._transfer import typical_square


@dataclass(frozen=True, eq=False)
class Modes:
    """The lowest modes of a member: ``frequencies`` in rad/s, and a Field for each.

    Each has unit modal mass, point masses included, and leaves the left end on the positive side.
    """

    member: Rod | Beam
    frequencies: Array
    fields: tuple[Field, ...]

    def shapes(self, x: ArrayLike, derivative: int = 0) -> Array:
        """The shapes or their derivatives at x, a row a mode."""
        return np.array([field(x, derivative) for field in self.fields])


def normal_modes(member: Rod | Beam, count: int) -> Modes:
    """The lowest modes, rigid ones first. They are orthogonal, Meijers (1.13), repeated ones too.

    A shape is the response to arbitrary forces a hair off its resonance. That never subtracts the
    growing functions in Meijers (1.47), so high modes keep their digits:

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
            mesh = Mesh.of(layout, 0.0)
            offset, slope = rigid[number]
            starts = np.zeros((2 * layout.order, len(mesh.owners)))
            starts[0], starts[1 : layout.order] = offset + slope * mesh.nodes[:-1], slope
        else:
            mesh, starts = _resonate(member, frequency**2, random)
        quadrature = Quadrature(layout, mesh.nodes)
        for twin in np.flatnonzero(frequencies[:number] >= frequency * (1 - 1e-4)):
            own, other = (quadrature.mass_vector(f) for f in (mesh.field(starts), fields[twin]))
            starts = starts - (own @ other) * fields[twin]._states(mesh.nodes[:-1])
        samples = quadrature.mass_vector(mesh.field(starts))
        along = samples[: len(quadrature.x)]
        first = along[np.argmax(np.abs(along) > 1e-7 * np.abs(along).max())]
        fields.append(mesh.field(starts / np.copysign(np.linalg.norm(samples), first)))
    return Modes(member, frequencies, tuple(fields))


def _resonate(member: Rod | Beam, square: float, random: np.random.Generator) -> tuple[Mesh, Array]:
    """The response to random nodal forces, as near to a resonance as rounding allows."""
    layout = member.layout()
    detuning = 1e-14 * (square or typical_square(layout))
    while True:
        mesh = Mesh.of(layout, square + detuning)
        loads = random.normal(size=(len(mesh.nodes), layout.order))
        loads[mesh.stations] *= np.isfinite(layout.springs)
        try:
            return mesh, mesh.solve(loads / mesh.scales()[:, layout.order :])
        except np.linalg.LinAlgError:  # singular to the last bit
            detuning *= 8
