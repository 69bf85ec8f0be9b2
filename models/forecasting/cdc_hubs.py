"""Forecasts as a round's submission to CDC's influenza, COVID-19 and RSV hubs."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import date, timedelta

from marsad.data.messages import Refusal
from marsad.data.reports.calendar import SATURDAY, saturday_until
from marsad.models.forecasting.forecast import Forecast
from marsad.models.forecasting.hub import COLUMNS
from marsad.models.forecasting.scoring import LEVELS

TARGETS = {
    "influenza": "wk inc flu hosp",
    "covid-19": "wk inc covid hosp",
    "rsv": "wk inc rsv hosp",
}
_MODEL_ID = re.compile(r"[A-Za-z0-9_]+-[A-Za-z0-9_]+")
_HORIZONS = range(4)
# The federal (FIPS) code, postal code and name of each place that the hubs take.
_PLACES = """
01 AL Alabama, 02 AK Alaska, 04 AZ Arizona, 05 AR Arkansas, 06 CA California, 08 CO Colorado,
09 CT Connecticut, 10 DE Delaware, 11 DC District of Columbia, 12 FL Florida, 13 GA Georgia,
15 HI Hawaii, 16 ID Idaho, 17 IL Illinois, 18 IN Indiana, 19 IA Iowa, 20 KS Kansas,
21 KY Kentucky, 22 LA Louisiana, 23 ME Maine, 24 MD Maryland, 25 MA Massachusetts,
26 MI Michigan, 27 MN Minnesota, 28 MS Mississippi, 29 MO Missouri, 30 MT Montana,
31 NE Nebraska, 32 NV Nevada, 33 NH New Hampshire, 34 NJ New Jersey, 35 NM New Mexico,
36 NY New York, 37 NC North Carolina, 38 ND North Dakota, 39 OH Ohio, 40 OK Oklahoma,
41 OR Oregon, 42 PA Pennsylvania, 44 RI Rhode Island, 45 SC South Carolina,
46 SD South Dakota, 47 TN Tennessee, 48 TX Texas, 49 UT Utah, 50 VT Vermont, 51 VA Virginia,
53 WA Washington, 54 WV West Virginia, 55 WI Wisconsin, 56 WY Wyoming, 72 PR Puerto Rico,
US USA United States
"""
_CODES = {
    name.lower(): place.split()[0]
    for place in _PLACES.split(",")
    for name in place.strip().split(maxsplit=2)
}


def code_of(place: str) -> str | None:
    return _CODES.get(place.strip().lower().zfill(2))


def submission(
    hub: str, model_id: str, forecasts: Sequence[Forecast], submitted: date | None = None
) -> tuple[str, str]:
    """The file's name and text, for the round that follows `submitted` or else the reports."""
    if not _MODEL_ID.fullmatch(model_id):
        raise Refusal("A model id is TEAM-MODEL, each of letters, digits and underscores.")
    last = submitted or max(made.reference_date for made in forecasts)
    reference, text = saturday_until(last) + timedelta(weeks=1), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for made in forecasts:
        code = _checked_code(made, reference)
        outlook = made.outlooks.get("admissions") or next(iter(made.outlooks.values()))
        for end, values in zip(made.week_ends, outlook.quantiles.tolist(), strict=True):
            if (horizon := (end - reference).days // 7) in _HORIZONS:
                task = (reference, TARGETS[hub], horizon, end, code, "quantile")
                pairs = zip(LEVELS, values, strict=True)
                writer.writerows((*task, f"{level:g}", round(value)) for level, value in pairs)
    return f"{reference}-{model_id}.csv", text.getvalue()


def _checked_code(made: Forecast, reference: date) -> str:
    if (code := code_of(made.name)) is None:
        raise Refusal("CDC's hubs take the US and its states, and not {name}.", name=made.name)
    weekly = made.reference_date.weekday() == SATURDAY and not made.monthly
    if not weekly or made.week_ends[-1] < reference:
        raise Refusal(
            "The round of {round} needs recent weeks that end on Saturday, and the last week of "
            "{name} ends on {day}.",
            round=reference,
            name=made.name,
            day=made.reference_date,
        )
    return code
