"""What the forecast and backtest commands share."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from marsad.components.commands.options import terminal
from marsad.components.commands.options.reading import READING_CHOICES, read_outbreaks
from marsad.data.messages import Refusal
from marsad.data.reports.outbreak import Outbreak
from marsad.data.store.stored_format import write_atomically
from marsad.models.forecasting.hub import Entry, hub_csv

region_option = click.option(
    "--region",
    "regions",
    multiple=True,
    help="A country, a bundled outbreak, or a region of --data. May be repeated.",
)
out_option = click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FILE.csv",
    help="Write the ensemble's quantiles, a row each.",
)


def outbreaks_from(regions: Sequence[str | None], **options: Any) -> list[Outbreak]:
    """Each region once, however often and under whatever name it was given."""
    if len(regions) > 1 and options["population"] is not None:
        raise Refusal("--population fits one region only. Leave it out, or run each by itself.")
    if len(regions) > 1 and options["data"] and not options.get("source"):
        return regions_of_file(regions, **options)
    outbreaks = (terminal.outbreak_from(region, **options) for region in regions or [None])
    return list({outbreak.name: outbreak for outbreak in outbreaks}.values())


def regions_of_file(
    regions: Sequence[str | None] | Callable[[str], object], **options: Any
) -> list[Outbreak]:
    """Of --data, which is read once."""
    choices = {key: options.get(key) for key in (*READING_CHOICES, "disease")}
    outbreaks = read_outbreaks(options["data"], regions, **choices)
    return list({each.name: terminal.described(each, options) for each in outbreaks}.values())


def check_destination(out: Path | None, data: Path | None) -> None:
    """Refuse before the work is done, not after."""
    if out is None:
        return
    if out.suffix.lower() in (".xlsx", ".xls", ".json", ".html", ".pptx"):
        raise Refusal("Forecasts are written as CSV; give --out a name that ends in .csv.")
    try:
        if out.is_dir() or not out.parent.is_dir():
            raise Refusal("--out {file} must name a file in a folder that exists.", file=str(out))
        if data and out.exists() and data.exists() and out.samefile(data):
            raise Refusal("--out would overwrite the --data file. Choose another name.")
    except OSError as error:
        raise _unwritable(out, error) from None


def write_hub_file(out: Path, entries: Iterable[Entry]) -> None:
    write_csv(out, hub_csv(entries))


def write_csv(out: Path, text: str) -> None:
    content = text.encode()
    try:
        if out.exists() and not out.is_file():
            out.write_bytes(content)  # A pipe or a device cannot be replaced.
            return
        write_atomically(out.resolve(), lambda file: file.write(content))
        # The file is the user's to share, unlike those in Marsad's own folders.
        os.umask(mask := os.umask(0o077))
        out.chmod(0o666 & ~mask)
    except OSError as error:
        raise _unwritable(out, error) from None


def _unwritable(out: Path, error: OSError) -> Refusal:
    return Refusal("{file} cannot be written: {cause}.", file=str(out), cause=error.strerror)
