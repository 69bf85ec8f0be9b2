"""Small files of reports, made in the test that reads them."""

from datetime import date, timedelta

from marsad.data.reader.all_places import read_places
from marsad.data.reader.choices import Choices

# A Saturday, half a year from any holiday that every country keeps.
FIRST = date(2030, 7, 6)


def days(count, step=7):
    return [FIRST + timedelta(step * n) for n in range(count)]


def data_set(header, rows, **choices):
    """Rows with a None in them are left out of the file."""
    lines = [header, *(",".join(map(str, row)) for row in rows if None not in row)]
    return read_places("cases.csv", "\n".join(lines).encode(), Choices(**choices))[0]


def series(counts, step=7, column="new cases"):
    stamp = "date" if step == 1 else "week ending"
    return data_set(f"{stamp},{column}", zip(days(len(counts), step), counts, strict=True)).whole


def by_place(places, step=7, column="new cases", **choices):
    rows = [
        (day, name, count)
        for name, counts in places.items()
        for day, count in zip(days(len(counts), step), counts, strict=True)
    ]
    return data_set(f"{'date' if step == 1 else 'week ending'},province,{column}", rows, **choices)
