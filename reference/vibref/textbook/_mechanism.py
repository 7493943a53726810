"""The equations of motion of a plane mechanism of pinned bars: Meijers (4.1) to (4.42)."""

import numpy as np

from ._types import Array


def mechanism_equations(
    position: Array,
    velocity: Array,
    mass: Array,
    force: Array,
    bars: list[tuple[int, int, float, float]],
    fixed: list[int],
    independent: list[int],
) -> tuple[Array, Array]:
    """Set up the equations of motion in one state: Meijers (4.41), or (4.38) for rigid bars.

    The unknowns q are the independent coordinates and then the strains of the elastic bars. The
    mechanism must be statically determinate. The fast counterpart is
    `vibref.multibody.equations_of_motion`.

    Parameters
    ----------
    position, velocity, force
        In m, m/s and N, shape (n,). The entries 2i and 2i + 1 are x and y of node i.
    mass
        M of these coordinates in kg, shape (n, n).
    bars
        For each bar: its two nodes, its unstrained length l₀ in m, and EA in N (inf if rigid).
    fixed, independent
        The indices of the supported coordinates, and of those x^m that fix the rigid motion.

    Returns
    -------
    mass, force : ndarray
        The matrix and the right side of mass @ q'' = force.

    Examples
    --------
    A pendulum of 2 kg that is held out level falls freely:

    >>> x, weight = np.array([0.0, 0, 1, 0]), np.array([0, 0, 0, -2 * 9.81])
    >>> mechanism_equations(x, 0 * x, 2 * np.eye(4), weight, [(0, 1, 1, np.inf)], [0, 1], [3])
    (array([[2.]]), array([-19.62]))
    """
    unit = np.eye(len(position))
    nodes = unit.reshape(-1, 2, len(position))  # nodes[i] picks x and y of node i
    first, g, stress, elastic = [], [], [], []
    for number, (i, j, length, rigidity) in enumerate(bars):
        chord = (nodes[j] - nodes[i]) / length
        second = chord.T @ chord  # D_i,mn, constant because the strain is quadratic
        strain = (position @ second @ position - 1) / 2  # (4.3)
        first.append(second @ position)  # D_i,j of (4.2)
        g.append(-velocity @ second @ velocity)  # (4.42)
        if np.isfinite(rigidity):
            elastic.append(number)
            stress.append(rigidity * length * strain)  # (4.40)
    # Solve (4.2) for the velocities, given those of x^m and the strain rates: (4.10).
    inverse = np.linalg.inv(np.vstack([unit[independent], first, unit[fixed]]))
    z, sigma = np.hsplit(inverse, [len(independent), len(independent) + len(bars)])[:2]
    transfer = np.hstack([z, sigma[:, elastic]])
    right = transfer.T @ (force - mass @ sigma @ g) - np.r_[np.zeros(len(independent)), stress]
    return transfer.T @ mass @ transfer, right  # (4.41)
