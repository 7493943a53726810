"""Small dense models whose first coordinates are boundary dof: Fey 2.4 and 2.5."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_array

from vibref import InputError, _require
from vibref._types import Array, ComplexArray
from vibref.fem._eigen import MOST_ENTRIES, Eigenmodes, dense_modes, diagonal_ratios
from vibref.reduction._statics import independent_columns, projected, rigid_damping_forces

MASSLESS = 1e-14  # a motion whose 1 / ω² is below this fraction of the largest has no mass
LOW_FREQUENCY = 1e-5  # below this fraction of the highest ω², rigid motions are treated separately


@dataclass(frozen=True, eq=False)
class Model:
    """The model M q'' + B q' + K q = f, whose first coordinates are the loaded boundary dof."""

    mass: Array
    damping: Array
    stiffness: Array
    boundary_count: int

    def modes(self) -> Eigenmodes:
        """Compute all undamped modes.

        Returns
        -------
        vibref.fem.Eigenmodes
            The shapes are in the coordinates q. A motion without mass has no mode.
        """
        if not self.mass.any():
            return Eigenmodes(np.zeros(0), self.mass[:, :0])
        m, k = csc_array(self.mass), csc_array(self.stiffness)
        shift = diagonal_ratios(m, k).min()
        inverses = scipy.linalg.eigvalsh(self.mass, self.mass + self.stiffness / shift)
        modes = dense_modes(m, k, int((inverses > MASSLESS * inverses.max()).sum()))
        return Eigenmodes(np.maximum(modes.eigenvalues, 0), modes.shapes)

    def with_modal_damping(self, ratios: ArrayLike) -> Self:
        """Return a copy whose only damping is 2 ξ ω in each of its modes: B_p of Fey (2.35).

        Parameters
        ----------
        ratios : array_like
            The damping ratio ξ: one for all modes, or one for each elastic mode, the artificial
            ones included.

        Returns
        -------
        Reduced or Coupled
            The same model with the new damping matrix.
        """
        modes = self.modes()
        elastic = modes.eigenvalues > 0
        rates = 2 * damping_ratios("ratios", ratios, elastic.sum()) * modes.frequencies[elastic]
        momenta = self.mass @ modes.shapes[:, elastic]
        return replace(self, damping=projected(np.diag(rates), momenta.T))

    def frequency_response(self, frequencies: ArrayLike) -> ComplexArray:
        """Compute the response to a unit harmonic load e^(jωt) on each boundary dof.

        Parameters
        ----------
        frequencies : array_like
            One or more frequencies ω, in rad/s.

        Returns
        -------
        ndarray of complex, shape (frequencies, m, boundary_count)
            The amplitudes of the m coordinates for each loaded dof. The first ``boundary_count``
            rows are the receptance matrix H(ω) of Fey (2.36).
        """
        loads = np.eye(len(self.mass), self.boundary_count)
        omegas = frequency_list(frequencies, loads.size)
        # At a low frequency, the rounding of K would outweigh the inertia of a rigid motion.
        highest = diagonal_ratios(csc_array(self.mass), csc_array(self.stiffness)).max()
        rigid = np.zeros((len(loads), 0))
        if (omegas**2 < LOW_FREQUENCY * highest).any():
            modes = self.modes()
            rigid = modes.shapes[:, : modes.rigid_count]
        change, mass, damping, stiffness = self._with_rigid_coordinates(rigid)
        response, loads = np.empty((len(omegas), *loads.shape), dtype=complex), change.T @ loads
        for row, omega in enumerate(omegas):
            dynamic = stiffness + 1j * omega * damping - omega**2 * mass
            scale = np.sqrt(np.abs(dynamic.diagonal()) + omega**2 * mass.diagonal())[:, None]
            scale[scale == 0] = 1.0
            try:
                scaled = np.linalg.solve(dynamic / scale / scale.T, loads / scale)
            except np.linalg.LinAlgError:
                raise resonance_error(omega) from None
            response[row] = change @ (scaled / scale)
        return response

    def _with_rigid_coordinates(self, rigid: Array) -> tuple[Array, Array, Array, Array]:
        """Replace some coordinates by these rigid modes. Return that change, and M, B and K."""
        change, damping, stiffness = np.eye(len(rigid)), self.damping.copy(), self.stiffness.copy()
        if not rigid.size:
            return change, self.mass, damping, stiffness
        rigid = rigid @ np.linalg.eigh(projected(damping, rigid))[1]
        replaced = independent_columns(rigid.T * np.sqrt(self.mass.diagonal()))
        change[:, replaced] = rigid
        forces = change.T @ rigid_damping_forces(damping, rigid)
        damping[:, replaced], damping[replaced] = forces, forces.T
        stiffness[:, replaced] = stiffness[replaced] = 0.0
        return change, projected(self.mass, change), damping, stiffness

    def _coordinates(self, q: ArrayLike) -> NDArray[Any]:
        """Check a real or complex vector q, or a matrix with several such columns."""
        values: NDArray[Any] = _require.array("q", q.real if isinstance(q, np.ndarray) else q)
        if np.iscomplexobj(q):
            values = values + 1j * _require.array("q", np.imag(q))
        if values.ndim not in (1, 2) or len(values) != len(self.mass):
            raise InputError(f"q must have {len(self.mass)} rows, not the shape {values.shape}")
        return values


@dataclass(frozen=True, eq=False)
class Reduced(Model):
    """A reduced component M q'' + B q' + K q = f, with m coordinates q.

    Attributes
    ----------
    mass, damping, stiffness : ndarray, shape (m, m)
        The reduced matrices.
    boundary_count : int
        The number of boundary dof. They come first in q, and only they carry loads.
    basis : ndarray, shape (n, m)
        The matrix T of Fey (2.44). The component's n displacements are ``basis @ q``.
    """

    basis: Array

    def recover(self, q: ArrayLike) -> NDArray[Any]:
        """Expand reduced coordinates to the component's displacements, in its own axes.

        Parameters
        ----------
        q : array_like, shape (m,) or (m, k)
            One vector of coordinates, or k of them as columns.

        Returns
        -------
        ndarray, shape (n,) or (n, k)
            The displacements of all dof.
        """
        return np.asarray(self.basis @ self._coordinates(q))

    def rotated(self, rotation: ArrayLike) -> "Reduced":
        """Return a copy whose boundary dof are in global axes: Fey (2.41).

        Parameters
        ----------
        rotation : array_like
            The orthogonal matrix in local = ``rotation`` @ global. It covers the whole boundary, or
            one node and is then applied to each node in turn.

        Returns
        -------
        Reduced
            Its ``recover`` still gives displacements in the component's own axes.
        """
        block = _require.array("rotation", rotation, (None, None))
        size, width = self.boundary_count, len(block)
        if block.shape != (width, width) or not width or size % width:
            raise InputError(
                f"rotation must be square and fit {size} boundary dof a whole number of times, "
                f"not of the shape {block.shape}"
            )
        if np.abs(block.T @ block - np.eye(width)).max() > 1e-6:
            raise InputError("rotation must be an orthogonal matrix, to six decimals")
        change = np.eye(len(self.mass))
        change[:size, :size] = np.kron(np.eye(size // width), block)
        m, b, k = (projected(a, change) for a in (self.mass, self.damping, self.stiffness))
        return Reduced(m, b, k, size, self.basis @ change)


def plane_rotation(angle: float) -> Array:
    """Build the rotation matrix of a node's (x, y, θ), for ``Reduced.rotated``.

    Parameters
    ----------
    angle : float
        The angle by which the component is turned anticlockwise, in rad.

    Returns
    -------
    ndarray, shape (3, 3)
        The matrix that takes global displacements to local ones.
    """
    cos, sin = np.cos(_require.real("angle", angle)), np.sin(angle)
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def damping_ratios(name: str, ratios: ArrayLike, count: int) -> Array:
    """Check damping ratios, given as one number or as a list, and return one for each mode."""
    values = _require.array(name, ratios)
    if values.shape not in ((), (count,)) or (values < 0).any():
        raise InputError(f"{name} must be one number or {count}, and none of them negative")
    return np.broadcast_to(values, count)


def frequency_list(frequencies: ArrayLike, entries: int) -> Array:
    """Check frequencies in rad/s, and that a result with these ``entries`` for each will fit."""
    omegas = np.atleast_1d(_require.array("frequencies", frequencies))
    if omegas.ndim != 1 or (np.abs(omegas) > 1e50).any():
        raise InputError("frequencies must be a number or a list of numbers, at most 1e50 in size")
    _require.whole("the number of frequencies", len(omegas), 0, MOST_ENTRIES // (2 * entries))
    return omegas


def resonance_error(frequency: float) -> InputError:
    return InputError(f"the response is unbounded at {frequency:g} rad/s, an undamped frequency")
