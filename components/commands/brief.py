"""`marsad brief`."""

import shlex
from pathlib import Path
from typing import Any

import click

from marsad.components.bidi import unmarked
from marsad.components.briefing import editions
from marsad.components.briefing.compose import Wording, compose
from marsad.components.briefing.content import Briefing
from marsad.components.briefing.export import check_format, export
from marsad.components.commands.options import terminal
from marsad.components.commands.options.reading import READING_CHOICES
from marsad.components.commands.options.situation_json import situation_json
from marsad.components.translations import LANGUAGES, speaking
from marsad.data.messages import Refusal
from marsad.data.store.stored_format import write_atomically
from marsad.models.forecasting.scoring import MEDIAN
from marsad.models.scenarios.files import MAX_BYTES, read_plan
from marsad.models.scenarios.settings import Hospital, Settings

_FILE = click.Path(path_type=Path)


@click.command()
@click.option("--region", help="A country, a bundled outbreak, or a region of --data.")
@click.option("--out", required=True, type=_FILE, help="A file ending in .html, .pptx or .xlsx.")
@click.option("--model", help="A catalog id or a TOML file.  [default: seird-waves]")
@click.option("--from", "start", type=terminal.IsoDate(), help="The first day to fit.")
@click.option(
    "--to", "--as-of", "end", type=terminal.IsoDate(), help="By default, the last report."
)
@click.option("--scenarios", type=_FILE, help="A saved scenario file; other options change it.")
@click.option(
    "--baseline",
    type=click.Choice(["forecast", "today"]),
    help="What changes act on: the forecast's course, or today's transmission.",
)
@click.option("--days", "ahead", type=int, help="Days to project.  [default: up to 120]")
@click.option("--beds", type=float, help="All hospital beds available.")
@click.option("--icu-beds", type=float, help="ICU beds available.")
@click.option("--admitted", type=float, help="Per cent of cases admitted.")
@click.option("--icu-share", type=float, help="Per cent of patients in ICU.")
@click.option("--ward-stay", type=float, help="Mean days on a ward.")
@click.option("--icu-stay", type=float, help="Mean days in ICU.")
@click.option("--title", default="")
@click.option("--remarks", default="", help="The analyst's own words, shown on the first page.")
@click.option("--language", type=click.Choice(list(LANGUAGES)), help="[default: en]")
@click.option(
    "--saved",
    "keep",
    type=_FILE,
    help="A file that keeps this briefing. If it exists, the briefing is made again from it.",
)
@click.option(
    "--address", default=Wording().address, show_default=True, help="Where the link leads."
)
@terminal.data_options
@terminal.json_option
def command(
    out: Path,
    scenarios: Path | None,
    language: str | None,
    as_json: bool,
    keep: Path | None = None,
    **options: Any,
) -> None:
    """Write a two-page briefing as HTML, slides or a workbook."""
    kind = out.suffix[1:].lower()
    check_format(kind)
    if any(
        given and given.resolve() == out.resolve() for given in (options["data"], scenarios, keep)
    ):
        raise Refusal(
            "--out would overwrite {file}, which is an input; choose another name.", file=str(out)
        )
    if not options["address"].startswith(("http://", "https://")):
        raise Refusal("--address must start with http:// or https://.")
    saved = _saved(keep, options)
    plan = (
        read_plan(terminal.read_text(scenarios, MAX_BYTES)) if scenarios else saved and saved.kept
    )
    reading = {key: options[key] for key in ("region", *READING_CHOICES)} if options["data"] else {}
    if options["source"]:
        options["region"] = "/".join(filter(None, [options.pop("source"), options["region"]]))
    settings = _settings(plan.settings if plan else Settings(), options)
    named = plan and "region" in plan.settings.model_fields_set and not options["data"]
    region = options.pop("region") or (settings.region if named else None)
    outbreak = terminal.outbreak_from(region, **options)
    words = {key: options[key] for key in ("title", "remarks")}
    wording = Wording(
        **words, address=options["address"], command=_typed() if options["data"] else ""
    )
    with speaking(language or (saved.language if saved else "en")):
        briefing = compose(outbreak, settings, plan.scenarios if plan else None, wording, saved)
    terminal.write_file(out, export(briefing, kind))
    if keep:
        text = editions.save(briefing, saved, reading=reading, **words).text()
        write_atomically(keep.resolve(), lambda file: file.write(text.encode()))
    since = list(map(unmarked, briefing.since.sentences)) if briefing.since else []
    title, *messages = map(unmarked, (briefing.title, *briefing.messages))
    if as_json:
        facts: dict[str, Any] = {"title": title, "messages": messages, "recipe": briefing.recipe}
        facts["disease"] = terminal.disease_facts(briefing.reports)
        terminal.print_json({"out": str(out), "since": since, **facts, **_figures(briefing)})
    else:
        click.echo("\n".join([title, *(f"- {m}" for m in (*since, *messages)), f"Wrote {out}"]))


def _figures(briefing: Briefing) -> dict[str, Any]:
    """The numbers that the briefing's words rest on."""
    cases = briefing.forecast.outlooks.get("cases") if briefing.forecast else None
    start, compared = dict.fromkeys(("beds", "icu")), briefing.comparison
    if compared:
        start |= {"beds": compared.demand.beds, "icu": compared.demand.icu}
        start |= {
            name: compared.outcomes[0].projection.series[name][0, 0] for name in compared.care
        }
    monthly = briefing.forecast and briefing.forecast.monthly
    return {
        "situation": briefing.present and situation_json(briefing.present),
        "forecast_weeks": cases and (cases.rolling if monthly else cases.quantiles)[:, MEDIAN],
        "baseline_weeks": compared and compared.baseline_weeks,
        "start": start,
    }


def _saved(file: Path | None, options: dict[str, Any]) -> editions.Saved | None:
    """The saved briefing, if the file exists. It fills in the options that were not given."""
    if file is None or not file.exists():
        return None
    saved = editions.read_saved(terminal.read_text(file, editions.MAX_BYTES))
    if saved.reading and not options["data"]:
        raise Refusal("This briefing was made from a file. Name the newer one with --data.")
    kept = {"title": saved.title, "remarks": saved.remarks} | saved.reading
    context = click.get_current_context()
    for name in {"title", "remarks", "region", *READING_CHOICES} & kept.keys():
        if context.get_parameter_source(name) is not click.core.ParameterSource.COMMANDLINE:
            options[name] = kept[name]
    return saved


def _settings(saved: Settings, options: dict[str, Any]) -> Settings:
    changes: dict[str, Any] = {}
    hospital = dict(saved.hospital)
    elsewhere = options["region"] and options["region"].casefold() != saved.region.casefold()
    if elsewhere and "region" in saved.model_fields_set:
        # A window, a population, a disease and beds belong to the place that they were saved for.
        changes = dict.fromkeys(("start", "end", "population", "disease", "si_mean", "si_sd"))
        changes |= {"knots": (), "assume": {}}
        hospital |= {"beds": None, "icu_beds": None}
    given = {key: value for key, value in options.items() if value is not None}
    given["assume"] = changes.get("assume", saved.assume) | terminal.assignments(
        "--assume", given["assume"]
    )
    if "delay" in given:
        given["assume"] |= {"delay": given["delay"]}
    changes |= {key: given[key] for key in Settings.model_fields if key in given}
    if "model" in given:
        changes["model"] = terminal.model_reference(given["model"])
    hospital |= {key: given[key] for key in Hospital.model_fields if key in given}
    return saved.but(**changes, hospital=hospital)


def _typed() -> str:
    """This command as it could be typed again, with files named but not their folders."""
    context, words = click.get_current_context(), ["marsad", "brief"]
    for option in context.command.params:
        name = option.name or ""
        source = context.get_parameter_source(name)
        if source is click.core.ParameterSource.COMMANDLINE and name not in (
            "title",
            "remarks",
            "as_json",
        ):
            given = context.params[name]
            for value in given if isinstance(given, tuple) else [given]:
                is_file = isinstance(value, Path) or name == "model"
                text = f"{value:.15g}" if isinstance(value, float) else str(value)
                words += [option.opts[0], Path(value).name if is_file else text]
    return shlex.join(words)
