"""What the manual says of the second routes is true."""

import re
from pathlib import Path

import pytest

from vibref import ConvergenceError, periodic
from vibref_exercises import Exercise, Quantity, catalogue, find

VERDICTS = Path(__file__).parents[3] / "docs" / "verdicts.md"


def test_the_manual_lists_the_routes_that_are_not_independent():
    table = VERDICTS.read_text(encoding="utf-8").partition("| Shared with the solution")[2]
    listed = set(re.findall(r"`(\w+\.\w+)`", table.partition("\n\n")[0]))
    assert listed == {e.id for e in catalogue() if any(route.shares for route in e.routes)}


@pytest.mark.parametrize(
    "id", ["fey.beam_flip", "fey.bilinear_third_subharmonic", "fey.duffing_pitchforks"]
)
def test_a_textbook_route_needs_nothing_of_the_fast_solver(id, monkeypatch):
    exercise = find(id)
    for name in "solve", "follow", "switch":
        monkeypatch.setattr(periodic, name, None)
    assert set(exercise.solve_by(exercise.routes[0])) == set(exercise.quantities)


def test_a_textbook_method_that_gives_up_raises_the_usual_error():
    exercise = Exercise("our.root", "A root.", quantities={"root": Quantity("the root")})

    @exercise.second_route("a method that fails")
    def by_failing():
        raise RuntimeError("it does not converge")

    with pytest.raises(ConvergenceError, match="it does not converge"):
        exercise.solve_by(exercise.routes[0])
