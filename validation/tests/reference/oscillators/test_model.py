"""The model's forces against their formulas, its loads, and the checks of its arguments."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from vibref import InputError
from vibref import oscillators as osc

pytestmark = pytest.mark.filterwarnings("ignore::vibref.oscillators.TracingWarning")
LAWS = {
    "cubic": (osc.Cubic, (3,), lambda y, v: 3 * y**3),
    "below": (osc.OneSidedLinear, (3, 0.2), lambda y, v: 3 * (y - 0.2) if y < 0.2 else 0),
    "above": (osc.OneSidedCubic, (3, 0.2, "above"), lambda y, v: 3 * max(y - 0.2, 0) ** 3),
    "above 0": (osc.OneSidedLinear, (-3, 0, "above"), lambda y, v: -3 * max(y, 0)),
    "defaults": (osc.OneSidedCubic, (3,), lambda y, v: 3 * min(y, 0) ** 3),
    "backlash": (osc.Backlash, (3, 0.4), lambda y, v: 3 * math.copysign(max(abs(y) - 0.4, 0), y)),
    "friction": (osc.SmoothFriction, (3, 0.1), lambda y, v: 6 / math.pi * math.atan(10 * v)),
    "quadratic": (osc.NonlinearDamper, (3,), lambda y, v: 3 * v * abs(v)),
    "cubic damper": (osc.NonlinearDamper, (3, 3), lambda y, v: 3 * v**3),
}
ROW = np.array([1.5, -0.5])


def two_masses(part):
    return osc.Oscillator(np.eye(2), 0, np.eye(2), part)


@pytest.mark.parametrize("name", LAWS)
@given(seed=st.integers(0, 10**6))
def test_ready_made_forces_equal_their_formulas_given_as_the_users_own(name, seed):
    kind, arguments, law = LAWS[name]
    q, v = np.random.default_rng(seed).normal(size=(2, 2, 3, 2))
    ready = two_masses(kind(*arguments, at=ROW))
    for part in osc.Custom(law, at=ROW), osc.Coupled(lambda q, v: law(ROW @ q, ROW @ v) * ROW):
        own = two_masses(part)
        assert_allclose(ready.force(q, v), own.force(q, v), atol=1e-12)
        assert_allclose(ready.derivatives(q, v), own.derivatives(q, v), atol=1e-4)


def test_given_derivatives_are_used():
    model = two_masses(osc.Custom(lambda y, v: y * v, lambda y, v: (v, 7.0), at=1))
    by_q, by_v = model.derivatives([[0, 2], [0, 3]], [[0, 5], [0, 6]])
    assert (by_q[:, 1, 1].tolist(), by_v[:, 1, 1].tolist()) == ([5, 6], [7, 7])


def test_surfaces_are_where_the_laws_switch():
    normals, levels = two_masses([osc.Backlash(1, 0.4, at=ROW), osc.NonlinearDamper(1)]).surfaces
    assert normals.tolist() == 2 * [[1.5, -0.5, 0, 0]] + 2 * [[0, 0, 1, 0]]
    assert levels.tolist() == [-0.4, 0.4, 0, 0]


def test_harmonics_add_up_to_the_same_load_as_a_function():
    parts = [osc.Harmonic(2, 0.3, at=1), osc.Harmonic(1, order=3), osc.Harmonic(4, order=0)]
    summed = two_masses(None).replace(load=parts, frequency=2)
    given = summed.replace(load=lambda p: [4 + math.cos(3 * p), 2 * math.cos(p + 0.3)])
    assert_allclose(summed.excitation([0, 1, 9]), given.excitation([0, 1, 9]))


def test_a_copy_leaves_the_original_alone():
    model = osc.Oscillator(2, 0, 8)
    assert model.replace(mass=4).rate(0, np.ones(2)).tolist() == [1, -2]
    assert model.rate(0, np.ones(2)).tolist() == [1, -4]
    with pytest.raises(AttributeError, match="replace"):
        model.mass = 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: osc.Oscillator(0, 0, 1), "positive definite"),
        (lambda: osc.Oscillator(np.eye(2), 1, np.eye(2)), r"damping must have the shape \(2, 2\)"),
        (lambda: osc.Oscillator(1, 0, np.nan), "stiffness must be finite"),
        (lambda: osc.Oscillator(1, 0, 1, osc.Cubic(1, at=1)), "at must be a whole number"),
        (lambda: osc.Oscillator(1, 0, 1, lambda y, v: y), "such as Cubic, Custom"),
        (lambda: osc.Oscillator(1, 0, 1, load=osc.Harmonic(1)), "needs a frequency"),
        (lambda: osc.Oscillator(1, 0, 1).replace(frequncy=1), "did you mean 'frequency'"),
        (lambda: osc.Stop(restitution=1.1), "restitution"),
        (lambda: osc.OneSidedLinear(1, side="belw"), "did you mean 'below'"),
        (lambda: osc.Oscillator(1, 0, 1, load=osc.Harmonic(0)), "needs a frequency"),
        (lambda: osc.System(3), "callable"),
        (lambda: osc.Transient(None), "callable"),
        (lambda: osc.Custom(max, 3), "callable"),
        (lambda: osc.System(max, period=0), "period"),
        (lambda: osc.System(max, angles=[-1]), "angles must be a whole number from 0 to 1999"),
        (lambda: osc.Oscillator(1, 0, 1, angles=[1]), "from 0 to 0"),
        (lambda: osc.Oscillator(1, 0, 1, max_step=0), "max_step"),
        (lambda: osc.Oscillator(1, 0, 1, frequency=0), "frequency"),
        (lambda: osc.Oscillator(1, 0, 1, load=np.sin), "needs a frequency"),
        (lambda: osc.Oscillator(1, 0, 1, load=osc.Cubic(1)), "Harmonic, Transient, not Cubic"),
        (lambda: osc.Oscillator(1, 0, 1, stops=[0.5]), "such as Stop, not float"),
        (lambda: osc.Oscillator(1, 0, 1, stops=osc.Stop(at=-1)), "from 0 to 0, not -1"),
        (lambda: osc.Oscillator(np.ones((2, 3)), 0, 0), r"shape \(2, 2\), not \(2, 3\)"),
        (lambda: osc.Oscillator([[1, 3], [0, 1]], 0, 0), "positive definite"),
        (lambda: osc.Oscillator(np.eye(1001), 0, 0), "from 1 to 1000, not 1001"),
        (lambda: two_masses(None).replace(mass=np.eye(3)), r"shape \(2, 2\), not \(3, 3\)"),
        (lambda: two_masses(None).replace(damping=-1), r"shape \(2, 2\)"),
        (lambda: two_masses(osc.Cubic(1, at=[0, 0])), "a weight that is not zero"),
        (lambda: two_masses(None).force([1, 1], [1]), r"not \(2,\) and \(1,\)"),
        (lambda: two_masses(None).force([1], [1, 1]), r"not \(1,\) and \(2,\)"),
        (lambda: two_masses(None).derivatives([1], [1]), r"shape \(\.\.\., 2\)"),
        (lambda: two_masses(None).force([1, 1, 1], [1, 1, 1]), r"shape \(\.\.\., 2\)"),
        (lambda: osc.System(max, angles=[0, 2]).wrap([0, 0]), "no entry 2"),
        (lambda: osc.System(max, angles=[0]).wrap(0), "no entry 0"),
        (lambda: osc.System(lambda t, x: [1, [2]]).rate(0, np.ones(2)), r"shape \(2,\)"),
        (lambda: osc.System(lambda t, x: 1j * x).rate(0, np.ones(2)), "real numbers"),
        (lambda: osc.System(lambda t, x: [1, 2]).rate(0, np.ones(1)), r"shape \(1,\)"),
        (lambda: osc.Cubic(np.inf), "stiffness"),
        (lambda: osc.Backlash(1, -0.1), "gap"),
        (lambda: osc.SmoothFriction(1, 0), "speed"),
        (lambda: osc.NonlinearDamper(1, 4), "from 2 to 3"),
        (lambda: osc.Harmonic(1, order=-1), "from 0 to 10000"),
        (lambda: osc.Stop(side="left"), "side"),
        (lambda: osc.Recorded([1], [1]), "at least two times"),
        (lambda: osc.Recorded([1, 0.5], [1, 1]), "rising order"),
        (lambda: osc.Recorded([1, 2], [1, 1, 1]), r"values must have the shape \(2,\)"),
        (lambda: osc.System(lambda t, x: [1]).rate(0, np.ones(2)), r"shape \(2,\)"),
        (lambda: two_masses(osc.Custom(lambda y, v: None)).force([1, 1], [1, 1]), "one real"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_load_function_sees_only_the_phases_of_one_period():
    sawtooth = osc.Oscillator(1, 0, 1, load=lambda phase: phase, frequency=1)
    assert_allclose(sawtooth.excitation([1, 7, -1])[:, 0], [1, 7 - 2 * np.pi, 2 * np.pi - 1])


def test_a_negative_number_is_a_matrix_of_one_degree_of_freedom():
    assert osc.Oscillator(2, -6, -8).rate(0, np.array([1.0, 10.0])).tolist() == [10, 34]


def test_matrices_may_be_sparse_and_are_copied_and_locked():
    mass, stiffness = np.array([[2.0, 0.5], [0.5, 3]]), np.array([[4.0, -1], [-2, 5]])
    model = osc.Oscillator(sparse.csr_array(mass), 0, stiffness)
    assert_allclose(model.inverse_mass @ mass, np.eye(2), atol=1e-15)
    stiffness[0, 0] = 9
    assert model.stiffness[0, 0] == 4
    for array in model.mass, model.damping, osc.Recorded([0, 1], [2, 3]).values:
        assert not array.flags.writeable


def test_a_record_is_linear_between_its_samples_and_zero_outside():
    record = osc.Recorded([1, 2, 2, 4], [3, 5, -1, 7])
    assert record.function([0.9, 1.5, 3, 4.1]).tolist() == [0, 4, 3, 0]


@pytest.mark.parametrize(
    ("parts", "period", "transient", "ready_made"),
    [
        ({"frequency": None}, None, False, True),
        ({"load": osc.Harmonic(2), "nonlinearities": osc.Cubic(3)}, np.pi / 2, False, True),
        ({"load": np.sin}, np.pi / 2, False, False),
        ({"load": osc.Transient(np.sin)}, None, True, False),
        ({"load": osc.Recorded([0, 1], [1, 1])}, None, True, True),
        ({"nonlinearities": osc.Custom(np.hypot)}, np.pi / 2, False, False),
    ],
)
def test_a_model_describes_itself_and_pickles(parts, period, transient, ready_made):
    model = osc.Oscillator(2, 3, 5, frequency=4).replace(**parts)
    model._derived["compiled"] = lambda: None
    for copy in model, pickle.loads(pickle.dumps(model)):
        assert (copy.period, copy.transient, copy.ready_made) == (period, transient, ready_made)


def test_settings_are_sorted_and_shown_only_if_given():
    model = two_masses(None).replace(angles=[1, 0, 1], breaks=(3, 0.5))
    assert repr(model).endswith("frequency=None, stops=(), angles=(0, 1), breaks=(0.5, 3.0))")
    system = osc.System(max, period=2, angles=1, breaks=np.array([3, 0.5]), max_step=4)
    assert (system.angles, system.breaks, system.max_step) == ((1,), (0.5, 3), 4)
    assert not system.transient
    assert system._derived is system._derived


def test_only_a_new_frequency_keeps_what_solvers_have_derived():
    model = osc.Oscillator(2, 3, 5, frequency=4)
    assert model.replace(frequency=7)._derived is model._derived
    for changes in {"mass": 3}, {"mass": 3, "frequency": 7}:
        assert model.replace(**changes)._derived is not model._derived


def test_only_angles_are_wrapped():
    states = np.array([[7.0, 7], [7, -3.1], [7, 3.1], [7, 3.2], [7, -20]])
    expected = np.c_[states[:, 0], np.angle(np.exp(1j * states[:, 1]))]
    assert_allclose(osc.System(max, angles=[1]).wrap(states), expected)
    assert_allclose(two_masses(None).replace(angles=[1]).wrap(states), expected)
    assert states[0, 1] == 7


def test_a_stop_is_elastic_and_below_zero_unless_it_says_otherwise():
    stop = osc.Stop()
    assert (stop.level, stop.side, stop.restitution) == (0, "below", 1)
    assert stop.weights(2).tolist() == [1, 0]


def test_a_constant_load_needs_no_frequency():
    model = osc.Oscillator(2, 0, 0, load=osc.Harmonic(3, order=0))
    assert model.rate(0.7, np.zeros(2)).tolist() == [0, 1.5]
