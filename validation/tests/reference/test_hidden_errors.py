"""Errors that hide below a tolerance or between two steps are told of, and no others."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import AccuracyWarning, chaos
from vibref.integration import iterate
from vibref.oscillators import Custom, Harmonic, Oscillator, System

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_maps_tell_of_metres_beside_pascals():
    model = System(lambda t, x: [1e7 - x[0], 50 * x[2], -50 * x[1]], period=1)
    with pytest.warns(AccuracyWarning, match="entry 1 of the state") as told:
        iterate(model, [1e7, 1e-4, 0], 5, method="merson")
    with pytest.warns(AccuracyWarning, match="entry 1 of the state") as also:
        chaos.lyapunov_spectrum(model, [1e7, 1e-4, 0], 20, base=2, skip=5, method="dop853")
    assert [warning.filename for warning in (*told, *also)] == [__file__] * 2
    fading = System(lambda t, x: [1 - x[0], -x[1]], period=1)
    assert_allclose(iterate(fading, [0, 1], 5, skip=20, method="dop853").state, [1, 0], atol=1e-8)


@pytest.mark.parametrize("start", [3.0, 0.2, 1e-3])
def test_maps_call_a_block_that_friction_holds_periodic(start):
    block = Oscillator(1, 0, 1, Custom(lambda y, v: np.sign(v)), Harmonic(0.5), frequency=0.7)
    found = chaos.classify(block, [start, 0], skip=50, periods=200)
    assert (found.kind, found.period, found.exponent) == ("periodic", 1, 0)
    assert abs(found.points[0, 0]) <= 0.5 + 1e-5  # the spring and the load cannot beat friction
