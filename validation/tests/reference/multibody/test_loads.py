"""No load or drive is missed, and whole problems agree with routes that share no code."""

import math

import numpy as np
import pytest
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.interpolate import PPoly, interp1d

from tests.reference.multibody.mechanisms import driven, parallelogram, slider_crank
from tests.reference.whole_problems import powers, whole_problems
from vibref import ConvergenceError
from vibref import multibody as mb
from vibref._tracing import TracingWarning

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# Each is a function of u = (t - onset) / width, and is smooth between whole numbers.
CONTINUOUS = {
    "half sine": lambda u: np.where((u > 0) & (u < 1), np.sin(np.pi * u), 0.0),
    "haversine": lambda u: np.sin(np.pi * np.clip(u, 0, 1)) ** 2,
    "triangle": lambda u: np.maximum(0, 1 - abs(u - 1)),
    "table": lambda u: np.interp(u, [0, 1, 2, 3], [0, 1, -0.5, 0]),
    "ramp": lambda u: np.clip(u, 0, 1),
    "gaussian": lambda u: np.exp(-(u**2)),
    "lorentzian": lambda u: 1 / (1 + u**2) ** 2,
    "smooth step": lambda u: (1 + np.tanh(u)) / 2,
}
SHAPES = CONTINUOUS | {
    "box": lambda u: 1.0 * (u > 0) * (u < 1),
    "step": lambda u: np.heaviside(u, 1.0),
    "blast": lambda u: (u > 0) * np.exp(-abs(u)),
}


def duhamel(shape, onset, width, damping, times):
    """x and x' of x'' + 2ζ x' + x = shape from rest at 0, by Gauss's rule on short intervals."""
    near = onset + width * np.r_[np.arange(-8, 8, 0.25), 8 * 1.3 ** np.arange(70)]
    edges = np.unique(np.r_[times, np.linspace(0, times[-1], 60), near, 2 * onset - near])
    edges = edges[(edges >= 0) & (edges <= times[-1])]
    points, weights = np.polynomial.legendre.leggauss(10)
    t = edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2
    root = complex(-damping, np.sqrt(1 - damping**2))
    parts = shape((t - onset) / width) * np.exp(-root * t) @ weights * np.diff(edges) / 2
    z = np.r_[0, np.cumsum(parts)][np.searchsorted(edges, times)] * np.exp(root * times) / root.imag
    return z.imag, (root * z).imag


def oscillator(history, role="force", mass=1.0, omega=1.0, damping=0.0, size=1.0, **hints):
    """A mechanism with x'' + 2ζω x' + ω² x = ω² history, and the name of x."""
    model, k, c = mb.Mechanism(**hints), mass * omega**2, 2 * damping * mass * omega
    if role == "moment":
        model.hinge("h", "ground", "disc", angle=mb.Elastic(k, c))
        model.rotor("disc", mass)
        model.moment("disc", lambda t: k * history(t))
        return model, "disc.rotation"
    model.node("m", (0, 0), fixed="y", mass=mass)
    model.node("base", (-size, 0), fixed="y" if role == "drive" else "xy")
    model.spring("spring", "base", "m", k)
    model.support("damper", "m", (1, 0), mb.Viscous(c))
    if role == "drive":
        model.support("shaker", "base", (1, 0), mb.Prescribed(history))
    elif role == "actuator":
        model.actuate("spring.extension", lambda t: k * history(t))
    else:
        model.force("m", (1, 0), history if k == 1 else lambda t: k * history(t))
    return model, "m.x"


@whole_problems(refusals=0.03, examples=6)
def test_any_load_or_drive_at_any_time_gives_duhamels_answer(draw):
    role = draw(st.sampled_from(["force", "drive", "moment", "actuator"]))
    shape = SHAPES[draw(st.sampled_from(sorted(CONTINUOUS if role == "drive" else SHAPES)))]
    omega, mass, size = draw(powers(-3, 5)), draw(powers(-6, 6)), draw(powers(-4, 3))
    damping, first = draw(st.sampled_from([0, 0.02, 0.6])), draw(st.sampled_from([0, -3, 100]))
    onset, width = draw(st.one_of(st.just(0.0), st.floats(0, 15))), draw(powers(-5, 0))
    unit = 1.0 if role == "moment" else size
    height = 0.1 * unit * draw(powers(-1, 0))
    begins, lasts = (first + onset) / omega, width / omega

    def traced(t):
        return height * shape((t - begins) / lasts)

    form, hints = draw(st.sampled_from(["traced", "traced", "breaks", "max_step"])), {}
    if form == "breaks":
        hints = {"breaks": begins + lasts * np.arange(-3, 4)}
    elif form == "max_step" and width > 3e-3:
        hints = {"max_step": lasts / 2}
    history = (lambda t: float(traced(float(t)))) if hints else traced
    model, name = oscillator(history, role, mass, omega, damping, size, **hints)
    times = np.linspace(0, 20, draw(st.sampled_from([2, 41, 500])))
    motion = mb.simulate(model, (first + times) / omega)
    x, v = height * np.array(duhamel(shape, onset, width, damping, times))
    peak = height * np.abs(duhamel(shape, onset, width, damping, np.linspace(0, 20, 99))).max()
    # The tolerance is a fraction of the largest displacement, which may be that of the drive.
    bound = 1e-5 * peak + 1e-10 * unit + 5e-8 * height * (role == "drive")
    assert_allclose(motion.coordinate(name), x, atol=bound)
    assert_allclose(motion.coordinate(name, 1) / omega, v, atol=bound)


def blow(t):
    return 100 * math.sin(math.pi * (t - 2) / 0.01) if 2 < t < 2.01 else 0.0


def amplitude(history, **hints):
    motion = mb.simulate(oscillator(history, **hints)[0], [0, 5])
    return np.hypot(*motion.states[:2, -1, 0])


def test_a_function_that_cannot_be_traced_is_followed_and_its_warning_names_the_remedies():
    with pytest.warns(TracingWarning, match=r"force on m .* breaks=\[...\], or a max_step="):
        found = amplitude(lambda t: blow(float(t)))
    assert found == pytest.approx(2 / np.pi * np.cos(0.005) / (1 - (0.01 / np.pi) ** 2), rel=1e-6)


@pytest.mark.parametrize(
    ("history", "hints"),
    [
        (lambda t: 1e6 if 2 < t < 2 + 1e-6 else 0, {}),
        (lambda t: 1e6 * (2 < float(t) < 2 + 1e-6), {"breaks": [2, 2 + 1e-6]}),
        (lambda t: 1e4 * (2 < float(t) < 2 + 1e-4), {"max_step": 9e-5}),
        (PPoly([[0, 1e6, 0]], [0, 2, 2 + 1e-6, 3]), {}),
        (PPoly(np.c_[np.zeros(10), 1e81 * np.eye(10)[0], np.zeros(10)], [0, 2, 2 + 1e-8, 3]), {}),
        (mb.pulse(1e6, 1e-6), {}),
        (interp1d([0, 2, 2.001, 2.002, 5], [0, 0, 1e3, 0, 0]), {"max_step": 1e-3}),
        (lambda t: np.exp(-(((t - 2) / 1e-3) ** 2)) / (1e-3 * np.sqrt(np.pi)), {}),
    ],
)
def test_a_unit_impulse_in_each_form_leaves_a_unit_amplitude(history, hints):
    assert amplitude(history, **hints) == pytest.approx(1, rel=2e-6)


def test_a_short_blow_keeps_its_impulse_in_the_midst_of_a_large_motion():
    model, name = oscillator(lambda t: 1e7 * SHAPES["half sine"]((t - np.pi) / 1e-7))
    motion = mb.simulate(model, [0, 2 * np.pi], rates={name: 0.5})
    assert motion.coordinate(name, 1)[-1] == pytest.approx(0.5 - 2 / np.pi, abs=1e-6)


def test_a_value_that_has_changed_in_a_closure_is_not_stale():
    level = [0.1]
    model, name = oscillator(lambda t: level[0] * (t > 1))
    for level[0] in (0.1, 0.3):
        found = mb.simulate(model, [0, 1 + np.pi]).coordinate(name)[-1]
        assert found == pytest.approx(2 * level[0])


@pytest.mark.parametrize("hints", [{}, {"max_step": 0.1}], ids=["traced", "sampled"])
def test_a_drive_that_starts_at_once_spreads_its_impulse_by_momentum(hints):
    """A rod lies across the push on one end. Its other end starts back at half the speed."""
    rod, number = mb.Mechanism(**hints), float if hints else lambda t: t
    rod.node("a", (0, 0), fixed="x")
    rod.node("b", (1, 0))
    rod.truss("rod", "a", "b", inertia=1)
    rod.support("push", "a", (0, 1), mb.Prescribed(lambda t: 2 * max(number(t) - 0.7, 0)))
    times = np.array([0, 0.6, 0.7001, 1, 2])
    motion, moved = mb.simulate(rod, times), np.maximum(times - 0.7, 0)
    assert_allclose(motion.coordinate("b.y"), 2 * moved - np.sin(3 * moved), atol=1e-7)
    assert_allclose(motion.stress("rod.stretch"), 9 / 3 * (moved > 0), atol=1e-5)


@pytest.mark.parametrize("analysis", [mb.kinematics, mb.simulate])
def test_a_short_move_of_a_drive_between_two_outputs_is_not_passed_over(analysis):
    twitch = mb.Prescribed(lambda t: SHAPES["haversine"]((t - 0.6) / 1e-3))
    with pytest.raises(ConvergenceError, match=r"locks.* t = 0\.600"):
        analysis(slider_crank(2, 1, twitch), [0, 1])


def test_a_hung_mass_drops_twice_its_static_deflection_on_a_spring_and_less_on_a_truss():
    def drop(attach):
        model = mb.Mechanism(gravity=(0, -9.81))
        model.node("top", (0, 0), fixed="xy")
        model.node("m", (0, -1), fixed="x", mass=1)
        attach(model)
        return -1 - mb.simulate(model, np.linspace(0, 1, 2001)).coordinate("m.y").min()

    assert drop(lambda m: m.spring("s", "top", "m", 20)) == pytest.approx(2 * 9.81 / 20, rel=1e-5)
    d = drop(lambda m: m.truss("t", "top", "m", stretch=mb.Elastic(20)))
    assert 20 / 2 * (d + d**2 / 2) ** 2 == pytest.approx(9.81 * d, rel=1e-5)  # Green's strain


def test_a_stretched_spring_stiffens_its_mass_sideways_and_leaves_a_neighbour_at_rest():
    model = mb.Mechanism(3)
    for name, x in [("a", -1), ("m", 0), ("b", 1)]:
        model.node(name, (x, 0, 0), fixed="" if name == "m" else "xyz", mass=2)
    for end in "ab":
        model.spring(end, end, "m", 100, length=0.75)
    assert_allclose(mb.natural_frequencies(model), [5, 5, 10])
    pair = mb.Mechanism()
    for name, x in [("a", 0), ("b", 1)]:
        pair.node(name, (x, 0), mass=1)
    pair.spring("s", "a", "b", 3, 2)
    first = mb.simulate(pair, [0], start={"b.x": 1.5}, rates={"b.x": 1})
    assert_allclose(first.states[:, 0, 0], [0, 0, 3 * 0.5 + 2 * 1], atol=1e-12)


@whole_problems(refusals=0.0, examples=1)
def test_the_error_of_a_sprung_pendulum_of_any_stiffness_follows_the_tolerance(draw):
    """In units of its mass, length and weight it has one stiffness and one damping."""
    length, mass, omega = draw(powers(-4, 3)), draw(powers(-6, 6)), draw(powers(-2, 4))
    k, speed, tolerance = draw(powers(1, 4)), draw(st.floats(0.01, 1.2)), draw(powers(-9, -5))
    c, dimensions = draw(st.sampled_from([0, 0.1, 2])) * k**0.5, draw(st.sampled_from([2, 3]))
    down = np.eye(dimensions)[1]
    model = mb.Mechanism(dimensions, gravity=length * omega**2 * down)
    model.node("top", 0 * down, fixed="xyz"[:dimensions])
    model.node("m", length * down, mass=mass)
    model.spring("s", "top", "m", k * mass * omega**2, c * mass * omega)

    def tension(z, v):
        return k * (abs(z) - 1) + c * (v * np.conj(z)).real / abs(z)

    times = np.linspace(0, 4, draw(st.sampled_from([3, 400])))
    z, v = solve_ivp(
        lambda t, y: [y[1], 1j - tension(*y) * y[0] / abs(y[0])],
        (0, 4), [1j, speed], "DOP853", times, rtol=1e-11, atol=1e-13
    ).y  # fmt: skip
    rates = {"m.x": speed * length * omega}
    motion = mb.simulate(model, times / omega, rates=rates, tolerance=tolerance)
    found = motion.position("m")[:, :2] @ [1, 1j] / length
    assert_allclose(found, z, rtol=0, atol=50 * tolerance)
    if (
        len(times) > 3
    ):  # they show the spring's vibration, so its tolerance is relative to its own size
        stress = motion.stress("s.extension") / (mass * length * omega**2)
        # A Radau step damps a vibration by (ωh)⁶ / 7200. No step is longer than from output to
        # output, and the spring can lose no more than k times the error in its length.
        lost = len(times) * (1.1 * times[1] * k**0.5) ** 6 / 7200
        bound = 50 * tolerance**0.75 + min(2 * lost, 50 * k * tolerance)
        assert_allclose(stress, tension(z, v), atol=bound)


@pytest.mark.parametrize("stiffness", [1e8, 1e12])
def test_a_stiff_link_has_the_stress_of_a_rigid_one_between_the_steps(stiffness):
    def stress(law):
        engine = slider_crank(drive=mb.Prescribed(lambda t: t**4), stretch=law)
        return mb.simulate(engine, np.linspace(0, 1.5, 700), tolerance=1e-6).stress("rod.stretch")

    rigid = stress(mb.RIGID)
    assert_allclose(stress(mb.Elastic(stiffness)), rigid, atol=2e-3 * np.abs(rigid).max())


@pytest.mark.parametrize("origin", [0, 3])
def test_a_small_vibration_on_a_large_motion_lasts_if_the_outputs_can_show_it(origin):
    pair, times = mb.Mechanism(), np.linspace(0, 2, 4001)
    for name, x in [("a", 0), ("b", 1)]:
        pair.node(name, (origin + x, 0), fixed="y", mass=2)
    pair.spring("s", "a", "b", 1e4)
    motion = mb.simulate(pair, times, start={"s.extension": 1e-8}, rates={"a.x": 1, "b.x": 1})
    assert_allclose(
        motion.strain("s.extension"), 1e-8 * np.cos(100 * times), atol=1e-11 * (1 + origin)
    )


@pytest.mark.parametrize("drive", [mb.FREE, driven(1)])
@pytest.mark.parametrize("tolerance", [1e-8, 1e-4])
def test_outputs_that_crowd_around_a_crossing_stay_on_their_branch(drive, tolerance):
    near = np.pi / 2 + np.outer([-1, 1], np.geomspace(1e-4, 0.1, 30))
    times, rates = np.r_[0, np.sort(near.ravel()), 3], {"motor.angle": 1}
    motion = mb.simulate(parallelogram(drive), times, rates=rates, tolerance=tolerance)
    speed = np.c_[-np.cos(times), -np.sin(times)]
    assert_allclose(motion.position("D", 1), speed, atol=100 * tolerance)
