"""Freezing values, on an exercise whose solution and route can be spoiled."""

from dataclasses import replace

import numpy as np
import pytest

from vibref import InputError
from vibref_exercises import Choice, Exercise, Quantity, Real, Reals, Tolerance, find
from vibref_validation import baseline
from vibref_validation.baseline._plan import plan


def oscillator(error=0.0, route_error=3e-9, draw=(1, 9), closed_form=False, **more):
    exercise = Exercise(
        "toy.oscillator",
        "An oscillator.",
        parameters={"stiffness": Real(4, "k", allowed=f"(0, {draw[1]}]", draw=draw), **more},
        quantities={"frequency": Quantity("ω", "rad/s"), "kind": Quantity("", words=("a", "b"))},
    )
    exercise.solution(lambda stiffness, **_: {"frequency": stiffness**0.5 + error, "kind": "a"})

    @exercise.second_route("a logarithm", closed_form=closed_form)
    def route(stiffness):
        frequency = (np.exp(np.log(stiffness) / 2) + error) * (1 + route_error)
        return {"frequency": frequency, "kind": "a"}

    return exercise


@pytest.fixture
def path(tmp_path):
    return tmp_path / "frozen.json"


@pytest.fixture
def regenerate(path):
    return lambda *exercises, **options: baseline.regenerate(
        *exercises, path=path, jobs=1, **options
    )


def test_a_value_records_how_it_was_established(regenerate, path):
    assert regenerate(oscillator()).changes[-1] == "toy.oscillator published: added (stiffness = 4)"
    values = baseline.load(path=path)[0].quantities
    frequency = values["frequency"]
    assert (frequency.value, frequency.digits, frequency.established) == (2, 8, "two routes")
    assert values["kind"].digits is None
    regenerate(oscillator(route_error=0, closed_form=True))
    frequency = baseline.load(path=path)[0].quantities["frequency"]
    assert (frequency.digits, frequency.established) == (12, "closed form")


def test_drawn_cases_visit_each_quarter_of_the_range(regenerate, path):
    regenerate(oscillator())
    drawn = [case.parameters["stiffness"] for case in baseline.load(path=path)[1:]]
    assert sorted((value - 1) // 2 for value in drawn) == [0, 1, 2, 3]


def test_further_published_cases_are_taken_where_they_are_well_conditioned():
    exercise = find("meijers.beam_with_midmass")
    claim = next(claim for claim in exercise.printed.claims if claim.form == "printed")
    claims = tuple(replace(claim, set={"mass_ratio": ratio}) for ratio in (1e12, 2, 2))
    copy = replace(exercise)
    copy.printed = replace(exercise.printed, claims=claims)
    ratios = {name: case["mass_ratio"] for name, case in plan(copy, []).items() if "pub" in name}
    assert ratios == {"published": 1, "published-2": 2}


def test_what_no_route_confirms_is_refused(regenerate, path):
    refused = regenerate(oscillator(route_error=1e-5)).refused
    assert refused[0].startswith("toy.oscillator published: frequency: a logarithm disagrees")
    assert all(list(case.quantities) == ["kind"] for case in baseline.load(path=path))
    alone = oscillator()
    alone.routes.clear()
    assert "no second route gives it" in regenerate(alone).refused[0]


def test_a_refused_value_keeps_its_frozen_one(regenerate, path):
    regenerate(oscillator())
    before = path.read_bytes()
    assert regenerate(oscillator(error=1, route_error=1)).refused
    assert path.read_bytes() == before


def test_changes_are_shown_and_round_off_is_none(regenerate):
    regenerate(oscillator())
    assert regenerate(oscillator(error=1e-14)).changes == ()
    assert "moved within its tolerance" in regenerate(oscillator(error=1e-8)).changes[0]
    assert regenerate(oscillator(error=0.5), missing=True).changes == ()
    assert regenerate(oscillator(error=0.5)).changes[-1] == (
        "toy.oscillator published frequency: moved BEYOND its tolerance, was 2.00000001, is 2.5"
    )


def test_cases_outlive_new_ranges_and_new_parameters(regenerate, path):
    def stiffnesses():
        return {c.name: c.parameters["stiffness"] for c in baseline.load("toy", path=path)}

    regenerate(oscillator(), "meijers.wave_speeds")
    before, other = stiffnesses(), baseline.load("meijers", path=path)
    more = {"times": Reals((0, 1), "t", draw=(0, 1)), "end": Choice("a", "", allowed=("a", "b"))}
    regenerate(oscillator(draw=(10, 90), **more))
    assert stiffnesses() == before
    assert regenerate(oscillator(draw=(10, 90), **more)).changes == ()
    with pytest.raises(InputError, match="must still accept its frozen cases"):
        regenerate(oscillator())
    regenerate(oscillator(draw=(10, 90)), fresh=True)
    assert stiffnesses()["drawn-1"] >= 10
    assert baseline.load("meijers", path=path) == other


def test_drift_is_found(regenerate, path):
    regenerate(oscillator())
    case = baseline.load(path=path)[0]
    assert baseline.drift(oscillator(error=1e-7), case) == []
    (line,) = baseline.drift(oscillator(error=1e-5), case)
    assert line == "toy.oscillator published: frequency: expected 2.0 ± 2e-06, got 2.00001"
    loose = oscillator()
    loose.quantities["frequency"] = Quantity("ω", "rad/s", tolerance=Tolerance(rel=0.1))
    assert "another unit, tolerance" in baseline.drift(loose, case)[0]
    assert "is not frozen" in baseline.drift(oscillator(), replace(case, quantities={}))[0]
    printed = {"quantity": "frequency", "where": "Table 1", "verdict": "erratum", "text": "3"}
    assert "no longer has 3" in baseline.drift(oscillator(), replace(case, printed=(printed,)))[0]
