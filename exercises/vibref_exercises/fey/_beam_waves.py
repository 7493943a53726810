"""Every mode of the half beam's mesh in closed form, for the second routes.

On equal elements a pinned-sliding beam has w = a sin κx and w' = b cos κx at the nodes, with
κl = π/2, 3π/2, ... Each κ leaves two equations for a and b, so no matrix is ever assembled.
"""

from __future__ import annotations

import numpy as np

from vibref._types import Array
from vibref_exercises.fey._beam import BENDING_STIFFNESS, ELEMENTS, MASS_PER_LENGTH


def mesh_modes(length: float) -> tuple[Array, Array]:
    """Ascending ω², and the shapes of unit modal mass on the 50 dof, of which y is the last."""
    from scipy.linalg import eigh

    h, nodes = length / ELEMENTS, np.arange(ELEMENTS + 1)
    eigenvalues, shapes = [], []
    for phase in (nodes[1:] - 0.5) * np.pi / ELEMENTS:  # κh
        c, s = np.cos(phase), np.sin(phase)
        stiffness = np.array([[24 - 24 * c, -12 * s], [-12 * s, 8 + 4 * c]])
        mass = np.array([[312 + 108 * c, 26 * s], [26 * s, 8 - 6 * c]])
        values, pairs = eigh(stiffness, mass / 420)
        waves = np.c_[np.sin(phase * nodes), np.cos(phase * nodes) / h]
        eigenvalues += list(values * BENDING_STIFFNESS / (MASS_PER_LENGTH * h**4))
        shapes += [(waves * pair).ravel()[1:-1] for pair in pairs.T]
    order, modal_mass = np.argsort(eigenvalues), MASS_PER_LENGTH * length / 2
    return np.array(eigenvalues)[order], np.array(shapes)[order].T / np.sqrt(modal_mass)


def with_residual_mode(length: float, dof: int) -> tuple[Array, Array]:
    """The ω² and shapes of the reduced beam: dof - 1 modes, and the sum (2.29) of the others."""
    eigenvalues, shapes = mesh_modes(length)
    if dof == 1:
        return eigenvalues[:1], shapes[:, :1]
    amplitudes = (shapes[-1] / eigenvalues)[dof - 1 :]
    amplitudes /= np.linalg.norm(amplitudes)
    return (
        np.append(eigenvalues[: dof - 1], eigenvalues[dof - 1 :] @ amplitudes**2),
        np.c_[shapes[:, : dof - 1], shapes[:, dof - 1 :] @ amplitudes],
    )


def on_spring(eigenvalues: Array, shapes: Array, spring: float) -> tuple[Array, Array]:
    """The ω² once a spring is put under y, and each new mode as a column of the old amplitudes."""
    stiffness = np.diag(eigenvalues) + spring * np.outer(shapes[-1], shapes[-1])
    mixes = np.linalg.eigh(stiffness)[1]
    return np.einsum("ij,ij->j", mixes, stiffness @ mixes), mixes
