"""Writing the handout, as a script and as a notebook."""

import base64
import html
import inspect
import json
import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from vibref_validation._io.write_files import write_whole
from vibref_validation._parallel import Progress, run_all
from vibref_validation.grading import _handout_text
from vibref_validation.grading._gradebook.roster import read_roster
from vibref_validation.grading._handout_text import Prose, prose
from vibref_validation.grading._questions.assignment import Assignment, AssignmentLike, Question
from vibref_validation.grading._questions.case_cache import cached_own_case, prepare
from vibref_validation.grading._questions.cases import Key
from vibref_validation.grading._questions.marking_scheme import warn_before_handing_out
from vibref_validation.grading._questions.read_assignment import read_assignment
from vibref_validation.grading._running._harness.values import MOST_VALUES, _plain
from vibref_validation.grading._student_names import file_stem
from vibref_validation.grading._templates import render

_IMPORTS = "from __future__ import annotations\n\nimport numpy as np"
_EXAMPLES = "EXAMPLES = {}  # the public cases of the self-check"


class _Part(NamedTuple):
    """The parts of a question that the script and the notebook share."""

    question: Question
    heading: Prose
    task: Prose
    stub: str
    examples: str


def assign(
    assignment: AssignmentLike,
    folder: str | os.PathLike[str],
    *,
    roster: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    id_column: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    preparing: Progress | None = None,
) -> list[Path]:
    """Write an assignment's handout, as handout.py and handout.ipynb.

    The notebook contains its sketches. Those for the script are written beside it, as
    sketch-FUNCTION.png. A `GradingWarning` reports anything that students could guess.

    Parameters
    ----------
    assignment : path or Assignment
        Its TOML file, or what `read_assignment` returns.
    folder : path
        Where the files are written.
    roster : path, optional
        A table of the students. Each then gets a pair of files that shows their own case.
    encoding, id_column : str, optional
        The roster's encoding if it is not Unicode, and the column that identifies students.
    jobs : int, optional
        The number of processes, by default one for each core.
    progress, preparing : callable, optional
        They are called with the number done and the total, of handouts and of questions.

    Returns
    -------
    list of Path
        Each script, followed by its notebook.
    """
    assignment = read_assignment(assignment)
    students: Sequence[str] = (
        [""] if roster is None else read_roster(roster, encoding, id_column).names
    )
    keys = prepare(assignment, jobs, preparing)
    warn_before_handing_out(assignment, keys)
    images = {}
    for name, question in sketch_files(assignment).items():
        from vibref_validation._drawing.sketches import sketch_image  # Matplotlib is slow to import

        images[question.function] = sketch_image(question.exercise)
        write_whole(Path(folder, name), images[question.function])
    tasks = [(assignment, keys, images, student, Path(folder).absolute()) for student in students]
    pairs = run_all(_write, tasks, jobs, progress)
    return [Path(folder, path.name) for pair in pairs for path in pair]


def sketch_files(assignment: Assignment) -> dict[str, Question]:
    """Map the file name of each sketch to its question."""
    return {_sketch_file(q): q for q in assignment.questions if q.exercise.sketch_description}


def _sketch_file(question: Question) -> str:
    return f"sketch-{file_stem(question.function)}.png"


def _write(
    assignment: Assignment,
    keys: Sequence[Key],
    images: Mapping[str, bytes],
    student: str,
    folder: Path,
) -> list[Path]:
    stem = file_stem(student) if student else "handout"
    title = prose(f"{assignment.title}, for {student}" if student else assignment.title)
    opening = _handout_text.introduction(assignment, os.fsencode(stem).decode() if student else "")
    parts = []
    for place, (question, key) in enumerate(zip(assignment.questions, keys, strict=True), 1):
        own = cached_own_case(assignment.seed, question, key, student).parameters if student else {}
        words = _handout_text.heading(place, question), _handout_text.task(question, key, own)
        parts.append(
            _Part(
                question,
                *words,
                _handout_text.stub(question, key),
                _handout_text.examples(question, key),
            )
        )
    plain = re.sub(r"  # type: .*", "", inspect.getsource(_plain))
    check = render("self_check.py", plain=plain, most=MOST_VALUES).rstrip()
    return [
        write_whole(folder / f"{stem}.py", _script(title, opening, parts, check)),
        write_whole(folder / f"{stem}.ipynb", _notebook(title, opening, parts, check, images)),
    ]


def _script(title: Prose, opening: Prose, parts: Sequence[_Part], check: str) -> str:
    """Write the script. Its prose is in comments, so that no title or name can become code."""
    start = _comment(title.plain, opening.plain)
    blocks = [f"# coding: utf-8\n{start}\n\n{_IMPORTS}\n\n{_EXAMPLES}"]
    for question, heading, task, stub, examples in parts:
        alt = question.exercise.sketch_description
        sketch = alt and f"See {_sketch_file(question)}. {alt}"
        how = f"To check this question alone, run this file with the argument {question.function}."
        blocks.append(f"{_comment('=' * 98, heading.plain, sketch, task.plain)}\n\n\n{stub}")
        blocks.append(f"{_comment(how)}\n{examples}")
    end = _comment("=" * 98, "The self-check. You need not read or change it.")
    main = 'if __name__ == "__main__":\n    self_check(*sys.argv[1:])\n'
    return "\n\n\n".join([*blocks, f"{end}\n\nimport sys", check, main])


def _comment(*paragraphs: str) -> str:
    """Wrap paragraphs as comments. Short lines, such as displayed formulas, stay unchanged."""
    lines = [
        wrapped
        for line in "\n\n".join(filter(None, paragraphs)).splitlines()
        for wrapped in textwrap.wrap(
            line, 98, subsequent_indent="  " * line.startswith("- "), break_on_hyphens=False
        )
        or [""]
    ]
    return "\n".join(f"# {line}".rstrip() for line in lines).replace("\0", "")


def _notebook(
    title: Prose, opening: Prose, parts: Sequence[_Part], check: str, images: Mapping[str, bytes]
) -> str:
    """Write the notebook. The self-check is defined first, in a cell that is folded away."""
    setup = "# @title The self-check. Run this cell first: you need not read or change it."
    folded = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # in Jupyter, and in Colab
    data = "\n".join([_EXAMPLES, *(part.examples for part in parts)])
    cells = [
        _cell("markdown", f"# {title.markdown}\n\n{opening.markdown}"),
        _cell("code", _IMPORTS),
        _cell("code", f"{setup}\n{data}\n\n\n{check}", **folded),
    ]
    for question, heading, task, stub, _ in parts:
        image = images.get(question.function)
        sketch = _embedded(image, question.exercise.sketch_description) if image else ""
        cells += [
            _cell("markdown", f"## {heading.markdown}\n\n{sketch}{task.markdown}"),
            _cell("code", stub),
            _cell("code", f'self_check("{question.function}")'),
        ]
    cells = [cell | {"id": f"cell-{place}"} for place, cell in enumerate(cells)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    about = {"kernelspec": kernel, "language_info": {"name": "python"}}
    book = {"nbformat": 4, "nbformat_minor": 5, "metadata": about, "cells": cells}
    return json.dumps(book, indent=1, ensure_ascii=False) + "\n"


def _cell(kind: str, source: str, **metadata: object) -> dict[str, Any]:
    unrun: dict[str, Any] = {"execution_count": None, "outputs": []} if kind == "code" else {}
    return {"cell_type": kind, "metadata": metadata, "source": source, **unrun}


def _embedded(png: bytes, description: str) -> str:
    """Embed a PNG at half its width in pixels, which is read from its header."""
    width, data = int.from_bytes(png[16:20]) // 2, base64.b64encode(png).decode()
    alt = html.escape(description).replace("$", "&#36;")
    return f'<img alt="{alt}" width="{width}" src="data:image/png;base64,{data}">\n\n'
