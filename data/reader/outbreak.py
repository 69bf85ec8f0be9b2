"""A sheet's reports to an Outbreak, with notes on what a modeller should know about them."""

from datetime import date

import numpy as np

from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import Choices
from marsad.data.reader.result import Reports
from marsad.data.reader.sheet import Sheet
from marsad.data.regions import country_population
from marsad.data.series import SERIES_LABELS, Outbreak

# Beyond this share of the population, a model has hardly anyone left to infect.
_CROWDED = 0.8


def finish(sheet: Sheet, default_name: str, source: str, choices: Choices) -> None:
    """Complete the sheet's reading."""
    reading, series, timeline = sheet.reading, sheet.series, sheet.timeline
    assert timeline is not None
    lead = next(iter(series.values()))
    if max(len(reports.days) for reports in series.values()) < 2:
        raise Refusal("The file has reports for one date only. A series needs at least two.")
    named = dict(zip(*_distinct_pairs(timeline.days, timeline.named_days), strict=True))
    reading.first_date, reading.last_date = (
        date.fromordinal(named.get(day, day)) for day in (lead.days[0], lead.days[-1])
    )
    reading.reports = len(lead.days)
    reading.kinds = {name: reports.kind for name, reports in series.items()}
    step = _usual_step(lead)
    reading.notes += _remarks(series, lead, step)
    population = _population(sheet, choices)
    first = min(reports.days[0] for reports in series.values())
    last = max(reports.days[-1] for reports in series.values())
    daily = {name: np.full(last - first + 1, np.nan) for name in SERIES_LABELS if name in series}
    for name, reports in series.items():
        daily[name][reports.days - first] = reports.values
    reading.notes = list(dict.fromkeys(reading.notes))
    reading.outbreak = Outbreak(
        name=(sheet.name or default_name)[:80],
        start=date.fromordinal(first),
        series=daily,
        population=population,
        source=source,
        notes=tuple(reading.notes),
        dated=timeline.dated,
        first_report_days=_first_period(lead, step) if lead.kind == "new" else 0,
        country_code=sheet.country_code,
    )


def _distinct_pairs(days: np.ndarray, named: np.ndarray) -> tuple[list[int], list[int]]:
    distinct, rows = np.unique(days, return_index=True)
    return distinct.tolist(), named[rows].tolist()


def _usual_step(reports: Reports) -> int:
    return int(np.median(np.diff(reports.days))) if len(reports.days) > 1 else 1


def _first_period(reports: Reports, step: int) -> int:
    """A file that turns from daily to weekly, or back, starts at the pace of its first reports."""
    if 28 <= step <= 31 and (day := date.fromordinal(reports.days[0]).day) >= 28:
        return day
    return int(np.median(np.diff(reports.days[:8]))) if len(reports.days) > 1 else step


def _remarks(series: dict[str, Reports], lead: Reports, step: int) -> list[Message]:
    notes = []
    gaps = np.diff(lead.days)
    if step == 7 and (gaps == 7).mean() > 0.7:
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
    elif {"cases", "deaths"} <= set(series) and series["deaths"].values[-1] > lead.values.max():
        notes.append(Message("There are more deaths than cases. Check how the columns were read."))
    return notes


def _population(sheet: Sheet, choices: Choices) -> float | None:
    population = choices.population or sheet.population
    if population is None and sheet.country_code:
        population = country_population(sheet.country_code)
        if population:
            sheet.reading.notes.append(
                Message(
                    "The population, {population:,.0f}, is the country's in 2020, from the "
                    "built-in data.",
                    population=population,
                )
            )
    if population is None:
        sheet.reading.notes.append(
            Message(
                "The file gives no population. Compartment models need one; growth curves do not."
            )
        )
        return None
    most = max(float(reports.values.max()) for reports in sheet.series.values())
    if population < most and not choices.population:
        sheet.reading.notes.append(
            Message(
                "The population in the file, {population:,.0f}, is below the count of {count:,.0f} "
                "and was not used.",
                population=population,
                count=most,
            )
        )
        return None
    sheet.reading.notes += check_population(population, most)
    return population


def check_population(population: float, count: float) -> list[Message]:
    """Refuses a population below the count of people, and warns of one barely above it."""
    values = {"population": population, "count": count}
    if population < count:
        raise Refusal(
            "A population of {population:,.0f} is below the {count:,.0f} people in the reports. "
            "Give the number of people at risk.",
            **values,
        )
    if count <= _CROWDED * population:
        return []
    return [
        Message(
            "The population, {population:,.0f}, is barely above the {count:,.0f} people in the "
            "reports, so a model will find almost nobody left to infect. Check it.",
            **values,
        )
    ]
