"""Compare: several models on one region, and one model across regions."""

from dash import Input, callback

from marsad.components import controls, fit_controls
from marsad.components.compare.ranking import ranking_panel
from marsad.components.compare.regions import chosen_regions, regions_panel, with_unit
from marsad.components.compare.view import MAX_REGIONS, NEW_LABELS, CompareView, model_name
from marsad.components.formats import series_label
from marsad.components.layout import Children, bullets, card, change_button, notice, page_frame, row
from marsad.components.links import outbreak_of
from marsad.components.page import Page, change_state, part
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.analysis import comparison

page = Page("/compare", N_("Compare"), CompareView)
_MODELS = ("models", "score", "holdout")
_REGIONS = ("regions", "show", "counts", "per", "align", "scale")
_USUAL_MODELS = ("sir", "seir", "seiqrdp", "logistic", "gaussian")


@page.layout
def layout(view: CompareView) -> Children:
    return page_frame(
        _("Compare"),
        _("Which model would have done best, and how regions differ under one model."),
        toolbar.place(60),
        by_model.place(720),
        rest=by_region.place(560),
    )


@page.section(ignores=("set", *_MODELS, *_REGIONS))
def toolbar(view: CompareView) -> Children:
    return fit_controls.data_toolbar(
        # Knots belong to one window, and every fit here has another.
        view.but(knots=()),
        fit_controls.region_select(view, clears=("score", "holdout")),
        fit_controls.model_select(view),
        *_window_inputs(view),
    )


def _window_inputs(view: CompareView) -> list[Children]:
    """A date that is shown holds for every region; an empty box leaves each its own wave."""
    outbreak, clears = outbreak_of(view), (*fit_controls.OF_FIT, "knots")
    inputs: list[Children] = [
        controls.day(
            key, label, day, dated=outbreak.dated, clears=clears, placeholder=_("automatic")
        )
        for key, label, day in (("from", _("Fit from"), view.start), ("to", _("Fit to"), view.end))
    ]
    if view.start or view.end:
        inputs.append(change_button(_("Default window"), dict.fromkeys(("from", "to", *clears))))
    return inputs


@page.section(ignores=("set", *_REGIONS))
def by_model(view: CompareView) -> Children:
    outbreak = outbreak_of(view)
    # The current model has its own box, so it cannot be added or removed here.
    options = {k: name for k, name in fit_controls.model_options().items() if k != view.model}
    rivals = [name for name in dict.fromkeys(view.models or _USUAL_MODELS) if name in options]
    scorable = {name: series_label(name) for name in comparison.scorable_series(outbreak)}
    series = view.score or [*scorable, "cases"][0]
    unknown = [
        _("There is no model called {name}, so it is left out.", name=name)
        for name in view.models
        if name not in options and name != view.model
    ]
    return card(
        _("Models, on days they did not see"),
        row(
            controls.multi_select(
                "models",
                _("Compare {model} with", model=model_name(view.model)),
                rivals,
                options,
                className="many",
            ),
            controls.select("score", _("Scored on"), series, scorable, className="day"),
            controls.number(
                "holdout",
                _("Days held out"),
                view.holdout,
                placeholder=_("automatic"),
                allowDecimal=False,
                className="day",
            ),
        ),
        notice(bullets(unknown), "warning") if unknown else None,
        part(lambda: ranking_panel(view, outbreak, rivals)),
    )


@page.section(ignores=("set", *_MODELS), later=True)
def by_region(view: CompareView) -> Children:
    outbreaks, left_out = chosen_regions(view)
    view = with_unit(view, outbreaks)
    shows = {name: series_label(name) for name in NEW_LABELS}
    aligns = {"date": _("By date"), "100th": _("Since the 100th case")}
    counts = {"daily": _("Daily"), "cumulative": _("Cumulative")}
    options = fit_controls.region_options(*outbreaks)
    return card(
        _("Regions, under one model"),
        row(
            controls.multi_select(
                "regions",
                _("Regions"),
                outbreaks,
                options,
                **fit_controls.place_search(),
                maxValues=MAX_REGIONS,
                className="many",
            )
        ),
        row(
            controls.choice("show", _("Series"), view.show, shows),
            controls.choice("counts", _("Totals or new counts"), view.counts, counts),
            controls.choice(
                "per", _("Unit"), view.per, {"100k": _("Per 100,000"), "count": _("Counts")}
            ),
            controls.choice("align", _("Time axis"), view.align, aligns),
            controls.choice(
                "scale", _("Scale"), view.scale, {"linear": _("Linear"), "log": _("Log")}
            ),
        ),
        part(lambda: regions_panel(view, outbreaks, left_out)),
    )


@callback(Input(controls.field("regions"), "value"), prevent_initial_call=True)
def refill_emptied_regions(regions: object) -> None:
    """Removing a lone default region leaves the link as it was, so nothing else would redraw."""
    if not regions:
        change_state({"regions": None})
