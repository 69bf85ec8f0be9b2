"""The reader's steps as release 8ae2642 offered them, run one by one."""

import warnings

import numpy as np

from marsad.data.reader.choices import Choices
from marsad.data.reader.words import meaning

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)
    from marsad.data.reader.counts import mend_totals
    from marsad.data.reader.feeds import find_runs, group_runs
    from marsad.data.reader.grid import make_grid
    from marsad.data.reader.line_list import assign_case_roles, count_cases, ruled_out
    from marsad.data.reader.roles import assign_roles
    from marsad.data.reader.selection import Key, Keys, Selection
    from marsad.data.reader.table import find_table
    from marsad.data.reader.tally import Tally
    from marsad.data.reader.time_columns import assign_time_roles
    from marsad.data.reader.timeline import read_timeline
    from marsad.data.reader.totals import Pruning


def dated(rows):
    table = find_table(make_grid(rows), Choices(), [])
    assign_time_roles(table)
    assign_roles(table)
    return table, read_timeline(table, Choices(), [])


def test_a_tally_adds_up_one_layer():
    sizes = {"Hill": 1, "Total": 3, "Lake": 2}
    rows = [
        [f"2030-07-0{n}", p, str(s * (n % 3 + 1))] for n in range(1, 7) for p, s in sizes.items()
    ]
    table, timeline = dated([["date", "district", "new cases"], *rows])
    feeds = group_runs(find_runs(table, np.arange(18), meaning(""), Choices(), []))
    tally = Tally(table, timeline.days, Keys(table, feeds), Selection(), Choices(), [])
    tally.run(feeds)
    assert tally.found["cases"].reports.values[-1] == 36
    places, values = table.columns[1], np.array([float(row[2]) for row in rows])
    kept = Pruning([]).prune([Key(places, places.codes)], timeline.days, values)
    assert kept.tolist() == list(range(1, 18, 3))


def test_a_list_is_counted_without_its_non_cases():
    rows = [
        [f"C{n}", f"2030-07-0{n % 5 + 1}", "Discarded" if n < 3 else "Confirmed"] for n in range(20)
    ]
    table, timeline = dated([["id", "onset", "status"], *rows])
    assign_case_roles(table)
    chosen = ~ruled_out(table, np.ones(20, bool), Choices(), [])
    assert count_cases(table, timeline, chosen, Choices(), [])["cases"].values[-1] == 17


def test_a_restarted_total_is_carried_on():
    mended = mend_totals(np.array([60.0, 90, 0, 100, 5, 9]), np.zeros(6, int), "total", [])
    assert np.array_equal(mended, [60, 90, np.nan, 100, 105, 109], equal_nan=True)
