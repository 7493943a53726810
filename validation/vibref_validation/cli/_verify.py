"""``vibref verify`` and ``vibref report``."""

from __future__ import annotations

import textwrap
from itertools import groupby
from pathlib import Path

import click

import vibref_validation
from vibref_exercises import catalogue
from vibref_validation._claims.counts import COLUMNS, firmness, tally
from vibref_validation._claims.findings import VERDICTS, Finding
from vibref_validation._claims.footnoted_table import tabulate
from vibref_validation.cli import _terminal

COLOURS = dict(zip(VERDICTS, ("green", "cyan", "yellow", "red"), strict=True))


@click.command()
@_terminal.names_argument
@_terminal.tag_option
@click.option("--quick", is_flag=True, help="Leave out the slow exercises, and list them.")
@click.option("-v", "--verbose", is_flag=True, help="Show every value, with its notes.")
@_terminal.json_option
@_terminal.jobs_option
def verify(
    names: tuple[str, ...],
    tags: tuple[str, ...],
    quick: bool,
    verbose: bool,
    as_json: bool,
    jobs: int | None,
) -> None:
    """Recompute the published results, and give each a verdict.

    The output lists any failures, the places where we differ from the sources, and the counts. With
    complete ids or --verbose, it shows every value.
    """
    chosen = catalogue(*names, tags=tags)
    with _terminal.progress_bar("Verifying") as progress:
        result = vibref_validation.verify(*chosen, quick=quick, jobs=jobs, progress=progress)
    if as_json:
        _terminal.echo_json(result.describe())
    else:
        ids = {finding.exercise for finding in result.findings}
        in_full = verbose or len(ids) <= 1 or ids <= set(names)
        if not in_full:
            _echo_differences(result.findings)
        shown = [f for f in result.findings if in_full or f.verdict == "failed"]
        for exercise, findings in groupby(shown, key=lambda finding: finding.exercise):
            _echo_exercise(exercise, list(findings))
        _echo_summary(result)
    raise SystemExit(0 if result.passed else 1)


@click.command()
@_terminal.names_argument
@_terminal.folder_option
@_terminal.jobs_option
def report(names: tuple[str, ...], folder: str, jobs: int | None) -> None:
    """Write the exercises and their results as a static site."""
    with _terminal.progress_bar("Reporting") as progress:
        result = vibref_validation.write_report(*names, folder=folder, jobs=jobs, progress=progress)
    click.echo(Path(folder) / "index.html")
    _echo_summary(result)
    raise SystemExit(0 if result.passed else 1)


def _echo_differences(findings: tuple[Finding, ...]) -> None:
    """Print a line for each exercise that has errata or unexplained values."""
    rows = []
    for verdict in "erratum", "unexplained":
        differing = (finding for finding in findings if finding.verdict == verdict)
        for exercise, own in groupby(differing, key=lambda finding: finding.exercise):
            places = "; ".join(dict.fromkeys(finding.where for finding in own))
            label = click.style(verdict, fg=COLOURS[verdict])
            rows.append([label, exercise, textwrap.shorten(places, 52, placeholder=" ...")])
    if rows:
        click.secho("Where we differ from the sources", bold=True)
        click.echo("\n".join(f"  {line}" for line in _terminal.table_lines(rows)))
    click.echo("`vibref verify ID` shows an exercise's values and evidence, and --verbose all.\n")


def _echo_exercise(exercise: str, findings: list[Finding]) -> None:
    """Print an exercise's table of findings, and its footnotes."""
    table = tabulate(findings)
    rows = [["verdict", "where", "quantity", "printed", "computed", ""]]
    for row in table.rows:
        verdict = click.style(row.verdict, fg=COLOURS[row.verdict])
        verdict += " (fitted)" if row.fitted else ""
        marks = "".join(f"[{mark}]" for mark in row.marks)
        rows.append([verdict, row.where, row.quantity, row.printed, row.computed, marks])
    click.secho(exercise, bold=True)
    click.echo("\n".join(f"  {line}" for line in _terminal.table_lines(rows)))
    for mark, (kind, text) in enumerate(table.notes, start=1):
        _terminal.echo_wrapped(f"[{mark}] {kind}: {text}", indent=4)
    click.echo()


def _echo_summary(result: vibref_validation.Verification) -> None:
    if result.left_out:
        _terminal.echo_wrapped(f"Left out as slow: {', '.join(result.left_out)}")
    if failed := sorted({f.exercise for f in result.findings if f.verdict == "failed"}):
        _terminal.echo_wrapped(f"Failed: {', '.join(failed)}")
    from vibref_validation._claims.verify import counted  # here, since it loads joblib

    items = counted(result.findings)
    if not items:
        click.echo("These exercises have no claims, so nothing was judged.")
        return
    _echo_counts(["reproduced", *COLUMNS[:3]], firmness(items))
    click.echo()
    _terminal.echo_wrapped(
        "A formula, a statement or a misprint counts once. Fitted values match too, but are "
        "counted separately, because an input was chosen to match them."
    )
    counts = {**result.tally(), "total": tally(items)}
    _echo_counts(["source", *COLUMNS], {name: list(row.values()) for name, row in counts.items()})


def _echo_counts(heads: list[str], counts: dict[str, list[int]]) -> None:
    rows = [heads, *([name, *map(str, row)] for name, row in counts.items())]
    click.echo("\n".join(_terminal.table_lines(rows, right=range(1, len(heads)))))
