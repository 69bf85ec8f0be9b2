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
from marsad.data.reader.choices import OPTIONS, ROLES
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
@reading_options
def command(
    file: str,
    region: str | None,
    population: float | None,
    as_json: bool,
    table: Path | None = None,
    **choices: Any,
) -> None:
    """Show how a CSV, TSV or Excel file is read."""
    reading = read_with_flags(file, region, population, **choices)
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
    data = read_data_set(file, region, population, **choices)
    write_file(out, table_csv(table_of(data).rows).encode(errors="replace"))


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
        "counts": reading.kinds,
        "columns": {column.name: column.role for column in reading.columns},
        "regions": reading.places,
        "sheets": reading.sheets,
        "policy_countries": list(reading.policies),
        "choices": {name: value for name, value in reading.guesses.items() if value},
        "layout": reading.layout,
        "doubts": [str(doubt) for doubt in reading.doubts],
        "notes": [str(note) for note in reading.notes],
    }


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
        lines.append(f"  {'Disease':<14}{disease:>14}")
    if reading.policies:
        lines.append(str(Message("Policy data for: {countries}", countries=list(reading.policies))))
    used = [column for column in reading.columns if column.role != "ignore"]
    width = max((len(column.name) for column in used), default=0)
    lines += ["", "Columns", *(f"  {c.name:<{width}}   {ROLES[c.role]}" for c in used)]
    if unused := [column.name for column in reading.columns if column.role == "ignore"]:
        lines.append(f"  {ROLES['ignore']}: {_some(unused)}")
    if len(reading.places) > 1:
        lines += ["", "Places, for --region", f"  {_some(reading.places)}"]
    if reading.notes:
        lines += ["", "Notes", *(f"  {with_answers(note)}" for note in reading.notes)]
    return lines


def _some(names: list[str]) -> str:
    return "; ".join(names[:_PLACES_SHOWN]) + ("; …" if names[_PLACES_SHOWN:] else "")
