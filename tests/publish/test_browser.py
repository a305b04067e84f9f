"""The report in a real browser, offline, at desktop and phone width and in print."""

import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = [
    pytest.mark.xdist_group("demo"),
    pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH"),
]
A4_TEXT_PIXELS = 688


@pytest.fixture(scope="module")
def page(demo):
    file = demo.results(2011) / "report.html"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page, faults = browser.new_context(offline=True).new_page(), []
        page.on("pageerror", faults.append)
        page.on("request", lambda r: r.url.startswith(("data:", file.as_uri())) or faults.append(r))
        page.goto(file.as_uri())
        assert not faults and file.stat().st_size < 15e6
        yield page
        browser.close()


def pages_in(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf))


def overflow(page):
    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


def test_the_first_screen_has_every_headline(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    boxes = [card.bounding_box() for card in page.locator(".card .value").all()]
    assert len(boxes) == 7 and max(box["y"] + box["height"] for box in boxes) <= 800
    assert "2010–11" in page.locator("h1").inner_text()


def test_contents_lead_to_headings_and_figures_are_drawn(page):
    lost = "links => links.map(a => a.hash).filter(h => !document.getElementById(h.slice(1)))"
    assert page.eval_on_selector_all("a[href^='#']", lost) == []
    widths = page.eval_on_selector_all("img", "images => images.map(i => i.naturalWidth)")
    assert len(widths) > 20 and min(widths) > 500


@pytest.mark.parametrize("width", [1280, 360])
def test_any_section_is_two_taps_from_the_foot_of_the_page(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.evaluate("scrollTo(0, document.body.scrollHeight)")
    box = page.get_by_role("button", name="Contents").bounding_box()
    page.mouse.click(box["x"] + 5, box["y"] + 5)
    page.locator("#menu a[href='#section-seabird']").click()
    bar, heading = (page.locator(name).bounding_box() for name in (".bar", "#section-seabird h2"))
    assert bar["height"] <= heading["y"] < 200 and not page.locator("#menu").is_visible()


@pytest.mark.parametrize("width", [1280, 360])
def test_the_page_never_scrolls_sideways(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    assert overflow(page) <= 0


def test_every_table_fits_the_printed_page(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_PIXELS, "height": 1000})
    assert overflow(page) <= 0
    assert pages_in(page.pdf(prefer_css_page_size=True)) > 20


def test_the_brief_has_every_headline_on_two_pages_and_leads_to_the_report(page):
    cards = page.locator(".card .what").all_inner_texts()
    brief = page.context.new_page()
    brief.goto(page.url.partition("report.html")[0] + "brief.html")
    assert brief.locator(".title").all_inner_texts() == cards
    assert pages_in(brief.pdf(format="Letter")) <= 2
    anchors = brief.eval_on_selector_all("article > a", "links => links.map(a => a.hash.slice(1))")
    assert page.evaluate("ids => ids.filter(id => !document.getElementById(id))", anchors) == []
