"""Whatever is handed in is judged or fails, in the files of any language."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from vibref import InputError
from vibref_validation import baseline
from vibref_validation.baseline._export import to_csv
from vibref_validation.baseline._frozen import to_json

STRING = "meijers.string_with_midmass"
CASES = baseline.load(STRING, "fey.duffing_folds", "meijers.fixed_free_rod")
STRINGS = [case for case in CASES if case.exercise == STRING]
HEADER = "exercise,case,quantity,index,value"
ROOT_3 = f"{STRING},published,rayleigh,0,{3**0.5}"  # Rayleigh's quotient of a triangle
OF_ROOT_3 = {"exercise": STRING, "quantities": {"rayleigh": 3**0.5}}


@pytest.fixture
def judged(tmp_path):
    def run(content, **options):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "mine").write_text(text, encoding="utf-8")
        return baseline.compare(tmp_path / "mine", baseline=CASES, **options)

    return run


@pytest.mark.parametrize(("indices", "passed"), [([0], False), ([1], False), ([0, 1], True)])
def test_every_fold_must_be_found(judged, indices, passed):
    folds = CASES[0].quantities["fold_hz"].value
    rows = [f"fey.duffing_folds,published,fold_hz,{i},{folds[i]}" for i in indices]
    item = {"exercise": "fey.duffing_folds", "quantities": {"fold_hz": [folds[i] for i in indices]}}
    assert judged("\n".join([HEADER, *rows])).passed == judged(item).passed == passed


def test_the_nodes_of_a_mode_alone_cannot_be_judged(judged):
    rows = [f"meijers.fixed_free_rod,published,third_mode,{entry}" for entry in ("1,5", "3,7")]
    result = judged("\n".join([HEADER, ROOT_3, *rows]))
    assert "the entries [1, 3] cannot be judged" in result.checks[1].problem
    assert result.summary().endswith("Failed: 1 of 2 values miss")


@pytest.mark.parametrize(
    ("column", "cell", "passed"),
    [
        ("parameters", "mass_ratio=1 count=3", True),
        ("parameters", '"mass_ratio = 1.000001, count = 3"', True),
        ("parameters", "NA", True),
        ("parameters", "mass_ratio=2", False),
        ("parameters", '"{""mass_ratio"": 2}"', False),
        ("parameters", "mas_ratio=1", False),
        ("parameters", "mass_ratio=2 mass_ratio=1", False),
        ("parameters", "2 3", False),
        ("inputs", "mass_ratio=2", False),
        ("Mass ratio", "2", False),
        ("Mass ratio", "1", True),
    ],
)
def test_other_parameters_never_pass(judged, column, cell, passed):
    result = judged(f"{HEADER},{column}\n{ROOT_3},{cell}")
    assert (result.passed, result.warnings) == (passed, ())


@pytest.mark.parametrize(
    ("more", "told"),
    [
        ({"case": "published", "parameters": {"mass_ratio": 2}}, "mass_ratio is 2"),
        ({"case": "published", "inputs": {"mass_ratio": 2}}, "mass_ratio is 2"),
        ({"mass_ratio": 2}, "mass_ratio is 2"),
        ({"case_name": "drawn-1"}, "did you mean 'case'"),
        ({"name": "drawn-1"}, 'there is no "case"'),
        ({"wavenumbers": [1, 2, 3]}, "were not judged"),
        ({"results": {"rayleigh": 5}}, "were not judged"),
    ],
)
def test_an_unknown_key_that_matters_is_a_problem(judged, more, told):
    assert told in judged({**OF_ROOT_3, **more}).problems[0]


def test_another_unknown_key_or_column_is_a_warning(judged):
    item = {**OF_ROOT_3, "seconds": 3, "tags": ["modal"], "model": None}
    for result in (judged(item), judged(f"{HEADER},seconds\n{ROOT_3},3")):
        (warning,) = result.warnings
        assert result.passed
        assert "'seconds' is not read" in warning


@pytest.mark.parametrize(("name", "cell"), [("mine", "1.5"), ("", "1.5"), ("mine", "NaN")])
def test_results_beside_the_exported_values_never_pass(judged, name, cell):
    header, *rows = to_csv(STRINGS).splitlines()
    text = "\n".join([f"{header},{name}", *(f"{row},{cell}" for row in rows)])
    assert "are the baseline's own" in judged(text).problems[0]
    assert judged(text, column="value").passed
    if name:
        assert judged(text, column=name).by_exercise()[STRING]["missed"] == len(rows)


def test_results_beside_the_exported_values_in_json(judged):
    data = json.loads(to_json(STRINGS[:1]))
    data["cases"][0]["quantities"]["rayleigh"]["mine"] = 2.0
    assert "--column mine" in judged(data).problems[0]


@pytest.mark.parametrize(
    ("name", "cell", "passed"),
    [("mine", 3, False), ("fem", 1.75, False), ("seconds", 3, True), ("exact", 3**0.5, True)],
)
def test_results_beside_values_that_a_spreadsheet_has_cut(judged, name, cell, passed):
    text = f"{HEADER},{name}\n{STRING},published,rayleigh,0,1.732050808,{cell}"
    assert judged(text).passed == passed


def test_what_is_left_of_the_export_is_reported(judged):
    for text in (to_csv(STRINGS[:1]), to_json(STRINGS[:1])):
        assert "2 of the 2 quantities have the export's own" in judged(text).warnings[0]
        for digits, left in (("1.7320508075688772", 1), ("1.7320508076", 2)):
            result = judged(text.replace("1.73205080756888", digits))
            assert result.passed
            assert result.warnings[0].startswith(f"at least {left} of the 2")
        assert not judged(text, column="value").warnings


@pytest.mark.parametrize(
    ("unit", "passed", "warnings"),
    [
        *((unit, True, 0) for unit in ("rad/s", "[rad s^-1]", "1/s", "", "NA", "-")),
        *((unit, False, 0) for unit in ("Hz", "rpm", "rad²/s²")),
        ("per second", True, 1),
    ],
)
def test_another_unit_never_passes(judged, unit, passed, warnings):
    rod = next(case for case in CASES if case.exercise.endswith("rod"))
    values = [1.000000001 * value for value in rod.quantities["frequencies"].value]
    rows = [f"{rod.exercise},{rod.name},frequencies,{i},{v},{unit}" for i, v in enumerate(values)]
    quantities = {"frequencies": {"value": values, "unit": unit}}
    item = {"exercise": rod.exercise, "case": rod.name, "quantities": quantities}
    for result in (judged("\n".join([f"{HEADER},unit", *rows])), judged(item)):
        assert (result.passed, len(result.warnings)) == (passed, warnings)


def test_an_imaginary_part_in_a_column_of_its_own_counts(judged):
    def forms(part):
        item = {"exercise": STRING, "quantities": {"rayleigh": {"value": 3**0.5, "imag": part}}}
        return f"{HEADER},imag\n{ROOT_3},{part}", item

    assert all(judged(form).passed for form in forms(1e-17))
    assert not judged(f"{forms(0)[0]}\n{ROOT_3},0.5").passed
    with pytest.raises(InputError, match="is not a real number"):
        judged(forms(0.5)[1])


@pytest.mark.parametrize(("count", "refused"), [(10_000, False), (10_001, True)])
def test_a_list_in_a_table_has_a_limit(judged, count, refused):
    rows = [f"fey.duffing_folds,published,fold_hz,{index},1" for index in range(count)]
    result = judged("\n".join([HEADER, *rows]))
    assert not result.passed
    assert ["limit of 10000 entries" in line for line in result.problems] == [True] * refused


def test_a_row_above_the_header_is_not_taken_for_a_title(judged):
    assert "above the header" in judged(f"{ROOT_3}9\n{HEADER}\n{ROOT_3}").problems[0]


@pytest.mark.parametrize(
    ("names", "missing"),
    [([], 0), ([f"{STRING}.rayleigh"], 4), (["meijers.string"], 24), ([STRING, "fey"], 24 + 14)],
)
def test_required_values_must_be_there(judged, names, missing):
    result = judged(f"{HEADER}\n{ROOT_3}", require=names)
    assert (result.passed, sum(check.missing for check in result.checks)) == (not missing, missing)
    assert (result.coverage()["values"], result.coverage()["exercises"]) == (1, 1)
    assert ("<failure" in result.junit()) == bool(missing)


def test_a_required_list_must_be_whole(judged):
    whole = to_csv(STRINGS)
    assert judged(whole, require=STRING).passed
    header, _, *others = whole.splitlines()
    assert not judged("\n".join([header, *others]), require=STRING).passed
    with pytest.raises(InputError, match="did you mean 'meijers'"):
        judged(whole, require="miejers")


@pytest.mark.parametrize(
    ("lines", "passed", "stale"),
    [
        (f"{STRING}  # too stiff\n{STRING}/search", True, 0),
        (f"{STRING}.Rayleigh/drawn-1", True, 0),
        (f"{STRING}/drawn-1\n{STRING}/published\nfey.gone", True, 2),
        (f"{STRING}.wavenumbers\n{STRING}/drawn-2", False, 2),
    ],
)
def test_known_failures_excuse_what_they_name(judged, tmp_path, lines, passed, stale):
    (tmp_path / "known").write_text(lines)
    text = f"{HEADER}\n{ROOT_3}\n{STRING},drawn-1,rayleigh,0,9"
    result = judged(text, known_failures=tmp_path / "known")
    assert (result.passed, len(result.warnings)) == (passed, stale)
    assert ("known failure" in result.summary()) == passed
    suite = ElementTree.fromstring(result.junit().encode()).find("testsuite")
    assert (suite.get("skipped"), suite.get("failures")) == (("1", "0") if passed else ("0", "1"))


@pytest.mark.parametrize(("count", "told"), [(20_000, "20001 entries"), (3_000_000, "the limit")])
def test_a_huge_list_is_refused(judged, count, told):
    with pytest.raises(InputError, match=told):
        judged(f'{{"exercise": "{STRING}", "quantities": {{"rayleigh": [{"0," * count}0]}}}}')


TWO_PI = f"{2 * np.pi:.15g}"  # the mode that leaves the mass at rest
WRITTEN = {
    "one case as an object": (
        f'{{"cases":{{"exercise":"{STRING}","xCase":"published","step":[],"printed":[],'
        '"quantities":{"rayleigh":VALUE}}}'
    ),
    "a table as JSON": (
        f'[{{"exercise":"{STRING}","xCase":"published","quantity":"rayleigh","index":0,'
        '"value":VALUE,"step":null}]'
    ),
    "writetable": (
        f"exercise,xCase,quantity,index,value,step\n{STRING},published,rayleigh,0,VALUE,NaN"
    ),
    "R": (
        '"exercise" "case" "quantity" "index" "value"\n'
        f'"1" "{STRING}" "published" "rayleigh" 0 VALUE'
    ),
    "pandas": f",{HEADER}\n7,{STRING},published,rayleigh,0,VALUE",
    "a 1 by 1 matrix": f'{{"exercise":"{STRING}","quantities":{{"rayleigh":[[VALUE]]}}}}',
    "parts": f'{{"exercise":"{STRING}","quantities":{{"rayleigh":{{"re":VALUE,"im":0}}}}}}',
    **{
        form: f"{HEADER}\n{STRING},published,rayleigh,0,{form}"
        for form in (
            "VALUE+0i",
            "(VALUE-1e-17j)",
            "VALUE + 0.0im",
            '"(VALUE,0.0)"',
            "np.float64(VALUE)",
        )
    },
}


@pytest.mark.parametrize("way", WRITTEN)
def test_what_other_languages_write(judged, way):
    right, wrong = (judged(WRITTEN[way].replace("VALUE", x)) for x in ("1.7320508", "1.7330508"))
    assert (right.passed, right.warnings) == (True, ())
    assert [miss.actual for miss in wrong.checks[0].misses] == [1.7330508]


def test_an_imaginary_part_is_not_dropped(judged):
    with pytest.raises(InputError, match="is not a real number"):
        judged(f"{HEADER}\n{ROOT_3}+0.01i")


def test_octave_renames_reserved_words(tmp_path):
    cases = [case for case in baseline.load() if "end" in case.parameters]
    text = to_json(cases).replace('"case"', '"xCase"').replace('"end"', '"xEnd"')
    (tmp_path / "mine.json").write_text(text)
    result = baseline.compare(tmp_path / "mine.json", baseline=cases, column="value")
    assert (result.passed, result.warnings) == (True, ())
    assert {check.case for check in result.checks} == {case.name for case in cases}


def test_a_column_is_a_list(judged):
    column = [[value] for value in STRINGS[0].quantities["wavenumbers"].value]
    assert judged({"exercise": STRING, "quantities": {"wavenumbers": column}}).passed
    assert not judged({"exercise": STRING, "quantities": {"wavenumbers": column[:2]}}).passed


def test_indices_from_one(judged):
    text = f"{HEADER}\n{STRING},published,wavenumbers,2,{TWO_PI}"
    assert judged(text, index_base=1).passed
    assert "--index-base 1" in judged(text).checks[0].cause
    assert judged(text.replace(TWO_PI, "7"), index_base=1).checks[0].misses[0].index == 2
    assert "from 1, not '0'" in judged(f"{text}\n{ROOT_3}", index_base=1).problems[0]


@pytest.mark.parametrize("step", [None, 0.1])
@pytest.mark.parametrize("given", [[], [2.0]])
@pytest.mark.parametrize("folds", [[], [2.0]])
def test_an_empty_list_is_an_answer(tmp_path, folds, given, step):
    value = replace(CASES[0].quantities["fold_hz"], value=folds)
    case = replace(CASES[0], quantities={"fold_hz": value})
    item = {"exercise": case.exercise, "step": step, "quantities": {"fold_hz": given}}
    (tmp_path / "mine.json").write_text(json.dumps(item))
    result = baseline.compare(tmp_path / "mine.json", baseline=[case])
    assert [check.passed for check in result.checks] == [given == folds]
    assert ("Passed" in result.summary()) == (given == folds)


@pytest.mark.parametrize(
    ("column", "right", "wrong"), [("unit", "rad/s", "Hz"), ("parameters", "count=3", "count=4")]
)
def test_every_row_has_its_unit_and_parameters_checked(judged, column, right, wrong):
    rod = next(case for case in CASES if case.exercise.endswith("rod"))
    values = rod.quantities["frequencies"].value
    rows = [f"{rod.exercise},{rod.name},frequencies,{i},{v}," for i, v in enumerate(values)]
    text = f"{HEADER},{column}\n" + f"{right}\n".join(rows)
    assert judged(text + right).passed
    (problem,) = judged(text + wrong).problems
    assert problem.startswith(f"line 4: the {column}")
