import csv

import pandas as pd
import pytest

from bondfit.experiments.comparison import law_task, run
from bondfit.experiments.comparison.study import SHIPPED, read_study
from bondfit.inference.posterior.models import Model
from bondfit.inference.posterior.network import Network
from bondfit.support.mlflow_store import connected
from tests.cases import EXAMPLES

pytestmark = pytest.mark.usefixtures("shared_store")

STUDY = """
seeds = [0, 1]
[data]
test_curves = 8
training_curves = 400
[vary]
noise = [0.0, 0.02]
[[estimator]]
name = "refined"
kind = "network"
refine = true
[[estimator]]
name = "=my $tree$"
class = "sklearn.tree.DecisionTreeRegressor"
search = { max_depth = [1, 6] }
"""
RELEASED_SCORES = [
    "law error %", "misfit %", "matched %", "tau_m error %", "s_e error %", "s_s error %", "tau_r error %",
    "answered %", "ms per curve", "training s",
]  # fmt: skip
UNEVEN = """
seeds = [0]
[data]
population = "uneven"
training_curves = 100
test_curves = 4
[[estimator]]
name = "closed form"
kind = "closed-form"
[[estimator]]
name = "_bondfit"
kind = "fit"
[[estimator]]
name = "tree"
class = "sklearn.tree.DecisionTreeRegressor"
law = "bilinear"
"""


def compare(cli, tmp_path, text, out="out"):
    (tmp_path / "study.toml").write_text(text)
    return cli("compare", "study.toml", "--out", out, "--jobs", 1, "--json")


def test_an_interrupted_study_resumes_under_its_run(cli, tmp_path, monkeypatch):
    calls, score = [], law_task.score

    def interrupted_once(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return score(*arguments)

    monkeypatch.setattr(law_task, "score", interrupted_once)
    assert compare(cli, tmp_path, STUDY).status == 130
    board = compare(cli, tmp_path, STUDY).json
    assert len(calls) == 5  # four jobs, one of them twice
    assert [one["estimator"] for one in board["standings"]] == ["refined", "=my $tree$"] * 2
    assert board["standings"][2]["sd"]["law error %"] > 0
    with connected() as mlflow:
        children = mlflow.search_runs(
            search_all_experiments=True, filter_string=f"tags.mlflow.parentRunId = '{board['run_id']}'"
        )
    assert len(children) == 8
    assert board["format_version"] == 1
    assert [name for name in board["standings"][0]["mean"] if name in RELEASED_SCORES] == RELEASED_SCORES
    refined = children[children["tags.mlflow.runName"] == "refined, noise = 0.02, seed 1"]
    assert refined["params.weights.open"].tolist() == [Model().posterior_network().sha256]
    assert [(one["tests"], one["verdict"]) for one in board["differences"]] == [(16, "worse")] * 2
    assert len(pd.read_csv(tmp_path / "out/scores.csv")) == 2 * 2 * 2 * 8
    assert (tmp_path / "out/leaderboard.png").exists()
    with (tmp_path / "out/leaderboard.csv").open() as table:
        assert list(csv.DictReader(table))[1]["estimator"] == "'=my $tree$"


@pytest.mark.parametrize(
    ("estimator", "worst_error"),
    [
        ({"kind": "paper", "grid": 14}, 5),
        ({"kind": "key-points"}, 0.5),
        ({"kind": "fixed-start"}, 0.5),
        ({"kind": "differential-evolution"}, 0.5),
        ({"kind": "stepwise"}, 15),
        ({"kind": "trained-network", "members": 2, "epochs": 15}, 15),
    ],
    ids=lambda value: value["kind"] if isinstance(value, dict) else None,
)
def test_every_baseline_works(tmp_path, estimator, worst_error):
    data, _ = law_task.checked_data(
        {"population": "paper", "noise": 0.0, "test_curves": 5, "training_curves": 3000}, tmp_path
    )
    options, _ = law_task.checked_estimator({"name": "one", **estimator}, tmp_path)
    assert law_task.score(options, [data], 0)[0].summary["law error %"] < worst_error


def test_uneven_joints_score_intervals_and_plot_their_calibration(cli, tmp_path):
    fit, *others = compare(cli, tmp_path, UNEVEN).json["standings"]
    closed, tree = sorted(others, key=lambda one: one["estimator"])
    assert fit["estimator"] == "_bondfit"
    assert fit["mean"]["peak stress held %"] > closed["mean"]["peak stress held %"]
    assert dict(fit["calibration"]["energy"])[90] == fit["mean"]["energy held %"]
    assert not tree["calibration"]
    assert tree["mean"]["peak stress error %"] > fit["mean"]["peak stress error %"]
    assert (tmp_path / "out/calibration.png").exists()


def test_the_map_fit_alone_asks_no_network(tmp_path, monkeypatch):
    monkeypatch.setattr(Network, "last_layer", lambda *_: pytest.fail("A network was asked."))
    data, _ = law_task.checked_data({"population": "uneven", "test_curves": 3}, tmp_path)
    # These specimens are exact. Untold, the fit moves their stiffness by a few per cent, and the energy with it.
    estimator = {"name": "one", "kind": "fit", "network": False, "exact_specimen": True}
    options, _ = law_task.checked_estimator(estimator, tmp_path)
    assert law_task.score(options, [data], 0)[0].summary["energy error %"] < 1


def test_the_main_study_sets_solver_and_network_apart(cli, tmp_path):
    text = (SHIPPED / "ordinary.toml").read_text().replace("[data]", "seeds = [0]\n[data]\ntest_curves = 3")
    standings = {one["estimator"]: one for one in compare(cli, tmp_path, text).json["standings"]}
    ours = [standings[name]["mean"] for name in ("solver alone", "network alone", "solver and network (default)")]
    assert len({scores["peak stress half-width %"] for scores in ours}) == 3
    assert all(scores["energy error %"] < 15 for scores in ours)
    assert standings["network alone"]["mean"]["law error %"] < 15
    assert all(one["calibration"] and one["mean"]["answered %"] == 100 for one in standings.values())


def test_a_campaign_without_known_laws_is_ranked_by_misfit(cli, tmp_path):
    estimators = (
        '[[estimator]]\nname = "points"\nkind = "key-points"\n[[estimator]]\nname = "curve"\nkind = "network"\n'
    )
    board = compare(
        cli, tmp_path, f"seeds = [0]\n[data]\ncampaign = '{EXAMPLES / 'ideal_joints.csv'}'\n{estimators}"
    ).json
    assert (board["ranked_by"], board["standings"][0]["estimator"]) == ("misfit %", "curve")


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.toml")), ids=lambda path: path.stem)
def test_the_shipped_studies_are_valid(path):
    study = read_study(path.stem)
    assert {job.estimator["name"] for job in run._jobs(study)} == {one["name"] for one in study.estimators}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("test_curves", "test_curve", "Did you mean 'test_curves'"),
        ("= 8", "= 'many'", "must be like 100"),
        ("sklearn.tree.DecisionTreeRegressor", "pathlib.Path", "not a scikit-learn regressor"),
        ("max_depth", "depth", "Check its options"),
        ("[0, 1]", "[0, 1", "not TOML"),
        ("[data]", "[data]\npopulation = 'uneven'", 'Give it one, as in law = "bilinear"'),
        ("[data]", "[data]\npopulation = 'uneven'\ncorrelation = 0.5", "Leave out true_law and correlation"),
        ('"network"\nrefine = true', '"fit"\nrefine = false\nnetwork = false', "only the refinement is left"),
        ('"network"\nrefine = true', '"mcmc"\nchains = 1', "at least 2 chains"),
    ],
)
def test_a_wrong_study_names_the_mistake(cli, tmp_path, old, new, message):
    outcome = compare(cli, tmp_path, STUDY.replace(old, new))
    assert outcome.status == 1
    assert message in outcome.err


def test_reproduce_sets_published_beside_computed(cli):
    table_1, _, shapes, residuals = cli("reproduce", "--only", "yuan-milani", "--json").json["tables"][:4]
    assert all(row["computed peak N"] == pytest.approx(row["published peak N"], rel=1e-3) for row in table_1["rows"])
    assert len(shapes["rows"]) == len(residuals["rows"]) == 6
