"""`marsad rt`."""

import math
from datetime import date
from typing import Any

import click

from marsad.components.commands.options import terminal
from marsad.data.diseases import disease_of
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import UNDATED_START
from marsad.models.situation.rt import FLAGS, MAX_WINDOW, WINDOW, estimate_rt


@click.command()
@click.option("--region", help="A country, a bundled outbreak, or a place in --data.")
@terminal.data_options
@click.option(
    "--window",
    type=click.IntRange(1, MAX_WINDOW),
    default=WINDOW,
    show_default=True,
    help="Days in each window.",
)
@click.option("--from", "start", type=terminal.IsoDate(), help="The first window end to print.")
@click.option(
    "--to", "--as-of", "end", type=terminal.IsoDate(), help="Use no report after this day."
)
@terminal.json_option
def command(
    window: int,
    start: date | None,
    end: date | None,
    as_json: bool,
    **source: Any,
) -> None:
    """Estimate Rt from reported cases (Cori's method)."""
    outbreak = terminal.outbreak_from(**source)
    if end and end < outbreak.date_of(window):
        raise Refusal("The reports begin on {first}; give a later --to.", first=outbreak.start)
    found = estimate_rt(outbreak.as_of(end), window=window)
    days = {row: found.end_of(row) for row in range(len(found.mean))}
    if start and start > max(days.values()):
        raise Refusal(
            "The last window ends on {last}; give an earlier --from.", last=max(days.values())
        )
    rows: list[dict[str, Any]] = [
        {
            "end": day if outbreak.dated else (day - UNDATED_START).days + 1,
            "mean": found.mean[row],
            "low": found.low[row],
            "high": found.high[row],
        }
        | ({"flag": FLAGS[found.flags[row]]} if row in found.flags else {})
        for row, day in days.items()
        if start is None or day >= start
    ]
    notes, generation = (*found.assumptions, *found.notes), found.generation
    if as_json:
        settings = {"si_mean": generation.mean, "si_sd": generation.sd, "window": window}
        facts = {"region": outbreak.name, "disease": terminal.disease_facts(outbreak)}
        terminal.print_json({**facts, **settings, "rows": rows, "notes": notes})
        return
    click.echo(
        f"{outbreak.name}, {disease_of(outbreak).label}: Rt over {window}-day windows, "
        f"serial interval {generation.mean:g} days (standard deviation {generation.sd:g})\n"
    )
    terminal.print_table(["Window ends", "Rt", "95% interval", ""], (_cells(**row) for row in rows))
    for note in notes:
        click.echo(f"\n{note}")


def _cells(end: date | int, mean: float, low: float, high: float, flag: str = "") -> list[object]:
    if math.isnan(mean):
        return [end, "withheld", "", flag] if flag else [end, "too few cases", "", ""]
    return [end, f"{mean:.2f}", f"{low:.2f} to {high:.2f}", f"in doubt: {flag}" if flag else ""]
