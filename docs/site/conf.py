"""Settings of the Sphinx site. Its sources are the README, docs/, notebooks/ and the docstrings.

The pages are written to be read on a forge, so they hold nothing that only Sphinx understands.
This file adds the tables of contents, and writes the API pages into docs/api, which git ignores.
"""

import importlib
import inspect
import os
import pkgutil
import re
import shutil
from importlib.metadata import version as installed_version
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer
from sphinx.addnodes import pending_xref
from sphinx.pycode import ModuleAnalyzer

import vibref

ROOT = Path(__file__).resolve().parents[2]
GENERATED = ROOT / "docs/api"

project = "vibref"
release = installed_version("vibref")
extensions = [
    "myst_nb",
    *(f"sphinx.ext.{name}" for name in ("autodoc", "autosummary", "napoleon", "viewcode")),
]

root_doc = "README"
include_patterns = ["README.md", "docs/**.md", "docs/api/*.rst", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "**/.*"]
default_role = "py:obj"
smartquotes_action = "D"  # dashes only, since a prime marks a derivative

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # the tests run the lessons, and compare them with the stored outputs
nb_render_markdown_format = "myst"

autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # the docstrings give the types, with their shapes
autosummary_generate = False
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False  # which would take the words in a shape for names to link to
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"vibref {release}"
html_math_renderer = "mathml"
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
templates_path = ["."]
html_additional_pages = {"index": "redirect.html"}

CONTENTS = {
    "Using vibref": ["docs/*"],
    "Methods": ["docs/methods/*"],
    "Lessons": ["notebooks/*"],
    "API": ["docs/api/vibref*"],
}
TOOLS = [
    "vibref_validation",
    *(f"vibref_validation.{n}" for n in ("baseline", "checks", "grading")),
]


def write_api_page(name):
    """List the public names of a package, and then document each."""
    package = importlib.import_module(name)
    public = {key: getattr(package, key) for key in sorted(package.__all__, key=str.casefold)}
    lines = [name, "=" * len(name), "", f".. automodule:: {name}", "", ".. autosummary::"]
    lines += ["   :nosignatures:", ""]
    lines += [f"   {key}" for key, value in public.items() if callable(value)]
    for key, value in public.items():
        if f"{name}.{key}" in TOOLS:
            continue  # it has a page of its own
        if inspect.ismodule(value):
            lines += ["", f".. automodule:: {value.__name__}", "   :members:"]
        elif inspect.isclass(value):
            lines += ["", f".. autoclass:: {name}.{key}", "   :members:"]
            lines += ["   :inherited-members: BaseException, tuple"]
        elif callable(value):
            lines += ["", f".. autofunction:: {name}.{key}"]
        else:
            shown = re.sub(r"vibref\.[\w.]+\.", "", str(value))
            lines += ["", f".. py:data:: {key}", f"   :module: {name}", f"   :value: {shown}"]
            lines += ["", *(f"   {line}" for line in constant_docstring(package, key))]
    (GENERATED / f"{name}.rst").write_text("\n".join(lines) + "\n", encoding="utf-8")


def constant_docstring(package, key):
    """The lines of the string that follows a constant's definition, in any module of a package."""
    for module in pkgutil.iter_modules(getattr(package, "__path__", []), f"{package.__name__}."):
        if lines := ModuleAnalyzer.for_module(module.name).find_attr_docs().get(("", key)):
            return lines
    return []


def write_folder_page(folder):
    """List the files of a folder, as a forge does when a page links to it."""
    title = folder.relative_to(ROOT).as_posix()
    lines = [":orphan:", "", title, "=" * len(title), ""]
    for file in sorted(filter(Path.is_file, folder.iterdir())):
        name = f"{title}/{file.name}"
        is_page = file.suffix in (".md", ".ipynb")
        target = name.removesuffix(file.suffix)
        lines += [f"- :doc:`/{target}`" if is_page else f"- :download:`{file.name} </{name}>`"]
    folder_page(folder).write_text("\n".join(lines) + "\n", encoding="utf-8")


def folder_page(folder):
    return GENERATED / f"folder-{'-'.join(folder.relative_to(ROOT).parts)}.rst"


def linked_folders(page):
    """The folders to which a Markdown page links, by the text of the link's target."""
    targets = re.findall(r"\]\(([^)#:]+)\)", page.read_text(encoding="utf-8"))
    paths = {target: (page.parent / target).resolve() for target in targets}
    return {target: path for target, path in paths.items() if path.is_dir()}


def write_pages(app):
    shutil.rmtree(GENERATED, ignore_errors=True)
    GENERATED.mkdir()
    write_api_page("vibref")
    for module in pkgutil.iter_modules(vibref.__path__):
        if not module.name.startswith("_"):
            write_api_page(f"vibref.{module.name}")
    for name in TOOLS:
        write_api_page(name)
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for folder in linked_folders(page).values():
            write_folder_page(folder)


def adapt_page(app, name, source):
    """Point links to folders at their lists, and add the tables of contents to the README."""
    page = Path(app.env.doc2path(name))
    if page.suffix == ".md":
        for target, folder in linked_folders(page).items():
            listing = Path(os.path.relpath(folder_page(folder), page.parent)).as_posix()
            source[0] = source[0].replace(f"]({target})", f"]({listing})")
    if name == root_doc:
        for caption, patterns in CONTENTS.items():
            options = [f":caption: {caption}", ":glob:", ":hidden:"]
            source[0] += "\n".join(["\n```{toctree}", *options, "", *patterns, "```\n"])


def link_names(app, doctree):
    """Make a link of every name such as ``periodic.follow`` that has an entry in the API pages."""
    for literal in list(doctree.findall(nodes.literal)):
        name = literal.astext()
        is_linked = isinstance(literal.parent, pending_xref | nodes.reference | nodes.title)
        if not is_linked and re.fullmatch(r"[a-z_]+(\.\w+)+", name):
            is_tool = name.startswith("vibref_validation.")
            target = name if is_tool else "vibref." + name.removeprefix("vibref.")
            link = pending_xref(refdomain="py", reftype="obj", reftarget=target)
            literal.replace_self(link)
            link += literal


def keep_absolute_values(app, what, name, value, options, lines):
    """Keep reStructuredText from reading |x| in a docstring as a substitution."""
    for number, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            parts = line.split("``")
            parts[::2] = [part.replace("|", "\N{DIVIDES}") for part in parts[::2]]
            lines[number] = "``".join(parts)


def hide_private_fields(app, what, name, value, options, signature, returns):
    """Leave the private fields, which come last, out of the signature of a result class."""
    if what == "class" and signature:
        return re.sub(r"(, |(?<=\())_\w.*", ")", signature), returns
    return None


def write_mathml(translator, node):
    """Typeset a formula as MathML, which a browser shows offline and without a script."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    spaced = re.sub(r"\\(sin|cos|tan|ln)(?=[ \\]+\w)", r"\\\1\\,", node.astext())  # as TeX does
    translator.body.append(convert(spaced, display=display))
    raise nodes.SkipNode


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("builder-inited", write_pages)
    app.connect("source-read", adapt_page)
    app.connect("autodoc-process-docstring", keep_absolute_values)
    app.connect("autodoc-process-signature", hide_private_fields)
    app.connect("doctree-read", link_names)
