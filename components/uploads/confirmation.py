"""The last step before a file is kept, as counts or as policy data."""

import dash_mantine_components as dmc
from dash import html

from marsad.components import controls
from marsad.components.disease_panel import disease_options
from marsad.components.layout import (
    Children,
    card,
    muted,
    row,
)
from marsad.components.translations import _
from marsad.components.uploads import review
from marsad.components.uploads.draft import (
    DataView,
)
from marsad.components.uploads.lists import action_button
from marsad.data import store
from marsad.data.reader.result import Reading
from marsad.data.reports.outbreak import Outbreak

NAME_FIELD, PEOPLE_FIELD = controls.field("name"), controls.field("people")
KEEPING = "keeping"


def policy_card(view: DataView, reading: Reading, discard: Children) -> Children:
    indicators = sorted(
        {code for policy in reading.policies.values() for code in policy.indicators}
    )
    return card(
        _("Policy data"),
        html.P(
            _(
                "This is the Oxford tracker's layout. Countries: {count}. Indicators: "
                "{indicators}. Once kept, it replaces those countries' built-in measures for you.",
                count=len(reading.policies),
                indicators=indicators,
            )
        ),
        row(action_button(_("Keep as policy data"), "policies", kind="primary"), discard),
        *(
            [
                muted(_("To read its case counts instead, choose a place.")),
                review.what_to_read(view, reading),
            ]
            if reading.outbreak
            else []
        ),
    )


def confirmation(
    view: DataView, outbreak: Outbreak, discard: Children, *, of_several: bool = False
) -> Children:
    """A file `of_several` diseases names them itself."""
    name = dmc.TextInput(
        id=NAME_FIELD,
        label=_("Name"),
        value=view.name or outbreak.name,
        debounce=True,
        inputProps={"maxLength": store.MAX_NAME_LENGTH, "dir": "auto"},
        className="wide",
    )
    people = controls.number(
        "people",
        _("Population"),
        view.people or outbreak.population,
        thousandSeparator=",",
        allowNegative=False,
        allowDecimal=False,
        className="wide",
    )
    disease = controls.select(
        "illness",
        _("Disease"),
        view.illness or outbreak.disease,
        disease_options(),
        placeholder=_("Choose the disease"),
        className="wide",
    )
    keep = html.Button(_("Add to my data"), id="keep-outbreak", className="button primary")
    boxes = row(name, None if of_several else disease, people, keep, discard)
    return html.Div(
        [
            boxes,
            html.P(
                _("Reading every place, and saving…"), id=KEEPING, className="muted", hidden=True
            ),
        ],
        className="confirm",
    )
