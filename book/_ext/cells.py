"""Read the cell tags of a plain notebook, and rewrite it in the terms that MyST-NB knows.

Chapters hold no MyST syntax, so that they read well in JupyterLab. Here a box becomes a pair of
comments, which `boxes` later wraps up, and a figure cell and its caption become one figure.
"""

from collections.abc import Callable
from copy import deepcopy

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from .boxes import CLOSE, KINDS, OPEN
from .equations import link_equations

MOVABLE = ("movable-shuffle", "movable-kernel", "movable-overlap", "movable-null")
_TEXT_WIDTH_PIXELS = 860  # A figure this wide, 6.6 inches in the book's style, fills the line.
_LINES_PER_CELL = 10_000  # A warning at line 120003 is about line 3 of cell 12.

Numbered = tuple[int, NotebookNode]
Warn = Callable[[int, str], None]


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def box_kind(cell: NotebookNode) -> str | None:
    return next((tag for tag in tags(cell) if tag in KINDS), None)


def _as_prose(cell: NotebookNode) -> NotebookNode:
    """Link a cell's equations. If its code is removed, its Markdown output stands as the cell."""
    texts = [output.get("data", {}).get("text/markdown") for output in cell.get("outputs", [])]
    if cell.cell_type == "markdown":
        texts = [cell.source]
    elif not ("remove-input" in tags(cell) and texts and all(texts)):
        return cell
    text = link_equations("\n\n".join(texts), typed=cell.source)
    return new_markdown_cell(text, metadata=cell.metadata)


def _figure(cell: NotebookNode, image: NotebookNode, caption: str, name: str) -> NotebookNode:
    pixels = image.metadata.pop("image/png", {}).get("width", _TEXT_WIDTH_PIXELS)
    options = {
        "image": {
            "alt": cell.metadata.get("alt", ""),
            "width": f"{min(100, round(100 * pixels / _TEXT_WIDTH_PIXELS))}%",
        },
        "figure": {"caption": " ".join(caption.split()), "name": name, "align": "center"},
    }
    metadata = {"tags": [*tags(cell), "remove-input"], "mystnb": options}
    return new_code_cell("figure", outputs=[image], metadata=metadata)


def _with_figures(chapter: str, cells: list[Numbered], warn: Warn) -> list[Numbered]:
    result: list[Numbered] = []
    waiting = list(cells)
    while waiting:
        number, cell = waiting.pop(0)
        result.append((number, cell))
        images = [out for out in cell.get("outputs", []) if "image/png" in out.get("data", {})]
        if "caption" in tags(cell):
            warn(number, "a caption must come straight after a cell that draws a figure")
        if not images:
            continue
        if len(images) > 1:
            warn(number, "a cell may draw only one figure")
        if not cell.metadata.get("alt"):
            warn(number, "the figure has no `alt` text in its cell's metadata")
        if not (waiting and "caption" in tags(waiting[0][1])):
            warn(number, "the figure is not followed by a cell tagged `caption`")
            continue
        cell.outputs.remove(images[0])
        caption = waiting.pop(0)[1].source
        result.append((number, _figure(cell, images[0], caption, f"figure-{chapter}-{number}")))
        for tag in set(tags(cell)) & set(MOVABLE):
            slot = f'<div class="movable" data-figure="{tag.removeprefix("movable-")}"></div>'
            result.append((number, new_markdown_cell(slot, metadata={"tags": tags(cell)})))
    return result


def _with_boxes(cells: list[Numbered]) -> list[Numbered]:
    """Mark where boxes open and close. A cell with its own bold title starts a new box.

    The exception is a solution, which runs on until its tag stops or the next one is named.
    """
    result: list[Numbered] = []
    current = None
    for number, cell in cells:
        kind = box_kind(cell)
        first_line = cell.source.strip().partition("\n")[0].strip()
        titled = first_line.startswith("**") and first_line.endswith("**")
        if kind == "solution":
            titled = first_line.startswith(("**Solution", "**Answer"))
        if kind != current or (titled and cell.cell_type == "markdown"):
            if current:
                result.append((number, new_markdown_cell(f"% {CLOSE}")))
            if kind:
                result.append((number, new_markdown_cell(f"% {OPEN} {kind}")))
        current = kind
        result.append((number, cell))
    if current:
        result.append((cells[-1][0], new_markdown_cell(f"% {CLOSE}")))
    return result


def rewrite_cells(chapter: str, notebook: NotebookNode, warn: Warn) -> NotebookNode:
    """Return a copy of an executed notebook with its figures joined up and its boxes marked."""
    notebook = deepcopy(notebook)
    cells = list(enumerate(map(_as_prose, notebook.cells), start=1))
    cells = _with_boxes(_with_figures(chapter, cells, warn))
    notebook.cells = [cell for _, cell in cells]
    notebook.nbformat_minor = 5
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"
    notebook.metadata.source_map = [number * _LINES_PER_CELL for number, _ in cells]
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    return notebook
