"""`marsad forecast`."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from marsad.components.commands.options import forecasts as forecast_options
from marsad.components.commands.options import terminal
from marsad.components.commands.options.submission import write_submission
from marsad.components.forecasts.words import (
    drivers_sentence,
    forecast_title,
    occupancy_tables,
    outlook_table,
)
from marsad.data.reports.outbreak import Outbreak
from marsad.models.forecasting import cdc_hubs
from marsad.models.forecasting.forecast import Forecast, forecast
from marsad.models.forecasting.hub import forecast_entries
from marsad.models.forecasting.occupancy import occupancy
from marsad.models.forecasting.record import TrackRecord, track_record
from marsad.models.forecasting.scoring import LEVELS


@click.command()
@forecast_options.region_option
@click.option("--as-of", type=terminal.IsoDate(), help="Use no later report.  [default: use all]")
@forecast_options.out_option
@click.option(
    "--hub",
    type=click.Choice(list(cdc_hubs.TARGETS)),
    help="Write a submission to this CDC hub into the folder --out.",
)
@click.option(
    "--model-id", default="marsad-ensemble", help="TEAM-MODEL, for the name of that file."
)
@terminal.data_options
@terminal.json_option
def command(
    as_of: date | None,
    out: Path | None,
    as_json: bool,
    hub: str | None = None,
    model_id: str = "",
    **options: Any,
) -> None:
    """Forecast cases, deaths and admissions, 1 to 4 weeks or months ahead."""
    if hub:
        file = write_submission(hub, model_id, out or Path(), as_of, **options)
        terminal.print_json({"out": str(file)}) if as_json else click.echo(f"Wrote {file}")
        return
    forecast_options.check_destination(out, options["data"])
    results = [
        (outbreak, forecast(outbreak, as_of), track_record(outbreak, as_of))
        for outbreak in forecast_options.outbreaks_from(**options)
    ]
    if out:
        entries = [entry for _, made, _ in results for entry in forecast_entries(made)]
        forecast_options.write_hub_file(out, entries)
    if as_json:
        forecasts = [_as_json(*result) for result in results]
        terminal.print_json({"levels": LEVELS, "forecasts": forecasts})
        return
    for result in results:
        _print(*result)
    if out:
        click.echo(f"Wrote {out}")


def _as_json(outbreak: Outbreak, made: Forecast, record: TrackRecord) -> dict[str, Any]:
    return {
        "location": made.name,
        "disease": terminal.disease_facts(outbreak),
        "reference_date": made.reference_date,
        "period": "month" if made.monthly else "week",
        "target_end_dates": made.week_ends,
        "quantiles": {target: outlook.quantiles for target, outlook in made.outlooks.items()},
        "drivers": {target: outlook.drivers for target, outlook in made.outlooks.items()},
        "occupancy": occupancy(outbreak, made).quantiles,
        "members": {target: outlook.members for target, outlook in made.outlooks.items()},
        "track_record": {
            "sentence": record.sentence,
            "forecasts": record.forecasts,
            "scores": [row._asdict() for row in record.skill.values()],
        },
        "notes": made.notes,
    }


def _print(outbreak: Outbreak, made: Forecast, record: TrackRecord) -> None:
    click.echo(f"{forecast_title(outbreak, made)}\n")
    for target in made.outlooks:
        header, *rows = outlook_table(outbreak, made, target)
        terminal.print_table(header, rows)
        click.echo()
    for header, *rows in occupancy_tables(outbreak, occupancy(outbreak, made)):
        terminal.print_table(header, rows)
        click.echo()
    click.echo("\n".join(map(str, (drivers_sentence(made), record.sentence, *made.notes))) + "\n")
