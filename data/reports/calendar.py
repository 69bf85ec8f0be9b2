"""Weeks, months and holidays. The holidays are those of the `holidays` library."""

import re
import warnings
from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

SATURDAY = 5
YEAR_DAYS, MONTH_DAYS = 365.2422, 30.437
SOLAR_WEEKS, LUNAR_WEEKS = YEAR_DAYS / 7, 354.367 / 7
# Which feast brings the year's longest break.
Calendar = Literal["christmas", "islamic", "other"]

_CHRISTIAN = re.compile("Christmas|Nativity|Boxing|Easter|Good Friday")
_EIDS = re.compile("Eid al-(Fitr|Adha)|Arafa")
_OTHER_FEASTS = re.compile(
    "(Lunar|Chinese|Korean|Khmer|Lao|Tamil|Myanmar) New Year|Songkran|Nowruz|Diwali|Deepavali"
    "|Dashain|Pesach|Rosh Hashanah|Sukkot|Thanksgiving"
)
# Holidays at most this many days apart make one break, with the weekend between them.
_BRIDGE_DAYS = 3
# Where the country is not known, the breaks of these stand in: Christmas, Easter and the Eids.
_STAND_INS = ("DEU", "SAU")
_TYPICAL_YEAR = 2023
_FEWEST_DAYS_BESIDE_EIDS = 3


class DaysOff(NamedTuple):
    """Ordinals of days. In a break, far fewer people are seen than on a single holiday."""

    single: frozenset[int]
    breaks: frozenset[int]


def saturday_until(when: date, weekday: int = SATURDAY) -> date:
    """The last Saturday, or other such weekday, on or before `when`."""
    return when - timedelta(days=(when.weekday() - weekday) % 7)


def periods_after(day: date, count: int, *, monthly: bool) -> date:
    """So many weeks or months on. The last day of a month leads to the last day of another."""
    if not monthly:
        return day + timedelta(weeks=int(count))
    year, month = divmod(12 * day.year + day.month - 1 + int(count), 12)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if closes_month(day) else min(day.day, last))


def closes_month(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def days_off_within(country_code: str | None, first: date, last: date) -> tuple[int, int]:
    """How many of the days from `first` to `last` are single holidays, and how many in a break."""
    days = range(first.toordinal(), last.toordinal() + 1)
    years = [days_off(country_code, year) for year in range(first.year, last.year + 1)]
    single = sum(len(year.single.intersection(days)) for year in years)
    return single, sum(len(year.breaks.intersection(days)) for year in years)


@lru_cache(maxsize=4096)
def days_off(country_code: str | None, year: int) -> DaysOff:
    named = _holidays(country_code, year) if country_code else {}
    if not named:
        stand_ins = () if country_code in _STAND_INS else _STAND_INS
        breaks = frozenset[int]().union(*(days_off(code, year).breaks for code in stand_ins))
        return DaysOff(frozenset(), breaks)
    days = {day.toordinal(): name for day, name in named.items()}
    feasts = (_CHRISTIAN, _EIDS, _OTHER_FEASTS)
    long = {day for day, name in days.items() if any(feast.search(name) for feast in feasts)}
    listed = sorted(day for day, name in days.items() if "observed" not in name or day in long)
    for earlier, later in pairwise(listed):
        if later - earlier <= (_BRIDGE_DAYS if long & {earlier, later} else 1):
            long |= set(range(earlier, later + 1))
    # The day on which an Eid begins depends on the moon's sighting, and its break runs on.
    long |= {day + 1 for day, name in days.items() if _EIDS.search(name)}
    if date(year, 12, 25).toordinal() in days:
        long |= {
            *range(date(year, 12, 24).toordinal(), date(year, 12, 31).toordinal() + 1),
            date(year, 1, 1).toordinal(),
        }
    return DaysOff(frozenset(days.keys() - long), frozenset(long))


@lru_cache(maxsize=512)
def calendar_of(country_code: str | None) -> Calendar:
    """For an unknown country, Christmas is possible; the place's earlier years then weigh in."""
    names = list(_holidays(country_code, _TYPICAL_YEAR).values()) if country_code else []
    christian, eids, other = (
        sum(bool(feast.search(name)) and "observed" not in name for name in names)
        for feast in (_CHRISTIAN, _EIDS, _OTHER_FEASTS)
    )
    if eids > christian and eids >= other:
        return "islamic"
    # A day or two for each of several faiths makes no long break.
    least = max(other, _FEWEST_DAYS_BESIDE_EIDS if eids else 1)
    return "christmas" if not names or christian >= least else "other"


def _holidays(country_code: str, year: int) -> dict[date, str]:
    """Empty for a country or a year that the library does not have."""
    import holidays
    import pycountry

    # By its two letters, since some of the library's three-letter codes are not ISO's.
    country = pycountry.countries.get(alpha_3=country_code)
    if country is None or not hasattr(holidays, country.alpha_2):
        return {}
    with warnings.catch_warnings():
        # It warns of years for which it lacks some of a country's holidays.
        warnings.simplefilter("ignore")
        return dict(holidays.country_holidays(country.alpha_2, years=year, language="en_US"))
