"""Rendering the exercises' sketches, black on white and at their true size."""

import io
from typing import Any, Literal

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from vibref import InputError, _require
from vibref_exercises import Exercise, Sketch, find

DOTS_PER_INCH = 192  # twice a page's, so show a PNG at half its width in pixels
INCHES = 1.15 / 2.54  # for a centimetre of the sketch
STYLE: dict[Any, Any] = {"mathtext.fontset": "cm", "font.family": "STIXGeneral", "svg.hashsalt": ""}
LINES: dict[str, dict[str, Any]] = {
    "none": {"linewidth": 0},
    "thin": {"linewidth": 0.6},
    "normal": {"linewidth": 1.1},
    "thick": {"linewidth": 1.9},
    "dashed": {"linewidth": 0.8, "linestyle": (0, (5, 3))},
    "centre": {"linewidth": 0.5, "linestyle": (0, (16, 4, 2, 4))},
}


def sketch_image(source: str | Exercise | Sketch, format: Literal["png", "svg"] = "png") -> bytes:
    """Render a sketch as the content of an image file.

    Parameters
    ----------
    source : str, Exercise or Sketch
        The sketch, or the exercise or id whose sketch is wanted.
    format : {"png", "svg"}
        The PNG has 16 greys and twice a page's resolution, so a notebook shows it with
        ``Image(png, retina=True)``. The SVG needs no fonts.

    Returns
    -------
    bytes

    Examples
    --------
    >>> sketch_image("meijers.string_with_midmass")[:4]
    b'\\x89PNG'
    """
    _require.one_of("format", format, ("png", "svg"))
    source = find(source) if isinstance(source, str) else source
    sketch = source if isinstance(source, Sketch) else source.sketched()
    if sketch is None or not sketch.strokes:
        raise InputError(f"{getattr(source, 'id', 'the paper')} has no sketch")
    image = io.BytesIO()
    with matplotlib.style.context(["default", STYLE]):
        figure, box = render(sketch)
        metadata = {"Date": None, "Creator": None} if format == "svg" else None
        figure.savefig(image, format=format, bbox_inches=box, metadata=metadata)
    if format == "svg":
        return image.getvalue()
    greys = Image.open(image).convert("L").point(lambda value: (value + 8) // 17)
    greys.putpalette([17 * level for level in range(16) for _ in "rgb"])
    small = io.BytesIO()
    greys.save(small, "png", optimize=True, bits=4, dpi=(DOTS_PER_INCH, DOTS_PER_INCH))
    return small.getvalue()


def render(sketch: Sketch) -> tuple[Figure, Bbox]:
    """Return the figure, and its bounding box in inches."""
    figure = Figure(dpi=DOTS_PER_INCH, figsize=(1, 1))
    canvas = FigureCanvasAgg(figure)
    # Cropping moves the origin of transFigure, which the drawing must follow.
    paper = Affine2D().scale(INCHES) + figure.transFigure
    for stroke in sketch.strokes:
        outline = Polygon(
            [(point.real, point.imag) for point in stroke.points],
            closed=stroke.fill is not None,
            facecolor="none" if stroke.fill is None else str(stroke.fill),
            edgecolor="black",
            joinstyle="round",
            capstyle="butt" if "linestyle" in LINES[stroke.style] else "round",
            zorder=stroke.layer,
            transform=paper,
            snap=False,
            **LINES[stroke.style],
        )
        figure.add_artist(outline)
    for label in sketch.labels:
        at, side = label.at + 0.1 * label.side, label.side
        figure.text(
            at.real,
            at.imag,
            label.text,
            ha="left" if side.real > 0.38 else "right" if side.real < -0.38 else "center",
            va="bottom" if side.imag > 0.38 else "top" if side.imag < -0.38 else "center",
            fontsize=12,
            zorder=10,
            transform=paper,
        )
    renderer = canvas.get_renderer()  # type: ignore[no-untyped-call]
    boxes = [artist.get_window_extent(renderer) for artist in (*figure.artists, *figure.texts)]
    return figure, Bbox.union(boxes).transformed(figure.dpi_scale_trans.inverted()).padded(0.08)
