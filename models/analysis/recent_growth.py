"""How fast cases are growing now, judged against how much the reports scatter."""

import numpy as np
from scipy.special import ndtri, softmax, stdtrit

from marsad.data.series import Outbreak
from marsad.models.analysis.growth_rate import Interval, growth_rate
from marsad.models.analysis.incidence import daily_incidence

RECENT_DAYS = 14


def recent_growth(outbreak: Outbreak) -> Interval:
    """The growth rate per day of the last two weeks, with a quasi-Poisson 95% interval.

    Reports scatter far more than Poisson counts, whose interval would find growth everywhere.
    """
    counts = daily_incidence(outbreak).counts[-RECENT_DAYS:]
    rate = growth_rate(counts)
    expected = counts.sum() * softmax(rate.value * np.arange(len(counts)))
    spare = max(len(counts) - 2, 1)
    dispersion = max(float(((counts - expected) ** 2 / expected.clip(1e-9)).sum()) / spare, 1)
    widening = float(np.sqrt(dispersion) * stdtrit(spare, 0.975) / ndtri(0.975))
    return Interval(*(rate.value + widening * (end - rate.value) for end in rate))
