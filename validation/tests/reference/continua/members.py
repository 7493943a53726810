"""Random rods and beams, and integrals over them that owe nothing to the code under test."""

import numpy as np
from hypothesis import strategies as st

from vibref.continua import Beam, Point, Rod, Segment

UNIT = Segment(1, 1, 1)
sizes = st.floats(0.3, 3)
# A derandomised run draws few and simple examples, so one of each kind has everything on it.
BUSY_ROD = Rod(
    [Segment(1, 2, 0.5), Segment(0.6, 0.7, 1.9)],
    "free",
    "free",
    [
        Point(0, spring=3),
        Point(0.5, mass=0.4),
        Point(1.3, spring=2),
        Point(1.6, mass=0.2, spring=1),
    ],
)
BUSY_BEAM = Beam(
    [Segment(1, 2, 0.5, tension=3), Segment(0.6, 0.7, 1.9, tension=-1)],
    "sliding",
    "free",
    [
        Point(0.5, mass=0.4, rotary_spring=2),
        Point(1, spring=np.inf),
        Point(1.6, mass=0.2, spring=1, rotary_inertia=0.1),
    ],
)
maybe = st.one_of(st.just(0.0), st.floats(0.1, 10))


@st.composite
def members(draw, kinds=(Rod, Beam), left=None):
    kind = draw(st.sampled_from(kinds))
    beam = maybe if kind is Beam else st.just(0.0)
    segments = draw(st.lists(st.builds(Segment, sizes, sizes, sizes, beam), min_size=1, max_size=3))
    joints = np.cumsum([0, *(segment.length for segment in segments)])
    places = np.interp(np.arange(0, len(segments) + 0.1, 0.5), range(len(joints)), joints)
    point = st.builds(
        Point,
        st.sampled_from(places.tolist()),
        mass=maybe,
        spring=st.one_of(maybe, st.just(np.inf)),
        rotary_inertia=beam,
        rotary_spring=beam,
    )
    ends = st.sampled_from(list(kind.ENDS))
    return kind(segments, left or draw(ends), draw(ends), draw(st.lists(point, max_size=3)))


def rods(**options):
    return members(kinds=(Rod,), **options)


def gauss(member, count=40):
    """Points, weights and the segment of each. No panel straddles a joint or a point."""
    points, weights = np.polynomial.legendre.leggauss(count)
    start = 0
    for segment in member.segments:
        for half in (0, 1):
            x = start + segment.length * (half + (points + 1) / 2) / 2
            yield x, segment.length * weights / 4, segment
        start += segment.length


def mass_products(member, shapes):
    """∫ ρA a b dx with the point masses, for all pairs of rows of shapes(x, derivative)."""
    total = sum((shapes(x, 0) * dx * s.inertia) @ shapes(x, 0).T for x, dx, s in gauss(member))
    for point in member.points:
        for derivative, inertia in enumerate((point.mass, point.rotary_inertia)):
            values = shapes(point.position, derivative)
            total += inertia * np.outer(values, values)
    return total


def stiffness_products(member, shapes):
    order, total = (2 if isinstance(member, Beam) else 1), 0
    for x, dx, segment in gauss(member):
        for derivative, factor in ((order, segment.stiffness), (1, segment.tension)):
            total += (shapes(x, derivative) * dx * factor) @ shapes(x, derivative).T
    for point in member.points:
        for derivative, spring in enumerate((point.spring, point.rotary_spring)):
            values = shapes(point.position, derivative)
            total += (spring if np.isfinite(spring) else 0) * np.outer(values, values)
    return total
