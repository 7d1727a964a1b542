"""Telling a text file's encoding from its bytes."""

import codecs

from charset_normalizer import from_bytes

from ctsls.tables.streams import open_bytes

WESTERN = "cp1252"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def read_text(path: str) -> str:
    """The whole of a small file."""
    with open_bytes(path) as stream:
        content = stream.read()
    return content.decode(detect_encoding(content), errors="replace")


def decode(head: bytes, encoding: str) -> str:
    """Decode the start of a file, which may stop inside a character."""
    return codecs.getincrementaldecoder(encoding)().decode(head).removeprefix("\ufeff")


def detect_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        decode(head, "utf-8")
    except UnicodeDecodeError:
        return "utf-8" if _is_damaged_utf8(head) else _code_page(head)
    return "utf-8"


def _is_damaged_utf8(head: bytes) -> bool:
    """Nearly all of its accents are sound UTF-8, which a code page would garble."""
    text = head.decode(errors="replace")
    accents = len(text) - len(text.encode("ascii", errors="ignore"))
    return text.count("\ufffd") < accents / 4


def _code_page(head: bytes) -> str:
    """Western Windows unless the text reads badly in it, as a few accents cannot tell code pages apart."""
    accented = b"\n".join(line for line in head.splitlines() if not line.isascii())
    if from_bytes(accented, cp_isolation=[WESTERN]):
        return WESTERN
    best = from_bytes(accented, cp_exclusion=["utf_16_be", "utf_16_le"]).best()
    return best.encoding if best else WESTERN
