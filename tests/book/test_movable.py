"""The movable figures: their numbers against the package, and their controls on the real pages."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import wishart_theory as wt
from wishart_theory import functionals

pytestmark = pytest.mark.browser

MODEL = Path(__file__).parents[2] / "book/_static/movable/model.js"
NULL_LAW = stats.chi2(10, scale=0.1)


@pytest.fixture
def model(phone):
    phone.add_script_tag(path=MODEL)
    return lambda name, *args: phone.evaluate(f"(args) => wishartModel.{name}(...args)", list(args))


def turned(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    rotation = np.array([[c, -s], [s, c]])
    return rotation @ np.diag([4.0, 1.0]) @ rotation.T


def standardised(t, b):
    centre = wt.constants.A(1, b) * functionals.V1(1, 10, 0.1)
    return b**0.25 * (t - centre) / np.sqrt(wt.constants.v(1) * functionals.V2(2, 10, 0.1))


def test_kernel_and_overlap_match_the_package(model):
    for b in (0.02, 0.3, 2):
        for x, s in [(0.3, 0.5), (1, 1), (3.5, 2)]:
            expected = wt.WishartKDE([x], bandwidth=b).pdf(np.array([[s]]))
            assert model("kernel", x, s, b) == pytest.approx(expected, rel=1e-10, abs=0)
        for degrees in (0, 35, 90):
            y = model("turned", [4, 1], np.radians(degrees))
            expected = np.exp(wt.log_overlap(turned(0), turned(degrees), b))
            found = model("overlap", turned(0).tolist(), y, b)
            assert found == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("m", [10, 100, 1000])
def test_statistic_and_its_scaling_match_the_package(model, m):
    b = 1 / (2 * m)
    x, y = NULL_LAW.rvs((2, m), random_state=m)
    t = np.exp(wt.log_statistic(x, y[3:], b))
    assert model("statistic", x.tolist(), y[3:].tolist(), b) == pytest.approx(t, rel=1e-9)
    assert model("standardise", t, b) == pytest.approx(standardised(t, b), abs=1e-9)


def test_sampler_draws_from_the_null_law(model, phone):
    draws = np.array(phone.evaluate("wishartModel.nullSampler(30)(20000)"))
    assert stats.kstest(draws, NULL_LAW.cdf).pvalue > 1e-4
    assert stats.kstest(draws, stats.chi2(9, scale=1 / 9).cdf).pvalue < 1e-2
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 4.5 / np.sqrt(draws.size)


def press(phone, site, chapter, key, *, shown):
    """Press a key on a figure's first slider, and return the numbers then printed under it."""
    phone.goto((site / f"book/{chapter}.html").as_uri())
    phone.evaluate("MathJax.startup.promise")
    figure = phone.locator(".movable")
    figure.scroll_into_view_if_needed()
    before = figure.locator("svg").first.inner_html()
    figure.get_by_role("slider").first.press(key)
    assert figure.get_by_role("slider").first.get_attribute("aria-valuetext") == shown
    readout = figure.locator(".readout:not([aria-busy=true])").inner_text()
    assert figure.locator("svg").first.inner_html() != before
    return [float(number) for number in re.findall(r"-?\d+\.\d+", readout)]


def test_every_allocation_is_equally_likely(model, phone):
    deals = phone.evaluate("""() => {
        const uniform = wishartModel.uniformSource(5);
        const deal = () => wishartModel.relabel([1, 2], [4, 8, 16], uniform)[0];
        return Array.from({ length: 10000 }, deal);
    }""")
    counts = np.unique(np.sum(deals, axis=1), return_counts=True)[1]
    assert len(counts) == 10 and stats.chisquare(counts).pvalue > 1e-4


def test_shuffling_approaches_the_exact_p_value(phone, site):
    first = np.array([0.5, 0.65, 0.8, 0.9, 1.05, 1.2, 1.4, 1.7])
    second = 1.6 * np.array([0.55, 0.7, 0.75, 0.95, 1.1, 1.25, 1.3, 1.6])
    exact = wt.two_sample_test(first, second, bandwidth=0.05, n_resamples=20_000)
    (observed,) = press(phone, site, "06-permutation", "ArrowLeft", shown="1.6")
    assert observed == pytest.approx(exact.statistic, abs=5e-4)
    figure = phone.locator(".movable")
    for name in ["Shuffle once", *["Shuffle 500 times"] * 8]:
        figure.get_by_role("button", name=name).click()
    readout = figure.locator(".readout:not([aria-busy=true])").inner_text()
    reached, pvalue = re.search(r"So far (\d+) of 4001 .* = (\S+)\.", readout).groups()
    assert float(pvalue) == pytest.approx((1 + int(reached)) / 4002, abs=5e-4)
    assert stats.binomtest(int(reached), 4001, exact.pvalue).pvalue > 1e-5
    figure.get_by_role("button", name="Start again").click()
    assert "So far" not in figure.locator(".readout").inner_text()


def test_kernel_figure_follows_the_keyboard(phone, site):
    numbers = press(phone, site, "03-kde", "ArrowRight", shown="0.14")
    law = stats.wishart(1 / 0.14 + 2, 0.14)
    assert numbers == pytest.approx([law.mean(), np.sqrt(law.var())], abs=0.005)


def test_overlap_figure_follows_the_keyboard(phone, site):
    _, overlap, percent = press(phone, site, "05-overlap", "ArrowRight", shown="35°")
    peak, expected = (np.exp(wt.log_overlap(turned(0), turned(a), 0.1)) for a in (0, 35))
    assert overlap == pytest.approx(expected, rel=5e-4)
    assert percent == pytest.approx(100 * expected / peak, abs=0.05)


def test_null_figure_has_the_exact_mean(phone, site):
    mean, spread, *_ = press(phone, site, "10-slow-limit", "Home", shown="40")
    b, s = 1 / 40, np.linspace(0.01, 6, 600)
    overlaps = np.exp(wt.log_overlap(s[:, None, None, None], s[None, :, None, None], b))
    off_diagonal = integrate.trapezoid(
        integrate.trapezoid(overlaps * NULL_LAW.pdf(s), s) * NULL_LAW.pdf(s), s
    )
    exact = standardised(wt.constants.A(1, b) * functionals.V1(1, 10, 0.1) - off_diagonal, b)
    assert mean == pytest.approx(exact, abs=4.5 * spread / np.sqrt(2000) + 0.005)
