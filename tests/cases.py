"""Specimens and laws that several tests share."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from bondfit.datasets.curve import Curve
from bondfit.solver.law import Law
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
MEASURED = ROOT.parent / "shared" / "measured"
FAULTS = ROOT.parent / "shared" / "faults"
needs_faults = pytest.mark.skipif(not FAULTS.is_dir(), reason="these files are not distributed")
needs_measured = pytest.mark.skipif(not MEASURED.is_dir(), reason="the measured files are not distributed")

STRIP = Specimen.strip(modulus_mpa=250_000, thickness_mm=0.165, width_mm=100, bond_length_mm=330)
BAR = Specimen.bar(modulus_mpa=200_000, diameter_mm=16, bond_length_mm=80)
FIBRE = Specimen.bar(modulus_mpa=200_000, diameter_mm=0.3, bond_length_mm=15, pulls_out=True)

BILINEAR = Law("bilinear", {"tau_m": 1.37, "s_e": 0.093, "s_s": 0.324})
TRILINEAR = Law("trilinear", {"tau_m": 2.0, "s_e": 0.05, "s_s": 0.3, "tau_r": 0.2})
QUADRILINEAR = Law("quadrilinear", {"tau_m": 1.37, "s_e": 0.05, "s_p": 0.16, "s_s": 0.26, "tau_r": 0.05})
EXPONENTIAL = Law("exponential", {"tau_m": 4.0, "s_m": 0.06})
FIB = Law("fib", {"tau_m": 13.0, "s_1": 1.0, "s_2": 2.0, "s_3": 9.0, "tau_r": 5.2, "alpha": 0.4})
HARDENING = Law("multilinear", {"slip": [0.02, 0.3, 2.0, 6.0], "tau": [4.0, 3.0, 6.0, 7.0]})


def changed(specimen, **values):
    return dataclasses.replace(specimen, **values)


def recorded(law, specimen, end, points=200, noise=0.0, seed=0):
    """A displacement-controlled record, with white noise as a fraction of the peak."""
    slips, loads = simulate(law, specimen).record(np.linspace(0, end, points))
    return Curve(slips, loads + noise * loads.max() * np.random.default_rng(seed).standard_normal(points))


def holds(result, key, truth):
    return result.intervals[key][0] <= truth <= result.intervals[key][1]
