"""What holds for every public name of the reference."""

import dataclasses
import importlib
import inspect
import pkgutil
import re

import pytest

import vibref
from tests.released import face

SUBJECTS = [module.name for module in pkgutil.iter_modules(vibref.__path__) if module.ispkg]
HOLDS_ARRAYS = re.compile(r"(?!.*Callable).*(Array|ndarray|Indices|csr_array)")


@pytest.mark.parametrize("subject", SUBJECTS)
def test_public_names(subject):
    """Records are frozen and can be compared, and every argument can be given by name."""
    package = importlib.import_module(f"vibref.{subject}")
    for name in package.__all__:
        item = getattr(package, name)
        if inspect.isclass(item) and dataclasses.is_dataclass(item):
            assert item.__dataclass_params__.frozen, name
            if any(HOLDS_ARRAYS.match(str(field.type)) for field in dataclasses.fields(item)):
                assert item.__eq__ is object.__eq__, f"== on {name} would compare arrays, and raise"
        functions = vars(item).values() if inspect.isclass(item) else [item]
        for function in filter(inspect.isfunction, functions):
            if not function.__name__.startswith("_") or function.__name__ == "__init__":
                kinds = [p.kind for p in inspect.signature(function).parameters.values()]
                assert inspect.Parameter.POSITIONAL_ONLY not in kinds, function


def test_each_docstring_names_all_the_arguments_and_no_others():
    """An argument is listed under Parameters or Attributes, or quoted in a short docstring."""
    wrong = {}
    for name, item in face.public_items().items():
        if name.startswith("vibref.") and face.arguments(item) is not None:
            text = inspect.getdoc(item) or ""
            arguments = {a for a in inspect.signature(item).parameters if not a.startswith("_")}
            listed = section(text, "Parameters")
            named = listed | section(text, "Attributes") | set(re.findall(r"`(\w+)`", text))
            if not text or arguments - named - {"self"} or listed - arguments:
                wrong[name] = (arguments - named - {"self"}) | (listed - arguments)
    assert not wrong


def section(docstring, title):
    """The names that a section of a NumPy-style docstring describes."""
    body = re.search(rf"^{title}\n-+\n(.*?)(?=\n\n\S|\Z)", docstring, re.MULTILINE | re.DOTALL)
    heads = re.findall(r"^[\w*][\w*, ]*", body[1] if body else "", re.MULTILINE)
    return set(re.findall(r"\w+", " ".join(heads)))
