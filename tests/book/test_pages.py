"""Every page of the built book, read offline on a phone; and each detector, on a bad page."""

import json
import shutil
import socket
from pathlib import Path

import pytest
import yaml
from playwright.sync_api import expect

from book._ext.proofread import code_density, proofread

pytestmark = pytest.mark.browser

SLOW = 30_000  # milliseconds
ROOT = Path(__file__).parents[2]
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(page["file"] for part in TOC["parts"] for page in part["chapters"])]


@pytest.mark.parametrize("page", [*PAGES, "search", "genindex"])
def test_page_is_sound(phone, site, page):
    assert proofread(phone, site, f"{page}.html") == []


@pytest.mark.parametrize("page", PAGES)
def test_code_does_not_drown_the_prose(site, page):
    assert code_density(site / f"{page}.html") <= 7


def test_the_root_leads_to_the_front_page(phone, site):
    phone.goto((site / "index.html").as_uri())
    phone.wait_for_url(f"**/{TOC['root']}.html")
    assert phone.locator("article h1").count() == 1


@pytest.mark.parametrize("side", ["primary", "secondary"])
def test_the_menus_open_on_a_phone(phone, site, side):
    phone.goto((site / "book/reference/bibliography.html").as_uri())
    phone.locator(f".{side}-toggle:visible").click()
    expect(phone.locator(f".bd-sidebar-{side} nav a:visible").first).to_be_in_viewport(timeout=SLOW)


def test_search_finds_a_chapter(phone, site):
    phone.goto((site / "search.html").as_uri() + "?q=Cholesky")
    expect(phone.locator("#search-results a[href*='02-cone']").first).to_be_visible(timeout=SLOW)


def test_a_ledger_link_lands_on_its_check(phone, site):
    phone.goto((site / "book/reference/ledger.html").as_uri())
    phone.locator("#the-closed-form-overlap table.evidence a").last.click()
    phone.wait_for_url("**/05-overlap.html#check-*")
    phone.evaluate("MathJax.startup.promise")
    phone.wait_for_timeout(
        2000
    )  # Setting the maths moves the page; it must end in the right place.
    expect(phone.locator(".checks :target")).to_be_in_viewport(timeout=SLOW)


def test_claims_json_points_at_checks_on_the_site(site):
    claims = json.loads((site / "claims.json").read_text())
    assert len(claims) == len((ROOT / "book/claims.csv").read_text().splitlines()) - 1
    for claim in claims:
        assert set(claim["required"]) <= set(claim["evidence"])
        for check in claim["checks"]:
            page, anchor = check["url"].split("#")
            assert f'id="{anchor}"' in (site / page).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def spoiled(site, tmp_path_factory):
    """A copy of the site, and a function that adds some HTML to one of its real pages."""
    copy = shutil.copytree(site, tmp_path_factory.mktemp("spoiled") / "html")
    text = (copy / "book/reference/bibliography.html").read_text(encoding="utf-8")

    def spoil(html):
        bad = text.replace("</h1>", f"</h1>{html}")
        (copy / "book/reference/bad.html").write_text(bad, encoding="utf-8")
        return copy, "book/reference/bad.html"

    return spoil


@pytest.mark.parametrize(
    ("fault", "html"),
    [
        ("MathJax error", r'<span class="math">\(\nosuchmacro x\)</span>'),
        ("MathJax error", r'<span class="math">\(x^2^3\)</span>'),
        ("raw TeX", "<p>left as $x + y$ in the text</p>"),
        ("raw TeX", r"<p>\(x + y\)</p>"),
        ("broken image", '<img src="nowhere.png" alt="A figure.">'),
        ("no alt text", '<img src="../../_static/file.png">'),
        ("broken link", '<a href="nowhere.html">page</a>'),
        ("broken link", '<a href="bibliography.html#nowhere">anchor</a>'),
        ("failed request", '<script src="nowhere.js"></script>'),
        ("script error", "<script>noSuchFunction()</script>"),
        ("wide display", '<div class="math">\\[' + "x + " * 30 + "x\\]</div>"),
        ("sideways scroll", '<details><div style="width: 600px">wide</div></details>'),
    ],
)
def test_each_detector_fires(phone, spoiled, fault, html):
    assert any(found.startswith(fault) for found in proofread(phone, *spoiled(html)))


def test_an_outside_request_is_reported_and_never_sent(phone, spoiled):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/font.css"
        found = proofread(phone, *spoiled(f'<link rel="stylesheet" href="{address}">'))
        assert f"outside request: {address}" in found
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
