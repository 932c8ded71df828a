"""Load a built page in a browser, and list what a reader would find broken."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from bs4 import BeautifulSoup

if TYPE_CHECKING:
    from playwright.sync_api import Page, Route

_SETTLE = """async () => {
  await window.MathJax?.startup?.promise;
  for (const dropdown of document.querySelectorAll("article details")) dropdown.open = true;
  await Promise.allSettled([...document.images].map((image) => image.decode()));
  await document.fonts.ready;
  await new Promise(requestAnimationFrame);
}"""

_INSPECT = r"""() => {
  const found = [];
  for (const node of document.querySelectorAll("[data-mjx-error]")) {
    found.push(`MathJax error: ${node.dataset.mjxError}`);
  }
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const text = texts.currentNode;
    const isCode = text.parentElement.closest("pre, code, dt.sig, script, style, mjx-container");
    if (!isCode && /\$\$|\$[^\s\d]|\S\$|\\[A-Za-z([]|[_^]\{/.test(text.data)) {
      found.push(`raw TeX: ${text.data.trim().slice(0, 80)}`);
    }
  }
  for (const image of document.images) {
    if (!image.naturalWidth) found.push(`broken image: ${image.getAttribute("src")}`);
    const undescribed = image.src.endsWith(image.alt.split("/").pop()); // Empty, or the file name.
    if (image.closest("article") && undescribed) {
      found.push(`no alt text: ${image.getAttribute("src")}`);
    }
  }
  for (const display of document.querySelectorAll("article div.math mjx-container")) {
    const excess = display.scrollWidth - display.clientWidth;
    if (excess > 2 && !display.closest(".cell_output")) {
      found.push(`wide display: ${excess} px too wide: ${display.textContent.slice(0, 50)}`);
    }
  }
  const { scrollWidth, clientWidth } = document.documentElement;
  if (scrollWidth > clientWidth) found.push(`sideways scroll: the page is ${scrollWidth} px wide`);
  return found;
}"""


def code_density(path: Path) -> float:
    """Lines of code in view for each 100 words of prose, with the solutions open."""
    page = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    for folded in page.select("article details.hide"):
        folded.decompose()
    lines = "".join(code.text for code in page.select("article .cell_input")).splitlines()
    for other in page.select("article .cell_input, article .math, article table, article pre"):
        other.extract()
    words = " ".join(article.text for article in page.select("article")).split()
    return 100 * sum(bool(line.strip()) for line in lines) / len(words)


@cache
def _anchors(path: Path) -> set[str]:
    page = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    return {str(node["id"]) for node in page.select("[id]")}


def _leads_somewhere(address: str, site: Path) -> bool:
    parts = urlsplit(address)
    target = Path(url2pathname(parts.path))
    if not (target.is_file() and target.is_relative_to(site)):
        return False
    return not parts.fragment or unquote(parts.fragment) in _anchors(target)


def proofread(tab: Page, site: Path, page: str) -> list[str]:
    """Open `page`, a path inside the folder `site`, with its dropdowns open, and list its faults.

    A request to anywhere else is stopped before it leaves the browser.
    """
    site = site.resolve()
    found: list[str] = []

    def refuse(route: Route) -> None:
        found.append(f"outside request: {route.request.url}")
        route.abort()

    tab.route(lambda address: not address.startswith(site.as_uri()), refuse)
    tab.on("requestfailed", lambda request: found.append(f"failed request: {request.url}"))
    tab.on("pageerror", lambda error: found.append(f"script error: {error.message}"))
    tab.goto((site / page).as_uri())
    tab.evaluate(_SETTLE)
    faults = tab.evaluate(_INSPECT)
    links = tab.evaluate("[...document.links].map((link) => link.href)")
    faults += [
        f"broken link: {address}"
        for address in dict.fromkeys(links)
        if address.startswith("file:") and not _leads_somewhere(address, site)
    ]
    return list(dict.fromkeys(found + faults))
