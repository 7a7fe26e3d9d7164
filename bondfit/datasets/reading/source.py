"""A file on disk or in memory, within the size limits."""

import hashlib
import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from bondfit.support.errors import BondfitError
from bondfit.support.storage import PathLike

MOST_BYTES = 500_000_000
MOST_ROWS = 5_000_000
MOST_COLUMNS = 5000
MOST_CELLS = 50_000_000
MOST_DEFINITION_BYTES = 20_000_000  # specimens, laws and campaign tables

PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*", b"%PDF")  # how their files begin
A_PICTURE = "It is a picture. Digitise its curve, as with WebPlotDigitizer, and give the points as a CSV file."


@dataclass(frozen=True)
class Upload:
    """A file's content. The name is only a label, never a path."""

    name: str
    content: bytes


Source = PathLike | Upload


def name_of(source: Source) -> str:
    if not isinstance(source, str | os.PathLike | Upload):
        raise wrong_kind("file", source, "a path")
    return source.name if isinstance(source, Upload) else str(source)


def wrong_kind(what: str, given: object, accepted: str) -> BondfitError:
    return BondfitError(f"The {what} cannot be of type {type(given).__name__}. Give {accepted}.")


def too_large(what: str) -> BondfitError:
    return BondfitError(f"It has more than {what}, which is the limit. Export fewer rows or columns.")


def open_source(source: Source, most_bytes: int = MOST_BYTES) -> BinaryIO:
    try:
        if isinstance(source, Upload):
            size = len(source.content)
        elif Path(source).is_file():
            size = Path(source).stat().st_size
        elif Path(source).is_dir():
            raise BondfitError("It is a folder. Name a file in it.")
        else:
            raise BondfitError("There is no such file. Check the path.")
        if size > most_bytes:
            raise too_large(f"{most_bytes / 1e6:.0f} MB")
        if not size:
            raise BondfitError("The file is empty. Export it again.")
        return io.BytesIO(source.content) if isinstance(source, Upload) else Path(source).open("rb")
    except OSError as error:
        raise BondfitError(f"Cannot open it: {error.strerror}. Close it in other programs.") from error


def fingerprint(file: BinaryIO) -> str:
    """The SHA-256 of the file. The same pass refuses too many lines, long before parsing would."""
    digest, lines = hashlib.sha256(), 0
    while block := file.read(1 << 22):
        digest.update(block)
        lines += block.count(b"\n") or block.count(b"\r")
        if lines > MOST_ROWS + 10_000:
            raise too_large(f"{MOST_ROWS:,} rows")
    file.seek(0)
    return digest.hexdigest()
