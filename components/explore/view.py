"""What the Explore page shows."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from marsad.components.explore.figures import Display, usual_counts
from marsad.components.lessons.classroom import Presentable
from marsad.models.analysis.milestones import MAX_HORIZON
from marsad.models.catalog import load_model
from marsad.models.fitting.fit import fit_model

Tab = Literal["checks", "compartments", "values", "model"]


class ExploreView(Presentable):
    without_data: ClassVar[dict[str, Any]] = {"sandbox": True, "model": "seir"}

    counts: Literal["cumulative", "daily"] | None = None
    scale: Literal["linear", "log"] = "linear"
    per: Literal["count", "100k"] = "count"
    horizon: int | None = Field(default=None, ge=1, le=MAX_HORIZON)
    ending: float | None = Field(default=None, gt=0, le=1e10)
    tab: Tab | None = None
    profile: str = Field(default="", max_length=40)
    # Without data: R0, an intervention's cut in per cent, first day and length, and what is drawn.
    sandbox: bool = False
    r0: float | None = Field(default=None, ge=0, le=1e9)
    cut: float = Field(default=50, ge=0, le=100)
    day: float = Field(default=40, ge=0, le=MAX_HORIZON)
    length: float = Field(default=120, ge=0, le=MAX_HORIZON)
    shows: Literal["ill", "everyone"] = "ill"

    @property
    def open_tab(self) -> Tab:
        if self.tab == "compartments" and not load_model(self.model).compartments:
            return "checks"
        return self.tab or ("values" if self.profile else "checks")

    @property
    def display(self) -> Display:
        counts = self.counts or usual_counts(fit_model(self).setup)
        return Display(counts, self.scale, self.per == "100k")
