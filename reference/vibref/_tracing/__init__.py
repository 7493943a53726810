"""Tracing: a user's function is called with symbols, which record its formula as a graph.

The graph gives the values and exact derivatives of the function over arrays, the places of its
kinks and jumps, and the Taylor series that `vibref.integration` compiles.
"""

from vibref._tracing._function import Function, TracingWarning
from vibref._tracing._graph import (
    ONE,
    SWITCHES,
    Graph,
    Node,
    Symbol,
    apply,
    combine,
    record,
    select,
    sign,
    terms_of,
)
from vibref._tracing._operations import FUNCTIONS
from vibref._tracing._timeline import Timeline, steep_functions
from vibref._tracing._trace import Trace, ancestors, partials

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
    "partials",
    "record",
    "select",
    "sign",
    "steep_functions",
    "terms_of",
]
