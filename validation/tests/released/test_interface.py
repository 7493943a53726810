"""A program written against a release keeps working. Each folder here is the record of one."""

import json
from pathlib import Path

import pytest

from tests.released import face

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/python_names.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def then_and_now(release, part):
    """The recorded part of the public face and today's, which must hold all the recorded keys."""
    then = json.loads((release / f"{part.__name__}.json").read_text())
    now = json.loads(json.dumps(part()))
    assert not [key for key in then if key not in now], "these were released, and are gone"
    return then, now


def unrounded(value):
    """A computed default may differ in its last digits from one processor to the next."""
    return value if isinstance(value, str) else pytest.approx(value, rel=1e-12)


def broken_calls(old, new):
    """Why a call that suited the old arguments may not suit the new, in the notation of face.py.

    An argument with a leading underscore is a private field of a result, and no part of the face.
    """

    def bare(argument):
        return argument.removeprefix("named ").rstrip("=")

    def by_position(arguments):
        return [bare(a) for a in arguments if not a.startswith(("named ", "**"))]

    old, new = ([a for a in arguments if not bare(a).startswith("_")] for arguments in (old, new))
    if by_position(new)[: len(by_position(old))] != by_position(old):
        yield "the positional arguments have changed"
    for name in sorted({*map(bare, old)} - {*map(bare, new)}):
        yield f"{name} is gone"
    required = [bare(a) for a in old if not a.endswith("=")]
    for argument in new:
        if not argument.endswith("=") and "*" not in argument and bare(argument) not in required:
            yield f"{bare(argument)} is now required"


def test_the_check_of_arguments_tells_a_break_from_an_addition(release):
    old = ["x", "count=", "named tolerance="]
    assert not list(broken_calls(old, ["x=", "count=", "tolerance=", "named more=", "**options"]))
    assert not list(broken_calls([*old, "_private"], [*old, "_renamed"]))
    for new in (
        ["x", "named tolerance="],
        ["count=", "x", "named tolerance="],
        ["x", "named count=", "named tolerance="],
        ["x", "count", "named tolerance="],
        ["x", "count=", "named rtol="],
        ["x", "count=", "named tolerance=", "named more"],
    ):
        assert list(broken_calls(old, new)), new


def test_functions_classes_and_attributes_keep_their_names_and_arguments(release):
    then, now = then_and_now(release, face.python_names)
    assert not [
        f"{name}: {reason}"
        for name, old in then.items()
        if old is not None
        for reason in (["not callable"] if now[name] is None else broken_calls(old, now[name]))
    ]


def test_arguments_keep_their_defaults(release):
    then, now = then_and_now(release, face.defaults)
    assert {name: now[name] for name in then} == {name: unrounded(then[name]) for name in then}


def test_commands_keep_their_flags(release):
    then, now = then_and_now(release, face.flags)
    for command, flags in then.items():
        assert flags.items() <= now[command].items(), command


def test_exercises_keep_their_parameters_and_quantities(release):
    """With their kinds, units, defaults and shapes."""
    then, now = then_and_now(release, face.exercises)
    for id, old in then.items():
        for name, (kind, unit, default) in old["parameters"].items():
            kept = [kind, unit, unrounded(default)]
            assert now[id]["parameters"].get(name) == kept, f"{id}: {name}"
        for name, description in old["quantities"].items():
            assert now[id]["quantities"].get(name) == description, f"{id}: {name}"


def test_the_baseline_s_case_names_keep_their_parameters(release):
    """A parameter that came later has its default there, so that the problem is the same."""
    then, now = then_and_now(release, face.baseline_cases)
    exercises = json.loads(json.dumps(face.exercises()))
    for case, parameters in then.items():
        described = exercises[case.partition("/")[0]]["parameters"]
        for name, value in (parameters | now[case]).items():
            kept = parameters.get(name, described[name][2])
            assert now[case].get(name) == value == unrounded(kept), f"{case}: {name}"
