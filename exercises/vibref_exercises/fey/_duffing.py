"""Resonant solutions of the one-dof Duffing model, started from its free vibration."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from vibref import ConvergenceError, periodic
from vibref._types import Array
from vibref_exercises.fey import _direct, _supports
from vibref_exercises.fey._beam import half_beam

THIRD = Fraction(1, 3)
# By one harmonic, a 1/3 subharmonic bears most damping where its own frequency is √1.5 f1.
MOST_DAMPED = 3 * np.sqrt(1.5)


def static() -> float:
    """The static displacement in m, which is the unit of the dimensionless displacement ζ."""
    return float(_supports.FORCE / half_beam(dof=1).stiffness.item())


def undamped(
    mu: float, hz: float, ratio: Fraction, phase: float, scheme: _supports.Scheme
) -> periodic.Orbit:
    """The solution near the free vibration a cos(ratio · 2πft + phase), without damping."""
    omega, periods = hz / _supports.natural_hz(), ratio.denominator
    square = ((float(ratio) * omega) ** 2 - 1) / (0.75 * mu)
    if square <= 0:
        raise ConvergenceError(f"no free vibration is as slow as {ratio} of {hz:.4g} Hz")
    angles = np.linspace(0, 2 * np.pi * periods, 256 * periods, endpoint=False)[:, None]
    free = np.sqrt(square) * np.cos(float(ratio) * angles + phase)
    forced = np.cos(angles) / (1 - omega**2 + 1.5 * mu * square)
    model, guess = _supports.supported_beam(1, 0, mu=mu)(hz), static() * (free + forced)
    return periodic.solve(model, scheme, guess=guess, subharmonic=periods)


def damped(mu: float, xi: float, hz: float, orbit: periodic.Orbit) -> periodic.Orbit:
    """Continue an undamped solution in the damping, up to ξ."""
    branch = periodic.follow(
        lambda value: _supports.supported_beam(1, value, mu=mu)(hz),
        0,
        xi,
        guess=orbit,
        stability=False,
        until="fold",
    )
    if branch.ending != "stop":
        limit = branch.parameters.max()
        raise ConvergenceError(f"at {hz:.4g} Hz this solution ends at ξ = {limit:.4g}", branch)
    return branch.orbits[-1]


def third_island(mu: float, xi: float, scheme: _supports.Scheme | None = None) -> periodic.Branch:
    """The closed branch of symmetric 1/3 subharmonics."""
    hz = MOST_DAMPED * _supports.natural_hz()
    scheme = scheme or periodic.HarmonicBalance(range(1, 40, 2), points=64)
    orbit = damped(mu, xi, hz, undamped(mu, hz, THIRD, 0, scheme))
    return _supports.island(_supports.supported_beam(1, xi, mu=mu), hz, orbit)


def symmetric_map(mu: float, xi: float, method: str = "taylor") -> _direct.PeriodMap:
    """The map over half periods, for the second routes."""
    return _direct.PeriodMap(_supports.supported_beam(1, xi, mu=mu), method, symmetric=True)


def third_by_shooting(mu: float, xi: float) -> tuple[_direct.Shot, list[Array], list[float]]:
    """`third_island` by the textbook methods: its branch, the path round it, and its folds."""
    branch = _direct.Shot(symmetric_map(mu, xi), MOST_DAMPED * _supports.natural_hz(), 3, step=0.15)
    path = branch.island()
    return branch, path, branch.places(branch.find("fold", path))
