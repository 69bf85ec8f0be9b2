"""Which mark separates the cells of a text."""

import re
from collections import Counter

SEPARATORS = {"tab": "\t", ";": ";", ",": ",", "|": "|", "؛": "؛", "،": "،", "space": " "}
_NO_EDGE = f"[^\r\n{''.join(SEPARATORS.values())}]"
# It may have several lines, which say nothing about the table's.
_QUOTED_CELL = re.compile(f'(?<!{_NO_EDGE})"(?:[^"]|"")*+"(?!{_NO_EDGE})')


def guess_separator(head: str) -> str:
    """The separator that cuts the most lines into the same number of cells."""
    declared = re.match(r'"?sep=(.)', head, re.IGNORECASE)
    if declared:
        return next((k for k, v in SEPARATORS.items() if v == declared[1]), declared[1])
    head = _QUOTED_CELL.sub("x", head) if '"' in head else head
    lines = [line for line in head.splitlines() if line.strip()][:300]
    unquoted = [re.sub(r'"[^"]*"', "x", line) for line in lines]

    def agreement(name: str) -> float:
        if name == "space":
            # Spaces occur inside cells too, so they count only between bare numbers and dates.
            cut = [t.split() for t in unquoted if re.search(r"\s[\d.,]+\s*$", t)]
            counts = Counter(
                len(cells) - 1 for cells in cut if not re.search("[,;\t]$", cells[-2:][0])
            )
        else:
            counts = Counter(line.count(SEPARATORS[name]) for line in unquoted)
        used = [lines_with for cuts, lines_with in counts.items() if cuts]
        return (max(used, default=0) + sum(used)) / (2 * len(lines) or 1)

    scores = {name: agreement(name) for name in SEPARATORS}
    best = max(score for name, score in scores.items() if name != "space")
    if best < 0.5 < scores["space"]:
        return "space"
    # Commas also stand inside numbers and names, so a rarer mark that does nearly as well wins.
    return next(name for name, score in scores.items() if score >= 0.9 * best) if best else ","
