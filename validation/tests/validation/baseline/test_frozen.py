"""The frozen file: complete, well formed, and still what the reference gives."""

import json

import pytest
from hypothesis import settings

from vibref_exercises import catalogue, find
from vibref_validation import baseline
from vibref_validation.baseline._frozen import FROZEN, by_exercise, to_json

CASES = by_exercise(baseline.load())
DEEP = settings().max_examples > 100


def test_every_exercise_has_an_entry():
    missing = [exercise.id for exercise in catalogue() if exercise.id not in CASES]
    assert not missing, "run: vibref baseline --regenerate --missing"


@pytest.mark.parametrize("id", CASES)
def test_the_reference_has_not_drifted(id):
    exercise = find(id)
    cases = CASES[id][-1:] if exercise.slow and not DEEP else CASES[id]
    lines = [line for case in cases for line in baseline.drift(exercise, case)]
    assert not lines, f"if this is meant, run: vibref baseline --regenerate {id}"


def test_each_entry_has_the_published_case_and_others_where_parameters_vary():
    for id, cases in CASES.items():
        exercise = find(id)
        parameters = [exercise.case(**case.parameters) for case in cases]
        assert exercise.case() in parameters, id
        assert len({str(case) for case in parameters}) == len({case.name for case in cases}), id
        if any(parameter.draw for parameter in exercise.parameters.values()):
            assert len(cases) > 1, id


def test_the_file_follows_its_schema():
    jsonschema = pytest.importorskip("jsonschema")
    data = json.loads(FROZEN.read_bytes())
    jsonschema.validate(data, baseline.schema())
    del data["cases"][1:]
    del next(iter(data["cases"][0]["quantities"].values()))["digits"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(data, baseline.schema())


def test_reading_loses_nothing():
    assert to_json(baseline.load()) == FROZEN.read_text()


def test_printed_and_converged_values_are_apart():
    case = CASES["bubak.rod_with_end_mass"][0]
    assert case.printed[0]["text"] == "296"
    assert case.printed[0]["inferred"]
    assert 0.1 < case.quantities["exact_hz"].value[0] - 296 < 1


def test_a_case_keeps_the_parameters_that_users_have_stored():
    cases = {case.name: case.parameters for case in CASES["bubak.rod_with_end_mass"]}
    assert cases["drawn-1"] == {"length": 1.115, "end_mass": 14.23, "terms": 5}
