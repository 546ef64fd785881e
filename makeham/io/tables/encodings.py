"""Bytes to text, in the encodings that Windows, Excel and Notepad save."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress

from makeham.formulas.errors import ModelError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "euc_jp", "iso8859_2", "koi8_r", "mac_roman", "cp850", "cp866"),
)
_SAMPLE_BYTES = 2**17
_WORD = re.compile(r"\w+")
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽžŸ"
# Another code page, read as Windows-1252, gives runs of accents, capitals inside words and symbols among letters.
_NOT_WESTERN = re.compile(
    rf"[\x80-\x9f¤¦¨¬¯¸ƒˆ˜‹›Ÿ]|[¡-ÿ]{{4}}|(?<![{_LETTER}])[À-ÖØ-öø-ÿ]{{2,}}(?![{_LETTER}])|[a-zß-öø-ÿ][À-ÖØ-ÞŒŠŽ]"
    rf"|[{_LETTER}][¡-©±-³¶¹¼-¿‡†‰][{_LETTER}]|[£¥¹³¾][a-zß-ÿ]|[À-ÖØ-öø-ÿ][¡-©±-³µ¶¹¼-¿€]"
)
# Central European and Turkish letters, read as Windows-1252, are Western ones in places where no Western word has them.
_MISREAD = re.compile(
    "|".join(
        [
            rf"[ýÝðÐþÞ]|[ìùÌÒÙ][{_LETTER}]|[aeiáí][òù]\b|ò[áo]",  # ı ğ ş ě ů ň
            r"\bÏ[a-z]|ï[áo]|[¼¾][a-z]{2}|[a-z]{2}[¼¾³¹¿]",  # ď ľ ł ą ż
            r"[aeoáí]è|è[aeiouáík]|\w\wiè\b|È(?![rv])[a-zá-ü]",  # č
            r"øí|[aeiouáí]ø|Øe|[øè]\w*á|á\w*[øè]|[øèæòûõ]\w*[šž]|[šžŠŽ]\w*[øèæòûõìù]",  # ř, or any beside š, ž or á
            r"\wæ\b|æ[ai]|ñ(?![aeiouáéíóú])|œ(?![uid])|Œ[^uUdDiI]|ê(?:[bdgkz]|pk)",  # ć ń ś ę
            r"õ(?!e)|û(?![lrtnm]|\b)|ã[b-df-hj-nprtv]|[a-z]º[a-z]|º[a-z]{2}",  # ő ű ă ş
        ]
    )
)
_ESCAPED_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def foreign_words(text: str) -> set[str]:
    """The words that ASCII cannot spell. Finding one in a file confirms its code page."""
    if text.isascii():
        return set()
    return {word for word in _WORD.findall(unicodedata.normalize("NFC", text).lower()) if not word.isascii()}


def decode(content: bytes, name: str, encoding: str | None = None, known: Collection[str] = ()) -> tuple[str, bool]:
    """The text, and whether its letters beyond ASCII can be relied on."""
    marked = next((codec for mark, codec in _MARKS.items() if content.startswith(mark)), None)
    if content.startswith(codecs.BOM_UTF8):
        content, encoding = content.removeprefix(codecs.BOM_UTF8), None
    if codec := marked or encoding or _unmarked_utf16(content):
        return _strictly(content, name, codec), True
    with suppress(UnicodeDecodeError):
        return content.decode(), True
    sample = _foreign_lines(content)
    if codec := _confirmed(sample, set(known)):
        with suppress(UnicodeDecodeError):
            return content.decode(codec), True
    # Windows-1252 throughout, or else UTF-8 into which some was pasted.
    for codec in ("ascii", "utf-8"):
        if _is_western(_patched(sample, codec)):
            return _patched(content, codec), True
    return _patched(content, "ascii"), False


def likely_encoding(content: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(_foreign_lines(content), cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def _strictly(content: bytes, name: str, codec: str) -> str:
    try:
        # Python also has codecs, such as punycode, that no file is saved in.
        if codecs.lookup(codec).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape", "utf-7"):
            raise LookupError
        return content.decode(codec).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        raise ModelError(f"{name} is not {codec} text: byte {error.start + 1:,} cannot be read") from None
    except (LookupError, ValueError):
        raise ModelError(f"'{codec}' is not an encoding; common ones are utf-8, cp1252, cp1251 and cp932") from None


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:200]
    even, odd = start[::2].count(0), start[1::2].count(0)
    return (
        None if max(even, odd) <= len(start) // 8 + 4 * min(even, odd) else "utf-16-le" if odd > even else "utf-16-be"
    )


def _foreign_lines(content: bytes) -> bytes:
    lines, size = [], 0
    for line in re.finditer(rb"[^\r\n]+", content):
        if not line[0].isascii():
            lines.append(line[0][:_SAMPLE_BYTES])
            size += len(line[0])
            if size > _SAMPLE_BYTES:
                break
    return b"\n".join(lines)


def _confirmed(sample: bytes, known: set[str]) -> str | None:
    # A lone letter, such as a Greek name, turns up by chance.
    telling = {word for word in known if len(word) > 1 or ord(word) >= 0x2E80}
    # To be chosen, a code page must explain more words than are there already in UTF-8.
    best, most = None, len(foreign_words(sample.decode(errors="replace")) & telling)
    for codec in _CODE_PAGES if telling else ():
        with suppress(UnicodeDecodeError):
            if (found := len(foreign_words(sample.decode(codec)) & telling)) > most:
                best, most = codec, found
    return best


def _patched(content: bytes, codec: str) -> str:
    """With Windows-1252 for each byte that the codec cannot read."""
    return content.decode(codec, "surrogateescape").translate(_ESCAPED_BYTES)


def _is_western(text: str) -> bool:
    text = unicodedata.normalize("NFC", text)
    is_misread = _NOT_WESTERN.search(text) or _MISREAD.search(text)
    return not is_misread and all(c < "\u0250" or "\u2000" <= c < "\u2300" for c in set(text))
