"""A chart's CSV is a table with named columns."""

import csv

import pytest


def saved(app, button):
    with app.page.expect_download() as download:
        button.click()
    return list(csv.reader(download.value.path().read_text("utf-8-sig").splitlines()))


def table_of(app, chart):
    return saved(app, app.page.locator(f".chart:has(#{chart}) [data-download=csv]"))


@pytest.mark.parametrize("study", ["ahmad-2021", "ibrahim-2020"])
def test_curves_boxes_bars_and_grids_have_named_columns(app, study):
    app.open(f"/studies?study={study}&show=figures")
    for button in app.page.locator("[data-download=csv]").all():
        header, *rows = saved(app, button)
        assert all(header)
        assert len(set(header)) == len(header) > 1
        assert not any(name.startswith(("trace", "Click")) for name in header)
        assert {len(row) for row in rows} == {len(header)}
        # Chromium drops downloads that come faster than ten a second.
        app.page.wait_for_timeout(120)


def test_a_map_gives_its_places(app):
    app.open("/overview")
    header, *rows = table_of(app, "overview-map")
    assert header[:2] == ["Place", "Trend"]
    assert [row[0] for row in rows].count("Egypt") == 1


def test_a_backtest_gives_its_scores(app):
    app.open('/backtest?fitted=["none"]&every=8')
    header, *rows = saved(app, app.page.get_by_role("button", name="Download the scores (CSV)"))
    assert header[:3] == ["Region", "Series", "Model"]
    assert ["Egypt", "Cases", "Ensemble"] in [row[:3] for row in rows]
    assert table_of(app, "skill-chart")[0][1] == "Week 1 (Relative WIS)"
