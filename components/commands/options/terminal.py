"""The options and output that commands share."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import click
import numpy as np

from marsad.components.commands.options.reading import (
    READING_CHOICES,
    check_no_flags,
    group_asked_for,
    read_outbreak,
    reading_options,
)
from marsad.data.diseases import FIGURES, disease_ids, disease_of, with_disease
from marsad.data.messages import Message, Refusal
from marsad.data.reports.outbreak import Outbreak

Command = Callable[..., Any]


class IsoDate(click.ParamType):
    name = "YYYY-MM-DD"

    def convert(self, value: Any, param: Any, ctx: Any) -> date:
        try:
            return value if isinstance(value, date) else date.fromisoformat(value)
        except ValueError:
            self.fail(f"{value!r} is not a date; write it as 2020-04-30.", param, ctx)


def _people(text: str) -> float:
    """Thousands may be marked, as in 2,500,000."""
    return float(re.sub(r",(?=\d{3}(?:,|$))", "", text))


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON value.")

disease_option = click.option(
    "--disease",
    metavar="ID",
    help=f"By default the data set's. One that the file names, or: {', '.join(disease_ids())}.",
)
_DISEASE_OPTIONS = (
    disease_option,
    click.option("--si-mean", type=float, help="Mean serial interval in days."),
    click.option("--si-sd", type=float, help="Its standard deviation."),
    click.option("--delay", type=float, help="Mean days from a count's date to its report."),
    click.option(
        "--assume",
        multiple=True,
        metavar="NAME=VALUE",
        help=f"Your own figure for the disease; repeats. Names: {', '.join(FIGURES)}.",
    ),
)


def data_options(command: Command) -> Command:
    """Adds --data, --population, the disease's and the reading flags, for `outbreak_from`."""
    command = reading_options(command)
    for option in reversed(_DISEASE_OPTIONS):
        command = option(command)
    command = click.option(
        "--population", type=_people, metavar="NUMBER", help="People in the region."
    )(command)
    command = click.option(
        "--source", metavar="ID", help="A feed that `data sources` lists; --region is its place."
    )(command)
    help_text = "A CSV, Excel, JSON or Parquet file to use in place of the built-in data."
    return click.option("--data", type=click.Path(path_type=Path), help=help_text)(command)


def outbreak_from(
    region: str | None, data: Path | None, population: float | None, **choices: Any
) -> Outbreak:
    """The reports that --region and the `data_options` name."""
    from dataclasses import replace

    from marsad.data.regions import group_of_region, load_region
    from marsad.data.store.feeds import feed_of, gone_quiet

    if population is not None and not 2 <= population <= 2e10:
        raise Refusal("--population must be a number of people, from 2 to 20 billion.")
    if source := choices.get("source"):
        if data is not None:
            raise Refusal("Give either --data or --source.")
        region = "/".join(filter(None, [feed_of(source)[0].id, region]))
    if data is not None:
        reading = {key: choices[key] for key in READING_CHOICES}
        outbreak = read_outbreak(
            data, region, population, disease=choices.get("disease"), **reading
        )
    elif region is None:
        raise Refusal("Name a region with --region, or a file with --data.")
    else:
        check_no_flags(choices, but=["where"] if source else [])
        outbreak = load_region(region)
        if source and (quiet := gone_quiet(source)):
            click.echo(str(quiet), err=True)
        if where := group_asked_for(choices):
            outbreak = group_of_region(region, where)
        outbreak = replace(outbreak, population=population) if population else outbreak
    return described(outbreak, choices)


def described(outbreak: Outbreak, choices: Mapping[str, Any]) -> Outbreak:
    """With the disease and the figures that the `data_options` give."""
    figures = {key: choices.get(key) for key in ("si_mean", "si_sd", "delay")}
    figures |= assignments("--assume", choices.get("assume", ()))
    # The reader has settled the disease of a file, which may be one that is not declared.
    return with_disease(
        outbreak, None if outbreak.disease_name else choices.get("disease"), figures
    )


def disease_facts(outbreak: Outbreak) -> dict[str, Any]:
    """For the `disease` key of a command's JSON."""
    disease = disease_of(outbreak)
    figures = {key: figure.value for key, figure in disease.figures.items()}
    return {"id": disease.id, "name": disease.name, "assumed": not disease.stated} | figures


def model_reference(name: str) -> str:
    """What --model names, a catalog id or a TOML file, as a request holds it."""
    from marsad.models.catalog import catalog_ids, model_from_text, pack_model
    from marsad.models.engine.model_file import MAX_CHARACTERS

    if name.lower() in catalog_ids():
        return name.lower()
    if name.startswith("toml1.") or not (name.endswith(".toml") or Path(name[:4000]).is_file()):
        return name
    text = read_text(Path(name), MAX_CHARACTERS)
    model_from_text(text)
    return pack_model(text)


def read_text(file: Path, most: int) -> str:
    """At most one character more than `most`."""
    try:
        with file.open(encoding="utf-8-sig") as source:
            return source.read(most + 1)
    except OSError as error:
        raise Refusal(
            "{file} cannot be read: {cause}.", file=str(file), cause=error.strerror
        ) from None
    except UnicodeDecodeError:
        raise Refusal("{file} is not UTF-8 text; save it as UTF-8.", file=str(file)) from None


def write_file(file: Path, content: bytes) -> None:
    try:
        file.write_bytes(content)
    except OSError as error:
        raise Refusal(
            "{file} cannot be written: {cause}.", file=str(file), cause=error.strerror
        ) from None


def assignments(flag: str, items: Iterable[str]) -> dict[str, float]:
    """Repeated `name=value` options."""
    values = {}
    for item in items:
        name, _equals, text = item.partition("=")
        values[name.strip()] = finite_number(flag, item, text)
    return values


def finite_number(flag: str, item: str, text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise Refusal("{flag} {item}: give a name, then =, then a finite number.", flag=flag, item=item)


def print_json(value: Any) -> None:
    """Strict JSON: what is missing or infinite is null."""
    click.echo(json.dumps(_plain(value), allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(map(str.ljust, line, widths)).rstrip())


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Message | date) else value
