"""The assembly of a mesh into a structure, with relative dof across very stiff elements.

A beam element of length h has a stiffness of 12 EI / h³. Where that is 10¹⁵ times the stiffness of
the whole structure, its rounding error outweighs the structure, which then seems to be unsupported.
So the dof at one end of such an element are measured from the rigid motion of its other end. The
element then acts on those dof alone. In exact arithmetic the model is unchanged.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array, eye_array

from vibref._types import Array, Indices
from vibref.fem._structure import Structure, assemble

MOST_ELEMENTS = 1_000_000
STIFF = 3e10  # an element this many times stiffer than the whole costs about five digits in ω²
NEARLY_RIGID = 0.03  # a part with a smaller fraction of the half wavelengths hardly deforms
LONGEST_CHAIN = 100  # the most elements in a row with relative dof, whose mass matrix is full
ADDED_MASS = 1e-9  # this fraction of its own mass is added to a relative dof, to keep M definite


def assemble_mesh(
    nodes: Array,
    pairs: Indices,
    directions: tuple[str, ...],
    matrices: Array,
    stiff: NDArray[np.bool_],
) -> Structure:
    """Assemble a structure without supports. The elements marked ``stiff`` get relative dof.

    ``matrices`` has the axes (element, kind, row, column). The kinds are the mass, the elastic
    stiffness and the geometric stiffness.
    """
    width = len(directions)
    numbering = np.arange(len(nodes) * width).reshape(-1, width)
    dofs, size = numbering[pairs].reshape(len(pairs), -1), numbering.size
    mass = assemble(matrices[:, 0], dofs, size)
    stiffness = assemble(matrices[:, 1] * ~stiff[:, None, None] + matrices[:, 2], dofs, size)
    structure = Structure(nodes, pairs, directions, numbering, mass, stiffness)
    if not stiff.any():
        return structure
    return _with_stiff_elements(structure, pairs[stiff], matrices[stiff, 1, width:, width:])


def _with_stiff_elements(structure: Structure, pairs: Indices, cantilevers: Array) -> Structure:
    """Change to relative dof, and add each element as a cantilever from its first node."""
    count, width = cantilevers.shape[:2]
    links = _spanning_forest(pairs)
    motion = eye_array(structure.numbering.size, format="csr")
    carried = _rigid_transfer(structure, links, links[:, 1], len(structure.nodes))
    while carried.nnz:  # This sums I + C + C² + ..., which ends because the links form no loop.
        motion, carried = motion + carried @ motion, carried @ carried
    deformation = motion[structure.numbering[pairs[:, 1]].ravel()]
    deformation -= _rigid_transfer(structure, pairs, np.arange(count), count) @ motion
    blocks = assemble(cantilevers, np.arange(count * width).reshape(count, width), count * width)
    relative = np.isin(np.arange(motion.shape[0]), structure.numbering[links[:, 1]])
    changed = structure._transformed(motion)
    return replace(
        changed,
        mass=csr_array(changed.mass + diags_array(ADDED_MASS * changed.mass.diagonal() * relative)),
        stiffness=csr_array(changed.stiffness + deformation.T @ blocks @ deformation),
    )


def _spanning_forest(pairs: Indices) -> Indices:
    """Return links (parent, child) that reach each connected group of elements from one node."""
    neighbours = defaultdict[int, set[int]](set)
    for first, second in pairs.tolist():
        neighbours[first].add(second)
        neighbours[second].add(first)
    seen, links = set[int](), []
    for root in neighbours:
        queue = [] if root in seen else [root]
        seen.add(root)
        for parent in queue:
            children = sorted(neighbours[parent] - seen)
            seen.update(children)
            queue += children
            links += [(parent, child) for child in children]
    return np.array(links)


def _rigid_transfer(structure: Structure, pairs: Indices, rows: Indices, count: int) -> csr_array:
    """Build the motion of the second node of each pair, if it is rigidly fixed to the first.

    The result has ``count`` blocks of rows, and each pair fills the block given by ``rows``.
    """
    width = len(structure.directions)
    arms = structure.nodes[pairs[:, 1]] - structure.nodes[pairs[:, 0]]
    blocks = np.tile(np.eye(width), (len(pairs), 1, 1))
    if "rotation" in structure.directions:
        blocks[:, -2, -1] = arms[:, 0]
        if "x" in structure.directions:
            blocks[:, 0, -1] = -arms[:, 1]
    pair, i, j = np.nonzero(blocks)
    places = rows[pair] * width + i, pairs[pair, 0] * width + j
    return csr_array((blocks[pair, i, j], places), shape=(count * width, structure.numbering.size))
