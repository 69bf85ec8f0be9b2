"""The reports that ship with Marsad, so that it is useful offline. Credits are in SOURCES.md."""

import csv
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from marsad.data.arrays import Array
from marsad.data.messages import N_, Message
from marsad.data.policy import Policy
from marsad.data.reports.outbreak import UNDATED_START, Outbreak

_FOLDER = Path(__file__).parent
_JHU_CREDIT = N_("JHU CSSE COVID-19 Data (CC BY 4.0)")

# JHU's name: ISO 3166 code and population.
_COUNTRIES = {
    N_("Egypt"): ("EGY", 102_334_403),
    N_("Iraq"): ("IRQ", 40_222_503),
    N_("Qatar"): ("QAT", 2_881_060),
    N_("Saudi Arabia"): ("SAU", 34_813_867),
}


@dataclass(frozen=True)
class _Facts:
    """What an outbreak's table of counts does not say."""

    disease: str
    name: str
    source: str
    notes: tuple[Message, ...]
    serial_interval: tuple[float, float] | None = None
    population: float | None = None


_BY_ONSET = Message("Cases are counted on the day that symptoms began.")

# Each key is also a table of outbreaks.toml. None has a country code, which would bring in the
# country's name and its COVID-19 policy.
_OUTBREAKS = {
    "flu-school-1978": _Facts(
        "influenza",
        N_("Influenza, English boarding school, 1978"),
        N_("British Medical Journal (1978); R package outbreaks"),
        (
            Message("Active cases are the boys in bed on each day; new cases were not reported."),
            Message("The counts were read off a chart, so published versions differ a little."),
        ),
        population=763.0,
    ),
    "flu-baltimore-1918": _Facts(
        "influenza",
        N_("Influenza, Baltimore, 1918"),
        N_("Frost & Sydenstricker (1919); R package EpiEstim"),
        (_BY_ONSET,),
        serial_interval=(2.6, 1.5),
    ),
    "flu-pennsylvania-2009": _Facts(
        "influenza",
        N_("Influenza, Pennsylvania school, 2009"),
        N_("Cauchemez et al. (2011); R package EpiEstim"),
        (_BY_ONSET, Message("A case is a pupil with acute respiratory illness.")),
        serial_interval=(2.6, 1.5),
    ),
    "sars-hong-kong-2003": _Facts(
        "sars",
        N_("SARS, Hong Kong, 2003"),
        N_("Cori et al. (2009); R package EpiEstim"),
        (_BY_ONSET,),
        serial_interval=(8.4, 3.8),
    ),
    "measles-hagelloch-1861": _Facts(
        "measles",
        N_("Measles, Hagelloch, 1861"),
        N_("Groendyke et al. (2011); R package EpiEstim"),
        (_BY_ONSET,),
        serial_interval=(14.9, 3.9),
    ),
    "mers-saudi-arabia-2014": _Facts(
        "mers",
        N_("MERS, Saudi Arabia, 2014–15"),
        N_("FAO EMPRES-i (2017); R package EpiEstim"),
        (
            _BY_ONSET,
            Message(
                "The counts include imported cases. Rt allows for that; a fitted model does not, "
                "and overstates the spread from person to person."
            ),
        ),
        serial_interval=(6.8, 4.1),
    ),
}


@cache
def bundled_countries() -> dict[str, Outbreak]:
    """COVID-19 in four countries from 22 January to 31 December 2020, by JHU's name."""
    table = _read_table("covid-2020")
    return {name: _country(name, table) for name in _COUNTRIES}


@cache
def bundled_outbreaks() -> dict[str, Outbreak]:
    """Six well-studied outbreaks, by id."""
    tables = _read_toml("outbreaks")
    return {key: _outbreak(facts, tables[key]) for key, facts in _OUTBREAKS.items()}


@cache
def bundled_policy() -> dict[str, Policy]:
    """Daily policy levels in 2020, by ISO 3166 alpha-3 code. The indices are left empty."""
    document = _read_toml("policy-2020")
    start = document["start"]
    days = (document["end"] - start).days + 1
    return {
        country: Policy(
            start=start,
            indicators={code: _levels(steps, start, days) for code, steps in indicators.items()},
            indices={},
            source=document["source"],
        )
        for country, indicators in document["steps"].items()
    }


def _country(name: str, table: Sequence[Mapping[str, str]]) -> Outbreak:
    rows = [row for row in table if row["country"] == name]
    cases, recovered, deaths = (_column(rows, c) for c in ("confirmed", "recovered", "deaths"))
    code, population = _COUNTRIES[name]
    return Outbreak(
        name=name,
        start=date.fromisoformat(rows[0]["date"]),
        series={
            "cases": cases,
            "recovered": recovered,
            "deaths": deaths,
            "active": _read_only(cases - recovered - deaths),
        },
        population=float(population),
        source=_JHU_CREDIT,
        country_code=code,
        disease="covid-19",
    )


def _outbreak(facts: _Facts, table: Mapping[str, Any]) -> Outbreak:
    new_counts = [table[name] for name in ("new_cases", "local", "imported") if name in table]
    if new_counts:
        series = {"cases": _read_only(np.sum(new_counts, axis=0, dtype=float).cumsum())}
    else:
        series = {"active": _read_only(np.array(table["in_bed"], dtype=float))}
    return Outbreak(
        name=facts.name,
        start=table.get("start", UNDATED_START),
        series=series,
        population=facts.population,
        source=facts.source,
        notes=facts.notes,
        dated="start" in table,
        first_report_days=1 if new_counts else 0,
        serial_interval=facts.serial_interval,
        disease=facts.disease,
        imported=_read_only(np.cumsum(table["imported"], dtype=float))
        if "imported" in table
        else None,
    )


def _levels(steps: Mapping[str, int], start: date, days: int) -> Array:
    """A level is 0 until its first step, and each step holds until the next."""
    levels = np.zeros(days)
    for when, level in sorted(steps.items()):
        levels[(date.fromisoformat(when) - start).days :] = level
    return _read_only(levels)


def _read_toml(name: str) -> dict[str, Any]:
    return tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))


def _read_table(name: str) -> list[dict[str, str]]:
    with (_FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _column(rows: Sequence[Mapping[str, str]], name: str) -> Array:
    return _read_only(np.array([float(row[name]) for row in rows]))


def _read_only(values: Array) -> Array:
    """Every caller gets the same cached arrays, so none may change them."""
    values.flags.writeable = False
    return values
