"""Every threshold of the path follower is relative, so it takes the same steps in any units.

The units are powers of 4, which leave nearly all rounding as it is.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

from vibref import oscillators as o
from vibref.periodic import Differences, HarmonicBalance, Steps, follow, switch

pytestmark = pytest.mark.filterwarnings("ignore::vibref.AccuracyWarning")  # the grids are coarse
GRID, LONG = Differences(16), Steps(largest=0.4, angle=20, shape_angle=20)
RING = np.cos(np.arange(24)[:, None] * np.pi / 12)


class Units(NamedTuple):
    kg: float
    m: float
    s: float
    r: float  # the unit of the parameter

    def model(self, b, k, cubic=0.0, force=0.0, w=1.0, order=1, contact=0.0, rayleigh=0.0):
        kg, m, s, _ = self
        parts = [o.Cubic(cubic * kg / (m * s) ** 2), o.NonlinearDamper(rayleigh * kg * s / m**2, 3)]
        parts += [o.OneSidedLinear(contact * kg / s**2, 0.0 if order else m, "above")] * bool(
            contact
        )
        load = [o.Harmonic(force * kg * m / s**2, order=order)] * bool(force)
        return o.Oscillator(kg, b * kg / s, k * kg / s**2, parts, load, w and w / s)

    def follow(self, family, start, stop, scheme=GRID, back=None, guess=None, **options):
        options |= {
            "back": back and back * self.r,
            "guess": None if guess is None else guess * self.m,
        }
        ends = start * self.r, stop * self.r
        return follow(lambda r: family(r / self.r), *ends, scheme, steps=LONG, **options)


def from_rest(u):
    return u.follow(lambda r: u.model(0.1, 1, 1, r, 2), 0, 5, back=-3)


def through_rest(u):
    return u.follow(lambda r: u.model(0.1, 2, 1, r - 0.5), -1, 2)


def corner(u):
    return u.follow(lambda r: u.model(1, 1, force=r, order=0, contact=-2), 0.5, 2, stability=False)


def island(u):
    options = {"guess": 0.5 * RING, "subharmonic": 3, "back": 2}
    return u.follow(
        lambda r: u.model(0.02, 1, 0.7, 1, r), 3.3, 9, HarmonicBalance([1, 3], 8), **options
    )


def after_homotopy(u):
    return u.follow(lambda r: u.model(0.02, 1, 0.05, 1, r), 1.26, 1.3)


def refined(u):
    return u.follow(lambda r: u.model(0.3, 1, 1, 1, r), 0.5, 0.35, None)


def hopf(u):
    options = {"guess": RING, "period": 6 * u.s, "stability": False}
    return u.follow(lambda r: u.model(2 - r, 1, w=None, rayleigh=0.3), 2.2, 1, **options)


def buckled(u):
    old = u.follow(lambda r: u.model(1, 2 - r, 1), 1.5, 2.4, guess=0 * RING)
    return switch(old.bifurcations[0], steps=LONG)


def straight(u):
    old = u.follow(lambda r: u.model(1, 2 - r, 1), 2.4, 1.5, guess=0.6 + 0 * RING)
    return switch(old.bifurcations[0], steps=LONG)


def asymmetric(u):
    old = u.follow(lambda r: u.model(0.05, 1, 1, 2, r), 1.1, 0.6, HarmonicBalance(5, 32))
    return switch(old.find("symmetry-breaking")[0], steps=LONG)


def doubled(u):
    old = u.follow(lambda r: u.model(0.1, 1, 0, 1, r, contact=1), 3, 2, Differences(64, 2))
    return switch(old.find("flip")[0], steps=LONG)


@cache
def summary(scenario, units):
    branch = scenario(units)
    rows = np.c_[branch.parameters / units.r, branch.peaks() / units.m]
    return branch.ending, [point.kind for point in branch.bifurcations], rows


@pytest.mark.parametrize("powers", [(9, -11, 5, 13), (-7, 12, -6, -10)], ids=["A", "B"])
@pytest.mark.parametrize(
    ("scenario", "ending"),
    [
        (from_rest, "stop"),
        (through_rest, "stop"),
        (corner, "back"),
        (island, "closed"),
        (after_homotopy, "stop"),
        (refined, "stop"),
        (hopf, "equilibrium"),
        (buckled, "stop"),
        (straight, None),
        (asymmetric, "merged"),
        (doubled, "merged"),
    ],
)
def test_the_same_points_in_any_units(scenario, ending, powers):
    *plain, rows = summary(scenario, Units(1.0, 1.0, 1.0, 1.0))
    *other, other_rows = summary(scenario, Units(*(4.0**k for k in powers)))
    assert other == plain
    assert plain[0] in ([ending] if ending else ["stop", "back"])
    if scenario in (buckled, straight):  # at rest, the search for a scale goes by decades
        rows, other_rows = rows[-1], other_rows[-1]
    elif ending in ("equilibrium", "merged"):  # round-off decides the last steps to a singularity
        rows, other_rows = rows[:8], other_rows[:8]
    assert_allclose(other_rows, rows, rtol=1e-4, atol=1e-7)
