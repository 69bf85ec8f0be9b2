"""What the Transmission page's link holds."""

from typing import Literal

from pydantic import Field

from marsad.components.links import View
from marsad.models.analysis.sensitivity import SAMPLES
from marsad.models.analysis.surface import Quantity
from marsad.models.fitting.request import Day
from marsad.models.situation.rt import MAX_WINDOW, WINDOW


class TransmissionView(View):
    x: str = Field(default="", max_length=40)
    y: str = Field(default="", max_length=40)
    quantity: Quantity = "r0"
    span: Literal["whole", "near"] = "whole"
    style: Literal["heatmap", "contours"] = "heatmap"
    prcc: Quantity = "r0"
    spread: float = Field(default=10, ge=1, le=90)
    samples: int = Field(default=SAMPLES, ge=100, le=20_000)
    # The last day of Rt from the cases; by default, the fitting window's.
    as_of: Day | None = None
    rt_window: int = Field(default=WINDOW, ge=1, le=MAX_WINDOW)
    rt_span: Literal["window", "all"] = "window"
    growth_from: Day | None = None
    growth_to: Day | None = None
