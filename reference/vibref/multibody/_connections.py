"""The methods of a mechanism that connect its nodes and triads by elements."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array
from vibref.multibody import _elements
from vibref.multibody._laws import FREE, RIGID, Elastic, Law, one_law_each
from vibref.multibody._parts import Parts, cos_sin, require_name, require_unused

MOST_ELEMENTS = 100


class Connections:
    """The base of `Mechanism` that adds trusses, springs, beams and hinges."""

    _parts: Parts

    def truss(
        self,
        name: str,
        first: str,
        second: str,
        *,
        stretch: Law = RIGID,
        inertia: float = 0.0,
        length: float | None = None,
    ) -> None:
        """Add a bar that carries axial force only: Meijers (4.3).

        Its strain is Green's, (l² − l0²) / 2l0², and its stress is N l0² / l for the axial force N.
        An elastic truss therefore follows Hooke's law only at small strains. For a coil spring, use
        ``spring``.

        Parameters
        ----------
        name : str
            The strain is named ``name.stretch``.
        first, second : str
            The nodes at its ends.
        stretch : optional
            The law of the strain: RIGID, FREE, Elastic, Viscous or Prescribed.
        inertia : float, optional
            The mass per length, in kg/m.
        length : float, optional
            The unstrained length l0 in m, by default the distance between the nodes.
        """
        parts, laws = self._parts, one_law_each("stretch", stretch, 1)
        distance = float(np.linalg.norm(parts.chord(name, first, second)))
        length = distance if length is None else _require.positive(f"the length of {name}", length)
        inertia = _require.real(f"the inertia of {name}", inertia, "[0, inf)")
        ends = [parts.positions[first], parts.positions[second]]
        strain = _elements.truss_strain(ends[1] - ends[0], length)
        parts.add_strains({f"{name}.stretch": strain}, laws, length)
        parts.add_mass(ends, _elements.truss_mass(length, inertia), [1, 1])
        parts.members.append((first, second))

    def spring(
        self,
        name: str,
        first: str,
        second: str,
        stiffness: float = 0.0,
        damping: float = 0.0,
        *,
        length: float | None = None,
    ) -> None:
        """Add a linear spring and damper between two nodes, with the tension k (l − l0) + c l'.

        Parameters
        ----------
        name : str
            The strain ``name.extension`` is l − l0 in m, and its stress is the tension in N.
        first, second : str
            The nodes at its ends.
        stiffness, damping : float, optional
            k in N/m, and c in N s/m.
        length : float, optional
            The free length l0 in m, which may be 0. By default it is the distance between the
            nodes.
        """
        parts, law = self._parts, Elastic(stiffness, damping)
        distance = float(np.linalg.norm(parts.chord(name, first, second)))
        free = distance if length is None else length
        free = _require.real(f"the length of {name}", free, "[0, inf)")
        chord = parts.positions[second] - parts.positions[first]
        parts.add_strains({f"{name}.extension": (chord @ chord) ** 0.5 - free}, [law])

    def beam(
        self,
        name: str,
        first: str,
        second: str,
        *,
        triads: tuple[str, str] | None = None,
        stretch: Law = RIGID,
        twist: Law = RIGID,
        bending: Law | tuple[Law, ...] = RIGID,
        inertia: float = 0.0,
        polar_inertia: float = 0.0,
        normal: ArrayLike | None = None,
        elements: int = 1,
    ) -> None:
        """Add a beam with the strains of Meijers (4.52).

        In space these are ``name.stretch``, ``name.twist`` and ``name.bend3`` to ``name.bend6``. In
        the plane there are only stretch, bend5 and bend6.

        Parameters
        ----------
        name : str
            The prefix of the strains' names.
        first, second : str
            The nodes at its ends.
        triads : (str, str), optional
            The triads at its ends, by default named after the nodes.
        stretch, twist, bending : optional
            The laws of the strains: RIGID, FREE, Elastic, Viscous or Prescribed. Bending takes one
            law, or a tuple with one for each bending strain.
        inertia : float, optional
            The mass per length ρA, in kg/m.
        polar_inertia : float, optional
            ρJ in kg m. Half of it is the rotary inertia of the section in bending.
        normal : array_like, shape (3,), optional
            The local z axis, in space.
        elements : int, optional
            The number of equal elements. If there are several, they and the nodes between them are
            named ``name:1``, ``name:2`` and so on.
        """
        parts, count = self._parts, _require.whole("elements", elements, 1, MOST_ELEMENTS)
        inertia = _require.real(f"the inertia of {name}", inertia, "[0, inf)")
        polar = _require.real(f"the polar inertia of {name}", polar_inertia, "[0, inf)")
        chord = parts.chord(name, first, second)
        side = None if normal is None else _require.array("normal", normal, (3,))
        if side is not None and (parts.dimensions == 2 or not _is_across(side, chord)):
            raise InputError(f"the normal of {name} must point across a beam in space")
        if triads is not None and (isinstance(triads, str) or len(triads) != 2):
            raise InputError(f"the triads of {name} must be two names")
        length = float(np.linalg.norm(chord)) / count
        bends = one_law_each("bending", bending, 2 * parts.dimensions - 2)
        groups = [  # the laws, their strains in (4.52), and the stiffness for a unit modulus
            (one_law_each("stretch", stretch, 1), {"stretch": 0}, length),
            (one_law_each("twist", twist, 1), {"twist": 1}, 1 / length),
            (bends[:2], {"bend3": 2, "bend4": 3}, _elements.BENDING / length),
            (bends[-2:], {"bend5": 4, "bend6": 5}, _elements.BENDING / length),
        ]
        labels = [name] if count == 1 else [f"{name}:{i + 1}" for i in range(count)]
        require_unused(f"{labels[0]}.stretch", parts.strains)
        start, end = map(require_name, triads or (first, second))

        for i, node in enumerate(labels[:-1]):
            parts.add_node(node, parts.reference_positions[first] + chord * (i + 1) / count)
        axes = _elements.local_axes(chord, side)
        frames = [parts.rotated(triad, axes) for triad in [start, *labels[:-1], end]]
        spans = list(pairwise([first, *labels[:-1], second]))
        mass, rotary = _elements.beam_mass(length, inertia), _elements.truss_mass(length, polar / 2)
        for label, span, (p, q) in zip(labels, spans, pairwise(frames), strict=True):
            a, b = (parts.positions[node] for node in span)
            strains = _elements.beam_strains(b - a, p, q, length)
            for laws, chosen, shape in groups if parts.dimensions == 3 else [groups[0], groups[-1]]:
                formulas = {f"{label}.{suffix}": strains[i] for suffix, i in chosen.items()}
                parts.add_strains(formulas, laws, shape)
            parts.add_mass([a, p[0], b, q[0]], mass, [1, 0, 1, 0])
            for across in (1, 2):
                parts.add_mass([p[across], q[across]], rotary, [0, 0])
        parts.members += spans

    def hinge(
        self,
        name: str,
        first: str,
        second: str,
        *,
        angle: Law = FREE,
        axis: ArrayLike = (0, 0, 1),
        bending: Law | tuple[Law, ...] = RIGID,
    ) -> None:
        """Add a hinge (revolute joint) between two triads: Meijers (4.54).

        Parameters
        ----------
        name : str
            The strain ``name.angle`` is the rotation of the second triad relative to the first, in
            rad. It includes whole turns.
        first, second : str
            The names of the triads. The triad "ground" never turns.
        angle : optional
            The law of the angle: FREE, RIGID, Elastic, Viscous, or Prescribed for a motor.
        axis : array_like, shape (3,), optional
            The direction of the axis.
        bending : optional
            In space, the law of the strains ``name.bend_y`` and ``name.bend_z``, by which the axis
            tilts.
        """
        parts, along = self._parts, _require.array("axis", axis, (3,))
        laws = [*one_law_each("angle", angle, 1), *one_law_each("bending", bending, 2), RIGID]
        if not along.any() or (parts.dimensions == 2 and along[:2].any()):
            raise InputError(f"the axis of {name} must not be zero, and in the plane lies along z")
        if require_name(first) == require_name(second):
            raise InputError(f"hinge {name} must join two triads, not {first!r} to itself")
        require_unused(f"{name}.angle", parts.strains)
        axes = _elements.local_axes(along)
        p, q = parts.rotated(first, axes), parts.rotated(second, axes)
        if parts.dimensions == 2:
            turn = parts.orientations[second][0] - parts.orientations[first][0]
            strains = [turn * axes[0, 2]]
        else:
            turn = parts.add_coordinate(f"{name}.turn", 0.0)
            strains = [turn, *_elements.hinge_strains(p, q, *cos_sin(turn))]
        suffixes = "angle", "bend_y", "bend_z", "tie"
        for suffix, strain, law in zip(suffixes, strains, laws, strict=False):
            parts.add_strains({f"{name}.{suffix}": strain}, [law])


def _is_across(normal: Array, chord: Array) -> bool:
    """Tell whether two vectors differ in direction by more than their rounding errors could."""
    sizes = np.linalg.norm([np.cross(normal, chord), normal, chord], axis=1)
    return bool(sizes[0] > 1e-9 * sizes[1] * sizes[2])
