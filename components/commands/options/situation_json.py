"""The situation as JSON, which `situation` and `brief` both print."""

from typing import Any

from marsad.components.commands.options.terminal import disease_facts
from marsad.models.situation.present import Count, Situation


def situation_json(found: Situation) -> dict[str, Any]:
    intervals = {"growth": found.growth, "rt": found.rt, "doubling_days": found.doubling_days}
    return {
        "region": found.known.name,
        "disease": disease_facts(found.known),
        "as_of": found.as_of,
        "series": found.series,
        "trend": found.trend,
        **{name: interval and interval._asdict() for name, interval in intervals.items()},
        "latest": found.latest and _row(found.latest) | {"days": found.period_days},
        "not_reported": found.absent,
        "warnings": found.warnings,
        "assumptions": found.assumptions,
        "counts": [_row(count) for count in found.counts],
    }


def _row(count: Count) -> dict[str, Any]:
    return dict(zip(("date", *count._fields[1:]), count, strict=True))
