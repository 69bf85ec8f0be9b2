"""Fits under a control index, and how well each agrees with the reports."""

import math
from typing import Any

from marsad.components.figures import chart
from marsad.components.formats import people
from marsad.components.layout import (
    Children,
    bullets,
    card,
    change_button,
    figure_card,
    figure_cards,
    folded,
    link_button,
    muted,
    row,
    table,
)
from marsad.components.links import link_to
from marsad.components.policy.control_figures import (
    agreement_figure,
)
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.data.policy import INDEX_LABELS
from marsad.models.analysis.control_fits import (
    COMPARED_LABELS,
    DEFAULT_MODEL,
    FOLLOWS_MOST,
    FOLLOWS_PART,
    RECOVERY_RATES,
    Agreement,
    controlled_r0,
    share_explained,
)
from marsad.models.fitting.control_index import (
    CONTROL_LABELS,
)
from marsad.models.fitting.observation import is_usable
from marsad.models.fitting.result import Fit
from marsad.models.fitting.setup import Setup


def fit_card(control: str, fit: Fit, scores: dict[str, Agreement]) -> Children:
    effective = control == "effective"
    caption = (
        _(
            "{model}, with an index fitted to the reports. Dots are reports.",
            model=_(fit.model.name),
        )
        if effective
        else _(
            "{model}, with an index from recorded policy. Dots are reports.",
            model=_(fit.model.name),
        )
    )
    cards = [
        figure_card(
            f"{control}-rmse", _("Typical error"), people(score.rmse), _(COMPARED_LABELS[name])
        )
        for name, score in list(scores.items())[:1]
    ]
    if fit.model.has_r0:
        r0 = controlled_r0(fit)
        spread = _("{low} to {high}", low=f"{r0.min():.2f}", high=f"{r0.max():.2f}")
        cards.append(figure_card(f"{control}-r0", _("Mean R"), f"{r0.mean():.2f}", spread))
    count = len(fit.setup.free) + len(fit.knots.free if fit.knots else ())
    cards.append(figure_card(f"{control}-free", _("Values fitted"), str(count)))
    warnings = folded(_("Warnings ({count})", count=len(fit.warnings)), bullets(fit.warnings))
    return card(
        _(CONTROL_LABELS[control]),
        figure_cards(cards),
        chart(
            "effective-fit" if effective else "recorded-fit", agreement_figure(fit), caption, 400
        ),
        warnings if fit.warnings else None,
        link_button(_("Open in Explore"), link_to("/", fit.setup.request)),
    )


def answer(fits: dict[str, Fit]) -> str:
    """How much of the course the measures explain. Only an index blind to the cases can say."""
    shares = {control: share_explained(fit) for control, fit in fits.items()}
    shares = {control: share for control, share in shares.items() if not math.isnan(share)}
    blind = next((control for control in shares if control in INDEX_LABELS), None)
    if blind is None and "composite" not in shares:
        return _(
            "With no record of measures to set against the cases, this page cannot say what they "
            "explain."
        )
    sentences = [
        _followed(blind, shares[blind])
        if blind
        else _("The stringency index cannot be used here, so what the measures explain is unknown.")
    ]
    if "composite" in shares:
        sentences.append(
            _(
                "The composite index follows {share:.0%}, but it takes its weights from these same "
                "cases and can track time more than policy.",
                share=shares["composite"],
            )
        )
    if "effective" in shares:
        sentences.append(
            _("An index fitted freely follows {effective:.0%}.", effective=shares["effective"])
        )
    if blind and shares[blind] < FOLLOWS_PART:
        sentences.append(_("A poor fit does not show that the measures had no effect."))
    else:
        sentences.append(_("Agreement does not show that the measures were the cause."))
    return " ".join(sentences)


def _followed(control: str, share: float) -> str:
    if share >= FOLLOWS_MOST:
        text = N_(
            "A model driven by the recorded measures ({index}) follows most of the rise and fall "
            "in weekly cases: {share:.0%} of their variation."
        )
    elif share >= FOLLOWS_PART:
        text = N_(
            "A model driven by the recorded measures ({index}) follows only part of the rise and "
            "fall in weekly cases: {share:.0%} of their variation."
        )
    else:
        text = N_(
            "A model driven by the recorded measures ({index}) follows little of the rise and "
            "fall in weekly cases: {share:.0%} of their variation."
        )
    return _(text, index=_(CONTROL_LABELS[control]), share=share)


def scope_button(setup: Setup) -> Children:
    """Switches between the paper's fit to cases alone and one that follows active cases too."""
    if setup.request.model != DEFAULT_MODEL or not is_usable(
        setup.known, "active", setup.start, setup.days
    ):
        return None
    if "active" in setup.series:
        return change_button(_("Fit total cases only"), {"series": None, "bounds.gamma": None})
    changes: dict[str, Any] = {
        "model": DEFAULT_MODEL,
        "series": ["cases", "active"],
        "bounds": None,
        "match": None,
    }
    changes |= {"fix": None, "bounds.gamma": RECOVERY_RATES}
    held = _("The recovery rate is held and only cases are fitted, so active cases can be far off.")
    return row(muted(held), change_button(_("Fit active cases and the recovery rate too"), changes))


def agreement_card(scores: dict[str, dict[str, Agreement]], scope: Children) -> Children:
    header = [_("Series"), _("Index"), _("RMSE"), _("Levene statistic"), _("p-value")]
    rows = [
        [
            _(label),
            _(CONTROL_LABELS[control]),
            people(found[name].rmse),
            f"{found[name].levene:.3f}",
            "<0.001" if found[name].p_value < 0.001 else f"{found[name].p_value:.3f}",
        ]
        for name, label in COMPARED_LABELS.items()
        for control, found in scores.items()
        if name in found and math.isfinite(found[name].levene)
    ]
    notes = [
        _(
            "RMSE is the typical distance between fit and reports, in people. The effective index "
            "is fitted to these same reports, so it nearly always comes closer: that shows when "
            "contact changed, not why."
        ),
        _(
            "Levene's test asks only whether fit and reports are equally spread, and takes days "
            "as independent. A p-value below 0.05 speaks against a fit; a high one does not show "
            "that it is good."
        ),
    ]
    title = _("Agreement with the reports")
    return card(title, table(title, header, rows), bullets(notes), scope)
