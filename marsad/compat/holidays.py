"""What release 8ae2642 knew of holidays, which the calendar and the flags now hold."""

from marsad.data.reports.calendar import LUNAR_WEEKS, SOLAR_WEEKS, Calendar, calendar_of
from marsad.data.reports.screening import holiday_dips

__all__ = ["LUNAR_WEEKS", "SOLAR_WEEKS", "Calendar", "calendar_of", "holiday_dips"]
