"""The Sphinx extension that builds the book from plain notebooks.

Every build runs every chapter, and the ledger is written from the checks that ran. While
editing prose, set ``WISHART_BOOK_DRAFT=1`` to reuse the outputs of chapters whose code has not
changed. A draft says so on its ledger page and has no ``claims.json``.
"""

from typing import Any

from sphinx.application import Sphinx


def setup(app: Sphinx) -> dict[str, Any]:
    for module in ("build", "boxes", "latex", "launch"):
        app.setup_extension(f"{__name__}.{module}")
    return {"parallel_read_safe": False, "parallel_write_safe": True}
