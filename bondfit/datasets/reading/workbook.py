"""Sheets of an xlsx workbook as lines of tab-separated text, so that one reader serves both."""

import contextlib
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from bondfit.datasets.reading.source import MOST_CELLS, too_large
from bondfit.support.errors import BondfitError

MOST_UNPACKED_BYTES = 400_000_000
# Sheets are streamed, but the other parts are held in memory at many times their size.
_MOST_OTHER_BYTES = 20_000_000
_MOST_ROWS = 1_048_576


def is_workbook(file: BinaryIO) -> bool:
    start = file.read(4)
    file.seek(0)
    return start == b"PK\x03\x04"


@contextlib.contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except BondfitError:
        raise
    except Exception as error:  # a damaged workbook fails in openpyxl in any number of ways
        raise BondfitError("It is not a readable xlsx workbook. Save it again as .xlsx, or as CSV.") from error


def sheets_of(file: BinaryIO, most_bytes: int = MOST_UNPACKED_BYTES) -> dict[str, Iterator[str]]:
    """The lines of each visible sheet, by name."""
    import openpyxl

    with _readable(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        parts = [part for part in zipfile.ZipFile(file).infolist() if "/media/" not in part.filename]
        others = sum(part.file_size for part in parts if "worksheets/" not in part.filename)
        if sum(part.file_size for part in parts) > most_bytes or others > _MOST_OTHER_BYTES:
            raise too_large(
                f"{most_bytes / 1e6:.0f} MB unpacked, or {_MOST_OTHER_BYTES / 1e6:.0f} MB beside its sheets"
            )
        workbook = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        return {sheet.title: _lines(sheet) for sheet in workbook.worksheets if sheet.sheet_state == "visible"}


def _lines(sheet: Any) -> Iterator[str]:
    cells = widest = 0
    with _readable():
        sheet.reset_dimensions()  # some programs state them wrongly
        for number, row in enumerate(sheet.iter_rows(values_only=True)):
            widest = max(widest, len(row))
            cells += widest
            if cells > MOST_CELLS or number > _MOST_ROWS:
                raise too_large(f"{MOST_CELLS:,} cells")
            yield "\t".join(map(_text, row)) + "\t" * (widest - max(len(row), 1)) + "\n"


def _text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousand.
        return f"{value!r}0" if repr(value)[-4:-3] == "." else repr(value)
    return "" if value is None else " ".join(str(value).split())
