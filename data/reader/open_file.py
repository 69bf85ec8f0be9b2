"""A file that is read once, and then asked for one region after another."""

import contextlib
from dataclasses import replace
from pathlib import Path

from marsad.data.messages import Refusal
from marsad.data.reader.choices import Choices
from marsad.data.reader.outbreak import finish
from marsad.data.reader.reading import content_of, examine_source, open_for, read_sheets
from marsad.data.reader.result import Reading


class OpenFile:
    def __init__(self, path: str | Path, choices: Choices) -> None:
        self._choices = choices
        self._source = open_for(Path(path).name, content_of(path), choices)
        self._sheet = read_sheets(self._source, choices)

    @property
    def places(self) -> list[str]:
        if self._sheet.reading.problem and not self._sheet.reading.places:
            raise self._sheet.reading.problem
        return self._sheet.reading.places

    def read(self, region: str | None) -> Reading:
        """What reading the file for this region alone gives."""
        with contextlib.suppress(Refusal):
            if region and (reading := self._from_the_whole(region)):
                return reading
        # The region changes how the file is read: it names a sheet, say, or shows a column's role.
        reading = examine_source(self._source, replace(self._choices, region=region))
        if reading.problem:
            raise reading.problem
        return reading

    def _from_the_whole(self, region: str) -> Reading | None:
        sheet, source = self._sheet, self._source
        if sheet.counts is None or len(source.sheets) > 1:
            return None
        selection = sheet.select(region, [])
        if not selection.names_a_place or not (own := sheet.for_place(selection)).series:
            return None
        own.reading.guesses = dict(sheet.reading.guesses)
        own.reading.notes[:0] = [
            *source.notes,
            *sheet.table_notes,
            *filter(None, [selection.doubt]),
        ]
        finish(
            own,
            Path(source.name).stem or "Data",
            source.name,
            replace(sheet.choices, region=region),
        )
        return own.reading
