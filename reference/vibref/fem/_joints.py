"""The geometry of a plane frame: where its members meet, cross or narrowly miss each other."""

import warnings

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from vibref import AccuracyWarning
from vibref._types import Array, ComplexArray, Indices
from vibref.fem._structure import NEARBY, TOUCHING


def split_at_joints(ends: Array, size: float, join_crossings: bool) -> tuple[Array, Indices]:
    """Split members at their joints. Return the ends of each piece, and the member it belongs to.

    Points are complex numbers x + iy here. For each pair of neighbours, ``local`` holds the ends of
    the ``other`` member in the axes of its ``own`` one, which lies along the real axis from 0.
    """
    points, lengths = ends[..., 0] + 1j * ends[..., 1], lengths_of(ends)
    own, other = _neighbours(ends, NEARBY * size)
    directions = (points[:, 1] - points[:, 0]) / lengths
    local = (points[other] - points[own, :1]) / directions[own, None]
    gaps = np.abs(local - np.clip(local.real, 0, lengths[own, None]))
    touches = gaps <= TOUCHING * size
    reversed_pairs = (other * len(ends) + own)[touches.any(axis=1)]
    apart = ~touches.any(axis=1) & ~np.isin(own * len(ends) + other, reversed_pairs)
    pairs, tips = np.nonzero(touches)
    joints = [(own[pairs], local.real[pairs, tips], points[other[pairs], tips])]
    if join_crossings:
        crossing = apart & (local.imag.prod(axis=1) < 0)
        crossed, (first, second) = own[crossing], local[crossing].T
        along = (first + (second - first) * first.imag / (first.imag - second.imag)).real
        joints.append((crossed, along, points[crossed, 0] + along * directions[crossed]))
    members, along, places = (np.concatenate(part) for part in zip(*joints, strict=True))
    pieces, owners = _pieces(points, members, along, places, TOUCHING * size)
    pairs, tips = np.nonzero((gaps <= NEARBY * size) & apart[:, None])
    if len(pairs):
        _warn_of_gaps(pieces, owners, own[pairs], ends[other[pairs], tips], size)
    return pieces, owners


def _pieces(
    points: ComplexArray, members: Indices, along: Array, places: ComplexArray, tolerance: float
) -> tuple[Array, Indices]:
    """Cut the given ``members`` at the ``places``, which lie at distances ``along`` them."""
    lengths, every = np.abs(points[:, 1] - points[:, 0]), np.arange(len(points))
    inside = (along > tolerance) & (along < lengths[members] - tolerance)
    members = np.r_[every, every, members[inside]]
    along = np.r_[np.zeros_like(lengths), lengths, along[inside]]
    order = np.lexsort((along, members))
    members, places = members[order], np.r_[points[:, 0], points[:, 1], places[inside]][order]
    distinct = np.r_[True, (np.diff(members) > 0) | (np.diff(along[order]) > tolerance)]
    members, coordinates = members[distinct], np.c_[places.real, places.imag][distinct]
    starts = np.flatnonzero(np.diff(members) == 0)
    return np.stack([coordinates[starts], coordinates[starts + 1]], axis=1), members[starts]


def _neighbours(ends: Array, margin: float) -> tuple[Indices, Indices]:
    """List every ordered pair of members that may come within a margin of each other."""
    lengths = lengths_of(ends)
    spacing = float(lengths.mean()) / 2
    counts = np.ceil(lengths / spacing).astype(int)
    owners = np.repeat(np.arange(len(ends)), counts + 1)
    tree = KDTree(division_points(ends, counts))
    close = tree.query_pairs(spacing + margin, output_type="ndarray")
    pairs = np.unique(np.r_[owners[close], owners[close[:, ::-1]]], axis=0)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    return pairs[:, 0], pairs[:, 1]


def _warn_of_gaps(
    pieces: Array, owners: Indices, missed: Indices, tips: Array, size: float
) -> None:
    """Warn of a tip that is close to the member it ``missed``, unless short pieces link the two."""
    joints, numbers = merged(pieces.reshape(-1, 2), TOUCHING * size)
    numbers = numbers.reshape(-1, 2)
    groups = _groups(numbers[lengths_of(pieces) <= 10 * NEARBY * size], len(joints))
    nearest = np.atleast_1d(KDTree(joints).query(tips)[1])
    for member, tip, joint in zip(missed, tips, nearest, strict=True):
        if groups[joint] not in groups[numbers[owners == member]]:
            warnings.warn(
                f"a member ends at {tip.tolist()}, very close to member {member}, and is not "
                "joined to it. If it should be, give its end to ten digits",
                AccuracyWarning,
                stacklevel=4,
            )
            return


def lengths_of(ends: Array) -> Array:
    """Return the length of each straight line, from an array with the axes (line, end, x or y)."""
    return np.asarray(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1))


def division_points(ends: Array, counts: Indices) -> Array:
    """List the points that cut each line into its count of equal parts, its ends included."""
    return np.vstack([np.linspace(a, b, n + 1) for (a, b), n in zip(ends, counts, strict=True)])


def merged(points: Array, tolerance: float) -> tuple[Array, Indices]:
    """Return the distinct points in the order of first appearance, and each point's new index."""
    labels = _groups(KDTree(points).query_pairs(tolerance, output_type="ndarray"), len(points))
    return points[np.unique(labels, return_index=True)[1]], labels


def _groups(links: Indices, count: int) -> Indices:
    """Label the connected components of a graph with ``count`` vertices and these edges."""
    graph = coo_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])
