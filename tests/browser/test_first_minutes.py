"""A newcomer on a laptop, a teacher on a projector, and a student on a phone."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from marsad.data.countries import all_countries
from tests.browser.conftest import App
from tests.browser.test_languages import faults_of


def keys(page):
    return {key: values[0] for key, values in parse_qs(urlsplit(page.url).query).items()}


def drag(page, handle, pixels):
    box = page.get_by_role("slider", name=handle).first.locator("span").bounding_box()
    page.mouse.move(box["x"] + 13, box["y"] + 13)
    page.mouse.down()
    page.mouse.move(box["x"] + 13 + pixels, box["y"] + 13, steps=4)
    page.mouse.up()


def type_number(app, label, text):
    box = app.page.get_by_role("textbox", name=label)
    box.press("Control+A")
    box.press_sequentially(text)
    box.press("Enter")
    app.page.wait_for_timeout(400)
    app.wait()


def test_explore_fits_a_laptop_and_its_choices_follow_the_user(app):
    page = app.page
    page.set_viewport_size({"width": 1366, "height": 768})
    app.open("/")
    expect(page.locator(".stays .chart")).to_be_in_viewport(ratio=1)
    expect(page.locator("#headline-r0")).to_be_in_viewport(ratio=1)
    page.locator(".figure-card .term").first.hover()
    expect(page.get_by_role("tooltip")).to_contain_text("one case infects")
    page.get_by_role("button", name="Hide this line").click()
    expect(page.locator(".welcome")).to_be_hidden()

    aliases = {code: list(names) for code, names in all_countries().items()}
    wanted = {"USA": "USA", "uk": "GBR", "UAE": "ARE", "Britain": "GBR", "Palest": "PSE"}
    wanted |= {"الاردن": "JOR", "الامارات": "ARE", "أمريكا": "USA", "سعوديه": "SAU"}
    found = page.evaluate(
        """([aliases, typed]) => typed.map(search => dashMantineFunctions.findPlace({ search,
            options: Object.entries(aliases).map(([value, names]) => ({ value, label: names[2] })),
        }, { aliases })[0].value)""",
        [aliases, list(wanted)],
    )
    assert found == list(wanted.values())

    app.follow("Policy")
    assert keys(page) == {"region": "Egypt"}
    app.follow("Explore")
    drag(page, "Last day of the fit", -40)
    page.wait_for_url("**to=2020-07-**")
    app.wait()
    expect(page.get_by_label("Fit to")).to_have_value(keys(page)["to"])
    type_number(app, "Transmission rate (beta)", "١٫٥")
    assert keys(page)["set.beta"] == "1.5" and "Best fit" in app.traces("fit-chart")
    number = page.locator("#headline-r0").inner_text()
    app.follow("Learn", "Chance")
    expect(page.locator("#chance-r0")).to_have_text(number)

    app.open("/briefing?region=Qatar&to=2020-07-11")
    app.follow("Forecast")
    assert keys(page).items() >= {("region", "Qatar"), ("as_of", "2020-07-11")}
    app.open("/chance?model=logistic")
    page.get_by_role("button", name="Use SEIR instead").click()
    expect(page.locator("#chance-r0")).to_have_text("5")


def test_a_student_s_model_opens_in_the_sandbox_and_is_presented(app):
    page = app.page
    page.set_viewport_size({"width": 1280, "height": 720})
    app.open("/builder?model=sir&value.beta=0.319")
    page.get_by_role("main").get_by_role("link", name="Explore").click()
    expect(page.locator("#headline-r0")).to_have_text("3.19")
    type_number(app, "Infectious period", "5")
    type_number(app, "Cut in transmission", "60")
    expect(page.locator("#headline-r0")).to_have_text("3.19")
    assert keys(page)["set.gamma"] == "0.2"
    peak = page.locator("#headline-peak").inner_text()
    page.get_by_role("button", name="Pin this curve").click()
    app.wait()
    page.locator(".handle").press("PageDown")
    page.wait_for_url("**day=33**")
    drag(page, "The intervention begins on day", -60)
    expect(page.locator("#headline-peak")).not_to_have_text(peak)
    app.wait()
    assert {"Pinned", "With no intervention"} <= set(app.traces("fit-chart"))

    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_role("dialog")).to_contain_text("this computer only")
    expect(page.get_by_role("dialog").get_by_role("textbox")).to_have_value(page.url)
    assert page.get_by_alt_text("QR code").evaluate("image => image.decode().then(() => true)")
    page.keyboard.press("Escape")

    page.evaluate(Axe().axe_script)
    for link in ("/?region=no-data", "/scenarios?basis=parameters", "/chance?runs=40"):
        page.evaluate("link => marsad.go(link)", f"{link}&present=true&pinned=region%3Dno-data")
        page.wait_for_timeout(300)
        app.wait()
        page.get_by_role("button", name="Play").click()
        for part in (".curtain", ".player-stage svg", ".stays .plot", ".side .slider"):
            expect(page.locator(part).locator("visible=true").first).to_be_in_viewport(ratio=0.99)
        assert not list(faults_of(app, "en"))


@pytest.fixture
def phone(browser, address):
    size = {"width": 390, "height": 750}
    with browser.new_context(viewport=size, has_touch=True, is_mobile=True) as context:
        tab = App(context.new_page(), address)
        yield tab
        assert tab.problems == []


def swipe(page, x, y, across, down):
    session = page.context.new_cdp_session(page)
    for step in range(9):
        point = {"x": x + across * step / 8, "y": y + down * step / 8}
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
        page.wait_for_timeout(20)
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_on_a_phone_a_swipe_scrolls_and_the_chart_stays_with_its_sliders(phone):
    page = phone.page
    phone.open("/?model=sir")
    plot = page.locator(".stays .plot")
    expect(plot).to_be_in_viewport(ratio=1)
    span = "document.querySelector('#fit-chart .js-plotly-plot')._fullLayout.xaxis.range"
    before = page.evaluate(span)
    swipe(page, 300, plot.bounding_box()["y"] + 170, -30, -150)
    page.wait_for_function("scrollY > 60")
    assert page.evaluate(span) == before

    thumb = page.locator(".slider [role=slider]").nth(1)
    thumb.focus()
    page.wait_for_timeout(800)
    box = thumb.bounding_box()
    swipe(page, box["x"] + 8, box["y"] + 8, -50, 0)
    page.wait_for_url("**set.**")
    expect(plot).to_be_in_viewport(ratio=0.99)

    phone.open("/lessons?lesson=age")
    page.get_by_role("button", name=re.compile("^Next")).tap()
    expect(page.locator(".question")).to_contain_text("763")
    expect(page.locator(".question")).to_be_in_viewport()

    phone.open("/builder?edit=groups&lang=ar")
    page.evaluate(Axe().axe_script)
    assert not list(faults_of(phone, "ar"))
    phone.open("/builder")
    edges = "all => all.map(each => each.getBoundingClientRect().right)"
    assert max(page.locator(".tick, .remove").evaluate_all(edges)) <= 390
    page.get_by_role("button", name="Start blank").tap()
    expect(page.get_by_label("Name", exact=True)).to_have_value("My model")
