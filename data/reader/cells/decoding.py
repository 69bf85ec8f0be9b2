"""Bytes to text."""

import codecs
import re

from marsad.data.messages import Message, Refusal
from marsad.data.reader.cells.scripts import EAST_ASIAN_PAGES, east_asian_page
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
ENCODINGS = ("utf-8", "utf-16", *_LATIN_PAGES, *_OTHER_PAGES, *EAST_ASIAN_PAGES)
_SAMPLE_WORDS = 300
_SAMPLE_BYTES = 200_000
_HEAD_BYTES = 4096
_BLOCK = 1 << 20


def decode(content: bytes, encoding: str | None, notes: list[Message]) -> tuple[str, str]:
    """The text, and the name of the encoding that gave it."""
    content, name = as_utf8(content, encoding, notes)
    return content.decode(), name


def as_utf8(content: bytes, encoding: str | None, notes: list[Message]) -> tuple[bytes, str]:
    """Valid UTF-8 without a mark, and the name of the encoding that the content had."""
    if encoding in (None, "utf-8") and not _looks_binary(content) and _is_utf8(content):
        return content.removeprefix(codecs.BOM_UTF8), "utf-8"
    text, name = _decoded(content, encoding, notes)
    return text.encode(errors="replace"), name


def _looks_binary(content: bytes) -> bool:
    return 0 in content[:_HEAD_BYTES] or content.startswith(b"%PDF")


def _is_utf8(content: bytes) -> bool:
    """Found a block at a time, as the whole text can take four times the memory of its bytes."""
    if content.isascii():
        return True
    blocks = (content[start : start + _BLOCK] for start in range(0, len(content), _BLOCK))
    try:
        for _text in codecs.iterdecode(blocks, "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _decoded(content: bytes, encoding: str | None, notes: list[Message]) -> tuple[str, str]:
    if encoding:
        try:
            return content.decode(encoding).removeprefix("\ufeff"), encoding
        except (LookupError, ValueError) as error:
            message = Message("The file cannot be read as “{encoding}”.", encoding=encoding)
            raise Question(message, "encoding", ENCODINGS) from error
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return content.decode(name, "replace"), name.removesuffix("-sig")
    head = content[:_HEAD_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 10:
        return content.decode("utf-16-le" if odd > even else "utf-16-be", "replace"), "utf-16"
    if _looks_binary(content):
        raise Refusal(
            "The file is not a table. Marsad reads CSV, TSV, Excel, JSON and Parquet files."
        )
    text = content.decode("utf-8", "replace")
    damaged = text.count("\ufffd") - content.count("\ufffd".encode())
    # Legacy text is hardly ever valid UTF-8 by chance, so a little damage does not rule it out.
    if not damaged or len(content) - len(text) > 5 * damaged:
        return text, "utf-8"
    del text
    words = _sample_words(content)
    page = east_asian_page(words) or _code_page(words)
    notes.append(Message("The text is not UTF-8 and was read as {encoding}.", encoding=page))
    return content.decode(page, "replace"), page


def _sample_words(content: bytes) -> list[bytes]:
    """The first distinct words that are not ASCII."""
    start = max(re.search(rb"[\x80-\xff]|$", content).start() - 50, 0)  # type: ignore[union-attr]
    # The second byte of a two-byte character may be one of the signs among ASCII's letters.
    found = re.findall(rb"(?:[\x80-\xff][@-~]?|[A-Za-z])+", content[start : start + _SAMPLE_BYTES])
    return [word for word in dict.fromkeys(found) if not word.isascii()][:_SAMPLE_WORDS]


def _code_page(found: list[bytes]) -> str:
    """The code page in which the most words make sense."""
    parts = re.findall(rb"[A-Za-z\x80-\xff]+", b" ".join(found))
    words = [word for word in dict.fromkeys(parts) if not word.isascii()]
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
