"""Hidden spreaders."""

from marsad.components import figures
from marsad.components.formats import rounded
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
from marsad.components.lessons.shown import as_shown, longest, unfinished
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.analysis.teaching import Epidemic, hidden_epidemic

_DAYS = 240


def _run(values: Values) -> tuple[Epidemic, float]:
    names = {"p": "hidden", "q": "isolated", "r": "infectiousness"}
    shares = {name: values[key] / 100 for name, key in names.items()}
    whole, from_hidden = hidden_epidemic(shares, longest(_DAYS))
    return as_shown(whole, _DAYS, ("I", "A", "Q")), from_hidden


def _scene(values: Values, _variant: str) -> Scene:
    epidemic, from_hidden = _run(values)
    number, curves = epidemic.r0, epidemic.solution.compartments
    from_seen = max(number - from_hidden, 0)
    if number <= 1:
        outlook = _("Together that is no more than 1, so the outbreak fades.")
    elif from_hidden >= 1:
        outlook = _(
            "The hidden cases alone keep it going. No isolation of the ill can stop it; that "
            "takes testing, tracing or measures for everyone."
        )
    else:
        unchecked = _run({**values, "isolated": 0})[0].r0 - from_hidden
        outlook = _(
            "Isolating {share} of those with symptoms would stop it.",
            share=at_least(1 - (1 - from_hidden) / unchecked),
        )
    explanation = [
        _(
            "The average case infects {number} people: {seen} through cases with symptoms, and "
            "{hidden} through cases that nobody sees.",
            number=rounded(number),
            seen=rounded(round(from_seen, 6)),
            hidden=rounded(from_hidden),
        ),
        outlook,
    ]
    seen = curves["I"] + curves["Q"]
    return Scene(
        epidemic.solution,
        [
            share_line(seen + curves["A"], _("All cases"), figures.RED),
            share_line(seen, _("Cases with symptoms"), figures.ORANGE),
        ],
        _("The gap between the curves is the part of the epidemic that nobody sees."),
        share_axis(21),
        [Headline(_("R0 with isolation"), rounded(number)), *outcome(epidemic)],
        [*explanation, *unfinished(epidemic.solution)],
        turning_point=1 / number if number > 1 else None,
    )


def _verdict() -> str:
    before, after = (_run(LESSON.values(moved))[0] for moved in ({}, LESSON.demonstration))
    return _(
        "R0 falls from {before} to {after}, which is still above 1. The epidemic is much smaller, "
        "but it still infects {infected}.",
        before=rounded(before.r0),
        after=rounded(after.r0),
        infected=percent(after.infected),
    )


LESSON = Lesson(
    title=N_("Hidden spreaders"),
    question=N_(
        "Half of all cases never feel ill, and are a little less infectious. What if everyone "
        "with symptoms is isolated at once?"
    ),
    choices=(N_("The epidemic stops"), N_("Nothing changes"), N_("It slows but goes on")),
    correct=2,
    verdict=_verdict,
    demonstration={"isolated": 100},
    sliders={
        "isolated": slider(N_("Cases with symptoms who are isolated"), "%", 0, 0, 100),
        "hidden": slider(N_("Cases without symptoms"), "%", 50, 0, 100),
        "infectiousness": slider(N_("How infectious those cases are"), "%", 80, 0, 100),
    },
    scene=_scene,
    compares=True,
    prompts=(
        N_("With everyone ill isolated, how few hidden cases does it take to lose control?"),
        N_("Why can a milder disease be harder to stop than a severe one?"),
        N_("What would a ministry that counts only the ill believe about this epidemic?"),
    ),
)
