"""What is known of each disease: one TOML file each. docs/diseases.md gives the keys and sources.

A figure that no source gave is left out, and whatever needs it is withheld or says what it assumes.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from marsad.data.messages import N_, Message, Refusal
from marsad.data.reports.outbreak import Outbreak

# What is assumed, and said to be, where nobody has stated the disease.
FALLBACK = "covid-19"
OTHER = "other"
# The figures that a user can give, each with its label and the values that make sense.
FIGURES = {
    "si_mean": (N_("Serial interval, days"), 1.001, 100),
    "si_sd": (N_("Its standard deviation, days"), 0.01, 100),
    "latent": (N_("Latent period, days"), 0.1, 365),
    "infectious": (N_("Infectious period, days"), 0.1, 365),
    "r0_low": (N_("Lowest plausible R0"), 0, 100),
    "r0_high": (N_("Highest plausible R0"), 0.01, 100),
    "fatality": (N_("Cases who die (%)"), 0.001, 95),
    "admitted": (N_("Cases admitted (%)"), 0, 100),
    "icu_share": (N_("Patients in ICU (%)"), 0, 100),
    "ward_stay": (N_("Ward stay (days)"), 0.5, 120),
    "icu_stay": (N_("ICU stay (days)"), 0.5, 120),
    # This one belongs to a surveillance system, so no disease declares it.
    "delay": (N_("Reporting delay, mean days"), 0, 60),
}
_APPROXIMATED = {
    "water": N_(
        "{disease} spreads through water, which a person-to-person model only approximates."
    ),
    "mosquito": N_(
        "{disease} spreads through mosquitoes, which a person-to-person model only approximates."
    ),
}


class Figure(NamedTuple):
    """`low` and `high` span the published central estimates; they are no confidence interval."""

    value: float
    low: float
    high: float
    source: str = ""
    origin: Literal["published", "data set", "user"] = "published"
    # For a share: of everyone who falls ill, most of whom are never tested.
    of_all_illnesses: bool = False


class ByAge(NamedTuple):
    """Per cent of infections, from each of these ages on."""

    ages: list[int]
    percent: list[float]
    source: str


@dataclass(frozen=True, eq=False)
class Disease:
    id: str
    name: str
    route: str | None
    # The kinds of scenario to open with, as `scenarios.opening` names them.
    scenarios: tuple[str, ...]
    # By the keys of FIGURES.
    figures: Mapping[str, Figure]
    # The id of a variant that replaced it, and from when.
    successor: tuple[str, date] | None = None
    # False where nobody said, and this is only the fallback.
    stated: bool = True
    # For "fatality" and "admitted", where they are known by age.
    by_age: Mapping[str, ByAge] = field(default_factory=dict)
    # What the source calls a disease that is not declared.
    given_name: str | None = None

    def value(self, key: str) -> float | None:
        return self.figures[key].value if key in self.figures else None

    @property
    def label(self) -> Message:
        if self.given_name:
            return Message("{name}", name=self.given_name)
        if self.stated:
            return Message(self.name)
        return Message("{disease} (assumed)", disease=Message(self.name))

    @property
    def serial_interval(self) -> tuple[float, float] | None:
        """Mean and standard deviation. A missing deviation is taken as half the mean."""
        mean = self.value("si_mean")
        return None if mean is None else (mean, self.value("si_sd") or mean / 2)

    @property
    def person_to_person(self) -> bool:
        return self.route in ("respiratory", "contact")

    @property
    def caveats(self) -> list[Message]:
        text = _APPROXIMATED.get(self.route or "")
        return [Message(text, disease=Message(self.name))] if text else []

    def outdated_on(self, day: date) -> list[Message]:
        if not self.successor or day < self.successor[1]:
            return []
        return [
            Message(
                "Reports from {year} on are mostly of {successor}; choose that disease for its "
                "figures.",
                year=self.successor[1].year,
                successor=Message(load_disease(self.successor[0]).name),
            )
        ]

    def basis(self, key: str) -> Message:
        """Where a figure comes from, as a phrase to stand beside what depends on it."""
        origin = self.figures[key].origin
        if origin != "published":
            return Message("as you gave it" if origin == "user" else "as the data's source gives")
        text = N_("as for {disease}")
        if not self.stated:
            text = N_("assuming {disease}, since no disease is stated")
        return Message(text, disease=Message(self.name))


@cache
def disease_ids() -> tuple[str, ...]:
    ids = {file.stem for file in Path(__file__).parent.glob("*.toml")}
    return (*sorted(ids - {OTHER}), OTHER)


def known_id(name: str) -> str:
    """The id that a name stands for, in any case."""
    ids = {id_: id_ for id_ in disease_ids()} | {"covid": FALLBACK, "flu": "influenza"}
    if (found := ids.get(name.strip().lower())) is None:
        raise Refusal(
            "There is no disease called “{name}”. Use one of: {known}.",
            name=name[:60],
            known=disease_ids(),
        )
    return found


@cache
def load_disease(name: str) -> Disease:
    id_ = known_id(name)
    declared = tomllib.loads(Path(__file__).with_name(f"{id_}.toml").read_text(encoding="utf-8"))
    figures = {key: _figure(declared[key]) for key in FIGURES if key in declared}
    if interval := declared.get("serial_interval"):
        figures["si_mean"] = _figure(interval)
        if "sd" in interval:
            figures["si_sd"] = _exactly(interval["sd"], interval["source"])
    if "r0" in declared:
        # Published values come from few settings, so what is plausible reaches beyond them.
        r0 = _figure(declared["r0"])
        figures["r0_low"] = _exactly(max(r0.low / 2, float(r0.low >= 1)), r0.source)
        figures["r0_high"] = _exactly(float(f"{1.2 * r0.high:.2g}"), r0.source)
    successor = declared.get("successor")
    return Disease(
        id_,
        declared["name"],
        declared.get("route"),
        tuple(declared["scenarios"]),
        figures,
        successor and (successor["id"], successor["from"]),
        by_age={key: ByAge(**table) for key, table in declared.get("by_age", {}).items()},
    )


def disease_of(outbreak: Outbreak) -> Disease:
    """Its declaration, under the data set's own serial interval, under the user's figures."""
    disease = load_disease(outbreak.disease or FALLBACK)
    figures = dict(disease.figures)
    for key, value in zip(("si_mean", "si_sd"), outbreak.serial_interval or (), strict=False):
        figures[key] = _exactly(value, outbreak.source)._replace(origin="data set")
    for key, value in outbreak.given_figures.items():
        figures[key] = _exactly(value)._replace(origin="user")
    given = outbreak.disease_name if disease.id == OTHER else None
    return replace(disease, figures=figures, stated=outbreak.disease is not None, given_name=given)


def with_disease(
    outbreak: Outbreak, name: str | None = None, figures: Mapping[str, float | None] | None = None
) -> Outbreak:
    """The outbreak as the user describes it. Another disease drops the source's serial interval."""
    if name and (id_ := known_id(name)) != outbreak.disease:
        interval = outbreak.serial_interval if outbreak.disease is None else None
        outbreak = replace(outbreak, disease=id_, serial_interval=interval)
    given = {key: float(value) for key, value in (figures or {}).items() if value is not None}
    for key, value in given.items():
        check_figure(key, value)
    if given.items() <= outbreak.given_figures.items():
        return outbreak
    return replace(outbreak, given_figures={**outbreak.given_figures, **given})


def check_figure(key: str, value: float) -> None:
    if key not in FIGURES:
        raise Refusal(
            "“{value}” is not a choice here. Use one of: {allowed}.",
            value=key[:60],
            allowed=list(FIGURES),
        )
    label, low, high = FIGURES[key]
    if not low <= value <= high:
        raise Refusal(
            "{figure}: give a value from {low:g} to {high:g}.",
            figure=Message(label),
            low=low,
            high=high,
        )


def _figure(table: Mapping[str, Any]) -> Figure:
    """A range without a value stands for its middle."""
    value = table["value"] if "value" in table else (table["low"] + table["high"]) / 2
    low, high = table.get("low", value), table.get("high", value)
    return Figure(
        value, low, high, table["source"], of_all_illnesses=table.get("of_all_illnesses", False)
    )


def _exactly(value: float, source: str = "") -> Figure:
    return Figure(value, value, value, source)
