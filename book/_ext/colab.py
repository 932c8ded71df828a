"""Publish copies of the chapters that install the package, for the Colab buttons.

Colab opens a lone notebook from GitHub, and a chapter cannot know which fork it belongs to. So the
Pages workflow runs ``python book/_ext/colab.py ADDRESS`` in its checkout. That replaces the branch
`BRANCH` of ``origin`` with copies whose first cell installs this very commit from ADDRESS. It needs
only git and the standard library.
"""

import argparse
import json
import subprocess
from pathlib import Path

BRANCH = "colab-notebooks"


def with_install_cell(notebook: str, requirement: str) -> str:
    """Put a cell that installs `requirement` at the top of a notebook's JSON."""
    content = json.loads(notebook)
    source = (
        f'# Run this first: it installs the book\'s package.\n%pip install --quiet "{requirement}"'
    )
    cell = {"cell_type": "code", "id": "install", "metadata": {}, "source": source}
    content["cells"].insert(0, cell | {"execution_count": None, "outputs": []})
    return json.dumps(content, indent=1) + "\n"


def _git(*arguments: str, text: str = "") -> str:
    identity = ["-c", "user.name=Pages workflow", "-c", "user.email="]
    command = ["git", *identity, *arguments]
    run = subprocess.run(command, input=text.encode(), stdout=subprocess.PIPE, check=True)
    return run.stdout.decode().strip()


def publish(address: str) -> None:
    """Push the copies as one commit with no parent, leaving the checkout as it is."""
    commit, files = _git("rev-parse", "HEAD"), []
    for path in sorted(Path("book").glob("*.ipynb")):
        copy = with_install_cell(path.read_text(encoding="utf-8"), f"git+{address}@{commit}")
        files.append(
            f"100644 blob {_git('hash-object', '-w', '--stdin', text=copy)}\t{path.name}\n"
        )
    tree = _git("mktree", text=f"040000 tree {_git('mktree', text=''.join(files))}\tbook\n")
    copies = _git("commit-tree", tree, "-m", f"Copy the chapters of {commit} for Colab")
    _git("push", "--quiet", "--force", "origin", f"{copies}:refs/heads/{BRANCH}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("address", help="where pip can clone this repository")
    publish(parser.parse_args().address)
