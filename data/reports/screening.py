"""An outbreak's flags: those that its counts show, and those that its source and calendar add."""

from datetime import date

import numpy as np

from marsad.data.arrays import Array, Indices, Mask
from marsad.data.messages import Message, some_names
from marsad.data.reports.calendar import days_off_within
from marsad.data.reports.flags import Flag, Flagged, flag_reports
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.periods import COARSE

# Reports are regular where this many with cases lie within so many days.
_REGULAR_REPORTS, _REGULAR_DAYS = 4, 35
_STOPPED_DAYS = 28
# A last report or two after so long a silence have the wrong year.
_MISTYPED_DAYS, _MISTYPED_WEEKS_DAYS, _MISTYPED_REPORTS = 200, 350, 2
# A week has dipped if it is under this share of what the weeks before it lead one to expect.
_DIP, _DIP_SDS = 0.88, 2.5
# The share of a week's reports that a single holiday can cost.
_LOSS_A_DAY = 0.3
# A sum that lacks less than this share is as good as whole.
NOTICEABLE_SHARE = 0.05


def flags_of(outbreak: Outbreak, name: str) -> Flagged:
    """All flags of one series but the holidays', which `holiday_dips` finds week by week."""
    return outbreak.remembered(("flags", name), lambda: _flags_of(outbreak, name))


def all_flags(outbreak: Outbreak, name: str) -> Flagged:
    """With the holidays' too, on the reports of each week that dipped."""
    flagged = flags_of(outbreak, name)
    reports = flagged.reports
    if not len(reports.day) or outbreak.report_step > 7:
        return flagged
    weeks = (reports.day[-1] - reports.day) // 7
    counts = np.bincount(weeks, reports.count / outbreak.one_case)[::-1].clip(0)
    ends, dips = reports.day[-1] - 7 * np.arange(len(counts))[::-1], np.zeros(len(counts), bool)
    known = np.bincount(weeks)[::-1] > 0
    dips[known] = holiday_dips(outbreak, counts[known], ends[known])
    return flagged.marked(Flag.HOLIDAY, dips[::-1][weeks])


def flags_in_counts(outbreak: Outbreak, name: str) -> Flagged:
    """Only those that the counts themselves show, which `Flagged.until` can take back in time."""
    return outbreak.remembered(
        ("flags in counts", name),
        lambda: flag_reports(
            outbreak.new_counts(name),
            running_total=_is_running_total(outbreak, name),
            one_case=outbreak.one_case,
        ),
    )


def last_regular_day(outbreak: Outbreak) -> date | None:
    """Where the first series' regular reports end, if only a gap or stray ones follow."""
    if (name := outbreak.lead) is None:
        return None
    last = _last_regular(flags_in_counts(outbreak, name), _is_running_total(outbreak, name))
    return None if last is None else outbreak.date_of(last)


def absent_names(outbreak: Outbreak, name: str, after: int) -> list[str]:
    """The parts of a sum whose counts of the days after `after` are missing, the largest first."""
    absent = outbreak.absences.get(name)
    return absent.current(outbreak.report_step).names_after(after) if absent else []


def note_on_absent(outbreak: Outbreak) -> Message | None:
    """Names the parts that the last week's count, or the last longer report's, lacks."""
    if (name := outbreak.lead) not in outbreak.absences or name is None:
        return None
    last = int(outbreak.periods_of(name).day[-1])
    names = absent_names(outbreak, name, last - max(outbreak.report_step, 7))
    note = Message(
        "The latest count, to {day}, lacks: {names}.",
        day=outbreak.date_of(last),
        names=some_names(names),
    )
    return note if names else None


def last_whole_report(outbreak: Outbreak) -> tuple[date, list[str]]:
    """The last report that lacks little of its sum, and the parts that later ones lack."""
    name = outbreak.lead
    if name is None or not (absent := outbreak.absences.get(name)):
        return outbreak.end, []
    absent, (_after, days, counts) = absent.current(outbreak.report_step), outbreak.new_counts(name)
    missing = np.bincount(absent.day, absent.expected, outbreak.days)[days]
    whole = days[missing <= NOTICEABLE_SHARE * counts.clip(0)]
    if not len(whole) or whole[-1] == days[-1]:
        return outbreak.end, []
    return outbreak.date_of(whole[-1]), absent.names_after(whole[-1])


def all_in_until(outbreak: Outbreak) -> date:
    """The last day before counts that are still coming in, or that lack some of their places."""
    return min(outbreak.complete_until, last_whole_report(outbreak)[0])


def _is_running_total(outbreak: Outbreak, name: str) -> bool:
    return outbreak.periods_of(name).opens_with_total


def _flags_of(outbreak: Outbreak, name: str) -> Flagged:
    flagged, running_total = flags_in_counts(outbreak, name), _is_running_total(outbreak, name)
    reports = flagged.reports
    if outbreak.provisional is not None:
        flagged = flagged.marked(Flag.PROVISIONAL, np.isin(reports.day, outbreak.provisional))
    if absent := outbreak.absences.get(name):
        flagged = flagged.marked(
            Flag.PARTIAL, np.isin(reports.day, absent.day[absent.expected >= 0])
        )
    if name == outbreak.lead and outbreak.denominators:
        flagged = flagged.marked(Flag.PARTIAL, outbreak.coverage()[reports.day] < 1)
    if (last := _last_regular(flagged, running_total)) is None:
        return flagged
    later = reports.day > last
    flagged = flagged.marked(Flag.STRAY, later & (reports.count != 0))
    return flagged.marked(Flag.GAP, later & (reports.count == 0))


def _last_regular(flagged: Flagged, running_total: bool) -> int | None:
    """The last day of regular reports, if only stray ones follow it."""
    reports = flagged.reports
    days = reports.day[reports.count > 0]
    if len(days) < _REGULAR_REPORTS:
        return None
    step, waits = int(np.median(reports.span)), np.diff(days)
    for lone in range(1, _MISTYPED_REPORTS + 1):
        # A season may open after half a year, but on its usual weekday.
        least = _MISTYPED_WEEKS_DAYS if step > 1 and waits[-lone] % step == 0 else _MISTYPED_DAYS
        is_far = waits[-lone] >= max(least, 20 * np.median(waits)) and step <= 7
        if is_far and days[-1] == reports.day[-1] and (running_total or reports.span[-1] <= 7):
            return int(days[-lone - 1])
    if step >= COARSE and not running_total:
        return None
    reach = days[_REGULAR_REPORTS - 1 :] - days[: 1 - _REGULAR_REPORTS]
    regular = days[_REGULAR_REPORTS - 1 :][reach <= max(_REGULAR_DAYS, _REGULAR_REPORTS * step)]
    if not len(regular) or reports.day[-1] - regular[-1] <= max(_STOPPED_DAYS, 4 * step):
        return None
    broke_off = flagged.has(Flag.GAP)[np.searchsorted(reports.day, regular[-1], "right")]
    resumed = (days > regular[-1]).sum() > 1 and reports.day[-1] - days[-2:][0] <= 14
    return int(regular[-1]) if broke_off and not resumed else None


def holiday_dips(outbreak: Outbreak, counts: Array, ends: Indices) -> Mask:
    """Which weeks, ending on the days `ends`, had a holiday and fell short of the course before."""
    dips, logs = np.zeros(len(counts), bool), np.log(counts + 0.5)
    # People are admitted on holidays too.
    if not outbreak.dated or outbreak.lead == "admissions":
        return dips
    for week in range(2, len(counts)):
        first, *_, last = np.flatnonzero(~dips[:week])[-3:]
        slope = (logs[last] - logs[first]) / (ends[last] - ends[first])
        # A rise may slow by itself, so only half of it is expected to go on.
        expected = np.exp(logs[last] + min(slope, slope / 2) * (ends[week] - ends[last]))
        if counts[week] < min(_DIP * expected, expected - _DIP_SDS * np.sqrt(expected)):
            days = outbreak.date_of(ends[week] - 6), outbreak.date_of(ends[week])
            single, in_break = days_off_within(outbreak.holiday_country, *days)
            dips[week] = in_break or counts[week] >= (1 - _LOSS_A_DAY * single) * expected
    return dips
