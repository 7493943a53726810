"""The conformance suite, run as a user would: in another folder, on modules right and wrong."""

import os
import subprocess
import sys
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest

from vibref import InputError
from vibref_exercises import catalogue, find
from vibref_validation.baseline._known_failures import KnownFailures
from vibref_validation.baseline._target import Target
from vibref_validation.baseline._tolerances import Rule
from vibref_validation.conformance._module import find_solvers, load_module, misspelt
from vibref_validation.conformance._search import search
from vibref_validation.conformance._solver import Solver

ROOT = Path(__file__).parents[4]
SPEEDS = find("meijers.wave_speeds")
WRONG = """
import math
import skfem_adapter as right

def string_with_midmass(mass_ratio, count):  # the whole mass on each half
    return right.string_with_midmass(2 * mass_ratio, count)

def fixed_free_rod(**case):
    return {"frequencies": right.fixed_free_rod(**case)["frequencies"] / math.tau}
"""


def run_suite(folder, *options):
    paths = [ROOT / name for name in ("reference", "exercises", "validation", "docs/examples")]
    settings = {"PYTHONPATH": os.pathsep.join(map(str, paths)), "PYTHONUTF8": "1"}
    if not entry_points(group="pytest11", name="vibref"):  # in a checkout that is not installed
        options += ("-p", "vibref_validation.conformance.plugin")
    command = [sys.executable, "-m", "pytest", "--pyargs", "vibref_validation.conformance"]
    result = subprocess.run(
        [*command, "-rA", "-p", "no:nbval", "-p", "no:cacheprovider", *options],
        cwd=folder,
        env={**os.environ, **settings, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    return result.returncode, result.stdout + result.stderr


def test_scikit_fem_conforms(tmp_path):
    pytest.importorskip("skfem")
    adapter = ROOT / "docs/examples/skfem_adapter.py"
    status, output = run_suite(tmp_path, f"--vibref-impl={adapter}", "--vibref-examples=3")
    assert status == 0, output
    assert "has 6 of the" in output
    assert "lacks this exercise" in output
    assert output.count("\nPASSED") >= 36


def test_the_table_is_gathered_from_other_processes(tmp_path):
    pytest.importorskip("xdist")
    (tmp_path / "mine.py").write_text(
        "def wave_speeds(youngs_modulus, density, stress, resolution=4):\n"
        "    return {'longitudinal': (youngs_modulus / density) ** 0.5}"
    )
    options = ("--vibref-impl=mine", "--vibref-examples=0", "--vibref-order=2", "-k", "wave_speeds")
    status, output = run_suite(tmp_path, *options, "-n1")
    assert status == 0, output
    assert "worst error" in output
    assert "meijers.wave_speeds: no order can be observed" in output


def test_a_wrong_adapter_fails(tmp_path):
    pytest.importorskip("skfem")
    (tmp_path / "wrong.py").write_text(WRONG)
    status, output = run_suite(tmp_path, "--vibref-impl", "wrong")
    assert status == 1
    assert "\nPASSED" not in output
    assert "string_with_midmass(mass_ratio=0.1, count=2) disagrees" in output
    assert "likely cause: Hz for rad/s" in output


def test_known_failures_are_excused_and_stale_ones_warn(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def wave_speeds(youngs_modulus, density):\n"
        "    return {'longitudinal': (youngs_modulus / density) ** 0.5 * (density < 9000)}\n"
    )
    known = "Meijers.Wave_Speeds/search  # heavy\r\n\r\nmeijers.wave_speeds/published\r\nfey.gone"
    (tmp_path / "known.txt").write_text(known, encoding="utf-16", newline="")
    status, output = run_suite(tmp_path, "--vibref-impl=mine", "--vibref-known-failures=known.txt")
    assert status == 0, output
    assert "1 xfailed" in output
    assert "wave_speeds does not take stress" in output
    assert [line for line in output.splitlines() if line.startswith("Warning")] == [
        "Warning: known.txt, line 3: 'meijers.wave_speeds/published' is stale, as it passes now",
        "Warning: known.txt, line 4: 'fey.gone' is stale, as no test of this module has that name",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [((), "name the module"), (("--vibref-impl=json",), "json has no function")],
)
def test_nothing_to_test_is_an_error(tmp_path, options, message):
    status, output = run_suite(tmp_path, *options)
    assert status == pytest.ExitCode.USAGE_ERROR
    assert message in output


def test_a_run_that_judges_nothing_fails(tmp_path):
    text = "def cantilever_beam(count):\n    raise NotImplementedError\nwave_speed = lambda: {}"
    (tmp_path / "mine.py").write_text(text)
    status, output = run_suite(tmp_path, "--vibref-impl=mine", "-k", "cantilever_beam")
    assert status == pytest.ExitCode.TESTS_FAILED
    assert "no value was judged" in output
    assert "wave_speed names no exercise, and is not tested: did you mean wave_speeds?" in output


def test_helpers_are_not_taken_for_misspelt_exercises():
    module = ModuleType("mine")
    names = ["modes", "rod", "beam_frequencies", "assemble", "CantileverBeam", "solve_free_beam"]
    exec("\n".join(f"def {name}(): pass" for name in names), vars(module))
    assert [line.split()[0] for line in misspelt(module, catalogue(), {})] == names[-2:]


CHAIN = """
import numpy as np

def fixed_free_rod(length, stiffness, inertia, count, resolution=20):
    roots = np.pi * (np.arange(count) + 0.5)
    chain = 2 * resolution * np.sin(roots / resolution / 2)  # equal masses and springs
    return {"frequencies": chain * (stiffness / inertia) ** 0.5 / length}

def wave_speeds(youngs_modulus, density, stress):
    return {"longitudinal": 1.0005 * (youngs_modulus / density) ** 0.5}
"""


def test_a_tolerance_and_an_order(tmp_path):
    (tmp_path / "mine.py").write_text(CHAIN)
    (tmp_path / "t.toml").write_text("[meijers.fixed_free_rod]\nrtol = 1e-5\norder = 2")
    options = "--vibref-rtol=1e-3", "--vibref-tolerances=t.toml", "--vibref-examples=3"
    status, output = run_suite(tmp_path, "--vibref-impl=mine", *options)
    assert status == 0, output
    rows = {
        line.split()[0]: line.split()[3:] for line in output.splitlines() if line[:8] == "meijers."
    }
    assert rows["meijers.wave_speeds"] == ["0.001", "5.0e-04", "-"]
    assert float(rows["meijers.fixed_free_rod"][2]) == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(
    ("default", "called"),
    [(10, [10, 20, 40]), (0.04, [0.04, 0.02, 0.01]), ((30, 8, 12), [30, 8, 12])],
)
@pytest.mark.parametrize(
    ("off", "order", "told"), [(0, 2, ""), (10, 2, "0.2 % off"), (0, 4, "is 2.00")]
)
def test_a_function_with_a_resolution(default, called, off, order, told):
    calls, buffer = [], np.zeros(1)

    def function(resolution=default):
        calls.append(resolution)
        buffer[0] = 5000 + off + 3000 * min(resolution, 1 / resolution) ** 2
        return {"longitudinal": buffer}

    expected = {
        "longitudinal": Target(SPEEDS.quantities["longitudinal"], 5000.0, Rule(order=order))
    }
    report = Solver(SPEEDS, "f", function).disagreement("published", {}, expected)
    assert calls == called
    assert told in report if told else not report


def test_without_hypothesis_the_extra_is_named(tmp_path):
    (tmp_path / "mine.py").write_text(CHAIN)
    (tmp_path / "hide.py").write_text("import sys\nsys.modules['hypothesis'] = None")
    options = "--vibref-impl=mine", "-p", "hide", "-p", "no:hypothesispytest"
    status, output = run_suite(tmp_path, *options)
    assert status == pytest.ExitCode.USAGE_ERROR
    assert "vibref[conformance]" in output


def test_an_exercise_is_stale_only_once_all_its_tests_pass(tmp_path):
    (tmp_path / "known").write_text("a.b")
    known, tests = KnownFailures(tmp_path / "known"), ["a.b/published", "a.b/search"]
    assert [len(list(known.stale(tests, passed))) for passed in (tests[:1], tests)] == [0, 1]


def test_the_search_reaches_the_high_end_of_a_range():
    def wrong(youngs_modulus, density):
        return {"longitudinal": (youngs_modulus / min(density, 19_950)) ** 0.5}

    assert "density=19" in search(Solver(SPEEDS, "f", wrong), 25, seeded=False)


def test_the_search_shrinks_to_where_the_fault_begins():
    def wrong(youngs_modulus, density):
        return {"longitudinal": (youngs_modulus / min(density, 9000)) ** 0.5}

    report = search(Solver(SPEEDS, "f", wrong), 25, seeded=False)
    assert report.startswith("f(youngs_modulus=70000000000.0, density=90")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda: None, "must return a dict with one or more of longitudinal"),
        (lambda: {}, "must return a dict"),
        (lambda: {"longitudnal": 1}, "did you mean 'longitudinal'"),
        (lambda: {"longitudinal": float("nan")}, "got nan"),
        (lambda: {"longitudinal": [1, 2]}, "expected the shape (), got (2,)"),
        (lambda: {"longitudinal": "fast"}, "expected real numbers, got text"),
        (lambda densty: {}, "did you mean 'density'"),
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: sys.exit(0), "SystemExit"),
    ],
)
def test_a_broken_function_is_told_why(function, message):
    expected = {"longitudinal": Target(SPEEDS.quantities["longitudinal"], 5000.0)}
    assert message in Solver(SPEEDS, "f", function).disagreement("published", {}, expected)


def test_a_name_that_two_sources_share():
    rivals = catalogue("meijers.rod_with_end_mass", "bubak.rod_with_end_mass")
    module = SimpleNamespace(rod_with_end_mass=lambda length, end_mass, terms: {})
    assert list(find_solvers(module, rivals)) == ["bubak.rod_with_end_mass"]
    module.rod_with_end_mass = lambda **case: {}
    with pytest.raises(InputError, match="call it bubak_rod_with_end_mass or meijers_rod"):
        find_solvers(module, rivals)
    module.bubak_rod_with_end_mass = module.rod_with_end_mass
    assert len(find_solvers(module, rivals)) == 2


@pytest.mark.parametrize(
    ("name", "message"),
    [("absent.py", "no file"), ("absent", "ModuleNotFoundError"), ("json.py", "rename json.py")],
)
def test_a_module_that_cannot_be_loaded(tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("json.py").touch()
    with pytest.raises(InputError, match=message):
        load_module(name)
