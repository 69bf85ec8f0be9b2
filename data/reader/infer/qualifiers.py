"""Which headers name a denominator, or a mark for counts that are not final."""

import re

import numpy as np

from marsad.data.arrays import Mask
from marsad.data.reader.apply.counted import Counted
from marsad.data.reader.apply.rows import Body
from marsad.data.reader.choices import Choices
from marsad.data.reader.infer.kinds import usual_trend
from marsad.data.reader.parse.table import Column
from marsad.data.reader.parse.values import numbers_or_nan
from marsad.data.reader.plan import Denominator
from marsad.data.reader.words import fold, is_label
from marsad.data.reports.outbreak import DENOMINATORS

_PATIENTS = re.compile(
    r"assistiti|denominator|catchment|list ?size|(patients|population|pop|people) (covered|seen"
    r"|listed|registered|enrolled|under)|(covered|sentinel|practice) (patients|population)"
    r"|(total|all|all cause) (of )?(patients?|visits|consultations|consultas|attendances)$"
    r"|population couverte|poblacion (cubierta|vigilada)"
)
_REPORTERS = (
    r"(sites?|providers?|facilit(y|ies)|practices|clinics|hospitals|labs|laboratories|doctors|gps"
    r"|physicians|units|centres|centers|medici|medecins|medicos|praxen|hfs?|health facilities"
    r"|gp practices|formations sanitaires|unidades|establecimientos|estabelecimentos)"
)
_SITES = re.compile(
    rf"{_REPORTERS} (that |ayant |que )?(report(ing|ed)|rapport|notific|declar)|المبلغه"
    rf"|actual reports|(reporting|sentinel|participating|active) {_REPORTERS}"
    rf"|^((n|no|num|number|numero|nombre|anzahl)( of| de| di)? )?{_REPORTERS}$|reports received"
)
_COMPLETENESS = re.compile("completeness|completude|completitud|reporting rate|اكتمال")
_TESTS = re.compile(
    r"^(rdts?|slides|specimens|samples) (performed|done|examined|tested|processed)$"
)
_NOT_FINAL = re.compile(
    r"incomplet|provisional|provisoire|provisori|provvisori|prelim|vorlaufig|unvollstandig|partial"
    r"|(delay|lag) period|subject to|غير مكتمل"
)
_FINAL = re.compile(r"^(is |data |report )?(complete|final|finali[sz]ed)$")
_MOST_LABELS = 6
_TOTAL = re.compile("(?i)total|all")


def _plain(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", text))))


def denominator_kind(column: Column) -> str | None:
    """A key of DENOMINATORS, for a column of numbers."""
    said, name = column.meaning, _plain(column.name)
    if _COMPLETENESS.search(name):
        return "sites" if _is_mostly_full(column) else None
    if said.says("rate", "average", "code", "bound"):
        return None
    if _TESTS.search(name):
        return "tests"
    if _SITES.search(name):
        return "sites"
    if _PATIENTS.search(name):
        return "patients"
    is_tests = said.says("tests") and not said.series and not said.says("other", "date")
    return "tests" if is_tests else None


def _is_mostly_full(column: Column) -> bool:
    """A share of the reports that were due, as against a rate of cases under a like name."""
    texts = [label.rstrip("% ").replace(",", ".") for label in column.labels[:200]]
    shares = [float(text) for text in texts if re.fullmatch(r"\d+(\.\d+)?", text)]
    whole = 1 if max(shares, default=0) <= 1.2 else 100
    return bool(shares and 0.6 * whole <= max(shares) <= 1.2 * whole)


def marks_provisional(column: Column) -> bool:
    if len(column.labels) > _MOST_LABELS:
        return False
    name = _plain(column.name)
    yes_or_no = all(not t or is_label(t, "yes") or is_label(t, "no") for t in column.labels)
    if _NOT_FINAL.search(name) or _FINAL.search(name):
        return yes_or_no or column.kind == "text"
    return column.kind == "text" and bool(_by_their_words(column).any())


def provisional_labels(column: Column) -> Mask:
    """For each label, whether it says that the row's count is not final."""
    answer = "no" if _FINAL.search(_plain(column.name)) else "yes"
    answers = np.array([is_label(label, answer) or label == "*" for label in column.labels])
    return answers | _by_their_words(column)


def _by_their_words(column: Column) -> Mask:
    """ "Partially vaccinated" is a group of people, and no word on the count."""
    texts = [_plain(label) for label in column.labels]
    words = [bool(_NOT_FINAL.search(t)) and not re.search("vacc|immun", t) for t in texts]
    # Statistical offices mark provisional values with a P.
    is_flag = bool(re.search(r"flag|obs status", _plain(column.name)))
    return np.array(words) | np.array([is_flag and text == "p" for text in texts])


def plan_denominators(body: Body, lead: Counted, choices: Choices) -> tuple[Denominator, ...]:
    """For each kind, the plainest column: of "tests" and "rapid tests", the first."""
    found = []
    for kind in DENOMINATORS if lead.kind != "prevalence" else ():
        columns = body.table.having(kind)
        if kind == "patients":
            columns = columns or [c for c in body.table.having("population") if not c.forced]
        columns.sort(key=lambda c: (not c.forced, len(c.meaning.rest), not _TOTAL.search(c.name)))
        for column in columns[:1]:
            values = numbers_or_nan(column, lead.rows, choices)
            own, hint = lead.with_values(values)[values >= 0], column.meaning.hint
            if len(own) < 3 or (column.role == "population" and not _is_a_panel(own)):
                continue
            running = kind == "tests" and hint != "new"
            running = running and (
                hint == "cumulative"
                or usual_trend(own.values, own.units, own.days).verdict == "cumulative"
            )
            found.append(Denominator(kind=kind, column=column.name, is_running_total=running))
    return tuple(found)


def _is_a_panel(people: Counted) -> bool:
    """A population that moves up and down between reports is that of the doctors who reported."""
    steps = np.diff(people.values)[np.diff(people.units) == 0]
    return bool(len(steps) and min((steps > 0).mean(), (steps < 0).mean()) > 0.2)
