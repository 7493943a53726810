"""The exact motion on a one-sided linear spring, pieced together from closed forms."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

from ._types import Array

Complex: TypeAlias = NDArray[np.complex128]
Piece: TypeAlias = tuple[float, float, int, Complex, Complex]
SAMPLES = 200  # in each piece, y is sampled this often to bracket a crossing


class Bilinear:
    """M q'' + B q' + K q + k min(y, 0) e = Re(F exp(iΩt)), where y = e · q is the first entry of q.

    On each side of y = 0 the system is linear, so its motion is the forced response plus free
    modes, and only the times of contact need a root finder. Fey 7.4 treats this system. The fast
    counterpart is `vibref.integration.integrate` on a `OneSidedLinear` spring.

    Parameters
    ----------
    mass, damping, stiffness
        M in kg, B in N s/m and K in N/m, shape (n, n). No mode may be critically damped.
    spring
        k in N/m.
    load
        The complex amplitudes F in N, shape (n,).

    Examples
    --------
    A free swing takes π s on the soft side, and π/2 s on the side that is four times as stiff:

    >>> swing = Bilinear(np.eye(1), np.zeros((1, 1)), np.eye(1), spring=3, load=[0])
    >>> swing.advance(np.array([1.0, 1.0]), frequency=4 / 3)[0].round(9)
    array([1., 1.])
    """

    def __init__(
        self, mass: Array, damping: Array, stiffness: Array, spring: float, load: ArrayLike
    ) -> None:
        # For each sign of y: the eigenvalues, the modes, their inverse, and the modal load.
        n, self.sides = len(mass), {}
        for sign, extra in (1, 0), (-1, spring):
            forces = np.hstack([stiffness + extra * np.diag(np.eye(n)[0]), damping])
            matrix = np.vstack([np.eye(n, 2 * n, n), -np.linalg.solve(mass, forces)])
            rates, modes = np.linalg.eig(matrix)
            inverse = np.linalg.inv(modes)
            drive = inverse[:, n:] @ np.linalg.solve(mass, np.asarray(load, complex))
            self.sides[sign] = rates, modes, inverse, drive

    def pieces(self, state: Array, frequency: float, periods: int = 1) -> Iterator[Piece]:
        """Piece the motion together, from one crossing of y = 0 to the next.

        Parameters
        ----------
        state, frequency, periods
            (q, q') at t = 0, shape (2n,), Ω in rad/s, and the number of periods of the load.

        Yields
        ------
        start, length, sign, terms, exponents
            The first two are in s, and the sign is that of y. At the time s after the start, the
            state is Re(terms @ exp(exponents · s)). A long stay on one side is several pieces.
        """
        t, end, sign = 0.0, 2 * np.pi * periods / frequency, 1 if state[0] > 0 else -1
        while end - t > 1e-14 * end:
            rates, modes, inverse, drive = self.sides[sign]
            forced = modes @ (drive / (1j * frequency - rates)) * np.exp(1j * frequency * t)
            terms = np.column_stack([modes * (inverse @ (state - forced.real)), forced])
            exponents = np.append(rates, 1j * frequency)
            span, crossed = _time_to_crossing(sign * terms[0], exponents, end - t)
            yield t, span, sign, terms, exponents
            t, state = t + span, (terms @ np.exp(exponents * span)).real
            sign = -sign if crossed else sign

    def advance(self, state: Array, frequency: float, periods: int = 1) -> tuple[Array, Array]:
        """Find the state after whole periods of the load, and its derivatives.

        Parameters
        ----------
        state, frequency, periods
            (q, q') at t = 0, shape (2n,), Ω in rad/s, and the number of periods of the load.

        Returns
        -------
        state, derivatives : ndarray
            The final state, and its derivatives with respect to the initial state and to Ω,
            shape (2n, 2n + 1). They do not jump at y = 0, since the force does not.
        """
        tangent, i_omega = np.eye(len(state), len(state) + 1), 1j * frequency
        for t, span, sign, terms, exponents in self.pieces(state, frequency, periods):
            rates, modes, inverse, drive = self.sides[sign]
            growth, forced = np.exp(exponents * span), terms[:, -1]
            slope = modes @ (-1j * drive / (i_omega - rates) ** 2) * np.exp(i_omega * t)
            tangent[:, -1] -= (slope + 1j * t * forced).real  # the forced response's part
            tangent = (modes * growth[:-1] @ inverse).real @ tangent
            tangent[:, -1] += ((slope + 1j * (t + span) * forced) * growth[-1]).real
        # The period shrinks as Ω grows, so the last state is taken earlier.
        tangent[:, -1] -= (terms @ (exponents * growth)).real * (t + span) / frequency
        return (terms @ growth).real, tangent


def _time_to_crossing(terms: Complex, exponents: Complex, longest: float) -> tuple[float, bool]:
    """Return how long Re Σ terms exp(exponents t) stays positive, and whether it then crosses 0."""

    def height(t: float) -> float:
        return float((np.exp(exponents * t) @ terms).real)

    step = min(longest / SAMPLES, 0.1 / np.abs(exponents).max())
    powers = np.cumprod(np.broadcast_to(np.exp(exponents * step), (SAMPLES, len(terms))), axis=0)
    below = np.flatnonzero((powers @ terms).real < 0)
    if not below.size:
        return SAMPLES * step, False
    before, after = max(below[0], 1e-6) * step, (below[0] + 1) * step
    if height(before) * height(after) > 0:  # a contact too short to tell from rounding
        return before, True
    return brentq(height, before, after, xtol=1e-12 * step), True
