"""Public feeds: downloading one on request, and keeping its versions."""

import csv
import os
import time
from dataclasses import replace
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from marsad.data.files import tidy_away
from marsad.data.home import data_folder
from marsad.data.messages import N_, Message, Refusal
from marsad.data.reports.datasets import VERSIONS_USED, DataSet, with_revisions
from marsad.data.reports.outbreak import Outbreak
from marsad.data.sources import Feed, Layout, layouts, updates
from marsad.data.sources.downloads import chosen_source, fetch_feed
from marsad.data.store.packing import pack_data_set, read_data_set
from marsad.data.store.stored_format import read_about, write_stored

_MEGABYTES = 100
# A download with less than this share of the earlier one's reports has lost its end.
_LEAST_SHARE = 0.9


class Copy(NamedTuple):
    """What is known of an installed feed without reading its counts."""

    downloaded: date
    last_report: date
    places: int
    versions: int


def feeds() -> dict[str, Layout]:
    return {name: layout for name, layout in sorted(layouts().items()) if layout.feed}


def feed_of(name: str) -> tuple[Layout, Feed]:
    if (layout := feeds().get(name)) is None or layout.feed is None:
        raise Refusal(
            "There is no source “{name}”. Use one of: {ids}.", name=name[:60], ids=list(feeds())
        )
    return layout, layout.feed


def _folder(name: str) -> Path:
    (folder := data_folder("sources") / feed_of(name)[0].id).mkdir(exist_ok=True)
    return folder


def _versions(name: str) -> list[Path]:
    """The oldest first."""
    return sorted((data_folder("sources") / feed_of(name)[0].id).glob("*.npz"))


def installed_copy(name: str) -> Copy | None:
    if not (versions := _versions(name)):
        return None
    try:
        about = read_about(versions[-1])
    except Refusal:
        return None
    return Copy(about["downloaded"], about["last_report"], about["places"], len(versions))


def gone_quiet(name: str) -> Message | None:
    """If its publisher has stopped it, or its last download had no recent report."""
    feed, copy = feed_of(name)[1], installed_copy(name)
    if feed.discontinued:
        day = feed.discontinued
        return Message(
            "Its publisher stopped updating this feed in {month}/{year}.",
            month=f"{day.month:02}",
            year=day.year,
        )
    if copy and (days := (copy.downloaded - copy.last_report).days) > feed.quiet_days:
        return Message(
            "This feed has gone quiet: when it was downloaded, its last report was {days:,} days "
            "old.",
            days=days,
        )
    return None


def load_feed(name: str) -> DataSet:
    if not (versions := _versions(name)):
        raise Refusal(
            "{name} has not been downloaded. Get it on the Data page, or with "
            "`marsad data update --source {name}`.",
            name=name,
        )
    return _with_note(read_data_set(versions[-1]), gone_quiet(name))


@lru_cache(maxsize=6)
def _with_note(data: DataSet, note: Message | None) -> DataSet:
    if note is None:
        return data
    places = {name: replace(own, notes=(note, *own.notes)) for name, own in data.places.items()}
    whole = data.whole and replace(data.whole, notes=(note, *data.whole.notes))
    return replace(data, places=places, whole=whole, warning=note)


def update_feed(
    name: str,
    source: str | None = None,
    progress: updates.Progress | None = None,
    *,
    force: bool = False,
) -> DataSet:
    """Any failure is a Refusal, and leaves the earlier copy. `force` accepts a shorter file."""
    updates.run(_folder(name), lambda report: _install(name, source, report, force), progress)
    return load_feed(name)


def start_feed_update(name: str) -> bool:
    return updates.start(_folder(name), lambda report: _install(name, None, report, False))


def feed_status(name: str) -> updates.Report:
    return updates.status(_folder(name))


def _install(name: str, source: str | None, report: updates.Progress, force: bool) -> Message:
    layout, feed = feed_of(name)

    def received(size: int, whole: int) -> None:
        message = Message("Downloading: {size:.0f} MB.", size=size / 1e6)
        report(0.7 * size / (whole or size + 20e6), message)

    file, content = fetch_feed(feed, chosen_source(source), received)
    report(0.7, Message("Checking the tables…"))
    data, earlier = _read(layout, feed, file, content), []
    for path in _versions(name)[-VERSIONS_USED:]:
        try:
            earlier.append(read_data_set(path))
        except Refusal:
            continue
    if earlier and not force:
        _check_not_shorter(earlier[-1], data)
    about, arrays = pack_data_set(with_revisions([*earlier, data]))
    about |= {
        "kind": "feed",
        "title": data.name,
        "downloaded": date.today(),
        "checksum": data.fingerprint,
    }
    same = (
        earlier
        and installed_copy(name)
        and read_about(_versions(name)[-1])["checksum"] == data.fingerprint
    )
    path = _versions(name)[-1] if same else _folder(name) / f"{time.time_ns():020}.npz"
    write_stored(path, about, arrays)
    _trim(name)
    return Message(
        "{name}: {places:,} places, with reports to {last}.",
        name=Message(layout.name),
        places=len(data.members),
        last=data.last_report,
    )


def _read(layout: Layout, feed: Feed, file: str, content: bytes) -> DataSet:
    from marsad.data.reader.all_places import read_places
    from marsad.data.reader.choices import Choices

    if content.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"<", b"{"):
        raise Refusal("The server sent a web page or an error in place of {file}.", file=file)
    if _ends_in_a_row(content):
        raise Refusal("The download of {file} was cut short.", file=file)
    choices = Choices(disease=layout.disease, sheet=feed.sheet)
    try:
        data, reading = read_places(file, content, choices)
    except Refusal as refusal:
        raise Refusal(
            "{file} is not laid out as it used to be. {reason}", file=file, reason=refusal.message
        ) from None
    if reading.layout != layout.id:
        raise Refusal(
            "{file} no longer has the columns {columns}.", file=file, columns=list(layout.header)
        )
    credit = f"{feed.credit}; {feed.licence}"
    places = {name: replace(each, source=credit) for name, each in data.members.items()}
    # Countries start and stop reporting, so their sum is no series.
    whole = data.whole if data.places and not data.whole_is_sum else None
    whole = (
        replace(whole, name=N_("All places")) if whole and whole.name == Path(file).stem else whole
    )
    return replace(
        data, name=layout.name, places=places, whole=whole and replace(whole, source=credit)
    )


def _ends_in_a_row(content: bytes) -> bool:
    """Whether text stops without a line end, and short of the header's columns."""
    if content.startswith(b"PK") or content.endswith((b"\n", b"\r")) or b"\n" not in content:
        return False
    first, last = (
        line.decode("latin-1")
        for line in (content.partition(b"\n")[0], content.rpartition(b"\n")[2])
    )
    header, row = (
        next(csv.reader([line.strip("\r")], delimiter="\t" if "\t" in first else ","))
        for line in (first, last)
    )
    return len(row) < len(header)


def _reports_with_news(outbreak: Outbreak) -> int:
    """A total that is only repeated may be left out by one release, and kept by another."""
    values = next(iter(outbreak.series.values()))
    return int(np.count_nonzero(np.diff(values[np.isfinite(values)], prepend=0)))


def _check_not_shorter(earlier: DataSet, later: DataSet) -> None:
    before, now = (sum(map(_reports_with_news, data.members.values())) for data in (earlier, later))
    if now < _LEAST_SHARE * before or later.last_report < earlier.last_report:
        raise Refusal(
            "The download has {now:,} reports to {last}, and the earlier copy {before:,} to {day}, "
            "so it "
            "was probably cut short. `marsad data update --source ID --force` takes it anyway.",
            now=now,
            before=before,
            last=later.last_report,
            day=earlier.last_report,
        )


def _trim(name: str) -> None:
    """The oldest versions go first, and the newest never."""
    setting = os.environ.get("MARSAD_VERSIONS_MB", "")
    room = 1e6 * (int(setting) if setting.isdecimal() else _MEGABYTES)
    for age, path in enumerate(reversed(_versions(name))):
        room -= path.stat().st_size
        if age and room < 0:
            tidy_away(path)
