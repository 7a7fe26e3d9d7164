"""What a middling laboratory would record of one law on one specimen, in mm and N."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.curve import Curve
from bondfit.datasets.simulator.draws import Draws, Numbers
from bondfit.datasets.simulator.flaws import EDGES
from bondfit.datasets.simulator.joints import HARDENING_DRAWN_AT, MOST_PARAMETERS, SHAPES, Kinds, Laws
from bondfit.datasets.simulator.laboratories import run_on_rig
from bondfit.datasets.simulator.population import OPEN, ORDINARY
from bondfit.solver import batch
from bondfit.solver.kernel import problem as column
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_STRAIN_NOISE = 0.005  # of the largest


class _Medians(Draws):
    def uniform(self, low: Numbers = 0.0, high: Numbers = 1.0) -> Array:
        return np.asarray(np.full(len(self.owners), 0.5) * np.add(low, high))

    def normal(self) -> Array:
        return np.zeros(len(self.owners))


def planned_curves(law: Law, specimen: Specimen, factors: Array, gauges_mm: Sequence[float], seed: int) -> list[Curve]:
    """With both ends' slips. Each row of `factors` scales one test's stresses and slips."""
    random, count = np.random.default_rng(seed), len(factors)
    kind = dataclasses.replace(ORDINARY.kind_of(specimen), stops_early=0.0, free_end_chance=1.0)
    population = dataclasses.replace(ORDINARY, kinds={"planned": kind}, scatter=(0.0, 0.0))
    shared, own = _Medians(random, np.zeros(count, int)), Draws(random, np.arange(count))

    # The simulator's joints have a peak stress and a perimeter of 1.
    (slips, stresses), unit_n = law.polyline(), law.peak_stress * specimen.perimeter
    laws = Laws(
        np.tile(slips, (count, 1)),
        np.tile(stresses / law.peak_stress, (count, 1)),
        np.full(count, law.fracture_energy / law.peak_stress),
        np.zeros((count, len(HARDENING_DRAWN_AT) - 1)),
        np.full(count, SHAPES.index(OPEN)),
        np.zeros((count, MOST_PARAMETERS)),
    ).scaled(*factors.T)
    joints = np.tile(batch.joint_row(specimen), (count, 1))
    joints[:, column.STIFFNESS], joints[:, column.PERIMETER] = specimen.stiffness / unit_n, 1.0
    knots = law.anchor.knots if law.anchor and specimen.free_end_anchor else np.full(4, np.nan)
    anchors = knots * np.repeat(factors[:, ::-1] / [1.0, unit_n], len(knots) // 2, axis=1)
    edges = np.unique(EDGES.searchsorted(np.divide(gauges_mm, specimen.bond_length_mm)).clip(None, len(EDGES) - 2))
    tests = run_on_rig(population, Kinds(population, shared), laws, joints, anchors, shared, own, edges.tolist())

    curves = []
    for row, strains in enumerate(tests.strains * specimen.stiffness / (specimen.modulus_mpa * specimen.area)):
        loads = unit_n * tests.records.loads[row]
        displacements = specimen.sides * tests.records.displacements[row] + specimen.compliance * loads
        curve = Curve(displacements, specimen.laps * loads, tests.records.free_end[row, 0])
        if gauges_mm:
            read = strains.T + _STRAIN_NOISE * strains.max() * random.standard_normal(strains.T.shape)
            curve = dataclasses.replace(curve, strains=read, strain_positions_mm=specimen.bond_length_mm * EDGES[edges])
        curves.append(curve)
    return curves
