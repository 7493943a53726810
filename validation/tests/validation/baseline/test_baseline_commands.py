"""``vibref baseline`` and ``vibref compare``, on the frozen file itself."""

import json
from functools import partial
from pathlib import Path

import pytest
from click.testing import CliRunner

from vibref_validation import baseline
from vibref_validation.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, line, catch_exceptions=False)


@pytest.mark.parametrize("name", ["all.csv", "all.json"])
def test_the_exported_file_compares_clean(run, name):
    assert run(f"baseline -o {name}").exit_code == 0
    result = run(f"compare {name} --json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["passed"]) == (0, True)
    assert ["the export's own digits" in line for line in report["warnings"]] == [True]
    assert report["coverage"]["values"] == report["coverage"]["total_values"] > 2000


def test_splitting_at_commas_reads_the_table(run):
    run("baseline -o all.csv")
    text = Path("all.csv").read_text(encoding="ascii")
    assert text.startswith("exercise,case,quantity,index,value,")
    assert not {'"', ";", "\\"} & set(text)


def test_exit_status_and_reports(run):
    rows = "exercise,case,quantity,index,value\nmeijers.string_with_midmass,published,rayleigh,0,"
    for end, status, told in (
        (3**0.5, 0, "Passed: the 1 value agrees"),
        (3, 1, "likely cause: ω² for ω"),
        ("3\nmeijers.strng,published,x,0,1", 2, "Problem: line 3: unknown exercise"),
    ):
        Path("mine.csv").write_text(f"{rows}{end}")
        result = run("compare mine.csv --junit out/report.xml")
        assert result.exit_code == status
        assert told in result.stdout
        assert ("<failure" in Path("out/report.xml").read_text(encoding="utf-8")) == (status > 0)


def test_the_options_of_compare(run):
    rows = [
        f"meijers.string_with_midmass,published,rayleigh,1,{3**0.5 * (1.002 + step)},{step}"
        for step in (0.01, 0.005, 0.002)
    ]
    Path("mine.csv").write_text("\n".join(["exercise,case,quantity,index,mine,step", *rows]))
    Path("t.toml").write_text("meijers = 0.003")
    Path("known.txt").write_text("meijers.string_with_midmass")
    for options, status in (
        ("", 1),
        ("--rtol 0.003 --order 1", 0),
        ("--tolerances t.toml", 0),
        ("--rtol 0.003 --order 2", 1),
        ("--rtol 0.003 --require meijers.string_with_midmass", 1),
        ("--known-failures known.txt", 0),
    ):
        result = run(f"compare mine.csv --index-base 1 --column mine {options}")
        assert result.exit_code == status, options
        assert "2.0e-03   1.00" in result.stdout


def test_regeneration_shows_what_changed(run, monkeypatch):
    monkeypatch.setattr(baseline, "regenerate", partial(baseline.regenerate, path=Path("f.json")))
    line = "baseline --regenerate meijers.wave_speeds -j 1"
    assert "meijers.wave_speeds published: added" in run(line).stdout
    assert run(line).stdout == "Nothing changed\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("baseline", "give one of"),
        ("baseline -o a.xlsx", "must end in .json or .csv"),
        ("baseline -o a.csv meijer.x", "did you mean"),
        ("baseline -o a.csv --fresh", "go with --regenerate"),
        ("compare a.csv --rtol 0", "rtol must be a number in (0, 1)"),
        ("compare a.csv --index-base 2", "from 0 to 1"),
        ("compare absent.csv", "cannot read absent.csv"),
        ("compare a.csv --junit ./a.csv", "would overwrite"),
    ],
)
def test_bad_input_gets_one_line(run, line, message):
    result = run(line)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
