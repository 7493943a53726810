"""The checks that every package makes of its arguments, on both sides of each limit."""

import math

import numpy as np
import pytest

from vibref import InputError, _require


@pytest.mark.parametrize("interval", ["[2, 5]", "[2, 5)", "(2, 5]", "(2, 5)"])
def test_an_interval_holds_an_end_only_if_its_bracket_is_square(interval):
    inside = [x for x in (1.9, 2, 2.1, 4.9, 5, 5.1, math.nan) if _require.contains(interval, x)]
    assert inside == [2] * (interval[0] == "[") + [2.1, 4.9] + [5] * (interval[-1] == "]")


@pytest.mark.parametrize("value", [3, 3.0, np.float32(3), np.int8(3), np.array(3.0)])
def test_a_number_of_any_type_comes_back_as_a_plain_one(value):
    found = (
        _require.real("x", value),
        _require.positive("x", value),
        _require.whole("x", value, 3, 3),
    )
    assert [(type(number), number) for number in found] == [(float, 3), (float, 3), (int, 3)]


@pytest.mark.parametrize(
    "value", [True, "3", None, 3j, [3], np.array([3.0]), math.nan, math.inf, 10**400], ids=type
)
@pytest.mark.parametrize("check", [_require.real, _require.positive])
def test_what_is_not_a_finite_real_number_is_refused_by_name(check, value):
    with pytest.raises(InputError, match=r"^mass must be a number in \(.*, inf\), not .{1,80}$"):
        check("mass", value)


def test_positive_means_above_zero():
    assert _require.positive("mass", 1e-300) == 1e-300
    for value in 0.0, -0.5:
        with pytest.raises(InputError, match=f"not {value}$"):
            _require.positive("mass", value)


@pytest.mark.parametrize("value", [1, 2.5, 6, "3"])
def test_a_whole_number_outside_its_range_is_told_the_range(value):
    with pytest.raises(
        InputError, match=f"count must be a whole number from 2 to 5, not {value!r}"
    ):
        _require.whole("count", value, 2, 5)


def test_an_array_comes_back_as_a_copy_in_floats():
    given = np.array([[1.0, 2.0, 3.0]])
    found = _require.array("x", given, (None, 3))
    assert found.tolist() == given.tolist()
    assert not np.shares_memory(found, given)
    assert _require.array("x", [1, 2]).dtype == float


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ([[1, 2], [3]], "rows of equal length"),
        ([[1j, 2]], "real numbers"),
        ([["a", "b"]], "real numbers"),
        ([1, 2], r"shape \(any, 2\), not \(2,\)"),
        ([[1, 2, 3]], r"shape \(any, 2\), not \(1, 3\)"),
        ([[[1], [2]]], r"shape \(any, 2\), not \(1, 2, 1\)"),
        ([[1, math.inf]], "finite"),
    ],
)
def test_a_wrong_array_is_told_the_cause(value, cause):
    with pytest.raises(InputError, match=f"^points must .*{cause}"):
        _require.array("points", value, (None, 2))


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ([], "there are none"),
        (["Merson"], "did you mean 'Merson'?"),
        (["adams", "Merson"], "did you mean 'Merson'? The choices are adams, Merson."),
        ([*"abcdefghijklmnopqrst", "Merson"], "did you mean 'Merson'?"),
    ],
)
def test_a_wrong_name_gets_the_nearest_one_and_a_short_list_of_choices(options, ending):
    with pytest.raises(InputError) as caught:
        _require.one_of("method", "MERSEN", options)
    assert str(caught.value) == f"unknown method 'MERSEN': {ending}"
