"""An exercise may grow without changing what was set, frozen or solved against the release."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from vibref_exercises import Quantity, Real, find
from vibref_exercises._first_edition import first_edition, first_parameters, first_quantities
from vibref_validation import baseline, grading
from vibref_validation.baseline._plan import plan
from vibref_validation.conformance._search import search
from vibref_validation.conformance._solver import Solver
from vibref_validation.grading._questions.cases import make_key

RELEASE = Path(__file__).parent / "183eefd"
STRING = find("meijers.string_with_midmass")


@pytest.fixture
def grown():
    """The string with a new parameter, a new quantity, a wider range and regimes."""
    parameters = {**STRING.parameters, "scale": Real(1, "a factor", draw=(2, 3))}
    parameters["mass_ratio"] = replace(parameters["mass_ratio"], draw=(0.01, 900))
    quantities = {**STRING.quantities, "square": Quantity("of the factor")}
    regimes = {"light": {"mass_ratio": (0.01, 0.02)}, "heavy": {"mass_ratio": (800, 900)}}
    exercise = replace(STRING, parameters=parameters, quantities=quantities, regimes=regimes)
    exercise.solution(lambda scale, **rest: STRING.solve(**rest) | {"square": scale**2})
    exercise.printed = STRING.printed
    return exercise


def test_the_record_is_that_of_the_release():
    for id, old in json.loads((RELEASE / "exercises.json").read_text()).items():
        assert set(first_parameters(find(id))) == set(old["parameters"])
        assert set(first_quantities(find(id))) == set(old["quantities"])


def test_the_first_edition_draws_the_cases_that_the_release_drew():
    frozen = json.loads((RELEASE / "baseline_cases.json").read_text())
    for case, parameters in frozen.items():
        id, _, name = case.partition("/")
        if name == "drawn-1":
            drawn = plan(first_edition(find(id)), [])[name]
            for key, value in parameters.items():
                assert drawn[key] == (value if isinstance(value, str) else pytest.approx(value)), id


def test_only_version_2_gets_what_is_new(grown, tmp_path, monkeypatch):
    def read(top):
        text = f'{top}\nseed = "s"\n[[question]]\nexercise = "{STRING.id}"\npoints = 1'
        (tmp_path / "hw.toml").write_text(text)
        assignment = grading.read_assignment(tmp_path / "hw.toml")
        return make_key(assignment, assignment.questions[0]).hidden

    before = read("")
    for module in ("assignment", "read_assignment"):
        monkeypatch.setattr(f"{grading.__name__}._questions.{module}.find", lambda _: grown)
    assert read("version = 1") == before
    with pytest.warns(grading.GradingWarning) as told:
        script = grading.assign(tmp_path / "hw.toml", tmp_path, jobs=1)[0]
    assert "put version = 2" in str(told[-1].message)
    assert "not passed to your function:\n#\n# - scale = 1: a factor" in script.read_text("utf-8")
    after = read("version = 2")
    assert {case.parameters["mass_ratio"] > 1 for case in after} == {True, False}
    assert all(case.expected["square"] == case.parameters["scale"] ** 2 >= 4 for case in after)


def test_a_solver_gets_a_new_parameter_only_if_it_names_it(grown):
    calls = []

    def old(**parameters):
        calls.append(parameters)
        return STRING.solve(**parameters)

    def new(scale, **parameters):
        return old(**parameters) | {"square": 1}

    assert not search(Solver(grown, "old", old), 5, seeded=False)
    assert all(set(call) == {"mass_ratio", "count"} and call["mass_ratio"] < 800 for call in calls)
    assert "square" in search(Solver(grown, "new", new), 5, seeded=False)


def test_a_result_that_states_only_the_released_parameters_finds_its_case(tmp_path):
    frozen, cases = json.loads((RELEASE / "baseline_cases.json").read_text()), []
    for case in baseline.load():
        if parameters := frozen.get(f"{case.exercise}/{case.name}"):
            name, value = next(iter(case.quantities.items()))
            stated = {"exercise": case.exercise, "parameters": parameters}
            cases += [stated | {"quantities": {name: value.value}}] * bool(value.size)
    (tmp_path / "results.json").write_text(json.dumps({"cases": cases}))
    result = baseline.compare(tmp_path / "results.json")
    assert (result.passed, len(result.checks)) == (True, len(cases))


def test_the_baseline_keeps_its_cases_and_gains_one_in_each_regime(grown):
    frozen = baseline.load(STRING.id)
    frozen = [case for case in frozen if case.name <= "drawn-4" or "published" in case.name]
    cases = plan(grown, frozen)
    for case in frozen:
        assert cases.pop(case.name) == {**case.parameters, "scale": 1}
    assert {case["mass_ratio"] > 1 for case in cases.values()} == {True, False}
    assert all(case["scale"] >= 2 for case in cases.values())
