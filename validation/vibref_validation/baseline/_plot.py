"""Plotting a comparison: the errors of each exercise, and the convergence of its series."""

import io
from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from vibref_validation._drawing.figures import COLOURS, STYLE
from vibref_validation._io.write_files import write_whole
from vibref_validation.baseline._check import Check

FLOOR = 1e-16  # an error of zero is drawn here
MARKERS = "osD^vP<>Xh"


def plot(checks: Sequence[Check], folder: Path) -> list[Path]:
    """Write errors.png, and for each exercise ID.errors.png and, with steps, ID.convergence.png."""
    groups: dict[str, list[Check]] = {}
    for check in sorted(checks, key=lambda check: check.exercise):
        groups.setdefault(check.exercise, []).append(check)
    with matplotlib.rc_context(STYLE):
        paths = [_write(_errors(groups, "Worst errors by exercise"), folder / "errors.png")]
        for id, group in groups.items():
            rows: dict[str, list[Check]] = {}
            for check in sorted(group, key=lambda check: check.quantity):
                if check.judged:
                    rows[f"{check.quantity}, {check.case}"] = [check]
            if rows:
                paths.append(_write(_errors(rows, id), folder / f"{id}.errors.png"))
            if series := [check for check in group if len(check.step_errors) > 1]:
                paths.append(_write(_convergence(series), folder / f"{id}.convergence.png"))
    return paths


def _errors(rows: dict[str, list[Check]], title: str) -> Figure:
    """Plot a row for each name, with the worst error and the tolerance of its checks."""
    figure = Figure(figsize=(8, 1.7 + 0.24 * len(rows)), layout="constrained")
    axes = figure.subplots()
    kinds: dict[str, list[tuple[float, int]]] = {"tolerance": [], "agrees": [], "misses": []}
    labels = []
    for place, (name, checks) in enumerate(rows.items()):
        unseen = False
        for check in checks:
            if check.error is not None and check.tolerance and np.isfinite(check.error):
                kinds["tolerance"].append((check.tolerance, place))
                kinds["agrees" if check.passed else "misses"].append((check.error, place))
            else:
                unseen |= not check.passed
        labels.append(f"{name} (a miss without a size)" if unseen else name)
    styles = ("k|", f"{COLOURS[0]}o", f"{COLOURS[1]}X")
    for (label, points), style in zip(kinds.items(), styles, strict=True):
        if points:
            errors, places = np.transpose(points)
            look = {"color": style[:-1], "marker": style[-1], "ms": 11 if style == "k|" else 6}
            axes.plot(np.clip(errors, FLOOR, 1e16), places, ls="", label=label, **look)  # type: ignore[arg-type]
    axes.set_yticks(range(len(rows)), labels, fontsize=8.5)
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel="relative error (of the limit, in a series)")
    axes.set_title(title)
    if kinds["tolerance"]:
        axes.set_xscale("log")
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def _convergence(checks: Sequence[Check]) -> Figure:
    """Plot error against step, with a panel for each quantity and a line for each case."""
    names = list(dict.fromkeys(check.quantity for check in checks))
    columns = min(len(names), 2)
    rows = -(-len(names) // columns)
    figure = Figure(figsize=(1 + 5 * columns, 0.6 + 3.8 * rows), layout="constrained")
    for place, name in enumerate(names, start=1):
        axes = figure.add_subplot(rows, columns, place)
        _panel(axes, [check for check in checks if check.quantity == name])
    figure.suptitle(checks[0].exercise, fontsize=11)
    return figure


def _panel(axes: Axes, checks: Sequence[Check]) -> None:
    for number, check in enumerate(checks):
        errors = np.clip(np.array(check.step_errors, dtype=float), FLOOR, 1e16)
        order = "" if check.order is None else f", order {check.order:.2f}"
        label = f"{check.case}{order}{'' if check.passed else ', misses'}"
        marker = MARKERS[number % len(MARKERS)]
        (line,) = axes.loglog(check.steps, errors, marker=marker, mfc="none", label=label)
        if check.limit is not None and check.error is not None:
            axes.axhline(max(check.error, FLOOR), color=line.get_color(), ls=":", lw=1)
    if any(check.limit is not None for check in checks):
        axes.plot([], [], "k:", lw=1, label="extrapolated limit")
    steps = sorted({step for check in checks for step in check.steps})
    if len(steps) <= 8:
        axes.set_xticks(steps, [f"{step:.3g}" for step in steps])
        axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlabel="step", ylabel="worst relative error", title=checks[0].quantity)
    axes.legend()


def _write(figure: Figure, path: Path) -> Path:
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return write_whole(path, image.getvalue())
