import json

import pytest
from click.testing import CliRunner

from marsad.components.commands.reproduce import command
from marsad.data.messages import Refusal


def test_json_has_a_judged_row_for_every_published_value():
    printed = json.loads(CliRunner().invoke(command, ["--json"], catch_exceptions=False).stdout)
    rows = printed["rows"]
    assert len(rows) == sum(printed["tally"].values()) > 60
    assert len({row["study"] for row in rows}) == 4
    assert (rows[0]["published"], round(rows[0]["computed"])) == (187_600, 187_842)
    for row in rows:
        assert row["quantity"] and row["computed"] is not None
        assert bool(row["reason"]) == (row["verdict"] in ("close", "differs"))


def test_one_study_for_people():
    text = CliRunner().invoke(command, ["--study", "fahmy-2020", "--ending", "500"]).stdout
    assert (
        "18 Mar 2021" in text and "Feb 2021" in text and "stay below 500" in " ".join(text.split())
    )
    assert "Ahmad" not in text


def test_a_senseless_ending_is_refused():
    with pytest.raises(Refusal, match="--ending"):
        CliRunner().invoke(command, ["--ending", "nan"], catch_exceptions=False)
