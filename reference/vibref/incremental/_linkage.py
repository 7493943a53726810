"""A plane linkage of frame elements: Danias 5.3."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from vibref import InputError, _require, fem

MOST_LINKS = 50


@dataclass(frozen=True)
class Link:
    """A link that is modelled by one frame element.

    Parameters
    ----------
    first, second : str
        The names of its two nodes.
    section : vibref.fem.Section
        Its material and cross-section.
    """

    first: str
    second: str
    section: fem.Section


@dataclass(frozen=True, eq=False)
class Linkage:
    """A plane linkage of elastic links, which are pinned together where they share a node.

    A node A has the coordinates "A.x" and "A.y". A link named crank has the rotation "crank.A"
    there. At a welded node, all links have the one rotation "A.rotation".

    Parameters
    ----------
    nodes : mapping of str to (float, float)
        The initial position (x, y) of each node, in m.
    links : mapping of str to Link
        The links by name.
    fixed : sequence of str, optional
        The coordinates that are fixed.
    welded : sequence of str, optional
        The nodes at which the links are joined rigidly.
    springs : mapping of str to float, optional
        The stiffness of a spring from a coordinate to the ground, in N/m or N m/rad.
    masses : mapping of str to float, optional
        The point mass on a node, in kg.
    """

    nodes: Mapping[str, tuple[float, float]]
    links: Mapping[str, Link]
    _: KW_ONLY
    fixed: Sequence[str] = ()
    welded: Sequence[str] = ()
    springs: Mapping[str, float] = field(default_factory=dict)
    masses: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _require.whole("the number of links", len(self.links), 1, MOST_LINKS)
        places = {n: _require.array(f"node {n}", at, (2,)) for n, at in self.nodes.items()}
        for name, link in self.links.items():
            a, b = (places[_require.one_of("node", n, places)] for n in (link.first, link.second))
            if (a == b).all():
                raise InputError(f"link {name} has no length")
        joined = {node for link in self.links.values() for node in (link.first, link.second)}
        if loose := [node for node in self.nodes if node not in joined]:
            raise InputError(f"node {loose[0]} belongs to no link")
        for node in [*self.welded, *self.masses]:
            _require.one_of("node", node, self.nodes)
        for name in [*self.fixed, *self.springs]:
            _require.one_of("coordinate", name, self.coordinates)
        for kind, values in [("spring", self.springs), ("mass", self.masses)]:
            for name, value in values.items():
                _require.real(f"the {kind} on {name}", value, "[0, inf)")

    def ends(self, name: str) -> list[str]:
        """Return the six coordinates of the link ``name``: x, y and the rotation at each end."""
        link = self.links[_require.one_of("link", name, self.links)]
        return [
            coordinate
            for node in (link.first, link.second)
            for coordinate in (
                f"{node}.x",
                f"{node}.y",
                f"{node}.rotation" if node in self.welded else f"{name}.{node}",
            )
        ]

    @property
    def coordinates(self) -> tuple[str, ...]:
        """The names of all coordinates, the fixed ones included."""
        return tuple(dict.fromkeys(name for link in self.links for name in self.ends(link)))
