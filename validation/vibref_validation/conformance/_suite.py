"""One run of the conformance suite: its tests, and the summary at the end."""

import pickle
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import pytest

from vibref import InputError, _require
from vibref_exercises import catalogue
from vibref_validation.baseline._comparison import Comparison
from vibref_validation.baseline._frozen import Case, by_exercise, load
from vibref_validation.baseline._known_failures import KnownFailures
from vibref_validation.baseline._tolerances import ALLOWED, Rule, Tolerances
from vibref_validation.conformance._module import find_solvers, load_module, misspelt
from vibref_validation.conformance._solver import Solver

MOST_EXAMPLES = 1_000_000


class Suite:
    """A pytest plugin. A test is named ID/CASE or ID/search."""

    def __init__(self, config: pytest.Config) -> None:
        self.module = config.getoption("vibref_impl")
        self.cases = by_exercise(load())
        self.passed: set[str] = set()
        self.ran = self.judged = False
        try:
            self._configure(config)
        except InputError as error:
            raise pytest.UsageError(str(error)) from None

    def _configure(self, config: pytest.Config) -> None:
        examples = config.getoption("vibref_examples")
        self.examples = _require.whole("--vibref-examples", examples, 0, MOST_EXAMPLES)
        if self.examples and find_spec("hypothesis") is None:
            raise InputError(
                "the search needs Hypothesis: install the extra vibref[conformance], as with "
                'pip install ".[conformance]" in a clone, or give --vibref-examples 0'
            )
        self.known = KnownFailures(config.getoption("vibref_known_failures"))
        chosen = {name: config.getoption(f"vibref_{name}") for name in ("rtol", "order")}
        for name, value in chosen.items():
            if value is not None:
                _require.real(f"--vibref-{name}", value, ALLOWED[name])
        cases = [case for group in self.cases.values() for case in group]
        self.tolerances = Tolerances(cases, config.getoption("vibref_tolerances"), **chosen)
        exercises = [exercise for exercise in catalogue() if exercise.id in self.cases]
        module = load_module(self.module)
        self.solvers = find_solvers(module, exercises)
        self.warnings = list(misspelt(module, exercises, self.solvers))
        if not self.solvers:
            raise InputError(
                f"{self.module} has no function that is named after an exercise, as "
                "string_with_midmass is after meijers.string_with_midmass: see vibref list"
                + "".join(f"\n{line}" for line in self.warnings)
            )
        refined = [id for id, solver in self.solvers.items() if solver.resolutions]
        for id, solver in self.solvers.items():
            rules = self.rules(solver)
            if id not in refined and any(rule.order for rule in rules.values()):
                line = f"an order is required of {id}, but {solver.name} takes no resolution"
                if not refined or any(self.tolerances.has_own_order(id, name) for name in rules):
                    raise InputError(line)
                self.warnings.append(line)

    def rules(self, solver: Solver) -> dict[str, Rule]:
        """The user's rule for each quantity of a solver's exercise."""
        exercise = solver.exercise
        return {name: self.tolerances.rule(exercise.id, name) for name in exercise.quantities}

    @pytest.fixture
    def vibref_suite(self) -> "Suite":
        return self

    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        if "vibref_case" in metafunc.fixturenames:
            metafunc.parametrize("vibref_solver, vibref_case", list(self._baseline_tests()))
        elif "vibref_solver" in metafunc.fixturenames:
            metafunc.parametrize("vibref_solver", list(self._search_tests()))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        function, _, name = report.nodeid.rpartition("::")[2].partition("[")
        if function in ("test_baseline", "test_search"):
            self.ran = True
            self.judged |= report.when == "call" and not report.skipped
            if report.when == "call" and report.passed:
                self.passed.add(name.partition("]")[0])

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if (output := getattr(session.config, "workeroutput", None)) is not None:
            checks = [check for solver in self.solvers.values() for check in solver.checks]
            output["vibref"] = pickle.dumps([replace(check, parameters={}) for check in checks])
        elif self._judged_nothing() and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        """Collect what a worker of pytest-xdist has judged. One that crashed sends nothing."""
        if sent := getattr(node, "workeroutput", {}).pop("vibref", None):
            for check in pickle.loads(sent):
                self.solvers[check.exercise].checks.append(check)

    def _judged_nothing(self) -> bool:
        """Whether tests were selected, but none of them compared a value."""
        return self.ran and not (self.judged or any(s.checks for s in self.solvers.values()))

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        from vibref_validation.cli._terminal import table_lines

        terminalreporter.section("vibref")
        terminalreporter.line(
            f"{self.module} has {len(self.solvers)} of the {len(self.cases)} exercises"
        )
        if checks := tuple(check for solver in self.solvers.values() for check in solver.checks):
            table = Comparison(checks, (), (), dict.fromkeys(self.solvers, 0)).table()
            for line in table_lines([row[:3] + row[4:] for row in table], range(1, 6)):
                terminalreporter.line(line)
        tests = [*self._baseline_tests(), *self._search_tests()]
        active = [test.id for test in tests if all(mark.name != "skip" for mark in test.marks)]
        for line in (*self.warnings, *self._unobserved(), *self.known.stale(active, self.passed)):
            terminalreporter.line(f"Warning: {line}", yellow=True)
        if self._judged_nothing():
            line = (
                "Failed: no value was judged, as every test was skipped or excused (-rsx says why)"
            )
            terminalreporter.line(line, red=True)

    def _unobserved(self) -> Iterator[str]:
        for id, solver in self.solvers.items():
            rules = self.rules(solver)
            asked = [c for c in solver.checks if c.steps and rules[c.quantity].order]
            if asked and all(check.order is None and check.passed for check in asked):
                yield f"{id}: no order can be observed, as its changes are round-off"

    def _baseline_tests(self) -> Iterator[Any]:
        for id, cases in self.cases.items():
            if solver := self.solvers.get(id):
                for case in cases:
                    unsupported_parameters = (
                        ", ".join(solver.unsupported_parameters(case.parameters))
                        if not solver.unknown_arguments
                        else ""
                    )
                    skip = (
                        unsupported_parameters
                        and f"{solver.name} does not take {unsupported_parameters}"
                    )
                    yield self._test(f"{id}/{case.name}", skip, solver, case)
            else:
                yield self._test(id, f"{self.module} lacks this exercise", None, None)

    def _search_tests(self) -> Iterator[Any]:
        for id, solver in self.solvers.items():
            if any(solver.drawn_from.parameters[name].draw for name in solver.takes):
                yield self._test(f"{id}/search", "" if self.examples else "no examples", solver)

    def _test(self, name: str, skip: str, *arguments: Solver | Case | None) -> Any:
        marks = [pytest.mark.skip(reason=skip)] if skip else []
        if reason := self.known.reason(name):
            marks.append(pytest.mark.xfail(reason=reason, strict=False))
        return pytest.param(*arguments, id=name, marks=marks)
