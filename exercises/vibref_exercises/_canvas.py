"""The surface on which a figure is drawn. It keeps matplotlib out of the exercises' imports."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Canvas:
    """Creates labelled axes on ``figure``. Lines with a label get a legend by themselves."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.has_legend = False

    def axes(self, xlabel: str, ylabel: str) -> Axes:
        """One pair of axes. Give the unit in each label, or a ratio that has none."""
        return self.panels(xlabel, [ylabel])[0]

    def panels(
        self,
        xlabel: str | Sequence[str],
        ylabel: str | Sequence[str],
        titles: Sequence[str] = (),
        columns: int = 1,
    ) -> list[Axes]:
        """A panel for each title, or for each label where those are lists, row by row."""
        count = max(len(item) for item in (xlabel, ylabel, titles) if not isinstance(item, str))
        rows = -(-count // columns)
        height = 4.2 if count == 1 else 0.8 + (1.8 if columns == 1 else 2.7) * rows
        self.figure.set_size_inches(max(7.5, 3.3 * columns), height)
        panels = [self.figure.add_subplot(rows, columns, number + 1) for number in range(count)]
        for number, axes in enumerate(panels):
            axes.set_xlabel(xlabel if isinstance(xlabel, str) else xlabel[number])
            axes.set_ylabel(ylabel if isinstance(ylabel, str) else ylabel[number])
            axes.set_title(titles[number] if titles else "")
        return panels

    def legend_above(self, axes: Axes) -> None:
        """Put the legend of these axes above them, where it hides nothing, as the only legend."""
        handles, labels = axes.get_legend_handles_labels()
        lift = 1.14 if axes.get_title() else 1.0
        columns = min(len(labels), 5 if len(self.figure.axes) == 1 else 3)
        axes.legend(
            handles,
            labels,
            loc="lower left",
            bbox_to_anchor=(0, lift),
            ncols=columns,
            frameon=False,
        )
        self.has_legend = True
