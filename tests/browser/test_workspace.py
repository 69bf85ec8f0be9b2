"""What carries from page to page, and what a box does with a wrong value."""

import json
from datetime import date, timedelta
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

from marsad.components.links import page_link
from marsad.models.studies import preset

CUT = "s.v=2&s.1.name=Masks&s.1.1.kind=cut&s.1.1.percent=30"


def keys(app):
    return dict(parse_qsl(urlsplit(app.page.url).query))


def box(app, label):
    return app.page.get_by_role("textbox", name=label, exact=True)


def test_the_date_follows_the_user_and_so_does_its_removal(app):
    app.open("/forecast?region=Qatar&as_of=2020-09-12")
    app.follow("Learn", "Explore", "Transmission")
    expect(app.page.locator("#rt-title")).to_contain_text("12 Sep 2020")
    box(app, "Rt as of").fill("")
    box(app, "Rt as of").blur()
    app.page.wait_for_url(lambda url: "as_of" not in url)
    app.wait()
    app.follow("Plan")
    assert keys(app) == {"region": "Qatar"}


def test_a_paper_s_settings_are_chips_and_stay_with_its_place(app):
    app.open(page_link("/", preset("alshammari-saudi-arabia")))
    app.page.get_by_role("button", name="Remove: beta1 fixed at 0.267").dblclick(delay=150)
    app.wait()
    assert len([key for key in keys(app) if key.startswith("fix.")]) == 7
    app.choose("Region", "Qatar")
    assert keys(app) == {"region": "Qatar", "model": "seynhr", "noise": "least-squares"}
    expect(app.page.locator(".setting")).to_have_text(["Totals (the papers' least squares)"])


def test_removing_a_knot_keeps_other_edits_and_knots_stay_on_policy(app):
    app.open("/policy")
    rows = app.page.locator(".knots .removes")
    count = rows.count()
    app.page.locator(".knots .mantine-NumberInput-input").first.fill("0.25")
    rows.last.click()
    app.page.wait_for_url("**knots=**")
    app.wait()
    knots = json.loads(keys(app)["knots"])
    assert (len(knots), knots[0][1]) == (count - 1, 0.25)
    app.follow("Fit")
    assert keys(app) == {"region": "Saudi Arabia"}


def test_buttons_take_what_was_just_typed_and_the_words_along(app):
    app.open(f"/scenarios?region=Qatar&to=2020-07-11&{CUT}&hospital.beds=8000&title=Week+28")
    brief = app.page.get_by_role("link", name="Make a briefing of this")
    app.page.locator("input[id*='\"hospital.beds\"']").fill("6000")
    brief.click()
    expect(app.page.locator("h1")).to_have_text("Briefing")
    app.wait()
    work = {"hospital.beds": "6000", "title": "Week 28", "s.1.name": "Masks"}
    assert keys(app).items() >= work.items()
    app.follow("Forecast")
    app.page.get_by_role("link", name="See the full backtest").click()
    expect(app.page.locator("h1")).to_have_text("Backtest")
    assert keys(app).items() >= work.items()


def test_a_wrong_value_is_explained_beside_its_box(app):
    app.open("/")
    beside = app.page.locator("[data-problem]")
    box(app, "Transmission rate (beta)").fill("-1")
    box(app, "Transmission rate (beta)").press("Enter")
    expect(app.page.locator(".slider[data-problem*='“-1” was not used']")).to_be_visible()
    expect(app.page.get_by_text("Part of this link")).to_be_hidden()
    expect(box(app, "Transmission rate (beta)")).not_to_have_value("-1")

    app.open("/forecast")
    used = box(app, "As of").input_value()
    box(app, "As of").fill("01/07/2020")
    box(app, "As of").blur()
    expect(beside).to_have_attribute(
        "data-problem", "“01/07/2020” was not used. Write the date as YYYY-MM-DD."
    )
    expect(box(app, "As of")).to_have_value(used)

    app.open("/forecast?scale=sideways")
    expect(app.page.get_by_text("Part of this link")).to_be_visible()


def test_a_link_to_data_that_are_gone_shows_the_explanation_alone(app):
    app.open(f"/briefing?region=upload:{'0' * 32}&hospital.beds=123")
    expect(app.page.get_by_role("alert")).to_have_count(1)
    expect(app.page.locator("iframe, #briefing-html, input")).to_have_count(0)
    app.page.get_by_role("button", name="Open the built-in data").click()
    expect(app.page.locator("iframe")).to_be_visible()
    assert keys(app) == {}


def test_another_disease_of_a_data_set_keeps_the_place_and_the_date(app, tmp_path):
    lines = ["date,disease,district,cases"] + [
        f"{date(2026, 5, 2) + timedelta(weeks=week)},{disease},{district},{size + week % 3}"
        for week in range(20)
        for disease, size in (("Cholera", 40), ("Measles", 7))
        for district in ("Ilala", "Temeke")
    ]
    (file := tmp_path / "bulletin.csv").write_text("\n".join(lines))
    app.open("/data")
    with app.page.expect_file_chooser() as chooser:
        app.page.get_by_role("button", name="Choose a file").click()
    chooser.value.set_files(file)
    app.page.get_by_role("button", name="Add to my data").click()
    link = app.page.locator(".upload").get_by_role("link", name="Explore").get_attribute("href")
    app.open(link.replace("/?", "/forecast?") + "/Temeke&as_of=2026-08-01")
    expect(app.page.get_by_role("main")).to_contain_text("41 cases")
    app.choose("Disease", "Measles")
    expect(app.page.get_by_role("main")).to_contain_text("8 cases")
    shown = app.page.locator(".toolbar input:visible").evaluate_all("all => all.map(e => e.value)")
    assert shown == ["bulletin", "Measles", "Temeke", "2026-08-01"]
    app.follow("Monitor")
    app.choose("Disease", "Cholera")
    expect(app.page.get_by_role("main")).to_contain_text("82 cases")


def test_no_data_shows_the_sandbox_s_own_model(app):
    app.open("/?tab=model")
    structure = app.page.locator("[data-section=explore-structure]")
    expect(structure).to_contain_text("Quarantined")
    app.choose("Data set", "No data (sandbox)")
    expect(structure).not_to_contain_text("Quarantined")
