"""Traces against the functions themselves, written in the ways that users write them."""

import functools
import operator
from dataclasses import dataclass

import numba
import numpy as np
import pytest
from numpy import zeros
from numpy.testing import assert_allclose
from scipy import sparse, special

from vibref._tracing import Function, Graph, Trace
from vibref._tracing._ufuncs import UFUNCS

pytestmark = pytest.mark.filterwarnings("error")
MATRIX = np.array([[2.0, -1, 0.5], [-3, 2, -1], [0, -1, 1]])
SPARSE, WEIGHT = sparse.csr_array(MATRIX), np.array([0, 0, -9.81])
KNOTS, TABLE = np.array([-1, 0, 0.5, 2]), [3, 0.2, 1, -1]
DATA = {"gains": [2.0, 3.0], "nested": {"row": MATRIX[1]}}
COMPILED = numba.njit(lambda x: np.sin(x) * 2)


def assigned(t, x):
    rates = np.zeros(3)
    rates[0] = x[1]
    rates[1:] -= helper(x[:2])
    rates += np.array([0.0, 0.0, 1.0]) * np.cos(t)
    return rates


def masked(t, x):
    force = WEIGHT.copy()
    force[x > 0] += x[x > 0] ** 2
    assert np.isfinite(force).all()
    return force


def helper(y):
    force = zeros(len(y), dtype=float)
    for i, entry in enumerate(y):
        force[i] = entry**3
    return force


def branches(t, x):
    a, b, c = x
    if a > 0.3 and not b >= 0:
        return a * b, 0, c
    if -1 < t <= 0.2 or c < a:
        return np.sqrt(abs(a)), t, 1.0
    return (a, b, c) if a != 0 else (0, 0, 0)


@dataclass
class Machine:
    stiffness: float
    weights: tuple = (1.0, 2.0, 3.0)

    @property
    def soft(self):
        return self.stiffness / 2

    def spring(self, x):
        force = np.empty_like(x)
        force[:] = self.soft * x**3
        return force

    def __call__(self, t, x):
        return self.spring(x) * np.asarray(self.weights, dtype=float)


def varying_mass(t, x):
    mass = np.array([[3, np.cos(x[0]), 0], [np.cos(x[0]), 2, 0], [0, 0, 1]], dtype=float)
    return np.linalg.solve(mass, np.linalg.solve(MATRIX, x))


def in_place(t, x):
    x[0] %= 0.7
    x *= 2
    y = x[1]
    y += 1
    y /= 3
    y **= 2
    np.multiply(x[:2], y, out=x[1:])
    return x


def recursive(t, x, depth=2, *, gain=3.0):
    return gain * np.sin(recursive(t, x, depth - 1)) if depth else x


def filled(t, x):
    a, b, c, d = np.empty(3), np.ones(3), np.full(3, 2.5), np.eye(3)
    e, f, index = np.zeros_like(WEIGHT), np.ones_like(WEIGHT), np.zeros(2, dtype=int)
    a[:], b[0], c[1], d[0, 2], e[2], f[1], index[0] = x, t, t, t, t, t, 2
    return a * b + c + d @ x + e * f + x[index][0] + x[np.array([1.0, 0.0, 2.0]).astype(int)]


FUNCTIONS = {
    "assigned": assigned,
    "masked": masked,
    "branches": branches,
    "alternating": lambda t, x: (-1) ** np.floor(t) * np.sinc(x),
    "object": Machine(3.0),
    "method": Machine(3.0).__call__,
    "partial": functools.partial(lambda k, t, x, c: k * x - c * t, 2.0, c=0.5),
    "varying mass": varying_mass,
    "matrices": lambda t, x: MATRIX @ x + x @ MATRIX * (x @ x) + MATRIX.dot(x) + np.dot(x, x),
    "sparse": lambda t, x: -SPARSE @ x,
    "comprehension": lambda t, x: [max(x[i] - x[i - 1], 0) + min(0.2, t, x[i]) for i in range(3)],
    "joined": lambda t, x: np.concatenate([np.diff(x), [np.sum(x) / np.linalg.norm(x)]]),
    "stacked": lambda t, x: np.hstack([t, np.roll(x, 1)[:2]]) + np.r_[x[1:], 0] + np.cross(x, x**2),
    "reductions": lambda t, x: [x.max(), np.min(x), x.mean() + np.polyval([1, 2, 3], x[0])],
    "circular": lambda t, x: np.sin(x) + np.cos(t * x) + np.tan(x / 9) + np.arctan2(x, x[::-1] + 1),
    "inverse": lambda t, x: np.arcsin(x / 9) + np.arccos(x / 8) + np.arctan(x) + np.arctanh(x / 7),
    "hyperbolic": lambda t, x: np.sinh(x) * np.tanh(x) / np.cosh(t) + np.arcsinh(x),
    "logarithms": lambda t, x: np.log(1 + x**2) + np.log1p(x**4) + np.expm1(x) + np.exp(-x) + 2**x,
    "powers": lambda t, x: x**7 + np.hypot(x, t) + np.cbrt(x) + abs(x) ** t + (3 + x * x) ** -2,
    "special": lambda t, x: special.erf(x) + special.expit(x) + np.logaddexp(x, t),
    "kinks": lambda t, x: np.abs(x) * np.sign(x - t) + np.clip(x, -0.5, 0.2) + np.heaviside(x, 0.5),
    "triangle": lambda t, x: np.arcsin(np.sin(3 * x)) + np.arccos(np.cos(t)),
    "Hertz": lambda t, x: np.maximum(x, 0) ** 1.5 + np.where(x < 0, (-x) ** 1.5, 0),
    "masks": lambda t, x: x * ((x > 0) & (x < 1)) + (t > 0) * 2 + float(t < 0.5) + (x > t).sum(),
    "select": lambda t, x: np.select([x < -1, x < 0], [x, x * x], t),
    "sawtooth": lambda t, x: x % 0.7 + t // 0.3 + np.ceil(x) + np.round(x, 1) + np.fmod(x, 0.4),
    "table": lambda t, x: np.interp(x, KNOTS, TABLE) + np.interp(t, KNOTS, TABLE, period=4),
    "vectorised": lambda t, x, law=np.vectorize(lambda y: y if y > 0 else 0.0): law(x),  # noqa: B008
    "constant": lambda t, x: np.linalg.inv(np.eye(3) + np.ones((3, 3))) @ np.ones(3),
    "lists": lambda t, x: np.sin([t, x[0], x[1]]) * np.hypot([t, t, t], [x[0], x[1], x[2]]),
    "in place": in_place,
    "recursive": recursive,
    "filled": filled,
    "dictionary": lambda t, x: DATA["gains"][1] * x + DATA["nested"]["row"] @ x,
    "compiled": lambda t, x: COMPILED(x),
    "sparse sums": lambda t, x: (2 * SPARSE.T + SPARSE) @ x + x @ SPARSE,
    "products": lambda t, x: np.outer(x, x**2) @ x + x.dot(MATRIX) + np.dot(t, x) + np.dot(x, 2),
    "norms": lambda t, x: np.linalg.norm([x, x**2] * np.cos(x), axis=0) * np.linalg.norm(x, 2),
    "determinant": lambda t, x: np.linalg.det(MATRIX + np.outer(x, x**2)) * x,
    "five rows": lambda t, x: np.linalg.inv(np.diag(np.r_[x, t, 0] ** 2 + 1) + 0.1)[0, :3],
    "casts": lambda t, x: (x > 0).astype(int) * x.astype(float) + (t > 0).astype(int),
    "indexed": lambda t, x: [x[0], x[1]][int(t > 0)] * x * t.astype(float) + (2 if t else 1),
    "limits": lambda t, x: np.clip(x, None, 0.2) + np.clip(x, t, np.inf) + (x < -np.inf),
    "extremes": lambda t, x: max(x) * x + min(x, key=abs) + max(2, 3) + min([4, 5]),
    "piecewise": lambda t, x: np.piecewise(x, [x < 1, x < 0], [np.sin, 2, lambda u: u * u]),
    "no default": lambda t, x: np.select([x > 0], [x]) + np.where(x, 2, 3) + np.round(x),
    "table ends": lambda t, x: np.interp(x, [-1, 0, 0, 1], TABLE, left=5, right=7),
    "unsorted period": lambda t, x: np.interp(x, [1.5, -0.2, 0.3, 4.9], TABLE, period=2),
    "clipped roots": lambda t, x: (2 * np.maximum(x, 0.3)) ** -1.5 + (np.maximum(x, 0) + 1) ** 0.5,
    "scaled roots": lambda t, x: (3 * np.maximum(x, 0.3)) ** 1.5 + (-2 * np.minimum(x, -1)) ** 0.5,
    "root of a choice": lambda t, x: np.where(x > 0, 1 + x, 2 - x) ** 0.5,
    "monomials": lambda t, x: x**0 + x**1 + x * x * x + (2 * x) ** 2 + x**4 + x**6 + 0.5**x,
}


def retraced(trace, differentiate=None):
    """Record a trace, or its derivative by one input, on the symbols of a new graph."""
    graph = Graph()
    symbols = graph.leaves(trace.size)
    if differentiate is None:
        return Trace.of(graph, trace.substitute(symbols), trace.shapes, trace.result)
    slopes = trace.gradients(trace.run(symbols), {differentiate + 1: {0: 1.0}})
    outputs = [slopes[node].get(0, 0.0) for node in trace.outputs]
    return Trace.of(graph, outputs, trace.shapes, trace.result)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_trace_has_the_values_and_the_derivatives_of_its_function(name):
    function = FUNCTIONS[name]
    trace = Function(function, "it").trace((), (3,), result=(3,))
    points = np.random.default_rng(1).normal(size=(40, 4))
    t, x = points[:, 0], points[:, 1:]

    def called(shift):
        with np.errstate(invalid="ignore"):
            return np.array([function(p[0], p[1:]) for p in points + shift], dtype=float)

    for version in trace, retraced(trace):
        assert_allclose(version.values(t, x), called(0), rtol=1e-12, atol=1e-12)
    slopes = np.stack([(called(h) - called(-h)) / 2e-7 for h in 1e-7 * np.eye(4)], axis=-1)
    assert_allclose(trace.jacobian(t, x), slopes, rtol=1e-5, atol=1e-6)
    assert_allclose(trace.jacobian(t[0], x[0]), slopes[0], rtol=1e-5, atol=1e-6)
    assert_allclose(retraced(trace, 1).values(t, x), slopes[..., 1], rtol=1e-5, atol=1e-6)
    graph = Graph()  # with the state as numbers, all that depends on it alone is computed at once
    frozen = Trace.of(graph, trace.substitute([*graph.leaves(1), *x[0]]), ((),), (3,))
    assert_allclose(frozen.values(t[0]), called(0)[0], rtol=1e-12, atol=1e-12)


OPERATORS = "add", "sub", "mul", "truediv", "floordiv", "mod", "lt", "le", "eq", "ne", "ge", "gt"
GRID = np.array([-2.6, -1.0, -0.3, 0.0, 0.4, 1.0, 1.7])  # with zeros and ties


def assert_traced_alike(function, count):
    """Compare on all points of the grid, with each argument in turn held as a plain number."""
    points = np.meshgrid(*count * [GRID], indexing="ij")
    with np.errstate(all="ignore"):
        expected = np.array(function(*points), dtype=float)
    defined = np.isfinite(expected)
    found = Function(function, "it").trace(*count * [()]).values(*points)
    assert_allclose(found[defined], expected[defined], atol=1e-14)
    for i in (0, 3, 4) if count == 2 else ():
        first_held = functools.partial(function, GRID[i])
        second_held = functools.partial(lambda b, a: function(a, b), GRID[i])
        for held, place in (first_held, i), (second_held, np.s_[:, i]):
            if defined[place].all():
                found = Function(held, "it").trace(()).values(GRID)
                assert_allclose(found, expected[place], atol=1e-14)


@pytest.mark.parametrize("name", sorted(UFUNCS.keys() - {"clip"}))
def test_each_ufunc_has_numpys_values(name):
    ufunc = getattr(np, name, None) or getattr(special, name)
    if name.startswith("bitwise") or name == "invert":
        assert_traced_alike(lambda *u: ufunc(*(x > 0 for x in u)), ufunc.nin)
    elif name.endswith("power"):
        assert_traced_alike(lambda a, b: ufunc(a + 3, b), 2)
    elif name == "divmod":
        assert_traced_alike(lambda a, b: 10 * ufunc(a, b)[0] + ufunc(a, b)[1], 2)
    else:
        assert_traced_alike(lambda *u: ufunc(*u), ufunc.nin)


@pytest.mark.parametrize("name", OPERATORS)
def test_each_operator_has_numpys_values(name):
    assert_traced_alike(lambda a, b: getattr(operator, name)(a, b), 2)
    assert_traced_alike(lambda a: getattr(operator, name)(0.4, a), 1)


def test_values_and_slopes_hold_where_a_naive_formula_divides_by_zero():
    def at_zero(function):
        trace = Function(function, "it").trace(())
        return [trace.values(0.0).item(), trace.jacobian([0.0]).item(), trace.jacobian(0.0).item()]

    assert at_zero(lambda v: v * np.sqrt(v * v)) == [0, 0, 0]
    assert at_zero(lambda y: np.maximum(y, 0) ** 1.5 + y**5) == [0, 0, 0]
    assert at_zero(np.sinc)[0] == 1
    assert at_zero(lambda y: np.interp(y, [-1, 0, 0, 1], [0, 0, 2, 5])) == [2, 3, 3]


def test_arguments_and_results_may_be_matrices_and_are_broadcast():
    trace = Function(lambda t, a: t * a @ a.T, "it").trace((), (2, 3))
    t, a = np.arange(5.0)[:, None], np.arange(24.0).reshape(4, 2, 3)
    assert_allclose(trace.values(t, a), t[..., None, None] * (a @ a.swapaxes(1, 2)))
    assert trace.jacobian(t, a).shape == (5, 4, 2, 2, 7)
