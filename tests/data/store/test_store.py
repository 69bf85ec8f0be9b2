import errno
import io
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from marsad.data import store
from marsad.data.messages import Message, Refusal
from marsad.data.policy import Policy
from marsad.data.reader.choices import Choices
from marsad.data.reader.reading import examine
from marsad.data.regions import load_policy
from marsad.data.reports.outbreak import Outbreak
from marsad.data.store import drafts, stored_format

OUTBREAK = Outbreak(
    "وباء",
    date(2024, 5, 1),
    {"cases": np.array([1, np.nan, 7, 6.0]), "active": np.array([1, 2, np.nan, 1.0])},
    population=900.0,
    notes=(Message("{what} on {day}", what=[Message("Cases")], day=date(2024, 5, 2)),),
    first_report_days=1,
    country_code="EGY",
)


@pytest.fixture(autouse=True)
def owner(home):
    with store.acting_for("owner"):
        yield


def run_for_owner(code):
    script = f"import os\nfrom marsad.data import store\nstore.OWNER.set('owner')\n{code}"
    root = Path(__file__).parents[3]
    return subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)


def test_an_upload_comes_back_whole_and_can_be_renamed_and_deleted():
    key = store.save_upload(OUTBREAK).key
    loaded = store.load_upload(key)
    assert (loaded.fingerprint, loaded.notes) == (OUTBREAK.fingerprint, OUTBREAK.notes)
    store.rename_upload(key, " New  name ")
    assert [upload.name for upload in store.list_uploads("owner")] == ["New name"]
    with pytest.raises(Refusal, match="1 to 80"):
        store.rename_upload(key, " ")
    store.delete_upload(key)
    assert store.list_uploads("owner") == []


def test_changes_made_at_once_both_last():
    key = store.save_upload(OUTBREAK).key
    with ThreadPoolExecutor() as pool:
        pool.submit(copy_context().run, store.rename_upload, key, "Other")
        pool.submit(copy_context().run, store.share_upload, key)
    assert [(upload.name, upload.shared) for upload in store.list_uploads("owner")] == [
        ("Other", True)
    ]


def test_an_export_reads_back():
    text = store.export_upload(store.save_upload(OUTBREAK).key)
    again = examine("export.csv", text.encode(), Choices()).outbreak
    assert (again.start, again.population) == (OUTBREAK.start, 900)
    np.testing.assert_equal(dict(again.series), OUTBREAK.series)


@pytest.mark.parametrize("stranger", ["stranger", None])
def test_others_open_only_what_is_shared_and_never_change_it(stranger):
    key = store.save_upload(OUTBREAK).key
    for shared in (False, True, False):
        store.share_upload(key, shared)
        with store.acting_for(stranger):
            assert store.list_uploads(stranger) == []
            forbidden = [store.delete_upload, store.share_upload, store.export_upload]
            if shared:
                assert store.load_upload(key).name == OUTBREAK.name
            for action in forbidden + [store.load_upload] * (not shared):
                with pytest.raises(Refusal, match="another browser"):
                    action(key)


@pytest.mark.parametrize("key", ["upload:*", "upload:../x", "upload:", "Egypt"])
def test_a_malformed_key_finds_nothing(key):
    store.save_upload(OUTBREAK)
    with pytest.raises(Refusal):
        store.load_upload(key)


def test_a_full_disk_loses_nothing(home, monkeypatch):
    key = store.save_upload(OUTBREAK).key

    def fill_up(file, **_members):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez_compressed", fill_up)
    with pytest.raises(Refusal, match="No space left"):
        store.rename_upload(key, "Other")
    assert store.load_upload(key).fingerprint == OUTBREAK.fingerprint
    assert len(list((home / "uploads").iterdir())) == 1


def test_a_kill_in_mid_write_and_a_restart_lose_nothing(home, monkeypatch):
    key = store.save_upload(OUTBREAK).key
    killed = run_for_owner(
        f"print(store.load_upload({key!r}).fingerprint, flush=True)\n"
        "def die(file, **members): file.write(b'half'); file.flush(); os.kill(os.getpid(), 9)\n"
        f"import numpy; numpy.savez_compressed = die\nstore.rename_upload({key!r}, 'Other')"
    )
    assert (killed.returncode, killed.stdout.strip()) == (-9, OUTBREAK.fingerprint)
    assert [upload.name for upload in store.list_everything("owner")] == [OUTBREAK.name]
    monkeypatch.setattr(drafts, "LIFETIME_SECONDS", -1)
    drafts.sweep_drafts()
    assert len(list((home / "uploads").iterdir())) == 1


def test_damaged_and_newer_files_are_refused_but_can_be_deleted(home, monkeypatch):
    damaged = store.save_upload(OUTBREAK).key
    next((home / "uploads").iterdir()).write_bytes(b"PK\x03\x04 junk")
    with monkeypatch.context() as patch:
        patch.setattr(stored_format, "VERSION", stored_format.VERSION + 1)
        newer = store.save_upload(OUTBREAK).key
    assert [upload.kind for upload in store.list_everything("owner")] == ["unreadable"] * 2
    for key, cause in ((damaged, "damaged"), (newer, "newer Marsad")):
        with pytest.raises(Refusal, match=cause):
            store.load_upload(key)
        store.delete_upload(key)


def test_uploaded_policy_reaches_its_country_for_its_owner_only():
    policy = Policy(date(2020, 1, 1), {"E3": np.array([0, 5e9])}, {})
    store.save_policies("Tracker", {"EGY": policy})
    assert load_policy(OUTBREAK).indicators["E3"].tolist() == [0, 5e9]
    assert store.list_uploads("owner") == []
    with store.acting_for("stranger"):
        assert store.load_uploaded_policy("EGY") is None


def test_a_draft_is_private_and_expires():
    token = drafts.save_draft("a.csv", io.BytesIO(b"1,2"))
    path = drafts.draft_path(token)
    assert drafts.read_draft(path) == ("a.csv", b"1,2")
    with store.acting_for("stranger"), pytest.raises(Refusal):
        drafts.draft_path(token)
    os.utime(path, (0, time.time() - drafts.LIFETIME_SECONDS - 1))
    with pytest.raises(Refusal, match="no longer"):
        drafts.draft_path(token)
    assert not path.exists()
