"""Countries' populations, as far as the installed data have them."""

from marsad.data.reports.outbreak import Outbreak
from marsad.data.sources.archive_file import installed_archive
from marsad.data.sources.bundled import bundled_countries
from marsad.data.sources.jhu import Place


def country_population(country_code: str) -> float | None:
    """JHU's population for an alpha-3 code."""
    archive = installed_archive()
    places: list[Place | Outbreak] = [*(archive.counts.places if archive else ())]
    places += bundled_countries().values()
    return next((place.population for place in places if place.country_code == country_code), None)
