"""Each paper's figures, redrawn, and the links that open its fits in Explore."""

from typing import Any

from marsad.components.explore.figures import Display, fit_figure
from marsad.components.figures import rule, x_of
from marsad.components.formats import people
from marsad.components.links import link_to
from marsad.components.policy import measure_figures
from marsad.components.policy.control_figures import (
    agreement_figure,
    control_figure,
    turning_figure,
)
from marsad.components.studies.charts import (
    Panel,
    curves_figure,
    explore_link,
    in_explore,
    r0_panel,
    shares_figure,
)
from marsad.components.studies.ibrahim_figures import ibrahim_panels
from marsad.components.translations import _
from marsad.data.policy import INDEX_LABELS
from marsad.models.analysis.threshold import fitted_threshold
from marsad.models.fitting.control_index import CONTROL_LABELS, policy_index, policy_of
from marsad.models.fitting.diagnosis import value_warnings
from marsad.models.fitting.fit import fit_model
from marsad.models.studies import (
    ahmad,
    alshammari,
    fahmy,
    ibrahim,
    preset,
    published,
)

_FAHMY_DAYS = 330
_UNCONTROLLED_DAYS = 365
# Alshammari's curve of cases counts those ill on one day, so it has no daily view.
_AS_FITTED: dict[str, Any] = {"scale": "log", "counts": "cumulative"}


def panels(study: str) -> list[Panel]:
    drawers = {
        fahmy.STUDY: _fahmy,
        ahmad.STUDY: _ahmad,
        alshammari.STUDY: _alshammari,
        ibrahim.STUDY: ibrahim_panels,
    }
    return drawers[study]()


def openings(study: str) -> list[tuple[str, str]]:
    """Labels and links for the paper's main runs."""
    if study == fahmy.STUDY:
        printed = [
            (_(preset(name).region), explore_link(preset(name), fahmy.printed_values(name)))
            for name in fahmy.COUNTRIES
        ]
        return [
            *printed,
            (_("Egypt from before the lockdown"), explore_link(preset(fahmy.PRE_LOCKDOWN))),
        ]
    if study == ahmad.STUDY:
        fitted = [
            (_(CONTROL_LABELS[name]), explore_link(preset(f"ahmad-{name}")))
            for name in ("effective", "composite")
        ]
        return [*fitted, (_(CONTROL_LABELS["none"]), _uncontrolled_link())]
    if study == alshammari.STUDY:
        return [
            (_("With the printed rates"), explore_link(preset(alshammari.PRESET), **_AS_FITTED)),
            (_("Fitted afresh"), explore_link(preset("alshammari-refit"), **_AS_FITTED)),
        ]
    looks = {"": "daily", "-logistic": "cumulative", "-gaussian": "daily"}
    labels = {"": _("SEIHRD"), "-logistic": _("Logistic curve"), "-gaussian": _("Gaussian curve")}
    return [
        (
            _("{region}: {model}", region=_(request.region), model=labels[kind]),
            explore_link(request, counts=counts),
        )
        for country in ibrahim.COUNTRIES
        for kind, counts in looks.items()
        for request in [preset(f"ibrahim-{country}{kind}")]
    ]


def caveat(study: str) -> str | None:
    """What follows from the paper's values but is not said in it."""
    if study != alshammari.STUDY:
        return None
    fit = fit_model(preset(alshammari.PRESET))
    dead = fit.solve(alshammari.DAYS).series["deaths"][-1]
    return _(
        "With the paper's death rates of {rate:g} a day, {dead} people die, {share:.0%} of the "
        "population. The paper does not mention this. It also takes those ill on one day for "
        "total cases, so its curve of cases falls after the peak.",
        rate=fit.values["mu1"],
        dead=people(dead),
        share=dead / fit.setup.constants["population"],
    )


def _fahmy() -> list[Panel]:
    drawn = []
    for number, name in enumerate(fahmy.COUNTRIES):
        fit, region = fit_model(preset(name)), _(preset(name).region)
        printed = fit.setup.solve(fahmy.printed_estimate(name), _FAHMY_DAYS)
        drawn += [
            Panel(
                _(
                    "Figures {first} to {last}: {region}",
                    first=2 + 4 * number,
                    last=5 + 4 * number,
                    region=region,
                ),
                _(
                    "The model with the rates of Table 1. Hollow dots were reported after the "
                    "paper's window."
                ),
                fit_figure(fit.setup, printed, Display()),
                in_explore(preset(name), fahmy.printed_values(name)),
            ),
            Panel(
                _("{region}, fitted afresh", region=region),
                _(
                    "The least-squares optimum is closer within the window, but need not project "
                    "better."
                ),
                fit_figure(fit.setup, fit.solve(_FAHMY_DAYS), Display()),
                in_explore(preset(name)),
                " ".join(map(_, value_warnings(fit.setup, fit.estimate))),
            ),
        ]
    early = fit_model(preset(fahmy.PRE_LOCKDOWN))
    setup = early.setup
    active = {_("Active cases"): early.solve(_FAHMY_DAYS).series["active"]}
    figure = curves_figure(setup, active, _("People"), setup.outbreak.series["active"])
    caption = _(
        "Active cases, refitted with the weeks before the lockdown: beta is {beta:.2f}.",
        beta=early.values["beta"],
    )
    title = _("Figure 14: Egypt from before the lockdown")
    return [*drawn, Panel(title, caption, figure, in_explore(preset(fahmy.PRE_LOCKDOWN)))]


def _uncontrolled_link() -> str:
    return explore_link(preset("ahmad-effective").but(control="none"), ahmad.printed_values())


def _ahmad() -> list[Panel]:
    composite, effective = ahmad.fit_with("composite"), ahmad.fit_with("effective")
    setup = effective.setup
    window = policy_of(setup.outbreak), setup.start, setup.days
    policy = _("Open in Policy"), link_to("/policy", setup.request)
    indices = {
        name: policy_index(setup, name)
        for name in ("composite", *INDEX_LABELS)
        if name == "composite" or name in window[0].indices
    }
    herd = 100 * (fitted_threshold(setup, ahmad.uncontrolled()).herd or 0)
    unchecked = setup.solve(ahmad.uncontrolled(), _UNCONTROLLED_DAYS)
    relaxed = {
        _("Relaxed to {level:g}", level=level): curve
        for level, curve in ahmad.relaxations().items()
    }
    by = published(ahmad.STUDY)["relaxation"]["by"]
    return [
        Panel(
            _("Figure 1: the measures"),
            _("Each indicator's levels over the window."),
            measure_figures.box_figure(*window),
            policy,
        ),
        Panel(
            _("Figure 2: the tracker's indices"),
            _("The tracker's own indices, which average groups of indicators."),
            measure_figures.index_figure(*window),
            policy,
        ),
        Panel(
            _("Figure 3: control indices"),
            _(
                "The composite index falls through the year even as measures are lifted: it "
                "tracks time more than policy."
            ),
            control_figure(effective, indices),
            policy,
        ),
        Panel(
            _("Figure 4: turning points"),
            _("Knots go where active cases turn, and at intervals between turns."),
            turning_figure(setup),
            policy,
        ),
        Panel(
            _("Figures 5 and 6: composite index"),
            _("Fitted to total cases. Dots are reports."),
            agreement_figure(composite),
            in_explore(composite.setup.request),
        ),
        Panel(
            _("Figures 7 and 8: effective index"),
            _("Fitted to total cases. Dots are reports."),
            agreement_figure(effective),
            in_explore(setup.request),
        ),
        Panel(
            _("Figure 9: no control"),
            _("With no measures, the epidemic runs on well past the herd-immunity threshold."),
            shares_figure(setup, unchecked, shapes=[rule(y=herd, label=_("herd immunity"))]),
            (_("Open in Explore"), _uncontrolled_link()),
        ),
        Panel(
            _("Figure 10: gradual relaxation"),
            _("Active cases as the index moves evenly to its new level by {day}.", day=by),
            curves_figure(
                setup,
                relaxed,
                _("Active cases"),
                setup.outbreak.series["active"],
                shapes=[rule(x=x_of(by))],
            ),
            in_explore(setup.request),
        ),
    ]


def _alshammari() -> list[Panel]:
    fit, paper = fit_model(preset(alshammari.PRESET)), published(alshammari.STUDY)
    setup, solution = fit.setup, fit.solve(alshammari.DAYS)
    link = in_explore(setup.request, **_AS_FITTED)
    by_caption = alshammari.caption_fit().solve(alshammari.DAYS).compartments
    symptomatic = {
        _("Lower ends of Table 1"): solution.compartments["Y"],
        _("Rates in the caption"): by_caption["Y"],
    }
    beds = solution.compartments["H"]
    needed = {
        _("Hospital beds needed"): beds,
        _("Intensive care beds needed"): paper["icu_share"] * beds,
    }
    capacity = [
        rule(y=paper["capacity"]["beds"], label=_("hospital beds")),
        rule(y=paper["capacity"]["icu_beds"], label=_("intensive care beds")),
    ]
    rates = {name: fit.values[name] for name in (*paper["table1"], "phi_y", "phi_n")}
    maps = [
        {"beta1": (0.0, 1.0), "beta2": (0.0, 1.0)},
        {"phi_y": (0.04, 0.6), "phi_n": (0.04, 0.6)},
        {"beta1": (0.0, 1.0), "K": (0.0, 1.0)},
    ]
    return [
        Panel(
            _("Figure 2, top: symptomatic cases"),
            _("The paper compares people ill on one day with the running total of reported cases."),
            curves_figure(setup, symptomatic, _("People"), setup.outbreak.series["cases"]),
            link,
        ),
        Panel(
            _("Figure 2, centre: all compartments"),
            _(
                "With the lower ends of Table 1. The dead leave the model, so the curves end "
                "below 100% in sum."
            ),
            shares_figure(setup, solution),
            link,
        ),
        Panel(
            _("Figure 2, bottom: beds"),
            _("Beds needed, against those available."),
            curves_figure(setup, needed, _("Beds"), shapes=capacity),
            link,
        ),
        *(
            r0_panel(
                _("Figure 3: R0 over {x} and {y}", **dict(zip("xy", spans, strict=True))),
                fit,
                rates,
                spans,
            )
            for spans in maps
        ),
    ]
