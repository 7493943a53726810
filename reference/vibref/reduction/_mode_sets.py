"""The two dynamic component mode sets, and the reduced models that they give: Fey 2.3.2-2.5."""

import numpy as np

from vibref._types import Array, Indices
from vibref.reduction._component import Component, require_component
from vibref.reduction._model import Reduced
from vibref.reduction._rank import CANCELLATION, independent_shapes, warn_of_cancellation
from vibref.reduction._statics import independent_columns, projected


def free_interface(
    component: Component,
    count: int | None = None,
    *,
    cutoff_hz: float | None = None,
    residual_mass: bool = True,
) -> Reduced:
    """Reduce a component to residual flexibility, rigid-body and free-interface modes: Fey (2.32).

    Parameters
    ----------
    component : Component
        The substructure to reduce.
    count : int, optional
        The number of elastic modes to keep. Give either this or ``cutoff_hz``.
    cutoff_hz : float, optional
        Keep the modes below this frequency, in Hz.
    residual_mass : bool, optional
        If false, the residual modes have no mass, which is MacNeal's method. The model then has no
        artificial frequencies, but its frequencies are no longer upper bounds.

    Returns
    -------
    Reduced
        Its coordinates are the boundary dof, and then the amplitudes of the rigid-body and the kept
        modes at unit modal mass: Fey (2.40).

    Warns
    -----
    RankWarning
        If the residual modes nearly cancel. The model is still accurate, but the boundary dof then
        replace other modes than the residual ones.

    Examples
    --------
    A rod of 50 elements:

    >>> from vibref import continua, fem
    >>> rod = fem.discretise(continua.Rod([continua.Segment(1, 1, 1)], "fixed", "free"), 50)
    >>> reduced = free_interface(Component(rod.mass, rod.stiffness, [49]), count=1)
    >>> (reduced.modes().frequencies / (np.pi / 2)).round(2)  # the true ones are 1 and 3
    array([1.  , 3.99])
    """
    kept = require_component(component).free_interface_modes(count, cutoff_hz=cutoff_hz)
    boundary, size = component.boundary, len(component.boundary)
    modes = np.hstack([component.rigid_body_modes(), kept.shapes])
    static = component.residual_flexibility_modes(kept)
    flexibility = static[boundary].diagonal() + kept.shapes[boundary] ** 2 @ (1 / kept.eigenvalues)
    residual, masses, fraction = independent_shapes(component, static, modes, flexibility)
    shapes = np.hstack([residual, modes])
    masses = np.r_[masses if residual_mass else 0 * masses, np.ones(modes.shape[1])]
    eigenvalues = np.r_[np.zeros(component.rigid_count), kept.eigenvalues]
    stiffnesses = np.r_[np.ones(residual.shape[1]), eigenvalues]
    replaced: Indices = np.arange(size)
    if fraction < CANCELLATION:
        remedy = ": the boundary dof replace other modes, so do not read q as modal amplitudes"
        warn_of_cancellation("residual flexibility", fraction, size - residual.shape[1], remedy)
        # Replace the modes that move the boundary most for their strain energy.
        softest = kept.eigenvalues[0] if len(kept.eigenvalues) else 1.0
        influence = shapes[boundary] / np.sqrt(np.where(stiffnesses > 0, stiffnesses, softest))
        replaced = independent_columns(influence / np.linalg.norm(influence, axis=1, keepdims=True))
    change = _to_boundary_coordinates(shapes[boundary], replaced)
    basis = shapes @ change
    basis[boundary] = np.eye(size, len(change))
    mass, stiffness = (projected(np.diag(values), change) for values in (masses, stiffnesses))
    return Reduced(mass, component._projected_damping(basis), stiffness, size, basis)


def craig_bampton(
    component: Component,
    count: int | None = None,
    *,
    cutoff_hz: float | None = None,
    inertia_relief: bool = True,
) -> Reduced:
    """Reduce a component by the Craig-Bampton method, with inertia-relief modes: Fey (2.33).

    The basis consists of constraint modes, inertia-relief modes and fixed-interface modes.

    Parameters
    ----------
    component : Component
        The substructure to reduce.
    count : int, optional
        The number of fixed-interface modes to keep. Give either this or ``cutoff_hz``.
    cutoff_hz : float, optional
        Keep the modes below this frequency, in Hz.
    inertia_relief : bool, optional
        Whether to include the inertia-relief modes, which make a floating component statically
        exact. Craig and Bampton's own basis lacks them.

    Returns
    -------
    Reduced
        Its coordinates are the boundary dof, then one for each inertia-relief mode, and then the
        amplitudes of the kept modes at unit modal mass.

    Warns
    -----
    RankWarning
        If an inertia-relief mode is a combination of the kept modes, and is therefore dropped.

    Examples
    --------
    Keeping no modes gives Guyan's reduction (static condensation):

    >>> chain = Component(np.eye(2), [[2, -1], [-1, 1]], boundary=[1])
    >>> guyan = craig_bampton(chain, count=0)
    >>> guyan.mass, guyan.stiffness
    (array([[1.25]]), array([[0.5]]))
    """
    kept = require_component(component).fixed_interface_modes(count, cutoff_hz=cutoff_hz)
    static = component.inertia_relief_modes()[:, : None if inertia_relief else 0]
    energies = projected(component.stiffness, static).diagonal()
    static = static - kept.shapes @ (kept.shapes.T @ (component.mass @ static))
    relief, masses, fraction = independent_shapes(component, static, kept.shapes, energies)
    if relief.shape[1] < static.shape[1]:
        warn_of_cancellation("inertia-relief", fraction, static.shape[1] - relief.shape[1])
    basis = np.hstack([component.constraint_modes(), relief / np.sqrt(masses), kept.shapes])
    size = len(component.boundary)
    stiffness = np.diag(np.r_[np.zeros(size), 1 / masses, kept.eigenvalues])
    stiffness[:size, :size] = component._statics.condensed
    mass, damping = projected(component.mass, basis), component._projected_damping(basis)
    return Reduced(mass, damping, stiffness, size, basis)


def _to_boundary_coordinates(rows: Array, replaced: Indices) -> Array:
    """Build T2 of (2.40) from the modes' boundary rows. The boundary dof replace some modes."""
    size, total = rows.shape
    others = np.setdiff1d(np.arange(total), replaced)
    change = np.zeros((total, total))
    change[others, size:] = np.eye(total - size)
    scale = np.linalg.norm(rows[:, replaced], axis=1, keepdims=True)
    targets = np.hstack([np.eye(size), -rows[:, others]])
    change[replaced] = np.linalg.solve(rows[:, replaced] / scale, targets / scale)
    return change
