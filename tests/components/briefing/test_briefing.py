import io
import json
import re
from dataclasses import replace
from datetime import date
from html import unescape
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import openpyxl
import pytest
from pptx import Presentation

from marsad.cli import main
from marsad.components.briefing import document
from marsad.components.briefing.compose import Wording, compose
from marsad.components.briefing.export import FORMATS, export
from marsad.data.regions import load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.scenarios.changes import ContactCut, Scenario
from marsad.models.scenarios.settings import Hospital, Settings
from marsad.pages.briefing import briefing_of, page

NAMES = ["<script>alert(1)</script>", "=SUM(A1)", "<r>&</r>"]


@pytest.fixture(scope="module")
def briefing():
    scenarios = [
        Scenario(name=name, changes=(ContactCut(percent=20 * n),)) for n, name in enumerate(NAMES)
    ]
    settings = Settings(hospital=Hospital(icu_beds=3000))
    return compose(load_region("Egypt"), settings, scenarios, Wording(NAMES[1], NAMES[0] + "\x00"))


def text_of(briefing):
    markup = export(briefing, "html").decode().partition("</head>")[2]
    return unescape(re.sub("<[^>]*>", "", markup))


def cells_of(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row]


def test_the_sentences_hold_the_reported_numbers(briefing):
    cases = load_region("Egypt").series["cases"]
    week, before = cases[-1] - cases[-8], cases[-8] - cases[-15]
    assert briefing.messages[1] == (
        f"{week:,.0f} cases were reported in the week to 31 Dec 2020 "
        f"(up {week / before - 1:.0%} on the week before)."
    )
    assert "they double about every" in briefing.messages[0]
    assert "forecasts for Egypt" in text_of(briefing)


def test_html_is_self_contained_and_keeps_text_as_typed(briefing):
    markup = export(briefing, "html").decode()
    assert not re.search(r"<script|<link|<img|src=|url\(|@import", markup)
    assert markup.count('role="img"') == 6
    assert all(name in text_of(briefing) for name in NAMES)


def test_slides_have_native_charts_and_no_formula(briefing):
    shapes = [
        s
        for slide in Presentation(io.BytesIO(export(briefing, "pptx"))).slides
        for s in slide.shapes
    ]
    assert {NAMES[0], NAMES[1]} <= {
        p.text for s in shapes if s.has_text_frame for p in s.text_frame.paragraphs
    }
    charts = [shape.chart for shape in shapes if shape.has_chart]
    assert len(charts) == 6
    series = {each.name: each.values for each in charts[-1].plots[-1].series}
    assert series[NAMES[1]] == pytest.approx(briefing.comparison.outcomes[2].band("icu")[0])
    cells = cells_of(charts[-1].part.chart_workbook.xlsx_part.blob)
    assert set(NAMES) <= {cell.value for cell in cells if cell.data_type == "s"}


def test_the_workbook_has_numbers_as_numbers_and_text_as_text(briefing):
    content = export(briefing, "xlsx")
    cells = cells_of(content)
    assert set(NAMES) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not any(cell.data_type == "f" for cell in cells)
    daily = [c.value for c in cells if c.parent.title == "Projections" and c.column == 3]
    assert sum(daily[2 : 2 + briefing.settings.ahead]) == pytest.approx(
        briefing.comparison.outcomes[0].figures["cases"].value
    )


@pytest.mark.parametrize(("model", "doubted"), [("seird-waves", False), ("seir", True)])
def test_the_summary_doubts_a_model_that_has_room_for_one_wave_only(model, doubted):
    settings = Settings(model=model, hospital=Hospital(icu_beds=3000))
    summary = compose(load_region("Iraq"), settings, None, Wording()).messages
    assert ("Do not rely on this" in summary[-1]) == doubted


def test_a_surge_is_not_projected_for_four_months_unless_asked(briefing):
    assert briefing.settings.ahead == 42
    assert compose(load_region("Iraq"), Settings(baseline="today")).settings.ahead == 120
    assert compose(load_region("Egypt"), Settings(ahead=120), None, Wording()).settings.ahead == 120


def test_the_link_reproduces_it(briefing):
    again = briefing_of(page.view(dict(parse_qsl(urlsplit(briefing.recipe).query))))
    assert text_of(again) == text_of(briefing)


def test_right_to_left(briefing, tmp_path, monkeypatch):
    (tmp_path / "font.woff2").write_bytes(b"abc")
    monkeypatch.setattr(document, "FONTS", tmp_path)
    arabic = replace(briefing, language="ar")
    markup = export(arabic, "html").decode()
    assert '<html lang="ar" dir="rtl">' in markup
    assert "font/woff2;base64,YWJj" in markup
    title = Presentation(io.BytesIO(export(arabic, "pptx"))).slides[0].shapes.title
    assert title.text_frame.paragraphs[0]._p.pPr.get("rtl") == "1"
    assert all(
        s.sheet_view.rightToLeft for s in openpyxl.load_workbook(io.BytesIO(export(arabic, "xlsx")))
    )


def made_up(new):
    return Outbreak("Town", date(2024, 1, 1), {"cases": np.cumsum(new, dtype=float)})


@pytest.mark.parametrize(
    ("outbreak", "said"),
    [
        (made_up([3, 5, 4, 8]), ["There is no forecast", "Rt cannot be", "There are no scenarios"]),
        (
            made_up([40, 55, 38, 61, 47, 50] * 9),
            [
                "Cases are steady",
                "population is not known",
                "Deaths are not projected",
                "Demand for beds is left out",
            ],
        ),
        (made_up([0] * 40), ["too few recent cases", "There are no scenarios"]),
        ("flu-school-1978", ["Cases are not reported", "the highest was 298"]),
        ("measles-hagelloch-1861", ["reports to day 48"]),
    ],
    ids=["four days", "level", "no cases", "prevalence", "undated"],
)
def test_what_cannot_be_computed_is_said(outbreak, said):
    made = compose(
        load_region(outbreak) if isinstance(outbreak, str) else outbreak, Settings(ahead=30)
    )
    text = text_of(made)
    assert [sentence for sentence in said if sentence not in text] == []
    assert not re.search(r"\b(nan|inf|None)\b", export(made, "html").decode())
    assert all(export(made, kind) for kind in FORMATS)


def test_brief_with_a_scenario_file_and_own_data(tmp_path, capsys):
    data, plan, out = tmp_path / "town.csv", tmp_path / "plan.json", tmp_path / "brief.html"
    rows = (
        f"{date.fromordinal(738_900 + day)},{round(20 * 1.03**day) + day % 3 * 4}"
        for day in range(60)
    )
    data.write_text("date,new cases\n" + "\n".join(rows))
    plan.write_text(
        json.dumps({"format": 1, "scenarios": [{"name": "Masks", "changes": [{"kind": "cut"}]}]})
    )
    flags = ["--data", str(data), "--scenarios", str(plan), "--model", "seir", "--icu-beds", "40"]
    assert main(["brief", *flags, "--population", "2e6", "--out", str(out), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["recipe"].startswith("marsad brief --out brief.html")
    markup = out.read_text()
    assert all(text in markup for text in ("Masks", "40 ICU beds", "--data town.csv"))
    assert str(tmp_path) not in markup


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--out", "brief.pdf"], ".html, .pptx or .xlsx"),
        (["--icu-beds", "-3"], "icu_beds"),
        (["--scenarios", "absent.json"], "cannot be read"),
        (["--to", "2019-01-01"], "no reports by"),
        (["--out", "absent/brief.html"], "cannot be written"),
    ],
)
def test_brief_refuses_in_one_line(flags, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["brief", "--region", "Egypt", "--out", "brief.html", *flags]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_slides_hold_no_long_hyperlink_and_any_name_exports():
    odd = "A\ufffe\x0bB"
    outbreak = replace(load_region("Qatar"), name=odd, source=odd, country_code=None)
    made = compose(outbreak, Settings(), [], Wording(odd, "ملاحظة " * 250))
    assert len(made.recipe) > 9000
    slides = Presentation(io.BytesIO(export(made, "pptx"))).slides
    links = [rel.target_ref for s in slides for rel in s.part.rels.values() if rel.is_external]
    assert max(map(len, links), default=0) <= 2000
    assert [s.notes_slide.notes_text_frame.text for s in slides if s.has_notes_slide] == [
        made.recipe
    ]
    assert any("AB" in str(cell.value) for cell in cells_of(export(made, "xlsx")))
    assert "AB" in text_of(made)


@pytest.mark.parametrize(("own", "warned"), [([], True), (["--admitted", "20"], False)])
def test_a_share_of_all_illnesses_is_not_passed_off_as_one_of_cases(own, warned, tmp_path, capsys):
    flags = ["--region", "Qatar", "--disease", "influenza", "--beds", "500", *own]
    assert main(["brief", *flags, "--out", str(tmp_path / "brief.html"), "--json"]) == 0
    verdict = json.loads(capsys.readouterr().out)["messages"][-1]
    assert "500 hospital beds" in verdict
    assert ("1.3% of cases" in verdict and "many times higher" in verdict) == warned
