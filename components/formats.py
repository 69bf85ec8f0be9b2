"""Numbers, days and names as people read them, rounded to what is known."""

import math
from datetime import date

from marsad.components.translations import _, format_date, language
from marsad.data.reports.outbreak import SERIES_LABELS, UNDATED_START, Outbreak


def rounded(value: float, digits: int = 3) -> str:
    """A number to `digits` significant figures, with thousands marked: 187,842 is 188,000."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    value = float(f"{value:.{digits}g}")
    if value and not 1e-6 <= abs(value) < 1e13:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value) or 1)), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def people(value: float, digits: int = 3) -> str:
    """A modelled number of people: whole, and no more exact than `digits` figures."""
    return rounded(round(value) if math.isfinite(value) else value, digits)


def day_label(outbreak: Outbreak, day: date) -> str:
    """A date, or a day number where the reports have no dates."""
    if outbreak.dated:
        return format_date(day)
    return _("day {number}", number=(day - UNDATED_START).days + 1)


def month_label(day: date) -> str:
    return format_date(day, "MMMM y")


def place_name(name: str, country_code: str | None = None) -> str:
    if country_code and language() != "en":
        from marsad.data.countries import localised_country

        return localised_country(country_code, language()) or name
    return _(name)


def country_options() -> dict[str, str]:
    """Every country's name by its three-letter code, in the order of the names."""
    from marsad.data.countries import all_countries, localised_country

    names = {
        code: place_name(localised_country(code, "en") or code, code) for code in all_countries()
    }
    return dict(sorted(names.items(), key=lambda pair: pair[1]))


def series_label(name: str) -> str:
    return _("New cases") if name == "new_cases" else _(SERIES_LABELS[name])
