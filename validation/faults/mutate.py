"""Run the tests against a random sample of Cosmic Ray's mutants of the reference.

    pip install cosmic-ray
    python validation/faults/mutate.py [SUBJECT ...] [--fraction 0.01] [--seed 0] [-j N]

Mutants that swap in a bitwise operator, ``is``, ``%`` or ``//`` are left out: they rarely look like
a real slip, and would flatter the score. Each mutant meets the doctests and the tests of its
subject, and then those of the public interface. The published claims and the frozen baseline take
no part.
"""

import argparse
import ast
import difflib
import random
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names
from trial import ROOT, first_failure

FLATTERING = re.compile(r"Bit|Shift|_Is|_Mod$|FloorDiv$|Invert$|ExceptionReplacer|Variable")
SOURCE, TESTS = ROOT / "reference/vibref", "validation/tests/reference"
# A subject is a package or a shared module. A public package's tests are in a folder of its name.
SUBJECTS = {
    path.parent.name: f"{TESTS}/{path.parent.name}" for path in SOURCE.glob("[a-z]*/__init__.py")
} | {
    "_compiled.py": f"{TESTS}/integration",
    "_piecewise.py": f"{TESTS}/tracing",
    "_pointwise.py": f"{TESTS}/tracing",
    "_require.py": f"{TESTS}/test_checks_of_arguments.py",
    "_tracing": f"{TESTS}/tracing",
}
INTERFACE = [
    f"{TESTS}/test_public_face.py",
    "validation/tests/released/test_interface.py::test_arguments_keep_their_defaults",
]


@dataclass(frozen=True)
class Mutant:
    path: Path
    operator: str
    occurrence: int
    line: int

    @property
    def file(self) -> str:
        return self.path.relative_to(ROOT).as_posix()

    def text(self) -> str:
        original = self.path.read_text(encoding="utf-8")
        return mutate_code(original, get_operator(self.operator)(), self.occurrence)

    def __str__(self) -> str:
        lines = self.path.read_text(encoding="utf-8").splitlines(), self.text().splitlines()
        changed = list(difflib.unified_diff(*lines, n=0, lineterm=""))[3:]
        return "\n    ".join([f"{self.file}:{self.line}", *changed])


def mutants(path: Path) -> Iterator[Mutant]:
    """Every mutant of a file, apart from those in type annotations."""
    source = path.read_text(encoding="utf-8")
    nodes, skipped = list(ast_nodes(get_ast(source))), set()
    for node in ast.walk(ast.parse(source)):
        for note in filter(None, (getattr(node, name, None) for name in ("annotation", "returns"))):
            skipped |= {(note.lineno, at) for at in range(note.col_offset, note.end_col_offset)}
    for name in sorted(name for name in operator_names() if not FLATTERING.search(name)):
        operator = get_operator(name)()
        starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
        for occurrence, start in enumerate(starts):
            if start not in skipped:
                yield Mutant(path, name, occurrence, start[0])


def draw(subject: str, fraction: float, seed: str) -> tuple[list[Mutant], int]:
    """A sample of a subject's mutants, and the number of them all."""
    files = sorted((SOURCE / subject).rglob("*.py")) or [SOURCE / subject]
    population = [mutant for path in files for mutant in mutants(path)]
    chance = random.Random(f"{seed}/{subject}")
    return [mutant for mutant in population if chance.random() < fraction], len(population)


def score(subject: str, sample: list[Mutant], jobs: int) -> int:
    """Print the fate of each mutant, and return the number killed."""
    tests = [f"reference/vibref/{subject}", SUBJECTS[subject], *INTERFACE]
    if sample and (broken := first_failure(tests, {})):
        raise SystemExit(f"this fails without any mutant: {broken}")

    def killer(mutant: Mutant) -> str:
        return first_failure(tests, {mutant.file: mutant.text()}, timeout=150)

    killed = 0
    with ThreadPoolExecutor(jobs) as pool:
        for mutant, test in zip(sample, pool.map(killer, sample), strict=True):
            killed += bool(test)
            print(f"killed: {mutant}\n    by {test}" if test else f"SURVIVED: {mutant}", flush=True)
    return killed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    names = sorted(SUBJECTS)
    parser.add_argument("subjects", nargs="*", help=f"of {', '.join(names)}; all by default")
    parser.add_argument(
        "--fraction", "--share", type=float, default=0.01, help="the chance of each mutant"
    )
    parser.add_argument("--seed", default="0")
    parser.add_argument("-j", "--jobs", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.subjects) - set(SUBJECTS):
        parser.error(f"there is no subject {', '.join(sorted(unknown))}")
    all_killed = all_drawn = 0
    for subject in arguments.subjects or names:
        sample, population = draw(subject, arguments.fraction, arguments.seed)
        killed = score(subject, sample, arguments.jobs)
        print(f"{subject}: {killed} of {len(sample)} killed, of {population} mutants", flush=True)
        all_killed, all_drawn = all_killed + killed, all_drawn + len(sample)
    print(f"in all: {all_killed} of {all_drawn} killed")


if __name__ == "__main__":
    main()
