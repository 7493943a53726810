"""Response curves in one harmonic, with their jumps: Meijers (3.25)-(3.29).

With z = C² and w = Ω², the balance (3.27) is G = z ((K − w)² + 4κ² w) − f² = 0, where K(z) is the
spring's equivalent stiffness. For Duffing's spring it is ω0² + ¾ μ z.
"""

import math
from dataclasses import dataclass
from itertools import cycle
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array
from vibref.perturbation._motion import checked_spring
from vibref.perturbation._roots import horner, positive_roots

Z = Polynomial([0, 1])


@dataclass(frozen=True)
class Response:
    """A steady response x = amplitude cos(Ωt − phase).

    Attributes
    ----------
    amplitude : float
        In m.
    phase : float
        The lag behind the load, in rad.
    stable : bool
        False on the part of the response curve between two vertical tangents. Other instabilities,
        such as period doubling, are not examined.
    """

    amplitude: float
    phase: float
    stable: bool


@dataclass(frozen=True)
class Jump:
    """A fold (saddle-node bifurcation) of a response curve, where a frequency sweep jumps.

    Attributes
    ----------
    frequency : float
        In rad/s.
    amplitude : float
        The amplitude before the jump, in m.
    landing : float or None
        The amplitude after the jump, or None if there is no response to jump to.
    sweep : {"up", "down"}
        The direction of the sweep that jumps here.
    """

    frequency: float
    amplitude: float
    landing: float | None
    sweep: Literal["up", "down"]


@dataclass(frozen=True, eq=False)
class ResponseCurve:
    """The response curve of ẍ + 2κ ẋ + spring(x) = f cos Ωt in one harmonic: Meijers (3.27).

    The amplitude C solves C² ((K − Ω²)² + 4κ² Ω²) = f², where K is the equivalent stiffness of the
    spring. For Duffing's spring, K = k1 + ¾ k3 C².

    Parameters
    ----------
    spring : array_like
        The coefficients [k1, 0, k3, ...] of an odd restoring force, per unit mass.
    force : float
        The amplitude f of the load per unit mass, in m/s².
    decay : float, optional
        The decay rate κ, in 1/s.

    Examples
    --------
    >>> curve = ResponseCurve([1, 0, 0.1], force=1, decay=0.1)
    >>> [(jump.sweep, round(jump.frequency, 3)) for jump in curve.jumps()]
    [('down', 1.314), ('up', 1.404)]
    >>> [response.stable for response in curve.responses(1.35)]
    [True, False, True]
    """

    spring: ArrayLike
    force: float
    decay: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "spring", terms := checked_spring(self.spring))
        if terms[1::2].any():
            raise InputError("spring must hold only odd powers of x: for others use near_resonance")
        _require.real("force", self.force, "[1e-50, 1e50]")
        _require.real("decay", self.decay, "[0, 1e50]")

    def responses(self, frequency: float) -> tuple[Response, ...]:
        """Return every response at a ``frequency`` in rad/s, by increasing amplitude."""
        w = _require.real("frequency", frequency, "[0, 1e50]") ** 2
        stiffness = self._stiffness()
        return tuple(
            # G is negative at z = 0, so it rises through every other root. There ∂G/∂z > 0.
            Response(math.sqrt(z), math.atan2(2 * self.decay * frequency, stiffness(z) - w), stable)
            for z, stable in zip(self._squared_amplitudes(w), cycle([True, False]))
        )

    def frequencies(self, amplitudes: ArrayLike) -> Array:
        """Find the frequencies at which the response has given amplitudes.

        This is Meijers (3.28), with the sign under its root corrected.

        Parameters
        ----------
        amplitudes : array_like
            Positive amplitudes, in m.

        Returns
        -------
        ndarray, shape (2, ...)
            The lower and the upper frequency for each amplitude in rad/s, or NaN if there is none.
        """
        z = _squares(amplitudes)
        return self._both_frequencies(z, 0.0, self.force**2 / z)

    def fold_locus(self, amplitudes: ArrayLike) -> Array:
        """Find the locus of the vertical tangents of the response curves for all forces.

        Parameters
        ----------
        amplitudes : array_like
            Positive amplitudes, in m.

        Returns
        -------
        ndarray, shape (2, ...)
            The lower and the upper frequency for each amplitude in rad/s, or NaN if there is none.
        """
        z = _squares(amplitudes)
        shift = z * self._stiffness().deriv()(z)
        return self._both_frequencies(z, shift, shift**2)

    def backbone(self, amplitudes: ArrayLike) -> Array:
        """Return the frequency of free vibration in rad/s at ``amplitudes`` in m, or NaN."""
        return _root_or_nan(self._stiffness()(_squares(amplitudes)))

    def jumps(self) -> tuple[Jump, ...]:
        """Return the folds, where the curve is vertical, in order of increasing frequency."""
        stiffness, drag, f2 = self._stiffness(), 4 * self.decay**2, self.force**2
        shift = 2 * Z**2 * stiffness.deriv()  # G = ∂G/∂z = 0 gives w = K + f² / shift
        folds, jumps = Z * (f2**2 + drag * shift * (stiffness * shift + f2)) - f2 * shift**2, []
        for z in positive_roots(folds):
            detuning = f2 / shift(z)
            w = stiffness(z) + detuning
            if drag * polyval(z, np.abs(stiffness.coef)) > f2 / z:  # then G = 0 cancels less
                w = (f2 / z - detuning**2) / drag
            if w > 0:
                jumps.append(self._jump(z, float(w), rises_with_w=2 * detuning + drag > 0))
        return tuple(sorted(jumps, key=lambda jump: jump.frequency))

    def _jump(self, z: float, w: float, rises_with_w: bool) -> Jump:
        """The jump at a fold (z, w), given the sign of ∂G/∂w there."""
        balance = self._balance(w)
        falls = balance.deriv(2)(z) > 0  # the stable side of the fold is then the upper one
        # Rounding may split the fold's double root. Any other root lies past another extreme of G.
        extremes = sorted(positive_roots(balance.deriv()), key=lambda extreme: abs(extreme - z))[1:]
        beyond = [
            root
            for root in self._squared_amplitudes(w)
            if any(root < extreme < z if falls else z < extreme < root for extreme in extremes)
        ]
        landing = math.sqrt(max(beyond) if falls else min(beyond)) if beyond else None
        return Jump(math.sqrt(w), math.sqrt(z), landing, "up" if falls == rises_with_w else "down")

    def _squared_amplitudes(self, w: float) -> list[float]:
        """The roots z of G. Its factored form tells apart the close pair of a weak force."""
        detuning = (self._stiffness() - w).coef.astype(float).tolist()
        damping = 4 * self.decay**2 * w

        def balance(z: float) -> float:
            elastic = horner(detuning, z)
            return z * (elastic * elastic + damping) - self.force**2

        return positive_roots(self._balance(w), balance)

    def _stiffness(self) -> Polynomial:
        """The equivalent stiffness K(z): the first harmonic of the force, over the amplitude."""
        odd = np.asarray(self.spring)[::2]
        return Polynomial([k * math.comb(2 * j + 1, j) / 4**j for j, k in enumerate(odd)])

    def _balance(self, w: float) -> Polynomial:
        """G as a polynomial in z."""
        return Z * ((self._stiffness() - w) ** 2 + 4 * self.decay**2 * w) - self.force**2

    def _both_frequencies(self, z: Array, shift: Array | float, right: Array) -> Array:
        """Both Ω that solve (K + shift − w)² + 4κ² w = right."""
        centre, square = self._stiffness()(z) + shift, self.decay**2
        spread = _root_or_nan(right + 4 * square * (square - centre))
        return _root_or_nan(centre - 2 * square + np.stack([-spread, spread]))


def _squares(amplitudes: ArrayLike) -> Array:
    values = _require.array("amplitudes", amplitudes)
    if (values <= 0).any():
        raise InputError("amplitudes must be above 0")
    return values**2


def _root_or_nan(square: Array) -> Array:
    return np.asarray(np.sqrt(np.where(square >= 0, square, np.nan)))
