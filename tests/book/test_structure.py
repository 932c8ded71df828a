"""Every chapter is a complete lesson, and a plain notebook."""

import ast
import re
from functools import cache
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
import yaml
from pybtex.database import parse_file

from book._ext.boxes import KINDS
from book._ext.cells import MOVABLE, tags
from book._ext.claims import EXTRA, read_claims
from book._ext.equations import TAG
from wishart_theory.verify import paper

ROOT = Path(__file__).parents[2]
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
CHAPTERS = [
    Path(page["file"]).name
    for part in TOC["parts"]
    if part.get("numbered")
    for page in part["chapters"]
]
EXERCISE = re.compile(r"\*\*Exercise (\d+\.\d+) \((pen|keyboard), (easy|medium|hard)\)")
NOTEBOOKS = sorted(path.stem for path in ROOT.glob("book/*.ipynb"))
each_notebook = pytest.mark.parametrize("chapter", NOTEBOOKS)
each_chapter = pytest.mark.parametrize("chapter", CHAPTERS)


@cache
def cells(chapter):
    return nbformat.read(ROOT / "book" / f"{chapter}.ipynb", 4).cells


def tagged(chapter, tag):
    return [cell for cell in cells(chapter) if tag in tags(cell)]


def last_cells(chapter, tag):
    """The cell that follows each run of cells with this tag."""
    pairs = pairwise([*cells(chapter), nbformat.v4.new_markdown_cell("")])
    return [after for cell, after in pairs if tag in tags(cell) and tag not in tags(after)]


def exercises(chapter):
    return [cell for cell in tagged(chapter, "exercise") if cell.source.startswith("**Exercise")]


def figures(chapter):
    return [
        (cell, after)
        for cell, after in pairwise([*cells(chapter), nbformat.v4.new_markdown_cell("")])
        if cell.cell_type == "code" and ("plt.show()" in cell.source or "alt" in cell.metadata)
    ]


def test_file_names_carry_the_chapter_numbers():
    assert [int(name[:2]) for name in CHAPTERS] == list(range(1, len(CHAPTERS) + 1))
    assert sorted(path.stem for path in ROOT.glob("book/[0-9]*.ipynb")) == CHAPTERS


def test_the_course_is_big_enough():
    assert sum(len(exercises(chapter)) for chapter in CHAPTERS) >= 50
    assert sum(len(figures(chapter)) for chapter in CHAPTERS) >= 40
    placed = [tag for chapter in CHAPTERS for tag in MOVABLE if tagged(chapter, tag)]
    assert sorted(placed) == sorted(MOVABLE)


@each_chapter
def test_goals_quick_checks_and_summary(chapter):
    assert cells(chapter)[0].source.startswith("# ")
    goals = [cell for cell in cells(chapter)[:4] if "goals" in tags(cell)]
    assert goals and "prerequisites" in goals[0].source.lower()
    assert tagged(chapter, "summary")
    answers = last_cells(chapter, "quick-check")
    assert len(answers) >= 2
    for answer in answers:
        assert "solution" in tags(answer) and answer.source.startswith("**Answer")


@each_chapter
def test_exercises_are_marked_and_solved(chapter):
    solutions = last_cells(chapter, "exercise")
    assert len(exercises(chapter)) == len(solutions) >= 3
    for count, (exercise, solution) in enumerate(zip(exercises(chapter), solutions, strict=True)):
        number = f"{int(chapter[:2])}.{count + 1}"
        marked = EXERCISE.match(exercise.source)
        assert marked and marked[1] == number, exercise.source[:60]
        assert "solution" in tags(solution)
        assert solution.source.startswith(f"**Solution {number}**")


@each_chapter
def test_figures_have_alt_text_and_captions(chapter):
    assert figures(chapter)
    for figure, after in figures(chapter):
        assert len(figure.metadata.get("alt", "").split()) >= 5, figure.source
        assert "caption" in tags(after), figure.source


@each_notebook
def test_notebook_is_plain_and_stripped(chapter):
    known = {*KINDS, *MOVABLE, "caption", "hide-input", "remove-input"}
    for cell in cells(chapter):
        assert set(tags(cell)) <= known
        if cell.cell_type == "code":
            assert cell.outputs == [] and cell.execution_count is None
        else:
            assert not re.search(r"(```|:::)\{|\{[a-z:]+\}`", cell.source), "MyST syntax"


@each_chapter
def test_equations_are_numbered_in_order(chapter):
    text = "\n".join(cell.source for cell in cells(chapter))
    numbers = [tuple(map(int, found)) for found in TAG.findall(text)]
    assert numbers == [(int(chapter[:2]), k + 1) for k in range(text.count(r"\tag"))]


def calls(cell, *starts):
    """The calls in a cell of the functions whose names begin with one of `starts`."""
    nodes = ast.walk(ast.parse(cell.source)) if cell.cell_type == "code" else []
    return [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func).startswith(starts)]


@each_notebook
def test_checks_and_imports_are_folded(chapter):
    for cell in cells(chapter):
        imports = cell.cell_type == "code" and re.search(r"^(import|from) ", cell.source, re.M)
        if calls(cell, "check_", "cite", "finding") or (imports and "solution" not in tags(cell)):
            assert "hide-input" in tags(cell), cell.source


@each_notebook
def test_a_claim_comes_from_the_paper_and_a_tolerance_from_nowhere(chapter):
    for check in (check for cell in cells(chapter) for check in calls(cell, "check_")):
        options = {keyword.arg: keyword.value for keyword in check.keywords}
        if not ast.literal_eval(check.args[0]).startswith(EXTRA):
            assert "paper." in ast.unparse(options["claimed"]), ast.unparse(check)
        for name in options.keys() & {"digits", "tolerance", "allowance"}:
            assert isinstance(options[name], ast.Constant), ast.unparse(check)


def test_every_formula_is_used_and_belongs_to_a_claim():
    everywhere = [cell for chapter in NOTEBOOKS for cell in cells(chapter)]
    used = {ast.unparse(call.func) for cell in everywhere for call in calls(cell, "paper.")}
    assert {f"paper.{name}" for name in paper.CLAIMS} <= used
    assert set(paper.CLAIMS.values()) <= {c.id for c in read_claims(ROOT / "book/claims.csv")}


def test_the_bibliography_holds_exactly_what_is_cited():
    pages = [*ROOT.glob("book/*.ipynb"), *ROOT.glob("book/**/*.md")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    cited = set(re.findall(r"bibliography\.md#([\w-]+)", text))
    assert cited == set(parse_file(ROOT / "book/references.bib").entries)
