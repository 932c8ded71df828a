"""A one-chapter book, built with the real configuration and extension."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from book._ext.colab import BRANCH
from book._ext.execution import ChapterFailed, run_chapters

ROOT = Path(__file__).parents[2]
TOC = """
format: jb-book
root: book/intro
parts:
  - {caption: Lessons, numbered: 2, chapters: [{file: book/01-toy}]}
  - caption: Reference
    chapters: [{file: book/reference/ledger}, {file: book/reference/bibliography}]
"""
CHECKS = """
import os, sys
from wishart_theory.verify import check_digits, finding
print(sys.prefix)
if not os.environ.get("SKIP_THE_CHECK"):
    check_digits("half", "$|x|/2$", reference=0.5, claimed=0.5001, digits=3, controls={"one": 1})
finding("half", "see [the paper](reference/bibliography.md#Ouimet)")
"""
FOLDED = 'check_digits("extra-two-thirds", "case {}", reference=2 / 3, claimed=0.6667, digits=2)'
FIGURE = "import matplotlib.pyplot as plt\nplt.plot([0, 1])\nplt.show()"


def build(folder, **settings):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("WISHART_BOOK")}
    environment |= {"JUPYTER_PATH": str(folder / "jupyter"), **settings}
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", "."]
    return subprocess.run(
        [*command, "-W"], cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    """The folder of the built book. Its user has a `python3` kernel that cannot start."""
    folder = tmp_path_factory.mktemp("toy")
    shutil.copytree(
        ROOT / "book", folder / "book", ignore=shutil.ignore_patterns("*.ipynb", "*.md")
    )
    for name in ("reference/ledger.md", "reference/bibliography.md"):
        text = (ROOT / "book" / name).read_text("utf-8")
        (folder / "book" / name).write_text(
            re.sub(r"\d\d-[\w-]+(?=\.ipynb)", "01-toy", text), "utf-8"
        )
    shutil.copy(ROOT / "_config.yml", folder)
    files = {
        "_toc.yml": TOC,
        "book/intro.md": "# A toy\n",
        "book/claims.csv": "id,name,source,claim,evidence,uses,topic\n"
        "half,Halving,Lemma 1,A half,digits,,All\n",
        "jupyter/kernels/python3/kernel.json": '{"argv": ["no-such-python"], "language": "python"}',
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    solution = {"tags": ["solution"]}
    cells = [
        new_markdown_cell("# A lesson"),
        new_code_cell(CHECKS),
        new_markdown_cell("By (1.1), and not $f(1.1)$:\n\n$$\nx = y \\tag{1.1}\n$$\n\nSo."),
        *[new_code_cell(FOLDED.format(k), metadata={"tags": ["hide-input"]}) for k in "ab"],
        new_markdown_cell("**Exercise 1.1 (pen, easy)**\n\nDraw.", metadata={"tags": ["exercise"]}),
        new_markdown_cell("**Solution 1.1**\n\nLike this.", metadata=solution),
        new_code_cell(FIGURE, metadata=solution | {"alt": "A rising line."}),
        new_markdown_cell("The line $y = x$.", metadata={"tags": ["solution", "caption"]}),
        new_markdown_cell("Afterwards."),
    ]
    nbformat.write(new_notebook(cells=cells), folder / "book/01-toy.ipynb")
    fork = {
        "WISHART_BOOK_REPOSITORY": "https://github.com/OWNER/NAME",
        "WISHART_BOOK_BRANCH": "trunk",
    }
    run = build(folder, **fork)
    assert run.returncode == 0, run.stderr
    return folder


def page(toy, name):
    return BeautifulSoup((toy / f"_build/html/book/{name}.html").read_text("utf-8"), "html.parser")


def test_the_kernel_is_this_python(toy):
    assert page(toy, "01-toy").select_one(".output.stream").text.strip() == sys.prefix


def test_tags_become_boxes_dropdowns_and_figures(toy):
    chapter = page(toy, "01-toy")
    assert chapter.select_one("#exercise-1-1 .admonition-title").text == "Exercise 1.1 (pen, easy)"
    solution = chapter.select_one("details.solution")
    assert solution.summary.text == "Solution 1.1"
    assert "plt.plot" in solution.text and "Afterwards" not in solution.text
    assert solution.figure.img["alt"] == "A rising line."
    assert solution.figcaption.text.strip().startswith(r"Figure 1.1 The line \(y = x\).")


def test_the_ledger_leads_to_the_check(toy):
    ledger = page(toy, "reference/ledger")
    row = ledger.select_one("table.evidence tbody tr")
    what, *outcome = [cell.text for cell in row.select("td")]
    assert what.endswith(r"\(|x|/2\)") and outcome == ["3 digits agree", "0.12%", "one"]
    assert {"Halving#", "Two thirds#"} <= {heading.text for heading in ledger.select("h3")}
    target, anchor = row.a["href"].split("#")
    assert target == "../01-toy.html"
    assert "3 digits agree" in page(toy, "01-toy").select_one(f".checks tr:has(#{anchor})").text
    assert ledger.select_one(".check.finding a")["href"] == "bibliography.html#ouimet"
    (claim,) = json.loads((toy / "_build/html/claims.json").read_text())
    assert (claim["id"], claim["evidence"]) == ("half", ["digits"])


def test_a_reader_gets_the_plain_notebook(toy):
    download = toy / "_build/html/_sources/book/01-toy.ipynb"
    assert download.read_bytes() == (toy / "book/01-toy.ipynb").read_bytes()


def test_a_fork_gets_its_own_launch_buttons(toy):
    binder, colab = (page(toy, "01-toy").select_one(f"a[href*={x}]") for x in ("mybinder", "colab"))
    assert binder["href"].endswith("/gh/OWNER/NAME/trunk?urlpath=lab/tree/book/01-toy.ipynb")
    assert colab["href"].endswith(f"/github/OWNER/NAME/blob/{BRANCH}/book/01-toy.ipynb")


def test_a_run_of_folded_checks_is_one_fold_and_one_table(toy):
    (cell,) = page(toy, "01-toy").select(".cell.tag_hide-input")
    assert cell.details.text.count("check_digits") == 2
    rows = [[entry.text.strip() for entry in row.select("td")] for row in cell.select("tbody tr")]
    assert rows == [[f"Numbers: case {k}", "✓\xa04 digits agree", "1%"] for k in "ab"]


def test_an_equation_is_numbered_and_linked(toy):
    chapter = page(toy, "01-toy")
    (link,) = chapter.select("article p a[href^='#equation']")
    assert link.text == "(1.1)"
    assert chapter.select_one(link["href"]).select_one(".eqno").text.startswith("(1.1)")


def test_evidence_from_an_earlier_build_does_not_count(toy, tmp_path):
    again = shutil.copytree(toy, tmp_path / "again")
    run = build(again, SKIP_THE_CHECK="1")
    assert run.returncode != 0
    assert "'half' (Lemma 1) has no digits evidence" in run.stderr
    assert not (again / "_build/html/claims.json").exists()


def test_a_draft_reruns_changed_code_and_a_failure_names_the_chapter(toy, tmp_path):
    store = shutil.copytree(toy / "_build/executed", tmp_path / "executed")
    path = tmp_path / "01-toy.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell("1 / 0")]), path)
    with pytest.raises(ChapterFailed, match=r"(?s)01-toy\.ipynb.*ZeroDivisionError"):
        run_chapters({"toy": path}, store, reuse=True)
