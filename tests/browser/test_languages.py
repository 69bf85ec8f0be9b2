"""Every page on a phone, in both languages: no overflow, no serious axe finding, no English."""

import functools
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from marsad.components.header import NAVIGATION
from marsad.components.translations import LANGUAGES, catalogue
from marsad.data.reports.outbreak import SERIES_LABELS
from marsad.models.catalog import catalog_ids, load_model

PATHS = [path for paths in NAVIGATION.values() for path in paths]
# Folded parts, chart labels and what only a screen reader says are all text.
TEXTS = """() => {
    const kept = 'code, math, textarea, style, [lang=en], [translate=no]';
    const frame = document.querySelector('.frame');
    const walker = document.createTreeWalker(frame, NodeFilter.SHOW_TEXT);
    const texts = [];
    while (walker.nextNode()) {
        const node = walker.currentNode;
        const marked = node.parentElement.closest(kept);
        if (!marked || marked.contains(frame)) texts.push(node.data);
    }
    for (const name of ['aria-label', 'placeholder', 'title', 'alt']) {
        for (const each of frame.querySelectorAll(`[${name}]`)) {
            texts.push(each.getAttribute(name));
        }
    }
    return texts;
}"""
# The "region" rule is slow and never serious, and axe cannot judge the inside of a drawing.
AXE = """async () => (await axe.run(
    { exclude: ['.main-svg'] },
    { resultTypes: ['violations'], iframes: false, rules: { region: { enabled: false } } },
)).violations"""
ENGLISH_WORD = re.compile(r"(?<![\w-])[A-Za-z][a-z]{2,}(?![\w-])")


@functools.cache
def latin_that_belongs():
    """Words that the translation itself keeps, and the names used in model files."""
    kept = " ".join(re.sub(r"\{.*?\}|\|\w+:", "", text) for text in catalogue("ar").values())
    symbols = {name for model in catalog_ids() for name in load_model(model).parameters}
    return set(ENGLISH_WORD.findall(kept)) | symbols | set(SERIES_LABELS)


def faults_of(app, language):
    page = app.page
    if (extra := page.evaluate("document.documentElement.scrollWidth - innerWidth")) > 0:
        yield f"{extra} px of sideways overflow"
    for finding in page.evaluate(AXE):
        if finding["impact"] in ("serious", "critical"):
            yield f"{finding['id']}: {finding['nodes'][0]['html'][:160]}"
    if language == "ar":
        belongs = latin_that_belongs()
        for text in dict.fromkeys(page.evaluate(TEXTS)):
            if words := set(ENGLISH_WORD.findall(text)) - belongs:
                yield f"English {sorted(words)[:3]} in {text[:120]!r}"


def test_every_page_suits_a_phone_and_a_screen_reader(app):
    app.page.set_viewport_size({"width": 390, "height": 800})
    fonts, faults = [], []
    app.page.on("request", lambda sent: ".woff2" in sent.url and fonts.append(sent.url))
    # One test, so that the second language finds every fit in the server's cache.
    for language in LANGUAGES:
        app.open(f"/nowhere?lang={language}")
        app.page.evaluate(Axe().axe_script)
        for path in PATHS:
            # Within the app: loading its scripts for each page would take longer than the checks.
            app.page.evaluate("link => marsad.go(link)", link := f"{path}?lang={language}")
            app.page.locator(f"nav a[aria-current=page][href^='{path}']").wait_for(state="attached")
            app.wait()
            faults += [f"{link}: {fault}" for fault in faults_of(app, language)]
        assert bool(fonts) == (language == "ar")
    assert not faults, "\n".join(faults)


def test_explore_in_arabic_works_by_keyboard(app):
    page, keys = app.page, app.page.keyboard

    def tab_to(selector):
        for _press in range(80):
            keys.press("Tab")
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    app.open("/?model=sir")
    tab_to("[data-language=ar]")
    with page.expect_navigation():
        keys.press("Enter")
    app.wait()
    assert "model=sir" in page.url
    expect(page.locator(".frame")).to_have_attribute("dir", "rtl")

    tab_to(".skip")
    keys.press("Enter")
    for _box in ("data set", "place"):
        tab_to("input[aria-haspopup=listbox]")
    keys.press("Control+A")
    keys.type("قطر")
    keys.press("ArrowDown")
    keys.press("Enter")
    page.wait_for_url("**region=Qatar**")
    app.wait()
    expect(page.locator("figcaption").first).to_contain_text("قطر")
    expect(page.locator(".xtick").first).to_contain_text(re.compile("[ء-ي]"))

    tab_to(".mantine-DateInput-input")
    expect(page.locator(".mantine-DateInput-calendarHeaderLevel")).to_have_text(re.compile("[ء-ي]"))
    tab_to(".slider [role=slider]")
    keys.press("ArrowUp")
    page.wait_for_url("**set.**")
