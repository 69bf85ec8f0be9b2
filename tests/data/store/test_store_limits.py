"""The whole store's bound, what deleting leaves behind, and files that Windows holds open."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from marsad.data import files, store
from marsad.data.messages import Refusal
from marsad.data.regions import load_region
from marsad.data.store.saved_models import save_model
from marsad.models.fitting.fit import fit_model
from marsad.models.fitting.request import Request
from marsad.models.situation.present import situation


def test_new_cookies_do_not_bring_new_room(home, monkeypatch):
    monkeypatch.setenv("MARSAD_STORE_MB", "1")
    noise = {"cases": np.random.default_rng(0).random(40_000).cumsum()}
    large, kept = replace(load_region("Qatar"), series=noise), {}
    with pytest.raises(Refusal, match="store of 1 MB is full"):
        for owner in map(str, range(10)):
            with store.acting_for(owner):
                kept[owner] = store.save_upload(large).key
    with pytest.raises(Refusal, match="is full"):
        for owner in map(str, range(300)):
            with store.acting_for(owner):
                save_model("Mine", "text")
    assert sum(path.stat().st_size for path in home.rglob("*.*")) <= 1024**2
    with store.acting_for("0"):
        store.rename_upload(kept["0"], "A much longer name than it had before")
        store.delete_upload(kept["0"])
        assert store.save_upload(load_region("Qatar")).name == "Qatar"


def test_a_deleted_upload_s_name_is_nowhere_on_the_disk(home):
    def holders():
        return [p for p in home.rglob("*") if p.is_file() and b"Secret ward" in p.read_bytes()]

    with store.acting_for("owner"):
        key = store.save_upload(replace(load_region("Qatar"), name="Secret ward")).key
        fit_model(Request(region=key, model="sir"))
        situation(load_region(key))
        assert holders()
        store.delete_upload(key)
    assert not holders()


def test_deleting_waits_for_a_reader_and_then_says_why_not(home, monkeypatch):
    unlink, refusals = Path.unlink, iter(range(9))

    def as_on_windows(path, missing_ok=False):
        if path.suffix == ".npz" and next(refusals, None) is not None:
            raise PermissionError(13, "The file is in use")
        unlink(path, missing_ok)

    monkeypatch.setattr(Path, "unlink", as_on_windows)
    monkeypatch.setattr(files.time, "sleep", lambda _seconds: None)
    with store.acting_for("owner"):
        key = store.save_upload(load_region("Qatar")).key
        with pytest.raises(Refusal, match="The file is in use"):
            store.delete_upload(key)
        assert store.load_upload(key).name == "Qatar"
        store.delete_upload(key)
        assert not store.list_uploads("owner")
