"""What the selected place is called, and the country that it is or lies in."""

from typing import NamedTuple

import numpy as np

from marsad.data.countries import localised_country
from marsad.data.reader.apply.selection import Key, Selection, is_above_countries, is_code
from marsad.data.reader.places import country_around, country_of, holds_countries
from marsad.data.reader.words import is_total


class PlaceName(NamedTuple):
    name: str | None
    country_code: str | None
    within_country: str | None


def name_place(keys: list[Key], selection: Selection) -> PlaceName:
    """The finest place that all the chosen rows share, and its country if it is one."""
    places = [key for key in keys if key.column.role == "place" and len(key.codes)]
    around = country_around([(key.column, key.codes) for key in places])
    shared = {k.column: k.column.labels[k.codes[0]] for k in places if np.ptp(k.codes) == 0}
    named = {c: label for c, label in shared.items() if label and not is_total(label)}
    plain = [column for column in named if not is_code(column)] or list(named)
    asked = selection.names_a_place
    if not plain:
        name = None if asked and is_total(selection.name or "") else selection.name
        return PlaceName(name, country_of(name) if name and not asked else None, around)
    plain = [c for c in plain if not is_above_countries(c)] or plain
    # Where every row has the same country and state, the state is the place.
    column = max(
        reversed(plain),
        key=lambda c: (len(c.labels) > 1, len(c.labels) > 1 or not holds_countries(c)),
    )
    name, code = named[column].replace("_", " "), None
    # Georgia among the US states is not the country; Deutschland among its states is.
    is_whole = len(column.labels) == 1 or not asked or column.meaning.says("country")
    of_countries = holds_countries(column)
    if of_countries or (is_whole and len(name) > 2):
        code = country_of(name)
    if not code and of_countries and name.endswith(")"):
        code = next((country_of(old) for old, new in column.aliases.items() if new == name), None)
    if not code and of_countries:
        codes = [label for c, label in named.items() if is_code(c) and c.meaning.says("country")]
        code = next(filter(None, map(country_of, codes)), None)
    if code and (name.isupper() or "\ufffd" in name):
        name = localised_country(code, "en") or name
    return PlaceName(
        selection.name if len(set(selection.labels) & set(named)) > 1 else name, code, around
    )
