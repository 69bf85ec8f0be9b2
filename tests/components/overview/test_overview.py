import csv
import json
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

from marsad.cli import main
from marsad.data import store
from marsad.data.messages import Refusal
from marsad.data.reader.all_places import read_places
from marsad.data.reader.choices import Choices
from marsad.data.regions import load_region
from marsad.data.reports.datasets import revisions
from marsad.data.sources.outlines import FILE, outlines_for, read_geojson
from marsad.models.situation.overview import overview
from marsad.models.situation.present import situation

pytestmark = pytest.mark.usefixtures("home")
WEEKS = [date(2030, 1, 5) + timedelta(weeks=n) for n in range(30)]


def table(places):
    rows = (
        f'{day},"{name}",{count}'
        for name, own in places.items()
        for day, count in zip(WEEKS, own, strict=False)
    )
    return "\n".join(["week ending,governorate,new cases", *rows]) + "\n"


def read(places):
    return read_places("cases.csv", table(places).encode(), Choices())[0]


def egypt(weeks=30):
    random, growth = np.random.default_rng(0), 1.4 ** (np.arange(30) - 24).clip(0)
    levels = {"Cairo": 400 * growth, "الجيزة": [300] * 30, "Aswan": [90] * 30, "=Camp": [40] * 30}
    places = {name: random.poisson(level)[:weeks] for name, level in levels.items()}
    return places | {"Suez": random.poisson(60, 12)}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "cases.csv").write_text(table(egypt()), encoding="utf-8")
    return str(tmp_path / "cases.csv")


def printed(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_each_row_agrees_with_that_places_own_commands(file, capsys):
    cairo, *_others, suez = printed(capsys, "overview", "--data", file)["places"]
    own = printed(capsys, "situation", "--data", file, "--region", "Cairo")
    assert (cairo["place"], cairo["last_week"]) == ("Cairo", egypt()["Cairo"][-1])
    assert [cairo[key] for key in ("trend", "growth", "rt")] == [
        own[k] for k in ("trend", "growth", "rt")
    ]
    (made,) = printed(capsys, "forecast", "--data", file, "--region", "Cairo")["forecasts"]
    assert cairo["next_week"] == pytest.approx(made["quantiles"]["cases"][0][11])
    assert (suez["place"], suez["last_week"], suez["next_week"]) == ("Suez", None, None)


def test_small_places_do_not_top_the_ranking_by_chance():
    random = np.random.default_rng(1)
    places = {f"Village {n}": random.negative_binomial(4, 0.4, 30) for n in range(300)}
    places["City"] = random.poisson(2000 * 1.2 ** (np.arange(30) - 24).clip(0))
    rows = overview(read(places)).rows
    assert max(row.growth.value for row in rows if row.growth) > 2 * rows[0].growth.value
    assert rows[0].place == "City" and sum(row.needs_attention for row in rows) <= 4


def test_a_place_that_reports_late_does_not_make_the_total_fall():
    found = overview(read({"Aa": [500] * 30, "Bb": [400] * 30, "Cc": [700] * 29}))
    total = situation(found.total)
    assert (total.trend, total.absent) == ("steady", ("Cc",))
    assert total.latest[1:3] == (900, pytest.approx(1600, abs=2))


def test_a_case_now_and_then_is_no_trend_and_no_recent_report():
    months = ["2016-03", "2019-05", "2022-01", "2024-03", "2024-04"]
    lines = ["month,place,new cases", *(f"{month},Speck,1" for month in months)]
    lines += [f"{year}-{month:02},Big,50" for year in range(2016, 2026) for month in range(1, 13)]
    data = read_places("cases.csv", "\n".join(lines).encode(), Choices())[0]
    then, now = (overview(data, day).rows[-1] for day in (date(2024, 4, 30), None))
    assert (then.place, then.growth, now.silent) == ("Speck", None, True)


def test_a_total_row_is_no_place():
    places = egypt()
    del places["Suez"]
    data = read(places | {"Egypt": sum(places.values())})
    assert (
        list(data.places) == list(places) and data.whole.name == "Egypt" and not data.whole_is_sum
    )


def test_the_files_keep_names_as_text(file, tmp_path):
    for kind in ("csv", "xlsx", "html"):
        assert main(["overview", "--data", file, "--out", str(tmp_path / f"out.{kind}")]) == 0
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as written:
        assert "'=Camp" in [row["place"] for row in csv.DictReader(written)]
    cells = {
        cell.value: cell.data_type
        for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    }
    assert cells["=Camp"] == "s"
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert all(
        text in page for text in ("Not on the map: =Camp", "imply no position", "attention: Cairo")
    )


def test_outlines_are_found_by_country_or_by_the_names_of_regions():
    found = outlines_for(dict.fromkeys(["Cairo Governorate", "الإسكندرية", "Sohag", "Atlantis"]))
    names = {place: found.shapes[at].names[0] for place, at in found.found.items()}
    assert list(names.values()) == ["Al Qahirah", "Al Iskandariyah", "Suhaj"]
    assert found.unmatched == ["Atlantis"]
    world = outlines_for({"Bahrain": "BHR", "Georgia": "GEO"})
    bahrain = np.vstack(world.shapes[world.found["Bahrain"]].rings)
    assert bahrain.mean(axis=0) == pytest.approx([50.55, 26.05], abs=0.2)
    assert not outlines_for(dict.fromkeys(["Ward 1", "Ward 2", "Central"])).found
    assert FILE.stat().st_size < 5e6


def test_the_users_own_outlines():
    def square(name, x):
        ring = [[x, 0], [x, 1], [x + 1, 1], [x + 1, 0], [x, 0]]
        return {
            "properties": {"kind": "ward", "label": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    text = json.dumps({"features": [square("East", 1), square("West", 0)]})
    assert outlines_for(dict.fromkeys(["west", "North"]), geojson=text)[1:] == (
        {"west": 1},
        ["North"],
    )
    with pytest.raises(Refusal, match="longitude and latitude"):
        read_geojson(json.dumps({"features": [square("Far", 500_000)]}))
    with pytest.raises(Refusal, match="must be GeoJSON"):
        read_geojson("[1, 2]")


def test_an_update_keeps_the_name_the_links_and_the_earlier_version():
    first, newer = egypt(29), egypt()
    newer["Aswan"][27] += 5
    with store.acting_for("owner"):
        key = store.save_data_set(read(first)).key
        store.rename_upload(key, "Weekly")
        assert store.update_data_set(key, read(newer), {}).name == "Weekly"
        assert load_region(f"{key}/Cairo").series["cases"][-1] == newer["Cairo"].sum()
        (revised,) = revisions(store.earlier_version(key), store.load_data_set(key))
        assert revised == ("Aswan", "cases", WEEKS[27], first["Aswan"][27], newer["Aswan"][27])
        again = read_places("export.csv", store.export_upload(key).encode(), Choices())[0]
        assert again.places["Aswan"].series["cases"][-1] == newer["Aswan"].sum()
        store.undo_update(key)
        assert load_region(f"{key}/Cairo").end == WEEKS[28]
    with store.acting_for("stranger"), pytest.raises(Refusal, match="another browser"):
        load_region(f"{key}/Cairo")


def test_deleting_a_data_set_deletes_its_versions(home):
    with store.acting_for("owner"):
        key = store.save_data_set(read(egypt(29))).key
        store.update_data_set(key, read(egypt()), {})
        store.delete_upload(key)
    assert not list(home.rglob("*.npz"))


def test_a_saved_briefing_is_made_again_without_its_plans_moving(tmp_path, capsys):
    file, saved, out = (tmp_path / name for name in ("cases.csv", "weekly.json", "out.html"))
    flags = ["brief", "--data", file, "--saved", saved, "--out", out]
    file.write_text(table(egypt(29)), encoding="utf-8")
    own = ["--region", "Cairo", "--population", "9e6", "--beds", "700", "--remarks", "Call Dr <b>"]
    first = printed(capsys, *flags, *own)
    plan = json.loads(saved.read_text())["plan"]
    assert first["since"] == [] and plan["scenarios"]
    assert all(
        date.fromisoformat(c["start"]) >= WEEKS[28] for s in plan["scenarios"] for c in s["changes"]
    )

    file.write_text(table(egypt()), encoding="utf-8")
    since = " ".join(printed(capsys, *flags)["since"])
    before, now = egypt()["Cairo"][-2:]
    assert f"from {before:,} to {now:,}" in since and f"{now:,} were reported" in since
    assert json.loads(saved.read_text())["plan"] == plan
    assert (
        "Call Dr &lt;b&gt;" in out.read_text()
        and "Since the briefing of 20 Jul 2030" in out.read_text()
    )
    assert " ".join(printed(capsys, *flags)["since"]) == since
