"""A trace follows each number that the function reads, wherever that is kept."""

import functools
import pickle
import types
from dataclasses import dataclass

import numpy as np
import pytest

from vibref._tracing import Function

pytestmark = pytest.mark.filterwarnings("error")
SETTINGS, GAIN, WEIGHT = types.SimpleNamespace(gain=2.0), 2.0, np.array([0, 0, -9.81])


@dataclass
class Machine:
    stiffness: float

    @property
    def soft(self):
        return self.stiffness / 2


class Constants:
    gain = 2.0


def gained(y, *, gain=2.0):
    return gain * y


def test_a_number_that_changes_is_never_stale_and_keeps_the_formula(monkeypatch):
    closed, listed, array, named, machine = 2.0, [(2.0,)], np.array([2.0]), {"k": 2.0}, Machine(4.0)
    objects = np.array([[2.0], None], dtype=object)

    def inner(y):
        return closed * y

    def tagged(y):
        return tagged.gain * y

    tagged.gain = 2.0
    laws = [
        inner,
        tagged,
        gained,
        lambda y: inner(y),
        lambda y: listed[0][0] * y,
        lambda y, array=array: array[0] * y,
        lambda y: objects[0][0] * y,
        lambda y: named["k"] * y,
        lambda y: machine.soft * y,
        lambda y: sum(GAIN * y for _ in "1"),
        lambda y: SETTINGS.gain * y,
        lambda y: Constants.gain * y,
        functools.partial(lambda y, k: k[0] * y, k=array),
    ]
    functions = [Function(law, "it") for law in laws]
    before = [function.trace(()) for function in functions]
    closed = array[0] = objects[0][0] = named["k"] = tagged.gain = 3.0
    listed[0], machine.stiffness = (3.0,), 6.0
    for owner in SETTINGS, Constants:
        monkeypatch.setattr(owner, "gain", 3.0)
    monkeypatch.setitem(globals(), "GAIN", 3.0)
    monkeypatch.setitem(gained.__kwdefaults__, "gain", 3.0)
    for function, old in zip(functions, before, strict=True):
        new = function.trace(())
        assert (old.values(5.0), new.values(5.0), new.nodes) == (10, 15, old.nodes)


def test_an_unchanged_function_is_not_recorded_again_and_pickles():
    def law(y, gains=(2, [3.0, "text", None, True])):
        return GAIN * np.sin(y) * WEIGHT[2] * gains[0]

    function = Function(law, "it")
    assert function.trace(()) is function.trace(())
    assert function.trace((2,)).result == (2,)
    function = Function(traceable, "it")
    assert function.trace(()) == pickle.loads(pickle.dumps(function)).trace(())


def traceable(y):
    return y * y


def test_a_module_that_the_function_imports_is_read_anew(monkeypatch):
    def law(y):
        import pytest

        return pytest.gain * y

    function = Function(law, "it")
    for gain in 2.0, 3.0:
        monkeypatch.setattr(pytest, "gain", gain, raising=False)
        assert function.trace(()).values(1.0) == gain
