"""A curve from the file that a machine wrote."""

import contextlib
import functools
import io
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from bondfit.datasets.curve import FEWEST_POINTS, Curve, Origin
from bondfit.datasets.reading.columns import Choice, choose_columns
from bondfit.datasets.reading.encoding import detect_encoding
from bondfit.datasets.reading.gauges import agree, live_gauges, runs_backwards, travel
from bondfit.datasets.reading.header import Column
from bondfit.datasets.reading.layout import NoNumbers
from bondfit.datasets.reading.options import READ_KEYS, ReadOptions
from bondfit.datasets.reading.source import Source, fingerprint, name_of, open_source
from bondfit.datasets.reading.table import Ambiguous, Table, read_table
from bondfit.datasets.reading.vocabulary import LOAD_UNITS, SLIP_UNITS, Meaning, recognised_words
from bondfit.datasets.reading.workbook import is_workbook, sheets_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, about, unknown_name


def read_curve(path: Source, **options: Any) -> Curve:
    """Read a text or xlsx export into N and mm.

    The options settle what the file leaves open: load_column, slip_column, free_end_column (names, or numbers
    from 1), load_unit, slip_unit, decimal, sheet and block.
    """
    for key in options.keys() - set(READ_KEYS):
        raise unknown_name("option", key, READ_KEYS)
    given = ReadOptions(**options)
    with about(name_of(path)), open_source(path) as file:
        digest = fingerprint(file)
        table = _sheet(file, given) if is_workbook(file) else read_table(_text_lines(file), given.decimal)
        return _Assembly(table, choose_columns(table, given), given).curve(name_of(path), digest)


def _text_lines(file: BinaryIO) -> Iterator[str]:
    encoding = detect_encoding(file.read(1 << 16), recognised_words)
    file.seek(0)
    return io.TextIOWrapper(file, encoding, errors="replace")


def _sheet(file: BinaryIO, given: ReadOptions) -> Table:
    sheets = sheets_of(file)
    if given.sheet:
        numbered = {str(number): name for number, name in enumerate(sheets, start=1)}
        name = given.sheet if given.sheet in sheets else numbered.get(given.sheet)
        if name is None:
            raise unknown_name("sheet", given.sheet, sheets)
        return read_table(sheets[name], given.decimal)
    tables = {}
    for name, lines in sheets.items():
        with contextlib.suppress(NoNumbers):
            tables[name] = read_table(lines, given.decimal)
    tables = {name: table for name, table in tables.items() if table.rows >= FEWEST_POINTS} or tables
    if len(tables) > 1:
        raise Ambiguous(f"Several sheets hold numbers: {', '.join(tables)}. Choose one with --sheet.", ["sheet"])
    if not tables:
        raise NoNumbers
    return next(iter(tables.values()))


class _Assembly:
    """The chosen columns in N and mm, running the right way, with a note of each change."""

    def __init__(self, table: Table, choice: Choice, given: ReadOptions) -> None:
        self.table, self.choice, self.given = table, choice, given
        self.repairs, self.warnings = list(table.notes), list(choice.warnings)
        self.units: dict[Column, str] = {}
        self.unstated = ["--load-column"] * choice.assumed

    def curve(self, name: str, digest: str) -> Curve:
        choice = self.choice
        load = self._converted(choice.load, "load", LOAD_UNITS)
        gauges = {column: self._converted(column, "slip", SLIP_UNITS) for column in choice.slips}
        rows = self._block(gauges[choice.slips[0]])
        live = live_gauges({column: values[rows] for column, values in gauges.items()})
        self.warnings += [
            f"Left out {column}: that gauge is dead or sticks." for column in gauges if column not in live
        ]
        free_ends = [self._converted(column, "slip", SLIP_UNITS) for column in choice.free_ends]
        rows = self._complete(rows, [load, *(gauges[column] for column in live)])
        if self._last_row_first(rows, gauges[live[0]][rows], load[rows]):
            rows = rows[::-1]
            self.repairs.append("Reversed the rows, which run from the end of the test to its start.")

        load = load[rows]
        if -np.quantile(load, 0.02) > np.quantile(load, 0.98):
            load = -load
            self.repairs.append("Changed the sign of the load.")
        readings = [self._forwards(gauges[column][rows], column) for column in live]
        if len(live) > 1:
            self.repairs.append(f"Averaged {' and '.join(map(str, live))}.")
            if not agree(readings):
                self.warnings.append("The averaged gauges disagree. Check that each measures the loaded end.")
        if self.unstated:
            self.warnings.append(
                f"The file does not say, so it was assumed that {live[0]} is the slip in {self.units[live[0]]} and "
                f"{choice.load} the load in {self.units[choice.load]}. "
                f"Otherwise give {', '.join(dict.fromkeys(self.unstated))}."
            )
        machine = any(column.meaning is Meaning.MACHINE for column in live)
        origin = Origin(
            digest, tuple(self.table.columns), choice.load.number, tuple(column.number for column in live),
            tuple(column.number for column in choice.free_ends), self.units[choice.load], self.units[live[0]], machine,
        )  # fmt: skip
        free_end = self._free_end([values[rows] for values in free_ends])
        notes = tuple(dict.fromkeys(self.warnings)), tuple(dict.fromkeys(self.repairs))
        return Curve(np.mean(readings, axis=0), load, free_end, name, *notes, origin)

    def _converted(self, column: Column, quantity: str, factors: dict[str, float]) -> Array:
        asked, usual = getattr(self.given, f"{quantity}_unit"), next(iter(factors))
        unit = self.units[column] = asked or column.unit or usual
        if unit not in factors:
            raise BondfitError(f"{column} is not a {quantity}. Choose another column, or give --{quantity}-unit.")
        if not asked and not column.unit:
            self.unstated.append(f"--{quantity}-unit")
        elif column.unit not in (None, unit):
            self.warnings.append(f"Read {column} in {unit}, as asked, against its heading.")
        if unit != usual:
            self.repairs.append(f"Converted the {quantity} from {unit} to {usual}.")
        if column.number in self.table.unreadable:
            count, first = self.table.unreadable[column.number]
            if count > 2 + 0.02 * self.table.rows:
                raise BondfitError(
                    f"{count} cells of {column} are not numbers, as {first}. Correct them, or give --decimal."
                )
            self.warnings.append(f"Left out {count} rows in which {column} is not a number, as {first}.")
        return self.table.values(column) * factors[unit]

    def _block(self, slip: Array) -> Array:
        """All rows, unless the header repeats and the slip starts again: then the file holds several tests."""
        reach = travel(slip)
        restarts = [
            row
            for row in self.table.block_starts[1:]
            if row < len(slip) and abs(slip[row] - slip[0]) < 0.2 * reach < abs(slip[row - 1] - slip[row])
        ]
        blocks = dict(enumerate(np.split(np.arange(len(slip)), restarts), start=1))
        chosen = [rows for number, rows in blocks.items() if self.given.block in (None, str(number))]
        if len(chosen) != 1:
            raise Ambiguous(f"It holds {len(blocks)} tests, one below the other. Choose one with --block.", ["block"])
        return chosen[0]

    def _complete(self, rows: Array, signals: list[Array]) -> Array:
        whole = rows[functools.reduce(np.logical_and, (np.isfinite(values[rows]) for values in signals))]
        if len(whole) < FEWEST_POINTS:
            raise BondfitError(
                f"Only {len(whole)} rows hold both load and slip, and a fit needs {FEWEST_POINTS}. "
                "With key points alone, use fit-points."
            )
        if gaps := whole[-1] - rows[0] + 1 - len(whole):
            self.repairs.append(f"Left out {gaps} rows without a load or a slip.")
        return np.asarray(whole)

    def _last_row_first(self, rows: Array, slip: Array, load: Array) -> bool:
        for clock in (column for column in self.table.columns if column.meaning is Meaning.TIME):
            if (steps := np.diff(self.table.values(clock)[rows])).any():
                return bool(np.mean(steps < 0) > 0.9)
        at_rest = abs(slip[-1]) < 0.02 * travel(slip) and abs(load[-1]) < 0.1 * travel(load)
        return bool(at_rest and np.mean(np.diff(np.abs(slip)) <= 0) > 0.7 and abs(slip[0]) > 0.5 * travel(slip))

    def _forwards(self, slip: Array, column: Column) -> Array:
        # Points in no order have no direction, only a sign.
        scattered = np.abs(np.diff(slip)).sum() > 4 * np.ptp(slip) and np.median(np.abs(np.diff(slip))) > 0.05 * np.ptp(
            slip
        )
        from_zero = np.abs(slip).min() < 0.02 * np.ptp(slip) and len(slip) < 100
        if not (slip.mean() < 0 if scattered or from_zero else runs_backwards(slip)):
            return slip
        self.repairs.append(f"Changed the sign of {column}.")
        return -slip

    def _free_end(self, readings: list[Array]) -> Array | None:
        if not readings:
            return None
        mean = np.mean([-values if runs_backwards(values) else values for values in readings], axis=0)
        known = np.flatnonzero(np.isfinite(mean))
        if len(known) < 0.9 * len(mean):
            self.warnings.append("Left out the free-end slip, which many rows lack.")
            return None
        return np.asarray(np.interp(np.arange(len(mean)), known, mean[known]))
