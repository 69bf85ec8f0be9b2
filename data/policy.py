"""A government's measures over time, as the Oxford tracker (OxCGRT) codes them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from marsad.data.series import Array


@dataclass(frozen=True, eq=False)
class Policy:
    """Daily levels from `start`; NaN where the tracker has no value.

    `indicators` is keyed by code ("C1", "H6"); `indices` by "stringency", "government_response",
    "containment_health" and "economic_support", each from 0 to 100.
    """

    start: date
    indicators: Mapping[str, Array]
    indices: Mapping[str, Array]
    source: str = ""
