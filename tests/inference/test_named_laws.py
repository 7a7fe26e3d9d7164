"""Shapes by name, published laws, and a function of the user's own."""

import numpy as np
import pytest
from scipy.integrate import quad

import bondfit
from bondfit import BondfitError, Law
from bondfit.inference.results.records import CampaignResult
from bondfit.support.storage import write_json
from tests.cases import BAR, STRIP, changed, recorded

SHAPES = {
    "popovics": ({"tau_m": 4, "s_m": 0.06, "n": 3}, lambda s: 4 * 3 * (s / 0.06) / (2 + (s / 0.06) ** 3), 3.0),
    "lu": ({"tau_m": 4, "s_m": 0.06, "a": 0.5}, lambda s: 4 * min((s / 0.06) ** 0.5, np.exp(0.5 - s / 0.12)), 3.0),
    "mbpe": (
        {"tau_m": 12, "s_m": 0.5, "tau_r": 3, "alpha": 0.3, "p": 0.15},
        lambda s: 12 * (2 * s) ** 0.3 if s < 0.5 else max(12 * (1 - 0.15 * (2 * s - 1)), 3),
        3.0,
    ),
    "cmr": ({"tau_m": 12, "s_r": 0.4, "beta": 0.5}, lambda s: 12 * (1 - np.exp(-s / 0.4)) ** 0.5, 5.6),
}
CONCRETE = changed(
    STRIP, substrate="concrete", substrate_compressive_mpa=30, substrate_tensile_mpa=3, substrate_width_mm=200
)


@pytest.mark.parametrize("family", SHAPES)
def test_a_shape_follows_its_formula_and_is_found_again(family):
    parameters, formula, end = SHAPES[family]
    law, slips = Law(family, parameters), np.geomspace(0.005, end, 60)
    assert law.stress(slips) == pytest.approx(list(map(formula, slips)), abs=2e-3 * law.peak_stress)
    assert law.fracture_energy == pytest.approx(quad(formula, 0, end, points=[0.06, 0.5], limit=200)[0], rel=2e-3)
    specimen, reach = (
        (changed(STRIP, bond_length_mm=80), 0.6) if law.peak_stress < 10 else (BAR, 1.5 if family == "cmr" else 5)
    )
    result = bondfit.fit(recorded(law, specimen, reach, noise=0.001), specimen, law=family, exact_specimen=True)
    assert result.law.parameters == pytest.approx(parameters, rel=0.05)


def test_published_laws_have_their_values_and_standing():
    laws = {one.model: one for one in bondfit.strength.assess(CONCRETE).laws}
    beta = (1.75 / 1.75) ** 0.5
    for name in ("lu-2005", "lu-2005-bilinear"):
        assert (laws[name].law.peak_stress, laws[name].law.fracture_energy) == pytest.approx(
            (4.5 * beta, 0.308 * 3**0.5)
        )
    assert laws["dai-2005"].law.fracture_energy == pytest.approx(0.514 * 30**0.236)
    assert laws["nakaba-2001"].law.peak_stress == pytest.approx(3.5 * 30**0.19)
    assert laws["cnr-dt-200-plate"].law.fracture_energy == pytest.approx(0.023 * 90**0.5)
    assert "rising branch was not found" in " ".join(laws["fib-90-sheets"].warnings)
    assert all("Standing" in " ".join(one.warnings) for one in laws.values())
    result = bondfit.fit(recorded(laws["dai-2005"].law, CONCRETE, 1.0), CONCRETE, law="exponential")
    assert set(laws) <= {line.get_label() for line in result.plot_published().lines}


def test_formulas_for_steel_say_so_on_an_frp_bar():
    bar = changed(BAR, substrate="concrete", substrate_compressive_mpa=30, cover_mm=50, rib_spacing_mm=10)
    for modulus, says in ((200e3, False), (50e3, True)):
        found = bondfit.strength.assess(changed(bar, modulus_mpa=modulus))
        assert {"not steel" in " ".join(one.warnings) for one in (*found.results, *found.laws)} == {says}


def hump(slip, height=3.0, place=0.1):
    return height * slip / place * np.exp(1 - slip / place)


def test_a_function_is_fitted_and_its_results_need_it_no_more(tmp_path):
    slips, specimen = np.linspace(0, 1, 400)[1:], changed(STRIP, bond_length_mm=100)
    truth = Law("multilinear", {"slip": slips, "tau": hump(slips, 2.0, 0.07)})
    curves = [recorded(truth.scaled(factor), specimen, 0.6, noise=0.002) for factor in (1.0, 1.1)]
    result = bondfit.fit(curves[0], specimen, law=hump, start={"place": 0.2})
    assert (result.status, result.own_law.parameters) == ("good", pytest.approx({"height": 2, "place": 0.07}, rel=0.03))
    assert result.intervals["height"][0] < 2 < result.intervals["height"][1]
    write_json(tmp_path / "results.json", CampaignResult((result,)).to_dict())
    assert bondfit.predict(tmp_path).peak_load_n == pytest.approx(curves[0].load_n.max(), rel=0.02)
    assert "mean hump law" in str(bondfit.read_results(tmp_path).results[0])
    series = bondfit.fit_series([(curve, specimen) for curve in curves], law=hump, fixed={"place": 0.07})
    assert series.own_law.parameters == pytest.approx({"height": 2.1, "place": 0.07}, rel=0.03)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda s, a=1: a * (0.1 - s), "negative at a slip"),
        (lambda s, a=1: a / 0, "fails at its start"),
        (lambda s, a: a * s, "lacks a start for a"),
        (lambda s: s, "Write the law as"),
        (lambda s, a=1: s * np.nan, "finite stress"),
    ],
)
def test_a_bad_function_gets_a_clear_error(function, words):
    with pytest.raises(BondfitError, match=words):
        bondfit.fit(recorded(Law("lu", SHAPES["lu"][0]), STRIP, 0.8), STRIP, law=function)
