"""Quotients that become 0/0 on the way, as in Hodgkin and Huxley's rates, and true poles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import exprel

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
