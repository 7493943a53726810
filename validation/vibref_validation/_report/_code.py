"""An exercise's solution as highlighted source, with links to the methods that it calls."""

import ast
import importlib
import inspect
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from markupsafe import Markup, escape
from pygments.lexers import PythonLexer
from pygments.token import STANDARD_TYPES

from vibref_exercises import Exercise
from vibref_validation._report._methods import SUBJECTS, Method, members


@dataclass(frozen=True)
class Solution:
    """The ``main`` functions as HTML, the ``helpers`` by module, and the ``methods`` of all."""

    main: list[Markup]
    helpers: dict[str, list[Markup]]
    methods: list[Method]
    subjects: list[str]


@dataclass(frozen=True)
class _Function:
    function: Callable[..., Any]
    source: str
    tree: ast.AST

    def references(self) -> Iterator[tuple[ast.Name | ast.Attribute, Any, Any]]:
        """Yield each global name or module attribute, its module (or None) and its value."""
        known = self.function.__globals__
        local = {n.arg for n in ast.walk(self.tree) if isinstance(n, ast.arg)}
        local |= {
            n.id
            for n in ast.walk(self.tree)
            if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
        }
        for node in ast.walk(self.tree):
            match node:
                case ast.Name(name) if name not in local:
                    yield node, None, known.get(name)
                case ast.Attribute(ast.Name(name), attribute) if name not in local:
                    if isinstance(module := known.get(name), ModuleType):
                        yield node, module, getattr(module, attribute, None)


def solution_of(exercise: Exercise) -> Solution:
    """Collect an exercise's solution, its model, and the helper functions that they call."""
    roots = [inspect.unwrap(f) for f in (exercise._builder, exercise._solver) if f is not None]
    homes = {getattr(root, "__module__", None) for root in roots}
    queue, functions = list(roots), []
    for function in queue:
        if read := _read(function):
            functions.append(read)
            for _, _, value in read.references():
                called = inspect.unwrap(value) if callable(value) else None
                if inspect.isfunction(called) and called not in queue and _is_helper(called, homes):
                    queue.append(called)
    links = [dict(_direct(function)) for function in functions]
    classes = {method for found in links for method in found.values()}
    for function, found in zip(functions, links, strict=True):
        found.update(_of_objects(function, classes))
    main: list[Markup] = []
    helpers: dict[str, list[Markup]] = {}
    for read, found in zip(functions, links, strict=True):
        home = (
            helpers.setdefault(read.function.__module__, []) if read.function not in roots else main
        )
        home.append(highlighted(read.source, found))
    methods = sorted({method for found in links for method in found.values()})
    subjects = {method.subject for method in methods}
    if "oscillators" in subjects:  # shared code that reduces a beam to one is not the subject
        own = (
            found
            for f, found in zip(functions, links, strict=True)
            if f.function.__module__ in homes
        )
        subjects -= {"continua", "fem", "reduction"} - {m.subject for d in own for m in d.values()}
    return Solution(main, helpers, methods, [name for name in SUBJECTS if name in subjects])


def highlighted(source: str, links: dict[int, Method]) -> Markup:
    """Convert Python to HTML. ``links`` maps the offset at which a name ends to its method."""
    parts = []
    for start, kind, text in PythonLexer().get_tokens_unprocessed(source):
        style = STANDARD_TYPES.get(kind, "")[:1]
        if method := links.get(start + len(text)):
            parts.append(Markup('<a href="{}">{}</a>').format(method.address, text))
        elif style in ("k", "s", "c", "m"):
            parts.append(Markup('<span class="{}">{}</span>').format(style, text))
        else:
            parts.append(escape(text))
    return Markup("").join(parts)


def _read(function: Callable[..., Any]) -> _Function | None:
    """Parse a function. Return None if it has no source, or is a lambda within a statement."""
    try:
        source = textwrap.dedent(inspect.getsource(function)).strip()
        return (
            _Function(function, source, ast.parse(source)) if inspect.isfunction(function) else None
        )
    except (OSError, TypeError, SyntaxError):
        return None


def _is_helper(function: Callable[..., Any], homes: set[Any]) -> bool:
    module = function.__module__ or ""
    shared = module.startswith("vibref_exercises.") and not module.startswith(
        "vibref_exercises._models"
    )
    return shared or module in homes


def _end(function: _Function, node: ast.expr) -> int:
    """Return the offset in the source at which a node ends. The parser counts bytes."""
    *before, line = function.source.split("\n")[: node.end_lineno]
    return sum(len(text) + 1 for text in before) + len(
        line.encode()[: node.end_col_offset].decode()
    )


def _direct(function: _Function) -> Iterator[tuple[int, Method]]:
    for node, module, value in function.references():
        name = node.attr if isinstance(node, ast.Attribute) else getattr(value, "__name__", "")
        home = module.__name__ if module else str(getattr(value, "__module__", ""))
        package, _, subject = ".".join(home.split(".")[:2]).partition(".")
        if (
            package == "vibref"
            and subject in SUBJECTS
            and name in importlib.import_module(f"vibref.{subject}").__all__
        ):
            yield _end(function, node), Method(subject, name)


def _of_objects(function: _Function, used: set[Method]) -> Iterator[tuple[int, Method]]:
    """Link calls such as ``rod.layout()``, if only one class in use has that method."""
    modules = {node for node, module, _ in function.references() if module}
    for node in ast.walk(function.tree):
        if (
            isinstance(node, ast.Call)
            and isinstance(node.func, ast.Attribute)
            and node.func not in modules
        ):
            owners = [method for method in used if node.func.attr in members(method.value)]
            if len(owners) == 1:
                yield (
                    _end(function, node.func),
                    Method(owners[0].subject, owners[0].name, node.func.attr),
                )
