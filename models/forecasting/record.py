"""How a region's earlier forecasts fared, as far as was known on a date."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from marsad.data.messages import Message
from marsad.data.reports.calendar import periods_after
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.forecast import known_on, weeks_known
from marsad.models.forecasting.replay import ENSEMBLE, replay
from marsad.models.forecasting.skill import Skill, skill_table
from marsad.models.forecasting.training import was_trained_on
from marsad.models.forecasting.weeks import complete_weeks
from marsad.models.runtime.cache import cached

RECORD_WEEKS = 52
_NOWCAST_WEEKS = 12
FEWEST_FORECASTS = 4


@dataclass(frozen=True)
class TrackRecord:
    # How many weekly forecasts were scored.
    forecasts: int
    # By target, over all horizons; empty if there are too few forecasts to judge.
    skill: Mapping[str, Skill]
    sentence: Message


def track_record(outbreak: Outbreak, as_of: date | None = None) -> TrackRecord:
    """The ensemble's scores over the year before `as_of`, on the weeks reported by then."""
    weeks, reference = weeks_known(outbreak, as_of)
    known = known_on(outbreak, as_of)
    # With report dates each week takes a nowcast of its own.
    count = _NOWCAST_WEEKS if known.delays else RECORD_WEEKS
    # Forecasting nothing before anything has happened earns no credit.
    begun = min(series.first_active for series in weeks.values())
    monthly = known.is_monthly
    earlier = (periods_after(reference, -back, monthly=monthly) for back in range(count, 0, -1))
    saturdays = [saturday for saturday in earlier if saturday >= begun]
    return cached("track-record", known.fingerprint, lambda: _record(known, saturdays))


def _record(known: Outbreak, saturdays: list[date]) -> TrackRecord:
    scored = [part for part in replay(known, saturdays, members=False) if part.model == ENSEMBLE]
    count = len({saturday for part in scored for saturday in part.saturdays})
    skill = {
        row.target: row
        for row in skill_table(scored)
        if row.horizon is None and row.relative_wis is not None and count >= FEWEST_FORECASTS
    }
    sentence = _sentence(known.name, count, skill)
    recent = (weeks.counts[-RECORD_WEEKS:] for weeks in complete_weeks(known).values())
    if skill and any(was_trained_on(counts, monthly=known.is_monthly) for counts in recent):
        sentence = Message(
            "{record} The method was trained on these reports, so this is no independent test.",
            record=sentence,
        )
    return TrackRecord(count, skill, sentence)


def _sentence(name: str, count: int, skill: Mapping[str, Skill]) -> Message:
    if not skill:
        return Message(
            "{name} has too few earlier reports to give this forecast a track record.",
            name=name,
        )
    rows = list(skill.values())
    held = sum(row.coverage_95 * row.scored for row in rows) / sum(row.scored for row in rows)
    facts = {"name": name, "count": count, "held": held}
    facts |= {target: _against_baseline(row.relative_wis or 0) for target, row in skill.items()}
    if {"cases", "deaths"} <= set(skill):
        return Message(
            "In the last {count} forecasts for {name}, the error was {cases} for cases and "
            "{deaths} for deaths than that of assuming no change, and the 95% range held the "
            "outcome {held:.0%} of the time.",
            **facts,
        )
    return Message(
        "In the last {count} forecasts for {name}, the error was {error} than that of "
        "assuming no change, and the 95% range held the outcome {held:.0%} of the time.",
        error=facts.pop(rows[0].target),
        **facts,
    )


def _against_baseline(ratio: float) -> Message:
    if ratio < 0.995:
        return Message("{share:.0%} smaller", share=1 - ratio)
    if ratio > 1.005:
        return Message("{share:,.0%} larger", share=ratio - 1)
    return Message("no smaller")
