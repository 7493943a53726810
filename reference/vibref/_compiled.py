"""How the inner loops are compiled with numba. Import this only where such a loop is defined.

Python calls a `cached` function, and that calls `inner`, `inlined` and `merged` ones. None of them
takes liberties with rounding, or a chaotic result would depend on which process compiled it.

Some of the options and classes that are used here are undocumented. A numba that lacks them gives
the same results, and loses only speed or the disk cache. Under ``NUMBA_DISABLE_JIT=1``
every function stays plain Python.
"""

import ast
import ctypes
import functools
import hashlib
import inspect
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
Callback = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_int64)  # the type that `call` expects
_numba: Any = numba


def _if_known(**options: Any) -> dict[str, Any]:
    """Return those of some undocumented options that the installed numba has."""
    try:
        known = _numba.core.cpu.CPUTargetOptions
    except AttributeError:
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}


# A function that allocates no arrays needs no reference counts.
NO_ALLOCATION = _if_known(_nrt=False, no_cfunc_wrapper=True)


def _jit(function: Function, **options: Any) -> Function:
    """Compile on first use. A division by zero gives an infinity, as it does in NumPy."""
    return cast(Function, _numba.njit(error_model="numpy", **options)(function))


def cached(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls, and keep it on disk if any place is writable.

    It is compiled again when its module changes, or one of the same package that this imports.
    """
    compiled: Any = _jit(function, **options)
    if compiled is not function:
        with suppress(Exception):  # no place is writable, or this numba has other cache classes
            compiled._cache = _checked_cache(function)
    return cast(Function, compiled)


def inner(function: Function, **options: Any) -> Function:
    """Compile a function that only compiled code calls, and that allocates no arrays."""
    return _jit(function, **NO_ALLOCATION, **_if_known(no_cpython_wrapper=True, **options))


def inlined(function: Function) -> Function:
    """Compile a short `inner` function, whose machine code is copied into each of its callers."""
    return inner(function, forceinline=True)


def merged(function: Function) -> Function:
    """Compile an `inner` function as part of its only caller, which shortens the compilation."""
    return _jit(function, inline="always", **NO_ALLOCATION)


def _checked_cache(function: Function) -> Any:
    """Extend numba's disk cache, so that damaged or outdated code is compiled again.

    numba itself would run damaged machine code, which crashes Python. It also looks for changes
    only in the function's own file, and not in those of the functions that it calls.
    """
    caching, dumps = _numba.core.caching, _numba.core.serialize.dumps
    plain_key, version = caching.FunctionCache._index_key, _source_digest(function.__module__)

    class CheckedCode(caching.CompileResultCacheImpl):  # type: ignore[misc,name-defined]
        def reduce(self, result: Any) -> bytes:
            return zlib.compress(dumps(super().reduce(result)), 1)  # zlib adds a checksum

        def rebuild(self, context: Any, payload: bytes) -> Any:
            return super().rebuild(context, pickle.loads(zlib.decompress(payload)))

    class CheckedCache(caching.FunctionCache):  # type: ignore[misc,name-defined]
        _impl_class = CheckedCode

        def _index_key(self, *arguments: Any) -> Any:
            return plain_key(self, *arguments), version

        def load_overload(self, *arguments: Any) -> Any:
            try:
                return super().load_overload(*arguments)
            except Exception:  # unpickling a damaged file can raise nearly anything
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any) -> None:
            with suppress(Exception):  # a full disk, or a damaged index that is read-only
                super().save_overload(*arguments)

    return CheckedCache(function)


@functools.cache
def _source_digest(module: str) -> str:
    """Hash the source of a module, and of all that it imports from its top-level package."""
    package, names, digest = module.partition(".")[0], [module], hashlib.sha256()
    for name in names:  # the list grows as imports are found
        source = inspect.getsource(sys.modules[name])
        digest.update(source.encode())
        for node in ast.parse(source).body:
            if isinstance(node, ast.ImportFrom) and f"{node.module}.".startswith(f"{package}."):
                for alias in node.names:
                    submodule = f"{node.module}.{alias.name}"
                    imported = submodule if submodule in sys.modules else str(node.module)
                    names += [] if imported in names else [imported]
    return digest.hexdigest()


def call(address: int, argument: int) -> int:
    """Call the C function at an address. In this way one cached kernel serves every model."""
    return int(Callback(int(address))(argument))


def fma(a: Any, b: Any, c: Any) -> Any:
    """Return a b + c, rounded only once if the processor has a fused multiply-add."""
    return a * b + c


def _call(context: Any, address: Any, argument: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [ir.IntType(64)])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return numba.int32(numba.int64, numba.int64), emit


def _fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        kind = ir.FunctionType(double, 3 * [double])
        fused = builder.module.declare_intrinsic("llvm.fmuladd", [double], kind)
        return builder.call(fused, arguments)

    return numba.float64(numba.float64, numba.float64, numba.float64), emit


if _jit(fma) is not fma:  # in compiled code these two are single instructions
    globals().update(call=intrinsic(_call), fma=intrinsic(_fma))
