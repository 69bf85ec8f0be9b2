from playwright.sync_api import expect

from tests.components.overview.test_overview import egypt, table


def send(page, button, weeks):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    content = table(egypt(weeks)).encode()
    chooser.value.set_files({"name": "Weekly.csv", "mimeType": "text/csv", "buffer": content})


def test_a_files_places_are_kept_updated_and_shown_together(app):
    page = app.page
    app.open("/data")
    send(page, "Choose a file", 29)
    page.get_by_role("button", name="Add to my data").click()
    send(page, "Update with a newer file", 30)
    expect(page.get_by_text("and now go to 27 Jul 2030")).to_be_visible()
    page.get_by_role("button", name="Update Weekly").click()
    expect(page.get_by_role("button", name="Go back to the earlier version")).to_be_visible()
    page.locator(".upload").get_by_role("link", name="Overview").click()
    expect(page.get_by_text("Needing attention: Cairo.")).to_be_visible()
    expect(page.locator("#overview-map .js-fill").first).to_be_attached()
    page.get_by_role("button", name="Place", exact=True).click()
    expect(page.locator(".places tbody th").first).to_have_text("=Camp")
    page.get_by_role("link", name="Aswan").click()
    expect(page.get_by_label("Region", exact=True).and_(page.locator("input"))).to_have_value(
        "Aswan"
    )


def test_a_late_place_is_named_on_every_page(app):
    page, places = app.page, egypt()
    places["Cairo"] = places["Cairo"][:-1]
    app.open("/data")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file").click()
    content = table(places).encode()
    chooser.value.set_files({"name": "Late.csv", "mimeType": "text/csv", "buffer": content})
    lacks = page.get_by_text("The latest count, to 27 Jul 2030, lacks: Cairo.").first
    expect(lacks).to_be_visible()
    page.get_by_text("More choices").click()
    app.choose("Holidays of", "Egypt")
    page.get_by_role("button", name="Add to my data").click()
    page.locator(".upload").get_by_role("link", name="Overview").click()
    app.wait()
    query = page.url.partition("?")[2]
    for path in ("overview", "forecast", "scenarios", "compare"):
        app.open(f"/{path}?{query}")
        expect(lacks).to_be_visible()
