"""Errors that hide below a tolerance or between two steps are told of, and no others."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import AccuracyWarning, InputError, chaos
from vibref import multibody as mb
from vibref.incremental import theta_method
from vibref.integration import iterate
from vibref.oscillators import Custom, Harmonic, Oscillator, System

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("length", [1e-4, 3e-5, 1e-5])
def test_mechanism_with_a_tiny_beam_names_the_true_cause(length):
    def arm(**tip):
        made = mb.Mechanism()
        made.node("a", (0, 0), fixed="xy")
        made.node("b", (1, 0))
        made.node("c", (1 + length, 0))
        made.hinge("pin", "ground", "a")
        made.beam("long", "a", "b", bending=mb.Elastic(1), inertia=1, elements=8)
        made.beam("tip", "b", "c", inertia=1, **tip)
        return made

    with pytest.raises((InputError, AccuracyWarning), match=r"lost in rounding.*: make .* rigid"):
        mb.natural_frequencies(arm(bending=mb.Elastic(1)))
    pinned_free = 3.926602**2  # tan λ = tanh λ
    assert mb.natural_frequencies(arm())[1] == pytest.approx(pinned_free, rel=1e-3)


@pytest.mark.parametrize("wave", [np.sin, np.cos])
@pytest.mark.parametrize("period", [0.013, 0.05, 0.1, 0.19, 0.2])
def test_theta_method_tells_of_an_aliased_load(wave, period):
    with pytest.warns(AccuracyWarning, match=f"period of {period}, which steps of 0.1 alias"):
        theta_method([[1]], [[0]], [0], 0.1, 100, load=lambda t: [wave(2 * np.pi * t / period)])


def test_theta_method_is_silent_on_a_slow_wave_with_a_ripple():
    found = theta_method(
        [[1]], [[0]], [0], 0.1, 100, load=lambda t: [np.cos(t) + 1e-5 * np.sin(500 * t)]
    )
    assert found[-1, 0] == pytest.approx(np.sin(10), abs=1e-3)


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
