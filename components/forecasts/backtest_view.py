"""What the Backtest page's link holds, and the plan that follows from it."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, StringConstraints

from marsad.components.links import View, outbreak_of
from marsad.data.regions import load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.models.catalog import catalog_ids
from marsad.models.fitting.request import Day
from marsad.models.forecasting.backtest import (
    PAPER_MODELS,
    Plan,
)
from marsad.models.forecasting.scoring import HORIZONS

MOST_REGIONS, MOST_TASKS = 40, 3000
Key = Annotated[str, StringConstraints(max_length=200)]


_USUAL_HORIZON = 2


class BacktestView(View):
    fits_model: ClassVar[bool] = False
    also: tuple[Key, ...] = Field(default=(), max_length=MOST_REGIONS)
    first: Day | None = None
    last: Day | None = None
    every: int = Field(default=1, ge=1, le=52)
    # Catalog models to fit, or "none"; by default the papers'.
    fitted: tuple[Key, ...] = Field(default=(), max_length=30)
    fit_dates: int | None = Field(default=None, ge=1, le=200)
    target: Literal["cases", "deaths", "admissions"] = "cases"
    horizon: int | None = Field(default=None, ge=1, le=HORIZONS)
    # Older links hold the horizon here. A larger number is Scenarios' days, on its way through.
    ahead: int = Field(default=_USUAL_HORIZON, ge=1)
    scale: Literal["linear", "log"] = "linear"

    @property
    def shown_horizon(self) -> int:
        return self.horizon or (self.ahead if self.ahead <= HORIZONS else _USUAL_HORIZON)

    @property
    def plan(self) -> Plan:
        models = tuple(name for name in catalog_ids() if name in (self.fitted or PAPER_MODELS))
        return Plan(self.first, self.last, self.every, models, self.fit_dates)

    @property
    def outbreaks(self) -> list[Outbreak]:
        main = outbreak_of(self)
        others = {other.name: other for other in map(load_region, self.also)}
        return [main, *(other for name, other in others.items() if name != main.name)]

    @property
    def job_key(self) -> str:
        return repr(("backtest", [outbreak.fingerprint for outbreak in self.outbreaks], self.plan))
