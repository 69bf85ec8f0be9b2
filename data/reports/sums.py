"""Several places' or groups' reports as one outbreak, which knows the parts that it lacks."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from marsad.data.reports.absences import find_absences, not_in_total
from marsad.data.reports.delays import Delays, delays_of
from marsad.data.reports.outbreak import CUMULATIVE, Outbreak


def sum_of(name: str, parts: Mapping[str, Outbreak]) -> Outbreak | None:
    """Of the series of new counts. None without parts, or if they are rates."""
    members = {label: own for label, own in parts.items() if own.lead}
    if not members or any(own.unit for own in members.values()):
        return None
    sample = min(members.values(), key=lambda own: own.start)
    days = sample.day_of(max(own.end for own in members.values())) + 1
    series, absences = {}, {}
    for counted in CUMULATIVE:
        having = {label: own for label, own in members.items() if own.has(counted)}
        reports = [own.new_counts(counted) for own in having.values()]
        if not (sizes := [len(own.day) for own in reports]) or not sum(sizes):
            continue
        offsets = [sample.day_of(own.start) for own in having.values()]
        day = np.concatenate([own.day for own in reports]) + np.repeat(offsets, sizes)
        count = np.concatenate([own.count for own in reports])
        reported = np.bincount(day, minlength=days) > 0
        series[counted] = np.where(reported, np.bincount(day, count, days).cumsum(), np.nan)
        totals = all(own.periods_of(counted).opens_with_total for own in having.values())
        part = np.repeat(np.arange(len(having)), sizes)
        if absent := find_absences(list(having), part, day, count, running_totals=totals):
            absences[counted] = absent
    if not series:
        return None
    people = [own.population for own in members.values()]
    countries = {own.holiday_country for own in members.values()}
    whole = Outbreak(
        name,
        sample.start,
        series,
        sum(filter(None, people)) if all(people) else None,
        sample.source,
        dated=sample.dated,
        first_report_days=sample.first_report_days or sample.report_step,
        disease=sample.disease,
        disease_name=sample.disease_name,
        given_figures=sample.given_figures,
        counted_by=sample.counted_by,
        absences=absences,
        within_country=countries.pop() if len(countries) == 1 else None,
    )
    return replace(whole, delays=_joint_delays(whole, list(members.values())))


def _joint_delays(whole: Outbreak, parts: list[Outbreak]) -> Delays | None:
    """Only if every part tells its own."""
    known = [(own.delays, whole.day_of(own.start)) for own in parts if own.delays]
    if len(known) < len(parts) or len({delays.series for delays, _shift in known}) > 1:
        return None
    event = np.concatenate([delays.event + shift for delays, shift in known])
    report = np.concatenate([delays.report + shift for delays, shift in known])
    counts = np.concatenate([delays.counts for delays, _shift in known])
    if not len(counts):
        return None
    joint = delays_of(known[0][0].series, event, report, counts)
    return joint._replace(known_to=max(delays.known_to + shift for delays, shift in known))


def with_absences(whole: Outbreak, parts: Mapping[str, Outbreak]) -> Outbreak:
    """A sum or a published total that was kept without knowing its parts, with those it lacks."""
    summed, absences = sum_of(whole.name, parts) if len(parts) > 1 else None, {}
    for name, absent in summed.absences.items() if summed else ():
        assert summed is not None
        if whole.has(name):
            _after, days, counts = whole.new_counts(name)
            shift, own = whole.day_of(summed.start), summed.new_counts(name)
            of_parts = dict(zip((own.day + shift).tolist(), own.count.tolist(), strict=True))
            remainder = counts - [of_parts.get(day, 0) for day in days.tolist()]
            if lacking := not_in_total(absent.shifted(shift), days, remainder):
                absences[name] = lacking
    return replace(whole, absences=absences)
