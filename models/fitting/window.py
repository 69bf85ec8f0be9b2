"""Which days to fit: the user's window, the first wave, or the latest season."""

from datetime import date

import numpy as np

from marsad.data.arrays import Array
from marsad.data.diseases import FALLBACK
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import CUMULATIVE, Outbreak
from marsad.data.reports.periods import COARSE

MIN_DAYS = 7
MAX_DAYS = 4000
# An outbreak reported for no longer than this is taken as one wave.
_SHORT_OUTBREAK = 120
_LONGEST_RISE = 220
_LONGEST_WAVE = 300
_FEWEST_REPORTS = 12
# Days of reports beyond which an outbreak has seasons, and the latest matters most.
_SEASONS = 550


def choose_window(
    outbreak: Outbreak, start: date | None, end: date | None, *, all_waves: bool = False
) -> tuple[date, date]:
    """Fill in the open ends, and keep within the reports. Nothing after `end` is looked at."""
    if start and end and start > end:
        raise Refusal(
            "The window starts on {start}, after its end on {end}; swap them.", start=start, end=end
        )
    level = activity(outbreak.until(end) if end and end >= outbreak.start else outbreak)
    reported = np.flatnonzero(np.isfinite(level))
    if (start and start > outbreak.end) or (end and end < outbreak.start):
        raise Refusal(
            "{name} has reports from {first} to {last} only; choose a window within them.",
            name=outbreak.name,
            first=outbreak.start,
            last=outbreak.end,
        )
    lowest = max(outbreak.day_of(start), 0) if start else 0
    if not (level[lowest:] > 0).any():
        raise Refusal(
            "{name} reported no cases in this window, so there is nothing to fit. "
            "Choose other dates or another region.",
            name=outbreak.name,
        )
    new = np.nan_to_num(level[lowest : reported[-1] + 1]).clip(0)
    step = outbreak.report_step
    rise, fall = _first_wave(new)
    if all_waves:
        rise = max(min([rise, *_sustained(new)[:1]]), len(level) - MAX_DAYS + step)
    elif step >= COARSE or (len(new) > _SEASONS and not _is_covid(outbreak)):
        waves = _waves(new, max(step, 7))
        rise, fall = waves[0] if start else _latest_large(new, waves)
    first = lowest if start else lowest + rise
    last = min(len(level), outbreak.days) - 1 if end or all_waves else lowest + fall
    if step >= COARSE and not all_waves:
        # Enough reports for a simple model, and from one report to another.
        missing = max((_FEWEST_REPORTS - 1) * step - (last - first), 0)
        last = last if end else min(last + missing // (1 if start else 2), reported[-1])
        first = first if start else min(first, max(last - (_FEWEST_REPORTS - 1) * step - 3, 0))
        first = first if start else _next_report(outbreak, first)
    if not end:
        last = _next_report(outbreak, last)
    if last - first + 1 < MIN_DAYS:
        raise Refusal(
            "The window has {days} days of reports and a fit needs at least {least}; widen it.",
            days=last - first + 1,
            least=MIN_DAYS,
        )
    if last - first >= MAX_DAYS:
        raise Refusal("A window may span {limit:,} days at most; shorten it.", limit=MAX_DAYS)
    return outbreak.date_of(first), outbreak.date_of(last)


def activity(outbreak: Outbreak) -> Array:
    """New cases a day or, where there are none, the next best sign of how much illness there is."""
    for name in ("cases", "active", "hospitalised", "admissions", "deaths", "icu"):
        if outbreak.has(name):
            return outbreak.daily(name) if name in CUMULATIVE else outbreak.series[name]
    return np.full(outbreak.days, np.nan)


def moving_mean(values: Array, days: int) -> Array:
    """A centred mean over the reported days; NaN where there are none."""
    known, window = np.isfinite(values), np.ones(days)
    middle = slice(days // 2, days // 2 + len(values))
    sums = np.convolve(np.where(known, values, 0), window)[middle]
    counts = np.convolve(known, window)[middle]
    return np.divide(sums, counts, out=np.full(len(values), np.nan), where=counts > 0)


def _next_report(outbreak: Outbreak, day: int) -> int:
    """A window that ended between two reports would waste the days since the first."""
    reported = np.any([np.isfinite(values[day:]) for values in outbreak.series.values()], axis=0)
    return day + int(reported.argmax())


def _is_covid(outbreak: Outbreak) -> bool:
    """Its first wave is the only one that met no immunity."""
    return outbreak.disease in (None, FALLBACK)


def _waves(new: Array, step: int) -> list[tuple[int, int]]:
    """Each wave's first and last day, from trough to trough, without long quiet stretches."""
    smooth = moving_mean(moving_mean(new, max(3 * step // 2, 21) | 1), max(step, 21) | 1)
    # Changes within a few cases a report are chance.
    level = np.log(smooth + 3 / step + 0.01 * smooth.max())
    troughs, peaks, extreme = [0], list[int](), 0
    for day, value in enumerate(level):
        rising = len(troughs) > len(peaks)
        beyond = (value - level[extreme]) * (1 if rising else -1)
        if beyond > 0:
            extreme = day
        elif beyond < -np.log(1.6):
            (peaks if rising else troughs).append(extreme)
            extreme = day
    (peaks if len(troughs) > len(peaks) else troughs).append(extreme)
    waves = []
    for first, peak, last in zip(troughs, peaks, [*troughs[1:], len(new) - 1], strict=False):
        quiet = [smooth[end] + 0.03 * (smooth[peak] - smooth[end]) for end in (first, last)]
        first += int(np.flatnonzero(smooth[first : peak + 1] <= quiet[0]).max(initial=0))
        last = peak + int(np.argmax(smooth[peak : last + 1] <= quiet[1])) if peak < last else last
        ongoing = peak == peaks[-1] and len(new) - last <= 3 * step
        waves.append((max(first, peak - 2 * _LONGEST_RISE), len(new) - 1 if ongoing else last))
    # Reports that open on a decline hold the end of a wave, not a wave.
    return waves[1:] if len(waves) > 1 and peaks[0] <= step else waves


def _latest_large(new: Array, waves: list[tuple[int, int]]) -> tuple[int, int]:
    """The last wave with a fair share of the cases of the largest in the three years before it."""
    sizes = np.array([new[first : last + 1].sum() for first, last in waves])
    ends = np.array([last for _first, last in waves])
    large = [
        wave
        for wave, size in zip(waves, sizes, strict=True)
        if size >= max(0.25 * sizes[np.abs(ends - wave[1]) < 1100].max(), min(50, sizes.max()))
    ]
    return large[-1]


def _sustained(new: Array) -> list[int]:
    """The days with a case that begin a fortnight of at least twenty."""
    fortnight = np.convolve(new, np.ones(14))[13:]
    return np.flatnonzero((new > 0) & (fortnight >= 20)).tolist()


def _first_wave(new: Array) -> tuple[int, int]:
    """The first and last day of the first wave that is more than a trickle."""
    cases = np.flatnonzero(new > 0)
    if len(new) <= _SHORT_OUTBREAK:
        return min(int(cases[0]), max(len(new) - MIN_DAYS, 0)), len(new) - 1
    smooth = moving_mean(moving_mean(new, 15), 7)
    highest = np.maximum.accumulate(smooth)
    notable = highest >= min(8.0, 0.25 * smooth.max())
    # A wave is past its peak once it has halved or, where that takes too long, has clearly dipped.
    for share in (0.5, 0.8):
        fallen = np.flatnonzero(notable & (smooth < share * highest))
        over = fallen[0] if len(fallen) else len(new) - 1
        peak = int(smooth[: over + 1].argmax())
        if peak - notable.argmax() < _LONGEST_RISE:
            break
    quiet = np.flatnonzero(smooth[:peak] < 0.02 * smooth[peak])
    rise = max(quiet[-1] + 1 if len(quiet) else 0, peak - _LONGEST_RISE)
    rise = int(cases[min(np.searchsorted(cases, rise), len(cases) - 1)])
    tail = smooth[over:]
    lowest = np.minimum.accumulate(tail)
    done = np.flatnonzero((tail < 0.15 * smooth[peak]) | (tail > lowest + 0.08 * smooth[peak]))
    fall = over + (tail[: done[0] + 1].argmin() if len(done) else len(tail) - 1)
    last = min(max(min(int(fall), rise + _LONGEST_WAVE), rise + 27), len(new) - 1)
    return min(rise, last - 27), last
