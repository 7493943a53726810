import re
import runpy
from html.parser import HTMLParser
from urllib.parse import unquote

import pytest
from click.testing import CliRunner

from vibref_exercises import catalogue, find
from vibref_validation import write_report
from vibref_validation._report._algebra import Latex
from vibref_validation._report._code import solution_of
from vibref_validation._report._formulas import show
from vibref_validation._report._methods import SUBJECTS, docstring_html, methods_of
from vibref_validation.cli import main

STRING = "meijers.string_with_midmass"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.links = "", [], []
        self.ids = set()
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.ids.add(dict(attrs).get("id"))
        self.links += [unquote(value) for name, value in attrs if name in ("href", "src")]

    def handle_data(self, data):
        self.text += f" {data}"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    arguments = ["report", "meijers.beam_with_midmass_mode", "meijers.stepped", STRING, "-j", "1"]
    result = CliRunner().invoke(main, [*arguments, "-o", str(folder)])
    assert result.exit_code == 0, result.output
    return folder


def test_every_link_stays_in_the_site_and_every_file_is_linked(site):
    links = {link.partition("#")[0] for path in site.glob("*.html") for link in Page(path).links}
    files = {path.relative_to(site).as_posix() for path in site.rglob("*") if path.is_file()}
    assert links - {""} == files
    assert "figures/meijers.stepped_column.first_mode.png" in files


def test_the_pages_hold_the_counts_the_assumptions_and_the_evidence(site):
    assert "Total 6 1 0 0 1 0 0" in Page(site / "verdicts.html").text
    assert "clamp the lighter one" in Page(site / "meijers.stepped_column.html").text
    errata = Page(site / "errata.html").text
    for part in ("may be the scan's", "2.69 4.857207 4.857207", "Correction: 4.86", "span of 2l"):
        assert part in errata


def test_a_users_text_stays_text_and_a_failure_is_shown(tmp_path):
    (tmp_path / "own.py").write_text(
        "from vibref_exercises import Exercise, Quantity\n"
        "text = '<script>\\n<i>b $a_1$ *c*'\n"
        "exercise = Exercise('my.own', text, quantities={'x': Quantity('')})\n"
        "exercise.solution(lambda: {'x': 1})\n"
    )
    (tmp_path / "own.toml").write_text('[[claim]]\nwhere = "<u>c"\nquantity = "x"\nprinted = "3"')
    exercise = runpy.run_path(str(tmp_path / "own.py"))["exercise"]
    assert not write_report(exercise, folder=tmp_path / "site", jobs=1).passed
    pages = {path.stem: Page(path) for path in (tmp_path / "site").glob("*.html")}
    assert all(page.tags.count("script") == (name == "index") for name, page in pages.items())
    assert all({"i", "u", "math"}.isdisjoint(page.tags) for page in pages.values())
    assert "<i>b $a_1$ *c*" in pages["my.own"].text
    assert "Failed checks" in pages["errata"].text
    assert re.search(r"Value x 1 Solution", pages["my.own"].text)


def test_a_page_has_the_sketch_the_statement_the_result_and_the_solution(site):
    page = Page(site / f"{STRING}.html")
    assert f"figures/{STRING}.sketch.png" in page.links
    assert "msqrt" in page.tags
    assert "$" not in page.text
    assert "1.73205" in page.text  # Rayleigh's estimate is the root of 3
    assert "def solve(" in page.text
    assert "methods-continua.html#rayleigh" in page.links
    methods = Page(site / "methods-continua.html")
    assert f"{STRING}.html" in methods.links
    assert {link.partition("#")[2] for link in page.links if "methods-" in link} <= methods.ids


def test_the_index_holds_what_its_filter_needs(site):
    cards = re.findall(
        r"<li (data-subject.*?) data-words", (site / "index.html").read_text("utf-8")
    )
    wanted = 'data-subject="continua" data-tag="modal" data-source="meijers" data-homework="varied"'
    assert (len(cards), cards[-1]) == (3, wanted)


def test_every_solution_has_its_source_and_every_method_its_text():
    for exercise in catalogue():
        solution = solution_of(exercise)
        assert "@exercise.solution" in solution.main[-1], exercise.id
    assert solution_of(find("fey.beam_flip")).subjects == ["oscillators", "periodic"]
    for method in (method for subject in SUBJECTS for method in methods_of(subject)):
        words = re.findall(r"\w+", docstring_html(method.doc).striptags())
        assert words == re.findall(r"\w+", method.doc), method


@pytest.mark.parametrize(
    ("python", "latex"),
    [
        ("a - (b - c)", r"a - \left(b - c\right)"),
        ("a * -b", r"a \left(-b\right)"),
        ("-a**2 + (-a)**2", r"-a^{2} + \left(-a\right)^{2}"),
        ("(a / b)**(1 / 4)", r"\left(\frac{a}{b}\right)^{1/4}"),
        ("(a**2)**3", r"{\left(a^{2}\right)}^{3}"),
        ("a / b * c", r"\frac{a}{b} c"),
        ("2 * (3 / 4)", r"2 \cdot \frac{3}{4}"),
        ("sin(t) * mu", r"\sin t \cdot \mu"),
        ("sin(t * mu)**2", r"\sin^{2}\left(t \mu\right)"),
        ("tan(x) = 1e-6 * mass_ratio", r"\tan x = 1 \times 10^{-6} \cdot \text{mass ratio}"),
        ("sum([j**2 for j in arange(1, n + 1)])", r"\sum_{j = 1}^{n} j^{2}"),
        ("array([[1, 2j], [a, 0]])", r"\begin{bmatrix} 1 & 2 \mathrm{i} \\ a & 0 \end{bmatrix}"),
    ],
)
def test_a_formula_keeps_its_meaning_in_mathematical_notation(python, latex):
    assert Latex({}).formula(python) == latex


def test_every_claimed_formula_is_typeset_and_every_slip_is_marked():
    for exercise in catalogue():
        algebra = [c for c in exercise.printed.claims if c.form in ("formula", "equation")]
        for claim in {c.text + c.correction: c for c in algebra}.values():
            shown = "".join(
                show(exercise, claim.quantity, claim.form, *claim.text, *claim.correction).formulas
            )
            assert shown.startswith("<math"), (exercise.id, claim.where)
            assert "\\" not in shown, (exercise.id, claim.where)
            assert ("differs" in shown) == bool(claim.correction), (exercise.id, claim.where)


def test_only_the_slip_is_marked_and_names_get_their_symbols():
    exercise = find("danias.joint_forces")
    shown = show(exercise, "torque", "formula", "masses[1] + sin(angle)", "masses[1] - sin(angle)")
    assert [re.findall(r'"differs"[^>]*>([^<]*)', text) for text in shown.formulas] == [
        ["+"],
        ["−"],
    ]
    assert "".join(shown.formulas[0].striptags().split()) == "m2+sinθ"
    assert [name for name, _ in shown.key] == ["masses", "angle"]


def test_python_without_a_notation_is_shown_as_it_is():
    (formula,) = show(find(STRING), "rayleigh", "formula", "count << 1").formulas
    assert formula == "<code>count &lt;&lt; 1</code>"
