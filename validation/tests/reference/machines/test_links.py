"""Point masses that are added to a link or replace it, against the moments of its mass."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.reference.machines.test_mechanisms import SIZES, links
from vibref import InputError
from vibref.machines import Link


@given(links(1.0), SIZES, SIZES, st.floats(-3, 3))
def test_an_added_mass_adds_its_inertia_about_the_joint(link, mass, radius, angle):
    before, after = (
        a.inertia + a.mass * abs(a.arm) ** 2 for a in (link, link.with_mass(mass, radius, angle))
    )
    assert after - before == pytest.approx(mass * radius**2)


@given(links(2.0, offset=0))
def test_point_masses_keep_the_moments_of_a_rod(rod):
    powers = np.array([-rod.centre, 0, rod.length - rod.centre]) ** np.c_[:3]
    assert_allclose(powers @ rod.three_masses(), [rod.mass, 0, rod.inertia], atol=1e-12)
    assert_allclose(powers[:2, ::2] @ rod.two_masses(), [rod.mass, 0], atol=1e-12)


def test_a_point_mass_on_a_link_without_mass_is_its_centre_and_a_mass_of_zero_changes_nothing():
    link = Link(2).with_mass(3, 0.5, np.pi / 6)
    assert_allclose([link.mass, link.inertia, link.offset], [3, 0, 0.25])
    assert Link(2).with_mass(0, 0.5) == Link(2)


def test_rounding_in_the_offset_of_a_link_of_any_size_is_ignored():
    assert_allclose(Link(1e6, 4, 2.5e5, offset=-1e-7).two_masses(), [3, 1])
    with pytest.raises(InputError, match="offset must be 0"):
        Link(1e-6, 4, offset=-1e-16).two_masses()
