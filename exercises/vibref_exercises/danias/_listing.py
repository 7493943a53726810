"""The linkages of chapter 5, and its MATLAB listings as a second route to their motion.

This follows the listings line by line, with dense state matrices. It shares only the element
matrices and the description of the linkage with vibref.incremental.
"""

from __future__ import annotations

from typing import Final

import numpy as np

from vibref import _require, fem, incremental, textbook
from vibref._types import Array

MODULUS, DENSITY, SECOND_MOMENT, PULSE = 2.1e11, 7700.0, 1e-5, 0.1
SAME_ELEMENTS = "It takes the element matrices from vibref, as the solution does."
SCHEMES: Final = ("published", "corrected")

SCHEME = r"""
    The incremental scheme follows the motion from rest in steps of length $h$. Each link is one
    plane frame element, with a linear axial displacement, a cubic deflection and the consistent
    mass matrix of both, without shear or rotary inertia. Its coordinates are the positions $(x, y)$
    of its ends, and their anticlockwise rotations $w$ since the start. Links that are pinned
    together share a position, but not a rotation. A step begins with the displacements $d_0$ and
    the velocities $v_0$ of the free coordinates, which are zero at first.

    1. Assemble $M$ and $K$, with each element turned to the present angle $\Psi$ of its chord. The
       element's matrices keep its original length $L$. The load $f$ is the mean of the applied load
       over the step.
    2. Find $d_1$ and $v_1$ from the two equations of the $\theta$ method below.
    3. Add the whole of $d_1$ to the coordinates. Find each new $\Psi$ from the positions of the
       ends, counted on without jumps of $2\pi$. The next step takes $v_1$ as its $v_0$.

    $$\begin{aligned}
    (d_1 - d_0)/h &= \theta v_1 + (1 - \theta) v_0, \\
    M (v_1 - v_0)/h &= f - K (\theta d_1 + (1 - \theta) d_0).
    \end{aligned}$$

    The scheme has two variants.

    - In the published one, only the translations of the next $d_0$ are set to zero. Each rotation
      keeps its value in $d_1$, less the change of its element's $\Psi$ in this step. What is kept
      is thus added to the coordinates again, as part of the next $d_1$.
    - In the corrected one, every $d_0$ is zero, and $f$ also holds the elastic forces $-K_e e$ of
      each element at the start of the step. Here $K_e$ is its turned stiffness matrix on
      $(x_1, y_1, w_1, x_2, y_2, w_2)$, and $e$ is its deformation:

    $$e = (0, 0, w_1 - \Psi, x_2 - x_1 - L \cos\Psi, y_2 - y_1 - L \sin\Psi, w_2 - \Psi).$$
    """


def steel(area: float) -> fem.Section:
    return fem.Section(MODULUS, DENSITY, area, SECOND_MOMENT)


def pulse_response(
    linkage: incremental.Linkage,
    coordinate: str,
    moment: float,
    step: float,
    count: int,
    theta: float,
) -> list[incremental.Response]:
    """vibref's response to a moment that lasts 0.1 s, by both schemes. A step gets its mean."""
    _require.whole("the number of steps that this takes", count, 1, 1_500_000)
    whole, part = divmod(PULSE / step, 1)
    # The load is constant in each step. At θ = 1 it is read at the step's end, hence the margin.
    full, last = step * (whole + 1e-6), step * (whole + 1 + 1e-6)
    loads = {coordinate: lambda t: moment * np.where(t < full, 1.0, np.where(t < last, part, 0.0))}
    return [
        incremental.simulate(linkage, loads, step, count, theta=theta, scheme=scheme)
        for scheme in SCHEMES
    ]


def listing(
    linkage: incremental.Linkage,
    coordinate: str,
    moment: float,
    h: float,
    count: int,
    theta: float,
    scheme: str,
) -> dict[str, Array]:
    """Each coordinate's response to the pulse, by the listing, for links that start along x.

    The scheme "wrapped" is the listing to the letter, whose angles jump by 2π.
    """
    names, n = linkage.coordinates, len(linkage.coordinates)
    places = {
        f"{k}.{a}": v for k, at in linkage.nodes.items() for a, v in zip("xy", at, strict=True)
    }
    x = drawn = np.array([places.get(name, 0.0) for name in names])
    dof = np.array([[names.index(name) for name in linkage.ends(link)] for link in linkage.links])
    lengths = x[dof[:, 3]] - x[dof[:, 0]]
    sections = [link.section for link in linkage.links.values()]
    springs = np.array([linkage.springs.get(name, 0.0) for name in names])
    lumps = np.diag([linkage.masses.get(name[:-2], 0.0) * (name in places) for name in names])
    free = np.tile([name not in linkage.fixed for name in names], 2)
    z, psi, history = np.zeros(2 * n), np.zeros(len(dof)), [x]
    for i in range(count):
        mass, stiffness, p = lumps.copy(), np.zeros((n, n)), np.zeros(2 * n)
        p[n:] = -springs * (x - drawn)
        p[n + names.index(coordinate)] += moment * min(max(PULSE / h - i, 0), 1)
        for at, length, section, angle in zip(dof, lengths, sections, psi, strict=True):
            element = fem.frame_element(length, section, angle)
            mass[np.ix_(at, at)] += element.mass
            stiffness[np.ix_(at, at)] += element.stiffness
            if scheme == "corrected":  # the forces of the shape, less the chord's rigid motion
                far = x[at[3:5]] - x[at[:2]] - length * np.array([np.cos(angle), np.sin(angle)])
                p[n + at] -= (
                    element.stiffness @ np.r_[0, 0, x[at[2]] - angle, far, x[at[5]] - angle]
                )
        stiffness += np.diag(springs) * (scheme == "corrected")
        one, zero = np.eye(n), np.zeros((n, n))
        blocks = [[one, zero], [zero, mass]], [[zero, -one], [stiffness, zero]]
        a, b = (np.block(rows)[np.ix_(free, free)] for rows in blocks)
        z[free] = textbook.theta_method(a, b, lambda _: p[free], z[free], h, 1, theta)[1]  # noqa: B023
        x = x + z[:n]
        history.append(x)
        angles = np.arctan2(x[dof[:, 4]] - x[dof[:, 1]], x[dof[:, 3]] - x[dof[:, 0]])
        angles = angles if scheme == "wrapped" else np.unwrap([psi, angles], axis=0)[1]
        kept = z[dof[:, 2::3]] - (angles - psi)[:, None]
        z[:n], psi = 0.0, angles
        z[dof[:, 2::3]] = 0.0 if scheme == "corrected" else kept
    return dict(zip(names, np.transpose(history), strict=True))
