"""Averaging and the energy balance, against closed forms and the true cycle."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import AccuracyWarning, ConvergenceError, InputError
from vibref.stability import averaged_cycles, averaged_rates, energy_per_cycle, limit_cycle
from vibref.stability._averaging import _signed_samples
from vibref_validation.checks import assert_order

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
sizes = st.floats(0.3, 3)
few = settings(max_examples=settings().max_examples // 3)


@given(omega=sizes, a=sizes)
def test_averages_of_the_classical_forces(omega, a):
    def force(x, v):
        return -0.2 * v - 0.3 * np.sign(v) - 0.4 * v * abs(v) - 0.5 * x**3

    loss = 0.2 * np.pi * omega * a**2 + 4 * 0.3 * a + 0.4 * 8 / 3 * omega**2 * a**3
    assert energy_per_cycle(force, omega, a) == pytest.approx(-loss, rel=1e-10)
    assert averaged_rates(force, omega, a)[1] == pytest.approx(3 * 0.5 * a**2 / (8 * omega))


@given(inner=sizes, ratio=st.floats(1.001, 2))
def test_averaging_finds_both_cycles_however_close(inner, ratio):
    def force(x, v):
        return -1e-4 * (x * x + v * v - inner**2) * (x * x + v * v - (ratio * inner) ** 2) * v

    cycles = averaged_cycles(force, 1, largest=7)
    assert_allclose([cycle.amplitude for cycle in cycles], [inner, ratio * inner])
    assert [(c.stable, c.exponent < 0) for c in cycles] == [(False, False), (True, True)]


def test_a_conservative_or_damped_spring_has_no_cycle():
    assert averaged_cycles(lambda x, v: -(x**3), 1, 5) == ()
    assert averaged_cycles(lambda x, v: -v, 1, 5) == ()


def test_averaging_errs_in_the_second_order():
    steps, errors = [0.04, 0.02, 0.01], []
    for mu in steps:

        def force(x, v, mu=mu):
            return mu * ((1 - x * x) * v - x**3 / 4)

        (rough,) = averaged_cycles(force, 2, 5)
        true = limit_cycle(lambda x, v, force=force: force(x, v) - 4 * x, 2)
        errors.append([2 * np.pi / true.period - rough.frequency, true.exponent - rough.exponent])
    for error in np.transpose(errors):
        assert_order(steps, error, 2, finest=1e-4)


def test_a_cycle_at_the_largest_amplitude_counts_and_one_just_beyond_does_not():
    found = [averaged_cycles(lambda x, v: (1 - x * x) * v, 1, top) for top in (2, 1.99)]
    assert [len(cycles) for cycles in found] == [1, 0]


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_every_field_of_a_cycle_has_its_closed_form_in_any_units(unit):
    """For ẍ + 9 x = 0.2 (1 - x²) ẋ - 0.4 x³, the amplitude is 2."""

    def force(x, v):
        return 0.2 * (1 - (x / unit) ** 2) * v - 0.4 * x * (x / unit) ** 2

    (cycle,) = averaged_cycles(force, 3, 7 * unit, samples=2)
    assert_allclose([cycle.amplitude / unit, cycle.frequency, cycle.exponent], [2, 3.2, -0.2])
    assert_allclose(averaged_rates(force, 3, 4 * unit), [-1.2 * unit, 0.8])


@pytest.mark.parametrize(("largest", "count"), [(1.9e6, 1), (2.1e6, 0)])
def test_the_search_reaches_down_to_a_millionth_of_the_largest_amplitude(largest, count):
    assert len(averaged_cycles(lambda x, v: (1 - x * x) * v, 1, largest, samples=5)) == count


def test_more_samples_find_cycles_that_lie_closer_together():
    def force(x, v):
        return 0.01 * np.sin(np.pi * np.sqrt(x * x + v * v)) * v

    found = [cycle.amplitude for cycle in averaged_cycles(force, 1, 9.5, samples=12)]
    assert_allclose(found, np.arange(1, 10))
    assert len(averaged_cycles(force, 1, 9.5, samples=3)) < 9


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("mu", "k3"), [(6, 0), (-6, 0), (0.1, 3), (0.1, -3)])
def test_a_force_that_is_far_from_weak_gives_a_warning(mu, k3):
    """At ω0 = 3 the exponent is -μ, and the frequency changes by k3 / 2."""

    def force(factor):
        return lambda x, v: factor * (mu * (1 - x * x) * v - k3 * x**3)

    assert len(averaged_cycles(force(0.99), 3, 5, 4)) == 1
    with pytest.warns(AccuracyWarning, match="too strong .* amplitude 2:") as caught:
        averaged_cycles(force(1.01), 3, 5, 4)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_a_conservative_force_does_exactly_no_work_even_if_it_acts_only_in_a_pulse(size):
    for force in lambda x, v: size * np.sin(x), lambda x, v: size * (abs(x - 0.3) < 1e-4):
        assert energy_per_cycle(force, 3, 0.7) == 0


def test_a_pair_of_roots_between_two_samples_is_bracketed_but_a_mere_dip_is_not():
    for depth, signs in (1e-8, [1, 1, -1, 1, 1]), (-1e-8, [1] * 5):
        for sign in 3e4, -3e-4:
            grid = np.array([5, 20, 30, 70.0])
            found = _signed_samples(lambda x, d=depth, s=sign: s * ((x / 27 - 1) ** 2 - d), grid)
            assert [np.sign(value / sign) for _, value in found] == signs
            assert found[2] == pytest.approx((27, -sign * depth), rel=1e-4)


def test_dry_friction_is_averaged_exactly_even_if_it_cannot_be_traced():
    def force(x, v):
        return -0.3 * math.copysign(1, v) - 0.7 * math.copysign(1, x)

    assert_allclose(averaged_rates(force, 3, 2), np.array([-0.2, 0.7 / 3]) / np.pi, rtol=1e-14)


def test_a_noisy_force_is_reported_unless_its_noise_is_slight():
    def rates(noise):
        return averaged_rates(lambda x, v: 300 * (noise * math.sin(1e9 * x) - v), 1, 2)

    assert rates(1e-8)[0] == pytest.approx(-300)
    with pytest.raises(ConvergenceError, match=r"noisy.* amplitude 2"):
        rates(1e-3)


def test_a_slight_damping_beside_a_large_conservative_force_is_not_taken_for_rounding():
    assert averaged_rates(lambda x, v: -1e6 * x - 1e-4 * v, 1, 2)[0] == pytest.approx(
        -1e-4, rel=1e-3
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: averaged_rates(lambda x, v: None, 1, 1), "finite number"),
        (lambda: averaged_cycles(lambda x, v: v, 0, 1), "frequency"),
        (
            lambda: averaged_cycles(lambda x, v: v, 1, 1, samples=10**9),
            "samples .* from 2 to 100000,",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
