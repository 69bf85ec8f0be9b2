"""Every test runs offline, in a home of its own."""

import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"

_session_home = tempfile.TemporaryDirectory(prefix="marsad-tests-", ignore_cleanup_errors=True)
os.environ["MARSAD_HOME"] = _session_home.name
os.environ["MARSAD_OFFLINE"] = "1"
os.environ.pop("MARSAD_MIRROR", None)
os.environ.pop("MARSAD_REDIS_URL", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data, read in place."""
    if not SHARED.is_dir():
        pytest.skip("needs ../shared/data, which is not part of the project")
    return SHARED


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty MARSAD_HOME."""
    monkeypatch.setenv("MARSAD_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def archive_home(shared, tmp_path_factory):
    """A MARSAD_HOME with the full archive installed."""
    from marsad.data.sources.archive import update_archive

    folder = tmp_path_factory.mktemp("archive-home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MARSAD_HOME", str(folder))
        update_archive(str(shared / "archive"))
    return folder


@pytest.fixture
def archive(archive_home, monkeypatch):
    """Makes every region of the full archive available to the test."""
    monkeypatch.setenv("MARSAD_HOME", str(archive_home))
