"""One run of the conformance suite: which tests there are, and what is told at the end."""

from collections.abc import Iterator
from typing import Any

import pytest

from vibref import InputError, _require
from vibref_exercises import catalogue
from vibref_validation.baseline._frozen import Case, by_exercise, load
from vibref_validation.conformance._known import KnownFailures
from vibref_validation.conformance._solver import Solver, find_solvers, load_module

MOST_EXAMPLES = 1_000_000


class Suite:
    """A pytest plugin. A test is named ID/CASE or ID/search."""

    def __init__(self, config: pytest.Config) -> None:
        self.module = config.getoption("vibref_impl")
        self.cases = by_exercise(load())
        self.passed: set[str] = set()
        try:
            examples = config.getoption("vibref_examples")
            self.examples = _require.whole("--vibref-examples", examples, 0, MOST_EXAMPLES)
            self.known = KnownFailures(config.getoption("vibref_known_failures"))
            exercises = [exercise for exercise in catalogue() if exercise.id in self.cases]
            self.solvers = find_solvers(load_module(self.module), exercises)
        except InputError as error:
            raise pytest.UsageError(str(error)) from None
        if not self.solvers:
            raise pytest.UsageError(
                f"{self.module} has no function that is named after an exercise, as "
                "string_with_midmass is after meijers.string_with_midmass: see vibref list"
            )

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        if "vibref_case" in metafunc.fixturenames:
            metafunc.parametrize("vibref_solver, vibref_case", list(self._baseline_tests()))
        elif "vibref_solver" in metafunc.fixturenames:
            metafunc.parametrize("vibref_solver", list(self._search_tests()))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "call" and report.passed:
            self.passed.add(report.nodeid.rpartition("[")[2].partition("]")[0])

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        terminalreporter.section("vibref")
        terminalreporter.line(
            f"{self.module} has {len(self.solvers)} of the {len(self.cases)} exercises"
        )
        tests = [*self._baseline_tests(), *self._search_tests()]
        active = [test.id for test in tests if all(mark.name != "skip" for mark in test.marks)]
        for line in self.known.stale(active, self.passed):
            terminalreporter.line(f"Warning: {line}", yellow=True)

    def _baseline_tests(self) -> Iterator[Any]:
        for id, cases in self.cases.items():
            if solver := self.solvers.get(id):
                for case in cases:
                    held = ", ".join(solver.held(case.parameters)) if not solver.lacks else ""
                    skip = held and f"{solver.name} does not take {held}"
                    yield self._test(f"{id}/{case.name}", skip, solver, case)
            else:
                yield self._test(id, f"{self.module} lacks this exercise", None, None)

    def _search_tests(self) -> Iterator[Any]:
        for id, solver in self.solvers.items():
            if any(solver.exercise.parameters[name].draw for name in solver.takes):
                yield self._test(f"{id}/search", "" if self.examples else "no examples", solver)

    def _test(self, name: str, skip: str, *arguments: Solver | Case | None) -> Any:
        marks = [pytest.mark.skip(reason=skip)] if skip else []
        if reason := self.known.reason(name):
            marks.append(pytest.mark.xfail(reason=reason, strict=False))
        return pytest.param(*arguments, id=name, marks=marks)
