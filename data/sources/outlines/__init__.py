"""Outlines for a map: countries, their first-level regions, or the user's own GeoJSON."""

import difflib
import json
import re
import tomllib
import zipfile
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from marsad.data.arrays import Array
from marsad.data.countries import country_codes, plain_name
from marsad.data.messages import Refusal

FILE, WORLD, NAMES = Path(__file__).with_name("outlines.zip"), "world", "names"
MAX_GEOJSON_BYTES = 10_000_000
_GENERIC = re.compile(
    r"\b(al|el|a[dnrstz]h?|the|of|governorate|region|province|state|municipality|district|prefecture"
    r"|محافظة|منطقة|المنطقة|بلدية)\b"
)


class Shape(NamedTuple):
    names: Sequence[str]
    # Longitudes and latitudes. A hole runs the other way round.
    rings: list[Array]


class Outlines(NamedTuple):
    shapes: list[Shape]
    # For each place that was found, its position in `shapes`.
    found: dict[str, int]
    unmatched: list[str]


def outlines_for(
    places: Mapping[str, str | None], country: str | None = None, geojson: str | None = None
) -> Outlines:
    """`places` have their country codes, if they are countries; `country` is the one they are
    in."""
    if geojson is not None:
        shapes = read_geojson(geojson)
        found = _match(places, [shape.names for shape in shapes])
    else:
        codes = {shape.names[0]: at for at, shape in enumerate(_shapes(WORLD))}
        shapes, found = (
            _shapes(WORLD),
            {p: codes[code] for p, code in places.items() if code in codes},
        )
        votes = Counter(
            code for place in places for code in _countries_by_region().get(_key(place), ())
        )
        country = (
            country if country in _region_names() else next(iter(dict(votes.most_common(1))), None)
        )
        if country and len(found) < len(places) / 2:
            regions = _match(places, _region_names()[country])
            # A few names will match some country's regions by chance.
            if len(regions) > max(
                len(found), min(len(places), len(_region_names()[country])) / 3, 1
            ):
                shapes, found = _shapes(country), regions
    return Outlines(shapes, found, [place for place in places if place not in found])


def _key(name: str) -> str:
    bare = re.sub("['`’ʻ]", "", name.casefold()).replace("_", " ")
    return plain_name(_GENERIC.sub(" ", bare)).replace("ة", "ه").replace("ى", "ي") or plain_name(
        name
    )


def _match(places: Mapping[str, str | None], names: Sequence[Sequence[str]]) -> dict[str, int]:
    """A shape's first name counts before its others, and a near spelling only if no other is
    near."""
    index: dict[str, int] = {}
    for rank in range(max(map(len, names), default=0)):
        for at, own in enumerate(names):
            index.setdefault(_key(own[rank]) if rank < len(own) else "", at)
    index.pop("", None)
    found, taken = dict[str, int](), set[int]()
    for place, code in places.items():
        shape = index.get(_key(place), index.get(_key(code or "")))
        if shape is not None and shape not in taken:
            found[place] = shape
            taken.add(shape)
    free = {key: at for key, at in index.items() if at not in taken}
    for place in [place for place in places if place not in found][:100]:
        near = {
            free[key] for key in difflib.get_close_matches(_key(place), list(free)[:3000], 3, 0.85)
        }
        if len(near) == 1 and near.isdisjoint(found.values()):
            found[place] = near.pop()
    return found


def _member(name: str) -> Any:
    with zipfile.ZipFile(FILE) as archive:
        return json.loads(archive.read(name))


@lru_cache(maxsize=8)
def _shapes(name: str) -> list[Shape]:
    content = _member(name)
    return [
        Shape(names, [np.reshape(ring, (-1, 2)).cumsum(axis=0) * content["unit"] for ring in rings])
        for names, rings in content["shapes"]
    ]


@cache
def _region_names() -> dict[str, list[list[str]]]:
    more = tomllib.loads(FILE.with_name("names.toml").read_text(encoding="utf-8"))
    return {
        code: [
            [own[0], *more.get(code, {}).get(own[0], own[0]).split("|"), *own[1:]]
            for own in regions
        ]
        for code, regions in _member(NAMES).items()
        if country_codes(code)
    }


@cache
def _countries_by_region() -> dict[str, list[str]]:
    index: dict[str, list[str]] = {}
    for code, regions in _region_names().items():
        for key in {_key(name) for names in regions for name in names}:
            index.setdefault(key, []).append(code)
    return index


@lru_cache(maxsize=2)
def read_geojson(text: str) -> list[Shape]:
    """Each polygon feature, named by every property that tells the features apart."""
    try:
        features = [
            f
            for f in json.loads(text)["features"]
            if (f["geometry"] or {}).get("type", "").endswith("Polygon")
        ]
        labels = [{"": f.get("id"), **(f.get("properties") or {})} for f in features]
        keys = dict.fromkeys(key for own in labels for key in own)
        telling = [k for k in keys if len({str(own.get(k)) for own in labels}) > len(labels) / 2][
            :30
        ]
        shapes = [
            Shape(
                [str(own[key]) for key in telling if own.get(key) is not None],
                _rings(feature["geometry"]),
            )
            for feature, own in zip(features, labels, strict=True)
        ]
        points = np.vstack([ring for shape in shapes for ring in shape.rings])
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise Refusal("The outlines must be GeoJSON: a FeatureCollection of polygons.") from None
    if not (np.abs(points) <= (360, 90)).all():
        raise Refusal("The outlines must be in longitude and latitude (WGS 84).")
    step = len(points) // 60_000 + 1
    return [Shape(s.names, [r[:: min(step, len(r) // 8 + 1)] for r in s.rings]) for s in shapes]


def _rings(geometry: Mapping[str, Any]) -> list[Array]:
    polygons = (
        [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    )
    rings = []
    for polygon in polygons:
        for at, points in enumerate(polygon):
            ring = np.array(points, float)[:, :2]
            rings.append(ring if (area(ring) > 0) == (at == 0) else ring[::-1])
    return rings


def area(ring: Array) -> float:
    """Positive if the ring runs anticlockwise."""
    x, y = ring.T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
