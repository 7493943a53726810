import numpy as np
import pytest

from vibref_exercises import find
from vibref_validation import judge
from vibref_validation.checks import assert_order


def figure_of(name, *table):
    return pytest.param(table, id=name, marks=pytest.mark.figure("khang.four_bar_frame", name))


@pytest.mark.parametrize(
    "table",
    [
        figure_of("horizontal", 0.224, 0.501),
        figure_of("vertical", -0.001, 0),
        figure_of("rotation", -0.729, -1.636),
    ],
)
def test_each_motion_closes_and_starts_as_in_table_3(curves, table):
    for (degrees, values), start in zip(curves, table, strict=True):
        assert degrees[[0, -1]] == pytest.approx([0, 360])
        assert values[0] == values[-1] == pytest.approx(start, rel=0.004, abs=0.001)
        assert np.ptp(values) > 0.01


@pytest.mark.parametrize("rpm", [130, 607, 1215, 2430, 50000])
def test_the_routes_agree_at_and_far_beyond_the_resonances(rpm):
    exercise = find("khang.four_bar_frame")
    ours, other = exercise.solve(rpm=rpm), exercise.solve_by(exercise.routes[0], rpm=rpm)
    for name, quantity in exercise.quantities.items():
        assert judge(quantity, ours[name], other[name]).passed


@pytest.mark.parametrize(
    ("name", "order", "finest"), [("error", 4, 1e-7), ("reversed_error", 2, 0.01)]
)
def test_equation_18_as_printed_loses_two_orders(name, order, finest):
    steps = np.array([200, 400, 800])
    errors = [find("khang.transition_matrix").solve(steps=m)[name] for m in steps]
    assert_order(1 / steps, errors, order, finest=finest)
