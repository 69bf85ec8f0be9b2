import csv
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

X_RANGE = "document.querySelector('#fit-chart .js-plotly-plot')._fullLayout.xaxis.range"


def state(app):
    return {key: values[0] for key, values in parse_qs(urlsplit(app.page.url).query).items()}


def press_slider(app, name):
    box = app.page.get_by_role("slider", name=name).bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    return x, y


def test_choose_qatar_drag_a_slider_and_reopen_the_link(app):
    page = app.page
    app.open("/")
    expect(page.locator("#fit-title")).to_contain_text("SEIQRDP fitted to COVID-19 in Egypt")
    app.choose("Region", "Qatar")
    expect(page.locator("#fit-title")).to_contain_text("SEIQRDP fitted to COVID-19 in Qatar")
    best = app.traces("fit-chart")
    assert abs(best["Cases"][-1] / best["Cases, reported"][-1] - 1) < 0.15
    assert "Cases, 95% band, low" in best

    area = page.locator("#fit-chart .nsewdrag").first.bounding_box()
    page.mouse.move(area["x"] + 100, area["y"] + 50)
    page.mouse.down()
    page.mouse.move(area["x"] + 400, area["y"] + 55, steps=3)
    page.mouse.up()
    zoomed = page.evaluate(X_RANGE)

    x, y = press_slider(app, "Transmission rate")
    page.mouse.move(x + 25, y, steps=4)
    # The button is still down: the curve follows the drag, not the release.
    expect(page.locator("#fit-title")).to_contain_text("with chosen values")
    assert app.traces("fit-chart")["Cases"][-1] > best["Cases"][-1]
    line = page.locator("#fit-chart .js-line").first
    midway = line.get_attribute("d")
    page.mouse.move(x + 20, y)
    expect(line).not_to_have_attribute("d", midway)
    page.mouse.up()
    page.wait_for_url("**set.beta=*")
    app.wait()
    assert page.evaluate(X_RANGE) == zoomed
    moved, link = app.traces("fit-chart"), page.url

    app.open(link)
    assert app.traces("fit-chart") == moved
    assert page.evaluate(X_RANGE) != zoomed
    box = page.get_by_role("textbox", name="Transmission rate (beta)")
    expect(box).to_have_value(state(app)["set.beta"])

    page.get_by_role("button", name="Back to best fit").click()
    app.wait()
    assert state(app) == {"region": "Qatar"}
    assert app.traces("fit-chart")["Cases"] == best["Cases"]
    page.go_back()
    expect(page.locator("#fit-title")).to_contain_text("with chosen values")


def test_typed_values_dates_and_display_go_into_the_link(app):
    page = app.page
    app.open("/?model=sir")
    box = page.get_by_role("textbox", name="Transmission rate (beta)")
    box.fill("0.6")
    box.press("Enter")
    page.get_by_role("textbox", name="Recovery rate (gamma)").fill("0.2")
    page.keyboard.press("Tab")
    expect(page.locator("#headline-r0")).to_have_text("3")
    page.wait_for_url("**set.gamma=*")
    page.get_by_text("Cumulative", exact=True).click()
    page.wait_for_url("**counts=cumulative*")
    page.get_by_text("Daily", exact=True).click()
    page.get_by_label("Fit to", exact=True).fill("2020-07-01")
    page.keyboard.press("Enter")
    expect(page.locator("#fit-title")).to_contain_text("to 1 Jul 2020")
    assert state(app) == {"model": "sir", "counts": "daily", "to": "2020-07-01"}

    page.get_by_label("Fit from", exact=True).click()
    page.get_by_role("button", name="25 March 2020").click()
    expect(page.locator("#fit-title")).to_contain_text("25 Mar 2020")

    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").first.click()
    rows = list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))
    column = rows[0].index("Cases, reported (New a day)")
    assert {row[0]: row[column] for row in rows}["2020-06-19"] == "1774"
    for kind, start in (("PNG", b"\x89PNG"), ("SVG", b"<svg")):
        with page.expect_download() as download:
            page.get_by_role("button", name=kind).first.click()
        assert download.value.path().read_bytes().startswith(start)


def test_a_damaged_link_falls_back_and_says_so(app):
    app.open("/?region=Qatr&horizon=99999999&per=dozen&scale=log")
    alert = app.page.get_by_role("alert")
    expect(alert).to_have_text("There is no region “Qatr”. Did you mean Qatar?")
    app.page.get_by_role("button", name="Open the built-in data").click()
    expect(app.page.locator("[data-problem*='“99999999” was not used']")).to_be_visible()
    for words in ("could not be used", "per"):
        expect(alert).to_contain_text(words)
    expect(app.page.locator("#fit-title")).to_contain_text("fitted to COVID-19 in Egypt")
    app.page.get_by_role("button", name="Dismiss").click()
    expect(alert).to_have_count(0)
    assert state(app) == {"scale": "log"}
