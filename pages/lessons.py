"""Lessons: answer a question, move the sliders, read what happened."""

from typing import Literal

from dash import html
from pydantic import Field

from marsad.components import controls
from marsad.components.figures import chart
from marsad.components.layout import (
    Children,
    bullets,
    card,
    change_button,
    columns,
    figure_card,
    figure_cards,
    live_text,
    main_card,
    muted,
    notice,
    page_frame,
    row,
)
from marsad.components.lessons import LESSONS
from marsad.components.lessons.classroom import present_button
from marsad.components.lessons.lesson import Headline, Lesson, Scene, Values
from marsad.components.lessons.playback import phase_figure, player_bar, player_stage, time_figure
from marsad.components.links import View
from marsad.components.page import Page
from marsad.components.translations import _
from marsad.data.messages import N_
from marsad.models.fitting.request import Numbers


class LessonView(View):
    lesson: Literal[
        "threshold", "flatten", "herd", "hidden", "age", "school", "delays", "forecasts"
    ] = "threshold"
    answer: int | None = Field(default=None, ge=1, le=3)
    value: Numbers = Field(default={})
    pin: Numbers = Field(default={})
    variant: str = Field(default="", max_length=20)
    present: bool = False

    @property
    def taught(self) -> Lesson:
        return LESSONS[self.lesson]

    @property
    def chosen_variant(self) -> str:
        variants = self.taught.variants
        return self.variant if self.variant in variants else next(iter(variants), "")

    @property
    def shows_the_question(self) -> bool:
        lesson = self.taught
        is_first = self.chosen_variant == next(iter(lesson.variants), "")
        return is_first and lesson.values(self.value) == lesson.values(lesson.demonstration)

    def scenes(self) -> tuple[Scene, Scene | None]:
        """At the sliders, and as pinned."""
        lesson, variant = self.taught, self.chosen_variant
        pinned = lesson.scene(lesson.values(self.pin), variant) if self.pin else None
        return lesson.scene(lesson.values(self.value), variant), pinned


page = Page("/lessons", N_("Lessons"), LessonView)
_FRESH = dict.fromkeys(("answer", "value", "pin", "variant"))


@page.layout
def layout(view: LessonView) -> Children:
    frame = page_frame(
        _("Lessons"),
        _("Eight live models. Answer the question first; then move the sliders and find out."),
        chooser.place(40),
        [
            question.place(110),
            main_card(result.place(440), player_bar()),
            columns(film.place(260), phase.place(260)),
        ],
        side=[
            stage.place(),
            card(None, sliders.place(220), buttons.place()),
            explanation.place(140),
            notes.place(),
        ],
        tools=tools.place(),
    )
    return html.Div(frame, className="lessons")


@page.section(ignores=("value", "variant"))
def tools(view: LessonView) -> Children:
    return present_button(view.present)


@page.section(ignores=("value", "variant"))
def chooser(view: LessonView) -> Children:
    tabs = []
    for number, (key, lesson) in enumerate(LESSONS.items(), 1):
        tab = change_button("", _FRESH | {"lesson": key}, primary=key == view.lesson)
        tab.children = [html.B(number), html.Span(_(lesson.title))]
        tabs.append(html.Li(tab, **{"aria-current": str(key == view.lesson).lower()}))
    return html.Div(html.Ol(tabs, **{"aria-label": _("Lessons")}), className="lesson-tabs")


@page.section()
def question(view: LessonView) -> Children:
    lesson, choices = view.taught, []
    case = _FRESH | _keys("value", lesson.values(lesson.demonstration))
    before = _keys("pin", lesson.values({})) if lesson.compares else {}
    for number, choice in enumerate(lesson.choices, 1):
        right = view.answer is not None and number == lesson.correct + 1
        label = f"✓ {_(choice)}" if right else _(choice)
        choices.append(
            change_button(label, case | before | {"answer": number}, primary=number == view.answer)
        )
    asked = [html.H2(_(lesson.question), className="question"), row(*choices)]
    if view.answer is None:
        return card(None, *asked)
    mark = _("Right.") if view.answer == lesson.correct + 1 else _("Not quite.")
    verdict = [html.P([html.B(mark), " ", lesson.verdict()], role="status")]
    if lesson.demonstration and not view.shows_the_question:
        # The verdict's figures are no longer those of the cards below it.
        back = change_button(
            _("Back to the question's case"), case | before | {"answer": view.answer}
        )
        verdict = [html.P([html.B(_("In the question's case:")), " ", lesson.verdict()]), back]
    return card(None, *asked, notice(verdict))


@page.section(ignores=("value",))
def sliders(view: LessonView) -> Children:
    lesson = view.taught
    values = lesson.values(view.value)
    variants = {key: _(label) for key, label in lesson.variants.items()}
    return [
        controls.choice("variant", _("Version"), view.chosen_variant, variants)
        if variants
        else None,
        *(
            controls.slider(f"value.{name}", "", parameter, values[name])
            for name, parameter in lesson.sliders.items()
        ),
    ]


@page.section()
def buttons(view: LessonView) -> Children:
    offer = view.scenes()[0].offer
    return row(
        change_button(_("Pin this curve"), _keys("pin", view.taught.values(view.value))),
        change_button(_("Unpin"), {"pin": None}) if view.pin else None,
        change_button(_("Start again"), _FRESH),
        change_button(offer[0], _keys("value", offer[1])) if offer else None,
    )


@page.section(live=True)
def result(view: LessonView) -> Children:
    scene, pinned = view.scenes()
    cards = [
        figure_card(
            f"lesson-figure-{index}",
            headline.label,
            headline.value,
            *([_as_pinned(pinned.headlines[index])] if pinned else []),
            caution=headline.caution,
        )
        for index, headline in enumerate(scene.headlines)
    ]
    figure = time_figure(scene, pinned, view.lesson + view.variant, view.present)
    return [figure_cards(cards), chart("lesson-chart", figure, scene.caption, 320)]


@page.section(ignores=("value", "variant"))
def stage(view: LessonView) -> Children:
    """On a projector the diagram stands beside the chart."""
    return card(None, player_stage(view.scenes()[0].solution.model)) if view.present else None


@page.section(ignores=("value", "variant"))
def film(view: LessonView) -> Children:
    if view.present:
        return None
    caption = muted(_("Press Play: circles fill with people, and arrows swell with the flow."))
    return card(_("Flow diagram"), caption, player_stage(view.scenes()[0].solution.model))


@page.section(live=True)
def phase(view: LessonView) -> Children:
    if view.present:
        return None
    scene, pinned = view.scenes()
    figure = phase_figure(scene, pinned, view.lesson + view.variant, view.present)
    caption = _("The same epidemic without its clock. It runs from right to left.")
    return card(_("Phase plane"), chart("phase-chart", figure, caption, 220))


@page.section(live=True)
def explanation(view: LessonView) -> Children:
    scene = view.scenes()[0]
    words = "\n\n".join(scene.explanation)
    if view.answer is None and not view.value:
        # It would give the answer away.
        words = _("Answer the question, or move a slider, and the explanation appears here.")
    text = live_text("lesson-explanation", words, "lines")
    extra = chart("extra-chart", *scene.extra, 260) if scene.extra else None
    return card(_("What happened"), html.P(text), extra)


@page.section(ignores=("value", "variant"))
def notes(view: LessonView) -> Children:
    later = list(LESSONS)[list(LESSONS).index(view.lesson) + 1 :]
    onward = [
        change_button(_("Next: {title}", title=_(LESSONS[key].title)), _FRESH | {"lesson": key})
        for key in later[:1]
    ]
    for button in onward:
        button.className += " to-top"
    return None if view.present else card(_("Try next"), bullets(view.taught.prompts), *onward)


def _as_pinned(headline: Headline) -> str:
    text = _("pinned: {value}", value=headline.value)
    return f"{text} ({headline.caution})" if headline.caution else text


def _keys(root: str, values: Values) -> dict[str, str]:
    return {f"{root}.{name}": f"{value:.5g}" for name, value in values.items()}
