"""Strokes and labels, and the annotations made of them: arrows, angles and dimensions."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from vibref import _require

Point: TypeAlias = complex | tuple[float, float]
Direction: TypeAlias = str | float
Style: TypeAlias = Literal["thin", "normal", "thick", "dashed", "centre", "none"]

WORDS = {"right": 0, "up": 90, "left": 180, "down": 270}
WHITE, LIGHT, GREY, BLACK = 1.0, 0.92, 0.78, 0.0


@dataclass(frozen=True)
class Stroke:
    """A line through points. With a ``fill``, from 0 (black) to 1 (white), it is closed."""

    points: tuple[complex, ...]
    style: Style
    fill: float | None
    layer: int


@dataclass(frozen=True)
class Label:
    """Text beside a point, in the direction ``side``, or centred on it if that is 0."""

    at: complex
    text: str
    side: complex


def point(given: Point) -> complex:
    return complex(*given) if isinstance(given, tuple | list) else complex(given)


def unit(direction: Direction) -> complex:
    if isinstance(direction, str):
        direction = WORDS[_require.one_of("direction", direction, WORDS)]
    return cmath.rect(1, math.radians(direction))


def degrees(vector: complex) -> float:
    return math.degrees(cmath.phase(vector))


def upper_side(along: complex) -> complex:
    """The unit normal of a line that points upward, or to the right of a vertical line."""
    normal = 1j * along / abs(along)
    return normal if normal.imag + 1e-6 * normal.real > 0 else -normal


def arc_points(centre: complex, radius: float, start: float, end: float) -> list[complex]:
    return [centre + radius * unit(start + (end - start) * step / 48) for step in range(49)]


class Paper:
    """The strokes and labels drawn so far. Higher layers cover lower ones, and labels cover all."""

    def __init__(self) -> None:
        self.strokes: list[Stroke] = []
        self.labels: list[Label] = []

    def line(self, *points: Point, style: Style = "normal", layer: int = 1) -> None:
        """A line through the points: "thin", "normal", "thick", "dashed" or a "centre" line."""
        self.strokes.append(Stroke(tuple(map(point, points)), style, None, layer))

    def shape(
        self, points: Iterable[Point], fill: float = LIGHT, style: Style = "normal", layer: int = 2
    ) -> None:
        """A closed outline, filled with a grey from 0 (black) to 1 (white)."""
        self.strokes.append(Stroke(tuple(map(point, points)), style, fill, layer))

    def circle(self, at: Point, radius: float, fill: float = WHITE, layer: int = 2) -> None:
        """A filled circle."""
        self.shape(arc_points(point(at), radius, 0, 360), fill, layer=layer)

    def label(self, at: Point, text: str, side: Direction | None = None) -> None:
        """A symbol on a point, or just beside it on the given side."""
        if text:
            written = text if "$" in text else f"${text}$"
            self.labels.append(Label(point(at), written, 0 if side is None else unit(side)))

    def words(self, at: Point, text: str, side: Direction | None = None) -> None:
        """Upright words, placed as a label is."""
        self.labels.append(Label(point(at), text, 0 if side is None else unit(side)))

    def arrow(self, tail: Point, tip: Point, style: Style = "thin") -> None:
        """A straight arrow."""
        tail, tip = point(tail), point(tip)
        self.line(tail, tip - 0.15 * (tip - tail) / abs(tip - tail), style=style, layer=4)
        self._head(tip, tip - tail, style)

    def force(
        self,
        at: Point,
        direction: Direction,
        label: str,
        *,
        pull: bool = False,
        length: float = 1.1,
    ) -> None:
        """A bold arrow that ends at the point, or with ``pull`` starts there."""
        at, step = point(at), length * unit(direction)
        tail, tip = (at, at + step) if pull else (at - step, at)
        self.arrow(tail, tip, "thick")
        self.label(tip if pull else tail, label, degrees(step if pull else -step))

    def moment(
        self, at: Point, label: str, start: float = 30, end: float = 150, radius: float = 0.65
    ) -> None:
        """A bold curved arrow between two angles. It is clockwise if ``end`` is the smaller."""
        self._curved(point(at), radius, start, end, label, "thick")

    def angle(self, at: Point, start: float, end: float, label: str, radius: float = 0.9) -> None:
        """An angle or a rotation that counts from ``start`` to ``end``, in degrees."""
        self._curved(point(at), radius, start, end, label, "thin")

    def coordinate(self, at: Point, direction: Direction, label: str, length: float = 0.8) -> None:
        """A displacement: a tick at its zero, and an arrow in its positive direction."""
        at, along = point(at), unit(direction)
        self.line(at - 0.13j * along, at + 0.13j * along, style="thin")
        self.arrow(at, at + length * along)
        self.label(at + length * along, label, direction)

    def axes(self, at: Point, x: str = "x", y: str = "y", z: str = "", length: float = 1.0) -> None:
        """Axes to the right and upward. A third one points at the reader, drawn obliquely."""
        for name, direction, size in ((x, 0, length), (y, 90, length), (z, 215, 0.75 * length)):
            if name:
                self.arrow(at, point(at) + size * unit(direction))
                self.label(point(at) + size * unit(direction), name, direction)

    def gravity(self, at: Point, label: str = "g") -> None:
        """An arrow downward from the point."""
        self.arrow(at, point(at) - 0.8j, "normal")
        self.label(point(at) - 0.35j + 0.05, label, "right")

    def dimension(self, start: Point, end: Point, label: str, offset: float = -0.9) -> None:
        """The distance of two points, drawn ``offset`` to the left of the way from start to end."""
        start, end = point(start), point(end)
        normal = 1j * (end - start) / abs(end - start)
        shift, outward = offset * normal, math.copysign(1, offset) * normal
        middle = (start + end) / 2 + shift
        for foot in (start, end):
            reach = min(0.3, abs(offset)) if abs(offset) > 0.85 else max(abs(offset) - 0.2, 0.12)
            self.line(foot + shift - reach * outward, foot + shift + 0.12 * outward, style="thin")
            self.arrow(middle, foot + shift)
        self.label(middle, label, degrees(outward))

    def _curved(
        self, at: complex, radius: float, start: float, end: float, label: str, style: Style
    ) -> None:
        head = math.copysign(min(math.degrees(0.2 / radius), abs(end - start)), end - start)
        self.line(*arc_points(at, radius, start, end - 0.7 * head), style=style, layer=4)
        self._head(at + radius * unit(end), unit(end) - unit(end - head), style)
        self.label(at + radius * unit((start + end) / 2), label, (start + end) / 2)

    def _head(self, tip: complex, along: complex, style: Style) -> None:
        size = (0.28 if style == "thick" else 0.2) * along / abs(along)
        self.shape([tip, tip - size * (1 + 0.3j), tip - size * (1 - 0.3j)], BLACK, "none", 4)
