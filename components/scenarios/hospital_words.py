"""Demand for beds in words: whether capacity holds, and what that answer rests on."""

import math

from marsad.components.formats import people
from marsad.components.scenarios.finding import finding
from marsad.components.scenarios.words import day_text, name_of
from marsad.components.translations import _
from marsad.data.diseases import FIGURES, disease_of
from marsad.data.messages import N_, Message
from marsad.models.scenarios.comparison import Comparison
from marsad.models.scenarios.projection import uses_own_beds
from marsad.models.situation.hospital import KEYS

BASES = {
    "user": N_("your figure"),
    "reports": N_("from the reports"),
    "disease": N_("the disease's published figure"),
    "placeholder": N_("not known"),
}
_LIKELY = 0.05


def _supply(comparison: Comparison, series: str) -> str:
    count = f"{comparison.hospital.capacity(series):,.0f}"
    return _(
        "the {count} ICU beds" if series == "icu" else "the {count} hospital beds", count=count
    )


def asking_sentence(comparison: Comparison, series: str) -> str:
    """In place of any figure that would rest on a placeholder."""
    needed = [Message(FIGURES[key][0]) for key in comparison.missing(series)]
    if comparison.hospital.capacity(series):
        return _(
            "Whether {beds} are enough cannot be said until these are given: {figures}.",
            beds=_supply(comparison, series),
            figures=needed,
        )
    return _(
        "Demand for ICU beds is not shown until these are given: {figures}."
        if series == "icu"
        else "Demand for hospital beds is not shown until these are given: {figures}.",
        figures=needed,
    )


def baseline_verdict(comparison: Comparison, series: str) -> str:
    """Whether a capacity holds if nothing is changed."""
    baseline, origin = comparison.outcomes[0], comparison.origin
    facts = {"beds": _supply(comparison, series), "name": name_of(baseline)}
    first = baseline.figures[f"first_over_{series}"].value
    if first == 0:
        return _("Demand is already above {beds}.", **facts)
    if math.isfinite(first):
        return _(
            "Under “{name}”, demand passes {beds} on {day}.", day=day_text(origin, first), **facts
        )
    return _(
        "Under “{name}”, {beds} are enough until {day}, with a peak of about {peak}.",
        day=day_text(origin, comparison.days),
        peak=people(baseline.figures[f"peak_{series}"].value, 2),
        **facts,
    )


def capacity_sentence(comparison: Comparison, series: str) -> str | None:
    """The baseline's verdict, how sure it is, and what would change it; None without a capacity."""
    if comparison.hospital.capacity(series) is None:
        return None
    if comparison.missing(series):
        return asking_sentence(comparison, series)
    baseline, *others = comparison.outcomes
    first = {each: each.figures[f"first_over_{series}"].value for each in comparison.outcomes}
    sentences, chance = [baseline_verdict(comparison, series)], baseline.chance_over[series]
    if first[baseline] > 0 and comparison.origin.runs > 1 and chance >= _LIKELY:
        sentences.append(_("They run out in {share:.0%} of plausible runs.", share=chance))
    holds = math.isinf(first[baseline])
    differing = [each for each in others if math.isinf(first[each]) != holds]
    if differing and holds:
        over = [
            _(
                "“{name}” from {day}",
                name=name_of(each),
                day=day_text(comparison.origin, first[each]),
            )
            for each in differing
        ]
        sentences.append(_("They would not be enough under {list}.", list=over))
    elif differing:
        names = [_("“{name}”", name=name_of(each)) for each in differing]
        sentences.append(_("They would be enough under {list}.", list=names))
    return " ".join([*sentences, *_borrowed(comparison, series)])


def _borrowed(comparison: Comparison, series: str) -> list[str]:
    demand = comparison.demand
    shares = ["admitted"] * (not uses_own_beds(comparison.origin, comparison.hospital))
    if series == "icu":
        shares = [] if demand.basis_of("icu_share") == "reports" else [*shares, "icu_share"]
    if all(demand.basis_of(key) != "disease" for key in shares):
        return []
    disease = disease_of(comparison.origin.outbreak)
    borrowed = "admitted" in shares and demand.basis_of("admitted") == "disease"
    if borrowed and disease.figures["admitted"].of_all_illnesses:
        return [
            _(
                "This takes {share:g}% of cases to be admitted, the published share of all who "
                "fall ill with {disease}. If yours are confirmed cases, demand can be many "
                "times higher: give your own share.",
                share=demand.admitted,
                disease=disease.label,
            )
        ]
    return [
        _("This rests on published shares for {disease}, not local ones.", disease=disease.label)
    ]


def demand_sentence(comparison: Comparison) -> str:
    """The baseline's demand, for when there is no capacity to judge it against."""
    if not comparison.care:
        return finding(comparison)
    series, baseline = comparison.care[0], comparison.outcomes[0]
    facts = {
        key: people(value, 2) for key, value in baseline.figures[f"peak_{series}"]._asdict().items()
    }
    sentence = _(
        "Under “{name}”, the most ICU beds in use by {day} is about {value} "
        "(95% range {low} to {high})."
        if series == "icu"
        else "Under “{name}”, the most hospital beds in use by {day} is about {value} "
        "(95% range {low} to {high}).",
        name=name_of(baseline),
        day=day_text(comparison.origin, comparison.days),
        **facts,
    )
    return " ".join([sentence, *_borrowed(comparison, series)])


def verdict(comparison: Comparison) -> list[str]:
    """The answer to "will the hospitals hold?"; an answer comes before a question."""
    order = sorted(("icu", "beds"), key=lambda series: bool(comparison.missing(series)))
    judged = [text for series in order if (text := capacity_sentence(comparison, series))]
    return judged or [demand_sentence(comparison)]


def headline(comparison: Comparison, shown: str | None) -> str:
    """Whether a capacity holds, first the one `shown`; without an answer, what cases do."""
    judged = (
        capacity_sentence(comparison, series) for series in (shown, *comparison.care) if series
    )
    return next(filter(None, judged), None) or finding(comparison)


def still_needed(comparison: Comparison) -> list[str]:
    """To stand under the boxes of capacity: why one that was given is not judged."""
    return [
        asking_sentence(comparison, series)
        for series in ("beds", "icu")
        if comparison.hospital.capacity(series) and comparison.missing(series)
    ]


def hospital_sentence(comparison: Comparison) -> str:
    """Each figure that demand rests on, with where it comes from."""
    demand, own = comparison.demand, uses_own_beds(comparison.origin, comparison.hospital)
    used = [
        key for key in (("icu_share",) if own else KEYS) if demand.basis_of(key) != "placeholder"
    ]
    figures = [
        Message(
            "{figure} {value:.3g} ({basis})",
            figure=Message(FIGURES[key][0]),
            value=getattr(demand, key),
            basis=Message(BASES[demand.basis_of(key)]),
        )
        for key in used
    ]
    sentences = [_("Beds come from the model's own hospital compartment.")] if own else []
    if not comparison.care:
        unknown = [Message(FIGURES[key][0]) for key in comparison.missing("beds")]
        return _("Demand for beds is left out, as these are not known: {figures}.", figures=unknown)
    if figures:
        sentences.append(_("Demand assumes: {figures}.", figures=figures))
    if demand.beds is not None or demand.icu is not None:
        sentences.append(_("It starts from the reported number of patients."))
    return " ".join(sentences)
