"""Run a property of whole problems: the answer is right, or the solver says that it is not."""

import warnings

from hypothesis import given, seed, settings
from hypothesis import strategies as st

from vibref import ConvergenceError, InputError


def powers(low, high):
    """Numbers from 10^low to 10^high, evenly spread over the decades."""
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


def whole_problems(refusals=0.0, examples=1.0):
    """A decorator that turns ``check(draw)``, the test of one drawn problem, into a property.

    A vibref error or warning excuses that problem, but only the fraction ``refusals`` of all
    problems may be excused. ``examples`` scales the number that the profile asks for.
    """

    def run(check):
        excuses, solved = [], []

        @settings(max_examples=max(3, round(examples * settings().max_examples)))
        @given(st.data())
        def attempt(data):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("error", UserWarning)
                    check(data.draw)
            except (InputError, ConvergenceError, UserWarning) as excuse:
                excuses.append(str(excuse))
            else:
                solved.append(True)

        seed(check.__name__)(attempt)() if settings().derandomize else attempt()
        total = len(solved) + len(excuses)
        print(f"{check.__name__}: {len(excuses)} of {total} refused", *sorted(set(excuses))[:9])
        assert len(excuses) <= refusals * total, excuses

    return lambda check: lambda: run(check)
