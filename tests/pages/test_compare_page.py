"""Compare shows what its boxes say, and how far each fit can be believed."""

from dataclasses import replace

import dash_mantine_components as dmc
import numpy as np
import pytest
from dash import dcc, html

from marsad.components.compare import ranking, regions
from marsad.components.explore.summary import summarise
from marsad.components.translations import _
from marsad.data.regions import load_region
from marsad.models.analysis.comparison import fit_regions
from marsad.models.analysis.control_fits import share_explained
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.request import Request
from marsad.pages import compare

TWO = {"model": "logistic", "regions": "Qatar,Iraq"}


@pytest.fixture(autouse=True)
def all_at_once(monkeypatch):
    for panel in (ranking, regions):
        monkeypatch.setattr(panel, "PATIENCE", np.inf)


def every(kind, children):
    if isinstance(children, list | tuple):
        return [found for child in children for found in every(kind, child)]
    own = [children] if isinstance(children, kind) else []
    return own + (every(kind, children.children) if hasattr(children, "children") else [])


def text(children):
    return " ".join(every(str, children)).strip()


def rows(drawn):
    cells = [[text(cell) for cell in row.children] for row in every(html.Tr, drawn)[1:]]
    return {name: rest for name, *rest in cells}


def lines(drawn):
    return [t["name"] for t in every(dcc.Graph, drawn)[0].figure["data"] if t["mode"] == "lines"]


def test_every_region_is_fitted_to_the_dates_shown():
    drawn = compare.by_region.render(TWO | {"from": "2020-04-01", "to": "2020-06-15"})
    assert [row[1] for row in rows(drawn).values()] == ["1 Apr 2020 to 15 Jun 2020"] * 2
    assert rows(drawn)["Iraq"][3] == "still rising"
    assert not {"from", "to"} & set(compare.by_region.ignores)


def test_no_date_is_shown_while_each_region_has_its_own():
    assert [box.value for box in every(dmc.DateInput, compare.toolbar.render({}))] == [None, None]


def test_a_loose_fit_is_named_and_keeps_its_warnings():
    window = {"from": "2020-03-01", "to": "2021-12-31"}
    drawn = compare.by_region.render(TWO | window)
    fit = fit_model(Request(region="Qatar", model="logistic", **window))
    assert rows(drawn)["Qatar"][0] == f"{int(100 * share_explained(fit))}% Loose"
    assert "does not fit well in Qatar" in text(drawn)
    assert fit.warnings and all(_(warning) in text(drawn) for warning in fit.warnings)


def test_a_total_that_explore_withholds_is_withheld():
    state = {"region": "Qatar", "regions": "Qatar", "series": "cases", "fix.kappa0": "0.05"}
    fit = fit_model(compare.page.view(state))
    drawn = compare.by_region.render(state | {"show": "deaths"})
    doubt = summarise(fit).checked.overruled["deaths"]
    assert rows(drawn)["Qatar"][3:] == ["–", "–", f"withheld {_(doubt)}"]
    assert lines(drawn) == []
    assert "withheld" in text(compare.by_region.render(state | {"show": "deaths", "scale": "log"}))


def test_a_flat_line_is_not_still_rising():
    fit = fit_model(Request(region="Qatar", model="logistic"))
    assert regions._peak_cell(fit, 5 + 1e-9 * np.arange(40)).startswith("level from")
    assert regions._peak_cell(fit, np.arange(40.0)) == "still rising"


def test_the_models_compared_are_those_in_the_boxes():
    drawn = compare.by_model.render({"model": "logistic", "models": "logistic,gaussian,gaussian"})
    (box,) = every(dmc.MultiSelect, drawn)
    assert (box.label, box.value) == ("Compare Logistic curve with", ["gaussian"])
    assert "logistic" not in [option["value"] for option in box.data]
    assert {text(link) for link in every(html.A, drawn)} == {"Logistic curve", "Gaussian curve"}


def test_each_chip_is_an_option_in_use():
    state = {"region": "Qatar", "population": "1000000", "series": "cases", "knots": "[[0,1]]"}
    chips = text(compare.toolbar.render(state))
    assert "Population 1,000,000" in chips and "Fitted to" in chips and "knots" not in chips
    view = compare.page.view(state | {"model": "sir"})
    own, other = fit_regions(view, map(load_region, ("Qatar", "Iraq")))
    assert (own.setup.population, other.setup.population) == (1e6, load_region("Iraq").population)
    assert own.setup.request.series == other.setup.request.series == ("cases",)


def test_it_opens_per_head_where_a_population_is_known():
    assert "per 100,000" in text(compare.by_region.render(TWO))
    unknown = {"x": replace(load_region("Iraq"), population=None)}
    assert regions.with_unit(compare.page.view({}), unknown).per == "count"
