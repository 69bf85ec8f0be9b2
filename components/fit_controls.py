"""The controls of a request: region, model, window, fitting options and parameter sliders."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

from marsad.components import controls
from marsad.components.disease_panel import disease_panel
from marsad.components.formats import place_name, rounded, series_label
from marsad.components.layout import Children, change_button, folded, muted, row
from marsad.components.links import NO_DATA, OF_MODEL, OF_REGION, View, outbreak_of
from marsad.components.own_models import own_model_options
from marsad.components.server.upload_routes import current_owner
from marsad.components.setting_chips import FIT_CHOICES, setting_chips
from marsad.components.translations import _
from marsad.data.countries import all_countries
from marsad.data.messages import N_, Refusal
from marsad.data.regions import (
    ARCHIVE,
    ARCHIVE_NAME,
    OUTBREAKS,
    data_set_key,
    data_set_of,
    find_region,
    list_regions,
    load_region,
    region_key,
    regions_beside,
)
from marsad.data.reports.screening import note_on_absent
from marsad.data.sources.bundled import bundled_outbreaks
from marsad.data.store import list_uploads
from marsad.data.store.feeds import feeds, installed_copy
from marsad.models.catalog import catalog_ids, load_model
from marsad.models.engine.model import Model
from marsad.models.fitting.disease_priors import is_free
from marsad.models.fitting.observation import reported_as
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Setup, set_up

# What a new fit makes meaningless.
OF_FIT = ("set",)
_FEW_SLIDERS = 5
_GROUPS = {
    "upload": N_("Your data"),
    "feed": N_("Current data"),
    "country": N_("COVID-19"),
    "outbreak": N_("Other outbreaks"),
}


def region_options(*current: str) -> list[dict[str, Any]]:
    """Every region, grouped; someone else's shared upload is there only if it is `current`."""
    regions = {region.key: region for region in list_regions(current_owner())}
    regions |= {region.key: region for key in current for region in regions_beside(key)}
    groups = []
    for group, title in _GROUPS.items():
        items = [
            {"value": region.key, "label": place_name(region.name, region.country_code)}
            if group != "upload"
            else {"value": region.key, "label": region.name}
            for region in regions.values()
            if region.group == group
        ]
        if items:
            groups.append({"group": _(title), "items": sorted(items, key=lambda i: i["label"])})
    return groups


def model_options(*current: str, suits: Callable[[Model], bool] = bool) -> dict[str, str]:
    references = [name for name in catalog_ids() if suits(load_model(name))]
    catalog = {name: _(load_model(name).name) for name in (*references, *current)}
    return catalog | own_model_options(*current, suits=suits)


def region_select(view: View, clears: Iterable[str] = ()) -> html.Div:
    """The data set, then its place if it has several."""
    key, regions = find_region(view.region).key, regions_beside(view.region)
    names = {each.key: place_name(each.name, each.country_code) for each in regions}
    whole = [names.pop(top := data_set_key(key))] if data_set_key(key) in names else []
    options = dict(sorted(names.items(), key=lambda entry: entry[1]))
    options = {top: _("{name} (all)", name=whole[0])} | options if whole else options
    search = searchable({each.key: each.country_code for each in regions})
    place = controls.select(
        "region", _("Region"), key, options, clears=(*OF_REGION, *clears), limit=300, **search
    )
    boxes = [data_set_select(view, clears), disease_select(view, clears)]
    boxes.append(place if len(options) > 1 else None)
    return html.Div(boxes, className="in-row")


def searchable(countries: Mapping[str, str | None]) -> dict[str, Any]:
    """Settings for a list of places, which is then searched by each country's other names too."""
    aliases = {key: all_countries().get(code, ()) for key, code in countries.items() if code}
    return _SEARCHABLE | {"filter": {"function": "findPlace", "options": {"aliases": aliases}}}


def place_search() -> dict[str, Any]:
    """The same for a list of `region_options`."""
    settings = searchable({region.key: region.country_code for region in list_regions()})
    return {key: settings[key] for key in ("searchable", "filter")}


def data_set_select(
    view: View, clears: Iterable[str] = (), *, without_data: bool = False
) -> dmc.Select:
    """Each option is the key of the region that its data set opens on."""
    current, key = data_set_key(view.region), find_region(view.region).key
    # The entry of the current data set stands for the disease that is open.
    names = {
        current if current in own.disease_keys else own.key: own.name
        for own in list_uploads(current_owner())
    }
    names |= {name: _(layout.name) for name, layout in feeds().items() if installed_copy(name)}
    names |= {ARCHIVE: _(ARCHIVE_NAME), OUTBREAKS: _("Other outbreaks")}
    if current not in names:
        names[current] = data_set_of(current).name
    opening = {ARCHIVE: View().region, OUTBREAKS: next(iter(bundled_outbreaks())), current: key}
    options = {opening.get(name, name): label for name, label in names.items()}
    if "sandbox" in view.without_data:
        options[NO_DATA] = _("No data (sandbox)")
    key = NO_DATA if without_data else key
    # A different list of keys to clear gives this box an id of its own.
    clears = (*OF_REGION, *clears, "saved")
    return controls.select("region", _("Data set"), key, options, clears=clears, className="wide")


def disease_select(view: View, clears: Iterable[str] = ()) -> dmc.Select | None:
    """For a data set of several diseases. The place and the date stay, where they can."""
    chosen = find_region(view.region).key
    current, _slash, place = chosen.partition("/")
    own = next((u for u in list_uploads(current_owner()) if current in u.disease_keys), None)
    if own is None or len(own.disease_keys) < 2:
        return None
    data = data_set_of(own.key)
    options = {
        region_key(key, place) if place in data.other_diseases.get(name, data).places else key: name
        for key, name in own.disease_keys.items()
    }
    # A different list of keys to clear gives this box an id of its own.
    of_disease = (*(key for key in (*OF_REGION, *clears) if key != "as_of"), "hospital", "saved")
    return controls.select(
        "region", _("Disease"), chosen, options, clears=of_disease, className="wide"
    )


def model_select(
    view: View, clears: Iterable[str] = (), suits: Callable[[Model], bool] = bool
) -> dmc.Select:
    options = model_options(view.model, suits=suits)
    lines = {name: _(load_model(name).declaration.description)[:200] for name in options}
    return controls.select(
        "model",
        _("Model"),
        view.model,
        options,
        clears=(*OF_MODEL, *clears),
        renderOption={"function": "describedOption", "options": {"descriptions": lines}},
        comboboxProps={"width": "min(24rem, 94vw)", "position": "bottom-start"},
        **_SEARCHABLE | {"maxDropdownHeight": 480},
    )


_SEARCHABLE: dict[str, Any] = {
    "searchable": True,
    "clearSearchOnFocus": True,
    "selectFirstOptionOnChange": True,
    "maxDropdownHeight": 380,
    "className": "wide",
}


def window_inputs(view: View) -> list[Children]:
    outbreak, start, end = outbreak_of(view), view.start, view.end
    # The inputs must stay usable when the window is what is refused.
    with contextlib.suppress(Refusal):
        setup = set_up(view, outbreak)
        start, end = setup.start, setup.end
    limits = {"minDate": outbreak.start.isoformat(), "maxDate": outbreak.end.isoformat()}
    clears = (*OF_FIT, "knots")
    inputs = [
        controls.day(key, label, value, dated=outbreak.dated, clears=clears, **limits)
        for key, label, value in (("from", _("Fit from"), start), ("to", _("Fit to"), end))
    ]
    if view.start or view.end:
        inputs.append(change_button(_("Default window"), dict.fromkeys(("from", "to", *clears))))
    return inputs


def request_toolbar(view: View, suits: Callable[[Model], bool] = bool) -> html.Div:
    return data_toolbar(
        view, region_select(view), model_select(view, suits=suits), *window_inputs(view)
    )


def data_toolbar(view: View, *inputs: Children) -> html.Div:
    """The controls of a page that works on reports, over the line that names their disease."""
    return row(*inputs, disease_panel(view), setting_chips(view), _who_is_missing(view))


def _who_is_missing(view: View) -> html.Div | None:
    """On every page, since a sum that lacks a place looks like a fall on all of them."""
    with contextlib.suppress(Refusal):
        if (outbreak := outbreak_of(view)).absences and (
            note := note_on_absent(outbreak.as_of(getattr(view, "as_of", None) or view.end))
        ):
            return html.Div(html.Span(_(note)), className="absent", role="status")
    return None


def parameter_sliders(view: View, fit: Fit, names: Iterable[str] | None = None) -> list[Children]:
    """A slider for each parameter, at the best fit or where the user moved it."""
    setup, values = fit.setup, fit.values | view.set

    def slider(name: str) -> html.Div:
        note = _("best fit {value}", value=rounded(fit.values[name])) if name in setup.free else ""
        if name in fit.estimate.multipliers:
            note = _("scales the whole curve over time")
        return controls.slider(f"set.{name}", name, setup.parameters[name], values[name], note)

    shown = list(setup.parameters if names is None else names)
    main = [n for n in shown if n in setup.free or n in fit.estimate.multipliers] or shown
    held = [slider(name) for name in shown if name not in main]
    rare = (
        [name for name in main if name not in _of_spread(fit)] if len(main) > _FEW_SLIDERS else []
    )
    if len(rare) in (1, len(main)):
        rare = []
    is_moved = any(name in view.set for name in rare)
    return [
        html.Div(
            [html.H2(_("Parameters")), change_button(_("Back to best fit"), {"set": None})],
            className="heading",
        ),
        _freedom(view, fit),
        *(slider(name) for name in main if name not in rare),
        folded(_("More parameters"), *map(slider, rare), is_open=is_moved) if rare else None,
        *([folded(_("Held during the fit"), *held)] if held else []),
    ]


def _of_spread(fit: Fit) -> list[str]:
    """The first few fitted parameters that act on who is infected, and on how many can be."""
    flows = fit.model.declaration.flows
    spreading = {*fit.model.declaration.infected, *(f.source for f in flows if f.infection)}
    rates = [rate for f, rate in zip(flows, fit.model.rates, strict=True) if f.source in spreading]
    names = [name for name in fit.setup.free if any(name in rate.names for rate in rates)]
    first = [name for name in names if fit.setup.parameters[name].role]
    return [*first, *names[:_FEW_SLIDERS], *fit.estimate.multipliers, "effective_population"]


def _freedom(view: View, fit: Fit) -> Children:
    if not fit.model.has_r0 or (is_free(fit.setup) and not view.free):
        return None
    options = {"false": _("Keep to the disease"), "true": _("Fit freely")}
    label = _("Whether the periods keep to the disease's range")
    return controls.choice("free", label, str(view.free).lower(), options, clears=OF_FIT)


def fitting_options(view: View) -> html.Details:
    outbreak = load_region(view.region)
    plain = view.but(fixed={}, bounds={}, series=(), population=None)
    options: list[Children] = [
        controls.select(
            "noise",
            _("What is scored"),
            view.noise,
            {name: _(label) for name, label in FIT_CHOICES["noise"].items()},
            clears=OF_FIT,
        ),
        controls.select(
            "method",
            _("Search"),
            view.method,
            {name: _(label) for name, label in FIT_CHOICES["method"].items()},
            clears=OF_FIT,
        ),
        controls.number(
            "population",
            _("Population"),
            view.population,
            clears=OF_FIT,
            placeholder=f"{outbreak.population:,.0f}" if outbreak.population else _("not known"),
            thousandSeparator=",",
        ),
    ]
    with contextlib.suppress(Refusal):
        options += _parameter_options(view, set_up(plain, outbreak))
    reset = dict.fromkeys(("noise", "method", "population", "free", *OF_MODEL))
    return folded(_("Fitting options"), *options, change_button(_("Reset the options"), reset))


def _parameter_options(view: View, setup: Setup) -> list[Children]:
    reported = [n for n in setup.model.observed if setup.outbreak.has(reported_as(n))]
    rows = []
    for name, parameter in setup.parameters.items():
        low, high = view.bounds.get(name, parameter.range)
        fixed = controls.number(
            f"fix.{name}",
            None,
            view.fixed.get(name),
            clears=OF_FIT,
            size="xs",
            placeholder=_("free") if parameter.fit or name in view.bounds else _("held"),
            **{"aria-label": _("Fix {name} at", name=name)},
        )
        bounds = dmc.TextInput(
            id=controls.field(f"bounds.{name}", OF_FIT),
            value=f"{low:g}:{high:g}" if name in view.bounds else "",
            placeholder=f"{low:.3g}:{high:.3g}",
            debounce=True,
            size="xs",
            **{"aria-label": _("Bounds of {name}", name=name)},
        )
        rows += [html.Code(name), fixed, bounds]
    return [
        controls.multi_select(
            "series",
            _("Series to fit"),
            view.series,
            {name: series_label(name) for name in reported},
            clears=OF_FIT,
            placeholder=None if view.series else _("Chosen automatically"),
        ),
        muted(_("Fix a parameter at a value, or bound it as low:high. Bounds free a held one.")),
        html.Div(
            [html.Span(), html.Span(_("Fix at")), html.Span(_("Bounds")), *rows], className="bounds"
        ),
    ]
