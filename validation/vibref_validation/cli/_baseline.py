"""``vibref baseline`` and ``compare``."""

from __future__ import annotations

from pathlib import Path

import click

from vibref import InputError
from vibref_validation import baseline as frozen
from vibref_validation._files import write_whole
from vibref_validation.cli import _terminal

MOST_SHOWN = 30


@click.command()
@_terminal.names_argument
@click.option("-o", "--output", metavar="FILE", help="The .json or .csv file to write.")
@click.option("--schema", is_flag=True, help="Print the JSON Schema.")
@click.option("--regenerate", is_flag=True, help="Recompute the package's frozen values.")
@click.option("--missing", is_flag=True, help="Regenerate only exercises that have no entry.")
@click.option("--fresh", is_flag=True, help="Regenerate with new cases: stored files may break.")
@_terminal.jobs_option
def baseline(
    names: tuple[str, ...],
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
    if schema:
        _terminal.echo_json(frozen.schema())
    elif output is not None:
        cases = frozen.export(output, *names)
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
@_terminal.json_option
@click.option("--junit", metavar="FILE", help="Also write JUnit XML to this file.")
def compare(file: str, as_json: bool, junit: str | None) -> None:
    """Judge another solver's values, from a .json or .csv file."""
    if junit is not None and Path(junit).resolve() == Path(file).resolve():
        raise InputError(f"--junit would overwrite {file}")
    result = frozen.compare(file)
    if junit is not None:
        write_whole(Path(junit), result.junit())
    if as_json:
        _terminal.echo_json(result.describe())
    else:
        _echo_comparison(result)
    raise SystemExit(2 if result.problems else 0 if result.passed else 1)


def _echo_comparison(result: frozen.Comparison) -> None:
    failed = [check for check in result.checks if not check.passed]
    for check in failed[:MOST_SHOWN]:
        click.echo(f"{click.style('Miss', fg='red')}: {check}\n")
    if len(failed) > MOST_SHOWN:
        click.echo(f"{len(failed) - MOST_SHOWN} more quantities miss: --json lists them all\n")
    rows = [[id, *map(str, row.values())] for id, row in result.by_exercise().items()]
    lines = _terminal.table_lines([["exercise", "judged", "missed", "total"], *rows], range(1, 4))
    click.echo("\n".join(lines) + "\n")
    _echo_lines("Warning", result.warnings, "yellow")
    _echo_lines("Problem", result.problems, "red")
    click.echo(result.summary())


def _echo_lines(kind: str, lines: tuple[str, ...], colour: str) -> None:
    for line in lines:
        click.echo(f"{click.style(kind, fg=colour)}: {line}")
