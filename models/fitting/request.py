"""What to fit. The same frozen value is the link, the cache key and a command's arguments."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
)

from marsad.data.diseases import disease_ids, known_id, with_disease
from marsad.data.messages import Message, Refusal
from marsad.data.reports.outbreak import UNDATED_START, Outbreak
from marsad.data.validation import cause_of
from marsad.models.engine.declaration import MAX_PARAMETERS, Name, Observable


def _day_number(value: object) -> object:
    """Where reports have no dates, a link names a day by its number."""
    if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 6:
        return UNDATED_START + timedelta(days=int(value) - 1)
    return value


def _range(value: object) -> object:
    """Typed as 0.1:0.5 or, as people also write it, 0.1-0.5."""
    return re.split(r":|(?<=\d)\s*[-–]", value, maxsplit=1) if isinstance(value, str) else value


def _disease(name: str) -> str:
    try:
        return known_id(name)
    except Refusal:
        raise ValueError(Message("use one of: {known}", known=disease_ids())) from None


# The fields that describe the disease; they belong to a data set and not to a model.
DISEASE_KEYS = ("disease", "si_mean", "si_sd", "assume")
Range = Annotated[tuple[float, float], BeforeValidator(_range)]
Day = Annotated[date, Field(ge=date(1000, 1, 1), le=date(3000, 1, 1)), BeforeValidator(_day_number)]
Numbers = Annotated[dict[Name, float], Field(max_length=MAX_PARAMETERS)]
Knot = tuple[Annotated[int, Field(ge=0, le=5000)], Annotated[float, Field(ge=0, le=2)] | None]
Control = Literal[
    "effective", "composite", "none",
    "stringency", "government_response", "containment_health", "economic_support",
]  # fmt: skip


class Request(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True
    )

    region: str = Field(default="Egypt", min_length=1, max_length=200)
    # A catalog id, or a user's model packed by `catalog.pack_model`.
    model: str = Field(default="seiqrdp", min_length=1, max_length=60_000)
    # The fitting window, both days included; by default the first wave.
    start: Day | None = Field(default=None, alias="from")
    end: Day | None = Field(default=None, alias="to")
    population: float | None = Field(default=None, ge=2, le=2e10)
    noise: Literal["negative-binomial", "least-squares"] = "negative-binomial"
    method: Literal["gradient", "nelder-mead", "latin-hypercube"] = "gradient"
    # The series to fit; by default all that both the model and the reports have.
    series: tuple[Observable, ...] = Field(default=(), max_length=6)
    # Series to compare with an expression of one's own, as in {"new_cases": "Is"}.
    match: dict[Observable, Annotated[str, StringConstraints(max_length=200)]] = {}
    fixed: Numbers = Field(default={}, alias="fix")
    # Bounding a parameter that the model holds at its default frees it.
    bounds: dict[Name, Range] = Field(default={}, max_length=MAX_PARAMETERS)
    # For a model with a control index: where it comes from, and the effective index's knots as
    # (day of the window, value). A knot without a value is fitted.
    control: Control = "effective"
    knots: tuple[Knot, ...] = Field(default=(), max_length=40)
    # The disease, by default the data set's; and the user's own figures for it.
    disease: Annotated[str, AfterValidator(_disease)] | None = None
    si_mean: float | None = Field(default=None, gt=1, le=100)
    si_sd: float | None = Field(default=None, ge=0.01, le=100)
    assume: Numbers = Field(default={})
    # True lets the fit leave the disease's periods, as the papers' least squares always may.
    free: bool = False

    def __hash__(self) -> int:
        return hash(self.model_dump_json())

    @classmethod
    def checked(cls, fields: Mapping[str, Any]) -> Self:
        """The request, or a refusal that names the field at fault."""
        try:
            return cls.model_validate(fields)
        except ValidationError as invalid:
            problem = invalid.errors()[0]
            raise Refusal(
                "`{key}` is not valid: {cause}.",
                key=".".join(map(str, problem["loc"]))[:80],
                cause=cause_of(problem),
            ) from None

    def but(self, **changes: Any) -> Self:
        return self.checked({key: getattr(self, key) for key in self.model_fields_set} | changes)

    def applied_to(self, outbreak: Outbreak) -> Outbreak:
        """The outbreak with the disease and the figures that this request gives."""
        interval = {key: getattr(self, key) for key in ("si_mean", "si_sd") if getattr(self, key)}
        return with_disease(outbreak, self.disease, self.assume | interval)

    def for_fit(self) -> "Request":
        """Only what a fit depends on, without the fields that a page's view adds."""
        return Request.model_construct(**{key: getattr(self, key) for key in Request.model_fields})
