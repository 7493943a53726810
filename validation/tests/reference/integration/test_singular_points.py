"""Quotients that become 0/0 on the way, as in Hodgkin and Huxley's rates, true poles and roots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import exprel

from vibref import AccuracyWarning
from vibref.integration import integrate
from vibref.oscillators import System


def langevin(x):
    return x / 3 - x**3 / 45 + 2 * x**5 / 945 if abs(x) < 0.02 else 1 / np.tanh(x) - 1 / x


LAWS = {  # as a user writes it, and in a form without cancellation
    "rate": (lambda x: (x - 0.3) / (1 - np.exp(0.6 - 2 * x)), lambda x: 0.5 / exprel(0.6 - 2 * x)),
    "langevin": (lambda x: 1 / np.tanh(x) - 1 / x, langevin),
    "arc": (lambda x: (1 - np.cos(x)) / (3 * x**2), lambda x: np.sinc(x / 2 / np.pi) ** 2 / 6),
    "sign": (lambda x: x / np.sqrt(9 * x**2), lambda x: np.sign(x) / 3),
}


def spring(law):
    return lambda t, x: [x[1], -x[0] - 0.5 * law(x[0])]


@pytest.mark.parametrize(("written", "stable"), LAWS.values(), ids=LAWS)
def test_the_tangent_map_passes_a_removable_singularity(written, stable):
    def end(state):
        return solve_ivp(spring(stable), [0, 6], state, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]

    start = np.array([1.3, 0.4])
    tangent = np.transpose([end(start + h) - end(start - h) for h in 1e-4 * np.eye(2)]) / 2e-4
    for options in {}, {"tolerance": 1e-14}, {"method": "dop853"}:
        motion = integrate(System(spring(written)), start, [0, 6], tangent=True, **options)
        assert_allclose(motion.states[-1], end(start), atol=1e-8)
        assert_allclose(motion.tangent, tangent, atol=2e-6)


@pytest.mark.parametrize("method", ["taylor", "dop853"])
@pytest.mark.parametrize("width", [1e-2, 1e-6])
def test_a_wall_that_is_not_felt_from_afar_is_no_removable_singularity(width, method):
    wall = System(lambda t, x: [x[1], (width / x[0]) ** 13 / width])
    assert integrate(wall, [0.7, -1.5], [0, 2], method=method).states[-1, 1] == pytest.approx(1.5)


def test_the_motion_leaves_the_zero_of_a_root_of_a_difference():
    """The flow between two tanks reverses when their levels differ by no more than round-off."""

    def tanks(t, x):
        flow = np.sign(x[0] - x[1]) * np.sqrt(abs(x[0] - x[1]))
        return [np.sin(t) - flow, flow]

    expected = solve_ivp(tanks, [0, 10], [1, 0], "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    motion = integrate(System(tanks), [1, 0], [0, 10], max_steps=50_000)
    assert_allclose(motion.states[-1], expected, atol=1e-8)


@pytest.mark.parametrize("method", ["taylor", "dop853"])
@pytest.mark.parametrize(("power", "accuracy"), [(0.5, 1e-5), (0.3, 1e-3)])
def test_the_tangent_map_passes_the_infinite_slope_of_a_fluid_damper(power, accuracy, method):
    def damped(t, x):
        return [x[1], -x[0] - 0.1 * np.sign(x[1]) * abs(x[1]) ** power]

    def end(state):
        return solve_ivp(damped, [0, 7], state, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]

    start = np.array([2, 0.2])
    tangent = np.transpose([end(start + h) - end(start - h) for h in 1e-3 * np.eye(2)]) / 2e-3
    motion = integrate(System(damped), start, [0, 7], tangent=True, method=method)
    assert_allclose(motion.tangent, tangent, atol=accuracy)


@pytest.mark.filterwarnings("error::vibref.AccuracyWarning")
@pytest.mark.parametrize("law", [lambda v: np.sign(v) * abs(v) ** 0.1, lambda v: v / abs(v) ** 0.9])
def test_a_very_low_power_warns_once_tangent_vectors_pass_its_zero(law):
    damped = System(lambda t, x: [x[1], -x[0] - 0.1 * law(x[1])])
    integrate(damped, [2, -0.2], [0, 4])
    integrate(damped, [2, -0.2], [0, 1], tangent=True)
    with pytest.warns(AccuracyWarning, match=r"power 0.1 .* 5e-02 of .* ε²\)\^-0.45$"):
        integrate(damped, [2, -0.2], [0, 4], tangent=True)
