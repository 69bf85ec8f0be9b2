"""The six lessons, in the order in which they are taught."""

from marsad.components.lessons import flatten, forecasts, herd, hidden, school, threshold

LESSONS = {
    "threshold": threshold.LESSON,
    "flatten": flatten.LESSON,
    "herd": herd.LESSON,
    "hidden": hidden.LESSON,
    "school": school.LESSON,
    "forecasts": forecasts.LESSON,
}
