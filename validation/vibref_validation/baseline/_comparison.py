"""The result of a comparison, as text, JSON and JUnit XML."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from vibref_validation._io.format_values import plain
from vibref_validation.baseline._check import Check


@dataclass(frozen=True)
class Comparison:
    """The result of `compare`.

    Attributes
    ----------
    checks : tuple of Check
        One for each quantity of each case that was given or required.
    problems : tuple of str
        Faults of the file that kept values from being judged. They fail the comparison.
    warnings : tuple of str
        Remarks that do not change the result.
    totals : dict
        The number of values that the baseline holds for each exercise.
    """

    checks: tuple[Check, ...]
    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    totals: Mapping[str, int]

    @property
    def passed(self) -> bool:
        """Whether the file has no problem, and every check passes or is a known failure."""
        return not self.problems and all(check.passed or check.known for check in self.checks)

    def by_exercise(self) -> dict[str, dict[str, int]]:
        """Count each exercise's values: ``judged``, ``missed`` and the baseline's ``total``."""
        counts: dict[str, dict[str, int]] = {}
        for check in sorted(self.checks, key=lambda check: check.exercise):
            empty = {"judged": 0, "missed": 0, "total": self.totals[check.exercise]}
            row = counts.setdefault(check.exercise, empty)
            row["judged"] += check.judged
            row["missed"] += _missed(check)
        return counts

    def accuracy(self) -> dict[str, dict[str, float | None]]:
        """Return each exercise's relative ``tolerance``, ``worst_error`` and ``order``.

        The tolerance is that of the quantity with the worst error, and the order is the lowest that
        was observed. A figure that does not apply, as to words, is None.
        """
        groups: dict[str, list[Check]] = {}
        for check in sorted(self.checks, key=lambda check: check.exercise):
            groups.setdefault(check.exercise, []).append(check)
        figures = {}
        for id, checks in groups.items():
            # A miss at a narrow tolerance tells more than a larger error within a wide one.
            worst = max(
                checks, key=lambda c: (c.tolerance is not None, bool(c.misses), c.error or 0)
            )
            orders = [check.order for check in checks if check.order is not None]
            figures[id] = {
                "tolerance": worst.tolerance,
                "worst_error": worst.error,
                "order": min(orders, default=None),
            }
        return figures

    def coverage(self) -> dict[str, int]:
        """Count the values and exercises that the file covers, and those of the baseline."""
        counts = self.by_exercise()
        return {
            "values": sum(row["judged"] for row in counts.values()),
            "total_values": sum(self.totals.values()),
            "exercises": len({c.exercise for c in self.checks if c.judged or not c.missing}),
            "total_exercises": len(self.totals),
        }

    def table(self) -> list[list[str]]:
        """Return a header and a row of text for each exercise. A series adds the order."""
        rows = [["exercise", "judged", "missed", "total", "tolerance", "worst error", "order"]]
        for (id, counts), figures in zip(
            self.by_exercise().items(), self.accuracy().values(), strict=True
        ):
            cells = [
                "-" if value is None else format(value, form)
                for value, form in zip(figures.values(), (".2g", ".1e", ".2f"), strict=True)
            ]
            rows.append([id, *map(str, counts.values()), *cells])
        return rows if any(check.steps for check in self.checks) else [row[:-1] for row in rows]

    def summary(self) -> str:
        """Describe the coverage and the outcome in two lines."""
        values, total, exercises, all_exercises = self.coverage().values()
        failing = [check for check in self.checks if not check.known]
        missing = sum(check.missing for check in failing)
        missed = sum(map(_missed, failing)) - missing
        handed_in = values + sum(bool(check.problem) for check in failing if not check.judged)
        known = sum(_missed(check) for check in self.checks if check.known)
        parts = [f"{missed} of {handed_in} values miss"] if missed else []
        parts += (
            [f"{missing} required value{' is' if missing == 1 else 's are'} missing"]
            if missing
            else []
        )
        parts += [f"{known} values are known failures"] if known > 1 else []
        parts += ["1 value is a known failure"] if known == 1 else []
        few = {0: "the lists are empty, as they should be", 1: "the 1 value agrees"}
        outcome = ", and ".join(parts) or few.get(values, f"all {values} values agree")
        outcome += ", and no other misses" if known and not (missed or missing) else ""
        faulty = ", but the file has problems" if self.problems else ""
        percent = 1000 * values // max(total, 1) / 10  # rounded down, so that 100 % means all
        covered = "under 0.1" if values and not percent else f"{percent:g}"
        return (
            f"Coverage: {values} of {total} values ({covered} %), "
            f"in {exercises} of {all_exercises} exercises\n"
            f"{'Passed' if self.passed else 'Failed'}: {outcome}{faulty}"
        )

    def describe(self) -> dict[str, Any]:
        """Return the whole result as data for JSON. NaN and infinity become None."""
        accuracy = self.accuracy()
        return {
            "version": 1,
            "passed": self.passed,
            "coverage": self.coverage(),
            "exercises": plain(
                {id: {**row, **accuracy[id]} for id, row in self.by_exercise().items()}
            ),
            "problems": list(self.problems),
            "warnings": list(self.warnings),
            "checks": [plain({"passed": check.passed, **asdict(check)}) for check in self.checks],
        }

    def plot(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Draw the errors and the convergence of each exercise, and return the PNG files."""
        from vibref_validation.baseline._plot import plot  # Matplotlib is slow to import

        return plot(self.checks, Path(folder))

    def junit(self) -> str:
        """Return JUnit XML, with a test for each check and an error for each problem."""
        counts = {
            "name": "vibref compare",
            "tests": str(len(self.checks) + len(self.problems)),
            "failures": str(sum(not (check.passed or check.known) for check in self.checks)),
            "errors": str(len(self.problems)),
        }
        known = sum(bool(check.known) for check in self.checks)
        root = ElementTree.Element("testsuites", counts)
        suite = ElementTree.SubElement(root, "testsuite", counts, skipped=str(known))
        for check in self.checks:
            name = f"{check.quantity}[{check.case}]"
            test = ElementTree.SubElement(suite, "testcase", classname=check.exercise, name=name)
            if check.known:
                ElementTree.SubElement(test, "skipped", message=check.known).text = str(check)
            elif not check.passed:
                message = check.problem or str(next(iter(check.misses), "values are missing"))
                ElementTree.SubElement(test, "failure", message=message).text = str(check)
        for number, problem in enumerate(self.problems, start=1):
            name = f"problem {number}"
            test = ElementTree.SubElement(suite, "testcase", classname="file", name=name)
            ElementTree.SubElement(test, "error", message=problem).text = problem
        output = ElementTree.SubElement(suite, "system-out")
        rows = ["\t".join(row) for row in self.table()]
        output.text = "\n".join([*rows, *self.warnings, self.summary()])
        ElementTree.indent(root)
        return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _missed(check: Check) -> int:
    return check.missing + (max(1, check.judged) if check.problem else len(check.misses))
