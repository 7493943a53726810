"""The wording of a handout: its introduction, and each question with its stub and public cases."""

import pprint
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from vibref_exercises import Choice, Count, Quantity, Real, Reals, Tolerance
from vibref_exercises._parameters import Parameter
from vibref_exercises._quantities import SIX_DIGITS
from vibref_exercises._text import as_markdown
from vibref_validation._io.format_values import short
from vibref_validation.grading._downloads.submissions import STUB
from vibref_validation.grading._questions.assignment import Assignment, Question
from vibref_validation.grading._questions.cases import Key
from vibref_validation.grading._questions.marking_scheme import Scheme, scheme_of
from vibref_validation.grading._templates import number

_TYPES = {Real: "float", Reals: "list[float]", Count: "int", Choice: "str"}
_MATCHES = {"values": "", "mode": "Sign and scale are free.", "set": "The order is free."}


class Prose(NamedTuple):
    """The same words as ``plain`` text and as ``markdown``."""

    plain: str
    markdown: str


def prose(*pieces: str | Prose, between: str = "") -> Prose:
    """Join pieces of text. An exercise's own texts are typeset, and all others are escaped."""
    both = [p if isinstance(p, Prose) else Prose(p, as_markdown(p)) for p in pieces if p]
    return Prose(between.join(p.plain for p in both), between.join(p.markdown for p in both))


def code(text: str) -> Prose:
    return Prose(text, f"`{text}`")


def introduction(assignment: Assignment, shown: str) -> Prose:
    """Write the instructions. ``shown`` is the student's file name, if there is a student."""
    cases = "your own case and on hidden ones" if shown else "cases that you have not seen"
    *some, last = ("NumPy", "SciPy", *assignment.packages)
    name = shown or "<your id>"
    return prose(
        "Write each function. It is called with the parameters as keywords, and returns a dict of "
        f"the quantities. It is marked on {cases}, drawn from the ranges in brackets. You may use "
        f"{', '.join(some)} and {last}, but not vibref.",
        "Unless a question says otherwise, each quantity is one number, and all quantities and "
        "cases count equally. A value must be right to about six digits, so its error is at most "
        f"{_within(SIX_DIGITS)}.",
        "Each question has a self-check on public cases, of which the first may lie outside the "
        "ranges. Passing it does not guarantee full marks, since your function must be right "
        "throughout the ranges.",
        f"Hand in this file as {name}.py or {name}.ipynb.",
        between="\n\n",
    )


def heading(place: int, question: Question) -> Prose:
    points = f"{number(question.points)} point{'s' * (question.points != 1)}"
    return prose(f"Question {place} ({points}): ", question.exercise.title)


def task(question: Question, key: Key, own: Mapping[str, Any]) -> Prose:
    """Write a question: its statement, its parameters and the quantities to return."""
    exercise, scheme = question.exercise, scheme_of(question, key)
    passed = [_parameter(name, exercise.parameters[name]) for name in question.arguments]
    fixed = [
        prose(
            code(name), f" = {short(item.default, 15)} {_unit(item)}".rstrip(), ": ", item.meaning
        )
        for name, item in exercise.parameters.items()
        if name not in question.arguments
    ]
    unmarked = [code(name) for name in exercise.quantities if name not in scheme.asked]
    spared = prose(
        "Only these are marked, even where the statement asks for more. You need not return ",
        prose(*unmarked, between=", "),
        ".",
    )
    asked = [_quantity(name, exercise.quantities[name], scheme) for name in scheme.asked]
    calls = f"The {1 + len(key.hidden)} cases together" if key.hidden else "Your function"
    return prose(
        exercise.statement,
        *_listed("Parameters:", passed),
        *_listed("Fixed in this assignment, and not passed to your function:", fixed),
        *_listed("Quantities to return:", asked),
        spared if unmarked else "",
        f"Your case: {short(own, 15)}." if own else "",
        f"{calls} may take {number(question.timeout)} s.",
        between="\n\n",
    )


def stub(question: Question, key: Key) -> str:
    exercise, asked = question.exercise, scheme_of(question, key).asked
    arguments = [f"{n}: {_TYPES[type(exercise.parameters[n])]}" for n in question.arguments]
    kinds = dict.fromkeys(
        "np.ndarray" if item.shape else "str" if item.words else "float"
        for item in map(exercise.quantities.__getitem__, asked)
    )
    start, end = f"def {question.function}(", f") -> dict[str, {' | '.join(kinds)}]:"
    line = start + ", ".join(arguments) + end
    if len(line) > 100:
        line = "\n".join([start, *(f"    {argument}," for argument in arguments), end])
    entries = ", ".join(f'"{name}": ...' for name in asked)
    return f"{line}\n    # return {{{entries}}}\n    {STUB}"


def examples(question: Question, key: Key) -> str:
    """Write the public cases as code, without the values of withheld quantities."""
    asked = {name: question.exercise.quantities[name] for name in scheme_of(question, key).asked}
    shown = [name for name in asked if name not in key.withheld]
    data = {
        "cases": [
            {"parameters": c.parameters, "expected": {n: _rounded(c.expected[n]) for n in shown}}
            for c in key.public
        ],
        "rules": {name: _rule(quantity) for name, quantity in asked.items()},
        "seconds": float(f"{question.timeout / (1 + len(key.hidden)):.3g}"),
    }
    text = pprint.pformat(data, width=96, compact=True, sort_dicts=False).replace("\n", "\n   ")
    return f'EXAMPLES["{question.function}"] = {{\n    {text[1:-1]},\n}}'


def _rule(quantity: Quantity) -> tuple[str, tuple[float, ...]]:
    tolerance = quantity.tolerance
    sizes = tuple(map(float, (tolerance.abs, tolerance.rel, tolerance.peak)))
    return ("words", ()) if quantity.words else (quantity.match, sizes)


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_rounded, value))
    return value if isinstance(value, str) else float(f"{value:.14g}")


def _listed(title: str, items: Sequence[Prose]) -> Iterator[str | Prose]:
    if items:
        yield title
        yield prose(*(prose("- ", item) for item in items), between="\n")


def _parameter(name: str, item: Parameter) -> Prose:
    if item.draw is None:
        values = short(item.default)
    else:
        joint = ", " if isinstance(item, Choice) else " to "
        values = "each " * isinstance(item, Reals) + joint.join(map(short, item.draw))
    return prose(_named(name, item), item.meaning, f" ({values})")


def _quantity(name: str, quantity: Quantity, scheme: Scheme) -> Prose:
    sizes = ", ".join(str(size or "as many as there are") for size in quantity.shape)
    usual = quantity.words or quantity.tolerance == SIX_DIGITS
    weight = scheme.weights.get(name, 1)
    return prose(
        prose(_named(name, quantity), quantity.meaning, "." * (not quantity.meaning.endswith("."))),
        f"Shape ({sizes})." if sizes else "",
        _MATCHES[quantity.match],
        f"Words: {', '.join(quantity.words)}." if quantity.words else "",
        "" if usual else f"Tolerance {_within(quantity.tolerance)}.",
        f"Weight {weight:g}." if weight != 1 else "",
        "It earns points only if it is right in every case." if name in scheme.whole else "",
        between=" ",
    )


def _named(name: str, item: Parameter | Quantity) -> Prose:
    return prose(code(name), f" in {_unit(item)}: " if _unit(item) else ": ")


def _unit(item: Parameter | Quantity) -> str:
    return getattr(item, "unit", "")


def _within(tolerance: Tolerance) -> str:
    terms = {
        "": tolerance.abs,
        " times the value": tolerance.rel,
        " times the largest entry": tolerance.peak,
    }
    return " plus ".join(f"{size:g}{of}" for of, size in terms.items() if size) or "0"
