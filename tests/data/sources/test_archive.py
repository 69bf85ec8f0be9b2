import shutil

import numpy as np
import pytest

from marsad.data.messages import Refusal
from marsad.data.regions import list_regions, load_policy, load_region
from marsad.data.sources import archive, downloads
from marsad.data.sources.archive import (
    archive_status,
    start_background_update,
    update_archive,
    update_on_first_start,
)
from tests.mirror import CASES, DEATHS, LOOKUP, RECOVERED, SCHOOLS, serving, write_mirror
from tests.processes import full_disk, kill, python, wait_for

pytestmark = pytest.mark.usefixtures("home")


@pytest.fixture
def mirror(tmp_path):
    return write_mirror(tmp_path / "mirror")


@pytest.fixture
def installed(home, tmp_path):
    update_archive(str(write_mirror(tmp_path / "earlier", egypt=5)))


def egypt():
    return load_region("Egypt").series["cases"][-1]


def notes(key):
    return " ".join(map(str, load_region(key).notes))


def refused_and_intact(source, reason):
    with pytest.raises(Refusal, match=reason) as refusal:
        update_archive(str(source))
    assert "\n" not in str(refusal.value)
    assert "earlier data are unchanged" in str(refusal.value)
    assert egypt() == 5
    status = archive_status()
    assert (status.installed, status.running, status.failed) == (True, False, True)
    assert status.message == refusal.value.message


def test_a_download_reports_progress_and_a_running_process_sees_it(installed, mirror):
    assert egypt() == 5
    fractions = []
    with serving(mirror) as server:
        update_archive(server.url, lambda fraction, _: fractions.append(fraction))
    assert egypt() == 7
    assert len(fractions) > 20
    assert fractions == sorted(fractions)
    assert archive_status().fraction == 1


def test_provinces_are_summed_and_recovered_zeros_are_missing(installed):
    canada = load_region("Canada")
    assert canada.population == 38_000_000
    np.testing.assert_equal(canada.series["cases"], [11, 22, 33, 44, 55])
    np.testing.assert_equal(canada.series["recovered"], [0, 2, 4, np.nan, np.nan])
    np.testing.assert_equal(canada.series["active"], [11, 20, 28, np.nan, np.nan])
    for said in ("2 rows for provinces", "single national row", "not reported after 24 Jan 2020"):
        assert said in notes("Canada")


def test_a_national_row_stands_alone_with_its_falls_and_blanks(installed):
    denmark = load_region("Denmark")
    np.testing.assert_equal(denmark.series["cases"], [5, 9, 7, np.nan, 12])
    assert set(denmark.series) == {"cases", "deaths"}
    for said in ("leave out: Greenland", "by 2 on 24 Jan 2020", "No recoveries"):
        assert said in notes("Denmark")


def test_a_ship_has_no_population(installed):
    assert load_region("MS Zaandam").population is None
    assert "no population" in notes("MS Zaandam")


def test_policy_keeps_decimals_and_gaps(installed):
    policy = load_policy(load_region("Egypt"))
    np.testing.assert_equal(policy.indices["stringency"], [0, 11.11, np.nan, 87.04])
    np.testing.assert_equal(policy.indicators["H7"], [0, 1, np.nan, 2])
    assert load_policy(load_region("Canada")) is None
    assert load_policy(load_region("Denmark")) is None


def without_last_row(text):
    return text[: text.rindex("\n", 0, -1) + 1]


@pytest.mark.parametrize("name", [CASES, DEATHS, RECOVERED, LOOKUP, SCHOOLS])
@pytest.mark.parametrize(
    "damage",
    [without_last_row, lambda text: text[:-6], lambda _: "", lambda _: "<html>\nSign in\n</html>"],
)
def test_a_damaged_file_is_named_and_changes_nothing(installed, mirror, name, damage):
    (mirror / name).write_text(damage((mirror / name).read_text()))
    refused_and_intact(mirror, name.split("/")[1])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (CASES, "1/24/20", "1/29/20"),
        (CASES, ",50", ",fifty"),
        (CASES, ",50", ",1e30"),
        (SCHOOLS, "NA,2,", "NA,9,"),
        (SCHOOLS, "23Jan", "23Xyz"),
    ],
)
def test_wrong_content_is_refused(installed, mirror, name, old, new):
    (mirror / name).write_text((mirror / name).read_text().replace(old, new))
    refused_and_intact(mirror, name.split("/")[1])


def test_a_failing_server_changes_nothing(installed, mirror):
    with serving(mirror) as server:
        server.cut = (SCHOOLS,)
        refused_and_intact(server.url, "download of c1_school_closing.csv was cut short")
        (mirror / DEATHS).unlink()
        refused_and_intact(server.url, "404")
    refused_and_intact(server.url, "could not be downloaded")


def test_a_wrong_folder_changes_nothing(installed, mirror):
    refused_and_intact(mirror / "absent", "neither a folder")
    shutil.rmtree(mirror / "oxcgrt")
    refused_and_intact(mirror, "missing or unreadable")


def test_a_full_disk_changes_nothing(installed, mirror):
    with full_disk():
        refused_and_intact(mirror, "cannot be saved")


def test_offline_allows_only_this_machine(installed, monkeypatch):
    monkeypatch.setattr(downloads, "_download", lambda *_, **__: pytest.fail("it downloaded"))
    with pytest.raises(Refusal, match="MARSAD_OFFLINE"):
        update_archive()
    assert not downloads.may_fetch("https://mirror.invalid/127.0.0.1")
    assert downloads.may_fetch("http://[::1]:8000")
    assert downloads.may_fetch("some/folder")


def test_the_first_start_fetches_once_in_the_background(mirror, monkeypatch):
    assert not update_on_first_start()
    assert archive_status() == archive.ArchiveStatus(False, False, 0, None)
    before = len(list_regions())
    with serving(mirror) as server:
        monkeypatch.setenv("MARSAD_MIRROR", server.url)
        server.gate.clear()
        assert update_on_first_start()
        assert archive_status().running
        assert not start_background_update()
        server.gate.set()
        wait_for(lambda: not archive_status().running)
    assert archive_status().installed
    assert len(list_regions()) == before + 4
    assert not update_on_first_start()


def test_another_process_is_seen_updating_and_its_death_blocks_nothing(installed, mirror):
    code = "import sys, marsad.data.sources.archive as a; a.start_background_update(sys.argv[1])"
    with serving(mirror) as server:
        server.gate.clear()
        with python(f"{code}; import time; time.sleep(60)", server.url) as other:
            wait_for(lambda: archive_status().running)
            with pytest.raises(Refusal, match="already being updated"):
                update_archive(str(mirror))
            kill(other)
    assert "cut short" in str(archive_status().message)
    assert egypt() == 5
    update_archive(str(mirror))
    assert egypt() == 7


def test_a_damaged_installation_counts_as_none(installed, home):
    stored = home / "archive" / "archive.npz"
    stored.write_bytes(stored.read_bytes()[:-300])
    assert not archive_status().installed
    assert load_region("Egypt").days == 345
