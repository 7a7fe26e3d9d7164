"""Names and units of the columns, from the lines above the numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bondfit.datasets.reading.layout import SEPARATORS, SPACES, Layout, split_cells, trimmed
from bondfit.datasets.reading.numbers import is_number, tidy
from bondfit.datasets.reading.vocabulary import Meaning, meaning_of, split_unit, unit_named
from bondfit.support.errors import BondfitError

_LINES_SEARCHED = 80


@dataclass(frozen=True)
class Column:
    number: int
    """Counted from 1, as the options count."""
    name: str = ""
    unit: str | None = None
    group: str = ""
    """The specimen's label, where several stand side by side."""

    @property
    def meaning(self) -> Meaning | None:
        return meaning_of(self.name, self.unit)

    def __str__(self) -> str:
        label = " ".join(filter(None, [self.group, self.name, f"[{self.unit}]" if self.unit else ""]))
        return f"column {self.number}" + (f" '{label}'" if label else "")


def read_header(lines: Sequence[str], layout: Layout) -> list[Column]:
    """The names are the row that says most about load and slip; the units are in them or in a row beside it."""
    rows = [_cells(line[:20_000], layout) for line in lines[-_LINES_SEARCHED:] if line.strip()]
    usable = [
        index
        for index, row in enumerate(rows)
        if 2 <= len(trimmed(row)) <= layout.width and not any(is_number(_at(row, place)) for place in layout.marks)
    ]
    unit_rows = [index for index in usable if _holds_units(rows[index])]
    name_rows = [index for index in usable if index not in unit_rows]
    # A row of names that mean nothing counts only just above the numbers, since it may be any remark.
    name_rows = [
        index for index in name_rows if _recognised(rows[index]) >= 2 or index >= len(rows) - 1 - len(unit_rows)
    ]
    name_row = max(name_rows, key=lambda index: (_recognised(rows[index]), index), default=len(rows))
    names = rows[name_row] if name_rows else []
    units = rows[min(unit_rows, key=lambda index: abs(index - name_row - 0.5))] if unit_rows else []
    if names and len(names) < max(layout.marks) + 1:
        names = _aligned(names, layout)
    labels = rows[name_row - 1] if name_row and len(set(names)) < len(trimmed(names)) else []

    columns = []
    for place in layout.marks:
        name, unit = split_unit(_at(names, place)[:120])
        group = next((label for label in reversed(labels[: place + 1]) if label), "")
        below = unit_named(_at(units, place))
        columns.append(Column(place + 1, name, unit if unit and below == "-" else below or unit, group[:60]))
    return columns


def _at(row: Sequence[str], place: int) -> str:
    return row[place] if place < len(row) else ""


def _recognised(row: Sequence[str]) -> int:
    return sum(meaning_of(*split_unit(cell[:120])) is not None for cell in row)


def _holds_units(row: Sequence[str]) -> bool:
    units = sum(unit_named(cell) is not None for cell in row)
    return units >= 2 and units >= 0.5 * sum(map(bool, row)) and sum(all(split_unit(cell)) for cell in row) < units


def _aligned(names: list[str], layout: Layout) -> list[str]:
    """Fewer names than columns: which name belongs where cannot be known, so none is used."""
    if layout.separator == "," and _recognised(names) >= 2 and layout.width > len(names):
        raise BondfitError(
            f"Its rows have {layout.width} cells under {len(names)} names, so commas seem to be both separator and "
            "decimal mark. Export it with semicolons or with decimal points."
        )
    return []


def _cells(line: str, layout: Layout) -> list[str]:
    """A header line may be a comment, or use another separator than the numbers do."""
    line = re.sub(r"^\s*(#|%|//|!)+ *(?![\t;,])", "", line)
    splits = [split_cells(line, separator) for separator in (layout.separator, *SEPARATORS) if separator != SPACES]
    splits.append([tidy(cell) for cell in re.split(r"\s{2,}", line.strip())])
    if layout.separator == SPACES or len(splits[0]) == 1:
        words = split_cells(line, SPACES)
        joined: list[str] = []
        for word in words:
            if joined and (word.startswith(("(", "[")) or unit_named(word) or word.isdigit()):
                joined[-1] += f" {word}"
            else:
                joined.append(word)
        splits += [joined, words, [tidy(part) for part in re.split(r"(?<=[)\]])\s+", line.strip())]]
    if layout.separator != SPACES and len(splits[0]) > 1:
        return splits[0]
    return next((cells for cells in splits if len(trimmed(cells)) == max(layout.marks) + 1), [])
