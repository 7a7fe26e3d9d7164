"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Callable

from bondfit.datasets.reading.source import A_PICTURE, PICTURES
from bondfit.support.errors import BondfitError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an Office document, not text",
    b"%PDF": "a PDF document, whose figures you would have to digitise",
    b"{\\rtf": "a formatted (RTF) document",
    b"MATLAB ": "a MATLAB data file",
    b"\x89HDF": "an HDF5 file",
    b"CPY": "an Origin project",
    b"\x1f\x8b": "a compressed archive",
    b"7z\xbc\xaf": "a compressed archive",
    b"Rar!": "a compressed archive",
}
_OTHER_PICTURES = rb"(?s)BM....\0{4}|RIFF....WEBP|....ftyp(hei|avi)|(<\?xml.{0,400})?<svg"
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "gb18030", "cp932", "big5", "cp949", "cp1253", "cp1254", "mac_roman", "cp850"
)  # fmt: skip


def detect_encoding(head: bytes, sense: Callable[[str], int] = lambda text: 0) -> str:
    """By byte-order mark, else UTF-8, else the code page whose text makes the most `sense`."""
    for start, kind in _FOREIGN.items():
        if head.startswith(start):
            raise BondfitError(f"It is {kind}. Export the table as text, CSV or xlsx.")
    if head.startswith(PICTURES) or re.match(_OTHER_PICTURES, head):
        raise BondfitError(A_PICTURE)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 5 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    written = re.sub(rb"\0{8,}", b"", head.rstrip(b"\0"))  # a power cut leaves a run of NULs
    controls = [len(re.findall(rb"[\x00-\x08\x0e-\x19]", line)) for line in written[:4096].split(b"\n")]
    if not written or (sum(controls) > 8 and 5 * sum(map(bool, controls)) > len(controls)):
        raise BondfitError("It is a binary file. Export the test as text, CSV or xlsx from the machine's software.")
    lenient = head.decode("utf-8", errors="replace")
    damaged = lenient.count("\ufffd")
    if _decoded(head, "utf-8") is not None or damaged < 0.1 * len(re.findall(r"[^\x00-\x7f]", lenient)):
        return "utf-8"
    unusual = b"\n".join(line for line in head.splitlines() if not line.isascii())[:20_000]
    texts = {page: text for page in _likeliest_first(unusual) if (text := _decoded(unusual, page)) is not None}
    return max(texts, key=lambda page: sense(texts[page]))


def decode(content: bytes, sense: Callable[[str], int] = lambda text: 0) -> str:
    # The added line end shows a last byte to be a whole legacy character, not the start of a UTF-8 one.
    text = content.decode(detect_encoding(content + b"\n", sense), errors="replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(content)
    except UnicodeError:
        return None


def _likeliest_first(content: bytes) -> list[str]:
    """Statistics tell scripts apart, but not a few accents: those count as Western European."""
    if not re.search(rb"[\x80-\xff]{3}", content):
        return list(_CODE_PAGES)
    from charset_normalizer import from_bytes

    # Half-width katakana are what Chinese looks like when read as Japanese.
    matches = [one for one in from_bytes(content, cp_isolation=list(_CODE_PAGES)) if not re.search("[ｦ-ﾟ]{3}", str(one))]
    return [*(match.encoding for match in matches), "gb18030", *_CODE_PAGES]
