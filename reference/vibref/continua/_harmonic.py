"""The steady response of a rod or beam to harmonic forces and support motions."""

from collections.abc import Mapping

import numpy as np

from vibref import InputError, _require
from vibref.continua._field import Field, Grid
from vibref.continua._members import Beam, Layout, Rod, by_position, layout_of
from vibref.continua._spectrum import (
    BUCKLING_TOLERANCE,
    NEGLIGIBLE,
    buckles,
    eigenvalues_below,
    require_stable,
)
from vibref.continua._transfer import typical_omega2

RESONANCE = 1e-12  # an ω² within this relative distance of an eigenvalue counts as a resonance


def harmonic_response(
    member: Rod | Beam,
    frequency: float,
    *,
    forces: Mapping[float, float] | None = None,
    motions: Mapping[float, float] | None = None,
) -> Field:
    """Compute the steady, undamped response to loads that all vary as cos ωt.

    Parameters
    ----------
    member : Rod or Beam
        The member with its supports.
    frequency : float
        ω in rad/s. Zero gives the static deflection.
    forces : mapping of float to float, optional
        The amplitude of a force in N, for each position in m.
    motions : mapping of float to float, optional
        The amplitude in m of a support's motion, or of the grounded end of a spring, for each
        position in m.

    Returns
    -------
    Field
        The exact amplitude along the member.

    Examples
    --------
    >>> from vibref.continua import Beam, Segment
    >>> cantilever = Beam([Segment(1, 1, 1)], "clamped", "free")
    >>> float(harmonic_response(cantilever, 0, forces={1: 3})(1).round(12))  # F l³ / 3EI
    1.0
    """
    frequency = _require.real("frequency", frequency, "[0, 1e100]")
    forces, motions = by_position("forces", forces), by_position("motions", motions)
    layout = layout_of(member, [*forces, *motions])
    _require_steady_state(layout, frequency)
    grid = Grid(layout, frequency**2)
    loads = np.zeros((len(grid.nodes), layout.order))
    for position, force in forces.items():
        station, amplitude = layout.station(position), _require.real("a force", force)
        if np.isfinite(layout.springs[station, 0]):  # A rigid support takes the force itself.
            loads[grid.station_nodes[station], 0] += amplitude
    for position, motion in motions.items():
        station = layout.station(position)
        spring = layout.springs[station, 0]
        if spring == 0:
            raise InputError(f"motions: there is no support or spring at x = {position:g} to move")
        factor = spring if np.isfinite(spring) else 1.0
        loads[grid.station_nodes[station], 0] += factor * _require.real("a motion", motion)
    return grid.field(grid.solve(loads))


def _require_steady_state(layout: Layout, frequency: float) -> None:
    """Refuse a frequency at which the dynamic stiffness is singular."""
    require_stable(layout)
    if frequency**2 < NEGLIGIBLE * typical_omega2(layout) and layout.rigid_motions():
        raise InputError("the member can move as a rigid body, so it has no static response")
    if frequency == 0 and buckles(layout, BUCKLING_TOLERANCE):
        raise InputError("the beam is at its buckling load, so it has no static response")
    if np.ptp(eigenvalues_below(layout, frequency**2 * np.array([1 - RESONANCE, 1 + RESONANCE]))):
        raise InputError(f"frequency {frequency:g} rad/s is a resonance: no steady response exists")
