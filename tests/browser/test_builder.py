"""“Saved” means that what is on the screen was saved."""

import pytest
from playwright.sync_api import expect


def type_into(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


def save(page):
    page.locator("[data-section=builder-toolbar] .primary").click()


def saved_r0(app):
    app.open("/builder")
    app.page.get_by_role("button", name="Mine", exact=True).click()
    expect(app.page.get_by_label("Name", exact=True)).to_have_value("Mine")
    app.wait()
    return app.page.locator("#builder-r0").inner_text()


@pytest.fixture
def said(app):
    """The builder's message, on a model named Mine whose R0 is 3."""
    app.open("/builder?model=sir")
    type_into(app.page, "Name", "Mine")
    expect(app.page.get_by_role("heading", name="Mine")).to_be_visible()
    app.wait()
    return app.page.locator("#builder-message")


@pytest.fixture
def cut(app):
    """Cuts the network; calling it mends it."""
    app.page.context.set_offline(True)
    yield lambda: app.page.context.set_offline(False)
    app.problems[:] = [p for p in app.problems if "net::ERR" not in p and "Callback" not in p]


def test_saving_over_another_model_asks_first(app, said):
    save(app.page)
    expect(said).to_contain_text("Saved.")
    for agree, message, r0 in ((False, "Nothing was saved", 3), (True, "Saved.", 1.5)):
        saved_r0(app)
        type_into(app.page, "Rate: flow 2", "2 * gamma * I")
        app.page.once("dialog", lambda d, agree=agree: d.accept() if agree else d.dismiss())
        save(app.page)
        expect(said).to_contain_text(message)
        assert saved_r0(app) == f"R0 is {r0}."


def test_an_edit_made_during_a_cut_is_in_the_saved_model(app, said, cut):
    type_into(app.page, "Rate: flow 2", "2 * gamma * I")
    save(app.page)
    expect(said).to_contain_text("not saved")
    cut()
    expect(said).to_contain_text("Saved.")
    assert saved_r0(app) == "R0 is 1.5."


def test_a_model_that_was_never_drawn_is_not_saved(app, said, cut):
    app.page.get_by_role("button", name="Start blank").click()
    expect(app.page.locator(".offline")).to_be_visible()
    cut()
    save(app.page)
    expect(said).to_contain_text("Nothing was saved")
    expect(app.page.get_by_label("Name", exact=True)).to_have_value("My model")


def test_a_refused_edit_stops_the_save(app, said):
    app.page.get_by_text("TOML", exact=True).click()
    source = app.page.get_by_label("The model as TOML")
    source.fill(source.input_value() + "#" * 200_000)
    for _ in range(2):
        save(app.page)
        expect(said).to_contain_text("characters at most")
        app.wait()
    expect(app.page.get_by_text("Nothing is saved yet.")).to_be_visible()
