"""Which holidays disturb a country's reports, and which weeks they did disturb."""

from datetime import date
from typing import Literal

import numpy as np
from dateutil.easter import easter
from numpy.typing import NDArray

from marsad.data.arrays import Array, Indices
from marsad.data.reports.outbreak import Outbreak

Calendar = Literal["christmas", "islamic", "other"]
SOLAR_WEEKS, LUNAR_WEEKS = 365.2422 / 7, 354.367 / 7

# Model-written lists: where the long break is at the Eids, and where it is at neither feast.
_ISLAMIC = (
    "AFG ARE AZE BGD BHR BRN COM DJI DZA EGY GIN GMB IDN IRN IRQ JOR KGZ KWT LBN LBY MAR MDV MLI "
    "MRT MYS NER OMN PAK PSE QAT SAU SDN SEN SOM SYR TCD TJK TKM TUN TUR UZB YEM"
)
_OTHER = "BTN CHN IND ISR JPN KHM KOR LAO LKA MMR MNG NPL PRK SGP THA TWN VNM"
# Eid al-Fitr in 2024. Mean lunar years from it find both Eids to within a day or two.
_FITR, _FITR_TO_ADHA = date(2024, 4, 10).toordinal(), 68
# A week has dipped if it is under this share of what the weeks before it lead one to expect.
_DIP = 0.8


def calendar_of(country_code: str | None) -> Calendar:
    """For an unknown country, Christmas is possible; the place's earlier years then weigh in."""
    if country_code in _ISLAMIC.split():
        return "islamic"
    return "other" if country_code in _OTHER.split() else "christmas"


def _in_break(last: date, country_code: str | None) -> bool:
    """Whether the week to `last` has days of a long break. An unknown country may keep any."""
    calendar, day = calendar_of(country_code), last.toordinal()
    # The first day and the length of each.
    breaks: list[tuple[float, int]] = []
    if calendar == "christmas":
        breaks.append((date(last.year - (last.month < 7), 12, 24).toordinal(), 9))
        breaks.append((easter(last.year).toordinal() - 2, 4))
    if calendar == "islamic" or country_code is None:
        fitr = day + 1 - (day + 1 - _FITR) % (7 * LUNAR_WEEKS)
        breaks += [(fitr - 1, 5), (fitr + _FITR_TO_ADHA - 1, 5)]
    return any(first <= day < first + days + 6 for first, days in breaks)


def holiday_dips(outbreak: Outbreak, counts: Array, ends: Indices) -> NDArray[np.bool_]:
    """Which weeks, ending on the days `ends`, had a holiday and fell short of the course before."""
    dips, logs = np.zeros(len(counts), bool), np.log(counts + 0.5)
    # People are admitted on holidays too.
    if not outbreak.dated or outbreak.lead == "admissions":
        return dips
    for week in range(2, len(counts)):
        if _in_break(outbreak.date_of(ends[week]), outbreak.country_code):
            first, *_, last = np.flatnonzero(~dips[:week])[-3:]
            slope = (logs[last] - logs[first]) / (ends[last] - ends[first])
            # A rise may slow by itself, so only half of it is expected to go on.
            expected = np.exp(logs[last] + min(slope, slope / 2) * (ends[week] - ends[last]))
            dips[week] = counts[week] < min(_DIP * expected, expected - 2.5 * np.sqrt(expected))
    return dips
