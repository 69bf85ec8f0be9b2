"""Gives any compartment model a country's ages and contacts, and a disease's severity by age."""

import copy
import itertools
import re
from collections.abc import Sequence

import numpy as np

from marsad.data.arrays import Array
from marsad.data.diseases import Disease
from marsad.data.messages import N_, Refusal
from marsad.data.sources.contacts import CREDIT, OLDEST, Contacts
from marsad.models.engine import structure
from marsad.models.engine.declaration import Flow
from marsad.models.engine.editing import replace_name, tabular_document
from marsad.models.engine.grouping import CLOSABLE, MAX_GROUPS
from marsad.models.engine.model import Model, model_from
from marsad.models.engine.model_file import read_parts
from marsad.models.engine.rewriting import Document, rewrite
from marsad.models.engine.solve import flow_rates_with, solve

# Before school, at school, at work, retired.
USUAL_BANDS = (0, 5, 20, 65)
_RISK_LABEL = N_("Relative risk of dying")
_RISKS = np.geomspace(1e-6, 1e4, 120)


def read_bands(text: str) -> tuple[int, ...]:
    """Each band's first age, from text such as "0, 18, 65"."""
    words = [word for word in re.split(r"[\s,;،]+", text) if word]
    if all(word.isdecimal() and len(word) < 4 for word in words):
        bands = sorted({0, *map(int, words)})
        if 2 <= len(bands) <= MAX_GROUPS and bands[-1] <= OLDEST:
            return tuple(bands)
    raise Refusal(
        "Give the first age of 2 to {limit} groups, none above {oldest}, such as 0, 18, 65.",
        limit=MAX_GROUPS,
        oldest=OLDEST,
    )


def bands_of(document: Document) -> tuple[int, ...] | None:
    """The first ages of a model's groups, if their labels tell: "Under 20", "20-64", "65+"."""
    bands = []
    for group in document.get("groups", {}).values():
        label = str(group.get("label", "")).lower()
        if not (number := re.search(r"\d{1,3}", label)):
            return None
        bands.append(0 if label.startswith(("under", "<")) else int(number[0]))
    ordered = bands[:1] == [0] and all(a < b <= OLDEST for a, b in itertools.pairwise(bands))
    return tuple(bands) if ordered else None


def with_ages(
    text: str, contacts: Contacts, disease: Disease, bands: Sequence[int] | None = None
) -> str:
    """Groups that already have these bands keep their names and their own parameters."""
    old = tabular_document(text)
    new = copy.deepcopy(old)
    bands = tuple(bands or bands_of(old) or USUAL_BANDS)
    if bands != bands_of(old):
        labels = [f"{a}-{b - 1}" for a, b in itertools.pairwise(bands)] + [f"{bands[-1]}+"]
        new["groups"] = {f"a{a}": {"label": label} for a, label in zip(bands, labels, strict=True)}
    matrices = contacts.regrouped(bands)
    whole = np.sum(list(matrices.values()), axis=0)
    severity = {
        key: contacts.mean_by_band(bands, table.ages, np.array(table.percent))
        for key, table in disease.by_age.items()
    }
    for index, group in enumerate(new["groups"].values()):
        group["share"] = round(contacts.sizes(bands)[index])
        group["contacts"] = _short(whole[index])
        group["settings"] = {
            name: (np.floor(1e4 * matrices[name][index] / whole[index].clip(1e-12)) / 1e4).tolist()
            for name in CLOSABLE
        }
        for key in ("fatality", "admitted"):
            group.pop(key, None)
            group |= {key: _short(severity[key])[index]} if key in severity else {}
    sources = "; ".join(dict.fromkeys(table.source for table in disease.by_age.values()))
    credit = f"Ages and contacts of {contacts.country}: {CREDIT}."
    credit += f" Severity of {disease.name}: {sources}." if sources else ""
    new["mixing"] = old.get("mixing", {}) | {"note": credit}
    _set_risks(new, disease)
    return rewrite(text, old, new)


def _short(values: Array) -> list[float]:
    return [float(f"{value:.4g}") for value in values]


def _set_risks(document: Document, disease: Disease) -> None:
    """Each group's risk is set so that the disease's share of its infected die in the model."""
    groups, parameters = document["groups"].values(), document.setdefault("parameters", {})
    name = next((n for n, p in parameters.items() if p.get("label") == _RISK_LABEL), None)
    if "fatality" not in disease.by_age:
        for group in groups:
            group.get("parameters", {}).pop(name, None)
        return
    model = _unsplit(document)
    if name is None and (causes := _causes_of_death(model)):
        name = next(n for n in ("risk", "death_risk", "age_risk") if n not in model.slots)
        for cause in causes:
            is_share = not model.parameters[cause].unit
            product = f"{cause} * {name}"
            replace_name(document, cause, f"min({product}, 1)" if is_share else f"({product})")
        parameters[name] = {"label": _RISK_LABEL, "default": 1, "range": [0.001, 100], "fit": False}
    if name:
        died = _share_who_die(_unsplit(document), name)
        usable = np.isfinite(died) & (died > 0)
        for group in groups if usable.any() else ():
            wanted = np.log(max(group["fatality"], 1e-9) / 100)
            risk = np.exp(np.interp(wanted, np.log(died[usable]), np.log(_RISKS[usable])))
            group.setdefault("parameters", {})[name] = float(f"{risk:.3g}")


def _unsplit(document: Document) -> Model:
    whole = {key: value for key, value in document.items() if key not in ("groups", "mixing")}
    return model_from(read_parts(rewrite("", {}, whole))[0])


def _causes_of_death(model: Model) -> list[str]:
    """For each way to die, the parameter that stops it and leaves the other ways out open."""
    flows, dead = model.declaration.flows, model.with_role("dead")
    causes: dict[Flow, str] = {}
    for name in model.dynamic_parameters:
        rates = flow_rates_with(model, {name: 0.0})
        stopped = [flow for flow, rate in zip(flows, rates, strict=True) if rate == 0]
        if all(flow.target in dead for flow in stopped):
            causes |= {flow: name for flow in stopped if flow not in causes}
    return list(dict.fromkeys(causes.values()))


def _share_who_die(model: Model, risk: str) -> Array:
    """Of a few people just infected, with nobody to infect, at each of the risks tried."""
    people = structure.people(model.declaration)
    first = next(
        (f.target for f in model.declaration.flows if f.infection and f.target in people), None
    )
    if first is None:
        return np.full(len(_RISKS), np.nan)
    state = np.zeros(len(model.states))
    state[model.states.index(first)] = 1000
    # A vast population keeps those who lose their immunity from being infected again.
    run = solve(model, 1000, {risk: _RISKS, "population": 1e15}, initial=state)
    return (
        np.sum([run.compartments[name][:, -1] for name in model.with_role("dead")], axis=0) / 1000
    )
