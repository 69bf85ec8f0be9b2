"""What was written against a release keeps working, and what was stored with it still opens.

Each folder here is a release: its interface, and invented data that it stored.
"""

import importlib
import inspect
import json
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from marsad import moved
from marsad.cli import main
from tests.processes import ROOT

FIRST, SECOND = (Path(__file__).parent / name for name in ("fa33165", "8ae2642"))
OFFERED = {r.name: json.loads((r / "interface.json").read_text()) for r in (FIRST, SECOND)}
each_release = pytest.mark.parametrize("offered", OFFERED.values(), ids=OFFERED)
pytestmark = pytest.mark.filterwarnings("ignore:marsad.*keeps working:DeprecationWarning")
OWNER, UPLOAD = "a" * 64, "upload:a31ef35777885d2cb623e4141dafe7bf"


def is_offered(module, entry):
    """`entry` is a name, a class's member as `Fit.solve`, or a function with its arguments."""
    path, _, arguments = entry.removesuffix(")").partition("(")
    name, _, member = path.partition(".")
    if not hasattr(module, name):
        return False
    found = getattr(module, name)
    if member:
        declared = (inspect.get_annotations(kind) for kind in found.__mro__)
        return hasattr(found, member) or any(member in names for names in declared)
    if not entry.endswith(")"):
        return True
    positional, _, keywords = (part.split() for part in arguments.partition("*"))
    # An argument that can only be given by position is not listed by every release.
    now = {
        name: p
        for name, p in inspect.signature(found).parameters.items()
        if p.kind is not p.POSITIONAL_ONLY or name in positional
    }
    added = [p for p in now.values() if p.name not in (*positional, *keywords)]
    return (
        list(now)[: len(positional)] == positional
        and set(keywords) <= set(now)
        and all(
            p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in added
        )
    )


@each_release
def test_every_module_name_and_argument_remains(offered):
    lost = [
        f"{module}.{entry}"
        for module, entries in offered["modules"].items()
        for loaded in [importlib.import_module(module)]
        for entry in entries
        if not is_offered(loaded, entry)
    ]
    assert lost == []


def test_an_old_path_gives_the_same_module_as_the_new():
    for old, new in moved.MODULES.items():
        module = importlib.import_module(f"marsad.{old}")
        assert module is importlib.import_module(f"marsad.{new}")
        assert module.__spec__.name == f"marsad.{new}"


def test_old_imports_work_in_every_form_in_a_fresh_process():
    program = (
        "import marsad.models.analysis.scenarios.presets as presets, marsad.models.jobs.tasks\n"
        "from marsad.components import uploads\n"
        "from marsad.components.uploads import track_owner\n"
        "from marsad.app import app, build_app, server, warm_up\n"
        "print(marsad.models.jobs.tasks.Task is marsad.models.jobs.Task, uploads.COOKIE,"
        " len(presets.PRESETS), server is app.server)"
    )
    run = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert run.stdout.split() == ["True", "marsad_owner", "3", "True"], run.stderr


def test_the_source_uses_no_old_path():
    old = [f"marsad.{name}{end}" for name in moved.MODULES for end in " ."]
    folders = ("pages", "components", "models", "data", "marsad/api", "benchmarks", "tools")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    texts = {file: file.read_text(encoding="utf-8") for file in files}
    assert [(file.name, n) for file, text in texts.items() for n in old if n in text] == []


@each_release
def test_flags_remain(capsys, offered):
    for command, flags in offered["commands"].items():
        assert main([*command.split(), "--help"]) == 0
        assert set(flags) <= set(capsys.readouterr().out.replace(",", " ").split()), command


def test_a_name_that_is_no_longer_used_warns():
    program = "from marsad.models.situation.recent_growth import recent_growth"
    command = [sys.executable, "-W", "error::DeprecationWarning", "-c", program]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert "DeprecationWarning: marsad.models.situation.recent_growth keeps working" in run.stderr


@each_release
def test_routes_and_link_keys_remain(offered):
    from marsad.app import server
    from marsad.components.page import PAGES

    for path, keys in offered["link_keys"].items():
        fields = PAGES[path].view_type.model_fields
        assert set(keys) <= {field.alias or name for name, field in fields.items()}, path
    for route in ("/health", "/uploads/template.csv", *offered["link_keys"]):
        assert server.test_client().get(route).status_code == 200, route


def test_uploads_and_saved_models_open_whole(home):
    from marsad.data import store
    from marsad.data.store import saved_models

    shutil.copytree(FIRST / "home", home)
    with store.acting_for(OWNER):
        outbreak = store.load_upload(UPLOAD)
        assert [model.name for model in saved_models.list_saved_models()] == ["My SIR"]
    assert (outbreak.name, outbreak.population, outbreak.start) == ("Sud", 9e5, date(2024, 3, 1))
    assert (outbreak.series["cases"][-1], outbreak.series["deaths"][-1]) == (47_725, 603)


def test_a_scenario_file_still_makes_a_briefing(tmp_path):
    out = tmp_path / "plan.html"
    assert main(["brief", "--scenarios", str(FIRST / "scenarios.json"), "--out", str(out)]) == 0
    assert "Reopen in March" in out.read_text(encoding="utf-8")


def test_the_programs_of_its_manual_run():
    program = (FIRST / "manual.py.txt").read_text()
    names = {}
    exec(compile(program, "manual", "exec"), names)
    assert (names["low"] <= names["high"]).all()
    assert len(names["runs"].infections) == 500


def test_the_second_releases_data_sets_and_documents_open_whole(home):
    from marsad.data import store
    from marsad.data.regions import data_set_of
    from marsad.data.store import saved_models

    shutil.copytree(SECOND / "home", home)
    stored = json.loads((SECOND / "stored.json").read_text())
    with store.acting_for(stored["owner"]):
        for key, places in stored["data_sets"].items():
            members = data_set_of(key).members
            assert list(members) == list(places)
            for name, was in places.items():
                now = members[name]
                assert [str(now.start), str(now.end)] == [was["start"], was["end"]]
                assert {n: np.nansum(v) for n, v in now.series.items()} == was["sums"]
                assert now.population == was["population"]
                assert (now.delays and now.delays.counts.sum()) == was["delayed"]
        listed = {upload.key: upload for upload in store.list_everything(stored["owner"])}
        assert listed[stored["shared"]].earlier_versions == stored["earlier_versions"]
        assert all(json.loads(store.load_document(*pair)) for pair in stored["documents"].items())
        assert [model.name for model in saved_models.list_saved_models()] == stored["models"]
    with store.acting_for("c" * 64):
        assert store.load_upload(stored["shared"]).has("cases")


def test_its_saved_briefing_and_scenarios_are_made_again(tmp_path):
    saved, out = shutil.copy(SECOND / "weekly.json", tmp_path), tmp_path / "out.html"
    data = str(SECOND / "provinces.csv")
    assert main(["brief", "--data", data, "--saved", saved, "--out", str(out)]) == 0
    assert "For Monday." in out.read_text(encoding="utf-8")
    assert len(json.loads(Path(saved).read_text())["editions"]) == 3
    assert main(["brief", "--scenarios", str(SECOND / "scenarios.json"), "--out", str(out)]) == 0
    assert "Reopen in March" in out.read_text(encoding="utf-8")


def test_the_programs_of_the_second_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = (5 + 300 * np.exp(-(((np.arange(70) - 45) / 14) ** 2))).round()
    days = pd.date_range("2024-01-01", periods=70)
    pd.DataFrame({"date": days, "city": "Jeddah", "new_cases": counts}).to_excel("cases.xlsx")
    names = {}
    for page, examples in json.loads((SECOND / "manual.json").read_text()).items():
        exec(compile("\n".join(examples), page, "exec"), names)
    assert names["outbreak"].series["cases"][-1] == counts.sum()
