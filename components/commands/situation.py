"""`marsad situation`."""

import math
from datetime import date
from typing import Any

import click

from marsad.components.commands.options import terminal
from marsad.components.commands.options.situation_json import situation_json
from marsad.components.forecasts.situation_words import account, cautions
from marsad.components.formats import day_label, series_label
from marsad.data.diseases import disease_of
from marsad.models.situation.present import Count, situation

_ROWS_SHOWN = 14


@click.command()
@click.option("--region", help="A country, a bundled outbreak, or a region of --data.")
@click.option(
    "--as-of", type=terminal.IsoDate(), help="Use only what had been reported by this day."
)
@terminal.data_options
@terminal.json_option
def command(as_of: date | None, as_json: bool, **source: Any) -> None:
    """Say whether it is growing now: completed counts, trend and Rt."""
    found = situation(terminal.outbreak_from(**source), as_of)
    if as_json:
        terminal.print_json(situation_json(found))
        return
    known = found.known
    click.echo(f"{known.name}, {disease_of(known).label}, as of {day_label(known, found.as_of)}\n")
    click.echo("\n".join(account(found)) + "\n")
    rows = ([day_label(known, row.day), *_cells(row)] for row in found.counts[-_ROWS_SHOWN:])
    terminal.print_table(["Date", series_label(found.series), "Expected in the end"], rows)
    click.echo("".join(f"\n- {text}" for text in (*cautions(found), *found.assumptions)))


def _cells(row: Count) -> list[str]:
    if math.isnan(row.reported):
        return ["not reported", ""]
    if math.isnan(row.value):
        return [f"{row.reported:,.0f}", "still coming in"]
    expected = f"{row.value:,.0f} ({row.low:,.0f} to {row.high:,.0f})"
    return [f"{row.reported:,.0f}", expected if row.is_estimate else ""]
