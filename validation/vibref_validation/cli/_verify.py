"""``vibref verify`` and ``vibref report``."""

from __future__ import annotations

from itertools import groupby
from pathlib import Path

import click

import vibref_validation
from vibref_validation._findings import VERDICTS, Finding
from vibref_validation._tabulate import tabulate
from vibref_validation.cli import _terminal

COLOURS = dict(zip(VERDICTS, ("green", "cyan", "yellow", "red"), strict=True))


@click.command()
@_terminal.names_argument
@click.option("--quick", is_flag=True, help="Leave out the slow exercises, and say which.")
@_terminal.json_option
@_terminal.jobs_option
def verify(names: tuple[str, ...], quick: bool, as_json: bool, jobs: int | None) -> None:
    """Recompute the published claims and judge each."""
    with _terminal.progress_bar("Verifying") as progress:
        result = vibref_validation.verify(*names, quick=quick, jobs=jobs, progress=progress)
    if as_json:
        _terminal.echo_json(result.describe())
    else:
        for exercise, findings in groupby(result.findings, key=lambda finding: finding.exercise):
            _echo_exercise(exercise, list(findings))
        _echo_summary(result)
    raise SystemExit(0 if result.passed else 1)


@click.command()
@_terminal.names_argument
@_terminal.folder_option
@_terminal.jobs_option
def report(names: tuple[str, ...], folder: str, jobs: int | None) -> None:
    """Write the claims, errata and figures as a static site."""
    with _terminal.progress_bar("Reporting") as progress:
        result = vibref_validation.write_report(*names, folder=folder, jobs=jobs, progress=progress)
    click.echo(Path(folder) / "index.html")
    _echo_summary(result)
    raise SystemExit(0 if result.passed else 1)


def _echo_exercise(exercise: str, findings: list[Finding]) -> None:
    """A table, and under it the notes that its rows point to."""
    table = tabulate(findings)
    rows = [["verdict", "where", "quantity", "printed", "computed", ""]]
    for row in table.rows:
        verdict = click.style(row.verdict, fg=COLOURS[row.verdict])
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
    counts = result.counts()
    counts["total"] = {
        verdict: sum(row[verdict] for row in counts.values()) for verdict in VERDICTS
    }
    rows = [["source", *VERDICTS], *([s, *map(str, row.values())] for s, row in counts.items())]
    click.echo("\n".join(_terminal.table_lines(rows, right=range(1, 5))))
