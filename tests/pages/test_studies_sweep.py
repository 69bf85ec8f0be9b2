"""Over every Studies link and each export, counts are possible and cards, words and chart agree."""

import csv
import io
import math
from dataclasses import replace
from datetime import date, datetime
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import openpyxl
import pytest
from pptx import Presentation

from marsad.components.briefing.compose import Wording, compose
from marsad.components.briefing.export import export
from marsad.components.explore.figures import Display, fit_figure
from marsad.components.explore.headlines import headlines
from marsad.components.explore.summary import summarise
from marsad.components.explore.view import ExploreView
from marsad.components.fitted import moved
from marsad.components.forecasts.backtest_results import scores_csv
from marsad.components.formats import day_label, people, series_label
from marsad.components.links import read_view
from marsad.components.page import SECTIONS
from marsad.components.scenarios import words
from marsad.components.studies.figures import openings, panels
from marsad.data.regions import load_region
from marsad.models.analysis.milestones import peak_days
from marsad.models.fitting.fit import fit_model
from marsad.models.forecasting.replay import replay
from marsad.models.forecasting.skill import skill_table
from marsad.models.scenarios.changes import ContactCut, Reopening, Scenario
from marsad.models.scenarios.settings import Settings
from marsad.models.situation.headline_check import check_headlines
from marsad.models.studies import preset
from marsad.models.studies.reproduction import STUDIES
from marsad.pages import policy, transmission
from marsad.pages.explore import project


def curves_of(figure):
    """Each fitted line with its projection, by name."""
    lines = {t["name"]: t["y"] for t in figure["data"] if t["mode"] == "lines"}
    return {
        name: np.r_[values, lines[f"{name}, projected"][1:]].astype(float)
        for name, values in lines.items()
        if f"{name}, projected" in lines
    }


def check_explore(state):
    view = read_view(ExploreView, state)[0]
    fit, estimate, days, solution = project(view)
    setup = fit.setup
    checked = check_headlines(setup, estimate, solution, is_best=not moved(view, fit))
    cards = {h.key: h for h in headlines(setup, days, checked.figures, None, checked)}
    totals, daily = (
        curves_of(fit_figure(setup, solution, Display(counts)))
        for counts in ("cumulative", "daily")
    )
    assert not any((curve < -0.5).any() for curve in (*totals.values(), *daily.values()))
    assert not any(card.value.startswith(("-", "−")) for card in cards.values())
    assert totals.get("Deaths", [0])[-1] <= setup.population
    for key in ("cases", "deaths"):
        card, curve = cards[key], totals.get(series_label(key))
        assert card.detail != "withheld" or card.caution
        if card.value != "–" and not card.caution:
            assert card.value == people(curve[-1]) == people(curve.max())
            reported = setup.outbreak.between(key, setup.end, 1)[0]
            assert 0.4 < curve[setup.days - 1] / reported < 2.5
    level, peak = checked.figures.level, cards["peak"]
    curve = daily["Cases"] if level == "new_cases" else totals[series_label(level)]
    if "peak" not in checked.overruled:
        assert peak.value == people(curve.max())
        assert ("still rising" in peak.detail) == (curve[-1] == curve.max() > 1.001 * curve[-8])
        near = (setup.date_of(curve.argmax() + shift) for shift in (-1, 0, 1))
        assert any(day_label(setup.outbreak, day) in peak.detail for day in near)


@pytest.mark.parametrize("study", STUDIES)
def test_every_link_opens_on_cards_that_describe_its_chart(study):
    drawn = panels(study)
    for panel in drawn:
        for trace in panel.figure["data"]:
            assert trace.get("mode") != "lines" or not (trace["y"] < -0.5).any(), panel.title
    pages = {"/policy": policy.page, "/transmission": transmission.page}
    for link in dict.fromkeys(link for _, link in (*openings(study), *(p.link for p in drawn))):
        address = urlsplit(link)
        state = dict(parse_qsl(address.query))
        if address.path == "/":
            check_explore(state)
        else:
            assert pages[address.path].view(state).region == state.get("region", "Egypt")


def test_a_curve_that_falls_is_no_total():
    state = dict(parse_qsl(urlsplit(openings("alshammari-2020")[0][1]).query))
    text = str(SECTIONS["explore-result"].render(state))
    assert "not a running total" in text
    assert "Symptomatic (Y), drawn as cases" in text


def test_deaths_that_were_not_fitted_and_miss_the_reports_are_withheld_from_programs_too():
    summary = summarise(fit_model(preset("ibrahim-iraq")))
    card = next(card for card in summary.headlines if card.key == "deaths")
    assert (card.value, card.detail) == ("–", "withheld")
    assert "not fitted" in card.caution
    assert math.isnan(summary.checked.figures.deaths[0])


def test_a_flat_line_is_not_still_rising():
    days = np.arange(200.0)
    curves = np.array([1 + 1e-12 * days, 1 - np.exp(-days / 10), days, -((days - 50) ** 2) + 1e5])
    assert peak_days(curves).tolist() == [0, 70, 199, 50]


@pytest.fixture(scope="module")
def briefing():
    scenarios = [
        Scenario(name="Open", changes=(Reopening(percent=20),)),
        Scenario(name="Shut", changes=(ContactCut(percent=70),)),
    ]
    return compose(load_region("Egypt"), Settings(ahead=28), scenarios, Wording())


def test_the_workbook_says_what_the_screen_says(briefing):
    book = openpyxl.load_workbook(io.BytesIO(export(briefing, "xlsx")))
    comparison, told = briefing.comparison, []
    peaks = [row for row in book["Comparison"].values if row[1] == "Peak date"]
    for outcome, row in zip(comparison.outcomes, peaks, strict=True):
        told.append(words.cell(comparison, "peak_day", outcome.figures["peak_day"]).value)
        is_date = isinstance(row[2], datetime)
        assert told[-1] == (day_label(briefing.reports, row[2].date()) if is_date else row[2])
    assert "still rising" in told
    assert len(set(told)) > 1
    assert next(book["Reports"].values)[1] == "Cases, running total"
    assert list(book["Forecast"].values)[1][0] == "Cases a week"
    for name in ("Projections", "Forecast", "Reports"):
        numbers = [v for row in book[name].values for v in row if isinstance(v, int | float)]
        assert 0 <= min(numbers) <= max(numbers) <= briefing.reports.population


def test_the_document_and_the_slides_say_it_too(briefing):
    document = export(briefing, "html").decode()
    slides = Presentation(io.BytesIO(export(briefing, "pptx"))).slides
    shapes = [shape for slide in slides for shape in slide.shapes]
    text = " ".join(" ".join(shape.element.itertext()) for shape in shapes)
    for outcome in briefing.comparison.outcomes:
        for key in ("cases", "deaths"):
            value = words.cell(briefing.comparison, key, outcome.figures[key]).value
            assert value in document
            assert value in text
    for shape in shapes:
        for plot in shape.chart.plots if shape.has_chart else ():
            assert all((v or 0) >= 0 for series in plot.series for v in series.values)


def test_the_backtests_scores_keep_a_name_as_text():
    scored = replay(load_region("Egypt"), [date(2020, 10, 3)], members=False)
    renamed = [replace(part, region="=1+1") for part in scored]
    header, *rows = csv.reader(scores_csv(scored + renamed).decode("utf-8-sig").splitlines())
    assert {row[0] for row in rows} == {"All regions", "Egypt", "'=1+1"}
    shown = [float(row[header.index("Mean WIS")]) for row in rows if row[0] == "Egypt"]
    assert shown == pytest.approx([skill.wis for skill in skill_table(scored)], rel=1e-5)
