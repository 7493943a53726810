"""The static site of exercises, methods, claims, errata and figures."""

import importlib
import os
from importlib.metadata import version
from pathlib import Path

import jinja2
from markupsafe import Markup
from PIL import Image

from vibref_exercises import TAGS, Exercise
from vibref_exercises._text import as_html
from vibref_validation._claims.counts import COLUMNS, firmness, tally
from vibref_validation._claims.footnoted_table import tabulate
from vibref_validation._claims.verify import Verification, cases, counted, selected, verify
from vibref_validation._drawing.figures import draw_figures, file_name, sketch_name
from vibref_validation._io.format_values import short
from vibref_validation._io.write_files import make_folder, write_whole
from vibref_validation._parallel import Progress
from vibref_validation._report._methods import SUBJECTS, docstring_html, methods_of, page_of
from vibref_validation._report._page import Page

_OVERVIEWS = ("methods.html", "verdicts.html", "gallery.html", "errata.html", "index.html")


def write_report(
    *exercises: str | Exercise,
    folder: str | os.PathLike[str],
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Verify exercises, and write the result as a static site that works offline.

    Parameters
    ----------
    *exercises : str or Exercise
        Exercises, ids or prefixes of ids. By default all are included.
    folder : path
        Where the site is written. Its front page, ``index.html``, is written last.
    jobs : int, optional
        The number of processes, by default one for each core.
    progress : callable, optional
        It is called with the number of cases and figures that are done, and their total.

    Returns
    -------
    Verification
    """
    chosen, site = selected(exercises), make_folder(folder)
    claims = sum(len(cases(exercise)) for exercise in chosen)
    figures = sum(len(e.drawings) + bool(e.sketch_description) for e in chosen)

    def stage(before: int) -> Progress | None:
        return progress and (lambda done, _: progress(before + done, claims + figures))

    result = verify(*chosen, jobs=jobs, progress=stage(0))
    if figures:
        draw_figures(*chosen, folder=site / "figures", jobs=jobs, progress=stage(claims))
    write_pages(chosen, result, site)
    return result


def write_pages(exercises: list[Exercise], result: Verification, site: Path) -> None:
    """Write the HTML pages. The figures must have been drawn already."""
    pages = [Page(e, [f for f in result.findings if f.exercise == e.id]) for e in exercises]
    used = {method.subject for page in pages for method in page.solution.methods}
    subjects = {name: title for name, title in SUBJECTS.items() if name in used}
    templates = _templates(site)

    def write(name: str, template: str, **values: object) -> None:
        write_whole(
            site / name, templates.get_template(template).render(subjects=subjects, **values)
        )

    for page in pages:
        write(f"{page.exercise.id}.html", "exercise.html", page=page)
    for subject in subjects:
        write(page_of(subject), "subject.html", subject=subject, pages=pages)
    for name in ("style.css", "filter.js", *_OVERVIEWS):
        write(name, name, pages=pages, result=result)


def _templates(site: Path) -> jinja2.Environment:
    def sketch_size(exercise: Exercise) -> tuple[int, int]:
        """The size on the page, which is half the image's size in pixels."""
        with Image.open(site / "figures" / sketch_name(exercise)) as image:
            return image.width // 2, image.height // 2

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(short=short, tabulate=tabulate, counted=counted, tally=tally)
    templates.filters.update(firmness=firmness, docstring=docstring_html)
    templates.filters.update(typeset=lambda text: Markup(as_html(text)))
    templates.globals.update(columns=COLUMNS, tags=TAGS, version=version("vibref"))
    templates.globals.update(file_name=file_name, sketch_name=sketch_name, sketch_size=sketch_size)
    templates.globals.update(
        citation=_citation, about=_about, page_of=page_of, methods_of=methods_of
    )
    return templates


def _citation(source: str) -> str:
    """Return the docstring of a source's package, or "" for a user's own source."""
    try:
        return importlib.import_module(f"vibref_exercises.{source}").__doc__ or ""
    except ModuleNotFoundError:
        return ""


def _about(subject: str) -> str:
    return importlib.import_module(f"vibref.{subject}").__doc__ or ""
