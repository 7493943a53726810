"""Showing the source code of functions in a lesson."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)
class Listing:
    """Python ``source`` that a notebook displays with syntax highlighting."""

    source: str

    def __repr__(self) -> str:
        return self.source

    def _repr_markdown_(self) -> str:
        return f"```python\n{self.source}\n```"


def listing(*functions: Callable[..., object]) -> Listing:
    """The source of functions as it stands in their files, with one line of each docstring.

    Examples
    --------
    >>> from vibref import textbook
    >>> lines = listing(textbook.craig_bampton).source.splitlines()
    >>> lines[0][:17], lines[2].split()[0], lines[-1].strip()
    ('def craig_bampton', 'interior,', 'return basis  # (2.33)')
    """
    sources = (inspect.getsource(function).rstrip() for function in functions)
    long_docstring = re.compile(r'("""[^\n"]+)\n\n.*?"""', re.DOTALL)
    return Listing("\n\n\n".join(long_docstring.sub(r'\1"""', text, count=1) for text in sources))
