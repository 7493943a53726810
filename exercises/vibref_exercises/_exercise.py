"""An exercise: a pure function from named parameters to named quantities."""

from __future__ import annotations

import inspect
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from vibref import ConvergenceError, InputError, _require
from vibref_exercises._canvas import Canvas
from vibref_exercises._claims import Printed, read_printed
from vibref_exercises._models import Model
from vibref_exercises._parameters import Parameter, check_ranges
from vibref_exercises._quantities import Answer, Quantity
from vibref_exercises._regimes import Regime, check_regimes, pick_case
from vibref_exercises._sketch import Sketch
from vibref_exercises._tags import known_tags
from vibref_exercises._text import Text, Typeset

Solver = TypeVar("Solver", bound=Callable[..., Answer])
Builder = TypeVar("Builder", bound=Callable[..., Model[Any]])
Painter = TypeVar("Painter", bound=Callable[[Canvas], None])
Sketcher = TypeVar("Sketcher", bound=Callable[[Sketch], None])


@dataclass(frozen=True)
class Route:
    """Another way to some or all of the quantities.

    It is independent of the solution, unless ``shares`` says what the two have in common.
    """

    how: str
    closed_form: bool
    function: Callable[..., Answer]
    shares: str = ""


@dataclass(frozen=True)
class Drawing:
    """A figure of the source, and the function that draws ours."""

    label: str
    caption: str
    function: Callable[[Canvas], None]

    @property
    def name(self) -> str:
        return self.function.__name__


@dataclass(eq=False)
class Exercise:
    """A problem with its solution, its second routes, its figures and its printed claims.

    ``text`` is a title line followed by the statement: pass the module's docstring. ``covers``
    names the parts of the source, and each figure adds its own label. ``tags`` say what a solver
    must be able to do, and are keys of ``TAGS``. ``slow`` marks an exercise whose solution takes
    more than about half a second.

    With ``latex``, the text, the notes and the meanings of parameters and quantities hold LaTeX
    between dollar signs. The attributes give them as plain text, and pages typeset them. ``notes``
    are on our own assumptions, and stay out of handouts. ``not_homework`` says why the problem
    cannot be set to students, and ``no_sketch`` why it has no physical system to draw.

    ``regimes`` names the parts of the drawing ranges from which cases come in turn, such as
    ``{"periodic": {"force": (0.2, 0.25)}, "chaotic": {"force": (0.3, 0.32), "damping": 0.25}}``.
    A regime gives a parameter a range as a tuple, a fixed value (a list in square brackets), or a
    function of other parameters and of ``fraction``, a drawn number from 0 to 1. The parameters
    that it does not name keep their own ranges.
    """

    id: str
    text: str | None
    _: KW_ONLY
    covers: Sequence[str] = ()
    tags: Sequence[str] = ()
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    quantities: Mapping[str, Quantity]
    regimes: Mapping[str, Regime] = field(default_factory=dict)
    slow: bool = False
    latex: bool = False
    notes: str = ""
    not_homework: str = ""
    no_sketch: str = ""
    routes: list[Route] = field(default_factory=list, init=False, repr=False)
    drawings: list[Drawing] = field(default_factory=list, init=False, repr=False)
    _solver: Callable[..., Answer] | None = field(default=None, init=False, repr=False)
    _builder: Callable[..., Model[Any]] | None = field(default=None, init=False, repr=False)
    _sketcher: Callable[[Sketch], None] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        if self.id.count(".") != 1 or not all(part.isidentifier() for part in self.id.split(".")):
            raise InputError(f"id must be two Python names, as in source.problem, not {self.id!r}")
        for name, parameter in self.parameters.items():
            check_ranges(name, parameter)
        check_regimes(self.parameters, self.regimes)
        self.tags = known_tags(self.tags)
        if self.latex:
            self.parameters, self.quantities = Typeset(self.parameters), Typeset(self.quantities)

    def solution(self, function: Solver) -> Solver:
        """Decorate the reference solution. It gets every parameter as a keyword."""
        self._solver = function
        return function

    def model(self, function: Builder) -> Builder:
        """Decorate a function that returns the ``Model``. It gets the parameters that it names."""
        self._builder = function
        return function

    def sketch(self, function: Sketcher) -> Sketcher:
        """Decorate a function that draws the system on a ``Sketch``.

        Its docstring describes the drawing for a reader who cannot see it. To share a sketch,
        call ``exercise.sketch(function)`` in each exercise.
        """
        self._sketcher = function
        return function

    def second_route(
        self, how: str, *, closed_form: bool = False, shares: str = ""
    ) -> Callable[[Solver], Solver]:
        """Decorate a second solution, valid in the drawing ranges and at the printed cases.

        It gets the parameters that it names, and may return only some of the quantities. If it
        is not independent of the solution, ``shares`` says in a sentence what it takes from it,
        and every verdict that rests on the route repeats that.
        """

        def register(function: Solver) -> Solver:
            self.routes.append(Route(how, closed_form, function, shares))
            return function

        return register

    def figure(self, label: str, caption: str) -> Callable[[Painter], Painter]:
        """Decorate a function that draws on a Canvas. The label is the source's: "Figure 1.4"."""

        def register(function: Painter) -> Painter:
            self.drawings.append(Drawing(label, " ".join(caption.split()), function))
            self.covers = list(dict.fromkeys([*self.covers, label]))
            return function

        return register

    @property
    def source(self) -> str:
        return self.id.partition(".")[0]

    @property
    def title(self) -> str:
        title = inspect.cleandoc(self.text or self.id).partition("\n")[0].rstrip(".")
        return Text(title) if self.latex else title

    @property
    def statement(self) -> str:
        return self._paragraphs(inspect.cleandoc(self.text or "").partition("\n")[2])

    @property
    def assumptions(self) -> str:
        """The ``notes``, ready to be shown as the statement is."""
        return self._paragraphs(inspect.cleandoc(self.notes))

    @property
    def sketch_description(self) -> str:
        """The sketch in words. It is empty if there is no sketch."""
        if self._sketcher is None:
            return ""
        return " ".join((self._sketcher.__doc__ or "A sketch of the system.").split())

    def sketched(self) -> Sketch | None:
        """The strokes and labels of the sketch, or None if the exercise has none."""
        if self._sketcher is None:
            return None
        self._sketcher(sketch := Sketch())
        return sketch

    @cached_property
    def printed(self) -> Printed:
        """The ``claims`` and ``remarks`` in the TOML file beside the solution's module."""
        module = Path(inspect.getfile(inspect.unwrap(self._reference())))
        return read_printed(module.with_suffix(".toml"), self.quantities)

    def case(self, /, **values: object) -> dict[str, Any]:
        """Check the given parameters, and add the defaults of the others."""
        for name in values:
            _require.one_of("parameter", name, self.parameters)
        return {
            name: parameter.check(name, values.get(name, parameter.default))
            for name, parameter in self.parameters.items()
        }

    def draw(self, seed: int | str, regime: int | None = None) -> dict[str, Any]:
        """A case from the drawing ranges. The same seed gives the same one on any machine.

        The seed chooses among the ``regimes`` too, unless the number of one is given.
        """
        fractions = {n: random.Random(f"{seed}/{self.id}/{n}").random() for n in self.parameters}
        if regime is None:
            regime = int(random.Random(f"{seed}/{self.id}").random() * len(self.regimes))
        return self.pick(fractions, regime)

    def pick(self, shares: Mapping[str, float], regime: int = 0) -> dict[str, Any]:
        """The case that places each parameter at a fraction of its range in a regime.

        ``shares`` holds those fractions, from 0 to 1, and a parameter without one keeps its
        default. The number ``regime`` is taken modulo the number of regimes.
        """
        regimes = list(self.regimes.values()) or [{}]
        return self.case(**pick_case(self.parameters, regimes[regime % len(regimes)], shares))

    def solve(self, /, **values: object) -> Answer:
        """The quantities at the given parameters: each a float, a word or a NumPy array."""
        case = self.case(**values)
        answer = self._conformed(self._reference()(**case), case)
        if missing := [name for name in self.quantities if name not in answer]:
            raise ConvergenceError(f"{self.id} gave no {', '.join(missing)}", answer)
        return answer

    def solve_by(self, route: Route, /, **values: object) -> Answer:
        """The quantities that one of the second ``routes`` gives."""
        case = self.case(**values)
        try:
            return self._conformed(route.function(**_named(route.function, case)), case)
        except RuntimeError as error:
            if type(error) is not RuntimeError:
                raise
            raise ConvergenceError(str(error)) from error  # as a textbook method gives up

    def model_at(self, /, **values: object) -> Model[Any] | None:
        """The physical system at the given parameters, or None if the exercise has none."""
        case = self.case(**values)
        if self._builder is None:
            return None
        model = self._builder(**_named(self._builder, case))
        for name in model.results:
            _require.one_of("quantity", name, self.quantities)
        return model

    def describe(self) -> dict[str, Any]:
        """The exercise as plain data."""
        return {
            "id": self.id,
            "title": self.title,
            "covers": list(self.covers),
            "tags": list(self.tags),
            "parameters": {name: item.describe() for name, item in self.parameters.items()},
            "quantities": {name: item.describe() for name, item in self.quantities.items()},
            "slow": self.slow,
        }

    def _paragraphs(self, source: str) -> str:
        return Text(source.strip(), blocks=True) if self.latex else source.strip()

    def _reference(self) -> Callable[..., Answer]:
        if self._solver is None:
            raise InputError(f"{self.id} has no solution: decorate one with @exercise.solution")
        return self._solver

    def _conformed(self, answer: Answer, case: Mapping[str, Any]) -> Answer:
        result = {}
        try:
            for name, value in answer.items():
                quantity = self.quantities[_require.one_of("quantity", name, self.quantities)]
                array = quantity.conform(name, value, case)
                result[name] = array if array.ndim else array.item()
        except InputError as error:
            raise ConvergenceError(f"{self.id} has no answer at {case}: {error}", answer) from None
        return result


def _named(function: Callable[..., Any], case: Mapping[str, Any]) -> dict[str, Any]:
    """Select the parameters that a function names as its arguments."""
    named = inspect.signature(function).parameters
    everything = any(item.kind is item.VAR_KEYWORD for item in named.values())
    return {name: value for name, value in case.items() if everything or name in named}
