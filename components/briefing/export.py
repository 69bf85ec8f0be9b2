"""A briefing as the bytes of a file. Each format's library is loaded only when it is asked for."""

from marsad.components.briefing.content import Briefing
from marsad.components.translations import speaking
from marsad.data.messages import Refusal

FORMATS = ("html", "pptx", "xlsx")


def check_format(kind: str) -> None:
    if kind not in FORMATS:
        raise Refusal("A briefing's file name must end in .html, .pptx or .xlsx.")


def export(briefing: Briefing, kind: str) -> bytes:
    check_format(kind)
    with speaking(briefing.language):
        if kind == "html":
            from marsad.components.briefing.document import to_html

            return to_html(briefing).encode(errors="replace")
        if kind == "pptx":
            from marsad.components.briefing.slides import to_slides

            return to_slides(briefing)
        from marsad.components.briefing.workbook import to_workbook

        return to_workbook(briefing)
