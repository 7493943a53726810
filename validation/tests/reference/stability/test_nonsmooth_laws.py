"""Force laws with jumps and narrow pulses, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import ConvergenceError
from vibref.oscillators import TracingWarning
from vibref.stability import Belt, averaged_cycles, energy_per_cycle, limit_cycle
from vibref.stability._nonsmooth import breakpoints, is_one_kink, nonsmooth_formula, nonsmooth_swing

SEEDS = st.integers(0, 10**6)
BUMPS = [  # each of area 1
    lambda u: 1.0 if 0 < u < 1 else 0.0,
    lambda u: max(1 - abs(u), 0),
    lambda u: np.exp(-u * u) / np.sqrt(np.pi),
]


@given(seed=SEEDS, stable=st.booleans())
def test_a_relay_drives_a_damped_spring_to_its_closed_form(seed, stable):
    """Each half swing is about ± the offset, and shrinks by r = exp(-π ζ / √(1 - ζ²))."""
    rng, sense = np.random.default_rng(seed), 1 if stable else -1
    offset, omega, zeta, start = 10 ** rng.uniform([-7, -3, -2.5, -0.5], [3, 4, -0.3, 0.5])
    root = math.sqrt(1 - zeta**2)
    r = math.exp(-math.pi * zeta / root)
    amplitude = offset * (1 + r) / (1 - r)

    def acceleration(x, v):
        return sense * (omega**2 * offset * np.sign(v) - 2 * zeta * omega * v) - omega**2 * x

    cycle = limit_cycle(acceleration, start * amplitude, stable=stable)
    expected = [amplitude, 2 * np.pi / (omega * root), r ** (2 * sense)]
    assert_allclose([cycle.amplitude, cycle.period, cycle.multiplier], expected, rtol=1e-6)


@given(seed=SEEDS)
def test_a_clock_is_kept_going_by_a_narrow_kick(seed):
    """The kick does the work E in each passage, and the damper takes 2 π ζ ω² a² in a period."""
    rng = np.random.default_rng(seed)
    a, omega, width, zeta = 10 ** rng.uniform([-6, -2, -5, -3], [2, 4, -2, -2])
    bump, place = BUMPS[seed % 3], a * rng.uniform(-0.4, 0.4)
    work = np.pi * zeta * (omega * a) ** 2

    def kick(x, v):
        return np.sign(v) * work / (width * a) * bump((x - place) / (width * a))

    def force(x, v):
        return kick(x, v) - 2 * zeta * omega * v

    assert energy_per_cycle(kick, omega, a) == pytest.approx(2 * work, rel=1e-7)
    cycle = limit_cycle(lambda x, v: force(x, v) - omega**2 * x, 1.3 * a)
    assert cycle.amplitude == pytest.approx(a, rel=3 * zeta)
    assert cycle.exponent == pytest.approx(-2 * zeta * omega, rel=0.05)


@pytest.mark.filterwarnings("ignore:the force is too strong to average at the amplitude 0.3")
def test_averaging_finds_the_clock_too():
    def force(x, v):
        return np.sign(v) * np.pi * 100 * BUMPS[0]((x - 0.3) * 1e4) - 0.02 * v

    cycles = averaged_cycles(force, 1, largest=2, samples=4)
    assert (cycles[-1].amplitude, cycles[-1].stable) == (pytest.approx(1), True)


def test_stick_slip_as_a_plain_acceleration_is_that_of_the_belt():
    def friction(slip):
        return 0.6 + 0.4 * np.exp(-5 * slip)

    belt = Belt(1, 1, 0.3, friction, static=1).stick_slip_cycle()
    cycle = limit_cycle(lambda x, v: np.sign(0.3 - v) * friction(abs(v - 0.3)) - x, 1.5)
    assert cycle.period == pytest.approx(belt.duration, rel=1e-7)
    assert cycle.multiplier < 1e-9


@pytest.mark.filterwarnings("error")
def test_a_law_written_with_branches_is_traced_in_reversed_time_too():
    """This is the relay above, with ζ = 0.1, so the multiplier is 1 / r²."""
    cycle = limit_cycle(lambda x, v: 0.2 * v - x - (0.3 if v > 0 else -0.3), 2, stable=False)
    assert cycle.multiplier == pytest.approx(np.exp(2 * np.pi * 0.1 / np.sqrt(0.99)))


def test_dry_friction_alone_has_no_cycle():
    with pytest.raises(ConvergenceError, match=r"stops swinging|dies out"):
        limit_cycle(lambda x, v: -x - 0.1 * np.sign(v), 1.05)


def test_a_law_that_cannot_be_traced_says_what_may_be_missed():
    with pytest.warns(TracingWarning, match="narrow pulse") as caught:
        averaged_cycles(lambda x, v: math.cos(x) * v, 1, largest=5, samples=5)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("law", "kind"),
    [
        (lambda x, v: np.sin(x) * v - x**3, "smooth"),
        (lambda x, v: abs(x - 2 * v + 1) * v, "one kink"),
        (lambda x, v: abs(x * v - 1), "other"),
        (lambda x, v: abs(x) + abs(v), "other"),
        (lambda x, v: np.sign(v), "other"),
        (lambda x, v: np.floor(x), "other"),
        (lambda x, v: np.exp(-x * x), "other"),
        (lambda x, v: abs(v) + np.exp(-x * x), "other"),
    ],
)
def test_a_law_is_classified_by_its_formula(law, kind):
    formula = nonsmooth_formula(law)
    assert kind == (
        "smooth" if formula is None else "one kink" if is_one_kink(formula) else "other"
    )


def test_every_kink_along_a_harmonic_motion_is_a_breakpoint():
    """With x = 2 sin θ and v = 6 cos θ, the kinks are at sin θ = -1/2 and cos θ = 5.9 / 6."""
    formula = nonsmooth_formula(lambda x, v: abs(x + 1) + abs(v - 5.9))
    angle = np.arccos(5.9 / 6)
    expected = [angle, 7 * np.pi / 6, 11 * np.pi / 6, 2 * np.pi - angle]
    assert_allclose(np.sort(breakpoints(formula, 3, 2)), expected)


def test_a_cycle_with_a_jump_begins_and_ends_at_rest_and_follows_its_half_ellipses():
    """Without damping the relay only shifts the centre, so each half swing lasts π / ω."""
    formula = nonsmooth_formula(lambda x, v: 0.8 * np.sign(v) - 4 * x)
    times, states, _ = nonsmooth_swing(formula, 1.5, size=1e-3)
    assert (times[0], times[-1], states[-1, 1]) == (0, pytest.approx(np.pi), 0)
    assert (np.diff(times) > 0).all()
    centre, radius = np.where(times < np.pi / 2, [[-0.2], [1.7]], [[0.2], [2.1]])
    exact = [centre + radius * np.cos(2 * times), -2 * radius * np.sin(2 * times)]
    assert_allclose(states.T, exact, atol=1e-9)


def test_a_swing_that_cannot_begin_or_never_ends_is_reported():
    formula = nonsmooth_formula(lambda x, v: -np.sign(v + 1) * (x > 0.1))
    for peak in 0.05, 0.2:
        with pytest.raises(ConvergenceError, match=f"stops swinging after x = {peak}"):
            nonsmooth_swing(formula, peak, size=1)


def test_a_stiff_law_with_kinks_is_left_to_the_stiff_integrator(monkeypatch):
    """Where |x| < 9 this is the equation of a circle. One with a jump has to be reported."""
    monkeypatch.setattr("vibref.stability._nonsmooth.MOST_STEPS", 2)

    def law(x, v):
        return 3 * (1 - x * x - v * v) * v - np.clip(x, -9, 9)

    assert limit_cycle(law, 1.01).amplitude == pytest.approx(1)
    with pytest.raises(ConvergenceError, match=r"from x = 1\.01, "):
        limit_cycle(lambda x, v: law(x, v) + np.sign(x - 9) + 1, 1.01)
