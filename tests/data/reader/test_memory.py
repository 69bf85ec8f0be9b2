"""Small files that would fill the memory, and the process that reads a stranger's file."""

import io
import os
import time
import zipfile

import pytest
import xlsxwriter

from marsad.data.messages import Refusal
from marsad.data.reader.apart.isolation import in_isolation
from marsad.data.reader.choices import Choices
from marsad.data.reader.reading import examine

ROWS = [("date", "new cases"), *((f"2024-01-{day:02}", 30 - day) for day in range(1, 21))]


def workbook(far_row, far_column, origin=0):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(ROWS):
            sheet.write_row(origin + index, origin, row)
        sheet.write(far_row, far_column, "x")
    return content.getvalue()


def open_document(empty_rows, last_cell):
    def cell(text):
        inside = f"<text:p>{text}</text:p>"
        return f'<table:table-cell office:value-type="string">{inside}</table:table-cell>'

    gap = '<table:table-cell table:number-columns-repeated="1023"/>'
    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    rows += f'<table:table-row table:number-rows-repeated="{empty_rows}">{gap}</table:table-row>'
    rows += f"<table:table-row>{gap}{cell('x') if last_cell else ''}</table:table-row>"
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        body = f'<table:table table:name="A">{rows}</table:table>'
        archive.writestr(
            "content.xml", f"<office:document-content>{body}</office:document-content>"
        )
    return content.getvalue()


def policy_table():
    header = "CountryCode,Date," + ",".join(f"C{n}_a" for n in range(1, 9))
    codes = ("EGY", "IRQ", "QAT", "SAU", "FRA", "DEU", "ITA", "ESP", "USA", "CAN", "MEX", "BRA")
    codes += ("ARG", "CHL", "PER", "IND", "CHN", "JPN", "KOR", "AUS", "NZL", "ZAF", "NGA", "KEN")
    years = range(1880, 2025, 36)
    rows = [f"{code},{year}-01-01" + ",1" * 8 for code in codes for year in years]
    return "\n".join([header, *rows]).encode()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (workbook(39_000, 1000), "stray cells"),
        (open_document(95_000, last_cell=True), "stray cells"),
        (b"date,cases\n" + b"\n" * 900_000 + b"," * 100 + b"x\n", "stray cells"),
        (policy_table(), "few of those days"),
    ],
    ids=["xlsx", "ods", "csv", "policy"],
)
def test_a_small_file_that_spans_a_vast_table_is_refused(content, cause):
    assert cause in str(examine("file", content, Choices()).problem)


def test_empty_padding_and_a_note_nearby_do_no_harm():
    for content in (open_document(1_000_000, last_cell=False), workbook(0, 40, origin=3)):
        assert examine("file", content, Choices()).outbreak.series["cases"][-1] == 390


@pytest.mark.parametrize(
    ("call", "cause"),
    [((bytearray, 10**9), "300 MB"), ((os.abort,), "damaged"), ((time.sleep, 60), "2 seconds")],
    ids=["memory", "crash", "time"],
)
def test_a_reader_that_fails_ends_only_its_own_process(home, monkeypatch, call, cause):
    monkeypatch.setenv("MARSAD_READ_MB", "300")
    monkeypatch.setenv("MARSAD_READ_SECONDS", "2" if time.sleep in call else "60")
    with pytest.raises(Refusal, match=cause):
        in_isolation(*call)
