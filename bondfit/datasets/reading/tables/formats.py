"""The tables of a text file, a workbook or a TDMS file, and why a file has none."""

import io
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO

from bondfit.datasets.curve import FEWEST_POINTS
from bondfit.datasets.reading.channels.stacks import require_few
from bondfit.datasets.reading.encoding import detect_encoding
from bondfit.datasets.reading.numbers import is_number
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.source import MOST_CELLS, MOST_COLUMNS, too_large
from bondfit.datasets.reading.table import Table
from bondfit.datasets.reading.tables.blocks import Blocks
from bondfit.datasets.reading.tables.layout import SPACES, Dialect, find_dialect, is_heading, split_cells
from bondfit.datasets.reading.tables.strain_fields import ALONG_ROWS, strain_field
from bondfit.datasets.reading.tables.tdms import groups_of
from bondfit.datasets.reading.tables.wrappings import NoNumbers, bands, require_plain_cells, unwrapped
from bondfit.datasets.reading.units import unit_of
from bondfit.datasets.reading.vocabulary import recognised_words
from bondfit.datasets.reading.workbook import is_workbook, sheets_of
from bondfit.support.errors import unknown_name

_HEAD_LINES = 3000
_MOST_CELLS_IN_ROWS = 8_000_000
# What openpyxl says of a workbook's looks does not bear on its numbers.
_OF_LOOKS = r"style|extension|formatting|validation|header or footer|print area|drawing|image"
_NO_TABLE = "It holds no table with two columns of numbers. Export the load and the slip, point by point."


def read_tables(file: BinaryIO, given: ReadOptions) -> list[Table]:
    """All of them, or those of the sheet asked for."""
    start = file.read(1 << 16)
    file.seek(0)
    sheets: dict[str, Callable[[], list[Table]]]
    warnings: list[str] = []
    if start.startswith(b"TDSm"):
        sheets = {name: [table].copy for name, table in groups_of(file).items()}
    elif is_workbook(file):
        sheets = {name: _reader(lines, given) for name, lines in sheets_of(file, warnings=warnings).items()}
    else:
        encoding, size = detect_encoding(start, recognised_words), file.seek(0, io.SEEK_END)
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            return _reader(text, given, size * len(start.decode(encoding, "replace")) // len(start))()
    if given.sheet:
        numbered = {str(number): name for number, name in enumerate(sheets, start=1)}
        if (name := given.sheet if given.sheet in sheets else numbered.get(given.sheet)) is None:
            raise unknown_name("sheet", given.sheet, sheets)
        sheets = {name: sheets[name]}
    require_few(len(sheets))
    tables, causes = [], []
    for name, read in sheets.items():
        try:
            for table in read():
                table.sheet = name
                tables.append(table)
        except NoNumbers as cause:
            causes.append(cause)
        if sum(table.rows * len(table.columns) for table in tables) > MOST_CELLS:
            raise too_large(f"{MOST_CELLS:,} numbers")
    if not tables:
        unseen = "" if start.startswith(b"TDSm") else " Hidden sheets, and formulas never calculated, are not read."
        raise next((cause for cause in causes if str(cause) != _NO_TABLE), NoNumbers(_NO_TABLE + unseen))
    for table in tables:
        for said in dict.fromkeys(warnings):
            (table.notes if re.search(_OF_LOOKS, said, re.IGNORECASE) else table.warnings).append(said)
    return tables


def _reader(source: Iterator[str], given: ReadOptions, characters: int = 0) -> Callable[[], list[Table]]:
    def read() -> list[Table]:
        lines = unwrapped(source)
        head = list(itertools.islice(lines, _HEAD_LINES))
        require_plain_cells(head)
        if not (dialect := find_dialect(head, given.decimal)):
            raise NoNumbers(_NO_TABLE)
        field = strain_field(head, lines, dialect.separator, given)
        turned = not field and not given.strain_columns and _runs_along_rows(head, dialect.separator)
        if field:
            found = [Blocks(field.lines, Dialect(field.separator, dialect.marks, dialect.decimal))]
        elif turned:
            found = [Blocks(_turned(head, dialect.separator), Dialect("\t", dialect.marks, dialect.decimal))]
        elif _is_too_wide(head, dialect.separator):
            raise too_large(f"{MOST_COLUMNS:,} columns")
        elif characters * _numbers_per_character(head[-5:], dialect.separator) > 1.1 * MOST_CELLS:
            raise too_large(f"{MOST_CELLS:,} numbers")  # without waiting for them to be counted
        else:
            found = [Blocks(band, dialect) for band in bands(head, lines, dialect.separator)]
        if not (tables := [table for blocks in found for table in blocks.tables()]):
            rows = found[0].longest_short_run
            few = f"Only {rows} rows hold numbers, and a fit needs {FEWEST_POINTS}. "
            raise NoNumbers(f"{few}With key points alone, use fit-points." if rows else _NO_TABLE)
        tables[0].notes += field.notes if field else [ALONG_ROWS] * turned
        tables[0].warnings += field.warnings if field else []
        return tables

    return read


def _numbers_per_character(lines: Sequence[str], separator: str) -> float:
    return min(sum(map(is_number, split_cells(line[:4000], separator))) / len(line[:4000]) for line in lines)


def _is_too_wide(head: Sequence[str], separator: str) -> bool:
    """One long line among many is only a blemish."""
    sample = head[:: max(1, len(head) // 30)]
    cells = (len(line.split(None if separator == SPACES else separator, MOST_COLUMNS)) for line in sample)
    return sum(count > MOST_COLUMNS for count in cells) > len(sample) / 5


def _runs_along_rows(head: Sequence[str], separator: str) -> bool:
    """A few long lines of numbers, with no row of names over them."""
    if len(head) > 200:
        return False
    rows = [split_cells(line[:8000], separator) for line in head]
    counts = [count for row in rows if (count := sum(map(is_number, row))) >= 6]
    for row in rows:
        # A row of data starts with one name, and perhaps its unit.
        names = [cell for cell in row[:200] if not is_number(cell) and is_heading(cell) and not unit_of(cell)]
        if len(names) >= 2 + (separator == SPACES and sum(map(is_number, row)) >= 6):
            return False
    return len(counts) >= 2 and (len(counts) < 6 or 3 * len(counts) < max(counts))


def _turned(lines: Sequence[str], separator: str) -> Iterator[str]:
    if sum(line.count(separator) for line in lines) > _MOST_CELLS_IN_ROWS:
        raise too_large(f"{_MOST_CELLS_IN_ROWS:,} numbers along rows")
    rows = [cells for line in lines if sum(map(is_number, (cells := split_cells(line, separator))[:100])) >= 6]
    starts = [next(place for place, cell in enumerate(cells) if is_number(cell)) for cells in rows]
    starts = starts if separator == SPACES else [min(starts, default=0)] * len(rows)
    labels = [" ".join(cells[:start]).strip(": ") for cells, start in zip(rows, starts, strict=True)]
    series = [itertools.islice(cells, start, None) for cells, start in zip(rows, starts, strict=True)]
    for cells_across in itertools.chain([labels], itertools.zip_longest(*series, fillvalue="")):
        yield "\t".join(cells_across) + "\n"
