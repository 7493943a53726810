"""Drawn problems for the fixed-step schemes, against SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from tests.reference.whole_problems import powers, whole_problems
from vibref import AccuracyWarning, fem, incremental


@whole_problems()
def test_any_system_with_each_term_constant_or_varying_converges_to_scipys_solution(draw):
    n, rng = draw(st.integers(1, 4)), np.random.default_rng(draw(st.integers(0, 999)))
    span, rows = draw(powers(-6, 6)), draw(powers(0, 6)) ** rng.uniform(-1, 1, (n, 1))
    units = draw(powers(0, 3)) ** rng.uniform(-1, 1, n)
    means = [np.eye(n), np.eye(n) * draw(powers(-1, 1)), np.ones(n)]
    waves = [draw(st.booleans()) * rng.uniform(-0.5, 0.5, mean.shape) / n for mean in means]
    scales = [span * rows / units, rows / units, rows[:, 0]]

    def term(i, s):
        return means[i] + waves[i] * np.sin(3 * s)

    def given(i):
        if waves[i].any():
            return lambda t: scales[i] * term(i, t / span)
        return draw(st.sampled_from([np.array, np.ndarray.tolist]))(scales[i] * means[i])

    def rate(s, z):
        return np.linalg.solve(term(0, s), term(2, s) - term(1, s) @ z)

    exact = solve_ivp(rate, (0, 1), -np.ones(n), rtol=1e-9, atol=1e-10).y[:, -1]
    found = incremental.theta_method(given(0), given(1), -units, span / 200, 200, load=given(2))
    assert_allclose(found[-1] / units, exact, atol=1e-4)


@whole_problems(examples=1.4)
def test_any_pulse_of_torque_gives_an_arm_its_impulse_or_is_said_to_be_missed(draw):
    """Half of the pulses are too short for the steps. Only those may give a warning."""
    length, span, steps = draw(powers(-3, 2)), draw(powers(-3, 2)), 2000
    onset, width = draw(st.floats(0, 0.5)), draw(st.one_of(powers(-6, -3.4), powers(-2, -0.5)))
    section = fem.Section(1e11 * (length / span) ** 2, 3000, 1e-3 * length**2, 1e-6 * length**4)
    links, inertia = {"arm": incremental.Link("A", "B", section)}, length**5
    arm = incremental.Linkage({"A": (0, 0), "B": (length, 0)}, links, fixed=["A.x", "A.y"])

    def torque(t):
        return (
            0.1 * inertia / span**2 / width * np.maximum(0, 1 - abs((t / span - onset) / width - 1))
        )

    try:
        response = incremental.simulate(arm, {"arm.A": torque}, span / steps, 2 * steps)
    except AccuracyWarning:
        assert width < 2 / steps
        return
    rel = 2e-3 if width > 2 / steps else 0.15
    assert response.angles["arm"][-1] == pytest.approx(0.1 * (2 - onset - width), rel=rel)
