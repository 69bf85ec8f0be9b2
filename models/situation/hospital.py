"""How cases become occupied beds: from the reports, else the user's figures, else the disease's.

A share of each day's cases is admitted, to a ward or to ICU, and stays are exponential.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from marsad.data.arrays import Array
from marsad.data.diseases import disease_of
from marsad.data.reports.outbreak import Outbreak

Basis = Literal["user", "reports", "disease", "placeholder"]
KEYS = ("admitted", "icu_share", "ward_stay", "icu_stay")
# They only keep the equations running. Nothing that rests on one is shown.
_PLACEHOLDERS = {"admitted": 5.0, "icu_share": 30.0, "ward_stay": 8.0, "icu_stay": 10.0}
_STAY_DAYS, _SHARE_DAYS, _STALE_DAYS = 56, 7, 14
_STAYS = np.geomspace(2, 21, 25)
_FEWEST_CASES = 20


@dataclass(frozen=True)
class Demand:
    """`admitted` and `icu_share` are per cent, and stays are days."""

    admitted: float
    icu_share: float
    ward_stay: float
    icu_stay: float
    # For each of KEYS.
    basis: tuple[Basis, ...]
    # The reported people in hospital, ICU included, and in ICU on the last day.
    beds: float | None = None
    icu: float | None = None

    def basis_of(self, key: str) -> Basis:
        return self.basis[KEYS.index(key)]

    def missing(self, series: str, *, own_beds: bool = False) -> list[str]:
        """The figures that "beds" or "icu" would need, and that nobody has given."""
        needs = (
            ["admitted", "ward_stay"] if series == "beds" else ["admitted", "icu_share", "icu_stay"]
        )
        if own_beds:
            needs = ["icu_share"] * (series == "icu")
        elif series == "icu" and self.basis_of("icu_share") == "reports":
            needs = []
        return [key for key in needs if self.basis_of(key) == "placeholder"]

    def occupied(self, past_cases: Array) -> tuple[Array, Array]:
        """Ward and ICU patients after these cases a day; the reported ones where there are any."""
        entering = self.admitted / 100 * np.array([100 - self.icu_share, self.icu_share]) / 100
        ward, icu = (
            share * staying(past_cases, stay)
            for share, stay in zip(entering, (self.ward_stay, self.icu_stay), strict=True)
        )
        if self.icu is not None:
            icu = np.full_like(icu, self.icu)
        elif self.beds is not None:
            icu = self.beds * icu / np.maximum(ward + icu, 1e-9)
        return (ward if self.beds is None else (self.beds - icu).clip(0)), icu


def staying(daily: Array, stay: float) -> Array:
    """How many of those who arrived on each day are still there after the last."""
    ago = np.arange(daily.shape[-1])[::-1]
    return daily @ (stay * (1 - np.exp(-1 / stay)) * np.exp(-ago / stay))


def demand_of(known: Outbreak, given: Mapping[str, float | None]) -> Demand:
    """`known` ends on the day that demand starts from; `given` holds the user's figures."""
    disease = disease_of(known)
    figures: dict[str, tuple[float, Basis]] = {
        k: (v, "placeholder") for k, v in _PLACEHOLDERS.items()
    }
    own = {key: known.given_figures[key] for key in KEYS if key in known.given_figures}
    own |= {key: value for key in KEYS if (value := given.get(key)) is not None}
    # An assumed disease is a placeholder too, and so are the shares of a variant that is gone.
    published = KEYS[2:] if disease.outdated_on(known.end) else KEYS
    for key in published if disease.stated else ():
        if (value := disease.value(key)) is not None:
            figures[key] = value, "disease"
    figures |= {key: (value, "user") for key, value in own.items()}
    beds, icu = _level(known, "hospitalised"), _level(known, "icu")
    figures |= _from_reports(known, beds, icu, figures)
    if figures["icu_share"][1] == "placeholder" or figures["icu_stay"][1] == "placeholder":
        # With one stay for all, the unknown split leaves the total of beds alone.
        figures["icu_stay"] = figures["ward_stay"][0], figures["icu_stay"][1]
    admitted, icu_share, ward_stay, icu_stay = (float(figures[key][0]) for key in KEYS)
    start = [None if level is None else float(level[-1]) for level in (beds, icu)]
    basis = tuple(figures[key][1] for key in KEYS)
    return Demand(admitted, icu_share, ward_stay, icu_stay, basis, *start)


def _level(known: Outbreak, name: str) -> Array | None:
    """A value for each of the last days, if the series is reported up to about the last."""
    days = np.flatnonzero(np.isfinite(known.series.get(name, np.empty(0))))
    if not len(days) or known.days - days[-1] > _STALE_DAYS:
        return None
    shown = np.arange(max(known.days - _STAY_DAYS - 1, days[0]), known.days)
    return np.interp(shown, days, known.series[name][days])


def _recent(known: Outbreak, name: str) -> Array | None:
    if not known.has(name):
        return None
    daily = known.daily(name)[-_STAY_DAYS:]
    days = np.flatnonzero(np.isfinite(daily))
    if not len(days) or len(daily) - days[-1] > _STALE_DAYS:
        return None
    return np.interp(np.arange(len(daily)), days, daily[days]).clip(0)


def _from_reports(
    known: Outbreak,
    beds: Array | None,
    icu: Array | None,
    figures: Mapping[str, tuple[float, Basis]],
) -> dict[str, tuple[float, Basis]]:
    """What the last weeks tell of the figures that the user has not given."""
    cases, admissions = _recent(known, "cases"), _recent(known, "admissions")
    if cases is None or cases[-4 * _SHARE_DAYS :].sum() < _FEWEST_CASES:
        return {}
    # Small counts need longer to give a share.
    days = _SHARE_DAYS * next((n for n in (1, 2) if cases[-n * _SHARE_DAYS :].sum() > 2000), 4)
    found: dict[str, float] = {}

    def stream(level: Array, key: str, inflow: Array | None = None) -> float:
        """The share of cases that keeps these beds filled; also settles their stay."""
        stay, basis = figures[key]
        if basis != "user":
            stay = found[key] = _stay(level, cases, stay, inflow)
        span = min(days, len(level) - 1)
        entered = level[-1] - level[-1 - span] + np.trapezoid(level[-1 - span :]) / stay
        return 100 * max(entered, 0) / max(cases[-span:].sum(), 1)

    beds, icu = (
        level if level is not None and len(level) > _SHARE_DAYS else None for level in (beds, icu)
    )
    in_icu = None if icu is None else stream(icu, "icu_stay")
    if beds is not None and icu is not None and in_icu is not None:
        both = min(len(beds), len(icu))
        inflow = None if admissions is None else (admissions - in_icu / 100 * cases).clip(0)
        found["admitted"] = in_icu + stream(
            (beds[-both:] - icu[-both:]).clip(0), "ward_stay", inflow
        )
    elif beds is not None:
        found["admitted"] = stream(beds, "ward_stay", admissions)
        if "ward_stay" in found and figures["icu_stay"][1] == "disease":
            found["icu_stay"] = found["ward_stay"]
    elif admissions is not None:
        found["admitted"] = 100 * admissions[-days:].sum() / max(cases[-days:].sum(), 1)
    found = {key: value for key, value in found.items() if figures[key][1] != "user"}
    result: dict[str, tuple[float, Basis]] = {
        key: (value, "reports") for key, value in found.items()
    }
    if in_icu is not None and figures["icu_share"][1] != "user":
        admitted, basis = result.get("admitted", figures["admitted"])
        if admitted < in_icu and basis != "user":
            result["admitted"] = (admitted := in_icu), basis
        result["icu_share"] = min(100 * in_icu / max(admitted, 1e-9), 100), "reports"
    return result


def _stay(level: Array, cases: Array, usual: float, inflow: Array | None) -> float:
    """The stay that best carries each week's level to the next, drawn towards the usual one."""
    days = min(len(level) - 1, len(cases)) // 7 * 7
    change = np.diff(level[-days - 1 :: 7])
    occupied = (level[-days:] + level[-days - 1 : -1]).reshape(-1, 7).sum(axis=1) / 2
    if inflow is not None:
        left = inflow[-days:][-28:].sum() - change[-4:].sum()
        return float(np.clip(occupied[-4:].sum() / max(left, 1e-9), _STAYS[0], _STAYS[-1]))
    # The share admitted may drift, but should not jump from week to week.
    entered = change + occupied / _STAYS[:, None]
    shares = np.log((entered.clip(0) + 3) / (cases[-days:].reshape(-1, 7).sum(axis=1) + 3))
    jumps = np.diff(shares) ** 2 / (0.15**2 + 2 / (entered[:, 1:].clip(0) + 3))
    return float(_STAYS[(jumps.sum(axis=1) + (np.log(_STAYS / usual) / 0.4) ** 2).argmin()])
