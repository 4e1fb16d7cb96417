"""Each kind of page in a real browser, which is looked for on the PATH."""

import re
import shutil
import warnings
from base64 import b64decode
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import tailfit as tf

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needs_browser = pytest.mark.skipif(not BROWSER, reason="NOT TESTED: no Chromium on the PATH")
PRINTED_WIDTH, PRINTED_HEIGHT = 680, 1001  # A4 within the page's margins, in CSS pixels
CLIPPED = """() => [document.documentElement, ...document.querySelectorAll('.scroll, td, th, p')]
    .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText.slice(0, 60))"""


@pytest.fixture(scope="module", params=["plain", "sections", "segments", "backtest"])
def path(request, tmp_path_factory):
    """A page of each kind."""
    if request.param == "sections":
        return request.getfixturevalue("all_sections") / "report.html"
    path = tmp_path_factory.mktemp("page") / "report.html"
    if request.param == "plain":
        request.getfixturevalue("full_report").to_html(path)
        return path
    names = ["<script>$x^$" + "Commercial_" * 8, "Home", "Motor"] * 199 + ["thin"] * 3
    dates = np.datetime64("2015-01-01") + np.arange(600) * 3
    claims = tf.Claims(1e6 * tf.Pareto(1.5).sample(600, 0), dates, segments=names)
    make = tf.fit_segments if request.param == "segments" else tf.backtest
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        make(claims, threshold=2e6, draws=40, workers=1).report().to_html(path)
    return path


@pytest.fixture(scope="module")
def opened(path):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER)
        page, asked = browser.new_context(offline=True).new_page(), []
        page.on("request", lambda request: asked.append(request.url))
        # A request that the page's own policy blocks shows only in the console.
        page.on("console", lambda message: asked.append(message.text))
        page.on("pageerror", lambda error: asked.append(str(error)))
        page.goto(path.as_uri())
        yield page, [url for url in asked if url != path.as_uri() and not url.startswith("data:")]
        browser.close()


@needs_browser
def test_nothing_is_fetched_and_every_image_shows(opened):
    page, asked = opened
    assert asked == []
    assert set(page.evaluate("[...document.images].map(i => i.naturalWidth > 0)")) == {True}
    # The page's own script and its data, where it has curves.
    assert page.evaluate("document.scripts.length") == 2 * page.locator(".explorer").count()


@needs_browser
@pytest.mark.parametrize(
    ("width", "media"), [(1280, "screen"), (375, "screen"), (PRINTED_WIDTH, "print")]
)
def test_nothing_is_clipped(opened, width, media):
    page, _ = opened
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(media=media)
    assert page.evaluate(CLIPPED) == []


@needs_browser
def test_the_answer_fits_on_the_first_printed_page(opened):
    page, _ = opened
    page.set_viewport_size({"width": PRINTED_WIDTH, "height": 800})
    page.emulate_media(media="print")
    bottom = page.evaluate(
        "document.querySelector('.first, .answer').getBoundingClientRect().bottom + scrollY"
    )
    assert bottom < PRINTED_HEIGHT
    assert 1 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) <= 20


def test_every_axis_is_labelled(path):
    """Matplotlib puts a label's words in a comment, in a group of its own beside the ticks."""
    labels = []
    for image in re.findall('base64,([^"]+)', path.read_text(encoding="utf-8")):
        parser = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
        for group in ElementTree.fromstring(b64decode(image), parser).iter():
            if group.get("id", "").startswith("matplotlib.axis"):
                texts = [each for each in group if each.get("id", "").startswith("text")]
                labels.append(texts[0][0].text if texts else "")
    assert len(labels) >= 4
    assert [label for label in labels if not re.search("[a-z]{3}", label)] == []


@needs_browser
def test_users_text_shows_as_it_was_written(opened, request):
    kind, text = request.node.callspec.params["path"], opened[0].inner_text("body")
    assert ("<script>" in text) == (kind in ("plain", "segments"))
    assert ("</script><b>Excess" in text) == (kind == "sections")


def figure(text):
    return float(text.replace(",", "").rstrip("%"))


def explored(opened):
    page = opened[0]
    page.emulate_media(media="screen")
    page.reload()
    return page


@needs_browser
def test_page_one_is_in_the_boards_words(opened, request):
    if request.node.callspec.params["path"] == "backtest":
        assert opened[0].locator(".first").count() == 0
        return
    first = opened[0].locator(".first")
    assert not re.findall(r"\w+Warning|--[a-z]+|[a-z_]{3,}=|infinite|\blaw\b", first.inner_text())
    assert first.locator("img").count() == 2
    assert 1 <= first.locator(".points li").count() <= 3


@needs_browser
def test_the_reader_moves_the_capital_and_the_level(opened, request):
    kind, page = request.node.callspec.params["path"], explored(opened)
    if kind == "backtest":
        assert page.locator(".explorer").count() == 0
        return
    answer = page.inner_text("#key td.main")
    assert (page.inner_text("#capital-read"), page.inner_text("#ruin")) == (answer, "0.5%")
    assert page.locator("#programme").is_visible() == (kind == "sections")
    page.press("#capital-slider", "ArrowRight")
    assert figure(page.inner_text("#capital-read")) > 0.9 * figure(answer)
    assert figure(page.inner_text("#ruin")) <= 0.5
    page.press("#level-slider", "Home")
    period = figure(page.inner_text("#level-shown").split()[0])
    assert figure(page.inner_text("#ruin")) == pytest.approx(100 / period)
    assert figure(page.inner_text("#capital-read")) < figure(answer)
    if kind == "sections":
        page.reload()
        page.select_option("#programme", index=1)
        gross = page.inner_text("#key td:nth-of-type(2)")
        assert (page.inner_text("#capital-read"), page.inner_text("#ruin")) == (gross, "0.5%")
        page.select_option("#programme", index=2)
        assert page.inner_text("#name") == "</script><b>Excess"
    assert opened[1] == []


@needs_browser
def test_without_scripts_the_figures_stay_and_the_controls_go(opened, path):
    context = opened[0].context.browser.new_context(offline=True, java_script_enabled=False)
    page = context.new_page()
    page.goto(path.as_uri())
    assert not page.locator(".controls").is_visible()
    if page.locator(".explorer").count():
        answer = page.inner_text("#key td.main")
        assert page.inner_text("#capital-read") == page.inner_text("#levels td.main") == answer
    context.close()
