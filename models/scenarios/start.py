"""From settings to the origin that their scenarios set out from."""

from dataclasses import replace

from marsad.data.regions import load_region
from marsad.data.reports.outbreak import Outbreak
from marsad.data.reports.screening import all_in_until
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Estimate
from marsad.models.runtime.cache import cached
from marsad.models.scenarios.course import on_course
from marsad.models.scenarios.origin import Origin, forecast_for, from_fit
from marsad.models.scenarios.settings import Settings
from marsad.models.situation.present import situation


def starting_origin(
    settings: Settings, fit: Fit, draws: Estimate | None = None, outbreak: Outbreak | None = None
) -> Origin:
    """`fit` is `scenario_fit(settings, outbreak)`. It is put on the forecast's course if asked."""
    origin = from_fit(fit, draws)
    if settings.baseline != "forecast":
        return origin
    outbreak = settings.applied_to(outbreak or load_region(settings.region))
    made = forecast_for(outbreak, settings)
    if made is None or made.base != origin.day:
        return origin
    found = situation(outbreak, settings.end)
    origin, growth = replace(origin, complete_until=all_in_until(found.known)), found.growth
    key = (origin.key, made.outlooks["cases"].rolling.tolist(), growth)
    return cached("course", key, lambda: on_course(origin, made, growth))
