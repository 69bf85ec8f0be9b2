"""Flattening the curve."""

from marsad.components import figures
from marsad.components.formats import rounded
from marsad.components.lessons.lesson import (
    Headline,
    Lesson,
    Scene,
    Values,
    outcome,
    percent,
    share_axis,
    share_line,
    slider,
)
from marsad.components.lessons.shown import as_shown, last_day, longest, unfinished
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.analysis.teaching import CITY, Epidemic, city_epidemic

_R0 = 2.5
_DAYS = 365
# Made up: the share who can be ill at once before hospitals are full.
_CAPACITY = 0.08


def _run(values: Values) -> Epidemic:
    measures = values["cut"] / 100, values["start"], values["length"]
    return as_shown(city_epidemic(_R0, days=longest(_DAYS), measures=measures), _DAYS)


def _scene(values: Values, _variant: str) -> Scene:
    epidemic, unchecked = _run(values), _run({**values, "cut": 0})
    curve = epidemic.solution.compartments["I"]
    over = int((curve > _CAPACITY * CITY).sum())
    start, end = values["start"], values["start"] + values["length"]
    acts = values["cut"] > 0 and values["length"] > 0
    explanation = [
        _(
            "With no measures R0 is {number}, and {peak} of the city is ill at once on day {day}.",
            number=_R0,
            peak=percent(unchecked.peak),
            day=unchecked.peak_day,
        )
    ]
    if acts:
        explanation.append(
            _(
                "While the measures last, R0 is {number}. The peak is {peak}, on day {day}, and "
                "{infected} are infected in the end, against {before} without them.",
                number=rounded(_R0 * (1 - values["cut"] / 100)),
                peak=percent(epidemic.peak),
                day=epidemic.peak_day,
                infected=percent(epidemic.infected),
                before=percent(unchecked.infected),
            )
        )
    if acts and start >= unchecked.peak_day:
        explanation.append(_("The measures begin after the peak, too late to lower it."))
    elif acts and epidemic.peak_day > end + 1:
        explanation.append(
            _("The worst comes after the measures end, because too many are still susceptible.")
        )
    if curve[: epidemic.peak_day + 1].min() < 1:
        explanation.append(
            _(
                "Before that, the equations keep less than one case alive. A real epidemic would "
                "come back only if a new case arrived."
            )
        )
    explanation.append(
        _("Days with more ill than hospitals can bear: {count}.", count=over)
        if over
        else _("Hospitals cope on every day shown.")
    )
    return Scene(
        epidemic.solution,
        [share_line(curve, _("Infectious"), figures.RED)],
        _("The share of a city that is ill. Shading marks the measures; the limit is made up."),
        share_axis(26),
        [*outcome(epidemic), Headline(_("Days over the limit"), str(over))],
        [*explanation, *unfinished(epidemic.solution)],
        [
            figures.rule(y=100 * _CAPACITY, label=_("hospitals are full")),
            *[figures.shading(start, min(end, last_day(epidemic.solution)))] * acts,
        ],
        turning_point=1 / _R0,
    )


def _verdict() -> str:
    before, after = (_run(LESSON.values(moved)) for moved in ({}, LESSON.demonstration))
    return _(
        "The peak falls from {peak} to {lower}, but the total only from {total} to {fewer}. "
        "Flattening mostly spreads the same illness over a longer time.",
        peak=percent(before.peak),
        lower=percent(after.peak),
        total=percent(before.infected),
        fewer=percent(after.infected),
    )


LESSON = Lesson(
    title=N_("Flattening the curve"),
    question=N_(
        "Cutting contacts by 30% for the whole epidemic halves its peak. What happens to the "
        "number ever infected?"
    ),
    choices=(N_("It halves too"), N_("It falls by a fifth"), N_("It stays the same")),
    correct=1,
    verdict=_verdict,
    demonstration={"cut": 30, "length": 300},
    sliders={
        "cut": slider(N_("Cut in contacts"), "%", 0, 0, 100),
        "start": slider(N_("Measures begin on day"), "", 20, 0, 100),
        "length": slider(N_("Measures last"), N_("days"), 120, 0, 300),
    },
    scene=_scene,
    compares=True,
    prompts=(
        N_("Find the mildest measures that keep the curve under the line."),
        N_("Try an 80% cut for 60 days from day 20. Why does the epidemic come back?"),
        N_("With only 30 days of measures to spend, when should they begin?"),
    ),
)
