"""Release 8ae2642's ways to ask about reports, which an `Outbreak` now answers itself."""

import numpy as np

from marsad.data.reports.datasets import DataSet
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.periods import NewCounts
from marsad.models.situation.growth_rate import Interval
from marsad.models.situation.trend import Growth

# Rates are no longer multiplied.
RATE_SCALE = 1.0
# The forecaster's own limits for a missed report and a backlog, which the flags replace.
MISSED_ABOVE, DUMP_RATIO = 2.5, 3.0


def own_periods(outbreak: Outbreak, name: str) -> NewCounts:
    return outbreak.new_counts(name)


def is_monthly(outbreak: Outbreak) -> bool:
    return outbreak.is_monthly


def closing_weekday(outbreak: Outbreak) -> int:
    return outbreak.closing_weekday


def estimable(data: DataSet, place: str) -> Outbreak:
    return data.members[place]


def beside_reports(growth: Growth, latest: float, previous: float, days: int) -> Growth:
    """The growth, with no direction if the last two counts went the other way."""
    change, (rate, low, high) = float(np.log((latest + 0.5) / (previous + 0.5))) / days, growth.rate
    if growth.trend not in ("rising", "falling") or rate * change >= 0:
        return growth
    return Growth("unclear", Interval(rate, min(low, change), max(high, change)))
