"""The result of a comparison, as text, JSON and JUnit XML."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any
from xml.etree import ElementTree

from vibref_validation._plain import plain
from vibref_validation.baseline._check import Check


@dataclass(frozen=True)
class Comparison:
    """The ``checks``, one a quantity and case, and what was amiss in the file itself.

    ``problems`` kept values from being judged, and fail the comparison. ``warnings`` do not.
    ``totals`` is the number of values that the baseline holds for each exercise.
    """

    checks: tuple[Check, ...]
    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    totals: Mapping[str, int]

    @property
    def passed(self) -> bool:
        return not self.problems and all(check.passed for check in self.checks)

    def by_exercise(self) -> dict[str, dict[str, int]]:
        """For each exercise in the file, how many values were judged, missed and frozen."""
        counts: dict[str, dict[str, int]] = {}
        for check in sorted(self.checks, key=lambda check: check.exercise):
            empty = {"judged": 0, "missed": 0, "total": self.totals[check.exercise]}
            row = counts.setdefault(check.exercise, empty)
            row["judged"] += check.judged
            row["missed"] += max(1, check.judged) if check.problem else len(check.misses)
        return counts

    def coverage(self) -> dict[str, int]:
        """How much of the baseline the file covers."""
        counts = self.by_exercise()
        return {
            "values": sum(row["judged"] for row in counts.values()),
            "total_values": sum(self.totals.values()),
            "exercises": len(counts),
            "total_exercises": len(self.totals),
        }

    def summary(self) -> str:
        """The coverage and the outcome, in two lines."""
        values, total, exercises, all_exercises = self.coverage().values()
        missed = sum(row["missed"] for row in self.by_exercise().values())
        outcome = f"{missed} of {values} values miss" if missed else f"all {values} values agree"
        faulty = ", but the file has problems" if self.problems else ""
        return (
            f"Coverage: {values} of {total} values ({1000 * values // max(total, 1) / 10:g} %), "
            f"in {exercises} of {all_exercises} exercises\n"
            f"{'Passed' if self.passed else 'Failed'}: {outcome}{faulty}"
        )

    def describe(self) -> dict[str, Any]:
        """Everything as data that strict JSON can hold. A value that is not finite is None."""
        return {
            "version": 1,
            "passed": self.passed,
            "coverage": self.coverage(),
            "exercises": self.by_exercise(),
            "problems": list(self.problems),
            "warnings": list(self.warnings),
            "checks": [plain({"passed": check.passed, **asdict(check)}) for check in self.checks],
        }

    def junit(self) -> str:
        """A test for each check, and an error for each problem."""
        counts = {
            "name": "vibref compare",
            "tests": str(len(self.checks) + len(self.problems)),
            "failures": str(sum(not check.passed for check in self.checks)),
            "errors": str(len(self.problems)),
        }
        root = ElementTree.Element("testsuites", counts)
        suite = ElementTree.SubElement(root, "testsuite", counts, skipped="0")
        for check in self.checks:
            name = f"{check.quantity}[{check.case}]"
            test = ElementTree.SubElement(suite, "testcase", classname=check.exercise, name=name)
            if not check.passed:
                message = check.problem or str(check.misses[0])
                ElementTree.SubElement(test, "failure", message=message).text = str(check)
        for number, problem in enumerate(self.problems, start=1):
            name = f"problem {number}"
            test = ElementTree.SubElement(suite, "testcase", classname="file", name=name)
            ElementTree.SubElement(test, "error", message=problem).text = problem
        output = ElementTree.SubElement(suite, "system-out")
        output.text = "\n".join([*self.warnings, self.summary()])
        ElementTree.indent(root)
        return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
