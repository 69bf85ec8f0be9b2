"""R0 and the threshold."""

import math

from marsad.components import figures
from marsad.components.formats import people, rounded
from marsad.components.lessons.lesson import (
    Headline,
    Lesson,
    Scene,
    Values,
    at_least,
    outcome,
    percent,
    share_axis,
    share_line,
    slider,
)
from marsad.components.lessons.shown import as_shown, has_peaked, longest, unfinished
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.analysis.teaching import CITY, FIRST_CASES, Epidemic, city_epidemic

_DAYS = 300


def _run(values: Values) -> Epidemic:
    number = values["contacts"] * values["chance"] / 100 * values["days"]
    return as_shown(city_epidemic(number, values["days"], days=longest(_DAYS)), _DAYS)


def _scene(values: Values, _variant: str) -> Scene:
    epidemic = _run(values)
    number, curves = epidemic.r0, epidemic.solution.compartments
    explanation = [
        _(
            "{contacts} contacts a day × {chance} × {days} days: each case infects {number} "
            "people on average. That is R0.",
            contacts=rounded(values["contacts"]),
            chance=percent(values["chance"] / 100),
            days=rounded(values["days"]),
            number=rounded(number),
        )
    ]
    if number > 1.001:
        doubling = rounded(math.log(2) * values["days"] / (number - 1), 2)
        explanation += [
            _(
                "R0 is above 1, so cases grow, at first doubling every {days} days. They peak on "
                "day {day:,}, when so few are left to infect that each case infects only one.",
                days=doubling,
                day=epidemic.peak_day,
            )
            if has_peaked(epidemic)
            else _(
                "R0 is only just above 1, so cases double every {days} days at first. They have "
                "not peaked by day {day:,}.",
                days=doubling,
                day=epidemic.peak_day,
            ),
            _(
                "Lowering any one slider by {cut} would bring R0 down to 1 or below.",
                cut=at_least(1 - 1 / number),
            ),
        ]
    else:
        explanation.append(
            _(
                "R0 is not above 1, so each generation of cases is no larger than the last. The "
                "first {first} cases lead to {total} in all, in a city of a million.",
                first=FIRST_CASES,
                total=people(epidemic.infected * CITY, 2),
            )
        )
    return Scene(
        epidemic.solution,
        [
            share_line(curves["I"], _("Infectious"), figures.RED),
            share_line(curves["S"], _("Susceptible"), figures.BLUE),
            share_line(curves["R"], _("Recovered"), figures.GREEN),
        ],
        _("A hundred cases arrive in a city of a million, where nobody is immune."),
        share_axis(102),
        [Headline(_("R0"), rounded(number)), *outcome(epidemic)],
        [*explanation, *unfinished(epidemic.solution)],
        turning_point=1 / number if number > 1 else None,
    )


def _verdict() -> str:
    return _(
        "At 4 contacts a day R0 is {number}: each case leaves less than one behind, so the "
        "outbreak fades. At 8 it is still {other}.",
        number=rounded(_run(LESSON.values(LESSON.demonstration)).r0),
        other=rounded(_run(LESSON.values({"contacts": 8})).r0),
    )


LESSON = Lesson(
    title=N_("R0 and the threshold"),
    question=N_(
        "A case meets 10 people a day for 8 days and infects 3% of them. How far must contacts "
        "fall to stop the epidemic?"
    ),
    choices=(N_("To 8 a day"), N_("To 4 a day"), N_("To none at all")),
    correct=1,
    verdict=_verdict,
    demonstration={"contacts": 4},
    sliders={
        "contacts": slider(N_("Contacts a day"), N_("people"), 10, 0, 25),
        "chance": slider(N_("Chance that a contact infects"), "%", 3, 0, 10),
        "days": slider(N_("Time spent infectious"), N_("days"), 8, 1, 20),
    },
    scene=_scene,
    prompts=(
        N_("Name a real measure that moves each slider. Which is cheapest?"),
        N_("Pin the curve, halve the days and double the contacts. What stays the same?"),
        N_("Press Play and stop at the peak. Why do cases fall while many are still susceptible?"),
    ),
)
