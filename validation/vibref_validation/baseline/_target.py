"""An expected value, with the difference from it that still counts as agreement."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vibref._types import Array
from vibref_exercises import Quantity
from vibref_validation.baseline._tolerances import Rule

USUAL = 1e-6  # the relative tolerance of most quantities


@dataclass(frozen=True, eq=False)
class Target:
    """The expected ``value`` of a quantity, and the user's ``rule`` for comparing with it.

    The value is confirmed to ``digits`` significant digits. The length of its ``open_axes`` is part
    of the answer. The user counts entries from ``first``.
    """

    quantity: Quantity
    value: Any
    rule: Rule = field(default_factory=Rule)
    digits: int | None = None
    open_axes: tuple[int, ...] = ()
    first: int = 0

    @cached_property
    def wanted(self) -> NDArray[Any]:
        return np.asarray(self.value, dtype=str if self.quantity.words else float)

    @cached_property
    def own(self) -> Array:
        """The absolute difference that the quantity's own tolerance allows in each entry."""
        if self.quantity.words:
            return np.zeros(self.wanted.shape)
        return self.quantity.tolerance.allowance(self.wanted)

    @cached_property
    def scale(self) -> Array:
        """The size against which each entry's relative error is measured.

        That is normally the entry's own size. It is the size of the largest entry for an entry that
        is zero, and for a quantity whose tolerance is relative to its peak. In a mode or a set,
        each row has one size. It is 0 if all entries are zero.
        """
        if self.quantity.words:
            return self.own
        size = np.where(np.abs(self.wanted) > self.own, np.abs(self.wanted), 0.0)
        peak, tolerance = size.max(initial=0), self.quantity.tolerance
        if self.quantity.match == "mode" and size.ndim:
            size = np.broadcast_to(size.max(axis=-1, keepdims=True, initial=0), size.shape)
        elif self.quantity.match == "set" and size.ndim > 1:
            size = np.broadcast_to(np.linalg.norm(size, axis=-1, keepdims=True), size.shape)
        by_peak = tolerance.peak > 0 and tolerance.peak >= tolerance.rel
        return np.where((size == 0) | by_peak, peak, size)

    @cached_property
    def allowance(self) -> Array:
        """The absolute difference that the user's rule allows in each entry."""
        rtol, least = self.rule.rtol, self.own
        if rtol is not None and rtol < USUAL and self.digits is not None:
            # Never narrow a deliberately wide tolerance, nor go below the confirmed digits.
            usual = (self.own <= 2 * USUAL * self.scale) & (self.scale > 0)
            least = np.where(usual, np.minimum(least, 10.0**-self.digits * self.scale), least)
        return np.maximum(np.maximum(least, (rtol or 0) * self.scale), self.rule.atol)

    @cached_property
    def tolerance(self) -> float:
        """The relative tolerance of the largest entry, whose size is 1 if all are zero."""
        own, rtol, peak = self.quantity.tolerance, self.rule.rtol, self.scale.max(initial=0)
        stated = max(own.rel, own.peak, own.abs / (peak or 1.0))
        if rtol is not None and self.digits is not None and stated <= USUAL and peak:
            stated = min(stated, 10.0**-self.digits)
        return float(max(stated, rtol or 0, self.rule.atol / (peak or 1.0)))

    def accuracy(
        self, actual: Array, given: NDArray[np.bool_], allowance: Array | None = None
    ) -> tuple[float | None, float | None]:
        """Return the relative tolerance and the largest relative error of the given entries.

        If an entry is so small that an absolute tolerance governs it, its error is measured against
        the size at which the absolute and the relative tolerance are equal. A series passes the
        ``allowance`` of its limits.
        """
        if self.quantity.words or not given.any():
            return None, None
        with np.errstate(all="ignore"):
            size = self.allowance / self.tolerance
            usual = (size <= 2 * self.scale) & ((size >= self.scale / 2) | (allowance is not None))
            size = np.where(usual, self.scale, size)
            size = np.where(size > 0, size, self.scale.max() or 1.0)
            errors = np.nan_to_num(np.abs(actual - self.wanted) / size, nan=np.inf, posinf=np.inf)
        tolerance = self.tolerance
        if allowance is not None and (wider := given & (allowance > self.allowance)).any():
            tolerance = max(tolerance, float((allowance / size)[wider].max()))
        return tolerance, float(errors[given].max())
