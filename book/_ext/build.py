"""Connect the steps of the build to Sphinx's events."""

import os
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from .bibliography import bibliography_markdown
from .cells import rewrite_cells
from .claims import Claim, Entry, LedgerError, claims_json, gaps, read_claims
from .execution import run_chapters
from .graph import draw_graph
from .ledger import fill_ledger
from .outputs import labelled_records, rewrite_outputs

_BIBLIOGRAPHY = "book/reference/bibliography"
_LEDGER = "book/reference/ledger"
_logger = logging.getLogger(__name__)


class _Build:
    """What one build knows: the chapters as they ran, and the records that they left."""

    def __init__(self) -> None:
        self.draft = os.environ.get("WISHART_BOOK_DRAFT") == "1"
        self.chapters: dict[str, nbformat.NotebookNode] = {}
        self.claims: list[Claim] = []
        self.entries: list[Entry] = []

    def run(self, app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
        Path(app.outdir, "claims.json").unlink(missing_ok=True)
        self.claims = read_claims(Path(app.srcdir, "book/claims.csv"))
        paths = {name: Path(env.doc2path(name)) for name in sorted(env.found_docs)}
        notebooks = {name: path for name, path in paths.items() if path.suffix == ".ipynb"}
        store = Path(app.outdir).parent / "executed"
        self.chapters = run_chapters(notebooks, store, reuse=self.draft)
        self.entries = [
            Entry(record, page, anchor)
            for page, notebook in self.chapters.items()
            for anchor, record, _ in labelled_records(Path(page).name, notebook)
        ]
        if not self.draft and (problems := gaps(self.claims, self.entries)):
            raise LedgerError("\n".join(problems))

    def read(self, app: Sphinx, docname: str, source: list[str]) -> None:
        def warn(cell: int, message: str) -> None:
            _logger.warning(f"cell {cell}: {message}", location=docname)

        if docname in self.chapters:
            chapter, notebook = Path(docname).name, self.chapters[docname]
            rewrite_outputs(chapter, notebook)
            source[0] = nbformat.writes(rewrite_cells(chapter, notebook, warn))
        elif docname == _BIBLIOGRAPHY:
            source[0] += "\n" + bibliography_markdown(Path(app.srcdir, "book/references.bib"))
        elif docname == _LEDGER:
            graphs: dict[str, str] = {}
            for topic in dict.fromkeys(claim.topic for claim in self.claims):
                stem = Path(app.outdir).parent / "jupyter_execute" / f"claims-{len(graphs) + 1}"
                draw_graph(self.claims, topic, stem)
                graphs[topic] = f"/{Path(os.path.relpath(stem, app.srcdir)).as_posix()}.*"
            source[0] = fill_ledger(
                source[0], self.claims, self.entries, graphs=graphs, draft=self.draft
            )

    def finish(self, app: Sphinx, error: Exception | None) -> None:
        if error is None and app.builder.format == "html" and not self.draft:
            text = claims_json(self.claims, self.entries)
            Path(app.outdir, "claims.json").write_text(text, encoding="utf-8")


def _everything(app: Sphinx, env: BuildEnvironment, *changes: Any) -> set[str]:
    """Call every page outdated: Sphinx cannot see that the package behind a chapter changed."""
    return env.found_docs


def _link_to_entries(app: Sphinx, doctree: nodes.document) -> None:
    """Let ``bibliography.md#key`` and ``ledger.md#claim-id`` reach their anchors."""
    for link in doctree.findall(addnodes.pending_xref):
        page, anchor = link["reftarget"], link.get("reftargetid") or ""
        if (page == _BIBLIOGRAPHY and anchor) or (page == _LEDGER and anchor.startswith("claim-")):
            link["refdomain"], link["reftarget"] = None, anchor.lower()


def _movable_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    if 'class="movable"' in context.get("body", ""):
        for name in ("model", "chart", "figures"):
            app.add_js_file(f"movable/{name}.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    build = _Build()
    app.set_html_assets_policy("always")  # Titles in the sidebar may hold maths on any page.
    app.connect("env-get-outdated", _everything)
    app.connect("env-before-read-docs", build.run)
    app.connect("source-read", build.read)
    app.connect("doctree-read", _link_to_entries)
    app.connect("html-page-context", _movable_scripts)
    app.connect("build-finished", build.finish)
