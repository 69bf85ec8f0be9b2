"""Policy: what a government did, and how much of the epidemic's course that explains."""

import contextlib
import math
from typing import Any, Literal

from dash import ALL, Input, Output, State, callback, ctx, html
from dash.exceptions import PreventUpdate
from pydantic import Field

from marsad.components import controls, fit_controls
from marsad.components.figures import chart
from marsad.components.formats import place_name
from marsad.components.layout import (
    Children,
    card,
    change_button,
    columns,
    muted,
    notice,
    page_frame,
    table,
)
from marsad.components.links import CARRIED, View, outbreak_of, write_state
from marsad.components.page import PAGES, STATE, Onward, Page, change_state
from marsad.components.policy import measure_figures
from marsad.components.policy.control_figures import (
    control_figure,
    turning_figure,
)
from marsad.components.policy.fit_cards import agreement_card, answer, fit_card, scope_button
from marsad.components.policy.knot_editor import knot_changes, knot_editor, read_knots
from marsad.components.policy.measure_figures import policy_credit
from marsad.components.translations import _
from marsad.data.messages import N_, Refusal
from marsad.data.policy import INDEX_LABELS
from marsad.data.regions import load_policy
from marsad.models.analysis.control_fits import (
    agreements,
    with_control,
)
from marsad.models.fitting.control_index import (
    CONTROL_LABELS,
    composite_weights,
    policy_index,
    policy_of,
)
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.observation import is_usable
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Setup, set_up
from marsad.models.studies import preset


class PolicyView(View):
    # The one region whose measures are built in, and the paper's way of fitting.
    region: str = Field(default="Saudi Arabia", min_length=1, max_length=200)
    noise: Literal["negative-binomial", "least-squares"] = "least-squares"

    @property
    def recorded(self) -> str:
        """The index from recorded policy that the effective one is compared with."""
        return self.control if self.control in INDEX_LABELS else "composite"


page = Page("/policy", N_("Policy"), PolicyView)
_WINDOW = ("from", "to")
_RECORDED = ("composite", *INDEX_LABELS)
_RESTRICTIONS = ("C1", "C2", "C3", "C4", "C5", "C6", "C7", "C8")


def setup_of(view: PolicyView) -> Setup:
    return set_up(with_control(view), outbreak_of(view))


def fit_with(view: PolicyView, control: str) -> Fit:
    knots = view.knots if control == "effective" else ()
    return fit_model(with_control(view).but(control=control, knots=knots))


@page.onward
def knots_stay_with_their_model(view: PolicyView) -> Onward:
    """This page may fit another model than the link's, which the other pages open on."""
    if with_control(view).model == view.model:
        return {}
    elsewhere = (path for path in PAGES if path != page.path)
    # Editing a knot also writes the window into the link.
    return dict.fromkeys(
        elsewhere, dict.fromkeys(("knots", "control", *(_WINDOW if view.knots else ())))
    )


@page.layout
def layout(view: PolicyView) -> Children:
    return page_frame(
        _("Policy"),
        _("What the government did, and how much of the epidemic's course that explains."),
        toolbar.place(60),
        [verdict.place(44), measures.place(420), fits.place(700)],
        side=knots.place(560),
        rest=[indices.place(), weights.place(), levels.place()],
    )


@page.section(ignores=("knots",))
def toolbar(view: PolicyView) -> Children:
    options = {name: _(CONTROL_LABELS[name]) for name in _RECORDED}
    cleared = dict.fromkeys(key for key in CARRIED if key != "lang")
    paper = write_state(preset("ahmad-effective"))
    return fit_controls.data_toolbar(
        view,
        fit_controls.region_select(view),
        *_window_inputs(view),
        controls.select(
            "control", _("Index from policy"), view.recorded, options, className="wide"
        ),
        change_button(_("Set up as in Ahmad and Qahmash"), cleared | paper),
    )


def _window_inputs(view: PolicyView) -> list[Children]:
    """The usual inputs, showing this page's longer default window."""
    inputs = fit_controls.window_inputs(view)
    with contextlib.suppress(Refusal):
        request = with_control(view)
        inputs[:2] = fit_controls.window_inputs(view.but(start=request.start, end=request.end))[:2]
    return inputs


@page.section(quiet=True)
def verdict(view: PolicyView) -> Children:
    if load_policy(setup_of(view).outbreak) is None:
        example = change_button(
            _("See Saudi Arabia, whose measures are built in"),
            dict.fromkeys((*fit_controls.OF_REGION, "fix", "bounds"))
            | {"region": PolicyView().region},
        )
        return notice([html.P(answer({})), example])
    fitted = {control: fit_with(view, control) for control in (view.recorded, "effective")}
    button = None
    if view.recorded == "composite":
        # The composite is made from the cases, so it cannot say what the measures explain.
        with contextlib.suppress(Refusal):
            fitted["stringency"] = fit_with(view, "stringency")
            button = change_button(_("Show the stringency index's fit"), {"control": "stringency"})
    return notice([html.P(answer(fitted), id="policy-answer"), button])


@page.section(ignores=("knots", "control"))
def measures(view: PolicyView) -> Children:
    setup = setup_of(view)
    policy, outbreak = policy_of(setup.outbreak), setup.outbreak
    caption = _(
        "Measures in force in {region}: the stronger the colour, the stricter the measure.",
        region=place_name(outbreak.name, outbreak.country_code),
    )
    timeline = measure_figures.policy_timeline(policy, setup.start, setup.days)
    return card(
        _("The measures"),
        chart("policy-timeline", timeline, caption, measure_figures.timeline_height(policy)),
        muted(_("Source: {source}", source=policy_credit(policy))) if policy.source else None,
    )


@page.section()
def fits(view: PolicyView) -> Children:
    # Without a usable window or a policy record, the section above has already said why.
    try:
        has_record = load_policy(setup_of(view).outbreak) is not None
    except Refusal:
        return None
    fitted, refusals = {}, []
    for control in (view.recorded, "effective") if has_record else ("effective",):
        try:
            fitted[control] = fit_with(view, control)
        except Refusal as refusal:
            refusals.append(notice(_(refusal.message), "refusal"))
    if not fitted:
        return refusals[-1]
    scores = {control: agreements(fit) for control, fit in fitted.items()}
    return [
        *refusals,
        columns(*(fit_card(control, fit, scores[control]) for control, fit in fitted.items())),
        agreement_card(scores, scope_button(next(iter(fitted.values())).setup)),
    ]


@page.section(ignores=("control",), quiet=True)
def knots(view: PolicyView) -> Children:
    reset = change_button(_("Find again"), {"knots": None}, disabled=not view.knots)
    heading = html.Div([html.H2(_("Knots")), reset], className="heading")
    try:
        return card(None, heading, *knot_editor(fit_with(view, "effective")))
    except Refusal:
        # The way back must stay in sight when the knots are what is refused.
        return card(None, heading) if view.knots else None


@callback(
    Output("knot-problem", "children"),
    Input("apply-knots", "n_clicks"),
    State({"knot": ALL, "part": "day"}, "value"),
    State({"knot": ALL, "part": "value"}, "value"),
    STATE,
    prevent_initial_call=True,
)
def apply_knots(clicks: int | None, days: list[Any], values: list[Any], state: object) -> Children:
    if not clicks:
        raise PreventUpdate
    try:
        setup = setup_of(page.view(state))
        change_state(knot_changes(setup, read_knots(setup, days, values)))
    except Refusal as refusal:
        return notice(_(refusal.message), "refusal")
    return None


@page.section(ignores=("control",), quiet=True, later=True)
def indices(view: PolicyView) -> Children:
    fit, recorded = fit_with(view, "effective"), {}
    setup = fit.setup
    for name in _RECORDED:
        with contextlib.suppress(Refusal):
            recorded[name] = policy_index(setup, name)
    scaled = _(
        "1 is normal contact, or that of the first day. An index from policy is scaled so that "
        "its highest score leaves a quarter."
    )
    if is_usable(setup.known, "active", setup.start, setup.days):
        turns = _("Knots go where active cases turn, and at intervals between turns.")
    else:
        turns = _(
            "Knots go where active cases turn, and at intervals between turns. With no reports of "
            "active cases, the last 14 days' cases stand in."
        )
    return card(
        _("The control indices"),
        chart("control-chart", control_figure(fit, recorded), scaled),
        chart("turning-chart", turning_figure(setup), turns, 260),
    )


@page.section(ignores=("knots", "control"), quiet=True, later=True)
def weights(view: PolicyView) -> Children:
    found = composite_weights(setup_of(view))
    rows = [
        [
            measure_figures.indicator_label(code),
            _("constant") if math.isnan(correlation) else f"{correlation:+.2f}",
            f"{weight:+d}" if weight else "0",
        ]
        for code, (correlation, weight) in found.items()
    ]
    against = [code for code in _RESTRICTIONS if code in found and found[code].weight < 0]
    caveat = _(
        "Cumulative cases only ever rise, so a measure scores by coming late, not by working: "
        "this index tracks time more than policy."
    )
    negative = _(
        "These restrictions get negative weights, as if they raised contact: {codes}.",
        codes=against,
    )
    title = _("Weights of the composite index")
    return card(
        title,
        muted(
            _(
                "An indicator weighs 1, 2 or 3 as its correlation with cumulative cases is up to "
                "a third, two thirds or one, with the correlation's sign."
            )
        ),
        notice([caveat, " ", negative if against else None], "warning"),
        table(title, [_("Indicator"), _("Correlation"), _("Weight")], rows),
    )


@page.section(ignores=("knots", "control"), quiet=True, later=True)
def levels(view: PolicyView) -> Children:
    setup = setup_of(view)
    window = policy_of(setup.outbreak), setup.start, setup.days
    boxes = _(
        "Each indicator's levels over the window. A flat box is a measure that hardly changed."
    )
    summary = _("The tracker's own indices, which average groups of indicators.")
    return columns(
        card(
            _("Spread of levels"),
            chart("policy-boxes", measure_figures.box_figure(*window), boxes, 320),
        ),
        card(
            _("The four indices"),
            chart("policy-indices", measure_figures.index_figure(*window), summary, 320),
        ),
    )


@callback(
    Output("knot-problem", "children", allow_duplicate=True),
    Input({"knot": ALL, "part": "remove"}, "n_clicks"),
    State({"knot": ALL, "part": "day"}, "value"),
    State({"knot": ALL, "part": "value"}, "value"),
    STATE,
    prevent_initial_call=True,
)
def remove_knot(clicks: list[Any], days: list[Any], values: list[Any], state: object) -> Children:
    """The other rows are applied as they stand, so that their edits are kept."""
    if not ctx.triggered_id or not ctx.triggered[0]["value"]:
        raise PreventUpdate
    kept = [None if row == ctx.triggered_id["knot"] else day for row, day in enumerate(days)]
    return apply_knots(1, kept, values, state)
