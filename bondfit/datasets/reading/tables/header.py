"""Names, units and owners of the columns, from the lines above the numbers."""

import dataclasses
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from bondfit.datasets.reading import units
from bondfit.datasets.reading.headings import SIDE_WORDS, split_heading, unit_in_cell
from bondfit.datasets.reading.numbers import is_number, tidy
from bondfit.datasets.reading.table import Column
from bondfit.datasets.reading.tables.layout import SEPARATORS, SPACES, Layout, split_cells, trimmed
from bondfit.datasets.reading.units import unit_of
from bondfit.datasets.reading.vocabulary import (
    FREE_END_WORDS,
    LENGTHS,
    LOADED_END_WORDS,
    SPECIMEN_WORDS,
    STRESSES,
    Meaning,
    meaning_of,
    names_free_end,
    plain,
)
from bondfit.support.errors import BondfitError

LINES_SEARCHED = 80
_LOADS = {Meaning.LOAD, *STRESSES}
_UNIT_WORDS = r"\buni[td]|einheit|jednost|единиц|单位|単位"
_FACTOR = re.compile(r"[x×*] ?(0?[.,]0*1|10*|10\^-?\d)")
POSITION_WORDS = r"^[xyzs]\b|posi[tzc]i|\bpos\b|distan|locat|coord|abstand|\bort\b|位置"
Row = list[str]


class Header(NamedTuple):
    columns: dict[int, Column]
    """By position, for numbers and labels alike."""
    named: bool
    names_lost: bool


def read_header(lines: Sequence[str], layout: Layout, earlier: Sequence[str] = ()) -> Header:
    """The names are the row that says most about load and slip. Rows beside it give units and owners.

    `earlier` lines of the file speak of units, and count for the columns that these lines leave without one.
    """
    lines = [line for line in lines[-LINES_SEARCHED:] if line.strip(" \t\r\n,;")]
    rows = [_aligned(_cells(line, layout), layout) for line in lines]
    # Where the names are parted as the numbers are, a line that is not is a title.
    parted = [row for row, line in zip(rows, lines, strict=True) if layout.separator in line]
    if any(_names_both(row, layout) for row in parted):
        rows = parted
    rows = rows[_own_rows_start(rows, layout) :]
    unit_rows = [
        index for index, row in enumerate(rows) if _holds_units(row, rows[index - 1] if index else row, layout)
    ]
    # Short words under the names are units only where no row holds known ones.
    unit_rows = [index for index in unit_rows if any(map(unit_of, rows[index][:200]))] or unit_rows
    name_row = _name_row(rows, unit_rows, layout)
    names = rows[name_row] if name_row < len(rows) else [""] * layout.width
    stated = rows[min(unit_rows, key=lambda index: abs(index - name_row - 0.5))] if unit_rows else [""] * layout.width
    groups = _groups(rows, name_row, unit_rows, layout)

    factors = next((row for row in rows[name_row:] if any(map(_FACTOR.fullmatch, row[:200]))), [""] * layout.width)

    columns = {}
    for place in (*layout.marks, *layout.texts):
        name, unit = split_heading(names[place])
        unit = unit or _unit_above(rows[name_row - 1] if 0 < name_row < len(rows) else [], place, name)
        beside = layout.texts.get(place + 1, "")
        below = unit_in_cell(beside if len(beside) > 1 and unit_of(beside) else stated[place])
        if below and not unit_of(below) and (place == 0 or unit_of(unit)) and not is_number(below):
            below = None if unit or re.search(_UNIT_WORDS, plain(below)) else below  # the row's own label
        columns[place] = Column(place + 1, name, _one_unit(unit, below, factors[place]), groups[place][:60])
    columns, named = _with_names_as_owners(columns), any(names)
    said = {meaning_of(word) for line in lines[-3:] for word in re.findall(r"[^\W\d_]{3,}", line[:300])}
    lost = not named and bool(said & _LOADS and said & set(LENGTHS))
    columns = _with_units_of_preamble(_with_units_of_preamble(_with_units_of_namesakes(columns), lines), earlier)
    return Header(columns, named or bool(unit_rows), lost)


def speaks_of_units(line: str) -> bool:
    return bool(re.search(_UNIT_WORDS, line[:200].replace("_", " "), re.IGNORECASE))


def _unit_above(row: Row, place: int, name: str) -> str | None:
    """Of a heading such as 'Slip (mm)' that spans the names of several gauges."""
    above = split_heading(next((cell for cell in reversed(row[: place + 1]) if cell), ""))
    spans = meaning_of(name) in LENGTHS and meaning_of(*above) in LENGTHS and not any(map(is_number, row))
    return above[1] if spans else None


def _one_unit(in_name: str | None, below: str | None, factor: str) -> str | None:
    """Where the rows contradict each other, the unit is both, which no one understands."""
    first, second = unit_of(in_name), unit_of(below)
    if first and second and first.kind == second.kind in units.USUAL and first.factor != second.factor:
        return f"{in_name} or {below}"
    unit = in_name if in_name and below == "-" else below or in_name
    return f"{unit or ''} {factor}".strip() if _FACTOR.fullmatch(factor) and factor[1:].strip() != "1" else unit


def _with_names_as_owners(columns: dict[int, Column]) -> dict[int, Column]:
    """What tells the loads apart names specimens: beside 'Load S0', 'Slip S0' is not the free end's slip."""
    loads = [column for column in columns.values() if column.meaning in _LOADS]
    if len(loads) < 2 or not any(column.meaning is Meaning.FREE_END for column in columns.values()):
        return columns
    common = set.intersection(*(set(_parts(load.name)) for load in loads))
    owners = {load.group or " ".join(word for word in _parts(load.name) if word not in common) for load in loads} - {""}
    if len(owners) < 2 or any(names_free_end(one, owners) or re.search(LOADED_END_WORDS, plain(one)) for one in owners):
        return columns

    def owned(column: Column) -> Column:
        if column.group:
            return dataclasses.replace(column, is_owned=column.group in owners)
        words = _parts(column.name)
        for cut in range(1, len(words)):
            for name, owner in itertools.permutations((" ".join(words[:cut]), " ".join(words[cut:]))):
                if owner in owners:
                    return dataclasses.replace(column, name=name, group=owner, is_owned=True)
        return column

    return {place: owned(column) for place, column in columns.items()}


def _parts(name: str) -> list[str]:
    return re.split(r"[\s_]+", name)


def _with_units_of_namesakes(columns: dict[int, Column]) -> dict[int, Column]:
    """Tests side by side may have their units written only once."""
    stated = {column.name: column.unit for column in reversed(columns.values()) if column.unit and column.name}
    return {place: dataclasses.replace(c, unit=c.unit or stated.get(c.name)) for place, c in columns.items()}


def title_in(lines: Sequence[str], separator: str) -> str:
    """The line that names the test: one that speaks of a specimen, or else a short line that stands alone."""
    rows = [[cell for cell in split_cells(line[:300].lstrip("# "), separator) if cell] for line in lines]
    texts = [" ".join(row) for row in rows if 0 < len(row) <= 2 + (separator == SPACES) and len(" ".join(row)) < 60]
    ends = [text for text in texts if [text] in rows and (names_free_end(text) or plain(text).endswith("loaded end"))]
    # A symbol, such as P1, is a name here.
    texts = [
        text for text in texts if not {meaning_of(word) for word in text.split() if word[3:]} & {*_LOADS, *LENGTHS}
    ]
    if ends:
        return ends[-1]
    named = [text for text in texts if re.match(SPECIMEN_WORDS, plain(text))]
    return (named or [text for text in texts if [text] in rows and not unit_of(text)] or [""])[-1]


def _meanings(row: Row, layout: Layout) -> list[Meaning]:
    cells = dict.fromkeys(row[place] for place in list(layout.marks)[:200])
    return [meaning for cell in cells if (meaning := meaning_of(*split_heading(cell))) is not None]


def _names_both(row: Row, layout: Layout) -> bool:
    meanings = set(_meanings(row, layout))
    return bool(meanings & _LOADS and meanings & set(LENGTHS))


def _own_rows_start(rows: list[Row], layout: Layout) -> int:
    """After any small table of results, which has names and units of its own."""
    numeric = [index for index, row in enumerate(rows) if sum(is_number(row[place]) for place in layout.marks) >= 2]
    for index in reversed(numeric):
        if index + 1 < len(rows) and _names_both(rows[index + 1], layout) and _as_positions(rows[index]):
            continue
        if not _names_both(rows[index], layout) and any(_names_both(row, layout) for row in rows[index + 1 :]):
            return index + 1
    return 0


def _holds_units(row: Row, above: Row, layout: Layout) -> bool:
    """Known units, or under names without any, words that are too short to be anything else."""
    cells = [row[place] for place in layout.marks if row[place] and not re.search(_UNIT_WORDS, plain(row[place]))][:200]
    known = [cell for cell in cells if unit_of(cell)]
    unknown = [cell for cell in cells if cell not in known]
    # Beside a force's and a length's, a word such as 'cycles' is a unit too.
    kinds = {unit.kind for unit in filter(None, map(unit_of, known))}
    if kinds >= {units.FORCE, units.LENGTH} and _names_both(above, layout):
        return True
    if any(is_number(cell) or meaning_of(*split_heading(cell)) is not None for cell in unknown):
        return False
    lacking = _names_both(above, layout) and not any(split_heading(cell)[1] for cell in above[:200])
    short = all(re.fullmatch(r"[(\[].*[)\]]|[^\W\d]{2,6}", cell) for cell in cells)
    if lacking and len(set(cells)) > 1 and (known or short):
        return not re.search(SIDE_WORDS, plain(" ".join(unknown)))
    if all(len(cell) == 1 and cell not in "NV-" for cell in known):
        return False
    return len(known) >= len(unknown) and (len(cells) > 1 or sum(map(bool, row)) == 1)


def _name_row(rows: list[Row], unit_rows: list[int], layout: Layout) -> int:
    def has_units(row: Row) -> bool:
        return _names_both(row, layout) and sum(bool(unit_of(split_heading(cell)[1])) for cell in row[:200]) >= 2

    def merit(index: int) -> tuple[bool, bool, int, int]:
        row = rows[index]
        with_units = index + 1 in unit_rows or sum(bool(unit_of(split_heading(cell)[1])) for cell in row[:200]) >= 2
        return _names_both(row, layout), with_units, len(_meanings(row, layout)), index

    def could_name(index: int) -> bool:
        cells = [rows[index][place] for place in layout.marks if rows[index][place]]
        if index in unit_rows or len(cells) < 2 or (_is_setting(cells) and not has_units(rows[index])):
            return False
        if sum(not is_number(cell) for cell in cells) < 2:
            return False
        # Names that mean nothing count only beside the units or the numbers, since they may be any remark.
        return len(_meanings(rows[index], layout)) >= 2 or index + 1 in (*unit_rows, len(rows))

    def load_places(index: int) -> set[int]:
        return {place for place in list(layout.marks)[:200] if meaning_of(*split_heading(rows[index][place])) in _LOADS}

    if rows and re.fullmatch(r"(xy)+", "".join(rows[-1]).lower()):  # a digitiser's axes, under the curves' names
        return len(rows) - 1
    candidates = list(filter(could_name, range(len(rows))))
    # A sentence further up may speak of load and slip in another order.
    for last in [index for index in candidates if _names_both(rows[index], layout)][-1:]:
        candidates = [index for index in candidates if load_places(index) & load_places(last)]
    return max(candidates, key=merit, default=len(rows))


def _is_setting(cells: Row) -> bool:
    """The same key in every cell, as in 'Serial No.: 7', or a key in front of its value."""
    keys = {re.split(r"[:=]", cell)[0] for cell in cells}
    repeated = len(keys) == 1 and (len(set(cells)) == 1 or meaning_of(min(keys)) not in (*LENGTHS, *_LOADS))
    return repeated or (cells[0].endswith((":", "=")) and not cells[1].endswith(":"))


def _groups(rows: list[Row], name_row: int, unit_rows: list[int], layout: Layout) -> Row:
    """What the rows next to the names add to them. A label above may span the columns up to the next one."""
    groups = [""] * layout.width
    if name_row == len(rows):
        return groups
    names = [rows[name_row][place] for place in layout.marks]
    needed = len(set(names) - {""}) < len(names)
    below = [index for index in range(name_row + 1, len(rows)) if index not in unit_rows][:1]
    for index in [*range(max(name_row - 2, 0), name_row), *below]:
        row, said = rows[index], set(_meanings(rows[index], layout))
        cells = [cell for cell in row if cell]
        placed = _as_positions(row) if index in below or index == name_row - 1 else None
        if placed:
            groups = [f"{group} {position}".strip() for group, position in zip(groups, placed, strict=True)]
            continue
        numbered = index in below and sum(map(is_number, cells)) > 1 and all(map(is_number, cells))
        speaks = said & {Meaning.FREE_END, Meaning.MACHINE} or numbered
        if index in unit_rows or not any(row[1:]) or not (needed or speaks) or (cells[1:] and _is_setting(cells)):
            continue
        if index == name_row - 2 and any(map(is_number, cells)):
            continue
        label = ""
        for place, cell in enumerate(row):
            label = cell or (label if index < name_row and needed else "")
            groups[place] = f"{groups[place]} {label}".strip()
    # A name in a merged cell also spans the next columns.
    for place in (place for place in layout.marks if place and groups[place] and not rows[name_row][place]):
        rows[name_row][place] = rows[name_row][place - 1]
    return groups


def _as_positions(row: Row) -> Row | None:
    """A row of numbers behind a label such as 'x (cm)'."""
    labels = [split_heading(cell) for cell in row if cell and not is_number(cell)]
    if len(labels) != 1 or sum(map(is_number, row)) < 2 or not re.search(POSITION_WORDS, plain(labels[0][0])):
        return None
    origin = " from the free end" * bool(re.search(FREE_END_WORDS, plain(labels[0][0])))
    return [f"x={cell} {labels[0][1] or ''}{origin}".strip() if is_number(cell) else "" for cell in row]


def _with_units_of_preamble(columns: dict[int, Column], lines: Sequence[str]) -> dict[int, Column]:
    """From lines such as 'Travel unit: in' or 'Loads in kN', for the columns that have none."""
    stated: dict[str, set[str]] = {units.FORCE: set(), units.LENGTH: set()}
    systems = set()
    for line in (line[:200] for line in lines):
        if speaks_of_units(line) and (system := re.search(r"(?i:imperial|customary|english)|\bUS\b", line)):
            systems.add(system[0])
        if keyword := re.search(rf"({_UNIT_WORDS})\w*", line.replace("_", " "), re.IGNORECASE):
            spellings = re.findall(r"(?<![\w/.])(?<!\d )[^\s,;:=\"()\[\]]+", line[keyword.end() :])
            subject = meaning_of(line[: keyword.start()])
            if len(spellings) == 1 and not unit_of(spellings[0]) and subject in (Meaning.LOAD, *LENGTHS):
                stated[units.FORCE if subject is Meaning.LOAD else units.LENGTH].add(spellings[0])
            if len(spellings) > 1 and "in" in spellings[:-1] and not re.search(r"\bin[,;] ?\w", line):
                spellings = [word for word in spellings[:-1] if word != "in"] + spellings[-1:]
        else:
            pairs = re.findall(r"(\w+)(?: is| are)?(?: in|\s*[:=]) *([^\W\d]+)(?![\w/])", line)
            spellings = [unit for name, unit in pairs if meaning_of(name) in (Meaning.LOAD, *LENGTHS)]
        for unit in filter(None, map(unit_of, spellings)):
            stated.get(unit.kind, set()).add(unit.name)

    def completed(column: Column) -> Column:
        found = stated[units.FORCE if column.meaning is Meaning.LOAD else units.LENGTH] or systems
        if column.unit or column.meaning not in (Meaning.LOAD, *LENGTHS) or not found:
            return column
        return dataclasses.replace(column, unit=" or ".join(sorted(found)))

    return {place: completed(column) for place, column in columns.items()}


def _aligned(cells: Row, layout: Layout) -> Row:
    """One cell for each position of the data, or empty ones where it cannot be known which belongs where."""
    if len(cells) == layout.width and not cells[-1]:
        return cells
    cells, used = trimmed(cells), sorted({*layout.marks, *layout.texts})
    filled, row = [cell for cell in cells if cell], [""] * layout.width
    misplaced = not all(place < len(cells) and cells[place] for place in used)
    if misplaced and len(filled) == len(used) and (len(cells) > layout.width or len(cells) == len(filled)):
        places = dict(zip(used, filled, strict=True))  # separators are doubled in one and not the other
        return [places.get(place, "") for place in range(layout.width)]
    if len(cells) == len(filled) == layout.width - 1 == used[-1] and layout.counts_rows:
        first = meaning_of(*split_heading(cells[0])) if cells else None
        if first in (Meaning.LOAD, *LENGTHS, *STRESSES) or not any(map(unit_of, cells[:1])):
            return ["", *cells]  # R leaves out the heading of its row names
    if (
        len(cells) == len(filled) <= max(layout.marks)
        and sum(meaning_of(*split_heading(cell)) is not None for cell in cells) > 1
    ):
        return row
    return (cells + row)[: layout.width]


def require_whole_numbers(lines: Sequence[str], run: Sequence[str], layout: Layout) -> None:
    """Commas within numbers as well as between them cut each number in two."""
    if layout.separator != "," or any('"' in line for line in run[:200]):
        return
    names = trimmed(split_cells(lines[-1], ",")) if lines else []
    rows = [trimmed(split_cells(line, ",")) for line in run[:200]]
    if any("." in line for line in run[:200]):
        sample = [trimmed(split_cells(line, ",")) for line in run[:: max(1, len(run) // 200)]]
        least = max(len(names), min(map(len, sample)))
        longer = [",".join(row) for row in sample if len(row) > least]
        if 2 < len(longer) < len(sample) and all(re.search(r"(^|,)-?\d{1,3},\d{3}(\.|,|$)", row) for row in longer):
            raise BondfitError(
                f"Commas seem both to separate its cells and to group thousands, as in '{longer[-1][:40]}'. "
                "Export it without grouping, or with semicolons."
            )
        return
    padded = any(re.fullmatch(r"0\d+", cell) for row in rows for cell in row[1:])
    if 1 < len(names) < max(map(len, rows)) - layout.counts_rows or (padded and not names and layout.width % 2 == 0):
        raise BondfitError(
            f"Its rows have {layout.width} cells under {len(names) or 'no'} names, so commas seem to be both separator "
            "and decimal mark. Export it with semicolons or with decimal points."
        )


def _cells(line: str, layout: Layout) -> Row:
    """A header line may be a comment, or use another separator than the numbers do."""
    line = re.sub(r"^\s*(#|%|//|!)+ *(?![\t;,])", "", line[:200_000])
    if layout.separator != SPACES and len(own := split_cells(line, layout.separator)) > 1:
        return own
    splits = [split_cells(line, separator) for separator in SEPARATORS if separator != SPACES and separator in line]
    splits.append([tidy(cell) for cell in re.split(r"\s{2,}", line.strip())])
    words = split_cells(line, SPACES)
    joined: list[str] = []
    for word in words:
        if joined and (word.startswith(("(", "[")) or unit_of(word) or word.isdigit()):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    splits += [joined, words, [tidy(part) for part in re.split(r"(?<=[)\]])\s+", line.strip())]]
    wanted = max(layout.marks) + 1
    for count in (wanted, wanted - layout.counts_rows):
        for cells in splits:
            if len(trimmed(cells)) == count or sum(map(bool, cells)) == count:
                return cells
    return []
