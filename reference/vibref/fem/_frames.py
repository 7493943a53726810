"""Plane frames: the division of their members into elements."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array, Indices
from vibref.fem._elements import Section, frame_element
from vibref.fem._joints import division_points, lengths_of, merged, split_at_joints
from vibref.fem._mesh import LONGEST_CHAIN, MOST_ELEMENTS, NEARLY_RIGID, STIFF, assemble_mesh
from vibref.fem._structure import TOUCHING, Structure

CONTRAST = 1e7  # relative dof also need this ratio of stiffness to the softest piece of the frame


def plane_frame(
    members: ArrayLike,
    section: Section | Sequence[Section],
    element_length: float,
    *,
    join_crossings: bool = True,
) -> Structure:
    """Mesh a free frame of straight members, joined rigidly wherever they meet or cross.

    Parameters
    ----------
    members : array_like, shape (members, 2, 2)
        The ends ((x1, y1), (x2, y2)) of each member, in m.
    section : Section or sequence of Section
        One for all members, or one for each.
    element_length : float
        Between its joints, a member is cut into equal elements no longer than this, in m. It does
        not affect which members are joined.
    join_crossings : bool, optional
        If false, members that cross pass each other freely, as the diagonals of a brace may. A
        member is still joined to every other on which it ends.

    Returns
    -------
    Structure
        Its directions are "x", "y" and "rotation".

    Warns
    -----
    AccuracyWarning
        If a member ends very close to another, so that it looks joined and is not.

    Examples
    --------
    >>> steel = Section(2.1e11, 7800, area=1e-4, second_moment=1e-9)
    >>> knee = plane_frame([((0, 0), (0, 1)), ((0, 1), (1, 1))], steel, 0.25).supported((0, 0))
    >>> knee.mass.shape
    (24, 24)
    """
    ends = _require.array("members", members, (None, 2, 2))
    sections = list(section) if isinstance(section, Iterable) else [section] * len(ends)
    if not len(ends) or len(sections) != len(ends):
        raise InputError("members must not be empty, and section must be one for all or for each")
    size = float(np.ptp(ends.reshape(-1, 2), axis=0).max())
    if (lengths_of(ends) <= TOUCHING * size).any():
        raise InputError(f"member {int(lengths_of(ends).argmin())} has no length")
    longest = _require.positive("element_length", element_length)
    pieces, owners = split_at_joints(ends, size, join_crossings)
    divisions = np.ceil(lengths_of(pieces) / longest * (1 - TOUCHING))
    _require.whole("the number of elements", divisions.sum(), 1, MOST_ELEMENTS)
    counts, sections = divisions.astype(int), [sections[owner] for owner in owners]
    by_piece = []
    for (start, end), count, own in zip(pieces, counts, sections, strict=True):
        dx, dy = (end - start) / count
        element = frame_element(np.hypot(dx, dy), own, np.arctan2(dy, dx))
        by_piece.append([element.mass, element.stiffness, np.zeros_like(element.stiffness)])
    nodes, pairs = _nodes_and_elements(pieces, counts, size)
    matrices = np.repeat(by_piece, counts, axis=0)
    stiff = np.repeat(_need_relative_dof(lengths_of(pieces), counts, sections, size), counts)
    return assemble_mesh(nodes, pairs, ("x", "y", "rotation"), matrices, stiff)


def _nodes_and_elements(pieces: Array, counts: Indices, size: float) -> tuple[Array, Indices]:
    """Return the coordinates of the nodes, and the two nodes of each element.

    Pieces share their inner nodes only if they have the same two joints. To keep other inner nodes
    apart where they coincide, each pair of joints gets its own value of a third coordinate.
    """
    joints = merged(pieces.reshape(-1, 2), TOUCHING * size)[1].reshape(-1, 2)
    joint_pairs = np.unique(np.sort(joints, axis=1), axis=0, return_inverse=True)[1].ravel()
    lasts = np.cumsum(counts + 1) - 1
    layers = np.repeat(size * (1 + joint_pairs), counts + 1)
    layers[lasts] = layers[lasts - counts] = 0
    nodes, numbers = merged(np.c_[division_points(pieces, counts), layers], TOUCHING * size)
    firsts = np.delete(np.arange(len(numbers)), lasts)
    return nodes[:, :2], np.c_[numbers[firsts], numbers[firsts + 1]]


def _need_relative_dof(
    lengths: Array, counts: Indices, sections: list[Section], size: float
) -> np.ndarray:
    """Mark the pieces that are nearly rigid, and whose rounding error would outweigh the rest."""
    modulus, density, area, moment = np.array([astuple(own) for own in sections], float).T
    bending = modulus * moment
    phases = lengths * (density * area / bending) ** 0.25  # proportional to its half wavelengths
    limit = max(STIFF * bending.min() / size**3, CONTRAST * (bending / lengths**3).min())
    stiff = bending * (counts / lengths) ** 3 > limit
    return np.asarray(stiff & (phases < NEARLY_RIGID * phases.max()) & (counts <= LONGEST_CHAIN))
