"""Typesetting a claim's formula, and a misprinted formula beside its correction."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from xml.etree.ElementTree import Element

from markupsafe import Markup

from vibref import InputError
from vibref_exercises import Exercise
from vibref_exercises._mathml import parsed, written
from vibref_exercises._text import Text, mathml
from vibref_validation._report._algebra import Latex, UnwritableError, lettered

_LETTER = r"(?:\\(?:dd?ot|hat|bar) ?)?(?:[a-zA-Z]|\\[a-zA-Z]+)"
_SYMBOL = rf"{_LETTER}(?:_(?:\w|\\[a-z]+\{{\w+\}}|\{{\w+\}}|\{{\\[a-z]+\{{\w+\}}\}}))?"
_SYMBOLS = rf"{_SYMBOL}(?:, {_SYMBOL})*"
# A meaning names its symbol as in "$k$, the ...", "$\beta = ...$" or "the damping ratio $\zeta$".
_NAMED = (
    rf"\$\(?({_SYMBOLS})\)?(?: = [^$]*)?\$(?:$|,|:)",
    rf"(?:the|its|a) [\w' -]*?(?:ratio|angle|speed|mass|masses|length|radius|stiffness|frequency"
    rf"|amplitude|modulus|density|area|inertia|factor|parameter|coefficient|load|force|time),? "
    rf"\$({_SYMBOLS})(?: = [^$]*)?\$(?:$|,|:| of )",
)


@dataclass(frozen=True)
class Shown:
    """One or two formulas as HTML, and the ``key`` to their symbols: (name, symbol)."""

    formulas: list[Markup]
    key: list[tuple[str, Markup]]


def show(exercise: Exercise, quantity: str, form: str, *texts: str) -> Shown:
    """Typeset formulas or equations. If there are two, their differences are marked.

    An expression that cannot be typeset is shown as Python code.
    """
    known = symbols(exercise, " ".join(texts))
    if form == "equation":
        known["x"] = ["x"]
    writer = Latex(known)
    try:
        trees = [parsed(writer.formula(text)) for text in texts]
    except (UnwritableError, InputError):
        return Shown([Markup("<code>{}</code>").format(text) for text in texts], [])
    if len(trees) == 2:
        _mark_differences(*trees)
    key = {
        quantity if name == "x" and form == "equation" else name: latex
        for name, latex in writer.used.items()
    }
    return Shown(
        [Markup("".join(written(tree, display=True))) for tree in trees],
        [(name, Markup(mathml(latex))) for name, latex in key.items() if latex != lettered(name)],
    )


def symbols(exercise: Exercise, formula: str) -> dict[str, Sequence[str]]:
    """Find each name's symbol in the text of its meaning, unless two would look alike."""
    names = set(re.findall(r"[a-zA-Z_]\w*", formula))
    found: dict[str, list[str]] = {}
    for name, item in {**exercise.quantities, **exercise.parameters}.items():
        meaning = getattr(item, "meaning", "")
        if name not in names or not isinstance(meaning, Text):
            continue
        matches = [match for pattern in _NAMED if (match := re.match(pattern, meaning.source))]
        if matches:
            found[name] = matches[0][1].split(", ")
        elif re.fullmatch(r"\$[^$=,]*/[^$=,]*\$", meaning.source) and len(meaning) <= 12:
            found[name] = [rf"\left({meaning.source[1:-1]}\right)"]
    taken = [_bare(s) for name in names for s in found.get(name, [lettered(name)])]
    return {n: own for n, own in found.items() if all(taken.count(_bare(s)) == 1 for s in own)}


def _bare(latex: str) -> str:
    return re.sub(r"[{} ]", "", latex)


def _tokens(element: Element) -> Iterator[tuple[str, Element]]:
    """Yield the symbols in reading order, with the ends of roots and the bars of fractions."""
    if element.text:
        yield element.text, element
    if element.tag == "msqrt":
        yield "root", element
    for number, child in enumerate(element):
        if number == 1 and element.tag == "mfrac":
            yield "over", element
        yield from _tokens(child)
    if element.tag == "msqrt":
        yield "end of root", element


def _mark_differences(printed: Element, corrected: Element) -> None:
    sides = [list(_tokens(tree)) for tree in (printed, corrected)]
    one, other = ([text for text, _ in side] for side in sides)
    for change, a, b, c, d in SequenceMatcher(None, one, other, autojunk=False).get_opcodes():
        if change != "equal":
            for _, element in sides[0][a:b] + sides[1][c:d]:
                element.set("class", "differs")
