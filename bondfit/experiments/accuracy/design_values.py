"""Characteristic capacities of campaigns in which short joints debond and long ones may break.

The data sheet states up to 1.4 times the true mean strength. Half of the laboratories mark their ruptures, and the
others give the data sheet alone. The true fractile comes from many further specimens on the independent integrator.
"""

import dataclasses
import math

import numpy as np
from scipy.special import ndtri

from bondfit import Curve, predict
from bondfit.experiments.accuracy.common import Scores, fitted_campaign, run_cases, share, summarised
from bondfit.experiments.joints.curves import first_crossings
from bondfit.experiments.joints.files import Row
from bondfit.experiments.joints.uneven_integration import States, uneven_path
from bondfit.experiments.joints.whole_records import WholeTest, frcm_test
from bondfit.experiments.table import Table

_LENGTHS, _REPLICATES, _POINTS = (0.3, 0.6, 1.0, 1.5), 2, 120  # lengths are multiples of the drawn test's
_FURTHER_BONDS, _FURTHER_STRENGTHS = 24, 500


def _path(kind: WholeTest, length_mm: float, factor: float, random: np.random.Generator) -> States:
    law = kind.law._replace(stresses=factor * kind.law.stresses)
    specimen = dataclasses.replace(kind.true_specimen, bond_length_mm=length_mm)
    return uneven_path(law, specimen, kind.workmanship.factors(length_mm, random), 2 * kind.slip_reached_mm)


def _record(path: States, breaks_at_n: float) -> Curve:
    """Up to rupture, or to a little beyond the peak."""
    broken = path.loads > breaks_at_n
    end = path.slips[: broken.argmax()].max() if broken.any() else 1.5 * path.slips[: path.loads.argmax() + 1].max()
    return first_crossings(path.slips, path.loads, min(end, path.slips.max()), _POINTS)


def measure(index: int, seed: int) -> dict[str, Scores]:
    random = np.random.default_rng([seed, index, 18])
    kind, bond_scatter, strength_scatter = frcm_test(random, False), *random.uniform((0.05, 0.04), (0.2, 0.15))
    strength = float(kind.clean.load_n.max()) * random.uniform(0.9, 1.15)
    sheet, marks = strength * random.uniform(1.0, 1.4) / kind.specimen.area, bool(index % 2)
    tests: list[Row] = []
    for multiple in np.repeat(_LENGTHS, _REPLICATES):
        length, own = multiple * kind.specimen.bond_length_mm, strength * math.exp(random.normal(0, strength_scatter))
        path = _path(kind, length, math.exp(random.normal(0, bond_scatter)), random)
        stated = dataclasses.replace(kind.specimen, bond_length_mm=length, tensile_strength_mpa=sheet)
        curve = kind.workmanship.recorded(_record(path, own), random)
        broke = marks and path.loads.max() > own
        tests.append((curve, stated, {"ended": "rupture" if broke else None}))
    (series,), length = fitted_campaign(tests, series="all").series, max(_LENGTHS) * kind.specimen.bond_length_mm
    design = predict(series, bond_length_mm=length).design if series.status != "error" else None
    scores: Scores = {share("given"): bool(design and design.characteristic_n)}
    if design and design.characteristic_n:
        factors = np.exp(bond_scatter * ndtri((np.arange(_FURTHER_BONDS) + 0.5) / _FURTHER_BONDS))
        bonds = np.array([_path(kind, length, factor, random).loads.max() for factor in factors])
        strengths = strength * np.exp(random.normal(0, strength_scatter, _FURTHER_STRENGTHS))
        ratio = design.characteristic_n / np.quantile(np.minimum.outer(bonds, strengths), 0.05)
        scores |= {share("below the fractile"): ratio < 1, "of the fractile": 100 * ratio}
    return {"all campaigns": scores, "  ruptures marked" if marks else "  ruptures not marked": scores}


if __name__ == "__main__":
    note = "Of the longest joint. The last two columns are over the campaigns that get a characteristic capacity."
    print(Table("Characteristic capacities", summarised(run_cases(measure, __doc__, 200)), (note,)))
