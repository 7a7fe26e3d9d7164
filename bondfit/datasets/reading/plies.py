"""Whether a table's thickness is that of one ply or of them all."""

import itertools
import math

from bondfit.datasets.reading.cells import plies_in, quantity_in
from bondfit.datasets.reading.columns import Column, Question, name_in
from bondfit.datasets.reading.keys import OWN, PLIES
from bondfit.datasets.reading.numbers import POINT, parse_number
from bondfit.datasets.reading.rows import Rows
from bondfit.datasets.reading.symbols import Clarity, of_all_plies

SIZES = ("thickness_mm", "area_mm2")  # what the plies multiply


def plies_count(rows: Rows, columns: list[Column], is_size_given: bool) -> bool | Question:
    """Whether the sizes must be multiplied by the column of plies. `is_size_given` says that one holds for all rows."""
    plies = next((column for column in columns if column.key == PLIES), None)
    size = next((column for column in columns if column.key in SIZES), None)
    said = of_all_plies(name_in(size.heading)) if size else None
    if not plies or not (size or is_size_given) or said:
        return False
    counts = list(map(plies_in, rows.column(plies.number - 1)))
    if plies.is_chosen or said is False:
        return True
    sizes = list(map(quantity_in, rows.column(size.number - 1))) if size else []
    if set(counts) <= {1, None} or any(one and one.times for one in sizes):
        return False
    # An n may as well count replicates.
    if size and plies.clarity is not Clarity.LETTER:
        values = [parse_number(one.number.replace(",", POINT), POINT) if one else math.nan for one in sizes]
        if len(shown := _shown({(count, value) for count, value in zip(counts, values, strict=True) if count})) == 1:
            return shown.pop()
    name = "area" if size and size.key == "area_mm2" else "thickness"
    return Question(
        f"If {plies} counts plies, {size or 'the ' + name} may be that of one ply or of all. "
        f"Put '{name} per ply' or 'total {name}' in its heading.",
        (plies.number,),
        (PLIES, OWN),
        f'--column "{PLIES}={plies.heading}" to multiply by it, or --column "{OWN}={plies.heading}" not to',
    )


def _shown(sizes: set[tuple[int, float]]) -> set[bool]:
    """Rows with other counts show a size to be one ply's if it stays the same, and all plies' if it grows with them."""
    shown = set()
    for (count, size), (other_count, other_size) in itertools.combinations(sorted(sizes)[:500], 2):
        if count != other_count and size == other_size:
            shown.add(True)
        elif count != other_count and math.isclose(size / count, other_size / other_count, rel_tol=0.02):
            shown.add(False)
    return shown
