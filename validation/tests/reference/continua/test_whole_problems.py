"""Drawn members, shapes and blows against routes that fraction no code with the solvers."""

from itertools import pairwise

import mpmath
import numpy as np
import pytest
from hypothesis import strategies as st

from tests.reference.whole_problems import powers, whole_problems
from vibref import continua
from vibref.continua import Beam, Point, Rod, Segment


def determinant(member, omega):
    """It changes sign at each frequency. The state is the coordinates and then their forces."""
    order, square = len(member.ENDS["free"]), mpmath.mpf(omega) ** 2
    rows = [i + order * (spring == 0) for i, spring in enumerate(member.ENDS[member.left])]
    basis = mpmath.matrix(
        [[i == (row + order) % (2 * order) for row in rows] for i in range(2 * order)]
    )
    for span, point in zip(member.segments, member.points, strict=True):
        inertia_force, compliance = -span.inertia * square, 1 / mpmath.mpf(span.stiffness)
        rates = [[0, compliance], [inertia_force, 0]]
        if order == 2:
            rates = [
                [0, 1, 0, 0],
                [0, 0, 0, compliance],
                [inertia_force, 0, 0, 0],
                [0, span.tension, -1, 0],
            ]
        basis = mpmath.expm(mpmath.matrix(rates) * span.length) * basis
        basis[order, :] += (point.spring - point.mass * square) * basis[0, :]
    rows = [i + order * (spring == 0) for i, spring in enumerate(member.ENDS[member.right])]
    a = [[basis[row, column] for column in range(order)] for row in rows]
    return a[0][0] if order == 1 else a[0][0] * a[1][1] - a[0][1] * a[1][0]


@whole_problems()
def test_any_member_in_any_units_has_the_roots_of_its_frequency_equation(draw):
    kind, length = draw(st.sampled_from([Beam, Rod])), draw(powers(-6, 3))
    modulus, inertia = draw(powers(-9, 12)), draw(powers(-9, 6))
    spring, segments, points = modulus / length ** (3 if kind is Beam else 1), [], []
    for fraction in draw(st.permutations([1.0, *draw(st.lists(powers(-4, 0), max_size=2))])):
        tension = (kind is Beam) * spring * length * draw(st.sampled_from([0, 0.1, 20]))
        stiffness = modulus * draw(powers(0, 8))
        segments.append(
            Segment(length * fraction, stiffness, inertia * draw(powers(-3, 1)), tension)
        )
        mass, support = (draw(st.one_of(st.just(0), powers(-6, 6))) for _ in range(2))
        place = sum(segment.length for segment in segments)
        points.append(Point(place, mass=mass * inertia * length, spring=support * spring))
    ends = st.sampled_from(list(kind.ENDS))
    member = kind(segments, draw(ends), draw(ends), points)
    found = continua.natural_frequencies(member, 4)
    probes = np.outer(found[found > 0], [1 - 1e-9, 1 + 1e-9]).ravel()
    with mpmath.workdps(60):
        signs = [mpmath.sign(determinant(member, omega)) for omega in [probes[0] / 1e3, *probes]]
    # It changes sign across each frequency, and not between two of them.
    assert [a != b for a, b in pairwise(signs)] == [False, True] * (len(probes) // 2)


BUMPS = {  # each has an area of 1
    "box": lambda u: np.where(abs(u) < 0.5, 1.0, 0.0),
    "triangle": lambda u: np.maximum(0, 1 - abs(u)),
    "gaussian": lambda u: np.exp(-np.pi * u**2),
}


@whole_problems()
def test_any_narrow_bump_or_short_blow_gives_a_free_rod_its_momentum(draw):
    bump, width = BUMPS[draw(st.sampled_from(sorted(BUMPS)))], draw(powers(-7, -2))
    length, speed, place = draw(powers(-4, 3)), draw(powers(-1, 4)), draw(st.floats(0.1, 0.9))
    rod, transit = Rod([Segment(length, 3 * speed**2, 3)]), length / speed

    def velocity(x):
        return bump((x / length - place) / width) / width  # its mean is 1

    motion = continua.free_vibration(continua.normal_modes(rod, 1), velocity=velocity)
    assert motion.displacement(0.0, 1.0) == pytest.approx(1, rel=1e-4)
    # After a wave has been to both ends and back, the rod has moved on without deforming.
    struck = continua.travelling_waves(rod, 2 * transit, velocity=velocity)
    assert struck.displacement(0.0, 2 * transit) == pytest.approx(2 * transit, rel=1e-5)
    blow = {0.0: lambda t: 3 * speed * velocity(speed * t)}
    pushed = continua.travelling_waves(rod, transit, forces=blow)
    assert pushed.displacement(0.0, transit) == pytest.approx(transit, rel=1e-5)


def test_a_narrow_bump_that_cannot_be_traced_is_found_by_samples():
    def velocity(x):
        return 1e4 * BUMPS["box"]((np.array(x.tolist(), dtype=float) - 0.377) / 1e-4)

    modes = continua.normal_modes(Rod([Segment(1, 1, 1)]), 1)
    assert continua.free_vibration(modes, velocity=velocity).rates[0] == pytest.approx(1)
