"""Splitting a student's code into top-level statements, so that a broken one costs only itself."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable, Iterator

FILE = "_submission.py"  # the name under which the code runs
MOST_BLOCKS = 50  # that one statement may seem to span, as a string with flush-left lines does

_MAIN = "__name__ == '__main__'"
_BLOCK = re.compile(r"(?!(else|elif|except|finally)\b)[^\s#)\]}]")
_MAGIC = re.compile(r"(\s*)(?:%time\s+(.*)|(?:[\w, ]+=\s*)?[%!?].*|[\w.]+\?\??\s*)$")
_FILE_CELL = re.compile(r"""%%(?:writefile|file)\s+(-a\s+|--append\s+)?["']?(.+?)["']?\s*$""")
_RUN = re.compile(r"""\s*%run\s+(?:-\w\s+)*["']?(?:\./)?([\w/ -]+?)(?:\.py)?["']?\s*$""")
_PYTHON_CELL = re.compile(r"%%(time|timeit|capture|prun)\b")


def statements(code: str, cells: list[int]) -> Iterator[ast.stmt | SyntaxError]:
    """Yield each statement, or its syntax error. ``cells`` are the cells' first lines.

    >>> [item.lineno for item in statements("%matplotlib inline\\nx = (\\ny = 1", [1])]
    [1, 2, 3]
    """
    lines = code.split("\n")
    edges = [*(first - 1 for first in cells), len(lines)]
    for start, end in (edges[n : n + 2] for n in range(len(cells))):
        first = next((line for line in lines[start:end] if line.strip()), "")
        margin, first = first[: -len(first.lstrip())], first.lstrip()
        if len(cells) > 1:  # Jupyter takes the first line's indentation off a cell
            lines[start:end] = [line.removeprefix(margin) for line in lines[start:end]]
        if saved := _FILE_CELL.match(first):
            body = "\n".join(lines[start:end]).lstrip().partition("\n")[2] + "\n"
            mode = "a" if saved[1] else "w"
            call = f"open({saved[2]!r}, {mode!r}, encoding='utf-8').write({body!r})"
            call += "; __import__('importlib').invalidate_caches()"
            yield from ast.increment_lineno(ast.parse(call), start).body
            continue
        if first.startswith("%%") and not _PYTHON_CELL.match(first):
            continue  # a cell in another language
        whole = _parsed(lines, start, end)
        yield from _by_block(lines, start, end) if isinstance(whole, SyntaxError) else whole


def _by_block(lines: list[str], start: int, end: int) -> Iterator[ast.stmt | SyntaxError]:
    """From each unindented line, parse the shortest run of lines that is valid Python."""
    edges = [start, *(n for n in range(start + 1, end) if _BLOCK.match(lines[n])), end]
    place = 0
    while place < len(edges) - 1:
        alone = found = _parsed(lines, edges[place], edges[place + 1])
        stop = place + 1
        while isinstance(found, SyntaxError) and stop < min(place + MOST_BLOCKS, len(edges) - 1):
            stop += 1
            found = _parsed(lines, edges[place], edges[stop])
        if isinstance(alone, SyntaxError) and isinstance(found, SyntaxError):
            if name := re.match(r"def\s+(\w+)", lines[edges[place]]):
                alone.filename = name[1]  # tells which function was lost
            yield alone
            place += 1
        elif not isinstance(found, SyntaxError):
            yield from found
            place = stop


def _parsed(lines: list[str], start: int, end: int) -> list[ast.stmt] | SyntaxError:
    """Parse lines. Only a line that Python refuses is taken for one of IPython's magics."""
    chosen = lines[start:end]
    while True:
        try:
            return ast.increment_lineno(ast.parse("\n".join(chosen), ""), start).body
        except (RecursionError, MemoryError):
            return SyntaxError("too deeply nested", ("", start + 1, 1, ""))
        except SyntaxError as error:
            place = min(max(error.lineno or 1, 1), len(chosen)) - 1
            if not (magic := _MAGIC.match(chosen[place])):
                error.lineno = start + place + 1
                error.msg = re.sub(r" (on|\(detected at) line \d+\)?", "", error.msg)
                return error
            chosen[place] = magic[1] + (magic[2] or _instead(magic[0]))


def _instead(magic: str) -> str:
    if run := _RUN.match(magic):
        return f"exec(open({run[1] + '.py'!r}, 'rb').read())"
    return "from pylab import *" if magic.lstrip().startswith("%pylab") else "pass"


def steps(items: Iterable[ast.stmt | SyntaxError], main: bool) -> Iterator[ast.stmt | SyntaxError]:
    """The statements in the smallest steps, so that one failure costs as little as it can.

    Each module of an import is a step. So is each statement under a test for ``__main__``, if the
    file runs as the ``main`` program. The handout's self-check is left out.
    """
    for item in items:
        if isinstance(item, ast.Import):
            yield from (ast.copy_location(ast.Import([name]), item) for name in item.names)
        elif isinstance(item, ast.If) and main and ast.unparse(item.test) == _MAIN:
            yield from steps(item.body, main)
        elif not (isinstance(item, ast.Expr) and _is_self_check(item.value)):
            yield item


def is_stub(item: ast.stmt) -> bool:
    """Whether it defines a function that does nothing but raise NotImplementedError."""
    if not isinstance(item, ast.FunctionDef):
        return False
    body = item.body[ast.get_docstring(item) is not None :]
    raises = len(body) == 1 and isinstance(body[0], ast.Raise)
    return raises and ast.unparse(body[0]).startswith("raise NotImplementedError")


def _is_self_check(value: ast.expr) -> bool:
    return isinstance(value, ast.Call) and getattr(value.func, "id", "") == "self_check"
