"""The deferred correction of a finite difference solution, and its Jacobian (Fey 3.3 and D)."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from vibref import InputError
from vibref._types import Array
from vibref.oscillators import Oscillator
from vibref.periodic._differences import DifferenceGrid, Differences
from vibref.periodic._equations import Equations
from vibref.periodic._lu import block_indices
from vibref.periodic._orbit import Orbit


@dataclass(frozen=True, eq=False)
class Correction:
    """The result of ``deferred_correction``.

    Attributes
    ----------
    orbit : Orbit
        The corrected solution, of order 4.
    error : ndarray, shape (points, dof)
        The estimated error of the uncorrected displacements, in m.
    local_error : ndarray, shape (points, dof)
        The estimated truncation error of the forces, in N.
    """

    orbit: Orbit
    error: Array
    local_error: Array


def deferred_correction(orbit: Orbit) -> Correction:
    """Raise a finite difference solution from order 2 to order 4 in one step: Fey (3.34)-(3.37).

    The parameters stay fixed, so close to a fold the correction is too large to trust.

    Parameters
    ----------
    orbit : Orbit
        A solution by ``Differences`` of order 2.

    Returns
    -------
    Correction
        The corrected orbit, and the estimated errors of the given one.

    Examples
    --------
    >>> from vibref.oscillators import Harmonic
    >>> from vibref.periodic import solve
    >>> linear = Oscillator(1, 0, 2, load=Harmonic(1.0), frequency=1.0)  # the solution is cos t
    >>> coarse = solve(linear, Differences(40, order=2))
    >>> better = deferred_correction(coarse)
    >>> [f"{value:.5f}" for value in (coarse.peak(), better.error[0, 0], better.orbit.peak())]
    ['0.99795', '-0.00204', '0.99999']
    """
    model, grid, scheme = _on_a_grid(orbit)
    if scheme.order != 2:
        raise InputError("the deferred correction needs a solution by Differences of order 2")
    q, step = orbit._motion.periodic[:, : model.size], orbit.period / grid.points
    back2, back, ahead, ahead2 = (np.roll(q, shift, axis=0) - q for shift in (2, 1, -1, -2))
    third = (ahead2 - 2 * ahead + 2 * back - back2) / (2 * step**3)  # Fey (3.28)
    fourth = (ahead2 - 4 * ahead - 4 * back + back2) / step**4  # Fey (3.29)
    damping = model.damping + model.derivatives(orbit.displacement, orbit.velocity)[1]
    local = (np.einsum("kij,kj->ki", damping, third) / 6 + fourth @ model.mass.T / 12) * step**2
    equations = Equations.of(orbit)
    x = equations.unknowns(orbit, 0.0)
    (error,) = equations.linearise(x, slope=False).solve(local.reshape(1, -1))
    fourth_order = equations.with_scheme(replace(scheme, order=4), orbit._motion, 0.0)[0]
    return Correction(fourth_order.orbit(x - error), error[:-2].reshape(q.shape), local)


def jacobian(orbit: Orbit) -> sparse.csr_array:
    """Assemble the Jacobian ∂h/∂z of the finite difference equations: Fey appendix D.

    Parameters
    ----------
    orbit : Orbit
        A solution by ``Differences``, or by the default scheme. If that has chosen shooting, the
        equations are those of order 4 on the orbit's samples.

    Returns
    -------
    scipy.sparse.csr_array
        A band matrix with two corner blocks, in N/m. It has a row for each degree of freedom at
        each of the orbit's ``times``.
    """
    model, grid, _ = _on_a_grid(orbit)
    blocks = grid.blocks(
        model, orbit.period, *model.derivatives(orbit.displacement, orbit.velocity)
    )
    rows, columns = np.broadcast_arrays(*block_indices(*blocks.shape[:3]))
    return sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())))


def _on_a_grid(orbit: Orbit) -> tuple[Oscillator, DifferenceGrid, Differences]:
    """Return the model, the grid and the scheme of an orbit that has finite differences."""
    orbit._check_model()
    model, scheme = orbit.model, orbit.scheme
    if orbit._automatic:
        scheme = Differences(len(orbit.states) // orbit.subharmonic)
    if isinstance(model, Oscillator) and not model.stops and isinstance(scheme, Differences):
        return model, scheme._discretise(model, orbit._motion), scheme
    raise InputError("orbit must be a solution by the scheme Differences")
