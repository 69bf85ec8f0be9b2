"""`marsad inspect FILE`: what the reader makes of a file."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from marsad.components.commands.options.reading import (
    read_data_set,
    read_with_flags,
    reading_options,
    with_answers,
)
from marsad.components.commands.options.terminal import disease_option, write_file
from marsad.data.diseases import load_disease
from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import LABEL_ROLES, OPTIONS, ROLES, label_name
from marsad.data.reports.outbreak import SERIES_LABELS

if TYPE_CHECKING:
    from marsad.data.reader.result import Reading

_PLACES_SHOWN = 12


@click.command("inspect")
@click.argument("file", type=click.Path())
@click.option("--region", help="The place to read; all of them, or their total, by default.")
@click.option("--population", type=float, help="The number of people at risk.")
@disease_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON value.")
@click.option(
    "--table",
    type=click.Path(path_type=Path),
    metavar="FILE.csv",
    help="Write the table of reports: a row for each count, with its period and flags.",
)
@click.option(
    "--save-reading",
    type=click.Path(path_type=Path),
    metavar="FILE.json",
    help="Write every decision on the file, for --reading to apply to the next one.",
)
@reading_options
def command(
    file: str,
    region: str | None,
    population: float | None,
    as_json: bool,
    table: Path | None = None,
    save_reading: Path | None = None,
    **choices: Any,
) -> None:
    """Show how a CSV, Excel, JSON or Parquet file is read."""
    if save_reading and save_reading.resolve() == Path(file).resolve():
        raise Refusal("--save-reading would overwrite the file. Choose another name.")
    # What is written holds all of a file's diseases, so none has to be chosen.
    whole = bool(table or save_reading)
    reading = read_with_flags(file, region, population, any_disease=whole, **choices)
    if save_reading and reading.plan:
        write_file(save_reading, reading.plan.as_text().encode())
    if table:
        _write_table(table, file, region, population, choices)
    facts = _facts(reading)
    click.echo(json.dumps(facts) if as_json else "\n".join(_lines(reading, facts)))


def _write_table(
    out: Path, file: str, region: str | None, population: float | None, choices: dict[str, Any]
) -> None:
    from marsad.data.reports.table import table_of
    from marsad.data.store.export import table_csv

    if out.suffix.lower() != ".csv" or out.resolve() == Path(file).resolve():
        raise Refusal("--table needs the name of a new file that ends in .csv.")
    data = read_data_set(file, region, population, every_disease=not choices["disease"], **choices)
    tables = (table_csv(table_of(data.of_disease(name)).rows) for name in data.diseases or [""])
    text = "".join(own.partition("\n")[2] if at else own for at, own in enumerate(tables))
    write_file(out, text.encode(errors="replace"))


def _facts(reading: "Reading") -> dict[str, Any]:
    outbreak = reading.outbreak

    def last(name: str) -> float | None:
        if outbreak is None or not outbreak.has(name):
            return reading.undated.get(name)
        value = float(outbreak.series[name][np.isfinite(outbreak.series[name])][-1])
        return int(value) if value.is_integer() else value

    return {
        "name": outbreak and outbreak.name,
        "first_date": reading.first_date and reading.first_date.isoformat(),
        "last_date": reading.last_date and reading.last_date.isoformat(),
        "dated": outbreak is None or outbreak.dated,
        "reports": reading.reports,
        **{name: last(name) for name in SERIES_LABELS},
        "population": outbreak and outbreak.population,
        "disease": outbreak and outbreak.disease,
        "disease_name": outbreak and outbreak.disease_name,
        "diseases": reading.diseases,
        "counts": reading.kinds,
        "columns": {column.name: column.role for column in reading.columns},
        "regions": reading.places,
        "sheets": reading.sheets,
        "policy_countries": list(reading.policies),
        "choices": {name: value for name, value in reading.guesses.items() if value},
        "layout": reading.layout,
        "guessed": _guessed(reading),
        "left_out": [str(line) for line in reading.left_out],
        "doubts": [str(doubt) for doubt in reading.doubts],
        "notes": [str(note) for note in reading.notes],
    }


def _guessed(reading: "Reading") -> list[str]:
    plan = reading.plan
    columns = [column.name for column in plan.columns if column.basis == "guessed"] if plan else []
    return columns + [
        n for n, own in (plan.settings if plan else {}).items() if own.basis == "guessed"
    ]


def _lines(reading: "Reading", facts: dict[str, Any]) -> list[str]:
    lines = []
    if outbreak := reading.outbreak:
        values = {"name": outbreak.name, "count": reading.reports}
        if outbreak.dated:
            span = {"first": reading.first_date, "last": reading.last_date}
            headline = Message("{name}: {count:,} reports from {first} to {last}", **values, **span)
        else:
            headline = Message(
                "{name}: {count:,} reports over {days:,} days", **values, days=outbreak.days
            )
        lines.append(str(headline))
        for name, kind in reading.kinds.items():
            given = OPTIONS["counts"].get(kind, "At the last report")
            lines.append(f"  {SERIES_LABELS[name]:<14}{facts[name]:>14,.0f}   {given}")
        if outbreak.population:
            lines.append(f"  {ROLES['population']:<14}{outbreak.population:>14,.0f}")
        disease = load_disease(outbreak.disease).name if outbreak.disease else "not stated"
        disease = outbreak.disease_name or disease
        lines.append(f"  {'Disease':<14}{disease:>14}")
    if reading.policies:
        lines.append(str(Message("Policy data for: {countries}", countries=list(reading.policies))))
    lines += ["", "Columns", *_column_lines(reading)]
    if reading.left_out:
        lines += ["", "Left out", *(f"  {line}" for line in reading.left_out)]
    if len(reading.diseases) > 1:
        lines += ["", "Diseases, for --disease", f"  {_some(reading.diseases)}"]
    if len(reading.places) > 1:
        lines += ["", "Places, for --region", f"  {_some(reading.places)}"]
    if reading.notes:
        lines += ["", "Notes", *(f"  {with_answers(note)}" for note in reading.notes)]
    return lines


def _column_lines(reading: "Reading") -> list[str]:
    roles = {}
    for column in reading.plan.columns if reading.plan else ():
        if column.role != "ignore":
            roles[column.name] = ROLES[column.role] + " (guessed)" * (column.basis == "guessed")
        used = {t: own.role for t, own in column.labels.items() if own.role != "ignore"}
        roles |= {label_name(column, t): (ROLES | LABEL_ROLES)[role] for t, role in used.items()}
    width = max(map(len, roles), default=0)
    return [f"  {name:<{width}}   {role}" for name, role in roles.items()]


def _some(names: list[str]) -> str:
    return "; ".join(names[:_PLACES_SHOWN]) + ("; …" if names[_PLACES_SHOWN:] else "")
