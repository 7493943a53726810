"""Drawing the exercises' figures, all in one style."""

import io
import os
import textwrap
from pathlib import Path
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from vibref import InputError
from vibref_exercises import Canvas, Exercise
from vibref_exercises._exercise import Drawing
from vibref_validation._claims.verify import selected
from vibref_validation._drawing.sketches import sketch_image
from vibref_validation._io.write_files import make_folder, write_whole
from vibref_validation._parallel import Progress, run_all

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.titlesize": 10,
    "axes.formatter.limits": (-3, 5),
    "grid.alpha": 0.3,
    "legend.fontsize": 8.5,
    "savefig.dpi": 120,
}


def draw_figures(
    *exercises: str | Exercise,
    folder: str | os.PathLike[str],
    jobs: int | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    """Draw the figures and sketches of exercises as PNG files.

    A figure is called ``<id>.<name>.png``, and a sketch ``<id>.sketch.png``.

    Parameters
    ----------
    *exercises : str or Exercise
        Exercises, ids or prefixes of ids. By default all are drawn.
    folder : path
        Where the files are written.
    jobs : int, optional
        The number of processes, by default one for each core.
    progress : callable, optional
        It is called with the number of files that are done, and their total.

    Returns
    -------
    list of Path
        The figures, and then the sketches.
    """
    chosen = selected(exercises)
    if not any(exercise.drawings or exercise.sketch_description for exercise in chosen):
        raise InputError(f"there is no figure in {', '.join(exercise.id for exercise in chosen)}")
    target = make_folder(folder)
    tasks: list[tuple[Exercise, Drawing | None, Path]]
    tasks = [(exercise, drawing, target) for exercise in chosen for drawing in exercise.drawings]
    tasks += [(exercise, None, target) for exercise in chosen if exercise.sketch_description]
    return run_all(_write, tasks, jobs, progress)


def file_name(exercise: Exercise, drawing: Drawing) -> str:
    return f"{exercise.id}.{drawing.name}.png"


def sketch_name(exercise: Exercise) -> str:
    return f"{exercise.id}.sketch.png"


def render(exercise: Exercise, drawing: Drawing) -> Figure:
    """Draw one figure, with its legends, its title and its caption."""
    with matplotlib.rc_context(STYLE):
        figure = Figure(layout="constrained")
        canvas = Canvas(figure)
        drawing.function(canvas)
        for axes in figure.axes:
            if axes.get_legend_handles_labels()[0] and not (axes.get_legend() or canvas.has_legend):
                axes.legend()
        width, height = figure.get_size_inches()
        caption = textwrap.wrap(drawing.caption, int(13.5 * width))
        figure.set_size_inches(width, height + 0.16 * len(caption))
        figure.suptitle(f"{exercise.id}: {drawing.label}", fontsize=11)
        figure.supxlabel("\n".join(caption), fontsize=9)
    return figure


def _write(exercise: Exercise, drawing: Drawing | None, folder: Path) -> Path:
    if drawing is None:
        return write_whole(folder / sketch_name(exercise), sketch_image(exercise))
    image = io.BytesIO()
    with matplotlib.rc_context(STYLE):
        render(exercise, drawing).savefig(image, format="png")
    return write_whole(folder / file_name(exercise, drawing), image.getvalue())
