"""The one reader of tables with a specimen in each row: campaigns, peak loads, strength tests and pasted blocks."""

import collections
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bondfit.datasets.reading.columns import (
    DECISIVE,
    Choices,
    Column,
    Question,
    heading_weight,
    keys_of,
    name_in,
    read_columns,
)
from bondfit.datasets.reading.curves import holds_curves
from bondfit.datasets.reading.definitions import key_of
from bondfit.datasets.reading.filling import filled_down, left_empty, with_footnotes_as_modes, with_titles_as_series
from bondfit.datasets.reading.key_units import is_in_diameters, stem_of
from bondfit.datasets.reading.keys import GEOMETRY, LOAD, PLIES, STRESS, Kind
from bondfit.datasets.reading.means import only_tests
from bondfit.datasets.reading.numbers import is_number
from bondfit.datasets.reading.plies import SIZES, plies_count
from bondfit.datasets.reading.rows import read_rows
from bondfit.datasets.reading.set_up_columns import with_set_up
from bondfit.datasets.reading.source import Source, Upload
from bondfit.datasets.reading.symbols import Clarity
from bondfit.datasets.reading.values import Row, RowReader
from bondfit.support.errors import BondfitError


@dataclass(frozen=True)
class SpecimenTable:
    kind: Kind
    columns: tuple[Column, ...]
    questions: tuple[Question, ...]
    """While there are any, the rows' values are only a preview."""
    rows: tuple[Row, ...]
    notes: tuple[str, ...]
    """How it was read, and what was passed over."""
    warnings: tuple[str, ...] = ()
    """Those of the notes that a reader of the results must see."""

    def settled(self) -> "SpecimenTable":
        """Refused with its first question, if it has any."""
        for question in self.questions:
            has_flags = question.flags and self.kind != "campaign"
            raise BondfitError(question.text + (f" Or say so with {question.flags}." if has_flags else ""))
        return self


def pasted(text: str) -> Upload:
    return Upload("pasted text", text.encode(errors="replace"))


def read_table(
    source: Source,
    choices: Choices | None = None,
    *,
    kind: Kind | None = None,
    sheet: str | int | None = None,
    constants: Mapping[str, Any] | None = None,
    makes_sense: Callable[[str], bool] = lambda cell: False,
) -> SpecimenTable:
    """Read as much as can be. Only a file without rows, or a choice that fits no column, is refused.

    Args:
        source: A file, an upload or `pasted` text.
        choices: What columns stand for, as in {"Pu": "load_kn", 7: "own"}. A unit in the table comes first.
        kind: By default a campaign if it has a column of files, peak loads if it has loads, and else specimens.
        sheet: Of a workbook, by name or by number from 1.
        constants: Specimen values for the rows that give none.
        makes_sense: Says of a cell that it was decoded rightly, as the name of a file that exists does.
    """
    choices, constants = choices or {}, constants or {}
    chosen = {key_of(name) for name in choices if isinstance(name, str)}

    def weight_of(cell: str) -> float:
        if chosen and not chosen.isdisjoint((key_of(cell), key_of(name_in(cell)))):
            return DECISIVE
        return max(heading_weight(cell, one) for one in ((kind,) if kind else ("campaign", "peaks")))

    rows = read_rows(source, weight_of, makes_sense, sheet=sheet)
    kind = kind or _kind_of([*rows.headings, *choices.values()])
    has_loads = kind in ("peaks", "strengths")
    rows = only_tests(rows) if has_loads else rows
    columns, questions, hints, warnings = with_set_up(rows, *read_columns(rows, kind, choices, constants), constants)
    if has_loads:
        rows, columns = with_footnotes_as_modes(filled_down(rows, columns, constants), columns)
    if kind == "peaks":
        rows, columns = with_titles_as_series(rows, columns)

    plies = plies_count(rows, columns, not constants.keys().isdisjoint(SIZES))
    if isinstance(plies, Question):
        questions.append(plies)
    if plies is False:
        columns = [Column(one.number, one.heading) if one.key == PLIES else one for one in columns]
    reader = RowReader(rows, columns, kind, constants)
    found = _with_distinct_names([reader.row(line) for line in rows.cells])
    notes = (
        *rows.notes,
        *_how_read(columns),
        *warnings,
        *hints,
        *reader.notes(),
        *left_empty(rows, columns, constants),
    )
    return SpecimenTable(kind, tuple(columns), tuple(questions), tuple(found), notes, tuple(warnings))


def holds_specimens(source: Source) -> bool:
    """Whether a file is a table of specimens. If not, it is for the reader of curves to read or to refuse."""
    try:
        rows = read_rows(
            source, lambda cell: max(heading_weight(cell, "campaign"), heading_weight(cell, "peaks")), least_weight=1
        )
    except BondfitError:
        return False
    keys = {key for heading in rows.headings for key in keys_of(heading, "peaks")}
    has_labels = any(
        keys_of(heading, "campaign") == {"file"} or keys_of(heading, "peaks") == {"name"}
        for position, heading in enumerate(rows.headings)
        if len(set(cells := rows.column(position))) == len(cells) and not any(map(is_number, cells))
    )
    describes = keys & {*GEOMETRY, LOAD, STRESS, "series"} if has_labels else len(keys & set(GEOMETRY)) > 1
    return bool(describes) and not holds_curves(source)


def _kind_of(names: list[str]) -> Kind:
    if any("file" in keys_of(name, "campaign") for name in names):
        return "campaign"
    return "peaks" if any(keys_of(name, "peaks") & {LOAD, STRESS} for name in names) else "specimens"


def _with_distinct_names(rows: list[Row]) -> list[Row]:
    """Results tell tests apart by their names, which replicates often share. Specimens are matched by them."""
    counts = collections.Counter(row.values.get("name") for row in rows if row.values.keys() & {LOAD, STRESS})
    return [
        replace(row, values=row.values | {"name": f"{name}, row {row.line}"})
        if (name := row.values.get("name")) and counts[name] > 1
        else row
        for row in rows
    ]


def _how_read(columns: list[Column]) -> Iterator[str]:
    """Of the columns whose headings do not spell their keys."""
    readings = []
    for column in columns:
        key = column.key or ""
        if key == PLIES:
            yield f"The thickness or area is taken as that of one ply, and multiplied by {column}."
        elif is_in_diameters(key, column.unit):
            readings.append(f"{column} times the diameter as {key}")
        elif column.clarity is not Clarity.KEY and key != "name" and stem_of(key) not in key_of(column.heading):
            readings.append(f"{column} as {key}")
    if readings:
        yield f"Read {', '.join(readings)}."
