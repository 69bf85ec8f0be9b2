"""Whether legacy text is Japanese, Chinese, Korean or Thai, by how usual its characters are.

The frequencies are those in each language's names of countries, languages, currencies and dates,
which Babel has from the Unicode CLDR.
"""

import math
import unicodedata
from collections import Counter
from functools import cache
from itertools import pairwise

EAST_ASIAN_PAGES = ("cp932", "gb18030", "cp949", "cp950", "cp874")
# The other pages are here as rivals; `decoding` chooses among those.
_LANGUAGES = {
    "cp1252": ("fr", "es", "pt", "de"),
    "cp1250": ("cs", "pl"),
    "cp1254": ("tr",),
    "mac_roman": ("fr", "es", "pt", "de"),
    "cp1256": ("ar",),
    "iso8859_6": ("ar",),
    "cp1251": ("ru",),
    "cp1253": ("el",),
    "cp932": ("ja",),
    "gb18030": ("zh",),
    "cp949": ("ko",),
    "cp950": ("zh_Hant",),
    "cp874": ("th",),
}
# Each two-byte standard keeps its everyday characters together: first and last code, and the
# least second byte.
_EVERYDAY = {
    "cp932": (0x829F, 0x9872, 0x40),
    "gb18030": (0xB0A1, 0xD7F9, 0xA1),
    "cp949": (0xB0A1, 0xC8FE, 0xA1),
    "cp950": (0xA440, 0xC67E, 0x40),
}
_LATIN_END = "\u0250"
_SAMPLE_BYTES = 4000
# The chances of characters that the names say too little about.
_ASCII_CHANCE = 1 / 30
_EVERYDAY_CHANCE = 1e-4
_ALPHABET_CHANCE = 1e-3
_SIGN_CHANCE = 5e-4
_RARE_CHANCE = 1e-6
_INVALID_CHANCE = 1e-10
# A capital after a small letter, or Latin next to another script.
_ODD_PAIR_CHANCE = 0.01
# How much likelier than its rivals an East Asian page must make the text.
_LEAST_ODDS = 20


def east_asian_page(words: list[bytes]) -> str | None:
    sample = b" ".join(words)[:_SAMPLE_BYTES]
    scores = {page: _log_chance(sample.decode(page, "replace"), page) for page in _LANGUAGES}
    best = max(EAST_ASIAN_PAGES, key=scores.__getitem__)
    rival = max(score for page, score in scores.items() if page not in EAST_ASIAN_PAGES)
    return best if scores[best] > rival + math.log(_LEAST_ODDS) else None


def _log_chance(text: str, page: str) -> float:
    odd_pairs = sum(
        (left.islower() and right.isupper()) or (left < _LATIN_END) != (right < _LATIN_END)
        for left, right in pairwise(text)
        if _is_in_words(left) and _is_in_words(right)
    )
    return odd_pairs * math.log(_ODD_PAIR_CHANCE) + sum(
        times * math.log(_chance(character, page)) for character, times in Counter(text).items()
    )


def _is_in_words(character: str) -> bool:
    """Thai has marks where Latin has accented letters, and French a no-break space by its signs."""
    return character == "\xa0" or unicodedata.category(character)[0] in "LM"


def _chance(character: str, page: str) -> float:
    if character.isascii():
        return _ASCII_CHANCE if character.isalpha() or character == " " else _SIGN_CHANCE
    kind = unicodedata.category(character)[0]
    if character == "\ufffd" or kind == "C":
        return _INVALID_CHANCE
    if kind not in "LM":
        return _SIGN_CHANCE
    frequency = _frequencies(_LANGUAGES[page]).get(character.lower(), 0)
    if page not in _EVERYDAY:
        return frequency + _ALPHABET_CHANCE
    first, last, least = _EVERYDAY[page]
    code = int.from_bytes(character.encode(page, "replace"))
    everyday = first <= code <= last and code & 0xFF >= least
    return frequency + (_EVERYDAY_CHANCE if everyday else _RARE_CHANCE)


@cache
def _frequencies(languages: tuple[str, ...]) -> dict[str, float]:
    from babel import Locale

    names: list[str] = []
    for locale in map(Locale.parse, languages):
        for named in (locale.territories, locale.languages, locale.scripts, locale.currencies):
            names += named.values()
        for calendar in (locale.months, locale.days, locale.quarters):
            names += calendar["format"]["wide"].values()
        names += [name for unit in locale.unit_display_names.values() for name in unit.values()]
    letters = Counter("".join(names).lower())
    total = letters.total()
    return {letter: times / total for letter, times in letters.items()}
