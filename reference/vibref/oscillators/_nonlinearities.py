"""The ready-made nonlinearities: springs, dampers and friction that act on one coordinate."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vibref import _require
from vibref._types import Array
from vibref.oscillators._elements import SIDES, Local

ARCTAN = 0  # in the place of a power, this marks a term that is an arctangent


class Term(NamedTuple):
    """The force c (u - level)^power, or c arctan(u / level) for the power ARCTAN.

    u is y or, with ``on_velocity``, y'. With a side of ±1 the term acts only where u - level has
    that sign. Every ready-made nonlinearity is a sum of such terms.
    """

    coefficient: float
    power: int
    level: float = 0.0
    side: int = 0
    on_velocity: bool = False

    def force(self, u: Array) -> Array:
        """Return the force in N at the displacements or velocities ``u``."""
        if self.power == ARCTAN:
            return self.coefficient * np.arctan(u / self.level)
        u = u - self.level if self.level else u
        if self.side:
            u = np.maximum(u, 0.0) if self.side > 0 else np.minimum(u, 0.0)
        return self.coefficient * (u * u * u if self.power == 3 else u**self.power)

    def slope(self, u: Array) -> Array:
        """Return the derivative of the force with respect to ``u``."""
        if self.power == ARCTAN:
            return self.coefficient * self.level / (self.level**2 + u * u)
        u = u - self.level if self.level else u
        slope = self.coefficient * self.power * u ** (self.power - 1)
        return slope * (self.side * u > 0) if self.side else slope


@dataclass(frozen=True, eq=False)
class ReadyMade(Local):
    """A nonlinearity whose law and slope are given by its terms."""

    def terms(self) -> tuple[Term, ...]:
        """Return the terms whose sum is the force."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Cubic(ReadyMade):
    """Duffing's cubic spring, with the force k y³.

    Parameters
    ----------
    stiffness : float
        k in N/m³. A negative one softens.
    at : int or array_like, optional
        The degree of freedom y, or weights w with y = w · q, such as (1, -1) between two masses.
    """

    stiffness: float

    def __post_init__(self) -> None:
        self._require_real(stiffness="(-inf, inf)")

    def terms(self) -> tuple[Term, ...]:
        return (Term(self.stiffness, 3),)


@dataclass(frozen=True, eq=False)
class _OneSided(ReadyMade):
    stiffness: float
    level: float = 0.0
    side: str = "below"

    def __post_init__(self) -> None:
        self._require_real(stiffness="(-inf, inf)", level="(-inf, inf)")
        _require.one_of("side", self.side, SIDES)


class OneSidedLinear(_OneSided):
    """A spring k (y - level) that acts on one side of a level only: Fey (C.5).

    Parameters
    ----------
    stiffness : float
        k in N/m.
    level : float, optional
        The displacement at which contact begins, in m.
    side : {"below", "above"}, optional
        The side of the level on which the spring acts.
    at : int or array_like, optional
        The degree of freedom y, or weights w with y = w · q.
    """

    def terms(self) -> tuple[Term, ...]:
        return (Term(self.stiffness, 1, self.level, SIDES[self.side]),)


class OneSidedCubic(_OneSided):
    """A spring k (y - level)³ that acts on one side of a level only.

    Parameters
    ----------
    stiffness : float
        k in N/m³.
    level : float, optional
        The displacement at which contact begins, in m.
    side : {"below", "above"}, optional
        The side of the level on which the spring acts.
    at : int or array_like, optional
        The degree of freedom y, or weights w with y = w · q.
    """

    def terms(self) -> tuple[Term, ...]:
        return (Term(self.stiffness, 3, self.level, SIDES[self.side]),)


@dataclass(frozen=True, eq=False)
class Backlash(ReadyMade):
    """A linear spring with clearance, which exerts no force while -gap < y < gap.

    Parameters
    ----------
    stiffness : float
        In N/m.
    gap : float
        Half the total clearance, in m.
    at : int or array_like, optional
        The degree of freedom y, or weights w with y = w · q.
    """

    stiffness: float
    gap: float

    def __post_init__(self) -> None:
        self._require_real(stiffness="(-inf, inf)", gap="[0, inf)")

    def terms(self) -> tuple[Term, ...]:
        return Term(self.stiffness, 1, -self.gap, -1), Term(self.stiffness, 1, self.gap, 1)


@dataclass(frozen=True, eq=False)
class SmoothFriction(ReadyMade):
    """Regularised Coulomb friction, with the force (2/π) force · arctan(y' / speed).

    Parameters
    ----------
    force : float
        The friction force at a high sliding speed, in N.
    speed : float
        The sliding speed at which half that force is reached, in m/s.
    at : int or array_like, optional
        The degree of freedom y, or weights w with y = w · q.
    """

    force: float
    speed: float

    def __post_init__(self) -> None:
        self._require_real(force="(-inf, inf)", speed="(0, inf)")

    def terms(self) -> tuple[Term, ...]:
        return (Term(2 / np.pi * self.force, ARCTAN, self.speed, on_velocity=True),)


@dataclass(frozen=True, eq=False)
class NonlinearDamper(ReadyMade):
    """A quadratic or cubic damper, with the force c y' abs(y')^(power - 1).

    Parameters
    ----------
    coefficient : float
        c in N (s/m)^power.
    power : {2, 3}, optional
        The power of the speed.
    at : int or array_like, optional
        The degree of freedom y, or weights w with y = w · q.
    """

    coefficient: float
    power: int = 2

    def __post_init__(self) -> None:
        self._require_real(coefficient="(-inf, inf)")
        _require.whole("power", self.power, 2, 3)

    def terms(self) -> tuple[Term, ...]:
        if self.power == 3:
            return (Term(self.coefficient, 3, on_velocity=True),)
        return tuple(Term(side * self.coefficient, 2, 0.0, side, True) for side in (-1, 1))
