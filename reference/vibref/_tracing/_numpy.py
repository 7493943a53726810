"""Arrays of symbols, and the rules by which NumPy's array functions work on them."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from vibref._tracing._algebra import nonzero, select
from vibref._tracing._graph import Condition, Symbol, Untraceable, apply, combine
from vibref._tracing._ufuncs import UFUNCS, maximum, minimum

MOST_ROWS = 5  # of a varying matrix that is inverted, since the work grows as their factorial


class Symbols(np.ndarray[Any, Any]):
    """An array of symbols and numbers."""

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(_decided(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        super().__setitem__(_decided(key), value)

    def astype(self, dtype: Any, **_: Any) -> Any:  # type: ignore[override]
        if np.dtype(dtype) in (float, object) or all(isinstance(x, Condition) for x in self.flat):
            return self.copy()
        return np.asarray(self).astype(dtype)

    def dot(self, other: Any) -> Any:  # type: ignore[override]
        return np.dot(self, other)


def _decided(key: Any) -> Any:
    """Turn a mask of conditions into their outcomes on the present path through the function."""
    return np.asarray(key).astype(bool) if isinstance(key, Symbols) else key


def symbols(value: Any) -> Any:
    """Return an array of objects as Symbols, and anything else as it is."""
    is_array = isinstance(value, np.ndarray) and value.dtype == object
    return value.view(Symbols) if is_array else value


def each(rule: Callable[..., Any], *arguments: Any) -> Any:
    """Broadcast a rule for single symbols over arrays."""
    return symbols(np.frompyfunc(rule, len(arguments), 1)(*map(_plain, arguments)))


def is_symbolic(value: Any) -> bool:
    """Whether a value is a symbol or an array of symbols."""
    return isinstance(value, Symbol | Symbols)


def opaque(function: Callable[..., Any], x: Any, *arguments: Any) -> Any:
    """Record function(x, *arguments) as a smooth function that has values but no formula."""
    call: Any = function, *arguments
    return each(lambda u: apply("opaque", (u,), call), x)


def _plain(value: Any) -> Any:
    """Return an ordinary array, which is one of numbers if it holds no symbol."""
    array = np.asarray(value)
    if array.dtype == object and not any(isinstance(entry, Symbol) for entry in array.flat):
        return np.array(array.tolist())
    return array


def _ufunc(self: Any, ufunc: Any, method: str, *inputs: Any, out: Any = None, **keys: Any) -> Any:
    """Apply a ufunc, or a method of it such as reduce: NumPy's protocol __array_ufunc__."""
    name = ufunc.__name__
    if keys.pop("where", True) is not True:
        raise Untraceable(f"it calls {name} with where=. Write np.where")
    if name not in UFUNCS and name != "matmul":
        raise Untraceable(f"it calls {name}, which is not an elementary function")
    if name == "matmul":
        result = _matmul(*inputs)
    elif method == "__call__" and not any(isinstance(x, np.ndarray | list | tuple) for x in inputs):
        result = UFUNCS[name](*(x.item() if isinstance(x, np.generic) else x for x in inputs))
    else:
        keys.pop("dtype", None)
        rule = np.frompyfunc(UFUNCS[name], ufunc.nin, 1, identity=None)
        result = symbols(getattr(rule, method)(*map(_plain, inputs), **keys))
    if out is None or isinstance(out[0], Symbol):  # y /= 2 makes a new number, as for a float
        return result
    out[0][...] = result
    return out[0]


def _function(self: Any, function: Any, _: Any, arguments: Any, keys: Any) -> Any:
    """Apply our rule for a function, or else NumPy's own: the protocol __array_function__."""
    if function in ARRAY_FUNCTIONS:
        return ARRAY_FUNCTIONS[function](*arguments, **keys)
    arguments = tuple(symbols(np.asarray(x)) if isinstance(x, Symbol) else x for x in arguments)
    return symbols(np.empty(0).__array_function__(function, (np.ndarray,), arguments, keys))


def _matmul(a: Any, b: Any) -> Any:
    """Multiply matrices. A constant matrix times a vector is quickly recorded as weighted sums."""
    a, b = _plain(a), _plain(b)
    if np.iscomplexobj(a) or np.iscomplexobj(b):
        raise Untraceable("it computes with complex numbers. Write their real and imaginary parts")
    if (a.ndim, b.ndim) == (1, 2):
        a, b = b.T, a
    if (a.ndim, b.ndim) != (2, 1) or a.dtype == object:
        return symbols(a @ b)
    entries = b.tolist()
    return symbols(np.array([combine(row, entries) for row in a.tolist()], dtype=object))


def _interp(
    x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None
) -> Any:
    """Look up the straight line of the cell between two knots in which x lies."""
    knots, values = np.asarray(xp, dtype=float), np.asarray(fp, dtype=float)
    if period is not None:  # sort the knots within one period, and repeat one at each end
        order = np.argsort(knots % period)
        x, knots = x % period, np.pad(knots[order] % period, 1, "wrap")
        knots[[0, -1]] += -period, period
        values = np.pad(values[order], 1, "wrap")
    widths = np.diff(knots)
    if (widths < 0).any():
        raise Untraceable("the points of its table do not rise. Sort them")
    slopes = np.diff(values) / np.where(widths > 0, widths, np.inf)
    left, right = values[0] if left is None else left, values[-1] if right is None else right
    columns = np.r_[knots[0], knots], np.r_[left, values[:-1], right], np.r_[0, slopes, 0]
    tables = [tuple(column.tolist()) for column in columns]

    def line(u: Any) -> Any:
        cell = apply("cell", (u,), tuple(knots.tolist()))
        start, value, slope = (apply("entry", (cell,), table) for table in tables)
        return value + slope * (u - start)

    return each(line, x)


def _where(condition: Any, a: Any, b: Any) -> Any:
    return each(lambda c, a, b: select(nonzero(c), a, b), condition, a, b)


def _select(conditions: Any, choices: Any, default: Any = 0.0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = _where(condition, choice, default)
    return default


def _piecewise(x: Any, conditions: Any, laws: Any) -> Any:
    values = [law(x) if callable(law) else law for law in laws]
    count = len(conditions)
    return _select(conditions[::-1], values[:count][::-1], *values[count:])


def _clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    raised = a if a_min is None else np.maximum(a, a_min)
    return raised if a_max is None else np.minimum(raised, a_max)


def _norm(x: Any, ord: Any = None, axis: Any = None) -> Any:
    if ord is not None and (ord != 2 or np.ndim(x) > 1):
        raise Untraceable(f"it takes a norm of the order {ord}. Write np.sum or np.max of np.abs")
    return np.sqrt(np.sum(np.square(x), axis=axis))


def _determinant(matrix: Any) -> Any:
    """Expand along the first row. Unlike elimination, this needs no choice of pivots."""
    rows = np.asarray(matrix)
    if len(rows) > MOST_ROWS:
        raise Untraceable(f"it solves with a varying matrix of more than {MOST_ROWS} rows")
    return sum(rows[0, j] * _cofactor(rows, 0, j) for j in range(len(rows))) if len(rows) else 1.0


def _cofactor(rows: Any, i: int, j: int) -> Any:
    return (-1) ** (i + j) * _determinant(np.delete(np.delete(rows, i, axis=0), j, axis=1))


def _inverse(matrix: Any) -> Any:
    rows = _plain(matrix)
    if rows.dtype != object:
        return np.linalg.inv(rows)
    inverse, scale = np.empty_like(rows), 1 / _determinant(rows)
    for i, j in np.ndindex(rows.shape):
        inverse[j, i] = _cofactor(rows, i, j) * scale
    return symbols(inverse)


def _solve(a: Any, b: Any) -> Any:
    return _matmul(_inverse(a), b)


def _filled(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    if dtype is not None and np.dtype(dtype) not in (float, object):
        return np.full(shape, fill_value, dtype)
    return symbols(np.full(shape, np.asarray(fill_value), dtype=object))


def _array(value: Any, dtype: Any = None, copy: Any = True, **keys: Any) -> Any:
    """Make an array. A new one of floats holds objects, so that it can take a symbol later."""
    found = np.array(value, copy=copy, **keys)
    if found.dtype != object and dtype is not None:
        found = found.astype(dtype, copy=False)
    return symbols(found.astype(object) if found.dtype == float and found is not value else found)


def _extreme(builtin: Any, rule: Any) -> Callable[..., Any]:
    """Make a max or min that records one choice, where Python's would branch."""

    def extreme(*values: Any, **keys: Any) -> Any:
        entries = list(values[0]) if len(values) == 1 else values
        if keys or not any(isinstance(entry, Symbol) for entry in entries):
            return builtin(entries, **keys)
        return functools.reduce(rule, entries)

    return extreme


ARRAY_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.select: _select,
    np.piecewise: _piecewise,
    np.clip: _clip,
    np.sinc: lambda u: _where(u == 0, 1.0, np.sin(math.pi * u) / (math.pi * u)),
    np.interp: _interp,
    np.round: lambda u, decimals=0: np.rint(u * 10.0**decimals) / 10.0**decimals,
    np.dot: lambda a, b: _matmul(a, b) if np.ndim(a) and np.ndim(b) else np.multiply(a, b),
    np.linalg.norm: _norm,
    np.linalg.det: _determinant,
    np.linalg.inv: _inverse,
    np.linalg.solve: _solve,
}
# NumPy and Python do not hand these functions over to a symbol, so the sandbox replaces them.
SUBSTITUTES: dict[Any, Callable[..., Any]] = {
    np.zeros: lambda shape, dtype=None: _filled(shape, 0.0, dtype),
    np.empty: lambda shape, dtype=None: _filled(shape, 0.0, dtype),
    np.ones: lambda shape, dtype=None: _filled(shape, 1.0, dtype),
    np.zeros_like: lambda a, dtype=None: _filled(np.shape(a), 0.0, dtype),
    np.empty_like: lambda a, dtype=None: _filled(np.shape(a), 0.0, dtype),
    np.ones_like: lambda a, dtype=None: _filled(np.shape(a), 1.0, dtype),
    np.full: _filled,
    np.eye: lambda *sizes, **keys: _array(np.eye(*sizes, **keys)),
    np.array: _array,
    np.asarray: lambda a, dtype=None: _array(a, dtype, copy=None),
    np.linalg.solve: _solve,
    max: _extreme(max, maximum),
    min: _extreme(min, minimum),
}

for _kind in Symbol, Symbols:
    _kind.__array_ufunc__ = _ufunc  # type: ignore[method-assign]
    _kind.__array_function__ = _function  # type: ignore[union-attr, method-assign]
