"""The Binder, Colab and source buttons.

The Pages workflow gives the repository's address and branch in ``WISHART_BOOK_REPOSITORY`` and
``WISHART_BOOK_BRANCH``. An address typed into ``_config.yml`` gives no Colab button, because only
that workflow publishes the copies that Colab needs.
"""

import os
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from .colab import BRANCH

_COLAB = "https://colab.research.google.com"


def _configure(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    buttons = {"binderhub_url": "https://mybinder.org", "notebook_interface": "jupyterlab"}
    if address := os.environ.get("WISHART_BOOK_REPOSITORY"):
        options["repository_url"] = address
        options["repository_branch"] = os.environ.get("WISHART_BOOK_BRANCH") or "main"
        buttons["colab_url"] = _COLAB
    if options.get("repository_url"):
        options |= {"use_repository_button": True, "launch_buttons": buttons}


def _open_the_copy(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Point the Colab button at the copies' branch. The theme knows only one branch."""
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", []):
            if button.get("url", "").startswith(_COLAB):
                branch = app.config.html_theme_options["repository_branch"]
                button["url"] = button["url"].replace(f"/blob/{branch}/", f"/blob/{BRANCH}/")


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _configure)
    app.connect("html-page-context", _open_the_copy, priority=600)
