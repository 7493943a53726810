"""Drawing across regimes."""

import pytest

from vibref import InputError
from vibref_exercises import Choice, Count, Exercise, Real, Reals

PARAMETERS = {
    "force": Real(1, "a force", draw=(0, 9)),
    "count": Count(2, "cylinders", allowed=(1, 9), draw=(2, 6)),
    "angles": Reals((0, 180), "cranks", draw=(0, 720)),
    "end": Choice("free", "the end", allowed=("free", "fixed", "pinned"), draw=("free", "fixed")),
    "mass": Real(1, "a mass"),
}


def exercise(**regimes):
    return Exercise("course.engine", "", parameters=PARAMETERS, quantities={}, regimes=regimes)


def test_a_regime_gives_ranges_values_and_functions_and_leaves_the_rest():
    even = {"force": 7, "angles": lambda count: [720 * n / count for n in range(count)]}
    engine = exercise(weak={"force": (1, 2), "angles": [0, 90], "end": ("fixed",)}, even=even)
    weak, strong = ([engine.draw(seed, regime) for seed in range(40)] for regime in (0, 1))
    assert all(1 <= case["force"] <= 2 for case in weak)
    assert {(case["angles"], case["end"]) for case in weak} == {((0, 90), "fixed")}
    assert {(case["force"], case["angles"][1] * case["count"]) for case in strong} == {(7, 720)}
    assert {case["count"] for case in strong} == {2, 3, 4, 5, 6}
    assert {engine.draw(seed)["force"] == 7 for seed in range(20)} == {True, False}


@pytest.mark.parametrize(
    ("regime", "message"),
    [
        ({"forse": 1}, "force"),
        ({"force": (8, 10)}, "leaves its drawing range"),
        ({"force": lambda fraction: 10 + fraction}, "leaves its drawing range"),
        ({"force": lambda friction: 1}, "fraction"),
        ({"end": "pinned"}, "leaves its drawing range"),
        ({"angles": (0, 240, 480)}, "square"),
        ({"mass": 2}, "needs a drawing range"),
    ],
)
def test_a_regime_cannot_leave_the_ranges_that_a_handout_states(regime, message):
    with pytest.raises(InputError, match=message):
        exercise(odd=regime).draw(0)
