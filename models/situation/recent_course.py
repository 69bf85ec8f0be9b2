"""From a series' flagged reports to its present growth, with what to know of it."""

from typing import NamedTuple

import numpy as np

from marsad.data.arrays import Array, Indices
from marsad.data.messages import Message
from marsad.data.reports.calendar import days_off_within
from marsad.data.reports.flags import Flag, Flagged
from marsad.data.reports.outbreak import COVERAGE, DENOMINATORS, Outbreak
from marsad.data.reports.periods import COARSE
from marsad.data.reports.screening import flags_of, holiday_dips
from marsad.models.situation import trend
from marsad.models.situation.blocks import Blocks, blocks_of
from marsad.models.situation.growth_rate import Interval
from marsad.models.situation.nowcast import Nowcast
from marsad.models.situation.reporting import comes_in_batches, days_without_a_case
from marsad.models.situation.trend import PERIODS_USED, Growth

HOLIDAY = Message(
    "Reports dipped in what may be a holiday week, when fewer people are seen and counted, so the "
    "trend is less sure."
)
_AFTER_A_GAP = Message(
    "The report before the last is missing, and the last may include it, so the trend is less sure."
)
_COLLAPSE = Message(
    "The last count is so far below those before it that reports may be missing, so no fall is "
    "named yet."
)
_TOO_FEW = Message("There are too few recent cases, or days of reports, to show a trend.")
_TOO_SOON = Message("There are too few reports since the long gap before them to show a trend.")
_FEWEST_AFTER_A_GAP = 3
# A count under this share of what its course leads one to expect, of that many, has collapsed.
_COLLAPSED, _COLLAPSED_FROM = 0.2, 30
_NOTICEABLE_BACKLOG, _BACKLOG_DAYS = 0.05, 21
# The share of tests that are positive bears a trend out if it moves by this share of it.
# For a rise, this much a day is enough: 7% a week.
_BORNE_OUT, _RISING_SHARE = 0.25, 0.01
_QUIET_DAYS, _USUAL_REPORTS = 7, 8


class Course(NamedTuple):
    growth: Growth | None
    blocks: Blocks
    # Without a growth, the last one says why.
    notes: list[Message]


def recent_course(cast: Nowcast, name: str) -> Course:
    whole = cast.outbreak
    flagged = flags_of(whole, name)
    blocks = blocks_of(flagged)
    notes = _remarks(whole, name, flagged)
    growth = None
    if blocks.after_a_gap and len(blocks.day) < _FEWEST_AFTER_A_GAP:
        return Course(None, blocks, [*notes, _TOO_SOON])
    # Scaled up to a long period, a case or two would look like many.
    if len(blocks.day) > 1 and blocks.count[-3:].sum() >= trend.FEWEST_CASES * whole.one_case:
        growth = _growth(cast, name, blocks, notes)
    if (quiet := days_without_a_case(whole, name)) >= _QUIET_DAYS:
        notes.append(Message("None have been reported for {days:,} days.", days=quiet))
    elif growth is None:
        notes.append(_TOO_FEW)
    return Course(growth, blocks, notes)


def _remarks(whole: Outbreak, name: str, flagged: Flagged) -> list[Message]:
    published, mended, notes = flagged.standing(), flagged.mended(), []
    if not len(published.day):
        return []
    coarse = published.span >= COARSE
    recent = (published.day > published.day[-1] - _BACKLOG_DAYS) & ~coarse
    backlog = (published.count - mended.count).clip(0)[recent].sum()
    if backlog > _NOTICEABLE_BACKLOG * published.count[recent].clip(0).sum():
        notes.append(Message("A backlog in the last three weeks was left out of the trend."))
    if whole.report_step < COARSE and comes_in_batches(whole, name):
        notes.append(Message("Reports come in batches, so weekly changes are rough."))
    waited = flagged.reports.day[-1] - published.day[-1]
    if flagged.has(Flag.GAP)[-1] and (coarse[-1] or waited >= published.span[-8:].max()):
        last = whole.date_of(published.day[-1])
        notes.append(Message("The zeros after {day} were read as missed reports.", day=last))
    if coarse[-1] and 0 < published.gap[-1] <= 2 * published.span[-1]:
        notes.append(_AFTER_A_GAP)
    if not coarse[-1] and (missing := int(published.last(6).gap.clip(max=6).sum())):
        notes.append(
            Message(
                "Recent days without a report were taken to be like the others: {count}.",
                count=missing,
            )
        )
    return notes


def _growth(cast: Nowcast, name: str, blocks: Blocks, notes: list[Message]) -> Growth | None:
    whole, step = cast.outbreak, float(np.median(blocks.span[-5:]))
    scale = step / blocks.span / whole.one_case
    covered = _per_day(whole, name, blocks, *COVERAGE)
    if covered is not None:
        scale = scale * covered[-1] / covered
    sums, middles = blocks.count * scale, (blocks.after + blocks.day) / 2
    draws = drawn_sums(cast, name, blocks.after, blocks.day, blocks.count)
    draws = None if draws is None else draws * scale
    dips = holiday_dips(whole, sums, blocks.day) & (step < 10)
    notes += [HOLIDAY] * bool(dips[-2:].any())
    doubtful = blocks.doubtful | dips
    if draws is None and not dips[-1] and _has_collapsed(sums):
        doubtful[-1] = True
        notes.append(_COLLAPSE)
    if doubt := _doubt_on_last_report(whole, name):
        marked = np.isin(blocks.day, [] if whole.provisional is None else whole.provisional)
        # Where hardly a count is final, the mark says little of the earlier ones.
        doubtful |= marked & ((~marked).sum() >= _FEWEST_AFTER_A_GAP)
        doubtful[-1] = True
        notes.append(doubt)
    noise = _noise(cast, name, sums, daily=covered is None)
    growth = trend.growth_despite(sums, middles, noise, draws, doubtful)
    if growth and growth.trend == "falling" and _ends_in_a_break(whole, blocks):
        growth = trend.growth_despite(sums, middles, noise, draws, doubtful, look_back=False)
    if growth and growth.trend == "falling" and _backlog_outweighs(whole, name, blocks):
        growth = Growth("unclear", growth.rate._replace(high=-growth.rate.high))
    if growth and (tests := _per_day(whole, name, blocks, "tests")) is not None:
        positive = sums * tests[-1] / tests
        by_share = trend.growth_despite(positive, middles, noise, None, doubtful)
        growth = _beside_tests(growth, by_share or growth, notes)
    return growth


def _doubt_on_last_report(whole: Outbreak, name: str) -> Message | None:
    flagged = flags_of(whole, name)
    days = flagged.reports.day[-_USUAL_REPORTS:]
    for kind in COVERAGE:
        given = np.isfinite(whole.denominators.get(kind, np.full(whole.days, np.nan))[days])
        if name == whole.lead and not given[-1] and given.mean() > 0.5:
            return Message(
                "{kind}: not given for the last report, so its coverage is unknown and the trend "
                "is less sure.",
                kind=Message(DENOMINATORS[kind]),
            )
    if flagged.has(Flag.PROVISIONAL)[-1]:
        return Message(
            "The source marks the latest counts as provisional, so the trend is less sure."
        )
    return None


def _ends_in_a_break(whole: Outbreak, blocks: Blocks) -> bool:
    days = whole.date_of(blocks.after[-1] + 1), whole.date_of(blocks.day[-1])
    return (
        whole.dated
        and blocks.span[-1] < 10
        and days_off_within(whole.holiday_country, *days)[1] > 0
    )


def _backlog_outweighs(whole: Outbreak, name: str, blocks: Blocks) -> bool:
    """Whether the last block would not be lower with what was left out of it, which may be real."""
    published = flags_of(whole, name).standing().total(blocks.after[-1], blocks.day[-1])
    before = blocks.count[-2] * blocks.span[-1] / blocks.span[-2]
    return bool(published > max(before, blocks.count[-1] + 1))


def _has_collapsed(sums: Array) -> bool:
    going_on = min(sums[-2] / max(sums[-3], 1), 1) if len(sums) > 2 else 1
    expected = sums[-2] * going_on
    return bool(expected >= _COLLAPSED_FROM and sums[-1] < _COLLAPSED * expected)


def _per_day(whole: Outbreak, name: str, blocks: Blocks, *kinds: str) -> Array | None:
    """Each block's denominator a day, of the first of these kinds that the last blocks have."""
    reports = whole.new_counts(name)
    for values in (whole.denominators[kind] for kind in kinds if kind in whole.denominators):
        given = np.where(values[reports.day] >= 0, values[reports.day], np.nan)
        # Tests add up over a report's days; the patients or sites covered do not.
        per_day = reports._replace(count=given * (1 if kinds == ("tests",) else reports.span))
        days = [per_day.by_day(a + 1, n) for a, n in zip(blocks.after, blocks.span, strict=True)]
        means = np.array([np.nansum(own) / max(np.isfinite(own).sum(), 1) for own in days])
        if name == whole.lead and (means > 0).sum() >= 2 and means[-3:].any():
            known = np.flatnonzero(means)
            return np.interp(np.arange(len(means)), known, means[known])
    return None


def _noise(cast: Nowcast, name: str, sums: Array, *, daily: bool) -> trend.Noise:
    whole = cast.outbreak
    if not daily or whole.report_step >= COARSE or comes_in_batches(whole, name):
        return trend.period_noise(sums)
    reports = flags_of(whole, name).mended().bridged()
    # Counts that were completed lie on a curve, and show nothing of the scatter.
    last = reports.day[-1] - (int((cast.share < 0.5).sum()) if cast.series == name else 0)
    days = reports.by_day(last + 1 - 7 * PERIODS_USED, 7 * PERIODS_USED) / whole.one_case
    days = days[np.isfinite(days)].clip(0)
    return trend.daily_noise(days) if len(days) else trend.period_noise(sums)


def _beside_tests(growth: Growth, by_share: Growth, notes: list[Message]) -> Growth:
    """A word for the counts stands only if the share of positive tests bears it out.

    Testing follows a real surge, so a rise needs less of it than a fall.
    """
    rate, share = growth.rate, by_share.rate
    if growth.trend == "rising":
        borne_out = share.value >= min(_BORNE_OUT * rate.value, _RISING_SHARE)
    elif growth.trend == "falling":
        borne_out = share.value <= _BORNE_OUT * rate.value
    else:
        borne_out = by_share.trend != "rising"
    if borne_out:
        return growth
    notes.append(
        Message(
            "The number of tests changed: the count moved by {count:+.0%} a week, but the share "
            "of positive tests by {share:+.0%}. So no trend is named.",
            count=float(np.expm1(7 * rate.value)),
            share=float(np.expm1(7 * share.value)),
        )
    )
    low, high = min(rate.low, share.low, 0), max(rate.high, share.high, 0)
    return Growth("unclear", Interval(max(rate.value, share.value), low, high))


def drawn_sums(
    cast: Nowcast, name: str, after: Indices, ends: Indices, sums: Array
) -> Array | None:
    """The periods' sums in each of the nowcast's draws."""
    if cast.series != name or not len(cast.days):
        return None
    inside = (cast.days[:, None] > after) & (cast.days[:, None] <= ends)
    return (sums + (cast.draws - cast.reported - cast.missing) @ inside).clip(0)
