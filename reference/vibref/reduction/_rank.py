"""The rank check of a component mode set: Fey 2.2.4 and 2.3.2."""

import warnings

import numpy as np
import scipy.linalg

from vibref._types import Array
from vibref.reduction._component import Component
from vibref.reduction._statics import projected

CANCELLATION = 1e-8  # a smaller share of the energy costs (2.40) more than half of the digits


class RankWarning(UserWarning):
    """The kept modes leave so little to the static modes that these nearly cancel (Fey 2.2.4)."""


def independent(
    component: Component, residuals: Array, kept: Array, energies: Array
) -> tuple[Array, Array, float]:
    """What static modes add to the kept modes, as shapes that are orthogonal in M and in K.

    ``residuals`` are the static modes less their parts along ``kept``, and ``energies`` is xᵀ K x
    of each before that. Returns shapes of unit modal stiffness, their modal masses, and the least
    share of the energy that any combination has left. This is the singular value decomposition
    that 2.3.2 asks for, in the energy norm, which knows no units. Shapes that are only rounding
    error are left out.
    """
    scaled = residuals / np.sqrt(np.where(energies > 0, energies, np.inf))
    shares, mixes = np.linalg.eigh(projected(component.stiffness, scaled))
    sound = shares > max(1e-13 * shares.max(initial=0), 1e-20)
    sound[: max(len(shares) + kept.shape[1] - component.size, 0)] = False
    shapes = scaled @ (mixes[:, sound] / np.sqrt(shares[sound]))
    shapes -= kept @ (kept.T @ (component.mass @ shapes))
    matrices = (projected(matrix, shapes) for matrix in (component.mass, component.stiffness))
    masses, mixes = scipy.linalg.eigh(*matrices)
    least = shares.min(initial=1.0) if sound.all() else 0.0
    return shapes @ mixes, np.maximum(masses, 0), float(least)


def warn_of_cancellation(kind: str, share: float, dropped: int, remedy: str = "") -> None:
    loss = f"{dropped} dropped as dependent" if dropped else f"{share:.0e} of their energy is left"
    message = f"the {kind} modes cancel against the kept modes ({loss}){remedy}"
    warnings.warn(message, RankWarning, stacklevel=3)
