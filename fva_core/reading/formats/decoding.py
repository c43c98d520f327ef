"""A text file's bytes → UTF-8. Only Unicode marks itself; a legacy code page has to be guessed."""

import codecs
import re
import unicodedata

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.data.vocabulary import kind_of
from fva_core.reading.choices import Answer, Reading
from fva_core.reading.formats.chinese_or_korean import (
    byte_pairs,
    is_chinese_or_korean,
    reads_as_korean,
)

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European",
    "cp850": "Western European (DOS)",
    "mac-roman": "Western European (Mac)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
_WESTERN = ("cp1252", "cp850", "mac-roman")
_WITH_KNOWN_HEADERS = ("cp1252", "cp1250", "cp1254", "gb18030", "cp932", "cp950")
_LOWER, _UPPER = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ", "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ"
_SIGNS = "€£¥°®™©µ×½¼¾²³ºª§«»„“”‘…•·–—¿¡"
# What Western text does not have: other characters, a long run of accented letters, an accented
# capital after a small letter, or a sign inside a word.
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f\xa0’´{_LOWER}{_UPPER}{_SIGNS}]|[^\x00-\x7f]{{4}}"
    rf"|[a-z][{_UPPER}]|[a-z][{_SIGNS}][a-z]"
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}
_SAMPLE_BYTES, _SAMPLE_WORDS, _HEADER_BYTES = 4096, 2000, 1000
_BETWEEN_WORDS = r"""[\s\d,;|"'()/_.:\uff08\uff09\uff0c-]+"""
# Four or more letters with a plain Latin one among them, or two or more Chinese or Japanese ones.
_TELLING_WORD = re.compile(r"(?=.*[A-Za-z])[^\W\d]{4,}|[A-Za-z]*[\u3040-\u9fff]{2,}[A-Za-z]*")
_ENOUGH_LETTERS = 10
_TWINS = {"gb18030": "cp949", "cp949": "gb18030"}


def as_utf8(content: bytes, name: str, reading: Reading) -> bytes:
    """Most exports are plain ASCII, which is not even copied."""
    if (
        not content.isascii()
        or b"\0" in content
        or b"\x1a" in content
        or reading.chosen.get("encoding")
    ):
        return _decode(content, name, reading).encode()
    _refuse_binary(content[:_SAMPLE_BYTES].decode(), name)
    return content


def _decode(content: bytes, name: str, reading: Reading) -> str:
    marked = _marked_encoding(content)
    chosen = reading.chosen.get("encoding")
    if marked or chosen:
        # Among several files, a choice made for one must not spoil another that is marked.
        text = _decode_as(content, str(marked or chosen), name, reading)
    else:
        try:
            text = content.decode()
            if not text.isascii():
                reading.record("encoding", "utf-8", ENCODINGS)
        except UnicodeDecodeError:
            _refuse_binary(content[:_SAMPLE_BYTES].decode("latin-1"), name)
            text = _decode_legacy(content, name, reading)
    _refuse_binary(text[:_SAMPLE_BYTES], name)
    # Padding, end-of-file marks, and the byte-order marks of files pasted together.
    for mark in "\0\x1a\ufeff":
        text = text.replace(mark, "") if mark in text else text
    return unicodedata.normalize("NFC", text)


def _marked_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(content: bytes, encoding: str, name: str, reading: Reading) -> str:
    if encoding == reading.chosen.get("encoding"):
        reading.record("encoding", encoding, {encoding: encoding} | ENCODINGS)
    try:
        return content.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{quoted(name)} cannot be read as {quoted(encoding)} text: it has another encoding, "
            "or is damaged or cut short. Save it again as CSV UTF-8 or .xlsx."
        ) from error


def _refuse_binary(sample: str, name: str) -> None:
    if len(_CONTROL.findall(sample)) > 1 + len(sample) / 50:
        raise InputError(
            f"{quoted(name)} is neither readable text nor a workbook. Save it as CSV or .xlsx."
        )


def _decode_legacy(content: bytes, name: str, reading: Reading) -> str:
    text = content.decode(errors="replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 4 * stray:
        reading.record("encoding", "utf-8", ENCODINGS)
        reading.notes.append(f"{quoted(name)} is UTF-8 but for a few Western European letters.")
        return content.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    # Digits and separators would drown the letters that tell code pages apart.
    words = re.finditer(rb"(?<![@-~\x80-\xff])[@-{}~]*+[\x80-\xff][@-~\x80-\xff]*", content)
    sample = b" ".join(word[0] for word, _ in zip(words, range(_SAMPLE_WORDS), strict=False))
    western = [one for one in _WESTERN if not _NOT_WESTERN.search(sample.decode(one, "replace"))]
    guess = western[0] if western else _not_western(sample)
    # A short file has too few letters to go by, but its headers make sense in one code page only.
    encoding = max([guess, *_WITH_KNOWN_HEADERS], key=lambda one: _known_words(content, one))
    reading.record("encoding", encoding, ENCODINGS)
    message = (
        f"{quoted(name)} was read as {_as_in(sample, encoding)}. If that looks wrong, choose "
        "another encoding."
    )
    if encoding in western:
        reading.notes.append(message)
    elif (twin := _TWINS.get(encoding)) and "\ufffd" not in sample.decode(twin, "replace"):
        reading.warn(message, [Answer(_as_in(sample, twin), {"encoding": twin})])
    else:
        reading.warn(message)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        # Replacing the unknown letters could merge two SKUs.
        raise reading.ask(
            "encoding", f"The text encoding of {quoted(name)} is not clear. Choose it.", ENCODINGS
        ) from error


def _as_in(sample: bytes, encoding: str) -> str:
    example = next(iter(sample.decode(encoding, "replace").split()), "")
    return f"{ENCODINGS[encoding]} text, as in {quoted(example, 30)}"


def _known_words(content: bytes, encoding: str) -> int:
    """In lines that have several, as a header does. Misread text has a short one here and there."""
    found = set()
    for line in content[:_HEADER_BYTES].decode(encoding, "replace").splitlines():
        known = [word for word in re.split(_BETWEEN_WORDS, line) if kind_of(word)]
        found |= set(known) if len(known) > 1 else set()
    return sum(not word.isascii() and bool(_TELLING_WORD.fullmatch(word)) for word in found)


def _not_western(sample: bytes) -> str:
    """From a few words the library takes Chinese for Korean, or for some other script."""
    if not is_chinese_or_korean(sample):
        detected = _detected(sample)
        if detected != "cp949" or len(byte_pairs(sample)) >= _ENOUGH_LETTERS:
            return detected
    return "cp949" if reads_as_korean(sample) else "gb18030"


def _detected(sample: bytes) -> str:
    """The library is left to the other scripts: it often takes Spanish for Central European."""
    from charset_normalizer import from_bytes

    legacy = [one for one in ENCODINGS if not one.startswith("utf")]
    # The second byte of an Asian character can be a Latin letter, but only a lone one.
    if 3 * sum(map(len, re.findall(rb"[A-Za-z]{2,}", sample))) > len(sample):
        legacy = [*_WESTERN, "cp1250", "cp1254", "cp1257"]
    best = from_bytes(sample, cp_isolation=legacy, preemptive_behaviour=False).best()
    return codecs.lookup(best.encoding).name if best else _WESTERN[0]
