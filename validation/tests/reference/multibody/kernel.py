"""Access to the routines of the compiled kernel, whose machine code Python cannot call."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from vibref import multibody as mb
from vibref.multibody import _dynamics


@pytest.fixture(autouse=True)
def plain_python(monkeypatch):
    """Replace every compiled function by its Python source."""
    for module in [m for name, m in sys.modules.items() if name.startswith("vibref.multibody.")]:
        for name, function in vars(module).items():
            if hasattr(function, "py_func"):
                monkeypatch.setattr(module, name, function.py_func)
    with np.errstate(all="ignore"):  # unsigned indices wrap around on their way
        yield


def prepared(mechanism, times, tolerance=1e-6, start=None, rates=None):
    """The data of a simulation before its first step. Most routines begin with ``common``."""
    model, workspace, run, modes = _dynamics._prepare(mechanism, times, start, rates, tolerance)
    data = SimpleNamespace(model=model, run=run, modes=modes.arrays, n=len(model.coordinates))
    data.tables, data.instant, data.step = model.tables, workspace.instant, workspace.step
    data.stages, data.flexible, data.rigid = data.systems = workspace.systems(workspace.rows)
    data.common = model.tables, run, data.instant, data.step
    return data


def spy(monkeypatch, module, name, record=lambda *arguments: arguments):
    """Return a list that receives a record after each call of a routine."""
    calls, routine = [], getattr(module, name)

    def recorded(*arguments):
        result = routine(*arguments)
        calls.append(record(*arguments))
        return result

    monkeypatch.setattr(module, name, recorded)
    return calls


def oscillator(stiffness, damping=0.0, origin=0.0):
    """A mass of 3 kg on a spring that is 40 m long. Its last strain is the extension."""
    model = mb.Mechanism()
    model.node("m", (origin + 40, 0), fixed="y", mass=3)
    model.node("base", (origin, 0), fixed="xy")
    model.spring("coil", "base", "m", stiffness, damping)
    return model


def swing(stretch=mb.RIGID):
    """A mass of 3 kg on a string that is 50 m long. Its last strain is that of the string."""
    model = mb.Mechanism(gravity=(0, -70))
    model.node("m", (37, -28), mass=3)
    model.node("pivot", (7, 12), fixed="xy")
    model.truss("string", "pivot", "m", stretch=stretch)
    return model


def knee(height, metre=1.0):
    """Two bars between supports, which are singular when they are in line."""
    model = mb.Mechanism()
    model.node("m", (0.8 * metre, height * metre), mass=3)
    for name, x in [("left", 0), ("right", 2)]:
        model.node(name, (x * metre, 0), fixed="xy")
        model.truss(name, name, "m")
    return model
