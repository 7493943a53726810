"""The reference's public functions and classes, and their docstrings as HTML."""

import importlib
import inspect
import re
import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from markupsafe import Markup, escape

SUBJECTS = {
    "continua": "Strings, rods and beams",
    "fem": "Finite elements",
    "reduction": "Model reduction",
    "oscillators": "Oscillators",
    "integration": "Time integration",
    "stability": "Equilibria and limit cycles",
    "perturbation": "Perturbation methods",
    "periodic": "Periodic solutions",
    "floquet": "Floquet theory",
    "chaos": "Chaos",
    "machines": "Machines",
    "multibody": "Multibody dynamics",
    "incremental": "Incremental schemes",
}
_LISTS = ("Parameters", "Returns", "Attributes", "Raises", "Warns", "Yields", "Other Parameters")


@dataclass(frozen=True, order=True)
class Method:
    """A public name of a subject, or a ``member`` of the class of that name."""

    subject: str
    name: str
    member: str = ""

    @property
    def title(self) -> str:
        return f"{self.name}.{self.member}" if self.member else self.name

    @property
    def address(self) -> str:
        return f"{page_of(self.subject)}#{self.title}"

    @property
    def value(self) -> Any:
        whole = getattr(importlib.import_module(f"vibref.{self.subject}"), self.name)
        return members(whole)[self.member] if self.member else whole

    @property
    def doc(self) -> str:
        """The docstring. It is empty for a constant, which has only that of its type."""
        is_own = callable(self.value) or self.member
        return (inspect.getdoc(self.value) or "") if is_own else ""

    @property
    def summary(self) -> Markup:
        return _line(self.doc.partition("\n\n")[0])

    @property
    def signature(self) -> str:
        """The arguments and their defaults, without types. It is empty for an attribute."""
        try:
            given = inspect.signature(self.value).parameters.values()
        except (TypeError, ValueError):
            return ""
        bare = [
            item.replace(annotation=item.empty)
            for item in given
            if item.name != "self" and item.name[0] != "_"
        ]
        return re.sub(r"<function (\w+) at \w+>", r"\1", str(inspect.Signature(bare)))

    @property
    def parts(self) -> list["Method"]:
        return [Method(self.subject, self.name, member) for member in members(self.value)]


def page_of(subject: str) -> str:
    return f"methods-{subject}.html"


def methods_of(subject: str) -> list[Method]:
    names = importlib.import_module(f"vibref.{subject}").__all__
    return [Method(subject, name) for name in sorted(names, key=str.casefold)]


def members(value: Any) -> dict[str, Any]:
    """The public methods and properties that vibref gives a class."""
    bases = [b for b in getattr(value, "__mro__", ()) if b.__module__.startswith("vibref.")]
    names = [name for base in bases for name in vars(base) if not name.startswith("_")]
    found = {name: getattr(value, name, None) for name in names}
    kinds = (property, cached_property)
    return {
        n: item for n, item in found.items() if inspect.isroutine(item) or isinstance(item, kinds)
    }


def docstring_html(doc: str) -> Markup:
    """Convert a NumPy-style docstring. Equations, tables and examples keep their layout."""
    first, *rest = re.split(r"^([A-Z][\w ]+)\n-{3,}\n", doc, flags=re.MULTILINE)
    parts = [_blocks(first)]
    for heading, body in zip(rest[::2], rest[1::2], strict=True):
        parts.append(Markup("<h4>{}</h4>").format(heading))
        parts.append(_terms(body) if heading in _LISTS and "\n    " in body else _blocks(body))
    return Markup("\n").join(parts)


def _blocks(text: str) -> Markup:
    parts = []
    for block in filter(str.strip, re.split(r"\n\s*\n", text)):
        words, prompt, example = block.partition(">>> ")
        if re.search(r"^(?: {2,}\S|[=-]{3,}|[-*] )", words, flags=re.MULTILINE):
            parts.append(Markup("<pre>{}</pre>").format(textwrap.dedent(words).rstrip()))
        elif words.strip():
            parts.append(Markup("<p>{}</p>").format(_line(re.sub("::$", ":", words.strip()))))
        if prompt:
            parts.append(Markup("<pre>{}</pre>").format(prompt + example.rstrip()))
    return Markup("\n").join(parts)


def _terms(text: str) -> Markup:
    entries = (entry.partition("\n") for entry in re.split(r"\n(?=\S)", text.strip()))
    items = (
        Markup("<dt>{}</dt>\n<dd>{}</dd>\n").format(_line(term), _blocks(textwrap.dedent(body)))
        for term, _, body in entries
    )
    return Markup("<dl>{}</dl>").format(Markup("").join(items))


def _line(text: str) -> Markup:
    return Markup(re.sub("``(.+?)``", r"<code>\1</code>", str(escape(" ".join(text.split())))))
