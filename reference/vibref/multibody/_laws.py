"""The constitutive laws of the strains: Meijers 4.3."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from vibref import InputError, _require
from vibref._types import Array
from vibref.multibody._histories import History, checked


@dataclass(frozen=True)
class Elastic:
    """A linear law: stress = stiffness × strain + damping × strain rate, Meijers (4.40).

    Parameters
    ----------
    stiffness : float
        EA in N for stretch, GJ for twist and EI for bending in N m², N m/rad for a hinge, and N/m
        for a support.
    damping : float, optional
        In the unit of the stiffness times s.
    """

    stiffness: float
    damping: float = 0.0

    def __post_init__(self) -> None:
        _require.real("stiffness", self.stiffness, "[0, inf)")
        _require.real("damping", self.damping, "[0, inf)")


class Viscous(Elastic):
    """A viscous law: stress = damping × strain rate.

    Parameters
    ----------
    damping : float
        In the same unit as the damping of ``Elastic``.
    """

    def __init__(self, damping: float) -> None:
        super().__init__(0.0, damping)


@dataclass(frozen=True)
class Prescribed:
    """A drive: the strain follows a given time history.

    Parameters
    ----------
    history : float, scipy.interpolate.PPoly or callable
        The strain as a constant, a piecewise polynomial or a continuous function of time.
    """

    history: History

    def __post_init__(self) -> None:
        checked("a prescribed strain", self.history)


class Rigid(Prescribed):
    """A strain that the material keeps at zero.

    It differs from ``Prescribed(0)`` only in `inverse_dynamics`, where a path carries no stress.
    """


Law: TypeAlias = Elastic | Prescribed
RIGID: Prescribed = Rigid(0.0)
"""The law of a strain that stays zero, whatever its stress."""
FREE = Elastic(0.0)
"""The law of a strain that carries no stress, such as the angle of a frictionless hinge."""


def one_law_each(name: str, laws: Law | tuple[Law, ...], count: int) -> list[Law]:
    """Return a law for each of ``count`` strains, given one for all or a tuple of them."""
    given = list(laws) if isinstance(laws, tuple | list) else [laws] * count
    if len(given) != count or not all(isinstance(law, Elastic | Prescribed) for law in given):
        many = f", or a tuple of {count} of them" if count > 1 else ""
        raise InputError(f"{name} must be RIGID, FREE, Elastic, Viscous or Prescribed{many}")
    return given


def law_matrices(laws: list[Law], shape: Array) -> Array:
    """Return the stiffness and damping matrices of coupled strains, given that of a unit modulus.

    A free strain is eliminated by static condensation. A constrained one takes the moduli of the
    strain to which it is coupled.
    """
    moduli = np.array(
        [[law.stiffness, law.damping] if isinstance(law, Elastic) else [np.nan] * 2 for law in laws]
    )
    for row, law in enumerate(laws):
        if law == FREE:
            shape = shape - np.outer(shape[row], shape[row]) / shape[row, row]
    roots = np.sqrt(np.where(np.isnan(moduli), np.nan_to_num(moduli).max(axis=0), moduli)).T
    return np.asarray(shape * roots[:, :, None] * roots[:, None, :])
