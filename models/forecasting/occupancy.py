"""People in hospital and in ICU for the next four weeks, where the reports count them."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from marsad.data.arrays import Array
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting.forecast import Forecast
from marsad.models.forecasting.scoring import LEVELS, MEDIAN
from marsad.models.situation.hospital import demand_of, staying
from marsad.models.situation.nowcast import completed

# The share admitted drifts: the SD of its logarithm over the coming weeks.
SHARE_DOUBT = 0.25


class Occupancy(NamedTuple):
    # The last day of each week ahead; and by series, a row a day and a column a quantile.
    days: list[date]
    quantiles: dict[str, Array]


def occupancy(outbreak: Outbreak, made: Forecast) -> Occupancy:
    """The reported levels, carried on by the forecast cases or admissions and the recent stays."""
    known = completed(outbreak.as_of(made.base)).until(made.base)
    source = next((name for name in ("cases", "admissions") if name in made.outlooks), None)
    if source == "admissions":
        # Without cases, the admissions themselves fill the beds.
        known = replace(known, series={**known.series, "cases": known.series[source]})
    demand = demand_of(known, {})
    if source is None or made.monthly or (demand.beds is None and demand.icu is None):
        return Occupancy(made.week_ends, {})
    logs = np.log(made.outlooks[source].rolling + 1e-9)
    spread = np.hypot(logs - logs[:, [MEDIAN]], SHARE_DOUBT * ndtri(LEVELS)) * np.sign(LEVELS - 0.5)
    daily = np.repeat(np.exp(logs[:, [MEDIAN]] + spread).T / 7, 7, axis=1)
    start = demand.occupied(np.nan_to_num(known.daily("cases")).clip(0)[None])
    shares = demand.admitted * np.array([100 - demand.icu_share, demand.icu_share]) / 1e4
    ahead = [(day - made.base).days for day in made.week_ends]
    ward, icu = (
        np.array(
            [now * np.exp(-days / stay) + share * staying(daily[:, :days], stay) for days in ahead]
        )
        for now, share, stay in zip(start, shares, (demand.ward_stay, demand.icu_stay), strict=True)
    )
    found = {"hospitalised": (ward + icu, demand.beds, "beds"), "icu": (icu, demand.icu, "icu")}
    return Occupancy(
        made.week_ends,
        {
            name: values
            for name, (values, now, kind) in found.items()
            if now is not None and not demand.missing(kind)
        },
    )
