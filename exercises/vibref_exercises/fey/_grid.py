"""Fey's difference equations in another form, for the second routes to what his grid gives.

Central differences multiply each harmonic by a number, so the linear beam becomes a circulant
flexibility at y. That leaves one equation a point, which `vibref.textbook` solves and follows.
"""

from __future__ import annotations

import numpy as np

from vibref import oscillators, textbook
from vibref._types import Array
from vibref_exercises.fey._direct import Branch, PeriodMap
from vibref_exercises.fey._supports import Family

HOW = "the same difference equations through the beam's flexibility, with a path of their own"


def dynamic_stiffness(
    model: oscillators.Oscillator, step: float, points: int, order: int | None
) -> Array:
    """K + iΩB − Ω²M at each harmonic of a grid, by differences of an order or else exactly."""
    x = 2 * np.pi * np.fft.rfftfreq(points)[:, None, None]
    first, second = (1j * np.sin(x), -4 * np.sin(x / 2) ** 2) if order else (1j * x, -(x**2))
    if order == 4:
        first, second = first * (1 - second / 6), second * (1 - second / 12)
    first, second = first / step, second / step**2
    return np.asarray(model.stiffness + first * model.damping + second * model.mass)


def flexibility(model: oscillators.Oscillator, step: float, points: int, order: int) -> Array:
    """The response of y to a unit force on y, for each harmonic of a grid with this step in s."""
    return np.asarray(np.linalg.inv(dynamic_stiffness(model, step, points, order))[:, 0, 0])


def forces(model: oscillators.Oscillator, y: Array, periods: int = 1) -> tuple[Array, Array]:
    """The load less the support's force at each point, and the support's stiffness."""
    angles, q = 2 * np.pi * periods * np.arange(len(y)) / len(y), np.outer(y, np.eye(model.size)[0])
    force = model.excitation(angles) - model.force(q, 0 * q)
    return force[:, 0], model.derivatives(q, 0 * q)[0][:, 0, 0]


class Grid(Branch):
    """The solutions on so many points in all their periods. Their z is y at each point."""

    angle = 0.7  # the branch has a corner wherever a point of the grid enters the contact
    precision = 1e-4  # the multipliers jump there, so the search comes down to bisection

    def __init__(
        self, family: Family, hz: float, y: Array, step: float, periods: int = 1, order: int = 2
    ) -> None:
        """The guess y sets the points. For a subharmonic, the settled motion replaces it."""
        self.family, self.periods, self.order = family, periods, order
        if periods > 1:
            exact, turns = PeriodMap(family, "pieces"), periods * np.arange(len(y)) / len(y)
            y = exact.run(exact.settled(hz, periods), hz, turns).states[:, 0]
        super().__init__(hz, self.solved(hz, y), step)

    def solved(self, hz: float, guess: Array) -> Array:
        """The y at a frequency, on as many points as the guess has."""
        return textbook.damped_newton(lambda y: self.balance(y, hz)[:2], guess)

    def balance(self, z: Array, hz: float) -> tuple[Array, Array, Array]:
        from scipy.linalg import circulant

        model, n = self.family(hz), len(z)
        force, stiffness = forces(model, z, self.periods)
        steps = self.periods / (n * hz), self.periods / (n * (hz + 1e-7))
        spectra = [flexibility(model, step, n, self.order) for step in steps]
        response, shifted = np.fft.irfft(spectra * np.fft.rfft(force), n)
        jacobian = circulant(np.fft.irfft(spectra[0], n)) * stiffness
        jacobian[np.diag_indices(n)] += 1
        return z - response, jacobian, (response - shifted) / 1e-7

    def monodromy(self, x: Array) -> Array:
        model, y = self.family(self.hz(x)), self.motion(x)
        stiffness = np.tile(model.stiffness, (len(y), 1, 1))
        stiffness[:, 0, 0] += forces(model, y)[1]
        damping = np.broadcast_to(model.damping, stiffness.shape)
        return textbook.newmark_monodromy(model.mass, damping, stiffness, self.periods / self.hz(x))
