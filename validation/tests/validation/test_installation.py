"""A fresh installation, used by two runs at once or without the right to write to it."""

import ctypes
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PACKAGES = ["reference/vibref", "exercises/vibref_exercises", "validation/vibref_validation"]
COMPILED = "danias.incremental_creep"  # of all exercises that need numba, the quickest to compile
VIBREF = ["-m", "vibref_validation"]


@pytest.fixture
def site(tmp_path):
    """A copy of the packages, in which nothing is compiled yet."""
    skipped = shutil.ignore_patterns("__pycache__")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / "site" / Path(package).name, ignore=skipped)
    return tmp_path / "site"


def start(site, *arguments, variables=(), **options):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=environment | {"PYTHONPATH": str(site)} | dict(variables),
        cwd=site,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )


def finish(process):
    output, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    return output


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_two_first_runs_share_one_cache_and_one_output_folder(site, tmp_path):
    def report(folder):
        ids = COMPILED, "meijers.free_beam"
        return start(site, *VIBREF, "report", *ids, "-j", 1, "-o", tmp_path / folder)

    for process in [report("together"), report("together")]:
        finish(process)
    cache = {path: path.stat().st_mtime_ns for path in site.rglob("*.nb[ic]")}
    finish(report("alone"))
    assert contents(tmp_path / "together") == contents(tmp_path / "alone")
    assert cache
    assert cache == {path: path.stat().st_mtime_ns for path in site.rglob("*.nb[ic]")}


def obey_permissions():
    """Root writes anywhere, unless it gives up CAP_DAC_OVERRIDE (1) by PR_CAPBSET_DROP (24)."""
    ctypes.CDLL(None).prctl(24, 1, 0, 0, 0)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's capabilities")
@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_read_only_installation_caches_at_home_or_not_at_all(site, tmp_path, home_is_writable):
    home = tmp_path / "home"
    home.mkdir(0o700 if home_is_writable else 0o500)
    before, options = contents(site), {"variables": {"HOME": home}, "preexec_fn": obey_permissions}
    subprocess.run(["chmod", "-R", "a-w", site], check=True)
    if "PermissionError" not in start(site, "-c", "open('x', 'w')", **options).communicate()[1]:
        pytest.skip("this user cannot be kept from writing")
    output = finish(start(site, *VIBREF, "verify", COMPILED, "--json", "-j", 1, **options))
    assert [row["verdict"] for row in json.loads(output)["claims"]] == ["erratum"]
    assert contents(site) == before
    assert any(home.rglob("*.nbi")) == home_is_writable


@pytest.mark.parametrize(
    ("variables", "encoding", "text"),
    [
        ({"PYTHONIOENCODING": "cp1252"}, "cp1252", "mu^4 = rho A omega²/EI"),
        ({"PYTHONIOENCODING": "cp1250"}, "cp1250", "mu^4 = rho A omega^2/EI"),
        ({"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, "utf-8", "μ⁴ = ρAω²/EI"),
    ],
)
def test_greek_stays_readable_in_a_pipe(tmp_path, variables, encoding, text):
    script = "from vibref_validation.cli._encoding import *; prepare_streams(); print({!a})"
    process = start(
        tmp_path, "-c", script.format("μ⁴ = ρAω²/EI"), variables=variables, encoding=encoding
    )
    assert finish(process).strip() == text
    show = [*VIBREF, "show", "meijers.cantilever_beam"]
    assert "\\u0" not in finish(start(tmp_path, *show, variables=variables, encoding=encoding))


def test_the_plugin_leaves_a_run_of_pytest_6_alone(tmp_path):
    """That release has neither pytest.Parser nor pytest.Config."""
    script = "import pytest; del pytest.Parser, pytest.Config; import {}.conformance.plugin as p"
    names = finish(start(tmp_path, "-c", script.format("vibref_validation") + "; print(dir(p))"))
    assert "pytest_addoption" in names
