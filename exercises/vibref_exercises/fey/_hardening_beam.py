"""The two beams on a cubic spring: that of Fey 2.7, and that of 3.3."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from vibref import oscillators, periodic
from vibref_exercises import Count, Real
from vibref_exercises.fey._branches import beam_family

Family: TypeAlias = "Callable[[float], oscillators.Oscillator]"
DOF = Count(6, "$n$, the dof of the reduced beam", allowed=(2, 12), draw=(3, 4))
DAMPING = Real(
    0.117, "$b$, the damping coefficient", "N s/m", allowed="(0, 100]", draw=(0.08, 0.14)
)
STABILITY = ("stable", "unstable")


def long_beam(dof: int, damping: float = 0.117, cubic: float = 4.56e6) -> Family:
    """The beam of Fey 2.7, which is 1.5 m long, as a function of the frequency in Hz."""
    return beam_family(oscillators.Cubic(cubic), damping=damping, force=19.69, dof=dof)


def short_beam(dof: int = 5, cubic: float = 3e9, damping: float = 2.0) -> Family:
    """The beam of Fey 3.3, which is 1 m long, as a function of the frequency in Hz."""
    support = oscillators.Cubic(cubic)
    return beam_family(support, damping=damping, force=15, length=1, dof=dof, spring=1000)


def odd_harmonics(highest: int, points: int | None = None) -> periodic.HarmonicBalance:
    """Harmonic balance with only the odd harmonics, since a symmetric motion has no others."""
    return periodic.HarmonicBalance(range(1, highest + 1, 2), points)


def upper_solution(family: Family, hz: float) -> periodic.Orbit:
    """A rough solution high on the resonance, reached from below the first natural frequency."""
    steps = periodic.Steps(largest=0.3, angle=20, shape_angle=20)
    return periodic.follow(
        family, 6, hz, odd_harmonics(3, 16), steps=steps, stability=False
    ).orbits[-1]


def word(stable: bool) -> str:
    return STABILITY[not stable]
