"""How loops are compiled: a damaged disk cache, and a numba without its undocumented parts."""

import importlib
import inspect
import sys

import numba
import pytest

from vibref import _compiled

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

FILES = {
    "__init__": "",
    "constants": "FACTOR = 2",
    "parts": """
from loops import compiled
from loops.constants import FACTOR

@compiled.inlined
def square(x):
    return compiled.fma(x, x, 0.0)

@compiled.merged
def cubic(x):
    return (x + FACTOR) * square(x)

@compiled.inner
def inverse(x):
    return 1 / x
""",
    "entry": """
from loops import parts
from loops.compiled import cached

@cached
def polynomial(x):
    return parts.cubic(x) + parts.inverse(x)
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A function that imports a package of loops afresh, and gives a result and the cache hits."""
    numba.njit(lambda: 0)()  # numba finishes its own imports, before a test hides anything
    (tmp_path / "loops").mkdir()
    for name, text in (FILES | {"compiled": inspect.getsource(_compiled)}).items():
        (tmp_path / "loops" / f"{name}.py").write_text(text, encoding="utf-8")
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.syspath_prepend(tmp_path)

    def result_and_cache_hits():
        try:
            polynomial = importlib.import_module("loops.entry").polynomial
            assert polynomial(0.0) == float("inf")
            return polynomial(4.0), sum(polynomial.stats.cache_hits.values())
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "loops"]:
                del sys.modules[name]

    return result_and_cache_hits


def test_an_edit_of_an_imported_module_renews_the_cache_and_no_other_edit_does(run, tmp_path):
    assert run() == (96.25, 0)
    (tmp_path / "loops" / "unrelated.py").write_text("FACTOR = 7")
    assert run() == (96.25, 1)
    (tmp_path / "loops" / "constants.py").write_text("FACTOR = 12")
    assert run() == (256.25, 0)


DAMAGE = {
    "an index cut short": ("*.nbi", lambda data: data[: len(data) // 2]),
    "empty code": ("*.nbc", lambda data: b""),
    "a hole in the code": ("*.nbc", lambda data: data[:300] + bytes(600) + data[900:]),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_compiled_again_and_then_mended(run, tmp_path, damage):
    assert run() == (96.25, 0)
    pattern, spoil = DAMAGE[damage]
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(spoil(path.read_bytes()))
    assert run() == (96.25, 0)
    assert run() == (96.25, 1)


@pytest.mark.parametrize(
    "hidden", ["caching.FunctionCache", "caching.CompileResultCacheImpl", "serialize"]
)
def test_without_numbas_cache_classes_only_the_cache_is_lost(run, monkeypatch, hidden):
    monkeypatch.delattr("numba.core." + hidden)
    assert [run(), run()] == [(96.25, 0), (96.25, 0)]


@pytest.mark.parametrize("replacement", [None, object])
def test_options_that_numba_does_not_list_are_not_used(run, monkeypatch, replacement):
    def njit(*, error_model, inline="never", original=numba.njit):
        return original(error_model=error_model, inline=inline)

    monkeypatch.setattr(numba, "njit", njit)
    monkeypatch.setattr("numba.core.cpu.CPUTargetOptions", replacement)
    if replacement is None:
        monkeypatch.delattr("numba.core.cpu.CPUTargetOptions")
    assert run() == (96.25, 0)
