"""Response curves in one harmonic, with their jumps: Meijers (3.25)-(3.29).

With z = C² and w = Ω², the balance (3.27) is G = z ((K − w)² + 4κ² w) − f² = 0, where K(z) is the
spring's equivalent stiffness. For Duffing's spring it is ω0² + ¾ μ z.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array
from vibref.perturbation._motion import checked_spring, real_roots

Z = Polynomial([0, 1])


@dataclass(frozen=True)
class Response:
    """x = amplitude cos(Ωt − phase). It is not ``stable`` between two vertical tangents."""

    amplitude: float
    phase: float
    stable: bool


@dataclass(frozen=True)
class Jump:
    """A fold, where a ``sweep`` of the frequency jumps to the amplitude ``landing``, if any."""

    frequency: float
    amplitude: float
    landing: float | None
    sweep: Literal["up", "down"]


@dataclass(frozen=True, eq=False)
class ResponseCurve:
    """The steady responses of ẍ + 2 decay ẋ + spring(x) = force cos Ωt, for an odd spring.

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
            raise InputError("spring must be odd for one harmonic to balance: try near_resonance")
        _require.real("force", self.force, "[1e-50, 1e50]")
        _require.real("decay", self.decay, "[0, 1e50]")

    def responses(self, frequency: float) -> tuple[Response, ...]:
        """Every response at one frequency, by rising amplitude."""
        w = _require.real("frequency", frequency, "[0, 1e50]") ** 2
        balance, stiffness = self._balance(w), self._stiffness()
        return tuple(
            Response(
                math.sqrt(z),
                math.atan2(2 * self.decay * frequency, stiffness(z) - w),
                bool(balance.deriv()(z) > 0),
            )
            for z in real_roots(balance)
            if z > 0
        )

    def frequencies(self, amplitudes: ArrayLike) -> Array:
        """The lower and the upper Ω at each amplitude, as two rows. NaN marks that there is none.

        This is Meijers (3.28), with the sign under its root corrected.
        """
        z = _squares(amplitudes)
        return self._solved(z, 0.0, self.force**2 / z)

    def fold_locus(self, amplitudes: ArrayLike) -> Array:
        """The two Ω at which the curve of some force has a vertical tangent, in the same form."""
        z = _squares(amplitudes)
        lean = z * self._stiffness().deriv()(z)
        return self._solved(z, lean, lean**2)

    def backbone(self, amplitudes: ArrayLike) -> Array:
        """The frequency of free, undamped vibration at each amplitude, or NaN."""
        return _positive_root(self._stiffness()(_squares(amplitudes)))

    def jumps(self) -> tuple[Jump, ...]:
        """The vertical tangents, by rising frequency."""
        stiffness, drag, f2 = self._stiffness(), 4 * self.decay**2, self.force**2
        lean = 2 * Z**2 * stiffness.deriv()  # G = ∂G/∂z = 0 gives w = K + f² / lean
        folds = real_roots(Z * (f2**2 + drag * lean * (stiffness * lean + f2)) - f2 * lean**2)
        jumps = []
        for z in folds[folds > 0]:
            if (w := stiffness(z) + f2 / lean(z)) <= 0:
                continue
            balance = self._balance(w)
            falls = balance.deriv(2)(z) > 0  # the stable side is then the upper one
            others = real_roots(balance)
            others = others[(others > 0) & (np.abs(others - z) > 1e-5 * z)]
            beyond = others[others < z][::-1] if falls else others[others > z]
            landing = math.sqrt(beyond[0]) if beyond.size else None
            rising = falls == (2 * (w - stiffness(z)) + drag > 0)  # the sign of ∂G/∂w
            jumps.append(Jump(math.sqrt(w), math.sqrt(z), landing, "up" if rising else "down"))
        return tuple(sorted(jumps, key=lambda jump: jump.frequency))

    def _stiffness(self) -> Polynomial:
        odd = np.asarray(self.spring)[::2]
        return Polynomial([k * math.comb(2 * j + 1, j) / 4**j for j, k in enumerate(odd)])

    def _balance(self, w: float) -> Polynomial:
        return Z * ((self._stiffness() - w) ** 2 + 4 * self.decay**2 * w) - self.force**2

    def _solved(self, z: Array, shift: Array | float, right: Array) -> Array:
        """Both Ω that solve (K + shift − w)² + 4κ² w = right."""
        centre, square = self._stiffness()(z) + shift, self.decay**2
        spread = _positive_root(right + 4 * square * (square - centre))
        return _positive_root(centre - 2 * square + np.stack([-spread, spread]))


def _squares(amplitudes: ArrayLike) -> Array:
    values = _require.array("amplitudes", amplitudes)
    if (values <= 0).any():
        raise InputError("amplitudes must be above 0")
    return values**2


def _positive_root(square: Array) -> Array:
    return np.asarray(np.sqrt(np.where(square >= 0, square, np.nan)))
