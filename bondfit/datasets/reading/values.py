"""The values in one row of a table of specimens, and the cells that cannot be read."""

import collections
import math
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from bondfit.datasets.reading.cells import Quantity, plain_number, plies_in, quantity_in
from bondfit.datasets.reading.columns import Column, OwnColumns
from bondfit.datasets.reading.definitions import key_of, number_from, typed_values
from bondfit.datasets.reading.key_units import factor_to, is_in_diameters
from bondfit.datasets.reading.keys import (
    END_KEYS,
    GEOMETRY,
    KEY_POINTS,
    KEYS,
    LOAD,
    PLIES,
    SCATTER_KEYS,
    STRESS,
    TEXT_KEYS,
    Kind,
    lacking_keys,
)
from bondfit.datasets.reading.numbers import POINT, is_missing, parse_number
from bondfit.datasets.reading.plies import SIZES
from bondfit.datasets.reading.rows import REMARKS, Rows, in_rows
from bondfit.datasets.reading.symbols import Clarity
from bondfit.solver.checks import finite_number, positive_number
from bondfit.solver.specimen import SPECIMEN_KEYS, checked_value
from bondfit.support.errors import BondfitError

_LARGEST_COV = 1.5


@dataclass(frozen=True)
class CellError:
    line: int
    column: int
    """Counted from 1."""
    text: str
    """It names the cell, the cause and the remedy."""


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]
    """One for each column, with merged and ditto cells filled in."""
    values: dict[str, Any]
    """By key, in the keys' units. A thickness is that of all plies, and a load one joint's."""
    own: OwnColumns
    """The user's own, by heading."""
    errors: tuple[CellError, ...]
    """Cells that cannot be read. The values lack them."""
    gaps: tuple[CellError, ...]
    """Empty cells that a fit needs."""

    def whole(self) -> dict[str, Any]:
        """The values, or a refusal that names the first bad or empty cell."""
        for error in (*self.errors, *self.gaps):
            raise BondfitError(error.text)
        return dict(self.values)


class RowReader:
    def __init__(self, rows: Rows, columns: list[Column], kind: Kind, constants: Mapping[str, Any]) -> None:
        self.rows, self.columns, self.kind, self.constants = rows, columns, kind, constants
        self.mark = rows.decimal_mark(one.number - 1 for one in columns if one.key and one.key not in TEXT_KEYS)
        # Others may be multiples of the diameter or need the count of plies, so those come first.
        self.keyed = sorted((one for one in columns if one.key), key=lambda one: one.key not in ("diameter_mm", PLIES))
        first = next((column.number for column in columns if column.heading), len(columns))
        self.unheaded = [one for one in columns[first:] if not (one.heading or one.key or one.is_chosen)]
        self.remarks = collections.defaultdict[str, list[str]](list)

    def row(self, line: int) -> Row:
        cells, values, errors = self.rows.cells[line], dict[str, Any](), []
        for column in self.unheaded:
            if cells[column.number - 1]:
                errors.append(
                    _error(line, column, "It has no heading. Check for a decimal comma or a missing heading.")
                )
        for column in self.keyed:
            cell = cells[column.number - 1]
            # A spreadsheet's error value, such as #REF!, is refused.
            is_free_text = column.key in TEXT_KEYS and column.key not in END_KEYS
            if not cell or (not is_free_text and "#" not in cell and is_missing(cell)):
                continue
            try:
                for key, value in self._read(line, column, cell, {**self.constants, **values}).items():
                    if values.setdefault(key, value) != value and key not in SCATTER_KEYS.values():
                        raise BondfitError(f"{key} is given twice, and differently. Keep one.")
            except BondfitError as error:
                errors.append(_error(line, column, str(error)))
        for key in self.constants.keys() - values.keys():
            values[key] = self.constants[key] * values.get(PLIES, 1) if key in SIZES else self.constants[key]
        gaps = () if errors or self.kind == "specimens" else tuple(self._gaps(line, values))
        values.pop(PLIES, None)
        return Row(line, tuple(cells), values, self._own(cells), tuple(errors), gaps)

    def notes(self) -> list[str]:
        """Of the rows that have been read."""
        return [f"{remark}: {in_rows(cells)}." for remark, cells in self.remarks.items()]

    def _read(self, line: int, column: Column, cell: str, known: Mapping[str, Any]) -> dict[str, Any]:
        """The cell's value, and its scatter if it gives one."""
        key = str(column.key)
        if key in TEXT_KEYS:
            return {key: _checked(key, _as_it_looks(cell) if key == "series" else cell)}
        if key == PLIES:
            if not (count := plies_in(cell)):
                raise BondfitError(f"'{cell}' is no count of plies. Write a whole number.")
            return {key: count}
        if not (quantity := quantity_in(cell)) or (quantity.times and key not in SIZES):
            raise BondfitError(f"{key} must be a number, not '{cell}'. Correct it.")
        number, unit = number_from(key, quantity.number, self.mark), quantity.unit or column.unit
        factor = factor_to(key, unit)
        if is_in_diameters(key, unit):
            if "diameter_mm" not in known:
                raise BondfitError("It is a multiple of the diameter, which the row does not give. Add diameter_mm.")
            factor = known["diameter_mm"]
        if column.unit and unit != column.unit:
            self.remarks[f"Took the cell's own unit, {unit}, under {column}"].append(str(line))
        if key in SIZES:
            factor *= quantity.times or known.get(PLIES, 1)
        converted = float(f"{number * factor:.14g}")  # 0.165 cm is 1.65 mm, without a binary remainder
        value = _checked(key, number if factor == 1 else converted)

        scatter_key = SCATTER_KEYS.get(LOAD if key == STRESS else key)
        has_scatter = quantity.scatter and scatter_key in KEYS[self.kind]
        if quantity.has_mark or (quantity.scatter and not has_scatter):
            self.remarks[f"Left aside a mark or remark beside the number, under {column}"].append(str(line))
        if not has_scatter:
            return {key: value}
        self.remarks["Took the second number for the standard deviation, or with % the CoV"].append(str(line))
        cov = self._cov(quantity, number)
        return {key: value} | ({str(scatter_key): _checked(str(scatter_key), cov)} if cov else {})

    def _cov(self, quantity: Quantity, number: float) -> float:
        scatter = number_from("The scatter", quantity.scatter.rstrip("% "), self.mark)
        return finite_number("The scatter", scatter) / (100 if "%" in quantity.scatter else number)

    def _gaps(self, line: int, values: Mapping[str, Any]) -> Iterator[CellError]:
        read, first = {column.key: column for column in self.keyed}, next(iter(self.rows.cells.values()))
        lacking = lacking_keys(set(values), self.kind)
        lacking += [PLIES] if PLIES not in values and not values.keys().isdisjoint(SIZES) else []
        if "thickness_mm" in lacking and "thickness_mm" not in read:
            lacking += ["diameter_mm", "area_mm2"]
        for key in [*lacking, STRESS] if LOAD in lacking else lacking:
            if key in read:
                may_repeat = key not in (LOAD, STRESS, "file") and first[read[key].number - 1]
                ditto = ", or write 'ditto' if the cell above holds here too" if may_repeat else ""
                yield _error(line, read[key], f"It lacks {key}. Fill it in{ditto}.")

    def _own(self, cells: list[str]) -> OwnColumns:
        """A column that was read by a name of the user's stays theirs too, so that a study can go by that name."""
        found: OwnColumns = {}
        for column, cell, unit in zip(self.columns, cells, self.rows.units, strict=True):
            is_optional = column.key in SPECIMEN_KEYS and column.key not in GEOMETRY
            is_own = column.key in (None, PLIES) or (is_optional and column.clarity is not Clarity.KEY)
            if cell and is_own and key_of(column.heading) not in ("", *REMARKS):
                text = plain_number(cell, column.heading + unit)
                number = parse_number(text, self.mark or ("," if "," in text else POINT))
                found[column.heading] = number if math.isfinite(number) else cell
        return found


def _error(line: int, column: Column, problem: str) -> CellError:
    under = f", under {column}" if column.heading else ""
    return CellError(line, column.number, f"cell {column.letter}{line} (row {line}{under}): {problem}")


def _checked(key: str, value: Any) -> Any:
    if key in SPECIMEN_KEYS:
        return checked_value(key, typed_values({key: value})[key])
    if key in SCATTER_KEYS.values() and value > _LARGEST_COV:
        raise BondfitError("A scatter is a fraction, such as 0.12 for 12 %. Correct it, or head its column with (%).")
    return positive_number(key, value) if key in (*KEY_POINTS, STRESS, *SCATTER_KEYS.values()) else value


def _as_it_looks(series: str) -> str:
    """Names that look alike are one series, although one was pasted with a no-break space or typed on a Mac."""
    return " ".join(unicodedata.normalize("NFC", series).replace("\0", "").replace("\u200b", "").split())
