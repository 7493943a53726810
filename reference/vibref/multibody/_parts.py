"""The record of a mechanism: its coordinates, and its strains, masses and loads as formulas.

The coordinates are symbols of `vibref._tracing`, so arithmetic on them records an expression graph.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np

from vibref import InputError, _require
from vibref._tracing import Graph, Symbol, apply, combine
from vibref._types import Array
from vibref.multibody import _elements
from vibref.multibody._elements import Vector
from vibref.multibody._histories import History, checked
from vibref.multibody._laws import RIGID, Law, Prescribed, Rigid, law_matrices

GROUND = "ground"
MOST_COORDINATES = 600
# The histories 0 and 1, which rigid strains and gravity follow, and the mark of having none.
ZERO_HISTORY, UNIT_HISTORY, NO_HISTORY = 0, 1, -1


class Mass(NamedTuple):
    """The kinetic energy ½ Σ matrix[a, b] v_a'·v_b' of a few vectors v."""

    vectors: list[list[int]]  # where the three components of each vector are recorded
    matrix: Array
    is_point: Array  # 1 for a vector that is a position, and 0 for a direction


class Parts:
    """The lists to which the nodes, elements and loads of a mechanism add their entries."""

    def __init__(self, dimensions: int) -> None:
        self.dimensions, self.graph = dimensions, Graph()
        self.reference: dict[str, float] = {}  # each coordinate's value in the reference position
        self.coordinate_nodes: list[int] = []
        self.positions: dict[str, Vector] = {}  # of the mechanism's nodes, as symbols
        self.reference_positions: dict[str, Array] = {}
        self.rotations: dict[str, Vector] = {GROUND: np.eye(3)}
        self.orientations: dict[str, Vector] = {GROUND: np.zeros(1)}  # angle or Euler parameters
        self.members: list[tuple[str, str]] = []
        self.strains: dict[str, tuple[int, int]] = {}  # the graph's node, and the history
        self.laws: list[tuple[int, int, float, float]] = []  # two strains, stiffness and damping
        self.masses: list[Mass] = []
        self.loads: list[tuple[int, int, int]] = []  # displacement, lever arm and history
        self.histories: list[tuple[str, History]] = [("zero", 0.0), ("one", 1.0)]

    def add_coordinate(self, name: str, value: float) -> Symbol:
        if len(self.reference) >= MOST_COORDINATES:
            raise InputError(f"a mechanism may have {MOST_COORDINATES} coordinates at most")
        self.reference[require_unused(name, self.reference)] = value
        (symbol,) = self.graph.leaves(1)
        self.coordinate_nodes.append(self.graph.node(symbol))
        return symbol

    def add_node(self, name: str, position: Array) -> None:
        self.reference_positions[require_unused(name, self.positions)] = position
        self.positions[name] = np.zeros(3, dtype=object)
        for i, axis in enumerate("xyz"[: self.dimensions]):
            self.positions[name][i] = self.add_coordinate(f"{name}.{axis}", position[i])

    def position(self, node: str) -> Vector:
        """Return the position of a node as symbols, or refuse a name that is unknown."""
        return self.positions[_require.one_of("node", node, self.positions)]

    def chord(self, element: str, first: str, second: str) -> Array:
        """Return the vector from one end of an element to the other in the reference position."""
        start, end = (
            self.reference_positions[_require.one_of("node", node, self.positions)]
            for node in (first, second)
        )
        if (start == end).all():
            raise InputError(f"element {element} has no length: {first} and {second} coincide")
        return end - start

    def rotated(self, triad: str, axes: Array) -> Vector:
        """Return the rows R n for the rows n of ``axes``. A triad is added when first named."""
        if require_name(triad) not in self.rotations:
            self._add_triad(triad)
        rotation = self.rotations[triad].tolist()
        return np.array([[combine(n, row) for row in rotation] for n in axes.tolist()], object)

    def _add_triad(self, name: str) -> None:
        if self.dimensions == 2:
            angle = self.add_coordinate(f"{name}.rotation", 0.0)
            cos, sin = cos_sin(angle)
            self.orientations[name] = np.array([angle])
            self.rotations[name] = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        else:
            euler = np.array([self.add_coordinate(f"{name}.e{i}", float(i == 0)) for i in range(4)])
            self.orientations[name], self.rotations[name] = euler, _elements.rotation(euler)
            self.add_strains({f"{name}.norm": euler @ euler - 1}, [RIGID])  # Meijers (4.53)

    def add_history(self, name: str, history: History) -> int:
        self.histories.append((name, checked(name, history)))
        return len(self.histories) - 1

    def add_strains(self, formulas: dict[str, Any], laws: list[Law], shape: Any = 1.0) -> None:
        """Add strains that are coupled. ``shape`` is their stiffness matrix for a unit modulus."""
        first = len(self.strains)
        for (name, formula), law in zip(formulas.items(), laws, strict=True):
            require_unused(name, self.strains)
            history = NO_HISTORY
            if isinstance(law, Rigid):
                history = ZERO_HISTORY
            elif isinstance(law, Prescribed):
                history = self.add_history(name, law.history)
            self.strains[name] = (self.graph.node(formula), history)
        stiffness, damping = law_matrices(laws, np.atleast_2d(shape))
        for i, j in np.argwhere((stiffness != 0) | (damping != 0)):
            self.laws.append((first + i, first + j, stiffness[i, j], damping[i, j]))

    def add_mass(
        self, vectors: Sequence[Vector] | Vector, matrix: Array, points: list[int]
    ) -> None:
        """Add a mass matrix on vectors, each of which is a position (1) or a direction (0)."""
        if matrix.any():
            nodes = [[self.graph.node(component) for component in vector] for vector in vectors]
            self.masses.append(Mass(nodes, matrix, np.array(points, dtype=float)))

    def add_load(self, displacement: Any, history: int, lever: Any = 1.0) -> None:
        """Add a load that does the virtual work history × lever × δ(displacement)."""
        self.loads.append((self.graph.node(displacement), self.graph.node(lever), history))


def cos_sin(angle: Symbol) -> tuple[Symbol, Symbol]:
    return apply("cos", [angle]), apply("sin", [angle])


def require_name(name: str) -> str:
    if not isinstance(name, str) or not name:
        raise InputError(f"a name must be a text that is not empty, not {name!r}")
    return name


def require_unused(name: str, taken: Container[str]) -> str:
    if require_name(name) in taken:
        raise InputError(f"the name {name!r} is in use already")
    return name
