"""One test's chosen columns as a curve: in N and mm, running the right way, with a note of each change."""

import dataclasses
import functools

import numpy as np

from bondfit.datasets import curve as kinds
from bondfit.datasets.cleaning.failure import SEPARATED, rows_of_test
from bondfit.datasets.cleaning.saturation import over_range
from bondfit.datasets.curve import FEWEST_POINTS, Curve, Origin
from bondfit.datasets.derived_slip import slip_as_read
from bondfit.datasets.reading import units
from bondfit.datasets.reading.channels.columns import choose_columns
from bondfit.datasets.reading.channels.gauges import agree, live_gauges, travel
from bondfit.datasets.reading.channels.signals import (
    Course,
    are_regrouped,
    below_ten,
    course_of,
    first_direction,
    lost_decimals,
    runs_backwards,
    shifted_decimal,
    stray_first_rows,
    with_load,
    without_codes,
)
from bondfit.datasets.reading.channels.strains import read_strains, strain_units
from bondfit.datasets.reading.headings import amount_in
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.table import Ambiguous, Column, Table
from bondfit.datasets.reading.units import USUAL, Unit, unit_of, usual_units
from bondfit.datasets.reading.vocabulary import Meaning, meaning_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

_LOAD_UNITS = {
    kinds.FORCE: units.FORCE,
    kinds.BOND_STRESS: units.STRESS,
    kinds.AXIAL_STRESS: units.STRESS,
    kinds.BOND_FLOW: units.FLOW,
    kinds.STRAIN: units.STRAIN,
}
_LOADS_AS = {
    Meaning.BOND_STRESS: kinds.BOND_STRESS,
    Meaning.AXIAL_STRESS: kinds.AXIAL_STRESS,
    Meaning.STRAIN: kinds.STRAIN,
}
_LONGEST_SLIP_MM, _SHORTEST_BOND_MM = 1000, 10


def _largest(values: Array) -> float:
    """With its sign."""
    return float(values[np.nan_to_num(np.abs(values)).argmax()])


class Assembly:
    def __init__(self, table: Table, given: ReadOptions) -> None:
        self.table, self.given, self.choice = table, given, choose_columns(table, given)
        self.repairs, self.warnings = [*table.notes, *self.choice.notes], [*table.warnings, *self.choice.warnings]
        self.units: dict[Column, str] = {}
        self.unstated = ["--load-column"] * self.choice.assumed

    def curve(self, name: str, digest: str, columns: list[Column]) -> Curve:
        choice, load_as = self.choice, self._load_as()
        load = self._converted(choice.load, "load", _LOAD_UNITS[load_as])
        if not choice.slips:
            return self._of_strains_alone(load, load_as, name, digest, columns)
        gauges = {column: self._converted(column, "slip", units.LENGTH) for column in choice.slips}
        loaded = course_of(load, max(gauges.values(), key=travel)).loaded
        live = live_gauges({column: values[:loaded] for column, values in gauges.items()})
        self.warnings += [
            f"Left out {column}: that gauge is dead or sticks." for column in gauges if column not in live
        ]
        # After the last reading, the joint may as well have failed.
        unread = over_range(np.abs(load)) & np.isfinite(gauges[live[0]])
        load = np.where(unread & (np.cumsum(np.isfinite(load)[::-1])[::-1] > 0), _largest(load), load)
        rows = self._rows([load, *(gauges[column] for column in live)])
        rows = rows[self._in_one_direction(gauges[live[0]][rows], load[rows])]

        course = course_of(load[rows], gauges[live[0]][rows])
        if course.sign < 0:
            self.repairs.append("Changed the sign of the load.")
        load = course.sign * load[rows]
        readings = [self._forwards(gauges[column][rows], column, course) for column in live]
        end = min(rows_of_test(slip, load) for slip in readings)
        if after_test := len(rows) - end:
            loaded_on = np.mean(load[end:] > SEPARATED * load.max()) * after_test > 5 + 0.05 * end
            (self.warnings if loaded_on else self.repairs).append(
                f"Left out the last {after_test} rows, where the gauge or the machine leaves the test."
                + " The joint still carried load." * bool(loaded_on)
            )
            rows, load, readings = rows[:end], load[:end], [slip[:end] for slip in readings]
        if len(live) > 1:
            self.repairs.append(f"Averaged {' and '.join(map(str, live))}.")
            if not agree([slip[: course.loaded] for slip in readings]):
                self.warnings.append("The averaged gauges disagree. Check that each measures the loaded end.")
        free_end = self._free_end(rows, course)
        if free_end is not None and travel(free_end[: course.loaded]) > 1.2 * travel(readings[0][: course.loaded]):
            self.warnings.append("The free end slips further than the loaded end. Check that they are not swapped.")
        strains = read_strains(self.table, self.units, self.given, self.warnings, self.repairs, needed=False)
        if self.unstated:
            self.warnings.append(
                f"The file does not say, so it was assumed that {live[0]} is the slip in {self.units[live[0]]} and "
                f"{choice.load} the load in {self.units[choice.load]}. "
                f"Otherwise give {', '.join(dict.fromkeys(self.unstated))}."
            )
        origin = Origin(
            digest,
            tuple(columns),
            choice.load.number,
            tuple(column.number for column in live),
            tuple(column.number for column in choice.free_ends),
            self.units[choice.load],
            self.units[live[0]],
            machine_travel=any(column.meaning is Meaning.MACHINE for column in live),
            strain_columns=tuple(column.number for column in strains.columns) if strains else (),
            strains_unasked=not (self.given.strain_columns or self.given.strain_positions),
            rows_after_test=after_test,
            assumed=tuple(flag[2:].replace("-", "_") for flag in dict.fromkeys(self.unstated)),
        )
        return Curve(
            np.mean(readings, axis=0),
            load,
            free_end,
            name,
            tuple(dict.fromkeys(self.warnings)),
            tuple(dict.fromkeys(self.repairs)),
            origin,
            slip_at=choice.slip_at,
            load_as=load_as,
            strains=strains.values[rows] if strains else None,
            strain_positions_mm=strains.positions_mm if strains else None,
            over_range=bool(unread.any()),
        )

    def _of_strains_alone(self, load: Array, load_as: str, name: str, digest: str, columns: list[Column]) -> Curve:
        strains = read_strains(self.table, self.units, self.given, self.warnings, self.repairs, needed=True)
        assert strains is not None
        slip = slip_as_read(strains.positions_mm, strains.values)
        rows = self._rows([load, slip], "strain")
        if (sign := course_of(load[rows]).sign) < 0:
            self.repairs.append("Changed the sign of the load.")
        load_unit = self.units[self.choice.load]
        if self.unstated:
            self.warnings.append(
                f"The file does not say, so it was assumed that {self.choice.load} is the load in {load_unit}. "
                "Otherwise give --load-unit."
            )
        origin = Origin(
            digest,
            tuple(columns),
            self.choice.load.number,
            slip_columns=(),
            free_end_columns=(),
            load_unit=load_unit,
            slip_unit=USUAL[units.LENGTH],
            machine_travel=False,
            strain_columns=tuple(column.number for column in strains.columns),
            strains_unasked=not (self.given.strain_columns or self.given.strain_positions),
            assumed=("load_unit",) if self.unstated else (),
        )
        return dataclasses.replace(
            Curve.from_strains(sign * load[rows], strains.values[rows], strains.positions_mm, name),
            warnings=tuple(dict.fromkeys(self.warnings)),
            repairs=tuple(dict.fromkeys(self.repairs)),
            origin=origin,
            load_as=load_as,
        )

    def _load_as(self) -> str:
        """A unit that was given or stands in the heading says what the load is, and for a stress the name does."""
        column, asked = self.choice.load, self.given.load_as
        unit = unit_of(self.given.load_unit or column.unit)
        named = _LOADS_AS.get(column.meaning or Meaning.LOAD) or _LOADS_AS.get(meaning_of(column.name) or Meaning.LOAD)
        if unit and unit.kind == units.FLOW and kinds.BOND_STRESS in (asked, named):
            return kinds.BOND_FLOW
        if unit and unit.kind == units.FORCE and not (asked and self.given.load_column):
            return kinds.FORCE
        if asked or (
            unit and unit.kind == units.STRAIN and (self.given.load_unit or column.meaning is not Meaning.OTHER)
        ):
            return asked or kinds.STRAIN
        if not named and (column.meaning is Meaning.STRESS or (unit and unit.kind == units.STRESS)):
            raise Ambiguous(
                f"{column} could be the mean bond stress or the axial stress in the reinforcement. "
                "Give --load-as bond-stress or --load-as axial-stress.",
                ["load_as"],
            )
        return named or kinds.FORCE

    def _converted(self, column: Column, quantity: str, kind: str) -> Array:
        values = self._readable(column)
        unit = self._unit(column, quantity, kind, values)
        self.units[column] = unit.name
        if unit.name != USUAL[kind]:
            self.repairs.append(f"Converted the {quantity} from {unit.name} to {USUAL[kind]}.")
        return values * unit.factor

    def _readable(self, column: Column) -> Array:
        if column.number in self.table.unreadable:
            count, first = self.table.unreadable[column.number]
            if count > 2 + 0.02 * self.table.rows:
                raise BondfitError(
                    f"{count} cells of {column} are not numbers, as {first}. Correct them, or give --decimal."
                )
            self.warnings.append(f"Left out {count} rows in which {column} is not a number, as {first}.")
        written = self.table.values(column)
        values = without_codes(written)
        if (coded := np.isnan(values) & ~np.isnan(written)).any():
            self.repairs.append(f"Took {written[coded][0]:g} in {column} for the logger's code for no reading.")
        if are_regrouped(values):
            damage = (
                f"The file is damaged: {column} keeps jumping tenfold, as when a spreadsheet misreads the decimal mark."
            )
            if (mended := below_ten(values)) is None:
                raise BondfitError(f"{damage} Give the machine's own file.")
            values = mended
            self.warnings.append(f"{damage} Took all values to be below 10; check them against the original.")
        elif shift := shifted_decimal(values):
            threshold, factor = shift
            if factor < 1:
                raise BondfitError(f"{column} changes its unit on passing {threshold:g}. Export it in one unit.")
            values = np.where(np.abs(values) > 2 * threshold, values / factor, values)
            self.warnings.append(
                f"The file is damaged: {column} jumps {factor:g}-fold on passing {threshold:g}, as when a spreadsheet "
                f"misreads the decimal mark. Divided the larger values by {factor:g}; check them against the original."
            )
        elif lost_decimals(values):
            raise BondfitError(
                f"The file is damaged: the values of {column} from 1 on have lost their decimal mark, as when a "
                "spreadsheet in another language opens an export. Give the machine's own file."
            )
        return values

    def _unit(self, column: Column, quantity: str, kind: str, values: Array) -> Unit:
        option = f"{quantity}_unit"
        asked, flag, largest = getattr(self.given, option), f"--{quantity}-unit", np.fmax.reduce(np.abs(values))
        if kind == units.STRAIN:
            return strain_units([column], values, asked, option, self.repairs)[0]
        unit = unit_of(asked or column.unit or USUAL[kind])
        remedy = f"Give {flag}: {usual_units(kind)}."
        if unit is None:
            tons = " A metric ton is tf, and a short ton 2 kip." * ("ton" in (column.unit or "").casefold())
            raise Ambiguous(
                f"The unit of {column} is not understood, or has several meanings.{tons} {remedy}", [option]
            )
        if unit.kind != kind:
            raise BondfitError(
                f"{column} is not a {quantity} in a unit of {kind}. Choose another column, or give {flag}."
            )
        if asked:
            if column.unit not in (None, unit.name):
                self.warnings.append(f"Read {column} in {unit.name}, as asked, against its heading.")
            return unit
        rating = None if column.unit else amount_in(column.name, kind)
        if rating and rating[1] != unit and largest <= max(1.2 * rating[0], 1000 * (kind == units.FORCE)):
            raise Ambiguous(f"{column} gives its sensor's rating, but not the unit of its values. {remedy}", [option])
        if kind == units.LENGTH and unit.factor >= 1000 and travel(values) * unit.factor > _LONGEST_SLIP_MM:
            raise Ambiguous(f"In {unit.name}, {column} would slip by more than a metre. {remedy}", [option])
        is_vague = kind == units.LENGTH and not self.given.slip_column and meaning_of(column.name) is None
        least, most = np.fmin.reduce(values) * unit.factor, largest * unit.factor
        if is_vague and len(values) < 100 and _SHORTEST_BOND_MM <= least < most / 2:
            raise Ambiguous(
                f"{column} runs from {least:g} to {most:g} mm, as a size does. For peak loads against length, use "
                "fit-peaks. If it is the slip, give --slip-column.",
                ["slip_column"],
                self.table.columns,
            )
        self.unstated += [] if column.unit else [flag]
        return unit

    def _rows(self, signals: list[Array], second: str = "slip") -> Array:
        """Those with the load and the `second` signal, from the start of the test on."""
        rows = np.flatnonzero(functools.reduce(np.logical_and, map(np.isfinite, signals)))
        if len(rows) < FEWEST_POINTS:
            raise BondfitError(
                f"Only {len(rows)} rows hold both load and {second}, and a fit needs {FEWEST_POINTS}. "
                "With key points alone, use fit-points."
            )
        # Beside a longer test, a test's rows end in empty ones.
        begun = np.isfinite(signals).any(axis=0) | (np.arange(len(signals[0])) < rows[-1])
        if len(gaps := np.flatnonzero(begun & ~np.isfinite(signals).all(axis=0))):
            self.repairs.append(f"Left out {len(gaps)} rows without a load or a {second}{self.table.place_of(gaps)}.")
        load = np.abs(signals[0])
        unseen = np.isfinite(signals[:2]).any(axis=0) & ~(load < 1.02 * load[rows].max())
        if unseen[rows[-1] :].sum() > 2 and load[rows[-1]] > 0.9 * load[rows].max():
            self.warnings.append(
                f"The load or the {second} has no readings from near the largest load on, although the record goes on. "
                "The test may have reached further than the curve shows."
            )
        if stray := stray_first_rows(signals[1][rows], signals[0][rows]):
            self.repairs.append(f"Left out {stray} rows under the header, which hold no readings.")
            rows = rows[stray:]
        if self._last_row_first(rows, signals[1][rows], signals[0][rows]):
            self.repairs.append("Reversed the rows, which run from the end of the test to its start.")
            return rows[::-1]
        return rows

    def _in_one_direction(self, slip: Array, load: Array) -> Array:
        """Of reversed cycles, the rows on the side of the first loading. They make a record with unloadings."""
        if not (sign := first_direction(slip, load)):
            return np.ones(len(load), bool)
        self.warnings.append(
            "The load reverses. Only the envelope and the half cycles in the direction of the first loading are used. "
            f"In the other, the load reaches {np.max(-sign * load) / np.max(sign * load):.0%} of that peak. "
            "Reversals may weaken the bond."
        )
        inside = (sign * load >= 0) & (sign * with_load(slip, load) >= 0)
        # The first row beyond zero load ends each unloading.
        return np.asarray(inside | np.append(False, inside[:-1]))

    def _last_row_first(self, rows: Array, slip: Array, load: Array) -> bool:
        for clock in (column for column in self.table.columns if column.meaning is Meaning.TIME):
            if (steps := np.diff(self.table.values(clock)[rows])).any():
                return bool(np.mean(steps < 0) > 0.9)
        at_rest = abs(slip[-1]) < 0.02 * travel(slip) and abs(load[-1]) < 0.1 * travel(load)
        return bool(at_rest and np.mean(np.diff(np.abs(slip)) <= 0) > 0.7 and abs(slip[0]) > 0.5 * travel(slip))

    def _forwards(self, slip: Array, column: Column, course: Course) -> Array:
        if not runs_backwards(slip, course):
            return slip
        self.repairs.append(f"Changed the sign of {column}.")
        return -slip

    def _free_end(self, rows: Array, course: Course) -> Array | None:
        filled = []
        for column in self.choice.free_ends:
            values = self._converted(column, "slip", units.LENGTH)[rows]
            if len(known := np.flatnonzero(np.isfinite(values))) < 0.9 * min(course.loaded, len(rows)):
                self.warnings.append("Left out the free-end slip, which many rows lack.")
                return None
            filled.append(self._forwards(np.interp(np.arange(len(rows)), known, values[known]), column, course))
        return np.asarray(np.mean(filled, axis=0)) if filled else None
