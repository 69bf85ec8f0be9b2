"""Herd immunity and overshoot."""

from marsad.components import figures
from marsad.components.formats import rounded
from marsad.components.lessons.lesson import (
    Cautioned,
    Headline,
    Lesson,
    Scene,
    Values,
    at_least,
    infected_in_all,
    percent,
    share_axis,
    share_line,
    slider,
)
from marsad.components.lessons.shown import as_shown, has_peaked, longest, total_caution, unfinished
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.analysis.teaching import CITY, Epidemic, city_epidemic
from marsad.models.analysis.threshold import herd_threshold

_DAYS = 180


def _immune(values: Values) -> float:
    return values["vaccinated"] * values["efficacy"] / 100**2


def _run(values: Values) -> Epidemic:
    immune = _immune(values)
    return as_shown(city_epidemic(values["r0"], days=longest(_DAYS), immune=immune), _DAYS)


def _scene(values: Values, _variant: str) -> Scene:
    epidemic, immune = _run(values), _immune(values)
    needed, curves = herd_threshold(epidemic.r0), epidemic.solution.compartments
    spreads = immune < needed
    overshoot = max(immune + epidemic.infected - needed, 0) if spreads else 0.0
    explanation = [
        _(
            "With R0 at {number}, cases fall once {needed} are no longer susceptible: 1 − 1/R0.",
            number=rounded(epidemic.r0),
            needed=percent(needed),
        ),
    ]
    if not spreads:
        explanation.append(
            _(
                "Vaccination has made {immune} immune, so the epidemic never starts. The other "
                "{rest} are protected without being immune.",
                immune=percent(immune),
                rest=percent(1 - immune),
            )
        )
    elif has_peaked(epidemic):
        explanation.append(
            _(
                "The epidemic crosses that line at its peak, when the most people are infectious. "
                "They go on to infect another {overshoot} of the city. That is the overshoot.",
                overshoot=percent(overshoot),
            )
        )
    else:
        explanation.append(_("The city starts so near that line that cases grow very slowly."))
    if values["efficacy"] / 100 <= needed:
        explanation.append(_("This vaccine cannot pass the line, even if everyone has it."))
    elif spreads:
        explanation.append(
            _(
                "Vaccinating {share} beforehand would pass the line with no overshoot.",
                share=at_least(100 * needed / values["efficacy"]),
            )
        )
    return Scene(
        epidemic.solution,
        [
            share_line(CITY - curves["S"], _("No longer susceptible"), figures.GREEN),
            share_line(curves["I"], _("Infectious"), figures.RED),
        ],
        _("Immunity builds up in a city. Those whom the vaccine protects start in R."),
        share_axis(102),
        [
            Headline(_("Herd immunity threshold"), percent(needed)),
            infected_in_all(epidemic.infected, epidemic.solution),
            Cautioned(
                _("Overshoot"),
                percent(overshoot),
                total_caution(epidemic.solution) if spreads else "",
            ),
        ],
        [*explanation, *unfinished(epidemic.solution)],
        [figures.rule(y=100 * needed, label=_("herd immunity"))],
        turning_point=1 / epidemic.r0,
    )


def _verdict() -> str:
    return _(
        "With R0 at 3, {infected} are infected. An epidemic does not stop at the threshold: it "
        "only starts to "
        "slow down there, like a train with its engine cut.",
        infected=percent(_run(LESSON.values(LESSON.demonstration)).infected),
    )


LESSON = Lesson(
    title=N_("Herd immunity and overshoot"),
    question=N_(
        "If R0 is 3, cases fall once 67% are immune. With no vaccine and no measures, how many "
        "are infected in the end?"
    ),
    choices=(N_("About 67%"), N_("About 94%"), N_("Everyone")),
    correct=1,
    verdict=_verdict,
    demonstration={"r0": 3},
    sliders={
        "r0": slider(N_("R0"), "", 1.6, 1.1, 18),
        "vaccinated": slider(N_("Vaccinated beforehand"), "%", 0, 0, 100),
        "efficacy": slider(N_("Share of them whom the vaccine protects"), "%", 90, 0, 100),
    },
    scene=_scene,
    prompts=(
        N_("With R0 at 3, find the least vaccination that prevents the epidemic."),
        N_("Set R0 to 15, as is often quoted for measles. How good must the vaccine be?"),
        N_("In the phase plane, where is the overshoot?"),
    ),
)
