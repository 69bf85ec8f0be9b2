import pytest

from marsad.components.page import SECTIONS
from marsad.pages import explore  # noqa: F401

PARTS = ("trust", "details", "uncertainty", "structure")


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ({}, {"trust", "details"}),
        ({"tab": "compartments"}, {"details"}),
        ({"tab": "compartments", "model": "logistic"}, {"trust", "details"}),
        ({"tab": "model"}, {"structure"}),
        ({"profile": "beta"}, {"uncertainty"}),
        ({"region": "no-data", "tab": "values"}, {"structure"}),
    ],
)
def test_only_the_open_tab_is_drawn(state, expected):
    assert {name for name in PARTS if SECTIONS[f"explore-{name}"].draw(state)} == expected
