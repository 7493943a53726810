"""Coupling of reduced components by the direct stiffness method: Fey 2.5."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vibref import InputError, _require
from vibref._types import Indices
from vibref.fem._eigen import MOST_DENSE
from vibref.reduction._model import Model, Reduced


@dataclass(frozen=True, eq=False)
class Coupled(Model):
    """A system of coupled reduced components: Fey (2.45).

    Its coordinates q are those of Fey (2.42). The boundary dof come first, in the order in which
    they were first named.

    Attributes
    ----------
    mass, damping, stiffness : ndarray, shape (m, m)
        The matrices of M q'' + B q' + K q = f.
    boundary_count : int
        The number of boundary dof.
    components : tuple of Reduced
        The components that were coupled.
    locations : tuple of ndarray
        For each component, the indices of its coordinates in q: T4 of Fey (2.43).
    """

    components: tuple[Reduced, ...]
    locations: tuple[Indices, ...]

    def recover(self, q: ArrayLike) -> list[NDArray[Any]]:
        """Expand the system's coordinates to the displacements of each component: Fey (2.44).

        Parameters
        ----------
        q : array_like, shape (m,) or (m, k)
            One vector of coordinates, or k of them as columns.

        Returns
        -------
        list of ndarray
            The displacements of all dof of each component, in its own axes.
        """
        values = self._coordinates(q)
        parts = zip(self.components, self.locations, strict=True)
        return [part.recover(values[rows]) for part, rows in parts]


def couple(components: Sequence[Reduced], interfaces: Sequence[Sequence[Hashable]]) -> Coupled:
    """Couple reduced components by the direct stiffness method: Fey (2.41)-(2.45).

    Parameters
    ----------
    components : sequence of Reduced
        The components, with their boundary dof in common axes: see ``Reduced.rotated``.
    interfaces : sequence of sequences
        For each component, a label for each of its boundary dof. The dof with equal labels are
        joined. None marks a dof that is joined to nothing.

    Returns
    -------
    Coupled
        The assembled system.

    Examples
    --------
    Two equal oscillators, tied together:

    >>> from vibref.reduction import Component, free_interface
    >>> part = free_interface(Component([[1.0]], [[4.0]], boundary=[0]), count=0)
    >>> pair = couple([part, part], [["tip"], ["tip"]])
    >>> pair.mass, pair.stiffness
    (array([[2.]]), array([[8.]]))
    """
    parts = tuple(components) if isinstance(components, Sequence) else ()
    if not parts or not all(isinstance(part, Reduced) for part in parts):
        raise InputError("components must be a list of reduced components, and not empty")
    labels = _labels(parts, interfaces)
    numbers = {label: n for n, label in enumerate(dict.fromkeys(x for own in labels for x in own))}
    size, locations = len(numbers), []
    for part, own in zip(parts, labels, strict=True):
        inner = size + np.arange(len(part.mass) - part.boundary_count)
        locations.append(np.r_[[numbers[label] for label in own], inner])
        size += len(inner)
    _require.whole("the number of coupled coordinates", size, 1, MOST_DENSE)
    matrices = np.zeros((3, size, size))
    for part, rows in zip(parts, locations, strict=True):
        matrices[:, rows[:, None], rows] += [part.mass, part.damping, part.stiffness]
    mass, damping, stiffness = matrices
    return Coupled(mass, damping, stiffness, len(numbers), parts, tuple(locations))


def _labels(
    parts: tuple[Reduced, ...], interfaces: Sequence[Sequence[Hashable]]
) -> list[list[Hashable]]:
    """Check the labels, and replace each None by a label that is used nowhere else."""
    try:
        lists = [list(own) for own in interfaces]
        uses = Counter(label for own in lists for label in own if label is not None)
    except TypeError:
        raise InputError("interfaces must be lists of labels: words, numbers or tuples") from None
    if len(lists) != len(parts):
        raise InputError(f"interfaces must hold {len(parts)} lists of labels, not {len(lists)}")
    for number, (part, own) in enumerate(zip(parts, lists, strict=True)):
        if len(own) != part.boundary_count:
            raise _mismatch(
                number, f"has {part.boundary_count} boundary dof, but {len(own)} labels"
            )
    for number, own in enumerate(lists):
        for label, times in Counter(label for label in own if label is not None).items():
            if times > 1:
                raise _mismatch(number, f"uses the label {label!r} more than once")
            if uses[label] == 1:
                raise _mismatch(number, f"alone has the label {label!r}: join it, or write None")
    return [[object() if label is None else label for label in own] for own in lists]


def _mismatch(number: int, fault: str) -> InputError:
    return InputError(f"mismatched interfaces: component {number} {fault}")
