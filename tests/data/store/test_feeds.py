import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from marsad.cli import main
from marsad.data.messages import Refusal
from marsad.data.regions import load_region
from marsad.data.store.feeds import feed_status, feeds, installed_copy, load_feed, update_feed
from marsad.models.situation.overview import overview
from marsad.models.situation.present import situation
from tests.mirror import serving

pytestmark = pytest.mark.usefixtures("home")
HEADER = "COUNTRY_AREA_TERRITORY,ISO_WEEKSTARTDATE,ORIGIN_SOURCE,SPEC_PROCESSED_NB,INF_ALL\n"


def flunet(weeks=30, shares=()):
    """Egypt has 200 a week, of which the last weeks show these shares; Iraq stops after ten."""
    known = [1] * (weeks - len(shares)) + list(shares)
    days = [date(2030, 1, 7) + timedelta(weeks=week) for week in range(weeks)]
    rows = [
        f"Egypt,{day},SENTINEL,900,{200 * share:.0f}\n"
        for day, share in zip(days, known, strict=True)
    ]
    return HEADER + "".join(rows + [f"Iraq,{day},SENTINEL,90,30\n" for day in days[:10]])


@pytest.fixture
def mirror(tmp_path):
    (tmp_path / "who-flunet").mkdir()
    with serving(tmp_path) as server:

        def publish(text):
            (tmp_path / "who-flunet" / "VIW_FNT.csv").write_text(text)
            return update_feed("who-flunet", server.url)

        publish.server = server
        yield publish


def test_a_feed_is_downloaded_and_its_places_are_regions(mirror):
    mirror(flunet())
    egypt = load_region("who-flunet/EGY")
    assert (egypt.name, egypt.disease, egypt.series["cases"][-1]) == ("Egypt", "influenza", 6000)
    assert "CC BY-NC-SA" in egypt.source
    assert installed_copy("who-flunet").last_report == date(2030, 8, 4)
    iraq = overview(load_feed("who-flunet")).rows[-1]
    assert (iraq.place, iraq.latest, iraq.last_report) == ("Iraq", None, date(2030, 3, 17))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("<!DOCTYPE html><html>Moved</html>", "web page"),
        ("An error has occurred.\n", "not laid out"),
        (flunet().replace("INF_ALL", "INF_TOTAL"), "no longer has the columns"),
        (flunet()[:-9], "cut short"),
        (flunet(20), "probably cut short"),
    ],
    ids=["html", "error", "layout", "in a row", "after a row"],
)
def test_a_bad_download_leaves_the_earlier_copy(mirror, text, reason):
    mirror(flunet())
    with pytest.raises(Refusal, match=f"{reason}.*earlier data are unchanged"):
        mirror(text)
    assert load_region("who-flunet/Egypt").series["cases"][-1] == 6000
    assert feed_status("who-flunet").failed


def test_a_connection_that_drops_installs_nothing(mirror):
    mirror.server.cut = ("VIW_FNT.csv",)
    with pytest.raises(Refusal, match="cut short"):
        mirror(flunet())
    assert installed_copy("who-flunet") is None


def test_offline_no_publisher_is_called():
    with pytest.raises(Refusal, match="MARSAD_OFFLINE"):
        update_feed("who-flunet")


def test_revisions_between_versions_complete_the_latest_weeks(mirror):
    for weeks in range(30, 37):
        mirror(flunet(weeks, (0.9, 0.5)))
    found = situation(load_region("who-flunet/Egypt"))
    assert found.latest.reported == 100 and found.latest.value == pytest.approx(200, rel=0.15)
    assert found.trend != "falling"


def test_versions_are_kept_once_and_within_the_limit(mirror, monkeypatch):
    for weeks in (30, 30, 31):
        mirror(flunet(weeks))
    assert installed_copy("who-flunet").versions == 2
    monkeypatch.setenv("MARSAD_VERSIONS_MB", "0")
    mirror(flunet(32))
    assert installed_copy("who-flunet").versions == 1


def test_every_real_feed_installs_with_its_own_figures(shared, capsys):
    folder = shared / "feeds"
    for name in feeds():
        assert main(["data", "update", "--source", name, "--from", str(folder)]) == 0
    capsys.readouterr()
    assert main(["data", "sources", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert len(rows) == 8 and all(row["installed"] for row in rows)

    states = pd.read_csv(folder / "cdc-nhsn/target-hospital-admissions.csv")
    totals = states[states["location"] != "US"].groupby("location_name")["value"].sum()
    read = {
        n: np.nanmax(o.series["admissions"]) for n, o in load_feed("cdc-influenza").places.items()
    }
    assert read == pytest.approx(totals.to_dict())
    assert len(load_feed("rki-rsv").places) == 16 and load_region("rki-rsv").name == "Deutschland"
    assert load_region("rki-influenza/Berlin").population == pytest.approx(3.7e6, rel=0.03)
    assert {"World", "Africa"}.isdisjoint(load_feed("owid-mpox").places)
    last = {row.place: row for row in overview(load_feed("who-covid")).rows}["Qatar"]
    assert (last.silent, last.latest, last.last_report) == (True, None, date(2023, 6, 25))

    rates = pd.read_csv(folder / "ecdc-erviss/ILIARIRates.csv").query(
        "countryname == 'Belgium' and yearweek == '2025-W04' and age == 'total' "
        "and indicator == 'ILIconsultationrate'"
    )
    rows = {row.place: row for row in overview(load_feed("ecdc-erviss"), date(2025, 1, 26)).rows}
    assert rows["Belgium"].latest == pytest.approx(rates["value"].item())
    with pytest.raises(Refusal, match="rates, not counts"):
        load_region("ecdc-erviss/Belgium")


def test_monthly_reports_in_daily_rows_are_monthly_and_the_feed_says_that_it_has_ended(tmp_path):
    lines, total = ["location,iso_code,date,total_cases,total_deaths,new_cases_smoothed"], 100
    for place, last in (("Spain", date(2030, 10, 31)), ("Kenya", date(2030, 9, 30))):
        for day in pd.date_range("2029-12-31", last):
            total += (20 + day.month) * (day.is_month_end and day.month != 6)
            lines.append(f"{place},X,{day.date()},{total},0,0")
    (tmp_path / "owid-mpox").mkdir()
    (tmp_path / "owid-mpox" / "owid-monkeypox-data.csv").write_text("\n".join(lines) + "\n")
    data = update_feed("owid-mpox", str(tmp_path))
    assert data.places["Kenya"].new_counts("cases").count.tolist() == [
        21,
        22,
        23,
        24,
        25,
        0,
        27,
        28,
        29,
    ]
    assert not any(row.silent for row in overview(data).rows)
    assert "stopped updating" in str(data.warning)


@pytest.mark.parametrize(("year", "is_quiet"), [("2086", False), ("2019", True)])
def test_a_feed_whose_last_report_is_old_has_gone_quiet(mirror, year, is_quiet):
    assert ("gone quiet" in str(mirror(flunet().replace("2030", year)).warning)) == is_quiet


def test_countries_that_report_only_ari_are_kept_under_that_name(shared):
    data = update_feed("ecdc-erviss", str(shared / "feeds"))
    published = pd.read_csv(shared / "feeds/ecdc-erviss/ILIARIRates.csv")
    own = published.query("countryname == 'Germany' and age == 'total'").sort_values("yearweek")
    germany = data.places["Germany (ARI)"]
    assert germany.new_counts("cases").count == pytest.approx(own["value"].to_numpy())
    assert (germany.country_code, data.units["Cyprus (ARI)"]) == ("DEU", "per 100 consultations")


def test_where_chooses_an_age_of_a_feed_or_is_refused(shared, capsys):
    update_feed("rki-influenza", str(shared / "feeds"))
    published = pd.read_csv(shared / "feeds/rki/IfSG_Influenzafaelle.tsv", sep="\t")
    week = published.query("Region == 'Deutschland' and Meldewoche == '2025-W04'")
    asked = ["situation", "--source", "rki-influenza", "--as-of", "2025-01-26", "--json", "--where"]
    assert not main([*asked, "Altersgruppe=00-14"])
    last = json.loads(capsys.readouterr().out)["counts"][-1]["reported"]
    assert last == week.query("Altersgruppe == '00-14'")["Fallzahl"].item()
    assert main([*asked, "Altersgruppe=5"]) == 2
    assert "age=00-14" in capsys.readouterr().err


def test_an_overview_of_a_feed_obeys_the_region(mirror, capsys):
    mirror(flunet())
    main(["overview", "--source", "who-flunet", "--region", "Egypt", "--json"])
    rows = json.loads(capsys.readouterr().out)["places"]
    assert [(row["place"], row["last_week"]) for row in rows] == [("Egypt", 200)]
    assert main(["overview", "--source", "who-flunet", "--region", "Nowhere"]) == 2
    assert "Nowhere" in capsys.readouterr().err
