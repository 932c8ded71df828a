"""The Colab copies, published from a clone to a local repository and then run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import yaml

from book._ext.colab import BRANCH
from book._ext.execution import execute

ROOT = Path(__file__).parents[2]


def git(folder, *arguments):
    command = ["git", "-c", "user.name=Test", "-c", "user.email=", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def test_a_published_copy_installs_its_own_fork(tmp_path, monkeypatch):
    fork, clone, target = tmp_path / "fork", tmp_path / "clone", tmp_path / "installed"
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "wishart_theory", fork / "wishart_theory", ignore=skip)
    (fork / "wishart_theory/only_in_the_fork.py").write_text("ANSWER = 6 * 7\n")
    (fork / "book").mkdir()
    for name in ("pyproject.toml", "README.md", "LICENSE", "book/01-question.ipynb"):
        shutil.copy(ROOT / name, fork / name)
    for arguments in (["init"], ["add", "."], ["commit", "-m", "A fork"], ["clone", ".", clone]):
        git(fork, *arguments)

    script = [sys.executable, ROOT / "book/_ext/colab.py", fork.as_uri()]
    for _ in range(2):  # The second run replaces the first one's branch.
        subprocess.run(script, cwd=clone, check=True)
    assert git(clone, "status", "--porcelain") == ""
    copy = nbformat.reads(git(fork, "show", f"{BRANCH}:book/01-question.ipynb"), 4)
    nbformat.validate(copy)
    assert copy.cells[1:] == nbformat.read(ROOT / "book/01-question.ipynb", 4).cells

    # Offline, and into a folder of its own. To pip, a 0 in the last setting means "no isolation".
    settings = {"TARGET": target, "NO_INDEX": 1, "NO_DEPS": 1, "NO_BUILD_ISOLATION": 0}
    for name, value in settings.items():
        monkeypatch.setenv(f"PIP_{name}", str(value))
    monkeypatch.setenv("PYTHONPATH", os.fspath(target))
    target.mkdir()
    use = "from wishart_theory.only_in_the_fork import ANSWER\nANSWER"
    copy.cells[1:] = [nbformat.v4.new_code_cell(use)]
    execute(copy)
    assert copy.cells[1].outputs[0].data["text/plain"] == "42"


def test_the_workflow_supplies_the_address():
    jobs = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text())["jobs"]
    (build,) = [step for step in jobs["build"]["steps"] if step.get("run") == "make book"]
    assert "github.repository" in build["env"]["WISHART_BOOK_REPOSITORY"]
    assert "book/_ext/colab.py" in jobs["colab"]["steps"][-1]["run"]
    assert jobs["colab"]["permissions"] == {"contents": "write"}
