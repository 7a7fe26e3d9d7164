"""Sheets of an xlsx or xls workbook as lines of tab-separated text, so that one reader serves both."""

import collections
import contextlib
import io
import itertools
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO
from warnings import catch_warnings

from bondfit.datasets.reading.cells import DITTO
from bondfit.datasets.reading.source import MOST_CELLS, too_large
from bondfit.support.errors import BondfitError

MOST_UNPACKED_BYTES = 400_000_000
# Sheets are streamed, but the other parts are held in memory at many times their size.
_MOST_OTHER_BYTES = 20_000_000
_MOST_ROWS = 1_048_576
_XLSX = b"PK\x03\x04"
_XLS = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")  # and bare BIFF 2 to 4
_HEAD_ROWS = 100
# Strict Open XML differs from the usual kind, for a reader of numbers, only in these names.
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/": b"http://schemas.openxmlformats.org/officeDocument/2006/",
}
_HIDDEN = "The workbook has hidden rows, which were read like the others. Delete those that are no part of the test."
_RAISED_TEXT = re.compile(rb'(?s)vertAlign val="superscript"(?:(?!</font>).){0,400}?<(?:\w+:)?t(?: [^>]*)?>')

Merged = tuple[int, int, int]
"""A merged range's first column and first row, and the row after it, from 0."""


def is_workbook(file: BinaryIO) -> bool:
    start = file.read(4)
    file.seek(0)
    return start in (_XLSX, *_XLS)


@contextlib.contextmanager
def _readable(kind: str = "xlsx") -> Iterator[None]:
    try:
        yield
    except BondfitError:
        raise
    except Exception as error:  # a damaged workbook fails in its library in any number of ways
        raise BondfitError(
            f"It is not a readable {kind} workbook: damaged, or locked. Save it as .xlsx without a password, or as CSV."
        ) from error


def sheets_of(
    file: BinaryIO,
    most_bytes: int = MOST_UNPACKED_BYTES,
    warnings: list[str] | None = None,
    *,
    as_printed: bool = False,
) -> dict[str, Iterator[str]]:
    """The lines of each visible sheet, by name. `warnings` is added to.

    With `as_printed`, the lower cells of a merged range hold a ditto mark, and ^ stands before raised text.
    """
    start, warnings = file.read(4), [] if warnings is None else warnings
    file.seek(0)
    if start in _XLS:
        return _old_sheets(file, warnings, as_printed)
    from openpyxl.reader.excel import ExcelReader

    with _readable(), catch_warnings(record=True, action="always") as caught:
        archive = zipfile.ZipFile(file)
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
        _require_xlsx({part.filename for part in parts})
        others = sum(part.file_size for part in parts if "worksheets/" not in part.filename)
        if sum(part.file_size for part in parts) > most_bytes or others > _MOST_OTHER_BYTES:
            raise too_large(
                f"{most_bytes / 1e6:.0f} MB unpacked, or {_MOST_OTHER_BYTES / 1e6:.0f} MB beside its sheets"
            )
        reader = ExcelReader(_rewritten(archive, file, as_printed), read_only=True, data_only=True, keep_links=False)
        reader.read()
        paths = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
        warnings += [f"The workbook's reader warns: {one.message}" for one in caught if one.category is UserWarning]
        warnings += [_HIDDEN] * any(_hides_rows(archive, part) for part in parts if "worksheets/" in part.filename)
        styles = b"".join(archive.read(part) for part in parts if part.filename.endswith("styles.xml"))
        has_percent = bool(re.search(rb"""numFmtId=["'](9|10)["']|%""", styles))
        return {
            sheet.title: _lines(sheet, has_percent, _merged(archive.read(paths[sheet.title])) if as_printed else [])
            for sheet in reader.wb.worksheets
            if sheet.sheet_state == "visible"
        }


def _rewritten(archive: zipfile.ZipFile, file: BinaryIO, as_printed: bool) -> BinaryIO:
    """With what openpyxl would not read put into a form that it does."""
    is_strict = any(
        next(iter(_STRICT)) in archive.read(name) for name in archive.namelist() if name == "xl/workbook.xml"
    )
    if not (is_strict or as_printed):
        return file
    with zipfile.ZipFile(rewritten := io.BytesIO(), "w") as copy:
        for name in (name for name in archive.namelist() if "/media/" not in name):
            content = archive.read(name)
            for strict, usual in _STRICT.items():
                content = content.replace(strict, usual)
            copy.writestr(name, _RAISED_TEXT.sub(rb"\g<0>^", content) if as_printed else content)
    return rewritten


def _merged(sheet: bytes) -> list[Merged]:
    from openpyxl.utils import range_boundaries

    ranges = (
        range_boundaries(one.decode()) for one in re.findall(rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)""", sheet)
    )
    return [(column - 1, top - 1, bottom) for column, top, _, bottom in ranges]


def _with_dittos(rows: Iterator[Sequence[Any]], merged: list[Merged]) -> Iterator[Sequence[Any]]:
    starting = collections.defaultdict(list)
    for column, top, end in merged:
        starting[top].append((column, end))
    ends = dict[int, int]()
    for number, row in enumerate(rows):
        ends = {column: end for column, end in ends.items() if end > number}
        if ends and any(row):
            row = [*row, *[None] * (max(ends) + 1 - len(row))]
            row = [DITTO if column in ends else value for column, value in enumerate(row)]
        yield row
        ends.update(starting.get(number, ()))


def _hides_rows(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    with archive.open(part) as sheet:
        blocks = iter(lambda: sheet.read(1 << 22), b"")
        return any(b"hidden=" in block and re.search(rb'<row [^>]*hidden="(1|true)"', block) for block in blocks)


def _require_xlsx(parts: set[str]) -> None:
    for part, kind in (("content.xml", "an OpenDocument file"), ("xl/workbook.bin", "a binary (xlsb) workbook")):
        if part in parts:
            raise BondfitError(f"It is {kind}. Save it as .xlsx, or as CSV.")
    if not any(part.startswith("xl/") for part in parts):
        raise BondfitError("It is a zip archive or a document, not a workbook. Give the table's own file.")


def _old_sheets(file: BinaryIO, warnings: list[str], as_printed: bool) -> dict[str, Iterator[str]]:
    import xlrd

    def values(row: Sequence[Any]) -> list[Any]:
        # Every number is stored as a float, and a label such as specimen 3 should not become 3.0.
        found = ["#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else _shown(cell.value, format_of(cell)) for cell in row]
        return [int(value) if isinstance(value, float) and value.is_integer() else value for value in found]

    def format_of(cell: Any) -> str:
        found = cell.xf_index < len(book.xf_list) and book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return str(found and found.format_str)

    with _readable("xls"):
        log = io.StringIO()
        book = xlrd.open_workbook(
            file_contents=file.read(), logfile=log, on_demand=True, ragged_rows=True, formatting_info=True,
            ignore_workbook_corruption=True,
        )  # fmt: skip
        sheets, cells = {}, 0
        for sheet in map(book.sheet_by_index, range(book.nsheets)):
            if (cells := cells + sheet.nrows * sheet.ncols) > MOST_CELLS:
                raise too_large(f"{MOST_CELLS:,} cells")
            if not sheet.visibility:
                merged = [(column, top, end) for top, end, column, _ in sheet.merged_cells] if as_printed else []
                sheets[sheet.name] = _as_lines(_with_dittos(map(values, sheet.get_rows()), merged))
                warnings += [_HIDDEN] * any(row.hidden for row in sheet.rowinfo_map.values())
        warnings += [f"The workbook's reader warns: {line[:200]}" for line in log.getvalue().splitlines()[:2] if line]
        return sheets


def _lines(sheet: Any, has_percent: bool, merged: list[Merged]) -> Iterator[str]:
    with _readable():
        sheet.reset_dimensions()  # some programs state them wrongly
        rows = sheet.iter_rows(values_only=not has_percent)
        if has_percent:  # which is slower
            rows = (
                [cell.value if cell.value is None else _shown(cell.value, cell.number_format) for cell in row]
                for row in rows
            )
        yield from _as_lines(_with_dittos(rows, merged) if merged else rows)


def _shown(value: object, format: str) -> object:
    """A cell that shows 0.5 % holds 0.005, and its heading speaks of what is shown."""
    if isinstance(value, int | float) and "%" in format and "%" in re.sub(r'"[^"]*"|\\.', "", format):
        return f"{_text(float(f'{100 * value:.15g}'))}%"
    return value


def _as_lines(rows: Iterator[Sequence[Any]]) -> Iterator[str]:
    # A cell far to the right, or far below, may be merely formatted.
    lines, cells, empty = ("\t".join(map(_text, row)).rstrip("\t") for row in rows), 0, 0
    head = list(itertools.islice(lines, _HEAD_ROWS))
    # The empty cells after a heading show that it spans them.
    widest = max((text.count("\t") for text in head), default=0)
    for number, text in enumerate(itertools.chain(head, lines)):
        widest = max(widest, own := text.count("\t"))
        cells += widest + 1 if text else 0
        if cells > MOST_CELLS or number > _MOST_ROWS:
            raise too_large(f"{MOST_CELLS:,} cells")
        if text:
            yield from itertools.repeat("\n", empty)
            yield text + "\t" * (widest - own) + "\n"
        empty = 0 if text else empty + 1


def _text(value: object) -> str:
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousand.
        return f"{value!r}0" if repr(value)[-4:-3] == "." else repr(value)
    return "" if value is None else " ".join(str(value).split())
