"""Tables of measured capacities: the three published ones, or a user's."""

import csv
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bondfit.datasets.reading.columns import misspelt, name_in
from bondfit.datasets.reading.curves import holds_curves
from bondfit.datasets.reading.definitions import key_of, number_from, specimen_from
from bondfit.datasets.reading.keys import KEYS, LOAD, STRESS, Kind
from bondfit.datasets.reading.rows import REMARKS
from bondfit.datasets.reading.source import Source
from bondfit.datasets.reading.specimens import SpecimenTable, read_table
from bondfit.datasets.reading.values import Row
from bondfit.datasets.reading.vocabulary import LENGTHS, meaning_of
from bondfit.solver.specimen import SPECIMEN_KEYS, Specimen
from bondfit.support.errors import BondfitError, about, unknown_name
from bondfit.support.storage import PathLike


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
    table: PathLike,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    specimen: Mapping[str, Any] | None = None,
) -> tuple[StrengthTest, ...]:
    """Read a table of strength tests.

    Args:
        table: "ebr-masonry", "nsm-masonry" or "nsm-concrete"; or a file of specimen keys with a load or a bond stress.
        columns: The file's own heading for a key, as in {"load_kn": "Pu"}. A unit in the file comes first.
        sheet: Of a workbook, by name or by number from 1.
        specimen: Values for the rows that give none, as in {"modulus_mpa": 200_000}.
    """
    if str(table) in PUBLISHED:
        if columns or specimen or sheet is not None:
            raise BondfitError(
                f"{table} is a published table. Columns, values and a sheet are chosen only in your own file."
            )
        return _published(str(table))
    if not Path(table).suffix and not Path(table).exists():
        raise unknown_name("table", str(table), PUBLISHED)
    with about(str(table)):
        return _users_tests(table_of_loads(Path(table), "strengths", columns, sheet, specimen))


def bonded_area(specimen: Specimen) -> float:
    """In mm2. A strip in a groove is bonded all round."""
    in_groove = specimen.groove_depth_mm or specimen.groove_width_mm
    all_round = in_groove and 2 * ((specimen.width_mm or 0.0) + (specimen.thickness_mm or 0.0))
    return (all_round or specimen.perimeter) * specimen.bond_length_mm


def compressive_from_tensile(tensile_mpa: float) -> float:
    """The conversion of Willis et al. 2009, MPa."""
    return (tensile_mpa / 0.53) ** 2


def table_of_loads(
    source: Source,
    kind: Kind,
    columns: Mapping[str, str] | None,
    sheet: str | int | None,
    specimen: Mapping[str, Any] | None,
) -> SpecimenTable:
    """With no question left open. `columns` gives the heading for a key."""
    choices: dict[str | int, str] = {heading: key for key, heading in (columns or {}).items()}
    if len(choices) < len(columns or {}):
        raise BondfitError("A column is given for two keys. Keep one.")
    table = read_table(source, choices, kind=kind, sheet=sheet, constants=specimen)
    has_slip = any(not one.key and meaning_of(name_in(one.heading)) in LENGTHS for one in table.columns)
    if has_slip and sheet is None and holds_curves(source):
        raise BondfitError("It holds curves, not a row for each specimen. Use fit.")
    return table.settled()


def specimen_and_load(row: Row) -> tuple[Specimen, float]:
    """The load is one joint's: the row's own, or else its mean bond stress times the bonded area."""
    values = row.whole()
    with about(f"row {row.line}"):
        specimen = specimen_from({key: value for key, value in values.items() if key in SPECIMEN_KEYS})
    return specimen, values.get(LOAD) or values[STRESS] * bonded_area(specimen)


def _users_tests(table: SpecimenTable) -> UsersTests:
    notes, tests, mismatches = [*table.notes, *_unused(table)], [], []
    for row in table.rows:
        specimen, load = specimen_and_load(row)
        # Replicates must not end up on both sides of a split.
        group = row.values.get("group") or repr(specimen)
        tests.append(StrengthTest(specimen, load, group, row.values.get("failure_mode", "")))
        if STRESS in row.values and abs(1 - (share := row.values[STRESS] * bonded_area(specimen) / load)) > 0.1:
            mismatches.append(f"In row {row.line} the bond stress is {share:.3g} times the load over the bonded area.")
    if any(column.key == STRESS for column in table.columns):
        notes.append("Where a test gives no load, that is its bond stress times its bonded perimeter and length.")
    if mismatches:
        notes.append(f"{mismatches[0]} The load is used: check that it is one joint's, and the units.")
    if any(test.specimen.laps > 1 for test in tests):
        notes.append("Each load is taken as one joint's. If it is that of all laps together, divide it by laps.")
    found = UsersTests(tests)
    found.notes = tuple(notes)
    return found


def _unused(table: SpecimenTable) -> list[str]:
    absent, names = set(KEYS[table.kind]) - {column.key for column in table.columns}, []
    for column in table.columns:
        if not column.key and key_of(column.heading) not in ("", *REMARKS):
            like = misspelt(column.heading, sorted(absent))
            names.append(f"{column} (if it is {like[0]}, say so with --column)" if like else str(column))
    return [f"Columns that were not used: {', '.join(names)}."] if names else []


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
