import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from vibref_exercises import Choice, Count, Real, Reals, catalogue, find
from vibref_validation.cli import main

STRING = "meijers.string_with_midmass"
COMMAND = [sys.executable, "-m", "vibref_validation"]


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def strict_json(result):
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_verify_shows_what_was_inferred_and_ends_with_the_counts():
    result = run("verify", STRING, "meijers.beam_with_midmass_mode", "-j", 1)
    assert result.exit_code == 0
    assert "Inferred input: The sketch is missing" in result.stdout
    assert "Correction: 4.86" in result.stdout
    assert result.stdout.splitlines()[-2].split() == ["meijers", "3", "0", "0", "0", "1", "0", "0"]


def test_verify_points_to_the_differences_unless_it_is_verbose():
    arguments = ["verify", "meijers.beam_with_mid", "-j", 1]
    brief, verbose = run(*arguments).stdout, run(*arguments, "--verbose").stdout
    assert "erratum  meijers.beam_with_midmass_mode  Exercise" in brief
    assert "Correction: 4.86" in verbose
    assert "Correction" not in brief
    assert brief.splitlines()[-11:] == verbose.splitlines()[-11:]


def test_verify_writes_a_row_a_number():
    rows = strict_json(run("verify", "bubak.rod_with_end_mass", "--json"))["claims"]
    assert [row["printed"] for row in rows[:5]] == ["296", "1003", "1811", "2651", "3502"]
    assert rows[0]["computed"] == pytest.approx(296, abs=0.5)
    assert {"exercise", "where", "quantity", "verdict", "inferred"} < set(rows[0])


def test_a_failed_claim_gives_status_1(monkeypatch):
    monkeypatch.setattr(
        find(STRING), "_solver", lambda **_: {"wavenumbers": [1, 2, 3], "rayleigh": 1.73}
    )
    result = run("verify", "meijers.string_", "-j", 1)
    assert result.exit_code == 1
    assert "Failed: we no longer get what is printed" in result.stdout
    assert f"Failed: {STRING}" in result.stdout


def test_list_describes_every_exercise():
    rows = strict_json(run("list", "--json"))
    assert [row["id"] for row in rows] == [exercise.id for exercise in catalogue()]
    (row,) = (row for row in rows if row["id"] == STRING)
    assert (row["covers"], list(row["parameters"])) == (["Exercise 1.1"], ["mass_ratio", "count"])
    assert len(run("list", "bubak").stdout.splitlines()) == len(catalogue("bubak."))


def test_show_gives_the_statement_and_claims_of_every_exercise():
    for exercise in catalogue():
        shown = run("show", exercise.id).stdout
        assert exercise.statement in shown
        assert all(name in shown for name in [*exercise.parameters, *exercise.quantities])
        inferred = sum(bool(claim.inferred) for claim in exercise.printed.claims)
        assert shown.count("inferred input:") == inferred


@pytest.mark.parametrize("second", [["--set", "count=2"], ["count = 2.0"]])
def test_solve_takes_any_parameters(second):
    result = strict_json(run("solve", STRING, "--set", "mass_ratio=0", *second, "--json"))
    assert result["parameters"] == {"mass_ratio": 0, "count": 2}
    assert result["quantities"]["wavenumbers"] == pytest.approx([np.pi, 2 * np.pi])


def test_figure_writes_whole_files(tmp_path):
    result = run("figure", "meijers.free_beam", "-o", tmp_path / "new", "-j", "1")
    paths = sorted((tmp_path / "new").iterdir())
    assert result.stdout.splitlines() == list(map(str, paths))
    assert [path.name for path in paths] == [
        f"meijers.free_beam.{n}.png" for n in ("modes", "sketch")
    ]
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in paths)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "meijers.string_with_midmas"], f"did you mean '{STRING}'"),
        (["verify", "meyers"], "did you mean 'meijers'"),
        (["verify", "-j", "0"], "jobs must be a whole number from 1"),
        (["verfy"], "verify"),
        (["solve", STRING, "--set", "COUNT=1"], "did you mean 'count'"),
        (["solve", STRING, "--set", "mass=1"], "did you mean 'mass_ratio'"),
        (["solve", STRING, "--set", "mass_ratio=-1"], "mass_ratio must be a number in [0, 1e15]"),
        (["solve", STRING, "--set", "mass_ratio=nan"], "mass_ratio must be"),
        (["solve", STRING, "--set", "mass_ratio=1,5"], "not '1,5'"),
        (["solve", STRING, "--set", "mass_ratio=" + "9" * 400], "mass_ratio must be"),
        (["solve", STRING, "--set", "count=1e9"], "count must be a whole number from 1 to 1000"),
        (["solve", STRING, "--set", "count"], "NAME=VALUE"),
        (["solve", STRING, "--set", "count=1", "count=2"], "set twice"),
        (["figure", "meijers.equation_type", "-o", "unused"], "there is no figure"),
        (["figure", "meijers.free_beam", "-o", __file__], "cannot make the folder"),
        (["figure"], "Missing option"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert message in line


def test_greek_letters_survive_an_ascii_terminal():
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    shown = subprocess.run([*COMMAND, "show", STRING], env=environment, capture_output=True)
    assert (shown.returncode, shown.stderr) == (0, b"")


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_ctrl_c_stops_the_run():
    ours, theirs = os.openpty()
    process = subprocess.Popen(
        [*COMMAND, "verify", "-j", "2"],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    seen = b""
    with open(ours, "rb", buffering=0) as terminal:
        while b" 0/" not in seen.replace(b"\x1b[32m", b" ") or b"0/?" in seen[-60:]:
            seen += terminal.read(4096)
        os.killpg(process.pid, signal.SIGINT)
        try:
            while chunk := terminal.read(4096):
                seen += chunk
        except OSError:  # Linux's way to say that every writer has gone
            pass
    assert (process.communicate(timeout=60)[0], process.returncode) == (b"", 130)
    assert b"Verifying" in seen
    assert b"Traceback" not in seen


@pytest.mark.parametrize(
    "parameter",
    [
        Real(1, "", draw=(0.001, 10)),
        Real(1, "", draw=(-1, 2.5)),
        Count(1, "", allowed=(0, 9), draw=(2, 5)),
        Choice("a", "", allowed=("a", "b", "c"), draw=("b", "c")),
    ],
)
def test_drawing_runs_from_one_end_of_the_range_to_the_other(parameter):
    picks = [parameter.pick(share) for share in np.linspace(0, 1, 50)]
    assert picks == sorted(picks)
    assert (picks[0], picks[-1]) == parameter.draw
    assert replace(parameter, draw=None).pick(0.7) == parameter.default


def test_a_list_parameter_is_parsed_checked_and_drawn():
    angles = Reals((0, 1, 2), "", allowed="[0, 6]", draw=(1, 5))
    assert angles.check("angles", angles.parse("[1, 2.5]")) == (1, 2.5)
    assert len({entry for share in (0.1, 0.6) for entry in angles.pick(share)}) == 6
    with pytest.raises(ValueError, match="each of angles must be"):
        angles.check("angles", [1, 7])


def test_drawn_cases_depend_on_the_seed_alone():
    assert find(STRING).draw("a") == find(STRING).draw("a") != find(STRING).draw("b")


def test_help_loads_nothing_slow():
    script = "import sys, vibref_validation.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"jinja2", "joblib", "matplotlib", "numba", "scipy"} & set(loaded)


def test_list_marks_the_slow_exercises():
    words = [line.split() for line in run("list").stdout.splitlines()]
    assert [id for id, mark, *_ in words if mark == "slow"] == [e.id for e in catalogue() if e.slow]
