"""Each textbook method gives what its fast counterpart gives, on drawn problems."""

from functools import partial
from itertools import takewhile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from vibref import chaos, floquet, incremental, integration, periodic, reduction, textbook
from vibref import multibody as mb
from vibref.oscillators import Cubic, Harmonic, OneSidedLinear, Oscillator

drawn = given(st.integers(0, 2**32).map(np.random.default_rng))
few = settings(max_examples=max(3, settings().max_examples // 5))


def definite(rng, n):
    root = rng.uniform(-0.5, 0.5, (n, n))
    return np.eye(n) + root @ root.T


class Duffing:
    """Coupled masses with a cubic spring on the first, written out and as an Oscillator."""

    def __init__(self, rng, n=2):
        self.m, self.b, self.k = (size * definite(rng, n) for size in (1, 0.5, 2))
        self.mu, self.omega, self.n = rng.uniform(0.2, 1), rng.uniform(0.7, 2), n
        self.period, self.e = 2 * np.pi / self.omega, np.eye(n)[0]
        self.model = Oscillator(self.m, self.b, self.k, Cubic(self.mu), Harmonic(0.7), self.omega)
        self.inverse = np.linalg.inv(self.m)

    def force(self, t, q, v):
        on_first = self.mu * q[0] ** 3 - 0.7 * np.cos(self.omega * t)
        return self.b @ v + self.k @ q + on_first * self.e

    def derivatives(self, t, q, v):
        return self.k + 3 * self.mu * q[0] ** 2 * np.diag(self.e), self.b

    def rates(self, t, x):
        q, v = x.reshape(2, -1)
        return np.append(v, -self.inverse @ self.force(t, q, v))

    def jacobian(self, t, x):
        lower = -self.inverse @ np.hstack(self.derivatives(t, *x.reshape(2, -1)))
        return np.vstack([np.eye(self.n, 2 * self.n, self.n), lower])


def assert_same_multipliers(monodromy, orbit, atol):
    assert_allclose(np.poly(monodromy), np.poly(orbit.multipliers.values), atol=atol)


@few
@drawn
def test_differences_their_correction_and_newmark(rng):
    p = Duffing(rng)
    q, better = textbook.central_differences(
        p.m, p.force, p.derivatives, p.period, np.zeros((64, 2))
    )
    orbit = periodic.solve(p.model, periodic.Differences(64, order=2))
    assert_allclose(q, orbit.displacement, atol=1e-8)
    assert_allclose(better, periodic.deferred_correction(orbit).orbit.displacement, atol=1e-8)
    k, b = np.swapaxes([p.derivatives(0, row, 0) for row in q], 0, 1)
    assert_same_multipliers(textbook.newmark_monodromy(p.m, b, k, p.period), orbit, 1e-8)


@few
@drawn
def test_shooting(rng):
    p = Duffing(rng)
    state, monodromy = textbook.shooting(
        partial(textbook.flow, p.rates, p.jacobian, p.period), np.zeros(4)
    )
    orbit = periodic.solve(p.model, periodic.Shooting())
    assert_allclose(state, orbit.states[0], atol=1e-7)
    assert_same_multipliers(monodromy, orbit, 1e-6)


@few
@drawn
def test_harmonic_balance(rng):
    p = Duffing(rng)
    c = textbook.harmonic_balance(p.m, p.force, p.omega, np.zeros((7, 2)))
    orbit = periodic.solve(p.model, periodic.HarmonicBalance(3))
    angles = np.outer(orbit.times, p.omega * np.arange(1, 4))
    series = c[0] + np.cos(angles) @ c[1:4] + np.sin(angles) @ c[4:]
    assert_allclose(series, orbit.displacement, atol=1e-7)


@few
@drawn
def test_continuation_rounds_both_folds_of_a_resonance(rng):
    b, mu = rng.uniform(0.06, 0.1), rng.uniform(0.04, 0.08)

    def one_harmonic(x):
        c, s, w = x
        k, a = 1 - w * w + 0.75 * mu * (c * c + s * s), 1.5 * mu
        jacobian = [
            [k + a * c * c, a * c * s + b * w, b * s - 2 * w * c],
            [a * c * s - b * w, k + a * s * s, -b * c - 2 * w * s],
        ]
        return np.array([k * c + b * w * s - 1, k * s - b * w * c]), np.array(jacobian)

    start, _ = textbook.correct(one_harmonic, np.array([-0.1, 0, 3.3]))
    path = list(takewhile(lambda x: x[2] > 1, textbook.continuation(one_harmonic, start, -0.3)))
    folds = textbook.branch_zeros(
        one_harmonic, path, lambda x: np.linalg.det(one_harmonic(x)[1][:, :2])
    )
    (top,) = textbook.branch_maxima(one_harmonic, path, lambda x: np.hypot(*x[:2]))
    model = Oscillator(1, b, 1, Cubic(mu), Harmonic(1.0), 1.0)
    fast = periodic.follow(model, 3.3, 1, periodic.HarmonicBalance(1), stability=False)
    assert_allclose([x[2] for x in folds], fast.values("fold"), rtol=1e-6)
    assert_allclose([[top[2], np.hypot(*top[:2])]], fast.resonances(), rtol=1e-4)


@few
@drawn
def test_merson(rng):
    p, start = Duffing(rng), rng.uniform(-1, 1, 4)
    fixed = integration.integrate(p.model, start, [1, 1.25], method="merson", step=0.25)
    assert_allclose(textbook.merson_step(p.rates, 1, start, 0.25)[0], fixed.states[-1], atol=1e-12)
    exact = integration.integrate(p.model, start, [1, 5]).states[-1]
    assert_allclose(textbook.runge_kutta_merson(p.rates, start, 1, 5), exact, atol=1e-7)


@few
@drawn
def test_benettin(rng):
    """Over a finite time the exponents depend on the first directions, so start from the same."""
    p, start = Duffing(rng, 1), rng.uniform(-1, 1, 2)
    advance = partial(textbook.flow, p.rates, p.jacobian, p.period)
    found = textbook.benettin_exponents(advance, start, np.eye(2), p.period, 3, skip=1)
    run = integration.iterate(p.model, start, 3, skip=1, frame=np.eye(2))
    assert_allclose(found, np.sort(run.growth.mean(axis=0))[::-1] / p.period, atol=1e-7)


def test_benettin_finds_the_spectrum_of_an_overdamped_motion():
    p = Duffing(np.random.default_rng(0), 1)
    p.b = 8 * p.b
    advance = partial(textbook.flow, p.rates, p.jacobian, p.period)
    found = textbook.benettin_exponents(advance, np.zeros(2), np.eye(2), p.period, 2, skip=6)
    fast = chaos.lyapunov_spectrum(p.model.replace(damping=p.b), [0, 0], 20, base=np.e, skip=20)
    assert_allclose(found, fast.exponents, rtol=1e-4)


@drawn
def test_the_transition_product(rng):
    mean, cosine, sine = rng.uniform(-1, 1, (3, 3, 3, 1))

    def matrix(t):
        return mean + cosine * np.cos(2 * t) + sine * np.sin(2 * t)

    fast = floquet.monodromy(floquet.LinearSystem(np.pi, matrix).step_matrices(9))
    found = textbook.transition_product(lambda t: matrix(t)[..., 0], np.pi, 9)
    assert_allclose(found, fast, atol=1e-11 * np.abs(fast).max())


@drawn
def test_the_theta_method(rng):
    a, b, theta = definite(rng, 3), rng.uniform(-1, 1, (3, 3)), rng.uniform()
    start, amplitudes = rng.uniform(-1, 1, (2, 3))

    def load(t):
        return amplitudes * np.sin(t)

    fast = incremental.theta_method(a, b, start, 0.1, 20, theta=theta, load=load)
    assert_allclose(textbook.theta_method(a, b, load, start, 0.1, 20, theta), fast, atol=1e-11)


@pytest.mark.parametrize("rigid", [0, 1])
@few
@drawn
def test_both_reductions(rigid, rng):
    stretch = (np.eye(9) - np.eye(9, k=-1))[rigid:]
    k, m = stretch.T * rng.uniform(1, 3, 9 - rigid) @ stretch, definite(rng, 9)
    boundary, kept = rng.permutation(9)[:2].tolist(), int(rng.integers(0, 4))
    part = reduction.Component(m, k, boundary=boundary)
    pairs = [
        (
            textbook.free_interface(m, k, boundary, kept, rigid),
            reduction.free_interface(part, kept),
        ),
        (
            textbook.craig_bampton(m, k, boundary, kept),
            reduction.craig_bampton(part, kept, inertia_relief=False),
        ),
    ]
    for basis, fast in pairs:
        signs = np.sign(np.sum(basis * fast.basis, axis=0))  # that of a mode is arbitrary
        assert_allclose(basis * signs, fast.basis, atol=1e-7 * np.abs(basis).max())


@pytest.mark.parametrize("rigidity", [np.inf, 50.0])
@few
@drawn
def test_the_equations_of_a_four_bar(rigidity, rng):
    places = np.array([(0, 0), (0.5, 1), (2, 1.5), (3, 0)]) + rng.uniform(-0.2, 0.2, (4, 2))
    masses, push = rng.uniform(1, 2, 4), rng.uniform(-5, 5, 2)
    lengths = np.linalg.norm(np.diff(places, axis=0), axis=1) * [1, 1 - 1 / rigidity, 1]
    linkage = mb.Mechanism()
    for name, place, mass in zip("ABCD", places, masses, strict=True):
        linkage.node(name, place, fixed="xy" if name in "AD" else "", mass=mass)
    law = mb.Elastic(rigidity) if np.isfinite(rigidity) else mb.RIGID
    linkage.truss("crank", "A", "B")
    linkage.truss("coupler", "B", "C", stretch=law, length=lengths[1])
    linkage.truss("rocker", "C", "D")
    linkage.force("C", push, np.linalg.norm(push))
    at_rest = mb.equations_of_motion(linkage)
    rates = rng.uniform(-1, 1, len(at_rest.mass))
    velocity, names = at_rest.transfer @ rates, [f"{n}.{axis}" for n in "ABCD" for axis in "xy"]
    fast = mb.equations_of_motion(linkage, rates=dict(zip(names, velocity, strict=True)))
    bars = [(0, 1, lengths[0], np.inf), (1, 2, lengths[1], rigidity), (2, 3, lengths[2], np.inf)]
    mass, force = textbook.mechanism_equations(
        places.ravel(),
        velocity,
        np.diag(masses.repeat(2)),
        np.r_[0, 0, 0, 0, push, 0, 0],
        bars,
        [0, 1, 6, 7],
        [names.index(fast.coordinates[0])],
    )
    assert_allclose(mass, fast.mass, atol=1e-9)
    assert_allclose(force, fast.force, atol=1e-8)


@few
@drawn
def test_the_motion_on_a_one_sided_spring(rng):
    p, spring, start = Duffing(rng), rng.uniform(1, 20), rng.uniform(-1, 1, 4)
    model = Oscillator(p.m, p.b, p.k, OneSidedLinear(spring), Harmonic(1, phase=0.4), p.omega)
    exact = textbook.Bilinear(p.m, p.b, p.k, spring, np.exp(0.4j) * p.e)
    end, tangent = exact.advance(start, p.omega, 2)
    fast = integration.integrate(model, start, [0, 2 * p.period], tangent=True)
    assert_allclose(end, fast.states[-1], atol=1e-7)
    assert_allclose(tangent[:, :-1], fast.tangent, atol=1e-6)
    above, below = (exact.advance(start, p.omega + shift, 2)[0] for shift in (1e-6, -1e-6))
    assert_allclose(tangent[:, -1], (above - below) / 2e-6, atol=1e-5)
