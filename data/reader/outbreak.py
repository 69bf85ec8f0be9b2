"""A sheet's reports to an Outbreak, with notes on what a modeller should know about them."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import N_, Message, Refusal
from marsad.data.reader.checks import against_sense
from marsad.data.reader.choices import Choices, Doubt, Question
from marsad.data.reader.infer.disease import guess_disease
from marsad.data.reader.places import country_of
from marsad.data.reader.result import Reports
from marsad.data.reader.sheet import Sheet
from marsad.data.reader.words import diseases_named
from marsad.data.reports.delays import delays_of
from marsad.data.reports.outbreak import SERIES_LABELS, Outbreak
from marsad.data.reports.periods import Periods, infer_periods
from marsad.data.reports.screening import note_on_absent
from marsad.data.sources.populations import country_population

# Beyond this share of the population, a model has hardly anyone left to infect.
_CROWDED = 0.8
_NO_POPULATION = N_("There is no population, so a compartment model will estimate one.")
_FROM_COUNTRY = N_("The population, {population:,.0f}, is the country's in 2020, from JHU's table.")
_TOO_SMALL = N_("A population of {population:,.0f} was found but not used: {count:,.0f} fell ill.")
_TOO_MANY = N_(
    "Read as new counts, the file has {count:,.0f} people among a population of {population:,.0f}. "
    "Are they running totals?"
)
_BARELY_ABOVE = N_(
    "The population, {population:,.0f}, is barely above the {count:,.0f} people in the reports, "
    "so a model will find almost nobody left to infect. Check it."
)


def finish(sheet: Sheet, default_name: str, source: str, choices: Choices) -> None:
    """Complete the sheet's reading."""
    reading, series, timeline = sheet.reading, sheet.series, sheet.timeline
    assert timeline is not None
    lead = next(iter(series.values()))
    if max(len(reports.days) for reports in series.values()) < 2 and not choices.reading:
        raise Refusal("There are counts for one date only. A series needs at least two.")
    reading.first_date, reading.last_date = (
        date.fromordinal(timeline.names.get(day, day)) for day in (lead.days[0], lead.days[-1])
    )
    reading.reports = len(lead.days)
    reading.kinds = {name: reports.kind for name, reports in series.items()}
    planned = sheet.counts.plan.step if sheet.counts else None
    step = _usual_step(lead, planned or 1)
    reading.notes += _remarks(series, lead, step)
    first = min(reports.days[0] for reports in series.values())
    last = max(reports.days[-1] for reports in series.values())
    daily = {name: np.full(last - first + 1, np.nan) for name in SERIES_LABELS if name in series}
    for name, reports in series.items():
        daily[name][reports.days - first] = reports.values
        if reports.blank is not None and len(reports.blank):
            daily[name][reports.blank - first] = np.nan
            reading.notes.append(
                Message(
                    "{series}: blank counts were read as not reported ({count:,}).",
                    series=Message(SERIES_LABELS[name]),
                    count=len(reports.blank),
                )
            )
    delays = None
    if arrivals := sheet.arrivals:
        event, report = arrivals.event - first, arrivals.report - first
        delays = delays_of(next(iter(series)), event, report, arrivals.counts)
        delays = delays._replace(known_to=delays.last_regular_report)
    elsewhere = None
    if course := sheet.elsewhere:
        days = course.first - first + np.arange(len(course.values))
        elsewhere, inside = np.full(last - first + 1, np.nan), (days >= 0) & (days <= last - first)
        elsewhere[days[inside]] = course.values[inside]
    disease = guess_disease([*sheet.diseases, diseases_named(source)])
    if disease and not choices.disease:
        reading.guesses["disease"] = disease
    outbreak = Outbreak(
        name=(sheet.name or default_name)[:80],
        start=date.fromordinal(first),
        series=daily,
        source=source,
        notes=tuple(dict.fromkeys(reading.notes)),
        dated=timeline.dated,
        first_report_days=_first_period(lead, step) if lead.kind == "new" else 0,
        country_code=sheet.country_code,
        disease=disease,
        disease_name=sheet.disease_name,
        delays=delays,
        elsewhere=elsewhere,
        counted_by=sheet.counted_by,
        imported=_imported(sheet.imported, daily.get("cases"), first),
        periods={
            name: _periods(
                reports, daily[name], first, sheet.starts if reports is lead else None, step
            )
            for name, reports in series.items()
            if reports.kind != "prevalence"
        },
        denominators={
            kind: _on_grid(lead.days - first, values, last - first + 1)
            for kind, values in sheet.denominators.items()
        },
        absences={name: absent.shifted(-first) for name, absent in sheet.absences.items()},
        provisional=None if sheet.provisional is None else sheet.provisional - first,
        within_country=country_of(choices.country) if choices.country else sheet.within_country,
    )
    if absent := note_on_absent(outbreak):
        outbreak = replace(outbreak, notes=(*outbreak.notes, absent))
    reading.outbreak = _add_population(outbreak, sheet, choices)
    reading.notes = list(reading.outbreak.notes)


def _periods(
    reports: Reports, totals: Array, first: int, starts: Indices | None, step: int
) -> Periods:
    """As the file states them, with `starts`; otherwise as the rhythm of its rows shows them."""
    days = np.flatnonzero(np.isfinite(totals))
    if starts is not None and len(starts) == len(days):
        return Periods(
            np.maximum(starts - 1 - first, np.r_[starts[0] - 1 - first, days[:-1]]), days
        )
    first_days = _first_period(reports, step) if reports.kind == "new" else 0
    counts = np.diff(totals[days], prepend=0)
    return infer_periods(date.fromordinal(first), days, counts, first_days)


def _on_grid(days: Indices, values: Array, length: int) -> Array:
    grid = np.full(length, np.nan)
    grid[days] = values
    return grid


def _imported(imported: Reports | None, cases: Array | None, first: int) -> Array | None:
    """Their running total on the days that have one of cases, if they can be a part of those."""
    if imported is None or cases is None:
        return None
    latest = np.searchsorted(imported.days, first + np.arange(len(cases)), side="right")
    totals = np.where(np.isfinite(cases), np.r_[0, imported.values][latest], np.nan)
    return totals if 0 < np.nanmax(totals) <= np.nanmax(cases) else None


def _usual_step(reports: Reports, alone: int) -> int:
    return int(np.median(np.diff(reports.days))) if len(reports.days) > 1 else alone


def _first_period(reports: Reports, step: int) -> int:
    """A file that turns from daily to weekly, or back, starts at the pace of its first reports."""
    step = int(np.median(np.diff(reports.days[:8]))) if len(reports.days) > 1 else step
    if 28 <= step <= 31 and (day := date.fromordinal(reports.days[0]).day) >= 28:
        return day
    return step


def _remarks(series: dict[str, Reports], lead: Reports, step: int) -> list[Message]:
    notes = []
    gaps = np.diff(lead.days)
    if step == 7 and (gaps == 7).sum() >= 0.7 * len(gaps):
        notes.append(Message("The reports are weekly. Each stands for seven days, not for one."))
    elif step > 1:
        notes.append(Message("The reports are about {days} days apart.", days=step))
    if step in (1, 7) and (missing := int(((gaps - 1) // step).sum())):
        notes.append(
            Message(
                "Dates without a report, which are left empty and not read as zero: {count:,}.",
                count=missing,
            )
        )
    for name, reports in series.items():
        changes = np.diff(reports.values, prepend=0)
        if reports.kind != "prevalence" and (changes < 0).any():
            notes.append(
                Message(
                    "{series}: negative corrections were kept as published ({count:,}, the "
                    "largest {size:,.0f}).",
                    series=Message(SERIES_LABELS[name]),
                    count=int((changes < 0).sum()),
                    size=float(-changes.min()),
                )
            )
    if "deaths" in series and not series["deaths"].values.any():
        notes.append(Message("No deaths are reported, so a death rate cannot be estimated."))
    return notes + _change_of_period(lead.days) + against_sense(series)


def _change_of_period(days: Indices) -> list[Message]:
    """Days, weeks, months and years are each more than three times the one before."""
    gaps = np.diff(days)
    if len(gaps) < 6:
        return []
    paces = np.median(np.lib.stride_tricks.sliding_window_view(gaps, 5), axis=1)
    last = gaps[-1] if gaps[-1] > 300 else np.median(gaps[-5:])
    other = np.flatnonzero(np.abs(np.log(paces / last)) > np.log(3.5))
    if not len(other):
        return []
    message = Message(
        "The reports change from one in {before:.0f} days to one in {after:.0f} days, around "
        "{day}.",
        before=paces[other[-1]],
        after=last,
        day=date.fromordinal(days[min(other[-1] + 4, len(days) - 1)]),
    )
    return [message]


def _add_population(outbreak: Outbreak, sheet: Sheet, choices: Choices) -> Outbreak:
    found = sheet.population
    note = None
    if not found and sheet.country_code and (found := country_population(sheet.country_code)):
        note = Message(_FROM_COUNTRY, population=found)
    if choices.population:
        found, note = choices.population, None
    elif found and found < _most_people(outbreak):
        facts = {"population": found, "count": _most_people(outbreak)}
        name, lead = next(iter(sheet.series.items()))
        if lead.kind == "new" and not sheet.choices.counts and outbreak.days <= 366:
            raise Question(Message(_TOO_MANY, **facts), "counts", key=name)
        found, note = None, Doubt(Message(_TOO_SMALL, **facts))
    outbreak = with_population(outbreak, found)
    return replace(outbreak, notes=(*outbreak.notes, note)) if note else outbreak


def with_population(outbreak: Outbreak, population: float | None) -> Outbreak:
    """The outbreak with this population, and notes that are true of it."""
    if population is not None and population == outbreak.population:
        return outbreak
    notes = [
        note for note in without_population_notes(outbreak.notes) if note.template != _FROM_COUNTRY
    ]
    notes += population_notes(outbreak, population)
    return replace(outbreak, population=population, notes=tuple(notes))


def without_population_notes(notes: Iterable[Message]) -> list[Message]:
    return [note for note in notes if note.template not in (_NO_POPULATION, _BARELY_ABOVE)]


def population_notes(outbreak: Outbreak, population: float | None) -> list[Message]:
    """Refuses a population below the count of people, and warns of none or one barely above it."""
    if population is None:
        return [Message(_NO_POPULATION)]
    count = _most_people(outbreak)
    if population < count:
        raise Refusal(
            "A population of {population:,.0f} is below the {count:,.0f} people in the reports. "
            "Give the number of people at risk.",
            population=population,
            count=count,
        )
    crowded = count > _CROWDED * population
    return [Message(_BARELY_ABOVE, population=population, count=count)] if crowded else []


def _most_people(outbreak: Outbreak) -> float:
    return max(float(np.nanmax(values)) for values in outbreak.series.values())
