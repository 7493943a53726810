"""The sprung frame of a mechanism, against the laws of motion and the response to an unbalance."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from vibref import InputError
from vibref.machines import (
    FourBar,
    Frame,
    Link,
    MechanismMotion,
    Motion,
    SliderCrank,
    support_matrix,
)

LINKAGE = FourBar(
    4, Link(1, 2, 0.4, 0.3, 0.1), Link(5, 1, 2, 1.5, -0.5), Link(4, 0.7, 1, 0.9), "right"
)
ENGINE = SliderCrank(Link(1, 2, 0.4, 0.3), Link(3, 1, 1, 0.8), 1.5)


@given(st.sampled_from([LINKAGE, ENGINE]), st.integers(0, 999))
def test_the_equations_are_the_balance_of_momentum_to_first_order(mechanism, seed):
    random = np.random.default_rng(seed)
    origin, state, angle = random.normal(size=2), random.normal(size=(3, 3)), random.uniform(0, 7)
    frame = Frame(9, 4, random.normal(size=(3, 3)), random.normal(size=(3, 3)), origin)
    links = mechanism.motion(angle, 1.7)
    r, v, a = (part @ [1, 1j] for part in vars(links.centres).values())
    r = r + origin @ [1, 1j]

    def unbalance(size):
        """Newton and Euler for finite motions, in fixed axes, about the frame's centre."""
        q, rate, acceleration = size * state
        turn, centre = np.exp(1j * q[2]), acceleration[:2] @ [1, 1j]
        forces = links.masses * (
            centre + turn * (a + 2j * rate[2] * v + (1j * acceleration[2] - rate[2] ** 2) * r)
        )
        force = 9 * centre + forces.sum()
        spin = 4 * acceleration[2] + links.inertias @ (links.angles.acceleration + acceleration[2])
        moment = spin + ((turn * r).conj() @ forces).imag
        return [force.real, force.imag, moment] + frame.damping @ rate + frame.stiffness @ q

    mass, damping, stiffness, load = frame.equations(links)
    assert_allclose(-load, unbalance(0), atol=1e-11)
    linear = stiffness @ state[0] + damping @ state[1] + mass @ state[2]
    assert_allclose(linear, (unbalance(1e-5) - unbalance(-1e-5)) / 2e-5, atol=1e-6)


@given(st.integers(0, 999))
def test_a_support_matrix_holds_the_energy_of_its_springs(seed):
    random = np.random.default_rng(seed)
    points, q = random.normal(size=(3, 2)), 1e-7 * random.normal(size=3)
    moved = q[:2] @ [1, 1j] + points @ [1, 1j] * np.expm1(1j * q[2])
    energy = (2 * moved.real**2 + 5 * moved.imag**2).sum()
    assert q @ support_matrix(points, 2, 5) @ q == pytest.approx(energy, rel=1e-5, abs=0)


def rotor(masses):
    """A mechanism of the user's own: masses spread evenly round a circle of radius 0.1 m."""

    def motion(angles, speed):
        theta = angles + 2 * np.pi * np.arange(len(masses))[:, None] / len(masses)
        place = 0.1 * np.exp(1j * theta)
        centres = [
            np.stack([z.real, z.imag], -1) for z in (place, 1j * speed * place, -(speed**2) * place)
        ]
        turning = Motion(theta, speed + 0 * theta, 0 * theta)
        return MechanismMotion(masses, np.zeros(len(masses)), Motion(*centres), turning)

    return motion


FRAME = Frame(10, 1, np.diag([4e3, 9e3, 500]), np.diag([20, 30, 2]))


@pytest.mark.parametrize("speed", [15, -45])
def test_a_light_unbalance_gives_the_textbook_response(speed):
    response = FRAME.system(rotor([1e-6]), speed).periodic_response(16)
    receptances = (
        1e-7 * speed**2 / (np.array([4e3, 9e3]) - 10 * speed**2 + 1j * speed * np.array([20, 30]))
    )
    expected = (np.outer(np.exp(1j * speed * response.times), receptances) * [1, -1j]).real
    assert_allclose(response.states[:, :2], expected, atol=1e-5 * np.abs(receptances).max())


def test_a_frame_with_a_heavy_mechanism_moves_as_its_equations_do_at_each_crank_angle():
    """Its mass, damping and stiffness matrices all vary over a revolution."""
    frame = Frame(9, 4, np.diag([50, 70, 90]), np.diag([9, 8, 30]), origin=(0.3, -0.2))
    found = frame.system(ENGINE.motion, -2.5).periodic_response(4, tolerance=1e-6)

    def rate(t, state):
        mass, damping, stiffness, load = frame.equations(ENGINE.motion(-2.5 * t, -2.5))
        force = load - damping @ state[3:] - stiffness @ state[:3]
        return np.r_[state[3:], np.linalg.solve(mass, force)]

    run = solve_ivp(rate, (0, 0.2 * np.pi), found.states[0], "DOP853", rtol=1e-7)
    assert_allclose(run.y[:, -1], found.states[1], rtol=1e-4)


def test_a_balanced_rotor_leaves_its_frame_at_rest():
    assert not FRAME.system(rotor([1, 1, 1]), 25).periodic_response(16).states.any()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Frame(0, 1, np.eye(3), np.eye(3)), "mass"),
        (lambda: Frame(1, 1, np.eye(3), [1, 1, 1]), "damping must have the shape"),
        (lambda: FRAME.system(ENGINE, 1), "function"),
        (lambda: FRAME.system(ENGINE.motion, 0), "speed"),
        (lambda: FRAME.system(ENGINE.piston, 1).multipliers(), "MechanismMotion"),
        (lambda: support_matrix([1, 2], 1, 1), "points"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
