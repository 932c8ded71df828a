"""Fit the book to paper. The macros used here are defined in wishartbook.sty."""

from pathlib import Path
from typing import Any

import matplotlib
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.texescape import escape


def _raw(tex: str) -> nodes.raw:
    return nodes.raw("", tex, format="latex")


def _add_files(app: Sphinx, config: Config) -> None:
    """Put the style beside the TeX source, with the code font that matplotlib ships."""
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf").glob("DejaVuSansMono*.ttf")
    files = [Path(__file__).with_name("wishartbook.sty"), *fonts]
    config.latex_additional_files = list(map(str, files))


def _mark_parts(app: Sphinx, doctree: nodes.document) -> None:
    """Open a part at each caption of the contents, and number only what the site numbers."""
    for toctree in doctree.findall(addnodes.toctree):
        if caption := toctree.get("caption"):
            numbering = "\\booknumbered" if toctree.get("numbered") else "\\bookunnumbered"
            toctree.parent["part"] = f"{numbering}\\part{{{escape(caption)}}}"


class FitToPaper(SphinxPostTransform):
    default_priority = 300
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        self._front_page()
        for node in list(self.document.findall(nodes.Element)):
            if "part" in node:
                node.insert(0, _raw(node["part"]))
            elif node.get("hide_mode") == "input" and "cell_input" in node[0]["classes"]:
                del node[0]
            elif isinstance(node, nodes.entry) and not node.astext():
                node.clear()  # An empty paragraph would double the height of its row.
            elif isinstance(node, nodes.math_block) and not node.get("label"):
                lines = "\n".join(filter(str.strip, node.astext().splitlines()))
                node.children = [nodes.Text(f"\\bookdisplay{{{lines}\n}}%\n")]
                node["nowrap"] = True

    def _front_page(self) -> None:
        """Make the front page an unnumbered chapter. Sphinx would make its sections chapters."""
        front = self.document.next_node(nodes.section)
        if front is None or self.document.get("docname") != self.config.root_doc:
            return
        front.insert(1, _raw("\\bookfrontpage"))
        while sections := [node for node in front.children if isinstance(node, nodes.section)]:
            for section in sections:
                heading = nodes.rubric("", "", *section[0].children)
                anchor = nodes.target(ids=section["ids"])
                front.replace(section, [anchor, heading, *section.children[1:]])


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _add_files)
    app.connect("doctree-read", _mark_parts)
    app.add_post_transform(FitToPaper)
