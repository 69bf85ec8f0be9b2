import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from marsad.cli import main
from marsad.data import store
from marsad.data.messages import Refusal
from marsad.data.reports.table import COLUMNS, table_of
from marsad.data.store.packing import pack_outbreak, unpack_outbreak
from tests.made_up_files import by_place, data_set, days, series
from tests.processes import ROOT

SIZES = {"0-14": 30, "15-59": 50, "60+": 20}


def by_age_and_sex():
    """With the file's own totals of ages, and of places."""
    rows = [
        (day, place, age, sex, factor * size + week % 2 * (3 if age == "Total" else 1) * factor)
        for week, day in enumerate(days(10))
        for place, factor in (("Hill", 1), ("Lake", 2), ("Total", 3))
        for age, size in (*SIZES.items(), ("Total", 100))
        for sex in ("female", "male")
    ]
    return data_set("week ending,district,age group,sex,new cases", rows)


def test_ages_and_sexes_are_kept_and_totals_are_marked():
    table = table_of(by_age_and_sex())
    rows = table.rows
    assert tuple(rows.columns) == COLUMNS
    assert ((rows["end"] - rows["start"]).dt.days == 6).all()
    assert rows[~rows["total"]]["value"].sum() == table.select().series["cases"][-1] == 6090
    assert table.select("Lake", "0-14", "male").new_counts("cases").count[:2].tolist() == [60, 62]
    assert table.select(age="60+").new_counts("cases").count[0] == 2 * 3 * 20
    assert table.select("Hill", sex="female", as_of=days(10)[0]).series["cases"][-1] == 100
    with pytest.raises(Refusal, match="Hill, 99"):
        table.select("Hill", "99")


def test_a_line_list_becomes_counts_by_age_band():
    random = np.random.default_rng(0)
    ages, dates = random.integers(0, 95, 400), random.choice(days(30, 1), 400)
    rows = [
        (n, day, age, "MF"[n % 2]) for n, (day, age) in enumerate(zip(dates, ages, strict=True))
    ]
    table = table_of(data_set("case id,onset date,age,sex", rows))
    young = table.select(age="5-9")
    assert np.nanmax(young.series["cases"]) == ((ages >= 5) & (ages < 10)).sum()
    assert table.rows[~table.rows["total"]]["value"].sum() == 400


def test_the_flags_are_those_of_the_date():
    data = by_place({"Hill": [200] * 10 + [0, 400, 200], "Lake": [300] * 13})

    def flags(as_of):
        rows = table_of(data, as_of).rows
        return rows[rows["flag"] != ""][["place", "flag"]].to_numpy().tolist()

    assert flags(days(13)[9]) == []
    assert flags(days(13)[10]) == [["", "partial"], ["Hill", "gap"]]
    assert flags(None)[-1] == ["Hill", "batch"]


def test_a_stored_data_set_is_the_same_table(home):
    data = by_age_and_sex()
    with store.acting_for("owner"):
        again = store.load_data_set(store.save_data_set(data).key)
    pd.testing.assert_frame_equal(table_of(again).rows, table_of(data).rows)
    assert again.fingerprint == data.fingerprint


@given(st.lists(st.sampled_from([None, 0, 3, 40, 55, -2]), max_size=30), st.sampled_from([1, 7]))
def test_an_outbreak_comes_back_from_its_rows(counts, step):
    outbreak = series([50, 20, 60, 10, *counts], step)
    assert unpack_outbreak(*pack_outbreak(outbreak)).fingerprint == outbreak.fingerprint


@pytest.mark.parametrize(
    "name",
    ["weekly_releases", "report_date_next_year", "sentinel_cover_drops", "flagged_incomplete_days"],
)
def test_versions_denominators_and_marks_are_stored(name):
    import marsad

    outbreak = marsad.read(ROOT / "tests/models/situation/faults" / f"{name}.csv")
    assert unpack_outbreak(*pack_outbreak(outbreak)).fingerprint == outbreak.fingerprint


def test_inspect_writes_the_table_with_labels_as_text(tmp_path):
    rows = [
        f"{day},{place},{9 + n % 2}" for n, day in enumerate(days(6)) for place in ("=A1", "Hill")
    ]
    (file := tmp_path / "in.csv").write_text("\n".join(["week ending,district,new cases", *rows]))
    assert main(["inspect", str(file), "--table", str(tmp_path / "out.csv")]) == 0
    table = pd.read_csv(tmp_path / "out.csv", keep_default_na=False)
    assert set(table["place"]) == {"", "'=A1", "Hill"}
    assert table[~table["total"]]["value"].sum() == 114
    assert main(["inspect", str(file), "--table", str(file)]) == 2


def test_models_and_the_store_do_not_load_pandas():
    program = (
        "import sys, marsad.data.regions, marsad.models.situation.overview\n"
        "print('pandas' in sys.modules, 'holidays' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.split() == ["False", "False"], run.stderr
