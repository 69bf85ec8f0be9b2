"""The countries on which forecasts are tuned, and those on which they are only reported."""

from datetime import date
from typing import NamedTuple

from marsad.data.regions import list_regions, load_region

MIDDLE_EAST = [
    "Egypt", "Iran", "Iraq", "Jordan", "Kuwait", "Lebanon", "Morocco", "Qatar", "Saudi Arabia",
    "Tunisia", "Turkey", "United Arab Emirates",
]  # fmt: skip
EUROPE = [
    "Austria", "Belgium", "Bulgaria", "Croatia", "Czechia", "Denmark", "Estonia", "Finland",
    "France", "Germany", "Greece", "Hungary", "Ireland", "Italy", "Latvia", "Lithuania",
    "Netherlands", "Norway", "Poland", "Portugal", "Romania", "Slovakia", "Slovenia", "Spain",
    "Sweden", "Switzerland",
]  # fmt: skip
# Other countries take part if they had reported this much by this date.
ENOUGH = {"cases": 20_000, "deaths": 300}
ENOUGH_BY = date(2022, 3, 5)


class CountrySet(NamedTuple):
    countries: list[str]
    first: date
    last: date


def country_sets() -> dict[str, CountrySet]:
    """Every fourth of the other countries, in the order of their keys, is held out of tuning."""
    keys = sorted(region.key for region in list_regions() if region.group == "country")
    if not set(EUROPE) <= set(keys):
        raise SystemExit("This needs the full archive: run `marsad data update`.")
    others = [key for key in keys if key not in MIDDLE_EAST + EUROPE and _has_enough(key)]
    held_out = others[3::4]
    tuning = [key for key in others if key not in held_out]
    return {
        "Middle East": CountrySet(MIDDLE_EAST, date(2020, 6, 6), date(2021, 12, 25)),
        "Europe": CountrySet(EUROPE, date(2021, 3, 6), date(2022, 3, 5)),
        "Held out": CountrySet(held_out, date(2020, 6, 6), date(2022, 3, 5)),
        "Tuning": CountrySet(tuning, date(2020, 3, 28), date(2022, 6, 18)),
    }


def _has_enough(key: str) -> bool:
    outbreak = load_region(key)
    return bool(outbreak.population) and all(
        outbreak.between(name, ENOUGH_BY, 1)[0] >= least for name, least in ENOUGH.items()
    )
