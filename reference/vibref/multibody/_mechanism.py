"""A mechanism, with its nodes, supports, masses and loads."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._piecewise import Hints
from vibref._tracing import ONE
from vibref._types import Array
from vibref.multibody import _elements
from vibref.multibody._connections import Connections
from vibref.multibody._histories import History
from vibref.multibody._laws import RIGID, Law, one_law_each
from vibref.multibody._parts import GROUND, Parts


class Mechanism(Connections):
    """A mechanism of nodes, triads and the elements between them: Meijers 4.1 and 4.4.

    A node has a position and a triad has an orientation. Elements that share a node are pinned
    together, and those that share a triad too are welded. A triad exists once it is named, and
    the triad "ground" never turns. Every strain is rigid unless it is given another law. The
    mechanism is defined in its *reference position*, from which the strains are measured.

    Parameters
    ----------
    dimensions : {2, 3}, optional
        2 for the plane, or 3 for space.
    gravity : array_like, shape (dimensions,), optional
        The acceleration of gravity, in m/s².
    breaks : array_like, optional
        For a load or drive whose function cannot be traced: the times in s at which it jumps, or
        at which a pulse begins or ends.
    max_step : float, optional
        For such a function: the longest gap between its samples, in s.

    Examples
    --------
    >>> pendulum = Mechanism(gravity=(0, -9.81))
    >>> pendulum.node("pivot", (0, 0), fixed="xy")
    >>> pendulum.node("bob", (0, -1), mass=2.0)
    >>> pendulum.truss("string", "pivot", "bob")
    >>> pendulum.strains
    ('pivot.support_x', 'pivot.support_y', 'string.stretch')
    """

    def __init__(
        self,
        dimensions: int = 2,
        gravity: ArrayLike | None = None,
        *,
        breaks: ArrayLike = (),
        max_step: float | None = None,
    ) -> None:
        self._hints = Hints.checked(breaks, max_step)
        self.dimensions = _require.whole("dimensions", dimensions, 2, 3)
        self._gravity = np.zeros(3) if gravity is None else self._vector("gravity", gravity)
        self._parts = Parts(self.dimensions)

    @property
    def coordinates(self) -> tuple[str, ...]:
        """The names of the coordinates.

        A node has x, y and in space z. A triad has a rotation in the plane, or the Euler parameters
        e0 to e3 in space. A hinge in space adds its turn.
        """
        return tuple(self._parts.reference)

    @property
    def strains(self) -> tuple[str, ...]:
        """The names of the strains, each an element's name and a suffix."""
        return tuple(self._parts.strains)

    @property
    def members(self) -> tuple[tuple[str, str], ...]:
        """The two nodes of each truss and beam element, for a drawing."""
        return tuple(self._parts.members)

    def node(self, name: str, position: ArrayLike, *, fixed: str = "", mass: float = 0.0) -> None:
        """Add a node.

        Parameters
        ----------
        name : str
            Its coordinates are named ``name.x``, ``name.y`` and in space ``name.z``.
        position : array_like, shape (dimensions,)
            In m.
        fixed : str, optional
            The axes along which it is supported, such as "xy".
        mass : float, optional
            A point mass, in kg.
        """
        mass = _require.real(f"the mass of {name}", mass, "[0, inf)")
        axes = [_require.one_of("axis", axis, "xyz"[: self.dimensions]) for axis in fixed]
        if len(set(axes)) < len(axes):
            raise InputError(f"{name} is fixed twice along one axis")
        self._parts.add_node(name, self._vector(f"the position of {name}", position))
        self._parts.add_mass([self._parts.positions[name]], np.array([[mass]]), [1])
        for axis in axes:
            self.support(f"{name}.support_{axis}", name, np.eye(self.dimensions)["xyz".index(axis)])

    def support(self, name: str, node: str, direction: ArrayLike, law: Law = RIGID) -> None:
        """Support a node in a fixed direction.

        Parameters
        ----------
        name : str
            The name of the new strain, which is the node's displacement in that direction in m. Its
            stress is the force of the node on the support.
        node : str
            The name of the node.
        direction : array_like, shape (dimensions,)
            A vector in the direction of the support.
        law : optional
            RIGID, FREE, Elastic, Viscous, or Prescribed to guide the node.
        """
        moved = self._parts.position(node) - self._parts.reference_positions[node]
        along = self._direction(f"the direction of {name}", direction)
        self._parts.add_strains({name: _elements.dot(moved, along)}, one_law_each(name, law, 1))

    def rotor(self, triad: str, inertia: ArrayLike) -> None:
        """Add a moment of inertia to a triad.

        Parameters
        ----------
        triad : str
            The name of the triad.
        inertia : float or array_like
            In kg m². In space it is the 3 × 3 inertia tensor in the reference position.
        """
        # The mass matrix on the three axes of the triad holds the second moments ∫ r rᵀ dm.
        if self.dimensions == 2:
            moments = np.diag([_require.real("inertia", inertia, "[0, inf)"), 0.0, 0.0])
        else:
            tensor = _require.array("inertia", inertia, (3, 3))
            moments, slack = np.trace(tensor) / 2 * np.eye(3) - tensor, 1e-9 * abs(tensor).max()
            if abs(tensor - tensor.T).max() > slack or np.linalg.eigvalsh(moments)[0] < -slack:
                raise InputError(
                    "inertia must be symmetric, with no principal moment above the other two's sum"
                )
        self._parts.add_mass(self._parts.rotated(triad, np.eye(3)), moments, [0, 0, 0])

    def force(self, node: str, direction: ArrayLike, history: History) -> None:
        """Apply a force of fixed direction to a node.

        Parameters
        ----------
        node : str
            The name of the node.
        direction : array_like, shape (dimensions,)
            A vector in the direction of the force.
        history : float, scipy.interpolate.PPoly or callable
            The force in N, as a constant or a function of time.
        """
        moved = _elements.dot(self._parts.position(node), self._direction("direction", direction))
        self._parts.add_load(moved, self._parts.add_history(f"the force on {node}", history))

    def moment(self, triad: str, history: History, axis: ArrayLike = (0, 0, 1)) -> None:
        """Apply a moment about a fixed axis to a triad.

        Parameters
        ----------
        triad : str
            The name of the triad.
        history : float, scipy.interpolate.PPoly or callable
            The moment in N m, as a constant or a function of time.
        axis : array_like, shape (3,), optional
            The direction of the axis.
        """
        known = [name for name in self._parts.orientations if name != GROUND]
        orientation = self._parts.orientations[_require.one_of("triad", triad, known)]
        along = self._direction("axis", axis, 3)
        levers = along[2:] if self.dimensions == 2 else along @ _elements.spin(orientation)
        index = self._parts.add_history(f"the moment on {triad}", history)
        for moved, lever in zip(orientation, levers, strict=True):
            self._parts.add_load(moved, index, lever)

    def actuate(self, strain: str, history: History) -> None:
        """Add an actuator that acts on a strain.

        Parameters
        ----------
        strain : str
            The name of the strain.
        history : float, scipy.interpolate.PPoly or callable
            The actuator's effort, positive when it tends to increase the strain. For a hinge it is
            a torque in N m.
        """
        node, _ = self._parts.strains[_require.one_of("strain", strain, self.strains)]
        index = self._parts.add_history(f"the effort on {strain}", history)
        self._parts.loads.append((node, ONE, index))

    def _vector(self, name: str, value: ArrayLike, size: int = 0) -> Array:
        """Check a vector of the mechanism's dimensions, and give it three components."""
        return np.append(_require.array(name, value, (size or self.dimensions,)), 0.0)[:3]

    def _direction(self, name: str, value: ArrayLike, size: int = 0) -> Array:
        vector = self._vector(name, value, size)
        if not vector.any():
            raise InputError(f"{name} must not be zero")
        return vector / float(np.linalg.norm(vector))
