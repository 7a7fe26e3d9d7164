"""The readings of the strain columns, as plain numbers."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from bondfit.datasets.reading import units
from bondfit.datasets.reading.channels.columns import asked_for
from bondfit.datasets.reading.channels.places import positions_of, strains_by_heading
from bondfit.datasets.reading.channels.signals import without_codes
from bondfit.datasets.reading.headings import amount_in
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.table import Ambiguous, Column, Table
from bondfit.datasets.reading.units import Unit, unit_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError


class Strains(NamedTuple):
    columns: list[Column]
    positions_mm: Array
    values: Array


def read_strains(
    table: Table, taken: Collection[Column], given: ReadOptions, warnings: list[str], repairs: list[str], needed: bool
) -> Strains | None:
    """Those asked for, or else those whose headings say both that they are strains and where.

    Unless they were asked for or are `needed`, a fault in them only leaves them out.
    """
    columns = asked_for(table, given.strain_columns) or strains_by_heading([c for c in table.columns if c not in taken])
    asked = bool(given.strain_columns or given.strain_positions)
    positions = np.array(given.positions_mm(len(columns)) or positions_of(columns, asked))
    if given.strain_positions and len(positions) != len(columns):
        raise BondfitError(
            f"There are {len(columns)} strain columns and {len(positions)} positions. Give --strain-columns and "
            "--strain-positions, one position for each column."
        )
    try:
        if len(positions) < len(columns) and (asked or len(columns) > 1):
            raise Ambiguous(
                f"The headings do not say where along the bond the {len(columns)} strain gauges sit, from {columns[0]} "
                "on. Give --strain-positions, in mm from the loaded end.",
                ["strain_positions"],
            )
        if not len(positions):
            return None
        values = np.column_stack([without_codes(one) for one in table.matrix(columns).T])
        factors = [unit.factor for unit in strain_units(columns, values, given.strain_unit, "strain_unit", repairs)]
    except BondfitError as error:
        if asked or needed:
            raise
        warnings.append(f"Left out the strains. {error}")
        return None
    if spoilt := [table.unreadable[column.number] for column in columns if column.number in table.unreadable]:
        warnings.append(
            f"Left out {sum(count for count, _ in spoilt)} strains that are not numbers, as {spoilt[0][1]}."
        )
    return Strains(columns, positions, values * factors)


def strain_units(
    columns: list[Column], values: Array, asked: str | None, option: str, repairs: list[str]
) -> list[Unit]:
    """Reinforcement strains between 0.002 and 5 %, so only some sizes of number leave a doubt."""
    stated = [unit_of(asked or column.unit) for column in columns]
    known = {unit for unit in stated if unit and unit.kind == units.STRAIN}
    flag = f"--{option.replace('_', '-')}"
    for column, unit in zip(columns, stated, strict=True):
        if (
            unit not in known
            and column.unit not in (None, "-", "strain")
            and not amount_in(column.unit or "", units.LENGTH)
        ):
            raise Ambiguous(f"{column} is not in a unit of strain. Give {flag}, if it is a strain.", [option])
    if len(known) == 1 or all(unit in known for unit in stated):
        return [unit if unit in known else min(known) for unit in stated]
    sizes = np.abs(values[np.isfinite(values)])
    largest = float(np.quantile(sizes, 0.99)) if len(sizes) else 0.0
    if known or 0.05 <= largest <= 60:
        raise Ambiguous(
            f"The strains reach {largest:.3g}, in no stated unit. Give {flag}: microstrain, %, ‰ or mm/mm.",
            [option],
        )
    guess = unit_of("microstrain" if largest > 60 else "mm/mm")
    assert guess is not None
    repairs.append(f"Took the strains, which reach {largest:.3g}, to be in {guess.name}.")
    return [guess] * len(columns)
