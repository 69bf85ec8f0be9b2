import json

from click.testing import CliRunner

from marsad.components.commands import worker
from marsad.components.commands.data import command
from tests.mirror import write_mirror


def run(*arguments):
    return CliRunner().invoke(command, arguments, catch_exceptions=False).stdout


def test_update_installs_what_list_then_names(home, tmp_path):
    mirror = str(write_mirror(tmp_path / "mirror"))
    assert "Korea" not in run("list")
    assert json.loads(run("update", "--from", mirror, "--json")) == {
        "regions": 5,
        "first_date": "2020-01-22",
        "last_date": "2020-01-26",
        "policy_countries": 2,
    }
    assert "5 places to 26 Jan 2020" in run("update", "--from", mirror)
    assert "KOR  South Korea" in run("list")
    assert json.loads(run("list", "--json"))["rows"][0]["key"] == "Canada"


def test_a_worker_needs_redis():
    assert "needs MARSAD_REDIS_URL" in str(CliRunner().invoke(worker.command).exception)
