"""Age: who spreads it, and who dies of it."""

import functools

from marsad.components import figures
from marsad.components.formats import people
from marsad.components.lessons.lesson import (
    Cautioned,
    Headline,
    Lesson,
    Scene,
    Values,
    infected_in_all,
    percent,
    slider,
)
from marsad.components.lessons.shown import cut_to_chart, longest, total_caution, unfinished
from marsad.components.simulation import FROM_DAY_0
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.analysis.age_groups import GroupOutcome, group_outcomes
from marsad.models.analysis.teaching import CITY, vaccinated_by_age
from marsad.models.engine.solve import Solution, solve

_DAYS = 300


@functools.lru_cache(maxsize=16)
def _shown(doses: float, to_the_old: float) -> Solution:
    start = vaccinated_by_age(doses, to_the_old)[0]
    return cut_to_chart(solve(start.model, longest(_DAYS), initial=start.states[0]), _DAYS)


def _run(values: Values) -> Solution:
    return _shown(values["doses"] / 100, values["old"] / 100)


def _totals(values: Values) -> tuple[float, float, list[GroupOutcome]]:
    groups = group_outcomes(_run(values))
    return sum(g.infections for g in groups), sum(g.deaths or 0 for g in groups), groups


def _scene(values: Values, _variant: str) -> Scene:
    solution = _run(values)
    quoted, caution = [solution], total_caution(solution)
    infections, deaths, groups = _totals(values)
    old_share = (groups[-1].deaths or 0) / deaths
    explanation = [
        _(
            "The old are {people} of the city, {infections} of its infections and {deaths} of its "
            "deaths.",
            people=percent(groups[-1].people / CITY),
            infections=percent(groups[-1].infections / infections),
            deaths=percent(old_share),
        )
    ]
    if values["doses"]:
        extremes = [{**values, "old": share} for share in (0, 100)]
        young, old = map(_totals, extremes)
        quoted += map(_run, extremes)
        explanation.append(
            _(
                "Given all to the young, these doses leave {infected} infected and {dead} dead. "
                "Given all to the old, they leave {others} infected and {fewer} dead.",
                infected=percent(young[0] / CITY),
                dead=people(young[1], 2),
                others=percent(old[0] / CITY),
                fewer=people(old[1], 2),
            )
        )
    traces = [
        figures.line(FROM_DAY_0, 100 * g.ill / g.people, _(g.label), colour)
        for g, colour in zip(groups, figures.DISTINCT, strict=False)
    ]
    return Scene(
        solution,
        traces,
        _("The young meet the most people, and the old die most often. The figures are made up."),
        figures.axis(_("Share of the group"), ticksuffix="%", range=[0, 22]),
        [
            infected_in_all(infections / CITY, solution),
            Cautioned(_("Deaths"), people(deaths, 2), caution),
            Headline(_("Deaths among the old"), percent(old_share)),
        ],
        [*explanation, *unfinished(*quoted)],
    )


def _verdict() -> str:
    old, young = (_totals(LESSON.values({**LESSON.demonstration, "old": n})) for n in (100, 0))
    return _(
        "Vaccinating the old leaves {fewer} dead, against {dead} for the young, although more "
        "people are infected: {others} against {infected}.",
        fewer=people(old[1], 2),
        dead=people(young[1], 2),
        others=percent(old[0] / CITY),
        infected=percent(young[0] / CITY),
    )


LESSON = Lesson(
    title=N_("Age"),
    question=N_(
        "The young spread it most, and the old die of it most. There is vaccine for 8% of the "
        "city. "
        "Giving it to whom saves more lives?"
    ),
    choices=(N_("The young"), N_("The old"), N_("It makes no difference")),
    correct=1,
    verdict=_verdict,
    demonstration={"doses": 8, "old": 100},
    sliders={
        "doses": slider(N_("Vaccine for this share of the city"), "%", 0, 0, 40),
        "old": slider(N_("Doses offered to the old, not the young"), "%", 50, 0, 100),
    },
    scene=_scene,
    prompts=(
        N_("Which choice prevents the most infections? Is it the same one?"),
        N_("How much vaccine must the young get before the old are safe without any?"),
        N_("In the model builder, give a model your own country's ages."),
    ),
)
