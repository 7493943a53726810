"""The catalogue of faults keeps up with the code. validation/faults/run.py tries the faults."""

import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
FAULTS = [
    pytest.param(fault, id=fault["name"])
    for path in sorted(ROOT.glob("validation/faults/*.toml"))
    for fault in tomllib.loads(path.read_text(encoding="utf-8"))["fault"]
]


@pytest.mark.parametrize("fault", FAULTS)
def test_the_fault_can_be_applied_and_its_test_exists(fault):
    assert (ROOT / fault["file"]).read_text(encoding="utf-8").count(fault["find"]) == 1
    path, _, name = fault["tests"].partition("::")
    assert (ROOT / path).exists()
    assert not name or f"def {name.partition('[')[0]}(" in (ROOT / path).read_text(encoding="utf-8")
