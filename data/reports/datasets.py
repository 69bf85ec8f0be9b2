"""A source's places and groups, kept together, and what changed between its versions."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from marsad.data.messages import Message
from marsad.data.reports.delays import delays_of
from marsad.data.reports.outbreak import CUMULATIVE, Outbreak
from marsad.data.reports.rows import Groups

# With fewer versions, a nowcast would rest on one or two revisions.
_FEWEST_VERSIONS, _FEWEST_REVISED = 4, 2
VERSIONS_USED = 12


@dataclass(frozen=True, eq=False)
class DataSet:
    name: str
    # By name. None of them is a total of others.
    places: Mapping[str, Outbreak]
    # The file's own total, or else the sum of its places; None where there is no such thing.
    whole: Outbreak | None = None
    whole_is_sum: bool = False
    # By place, where the values are rates and not counts: what they are per.
    units: Mapping[str, str] = field(default_factory=dict)
    # The same counts by age and sex, where the source has them.
    groups: Groups | None = None
    # If the source counts several diseases: the others, by the names that it gives them.
    other_diseases: Mapping[str, "DataSet"] = field(default_factory=dict)
    # What to know before relying on any of it, such as that its feed has gone quiet.
    warning: Message | None = None

    def __post_init__(self) -> None:
        if any(self.places[name].unit is None for name in self.units.keys() & self.places.keys()):
            places = {n: replace(own, unit=self.units.get(n)) for n, own in self.places.items()}
            object.__setattr__(self, "places", places)

    @property
    def members(self) -> Mapping[str, Outbreak]:
        """The places or, if there are none, the whole."""
        return self.places or ({self.whole.name: self.whole} if self.whole else {})

    @property
    def disease_name(self) -> str | None:
        return next(iter(self.members.values())).disease_name

    @property
    def diseases(self) -> list[str]:
        """Its own first; empty unless there are several."""
        return [self.disease_name or "", *self.other_diseases] if self.other_diseases else []

    def of_disease(self, name: str) -> "DataSet":
        return self.other_diseases.get(name, self)

    @cached_property
    def last_report(self) -> date:
        return max(filter(None, map(last_report, self.members.values())), default=date.min)

    @cached_property
    def fingerprint(self) -> str:
        outbreaks = filter(None, [self.whole, *self.places.values()])
        return sha256("".join(each.fingerprint for each in outbreaks).encode()).hexdigest()


class OnDemand(Mapping[str, DataSet]):
    """Data sets that are made when they are asked for, so that only one is in memory at a time."""

    def __init__(self, names: Iterable[str], make: Callable[[str], DataSet]) -> None:
        self._names, self._make = dict.fromkeys(names), make

    def __getitem__(self, name: str) -> DataSet:
        if name not in self._names:
            raise KeyError(name)
        return self._make(name)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def last_report(outbreak: Outbreak) -> date | None:
    values = outbreak.series[outbreak.lead or next(iter(outbreak.series))]
    days = np.flatnonzero(np.isfinite(values))
    return outbreak.date_of(days[-1]) if len(days) else None


class Revision(NamedTuple):
    place: str
    series: str
    day: date
    before: float
    # NaN if the count was taken back.
    after: float


def _counts(outbreak: Outbreak, name: str) -> dict[int, float]:
    """Each report's count, by the ordinal of its day."""
    if not outbreak.has(name):
        return {}
    _after, days, counts = outbreak.new_counts(name)
    return dict(
        zip((days + outbreak.start.toordinal()).tolist(), counts.round(6).tolist(), strict=True)
    )


def revisions(earlier: DataSet, later: DataSet) -> Iterator[Revision]:
    """Counts of the earlier version that the later one gives otherwise."""
    pairs = [(name, old, later.places.get(name)) for name, old in earlier.places.items()]
    if not (earlier.places and later.places) and earlier.whole:
        pairs = [(earlier.whole.name, earlier.whole, later.whole)]
    for place, old, new in pairs:
        for series in filter(old.has, CUMULATIVE):
            now = _counts(new, series) if new else {}
            for day, before in _counts(old, series).items():
                if (after := now.get(day, np.nan)) != before and (before or after > 0):
                    yield Revision(place, series, date.fromordinal(day), before, after)


def with_revisions(versions: Sequence[DataSet]) -> DataSet:
    """The last version, with the delays that its predecessors show. The oldest comes first.

    A version is dated by its last report, so that the day of its download does not matter.
    """
    latest = versions[-1]
    dated = {each.last_report: each for each in versions if each.last_report <= latest.last_report}
    if len(dated) < _FEWEST_VERSIONS or latest.units:
        return latest
    stamps = sorted(dated)[-VERSIONS_USED:]
    places = {
        name: _revised(outbreak, {day: dated[day].places.get(name) for day in stamps})
        for name, outbreak in latest.places.items()
    }
    whole = latest.whole and _revised(latest.whole, {day: dated[day].whole for day in stamps})
    return replace(latest, places=places, whole=whole)


def _revised(outbreak: Outbreak, versions: Mapping[date, Outbreak | None]) -> Outbreak:
    name, today = outbreak.lead, max(versions)
    stopped = (today - (last_report(outbreak) or date.min)).days > 2 * outbreak.report_step
    if name is None or outbreak.delays or stopped:
        return outbreak
    final, seen = _counts(outbreak, name), dict[int, float]()
    entries: list[tuple[int, int, float, bool]] = []
    for stamp, version in versions.items():
        for day, count in _counts(version, name).items() if version else ():
            if day in final and count != seen.get(day):
                # When the first version's counts came is not known.
                came = day if stamp == min(versions) else stamp.toordinal()
                entries.append((day, came, count - seen.get(day, 0), day in seen))
                seen[day] = count
    event, report, counts, is_revision = np.array(entries, float).reshape(-1, 4).T
    recent = report > event
    recent &= report - event <= 8 * max(outbreak.report_step, 7)
    if np.abs(counts * is_revision)[recent].sum() < _FEWEST_REVISED:
        return outbreak
    # Revisions of old reports are corrections, and say nothing of how late counts come in.
    first = outbreak.start.toordinal()
    report[~recent] = event[~recent]
    delays = delays_of(name, event.astype(int) - first, report.astype(int) - first, counts)
    note = Message(
        "Revisions between the kept versions show how much the latest counts may change."
    )
    delays = delays._replace(known_to=outbreak.day_of(today))
    return replace(outbreak, delays=delays, notes=(*outbreak.notes, note))
