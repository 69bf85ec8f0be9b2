"""What a header or a label says, in the languages of words.toml."""

import re
import tomllib
import unicodedata
import zlib
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from marsad.data.diseases import FALLBACK, OTHER, disease_ids

# Letters that Unicode does not take apart into a plain letter and a mark.
_PLAIN_FORMS = str.maketrans("ةىøłıđ", "هيolid", "ـ") | {ord("æ"): "ae"}
_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL = re.compile(r"(?<=[a-zà-ÿ])(?=[A-ZÀ-Þ])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_SCALE = re.compile(
    r"%|‰|(?<!\d)10{1,2}[ ,._]?000(?!\d)|(?<!\d)100 ?(k|mil|الف|тыс)|(?<![a-z\d])1m(?![a-z])"
)
_PER_PEOPLE = re.compile(
    r"(?:(?<![a-z])(?:per|por|pour|par|pro|je|na|cada)|لكل|/)[ _]?(1[ ,.]?0|1e\d|mill|milh|hundred"
    r"|thousand|lakh|cent|hab|pop|مليون|الف|مائ|مئ)"
)
_WINDOW = re.compile(r"(?<!\d)(7|14|21|seven)[ _-]?(d|j|t)(ays?|ias|ours|age?n?|agen)?(?![a-z])")
_REPORT = re.compile(
    r"report|notif|meld|publi|declar|confirm.*dat|dat.*confirm|as.?of|version|vintage|issue|snapshot"
    r"|datenstand|release|ابلاغ|تبليغ"
)
_SPECIMEN = re.compile(r"specimen|sampl|collect|swab|prelev|muestra|coleta|prelievo|عينه")
_SERIES = ("deaths", "recovered", "active", "hospitalised", "cases")
_LONGEST_PHRASE = 3
_LONGEST_LABEL = 200


@dataclass(frozen=True)
class Meaning:
    concepts: frozenset[str]
    # The words that are in no list, as written. Often a place's name.
    rest: tuple[str, ...]
    # The same with the words that can belong to a name, as "States" and "Region" do.
    name: str = ""

    def says(self, *concepts: str) -> bool:
        return not self.concepts.isdisjoint(concepts)

    def __or__(self, other: "Meaning") -> "Meaning":
        return Meaning(
            self.concepts | other.concepts,
            self.rest + other.rest,
            f"{self.name} {other.name}".strip(),
        )

    @property
    def series(self) -> str | None:
        """The series that the words name, whether as a count or as a rate."""
        named = next((name for name in _SERIES if name in self.concepts), None)
        if named not in ("deaths", "recovered") and self.says("icu"):
            return "icu"
        entering = self.says("admissions") or (
            named == "hospitalised" and self.says("new", "cumulative")
        )
        if named not in ("deaths", "recovered", "active") and entering:
            return "hospitalised" if self.says("current") else "admissions"
        if named is None and self.says("reported", "onset", "incidence", "suspected", "part"):
            return "cases"
        return named

    @property
    def is_count(self) -> bool:
        """False for rates, averages, tests and whatever else only sounds like a series."""
        # "Upper respiratory infections" and "Cases, Lower Saxony" are counts.
        is_bound = self.says("bound") and (not self.rest or self.says("estimate"))
        if is_bound or self.says("rate", "average", "other", "population"):
            return False
        if self.says("icu"):
            capacity = self.says("beds") and not self.says("hospitalised")
            return self.series == "icu" and not (
                capacity or self.says("new", "cumulative", "admissions")
            )
        if self.series in ("hospitalised", "admissions"):
            return not self.says("tests")
        if self.series == "active":
            return not self.says("new")
        return not self.says("admissions") and (self.says("cases") or not self.says("tests"))

    @property
    def hint(self) -> str | None:
        """What the words suggest: "cumulative", "new" or, more weakly, "total"."""
        if self.says("cumulative"):
            return "cumulative"
        if self.says("new", "daily", "incidence"):
            return "new"
        return "total" if self.says("total") else None


def fold(text: str) -> str:
    """Text without case, accents or variants of Arabic letters."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not _is_mark(c)).translate(_PLAIN_FORMS)


def _is_mark(letter: str) -> bool:
    """Accents, and the vowel signs of Thai and of India's scripts."""
    return unicodedata.category(letter).startswith("M")


def squeeze(text: str) -> str:
    """A key under which spellings of one name meet."""
    return "".join(c for c in fold(text) if c.isalnum() or c in "+<>") or text


@lru_cache(maxsize=50_000)
def meaning(text: str) -> Meaning:
    text = split_camel_case(text)
    written = _WORD.findall("".join(c for c in text if not _is_mark(c)))
    words = [_bare(word) for word in written]
    concepts: set[str] = set()
    rest: list[str] = []
    name: list[str] = []
    if _PER_PEOPLE.search(fold(text)):
        concepts |= {"rate", "per_people"}
    if _SCALE.search(fold(text)):
        concepts.add("rate")
    if _WINDOW.search(fold(text)):
        concepts.add("average")
    at = 0
    while at < len(words):
        length, found = _look_up(words[at : at + _LONGEST_PHRASE])
        concepts |= found - {"name"}
        if not found or found & {"name", "part"}:
            rest += written[at : at + length]
        if found <= {"name", "part", "bound", "place", "country", "local"}:
            name += written[at : at + length]
        at += length
    if "mmwr" in concepts and not concepts & {"year", "day"}:
        concepts.add("week")
    return Meaning(frozenset(concepts), tuple(rest), " ".join(name))


def is_label(text: str, kind: str) -> bool:
    """Whether the whole text is in one of the lists under [labels]."""
    return "_".join(_bare(word) for word in _WORD.findall(fold(text))) in _labels(kind)


@lru_cache(maxsize=50_000)
def is_total(label: str) -> bool:
    """Whether a label stands for all places or groups: "Total", "All ages", "00+"."""
    if re.fullmatch(r"0+ ?(\+|[-_] ?(99|1\d\d)\+?)", label):
        return True
    words = [_bare(word) for word in _WORD.findall(fold(label))]
    whole = [w in _labels("everything") or "total" in _concepts_of(w) for w in words]
    plain = {"place", "group", "filler", "cases", "value", "population"}
    return any(whole) and all(
        is_whole or word in ("grand", "sexes", "groups", "areas") or _concepts_of(word) & plain
        for word, is_whole in zip(words, whole, strict=True)
    )


def divided_meanings(headers: list[str]) -> dict[str, Meaning]:
    """Beside "Mild cases", "Severe cases" is a part of the cases and not another thing."""
    counts = {h: _words(h) for h in headers if meaning(h).says("cases", "deaths", "onset", "part")}
    divided = {}
    for division in map(str.split, _lists()["labels"]["divisions"].splitlines()):
        named = {h: word for h, words in counts.items() for word in words if word in division}
        if division[0] in named.values() and len(set(named.values())) > 1:
            for header, word in named.items():
                others = " ".join(other for other in counts[header] if other != word)
                divided[header] = meaning(others) | Meaning(frozenset({"part"}), (word,), word)
    return {h: said for h, said in divided.items() if not meaning(h).says("rate", "average")}


def _words(text: str) -> list[str]:
    return [_bare(word) for word in _WORD.findall(split_camel_case(text))]


def disease_in(text: str) -> int | None:
    """A number for the first disease that the text names, the same in every language."""
    by_ending = re.search(r"[a-z]{4,}(?<!gn)(osis|iasis|itis)\b", fold(text[:_LONGEST_LABEL]))
    unlisted = -1 - zlib.crc32(by_ending[0].encode()) if by_ending else None
    return next(iter(_diseases_in(text)), unlisted)


def diseases_named(text: str) -> set[str]:
    """The ids of the diseases that the text names; "other" for one that is not declared."""
    return {name if name in disease_ids() else OTHER for name in disease_names(text)}


def disease_names(text: str) -> set[str]:
    """As `diseases_named`, but a disease that is not declared keeps its English name."""
    lines = _lists()["labels"]["diseases"].splitlines()
    ids = {"covid": FALLBACK, "omicron": f"{FALLBACK}-omicron"} | {
        id_: id_ for id_ in disease_ids()
    }
    words = [lines[number].split() for number in _diseases_in(text)]
    named = {next((ids[word] for word in line if word in ids), line[0]) for line in words}
    return named - {FALLBACK} if ids["omicron"] in named else named


def _diseases_in(text: str) -> list[int]:
    text = re.sub(r"(?i)sars[ _-]?cov[ _-]?2", "covid", text)
    text = re.sub(r"(?i)(?<=mers|sars)[ _-]?(cov|coronavirus)", "", text)
    return [_diseases()[word] for word in _words(text) if word in _diseases()]


def names_another_place(header: str) -> bool:
    """Whether a header is of where someone went or came from, not of where they were counted."""
    return bool(
        re.search(r"travel|visit|destinat|expos|nationalit|contact|origin|acqui", fold(header))
    )


def names_report(header: str) -> bool:
    """Whether a date's header says that it is of a report or a version, not of an event."""
    return bool(_REPORT.search(fold(header)))


def kind_of_date(text: str) -> str | None:
    """A key of `series.UNSURE_DAYS`, if a header says that counts bear such a date."""
    if names_report(text):
        return None
    if _SPECIMEN.search(fold(text)):
        return "specimen"
    return "onset" if meaning(text).says("onset") and "symptomatic" not in fold(text) else None


def names_imported(text: str) -> bool:
    """As "Imported case" does, and "Not imported" and "Import-related" do not."""
    words = _words(text)
    denied = {"not", "non", "no", "without", "unknown", "linked", "contact", "local"} & {*words}
    related = "related" in words and "travel" not in words
    return not denied and not related and any(word in _labels("imported") for word in words)


@cache
def _diseases() -> dict[str, int]:
    lines = _lists()["labels"]["diseases"].splitlines()
    return {_bare(word): number for number, line in enumerate(lines) for word in line.split()}


def _look_up(words: list[str]) -> tuple[int, frozenset[str]]:
    for length in range(len(words), 1, -1):
        if found := _index()[0].get("_".join(words[:length])):
            return length, frozenset(found)
    return 1, _concepts_of(words[0])


@lru_cache(maxsize=50_000)
def _concepts_of(word: str) -> frozenset[str]:
    exact, stems = _index()
    if word in exact:
        return frozenset(exact[word])
    found = {concept for concept, pattern in stems.items() if pattern.search(word)}
    if not found and len(word) > 6:
        # Words that were run together: "newcases", "totaldeaths", "countryname".
        for cut in range(3, len(word) - 2):
            if word[:cut] in exact and word[cut:] in exact:
                return frozenset(exact[word[:cut]] | exact[word[cut:]])
    # "Todesfälle" are deaths, although the word ends in "cases".
    return frozenset(found - {"cases"} if "deaths" in found else found)


def _bare(word: str) -> str:
    word = fold(word)
    return re.sub("^(وال|بال|لل|ال)(?=..)", "", word) if not word.isascii() else word


@cache
def _lists() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@cache
def _labels(kind: str) -> frozenset[str]:
    return frozenset(map(_entry, _lists()["labels"][kind].split()))


def _entry(text: str) -> str:
    return "_".join(map(_bare, text.split("_")))


@cache
def _index() -> tuple[dict[str, set[str]], dict[str, re.Pattern[str]]]:
    exact: dict[str, set[str]] = {word: {"name"} for word in _labels("names")}
    exact |= {word: {"part"} for word in _labels("parts")}
    stems = {}
    for concept, text in _lists()["concepts"].items():
        entries = [_entry(entry) for entry in text.split()]
        for entry in entries:
            if "*" not in entry:
                exact.setdefault(entry, set()).add(concept)
        if patterns := [f"^{e}$".replace("^*", "").replace("*$", "") for e in entries if "*" in e]:
            stems[concept] = re.compile("|".join(patterns))
    return exact, stems


def split_camel_case(text: str) -> str:
    return _CAMEL.sub(" ", text[:_LONGEST_LABEL])


def names_same_disease(name: str, wanted: str) -> bool:
    """As "Keuchhusten" and "Pertussis (whooping cough)" do for "pertussis"."""
    words, asked = _words(wanted), disease_names(wanted)
    # "Hepatitis B" asks for more than its first word.
    if asked and len(set(words) - {"19"}) == 1:
        return asked <= disease_names(name)
    return bool(words) and set(words) <= set(_words(name))
