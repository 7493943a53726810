"""Estimates of error against the true errors, and warnings on both sides of their limits."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import PPoly

from tests.reference.multibody.mechanisms import slider_crank
from vibref import AccuracyWarning
from vibref import multibody as mb
from vibref.multibody._kernel._radau import SAFETY

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
OMEGA, TIMES = 2e4, np.linspace(0.5, 2.5, 41)
FREE_FLIGHT = {"ball.y": 3.0}  # so large a motion that the vibration is below the tolerance


def sprung_mass(history=0.0, role="force", omega=OMEGA, decay=0.0, start=0.0):
    """Its stress obeys σ'' + ω² σ = ω² history under a force, and −history'' under a drive."""
    model, k = mb.Mechanism(), 3 * omega**2
    model.node("ball", (start, 2), mass=0.5)
    model.node("base", (start, 0), fixed="y" if role == "drive" else "xy")
    model.node("m", (start + 1.5, 0), fixed="y", mass=3)
    model.spring("coil", "base", "m", k, 6 * decay)
    if role == "drive":
        model.support("shaker", "base", (1, 0), mb.Prescribed(lambda t: history(t) / k))
    else:
        model.force("m", (1, 0), history)
    return model


def reported(model, times=TIMES, **options):
    """The motion, and the frequency, the time and the stress that the warning names."""
    with pytest.warns(AccuracyWarning, match=r"damp out .* stress of coil\.extension") as caught:
        motion = mb.simulate(model, times, **{"rates": FREE_FLIGHT} | options)
    assert caught[0].filename == __file__
    return motion, *map(float, re.findall(r" (\d[\d.e+-]*) [rst]", str(caught[0].message))[:3])


def bell(t, width=1.0):
    return 7 * np.exp(-(((t - 1.62) * OMEGA / width) ** 2))


def ramp(t, width):
    return np.clip((t - 1.62) * OMEGA / width, 0, 1e9)


@pytest.mark.parametrize(
    ("history", "role", "first", "amplitude"),
    [
        (7.0, "force", 0.55, 7),
        (lambda t: 7.0 * (t > 1.62), "force", 1.65, 7),
        (bell, "force", 1.65, 7 * np.pi**0.5 * np.exp(-1 / 4)),
        (lambda t: bell(t, 0.05), "force", 1.65, 0.35 * np.pi**0.5),
        (bell, "drive", 1.65, 7 * np.pi**0.5 * np.exp(-1 / 4)),
        (lambda t: 7 * ramp(t, 1), "drive", 1.65, 7),
        (lambda t: 3.5 * ramp(t, 1) ** 2 / 1e3, "drive", 1.65, 7e-3),
        (lambda t: np.sin(np.minimum(ramp(t, 1), 6 * np.pi)), "force", 1.65, 3 * np.pi),
    ],
    ids=["start", "jump", "pulse", "blow", "smooth drive", "kink", "acceleration", "resonance"],
)
def test_the_warning_gives_the_vibration_that_is_damped_out(history, role, first, amplitude):
    _, omega, time, stress = reported(sprung_mass(history, role), tolerance=1e-5)
    assert (omega, time) == pytest.approx((OMEGA, first))
    assert stress == pytest.approx(amplitude, rel=0.12)


def test_the_warning_gives_the_true_error_of_a_vibration_that_is_only_weakened():
    omega, times = 300, np.linspace(0.5, 4.5, 1400)
    motion, *_, stress = reported(sprung_mass(7.0, omega=omega), times, tolerance=1e-3)
    left = np.hypot(*(motion.strain("coil.extension", n)[-1] / omega**n for n in (1, 2)))
    assert 1 < 3 * omega**2 * left < 6
    assert stress == pytest.approx(7 - 3 * omega**2 * left, rel=0.08)


def test_real_damping_counts_until_the_next_output():
    *_, stress = reported(sprung_mass(lambda t: 7.0 * (t > 1.62), decay=30))
    assert stress == pytest.approx(7 * np.exp(-30 * 0.03), rel=0.2)


@pytest.mark.parametrize("decay", [300, 3e4])
@pytest.mark.parametrize("onset", [0, 1.62, 1.635])
def test_a_vibration_that_has_died_out_leaves_the_static_stress(decay, onset):
    model = sprung_mass(lambda t: 7.0 * (t > onset), decay=decay)
    stress = mb.simulate(model, TIMES, rates=FREE_FLIGHT).stress("coil.extension")
    assert_allclose(stress[1:], 7 * (TIMES[1:] > onset), atol=0.1)


@pytest.mark.parametrize(
    ("damping", "amplitude"), [(3e4, 0), (2e7, 7 * np.exp(-16.9 * 0.042)), (1e11, 7)]
)
def test_a_damper_that_locks_damps_little(damping, amplitude):
    """Locked to the mass, another one makes ω = 1e4. The decay rate is then (9 ω)² / 24 c."""
    model = sprung_mass(lambda t: 7.0 * (t > 1.608))
    model.node("other", (3, 0), fixed="y", mass=9)
    model.spring("dashpot", "m", "other", damping=damping)
    if amplitude:
        assert 0.5 < reported(model)[-1] / amplitude < 1.1  # the undamped mode has twice that ω
    else:
        mb.simulate(model, TIMES, rates=FREE_FLIGHT)


def test_a_stiff_damper_takes_a_sudden_load_at_once():
    model = sprung_mass(lambda t: 7.0 * (t > 1.635), omega=0, decay=1e7)
    stress = mb.simulate(model, TIMES, rates=FREE_FLIGHT).stress("coil.extension")
    assert_allclose(stress, 7 * (TIMES > 1.635), atol=0.05)


@pytest.mark.parametrize(("metre", "kilogram"), [(1e-5, 1e-9), (1e4, 1e3)])
def test_the_warning_names_the_link_that_is_worst_off_in_any_units(metre, kilogram):
    model, newton = mb.Mechanism(), kilogram * metre
    model.node("ball", (0, 3 * metre), mass=kilogram)
    for name, omega, jump, ramp in [("small", 3e4, 7, 0), ("large", 2e4, 11, 30)]:
        model.node(name, (0, 0), fixed="y", mass=2 * kilogram)
        model.support(f"{name} mount", name, (1, 0), mb.Elastic(2 * kilogram * omega**2))
        model.force(name, (1, 0), mb.steady(ramp * newton, jump * newton))
    with pytest.warns(AccuracyWarning, match=r"3e\+04 rad/s .* stress of small mount") as caught:
        mb.simulate(model, [0, 1, 2], rates={"ball.y": metre})
    stress = float(re.search(r"about (\S+)", str(caught[0].message))[1])
    assert stress == pytest.approx(7 * newton, rel=0.12)


def test_a_vibration_counts_from_a_tenth_of_the_stress():
    def model(jump):
        return sprung_mass(lambda t: 5 * (t - 0.5) + jump * (t > 1.62))

    assert reported(model(1.3))[-1] == pytest.approx(1.3, rel=0.12)
    stress = mb.simulate(model(0.9), TIMES, rates=FREE_FLIGHT).stress("coil.extension")
    assert_allclose(stress, 5 * (TIMES - 0.5) + 0.9 * (TIMES > 1.62), atol=0.9)


def test_a_lightly_loaded_link_is_judged_by_a_hundredth_of_the_largest_stress():
    def model(jump):
        made = sprung_mass(jump)
        made.node("heavy", (0, 1), fixed="y", mass=2)
        made.support("mount", "heavy", (1, 0), mb.Elastic(1e9, 1e4))
        made.force("heavy", (1, 0), lambda t: 300 * np.exp(-(((t - 1.62) / 5e-3) ** 2)))
        return made

    reported(model(2.7))
    mb.simulate(model(1.7), TIMES, rates=FREE_FLIGHT)


@pytest.mark.parametrize(("span", "count", "tolerance"), [(0.01, 1001, 1e-8), (0.1, 41, 1e-12)])
def test_the_remedies_that_the_warning_names_give_the_right_stress(span, count, tolerance):
    times = np.linspace(0, span, count)
    motion = mb.simulate(sprung_mass(7.0), times, rates=FREE_FLIGHT, tolerance=tolerance)
    assert_allclose(motion.stress("coil.extension"), 7 - 7 * np.cos(OMEGA * times), atol=0.1)


@pytest.mark.parametrize(("tolerance", "error"), [(1e-3, 0.2), (1e-6, 5e-3)])
@pytest.mark.parametrize("stiffness", [1e7, 1e11])
def test_stiff_links_in_a_slow_motion_have_the_stress_of_rigid_ones(stiffness, tolerance, error):
    drive, law = mb.Prescribed(lambda t: 5 * (t - np.tanh(t)) ** 2 / (1 + t)), mb.Elastic(stiffness)
    times = np.linspace(0, 8, 41)
    rigid = mb.kinematics(slider_crank(drive=drive), times).stress("rod.stretch")
    engine = slider_crank(drive=drive, stretch=law, bending=law)
    stress = mb.simulate(engine, times, tolerance=tolerance).stress("rod.stretch")
    assert_allclose(stress, rigid, atol=error * np.abs(rigid).max())


@pytest.mark.parametrize("start", [0, 3000])
def test_the_rounding_error_of_a_very_stiff_link_is_named(start):
    def run(k):
        model = sprung_mass(lambda t: t - 0.5, omega=(k / (1 + start / 2) / 3) ** 0.5, start=start)
        return mb.simulate(model, TIMES, rates={"ball.y": 0.1}).stress("coil.extension")

    assert_allclose(run(5e11), TIMES - 0.5, atol=2e-3)
    with pytest.warns(AccuracyWarning, match=r"coil\.extension is so stiff .* RIGID") as caught:
        error = np.abs(run(1e14) - (TIMES - 0.5)).max()
    assert error < float(re.search(r"about (\S+),", str(caught[0].message))[1]) < 10 * error


def test_a_motion_that_is_over_before_the_next_output_gives_no_warning():
    model = sprung_mass(mb.pulse(7, 0.1), omega=10, decay=5)
    assert_allclose(mb.simulate(model, [0, 20]).stress("coil.extension"), 0, atol=1e-8)


def test_stiff_links_that_carry_nothing_give_no_warning():
    pair = mb.Mechanism()
    pair.node("a", (0.3, 0.1), mass=2)
    pair.node("b", (1.1, 0.7), mass=3)
    pair.truss("t", "a", "b", stretch=mb.Elastic(1e9))
    motion = mb.simulate(pair, TIMES, rates={"a.x": 0.7, "b.x": 0.7, "a.y": 0, "b.y": 0})
    assert_allclose(motion.stress("t.stretch"), 0, atol=1e-4)


@pytest.mark.parametrize(
    ("size", "warns"), [(5e-14, False), (3e-13, True), (7e-11, True), (1.5e-10, False)]
)
def test_a_motion_that_rounding_would_spoil_is_named(size, warns, recwarn):
    body = mb.Mechanism()
    body.node("m", (0, 0), mass=2)
    mb.simulate(body, [1, 3], rates={"m.x": size / 2})
    told = [f"moves by only {size:.0e} of its size" in str(entry.message) for entry in recwarn]
    assert told == [True] * warns


@pytest.mark.parametrize("tolerance", [1e-6, 1e-8])
def test_the_error_estimate_is_four_times_the_error_of_the_interpolation(tolerance):
    """For x = t⁴ the ends of the steps are exact, and the estimate is the same at every step."""
    body, times = mb.Mechanism(), np.linspace(2, 3, 4001)
    for name, x in [("m", 0.0), ("marker", 0.4)]:
        body.node(name, (x, 0), mass=3)
    body.force("m", (1, 0), PPoly([[36], [0], [0]], [0, 1]))
    motion = mb.simulate(body, times, rates={"m.x": 32}, tolerance=tolerance)
    error = np.abs(motion.coordinate("m.x") - (times**4 - 16)).max()
    assert error / (0.4 * tolerance) == pytest.approx(SAFETY**4 / 4, rel=0.15)
