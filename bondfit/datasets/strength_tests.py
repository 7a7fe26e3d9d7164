"""Tables of measured capacities: the three published ones, or a user's."""

import csv
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bondfit.datasets.reading.definitions import number_from, specimen_from
from bondfit.datasets.reading.rows import read_rows
from bondfit.solver.checks import positive_number
from bondfit.solver.specimen import SPECIMEN_KEYS, Specimen
from bondfit.support.errors import BondfitError, about, unknown_name
from bondfit.support.storage import PathLike

_LOADS = {"load_n": 1.0, "load_kn": 1e3}
_LABELS = ("group", "failure_mode")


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


def read_tests(table: PathLike) -> tuple[StrengthTest, ...]:
    """ebr-masonry, nsm-masonry or nsm-concrete; or a file of specimen keys with load_n or load_kn."""
    if str(table) in PUBLISHED:
        return _published(str(table))
    if not Path(table).suffix and not Path(table).exists():
        raise unknown_name("table", str(table), PUBLISHED)
    with about(str(table)):
        rows = read_rows(Path(table), _LOADS, _LABELS)
        rows.require_known((*_LOADS, *_LABELS, *SPECIMEN_KEYS))
        tests, mark = [], rows.decimal_mark()
        for line in rows.cells:
            with about(f"row {line}"):
                tests.append(_users_test(rows.filled(line), mark))
    return tuple(tests)


def compressive_from_tensile(tensile_mpa: float) -> float:
    """The conversion of Willis et al. 2009, MPa."""
    return (tensile_mpa / 0.53) ** 2


def _users_test(cells: dict[str, Any], mark: str | None) -> StrengthTest:
    loads = [
        size * positive_number(key, number_from(key, cells.pop(key), mark))
        for key, size in _LOADS.items()
        if key in cells
    ]
    if len(loads) != 1:
        raise BondfitError("Give its measured load once, as load_n or load_kn.")
    group, mode = (cells.pop(key, "") for key in _LABELS)
    specimen = specimen_from(cells, mark)
    # Replicates must not end up on both sides of a split.
    return StrengthTest(specimen, loads[0], group or repr(specimen), mode)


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
