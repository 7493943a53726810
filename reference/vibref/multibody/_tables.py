"""The conversion of a mechanism's expression graph into the tables of the compiled loops.

Every strain of Meijers 4.4 is a polynomial in the coordinates and in the sines and cosines of
angles, and the length of a spring is the square root of one. Such formulas fit into a few tables
of numbers, so a new mechanism needs no compiling.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from vibref._tracing import ONE, Graph, terms_of
from vibref._types import Array
from vibref.multibody._kernel._arrays import Tables
from vibref.multibody._parts import UNIT_HISTORY, Mass, Parts


class _Slots:
    """The nodes of a graph that are needed, each with a slot and the operations that fill it."""

    def __init__(self, graph: Graph, coordinates: list[int]) -> None:
        self.graph, self.of_node = graph, {node: k for k, node in enumerate([ONE, *coordinates])}
        self.columns = [set[int](), *({c} for c in range(len(coordinates)))]
        self.angles: list[tuple[int, ...]] = []
        self.terms: list[tuple[int, int, int, float]] = []
        self.roots: list[tuple[int, int, float]] = []

    def __call__(self, node: int) -> int:
        """Return the slot of a node, after adding the operations that it needs."""
        if node in self.of_node:
            return self.of_node[node]
        graph, (kind, operands) = self.graph, self.graph.nodes[node]
        if kind in ("cos", "sin"):  # they are evaluated as a pair
            angle = self(operands[0])
            pair = [self._new(graph.add(name, operands), [angle]) for name in ("cos", "sin")]
            self.angles.append((angle, *pair))
            return self.of_node[node]
        summands = terms_of(graph.symbol(node))
        last_kind, last_operands = graph.nodes[max(summands, default=ONE)]
        if last_kind == "power":  # the extension of a spring, √square − length
            square = self(last_operands[0])
            self.roots.append((self._new(node, [square]), square, -summands.get(ONE, 0.0)))
            return self.of_node[node]
        terms = []
        for summand, factor in summands.items():  # a product in a sum needs no slot of its own
            kind, operands = graph.nodes[summand]
            i, j = operands if kind == "product" else (summand, ONE)
            terms.append((self(i), self(j), factor))
        slot = self._new(node, [k for i, j, _ in terms for k in (i, j)])
        self.terms += [(slot, *term) for term in terms]
        return slot

    def _new(self, node: int, sources: list[int]) -> int:
        self.of_node[node] = len(self.columns)
        self.columns.append(set().union(*[self.columns[slot] for slot in sources]))
        return self.of_node[node]


def tabulate(parts: Parts, gravity: Array) -> tuple[Tables, list[Mass]]:
    """Return the tables of a mechanism, and its masses with slots in place of the graph's nodes."""
    slots = _Slots(parts.graph, parts.coordinate_nodes)
    strains = [(slots(node), history) for node, history in parts.strains.values()]
    loads = [(slots(moved), slots(lever), history, 1.0) for moved, lever, history in parts.loads]
    masses, entries = [], defaultdict[tuple[int, int], float](float)
    for nodes, matrix, is_point in parts.masses:
        vectors = [[slots(node) for node in vector] for vector in nodes]
        masses.append(Mass(vectors, matrix, is_point))
        for vector, weight in zip(vectors, np.outer(matrix @ is_point, gravity), strict=True):
            loads += [(k, 0, UNIT_HISTORY, w) for k, w in zip(vector, weight, strict=True) if w]
        for a, b in np.argwhere(matrix).tolist():
            for i, j in zip(vectors[a], vectors[b], strict=True):
                if slots.columns[i] and slots.columns[j]:  # a constant has no kinetic energy
                    entries[i, j] += matrix[a, b]

    terms, factors = _table(slots.terms, 3, 1)
    roots, lengths = _table(slots.roots, 2, 1)
    laws, moduli = _table(parts.laws, 2, 2)
    mass_slots, mass_entries = _table([(*pair, mass) for pair, mass in entries.items()], 2, 1)
    load_slots, load_factors = _table(loads, 3, 1)
    strain_slots, history = np.array(strains, dtype=np.int64).reshape(-1, 2).T.copy()
    tables = Tables(
        coordinates=1 + np.arange(len(parts.coordinate_nodes), dtype=np.int64),
        angles=_table(slots.angles, 3, 0)[0],
        terms=terms,
        factors=factors.ravel(),
        roots=roots,
        lengths=lengths.ravel(),
        starts=np.cumsum([0, *map(len, slots.columns)]).astype(np.uint32),
        columns=np.array([c for columns in slots.columns for c in sorted(columns)], np.uint32),
        strains=strain_slots,
        history=history,
        laws=laws.astype(np.int64),
        moduli=moduli,
        mass_slots=mass_slots,
        masses=mass_entries.ravel(),
        loads=load_slots,
        load_factors=load_factors.ravel(),
    )
    return tables, masses


def _table(rows: list[Any], indices: int, numbers: int) -> tuple[Any, Array]:
    """Split rows into an array of their leading indices and one of their remaining numbers."""
    whole = np.array(rows, dtype=float).reshape(-1, indices + numbers)
    return whole[:, :indices].astype(np.uint32, order="C"), whole[:, indices:].copy()
