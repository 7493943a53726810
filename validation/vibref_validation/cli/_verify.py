"""``vibref verify``."""

from __future__ import annotations

from itertools import groupby

import click

import vibref_validation
from vibref_validation._findings import VERDICTS, Finding
from vibref_validation._plain import short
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


def _echo_exercise(exercise: str, findings: list[Finding]) -> None:
    """A table, and under it the notes that its rows point to."""
    notes: dict[str, int] = {}
    rows = [["verdict", "where", "quantity", "printed", "computed", ""]]
    for finding in findings:
        marks = [notes.setdefault(note, len(notes) + 1) for note in _notes(finding)]
        rows.append(
            [
                click.style(finding.verdict, fg=COLOURS[finding.verdict]),
                finding.where,
                finding.quantity + (str(list(finding.index)) if finding.index else ""),
                short(finding.printed_value) if _is_algebra(finding) else finding.printed,
                short(finding.computed),
                "".join(f"[{mark}]" for mark in marks),
            ]
        )
    click.secho(exercise, bold=True)
    click.echo("\n".join(f"  {line}" for line in _terminal.table_lines(rows)))
    for note, mark in notes.items():
        _terminal.echo_wrapped(f"[{mark}] {note}", indent=4)
    click.echo()


def _is_algebra(finding: Finding) -> bool:
    return finding.form in ("formula", "equation")


def _notes(finding: Finding) -> list[str]:
    notes = {
        "Failed": finding.problem,
        f"Printed {finding.form}": finding.printed if _is_algebra(finding) else "",
        "At": short(finding.parameters),
        "Correction": finding.correction,
        "Note": finding.note,
        "Wider tolerance": finding.reason,
        "Inferred input": finding.inferred,
    }
    return [f"{kind}: {text}" for kind, text in notes.items() if text]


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
