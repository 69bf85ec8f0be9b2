"""Each fitting option that is in force, as a chip that removes it."""

import json
from collections.abc import Iterator

from dash import html

from marsad.components.formats import series_label
from marsad.components.links import View
from marsad.components.translations import _
from marsad.data.messages import N_

FIT_CHOICES = {
    "noise": {
        "negative-binomial": N_("New counts (negative binomial)"),
        "least-squares": N_("Totals (the papers' least squares)"),
    },
    "method": {
        "gradient": N_("Latin hypercube, then exact gradients"),
        "nelder-mead": N_("Nelder-Mead"),
        "latin-hypercube": N_("Latin hypercube alone"),
    },
}


def setting_chips(view: View) -> html.Div | None:
    chips = [
        html.Button(
            label,
            className="setting removes",
            **{
                # Sliders that were moved from one fit mean nothing for the next.
                "data-change": json.dumps({key: None, "set": None}),
                "aria-label": _("Remove: {setting}", setting=label),
            },
        )
        for key, label in settings_in_force(view)
    ]
    return html.Div(chips, className="settings") if chips else None


def settings_in_force(view: View) -> Iterator[tuple[str, str]]:
    """The link's key and a label for each option that the page uses and that is not its default."""
    if view.population:
        yield "population", _("Population {count:,.0f}", count=view.population)
    if not view.fits_model:
        return
    for key, labels in FIT_CHOICES.items():
        if (chosen := getattr(view, key)) != type(view).model_fields[key].default:
            yield key, _(labels[chosen])
    if view.free:
        yield "free", _("Fit freely")
    if view.series:
        yield "series", _("Fitted to: {series}", series=", ".join(map(series_label, view.series)))
    for series, expression in view.match.items():
        yield f"match.{series}", f"{series_label(series)} = {expression}"
    for name, value in view.fixed.items():
        yield f"fix.{name}", _("{name} fixed at {value:,.10g}", name=name, value=value)
    for name, (low, high) in view.bounds.items():
        yield f"bounds.{name}", _("{name} from {low:g} to {high:g}", name=name, low=low, high=high)
    if view.knots:
        yield "knots", _("Your own knots")
