"""The rank check of a component mode set: Fey 2.2.4 and 2.3.2."""

import warnings

import numpy as np
import scipy.linalg

from vibref._types import Array
from vibref.reduction._component import Component
from vibref.reduction._statics import projected

CANCELLATION = 1e-8  # with a smaller fraction of the energy, (2.40) loses over half of its digits
# A fraction of the energy is only rounding error if it is below either of these two limits.
RELATIVE_NOISE = 1e-13  # times the largest fraction
ABSOLUTE_NOISE = 1e-20


class RankWarning(UserWarning):
    """The static modes are nearly combinations of the kept modes, and so cancel: Fey 2.2.4."""


def independent_shapes(
    component: Component, residuals: Array, kept: Array, energies: Array
) -> tuple[Array, Array, float]:
    """Return what static modes add to the kept modes, as shapes that are orthogonal in M and K.

    ``residuals`` are the static modes minus their components along ``kept``, and ``energies`` is
    xᵀ K x of each before that subtraction. The results are shapes of unit modal stiffness, their
    modal masses, and the smallest fraction of the energy that is left in any combination.

    This is the singular value decomposition of Fey 2.3.2, in the energy norm, so that it does not
    depend on the units. Shapes that consist of rounding error are dropped.
    """
    scaled = residuals / np.sqrt(np.where(energies > 0, energies, np.inf))
    fractions, combinations = np.linalg.eigh(projected(component.stiffness, scaled))
    significant = fractions > max(RELATIVE_NOISE * fractions.max(initial=0), ABSOLUTE_NOISE)
    # The model cannot have more shapes than the component has dof.
    significant[: max(len(fractions) + kept.shape[1] - component.size, 0)] = False
    shapes = scaled @ (combinations[:, significant] / np.sqrt(fractions[significant]))
    shapes -= kept @ (kept.T @ (component.mass @ shapes))
    matrices = (projected(matrix, shapes) for matrix in (component.mass, component.stiffness))
    masses, combinations = scipy.linalg.eigh(*matrices)
    least = fractions.min(initial=1.0) if significant.all() else 0.0
    return shapes @ combinations, np.maximum(masses, 0), float(least)


def warn_of_cancellation(kind: str, fraction: float, dropped: int, remedy: str = "") -> None:
    """Warn the caller of a reduction that a kind of static modes is nearly dependent."""
    loss = f"{dropped} dropped as dependent" if dropped else f"{fraction:.0e} of their energy left"
    message = f"the {kind} modes cancel against the kept modes ({loss}){remedy}"
    warnings.warn(message, RankWarning, stacklevel=3)
