"""What the commands share: options, progress bars, tables and JSON."""

import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from vibref_validation._io.format_values import plain

names_argument = click.argument("names", nargs=-1, metavar="[ID or prefix]...")
tag_option = click.option(
    "--tag",
    "tags",
    multiple=True,
    metavar="TAG",
    help="Select the exercises with this tag. If it is repeated, any of the tags will do. "
    "See vibref list --tags.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
jobs_option = click.option(
    "-j",
    "--jobs",
    type=int,
    metavar="N",
    help="The number of processes.  [default: one for each core]",
)
folder_option = click.option(
    "-o", "--output", "folder", required=True, metavar="DIR", help="The folder to write to."
)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None] | None]:
    """Yield a function of the work done and its total, or None if there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def echo_json(data: Any) -> None:
    click.echo(json.dumps(plain(data), indent=2, allow_nan=False))


def echo_wrapped(text: str, indent: int = 0) -> None:
    width = max(40, min(shutil.get_terminal_size((100, 24)).columns, 100))
    margin = " " * indent
    click.echo(textwrap.fill(text, width, initial_indent=margin, subsequent_indent=margin))


def table_lines(rows: Iterable[Sequence[str]], right: Iterable[int] = ()) -> list[str]:
    """Align rows in columns, without wrapping. The columns in ``right`` are flush right."""
    cells, numeric = list(rows), set(right)
    widths = [
        max(len(click.unstyle(cell)) for cell in column) for column in zip(*cells, strict=True)
    ]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - len(click.unstyle(cell)))
        return space + cell if column in numeric else cell + space

    return ["  ".join(padded(*item) for item in enumerate(row)).rstrip() for row in cells]
