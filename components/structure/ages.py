"""Choosing a country's ages and contacts for a model, and its results by age."""

from collections.abc import Sequence

import dash
import dash_mantine_components as dmc
from dash import html

from marsad.components import figures, fit_controls
from marsad.components.figures import chart
from marsad.components.formats import country_options, people, rounded
from marsad.components.layout import Children, card, live_text, muted, notice, row, table
from marsad.components.links import View, outbreak_of, read_view
from marsad.components.page import STATE, change_state
from marsad.components.translations import _
from marsad.data.countries import localised_country
from marsad.data.diseases import disease_of
from marsad.data.messages import Refusal
from marsad.data.sources.contacts import load_contacts
from marsad.models.analysis.age_groups import group_outcomes, members_by_group
from marsad.models.catalog import load_model, model_text, pack_model, without_borrowed_citation
from marsad.models.catalog.ages import USUAL_BANDS, bands_of, read_bands, with_ages
from marsad.models.engine.editing import tabular_document
from marsad.models.engine.faults import ModelError
from marsad.models.engine.model_file import read_parts
from marsad.models.engine.solve import Solution


def ages_chooser(view: View, reference: str) -> list[Children]:
    """`reference` is the model that is to get the ages."""
    names = country_options()
    options = [{"value": code, "label": name} for code, name in names.items()]
    document, outbreak = tabular_document(model_text(reference)), outbreak_of(view)
    note = str(document.get("mixing", {}).get("note"))
    used = (code for code in names if f"contacts of {localised_country(code, 'en')}:" in note)
    bands = bands_of(document) or USUAL_BANDS
    disease = disease_of(outbreak)
    severity = (
        _("Severity by age is that of {disease}.", disease=disease.label)
        if disease.by_age
        else _(
            "Marsad has no severity by age for {disease}, so all ages share the model's own.",
            disease=disease.label,
        )
    )
    terms = _(
        "The contacts at home, school, work and elsewhere are estimates by Prem and others (2021), "
        "under GPL-3.0. They are downloaded when you ask."
    )
    return [
        dash.dcc.Store(id="ages-model", data=reference),
        row(
            dmc.Select(
                id="ages-country",
                label=_("Country"),
                data=options,
                value=next(used, outbreak.country_code),
                nothingFoundMessage=_("Nothing found"),
                **fit_controls.searchable({code: code for code in names}),
            ),
            dmc.TextInput(
                id="ages-bands",
                label=_("First age of each group"),
                value=", ".join(map(str, bands)),
                inputProps={"dir": "ltr"},
            ),
            html.Button(_("Use its ages and contacts"), id="ages-use", className="button primary"),
        ),
        html.Div(id="ages-problem"),
        muted([terms, " ", severity]),
    ]


@dash.callback(
    dash.Output("ages-problem", "children"),
    dash.Input("ages-use", "n_clicks"),
    dash.State("ages-country", "value"),
    dash.State("ages-bands", "value"),
    dash.State("ages-model", "data"),
    STATE,
    running=[(dash.Output("ages-use", "disabled"), True, False)],
    prevent_initial_call=True,
)
def use_ages(
    clicks: int | None, country: object, bands: object, reference: object, state: object
) -> Children:
    if not clicks:
        return dash.no_update
    try:
        if not country:
            raise Refusal("Choose a country first.")
        disease = disease_of(outbreak_of(read_view(View, state)[0]))
        first_ages = read_bands(str(bands))
        text = with_ages(
            model_text(str(reference)), load_contacts(str(country)), disease, first_ages
        )
        load_model(aged := pack_model(without_borrowed_citation(text)))
    except Refusal as refusal:
        message = refusal.message
        quoted = message.values.get("problem") if isinstance(refusal, ModelError) else None
        return notice(_(quoted or message), "refusal")
    change_state(dict.fromkeys(("draft", "fix", "bounds", "match", "knots")) | {"model": aged})
    return None


def group_style(index: int, count: int) -> tuple[str, str]:
    """A colour and a dash that no other group has."""
    colours = figures.DISTINCT[: min(count, 8)]
    return colours[index % len(colours)], "solid" if index < len(colours) else "dash"


def by_age_card(
    reference: str, solution: Solution, x: figures.Trace, time_axis: dict[str, object]
) -> Children:
    if len(members_by_group(solution.model)) < 2:
        return None
    outcomes, traces, rows = group_outcomes(solution), [], []
    grouping = read_parts(model_text(reference))[1]
    given = (
        {group.label or name: group for name, group in grouping.groups.items()} if grouping else {}
    )
    own_beds = bool(solution.model.with_role("hospitalised"))
    for index, group in enumerate(outcomes):
        colour, dash_style = group_style(index, len(outcomes))
        share = 100 * group.ill / max(group.people, 1e-9)
        traces.append(figures.line(x, share, _(group.label), colour, dash=dash_style))
        admitted, fatality = (
            getattr(given.get(group.label), key, None) for key in ("admitted", "fatality")
        )
        cells = {
            _("People"): people(group.people),
            _("Infections per 100"): rounded(100 * group.infections / max(group.people, 1e-9), 2),
        }
        if admitted is not None and not own_beds:
            cells[_("Admissions")] = people(group.infections * admitted / 100, 2)
        if group.deaths is not None or fatality is not None:
            expected = group.infections * (fatality or 0) / 100
            cells[_("Deaths")] = people(expected if group.deaths is None else group.deaths, 2)
        rows.append(cells)
    header = list(dict.fromkeys(title for cells in rows for title in cells))
    body: list[Sequence[Children]] = [
        [
            html.Bdi(_(group.label)),
            *(live_text(f"age-{i}-{j}", cells.get(title, "–")) for j, title in enumerate(header)),
        ]
        for i, (group, cells) in enumerate(zip(outcomes, rows, strict=True))
    ]
    y = figures.axis(_("Infected now"), ticksuffix="%", rangemode="tozero")
    figure = figures.figure(traces, time_axis, y, showlegend=True)
    return card(
        _("By age"),
        chart("age-chart", figure, _("The share of each group that is infected on each day."), 280),
        table(_("By age"), [_("Group"), *header], body),
        muted(
            _(
                "The groups differ in their contacts and severity only: each is as easily infected "
                "as the others."
            )
        ),
    )
