"""Which headings name strain gauges, and where along the bond they put them."""

import re

import numpy as np

from bondfit.datasets.reading import units
from bondfit.datasets.reading.headings import amount_in
from bondfit.datasets.reading.numbers import is_number
from bondfit.datasets.reading.table import Column
from bondfit.datasets.reading.units import unit_of
from bondfit.datasets.reading.vocabulary import FREE_END_WORDS, Meaning

_STATED = re.compile(
    r"(?:(?<![a-z])(?:[xyzs]\s*=|x|at|pos)|@)[\s_]*(-?\d+(?:[.,]\d+)?)[\s_]*([^\W\d_]*)", re.IGNORECASE
)
_ELSEWHERE = r"concrete|beton|masonry|brick|mortar|matrix|substrate|transvers|lateral|\bquer|dummy|(yy|xy)\b"


def strains_by_heading(columns: list[Column]) -> list[Column]:
    named = [c for c in columns if c.meaning is Meaning.STRAIN and not re.search(_ELSEWHERE, c.words)]
    bare = [
        column
        for column in columns
        if column.meaning is None and re.fullmatch(r"(?i)([xyzs] ?[=_]? ?)?-?[\d.,_]+ ?(mm|cm|m)?", column.name)
    ]
    placed = [column for column in named if _position(column) is not None]
    return (placed if len(placed) > 1 else named) or (bare if len(bare) >= 3 else [])


def _position(column: Column) -> float | None:
    """A place that is announced, as by 'at' or 'x=', comes before another length, such as the gauge's own."""
    text = " ".join([column.group, column.name, column.unit or ""])
    text = re.sub(r"(?<![^\W_])(x?\d+)_(?=\d+ ?(?:[cm]?m)?\b)", r"\1.", text)  # MATLAB's decimal point
    if stated := _STATED.search(text):
        unit = unit_of(stated[2])
        return float(stated[1].replace(",", ".")) * (unit.factor if unit and unit.kind == units.LENGTH else 1.0)
    if amount := amount_in(re.sub(r"(?<=[^\W\d])(?=\d[\d.,]* ?[cm]?m\b)", " ", text), units.LENGTH):
        return (-1 if re.search(r"(^|[ =@])-\d", text) else 1) * amount[0] * amount[1].factor
    return None


def positions_of(columns: list[Column], asked: bool) -> list[float]:
    """None at all unless each heading gives one. Bare numbers count unless they may be the channels' own."""
    stated = [position for column in columns if (position := _position(column)) is not None]
    bare = [cell for column in columns for cell in (column.group, column.name) if is_number(cell)]
    positions = (
        stated
        if len(stated) == len(columns)
        else [float(cell.replace(",", ".")) for cell in bare if cell.count(",") + cell.count(".") < 2]
    )
    if len(positions) != len(columns) or not positions:
        return []
    counted = len(positions) <= 32 and positions[0] > 0 and set(np.diff(positions)) == {1.0}
    # Channels 101 to 108 or gauge factors lie closer together than gauges along a bond, and so do metres.
    crowded = len(positions) > 2 and np.ptp(positions) < max(2, 0.1 * min(positions) * (not stated))
    alike = len(positions) > 1 and not np.ptp(positions) and not asked  # the gauges' own length
    backwards = any(re.search(rf"from (the )?({FREE_END_WORDS})", column.words) for column in columns)
    alone = len(columns) == 1 and not asked and not stated
    return [] if counted or crowded or alike or backwards or alone else positions
