"""Shooting on the lowest modes and the residual flexibility of the others."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh

from vibref import InputError
from vibref import oscillators as o
from vibref.periodic import Shooting, solve
from vibref.periodic._modal_projection import Projection
from vibref.periodic._shooting_cost import shooting_schemes

JOINTS = np.diff(np.eye(7), axis=0)
MASS = np.diag([0.3, 0.1, 0.2, 0.15, 0.25, 0.1, 0.2]) + 0.01
STIFFNESS = 900 * JOINTS.T @ JOINTS + np.diag([3.0, 0, 0, 0, 0, 0, 0])
DAMPING = 0.2 * MASS + 1e-3 * STIFFNESS
SHAPE = np.array([0, 0, 0.4, 0, 0, 0, 1.0])
LOADS = {
    "harmonic": o.Harmonic(0.8, 0.3, at=SHAPE),
    "function": lambda phase: 0.8 * np.cos(phase + 0.3) * SHAPE,
}
SPRINGS = {
    "local": o.Cubic(2.0, at=3),
    "coupled": o.Coupled(lambda q, v: 2.0 * q[3] ** 3 * np.eye(7)[3]),
}


def chain(spring="local", load="harmonic"):
    return o.Oscillator(MASS, DAMPING, STIFFNESS, SPRINGS[spring], LOADS[load], 2.3)


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_the_basis_holds_the_lowest_modes_and_the_static_response_to_each_force(load, unit):
    damper = np.eye(7)[5]
    model = chain(load=load).replace(
        damping=unit * (DAMPING + np.outer(damper, damper)), stiffness=unit * STIFFNESS
    )
    projection = Projection(model, 3)
    basis, both = projection.basis, np.hstack([projection.basis, projection.complement])
    assert basis.shape == (7, 6)
    assert_allclose(both.T @ MASS @ both, np.eye(7), atol=1e-12)
    static = np.linalg.solve(STIFFNESS, np.c_[SHAPE, np.eye(7)[3], damper])
    wanted = np.c_[eigh(STIFFNESS, MASS)[1][:, :3], static].T
    states = np.hstack([wanted, wanted[::-1]])
    assert_allclose(projection.expand(projection.restrict(states)), states, atol=1e-10)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_only_independent_forces_add_residual_modes_and_no_more_than_there_are_modes(unit):
    def added(*shapes):
        model = o.Oscillator(
            MASS,
            0,
            STIFFNESS,
            (),
            lambda phase: unit * np.cos(phase * np.arange(len(shapes))) @ shapes,
            1.0,
        )
        return Projection(model, 2).basis.shape[1] - 2

    modal, other = MASS @ eigh(STIFFNESS, MASS)[1][:, 1], np.eye(7)[1]
    assert [added(modal + size * SHAPE) for size in (1e-9, 1e-3)] == [0, 1]
    assert [added(SHAPE, size * other) for size in (1e-9, 1e-3)] == [1, 2]
    assert (added(SHAPE, modal), added(SHAPE, other, np.eye(7)[4])) == (1, 2)


@pytest.mark.parametrize(("spring", "load"), [("local", "function"), ("coupled", "harmonic")])
def test_two_modes_give_the_whole_models_motion_and_say_their_error(spring, load):
    whole, reduced = solve(chain(), Shooting()), solve(chain(spring, load), Shooting(modes=2))
    difference, q = reduced.displacement - whole.displacement, whole.displacement
    error = np.sqrt((difference @ MASS * difference).sum(1).max() / (q @ MASS * q).sum(1).max())
    assert error < (1e-6 if spring == "local" else 1e-4)
    assert reduced.error.displacement == pytest.approx(error, rel=0.2)
    assert_allclose(reduced.multipliers.values, whole.multipliers.values, atol=0.1)
    assert_allclose(reduced.multipliers.values[:2], whole.multipliers.values[:2], atol=1e-4)
    sparse = solve(reduced.model, Shooting(points=12, modes=2), guess=reduced)
    assert sparse.peak(6) == pytest.approx(reduced.peak(6), rel=1e-7)


@pytest.mark.parametrize("name", ["mass", "damping", "stiffness", "nonlinearities", "load"])
def test_each_model_of_a_family_is_projected_anew(name):
    changes = {
        "mass": lambda r: r * MASS,
        "damping": lambda r: r * DAMPING,
        "stiffness": lambda r: r * STIFFNESS,
        "nonlinearities": lambda r: o.Cubic(2 * r, at=3),
        "load": lambda r: o.Harmonic(r, at=SHAPE),
    }
    model = chain()
    projection, changed = (
        Projection(model, 2),
        model.replace(frequency=3.1, **{name: changes[name](1.7)}),
    )
    state = np.sin(np.arange(2.0 * projection.basis.shape[1]))[None]
    rate = changed.rate(0.4, projection.expand(state)[0])
    assert_allclose(
        projection.reduced(changed).rate(0.4, state[0]),
        projection.restrict(rate[None])[0],
        atol=1e-9,
    )


def test_as_many_modes_as_coordinates_mean_the_whole_model_even_with_a_stop():
    model = o.Oscillator(np.diag([1, 2]), np.eye(2), np.diag([2, 5]), (), o.Harmonic(1), 1.0)
    stopped = model.replace(stops=o.Stop(-9))
    for modes in 2, 3:
        assert_allclose(
            solve(stopped, Shooting(modes=modes)).states, solve(model).states, atol=1e-7
        )
    for refused in stopped, model.replace(angles=[1]), o.System(lambda t, x: -x, period=1):
        with pytest.raises(InputError, match="modes is for an Oscillator without"):
            solve(refused, Shooting(modes=1), guess=np.zeros(4))


def test_modes_are_offered_only_where_the_whole_model_is_costly():
    def offered(top, budget=1e10, **settings):
        stiffness = np.diag([*range(1, 9), *[top] * 4])
        model = o.Oscillator(np.eye(12), 0, stiffness, (), o.Harmonic(1), 1.0, **settings)
        return [scheme.modes for scheme in shooting_schemes(model, model.period, budget)]

    assert offered(10) == offered(1e8, angles=[0]) == offered(1e20, stops=o.Stop(-1)) == [None]
    *reduced, whole = offered(1e8)
    assert (whole, reduced) == (None, sorted(set(reduced)))
    assert 4 <= reduced[-1] <= 8  # the ninth mode would be as stiff as the whole
    assert offered(1e14) == reduced
    assert offered(1e8, budget=10) == []
