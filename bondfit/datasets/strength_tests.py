"""Tables of measured capacities: the three published ones, or a user's."""

import contextlib
import csv
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bondfit.datasets.reading.columns import Column, keyed_table, misspelt, named_columns
from bondfit.datasets.reading.definitions import key_of, number_from, specimen_from
from bondfit.datasets.reading.headings import split_heading
from bondfit.datasets.reading.rows import REMARKS, NoHeadings, Rows, read_rows
from bondfit.datasets.reading.source import Source
from bondfit.datasets.strength_rows import only_tests
from bondfit.solver.checks import positive_number
from bondfit.solver.specimen import SPECIMEN_KEYS, Specimen
from bondfit.support.errors import BondfitError, about, unknown_name
from bondfit.support.storage import PathLike

_LOAD, _STRESS = "load_n", "bond_stress_mpa"
_LABELS = ("group", "failure_mode")
_KEYS = (_LOAD, _STRESS, *_LABELS, *SPECIMEN_KEYS)
_PEAKS = {f"{word}_load": _LOAD for word in ("peak", "max", "maximum", "ultimate", "failure")}
_ALIASES = _PEAKS | {f"{word}_bond_{noun}": _STRESS for word in ("mean", "average") for noun in ("stress", "strength")}
_ALIASES |= {"bond_strength": _STRESS, "elastic_modulus": "modulus_mpa", "bonded_length": "bond_length_mm"}
_HEADINGS = (_LOAD, "load", "bond_stress", "modulus", "bond_length", *_ALIASES)
_COMMON_WORDS = ("sides", "yield_mpa")  # no model takes them, and 'Side' or 'Field' is no misspelling
_HOW_TO_MAP = "Name your own columns with --column KEY=HEADING, as in --column load_kn=Pu."


@dataclass(frozen=True)
class StrengthTest:
    specimen: Specimen
    load_n: float
    """One joint's peak load."""
    group: str
    """Tests of a group are held out together."""
    failure_mode: str = ""
    printed: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The row of a published table."""


class UsersTests(tuple[StrengthTest, ...]):
    notes: tuple[str, ...] = ()
    """What was passed over in their table, or assumed."""


def read_tests(
    table: PathLike, *, columns: Mapping[str, str] | None = None, sheet: str | int | None = None
) -> tuple[StrengthTest, ...]:
    """Read a table of strength tests.

    Args:
        table: "ebr-masonry", "nsm-masonry" or "nsm-concrete"; or a file of specimen keys with a load or a bond stress.
        columns: The file's own heading for a key, as in {"load_kn": "Pu"}. A unit in the file comes first.
        sheet: Of a workbook, by name or by number from 1.
    """
    if str(table) in PUBLISHED:
        if columns or sheet is not None:
            raise BondfitError(f"{table} is a published table. Columns and a sheet are chosen only in your own file.")
        return _published(str(table))
    if not Path(table).suffix and not Path(table).exists():
        raise unknown_name("table", str(table), PUBLISHED)
    with about(str(table)):
        return _users_tests(*strength_table(Path(table), columns or {}, sheet))


def bonded_area(specimen: Specimen) -> float:
    """In mm2. A strip in a groove is bonded all round."""
    in_groove = specimen.groove_depth_mm or specimen.groove_width_mm
    all_round = in_groove and 2 * ((specimen.width_mm or 0.0) + (specimen.thickness_mm or 0.0))
    return (all_round or specimen.perimeter) * specimen.bond_length_mm


def compressive_from_tensile(tensile_mpa: float) -> float:
    """The conversion of Willis et al. 2009, MPa."""
    return (tensile_mpa / 0.53) ** 2


def strength_table(
    source: Source, mapped: Mapping[str, str], sheet: str | int | None, further: Sequence[str] = ()
) -> tuple[Rows, dict[int, Column]]:
    """A user's rows, and the columns that stand for keys. Without `further` keys, all others are noted as unused."""
    rows = only_tests(_rows(source, mapped, sheet))
    columns = _without_repeated_section(_columns(rows, mapped, further))
    keys, unused = {column.key for column in columns.values()}, _unused(rows, columns)
    if lacking := sorted({"modulus_mpa", "bond_length_mm"} - keys) + [_LOAD] * keys.isdisjoint((_LOAD, _STRESS)):
        instead = f" {_STRESS} may stand in for the load." * (_LOAD in lacking)
        raise BondfitError(f"It has no column for {' or '.join(lacking)}.{instead} {_HOW_TO_MAP}")
    return rows if further else replace(rows, notes=(*rows.notes, *unused)), columns


def load_of(load: Any, stress: Any, specimen: Specimen) -> float:
    """One joint's, from the cells of the load and of the mean bond stress. An empty one is empty text."""
    if load == stress == "":
        raise BondfitError("It gives no measured load or bond stress. Add one, or remove the row.")
    return positive_number(_STRESS, stress) * bonded_area(specimen) if load == "" else positive_number(_LOAD, load)


def _rows(path: Source, mapped: Mapping[str, str], sheet: str | int | None) -> Rows:
    """The user's own headings come first: a row of words may stand above their symbols."""
    if mapped:
        with contextlib.suppress(NoHeadings):
            return read_rows(path, [key_of(heading) for heading in mapped.values()], _LABELS, sheet=sheet)
    try:
        return read_rows(path, _HEADINGS, _LABELS, sheet=sheet)
    except NoHeadings as error:
        raise BondfitError(f"{error} {_HOW_TO_MAP}") from error


def _users_tests(rows: Rows, columns: dict[int, Column]) -> UsersTests:
    keys, notes = {column.key for column in columns.values()}, list(rows.notes)
    table, tests, mismatches = keyed_table(rows, columns, _LABELS), [], []
    for line in rows.cells:
        with about(f"row {line}"):
            stress = (values := table.values(line)).get(_STRESS)
            tests.append(test := _users_test(values))
        if isinstance(stress, float) and abs(1 - (share := stress * bonded_area(test.specimen) / test.load_n)) > 0.1:
            mismatches.append(f"In row {line} the bond stress is {share:.3g} times the load over the bonded area.")
    if _STRESS in keys:
        notes.append("Where a test gives no load, that is its bond stress times its bonded perimeter and length.")
    if mismatches:
        notes.append(f"{mismatches[0]} The load is used: check that it is one joint's, and the units.")
    if any(test.specimen.laps > 1 for test in tests):
        notes.append("Each load is taken as one joint's. If it is that of all laps together, divide it by laps.")
    found = UsersTests(tests)
    found.notes = tuple(notes)
    return found


def _columns(rows: Rows, mapped: Mapping[str, str], further: Sequence[str]) -> dict[int, Column]:
    """A bond stress that the user names comes before a load that they do not. Between two loads they must choose."""
    columns = named_columns(rows, (*_KEYS, *further), mapped, _ALIASES)
    chosen = {key for name in mapped for key, word in ((_LOAD, "load"), (_STRESS, "bond_str")) if word in key_of(name)}
    if chosen == {_STRESS}:
        return {position: column for position, column in columns.items() if column.key != _LOAD}
    loads = {position for position, column in columns.items() if column.key == _LOAD}
    peaks = {position for position, own in enumerate(rows.headings) if key_of(split_heading(own)[0]) in _PEAKS}
    if not chosen and peaks and len(loads | peaks) > 1:
        names = " or ".join(f"'{rows.headings[position]}'" for position in sorted(loads | peaks))
        raise BondfitError(f"The capacity may be {names}. Choose one with --column load_n=HEADING.")
    return columns


def _without_repeated_section(columns: dict[int, Column]) -> dict[int, Column]:
    """Tables often list the area or perimeter beside the sizes that give them."""
    keys = {column.key for column in columns.values()}
    alone = keys & {"area_mm2", "perimeter_mm"}
    if len(alone) == 1 and ("diameter_mm" in keys or keys >= {"thickness_mm", "width_mm"}):
        return {position: column for position, column in columns.items() if column.key not in alone}
    return columns


def _unused(rows: Rows, columns: Mapping[int, Column]) -> list[str]:
    """A note of the columns that are passed over. One that is a slip of the pen for an absent key is refused."""
    used, names = {column.key for column in columns.values()}, []
    absent = [key for key in _KEYS if key not in used]
    for position, heading in enumerate(rows.headings):
        if heading and position not in columns and rows.keys[position] not in REMARKS:
            key, nearly = misspelt(heading, absent) or (None, False)
            if nearly and key not in _COMMON_WORDS:
                raise BondfitError(f"Unknown column '{heading}'. Did you mean '{key}'? Correct or remove its heading.")
            hint = f" (if it is {key}, say so with --column)" * bool(key)
            if re.search("layers|plies", rows.keys[position]):
                hint = " (thickness_mm must be that of all layers together)"
            names.append(f"'{heading}'{hint}")
    return [f"Columns that were not used: {', '.join(names)}."] if names else []


def _users_test(cells: dict[str, Any]) -> StrengthTest:
    load, stress, group, mode = (cells.pop(key, "") for key in (_LOAD, _STRESS, *_LABELS))
    load = load_of(load, stress, specimen := specimen_from(cells))
    # Replicates must not end up on both sides of a split.
    return StrengthTest(specimen, load, group or repr(specimen), mode)


def _masonry(tensile_mpa: float) -> dict[str, Any]:
    return {
        "substrate": "masonry",
        "substrate_tensile_mpa": tensile_mpa,
        "substrate_compressive_mpa": compressive_from_tensile(tensile_mpa),
    }


def _ebr_masonry(row: Mapping[str, Any]) -> StrengthTest:
    # Only the product of modulus and thickness is printed, and only that is used.
    specimen = Specimen.strip(
        modulus_mpa=1e3 * row["ep_tp_gpa_mm"],
        thickness_mm=1.0,
        width_mm=row["b_p_mm"],
        bond_length_mm=row["l_b_mm"],
        substrate_width_mm=row["b_p_mm"] / row["bp_over_bm"],
        **_masonry(row["f_mt_mpa"]),
    )
    return StrengthTest(specimen, 1e3 * row["f_max_kn"], f"{row['input_group']:g}", printed=row)


def _nsm_masonry(row: Mapping[str, Any]) -> StrengthTest:
    specimen = Specimen(
        modulus_mpa=1e3 * row["e_p_gpa"],
        area_mm2=row["t_p_mm"] * row["b_p_mm"],
        perimeter_mm=2 * (row["t_p_mm"] + row["b_p_mm"]),
        bond_length_mm=row["l_b_mm"],
        groove_depth_mm=row["d_g_mm"],
        groove_width_mm=row["w_g_mm"],
        **_masonry(row["f_ut_mpa"]),
    )
    return StrengthTest(specimen, 1e3 * row["p_exp_kn"], row["study"], printed=row)


def _nsm_concrete(row: Mapping[str, Any]) -> StrengthTest:
    # Flagged rows lack what SA HB 305 needs. Two lack the modulus, which nothing else uses; the strips' mean stands in.
    groove = {} if row["sa_flag"] else {"groove_depth_mm": row["d_g_mm"], "groove_width_mm": row["b_g_mm"]}
    specimen = Specimen(
        modulus_mpa=1e3 * (row["e_f_gpa"] or 177.17),
        area_mm2=row["a_f_mm2"],
        perimeter_mm=row["p_f_mm"],
        bond_length_mm=row["l_b_mm"],
        tensile_strength_mpa=row["f_fu_mpa"] or None,
        substrate="concrete",
        substrate_compressive_mpa=row["f_cm_mpa"] or None,
        **groove,
    )
    return StrengthTest(specimen, 1e3 * row["f_max_kn"], row["study"], row["failure_mode"], row)


PUBLISHED: dict[str, Callable[[Mapping[str, Any]], StrengthTest]] = {
    "ebr-masonry": _ebr_masonry,
    "nsm-masonry": _nsm_masonry,
    "nsm-concrete": _nsm_concrete,
}


@functools.cache
def _published(name: str) -> tuple[StrengthTest, ...]:
    with (Path(__file__).with_name("published") / f"{name.replace('-', '_')}.csv").open(
        encoding="utf-8", newline=""
    ) as file:
        return tuple(
            PUBLISHED[name]({key: number_from(key, cell, ".") for key, cell in row.items()})
            for row in csv.DictReader(file)
        )
