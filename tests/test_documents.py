"""The README's examples run as written, and the API page names everything public."""

import re
import shlex
from pathlib import Path

import wishart_theory as wt
from wishart_theory import plots
from wishart_theory.cli import main

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def block(language):
    return re.findall(rf"^```{language}\n(.*?)^```", README, re.MULTILINE | re.DOTALL)


def test_the_python_example_prints_what_the_readme_shows(capsys):
    exec(block("python")[0], {})
    assert capsys.readouterr().out == block("text")[0]


def test_the_commands_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for line in block("bash")[1].splitlines():
        assert main(shlex.split(line)[1:]) == 0
    assert "131 independent matrices, within 2 strata" in capsys.readouterr().out
    assert (tmp_path / "result.png").exists()


def test_the_guides_example_runs():
    guide = (ROOT / "book/which-test.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", guide, re.DOTALL)[1], names)
    assert names["result"].design == "independent matrices, within 2 strata"


def test_the_links_lead_to_files():
    targets = re.findall(r"\]\(([^)#]+)", README + (ROOT / "CONTRIBUTING.md").read_text("utf-8"))
    files = [target for target in targets if not target.startswith(("reference/", "https:"))]
    assert files
    assert [target for target in files if not (ROOT / target).exists()] == []


def test_the_api_page_is_complete():
    page = (ROOT / "book/reference/api.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"[.`](\w+)(?:`|$)", page, re.MULTILINE))
    assert {*wt.__all__, *plots.__all__} - documented == set()
