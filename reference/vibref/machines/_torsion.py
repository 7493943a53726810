"""Torsional vibration of a crankshaft line: Meijers section 2.4."""

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require, fem
from vibref._types import Array

MOST_DISCS = 2000


def torsional_modes(inertias: ArrayLike, stiffnesses: ArrayLike) -> "fem.Eigenmodes":
    """Compute the torsional modes of a free row of discs on shafts: Meijers figure 2.13.

    Parameters
    ----------
    inertias : array_like, shape (n,)
        The moments of inertia of the discs, in kg m². For a crank, use
        ``SliderCrank.equivalent_inertia``.
    stiffnesses : array_like, shape (n - 1,)
        The torsional stiffnesses of the shafts between them, in N m/rad.

    Returns
    -------
    vibref.fem.Eigenmodes
        The first mode is the rigid rotation.

    Examples
    --------
    >>> torsional_modes([1.0, 1.0], [50.0]).frequencies.round(9)
    array([ 0., 10.])
    """
    discs = _require.array("inertias", inertias, (None,))
    count = _require.whole("the number of inertias", discs.size, 2, MOST_DISCS)
    shafts = _require.array("stiffnesses", stiffnesses, (count - 1,))
    if discs.min() < 0 or not discs.any() or shafts.min() <= 0:
        raise InputError("stiffnesses must be positive, and inertias positive or 0 but not all 0")
    twists = np.diff(np.eye(count), axis=0)
    return fem.eigenmodes(np.diag(discs), twists.T * shafts @ twists)


def critical_speeds(frequencies: ArrayLike, orders: ArrayLike) -> Array:
    """Find the speeds at which an order of the torque excites a natural frequency.

    Parameters
    ----------
    frequencies : array_like, shape (m,)
        The natural frequencies, in any unit.
    orders : array_like, shape (n,)
        The orders of the torque. A four-stroke engine has 1/2, 1, 3/2 and so on.

    Returns
    -------
    ndarray, shape (m, n)
        Each frequency divided by each order, in the unit of the frequencies.

    Examples
    --------
    >>> critical_speeds([552.0], [0.5, 1.0, 1.5])
    array([[1104.,  552.,  368.]])
    """
    natural = _require.array("frequencies", frequencies, (None,))
    multiples = _require.array("orders", orders, (None,))
    if (natural < 0).any() or (multiples <= 0).any():
        raise InputError("orders must be positive, and frequencies must not be negative")
    return natural[:, None] / multiples
