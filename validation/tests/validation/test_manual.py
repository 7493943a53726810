"""The manual agrees with the product. Its ``pycon`` examples run as doctests, and the rest here."""

import json
import os
import pkgutil
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from vibref_exercises import catalogue
from vibref_validation.cli import main

ROOT = Path(__file__).parents[3]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def run_lines(script):
    for line in script.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        result = CliRunner().invoke(main, arguments)
        assert (program, result.exit_code) == ("vibref", 0), f"{line}\n{result.output}"
    return result.stdout


def test_the_readme_counts_the_verdicts_that_the_claims_are_held_to():
    updated = runpy.run_path(str(ROOT / "validation/update_readme.py"))["updated"]
    assert text("README.md") == updated(text("README.md")), "run validation/update_readme.py"


def test_the_other_counts_are_current():
    faults = [tomllib.loads(text(path))["fault"] for path in ROOT.glob("validation/faults/*.toml")]
    assert f" {len(catalogue())} exercises" in text("README.md")
    assert f" {sum(len(e.drawings) for e in catalogue())} figures" in text("docs/benchmarks.md")
    assert f" {sum(map(len, faults))} realistic faults" in text("docs/faults.md")
    assert f" {sum(map(len, faults))} catalogued faults" in text("README.md")


@each_page
def test_links_and_options_exist(page):
    for target in re.findall(r'(?:\]\(|src=")(?!https:)([^)"#]+)', text(page)):
        assert (page.parent / target).exists(), target
    for name, rest in re.findall(r"(?:`|^|bin/)vibref ([a-z]+)([^`#\n]*)", text(page), re.M):
        known = {option for parameter in main.commands[name].params for option in parameter.opts}
        assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", rest)) <= known, f"{name}{rest}"


@pytest.mark.parametrize("page", ["docs/method-index.md", "docs/conventions.md"])
def test_the_functions_that_a_page_names_exist(page):
    names = re.findall(r"`(?:vibref\.|(?=[a-z]+\.))([\w.]+)`", text(page))
    assert len(names) > 10
    for name in names:
        assert pkgutil.resolve_name(f"vibref.{name}").__doc__, name


def test_the_way_to_check_a_solver(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = blocks("docs/baseline.md", "sh")[0]
    Path("mine.json").write_text(blocks("docs/baseline.md", "json")[0])
    assert "Coverage: 3 of" in run_lines(script.replace("mine.csv", "mine.json"))
    assert "meijers.string_with_midmass,published" in Path("expected.csv").read_text()


def test_the_way_to_mark_a_class(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("hw1.toml").write_text(blocks("docs/grading.md", "toml")[0])
    Path("gradebook.csv").write_text('student\n"Oak, Ida"\n"Wit, Al"\n')
    assign, grade, gradescope = blocks("docs/grading.md", "sh")
    run_lines(assign)
    with zipfile.ZipFile("download.zip", "w") as download:
        download.write("handouts/handout.py", "oakida_LATE_11_501_handout.py")
    assert "Oak, Ida: late" in run_lines(grade)
    Path("marks/adjustments.csv").write_text(blocks("docs/grading.md", "csv")[0])
    run_lines(grade + gradescope)
    assert Path("marks/upload.csv").read_text().splitlines()[1:] == [
        '"Oak, Ida","0"',
        '"Wit, Al","7.5"',
    ]
    assert Path("autograder.zip").exists()


def test_the_private_exercise_can_be_set_and_marked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("course.py").write_text(blocks("docs/grading-reference.md", "python")[0])
    question = '[[question]]\nexercise = "course.spring"\npoints = 3'
    Path("hw.toml").write_text(f'version = 2\nseed = "s"\nmodules = ["course.py"]\n{question}')
    Path("class").mkdir()
    answer = "def spring(mass, stiffness): return {'frequency': (stiffness / mass) ** 0.5}"
    Path("class/ada.py").write_text(answer)
    run_lines("vibref assign hw.toml -o handouts\nvibref grade hw.toml class -o marks")
    assert Path("marks/grades.csv").read_text().splitlines()[1] == "ada,3,3"


def test_the_smallest_solver_conforms(tmp_path):
    (tmp_path / "my_solver.py").write_text(blocks("docs/conformance.md", "python")[0])
    command = shlex.split(blocks("docs/conformance.md", "sh")[0], comments=True)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
    result = subprocess.run(
        [sys.executable, "-m", *command], cwd=tmp_path, env=environment, capture_output=True
    )
    assert result.returncode == 0, result.stdout.decode()
    assert b" passed" in result.stdout


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_nbval_compares_every_cell_of_a_lesson(path):
    """It passes over a cell without a count, and ignores images: so cells assert their numbers."""
    cells = [cell for cell in json.loads(text(path))["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        source = "".join(cell["source"])
        pictures = ["image/" in "".join(output.get("data", ())) for output in cell["outputs"]]
        shows_text = source.endswith(".statement") or source.splitlines()[-1].startswith("listing(")
        if not (pictures and all(pictures)) and not shows_text:
            assert "assert" in source, source
            assert "NBVAL" not in source, source
