"""Containers, workbooks and limits."""

import gzip
import io
import zipfile

import openpyxl
import pytest

from marsad.data.messages import Refusal
from marsad.data.reader import limits
from marsad.data.reader.choices import Question
from marsad.data.reader.reading import read_file


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def zipped(content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", content)
    return file.getvalue()


def rows(header, days, values):
    return [["date", header], *zip(days, values.tolist(), strict=True)]


def test_sheets_of_series_or_of_periods_are_joined(read, wave, final):
    cases = wave.cases[0]
    content = workbook(
        Deaths=rows("count", wave.days, wave.deaths[0]),
        April=rows("new cases", wave.days[31:], cases[31:]),
        March=rows("new cases", wave.days[:31], cases[:31]),
    )
    reading = read(content)
    assert (final(reading), final(reading, "deaths")) == (cases.sum(), wave.deaths[0].sum())


def test_rival_sheets_are_asked_about(read, wave, final):
    content = workbook(
        Ash=rows("cases", wave.days, wave.cases[0]), Birch=rows("cases", wave.days, wave.cases[1])
    )
    with pytest.raises(Question, match="Several sheets") as asked:
        read(content)
    assert asked.value.options == ["all", "Ash", "Birch"]
    assert final(read(content, sheet="Birch")) == wave.cases[1].sum()
    assert final(read(content, region="Birch")) == wave.cases[1].sum()


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_packed_files_are_read_within_the_limit(read, wave, final, monkeypatch, pack):
    text = "\n".join(wave.lines("date,cases", wave.cases[0])).encode()
    assert final(read(pack(text))) == wave.cases[0].sum()
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    with pytest.raises(Refusal, match="once it is unpacked"):
        read(pack(text * 50))


def test_a_file_over_the_limits_is_refused_unread(read, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(Refusal, match="600 MB"):
        read_file(tmp_path / "huge.csv")
    with pytest.raises(Refusal, match="10,000,000 rows"):
        read(b"1,1\n" * 10_100_000)


def test_one_far_cell_does_not_fill_the_memory(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(Refusal, match="column 16,384"):
        read(file.getvalue())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"date,cases\n", "no rows"),
        (b"date,cases\n2021-03-01,4\n", "one date only"),
        (b"date,cases\n2021-03-01,\n2021-03-02,\n", "no counts"),
        (b"date,cases,date,deaths\n2021-03-01,4,2021-03-05,1\n2021-03-02,1,,\n", "side by side"),
        (b"<html><body>Not found</body></html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(1, 200)), "not a table"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b'date,cases\n2021-03-01,"4\n2021-03-02,5\n2021-03-03,1\n2021-03-04,5\n', "Row 2 opens"),
        (b"date,cases\n2021-03-01,900\n2021-03-02,1,200\n", "Row 3 has a number in column 3"),
        (b"date;new cases\n2021-03-01;1.200\n2021-03-02;3.400\n", "thousands or decimals"),
    ],
)
def test_what_cannot_be_read_says_why(read, content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)
