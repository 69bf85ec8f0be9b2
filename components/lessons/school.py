"""Fitting the boarding-school outbreak of 1978, by hand and then by machine."""

import functools

import numpy as np

from marsad.components import figures
from marsad.components.formats import people, rounded
from marsad.components.lessons.lesson import (
    Headline,
    Lesson,
    Scene,
    Values,
    percent,
    slider,
)
from marsad.components.simulation import FROM_DAY_0
from marsad.components.translations import _
from marsad.data.arrays import Array
from marsad.data.messages import N_
from marsad.models.analysis.teaching import (
    SCHOOL,
    school_misses,
    school_optimum,
    school_outbreak,
    school_reports,
    school_score,
)

# A score within this factor of the optimiser's is as good as can be told by eye.
_CLOSE = 1.1


def _scene(values: Values, variant: str) -> Scene:
    beta, days = values["beta"], values["days"]
    solution, reports, best = school_outbreak(beta, days), school_reports(), school_optimum()
    curve, score = solution.compartments["I"], float(school_score(beta, days))
    lowest, shown = float(school_score(*best)), variant == "optimiser"
    dots = figures.dots({"x0": 1, "dx": 1}, reports, _("Boys in bed"), figures.BLUE)
    dots["marker"] |= {"size": 10, "opacity": 0.9}
    sticks = np.column_stack([reports, curve[1:-1], reports * np.nan]).ravel()
    misses = figures.line(
        {"x": np.repeat(np.arange(1.0, 15), 3)}, sticks, _("Misses"), figures.GREY
    )
    misses["line"] |= {"width": 1}
    traces = [
        figures.line(FROM_DAY_0, curve, _("Your curve"), figures.RED),
        dots,
        misses | {"hoverinfo": "skip"},
    ]
    headlines = [
        Headline(_("Your score: the typical miss"), _("{count:.1f} boys", count=score)),
        Headline(_("Your R0"), rounded(beta * days)),
        Headline(_("Optimiser's score"), _("{count:.1f} boys", count=lowest) if shown else "?"),
    ]
    errors = school_misses(beta, days)
    explanation = [
        _(
            "The score is the root mean square of the grey lines; lower is better. Your worst "
            "miss is {count} boys, on day {day}.",
            count=people(float(np.abs(errors).max())),
            day=int(np.abs(errors).argmax()) + 1,
        ),
        _("No setting of these sliders does much better.")
        if score < _CLOSE * lowest
        else _hint(beta, days),
    ]
    if shown:
        optimal = school_outbreak(*best).compartments["I"]
        traces.append(figures.line(FROM_DAY_0, optimal, _("The optimiser"), figures.GREEN))
        explanation.append(
            _(
                "The optimiser walks downhill on the same score, to {beta} a day and {days} days. "
                "Even it misses, because SIR is too simple: a boy in bed is not mixing.",
                beta=rounded(best[0]),
                days=rounded(best[1]),
            )
        )
    return Scene(
        solution,
        traces,
        _("Influenza among 763 boys at an English boarding school. Day 1 is 22 January 1978."),
        figures.axis(_("Boys"), range=[0, max(360, 1.04 * curve.max())]),
        headlines,
        explanation,
        turning_point=1 / (beta * days) if beta * days > 1 else None,
        offer=(_("Take the optimiser's values"), {"beta": best[0], "days": best[1]})
        if shown
        else None,
        extra=_landscape(beta, days) if shown else None,
    )


def _hint(beta: float, days: float) -> str:
    """The small move that lowers the score most."""
    hints = [
        _("Try a higher transmission rate."),
        _("Try a lower transmission rate."),
        _("Try a longer time infectious."),
        _("Try a shorter time infectious."),
    ]
    moves = np.array([[1.02, 0.98, 1, 1], [1, 1, 1.02, 0.98]])
    return hints[int(school_score(beta * moves[0], days * moves[1]).argmin())]


@functools.cache
def _scores() -> tuple[Array, Array, Array]:
    betas, days = (np.linspace(*slider.range, 40) for slider in LESSON.sliders.values())
    grid = np.meshgrid(betas, days)
    return betas, days, school_score(grid[0].ravel(), grid[1].ravel()).reshape(40, 40).round(1)


def _landscape(beta: float, days: float) -> tuple[figures.Figure, str]:
    betas, periods, scores = _scores()
    ground: figures.Trace = {
        "type": "contour",
        "x": betas,
        "y": periods,
        "z": scores,
        "name": _("Score"),
    }
    ground |= {"colorscale": "Cividis", "showscale": False, "line": {"width": 0}, "ncontours": 24}
    marks = [
        figures.dots({"x": [x]}, np.array([y]), name, colour)
        | {"marker": {"size": 13, "color": colour, "line": {"color": "#fff", "width": 2}}}
        for (x, y), name, colour in (
            (school_optimum(), _("The optimiser"), figures.GREEN),
            ((beta, days), _("You"), figures.RED),
        )
    ]
    x, y = (figures.axis(_(s.label), range=list(s.range)) for s in LESSON.sliders.values())
    figure = figures.figure([ground, *marks], x, y, hovermode="closest")
    return figure, _("The score at every setting. Darker is better; fitting is finding the valley.")


def _verdict() -> str:
    beta, days = school_optimum()
    left = school_outbreak(beta, days, 60).compartments["S"][-1]
    return _(
        "The best SIR curve has an R0 of {number} and infects {share} of the school. Now find it "
        "with the sliders, before you ask the optimiser.",
        number=rounded(beta * days, 2),
        share=percent(1 - left / SCHOOL),
    )


LESSON = Lesson(
    title=N_("Fit an outbreak by hand"),
    question=N_(
        "Five days after 3 boys took to their beds, 298 of the school's 763 were there. How many "
        "did each early case infect?"
    ),
    choices=(N_("About 1.5"), N_("About 4"), N_("About 15")),
    correct=1,
    verdict=_verdict,
    demonstration={},
    sliders={
        "beta": slider(N_("Transmission rate"), N_("infections a day"), 1, 0.5, 4),
        "days": slider(N_("Time spent infectious"), N_("days"), 2, 0.7, 7),
    },
    scene=_scene,
    prompts=(
        N_("Who can get the score under 25 first? Under 20?"),
        N_("Which slider sets how fast the curve rises, and which how fast it falls?"),
        N_("Where does even the best curve miss? What would you add in the model builder?"),
    ),
    variants={"hand": N_("By hand"), "optimiser": N_("Against the optimiser")},
)
