"""``vibref list``, ``show``, ``solve`` and ``figure``."""

from collections.abc import Iterable

import click

import vibref_validation
from vibref import InputError, _require
from vibref_exercises import TAGS, Exercise, find, search
from vibref_exercises._claims import Claim
from vibref_validation._io.format_values import short
from vibref_validation.cli import _terminal


@click.command("list")
@click.argument("names", nargs=-1, metavar="[ID, prefix or word]...")
@_terminal.tag_option
@click.option("--tags", "explain", is_flag=True, help="List the tags, and what each means.")
@_terminal.json_option
def list_exercises(
    names: tuple[str, ...], tags: tuple[str, ...], explain: bool, as_json: bool
) -> None:
    """List the exercises, and mark those that are slow to solve.

    An argument that is not the beginning of an id is searched for in the titles and ids.
    """
    if explain and (names or tags):
        raise InputError("--tags lists every tag and takes nothing more: to choose one, use --tag")
    exercises = search(*names, tags=tags)
    if explain:
        _echo_tags(exercises, as_json)
    elif as_json:
        _terminal.echo_json([exercise.describe() for exercise in exercises])
    else:
        rows = ([e.id, "slow" * e.slow, e.title] for e in exercises)
        click.echo("\n".join(_terminal.table_lines(rows)))


@click.command()
@click.argument("id")
def show(id: str) -> None:
    """Show an exercise's statement, parameters and claims."""
    exercise = find(id)
    click.secho(f"{exercise.id}: {exercise.title}", bold=True)
    _terminal.echo_wrapped(f"Covers {', '.join(exercise.covers)}")
    _terminal.echo_wrapped(f"Tags: {', '.join(exercise.tags)}")
    if exercise.slow:
        click.echo("Slow: vibref verify --quick leaves it out")
    click.echo(f"\n{exercise.statement}")
    if exercise.assumptions:
        click.secho("\nOur assumptions", bold=True)
        click.echo(exercise.assumptions)
    _section("Not for homework", [[exercise.not_homework]] if exercise.not_homework else [])
    _section("Sketch", [[exercise.sketch_description]] if exercise.sketch_description else [])
    _section("Parameters", _parameters(exercise))
    _section("Quantities", _quantities(exercise))
    _section(
        "Second routes, which confirm the solution",
        ([route.how, route.shares] for route in exercise.routes),
    )
    _section("Figures", ([f"{d.label} ({d.name})", d.caption] for d in exercise.drawings))
    _section("Claims", (_claim(claim) for claim in exercise.printed.claims))
    _section("Remarks", ([remark.where, remark.note] for remark in exercise.printed.remarks))


@click.command()
@click.argument("id")
@click.argument("more", nargs=-1, metavar="")
@click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE...",
    help="Set parameters, such as mass_ratio=2 or angles=0,90,180.",
)
@_terminal.json_option
def solve(id: str, more: tuple[str, ...], settings: tuple[str, ...], as_json: bool) -> None:
    """Solve an exercise, at its default parameters or at others."""
    exercise = find(id)
    values: dict[str, object] = {}
    for setting in settings + more:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {setting!r}")
        if name in values:
            raise InputError(f"parameter {name} is set twice")
        parameter = exercise.parameters[_require.one_of("parameter", name, exercise.parameters)]
        values[name] = parameter.parse(text)
    case, answer = exercise.case(**values), exercise.solve(**values)
    if as_json:
        _terminal.echo_json({"exercise": id, "parameters": case, "quantities": answer})
        return
    click.secho(f"{id} at {short(case, 10)}" if case else id, bold=True)
    for name, value in answer.items():
        click.echo(f"  {name} = {short(value, 10)} {exercise.quantities[name].unit}".rstrip())


@click.command()
@_terminal.names_argument
@_terminal.folder_option
@_terminal.jobs_option
def figure(names: tuple[str, ...], folder: str, jobs: int | None) -> None:
    """Draw the figures and sketches of exercises as PNG files."""
    with _terminal.progress_bar("Drawing") as progress:
        paths = vibref_validation.draw_figures(*names, folder=folder, jobs=jobs, progress=progress)
    click.echo("\n".join(map(str, paths)))


def _echo_tags(exercises: list[Exercise], as_json: bool) -> None:
    counts = {tag: sum(tag in exercise.tags for exercise in exercises) for tag in TAGS}
    if as_json:
        _terminal.echo_json([{"tag": t, "exercises": counts[t], "meaning": TAGS[t]} for t in TAGS])
    else:
        rows = ([tag, str(counts[tag]), meaning] for tag, meaning in TAGS.items())
        click.echo("\n".join(_terminal.table_lines(rows, right=[1])))


def _section(title: str, entries: Iterable[list[str]]) -> None:
    """Print a titled section. Each entry is a list of a heading and its details."""
    for number, (heading, *details) in enumerate(entries):
        if number == 0:
            click.secho(f"\n{title}", bold=True)
        _terminal.echo_wrapped(heading, indent=2)
        for detail in filter(None, details):
            _terminal.echo_wrapped(detail, indent=6)


def _parameters(exercise: Exercise) -> Iterable[list[str]]:
    for name, item in exercise.describe()["parameters"].items():
        drawn = f"; drawn from {short(item['draw'])}" if item["draw"] else ""
        heading = f"{name} = {short(item['default'])} {item['unit']}".rstrip()
        yield [f"{heading}: {item['meaning']}", f"allowed {item['allowed']}{drawn}"]


def _quantities(exercise: Exercise) -> Iterable[list[str]]:
    for name, item in exercise.quantities.items():
        shape = f" [{', '.join(str(size or 'any') for size in item.shape)}]" if item.shape else ""
        unit = f" in {item.unit}" if item.unit else ""
        words = f"one of: {', '.join(item.words)}" if item.words else ""
        yield [f"{name}{shape}{unit}: {item.meaning}", words]


def _claim(claim: Claim) -> list[str]:
    entry = "" if claim.index is None else f" at index {claim.index}"
    details = {
        "the source says": claim.says,
        f"our reading, {claim.form}" if claim.says else claim.form: ", ".join(claim.text),
        "at": short(claim.set),
        "correction": ", ".join(claim.correction),
        "note": claim.note,
        "wider tolerance": claim.reason,
        "inferred input": claim.inferred,
        "fitted input": claim.fitted,
    }
    heading = f"{claim.where}: {claim.quantity}{entry}, expected verdict {claim.verdict}"
    return [heading, *(f"{kind}: {text}" for kind, text in details.items() if text)]
