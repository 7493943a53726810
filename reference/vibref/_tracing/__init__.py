"""Tracing: a user's function is called with symbols, which record its formula as a graph.

The graph gives the values and exact derivatives of the function over arrays, the places of its
kinks and jumps, and the Taylor series that `vibref.integration` compiles.
"""

from vibref._tracing._algebra import record, select, sign
from vibref._tracing._function import Function, TracingWarning, warn
from vibref._tracing._graph import ONE, Graph, Node, Symbol, ancestors, apply, combine, terms_of
from vibref._tracing._numpy import is_symbolic, opaque
from vibref._tracing._operations import FUNCTIONS, SWITCHES, partials
from vibref._tracing._timeline import Timeline, steep_functions
from vibref._tracing._trace import Trace

__all__ = [
    "FUNCTIONS",
    "ONE",
    "SWITCHES",
    "Function",
    "Graph",
    "Node",
    "Symbol",
    "Timeline",
    "Trace",
    "TracingWarning",
    "ancestors",
    "apply",
    "combine",
    "is_symbolic",
    "opaque",
    "partials",
    "record",
    "select",
    "sign",
    "steep_functions",
    "terms_of",
    "warn",
]
