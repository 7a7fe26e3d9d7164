"""Fits of pull-pull, heated and anchored joints."""

import dataclasses

import numpy as np
import pytest

import bondfit
from bondfit import Anchor, BondfitError, Curve, Law, Specimen
from bondfit.inference.single.fitting import fit_curve, settings_from

LAW = Law("bilinear", {"tau_m": 6.0, "s_e": 0.04, "s_s": 0.25}, Anchor((0.5, 0.9, 0.9), (16_000, 21_000, 0)))
SHEET = Specimen.strip(modulus_mpa=230_000, thickness_mm=0.334, width_mm=50, bond_length_mm=220)
HOOKED_LAW = Law(
    "trilinear",
    {"tau_m": 2.0, "s_e": 0.03, "s_s": 0.3, "tau_r": 1.2},
    Anchor((0.3, 0.7, 2.2, 3.8, 5.0), (200, 280, 150, 140, 30)),
)
FIBRE = Specimen.bar(modulus_mpa=200_000, diameter_mm=0.75, bond_length_mm=15, pulls_out=True)
SET_UPS = {
    "pull-pull": {"substrate_loading": "pull-pull", "substrate_stiffness_n": 6e6},
    "heated": {"mismatch_strain": -9e-4},
    "anchored": {"free_end_anchor": True},
    "all": {
        "substrate_loading": "pull-pull",
        "substrate_stiffness_n": 2e7,
        "mismatch_strain": 5e-4,
        "free_end_anchor": True,
    },
}


def recorded(law, specimen, seed=0, free_end=False):
    random = np.random.default_rng(seed)
    path = bondfit.simulate(law, specimen, bond_map=bondfit.BondMap.random(specimen, 0.08, 15.0, seed))
    end = (
        0.6 * specimen.bond_length_mm
        if specimen.pulls_out
        else path.slip_mm[path.load_n > 0.3 * path.peak.load_n].max()
    )
    slips, loads = path.record(0.998 * end * np.linspace(0, 1, 200) ** 1.5)
    free = np.interp(slips, np.maximum.accumulate(path.slip_mm), path.free_end_slip_mm) if free_end else None
    return Curve(slips, loads + 0.003 * loads.max() * random.standard_normal(200), free)


@pytest.mark.parametrize("name", SET_UPS)
def test_each_set_up_gives_its_law_back(name):
    specimen = dataclasses.replace(SHEET, **SET_UPS[name])
    result = bondfit.fit(recorded(LAW, specimen), specimen)
    assert result.status == "good"
    truths = {"peak_stress_mpa": 6.0, "fracture_energy_n_per_mm": 0.75}
    truths |= {"anchor_capacity_n": 21_000} if specimen.free_end_anchor else {}
    for key, true in truths.items():
        low, high = result.intervals[key]
        assert true / 1.6 < low < true < high < 1.6 * true
    assert (result.debonds_first == "loaded-end") == ("substrate_loading" in SET_UPS[name])
    assert bool(result.to_dict()["anchor"]) == bool(specimen.free_end_anchor)


@pytest.mark.parametrize(
    ("law", "specimen", "free_end"),
    [
        (LAW, dataclasses.replace(SHEET, **SET_UPS["all"]), True),
        (HOOKED_LAW, dataclasses.replace(FIBRE, free_end_anchor=True), False),
    ],
)
def test_the_derivatives_are_those_of_the_misses(law, specimen, free_end):
    fit = fit_curve(recorded(law, specimen, free_end=free_end), specimen, settings_from()).fit
    test = dataclasses.replace(fit.objective.test)
    test.__dict__["tolerance"] = 1e-7
    objective = dataclasses.replace(fit.objective, test=test)
    table = objective.linearise(fit.point).misses
    for axis in [*range(objective.first_mode), objective.size - 1]:
        if 1e-3 < fit.point[axis] < 1 - 1e-3:
            step = 2e-5 * np.eye(objective.size)[axis]
            ahead, behind = (objective.linearise(fit.point + one).misses[:, -1] for one in (step, -step))
            apart = np.abs((ahead - behind) / 4e-5 - table[:, axis])
            assert np.quantile(apart, 0.9) < 0.03 * np.abs(table[:, axis]).max() + 0.01


def test_a_straight_twin_tells_a_hook_from_bond():
    hooked = dataclasses.replace(FIBRE, free_end_anchor=True)
    alone = bondfit.fit(recorded(HOOKED_LAW, hooked), hooked)
    assert "one curve cannot tell the anchor's force from the bond's" in " ".join(alone.warnings)
    specimens = [hooked, hooked, FIBRE, FIBRE]
    series = bondfit.fit_series([(recorded(HOOKED_LAW, one, seed), one) for seed, one in enumerate(specimens)])
    assert series.status == "good"
    assert series.peak_stress_mpa == pytest.approx(2.0, rel=0.12)
    assert series.anchor.capacity_n == pytest.approx(280, rel=0.08)
    assert "cannot tell" not in " ".join(series.warnings)


@pytest.mark.parametrize(("law", "specimen"), [(LAW, SHEET), (HOOKED_LAW, FIBRE)])
def test_only_a_record_that_looks_anchored_is_told_so(law, specimen):
    for anchored in (True, False):
        result = bondfit.fit(recorded(law, dataclasses.replace(specimen, free_end_anchor=anchored)), specimen)
        assert ("anchor" in [notice.code for notice in result.notices]) == anchored


def test_a_double_lap_that_does_not_state_its_loading_is_told_the_assumption():
    specimen = dataclasses.replace(SHEET, laps=2, substrate_stiffness_n=2e7)
    curve = recorded(LAW, specimen)
    unstated, stated = (
        bondfit.fit(curve, dataclasses.replace(specimen, substrate_loading=one)) for one in (None, "push-pull")
    )
    assert "fitted as push-pull" in " ".join(unstated.warnings)
    assert "loading" not in [notice.code for notice in stated.notices]
    assert stated.law == unstated.law


def test_a_mismatch_that_the_record_cannot_have_survived_is_refused():
    with pytest.raises(BondfitError, match="debonds this joint before any load"):
        bondfit.fit(recorded(LAW, SHEET), dataclasses.replace(SHEET, mismatch_strain=-8e-3))
