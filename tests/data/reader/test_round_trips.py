"""A known series, written in a random layout, reads back exactly; damaged, it never crashes."""

import csv
import io
import random
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

from marsad.data.reader.choices import Choices
from marsad.data.reader.reading import examine

ARABIC_DIGITS = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")
# Date, place, cases, deaths, total; three places; the language's legacy code page.
LANGUAGES = [
    ("Date Region Cases Deaths Total", "Northam Southam Westam", "cp1252"),
    ("Datum Bundesland Fälle Todesfälle Gesamt", "Hessen Thüringen Bremen", "cp1252"),
    ("Jour Département Cas Décès Total", "Isère Rhône Drôme", "cp1252"),
    ("Fecha Provincia Casos Fallecidos Total", "Cádiz León Soria", "cp1252"),
    ("Дата Регион Случаи Смерти Всего", "Тула Омск Пермь", "cp1251"),
    ("التاريخ المنطقة الحالات الوفيات الإجمالي", "الرياض جدة تبوك", "cp1256"),
]
DATE_FORMS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%d %b %Y",
    "%Y%m%d",
    "%Y-%m-%dT17:00",
]
LAYOUTS = ["long", "indicator", "across", "by region", "line list"]


def table_of(layout, words, places, days, series, pick):
    """The rows, header first. `series` has an array of places by days for cases and deaths."""
    when, where, *names, _ = words
    cells = [(t, p) for t in range(len(days)) for p in range(len(places))]
    if layout == "long":
        return [[when, where, *names]] + [[days[t], places[p], *series[:, p, t]] for t, p in cells]
    if layout == "indicator":
        rows = [[days[t], places[p], names[s], series[s, p, t]] for t, p in cells for s in (0, 1)]
        return [[when, where, "indicator", "value"], *rows]
    if layout == "across":
        rows = [[places[p], names[s], *series[s, p]] for p in range(len(places)) for s in (0, 1)]
        return [[where, "indicator", *days], *rows]
    if layout == "by region":
        header = [f"{name}_{place}" for name in names for place in places]
        return [[when, *header]] + [[day, *series[:, :, t].ravel()] for t, day in enumerate(days)]
    people = [
        [days[t], places[p], pick.randrange(90), days[t] if n < series[1, p, t] else ""]
        for t, p in cells
        for n in range(series[0, p, t])
    ]
    return [[when, where, "age", f"{when} {names[1]}"], *people]


def as_text(rows, pick, code_page):
    form, mark = pick.choice(DATE_FORMS), pick.choice(["", "", ",", ".", " "])
    encoding = pick.choice(["utf-8", "utf-8-sig", "utf-16", code_page])
    digits = ARABIC_DIGITS if encoding != code_page and pick.random() < 0.2 else {}

    def written(cell):
        if isinstance(cell, date):
            return cell.strftime(form).translate(digits)
        return cell if isinstance(cell, str) else f"{cell:,}".replace(",", mark).translate(digits)

    text = io.StringIO()
    ends = pick.choice(["\n", "\r\n"])
    writer = csv.writer(text, delimiter=pick.choice(",;\t|"), lineterminator=ends)
    writer.writerows([written(cell) for cell in row] for row in rows)
    return text.getvalue().encode(encoding)


def as_workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this workbook"])
    sheet = book.create_sheet("Figures")
    for row in rows:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


def random_file(seed):
    """The file, the place to ask for, the report dates, and the running totals on them."""
    pick, numbers = random.Random(seed), np.random.default_rng(seed)
    layout, (words, places, code_page) = LAYOUTS[seed % 5], pick.choice(LANGUAGES)
    words, places, is_list = words.split(), places.split(), layout == "line list"
    count = pick.randrange(25, 45)
    steps = pick.choice([[1], [1]] + [[7], [1, 2, 5]] * (not is_list))
    offsets = np.cumsum([pick.choice(steps) for _ in range(count)])
    first = date(2019, 1, 1) + timedelta(days=pick.randrange(1500))
    days = [first + timedelta(days=int(offset)) for offset in offsets]
    height = 5 if is_list else pick.choice([20, 300])
    peaks = numbers.uniform(0.3, 0.6, (3, 1)) * count
    cases = numbers.poisson(height * np.exp(-(((np.arange(count) - peaks) / 8) ** 2)) + 2) + 1
    new = np.array([cases, numbers.binomial(cases, 0.1)])
    chosen = pick.choice([None, 0, 1, 2])
    totals = (new.sum(axis=1) if chosen is None else new[:, chosen]).cumsum(axis=1)
    region = None if chosen is None else places[chosen]
    series = new.cumsum(axis=2) if not is_list and pick.random() < 0.5 else new
    if not is_list and pick.random() < 0.5:
        places, series = [*places, words[4]], np.append(series, series.sum(1, keepdims=True), 1)
    header, *body = table_of(layout, words, places, days, series, pick)
    pick.choice([pick.shuffle, list.reverse, len])(body)
    if pick.random() < 0.3:
        body.insert(pick.randrange(len(body)), [])
    title = [["Weekly bulletin"], []] * (pick.random() < 0.3)
    rows = [*title, header, *body, *[[], ["Source: the ministry"]] * (pick.random() < 0.3)]
    content = as_workbook(rows) if pick.random() < 0.12 else as_text(rows, pick, code_page)
    return content, region, days, totals


@pytest.mark.parametrize("seed", range(150))
def test_a_series_reads_back_from_a_random_layout(read, seed):
    content, region, days, totals = random_file(seed)
    outbreak = read(content, region=region).outbreak
    assert (outbreak.start, outbreak.end) == (days[0], days[-1])
    reported = [outbreak.day_of(day) for day in days]
    for name, expected in zip(("cases", "deaths"), totals, strict=True):
        assert outbreak.series[name][reported].tolist() == expected.tolist()
        assert np.isfinite(outbreak.series[name]).sum() == len(days)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_file_is_read_or_refused(seed):
    pick, content = random.Random(seed), bytearray(random_file(seed)[0][:3000])
    for _ in range(pick.choice([1, 3, 20])):
        at = pick.randrange(pick.choice([80, len(content)]))
        junk = pick.choice([b"", b'"', b",", b"\n", b"-", b"9999", b"\xff", b"e9", b".", b"W"])
        content[at : at + pick.choice([0, 1, 9])] = junk
    reading = examine("damaged.csv", bytes(content[: pick.choice([40, 120, 3000])]), Choices())
    assert str(reading.problem) if reading.outbreak is None else reading.outbreak.days >= 2
