"""Which names in a file are countries."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np

from marsad.data.arrays import Indices
from marsad.data.countries import country_codes, plain_name
from marsad.data.reader.parse.table import Column

_LANGUAGES = ("de", "fr", "es", "it", "pt", "nl", "pl", "tr", "sv", "ru")
_FEWEST_REGIONS = 3
# Any country may have regions of these names, whichever ISO 3166 lists them for.
_COMPASS = re.compile(
    "((north|south|east|west)(ern)?|nord|sud|est|ouest|norte|sur|este|oeste|centr(al|e|o)|capital)+"
)


def country_of(name: str) -> str | None:
    """The alpha-3 code for a name in English, Arabic or a main European language."""
    codes = country_codes(name)
    if codes is None and (alpha_2 := _european_names().get(plain_name(name))):
        codes = country_codes(alpha_2)
    return codes.alpha_3 if codes else None


def is_place(name: str) -> bool:
    """Whether it is a country, or a region of one in ISO 3166."""
    return len(name) > 3 and (bool(country_of(name)) or plain_name(name) in _region_names())


def holds_regions_of(country: str, names: Iterable[str]) -> bool:
    """Whether at least five of the names are regions of this country."""
    codes = country_codes(country_of(country) or "") if len(country) > 2 else None
    regions = (_region_names().get(plain_name(name), ()) for name in names)
    return bool(codes and sum(codes.alpha_2 in countries for countries in regions) >= 5)


def country_around(places: list[tuple[Column, Indices]]) -> str | None:
    """The one country that these rows lie in, from a column of countries or of its regions."""
    for column, codes in places:
        if holds_countries(column):
            return None if np.ptp(codes) else country_of(column.labels[codes[0]])
    return next(filter(None, (_country_with(tuple(c.labels[:100])) for c, _rows in places)), None)


@lru_cache(maxsize=8)
def _country_with(regions: tuple[str, ...]) -> str | None:
    """Where most of the names are regions of one country, and of no other as well."""
    if len(regions) < _FEWEST_REGIONS:
        return None
    names = (name for name in map(plain_name, regions) if not _COMPASS.fullmatch(name))
    votes = Counter(code for name in names for code in _region_names().get(name, ()))
    (code, most), (_other, second), *_ = [*votes.most_common(2), ("", 0), ("", 0)]
    is_clear = most >= max(_FEWEST_REGIONS, len(regions) / 2, 2 * second)
    return codes.alpha_3 if is_clear and (codes := country_codes(code)) else None


@cache
def _region_names() -> dict[str, set[str]]:
    """With the countries that have a region of that name."""
    import pycountry

    names: dict[str, set[str]] = {}
    for region in pycountry.subdivisions:
        names.setdefault(plain_name(region.name), set()).add(region.country_code)
    return names


def holds_countries(column: Column) -> bool:
    return _are_countries(tuple(column.labels[:100]), column.meaning.says("country"))


@lru_cache(maxsize=64)
def _are_countries(names: tuple[str, ...], headed_so: bool) -> bool:
    labels = [label for label in names if label]
    # Half of the US states have the two letters of some country.
    sure = [label for label in labels if len(label) > 3 or headed_so]
    if len(labels) > 2:
        sure += [label for label in labels if len(label) == 3 and label.isupper()]
    return len({label for label in sure if country_codes(label)}) > 0.6 * len(labels)


@cache
def _european_names() -> dict[str, str]:
    from babel import Locale

    return {
        plain_name(name): code
        for language in _LANGUAGES
        for code, name in Locale(language).territories.items()
        if code.isalpha()
    }


def is_direction(name: str) -> bool:
    """As "North East" and "Centre" are."""
    return bool(_COMPASS.fullmatch(plain_name(name)))
