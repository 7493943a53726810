"""Eigenmodes of M q'' + K q = 0, for dense or sparse matrices, with or without supports."""

import warnings
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy.sparse import csc_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from vibref import AccuracyWarning, ConvergenceError, InputError, _require
from vibref._types import Array
from vibref.fem._matrices import (
    Matrix,
    Solve,
    energy_rounding,
    factorise,
    mass_matrix,
    sturm_count,
    symmetric,
)

MOST_DENSE = 5000  # the most dof of a dense eigenvalue problem
MOST_ENTRIES = 10**8  # the most modes times dof
ALWAYS_DENSE = 300  # up to this number of dof, LAPACK is about as fast as Lanczos for a few modes
ALLOWED_ROUNDING = 0.01  # a larger relative rounding error of an ω² gives a warning
RESOLVED_RANGE = 1e6  # one dense solution gives accurate shapes over this ratio of ω²
WIDE_GAP = 1e3  # Lanczos is restarted where one shifted ω² is this many times the previous one
EQUAL = 1e-6  # two eigenvalues, or two entries of a shape, count as equal within this fraction


@dataclass(frozen=True, eq=False)
class Eigenmodes:
    """The solutions of the eigenvalue problem K φ = ω² M φ.

    Attributes
    ----------
    eigenvalues : ndarray, shape (count,)
        The values of ω² in rad²/s², ascending.
    shapes : ndarray, shape (n, count)
        A column for each mode, at unit modal mass. In ``vibref.continua``, by contrast, the modes
        are rows.
    """

    eigenvalues: Array
    shapes: Array

    @property
    def frequencies(self) -> Array:
        """The natural frequencies ω, in rad/s."""
        return np.sqrt(self.eigenvalues)

    @property
    def rigid_count(self) -> int:
        """The number of rigid-body modes. Their eigenvalues are exactly zero."""
        return int((self.eigenvalues == 0).sum())


def eigenmodes(mass: Matrix, stiffness: Matrix, count: int | None = None) -> Eigenmodes:
    """Solve K φ = ω² M φ for the lowest modes.

    A mode counts as rigid if its strain energy is below the rounding error of that energy. This
    rule does not depend on the units.

    Parameters
    ----------
    mass, stiffness : array_like or sparse matrix, shape (n, n)
        The symmetric matrices M and K. A degree of freedom may be massless, and then has no mode of
        its own.
    count : int, optional
        The number of modes, by default all.

    Returns
    -------
    Eigenmodes
        The largest entry of each shape is positive, or the first of several equally large ones.

    Warns
    -----
    AccuracyWarning
        If rounding error could reach 1 % of an eigenvalue.

    Examples
    --------
    A free ring of three masses:

    >>> eigenmodes(np.eye(3), [[2, -1, -1], [-1, 2, -1], [-1, -1, 2]]).eigenvalues.round(12)
    array([0., 3., 3.])
    """
    m = mass_matrix(mass)
    k = symmetric("stiffness", stiffness, m.shape[0])
    most = mode_count(m)
    count = _require.whole("count", most if count is None else count, 1, most)
    modes = _sparse_modes(m, k, count) if suits_lanczos(m, count) else dense_modes(m, k, count)
    if modes.eigenvalues[0] < 0:
        raise _indefinite()
    modes = Eigenmodes(modes.eigenvalues[:count], modes.shapes[:, :count])
    if _spoiled_by_rounding(m, k, modes):
        warnings.warn(
            "rounding error in the stiffness may spoil the lowest frequencies, or make one 0: some "
            "part is too stiff relative to the whole. Use fewer elements, or soften that part",
            AccuracyWarning,
            stacklevel=2,
        )
    return modes


def _spoiled_by_rounding(m: csc_array, k: csc_array, modes: Eigenmodes) -> bool:
    """Whether rounding could move an ω² by 1 %, or a zero by 1 % of the lowest elastic ω²."""
    values, errors = modes.eigenvalues, energy_rounding(k, modes.shapes)
    if values.any():
        return bool((errors > ALLOWED_ROUNDING * np.maximum(values, values[values > 0][0])).any())
    # All these modes are rigid, so look for an elastic one that lies close above the rounding.
    close, rigid = (sturm_count(m, k, errors.max() * x)[0] for x in (1 / ALLOWED_ROUNDING, 2))
    return close != rigid


def mode_count(m: csc_array) -> int:
    """Return the number of modes, which is the number of dof that have mass."""
    return int(np.count_nonzero(m.diagonal()))


def suits_lanczos(m: csc_array, count: int) -> bool:
    """Whether these are few modes of a large model. Refuse a count too large for either solver."""
    size = m.shape[0]
    dense = size <= ALWAYS_DENSE or 4 * count > mode_count(m)
    if (dense and size > MOST_DENSE) or count * size > MOST_ENTRIES:
        most = min(mode_count(m) // 4, MOST_ENTRIES // size)
        raise InputError(f"count must be at most {most} for a model of {size} dof, not {count}")
    return not dense


def diagonal_ratios(m: csc_array, k: csc_array) -> Array:
    """Return K_ii / M_ii wherever both are positive. These values set the scale of ω²."""
    both = (m.diagonal() > 0) & (k.diagonal() > 0)
    return k.diagonal()[both] / m.diagonal()[both] if both.any() else np.ones(1)


def dense_modes(m: csc_array, k: csc_array, count: int) -> Eigenmodes:
    """Compute the lowest modes by LAPACK. ``count`` is at most the rank of M.

    Solving for 1 / (ω² + σ) admits a singular M or K, but resolves only six decades of ω² above the
    shift σ. So the shift is raised, and the solution repeated, until all the modes are found.
    """
    shift = _definite_shift(m, k, 1e-3 * diagonal_ratios(m, k).min())[0]
    found = np.zeros((m.shape[0], 0))
    while found.shape[1] < count:
        if shift > 1e250:  # It is about to overflow.
            raise ConvergenceError(f"rounding hides all but {found.shape[1]} of the modes", found)
        inverses, shapes = scipy.linalg.eigh(m.toarray(), (k + shift * m).toarray())
        resolved = int((inverses >= inverses[-1] / RESOLVED_RANGE).sum())
        more = shapes[:, ::-1][:, found.shape[1] : resolved]
        more = more - found @ (found.T @ (m @ more))
        found = np.hstack([found, more / np.sqrt(np.einsum("ij,ij->j", more, m @ more))])
        shift = RESOLVED_RANGE / inverses[-1]
    return _from_shapes(m, k, found[:, :count])


def lanczos_modes(m: csc_array, k: csc_array, count: int, solve: Solve, rigid: Array) -> Eigenmodes:
    """Return the ``rigid`` modes and ``count`` more, given a solver of K x = f."""
    shapes = np.hstack([rigid, _lanczos(m, k, solve, count, rigid)])
    return _with_skipped_modes(m, k, solve, _from_shapes(m, k, shapes))


def _sparse_modes(m: csc_array, k: csc_array, count: int) -> Eigenmodes:
    """Compute the lowest modes by shift-invert Lanczos iteration.

    Rigid or very soft modes are amplified so much that the modes above them lose digits. So at a
    wide gap in the spectrum, those above it are computed again with a shift of their own size.
    """
    shift, known = 1e-12 * float(np.median(diagonal_ratios(m, k))), np.zeros((m.shape[0], 0))
    while True:
        shift, solve = _definite_shift(m, k, shift)
        more = _lanczos(m, k, solve, count - known.shape[1], known)
        modes = _from_shapes(m, k, np.hstack([known, more]))
        gaps = modes.eigenvalues[1:] > WIDE_GAP * (modes.eigenvalues[:-1] + shift)
        if not gaps.any():
            return _with_skipped_modes(m, k, solve, modes)
        above = gaps.argmax() + 1
        shift, known = modes.eigenvalues[above], modes.shapes[:, :above]


def _definite_shift(m: csc_array, k: csc_array, shift: float) -> tuple[float, Solve]:
    """Raise a shift σ until K + σM is positive definite. Return it, and that matrix's solver."""
    while True:
        solve, negatives = factorise(k + shift * m)
        if solve is not None and not negatives:
            return shift, solve
        if shift > 1e-9 * diagonal_ratios(m, k).max():  # This is far beyond any rounding error.
            raise _indefinite()
        shift *= 100


def _with_skipped_modes(m: csc_array, k: csc_array, solve: Solve, modes: Eigenmodes) -> Eigenmodes:
    """Repeat Lanczos until a Sturm count shows that it has skipped no mode, such as a repeat."""
    count = len(modes.eigenvalues)
    for _ in range(count):
        highest = modes.eigenvalues[count - 1]
        limit = highest * (1 - EQUAL) - energy_rounding(k, modes.shapes[:, [count - 1]])[0]
        below, limit = sturm_count(m, k, limit) if limit > 0 else (0, limit)
        if below < 0:
            cause = f"the modes below ω² = {highest:g} cannot be counted"
            raise ConvergenceError(f"{cause}, so one may have been skipped", modes)
        missing = below - int((modes.eigenvalues < limit).sum())
        if missing <= 0:
            return modes
        more = _lanczos(m, k, solve, min(missing, count), modes.shapes)
        modes = _from_shapes(m, k, np.hstack([modes.shapes, more]))
    raise ConvergenceError(f"Lanczos keeps skipping modes below ω² = {highest:g}", modes)


def _lanczos(m: csc_array, k: csc_array, solve: Solve, count: int, known: Array) -> Array:
    """Find the lowest shapes that are orthogonal to the known ones, given a solver of K + σM."""
    momenta = m @ known
    # ARPACK's tolerance becomes absolute for eigenvalues 1 / ω² below 4e-11, which would cost a
    # micromechanical resonator its digits. So the operator is made dimensionless.
    scale = np.median(diagonal_ratios(m, k))

    def deflated(load: Array) -> Array:
        response = scale * solve(load)
        return np.asarray(response - known @ (momenta.T @ response) if known.size else response)

    inverse = LinearOperator(m.shape, matvec=deflated, dtype=np.float64)
    start = np.random.default_rng(known.shape[1]).normal(size=m.shape[0])
    subspace = min(max(2 * count + 1, 20), mode_count(m) - known.shape[1])
    try:
        return np.asarray(eigsh(k, count, m, sigma=0, v0=start, ncv=subspace, OPinv=inverse)[1])
    except ArpackError as error:
        found = getattr(error, "eigenvectors", known)
        raise ConvergenceError(f"Lanczos stopped short of {count} modes: {error}", found) from None


def _from_shapes(m: csc_array, k: csc_array, shapes: Array) -> Eigenmodes:
    """Normalise the shapes, and take their Rayleigh quotients as the eigenvalues."""
    largest = np.abs(shapes) >= (1 - EQUAL) * np.abs(shapes).max(axis=0)
    peaks = shapes[largest.argmax(axis=0), np.arange(shapes.shape[1])]
    shapes = shapes / np.copysign(np.sqrt(np.einsum("ij,ij->j", shapes, m @ shapes)), peaks)
    values = np.einsum("ij,ij->j", shapes, k @ shapes)
    # The mode of a mass that no spring touches gets its energy only from a contamination, of about
    # 1e-13 in amplitude, with the other modes.
    unsprung = (m.diagonal() * (k.diagonal() == 0)) @ shapes**2
    errors = energy_rounding(k, shapes) + 1e-26 * np.abs(values).max() * unsprung
    values[np.abs(values) <= errors] = 0.0
    order = np.argsort(values, kind="stable")
    return Eigenmodes(values[order], shapes[:, order])


def _indefinite() -> InputError:
    return InputError(
        "stiffness must be positive semi-definite: the structure is unstable, "
        "or it can move in a way that has neither stiffness nor mass"
    )
