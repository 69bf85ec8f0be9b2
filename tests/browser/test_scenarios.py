import json
import re

from playwright.sync_api import expect


def press(app, name):
    app.page.get_by_role("button", name=name, exact=True).click()
    app.wait()


def test_edit_duplicate_undo_save_and_load(app, tmp_path):
    page = app.page
    app.open(
        "/scenarios?basis=parameters&model=seir&spread=0&from=2021-01-01&hospital.icu_beds=500"
    )
    before = app.traces("scenario-chart")
    box = page.get_by_role("slider", name="Contacts up by").bounding_box()
    page.mouse.move(box["x"] + 8, box["y"] + 8)
    page.mouse.down()
    cell = page.locator("#compare-1-peak_day")
    peak = cell.inner_text()
    page.mouse.move(box["x"] + 120, box["y"] + 8, steps=3)
    # The button is still down, and the overlay has moved.
    page.wait_for_function(
        "y => document.querySelector('#scenario-chart .js-plotly-plot').data[1].y[40] > y",
        arg=1.05 * before["Reopen"][40],
    )
    page.mouse.up()
    expect(cell).not_to_have_text(peak)
    app.wait()
    assert app.traces("scenario-chart")["Tighten"] == before["Tighten"]

    page.get_by_text("Add a change").click()
    press(app, "New variant")
    expect(page.get_by_role("slider", name="More transmissible")).to_be_focused()
    press(app, "Duplicate")
    page.get_by_label("Name", exact=True).fill("<b>Mine</b>")
    expect(page.locator(".side-by-side")).to_contain_text("<b>Mine</b>")
    press(app, "Delete")
    expect(page.locator(".chip")).to_have_count(3)
    press(app, "Undo")
    expect(page.locator(".chip")).to_have_count(4)

    with page.expect_download() as download:
        press(app, "Save to a file")
    saved = json.loads(download.value.path().read_text())
    assert saved["scenarios"][3]["changes"] == saved["scenarios"][0]["changes"]
    for text, chips in (("{", 4), (json.dumps(saved | {"scenarios": saved["scenarios"][3:]}), 1)):
        (tmp_path / "plan.json").write_text(text)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Load a file").click()
        chooser.value.set_files(tmp_path / "plan.json")
        expect(page.locator("#scenario-message")).to_contain_text(
            "Loaded" if chips == 1 else "damaged"
        )
        expect(page.locator(".chip")).to_have_count(chips)


def test_the_briefing_prints_on_two_pages(app, tmp_path):
    page = app.page
    app.open("/briefing?hospital.icu_beds=3000")
    page.get_by_label("Your remarks").fill("<script>alert(1)</script> Decision due on Sunday.")
    expect(page.frame_locator(".briefing-preview").locator(".remarks")).to_contain_text("<script>")
    with page.expect_download() as download:
        page.get_by_role("button", name="Web page, to print").click()
    download.value.save_as(tmp_path / "briefing.html")
    page.goto((tmp_path / "briefing.html").as_uri())
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 2


def test_remarks_typed_just_before_a_download_are_in_it(app):
    app.open("/briefing")
    app.page.get_by_label("Your remarks").press_sequentially("Wards are full.")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Web page, to print").click()
    assert "Wards are full." in download.value.path().read_text("utf-8")


def test_the_first_edit_puts_the_opening_day_in_the_link(app):
    page = app.page
    app.open("/scenarios")
    day, before = page.get_by_label("Fit to").input_value(), app.traces("scenario-chart")
    name = page.get_by_label("Name", exact=True)
    name.click()
    name.press_sequentially(" early", delay=150)
    expect(page.locator(".side-by-side")).to_contain_text("Reopen early")
    assert f"to={day}" in page.url
    app.open(page.url)
    assert app.traces("scenario-chart")["Tighten"] == before["Tighten"]
