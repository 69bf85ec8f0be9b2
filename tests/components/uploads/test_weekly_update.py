"""A data set through the Data page's own steps: kept, updated, exported and added again."""

import io
from datetime import timedelta

import numpy as np
import pytest

from marsad.components.uploads.draft import DataView, keep_outbreak, keep_update, reading_of
from marsad.data import store
from marsad.data.messages import Refusal
from marsad.data.regions import list_regions, load_region
from marsad.data.reports.table import table_of
from marsad.data.store.drafts import save_draft
from marsad.models.situation.present import situation
from tests.made_up_files import days

OWNER = "a" * 64
WEEKS = days(30)


@pytest.fixture(autouse=True)
def owner(home):
    with store.acting_for(OWNER):
        yield


def draft(header, rows, name="a.csv", **keys):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    return DataView(draft=save_draft(name, io.BytesIO("\n".join(lines).encode())), **keys)


def keep(view):
    reading = reading_of(view)
    assert reading.problem is None
    return keep_outbreak(view, "Mine", reading.outbreak.population)[0].key


def count(week, size):
    return size * (10 + week * 5 % 7)


def bulletin(weeks, places, diseases=("Cholera", "Mumps")):
    return [
        (WEEKS[week], disease, place, count(week, size * scale), 1000 * size)
        for week in weeks
        for scale, disease in enumerate(diseases, 1)
        for place, size in places.items()
    ]


HEADER = "week ending,disease,district,Wagonjwa,population"


def test_every_disease_is_kept_and_the_latest_week_is_appended():
    key = keep(
        draft(HEADER, bulletin(range(20), {"Hill": 3, "Lake": 5}), column={"Wagonjwa": "cases"})
    )
    newer = draft(HEADER, bulletin([20], {"Hill": 3, "Lake": 5, "Dale": 2}), updating=key)
    assert not reading_of(newer).doubts
    keep_update(newer)
    cholera, mumps = (load_region(region.key) for region in list_regions(OWNER)[:2])
    expected = [count(week, 8) for week in range(20)] + [count(20, 10)]
    assert cholera.new_counts("cases").count.tolist() == expected
    assert mumps.new_counts("cases").count.tolist() == [2 * each for each in expected]
    assert (cholera.disease, mumps.disease, mumps.disease_name) == ("cholera", "other", "Mumps")
    assert (cholera.population, load_region(f"{key}/Dale").population) == (10_000, 2000)
    assert set(cholera.new_counts("cases").span) == {7}


def test_running_totals_go_on_and_revised_weeks_are_replaced():
    totals = np.cumsum([count(week, 9) for week in range(24)])
    key = keep(
        draft(
            "week ending,cumulative cases",
            zip(WEEKS, totals[:20] - (np.arange(20) == 19), strict=False),
        )
    )
    keep_update(
        draft(
            "week ending,cumulative cases", zip(WEEKS[18:], totals[18:], strict=False), updating=key
        )
    )
    assert load_region(key).new_counts("cases").count.tolist() == np.diff(totals).tolist()


def test_a_list_of_only_the_latest_cases_is_added():
    first = [(f"C{n}", days(30, 1)[n % 30]) for n in range(300)]
    key = keep(draft("case_id,onset", first))
    late = [(f"D{n}", days(37, 1)[27 + n % 10]) for n in range(30)]
    keep_update(draft("case_id,onset", late, updating=key))
    assert load_region(key).series["cases"][-1] == 330


def test_a_new_column_of_a_wide_table_is_a_new_place():
    rows = [
        (day, count(n, 2), count(n + 1, 3), count(n + 2, 4), 7 + n % 2)
        for n, day in enumerate(WEEKS)
    ]
    key = keep(draft("week ending,Kano,Lagos,Oyo", [row[:4] for row in rows[:-1]]))
    keep_update(draft("week ending,Kano,Lagos,Oyo,Edo", rows, updating=key))
    assert list(store.load_data_set(key).places) == ["Kano", "Lagos", "Oyo", "Edo"]


def test_another_disease_or_another_layout_is_said():
    rows = [(day, count(n, 2)) for n, day in enumerate(WEEKS)]
    key = keep(draft("week ending,new cases", rows, "measles.csv"))
    with pytest.raises(Refusal, match="is of measles, but this file names malaria"):
        keep_update(draft("week ending,new cases", rows, "malaria.csv", updating=key))
    assert "no longer fits" in str(
        reading_of(draft("week ending,tests", rows, updating=key)).problem
    )


def test_an_export_is_the_same_data_set():
    """Cases rise, but the latest are not in yet: without their report dates they seem to fall."""
    random, dates = np.random.default_rng(2), days(60, 1)
    onsets = [day for n, day in enumerate(dates) for _ in range(int(8 * 1.04**n))]
    people = [
        (
            f"C{n}",
            day,
            day + timedelta(int(random.gamma(3, 2))),
            ["Hill", "Lake"][n % 2],
            n % 70,
            "FM"[n % 3 > 0],
        )
        for n, day in enumerate(onsets)
    ]
    rows = [row for row in people if row[2] <= dates[-1]]
    key = keep(draft("case_id,onset,report date,district,age,sex", rows, "measles.csv"))
    header, *lines = store.export_upload(key).splitlines()
    again = keep(draft(header, [[line] for line in lines]))
    before, after = (table_of(store.load_data_set(each)).rows for each in (key, again))
    order = ["place", "age", "sex", "series", "end", "reported"]
    tidy = [own.astype(str).sort_values(order).reset_index(drop=True) for own in (before, after)]
    assert tidy[0].equals(tidy[1])
    assert situation(load_region(again)).trend == situation(load_region(key)).trend == "rising"


def weekly(weeks, places, extra=0):
    return [
        (WEEKS[w], name, count(w, size) + extra) for w in weeks for name, size in places.items()
    ]


def test_a_correction_of_one_place_or_week_changes_only_that():
    header, places = "week ending,district,new cases", {"Hill": 3, "Lake": 4, "Dale": 3}
    key = keep(draft(header, weekly(range(12), places)))
    keep_update(draft(header, weekly([10, 11], {"LAKE": 4}, extra=7), updating=key))
    keep_update(draft(header, weekly([4], places, extra=1), updating=key))
    expected = [count(week, 10) + 7 * (week > 9) + 3 * (week == 4) for week in range(12)]
    assert load_region(key).new_counts("cases").count.tolist() == expected
    assert list(store.load_data_set(key).places) == list(places)


def test_a_place_that_joins_with_its_total_so_far_is_no_surge():
    header, totals = (
        "week ending,district,cumulative cases",
        np.cumsum([count(w, 3) for w in range(13)]),
    )
    rows = [(WEEKS[week], name, totals[week]) for week in range(13) for name in ("Hill", "Lake")]
    key = keep(draft(header, rows[:-2]))
    keep_update(draft(header, [*rows[-2:], (WEEKS[12], "Dale", 321)], updating=key))
    whole = load_region(key)
    assert (whole.new_counts("cases").count[-1], whole.series["cases"][-1]) == (
        count(12, 6),
        2 * totals[-1] + 321,
    )


def test_a_list_is_added_once_whatever_its_earliest_date_unless_the_user_says_otherwise():
    dates = days(40, 1)
    key = keep(draft("case_id,onset", [(f"C{n}", dates[n % 25]) for n in range(100)]))
    late = [("D0", dates[0]), *((f"D{n}", dates[25 + n % 10]) for n in range(1, 36))]
    keep_update(draft("case_id,onset", late, updating=key))
    assert load_region(key).series["cases"][-1] == 136
    with pytest.raises(Refusal, match="already"):
        keep_update(draft("case_id,onset", late, updating=key))
    keep_update(draft("case_id,onset", late, updating=key, way="replace"))
    assert load_region(key).series["cases"][-1] == 36


def test_one_more_date_across_the_top_is_appended():
    rows = [
        [name, *(count(week, size) for week in range(13))]
        for name, size in (("Kano", 2), ("Oyo", 3))
    ]
    key = keep(draft(",".join(map(str, ["state", *WEEKS[:12]])), [row[:-1] for row in rows]))
    keep_update(draft(f"state,{WEEKS[12]}", [(row[0], row[-1]) for row in rows], updating=key))
    assert load_region(key).new_counts("cases").count.tolist() == [count(w, 5) for w in range(13)]


def test_a_change_to_running_totals_is_doubted():
    counts = [count(week, 2) for week in range(30)]
    key = keep(draft("week ending,cases", zip(WEEKS, counts, strict=True)))
    newer = draft("week ending,cases", zip(WEEKS, np.cumsum(counts), strict=True), updating=key)
    assert [doubt.question.choice for doubt in reading_of(newer).doubts] == ["counts"]
