"""What an exercise returns, and how closely another answer must match it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vibref import InputError, _require
from vibref._types import Array

Answer: TypeAlias = dict[str, Any]  # a quantity's name to its number, word or array


@dataclass(frozen=True, kw_only=True)
class Tolerance:
    """An entry may differ by abs + rel |expected| + peak max|expected|.

    The maximum is taken over all entries of the quantity.
    """

    rel: float = 0.0
    abs: float = 0.0
    peak: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _require.real(f"tolerance {name}", value, "[0, inf)")

    def allowance(self, expected: Array) -> Array:
        size = np.abs(expected)
        peak = size.max(initial=0.0, where=np.isfinite(size))
        return np.asarray(self.abs + self.rel * size + self.peak * peak)


SIX_DIGITS = Tolerance(rel=1e-6, peak=1e-9)


@dataclass(frozen=True)
class Quantity:
    """A result: a number, an array, or one of ``words``. Its meaning states sign and scaling.

    Each entry of ``shape`` is a length, the name of the parameter that sets it, or None if the
    solution decides. ``match`` is "values"; "mode", for rows that count up to sign and scale; or
    "set", for rows in any order, such as the (real, imaginary) pairs of multipliers. ``weight``
    sets its part of a question's points, and is 0 for one that only repeats an input.
    """

    meaning: str
    unit: str = ""
    _: KW_ONLY
    shape: tuple[int | str | None, ...] = ()
    tolerance: Tolerance = SIX_DIGITS
    match: Literal["values", "mode", "set"] = "values"
    words: tuple[str, ...] = ()
    weight: float = 1.0

    def __post_init__(self) -> None:
        _require.real("weight", self.weight, "[0, 1e6]")

    def shape_at(self, case: Mapping[str, Any]) -> tuple[int | None, ...]:
        """The shape at these parameters. A parameter that is a list sets it by its length."""
        sizes = (case[size] if isinstance(size, str) else size for size in self.shape)
        return tuple(len(size) if isinstance(size, tuple | list) else size for size in sizes)

    def conform(self, name: str, value: object, case: Mapping[str, Any]) -> NDArray[Any]:
        """The value as an array, if it is finite and of the declared kind and shape."""
        if not self.words:
            return _require.array(name, value, self.shape_at(case))
        words = np.asarray(value, dtype=str)
        if not _require.fits(words.shape, self.shape_at(case)):
            raise InputError(f"{name} must have the shape {self.shape_at(case)}, not {words.shape}")
        for word in words.flat:
            _require.one_of(f"value of {name}", str(word), self.words)
        return words

    def describe(self) -> dict[str, Any]:
        return asdict(self)
