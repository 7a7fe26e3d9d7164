import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from scipy import stats
from sklearn.dummy import DummyRegressor
from sklearn.neighbors import KNeighborsRegressor

import bondfit
from bondfit import BondfitError, strength
from bondfit.experiments.accuracy.learning import draw_table, scores
from bondfit.experiments.reproductions import jeong
from bondfit.inference.population.design import fractile_factor, series_capacity
from bondfit.strength.default import RATIO_QUANTILES
from bondfit.strength.learning import exploration
from bondfit.strength.learning.base import held_out_predictions
from bondfit.strength.metrics import metrics
from tests.cases import STRIP, TRILINEAR, recorded

INPUTS = pd.DataFrame(np.random.default_rng(0).uniform(1, 10, (300, 3)).round(1), columns=["u", "v", "idle"])


def printed(model, row):
    """The printed equation's own answer."""
    names = dict(row)
    exec(model.equation(), names)
    return names["y"]


def test_m5_finds_two_power_laws_and_prints_them():
    truth = np.where(INPUTS.u <= 5, 2 * INPUTS.v**0.5, 30 * INPUTS.u**0.3 / INPUTS.v**0.4)
    model = strength.M5Prime().fit(INPUTS[:200], truth[:200])
    assert np.median(np.abs(model.predict(INPUTS[200:]) / truth[200:] - 1)) < 0.12
    unsmoothed = strength.M5Prime(smoothing=0).fit(INPUTS, truth)
    np.testing.assert_allclose(unsmoothed.predict(INPUTS), truth, rtol=1e-6)
    assert "idle" not in unsmoothed.equation()
    assert [printed(model, row) for row in INPUTS[:20].to_dict("records")] == pytest.approx(
        model.predict(INPUTS[:20]), rel=1e-3
    )


@pytest.mark.parametrize(("method", "tables"), [("m5", 12), ("mars", 4)])
def test_it_keeps_up_with_a_power_law_on_tables_of_one(method, tables):
    for seed in range(tables):
        own, plain, _ = scores(draw_table(np.random.default_rng(seed), "one law"), method)
        assert own > plain - 0.1


@pytest.mark.parametrize("measured_sizes", [0, 0.01])
def test_repeats_of_a_test_are_no_evidence_of_a_regime(measured_sizes):
    random, series = np.random.default_rng(0), np.arange(320) // 8
    inputs = INPUTS.to_numpy()[series] * np.exp(measured_sizes * random.standard_normal((320, 3)))
    target = inputs[:, 0] * np.exp(0.3 * random.standard_normal(40)[series] + 0.02 * random.standard_normal(320))
    assert len(strength.M5Prime().fit(inputs, target).rules_) == 1


def test_m5_finds_an_effective_length_in_noise():
    truth, random = INPUTS.v**0.5 * np.minimum(INPUTS.u, 4), np.random.default_rng(0)
    fits = [strength.M5Prime().fit(INPUTS, truth * np.exp(0.1 * random.standard_normal(300))).rules_ for _ in range(5)]
    assert np.median([len(rules) for rules in fits]) == 2
    assert np.median([np.exp(rules[0].high[0]) for rules in fits]) == pytest.approx(4, rel=0.1)
    powers = np.median([[*rules[0].model[1:], *rules[-1].model[1:]] for rules in fits], axis=0)
    assert powers == pytest.approx([1, 0.5, 0, 0, 0.5, 0], abs=0.1)


def test_mars_finds_an_effective_length_and_prints_it_as_a_power_law():
    inputs = INPUTS.assign(idle=INPUTS.idle - 5)
    truth = inputs.v**0.5 * np.minimum(inputs.u, 4) * np.exp(0.1 * inputs.idle)
    model = strength.Mars().fit(inputs, truth * np.exp(0.1 * np.random.default_rng(0).standard_normal(300)))
    assert model.equation().count("max(1, ") == 1
    assert model.predict(inputs) == pytest.approx(truth, rel=0.05)
    assert [printed(model, row) for row in inputs[:20].to_dict("records")] == pytest.approx(model.predict(inputs[:20]))


def test_a_sum_of_hinges_stays_near_its_targets_and_says_so():
    target = INPUTS.u + INPUTS.v
    model, far = strength.Mars().fit(INPUTS, target), {"u": 100.0, "v": 100.0, "idle": 1.0}
    assert printed(model, far) == pytest.approx(model.predict(pd.DataFrame([far]))[0])
    assert target.max() < printed(model, far) < 1.1 * target.max()


def test_mars_finds_hinges_and_prints_them():
    truth = 3 + 2 * np.maximum(INPUTS.u - 4, 0) + 0.5 * np.maximum(INPUTS.u - 4, 0) * np.maximum(6 - INPUTS.v, 0)
    model = strength.Mars().fit(INPUTS[:200], truth[:200])
    assert np.abs(model.predict(INPUTS[200:]) - truth[200:]).max() < 0.03 * truth.max()
    assert {name for effect in model.anova(INPUTS, truth) for name in effect.inputs} == {"u", "v"}
    assert [printed(model, row) for row in INPUTS[:20].to_dict("records")] == pytest.approx(
        model.predict(INPUTS[:20]), rel=1e-5
    )


def test_genetic_programming_recovers_a_known_formula():
    exact, noisy = jeong.recovery_table().rows
    point = {"f": 12.0, "c": 160.0}  # outside the training rows; d and a must not appear
    exec(exact["recovered"], point)
    assert point["y"] == pytest.approx((12 - 130 / 12 - 630 / 160 + 50) / 4, rel=1e-3)
    assert float(noisy["RMS error on new rows"].rstrip("%")) < 1


def test_a_held_out_group_never_helps_its_own_prediction():
    groups = np.arange(40) // 2
    target = np.random.default_rng(0).standard_normal(20)[groups]
    assert (held_out_predictions(KNeighborsRegressor(1), groups[:, None], target, groups) != target).all()


def test_metrics_against_worked_values():
    measured, predicted = np.array([1.0, 4, 10, 15, 9]), np.array([4.0, 5, 10, 10, 3])
    found = metrics(measured, predicted)
    assert (found["MAE"], found["RMSE"], found["R²"]) == pytest.approx((3, np.sqrt(71 / 5), 1 - 71 / 118.8))
    assert (found["R"], found["CoV"]) == pytest.approx(
        (stats.pearsonr(measured, predicted)[0], stats.variation(measured / predicted, ddof=1))
    )
    assert (found["scatter index %"], found["demerit points"]) == pytest.approx(
        (100 * found["RMSE"] / 7.8, 10 + 5 + 0 + 1 + 2)
    )


def test_the_default_is_scored_on_held_out_groups_which_also_set_its_interval():
    found = strength.score("bondfit-masonry", "ebr-masonry")
    assert found.basis == "held-out groups"
    assert 1500 < found.metrics["RMSE"] < 2230
    assert np.quantile(found.measured_n / found.predicted_n, [0.05, 0.95]) == pytest.approx(RATIO_QUANTILES, abs=0.02)


@pytest.fixture
def own_table(tmp_path):
    """Bars whose strength is Xu's times a lognormal error, as a German spreadsheet would save them."""
    random, lines = (
        np.random.default_rng(1),
        ["Modulus (MPa);diameter_mm;bond_length_mm;substrate;substrate_compressive_mpa;cover_mm;load_kn;group"],
    )
    for index in range(400):
        strength_, cover = random.uniform(20, 60), random.uniform(20, 80)
        load = (
            (1.6 + 0.7 * cover / 16) * 0.5 * strength_**0.5 * np.pi * 16 * 0.08 * np.exp(0.1 * random.standard_normal())
        )
        lines.append(f"200000;16;80;concrete;{strength_:.2f};{cover:.2f};{load:.2f};lab {index % 8}".replace(".", ","))
    (tmp_path / "own.csv").write_text("\n".join(lines))
    return "own.csv"


def test_score_ranks_the_true_model_first_on_a_users_table(cli, own_table, tmp_path):
    best = cli("score", own_table, "--json", "--out", "out").json["scores"][0]
    assert (best["model"], best["tests"], best["CoV"]) == ("xu", 400, pytest.approx(0.1, abs=0.01))
    assert (tmp_path / "out/scores.png").exists()


def test_calibration_matches_the_closed_form_for_lognormals(own_table):
    found = strength.calibrate("xu", own_table, scatter={"substrate_compressive_mpa": 0.2}, exact_scatter=True)
    scored = strength.score("xu", own_table)
    logs, material = np.log(scored.measured_n / scored.predicted_n), np.log(1.04)
    # The load goes with the root of the strength, whose mean is kept.
    expected = np.exp(logs.mean() - material / 4 - 3.04 * np.sqrt(logs.var() + material / 4))
    assert found.design_share == pytest.approx(expected, rel=0.01)
    assert found.probability == pytest.approx(0.001183, abs=1e-6)


def test_any_function_can_be_calibrated():
    found = strength.calibrate(
        lambda one: 6.9 * one.perimeter * one.bond_length_mm,
        "nsm-concrete",
        failure_modes=["C", "A", "F/A", "A/C"],
        exact_scatter=True,
    )
    assert 6.9 * found.design_share == pytest.approx(1.77, abs=0.005)
    with pytest.raises(BondfitError, match="not positive"):
        strength.calibrate("aci", "nsm-concrete", distribution="normal")


def test_learn_prints_an_equation_importance_and_clusters(cli, tmp_path):
    table = INPUTS[:90].assign(u=INPUTS.u[:90] + 40 * (np.arange(90) % 2), v=INPUTS.v[:90] + 40 * (np.arange(90) % 2))
    table.assign(tau=3 * table.u + 1).to_csv("numbers.csv", index=False)
    found = cli("learn", "numbers.csv", "--target", "tau", "--method", "mars", "--json").json
    assert list(found["anova_importance"]) == ["u"]
    assert list(found["forest_importance"])[-1] == "idle"
    assert found["held_out"]["R²"] > 0.999
    assert [cluster["rows"] for cluster in found["clusters"]] == [45, 45]
    assert "Did you mean 'idle'" in cli("learn", "numbers.csv", "--target", "tau", "--inputs", "idel").err


BARS = pd.DataFrame({"d (mm)": INPUTS.u, "D (mm)": INPUTS.v, "Pu (kN)": 2 * INPUTS.u / INPUTS.v**0.5})[:20]


class Constant(DummyRegressor):
    def equation(self):
        return f"y = {self.constant_.item()}"


def test_learn_reads_a_table_as_people_keep_it(cli):
    table = BARS.assign(source=[f"Lab {index % 3}, 2.1" for index in range(20)], No=range(1, 21))
    table = table.assign(Year=2000 + np.arange(20) // 4, Versuch=table.No)
    book = Workbook()
    book.active.append(["Pu", "other"])
    book.active.append([1, 2])
    sheet = book.create_sheet("Bars")
    for row in [list(table), *table.to_numpy().tolist(), [*BARS.mean(), "Mean"], ["* wet"]]:
        sheet.append(row)
    book.save("bars.xlsx")
    found = cli("learn", "bars.xlsx", "--sheet", "Bars", "--target", "Pu", "--json").json
    assert found["equation"] == "if True: y = 2 * d_mm**1 * D_mm**-0.5  # 20 rows"
    assert found["baseline"]["R²"] == pytest.approx(1)
    told = ("not a test: row 22", "row 23", "text: source", "labels: No, Year, Versuch", "an input computed from")
    assert all(words in " ".join(found["notes"]) for words in told)
    one = cli("learn", "bars.xlsx", "--sheet", 2, "--target", "Pu", "--inputs", "D", "--json").json
    assert list(one["forest_importance"]) == ["D_mm"]


def test_learn_refuses_a_slip_among_numbers_and_does_not_drop_its_column(cli):
    BARS.assign(fc=[*range(30, 49), "4O"]).to_csv("bars.csv", index=False)
    assert "row 21: fc must be a number" in cli("learn", "bars.csv", "--target", "Pu").err


def test_a_column_with_zeros_is_named_and_mars_takes_it_beside_a_baseline(cli):
    stirrups = np.arange(20) % 3
    BARS.assign(stirrups=stirrups, **{"Pu (kN)": BARS["Pu (kN)"] * 1.5**stirrups}).to_csv("bars.csv", index=False)
    assert "zero or less in stirrups." in cli("learn", "bars.csv", "--target", "Pu").err
    found = cli("learn", "bars.csv", "--target", "Pu", "--method", "mars", "--json").json
    assert (found["held_out"]["R²"], found["baseline"]["R²"]) == pytest.approx((1, 1))


def test_a_method_that_loses_to_the_power_law_says_so(monkeypatch):
    monkeypatch.setitem(exploration.METHODS, "constant", Constant)
    found = exploration.explore(BARS.iloc[:, :2], BARS["Pu (kN)"], list(range(20)), "constant")
    assert "Do not use this equation" in found.notes[0]


@pytest.mark.usefixtures("shared_store")
def test_compare_scores_strength_models(cli, own_table, tmp_path):
    (tmp_path / "study.toml").write_text(
        f'task = "strength"\nseeds = [0, 1]\n[data]\ntable = "{own_table}"\nfolds = 4\n'
        '[[estimator]]\nname = "ridge"\nclass = "sklearn.linear_model.Ridge"\nsearch = { alpha = [1e5, 0.1] }\n'
        '[[estimator]]\nname = "M5"\nkind = "m5"\n[[estimator]]\nname = "Harajli"\nmodel = "harajli"\n'
    )
    standings = cli("compare", "study.toml", "--out", "out", "--jobs", 1, "--json").json["standings"]
    assert standings[-1]["estimator"] == "Harajli"
    assert all(one["mean"]["CoV"] < 0.12 for one in standings[:2])


@pytest.mark.parametrize(
    ("fractile", "tests", "printed_factor"),
    [(0.05, 3, 3.37), (0.05, 5, 2.33), (0.05, 10, 1.92), (0.001, 4, 11.42), (0.001, 10, 4.51)],
)
def test_fractile_factors_are_students(fractile, tests, printed_factor):
    assert fractile_factor(fractile, tests) == pytest.approx(printed_factor, abs=0.006)


def test_the_characteristic_capacity_lies_below_95_percent_of_new_tests():
    random = np.random.default_rng(0)
    samples = np.exp(0.4 * random.standard_normal((4000, 5)))
    below = [row[0] < series_capacity(100, None, 1.0, row[1:]).characteristic_n for row in samples]
    assert np.mean(below) == pytest.approx(0.05, abs=0.01)


def test_a_series_earns_higher_capacities_with_more_specimens():
    tests = [(recorded(TRILINEAR, STRIP, 1.05, noise=0.005, seed=seed), STRIP) for seed in range(6)]
    two, four, six = (bondfit.fit_series(tests[:count], law="trilinear") for count in (2, 4, 6))
    assert (two.capacities[0].characteristic_n, two.capacities[0].design_n) == (None, None)
    (few,), (more,) = four.capacities, six.capacities
    assert few.design_n < more.design_n < few.characteristic_n < more.characteristic_n < more.mean_n
    assert bondfit.predict(six, bond_length_mm=150).design.characteristic_n < more.characteristic_n
