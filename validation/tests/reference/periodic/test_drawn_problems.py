"""Whole problems, drawn at random: the default answer agrees with SciPy's, or it is refused.

SciPy integrates each problem in its own dimensionless form, from the state that was found, with
the variational equations. The solver is given the same problem in arbitrary units.
"""

import warnings
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from vibref import AccuracyWarning, ConvergenceError
from vibref import oscillators as o
from vibref.periodic import follow, solve

MOST_REFUSED = 0.1


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


# A force on the first mass with its derivatives by y and v, of a strength s and a sharpness k
LAWS = {
    "none": lambda y, v, s, k: (0 * y, 0, 0),
    "cubic": lambda y, v, s, k: (s * y**3, 3 * s * y * y, 0),
    "contact": lambda y, v, s, k: (s * k * np.maximum(y - 0.3, 0), s * k * (y > 0.3), 0),
    "Hertz": lambda y, v, s, k: (
        s * k * np.maximum(y, 0) ** 1.5,
        1.5 * s * k * np.maximum(y, 0) ** 0.5,
        0,
    ),
    "preload": lambda y, v, s, k: (s * np.tanh(k * y), s * k * (1 - np.tanh(k * y) ** 2), 0),
    "friction": lambda y, v, s, k: (s / 3 * np.arctan(k * v), 0, s / 3 * k / (1 + (k * v) ** 2)),
}
# Pulses of the width 1 and about the area 1, which begin at u = 0
PULSES = {
    "half sine": lambda u: np.where(abs(u - 0.5) < 0.5, 1.5 * np.sin(np.pi * u), 0.0),
    "rectangle": lambda u: np.where(abs(u - 0.5) < 0.5, 1.0, 0.0),
    "ramp": lambda u: np.where(abs(u - 0.5) < 0.5, 2 * u, 0.0),
    "Gaussian": lambda u: 7 * np.exp(-((12 * u - 6) ** 2)),
}


@dataclass(frozen=True)
class Chain:
    """Unit masses in a row. The first has a unit spring, and the others hang on stiff ones."""

    size: int
    coupling: float
    damping: float
    law: str
    strength: float
    sharpness: float
    load: str
    onset: float
    width: float
    frequency: float
    units: tuple[float, float, float]

    def matrices(self):
        joints = np.diff(np.eye(self.size), axis=0)
        stiffness = self.coupling * joints.T @ joints + np.diag(np.eye(self.size)[0])
        return self.damping * (np.eye(self.size) + stiffness / 10), stiffness

    def force(self, phase):
        if self.load == "harmonic":
            return np.cos(phase + self.onset)
        return PULSES[self.load]((phase - self.onset) / self.width) / self.width

    def model(self):
        (kg, m, s), (damping, stiffness) = self.units, self.matrices()
        newton, law, last = kg * m / s**2, LAWS[self.law], np.eye(self.size)[-1]
        part = o.Custom(
            lambda y, v: newton * law(y / m, v * s / m, self.strength, self.sharpness)[0]
        )
        matrices = kg * np.eye(self.size), kg / s * damping, kg / s**2 * stiffness
        return o.Oscillator(
            *matrices, part, lambda p: newton * self.force(p) * last, self.frequency / s
        )

    def by_scipy(self, orbit):
        """The orbit's states without units, SciPy's from the first of them, and the monodromy."""
        (_, m, s), (damping, stiffness), n = self.units, self.matrices(), self.size
        states, w = orbit.states / np.repeat([m, m / s], n), orbit.model.frequency * s
        linear = np.block([[0 * damping, np.eye(n)], [-stiffness, -damping]])

        def rate(t, flat, a, b):
            x = flat.reshape(2 * n, -1)
            force, by_y, by_v = LAWS[self.law](x[0, 0], x[n, 0], self.strength, self.sharpness)
            rates = linear @ x
            rates[n, 1:] -= by_y * x[0, 1:] + by_v * x[n, 1:]
            rates[n, 0] -= force
            rates[-1, 0] += self.force(w * min(max(t, a + 1e-13), b - 1e-13))  # within this piece
            return rates.ravel()

        flat, rows = np.c_[states[0], np.eye(2 * n)].ravel(), []
        times = np.r_[orbit.times, orbit.period] / s
        for a, b in pairwise(np.array([0, self.onset, self.onset + self.width, 2 * np.pi]) / w):
            options = {"rtol": 1e-11, "atol": 1e-12, "max_step": (b - a) / 50, "dense_output": True}
            run = solve_ivp(rate, (a, b), flat, "LSODA", args=(a, b), **options)
            inside, flat = times[:-1][(times[:-1] >= a) & (times[:-1] < b)], run.y[:, -1]
            rows += list(run.sol(inside).T) if len(inside) else []
        both = np.reshape([*rows, flat], (len(times), 2 * n, -1))
        return states, both[:, :, 0], both[-1, :, 1:]


UNITS = st.tuples(*[decades(-6, 6)] * 3)
CHAINS = st.builds(
    Chain,
    size=st.integers(1, 3),
    coupling=decades(0, 4),
    damping=decades(-1.7, -0.3),
    law=st.sampled_from(list(LAWS)),
    strength=decades(-1.5, 0),
    sharpness=decades(0, 3),
    load=st.sampled_from(["harmonic", "harmonic", *PULSES]),
    onset=st.floats(0.01, 5),
    width=decades(-4, 0),
    frequency=decades(-0.8, 0.6),
    units=UNITS,
)


def hold(check, *strategies, quick):
    """Run a property. A warning or a ConvergenceError is a refusal, and few are allowed.

    It draws ``quick`` problems in the quick profile, and twenty times as many in the deep one.
    """
    refusals, drawn = [], []

    @settings(max_examples=quick * settings().max_examples // 15)
    @given(st.tuples(*strategies))
    def run(arguments):
        drawn.append(arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("error", AccuracyWarning)
            try:
                check(*arguments)
            except (AccuracyWarning, ConvergenceError) as refusal:
                refusals.append(f"{arguments}: {refusal}")

    run()
    print(f"{len(refusals)} of {len(drawn)} refused", *refusals, sep="\n")
    assert len(refusals) <= max(1, MOST_REFUSED * len(drawn))


def test_a_forced_orbit_and_its_multipliers():
    def check(chain):
        orbit, n = solve(chain.model()), chain.size
        states, exact, monodromy = chain.by_scipy(orbit)
        size, multipliers = np.abs(exact[:, :n]).max(), np.linalg.eigvals(monodromy)
        growth = max(1, np.abs(multipliers).max())
        correction = np.linalg.solve(monodromy - np.eye(2 * n), exact[-1] - exact[0])
        assert np.abs(correction[:n]).max() < 2e-5 * size
        assert np.abs(states - exact[:-1])[:, :n].max() < 2e-5 * size * growth
        assert (
            np.abs(orbit.multipliers.values[:, None] - multipliers).min(axis=0).max()
            < 1e-4 * growth
        )
        assert orbit.peak() / chain.units[1] == pytest.approx(np.abs(exact[:, 0]).max(), rel=1e-2)

    hold(check, CHAINS, quick=8)


def test_the_bifurcations_of_a_branch():
    def check(chain):
        start = chain.frequency / chain.units[2]
        branch = follow(chain.model(), start, 1.3 * start)
        for point in branch.bifurcations[:3]:
            multipliers = np.linalg.eigvals(chain.by_scipy(point.orbit)[2])
            # A multiplier can jump across the circle where a contact begins.
            grazes = (
                chain.law == "contact"
                and abs(point.orbit.displacement[:, 0] / chain.units[1] - 0.3).min() < 1e-3
            )
            assert grazes or np.abs(np.abs(multipliers) - 1).min() < 1e-3
        ends = [np.linalg.eigvals(chain.by_scipy(branch.orbits[k])[2]) for k in (0, -1)]
        change = abs(np.subtract(*((np.abs(values) > 1).sum() for values in ends)))
        crossings = sum(2 if point.kind == "neimark" else 1 for point in branch.bifurcations)
        assert crossings >= change
        assert (crossings - change) % 2 == 0

    hold(
        check,
        CHAINS.filter(lambda chain: chain.coupling < 100 and chain.frequency > 0.4),
        quick=2,
    )


DAMPERS = {
    "van der Pol": lambda y, v: (y * y - 1) * v,
    "Rayleigh": lambda y, v: (v * v - 1) * v,
    "nonsmooth": lambda y, v: (abs(y) - 1) * v,
    "lopsided": lambda y, v: (y * y + y / 2 - 1) * v,
}


def test_a_limit_cycle_from_a_rough_estimate_of_its_period():
    def check(name, mu, factor, units):
        def rate(t, x):
            return x[1], -x[0] - mu * DAMPERS[name](*x)

        options = {"rtol": 1e-11, "atol": 1e-12, "events": lambda t, x: x[1]}
        run = solve_ivp(rate, (0, 30 + 6 * mu + 50 / mu), [2, 0], "LSODA", **options)
        period, peak = np.ptp(run.t_events[0][-3:]), np.abs(run.y_events[0][-2:, 0]).max()
        kg, m, s = units
        damper = o.Custom(lambda y, v: kg * m / s**2 * mu * DAMPERS[name](y / m, v * s / m))
        model = o.Oscillator(kg, 0, kg / s**2, damper)
        orbit = solve(model, guess=[2 * m, 0], period=factor * period * s)
        assert (orbit.period / s, orbit.peak() / m) == pytest.approx((period, peak), rel=1e-5)
        assert orbit.stable

    hold(
        check,
        st.sampled_from(list(DAMPERS)),
        decades(-0.3, 1.7),
        st.floats(0.6, 4),
        UNITS,
        quick=3,
    )
