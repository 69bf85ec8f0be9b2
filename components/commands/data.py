"""`marsad data`: install the full archive and the feeds, and list them."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import click

from marsad.components.commands.options.terminal import json_option, print_json, print_table
from marsad.data.regions import list_regions
from marsad.data.sources.archive import describe, update_archive
from marsad.data.sources.contacts import CREDIT, PUBLISHED_BANDS, load_contacts
from marsad.data.sources.updates import Progress
from marsad.data.store.feeds import Copy, feed_of, feeds, gone_quiet, installed_copy, update_feed

_STEPS = 100


@click.group("data")
def command() -> None:
    """Install the full archive or a feed, or list them."""


@command.command()
@click.option(
    "--from",
    "source",
    metavar="DIR_OR_URL",
    help="A mirror with a folder for each publisher. Default: MARSAD_MIRROR, or the publishers.",
)
@click.option("--source", "feed", metavar="ID", help="A feed of `data sources`, not the archive.")
@click.option("--force", is_flag=True, help="Take a feed's file though it has lost reports.")
@json_option
def update(source: str | None, as_json: bool, feed: str | None = None, force: bool = False) -> None:
    """Install about 200 countries' counts and policy measures, or download a feed."""
    if feed:
        with _progress(feed) as progress:
            update_feed(feed, source, progress, force=force)
        facts = _facts(feed)
        text = "{name}: {places:,} places, with reports to {last_report}. {credit}; {licence}."
        print_json(facts) if as_json else click.echo(
            f"{text.format(**facts)} {facts['quiet'] or ''}".strip()
        )
        return
    with _progress("Archive") as progress:
        archive = update_archive(source, progress)
    summary = {
        "regions": len(archive.counts.places),
        "first_date": archive.counts.start.isoformat(),
        "last_date": archive.last_date.isoformat(),
        "policy_countries": len(archive.measures.countries),
    }
    click.echo(json.dumps(summary) if as_json else describe(archive))


@contextmanager
def _progress(label: str) -> Iterator[Progress]:
    hidden = not sys.stderr.isatty()
    with click.progressbar(length=_STEPS, label=label, file=sys.stderr, hidden=hidden) as bar:
        yield lambda done, _: bar.update(int(done * _STEPS) - bar.pos)
        bar.update(_STEPS - bar.pos)


def _facts(name: str) -> dict[str, Any]:
    (layout, feed), copy = feed_of(name), installed_copy(name)
    facts = {"id": name, "name": layout.name, "disease": layout.disease, "address": feed.address}
    terms = {"credit": feed.credit, "licence": feed.licence, "non_commercial": feed.non_commercial}
    return (
        facts
        | terms
        | {"installed": bool(copy), "quiet": (quiet := gone_quiet(name)) and str(quiet)}
        | (copy._asdict() if copy else dict.fromkeys(Copy._fields))
    )


@command.command()
@json_option
def sources(as_json: bool) -> None:
    """List the feeds, with their licences and last reports."""
    rows = list(map(_facts, feeds()))
    if as_json:
        print_json({"rows": rows})
        return
    print_table(
        ["ID", "Data", "Licence", "Last report"],
        (
            [
                row["id"],
                row["name"],
                row["licence"] + ", non-commercial" * row["non_commercial"],
                f"{row['last_report'] or 'not downloaded'}{', gone quiet' * bool(row['quiet'])}",
            ]
            for row in rows
        ),
    )


@command.command()
@click.argument("country")
@click.option("--from", "source", metavar="DIR_OR_URL", help="A copy of epydemix-data.")
@json_option
def contacts(country: str, source: str | None, as_json: bool) -> None:
    """Download a country's age pyramid and contact matrices."""
    found = load_contacts(country, source, refresh=True)
    sizes = found.sizes(PUBLISHED_BANDS)
    daily = {name: float(sizes @ m.sum(axis=1) / sizes.sum()) for name, m in found.matrices.items()}
    if as_json:
        facts = {"country": found.country, "population": sizes.sum(), "credit": CREDIT}
        print_json(facts | {"contacts": daily})
        return
    settings = ", ".join(f"{name} {number:.1f}" for name, number in daily.items())
    click.echo(f"{found.country}, contacts a day: {settings}. {CREDIT}.")


@command.command("list")
@json_option
def list_command(as_json: bool) -> None:
    """List what --region accepts."""
    regions = list_regions()
    if as_json:
        click.echo(json.dumps({"rows": [asdict(region) for region in regions]}))
        return
    width = max(len(region.key) for region in regions)
    for region in regions:
        name = region.name if region.name != region.key else ""
        click.echo(f"{region.key:<{width}}  {region.country_code or '':<3}  {name}".rstrip())
