"""The frequency response as a sum of modes, with residual terms for the rest: Fey 2.36-2.39."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from vibref import AccuracyWarning, _require
from vibref._types import Array, ComplexArray
from vibref.fem._eigen import Eigenmodes
from vibref.reduction._component import Component, require_component
from vibref.reduction._model import damping_ratios, frequency_list, resonance_error
from vibref.reduction._statics import projected, rigid_damping_forces

ALLOWED_COUPLING = 0.01  # a larger relative effect of non-proportional damping gives a warning


def residual_series(component: Component, kept: Eigenmodes) -> ComplexArray:
    """Expand the deleted modes' part of the receptance H(ω) in powers of ω: Fey (2.37).

    The coefficients of 1, ω and ω² are K_GG, -j B_GG and Σ φ φᵀ (1 - 4ξ²) / ω_d⁴. All three follow
    from the residual flexibility modes, so no deleted mode is computed.

    Parameters
    ----------
    component : Component
        The substructure.
    kept : vibref.fem.Eigenmodes
        The result of its ``free_interface_modes``.

    Returns
    -------
    ndarray of complex, shape (3, boundary dof, boundary dof)
        The three coefficient matrices.
    """
    residual = require_component(component).residual_flexibility_modes(kept)
    forces = np.asarray(component.damping @ residual)
    forces -= component.mass @ (kept.shapes @ (kept.shapes.T @ forces))
    inertia = projected(component.mass, residual) - forces.T @ component._elastic_response(forces)
    damping = projected(component.damping, residual)
    return np.array([residual[component.boundary], -1j * damping, inertia])


def modal_response(
    component: Component,
    frequencies: ArrayLike,
    count: int | None = None,
    *,
    cutoff_hz: float | None = None,
    ratios: ArrayLike | None = None,
    residual_terms: int = 1,
) -> ComplexArray:
    """Compute the receptance matrix H(ω) of the boundary by modal superposition: Fey (2.36).

    Each kept mode adds φ φᵀ / (ω_k² - ω² + 2j ξ_k ω_k ω), so the damping is taken as proportional.

    Parameters
    ----------
    component : Component
        The substructure.
    frequencies : array_like
        One or more frequencies ω, in rad/s.
    count : int, optional
        The number of elastic free-interface modes to keep. Give either this or ``cutoff_hz``.
    cutoff_hz : float, optional
        Keep the modes below this frequency, in Hz.
    ratios : array_like, optional
        The damping ratios of the kept elastic modes, one for all or one for each. By default each
        mode has the damping φᵀ B φ.
    residual_terms : {0, 1, 2, 3}, optional
        The number of terms of ``residual_series`` that stand for the deleted modes. One term gives
        Fey (2.39), and is exact for a static load.

    Returns
    -------
    ndarray of complex, shape (frequencies, boundary dof, boundary dof)
        In m/N, for a load e^(jωt).

    Warns
    -----
    AccuracyWarning
        If B couples the modes enough to change the response by over 1 %, as a single dashpot may.
        ``Reduced.frequency_response`` takes any damping into account.

    Examples
    --------
    >>> chain = Component(np.eye(2), [[2, -1], [-1, 1]], boundary=[1])
    >>> [modal_response(chain, 0, 1, residual_terms=n).real.round(3).item() for n in (0, 1)]
    [1.894, 2.0]
    """
    boundary = require_component(component).boundary
    omegas = frequency_list(frequencies, len(boundary) ** 2)
    terms = _require.whole("residual_terms", residual_terms, 0, 3)
    kept = component.free_interface_modes(count, cutoff_hz=cutoff_hz)
    modes, rigid = np.hstack([component.rigid_body_modes(), kept.shapes]), component.rigid_count
    eigenvalues = np.r_[np.zeros(rigid), kept.eigenvalues]
    forces = np.asarray(component.damping @ modes)
    forces[:, :rigid] = rigid_damping_forces(component.damping, modes[:, :rigid])
    rates = np.einsum("ij,ij->j", modes, forces)
    if ratios is not None:
        rates[rigid:] = 2 * damping_ratios("ratios", ratios, len(rates) - rigid) * kept.frequencies
    series, at_boundary = residual_series(component, kept)[:terms], modes[boundary]
    dynamic = eigenvalues - omegas[:, None] ** 2 + 1j * omegas[:, None] * rates
    if not dynamic.all():
        raise resonance_error(omegas[dynamic.all(axis=1).argmin()])
    response = np.tensordot(omegas[:, None] ** np.arange(terms), series, axes=1)
    for row, stiffnesses in zip(response, dynamic, strict=True):
        row += (at_boundary / stiffnesses) @ at_boundary.T
    if ratios is None and component.damping.count_nonzero():
        _warn_of_coupling(component, kept, modes, forces, omegas, dynamic)
    return response


def _warn_of_coupling(
    component: Component,
    kept: Eigenmodes,
    modes: Array,
    forces: Array,
    omegas: Array,
    dynamic: ComplexArray,
) -> None:
    """Estimate to first order how the off-diagonal modal damping changes the diagonal of H.

    ``forces`` is B times the ``modes``, and ``dynamic`` holds their dynamic stiffnesses at each ω.
    """
    residual, boundary = component.residual_flexibility_modes(kept), component.boundary
    among_kept, with_deleted = modes.T @ forces, forces.T @ residual
    np.fill_diagonal(among_kept, 0.0)
    for omega, stiffnesses in zip(omegas, dynamic, strict=True):
        amplitudes = (modes[boundary] / stiffnesses).T
        change = omega * np.sum(amplitudes * (among_kept @ amplitudes + 2 * with_deleted), axis=0)
        # The magnitudes of the modes' terms are added, so that an antiresonance does not count.
        size = np.abs(amplitudes * modes[boundary].T).sum(axis=0) + residual[boundary].diagonal()
        if (error := np.abs(change / size).max()) > ALLOWED_COUPLING:
            message = (
                f"the damping is not proportional, which changes the response at {omega:g} rad/s "
                f"by about {error:.1%}: use free_interface(...).frequency_response instead"
            )
            warnings.warn(message, AccuracyWarning, stacklevel=3)
            return
