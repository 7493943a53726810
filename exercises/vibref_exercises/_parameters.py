"""The kinds of parameter. Each has an allowed range, and a narrower one to draw cases from.

Without a drawing range, a parameter keeps its default in every drawn case.
"""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from vibref import InputError, _require


@dataclass(frozen=True)
class Real:
    """A real number. ``allowed`` is an interval such as "(0, 1]"."""

    default: float
    meaning: str
    unit: str = ""
    _: KW_ONLY
    allowed: str = "(-inf, inf)"
    draw: tuple[float, float] | None = None

    def check(self, name: str, value: object) -> float:
        return _require.real(name, value, self.allowed)

    def parse(self, text: str) -> object:
        return _number(text)

    def pick(self, share: float) -> float:
        """The value at the fraction ``share``, from 0 to 1, of the drawing range."""
        return float(self.default) if self.draw is None else _between(*self.draw, share)

    def describe(self) -> dict[str, Any]:
        return {"kind": "real", **vars(self)}


@dataclass(frozen=True)
class Reals:
    """A list of real numbers. A drawn one is as long as the default, each entry from ``draw``."""

    default: tuple[float, ...]
    meaning: str
    unit: str = ""
    _: KW_ONLY
    allowed: str = "(-inf, inf)"
    lengths: tuple[int, int] = (1, 1000)
    draw: tuple[float, float] | None = None

    def check(self, name: str, value: object) -> tuple[float, ...]:
        entries = _require.array(name, value, (None,))
        _require.whole(f"the length of {name}", len(entries), *self.lengths)
        return tuple(_require.real(f"each of {name}", entry, self.allowed) for entry in entries)

    def parse(self, text: str) -> object:
        return [_number(entry) for entry in text.strip().strip("[]()").split(",")]

    def pick(self, share: float) -> tuple[float, ...]:
        """Entries that scatter over the drawing range as the fraction ``share`` varies."""
        if self.draw is None:
            return self.default
        # Each entry runs through the range at its own irrational rate, so they are not correlated.
        turns = (share * (1 + 10 * math.sqrt(2 * i * (i + 2))) for i in range(len(self.default)))
        return tuple(_between(*self.draw, (turn + 0.618 * i) % 1) for i, turn in enumerate(turns))

    def describe(self) -> dict[str, Any]:
        return {"kind": "reals", **vars(self)}


@dataclass(frozen=True)
class Count:
    """A whole number. Both ranges include their ends."""

    default: int
    meaning: str
    _: KW_ONLY
    allowed: tuple[int, int]
    draw: tuple[int, int] | None = None

    def check(self, name: str, value: object) -> int:
        return _require.whole(name, value, *self.allowed)

    def parse(self, text: str) -> object:
        return _number(text)

    def pick(self, share: float) -> int:
        low, high = self.draw or (self.default, self.default)
        return min(high, low + int(share * (high - low + 1)))

    def describe(self) -> dict[str, Any]:
        return {"kind": "count", **vars(self), "unit": "", "allowed": str(list(self.allowed))}


@dataclass(frozen=True)
class Choice:
    """One of a few words."""

    default: str
    meaning: str
    _: KW_ONLY
    allowed: tuple[str, ...]
    draw: tuple[str, ...] | None = None

    def check(self, name: str, value: object) -> str:
        return _require.one_of(f"value of {name}", value, self.allowed)

    def parse(self, text: str) -> object:
        return text.strip()

    def pick(self, share: float) -> str:
        words = self.draw or (self.default,)
        return words[min(len(words) - 1, int(share * len(words)))]

    def describe(self) -> dict[str, Any]:
        return {"kind": "choice", **vars(self), "unit": "", "allowed": ", ".join(self.allowed)}


Parameter: TypeAlias = Real | Reals | Count | Choice


def _between(low: float, high: float, fraction: float) -> float:
    """Interpolate to four digits: logarithmically, if the range spans a factor of 20 or more."""
    if low > 0 and high >= 20 * low:
        value = float(f"{low * (high / low) ** fraction:.4g}")
    else:
        value = round(low + fraction * (high - low), 3 - math.floor(math.log10(high - low)))
    return float(min(max(value, low), high))


def _number(text: str) -> object:
    """The number in a text, or else the text itself, for ``check`` to refuse by name."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def check_ranges(name: str, parameter: Parameter) -> None:
    """Refuse a parameter whose default or drawing range is not allowed."""
    try:
        for value in (parameter.default, parameter.pick(0), parameter.pick(1)):
            parameter.check(name, value)
    except InputError as error:
        raise InputError(f"the default or drawing range is not allowed: {error}") from None
