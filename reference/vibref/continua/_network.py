"""Two-ports joined to each other and to masses and springs, for simulation in time."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from vibref import InputError, _require
from vibref._types import Array
from vibref.continua._members import Rod
from vibref.continua._transfer import typical_omega2
from vibref.continua._two_port import TwoPort

MOST_COORDINATES = 2000


@dataclass(frozen=True, eq=False)
class TwoPortNetwork:
    """A lumped model of a rod, made of two-ports by ``two_port_network``.

    The inputs are the forces on the nodes. The outputs are the displacements of the nodes, and then
    the internal forces F1 and F2 of each two-port in turn.

    Attributes
    ----------
    stations : ndarray, shape (nodes,)
        The positions of the nodes, in m. A two-port lies between each pair of neighbours.
    """

    stations: Array
    _mass: Array  # the diagonal of M
    _damping: Array
    _stiffness: Array
    _inputs: Array  # the load on each coordinate for a unit force on each node
    _output_position: Array  # the outputs are _output_position q + _output_velocity q'
    _output_velocity: Array
    _shift: float = 0.0  # for a free-floating rod, an ω² that makes K + shift M positive definite

    def frequencies(self) -> Array:
        """Return all undamped natural frequencies in rad/s. Each lies above the continuum's."""
        order, massless = np.argsort(self._mass > 0, kind="stable"), int((self._mass == 0).sum())
        mass = self._mass[order]
        # With the massless coordinates first, the last block of the Cholesky factor is the factor
        # of the statically condensed K. Its singular values keep the digits of low frequencies.
        shifted = self._stiffness[np.ix_(order, order)] + self._shift * np.diag(mass)
        factor = np.linalg.cholesky(shifted)[massless:, massless:] / np.sqrt(mass[massless:, None])
        squares = scipy.linalg.svdvals(factor)[::-1] ** 2 - self._shift
        if self._shift:
            squares[0] = 0.0
        return np.asarray(np.sqrt(squares))

    def state_space(self) -> tuple[Array, Array, Array, Array]:
        """Form the state-space model z' = A z + B u, y = C z + D u.

        The state holds displacements and then the velocities of the masses. A node without mass has
        a first-order equation if there is damping, and otherwise follows the others statically.

        Returns
        -------
        A, B, C, D : ndarray
            The matrices, as ``scipy.signal.StateSpace`` and ``scipy.signal.lsim`` take them.
        """
        has_mass, damped = self._mass > 0, bool(self._damping.any())
        kept = np.ones_like(has_mass) if damped else has_mass
        order = int(kept.sum() + has_mass.sum())
        # Every matrix below acts on the state followed by the inputs.
        width = order + self._inputs.shape[1]
        position, velocity, load = np.zeros((3, len(has_mass), width))
        position[kept] = np.eye(int(kept.sum()), width)
        velocity[has_mass] = np.eye(int(has_mass.sum()), width, int(kept.sum()))
        load[:, order:] = self._inputs

        def net_force() -> Array:
            return np.asarray(load - self._stiffness @ position - self._damping @ velocity)

        unknown, matrix = (velocity, self._damping) if damped else (position, self._stiffness)
        unknown[~has_mass] = np.linalg.solve(
            matrix[np.ix_(~has_mass, ~has_mass)], net_force()[~has_mass]
        )
        rates = np.vstack([velocity[kept], net_force()[has_mass] / self._mass[has_mass, None]])
        outputs = self._output_position @ position + self._output_velocity @ velocity
        return rates[:, :order], rates[:, order:], outputs[:, :order], outputs[:, order:]

    def response(self, t: ArrayLike, forces: ArrayLike) -> Array:
        """Simulate the response from rest.

        Parameters
        ----------
        t : array_like, shape (instants,)
            Equally spaced times from 0, in s.
        forces : array_like, shape (instants, nodes)
            The force on each node in N, interpolated linearly in time.

        Returns
        -------
        ndarray, shape (instants, 3 nodes - 2)
            The displacements of the nodes in m, and then F1 and F2 of each two-port in N.
        """
        from scipy.signal import lsim  # It is slow to import, and only needed here.

        times = _require.array("t", t, (None,))
        if len(times) < 2 or times[-1] <= 0 or times[0] != 0:
            raise InputError("t must hold two or more instants that rise from 0")
        if not np.allclose(np.diff(times), times[1], rtol=1e-6, atol=0):
            raise InputError("t must be evenly spaced")
        loads = _require.array("forces", forces, (len(times), len(self.stations)))
        a, b, c, d = self.state_space()
        balanced, (scale, _) = scipy.linalg.matrix_balance(a, permute=False, separate=True)
        return np.asarray(lsim((balanced, b / scale[:, None], c * scale, d), loads, times)[1])


def two_port_network(rod: Rod, terms: int, viscosity: float = 0.0) -> TwoPortNetwork:
    """Replace each uniform span of a rod by a TwoPort, as in Bubák's figure 2.

    Parameters
    ----------
    rod : Rod
        Its ends, its changes of section and its points become the nodes. To apply a load elsewhere,
        put an empty Point there.
    terms : int
        The number of sine terms in each two-port.
    viscosity : float, optional
        The Kelvin-Voigt coefficient ν of Bubák (16), in m²/s.

    Returns
    -------
    TwoPortNetwork
        A model for simulation in time.

    Examples
    --------
    >>> from vibref.continua import Point, Rod, Segment
    >>> rod = Rod([Segment(1, 1, 1)], "fixed", "free", [Point(1, mass=1)])
    >>> two_port_network(rod, terms=200).frequencies()[:2].round(2)
    array([0.86, 3.43])
    """
    if not isinstance(rod, Rod):
        raise InputError("rod must be a Rod: a beam has no two-port")
    layout = rod.layout()
    count = len(layout.stations)
    terms = _require.whole("terms", terms, 1, (MOST_COORDINATES - count) // (count - 1))
    size = count + terms * (count - 1)
    mass, damping, stiffness = np.zeros((3, size, size))
    output_position, output_velocity = np.zeros((2, 3 * count - 2, size))
    output_position[:count, :count] = np.eye(count)
    for number, span in enumerate(layout.spans):
        rows = np.r_[number, number + 1, count + terms * number + np.arange(terms)]
        parts = TwoPort(span, terms, viscosity).matrices()
        for whole, part in zip((mass, damping, stiffness), parts, strict=True):
            whole[np.ix_(rows, rows)] += part
        ends = np.ix_(count + 2 * number + np.arange(2), rows)
        output_velocity[ends], output_position[ends] = (
            part[:2] * [[-1.0], [1.0]] for part in parts[1:]
        )
    springs = np.r_[layout.springs[:, 0], np.zeros(size - count)]
    free = np.isfinite(springs)
    return TwoPortNetwork(
        layout.stations,
        (np.diag(mass) + np.r_[layout.masses[:, 0], np.zeros(size - count)])[free],
        damping[np.ix_(free, free)],
        stiffness[np.ix_(free, free)] + np.diag(springs[free]),
        np.eye(size, count)[free],
        output_position[:, free],
        output_velocity[:, free],
        typical_omega2(layout) if layout.rigid_motions() else 0.0,
    )
