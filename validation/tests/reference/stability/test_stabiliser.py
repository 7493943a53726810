"""The tuned mass damper, against its eigenvalues and its balance of energy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vibref.stability import Stabiliser, linearise

seeds = st.integers(0, 10**6)


@given(ratio=st.floats(0.02, 0.5), spring=st.floats(0.5, 1.5), damper=st.floats(0.3, 3))
def test_a_stabiliser_works_up_to_its_limit(ratio, spring, damper):
    tuned = Stabiliser.tuned(2, 50, 2 * ratio)
    assert tuned.limit() == pytest.approx(np.sqrt(50 * 2 * ratio), rel=1e-4)
    other = Stabiliser(2, 50, 2 * ratio, spring * tuned.stiffness, damper * tuned.damping)
    assert other.limit() < tuned.limit() * (1 + ratio / 8)
    for fraction, verdict in [
        (0.5, "asymptotically stable"),
        (0.999, "asymptotically stable"),
        (1.001, "unstable"),
    ]:
        a = fraction * other.limit()
        assert linearise(lambda y, a=a: other.rate(y, a, 1), np.zeros(4)).verdict == verdict


@given(seed=seeds)
def test_the_stabilisers_energy_changes_by_the_work_of_source_and_damper(seed):
    y1, y2, v1, v2 = state = np.random.default_rng(seed).normal(size=4)
    *_, a1, a2 = Stabiliser(2, 50, 0.3, 7, 0.4).rate(state, excitation=0.6, saturation=0.9)
    power = 2 * v1 * a1 + 0.3 * (v1 + v2) * (a1 + a2) + 50 * y1 * v1 + 7 * y2 * v2
    assert power == pytest.approx((0.6 - 0.9 * y1**2) * v1**2 - 0.4 * v2**2)


def test_a_stabiliser_without_a_damper_does_not_work():
    assert Stabiliser(2, 50, 0.3, 7, 0).limit() == 0


@given(seed=seeds)
def test_a_mistuned_stabiliser_loses_its_damping_at_its_limit_too(seed):
    for values in 10 ** np.random.default_rng(seed).uniform(-1.5, 0.5, (8, 3)):
        device = Stabiliser(1, 1, *values)
        growth = [
            np.linalg.eigvals(
                [device.rate(y, fraction * device.limit()) for y in np.eye(4)]
            ).real.max()
            for fraction in (0.99, 1.01)
        ]
        assert growth[0] < 0 < growth[1]


def test_by_default_the_excitation_does_not_saturate():
    device, state = Stabiliser(2, 50, 0.3, 7, 0.4), np.array([3, -1, 2, 5])
    assert device.rate(2 * state, 0.6) == pytest.approx(2 * device.rate(state, 0.6))
