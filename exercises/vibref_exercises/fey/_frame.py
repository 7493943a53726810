"""The frame of Fey's figure 2.1, whose shape was recovered from tables 2.3 and 2.4."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from vibref import fem, reduction, textbook
from vibref._types import Array
from vibref_exercises import Real, Sketch

JOINT = (0.5, 1.5)
DIRECTIONS = ("x", "y", "rotation")
MEMBERS = (
    [((0, 0), (0, 1)), ((0, 1), (1.5, 1)), ((1.5, 1), (1.5, 0)), ((0.5, 1), JOINT)],
    [((1.5, 3), (0, 3)), ((0, 3), (0, 2)), ((0, 2), (1.5, 2)), ((0.5, 2), JOINT)],
)
CLAMPS = ([(0, 0), (1.5, 0)], [(1.5, 3), (1.5, 2)])
CUTOFF = Real(360, "the cut-off frequency", "Hz", allowed="[0, inf)", draw=(100, 1500))
PUBLISHED = 1.055e-7  # Fey's second moment of area in m⁴. Below, ``moment`` is another one.
SECOND_MOMENT = Real(
    PUBLISHED, "$I$, the second moment of area", "m⁴", allowed="[1e-8, 1e-6]", draw=(6e-8, 2e-7)
)

STATEMENT = r"""
A plane steel frame has $E = 2.1 \times 10^{11}$ N/m², $\rho = 7850$ kg/m³, the cross-section
$A = 3.73 \times 10^{-4}$ m² and the second moment of area $I$. Its joints are rigid. Its elements
are 0.1 m long, cubic in bending and linear in extension, with consistent mass. With $(x, y)$ in m:

- Component 1 runs (0, 0), (0, 1), (1.5, 1), (1.5, 0), with a stub from (0.5, 1) to (0.5, 1.5).
- Component 2 runs (1.5, 3), (0, 3), (0, 2), (1.5, 2), with a stub from (0.5, 2) to (0.5, 1.5).

Each run is clamped at both ends. The three degrees of freedom (dof) at (0.5, 1.5) are the boundary,
where the two are joined.
"""
MODES = r"""
A component's free-interface modes $\varphi_i$ are its natural modes with the boundary free, of unit
modal mass and angular frequency $\omega_i$. Those below the cut-off frequency are kept. With the
component's stiffness matrix $K$, the residual flexibility mode for a unit load $e$ on a boundary
dof is

$$\varphi_r = K^{-1} e - \sum_{\text{kept}} \frac{\varphi_i^T e}{\omega_i^2} \varphi_i$$
"""
JOINING = """
To reduce a component, project its mass and stiffness matrices on a set of shapes. To join two
reduced components, make their three boundary dof equal.
"""
SAME_MESH = "It takes the frame's finite-element matrices from vibref.fem, as the solution does."
NOTES = "Our copy lacks figure 2.1. We recovered the frame's shape from tables 2.3 and 2.4."


def sketch(s: Sketch) -> None:
    """Two clamped frames, one above the other, whose stubs meet at the boundary."""
    at = s.frame(structure(1, 2), scale=2.2)
    s.mass(at(JOINT), radius=0.08)
    s.words(at(JOINT) + 0.1, "boundary", "right")
    s.words(at((0.75, 0.65)), "component 1")
    s.words(at((0.75, 2.5)), "component 2")
    s.dimensions([at((x, 0)) for x in (0, 0.5, 1.5)], ["$0.5$ m", "$1$ m"], -0.7)
    s.dimensions([at((0, y)) for y in (0, 1, 2, 3)], ["$1$ m"] * 3, 0.9)
    s.axes(at((1.9, 0)))


def steel(moment: float = PUBLISHED) -> fem.Section:
    return fem.Section(2.1e11, 7850, 3.73e-4, moment)


@lru_cache(maxsize=8)
def structure(*parts: int, moment: float = PUBLISHED) -> fem.Structure:
    """The finite-element model of the components with these numbers, 1 or 2, joined."""
    frame = fem.plane_frame(
        [ends for part in parts for ends in MEMBERS[part - 1]], steel(moment), 0.1
    )
    for point in (point for part in parts for point in CLAMPS[part - 1]):
        frame = frame.supported(point)
    return frame


def boundary(part: int) -> list[int]:
    return [structure(part).dof(JOINT, direction) for direction in DIRECTIONS]


@lru_cache(maxsize=8)
def component(part: int, moment: float = PUBLISHED) -> reduction.Component:
    frame = structure(part, moment=moment)
    return reduction.Component(frame.mass, frame.stiffness, boundary(part))


@lru_cache(maxsize=8)
def original_hz(*parts: int, moment: float = PUBLISHED) -> tuple[float, ...]:
    frame = structure(*parts, moment=moment)
    return tuple(fem.eigenmodes(frame.mass, frame.stiffness).frequencies / (2 * np.pi))


def hertz(model: reduction.Reduced | reduction.Coupled) -> Array:
    return model.modes().frequencies / (2 * np.pi)


def joined(models: Sequence[reduction.Reduced]) -> reduction.Coupled:
    return reduction.couple(models, [DIRECTIONS, DIRECTIONS])


def outline(frame: fem.Structure, nodes: Array) -> Array:
    """The x and y of one broken line through every element."""
    gaps = np.full((len(frame.elements), 1, 2), np.nan)
    return np.concatenate([nodes[frame.elements], gaps], axis=1).reshape(-1, 2).T


# The second routes work on dense matrices and all their modes, without vibref.reduction.


def dense(*parts: int, moment: float = PUBLISHED) -> tuple[Array, Array]:
    frame = structure(*parts, moment=moment)
    return frame.mass.toarray(), frame.stiffness.toarray()


def all_modes(mass: Array, stiffness: Array) -> tuple[Array, Array]:
    """Frequencies in Hz and shapes of unit modal mass, from the eigenvalues 1 / ω²."""
    from scipy.linalg import eigh

    inverses, shapes = eigh(mass, stiffness)
    return inverses[::-1] ** -0.5 / (2 * np.pi), (shapes / np.sqrt(inverses))[:, ::-1]


def textbook_basis(part: int, cutoff_hz: float, moment: float) -> Array:
    """The basis of the free-interface modes below the cut-off, and the residual modes."""
    mass, stiffness = dense(part, moment=moment)
    kept = np.count_nonzero(all_modes(mass, stiffness)[0] < cutoff_hz)
    return textbook.free_interface(mass, stiffness, boundary(part), int(kept))


def ritz_hz(bases: dict[int, Array], moment: float = PUBLISHED) -> Array:
    """Ritz's frequencies on a basis for one component, or on all that two have in common."""
    from scipy.linalg import block_diag, null_space

    spans = {part: np.linalg.qr(basis)[0] for part, basis in bases.items()}
    trial = block_diag(*spans.values())
    if len(spans) == 2:
        trial = trial @ null_space(np.hstack([spans[1][boundary(1)], -spans[2][boundary(2)]]))
    pairs = (dense(part, moment=moment) for part in spans)
    mass, stiffness = (block_diag(*matrices) for matrices in zip(*pairs, strict=True))
    return all_modes(trial.T @ mass @ trial, trial.T @ stiffness @ trial)[0]
