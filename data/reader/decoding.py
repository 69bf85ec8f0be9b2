"""Bytes to text."""

import codecs
import re

from marsad.data.messages import Message, Refusal
from marsad.data.reader.choices import Question
from marsad.data.reader.words import meaning

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "mac_roman")
_OTHER_PAGES = ("cp1256", "cp1251", "cp1253", "iso8859_6")
_EAST_ASIAN_PAGES = ("cp932", "gb18030", "cp949")
ENCODINGS = ("utf-8", "utf-16", *_LATIN_PAGES, *_OTHER_PAGES, *_EAST_ASIAN_PAGES)
_SAMPLE_WORDS = 300


def decode(content: bytes, encoding: str | None, notes: list[Message]) -> tuple[str, str]:
    """The text, and the name of the encoding that gave it."""
    if encoding:
        try:
            return content.decode(encoding).removeprefix("\ufeff"), encoding
        except (LookupError, ValueError) as error:
            message = Message("The file cannot be read as “{encoding}”.", encoding=encoding)
            raise Question(message, "encoding", ENCODINGS) from error
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return content.decode(name, "replace"), name.removesuffix("-sig")
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 10:
        return content.decode("utf-16-le" if odd > even else "utf-16-be", "replace"), "utf-16"
    if even + odd or head.startswith(b"%PDF"):
        raise Refusal("The file is not a table. Marsad reads CSV, TSV and Excel files.")
    text = content.decode("utf-8", "replace")
    damaged = text.count("\ufffd") - content.count("\ufffd".encode())
    # Legacy text is hardly ever valid UTF-8 by chance, so a little damage does not rule it out.
    if not damaged or len(content) - len(text) > 5 * damaged:
        return text, "utf-8"
    page = _east_asian_page(content) or _code_page(content)
    notes.append(Message("The text is not UTF-8 and was read as {encoding}.", encoding=page))
    return content.decode(page, "replace"), page


def _east_asian_page(content: bytes) -> str | None:
    """The two-byte encoding in which the first lines name a date or a series."""
    for page in _EAST_ASIAN_PAGES:
        words = re.findall(
            "[\u4e00-\u9fff\uac00-\ud7af]{2,}", content[:1000].decode(page, "replace")
        )
        if any(meaning(word).says("date", "cases", "deaths") for word in words):
            return page
    return None


def _code_page(content: bytes) -> str:
    """The code page in which the most words make sense."""
    start = max(re.search(rb"[\x80-\xff]|$", content).start() - 50, 0)  # type: ignore[union-attr]
    found = re.findall(rb"[A-Za-z\x80-\xff]+", content[start : start + 200_000])
    words = [word for word in dict.fromkeys(found) if not word.isascii()][:_SAMPLE_WORDS]
    sample = b" ".join(words)
    latin = len(re.findall(rb"[A-Za-z]", sample)) >= len(re.findall(rb"[\x80-\xff]", sample))
    pages = _LATIN_PAGES + _OTHER_PAGES if latin else _OTHER_PAGES + _LATIN_PAGES

    def sense(page: str) -> tuple[int, int]:
        texts = [word.decode(page, "replace") for word in words]
        spelt = [text for text in texts if _is_spelt_like_a_word(text)]
        return sum(bool(meaning(text).concepts - {"filler"}) for text in spelt), len(spelt)

    return max(pages, key=sense)


def _is_spelt_like_a_word(text: str) -> bool:
    text = re.sub("[\xa0’–—]", "", text)
    if not text:
        return True
    scripts = {"latin" if ord(letter) < 0x250 else ord(letter) >> 8 for letter in text}
    cased = text.islower() or text.isupper() or text.istitle() or text.lower() == text.upper()
    return text.isalpha() and len(scripts) == 1 and cased
