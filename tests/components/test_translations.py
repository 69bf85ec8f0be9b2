import json
import re
import subprocess
import sys
from datetime import date

import pytest
from click.testing import CliRunner

from marsad.components import bidi
from marsad.components.links import View, read_view
from marsad.components.locales import __main__ as tool
from marsad.components.locales.extraction import ROOT, source_messages
from marsad.components.locales.po_files import mismatched, read_entries
from marsad.components.translations import LANGUAGES, LOCALES, _, speaking
from marsad.data.messages import Message, Refusal
from marsad.models.catalog import model_from_text

MEND = "run `python -m marsad.components.locales`; see docs/languages.md"
ARABIC = re.compile("[ء-ي]")


@pytest.fixture(scope="module")
def messages():
    return source_messages()


@pytest.fixture(scope="module", params=[code for code in LANGUAGES if code != "en"])
def entries(request):
    return read_entries(LOCALES / f"{request.param}.po")


@pytest.fixture
def arabic():
    with speaking("ar"):
        yield


def shown(text):
    return text.replace(bidi.ISOLATE, "<").replace(bidi.END, ">")


def test_no_translation_is_missing(messages, entries):
    assert [text for text in messages if not entries.get(text)] == [], MEND


def test_no_translation_is_obsolete(messages, entries):
    assert [text for text in entries if text not in messages] == [], MEND


def test_translations_keep_every_placeholder_and_format(entries):
    assert mismatched(entries) == []
    faulty = {"{a:.1f}": "{a:.2f}", "{b}": "{c}", "{d}": "{d", "{e} {f}": "{e}"}
    assert mismatched(faulty | {"{g} {h}": "{h} {g}"}) == list(faulty)


def test_every_arabic_text_fills_in_with_balanced_isolates(arabic):
    for text in read_entries(LOCALES / "ar.po"):
        filled = _(Message(text, **dict.fromkeys(re.findall(r"\{(\w+)", text), 5)))
        assert filled.count(bidi.ISOLATE) == filled.count(bidi.END), text
        assert not re.search(r"few:|many:|[{}٠-٩]", filled), text


def test_extraction_finds_every_kind_of_text(tmp_path):
    (tmp_path / "models/catalog").mkdir(parents=True)
    (tmp_path / "models/catalog/m.toml").write_text(
        'name = "Mine"\n[parameters]\nk = { label = "Rate", role = "control" }\n'
    )
    (tmp_path / "models/a.py").write_text(
        "class Worse(Bad): ...\nclass Bad(Refusal): ...\n"
        'Worse("One " "sentence.")\n_("Yes" if x else "No")\nN_("Later")\n'
        'Message("{a}: {b}")\nValueError("Not for users")\n'
    )
    assert list(source_messages(tmp_path)) == [
        "One sentence.",
        "Yes",
        "No",
        "Later",
        "Mine",
        "Rate",
    ]


def test_the_tool_merges_lists_and_takes_translations(tmp_path, monkeypatch):
    file = tmp_path / "ar.po"
    file.write_text(
        '# Credit.\nmsgid ""\nmsgstr ""\n\nmsgid "Old"\nmsgstr "x"\n\nmsgid "Kept"\nmsgstr "y"\n'
    )
    monkeypatch.setattr(tool, "LOCALES", tmp_path)
    monkeypatch.setattr(tool, "source_messages", lambda: {"Kept": "a.py", "{n}% new": "a.py"})
    listed = CliRunner().invoke(tool.update, ["ar"])
    assert (listed.exit_code, json.loads(listed.stdout)) == (1, {"{n}% new": ""})
    done = CliRunner().invoke(tool.update, ["ar", "--add", "-"], input='{"{n}% new": "z {n}%"}')
    assert done.exit_code == 0
    assert read_entries(file) == {"Kept": "y", "{n}% new": "z {n}%"}
    assert file.read_text().startswith("# Credit.")


@pytest.mark.parametrize(
    ("days", "noun"),
    [(3, "أيام"), (10, "أيام"), ("14", "يومًا"), (100, "يوم"), ("1,003", "أيام"), (5.5, "يوم")],
)
def test_a_noun_agrees_with_its_number(arabic, days, noun):
    assert _("{days} days", days=days) == f"{days} {noun}"


def test_the_dual_stands_for_its_number(arabic):
    assert _("{days} days", days=2) == "يومان"


@pytest.mark.parametrize(
    ("template", "marked"),
    [
        ("نحو {n}%.", "نحو <{n}%>."),
        ("{a}: {b:,.0f}", "<{a}>: <{b:,.0f}>"),
        ("الصيغة 1 − 1/R0.", "الصيغة <1 − 1/R0>."),
        ("بالأمر `marsad data update`.", "بالأمر <`marsad data update`>."),
        ("الخيار --to {day}", "الخيار <--to> <{day}>"),
        ("كوفيد-19", "كوفيد-19"),
    ],
)
def test_left_to_right_runs_are_isolated(template, marked):
    assert shown(bidi.isolating(template)) == marked


def test_values_are_isolated_only_where_they_need_it(arabic):
    assert shown(_("{low} to {high}", low=-2, high="1,500")) == "من <-2> إلى 1,500"
    assert _("by {date}", date=date(2020, 7, 26)) == "حتى 26 يوليو 2020"


def test_english_and_users_text_are_left_alone():
    assert _("{low} to {high}", low=-2, high=["a", "b"]) == "-2 to a, b"
    with speaking("ar"):
        assert _("my {own} label") == "my {own} label"
        assert "Qatar" in _("Scenario “{name}”: {reason}", name="Qatar", reason="")


def test_places_and_models_in_messages_get_their_arabic_names(arabic):
    text = "{name}: {first} to {last}"
    assert _(Message(text, name="Germany", first=1, last=2)).startswith("ألمانيا")
    assert _(Message(text, name="Measles, Hagelloch, 1861", first=1, last=2)).count("الحصبة")
    assert "Sm" in _(Message(text, name="Sm", first=1, last=2))


def test_office_files_get_marks_in_place_of_isolates(arabic):
    text = _("{name}, low", name=_("R0 is {number}.", number="-1"))
    assert not {bidi.ISOLATE, bidi.END} & set(bidi.for_office(text))
    assert "\u200e-1\u200e" in bidi.for_office(text)
    assert bidi.unmarked(bidi.for_office(text)) == bidi.unmarked(text)
    assert bidi.for_office_chart(text) == f"\u200f{bidi.unmarked(text)}\u200f"


def test_complaints_of_libraries_are_translated(arabic):
    problems = read_view(View, {"population": "many", "from": "soon", "set.beta": "x"})[1]
    with pytest.raises(Refusal) as refused:
        model_from_text('name = "open\n')
    for message in (*problems.values(), refused.value.message):
        assert ARABIC.search(_(message))
        assert not re.search("should|Illegal|line", _(message))
    assert len(problems) == 3


def test_english_loads_no_catalogue():
    code = (
        "import sys; from marsad.components.translations import _; "
        "_('{a} b', a=1); sys.exit('babel' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
