"""The description of a rod or a beam: uniform segments, end conditions, masses and springs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar, TypeVar

import numpy as np

from vibref import InputError, _require
from vibref._types import Array

MOST_PARTS = 1000
SAME_PLACE = 1e-12  # positions closer than this fraction of the length count as equal

Load = TypeVar("Load")


@dataclass(frozen=True)
class Segment:
    """A uniform piece of a string, rod, shaft or beam.

    Parameters
    ----------
    length : float
        In m.
    stiffness : float
        The pretension S of a string or EA of a rod, in N. The torsional rigidity GJ of a shaft or
        EI of a beam, in N m².
    inertia : float
        The mass per length ρA in kg/m. For a shaft, the polar moment of inertia per length in kg m.
    tension : float, optional
        The axial force in a beam in N, negative in compression. It keeps its direction.
    """

    length: float
    stiffness: float
    inertia: float
    tension: float = 0.0

    def __post_init__(self) -> None:
        for name in ("length", "stiffness", "inertia"):
            _require.positive(name, getattr(self, name))
        _require.real("tension", self.tension)

    @property
    def wave_speed(self) -> float:
        """The speed of waves in a string, rod or shaft, m/s: Meijers (1.5), (1.29)."""
        return math.sqrt(self.stiffness / self.inertia)


@dataclass(frozen=True)
class Point:
    """A point mass and a spring to the ground, attached to a rod or beam.

    Parameters
    ----------
    position : float
        The distance from the left end, in m.
    mass : float, optional
        In kg. On a shaft, the moment of inertia of a disc in kg m².
    spring : float, optional
        In N/m, or on a shaft in N m/rad. An infinite spring is a rigid support.
    rotary_inertia, rotary_spring : float, optional
        On a beam, the moment of inertia in kg m² and the spring in N m/rad that act on the slope.
    """

    position: float
    _: KW_ONLY
    mass: float = 0.0
    spring: float = 0.0
    rotary_inertia: float = 0.0
    rotary_spring: float = 0.0

    def __post_init__(self) -> None:
        for name in ("position", "mass", "rotary_inertia"):
            _require.real(name, getattr(self, name), "[0, inf)")
        for name in ("spring", "rotary_spring"):
            _require.real(name, getattr(self, name), "[0, inf]")


@dataclass(frozen=True)
class Layout:
    """A member as uniform ``spans`` between ``stations``: its ends, section changes and points.

    ``stations`` holds their positions in m. ``masses`` and ``springs`` have a row for each station,
    a column for the displacement and, on a beam, one for the slope. Supports are infinite springs.
    """

    stations: Array
    spans: tuple[Segment, ...]
    masses: Array
    springs: Array

    @property
    def order(self) -> int:
        """The number of coordinates of a station: 1 on a rod and 2 on a beam."""
        return int(self.masses.shape[1])

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    def station(self, position: float) -> int:
        """Return the index of the station nearest to a position."""
        return int(np.argmin(np.abs(self.stations - position)))

    def rigid_motions(self) -> list[tuple[float, float]]:
        """List the rigid-body motions a + b x that the supports allow, as pairs (a, b)."""
        held = self.stations[self.springs[:, 0] > 0]
        motions = [] if held.size else [(1.0, 0.0)]
        can_rotate = self.order == 2 and not self.springs[:, 1].any() and held.size < 2
        if can_rotate and not any(span.tension for span in self.spans):
            motions.append((-float(held.sum()), 1.0))
        return motions


@dataclass(frozen=True)
class Member:
    """The base class of Rod and Beam."""

    segments: Sequence[Segment]
    left: str = "free"
    right: str = "free"
    points: Sequence[Point] = ()

    ENDS: ClassVar[dict[str, tuple[float, ...]]]  # the springs that each kind of end stands for
    SYNONYMS: ClassVar[dict[str, str]]  # other names of ends, for which an error suggests ours

    def __post_init__(self) -> None:
        for name, kind, least in (("segments", Segment, 1), ("points", Point, 0)):
            given = getattr(self, name)
            parts = tuple(given) if isinstance(given, Iterable) else (given,)
            if not all(isinstance(part, kind) for part in parts):
                raise InputError(f"{name} must be a list of {kind.__name__}")
            _require.whole(f"the number of {name}", len(parts), least, MOST_PARTS)
            object.__setattr__(self, name, parts)
        for end in (self.left, self.right):
            if meant := self.SYNONYMS.get(str(end).casefold().replace("-", " ").replace("_", " ")):
                raise InputError(f"unknown end {end!r}: did you mean {meant!r}?")
            _require.one_of("end", end, self.ENDS)
        on_member("the position of a point", [p.position for p in self.points], self.length)

    @property
    def length(self) -> float:
        """The total length, in m."""
        return math.fsum(segment.length for segment in self.segments)

    def layout(self, cuts: Iterable[float] = ()) -> Layout:
        """Divide the member into uniform spans.

        Parameters
        ----------
        cuts : iterable of float, optional
            Positions in m at which to divide it, besides its section changes and points.

        Returns
        -------
        Layout
            The ``stations`` in m, the ``spans`` between them, and their ``masses`` and ``springs``.
        """
        joints = np.cumsum([segment.length for segment in self.segments])
        extra = on_member("a position", list(cuts), self.length)
        places = np.sort(np.r_[0.0, joints, [point.position for point in self.points], extra])
        stations = places[np.r_[True, np.diff(places) > SAME_PLACE * self.length]]
        stations[-1] = self.length
        indices = np.searchsorted(joints, (stations[:-1] + stations[1:]) / 2)
        lengths = zip(indices, np.diff(stations).tolist(), strict=True)
        spans = tuple(replace(self.segments[index], length=length) for index, length in lengths)
        order = len(self.ENDS["free"])
        layout = Layout(stations, spans, *np.zeros((2, len(stations), order)))
        layout.springs[0], layout.springs[-1] = self.ENDS[self.left], self.ENDS[self.right]
        for point in self.points:
            station = layout.station(point.position)
            layout.masses[station] += (point.mass, point.rotary_inertia)[:order]
            layout.springs[station] += (point.spring, point.rotary_spring)[:order]
        return layout


@dataclass(frozen=True)
class Rod(Member):
    """A string, rod or shaft, which obeys the wave equation: Meijers (1.4), (1.28), (1.35).

    For a rod, the equation is ρA ∂²u/∂t² = EA ∂²u/∂x² in each segment.

    Parameters
    ----------
    segments : sequence of Segment
        The uniform pieces, from left to right.
    left, right : {"free", "fixed"}, optional
        The end conditions. For a spring or a mass at an end, put a Point on a free end.
    points : sequence of Point, optional
        Point masses, springs and inner supports.

    Examples
    --------
    A fixed-free rod with a wave speed of 2 m/s has the frequencies π, 3π and so on:

    >>> from vibref.continua import natural_frequencies
    >>> natural_frequencies(Rod([Segment(1, stiffness=4, inertia=1)], "fixed", "free"), 2).round(4)
    array([3.1416, 9.4248])
    """

    ENDS: ClassVar = {"fixed": (math.inf,), "free": (0.0,)}
    SYNONYMS: ClassVar = dict.fromkeys(("clamped", "pinned", "built in", "held"), "fixed")

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(segment.tension for segment in self.segments):
            raise InputError("tension is for beams: a string's pretension is its stiffness")
        if any(point.rotary_inertia or point.rotary_spring for point in self.points):
            raise InputError("rotary_inertia and rotary_spring are for beams: use mass and spring")


@dataclass(frozen=True)
class Beam(Member):
    """An Euler-Bernoulli beam, with or without axial force: Meijers (1.43), (1.64).

    In each segment, ρA ∂²w/∂t² + EI ∂⁴w/∂x⁴ - N ∂²w/∂x² = 0, where N is the tension.

    Parameters
    ----------
    segments : sequence of Segment
        The uniform pieces, from left to right.
    left, right : {"free", "clamped", "pinned", "sliding"}, optional
        The end conditions. A sliding end has no slope and no shear force.
    points : sequence of Point, optional
        Point masses, springs and inner supports.

    Examples
    --------
    A beam on three supports has the first frequency π² of one span:

    >>> from vibref.continua import natural_frequencies
    >>> two_spans = Beam([Segment(2, 1, 1)], "pinned", "pinned", [Point(1, spring=np.inf)])
    >>> natural_frequencies(two_spans, 1).round(4)
    array([9.8696])
    """

    ENDS: ClassVar = {
        "clamped": (math.inf, math.inf),
        "pinned": (math.inf, 0.0),
        "sliding": (0.0, math.inf),
        "free": (0.0, 0.0),
    }
    SYNONYMS: ClassVar = {
        **dict.fromkeys(("fixed", "built in", "encastre", "encastré", "rigid"), "clamped"),
        **dict.fromkeys(("simply supported", "simple", "supported", "hinged", "roller"), "pinned"),
        "guided": "sliding",
    }


def layout_of(member: Rod | Beam, cuts: Iterable[float] = ()) -> Layout:
    """Check that an argument is a member, and not a bare Segment, and return its layout."""
    if not isinstance(member, Rod | Beam):
        raise InputError(f"member must be a Rod or a Beam, not a {type(member).__name__}")
    return member.layout(cuts)


def on_member(name: str, positions: object, length: float) -> Array:
    """Check that positions lie from 0 to the length, up to rounding error, and clip them."""
    x = _require.array(name, positions)
    outside = x[np.abs(x - length / 2) > length * (0.5 + SAME_PLACE)]
    if outside.size:
        raise InputError(f"{name} must lie on the member, in [0, {length:g}], not {outside[0]:g}")
    return np.clip(x, 0.0, length)


def by_position(name: str, loads: Mapping[float, Load] | None) -> Mapping[float, Load]:
    """Check that loads are given as a mapping from their positions. None stands for no loads."""
    if not isinstance(loads, Mapping | None):
        raise InputError(f"{name} must be a dict whose keys are positions in m")
    return loads or {}
