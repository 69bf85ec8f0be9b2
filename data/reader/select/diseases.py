"""Which of a file's diseases is meant. They are never added up."""

import numpy as np

from marsad.data.diseases import OTHER, disease_ids, known_id
from marsad.data.messages import Message
from marsad.data.reader.apply.counts import Counts
from marsad.data.reader.apply.selection import Selection
from marsad.data.reader.choices import Doubt, Question
from marsad.data.reader.words import disease_names, names_same_disease, squeeze


def diseases_in(counts: Counts) -> list[str]:
    """As the file names them, in its order. Empty if its rows or columns name none."""
    column = counts.keys.diseases
    if column is None:
        return []
    present = list(range(len(column.labels)))
    if column is not counts.keys.parts:
        present = np.flatnonzero(np.bincount(column.codes[counts.body.rows])).tolist()
    return [column.labels[code] for code in present]


def choose_disease(counts: Counts, selection: Selection, wanted: str | None) -> Selection:
    """Raises a Question if the file has several, and `wanted` does not name just one of them."""
    column, names = counts.keys.diseases, counts.once("diseases", lambda: diseases_in(counts))
    if column is None or not names:
        return selection
    if column in selection.labels:
        names = [column.labels[selection.labels[column][0]]]
    elif len(names) > 1:
        fitting = [name for name in names if wanted and squeeze(name) == squeeze(wanted)]
        fitting = fitting or [name for name in names if wanted and names_same_disease(name, wanted)]
        if len(fitting) != 1:
            message = Message("The file counts several diseases. Which do you mean?")
            if wanted and not fitting:
                message = Message(
                    "The file has no disease “{name}”. Which do you mean?", name=wanted[:80]
                )
            raise Question(message, "disease", fitting or list(filter(None, names)))
        names = fitting
    return selection.narrowed(column, column.labels.index(names[0]))


def disease_of_selection(
    counts: Counts, selection: Selection, wanted: str | None, notes: list[Message]
) -> tuple[str | None, str | None]:
    """The id of its declaration, and the name that the file gives it."""
    column = counts.keys.diseases
    label = (
        column.labels[selection.labels[column][0]] if column in selection.labels and column else ""
    )
    named = {label} if label in disease_ids() else disease_names(label)
    is_one_of_several = len(counts.once("diseases", lambda: diseases_in(counts))) > 1
    if not named and not is_one_of_several:
        named = set(filter(None, [counts.plan.disease]))
    name = label or next(iter(named), None)
    name = None if name in disease_ids() and not is_one_of_several else name
    declared = [each for each in named if each in disease_ids()]
    own = (
        declared[0]
        if len(named) == len(declared) == 1
        else OTHER
        if named or is_one_of_several
        else None
    )
    if not wanted or (
        name and (squeeze(name) == squeeze(wanted) or names_same_disease(name, wanted))
    ):
        is_declared = wanted and wanted.lower() in disease_ids()
        return wanted.lower() if wanted and is_declared else own, name
    given = known_id(wanted)
    if label and named and own != given and given.partition("-")[0] != str(own).partition("-")[0]:
        message = Message(
            "The file says that it counts “{name}”, but it was read as {disease}.",
            name=label,
            disease=given,
        )
        notes.append(Doubt(message))
    return given, None
