"""What the Compare page's link holds, and the labels that both of its halves use."""

from typing import Annotated, Literal

from dash import html
from pydantic import Field, StringConstraints

from marsad.components.links import View
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.catalog import catalog_ids, load_model

MAX_REGIONS = 8
Key = Annotated[str, StringConstraints(min_length=1, max_length=200)]


class CompareView(View):
    # Catalog ids. They are compared with the current model.
    models: tuple[Key, ...] = Field(default=(), max_length=20)
    score: Literal["cases", "deaths", "active", "hospitalised"] | None = None
    holdout: int | None = Field(default=None, ge=1, le=365)
    regions: tuple[Key, ...] = Field(default=(), max_length=MAX_REGIONS)
    show: Literal["cases", "deaths"] = "cases"
    counts: Literal["cumulative", "daily"] = "daily"
    per: Literal["count", "100k"] = "100k"
    align: Literal["date", "100th"] = "date"
    scale: Literal["linear", "log"] = "linear"


NEW_LABELS = {"cases": N_("New cases a day"), "deaths": N_("Deaths a day")}


def model_name(reference: str) -> str:
    name = load_model(reference).name
    return _(name) if reference in catalog_ids() else _("{model} (yours)", model=name)


def swatch_link(name: str, colour: str, href: str) -> html.A:
    swatch = html.Span(className="compare-swatch", style={"background": colour})
    return html.A([swatch, name], href=href, className="route")


# After this many seconds of fitting, what is ready is drawn and the rest follows.
PATIENCE = 1.0
