"""Rayleigh's estimate of the lowest natural frequency."""

from dataclasses import dataclass, replace

import numpy as np

from vibref import InputError
from vibref.continua._members import Beam, Layout, Rod, layout_of
from vibref.continua._profiles import Interpolant, Profile
from vibref.continua._quadrature import Quadrature
from vibref.continua._spectrum import require_stable
from vibref.continua._transfer import typical_omega2

TOLERANCE = 1e-7  # supports and continuity must hold to this fraction of the largest displacement
ENERGY_TOLERANCE = 1e-4  # the largest relative change of the energy with the interpolant's degree


@dataclass(frozen=True)
class Rayleigh:
    """The two energies of Rayleigh's quotient, ω² = potential / kinetic.

    Attributes
    ----------
    potential : float
        The greatest potential energy of the trial shape, in J.
    kinetic : float
        Its greatest kinetic energy divided by ω², in J s².
    """

    potential: float
    kinetic: float

    @property
    def frequency(self) -> float:
        """The estimate in rad/s, an upper bound on the lowest frequency: Meijers (1.24)."""
        return float(np.sqrt(max(self.potential, 0.0) / self.kinetic))


def rayleigh(member: Rod | Beam, shape: Profile) -> Rayleigh:
    """Estimate the lowest natural frequency by Rayleigh's quotient: Meijers (1.22)-(1.24).

    Parameters
    ----------
    member : Rod or Beam
        Its springs and point masses are included in the energies.
    shape : callable
        The trial shape, as a function of position in m. It must satisfy the rigid
        supports and be continuous. On a beam its slope must be continuous too.

    Returns
    -------
    Rayleigh
        The energies, and the estimated ``frequency``.

    Examples
    --------
    >>> from vibref.continua import Rod, Segment
    >>> string = Rod([Segment(1, 1, 1)], "fixed", "fixed")
    >>> round(rayleigh(string, lambda x: x * (1 - x)).frequency ** 2, 9)
    10.0
    """
    layout = layout_of(member)
    require_stable(layout)
    trial = Interpolant.of("shape", shape, layout)
    quadrature = Quadrature(layout, trial.edges)
    size = np.abs(trial(quadrature.x)).max()
    if size == 0:
        raise InputError("shape is zero everywhere")
    names = ("displacement", "slope")[: layout.order]
    for derivative, name in enumerate(names):
        _require_admissible(trial, layout, derivative, name, size / layout.length**derivative)
    potential = quadrature.potential_energy(trial)
    kinetic = float(np.sum(quadrature.mass_weighted(trial) ** 2)) / 2
    # A jump inside a panel has infinite energy, so its interpolant's energy depends on the degree.
    coarse = replace(trial, coefficients=trial.coefficients[:-3])
    change = abs(quadrature.potential_energy(coarse) - potential)
    if change > ENERGY_TOLERANCE * max(potential, typical_omega2(layout) * kinetic):
        errors = np.abs(trial(quadrature.x, layout.order) - coarse(quadrature.x, layout.order))
        worst = layout.length * round(quadrature.x[errors.argmax()] / layout.length, 3)
        raise InputError(
            f"shape has a jump in its {' or '.join(names)} near x = {worst:g}, "
            "or bends too sharply there for its energy to be found"
        )
    return Rayleigh(potential, kinetic)


def _require_admissible(
    trial: Interpolant, layout: Layout, derivative: int, name: str, size: float
) -> None:
    """Refuse a displacement or a slope that violates a support, or jumps between two panels."""
    held = layout.stations[np.isinf(layout.springs[:, derivative])]
    allowed = TOLERANCE * size + trial.error_bound(held, derivative)
    if (moved := held[np.abs(trial(held, derivative)) > allowed]).size:
        raise InputError(f"shape must have no {name} at the support at x = {moved[0]:g}")
    right = trial.edges[1:-1]
    left = np.nextafter(right, 0)
    errors = trial.error_bound(left, derivative) + trial.error_bound(right, derivative)
    steps = np.abs(trial(right, derivative) - trial(left, derivative))
    if (jumps := right[steps > TOLERANCE * size + errors]).size:
        raise InputError(f"shape has a jump in its {name} at x = {jumps[0]:g}")
