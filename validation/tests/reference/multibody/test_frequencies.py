"""Natural frequencies under static loads, and their warnings."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.reference.multibody.mechanisms import GRAVITY, driven, pendulum, slider_crank
from vibref import AccuracyWarning, InputError
from vibref import multibody as mb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
UNITS = pytest.mark.parametrize("units", [(1, 1), (1e-6, 1e-12), (1e6, 1e9)])


def sprung_pendulum(stiffness, metre=1.0, kilogram=1.0):
    model = mb.Mechanism(gravity=(0, -GRAVITY * metre))
    model.node("top", (0.2 * metre, metre), fixed="xy")
    model.node("bob", (0.2 * metre, -1.5 * metre), mass=3 * kilogram)
    model.spring("coil", "top", "bob", stiffness * kilogram)
    return model


def column(load, stretch):
    model = mb.Mechanism()
    model.node("a", (0, 0), fixed="xy")
    model.node("b", (2, 0), fixed="y")
    model.beam("column", "a", "b", bending=mb.Elastic(12), stretch=stretch, inertia=3, elements=6)
    model.force("b", (-1, 0), mb.steady(load * 3 * np.pi**2 / 4))  # times Euler's load at t = 4
    return model


@pytest.mark.parametrize("stiffness", [800, 1e9])
@UNITS
def test_the_tension_of_an_elastic_string_makes_it_swing(stiffness, units):
    expected = np.sqrt([GRAVITY / 2.5, stiffness / 3])
    assert_allclose(mb.natural_frequencies(sprung_pendulum(stiffness, *units)), expected, rtol=1e-5)


@UNITS
def test_a_deflection_that_changes_a_frequency_by_a_hundredth_is_named(units):
    model, sag = sprung_pendulum(450, *units), 3 * GRAVITY / 450
    moved = re.escape(f"{-sag * units[0]:.2g}")
    with pytest.warns(AccuracyWarning, match=f"not one of equilibrium.* bob.y by about {moved}"):
        mb.natural_frequencies(model)
    found = mb.natural_frequencies(model, start={"coil.extension": sag * units[0]})
    assert_allclose(found**2, [GRAVITY / (2.5 + sag), 150])


def test_a_linear_spring_may_sag_as_far_as_it_likes():
    model = sprung_pendulum(12)
    model.support("guide", "bob", (1, 0))
    assert_allclose(mb.natural_frequencies(model), [2])


@pytest.mark.parametrize("stretch", [mb.RIGID, mb.Elastic(1e7)])
def test_a_column_softens_and_buckles_under_the_load_at_that_time(stretch):
    found = mb.natural_frequencies(column(0.64, stretch), time=4)[0]
    assert found == pytest.approx(0.6 * np.pi**2 / 2, rel=1e-3)
    with pytest.raises(InputError, match=r"t = 4 s is unstable: (column:3\.y|\w\.rotation)"):
        mb.natural_frequencies(column(1.01, stretch), time=4)


@pytest.mark.parametrize("stretch", [mb.RIGID, mb.Elastic(1e8)])
def test_inertia_balances_the_load_on_a_free_body(stretch):
    """Pulled by its string, the bob swings as in a gravity that is their common acceleration."""
    model = mb.Mechanism()
    model.node("cart", (0, 0), fixed="y", mass=5)
    model.node("bob", (-2, 0), mass=3)
    model.truss("string", "cart", "bob", stretch=stretch)
    model.force("cart", (1, 0), 36.0)
    assert_allclose(mb.natural_frequencies(model)[:2], [0, (36 / 8 / 2) ** 0.5], rtol=1e-5)


def test_the_start_chooses_the_position_and_a_driven_rigid_mechanism_has_no_frequency():
    hanging = mb.natural_frequencies(pendulum(2.0), start={"bob.y": -2, "bob.x": 0})
    assert_allclose(hanging**2, [GRAVITY / 2])
    assert mb.natural_frequencies(slider_crank(drive=driven(3))).shape == (0,)


@pytest.mark.parametrize(("soft", "warns"), [(1e-13, False), (1e-16, True)])
def test_a_frequency_far_below_the_highest_is_right_or_named(soft, warns, recwarn):
    model = mb.Mechanism()
    for name, y, stiffness in [("slow", 0, 8 * soft), ("fast", 1, 8)]:
        model.node(name, (0, y), fixed="y", mass=2)
        model.support(f"{name} spring", name, (1, 0), mb.Elastic(stiffness))
    assert_allclose(mb.natural_frequencies(model), [0 if warns else 2 * soft**0.5, 2])
    assert ["link at fast.x rigid" in str(entry.message) for entry in recwarn] == [True] * warns


@pytest.mark.parametrize("length", [1e-4, 3e-5, 1e-5])
def test_a_tiny_flexible_beam_is_named_as_the_cause(length):
    def arm(**tip):
        made = mb.Mechanism()
        made.node("a", (0, 0), fixed="xy")
        made.node("b", (1, 0))
        made.node("c", (1 + length, 0))
        made.hinge("pin", "ground", "a")
        made.beam("long", "a", "b", bending=mb.Elastic(1), inertia=1, elements=8)
        made.beam("tip", "b", "c", inertia=1, **tip)
        return made

    with pytest.raises((InputError, AccuracyWarning), match=r"lost in rounding.*: make .* rigid"):
        mb.natural_frequencies(arm(bending=mb.Elastic(1)))
    pinned_free = 3.926602**2  # tan λ = tanh λ
    assert mb.natural_frequencies(arm())[1] == pytest.approx(pinned_free, rel=1e-3)


def test_gravity_and_a_spring_together_shape_the_modes_of_a_double_pendulum():
    model = pendulum(-1.5)
    model.node("lower", (0, -2.3), mass=0.7)
    model.truss("second", "bob", "lower")
    model.support("spring", "lower", (1, 0), mb.Elastic(9))
    upper, lower = 2.7 * GRAVITY / 1.5, 0.7 * GRAVITY / 0.8  # each tension over its length
    stiffness = np.array([[upper + lower, -lower], [-lower, lower + 9]])
    expected = np.sort(np.linalg.eigvals(stiffness / [[2], [0.7]]))
    assert_allclose(mb.natural_frequencies(model) ** 2, expected)


@UNITS
@pytest.mark.parametrize("imbalance", [-1e-11, 1e-11, 1e-8])
def test_a_balanced_lever_is_neutral_and_the_least_imbalance_makes_it_swing(imbalance, units):
    (metre, kilogram), lever = units, mb.Mechanism(gravity=(0, -units[0]))
    lever.node("pivot", (0, 0), fixed="xy")
    for name, y, mass in [("top", 1, 2), ("bottom", -2, 1 + imbalance)]:
        lever.node(name, (0, y * metre), mass=mass * kilogram)
        lever.beam(name, "pivot", name)
    expected = (imbalance / 3) ** 0.5 if imbalance > 1e-10 else 0
    assert_allclose(mb.natural_frequencies(lever), [expected], rtol=1e-5)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_body_in_free_fall_vibrates_as_it_does_without_gravity(dimensions):
    def frequencies(gravity):
        rod = mb.Mechanism(dimensions, gravity)
        rod.node("a", (0.3, 0.1, 0)[:dimensions], mass=0.4)
        rod.node("b", (1.2, 0.9, 0.5)[:dimensions])
        rod.beam("rod", "a", "b", bending=mb.Elastic(2), inertia=3, polar_inertia=0.1, elements=2)
        return mb.natural_frequencies(rod)

    assert_allclose(frequencies((2, -9, 4)[:dimensions]), frequencies(None))
