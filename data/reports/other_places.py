"""How a file's other places moved, as one series that a forecast of one place can read."""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]


def common_course(places: Values) -> Values:
    """The running sum of the mean change in log count, among places that reported both weeks.

    `places` has a row for each place and a column for each week. No value uses a later week.
    """
    means = np.nancumsum(places, axis=1) / np.maximum(np.isfinite(places).cumsum(axis=1), 1)
    offset = 1 + 0.02 * means[:, 1:]
    changes = np.log((places[:, 1:] + offset) / (places[:, :-1] + offset)).clip(-1.2, 1.2)
    weights = np.nan_to_num(1 - 20 / (places[:, 1:] + places[:, :-1] + 20))
    mean = np.nansum(weights * changes, axis=0) / (weights.sum(axis=0) + 0.3)
    return np.where(np.isfinite(places).any(axis=0), np.r_[0, mean.cumsum()], np.nan)


def daily_course(new: Values) -> Values:
    """The same for the seven days to each day, from new counts by place and day of the report.

    Only values whole weeks apart can be compared.
    """
    padded = np.pad(new, ((0, 0), (7, 0)), constant_values=np.nan)
    totals, reports = np.nancumsum(padded, axis=1), np.isfinite(padded).cumsum(axis=1)
    weekly = np.where(reports[:, 7:] > reports[:, :-7], totals[:, 7:] - totals[:, :-7], np.nan)
    course = np.empty(new.shape[1])
    for first in range(min(7, len(course))):
        course[first::7] = common_course(weekly[:, first::7].clip(0))
    return course
