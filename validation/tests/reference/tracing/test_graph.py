"""The simplifications of the graph, on which the solvers rely."""

import numpy as np
import pytest

from vibref._tracing import Function, Graph, Symbol, Trace, ancestors, combine, select


def operations(function, count=1):
    """The names of the operations that the result needs, other than sums."""
    trace = Function(function, "it").trace(*count * [()])
    names = (trace.nodes[node][0] for node in trace.live)
    return sorted(name for name in names if name not in ("one", "input", "sum"))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (lambda x, y: np.sin(x * y + 1), lambda x, y: np.sin(1 + y * x)),
        (lambda x, y: (2 * x) * (3 * y), lambda x, y: 6 * (x * y)),
        (lambda x, y: x * x * x, lambda x, y: x**3),
        (lambda x, y: x * x, lambda x, y: x**2),
        (lambda x, y: x + y - y, lambda x, y: x**1),
        (lambda x, y: (x > 0) & (y > 0), lambda x, y: (y > 0) & (x > 0)),
        (lambda x, y: x > 2 * y, lambda x, y: 4 * y - 2 * x < 0),
        (lambda x, y: select(x > 0, y + 2, y + 2), lambda x, y: y + 2),
        (lambda x, y: select(x > 0, y + x, y), lambda x, y: y + select(x > 0, x, 0)),
    ],
)
def test_equal_formulas_share_their_node(one, other):
    graph = Graph()
    symbols = graph.leaves(2)
    assert graph.node(one(*symbols)) == graph.node(other(*symbols))


def test_a_constant_is_a_number_and_a_node_gives_its_symbol_back():
    graph = Graph()
    x, y = graph.leaves(2)
    tiny = 1e-200 * x
    for found, value in (x - x + 2, 2), (0 * x, 0), (x**0, 1), (tiny * tiny, 0), (x < np.inf, 1):
        assert not isinstance(found, Symbol)
        assert found == value
    assert combine([2, 0, 3], [5.0, x, 7.0]) == 31
    assert graph.symbol(graph.node(2.5)) == 2.5
    assert graph.symbol(graph.node(2 * x - y + 3)).terms == {0: 3, 1: 2, 2: -1}
    assert (np.shape(x), np.ndim(x), np.size(x)) == (x.shape, x.ndim, x.size) == ((), 0, 1)


def test_a_surface_is_one_switch_however_it_is_written():
    names = operations(lambda v: abs(v - 1) + (3 * v > 3) + np.sign(2 - 2 * v))
    assert names.count("sign") == 1


@pytest.mark.parametrize("n", [3, 4, 7, 64])
def test_a_whole_power_takes_few_products_and_no_general_power(n):
    names = operations(lambda y: y**n)
    assert set(names) == {"product", "whole power"}
    assert len(names) <= 4 * np.log2(n)


@pytest.mark.parametrize(
    "law", [lambda y: np.maximum(y, 0) ** 0.5, lambda y: (-2 * np.minimum(0, y)) ** 1.5]
)
def test_a_root_of_a_clipped_value_is_taken_inside_its_branch(law):
    """Outside, it would be a root of 0, which has no Taylor series."""
    trace = Function(law, "it").trace(())
    assert trace.nodes[trace.outputs[0]][0] == "select"


def test_the_arcsine_of_a_sine_has_kinks_and_no_infinite_slopes():
    assert "power" not in operations(lambda t: np.arcsin(np.sin(t)) + np.arccos(np.cos(t)))


def test_max_and_min_need_no_path_for_each_outcome():
    trace = Function(lambda x: sum(max(u, 0) + min([u, 1]) for u in x), "it").trace((12,))
    assert trace.values(np.full(12, 3.0)) == 48


def test_only_what_the_result_needs_is_live():
    graph = Graph()
    t, x, y = graph.leaves(3)
    unused, timed = np.exp(y), np.sin(t)
    trace = Trace.of(graph, [timed * x], ((), (2,)), ())
    assert trace.live == (1, 2, graph.node(timed), trace.outputs[0])
    assert trace.time_nodes() == [1, graph.node(timed)]
    assert ancestors(trace.nodes, (graph.node(unused),)) == (3, graph.node(unused))
    assert trace.run([0.3, 2.0, 9.0], {graph.node(timed): 5.0})[trace.outputs[0]] == 10
