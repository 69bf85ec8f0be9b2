"""`marsad overview`."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import click

from marsad.components.bidi import unmarked
from marsad.components.commands.options import terminal
from marsad.components.commands.options.reading import (
    READING_CHOICES,
    check_no_flags,
    group_asked_for,
    read_data_set,
)
from marsad.components.overview import words
from marsad.components.overview.words import Survey
from marsad.components.translations import LANGUAGES, speaking
from marsad.data.messages import Refusal
from marsad.data.regions import data_set_of, find_region, group_labels, region_key
from marsad.data.reports.datasets import DataSet
from marsad.data.sources.outlines import MAX_GEOJSON_BYTES
from marsad.data.store.feeds import feed_of
from marsad.models.forecasting.next_week import gathered, next_week_tasks, next_weeks
from marsad.models.runtime.jobs import run_tasks
from marsad.models.situation.overview import overview

_FILE = click.Path(path_type=Path)
# Starting the workers takes longer than this many forecasts.
_IN_THIS_PROCESS = 300


@click.command()
@click.option(
    "--region", help="With --data, the place whose parts to show. With --source, the one place."
)
@click.option("--as-of", type=terminal.IsoDate(), help="Use no later report.  [default: use all]")
@click.option(
    "--out", type=_FILE, help="A table (.csv, .xlsx) or a briefing of all places (.html)."
)
@click.option("--colour", type=click.Choice(["trend", "rate"]), default="trend", help="Of the map.")
@click.option("--geojson", type=_FILE, help="Your own outlines for the map.")
@click.option("--pandemic-years", is_flag=True, help="Keep 2020 and 2021 in the baselines.")
@click.option("--language", type=click.Choice(list(LANGUAGES)), default="en", show_default=True)
@terminal.data_options
@terminal.json_option
def command(
    as_of: date | None, out: Path | None, language: str, as_json: bool, **options: Any
) -> None:
    """Show every place of a data set: trend, Rt and next week."""
    if out and any(
        file and file.resolve() == out.resolve() for file in (options["data"], options["geojson"])
    ):
        raise Refusal(
            "--out would overwrite {file}, which is an input; choose another name.", file=str(out)
        )
    data = _data_set(**options)
    found = overview(data, as_of, pandemic_years=options["pandemic_years"])
    few = len(found.rows) <= _IN_THIS_PROCESS
    survey = Survey(
        data,
        found,
        next_weeks(data, found) if few else gathered(run_tasks(next_week_tasks(data, found))),
    )
    with speaking(language):
        if out:
            _write(survey, out, options["colour"], options["geojson"])
        messages = list(map(unmarked, words.summary(survey)))
        if as_json:
            facts = {
                "name": data.name,
                "as_of": found.as_of,
                "series": found.series,
                "messages": messages,
            }
            terminal.print_json(
                facts | {"places": [words.facts_of(survey, row) for row in found.rows]}
            )
            return
        click.echo("\n".join([unmarked(words.subtitle(survey)), *messages, ""]))
        titles, cells = (
            words.columns_of(survey),
            [words.cells_of(survey, row) for row in found.rows],
        )
        rows = (
            [*(own[key] for key in titles), words.season_text(row)]
            for own, row in zip(cells, found.rows, strict=True)
        )
        terminal.print_table([*titles.values(), ""], rows)
    if out:
        click.echo(f"Wrote {out}")


def _data_set(data: Path | None, source: str | None, region: str | None, **options: Any) -> DataSet:
    if data and source:
        raise Refusal("Give either --data or --source.")
    if data:
        reading = {key: options[key] for key in (*READING_CHOICES, "disease")}
        found = read_data_set(data, region, options["population"], **reading)
    else:
        check_no_flags(options, but=["where"] if source else [])
        found = data_set_of(key := feed_of(source)[0].id if source else region or "Egypt")
        if where := group_asked_for(options):
            found = _of_group(found, group_labels(key, found, where))
        if source and region:
            place = find_region(region_key(key, region)).name
            found = replace(found, places={place: found.places[place]}, whole=None)
    places = {name: terminal.described(each, options) for name, each in found.places.items()}
    return replace(
        found, places=places, whole=found.whole and terminal.described(found.whole, options)
    )


def _of_group(data: DataSet, labels: dict[str, Any]) -> DataSet:
    from marsad.data.reports.table import table_of

    table = table_of(data)
    places = {name: table.select(name, **labels) for name in data.places}
    name = ", ".join([data.name, *labels.values()])
    return DataSet(name, places, data.whole and table.select("", **labels), data.whole_is_sum)


def _write(survey: Survey, out: Path, colour: Any, geojson: Path | None) -> None:
    from marsad.components.overview.files import export_overview

    text = terminal.read_text(geojson, MAX_GEOJSON_BYTES) if geojson else None
    terminal.write_file(out, export_overview(survey, out.suffix[1:].lower(), colour, text))
