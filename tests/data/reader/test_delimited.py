"""Separated text: the two parsers, quotation marks and the cleaning of cells."""

import csv
import io
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from marsad.data.messages import Refusal
from marsad.data.reader import limits
from marsad.data.reader.cells import delimited, regular_text
from marsad.data.reader.cells.grid import make_grid
from marsad.data.reader.cells.source import open_source
from marsad.data.reader.choices import Choices

PLAIN = ["", "1", "2", "١", " 1", "a", "a ", "a  b", "NA", "é", "\ufeffa", '"a"', '"a,;b"', '""']
ODD = ['"', ' "a,b"', '"a\nb"', '"a\r\n1,2"', 'a"b', '"a"b', '"a""b"', '="1"', "\0", '\ufeff"a"']


@st.composite
def tables(draw):
    separator, width = draw(st.sampled_from(",;\t")), draw(st.integers(1, 4))
    cell = st.sampled_from(PLAIN * 6 + ODD)
    regular = st.lists(cell, min_size=width, max_size=width)
    rows = draw(st.lists(regular, min_size=1, max_size=25))
    for odd in draw(st.lists(st.lists(cell, max_size=5), max_size=2)):
        rows.insert(draw(st.integers(0, len(rows))), odd)
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    text = end.join(map(separator.join, rows)) + draw(st.sampled_from(["", end]))
    return text.encode(), separator


def parsed(content, separator):
    notes = []
    try:
        grid = delimited.delimited_grid(content, separator, notes)
    except Refusal as refusal:
        return str(refusal)
    assert grid.cells.dtype == np.int32 and grid.cells.flags.f_contiguous
    return grid.cells.tolist(), grid.texts, notes


def rows_of(text):
    source = open_source("table.csv", text.encode(), Choices())
    grid = source.sheets[""]()
    return [grid.row(index) for index in range(len(grid.cells))], source.notes


@seed(1)
@settings(max_examples=400, deadline=None, database=None)
@given(tables(), st.integers(1, 60))
def test_both_parsers_give_the_same_grid(table, block):
    expected = parsed(*table)
    with patch.multiple(delimited, LARGE_BYTES=0, BLOCK_BYTES=block, EDGE_BYTES=block // 4):
        assert parsed(*table) == expected


def test_titles_and_footnotes_leave_the_body_to_pyarrow(monkeypatch):
    body = [[f"2021-03-{n % 28 + 1:02}", f"Place, {n % 70}", str(n)] for n in range(30_000)]
    rows = [["A title"], [], ["date", "place", "cases"], *body, [], ["Source", "us"]]
    text, taken, parse = io.StringIO(), [], regular_text.regular_columns
    csv.writer(text).writerows(rows)

    def spy(*arguments):
        columns = parse(*arguments)
        taken.append(len(columns[0].codes) if columns else 0)
        return columns

    monkeypatch.setattr(regular_text, "regular_columns", spy)
    monkeypatch.setattr(delimited, "LARGE_BYTES", 0)
    assert rows_of(text.getvalue())[0] == [row + [""] * (3 - len(row)) for row in rows]
    assert sum(taken) > 28_000


def test_the_app_and_a_small_file_do_not_load_pyarrow():
    program = (
        "import sys, marsad.app; from marsad.data.reader.reading import Choices, examine;"
        "examine('a', b'date,cases\\n2021-03-01,4', Choices()); sys.exit('pyarrow' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_texts_are_cleaned_and_keep_their_first_place():
    ids = [f"id {number}" for number in range(1500)]
    grid = make_grid([[" b", "a"], ["b", "٣"], ids, ['="3"', "x\n y", " ", "ｃ", "id 7\t"]])
    assert grid.texts == ["", "b", "a", "3", *ids, "x y", "c"]
    assert grid.row(3)[:5] == ["3", "x y", "", "c", "id 7"]


@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize(
    "remark",
    ["Seen twice.\nVisit 2, referred onwards.\nFile closed.", 'a,\n1, 2; ""3"", 4\n5, 6, 7, 8\n9,'],
)
def test_a_quoted_cell_may_have_several_lines(remark, separator):
    lines = [["id", "onset", "notes"], *[["1", "2023-06-28", f'"{remark}"']] * 3]
    rows, notes = rows_of("\n".join(map(separator.join, lines)))
    assert rows[1:] == [["1", "2023-06-28", " ".join(remark.replace('""', '"').split())]] * 3
    assert not notes


@pytest.mark.parametrize("later", ["c", '"c"', 'a 5" cut'])
def test_a_stray_quotation_mark_is_refused(later):
    with pytest.raises(Refusal, match="Row 2 opens"):
        rows_of(f'id,onset,notes\n1,2023-06-28,"a\n2,2023-06-29,b\n3,2023-06-30,{later}\n')


def test_rows_between_two_ditto_marks_are_pointed_out():
    _rows, notes = rows_of('id,onset,notes\n1,2023-06-28,"\n2,2023-06-29,b\n3,2023-06-30,"\n')
    assert "Row 2 has a quoted cell" in str(notes[0])


def test_lines_inside_cells_do_not_count_as_rows(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    assert len(rows_of('a,"' + "x\n" * 100 + '"\nb,c')[0]) == 2
    with pytest.raises(Refusal, match="limit of 10 rows"):
        rows_of('"a","b"\n' * 100)


def test_an_endless_line_is_refused_unparsed(monkeypatch):
    monkeypatch.setattr(delimited, "_LONGEST_BLOCK", 1000)
    with pytest.raises(Refusal, match=r"Row 3 .* far too long"):
        rows_of("a,b\n1,2\n" + "," * 2000)
