"""The finite-element model of a rod or beam of vibref.continua."""

import warnings
from dataclasses import replace

import numpy as np

from vibref import AccuracyWarning, _require
from vibref._types import Array
from vibref.continua._members import Beam, Layout, Rod, Segment, layout_of
from vibref.continua._spectrum import natural_frequencies
from vibref.fem._elements import bar_element, beam_element, geometric_stiffness
from vibref.fem._mesh import LONGEST_CHAIN, MOST_ELEMENTS, NEARLY_RIGID, STIFF, assemble_mesh
from vibref.fem._structure import Structure

HARMLESS = STIFF / 30  # a short span is refined only until its elements are this much stiffer


def discretise(member: Rod | Beam, elements: int) -> Structure:
    """Mesh a rod or beam, with its supports, springs and masses.

    Parameters
    ----------
    member : vibref.continua.Rod or vibref.continua.Beam
        The ends, section changes and points of the member divide it into uniform spans.
    elements : int
        The number of equal elements in each span. A span that is very short or very stiff gets
        fewer, where so many would only add rounding error.

    Returns
    -------
    Structure
        Its directions are "x" on a rod, and "y" and "rotation" on a beam.

    Warns
    -----
    AccuracyWarning
        If the mesh is so fine, or a support so soft, that rounding spoils the lowest frequency.

    Examples
    --------
    >>> from vibref import continua, fem
    >>> model = discretise(continua.Beam([continua.Segment(1, 1, 1)], "clamped", "free"), 10)
    >>> fem.eigenmodes(model.mass, model.stiffness, 2).frequencies.round(3)
    array([ 3.516, 22.035])
    """
    layout = layout_of(member)
    elements = _require.whole("elements", elements, 1, MOST_ELEMENTS // len(layout.spans))
    counts, stiff = _element_counts(member, layout, elements)
    by_span = [
        _element_matrices(span, span.length / count, layout.order)
        for span, count in zip(layout.spans, counts, strict=True)
    ]
    numbers = np.arange(counts.sum() + 1)
    x = np.interp(numbers, np.r_[0, np.cumsum(counts)], layout.stations)
    directions = ("y", "rotation") if isinstance(member, Beam) else ("x",)
    pairs, matrices = np.c_[numbers[:-1], numbers[1:]], np.repeat(by_span, counts, axis=0)
    structure = assemble_mesh(x[:, None], pairs, directions, matrices, np.repeat(stiff, counts))
    for (station, column), spring in np.ndenumerate(layout.springs):
        place, mass = (layout.stations[station], directions[column]), layout.masses[station, column]
        if np.isinf(spring):
            structure = structure.supported(*place)
        elif spring or mass:
            structure = structure.attached(*place, mass=float(mass), spring=float(spring))
    return structure


def _element_counts(
    member: Rod | Beam, layout: Layout, elements: int
) -> tuple[np.ndarray, np.ndarray]:
    """Choose the number of elements in each span, and whether they need relative dof."""
    lengths, rigidities, inertias = np.array(
        [(span.length, span.stiffness, span.inertia) for span in layout.spans]
    ).T
    power = 2 * layout.order - 1  # an element's stiffness goes as its length to minus this power
    ratios = rigidities / lengths**power / _overall_stiffness(member, layout)
    # At any frequency, the number of half wavelengths in a span is proportional to this.
    phases = lengths * (inertias / rigidities) ** (1 / (power + 1))
    fractions = phases / phases.sum()
    harmless = np.floor((HARMLESS / ratios) ** (1 / power))
    needed = np.ceil(elements * fractions * (1 - 1e-9))
    counts = np.clip(harmless, needed, elements).astype(int)
    ratios *= counts.astype(float) ** power
    stiff = (ratios > STIFF) & (fractions < NEARLY_RIGID) & (counts <= LONGEST_CHAIN)
    # The entries of an element's matrix sum to about 4^power times its stiffness, and the rounding
    # error of each element adds to the energy of the lowest mode.
    if 4**power * np.finfo(float).eps * (ratios * counts)[~stiff].sum() > 0.1:
        warnings.warn(
            f"with {counts.sum()} elements, rounding may spoil the lowest frequency or make it 0: "
            "the elements are too stiff for the member and its supports. Use fewer elements",
            AccuracyWarning,
            stacklevel=3,
        )
    return counts, stiff


def _overall_stiffness(member: Rod | Beam, layout: Layout) -> float:
    """Return a stiffness in N/m: the lowest elastic ω² with a mass of 1 kg, spread evenly."""
    even = replace(
        member,
        segments=[Segment(s.length, s.stiffness, 1 / layout.length) for s in member.segments],
        points=[replace(point, mass=0.0, rotary_inertia=0.0) for point in member.points],
    )
    lowest = natural_frequencies(even, len(even.layout().rigid_motions()) + 1)[-1]
    return max(float(lowest) ** 2, 1e-100)


def _element_matrices(span: Segment, length: float, order: int) -> Array:
    """Build the mass, the elastic stiffness and the geometric stiffness of one element."""
    if order == 1:
        bar = bar_element(length, span.stiffness, span.inertia)
        return np.array([bar.mass, bar.stiffness, 0 * bar.stiffness])
    beam = beam_element(length, span.stiffness, span.inertia)
    return np.array([beam.mass, beam.stiffness, geometric_stiffness(length, span.tension)])
