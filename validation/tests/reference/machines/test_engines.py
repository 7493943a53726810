"""The free forces of in-line engines and their balancing, against the exact inertia forces."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import InputError
from vibref.machines import (
    InlineEngine,
    Link,
    SliderCrank,
)

ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
SIZES = st.floats(0.2, 3)
SEEDS = st.integers(0, 9999)


@st.composite
def cylinders(draw):
    rod = Link(draw(st.floats(0.15, 0.4)), draw(SIZES), 0.05, 0.003)
    return SliderCrank(Link(0.05, draw(SIZES), 0.02), rod, draw(SIZES))


@st.composite
def engines(draw):
    random = np.random.default_rng(draw(SEEDS))
    return InlineEngine(draw(cylinders()), *random.uniform(-3, 3, (2, draw(st.integers(1, 7)))))


def shaking(engine, speed):
    """The exact forces x + iy of the cylinders over a turn, summed, and their moment."""
    forces = engine.cylinder.motion(ANGLES + engine.cranks[:, None], speed).shaking_force @ [1, 1j]
    return np.array([forces.sum(axis=0), engine.positions @ forces])


def whirling(weights, planes, radius, speed, sense=1, order=1):
    """The force and moment of masses that turn at ``order`` times the speed, in either sense."""
    directions = np.exp(1j * sense * (order * ANGLES + weights.angles[:, None]))
    forces = weights.masses[:, None] * radius * (order * speed) ** 2 * directions
    return np.array([forces.sum(axis=0), planes @ forces])


def harmonic(values, order):
    return 2 * values @ np.exp(-1j * order * ANGLES) / len(ANGLES)


@given(engines())
def test_the_vectors_are_the_harmonics_of_the_exact_forces(engine):
    exact, ratio = shaking(engine, 30).real, engine.cylinder.ratio
    primary, secondary = (engine.unbalance(order, 30) for order in (1, 2))
    assert_allclose([primary.force, primary.moment], harmonic(exact, 1), atol=1e-9)
    expected = harmonic(exact, 2) / (1 + ratio**2 / 4 + 15 * ratio**4 / 128)
    assert_allclose([secondary.force, secondary.moment], expected, rtol=2e-4, atol=1e-9)


@given(cylinders(), SIZES, st.floats(-3, 3))
def test_an_inline_six_is_free_of_primary_and_secondary_forces_and_moments(cylinder, pitch, start):
    six = InlineEngine(
        cylinder, np.radians([0, 120, 240, 240, 120, 0]), start + pitch * np.arange(6)
    )
    for order in 1, 2:
        vectors = six.unbalance(order, 30)
        assert np.abs(vectors.forces).min() > 1
        assert_allclose([vectors.force, vectors.moment], 0, atol=1e-9)
        assert_allclose(harmonic(shaking(six, 30), order), 0, atol=1e-9)


@given(engines(), SIZES, SIZES)
def test_balance_masses_and_exciters_leave_only_higher_orders(engine, span, radius):
    planes, before = np.array([-1, span]), shaking(engine, 30)
    after = before + whirling(engine.balance_masses(planes, radius), planes, radius, 30)
    for order in 1, 2:
        discs = engine.exciter(order, planes, radius)
        after += sum(whirling(discs, planes, radius, 30, sense, order) for sense in (1, -1))
    assert_allclose(after.imag, 0, atol=1e-9)
    assert_allclose(harmonic(after, 1), 0, atol=1e-9)
    left = np.abs(harmonic(after, 2)) / np.abs(harmonic(before.real, 2))
    assert_allclose(left, engine.cylinder.ratio**2 / 4, rtol=0.05)


@given(engines(), st.floats(0, 1))
def test_overbalance_trades_vertical_for_sideways_force(engine, share):
    planes = np.array([0, 1])
    plain, over = (
        shaking(engine, 30) + whirling(engine.balance_masses(planes, 0.1, s), planes, 0.1, 30)
        for s in (0, share)
    )
    pistons = harmonic(plain.real, 1)
    assert_allclose(harmonic(over.real, 1), (1 - share) * pistons, atol=1e-9)
    assert_allclose(harmonic(over.imag, 1), 1j * share * pistons, atol=1e-9)


def test_the_balancing_planes_may_be_given_in_either_order():
    forward, backward = (TWIN.exciter(2, planes, 0.3) for planes in ([-1, 3], [3, -1]))
    assert_allclose(forward.masses, backward.masses[::-1])


TWIN = InlineEngine(SliderCrank(Link(1), Link(4), 1), [0, 3], [0, 1])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: InlineEngine(Link(1), [0], [0]), "SliderCrank"),
        (lambda: InlineEngine(TWIN.cylinder, [0, 1], [0]), "positions"),
        (lambda: InlineEngine(TWIN.cylinder, [], []), "number of cranks"),
        (lambda: TWIN.unbalance(3, 1), "order"),
        (lambda: TWIN.exciter(1, [1, 1], 1), "planes must differ"),
        (lambda: TWIN.balance_masses([0, 1], 0), "radius"),
        (lambda: InlineEngine(TWIN.cylinder, *np.ones((2, 1001))), "from 1 to 1000, not 1001"),
        (lambda: TWIN.exciter(0, [0, 1], 1), "order"),
        (lambda: TWIN.balance_masses([0, 1], 1, share=1.01), "share"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
