"""Torsional vibration of a crankshaft line: Meijers section 2.4."""

import numpy as np
from numpy.typing import ArrayLike

from vibref import InputError, _require, fem
from vibref._types import Array

MOST_DISCS = 2000


def torsional_modes(inertias: ArrayLike, stiffnesses: ArrayLike) -> "fem.Eigenmodes":
    """The modes of a free row of discs in kg m², joined by shafts in N m/rad: Meijers figure 2.13.

    The first is the rigid rotation. A crank's disc is its ``SliderCrank.equivalent_inertia``.

    >>> torsional_modes([1.0, 1.0], [50.0]).frequencies.round(9)
    array([ 0., 10.])
    """
    discs = _require.array("inertias", inertias, (None,))
    count = _require.whole("the number of inertias", discs.size, 2, MOST_DISCS)
    shafts = _require.array("stiffnesses", stiffnesses, (count - 1,))
    if discs.min() < 0 or not discs.any() or shafts.min() <= 0:
        raise InputError("stiffnesses must be positive, and inertias too, though some may be 0")
    twists = np.diff(np.eye(count), axis=0)
    return fem.eigenmodes(np.diag(discs), twists.T * shafts @ twists)


def critical_speeds(frequencies: ArrayLike, orders: ArrayLike) -> Array:
    """The speeds at which each order of the torque meets each frequency, in the latter's unit.

    There is a row for each frequency. A four-stroke engine has the orders 1/2, 1, 3/2 and so on.

    >>> critical_speeds([552.0], [0.5, 1.0, 1.5])
    array([[1104.,  552.,  368.]])
    """
    natural = _require.array("frequencies", frequencies, (None,))
    multiples = _require.array("orders", orders, (None,))
    if (natural < 0).any() or (multiples <= 0).any():
        raise InputError("orders must be positive, and frequencies must not be negative")
    return natural[:, None] / multiples
