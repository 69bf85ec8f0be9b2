"""Every place that can be chosen: countries, historical outbreaks, feeds and a user's uploads."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from marsad.data.countries import country_codes, plain_name
from marsad.data.messages import N_, Message, Refusal
from marsad.data.policy import Policy, with_indices
from marsad.data.reports.datasets import DataSet
from marsad.data.reports.outbreak import Outbreak
from marsad.data.sources.archive_file import Archive, installed_archive
from marsad.data.sources.bundled import bundled_countries, bundled_outbreaks, bundled_policy
from marsad.data.store import PREFIX, list_uploads, load_data_set, load_upload, load_uploaded_policy
from marsad.data.store.feeds import feeds, load_feed

ARCHIVE, OUTBREAKS = "covid-19", "outbreaks"
ARCHIVE_NAME = N_("COVID-19 (JHU)")
_LONGEST_NAME = 100
# Where JHU's name is not the one that people search for.
_SHOWN_NAMES = {
    "Burma": "Myanmar (Burma)",
    "Korea, North": "North Korea",
    "Korea, South": "South Korea",
    "Taiwan*": "Taiwan",
    "US": "United States",
}


@dataclass(frozen=True)
class Region:
    """`key` is what links and commands use: a country's key is its name in the JHU tables."""

    key: str
    name: str
    group: Literal["country", "outbreak", "upload", "feed"]
    country_code: str | None = None


def list_regions(owner: str | None = None) -> list[Region]:
    """The owner's uploads, then the countries by name, then the historical outbreaks."""
    uploads = [
        Region(*each, "upload") for own in list_uploads(owner) for each in own.choices.items()
    ]
    return [*uploads, *_built_in(installed_archive()).values()]


def find_region(name: str) -> Region:
    """An upload by its key, or a built-in region by key, name, alias or ISO code, in any case."""
    if name.startswith(PREFIX):
        return Region(name, load_upload(name).name, "upload")
    if name.partition("/")[0] in feeds():
        key, outbreak = _in_feed(name)
        return Region(key, outbreak.name, "feed", outbreak.country_code)
    return _find(installed_archive(), name[:_LONGEST_NAME])


def load_region(key: str) -> Outbreak:
    """The reports of any region that `find_region` knows."""
    if key.startswith(PREFIX):
        return load_upload(key)
    if (feed := key.partition("/")[0]) in feeds():
        if load_feed(feed).units:
            raise Refusal(
                "These data are rates, not counts of people, so only the Overview page and the "
                "`overview` command work on them."
            )
        return _in_feed(key)[1]
    archive = installed_archive()
    return _load(archive, _find(archive, key[:_LONGEST_NAME]))


def is_built_in(key: str) -> bool:
    return not key.startswith(PREFIX) and key.partition("/")[0] not in feeds()


def data_set_key(region: str) -> str:
    """An upload's key, a feed's id, ARCHIVE or OUTBREAKS."""
    if not is_built_in(region):
        return region.partition("/")[0]
    return ARCHIVE if find_region(region).group == "country" else OUTBREAKS


def data_set_of(region: str) -> DataSet:
    """The data set that a region belongs to. A historical outbreak is one by itself."""
    key = data_set_key(region)
    if key == OUTBREAKS:
        return DataSet((outbreak := load_region(region)).name, {}, outbreak)
    if key == ARCHIVE:
        return _countries(installed_archive())
    return load_data_set(key) if key.startswith(PREFIX) else load_feed(key)


def region_key(data_set: str, place: str) -> str:
    """The key of a place in the data set that `data_set_key` named."""
    return place if data_set in (ARCHIVE, OUTBREAKS) else f"{data_set}/{place}"


def regions_beside(region: str) -> list[Region]:
    """The whole of its data set, if there is one, and the places."""
    key = data_set_key(region)
    if key in (ARCHIVE, OUTBREAKS):
        group = find_region(region).group
        return [each for each in _built_in(installed_archive()).values() if each.group == group]
    data, group = data_set_of(region), find_region(region).group
    whole = [Region(key, data.whole.name, group, data.whole.country_code)] if data.whole else []
    return whole + [
        Region(region_key(key, n), n, group, o.country_code) for n, o in data.places.items()
    ]


@lru_cache(maxsize=1)
def _countries(archive: Archive | None) -> DataSet:
    regions = [region for region in _built_in(archive).values() if region.group == "country"]
    return DataSet(ARCHIVE_NAME, {region.key: _load(archive, region) for region in regions})


def _in_feed(key: str) -> tuple[str, Outbreak]:
    """Without a place, the feed's total or else its first country of the four that are built in."""
    feed, _slash, name = key.partition("/")
    data = load_feed(feed)
    if data.whole and plain_name(name) in ("", plain_name(data.whole.name)):
        return feed, data.whole
    wanted = [name] if name else [*bundled_countries(), next(iter(data.places))]
    for each, codes in ((each, country_codes(each)) for each in wanted):
        found = (
            [each]
            if each in data.places
            else [
                place
                for place, outbreak in data.places.items()
                if plain_name(place) == plain_name(each)
                or (codes and codes.alpha_3 == outbreak.country_code)
            ]
        )
        if found:
            return region_key(feed, found[0]), data.places[found[0]]
    raise Refusal("The data set has no place “{name}”.", name=name[:80])


def load_policy(outbreak: Outbreak) -> Policy | None:
    """The measures of the outbreak's country: the current owner's upload, or the tracker's."""
    if not outbreak.country_code or not outbreak.dated:
        return None
    if uploaded := load_uploaded_policy(outbreak.country_code):
        return with_indices(uploaded)
    policy = _tracked_policy(installed_archive(), outbreak.country_code)
    # The tracker says nothing about a country's earlier outbreaks.
    return policy if policy and outbreak.end >= policy.start else None


@lru_cache(maxsize=1)
def _built_in(archive: Archive | None) -> dict[str, Region]:
    codes = {name: outbreak.country_code for name, outbreak in bundled_countries().items()}
    if archive:
        codes |= {place.name: place.country_code for place in archive.counts.places}
    countries = [
        Region(key, _SHOWN_NAMES.get(key, key), "country", code) for key, code in codes.items()
    ]
    outbreaks = [
        Region(key, outbreak.name, "outbreak", outbreak.country_code)
        for key, outbreak in bundled_outbreaks().items()
    ]
    countries.sort(key=lambda region: region.name)
    return {region.key: region for region in countries + outbreaks}


def _find(archive: Archive | None, name: str) -> Region:
    regions = _built_in(archive)
    if name in regions:
        return regions[name]
    spellings = {
        plain_name(spelling): region
        for region in regions.values()
        for spelling in (region.name, region.key)
    }
    if plain_name(name) in spellings:
        return spellings[plain_name(name)]
    if codes := country_codes(name):
        for region in regions.values():
            if region.group == "country" and region.country_code == codes.alpha_3:
                return region
        if archive:
            raise Refusal("The JHU tables have no national series for “{name}”.", name=name)
        raise Refusal(
            "“{name}” is not among the built-in data. Install the full archive with "
            "`marsad data update`.",
            name=name,
        )
    raise _unknown(name, spellings, has_archive=archive is not None)


def _unknown(name: str, spellings: dict[str, Region], *, has_archive: bool) -> Refusal:
    wanted = plain_name(name)
    close = difflib.get_close_matches(wanted, spellings, cutoff=0.7)
    close += [spelling for spelling in spellings if len(wanted) > 2 and wanted in spelling]
    if keys := list(dict.fromkeys(spellings[spelling].key for spelling in close))[:3]:
        return Refusal("There is no region “{name}”. Did you mean {keys}?", name=name, keys=keys)
    if has_archive:
        return Refusal("There is no region “{name}”. `marsad data list` names them all.", name=name)
    return Refusal(
        "There is no region “{name}”. `marsad data list` names the built-in ones, and "
        "`marsad data update` installs about 200 countries.",
        name=name,
    )


@lru_cache(maxsize=256)
def _load(archive: Archive | None, region: Region) -> Outbreak:
    if region.group == "outbreak":
        return bundled_outbreaks()[region.key]
    names = [place.name for place in archive.counts.places] if archive else []
    if archive and region.key in names:
        return archive.counts.outbreak(names.index(region.key))
    return bundled_countries()[region.key]


@lru_cache(maxsize=32)
def _tracked_policy(archive: Archive | None, country_code: str) -> Policy | None:
    policy = archive.measures.policy(country_code) if archive else None
    if policy:
        return with_indices(policy)
    # The bundled record is of 2020, and leaves out vaccination, which had barely begun.
    bundled = bundled_policy().get(country_code)
    return with_indices(bundled, taken_as_none=["H7"]) if bundled else None


def group_of_region(region: str, where: Mapping[str, str]) -> Outbreak:
    """One age or sex of a feed's place. `where` names it as "age", or by the file's own column."""
    from marsad.data.reports.table import select_group

    key, data = data_set_key(region), data_set_of(region)
    labels = group_labels(key, data, where)
    return select_group(data, find_region(region).key.partition("/")[2], **labels)


def group_labels(feed: str, data: DataSet, where: Mapping[str, str]) -> dict[str, str]:
    """By "age" and "sex". Anything else that `where` asks for is refused."""
    columns = {name.casefold(): role for name, role in feeds()[feed].columns.items()}
    given = {"age": data.groups.ages[1:], "sex": data.groups.sexes[1:]} if data.groups else {}
    labels = {}
    for name, label in where.items():
        role = columns.get(name.casefold(), name.casefold())
        if label not in given.get(role, ()):
            raise Refusal(
                "{feed} cannot be cut by “{column}={label}”. It has: {groups}.",
                feed=feed,
                column=name,
                label=label,
                groups=[f"{kind}={own}" for kind, names in given.items() for own in names]
                or [Message("all ages together")],
            )
        labels[role] = label
    return labels
