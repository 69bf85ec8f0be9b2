"""Parquet, JSON, DataFrames and legacy encodings, as cells."""

import gzip
import io
import json
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from marsad.api import frames
from marsad.data.messages import Refusal
from marsad.data.reader import limits
from marsad.data.reader.cells import json_records, parquet
from marsad.data.reader.cells.decoding import decode
from marsad.data.reader.cells.source import open_source
from marsad.data.reader.choices import Choices
from marsad.data.reader.progress import listening

RECORDS = [{"date": "2021-03-01", "cases": 4}, {"cases": 5.0, "date": "2021-03-02"}]
CELLS = [["date", "cases"], ["2021-03-01", "4"], ["2021-03-02", "5"]]


def cells(source):
    grids = {name: sheet() for name, sheet in source.sheets.items()}
    return {name: [g.row(at) for at in range(len(g.cells))] for name, g in grids.items()}


def opened(content):
    content = content if isinstance(content, bytes) else json.dumps(content, indent=1).encode()
    return open_source("file", content, Choices())


def as_parquet(table, **options):
    file = io.BytesIO()
    pq.write_table(pa.table(table), file, **options)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("cells_at_once", [1, 1000])
def test_parquet_types_become_cells(monkeypatch, cells_at_once):
    monkeypatch.setattr(parquet, "_CELLS_AT_ONCE", cells_at_once)
    moments = [datetime(2021, 3, 1, 21), datetime(2021, 3, 2, 5, 30)]
    table = {
        "day": [date(2021, 3, 1), None],
        "time": pa.array(moments, pa.timestamp("ns", "+03:00")),
        "count": [4.0, float("nan")],
        "rate": pa.array([0.1, 1.234], pa.float32()),
        "exact": [Decimal("12.00"), None],
        "place": [None, " Ash"],
        "none": [None, None],
        "tags": [[1], [2, 3]],
        "age": [{"from": 5, "tags": [1]}, None],
    }
    assert cells(opened(as_parquet(table)))[""] == [
        ["day", "time", "count", "rate", "exact", "place", "none", "age from"],
        ["2021-03-01", "2021-03-02", "4", "0.1", "12", "", "", "5"],
        ["", "2021-03-02T08:30:00", "", "1.2340", "", "Ash", "", ""],
    ]


def test_an_index_of_pandas_in_parquet_gives_the_dates():
    frame = pd.DataFrame({"cases": [4, 5]}, pd.period_range("2021-03", periods=2, freq="M"))
    expected = [["cases", "date"], ["4", "2021-03"], ["5", "2021-04"]]
    assert cells(opened(frame.to_parquet()))[""] == expected


def test_parquet_is_bounded_before_it_is_read(monkeypatch):
    content = as_parquet({"a": ["x" * 1000] * 100}, use_dictionary=False)
    with pytest.raises(Refusal, match="Parquet file is damaged"):
        opened(content[:-20])
    monkeypatch.delattr(pq.ParquetFile, "iter_batches")
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    with pytest.raises(Refusal, match="once it is unpacked"):
        opened(content)
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    with pytest.raises(Refusal, match="limit of 10 rows"):
        opened(content)


@pytest.mark.parametrize(
    "content",
    [
        RECORDS,
        {"data": RECORDS, "tags": ["a"]},
        [{"page": 1}, RECORDS],
        {"result": {"fields": [{"id": "date"}], "records": RECORDS, "total": 2}},
        {"features": [{"attributes": r, "geometry": {"x": 1}} for r in RECORDS]},
        [{"date": 1614556800000, "cases": 4}, {"date": 1614643200000, "cases": 5}],
        "\r\n\n".join(map(json.dumps, RECORDS)).encode(),
        json.dumps(RECORDS).encode("utf-16"),
        gzip.compress(json.dumps(RECORDS).encode(), mtime=0),
    ],
    ids=["list", "data", "paged", "ckan", "arcgis", "pandas", "lines", "utf-16", "gzip"],
)
def test_json_records_are_found(content):
    source = opened(content)
    assert cells(source) == {"": CELLS} and not source.notes


def test_several_lists_are_sheets():
    content = json.dumps({"Ash": {"days": RECORDS}, "Birch": RECORDS})
    assert cells(opened(content.encode())) == {"Ash days": CELLS, "Birch": CELLS}
    archive = zipped({"a.json": content, "about.json": '{"a": 1}'})
    assert cells(opened(archive)) == {"a.json Ash days": CELLS, "a.json Birch": CELLS}
    assert list(opened(zipped({"a.json": content, "b.csv": "a,b"})).sheets) == ["b.csv"]


@pytest.mark.parametrize("at_once", [1, 10])
def test_records_may_nest_and_differ(monkeypatch, at_once):
    monkeypatch.setattr(json_records, "_RECORDS_AT_ONCE", at_once)
    records = [{"a": 1, "new": None}, {"a": True, "new": {"cases": 2}, "tags": ["x", "\ud800"]}]
    expected = [["a", "new cases", "tags"], ["1", "", ""], ["True", "2", "x; ?"]]
    assert cells(opened(records))[""] == expected


def test_arcgis_declares_its_dates_and_that_there_is_more():
    source = opened(
        {
            "fields": [{"name": "day", "type": "esriFieldTypeDate"}],
            "features": [{"attributes": {"day": 1614600000000}}],
            "exceededTransferLimit": True,
        }
    )
    assert cells(source)[""] == [["day"], ["2021-03-01T12:00:00"]]
    assert "only some of the records" in str(source.notes[0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"error": "Not found"}, "not a list of records"),
        ([1, 2], "not a list of records"),
        ([{}], "not a list of records"),
        (b'[{"a": 1}, {"a"', "cut short"),
        (b"[" * 5000, "cut short"),
        ([{str(key): 1} for key in range(5000)], "nearly all of that is empty"),
    ],
    ids=["object", "numbers", "empty", "short", "deep", "sparse"],
)
def test_other_json_is_refused(content, cause):
    with pytest.raises(Refusal, match=cause):
        opened(content)


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_only_loosely_packed_files_may_be_very_large(monkeypatch, pack):
    monkeypatch.setattr(limits, "_SPARE_UNPACKED_BYTES", 1000)
    assert cells(opened(pack("\n".join(f"{n},1" for n in range(5000)).encode())))
    with pytest.raises(Refusal, match="50 times its size"):
        opened(pack(b"1,1\n" * 50_000))


def test_workbooks_have_a_lower_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_DOCUMENT_BYTES", 1000)
    with pytest.raises(Refusal, match="A workbook or a JSON file may have"):
        opened(zipped({"xl/sharedStrings.xml": "x" * 1001}))


def test_the_steps_are_announced_to_a_listener():
    heard, content = [], gzip.compress(b"a,b")
    with listening(heard.append):
        opened(content)
    opened(content)
    assert list(map(str, heard)) == ["Unpacking the file", "Reading the rows"]


def test_a_frame_becomes_cells_and_stays_as_it_was():
    frame = pd.DataFrame(
        {
            "seen": pd.to_datetime(["2021-03-01 23:30+03:00", None]),
            "cases": [4.0, None],
            "deaths": pd.array([None, 2], "Int64"),
            "place": pd.Categorical(["Ash", None], ["Birch", "Ash"]),
            7: [[1], None],
        },
        pd.period_range("2021-03", periods=2, freq="M"),
    )
    before = frame.copy()
    source, settled = frames.frame_source(frame, "Mine")
    assert cells(source)[""] == [
        ["date", "seen", "cases", "deaths", "place", "7"],
        ["2021-03-31", "2021-03-01", "4", "", "Ash", "[1]"],
        ["2021-04-30", "", "", "2", "", ""],
    ]
    assert (source.name, settled) == ("Mine", {"dated_by": "end", "decimal": "point"})
    pd.testing.assert_frame_equal(frame, before)


def test_a_series_goes_in_directly_or_as_csv():
    series = pd.Series([4, 5], pd.date_range("2021-03-01", periods=2))
    assert cells(frames.frame_source(series, "")[0])[""] == CELLS
    with pytest.deprecated_call():
        content, settled = frames.frame_as_csv(series)
    assert content.split() == [b"date,cases", b"2021-03-01,4", b"2021-03-02,5"]
    assert settled == {"encoding": "utf-8", "separator": ","}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("確定病名,發病年份,縣市\n登革熱,2021,高雄市", "cp950"),
        ("a,b\n北海道,1\n青森県,2\n岩手県,3", "cp932"),
        ("a,b\n广东省,1\n湖北省,2\n浙江省,3", "gb18030"),
        ("a,b\n서울,1\n부산,2\n대구,3", "cp949"),
        ("a,b\nเชียงใหม่,1\nภูเก็ต,2", "cp874"),
        ("a,b\nÎle-de-France,1\nÁvila,2\nCôte-d’Or\xa0:,3", "cp1252"),
        ("a,b\nالرياض,1\nجدة,2", "cp1256"),
        ("дата,область\n1,Москва", "cp1251"),
    ],
)
def test_a_legacy_encoding_is_known_by_its_characters(text, encoding):
    assert decode(text.encode(encoding), None, []) == (text, encoding)
