"""The names by which release fa33165 asked for the present growth."""

from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.models.situation.growth_rate import Interval
from marsad.models.situation.present import situation
from marsad.models.situation.reporting import comes_in_batches

__all__ = ["comes_in_batches", "recent_growth"]


def recent_growth(outbreak: Outbreak) -> Interval:
    """The situation's growth rate per day, with its 95% interval."""
    found = situation(outbreak, outbreak.end)
    if found.growth is None:
        raise Refusal(found.warnings[-1])
    return found.growth
