"""``vibref baseline`` and ``compare``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from vibref import InputError
from vibref_validation import baseline as frozen
from vibref_validation._io.write_files import write_whole
from vibref_validation.cli import _terminal

MOST_SHOWN = 30


@click.command()
@_terminal.names_argument
@_terminal.tag_option
@click.option("-o", "--output", metavar="FILE", help="The .json or .csv file to write.")
@click.option("--schema", is_flag=True, help="Print the JSON Schema of the exported file.")
@click.option(
    "--regenerate",
    is_flag=True,
    help="For maintainers: recompute the values that the package stores.",
)
@click.option(
    "--missing",
    is_flag=True,
    help="With --regenerate, take only the exercises that have no values yet.",
)
@click.option(
    "--fresh",
    is_flag=True,
    help="With --regenerate, draw new cases. Users' stored files then no longer compare.",
)
@_terminal.jobs_option
def baseline(
    names: tuple[str, ...],
    tags: tuple[str, ...],
    output: str | None,
    schema: bool,
    regenerate: bool,
    missing: bool,
    fresh: bool,
    jobs: int | None,
) -> None:
    """Export the expected values, for checking another solver."""
    if (output is not None) + schema + regenerate != 1:
        raise InputError("give one of -o FILE, --schema and --regenerate")
    if (missing or fresh) and not regenerate:
        raise InputError("--missing and --fresh go with --regenerate")
    if tags and output is None:
        raise InputError("--tag goes with -o FILE")
    if schema:
        _terminal.echo_json(frozen.schema())
    elif output is not None:
        cases = frozen.export(output, *names, tags=tags)
        values = sum(value.size for case in cases for value in case.quantities.values())
        click.echo(f"Wrote {values} values in {len(cases)} cases to {output}")
    else:
        with _terminal.progress_bar("Solving") as progress:
            result = frozen.regenerate(
                *names, missing=missing, fresh=fresh, jobs=jobs, progress=progress
            )
        click.echo("\n".join(result.changes) or "Nothing changed")
        _echo_lines("Left out", result.left_out, "yellow")
        _echo_lines("Refused", result.refused, "red")
        raise SystemExit(1 if result.refused else 0)


@click.command()
@click.argument("file")
@click.option(
    "--rtol",
    type=float,
    metavar="X",
    help="The relative tolerance.  [default: each quantity's own, mostly 1e-6]",
)
@click.option(
    "--order",
    type=float,
    metavar="P",
    help="Require this order of convergence of the values that have a step.",
)
@click.option(
    "--tolerances",
    metavar="FILE",
    help="A TOML file that sets rtol, atol and order for each exercise or quantity.",
)
@click.option(
    "--require",
    multiple=True,
    metavar="NAME",
    help="Fail unless the file gives every value of this id, prefix or ID.QUANTITY. "
    "It may be repeated.",
)
@click.option(
    "--known-failures",
    metavar="FILE",
    help="A list of the exercises, quantities or cases that are expected to fail.",
)
@click.option(
    "--index-base",
    type=int,
    default=0,
    metavar="0|1",
    help="The index of a list's first entry.  [default: 0]",
)
@click.option(
    "--column",
    metavar="NAME",
    help="The column or JSON key that holds your results.  [default: value]",
)
@click.option("--plot", metavar="DIR", help="Plot the errors and the convergence into this folder.")
@_terminal.json_option
@click.option("--junit", metavar="FILE", help="Also write JUnit XML to this file.")
def compare(file: str, plot: str | None, as_json: bool, junit: str | None, **options: Any) -> None:
    """Compare another solver's results with the expected values.

    FILE is a .csv or .json file in the form that vibref baseline writes, with any part of its
    values. If a quantity is given at three or more values of the column "step" (an element size or
    a time step), its extrapolated limit is compared.
    """
    for read in (file, options["tolerances"], options["known_failures"]):
        if junit is not None and read is not None and Path(junit).resolve() == Path(read).resolve():
            raise InputError(f"--junit would overwrite {read}")
    result = frozen.compare(file, **options)
    if junit is not None:
        write_whole(Path(junit), result.junit())
    pictures = [] if plot is None else result.plot(plot)
    if as_json:
        _terminal.echo_json(result.describe())
    else:
        _echo_comparison(result, f"Drew {len(pictures)} figures in {plot}" if pictures else "")
    raise SystemExit(2 if result.problems else 0 if result.passed else 1)


def _echo_comparison(result: frozen.Comparison, remark: str) -> None:
    failed = [check for check in result.checks if not (check.passed or check.known)]
    failed.sort(key=lambda check: not check.judged)  # wrong values come before absent ones
    for check in failed[:MOST_SHOWN]:
        click.echo(f"{click.style('Miss', fg='red')}: {check}\n")
    if len(failed) > MOST_SHOWN:
        click.echo(f"{len(failed) - MOST_SHOWN} more quantities miss: --json lists them all\n")
    click.echo("\n".join(_terminal.table_lines(result.table(), range(1, 7))) + "\n")
    _echo_lines("Warning", result.warnings, "yellow")
    _echo_lines("Problem", result.problems, "red")
    click.echo("\n".join(filter(None, [remark, result.summary()])))


def _echo_lines(kind: str, lines: tuple[str, ...], colour: str) -> None:
    for line in lines:
        click.echo(f"{click.style(kind, fg=colour)}: {line}")
