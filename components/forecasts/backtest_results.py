"""A backtest's scores as cards, a chart and tables, with how to read them."""

import csv
import io

from marsad.components.figures import chart
from marsad.components.forecasts.backtest_view import BacktestView
from marsad.components.forecasts.figures import skill_chart
from marsad.components.forecasts.words import (
    horizon_label,
    horizon_table,
    ratio_text,
    score_table,
    weekly_label,
)
from marsad.components.formats import place_name, series_label
from marsad.components.layout import (
    Children,
    bullets,
    card,
    columns,
    figure_card,
    folded,
    muted,
    table,
)
from marsad.components.translations import _
from marsad.data.store import as_text
from marsad.models.forecasting.backtest import (
    model_label,
)
from marsad.models.forecasting.replay import ENSEMBLE, Scored
from marsad.models.forecasting.skill import Skill, skill_table


def ensemble_rows(scored: list[Scored]) -> list[Skill]:
    return [row for row in skill_table(scored) if row.model == ENSEMBLE and not row.horizon]


def skill_cards(skill: Skill) -> list[Children]:
    series = series_label(skill.target)
    return [
        figure_card(
            f"skill-{skill.target}",
            _("{series}: relative error", series=series),
            ratio_text(skill.relative_wis),
            _("Under 1 beats assuming no change"),
        ),
        figure_card(
            f"coverage-{skill.target}",
            _("{series}: in the 95% range", series=series),
            f"{skill.coverage_95:.0%}",
            _("{share:.0%} in the 50% range", share=skill.coverage_50),
        ),
    ]


def results_panel(view: BacktestView, scored: list[Scored], download: Children) -> Children:
    if not (skills := skill_table(scored)):
        return [
            muted(_("None of these forecasts' weeks has been reported yet.")),
            download,
        ]
    target = view.target if any(s.target == view.target for s in skills) else skills[0].target
    monthly = scored[0].monthly
    names = [place_name(outbreak.name, outbreak.country_code) for outbreak in view.outbreaks]
    caption = _(
        "{series} in {regions}, by time ahead: left of 1 beats the baseline. A star "
        "marks a model scored on fewer dates, which may have been easier or harder ones.",
        series=weekly_label(target, monthly=monthly),
        regions=names,
    )
    header, *rows = score_table(skills, target)
    by_week, *weekly = horizon_table(skills, target, monthly=monthly)
    unscored = [
        _(model_label(model))
        for model in view.plan.models
        if not any((skill.target, skill.model) == (target, model) for skill in skills)
    ]
    missing = _(
        "Not scored, because they do not give this series or could not be fitted: {models}.",
        models=unscored,
    )
    figure = skill_chart(skills, target, monthly=monthly)
    return [
        columns(
            chart("skill-chart", figure, caption, 110 + 26 * len(rows)),
            table(_("Scores over all four horizons"), header, rows),
        ),
        muted(missing) if unscored else None,
        folded(
            _("By time ahead: relative WIS (in 50% range, in 95% range)"),
            table(_("Scores by time ahead"), by_week, weekly),
        ),
        _by_region(view, scored, target) if len(names) > 1 else None,
        download,
    ]


def _by_region(view: BacktestView, scored: list[Scored], target: str) -> Children:
    rows = [
        [place_name(outbreak.name, outbreak.country_code), ratio_text(skill.relative_wis)]
        + [f"{share:.0%}" for share in (skill.coverage_50, skill.coverage_95)]
        for outbreak in view.outbreaks
        for skill in ensemble_rows([part for part in scored if part.region == outbreak.name])
        if skill.target == target
    ]
    header = [_("Region"), _("Relative WIS"), _("In 50% range"), _("In 95% range")]
    title = _("The ensemble, by region")
    return folded(title, table(title, header, rows))


def scores_csv(scored: list[Scored]) -> bytes:
    """Each model's scores by region, series and time ahead; several regions also together."""
    regions = dict.fromkeys(part.region for part in scored)
    groups = [(_(name), [part for part in scored if part.region == name]) for name in regions]
    if len(groups) > 1:
        groups.insert(0, (_("All regions"), scored))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    names = [_("Region"), _("Series"), _("Model"), _("Time ahead"), _("Counts scored")]
    errors = [_("Mean WIS"), _("Relative WIS"), _("To ensemble")]
    writer.writerow([*names, *errors, _("In 50% range"), _("In 95% range")])
    for region, parts in groups:
        for skill in skill_table(parts):
            ahead = _("All horizons")
            if skill.horizon:
                ahead = horizon_label(skill.horizon, monthly=parts[0].monthly)
            words = region, series_label(skill.target), _(model_label(skill.model)), ahead
            ratios = skill.relative_wis, skill.relative_to_ensemble
            scores = skill.wis, *ratios, skill.coverage_50, skill.coverage_95
            numbers = ("" if score is None else f"{score:.6g}" for score in scores)
            writer.writerow([*map(as_text, words), skill.scored, *numbers])
    # The byte-order mark makes Excel read Arabic names rightly.
    return text.getvalue().encode("utf-8-sig", errors="replace")


def reading_guide() -> Children:
    sentences = [
        _(
            "The weighted interval score (WIS) is the error of a whole forecast, in people: it "
            "charges for wide ranges and for outcomes outside them. Lower is better."
        ),
        _(
            "Relative WIS divides it by that of the baseline, which expects each week to be like "
            "the last. Over several regions it is their geometric mean."
        ),
        _(
            "The papers' models are fitted afresh to the wave under way, on a sample of the dates. "
            "Compare them by “To ensemble”: their WIS over the ensemble's on the same dates."
        ),
        _(
            "A backtest on revised data is easier than forecasting in real time, so these scores "
            "flatter every model."
        ),
    ]
    return card(_("Reading the scores"), bullets(sentences))
