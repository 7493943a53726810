"""Structures from a description: a rod or beam of vibref.continua, or the members of a frame."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from vibref import InputError, _require
from vibref._types import Array, Indices
from vibref.continua._members import Beam, Rod, layout_of
from vibref.fem._elements import Element, Section, bar_element, beam_element, frame_element
from vibref.fem._structure import Structure, assemble

MOST_ELEMENTS = 1_000_000


def discretise(member: Rod | Beam, elements: int) -> Structure:
    """A member with its supports, springs and masses, each uniform span cut into equal elements.

    The directions are "x" on a rod, and "y" and "rotation" on a beam.

    >>> from vibref import continua, fem
    >>> model = discretise(continua.Beam([continua.Segment(1, 1, 1)], "clamped", "free"), 10)
    >>> fem.eigenmodes(model.mass, model.stiffness, 2).frequencies.round(3)
    array([ 3.516, 22.035])
    """
    layout = layout_of(member)
    elements = _require.whole("elements", elements, 1, MOST_ELEMENTS // len(layout.spans))
    kinds = [
        beam_element(span.length / elements, span.stiffness, span.inertia, span.tension)
        if isinstance(member, Beam)
        else bar_element(span.length / elements, span.stiffness, span.inertia)
        for span in layout.spans
    ]
    numbers = np.arange(elements * len(kinds) + 1)
    x = np.interp(numbers, numbers[::elements], layout.stations)
    directions = ("y", "rotation") if isinstance(member, Beam) else ("x",)
    pairs = np.c_[numbers[:-1], numbers[1:]]
    structure = _build(x[:, None], pairs, directions, kinds, np.full(len(kinds), elements))
    for (station, column), spring in np.ndenumerate(layout.springs):
        place, mass = (layout.stations[station], directions[column]), layout.masses[station, column]
        if np.isinf(spring):
            structure = structure.supported(*place)
        elif spring or mass:
            structure = structure.attached(*place, mass=float(mass), spring=float(spring))
    return structure


def plane_frame(
    members: ArrayLike, section: Section | Sequence[Section], element_length: float
) -> Structure:
    """A free frame of straight members, each given by its ends ((x1, y1), (x2, y2)) in m.

    Each member is cut into equal elements no longer than ``element_length``. Members are joined
    rigidly wherever their nodes coincide. There is one section for all, or one a member. The
    directions are "x", "y" and "rotation".

    >>> steel = Section(2.1e11, 7800, area=1e-4, second_moment=1e-9)
    >>> knee = plane_frame([((0, 0), (0, 1)), ((0, 1), (1, 1))], steel, 0.25).supported((0, 0))
    >>> knee.mass.shape
    (24, 24)
    """
    ends = _require.array("members", members, (None, 2, 2))
    sections = [section] * len(ends) if isinstance(section, Section) else list(section)
    if not len(ends) or len(sections) != len(ends):
        raise InputError("members must not be empty, and section must be one, or one a member")
    chords = ends[:, 1] - ends[:, 0]
    lengths = np.linalg.norm(chords, axis=1)
    near = 1e-9 * np.ptp(ends.reshape(-1, 2), axis=0).max()
    if (lengths <= near).any():
        raise InputError(f"member {int(lengths.argmin())} has no length")
    cuts = np.ceil(lengths / _require.positive("element_length", element_length) * (1 - 1e-9))
    _require.whole("the number of elements", cuts.sum(), 1, MOST_ELEMENTS)
    counts = cuts.astype(int)
    points = np.vstack([np.linspace(a, b, n + 1) for (a, b), n in zip(ends, counts, strict=True)])
    nodes, number = _merged(points, near)
    firsts = np.delete(np.arange(len(points)), np.cumsum(counts + 1) - 1)
    pairs = np.c_[number[firsts], number[firsts + 1]]
    _require_joined(ends, nodes, pairs, near)
    kinds = [
        frame_element(length / count, own, np.arctan2(chord[1], chord[0]))
        for length, count, own, chord in zip(lengths, counts, sections, chords, strict=True)
    ]
    return _build(nodes, pairs, ("x", "y", "rotation"), kinds, counts)


def _merged(points: Array, near: float) -> tuple[Array, Indices]:
    """The distinct points in the order of their first appearance, and the number of each."""
    from scipy.spatial import KDTree  # slow to import, and needed for frames alone

    twins = KDTree(points).query_pairs(near, output_type="ndarray").T
    graph = coo_array((np.ones(twins.shape[1]), (twins[0], twins[1])), shape=(len(points),) * 2)
    labels = connected_components(graph, directed=False)[1]
    return points[np.unique(labels, return_index=True)[1]], labels


def _require_joined(ends: Array, nodes: Array, pairs: Indices, near: float) -> None:
    """Refuse a member that ends inside an element: it would look joined and not be."""
    from scipy.spatial import KDTree

    starts, stops = nodes[pairs[:, 0]], nodes[pairs[:, 1]]
    tips = np.unique(ends.reshape(-1, 2), axis=0)
    radii = np.linalg.norm(stops - starts, axis=1) / 2 - 2 * near
    inside = KDTree(tips).query_ball_point((starts + stops) / 2, radii)
    for element in np.flatnonzero(inside):
        (dx, dy), found = stops[element] - starts[element], tips[inside[element]]
        touching = found[np.abs((found - starts[element]) @ [dy, -dx]) <= near * np.hypot(dx, dy)]
        if len(touching):
            raise InputError(
                f"a member ends at {touching[0].tolist()}, between two nodes of another: "
                "split that one in two there"
            )


def _build(
    nodes: Array, pairs: Indices, directions: tuple[str, ...], kinds: list[Element], counts: Indices
) -> Structure:
    numbering = np.arange(len(nodes) * len(directions)).reshape(len(nodes), -1)
    dofs = numbering[pairs].reshape(len(pairs), -1)
    mass, stiffness = (
        assemble(np.repeat(matrices, counts, axis=0), dofs, numbering.size)
        for matrices in ([kind.mass for kind in kinds], [kind.stiffness for kind in kinds])
    )
    return Structure(nodes, pairs, directions, numbering, mass, stiffness)
