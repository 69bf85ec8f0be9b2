"""Nothing is invented, nothing vanishes, an answer binds, and one odd cell decides nothing."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from marsad.data.reader.account import rows_left_out
from marsad.data.reader.choices import Choices, Question, answered
from marsad.data.reader.plan import REASONS, plan_from
from marsad.data.reader.reading import apply, examine, open_for

QUICK = settings(max_examples=40, deadline=None)
PLACES = ["Erdene sum", "Phrae", "Lampang", "Long Island", "Nan"]
DISEASES = ["Pertussis", "Mumps", "AFP"]
EXTRAS = ["temperature", "zq", "latitude", "rate per 100k", "vaccinated", "lower", "Vipimo"]


@dataclass
class Bulletin:
    """`cases` is by disease, place and week."""

    cases: np.ndarray
    extras: list
    cumulative: bool

    def rows(self, header="cases"):
        random = np.random.default_rng(0)
        values = self.cases.cumsum(axis=2) if self.cumulative else self.cases
        rows = [["week ending", "disease", "district", header, *self.extras]]
        for (disease, place, week), value in np.ndenumerate(values):
            day = date(2030, 7, 6) + timedelta(weeks=week)
            others = random.integers(900, size=len(self.extras)).tolist()
            rows.append([day, DISEASES[disease], PLACES[place], value, *others])
        return rows


@st.composite
def bulletins(draw, diseases=3, cumulative=False):
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    shape = draw(st.integers(1, diseases)), draw(st.integers(3, 5)), draw(st.integers(36, 50))
    cases = random.poisson(random.uniform(20, 90, (*shape[:2], 1)), shape)
    return Bulletin(
        cases,
        draw(st.lists(st.sampled_from(EXTRAS), unique=True)),
        cumulative or draw(st.booleans()),
    )


def text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def reading_of(rows, **choices):
    return examine("table.csv", text(rows), Choices(**choices))


def total(reading, series="cases"):
    assert reading.problem is None, reading.problem
    return np.nanmax(reading.outbreak.series[series])


@QUICK
@given(bulletins(diseases=1), st.sampled_from(["rate", "level", "counter"]), st.booleans())
def test_nothing_is_invented(bulletin, instead, numbered):
    header = {"rate": "incidence per 100,000", "level": "activity", "counter": "gt"}[instead]
    rows = [[*row[:3], row[3]] for row in bulletin.rows(f'"{header}"')]
    for row in rows[1:]:
        elapsed = (row[0] - date(2030, 7, 1)).days
        row[3] = {"rate": row[3] / 7.3, "level": "ABC"[row[3] % 3], "counter": elapsed}[instead]
    if numbered and instead != "level":
        rows = [[at or "_id", *row] for at, row in enumerate(rows)]
    assert reading_of(rows).outbreak is None


@QUICK
@given(bulletins(), st.lists(st.sampled_from(["undated", "blank", "copy"]), max_size=3))
def test_nothing_vanishes(bulletin, oddities):
    rows = bulletin.rows()
    for at, oddity in enumerate(oddities, 5):
        blank = [*rows[at][:2], f"Site {at}", "", *rows[at][4:]]
        rows.append({"undated": ["", *rows[at][1:]], "blank": blank, "copy": rows[at]}[oddity])
    reading = reading_of(rows, disease="pertussis")
    assert total(reading) == bulletin.cases[0].sum()
    columns = {column.name: column for column in reading.plan.columns}
    assert list(columns) == rows[0]
    for name in bulletin.extras:
        assert REASONS[columns[name].reason] and f"“{name}”" in " ".join(map(str, reading.left_out))
    counts = apply(reading.plan, open_for("table.csv", text(rows), Choices()))
    used, left = counts.sources[0].counted.rows, [each.rows for each in rows_left_out(counts)]
    assert sorted(np.concatenate([used, *left])) == list(range(len(rows) - 1))
    assert len(used) == bulletin.cases.size


@QUICK
@given(bulletins(), st.data())
def test_an_answer_binds(bulletin, data):
    disease, place = (data.draw(st.integers(0, size - 1)) for size in bulletin.cases.shape[:2])
    rows = bulletin.rows()
    asked = {"disease": DISEASES[disease].lower()}
    assert total(reading_of(rows, **asked)) == bulletin.cases[disease].sum()
    one = reading_of(rows, **asked, where={"district": PLACES[place]})
    assert total(one) == bulletin.cases[disease, place].sum()
    for at, name in enumerate(bulletin.extras[:2], 4):
        chosen = reading_of(rows, **asked, column={name: "cases"}, counts={"all": "new"}, per=1)
        assert total(chosen) == sum(row[at] for row in rows if row[1] == DISEASES[disease])


@QUICK
@given(bulletins(), st.sampled_from(["cases", "Wagonjwa", "rate"]))
def test_every_answer_that_is_offered_leads_to_a_reading(bulletin, header):
    content = text(bulletin.rows(header))

    def leads_to_a_reading(choices, steps=6):
        problem = examine("table.csv", content, choices).problem
        if not isinstance(problem, Question):
            return problem is None
        options = problem.options or ["5000000"]
        following = (answered(choices, problem, option) for option in {options[0], options[-1]})
        return steps and all(leads_to_a_reading(each, steps - 1) for each in following)

    assert leads_to_a_reading(Choices())


ODD_CELLS = {
    "letter case": lambda row: [*row[:2], row[2].upper(), *row[3:]],
    "spaces": lambda row: [*row[:2], f" {row[2]}  ", *row[3:]],
    "scratch": lambda row: [*row, "=17", 4],
    "remark": lambda row: [*row, '"seen 1,\nthen 2,\nthen 3"'],
    "mistyped total": lambda row: [*row[:3], 10 * row[3] + 50, *row[4:]],
    "letter in a number": lambda row: [*row[:3], f"{row[3]}O", *row[4:]],
    "mistyped date": lambda row: [f"{row[0]}7", *row[1:]],
}


@QUICK
@given(bulletins(1, cumulative=True), st.sampled_from(list(ODD_CELLS)), st.integers(4, 30))
def test_one_odd_cell_decides_nothing(bulletin, oddity, at):
    rows = bulletin.rows()
    clean = reading_of(rows)
    rows[at] = ODD_CELLS[oddity](rows[at])
    odd = reading_of(rows)
    assert total(odd) == total(clean) == bulletin.cases.sum()
    assert (odd.places, odd.kinds) == (clean.places, clean.kinds)


@pytest.mark.parametrize("header", ["Notes", "Typ záznamu", "x"])
def test_deleted_rows_are_no_cases_whatever_their_column_is_called(header):
    days = [date(2030, 7, 1) + timedelta(n % 9) for n in range(40)]
    marks = ["Deleted" if n % 8 == 0 else "" for n in range(40)]
    people = [[f"C{n}", day, marks[n]] for n, day in enumerate(days)]
    assert total(reading_of([["case_id", "onset", header], *people])) == 35


@QUICK
@given(bulletins())
def test_a_saved_plan_gives_the_same_counts_without_any_inference(bulletin):
    rows = bulletin.rows()
    plan = plan_from(reading_of(rows, disease="pertussis").plan.as_text())
    counts = apply(plan, open_for("table.csv", text(rows), Choices())).sources[0].counted
    assert counts.as_new_counts().values.sum() == bulletin.cases.sum()
    again = reading_of(rows, disease="pertussis", reading=plan)
    assert total(again) == bulletin.cases[0].sum() and not again.doubts
