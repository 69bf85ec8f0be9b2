"""Nobody is counted twice."""

import pytest

from marsad.data.reader.choices import Question

ALL = [0, 1, 2, 3]
FOUR = {"Ash": [0], "Birch": [1], "Cedar": [2], "Damson": [3]}


@pytest.mark.parametrize(
    ("header", "places"),
    [
        ("region", FOUR),
        ("region", FOUR | {"All regions": ALL}),
        ("region", FOUR | {"Treeland": ALL}),
        ("region", FOUR | {"": ALL}),
        ("region", FOUR | {"Upland total": [0, 1], "Lowland total": [2, 3]}),
        ("region", {"Deutschland": ALL, "Bayern": [0]}),
        ("mkoa", FOUR),
        (
            "location",
            {"Egypt": [0], "Africa": [0], "Iraq": [1, 2], "Qatar": [3], "Asia": [1, 2, 3]},
        ),
        ("sex", {"0": ALL, "1": [0, 1], "2": [2, 3]}),
        ("age", {"00+": ALL, "00-14": [0], "15+": [1]}),
        ("age", {"0-59": [0, 1], "0-19": [0], "20-59": [1], "60+": [2, 3]}),
        ("region,sex", {"N,both": [0, 1], "N,f": [0], "N,m": [1], "S,f": [2], "S,m": [3]}),
        (
            "state,city",
            {"N,": [0, 1], "N,a": [0], "N,b": [1], "S,": [2, 3], "S,c": [2], "Brasil,": ALL},
        ),
        ("province,town", {"N,a": [0], "N,": [2], "S,b": [1], "S,c": [3]}),
        (
            "area,area type",
            {"Up,region": [0, 1], "Down,region": [2, 3]}
            | {f"{k},district": v for k, v in FOUR.items()},
        ),
    ],
)
def test_the_whole_is_counted_once(read, wave, final, header, places):
    reading = read(wave.long(header, places))
    assert (final(reading), final(reading, "deaths")) == (wave.cases.sum(), wave.deaths.sum())


def test_a_place_is_found_at_any_level(read, wave, final):
    places = {"Ohio,Lake": [0], "Ohio,Union": [1], "Utah,Lake": [2], "Georgia,Ohio": [3]}
    lines = wave.long("state,county", places)
    assert final(read(lines, region="ohio")) == wave.cases[:2].sum()
    assert final(read(lines, region="Lake, Utah")) == wave.cases[2].sum()
    assert read(lines, region="Georgia").outbreak.country_code is None
    with pytest.raises(Question, match="Several places") as asked:
        read(lines, region="Lake")
    assert asked.value.options == ["Lake, Ohio", "Lake, Utah"]
    with pytest.raises(Question, match="no place “Uta”") as asked:
        read(lines, region="Uta")
    assert asked.value.options[0] == "Utah"


@pytest.mark.parametrize("whole", ["", "Total"])
def test_a_national_row_that_gives_way_to_provinces(read, wave, final, whole):
    totals = wave.cases[:2].cumsum(axis=1)
    rows = [f"{wave.days[t]},{whole},{totals[:, t].sum()}" for t in range(15)]
    rows += [f"{wave.days[t]},{'NS'[p]},{totals[p, t]}" for t in range(15, 40) for p in (0, 1)]
    assert final(read(["date,province,cases", *rows])) == wave.cases[:2].sum()


def test_diseases_are_not_added_up(read, wave, final):
    lines = wave.long("disease", {"Cholera": [0], "Measles": [1]})
    with pytest.raises(Question, match="several diseases"):
        read(lines)
    assert final(read(lines, where={"disease": "measles"})) == wave.cases[1].sum()


def test_a_place_that_may_be_the_total_is_asked_about(read, wave, final):
    base = wave.cases[0]
    lines = wave.lines("date,Ash,Birch,Cedar", base, 2 * base, 3 * base)
    with pytest.raises(Question, match="equals the sum"):
        read(lines)
    assert final(read(lines, region="all")) == 6 * base.sum()


def test_one_series_from_two_sources_is_not_added_up(read, wave):
    totals = wave.cases[0].cumsum()
    with pytest.raises(Question, match="versions or bounds"):
        read(wave.lines("date,cases_ministry,cases_press", totals, totals + 3))


def test_dates_across_with_a_column_for_each_series(read, wave, final):
    header = ",".join(f"{name} {day}" for day in wave.days for name in ("cases", "deaths"))
    row = ",".join(f"{c},{d}" for c, d in zip(wave.cases[0], wave.deaths[0], strict=True))
    reading = read([f"region,{header}", f"Ash,{row}"])
    assert (final(reading), final(reading, "deaths")) == (wave.cases[0].sum(), wave.deaths[0].sum())


def test_a_total_does_not_dip_when_a_place_misses_a_report(read, wave):
    totals = wave.cases[:2].cumsum(axis=1)
    second = [*totals[1, :20], "", *totals[1, 21:]]
    outbreak = read(wave.lines("date,Cases_Ash,Cases_New York", totals[0], second)).outbreak
    assert outbreak.series["cases"][20] == totals[0, 20] + totals[1, 19]


def test_spellings_of_a_name_are_one_place(read, wave, final):
    names = ["RIYADH.", *["Riyadh"] * 39]
    assert (
        final(read(wave.lines("date,city,cases", names, wave.cases[0].cumsum())))
        == wave.cases[0].sum()
    )


def test_populations_are_added_with_their_places(read, wave):
    lines = wave.long("region,sex,population", {f"{r},{s},50000": [0] for r in "NS" for s in "fm"})
    assert read(lines).outbreak.population == 100_000
    assert read(lines, region="N").outbreak.population == 50_000


def test_a_header_of_two_rows(read, wave, final):
    lines = wave.lines(
        ",Cases,,Deaths,\nDate,Ash,Birch,Ash,Birch", *wave.cases[:2], *wave.deaths[:2]
    )
    reading = read(["A title", *lines, "Total,1,2,3,4"], region="Birch")
    assert (final(reading), final(reading, "deaths")) == (wave.cases[1].sum(), wave.deaths[1].sum())
