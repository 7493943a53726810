"""``vibref assign``, ``grade`` and ``gradescope``."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import click

from vibref_validation import grading
from vibref_validation.cli import _terminal
from vibref_validation.grading._notices import ListedWarning

_PREPARING = "Preparing cases"


def _roster_options(use: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    roster = click.option("--roster", metavar="CSV", help=use)
    ids = click.option(
        "--id-column", metavar="NAME", help="The roster's column that identifies each student."
    )
    encoding = click.option(
        "--encoding",
        metavar="NAME",
        help="The roster's encoding if it is not Unicode, such as cp1250.",
    )
    return lambda command: roster(ids(encoding(command)))


@click.command()
@click.argument("file", metavar="ASSIGNMENT")
@_terminal.folder_option
@_roster_options("A list of the students. Each gets a handout that shows their own case.")
@_terminal.jobs_option
def assign(file: str, folder: str, **options: Any) -> None:
    """Write an assignment's handout as a script and a notebook.

    ASSIGNMENT is a TOML file that lists the questions.
    """
    from vibref_validation.grading._handout import sketch_files  # here, since it loads Jinja

    with _warnings_as_lines(), _stages() as stage:
        writing = stage("Writing", logged=bool(options["roster"]))
        assignment = grading.read_assignment(file)
        paths = grading.assign(
            assignment, folder, preparing=stage(_PREPARING), progress=writing, **options
        )
    click.echo("\n".join(map(str, paths)))
    if sketches := ", ".join(sketch_files(assignment)):
        click.echo(
            f"The notebook holds its sketches. Post these with the script: {sketches}", err=True
        )


@click.command()
@click.argument("file", metavar="ASSIGNMENT")
@click.argument("submissions")
@_terminal.folder_option
@_roster_options(
    "The gradebook or a list of the students. A copy with the marks is written as upload.csv."
)
@click.option(
    "--column",
    metavar="NAME",
    help="The gradebook's column for the marks.  [default: the one with the assignment's title]",
)
@click.option(
    "--scale",
    is_flag=True,
    help="Scale the marks to the points that the gradebook's column is out of.",
)
@click.option(
    "--due",
    metavar="TIME",
    help='The deadline, such as "2026-10-02 23:59". Late work is listed, but not penalised.',
)
@click.option(
    "--adjustments",
    metavar="CSV",
    help="The table of your own changes to the marks.  [default: DIR/adjustments.csv]",
)
@click.option(
    "--python",
    metavar="PATH",
    help="The Python, or the folder of the environment, that runs student code.",
)
@click.option(
    "--timeout", type=float, metavar="SECONDS", help="Use this time limit for every question."
)
@_terminal.jobs_option
def grade(file: str, submissions: str, folder: str, **options: Any) -> None:
    """Mark a class's submissions.

    ASSIGNMENT is the TOML file from which the handout was written. SUBMISSIONS is a zip file or a
    folder: the download from Canvas, Moodle, Blackboard, Brightspace, Gradescope, GitHub Classroom
    or nbgrader, or simply a file or folder for each student. After an interruption, run the command
    again to continue.

    Student code runs with your rights. The limits on it are not a security sandbox.
    """
    with _warnings_as_lines(), _stages() as stage:
        options |= {"preparing": stage(_PREPARING), "progress": stage("Marked")}
        grades = grading.grade(file, submissions, folder, **options)
    rows = [["question, hardest first", "mean", "out of", "full marks", "commonest miss"]]
    for row in grades.questions():
        cause = "{} ({})".format(*row["causes"][0]) if row["causes"] else ""
        numbers = [f"{row['mean']:.2f}", f"{row['points']:g}", str(row["full_marks"])]
        rows.append([row["question"], *numbers, cause])
    click.echo("\n".join(_terminal.table_lines(rows, right=(1, 2, 3))))
    click.echo(f"\nLayout: {grades.layout}")
    if grades.skipped:
        click.echo(f"Skipped, since they are not students: {'; '.join(grades.skipped)}")
    reused = f" ({grades.reused} from an earlier run)" if grades.reused else ""
    click.echo(f"Students marked: {len(grades.marks)}{reused}")
    if grades.upload:
        click.echo(f"Column in upload.csv: {grades.upload}")
    if grades.adjustments:
        click.echo(f"Students with adjustments: {len(grades.adjustments)}")
    click.echo("\nNeeds your attention:" if grades.notices else "Nothing needs your attention.")
    for heading, lines in grades.attention().items():
        click.echo("\n".join([f"  {heading}", *(f"    {line}" for line in lines)]))
    click.echo()
    for name in ("upload.csv",) * bool(grades.upload) + ("grades.csv", "summary.html", "feedback"):
        click.echo(os.path.join(folder, name))
    table = options["adjustments"] or os.path.join(folder, "adjustments.csv")
    click.echo(f"To change a mark, add a row to {table} and run this command again.", err=True)


@click.command()
@click.argument("file", metavar="ASSIGNMENT")
@click.option("-o", "--output", required=True, metavar="ZIP", help="The file to write.")
@_roster_options("A list of the students. Each is marked on the case that their handout shows.")
@_terminal.jobs_option
def gradescope(file: str, output: str, **options: Any) -> None:
    """Build an autograder for Gradescope.

    The zip file holds the seed and the hidden answers, so keep it private.
    """
    with _warnings_as_lines(), _stages() as stage:
        assignment = grading.read_assignment(file)
        path = grading.gradescope(assignment, output, preparing=stage(_PREPARING), **options)
    service = assignment.gradescope
    click.echo(
        f"On the service, allow at least {service.timeout:g} s and {service.memory} MB. "
        f"Student code gets {min(assignment.memory, service.student_memory)} MB.",
        err=True,
    )
    click.echo(str(path))


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    def show(message: Warning | str, *where: object, **more: object) -> None:
        print(f"Warning: {message}", file=sys.stderr)  # click.echo would cut into a progress bar

    with warnings.catch_warnings():
        warnings.simplefilter("always", grading.GradingWarning)
        warnings.simplefilter("ignore", ListedWarning)
        warnings.showwarning = show
        yield


@contextmanager
def _stages() -> Iterator[Callable[..., Callable[[int, int], None]]]:
    """Show progress in stages: one bar at a time on a terminal, or else a line every 10 %."""
    with ExitStack() as stack:
        bars: dict[str, Callable[[int, int], None] | None] = {}

        def show(title: str, logged: bool, done: int, total: int) -> None:
            if title not in bars:
                stack.close()
                bars[title] = stack.enter_context(_terminal.progress_bar(title))
            if bar := bars[title]:
                bar(done, total)
            elif logged and done and 10 * done // total > 10 * (done - 1) // total:
                click.echo(f"{title} {done}/{total}", err=True)

        yield lambda title, logged=True: partial(show, title, logged)
