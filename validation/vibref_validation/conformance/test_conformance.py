"""The tests that ``--vibref-impl`` runs. ``Suite`` gives them their arguments."""

import pytest

from vibref_validation.baseline import Case
from vibref_validation.conformance._search import search
from vibref_validation.conformance._solver import Solver


def test_baseline(vibref_solver: Solver, vibref_case: Case) -> None:
    """The function gives the frozen values."""
    values = vibref_case.quantities
    expected = {name: (value.quantity, value.value) for name, value in values.items()}
    if report := vibref_solver.disagreement(vibref_case.name, vibref_case.parameters, expected):
        pytest.fail(report, pytrace=False)


def test_search(vibref_solver: Solver, pytestconfig: pytest.Config) -> None:
    """The function agrees with the reference across the drawing ranges."""
    seeded = pytestconfig.getoption("hypothesis_seed", None) is not None
    if report := search(vibref_solver, pytestconfig.getoption("vibref_examples"), seeded):
        pytest.fail(report, pytrace=False)
