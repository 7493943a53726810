"""Reading and checking an assignment's TOML file."""

import keyword
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from packaging.requirements import InvalidRequirement, Requirement

from vibref import InputError, _require
from vibref_exercises import Exercise, find
from vibref_exercises._catalogue import _ids
from vibref_exercises._first_edition import first_quantities
from vibref_validation._io.read_text import read_text
from vibref_validation.grading._notices import warn
from vibref_validation.grading._questions.assignment import (
    MOST_HIDDEN,
    NEWEST,
    SECONDS,
    Assignment,
    AssignmentLike,
    Module,
    Question,
    Service,
    check_version,
    private_exercises,
)

MOST_QUESTIONS = 200
# Seconds for one case, by tag: a few times what a plain solution with solve_ivp takes.
CASE_SECONDS = {"chaos": 900.0, "continuation": 300.0, "periodic": 30.0, "transient": 30.0}
VISIBILITIES = ("visible", "after_due_date", "after_published", "hidden")
TAKEN = ("student", "total", "self_check", "np", "math")  # by grades.csv and the handout


def read_assignment(file: AssignmentLike) -> Assignment:
    """Read and check an assignment's TOML file, and run the private modules that it names.

    Parameters
    ----------
    file : path or Assignment
        The file. An `Assignment` is returned as it is.

    Returns
    -------
    Assignment

    Raises
    ------
    InputError
        If the file cannot be read, or a key is unknown, missing or out of range.
    """
    if isinstance(file, Assignment):
        return file
    content, guess = read_text(file, limit=1_000_000)
    if guess:  # the line may hold the seed
        warn(guess.partition("Windows-1252")[0] + "Windows-1252")
    try:
        return _assignment(tomllib.loads(content.replace("\xa0", " ")), Path(file))
    except tomllib.TOMLDecodeError as error:
        curly = any(quote in content for quote in "“”„‘’")
        hint = '. Write straight quotes, "like these"' if curly else ""
        raise InputError(f"{file} is not valid TOML: {error}{hint}") from None
    except RecursionError:
        raise InputError(f"{file} is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _assignment(table: Mapping[str, Any], path: Path) -> Assignment:
    version = check_version({key.lower(): value for key, value in table.items()}, NEWEST)
    tables = ("gradescope", "question")
    data = _keys(
        table, ("version", "title", "seed", "hidden", "memory", "modules", "packages", *tables)
    )
    title, seed = data.get("title", path.stem), data.get("seed")
    if not isinstance(title, str):
        raise InputError("title must be text in quotes")
    if not isinstance(seed, str | int) or not str(seed).strip():
        raise InputError('it needs a line seed = "a secret of your own", above the questions')
    private: dict[str, Module] = {}
    for name in _names("modules", data.get("modules", [])):
        file = path.parent / (name if name.endswith(".py") else f"{name}.py")
        module = (file.name, read_text(file).content)
        private |= dict.fromkeys(private_exercises(*module), module)
    entries = data.get("question")
    if not isinstance(entries, list) or not 0 < len(entries) <= MOST_QUESTIONS:
        raise InputError(f"it needs 1 to {MOST_QUESTIONS} questions, each under [[question]]")
    hidden = _require.whole("hidden", data.get("hidden", Assignment.hidden), 1, MOST_HIDDEN)
    questions: list[Question] = []
    for number, entry in enumerate(entries, 1):
        try:
            taken = [question.function for question in questions]
            questions.append(_question(entry, private, taken, version, hidden))
        except InputError as error:
            raise InputError(f"question {number}: {error}") from None
    return Assignment(
        " ".join(title.split()),
        str(seed),
        tuple(questions),
        hidden,
        _require.whole("memory", data.get("memory", Assignment.memory), 128, 2**20),
        tuple(map(_package, _names("packages", data.get("packages", [])))),
        _service(data.get("gradescope", {})),
    )


def _package(text: str) -> str:
    try:
        need = Requirement(text)
        if not need.url and not need.marker:
            return str(need)
    except InvalidRequirement:
        pass
    raise InputError(f'packages must be names such as "sympy" or "control>=0.10", not {text!r}')


def _service(table: object) -> Service:
    if not isinstance(table, dict):
        raise InputError("gradescope must be a table under [gradescope]")
    try:
        data = asdict(Service()) | _keys(table, ("timeout", "memory", "visibility"))
        return Service(
            _require.real("timeout", data["timeout"], SECONDS),
            _require.whole("memory", data["memory"], 128, 2**20),
            _require.one_of("visibility", data["visibility"], VISIBILITIES),
        )
    except InputError as error:
        raise InputError(f"[gradescope]: {error}") from None


def _question(
    table: object, private: Mapping[str, Module], taken: Sequence[str], version: int, hidden: int
) -> Question:
    data = _keys(table, ("exercise", "points", "quantities", "weights", "function", "timeout"))
    for key in ("exercise", "points"):
        if key not in data:
            raise InputError(f"{key} is missing")
    id = _require.one_of("exercise", data["exercise"], [*private, *_ids()])
    exercise = private_exercises(*private[id])[id] if id in private else find(id)
    names, weights = _marked(data, exercise, version, id in private)
    function = data.get("function", id.partition(".")[2])
    if not isinstance(function, str) or not function.isidentifier() or keyword.iskeyword(function):
        raise InputError(f"function must be a Python name, not {function!r}")
    if function in (*taken, *TAKEN):
        raise InputError(f'the name {function} is taken: add a line function = "another_name"')
    question = Question(
        id,
        _require.real("points", data["points"], "[0, 1e6]"),
        names,
        function,
        _require.real("timeout", data.get("timeout", 60 if exercise.slow else 10), SECONDS),
        private.get(id),
        version,
        weights,
    )
    if version == 1 or "timeout" in data:
        return question
    return replace(question, timeout=(1 + question.hidden_cases(hidden)) * case_seconds(exercise))


def case_seconds(exercise: Exercise) -> float:
    """Return the default time limit for one case, in s.

    It goes by the tags. The reference's own time is no guide, since the reference is compiled.
    """
    by_tag = [CASE_SECONDS.get(tag, 0.0) for tag in exercise.tags]
    return max([60.0 if exercise.slow else 10.0, *by_tag])


def _marked(
    data: Mapping[str, Any], exercise: Exercise, version: int, private: bool
) -> tuple[tuple[str, ...], dict[str, float]]:
    """Return the quantities whose weight is not zero, and the instructor's own weights."""
    known, table = exercise.quantities, data.get("weights", {})
    if not isinstance(table, dict):
        raise InputError(f"weights must be a table, such as {{ {next(iter(known))} = 2 }}")
    weights = {
        _require.one_of("quantity", name, known): _require.real(
            f"the weight of {name}", weight, "[0, 1e6]"
        )
        for name, weight in table.items()
    }
    if "quantities" in data:
        names = _names("quantities", data["quantities"])
        if not [_require.one_of("quantity", name, known) for name in names]:
            raise InputError("quantities is empty: leave it out to ask for all")
        if stray := [name for name in weights if weights[name] and name not in names]:
            raise InputError(f"{stray[0]} has a weight, but is not among the quantities")
    else:
        usual = first_quantities(exercise) if version == 1 and not private else known
        names = [name for name in known if name in usual or name in weights]
    own = {name: 1 if version == 1 else known[name].weight for name in names}
    if not (marked := tuple(name for name in names if weights.get(name, own[name]))):
        raise InputError(f"no quantity weighs anything: add weights = {{ {names[0]} = 1 }}")
    return marked, weights


def _keys(table: object, known: Sequence[str]) -> dict[str, Any]:
    """Return a table with its keys in lower case, and refuse any unknown key."""
    if not isinstance(table, dict):
        raise InputError("it must be a table under [[question]]")
    data = {_require.one_of("key", key.lower(), known): value for key, value in table.items()}
    if len(data) < len(table):
        raise InputError("a key is given twice, in different letter case")
    return data


def _names(key: str, value: object) -> list[str]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f'{key} must be a list of names in quotes, such as ["a", "b"]')
    return list(dict.fromkeys(names))
