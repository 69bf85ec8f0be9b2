import json

import pytest
from click.testing import CliRunner

from marsad.components.commands.inspect import command
from marsad.data.messages import Refusal


@pytest.fixture
def inspect(tmp_path):
    path = tmp_path / "ward.csv"
    path.write_text("date,odd name,other\n01-05-2017,1,4\n02-05-2017,3,5\n03-05-2017,7,9\n")
    return lambda *flags: CliRunner().invoke(command, [str(path), *flags], catch_exceptions=False)


def test_each_refusal_names_the_flag_that_settles_it(inspect):
    with pytest.raises(Refusal, match="--date-order day-first"):
        inspect()
    flags = ["--date-order", "day-first", "--column", "odd name=cases"]
    with pytest.raises(Refusal, match="--counts cases=new"):
        inspect(*flags)
    facts = json.loads(inspect(*flags, "--counts", "cases=new", "--json").output)
    assert (facts["first_date"], facts["last_date"]) == ("2017-05-01", "2017-05-03")
    assert (facts["cases"], facts["deaths"]) == (11, None)
    assert "3 reports from 1 May 2017" in inspect(*flags, "--counts", "cumulative").output


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--column", "cases"], "NAME=ROLE"),
        (["--column", "other=bananas"], "not a choice"),
        (["--column", "absent=cases"], "no column “absent”"),
        (["--encoding", "klingon"], "--encoding"),
        (["--population", "nan"], "population"),
    ],
)
def test_bad_flags_are_explained(inspect, flags, cause):
    with pytest.raises(Refusal, match=cause):
        inspect(*flags)
