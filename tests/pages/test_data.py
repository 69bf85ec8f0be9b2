import io

import pytest

from marsad.components.page import SECTIONS
from marsad.data import store
from marsad.data.store.drafts import save_draft
from marsad.pages import data as data_page

TRACKER = b"""CountryCode,Date,C1_School closing,C2_Workplace closing,H4_Emergency investment
EGY,20200301,0,1,0
EGY,20200302,3,1,6000000
"""


@pytest.fixture(autouse=True)
def owner(home):
    with store.acting_for("owner"):
        yield


def drawn(section, **state):
    text = str(SECTIONS[f"data-{section}"].render(state))
    assert "fault in Marsad" not in text
    return text


def test_a_dropdown_changes_how_a_column_is_read():
    token = save_draft("a.csv", io.BytesIO(b"date,new_cases\n2021-03-01,4\n2021-03-02,1\n"))
    assert "Cases: 5" in drawn("draft", draft=token)
    assert "Deaths: 5" in drawn("draft", draft=token, **{"column.new_cases": "deaths"})
    assert "whole numbers" in drawn("draft", draft=token, **{"read.year": "soon"})
    assert "barely above" in drawn("population", draft=token, people="6")
    assert "no longer on the server" in drawn("draft", draft="0" * 32)


def test_policy_data_is_kept_and_listed():
    token = save_draft("tracker.csv", io.BytesIO(TRACKER))
    assert "C1, C2, H4" in drawn("draft", draft=token)
    data_page.perform("policies", "", data_page.page.view({"draft": token}))
    assert store.load_uploaded_policy("EGY").indicators["C1"].tolist() == [0, 3]
    assert "EGY" in drawn("saved")


def test_built_in_data_show_sources_gaps_and_repairs(archive):
    text = drawn("built_in", about="Spain")
    assert "Update the archive" in text
    assert "Spain: 22 Jan 2020 to 9 Mar 2023" in text
    assert "Source: " in text
