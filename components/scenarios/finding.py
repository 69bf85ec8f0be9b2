"""What a comparison says about cases, for a headline that needs no hospital figures."""

from marsad.components.formats import people
from marsad.components.scenarios.words import day_text, name_of
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.scenarios.changes import Hold
from marsad.models.scenarios.comparison import Comparison, Outcome


def finding(comparison: Comparison) -> str:
    """Where the baseline leads, and how far the scenarios move its total."""
    return " ".join(filter(None, (_course(comparison), _contrast(comparison))))


def _course(comparison: Comparison) -> str:
    baseline = comparison.outcomes[0]
    day, count = baseline.figures["peak_day"].value, baseline.figures["peak"].value
    if count < 1:
        text, day = N_("Under “{name}”, cases stay below one a day until {day}."), comparison.days
    elif baseline.levels_off:
        text = N_("Under “{name}”, cases are level at about {count} a day from {day}.")
    elif day == comparison.days:
        text = N_("Under “{name}”, cases are still rising on {day}, at about {count} a day.")
    elif day > 0:
        text = N_("Under “{name}”, cases peak on {day} at about {count} a day.")
    else:
        text = N_("Under “{name}”, cases fall from about {count} a day on {day}.")
    when = day_text(comparison.origin, day)
    return _(text, name=name_of(baseline), count=people(count, 2), day=when)


def _contrast(comparison: Comparison) -> str:
    def total(outcome: Outcome) -> float:
        return outcome.figures["cases"].value

    # Held transmission is another baseline and no choice; in a surge it would swamp the choices.
    choices = [
        each
        for each in comparison.outcomes
        if [type(change) for change in each.scenario.changes] != [Hold]
    ]
    fewest, most = min(choices, key=total), max(choices, key=total)
    low, high = people(total(fewest), 2), people(total(most), 2)
    if low == high:
        return ""
    return _(
        "By {day}, “{fewest}” gives about {low} new cases and “{most}” {high}.",
        day=day_text(comparison.origin, comparison.days),
        fewest=name_of(fewest),
        most=name_of(most),
        low=low,
        high=high,
    )
