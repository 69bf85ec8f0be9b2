import contextlib
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from marsad.data.messages import Refusal
from marsad.models.catalog import model_from_text, model_text
from marsad.models.catalog.examples import example_models
from marsad.models.engine.contact_table import read_contact_table
from marsad.models.engine.editing import Edit, apply_edits, with_contact_table, with_groups
from marsad.models.engine.reproduction import r0

MOSQUITO, AGES = (model_text(example_models()[name]) for name in ("mosquito", "ages"))


def test_an_edit_changes_its_own_line_only():
    edited = apply_edits(MOSQUITO, Edit(table="parameters", row=3, key="default", value="1/4"))
    assert edited == MOSQUITO.replace("default = 0.15", "default = 0.25")


def test_a_rename_reaches_every_use_and_keeps_order_labels_and_comments():
    edited = apply_edits(
        MOSQUITO,
        Edit(table="parameters", row=0, key="name", value="bites"),
        Edit(table="compartments", row=1, key="name", value="Ill"),
    )
    model = model_from_text(edited)
    assert r0(model) == r0(model_from_text(MOSQUITO))
    assert model.compartments[:3] == ("Sh", "Ill", "Rh")
    assert "Chance that a bite" in edited and "# People come first" in edited
    with pytest.raises(Refusal, match="already in use"):
        apply_edits(edited, Edit(table="parameters", row=1, key="name", value="bites"))


def test_sir_becomes_sird_and_back():
    text = "# Mine\n" + model_text("sir")
    for edit in (
        Edit(action="add", table="compartments", value="D"),
        Edit(action="add", table="parameters"),
        Edit(action="add", table="flows"),
        Edit(table="flows", row=2, key="from", value="I"),
        Edit(table="flows", row=2, key="to", value="D"),
        Edit(table="flows", row=2, key="rate", value="k1 * I"),
    ):
        text = apply_edits(text, edit)
    assert r0(model_from_text(text)) == pytest.approx(0.3 / (0.1 + 0.1))
    removals = (("compartments", 3), ("parameters", 2))
    text = apply_edits(text, *(Edit(action="remove", table=t, row=row) for t, row in removals))
    assert text == "# Mine\n" + model_text("sir")


def test_groups_are_added_and_removed_with_their_row_and_column():
    text = apply_edits(AGES, Edit(action="add", table="groups"))
    text = apply_edits(text, Edit(action="remove", table="groups", row=1))
    contacts = [group["contacts"] for group in tomllib.loads(text)["groups"].values()]
    assert contacts == [[10, 0.5, 1], [2, 1.5, 1], [1, 1, 1]]
    assert r0(model_from_text(with_groups(text, None))) == pytest.approx(2)


edits = st.builds(
    Edit,
    action=st.sampled_from(["set", "set", "add", "remove"]),
    table=st.sampled_from(Edit.model_fields["table"].annotation.__args__),
    row=st.integers(0, 3),
    key=st.sampled_from(
        [
            "name",
            "label",
            "rate",
            "to",
            "infected",
            "range.1",
            "contacts.9",
            "parameters.f",
            "range",
        ]
    ),
    value=st.sampled_from(["", "x", "S", "true", "1/0", "-3", '"\\\n', "a b", "1,000", "م"]),
)


@settings(max_examples=30)
@given(st.lists(edits, min_size=1, max_size=3))
def test_any_edits_leave_toml_that_is_read_or_refused(chosen):
    text = AGES
    for edit in chosen:
        with contextlib.suppress(Refusal):
            text = apply_edits(text, edit)
    assert isinstance(tomllib.loads(text), dict)
    with contextlib.suppress(Refusal):
        model_from_text(text)


@pytest.mark.parametrize(
    ("text", "labels", "sizes"),
    [
        ("1.5,2\n3,4\n", None, None),
        ("1.5 2\r\n3  4", None, None),
        ("\ufeff;young;old\nyoung;1,5;2\nold;3;4", ["young", "old"], None),
        ('"0-19","20+"\n1.5,2\n3,4', ["0-19", "20+"], None),
        (",0,20\n0,1.5,2\n20,3,4", ["0", "20"], None),
        ("age\tpopulation\ta\tb\na\t30\t1.5\t2\nb\t70\t3\t4", ["a", "b"], [30, 70]),
        ('age,a,b,population\na,1.5,2,"30,000"\nb,3,4,"1,700,000"', ["a", "b"], [3e4, 1.7e6]),
    ],
)
def test_contact_matrices_are_read_in_their_usual_layouts(text, labels, sizes):
    assert read_contact_table(text) == ([[1.5, 2], [3, 4]], labels, sizes)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "has 0"), ("1,2\n3", "row 2 has 1"), ("1,2\n3,-4", "`-4`"), ("1,2\n3,nan", "`nan`")],
)
def test_a_bad_matrix_is_refused(text, cause):
    with pytest.raises(Refusal, match=cause):
        read_contact_table(text)


def test_an_uploaded_matrix_keeps_the_groups_own_values_and_is_no_longer_illustrative():
    model = model_from_text(with_contact_table(AGES, "4,5,1\n4,5,1\n4,5,1", "Uploaded."))
    assert r0(model) == pytest.approx(2)
    assert model.defaults["risk_old"] == 10
    assert "illustrative" not in model.declaration.description
