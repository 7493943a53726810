"""An oscillator as a chain of masses between two walls, read from its matrices and parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from vibref import InputError, oscillators

if TYPE_CHECKING:
    from vibref_exercises._sketch._parts import Parts

GAP, WIDTH = 2.2, 1.3  # between two masses, and of each
NO_CHAIN = "this oscillator is no chain of masses: draw its physical system from parts"


def connections(system: oscillators.Oscillator) -> list[list[tuple[str, int]]]:
    """List the connectors left of each mass and right of the last, as (kind, nonlinearity)."""
    size = system.size
    gaps: list[list[tuple[str, int]]] = [[] for _ in range(size + 1)]
    if np.triu(system.mass, 1).any():
        raise InputError(NO_CHAIN)
    for kind, matrix in (("spring", system.stiffness), ("damper", system.damping)):
        grounded = np.abs(matrix.sum(axis=1)) > 1e-12 * np.abs(matrix).max()
        if np.triu(matrix, 2).any() or grounded[1:-1].any():
            raise InputError(NO_CHAIN)
        present = [grounded[0], *(np.diag(matrix, 1) != 0), size > 1 and grounded[-1]]
        for gap in np.flatnonzero(present):
            gaps[gap].append((kind, -1))
    for number, part in enumerate(system.nonlinearities):
        gaps[_gap(part, size)].append((_kind(part), number))
    for stop in system.stops:
        gaps[_gap(stop, size)].append(("stop", -1))
    return gaps


def loaded(system: oscillators.Oscillator) -> list[int]:
    """The masses that carry a load. One that is a function is shown on the last mass."""
    if not isinstance(system.load, tuple | list):
        return [system.size - 1]
    weights = [load.weights(system.size) for load in system.load]
    return [mass for mass in range(system.size) if any(row[mass] for row in weights)]


def draw_chain(
    sketch: Parts,
    gaps: Sequence[Sequence[tuple[str, str]]],
    masses: Sequence[str],
    coordinates: Sequence[str],
    loads: Mapping[int, str],
    origin: complex,
) -> list[complex]:
    """See ``Sketch.oscillator``. The first mass is at the origin."""
    height = max(1.1, 0.95 * max(map(len, gaps)) - 0.2)
    centres = [origin + number * (GAP + WIDTH) for number in range(len(masses))]
    for number, centre in enumerate(centres):
        sketch.block(centre, masses[number], WIDTH, height)
        sketch.wheels(centre - 0.5j * height)
        top = centre + 0.5j * height
        sketch.line(top, top + 0.35j, style="thin")
        sketch.coordinate(top + 0.35j, "right", coordinates[number])
        if number in loads and not gaps[number + 1]:
            sketch.force(centre + WIDTH / 2, "right", loads[number], pull=True)
        elif number in loads:
            sketch.line(top - 0.4, top - 0.4 + 1j)
            sketch.force(top - 0.4 + 1j, "right", loads[number], pull=True)
    for number, parts in enumerate(gaps):
        body, outward = (centres[0], -1) if number == 0 else (centres[number - 1], 1)
        face = body + outward * WIDTH / 2
        sketch.parallel(face, face + outward * GAP, parts)
        if parts and number in (0, len(masses)):
            sketch.wall(face + outward * GAP, 90 - 90 * outward, height + 0.4)
    return centres


def _gap(part: Any, size: int) -> int:
    """A part that acts only above its level lies on the right, where the mass runs into it."""
    acts = np.flatnonzero(part.weights(size)).tolist()
    if len(acts) == 2 and acts[1] == acts[0] + 1:
        return int(acts[1])
    if acts == [size - 1] and (size > 1 or _side(part) == "above"):
        if _side(part) != "below":
            return size
    elif acts == [0] and _side(part) != "above":
        return 0
    raise InputError(NO_CHAIN)


def _side(part: Any) -> str:
    return str(getattr(getattr(part, "function", part), "side", "both"))


def _kind(part: Any) -> str:
    if _side(part) != "both":
        return "one_sided"
    law = getattr(part, "function", None)
    damps = law is not None and law(0.7, 0.3) != law(0.7, -0.4)
    return "nonlinear_damper" if damps else "nonlinear"
