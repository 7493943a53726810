import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp

from vibref import InputError
from vibref.machines import (
    InlineEngine,
    Link,
    SliderCrank,
    TorqueCurve,
    critical_speeds,
    torsional_modes,
)
from vibref_validation.checks import assert_orthonormal

TURN = np.linspace(0, 2 * np.pi, 48, endpoint=False)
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
    forces = engine.cylinder.motion(TURN + engine.cranks[:, None], speed).shaking_force @ [1, 1j]
    return np.array([forces.sum(axis=0), engine.positions @ forces])


def whirling(weights, planes, radius, speed, sense=1, order=1):
    """The same of masses that turn at ``order`` times the speed, either way."""
    directions = np.exp(1j * sense * (order * TURN + weights.angles[:, None]))
    forces = weights.masses[:, None] * radius * (order * speed) ** 2 * directions
    return np.array([forces.sum(axis=0), planes @ forces])


def harmonic(values, order):
    return 2 * values @ np.exp(-1j * order * TURN) / len(TURN)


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
def test_overbalance_trades_upright_for_sideways_force(engine, share):
    planes = np.array([0, 1])
    plain, over = (
        shaking(engine, 30) + whirling(engine.balance_masses(planes, 0.1, s), planes, 0.1, 30)
        for s in (0, share)
    )
    pistons = harmonic(plain.real, 1)
    assert_allclose(harmonic(over.real, 1), (1 - share) * pistons, atol=1e-9)
    assert_allclose(harmonic(over.imag, 1), 1j * share * pistons, atol=1e-9)


@given(st.integers(2, 30), SIZES, SIZES)
def test_a_row_of_equal_discs_has_its_closed_form(count, inertia, stiffness):
    modes = torsional_modes([inertia] * count, [stiffness] * (count - 1))
    expected = 2 * np.sqrt(stiffness / inertia) * np.sin(np.arange(count) * np.pi / (2 * count))
    assert_allclose(modes.frequencies, expected, rtol=1e-9)
    assert_orthonormal(modes.shapes, inertia * np.eye(count))


@given(SEEDS, st.integers(2, 10))
def test_torsional_frequencies_are_those_of_opentorsion(seed, count):
    peer = pytest.importorskip("opentorsion")
    inertias, stiffnesses = 10 ** np.random.default_rng(seed).uniform(-1, 1, (2, count)) * [
        [1],
        [1e6],
    ]
    line = peer.Assembly(
        [peer.Shaft(i, i + 1, k=k, I=0) for i, k in enumerate(stiffnesses[1:])],
        disk_elements=[peer.Disk(i, I=inertia) for i, inertia in enumerate(inertias)],
    )
    with np.errstate(invalid="ignore"):  # its damping ratio of the rigid mode can be 0 / 0
        theirs = np.sort(line.modal_analysis()[0])[2::2]  # in pairs, the rigid one first
    assert_allclose(torsional_modes(inertias, stiffnesses[1:]).frequencies[1:], theirs, rtol=1e-8)


@st.composite
def curves(draw):
    random, strokes = np.random.default_rng(draw(SEEDS)), draw(st.sampled_from([2, 4]))
    angles = np.sort(random.uniform(0, strokes * np.pi, 7)) + draw(st.floats(-9, 9))
    return TorqueCurve(angles, random.uniform(-200, 500, 7), strokes)


@settings(max_examples=settings().max_examples // 3)
@given(curves())
def test_harmonics_are_fouriers_integrals(curve):
    series, (low, *corners, high) = curve.harmonics(3), curve.angles
    assert series.orders[0] * (high - low) == pytest.approx(2 * np.pi)
    for order, amplitude in zip(
        [0, *series.orders], [2 * series.mean, *series.amplitudes], strict=True
    ):
        integral = quad(
            lambda x, n=order: curve(x) * np.exp(-1j * n * x),
            low,
            high,
            points=corners,
            complex_func=True,
        )[0]
        assert amplitude == pytest.approx(2 * integral / (high - low), abs=1e-8)


def test_a_sawtooth_has_its_known_series():
    series = TorqueCurve([0, 4 * np.pi], [np.pi, -np.pi], strokes=4).harmonics(5)
    n = np.arange(1, 6)
    assert_allclose(series(TURN), np.sin(np.outer(TURN, n / 2)) @ (2 / n), atol=1e-12)


@settings(max_examples=settings().max_examples // 5)
@given(curves(), st.floats(10, 300), st.floats(1 / 300, 0.2), st.floats(0, 0.9))
def test_the_sized_flywheel_gives_the_irregularity_in_simulation(curve, speed, irregularity, share):
    present = share * curve.flywheel(speed, irregularity).total_inertia
    inertia = present + curve.flywheel(speed, irregularity, present).inertia

    def excess(t, state):
        return curve(state[0]) - curve.mean

    def extremes(start):
        span = (0, 1.3 * curve.strokes * np.pi / speed)
        run = solve_ivp(
            lambda t, state: [state[1], excess(t, state) / inertia],
            span,
            start,
            events=excess,
            rtol=1e-9,
            max_step=span[1] / 200,
        )
        return run.y_events[0][np.argsort(run.y_events[0][:, 1])[[0, -1]]]

    slowest = extremes([0, speed])[0, 0]
    low, high = extremes([slowest, speed * (1 - irregularity / 2)])[:, 1]
    assert (high - low) / ((high + low) / 2) == pytest.approx(irregularity, rel=1e-3)


def test_a_machine_with_enough_inertia_needs_no_flywheel():
    assert TorqueCurve([0, 1], [0, 1], 2).flywheel(100, 0.01, present=5).inertia == 0


TWIN = InlineEngine(SliderCrank(Link(1), Link(4), 1), [0, 3], [0, 1])
CURVE = TorqueCurve([0, 1], [0, 1], 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: InlineEngine(Link(1), [0], [0]), "SliderCrank"),
        (lambda: InlineEngine(TWIN.cylinder, [0, 1], [0]), "positions"),
        (lambda: InlineEngine(TWIN.cylinder, [], []), "number of cranks"),
        (lambda: TWIN.unbalance(3, 1), "order"),
        (lambda: TWIN.exciter(1, [1, 1], 1), "planes must differ"),
        (lambda: TWIN.balance_masses([0, 1], 0), "radius"),
        (lambda: torsional_modes([1, 1], [1, 1]), "stiffnesses"),
        (lambda: torsional_modes([1, -1], [1]), "positive"),
        (lambda: torsional_modes(np.ones(10**5), np.ones(10**5 - 1)), "number of inertias"),
        (lambda: critical_speeds([1], [0]), "orders"),
        (lambda: TorqueCurve([0, 360], [1, 1], 2), "one cycle of 2π rad"),
        (lambda: TorqueCurve([1, 0], [1, 1], 2), "ascending"),
        (lambda: TorqueCurve([0, 1], [1, 1], 3), "strokes"),
        (lambda: CURVE.harmonics(0), "count"),
        (lambda: CURVE.flywheel(100, 40), "irregularity"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_a_rigid_mode_is_critical_only_at_rest():
    assert critical_speeds([0, 6], [0.5, 3]).tolist() == [[0, 0], [12, 2]]


def test_a_triangular_torque_swings_the_energy_by_the_area_of_a_lobe():
    wheel = TorqueCurve([0, np.pi], [0, 400], 2).flywheel(10, 0.01, present=14)
    assert_allclose([wheel.energy_swing, wheel.inertia], [100 * np.pi, 100 * np.pi - 14])
