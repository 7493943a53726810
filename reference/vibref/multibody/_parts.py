"""The lists in which a mechanism is recorded: coordinates, strains, masses and loads."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from vibref import InputError
from vibref._types import Array
from vibref.multibody import _elements
from vibref.multibody._elements import Vector
from vibref.multibody._histories import History, checked
from vibref.multibody._laws import RIGID, Law, Prescribed, Rigid, matrices
from vibref.multibody._tape import ONE, Expression, Tape

GROUND = "ground"
MOST_COORDINATES = 600


class Parts:
    """Whatever the elements of a mechanism add up to."""

    def __init__(self, dimensions: int) -> None:
        self.dimensions, self.tape = dimensions, Tape()
        self.drawn: dict[str, float] = {}  # each coordinate's value in the drawing
        self.nodes: dict[str, Vector] = {}
        self.places: dict[str, Array] = {}
        self.rotations: dict[str, Vector] = {GROUND: np.eye(3)}
        self.orientations: dict[str, Vector] = {GROUND: np.zeros(1)}  # an angle, or four λ
        self.members: list[tuple[str, str]] = []
        self.strains: dict[str, tuple[int, int]] = {}  # its slot, and its history or else -1
        self.laws: list[tuple[int, int, float, float]] = []  # two strains, stiffness, damping
        self.masses: list[tuple[Array, Array, Array]] = []  # slots, matrix, which are points
        self.loads: list[tuple[int, int, int, float]] = []  # moved slot, lever, history, factor
        self.histories: list[tuple[str, History]] = [("zero", 0.0), ("one", 1.0)]

    def coordinate(self, name: str, value: float) -> Expression:
        if len(self.drawn) >= MOST_COORDINATES:
            raise InputError(f"a mechanism may have {MOST_COORDINATES} coordinates at most")
        self.drawn[unused(name, self.drawn)] = value
        return self.tape.coordinate()

    def node(self, name: str, place: Array) -> None:
        self.places[unused(name, self.nodes)] = place
        axes = zip("xyz"[: self.dimensions], place, strict=False)
        moving: list[Any] = [self.coordinate(f"{name}.{axis}", value) for axis, value in axes]
        self.nodes[name] = np.array([*moving, 0.0][:3])

    def triad(self, name: str) -> Vector:
        """The rotation matrix of a triad, which comes into being when it is first named."""
        if unused(name, ()) not in self.rotations:
            if self.dimensions == 2:
                angle = self.coordinate(f"{name}.rotation", 0.0)
                cos, sin = self.tape.cos_sin(angle)
                self.orientations[name] = np.array([angle])
                self.rotations[name] = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
            else:
                euler = np.array([self.coordinate(f"{name}.e{i}", float(i == 0)) for i in range(4)])
                self.orientations[name], self.rotations[name] = euler, _elements.rotation(euler)
                self.strain([f"{name}.norm"], [euler @ euler - 1], [RIGID])  # (4.53)
        return self.rotations[name]

    def turned(self, triad: str, axes: Array) -> Vector:
        """The rows R n, for the rows n of ``axes``."""
        return np.asarray(axes @ self.triad(triad).T)

    def history(self, name: str, history: History) -> int:
        self.histories.append((name, checked(name, history)))
        return len(self.histories) - 1

    def strain(
        self, names: Sequence[str], values: Sequence[Any], laws: list[Law], shape: Any = 1.0
    ) -> None:
        """Strains that belong together. ``shape`` is their stiffness matrix for a unit modulus."""
        first = len(self.strains)
        for name, value, law in zip(names, values, laws, strict=True):
            unused(name, self.strains)
            held = -1
            if isinstance(law, Prescribed):
                held = 0 if isinstance(law, Rigid) else self.history(name, law.history)
            self.strains[name] = (self.tape.slot(value), held)
        stiffness, damping = matrices(laws, np.atleast_2d(shape))
        for i, j in np.argwhere((stiffness != 0) | (damping != 0)):
            self.laws.append((first + i, first + j, stiffness[i, j], damping[i, j]))

    def mass(self, vectors: Sequence[Vector] | Vector, matrix: Array, points: list[int]) -> None:
        """A mass matrix on vectors, which are points (1) or directions (0)."""
        if matrix.any():
            slots = np.array([[self.tape.slot(part) for part in vector] for vector in vectors])
            self.masses.append((slots, matrix, np.array(points, dtype=float)))

    def load(self, moved: Any, history: int, lever: Any = None) -> None:
        """A load that does the virtual work history × lever × δ(moved)."""
        arm = ONE if lever is None else self.tape.slot(lever)
        self.loads.append((self.tape.slot(moved), arm, history, 1.0))


def unused(name: str, taken: Container[str]) -> str:
    if not isinstance(name, str) or not name:
        raise InputError(f"a name must be a text that is not empty, not {name!r}")
    if name in taken:
        raise InputError(f"the name {name!r} is in use already")
    return name
