"""What a file's own HXL tags say of its columns (the Humanitarian Exchange Language, 1.1)."""

import re

from marsad.data.reader.infer.roles import TIME_WORDS
from marsad.data.reader.parse.table import Table
from marsad.data.reader.words import Meaning, meaning

_PLACES = re.compile(r"#(country|region|adm[1-5]|loc)")
_COUNTS = ("#affected", "#indicator", "#value")
# Attributes that the word lists read otherwise, or not at all.
_ATTRIBUTES = {"f": "female", "m": "male", "num": "number", "ind": ""}
_QUALIFIERS = {"new", "daily", "cumulative", "total", "suspected", "rate", "average"}


def heed_tags(table: Table) -> None:
    """A tag speaks where the header does not: its words are read in the header's place."""
    for column in [column for column in table.columns if column.tag and not column.forced]:
        tag, *attributes = column.tag.lower().replace(" ", "").split("+")
        words = " ".join(_ATTRIBUTES.get(word, word) for word in attributes)
        said = column.meaning
        if _PLACES.fullmatch(tag) and "type" not in attributes:
            column.meaning = meaning("country" if tag == "#country" else "region") | meaning(
                "code" * ("code" in attributes)
            )
            column.give("place")
        elif tag == "#date" and not said.says(*TIME_WORDS):
            parts = meaning(words).says("year", "month", "week", "day")
            column.meaning = meaning(words if parts else f"date {words}")
        elif tag in _COUNTS and column.kind == "number":
            tagged = meaning(words)
            if tagged.series and tagged.series != said.series:
                column.meaning = tagged | Meaning(said.concepts & _QUALIFIERS, ())
            elif not said.concepts - {"filler"} or tagged.series:
                column.meaning = said | Meaning(tagged.concepts | {"value"}, ())
        elif tag == "#indicator":
            column.meaning = said | meaning("indicator")
        elif tag == "#population" and column.kind == "number":
            column.meaning = meaning("population")
        elif tag in ("#geo", "#meta", "#description"):
            column.leave_out("citation" if tag == "#meta" else "other", "stated")
