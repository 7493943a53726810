"""What cannot be traced warns with its cause."""

import collections
import functools
import logging
import math
import os
import random
import time
import warnings

import numpy as np
import pytest
from scipy import sparse, special
from scipy.interpolate import CubicSpline

from vibref import InputError
from vibref._tracing import Function, TracingWarning, _function, is_symbolic, opaque

pytestmark = pytest.mark.filterwarnings("error")
KNOTS, TABLE, WEIGHT = np.array([-1, 0, 0.5, 2]), [3, 0, 1, -1], np.array([0, 0, -9.81])
GAIN = 2.0


def counting():
    calls = 0

    def law(y):
        nonlocal calls
        calls += 1
        return y

    return law


def latched(y, memory={"on": 1.0}):  # noqa: B006
    kept = memory["on"]
    if y > 1:
        memory["on"] = -1.0
    if y < 0:
        memory["on"] = 1.0
    return kept


def hidden(y):
    try:
        return math.sin(y)
    except Exception:
        return 0.0


def reduced(y):
    while y > 1:
        y -= 1
    return y


class Relay:
    def __call__(self, y):
        self.last = y
        return y


def bare(y):
    try:
        return math.sin(y) if y > 99 else y
    except:  # noqa: E722
        return y


def caught(y):
    try:
        return special.j0(y) if y > 99 else y
    except Exception:
        return y


def global_store(y):
    global GAIN
    GAIN = y
    return y


def inner_store():
    last = 0.0

    def law(y):
        def remember():
            nonlocal last
            last = y

        return remember() or y

    return law


SPLINE, GENERATOR = CubicSpline(KNOTS, TABLE), np.random.default_rng(0)
QUEUE, LOG, TICKS = collections.deque(), logging.getLogger(__name__), iter(range(99))
OLD_SPARSE, APPEND, CLOCK = sparse.csr_matrix(np.eye(2)), TABLE.append, time.perf_counter_ns


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda y: math.sin(y), "Write np.sin for math.sin"),
        (hidden, "plain number"),
        (lambda y: TABLE[int(y)], "np.interp for a table"),
        (lambda y: SPLINE(y), "another package"),
        (lambda y: special.j0(y), "j0"),
        (counting(), "assigns to calls"),
        (Relay(), "sets the attribute last"),
        (lambda y: y + GENERATOR.normal(), "random"),
        (lambda y: y + np.random.rand(), "random"),  # noqa: NPY002
        (lambda y: y + random.random(), "random"),
        (lambda y: print(y) or y, "writes output"),
        (lambda y: y if isinstance(y, float) else 2 * y, "symbols and numbers differently"),
        (reduced, "loops"),
        (latched, "changes a list or a dictionary"),
        (lambda y: WEIGHT.fill(0), "writes into an array"),
        (lambda y: y ** np.floor(y * y + 2), "undefined where it has a value"),
        (bare, "plain number"),
        (caught, "j0"),
        (global_store, "assigns to GAIN"),
        (inner_store(), "assigns to last"),
        (lambda y: QUEUE.append(y) or y, "changes a list"),
        (lambda y: APPEND(y) or y, "changes a list"),
        (lambda y: LOG.info(y) or y, "writes output"),
        (lambda y: y + time.time(), "the clock"),
        (lambda y: y + next(TICKS), "side effect"),
        (lambda y: y + os.urandom(4)[0] + CLOCK(), "another result each time"),
        (lambda y: (y / 99).astype(int), "plain number"),
        (lambda y: np.array([y / 99]).astype(int), "plain number"),
        (lambda y: round(y, 2), "plain number"),
        (lambda y: np.add(y, 1, out=np.zeros(1), where=y < 99), "add with where="),
        (lambda y: (1j * WEIGHT @ np.array([y, y, y])).real, "complex"),
        (lambda y: np.array([y, y, y]) @ (1j * WEIGHT), "complex"),
        (lambda y: np.linalg.norm(np.array([y, 1]), 1), "norm of the order 1"),
        (lambda y: np.linalg.norm(y * np.eye(2), 2), "norm of the order 2"),
        (lambda y: np.linalg.det(y * np.eye(6)), "more than 5 rows"),
        (lambda y: np.interp(y, [0, 2, 1.5], [0, 1, 2]), "do not rise"),
        (lambda y: y.item(), "AttributeError.*no attribute 'item'"),
        (lambda y: y if y > 0 else None, "does not return one real number"),
        (lambda y: y * (y > 0) - ((y > 1) - (y > 2)), "with numbers it raises TypeError"),
        (lambda y: y + 1e-5 * y * isinstance(y, float), "differently"),
        (lambda y: y + (y > 5) * isinstance(y, float), "differently"),
        (lambda y: y + 1e-5 * (-0.005 < y < 0) * isinstance(y, float), "differently"),
        (lambda y: sum(1 if np.sin(i * y) > 0 else 0 for i in range(1, 11)), "too many branches"),
        (lambda y: opaque(np.sin, y) if is_symbolic(y) else np.sin(y), "has no formula"),
    ],
)
def test_what_cannot_be_traced_warns_once_with_its_cause(function, cause):
    held = Function(function, "the law")
    with pytest.warns(TracingWarning, match=f"the law .* {cause}.* breaks=.* max_step=") as caught:
        traces = [held.trace(()), held.trace(())]
    assert traces == [None, None]
    assert [warning.filename for warning in caught] == [__file__]


def test_the_star_of_a_sparse_matrix_is_not_taken_for_a_mistake():
    with pytest.warns(TracingWarning, match="another shape with symbols. Write @"):
        Function(lambda x: OLD_SPARSE * x, "it").trace((2,), result=(2,))


def test_no_symbol_reaches_the_users_list():
    log = []
    with pytest.warns(TracingWarning, match="changes a list"):
        Function(lambda y: (y > 99 and log.append(y)) or y, "it").trace(())
    assert log == []


@pytest.mark.parametrize(
    ("function", "label"), [(functools.partial(hidden), "hidden"), (Relay(), "Relay")]
)
def test_the_warning_names_the_function(function, label):
    with pytest.warns(TracingWarning, match=rf"^the law \({label}\) cannot .* Our advice$"):
        Function(function, "the law", "Our advice").trace(())


def test_one_call_of_the_library_warns_once_of_each_function():
    scope = {"__name__": "vibref.sweep", "Function": Function, "warn": _function.warn}
    exec("def sweep(laws): return [Function(f, 'it').trace(()) for f in laws]", scope)
    exec("def twice(): warn('one', UserWarning), warn('two', UserWarning)", scope)
    with warnings.catch_warnings(record=True, action="always") as given:
        scope["sweep"]([hidden, counting(), counting(), hidden])
        scope["sweep"]([hidden])
        scope["twice"]()
    assert [warning.filename for warning in given] == 5 * [__file__]


def local_counter(y):
    total = 0.0

    def add(term):
        nonlocal total
        total += term

    add(y)
    return total


class Gears:
    """An operand with special methods, which a proxy would not have."""

    def __rmul__(self, other):
        return 2 * other


class Gearbox(Gears):
    pass


GEARS = Gearbox()


@pytest.mark.parametrize(
    ("function", "value"),
    [
        (local_counter, 0.5),
        (lambda y: y * GEARS, 1.0),
        (lambda y: np.where(y > 99, np.nan, y), 0.5),
        (lambda y: np.log(y) * 0 + 1 / (y - y + 2), 0.5),
        (lambda y: 1e9 * (np.exp(y) * np.exp(-y) * y + y), 1e9),
        (lambda y: 1e-9 * y + (y + 1) * 0.1 - 0.1 * y - 0.1, 5e-10),
        (lambda y: sum(1 if np.sin(i * y) > 0 else 0 for i in range(1, 10)), 6),
        (lambda y: next((i for i in range(90) if y < 0.011 * i), 90), 46),
        (lambda y: [np.array(y)], 0.5),
    ],
)
def test_what_only_looks_doubtful_is_traced(function, value):
    assert Function(function, "it").trace((), result=()).values(0.5) == pytest.approx(value)


@pytest.mark.parametrize(
    ("function", "result", "wanted"),
    [
        (lambda y: [y, y], (), "one real number"),
        (lambda y: None, (), "one real number"),
        (lambda y: y, (2,), r"real numbers of the shape \(2,\)"),
        (lambda y: [y, "text"], (2,), r"real numbers of the shape \(2,\)"),
    ],
)
def test_a_result_of_the_wrong_kind_is_an_error(function, result, wanted):
    with pytest.raises(InputError, match=f"the law must return {wanted}"):
        Function(function, "the law").trace((), result=result)
