from datetime import date, timedelta

import numpy as np
import pytest

from marsad.data.messages import Refusal
from marsad.data.reader.choices import Question
from marsad.data.reader.parse.calendars import week_start


def dated(*dates, header="date"):
    return [f"{header};new_cases", *(f"{text};{3 + n % 2}" for n, text in enumerate(dates))]


def test_an_ambiguous_order_is_asked_about_and_can_be_given(read):
    lines = dated("01-05-2017", "02-05-2017", "03-05-2017")
    with pytest.raises(Question, match="row 2, column “date”, 01-05-2017 could be") as asked:
        read(lines)
    assert asked.value.choice == "date_order"
    assert read(lines, date_order="day-first").last_date == date(2017, 5, 3)
    assert read(lines, date_order="month-first").last_date == date(2017, 3, 5)


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["01-05-2017", "02-05-2017", "13-05-2017"], date(2017, 5, 1)),
        (["01-05-2017", "01-06-2017", "01-13-2017"], date(2017, 1, 5)),
        (["01/05/2017", "09/05/2017", "02/06/2017"], date(2017, 5, 1)),
        (["20-03-01", "20-03-02", "20-03-03"], date(2020, 3, 1)),
        (["1 février 2021", "2 février 2021"], date(2021, 2, 1)),
        (["٣ مارس ٢٠٢١", "٤ مارس ٢٠٢١"], date(2021, 3, 3)),
        (["Mon, Mar 1st, 2021", "Tue, Mar 2nd, 2021"], date(2021, 3, 1)),
        (["2021-03-01T23:30:00+03:00", "2021-03-02T08:00:00Z"], date(2021, 3, 1)),
        (["44256", "44257.5"], date(2021, 3, 1)),
        (["1614556800", "1614643200"], date(2021, 3, 1)),
        (["2021年3月1日", "2021年3月2日"], date(2021, 3, 1)),
        (["Jan-21", "Feb-21", "Mar-21"], date(2021, 1, 1)),
        (["2021-01", "2021-02", "2021-03"], date(2021, 1, 1)),
        (["2020-52", "2020-53", "2021-01"], date(2020, 12, 21)),
        (["2021-02-23 to 2021-03-01", "2021-03-02 to 2021-03-08"], date(2021, 3, 1)),
    ],
)
def test_ways_to_write_dates(read, dates, first):
    assert read(dated(*dates)).first_date == first


def test_dates_that_excel_swapped_are_swapped_back(read):
    reading = read(dated("2020-11-03", "2020-12-03", "13/03/2020", "14/03/2020"))
    assert (reading.first_date, reading.outbreak.days) == (date(2020, 3, 11), 4)


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["13/01/2020", "01/14/2020"], "mixes day-first"),
        (["2020-02-28", "2020-02-30", "2020-03-01"], "row 3, column “date”, “2020-02-30” is not"),
        (["2020-02-28", "2020-02-29", "2020-13-01"], "row 4, column “date”"),
        (["1441/07/08", "1441/07/09"], "Hijri"),
        (["1 Mar", "2 Mar", "3 Mar"], "have no year"),
        (["1620-03-01", "2020-03-02", "2020-03-03"], "span more than"),
    ],
)
def test_bad_dates_are_named(read, dates, cause):
    with pytest.raises(Refusal, match=cause):
        read(dated(*dates))


def test_the_year_turns_in_dates_without_one(read):
    assert read(dated("30 Dec", "31 Dec", "1 Jan"), year=2019).last_date == date(2020, 1, 1)


def test_week_starts_agree_with_the_standard_library_and_the_cdc():
    for year in range(2000, 2030):
        assert week_start(year, 9, "iso") == date.fromisocalendar(year, 9, 1).toordinal()
    assert week_start(2014, 53, "mmwr") == date(2014, 12, 28).toordinal()


@pytest.mark.parametrize(
    ("header", "form"),
    [("week", "%G-W%V"), ("year_week", "%G%V"), ("year,week", "%G,%V"), ("week_start", "%Y-%m-%d")],
)
def test_a_week_is_seven_days_that_end_on_sunday(read, wave, header, form):
    weeks = [day.strftime(form) for day in wave.mondays]
    reading = read(wave.lines(f"{header},cases", wave.cases[0], days=weeks))
    outbreak = reading.outbreak
    assert reading.first_date == wave.mondays[0]
    assert outbreak.start == wave.mondays[0] + timedelta(days=6)
    after, day, count = outbreak.new_counts("cases")
    assert set(day - after) == {7}
    assert count.tolist() == wave.cases[0].tolist()


def test_day_numbers_have_no_dates(read, wave):
    outbreak = read(wave.lines("day,cases", wave.cases[0], days=range(1, 41))).outbreak
    assert not outbreak.dated
    assert np.array_equal(outbreak.daily("cases"), wave.cases[0])


def test_a_season_of_week_numbers_runs_over_new_year(read, wave):
    weeks = [(39 + n) % 52 + 1 for n in range(40)]
    outbreak = read(wave.lines("week,cases", wave.cases[0], days=weeks)).outbreak
    assert outbreak.new_counts("cases").count.tolist() == wave.cases[0].tolist()
