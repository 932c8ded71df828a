"""Rewrite cell outputs as Markdown, which Sphinx can set for both the screen and paper."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from bs4 import BeautifulSoup, Tag
from nbformat import NotebookNode
from nbformat.v4 import new_output

from wishart_theory.verify.records import METADATA_KEY, Record

from .cells import tags
from .tables import KIND_NAMES, list_table


def labelled_records(
    chapter: str, notebook: NotebookNode
) -> Iterator[tuple[str, Record, NotebookNode]]:
    """Yield the anchor, the record and the output of each check that ran in a notebook."""
    outputs = [
        output
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if _is_record(output)
    ]
    for count, output in enumerate(outputs, start=1):
        yield f"check-{chapter}-{count}", Record(**output.metadata[METADATA_KEY]), output


def _escape(text: str) -> str:
    """Protect a table entry from Markdown, leaving its maths alone."""
    parts = re.split(r"(\$[^$]+\$)", text)
    parts[::2] = [re.sub(r"([\\`*_<\[\]])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts).replace("|", r"\|")


def _grid(rows: list[Tag], *, spread: bool = False) -> list[list[str]]:
    """The text of HTML rows, with a spanning entry given once, or in each column if `spread`."""
    entries: dict[tuple[int, int], str] = {}
    for i, row in enumerate(rows):
        j = 0
        for entry in row.find_all(["th", "td"]):
            while (i, j) in entries:
                j += 1
            for down in range(int(str(entry.get("rowspan", "1")))):
                for across in range(int(str(entry.get("colspan", "1")))):
                    blank = down or (across and not spread)
                    entries[i + down, j + across] = "" if blank else _escape(entry.text.strip())
    width = 1 + max(j for _, j in entries)
    return [[entries.get((i, j), "") for j in range(width)] for i in range(len(rows))]


def dataframe_markdown(html: str) -> str | None:
    """Turn pandas's HTML for a DataFrame into a Markdown table; return None for other HTML."""
    page = BeautifulSoup(html, "html.parser")
    head, body = page.select("table.dataframe thead tr"), page.select("table.dataframe tbody tr")
    if not (head and body):
        return None
    levels = _grid(head, spread=len(head) > 1)
    titles = [", ".join(filter(None, column)) for column in zip(*levels, strict=True)]
    rows = _grid(body)
    rules = [
        ":--" if any(re.search(r"[A-Za-z]{4}", entry) for entry in column) else "--:"
        for column in zip(*rows, strict=True)
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in [titles, rules, *rows])


def _is_record(output: NotebookNode) -> bool:
    return METADATA_KEY in output.get("metadata", {})


def _join_folded(notebook: NotebookNode) -> None:
    """Make one cell of a run of folded cells that show nothing but checks, save the last."""

    for first, second in pairwise(notebook.cells):
        folded = "hide-input" in tags(first) and tags(first) == tags(second)
        if folded and all(map(_is_record, first.outputs)) and "alt" not in second.metadata:
            second.source = f"{first.source}\n\n{second.source}"
            second.outputs = first.outputs + second.outputs
            first.source, first.outputs = "", []
            first.metadata.tags = [*tags(first), "remove-cell"]


def _checks_table(checks: list[tuple[str, Record]]) -> str:
    rows = [
        [
            f"({label})=\n*{KIND_NAMES[record.kind]}:* {' '.join(record.what.split())}",
            f"\N{CHECK MARK}\N{NO-BREAK SPACE}{record.reached}",
            record.caught or "any",
        ]
        for label, record in checks
    ]
    return list_table(
        "checks", {"What was compared": 52, "Result": 32, "Smallest error caught": 16}, rows
    )


def rewrite_outputs(chapter: str, notebook: NotebookNode) -> None:
    """Make each run of checks one table, each note a box, and each DataFrame an ordinary table."""
    _join_folded(notebook)
    labelled = {
        id(out): (label, record) for label, record, out in labelled_records(chapter, notebook)
    }

    def is_check(output: NotebookNode) -> bool:
        return _is_record(output) and labelled[id(output)][1].kind in KIND_NAMES

    def rewritten(output: NotebookNode) -> NotebookNode:
        if _is_record(output):
            (label, record), text = labelled[id(output)], output.data["text/markdown"]
            return _markdown(f":::{{container}} check {record.kind}\n({label})=\n{text}\n:::")
        table = dataframe_markdown(output.get("data", {}).get("text/html", ""))
        return _markdown(table) if table else output

    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        if any(map(is_check, cell.outputs)):
            cell.metadata.mystnb = {"code_prompt_show": "Show the code of these checks"}
        outputs = []
        for checks, run in groupby(cell.outputs, is_check):
            if checks:
                outputs.append(_markdown(_checks_table([labelled[id(output)] for output in run])))
            else:
                outputs += map(rewritten, run)
        cell.outputs = outputs


def _markdown(text: str) -> NotebookNode:
    return new_output("display_data", {"text/markdown": text})
