"""Simulated tests as a table with named columns in N, mm and MPa, and that table as the networks are told it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bondfit.datasets.curve import FREE_END, LOADED_END, Curve
from bondfit.datasets.description import HARDENING, HARDENING_MM, SIZES, polylines_of
from bondfit.datasets.records import FREE_END_LEAN, NOT_NAMED, Records
from bondfit.datasets.simulator.laboratories import Tests
from bondfit.solver.families import FAMILIES, Role
from bondfit.solver.families.base import log_uniform
from bondfit.solver.kernel import problem as column
from bondfit.solver.law import Law
from bondfit.solver.specimen import PULL_PULL, SPECIMEN_KEYS, Specimen
from bondfit.support.arrays import Array

if TYPE_CHECKING:
    import pandas

# The simulator's joints have a peak stress and a perimeter of 1. An estimator could learn that, so each gets a size.
_STRESS_MPA, _PERIMETER_MM, _MODULUS_MPA = (0.5, 20.0), 50.0, 200_000.0
_FAMILY_NAMES = np.array([*FAMILIES, None])  # NOT_NAMED is the last


def table_of(tests: Tests) -> "pandas.DataFrame":
    """A row for each test: its curve, its specimen as stated, what else its laboratory says, and its true law."""
    import pandas

    records, joints = tests.records, tests.records.joints
    stress = log_uniform(np.random.default_rng(0), *_STRESS_MPA, len(joints))
    newtons = stress * _PERIMETER_MM / joints[:, column.PERIMETER]
    slips = records.displacements - _lean(joints)[:, None] * records.loads
    curves = {"slip_mm": list(slips), "load_n": list(records.loads * newtons[:, None])}
    for name, points in (("free_end", records.free_end), ("snap_back", records.returned)):
        curves[f"{name}_slip_mm"] = [one[0] if one[1].any() else None for one in points]
        curves[f"{name}_load_n"] = [
            one[1] * n if one[1].any() else None for one, n in zip(points, newtons, strict=True)
        ]
    said = {
        "slip_at": np.where(joints[:, column.AT_FREE_END], FREE_END, LOADED_END),
        "over_range": records.saturated,
        "named_law": _FAMILY_NAMES[records.named],
        "stated_unevenness": records.unevenness,
        "fit_compliance": records.soft_machine,
    }
    return pandas.DataFrame({**curves, **_specimens(tests, newtons), **said, **_laws(tests, stress)})


def _lean(joints: Array) -> Array:
    return np.asarray(
        joints[:, column.AT_FREE_END] * FREE_END_LEAN * joints[:, column.LENGTH] / joints[:, column.STIFFNESS]
    )


def _specimens(tests: Tests, newtons: Array) -> dict[str, Any]:
    joint, doubts = tests.records.joints.T, tests.records.doubts.T
    stiffness, share, yields = (
        joint[column.STIFFNESS] * newtons,
        joint[column.SUBSTRATE_SHARE],
        joint[column.PLASTICITY],
    )
    own_stiffness = stiffness / (1 - share)

    def given(values: Array) -> Array:
        return np.where(values == 0, np.nan, values)

    compliance = joint[column.COMPLIANCE] / newtons - joint[column.FREE_LENGTH] / own_stiffness
    return {
        "modulus_mpa": _MODULUS_MPA,
        "area_mm2": own_stiffness / _MODULUS_MPA,
        "perimeter_mm": _PERIMETER_MM,
        "bond_length_mm": joint[column.LENGTH],
        "radius_mm": 1 / given(joint[column.CURVATURE]),
        "friction_angle_deg": np.degrees(np.arctan(joint[column.FRICTION])),
        "residual_friction_angle_deg": np.degrees(np.arctan(joint[column.RESIDUAL_FRICTION])),
        "pulls_out": joint[column.PULLS_OUT] > 0,
        "free_length_mm": joint[column.FREE_LENGTH],
        "machine_compliance_mm_per_kn": 1e3 * compliance.clip(0.0),
        "yield_mpa": _MODULUS_MPA * given(joint[column.YIELD_STRAIN]),
        "hardening_modulus_mpa": _MODULUS_MPA / (1 + given(yields)),
        "yielded_bond_factor": 1 - given(joint[column.BOND_LOSS]),
        "substrate_loading": np.array([None, PULL_PULL])[(share > 0).astype(int)],
        "substrate_stiffness_n": stiffness / given(share),
        "mismatch_strain": given(joint[column.MISMATCH]),
        "free_end_anchor": np.isfinite(tests.anchors[:, 0]),
        "modulus_cov": doubts[0],
        "thickness_cov": 0.0,
        "bond_length_cov": doubts[1],
        "free_length_sd_mm": doubts[2] / (1 - share),
    }


def _laws(tests: Tests, stress: Array) -> dict[str, Any]:
    """The joint's mean law, flaws included. The parameters are of the family's law before those flaws."""
    truths = tests.truths.copy()
    truths[:, SIZES] += np.log(stress)[:, None]
    slips, stresses = map(list, polylines_of(truths, HARDENING_MM[0]))
    for row in np.flatnonzero(truths[:, HARDENING].any(axis=1)):
        reach = max(tests.records.displacements[row].max(), HARDENING_MM[0])
        (slips[row],), (stresses[row],) = polylines_of(truths[[row]], reach)
    parameters: dict[str, Array] = {}
    for index, family in enumerate(FAMILIES.values()):
        rows = tests.families == index
        for place, (name, role) in enumerate(family.roles.items() if rows.any() else ()):
            scale = stress[rows] if role in (Role.STRENGTH, Role.RESIDUAL) else 1.0
            parameters.setdefault(name, np.full(len(rows), np.nan))[rows] = tests.values[rows, place] * scale
    return {
        "peak_stress_mpa": [one.max() for one in stresses],
        "fracture_energy_n_per_mm": np.exp(truths[:, SIZES][:, 1]),
        "law_slip_mm": slips,
        "law_stress_mpa": stresses,
        "family": _FAMILY_NAMES[tests.families],
        **parameters,
    }


def records_of(table: "pandas.DataFrame") -> Records:
    """The inverse of `table_of`, for any of its rows."""

    def numbers(name: str, absent: float = 0.0) -> Array:
        return np.asarray(np.nan_to_num(table[name].to_numpy(float), nan=absent))

    def points(name: str) -> Array:
        pairs = list(zip(table[f"{name}_slip_mm"], table[f"{name}_load_n"], strict=True))
        none = np.zeros((2, max((len(slips) for slips, _ in pairs if slips is not None), default=1)))
        return np.array([none if pair[0] is None else pair for pair in pairs])

    modulus, joints = numbers("modulus_mpa"), np.zeros((len(table), column.JOINT_COLUMNS))
    own_stiffness = modulus * numbers("area_mm2")
    share = own_stiffness / (own_stiffness + numbers("substrate_stiffness_n", np.inf))
    for place, values in {
        column.LENGTH: numbers("bond_length_mm"),
        column.STIFFNESS: own_stiffness * (1 - share),
        column.PERIMETER: numbers("perimeter_mm"),
        column.CURVATURE: 1 / numbers("radius_mm", np.inf),
        column.FRICTION: np.tan(np.radians(numbers("friction_angle_deg"))),
        column.RESIDUAL_FRICTION: np.tan(np.radians(numbers("residual_friction_angle_deg"))),
        column.PULLS_OUT: numbers("pulls_out"),
        column.SIDES: np.ones(len(table)),
        column.COMPLIANCE: numbers("machine_compliance_mm_per_kn") / 1e3 + numbers("free_length_mm") / own_stiffness,
        column.YIELD_STRAIN: numbers("yield_mpa") / modulus,
        column.PLASTICITY: (modulus / numbers("hardening_modulus_mpa", np.inf) - 1).clip(0.0),
        column.FREE_LENGTH: numbers("free_length_mm"),
        column.AT_FREE_END: table["slip_at"] == FREE_END,
        column.BOND_LOSS: 1 - numbers("yielded_bond_factor", 1.0),
        column.SUBSTRATE_SHARE: share,
        column.MISMATCH: numbers("mismatch_strain"),
    }.items():
        joints[:, place] = values
    loads, places = np.stack(table["load_n"]), {name: place for place, name in enumerate(FAMILIES)}
    return Records(
        displacements=np.stack(table["slip_mm"]) + _lean(joints)[:, None] * loads,
        loads=loads,
        free_end=points("free_end"),
        returned=points("snap_back"),
        joints=joints,
        doubts=np.c_[numbers("modulus_cov"), numbers("bond_length_cov"), numbers("free_length_sd_mm") * (1 - share)],
        unevenness=numbers("stated_unevenness", np.nan),
        named=np.array([places.get(name, NOT_NAMED) for name in table["named_law"]]),
        saturated=table["over_range"].to_numpy(bool),
        soft_machine=table["fit_compliance"].to_numpy(bool),
        anchored=numbers("free_end_anchor"),
    )


def as_made(row: Mapping[str, Any]) -> tuple[Curve, Specimen, Law]:
    """One row as a test, without any snap-back, and its true law."""
    count = np.flatnonzero(np.diff(row["slip_mm"]))[-1] + 2  # a sparse record repeats its last point
    free_end = None if row["free_end_slip_mm"] is None else row["free_end_slip_mm"][:count]
    curve = Curve(
        row["slip_mm"][:count], row["load_n"][:count], free_end, slip_at=row["slip_at"], over_range=row["over_range"]
    )
    keys = {key: value for key, value in row.items() if key in SPECIMEN_KEYS and value == value}
    slips, first = np.unique(row["law_slip_mm"], return_index=True)
    return curve, Specimen.from_dict(keys), Law("multilinear", {"slip": slips, "tau": row["law_stress_mpa"][first]})
