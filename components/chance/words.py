"""Runs by chance as headline figures and a sentence."""

import math

from dash import html

from marsad.components.figures import compartment_label
from marsad.components.formats import people, rounded
from marsad.components.layout import (
    figure_card,
)
from marsad.components.translations import _
from marsad.models.analysis.chance import Experiment, seeded_compartment, spreads

# Fewer undecided runs than this share cannot move a whole percentage.
_NEGLIGIBLE = 0.005


def headline_cards(made: Experiment) -> list[html.Div]:
    share, low, high = made.dying_out()
    small = _("before {count} infections", count=people(made.threshold))
    may_yet = _("runs that still may: {count:,}", count=int(made.undecided.sum()))
    return [
        figure_card(
            "chance-died",
            _("Died out early"),
            f"{share:.0%}",
            small if math.isfinite(made.threshold) else _("R0 is 1 or less"),
            _("95% interval {low:.0%} to {high:.0%}", low=low, high=high),
            caution=may_yet if made.undecided.mean() >= _NEGLIGIBLE else "",
        ),
        figure_card(
            "chance-theory",
            _("Theory says"),
            "–" if math.isnan(made.theory) else f"{made.theory:.0%}",
            _("it does not apply where cases also arrive from outside")
            if math.isnan(made.theory)
            else _("in an endless population, at the first day's rates"),
        ),
        figure_card("chance-r0", _("R0"), rounded(made.r0), _("on the first day")),
        _size_card(made),
    ]


def _size_card(made: Experiment) -> html.Div:
    typical, so_far, day = made.typical_size(), made.size_so_far(), len(made.solution.states) - 1
    value, detail, caution = people(typical), _("the median of those runs"), ""
    if math.isnan(so_far):
        detail = _("no run took off")
    elif math.isnan(typical):
        value, detail = _("Not known yet"), _("{count} so far, at the median", count=people(so_far))
        caution = _("not over by day {day:,}; raise Days", day=day)
    return figure_card(
        "chance-size",
        _("Infections if it takes off"),
        value,
        detail,
        _("the equations give {count} by day {day:,}", count=people(made.expected_size), day=day),
        caution=caution,
    )


def story(made: Experiment) -> str:
    model, going = made.runs.model, int((~made.ended).sum())
    if not spreads(model):
        return _("No flow infects people, so every run starts from the model's own first day.")
    sentences = [
        _(
            "Every run starts with {cases:,} in {name}; {died:,} of {runs:,} died out early.",
            cases=made.first_cases,
            name=compartment_label(model, seeded_compartment(model)),
            died=int(made.died_out.sum()),
            runs=len(made.sizes),
        ),
        _("Runs still going on the last day: {count:,}.", count=going) if going else "",
        _("The method is exact.") if made.runs.exact else _("The method is tau-leaping."),
    ]
    return " ".join(filter(None, sentences))
