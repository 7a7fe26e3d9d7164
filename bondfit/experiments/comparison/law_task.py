"""Studies of finding a bond-slip law from a curve."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bondfit.datasets.features import decode
from bondfit.datasets.reading.campaign import each_test, read_campaign
from bondfit.datasets.strain_gauges import CHECK
from bondfit.datasets.synthetic import parametric_family
from bondfit.experiments.comparison import customary, learners, reference, searches, whole_fit
from bondfit.experiments.comparison.answers import Answer
from bondfit.experiments.comparison.paper_recipe import PaperRecipe
from bondfit.experiments.comparison.regressors import REGRESSOR_KEYS, build_regressor
from bondfit.experiments.comparison.scores import summary
from bondfit.experiments.comparison.study import Options, digest, with_defaults
from bondfit.experiments.comparison.trials import (
    IDEAL,
    INTEGRATED,
    Trial,
    integrated_trial,
    recorded_trial,
    synthetic_trials,
)
from bondfit.inference.campaign import settings_for
from bondfit.inference.joint.settings import AUTO, FitSettings
from bondfit.inference.peaks.key_points import fit_points
from bondfit.inference.posterior.models import open_model
from bondfit.solver.families import PARAMETRIC, Family
from bondfit.solver.law import Law, law_from_values, values_of
from bondfit.support.errors import BondfitError, unknown_name

RANKED_BY = ("law error %", "misfit %")
_DATA = {
    "law": "trilinear", "true_law": "", "population": "general", "campaign": "", "noise": 0.01, "correlation": 0.0,
    "test_curves": 100, "training_curves": 30_000, "gauges": 10,
}  # fmt: skip
_FIT = {
    "model": "",
    "network": True,
    "refine": True,
    "calibrate": True,
    "even": False,
    "exact_specimen": False,
    "strains": CHECK,
}
_KINDS: dict[str, dict[str, Any]] = {
    "fit": _FIT,
    "open-law": {"model": ""},
    "mcmc": {"chains": 4, "draws": 750},
    "least-squares": {"told_family": False},
    "closed-form": {},
    "gauge-differences": {"told_family": False},
    "paper": {"grid": 50},
    "key-points": {},
    "stepwise": {"steps": 14},
    "network": {"model": "", "refine": False},
    "trained-network": {"members": 1, "epochs": 40, "refine": False},
    "sklearn": {**REGRESSOR_KEYS, "refine": False},
    "fixed-start": {},
    "differential-evolution": {},
}
# The families that a laboratory would try, where the study names none.
_CUSTOMARY = ("bilinear", "exponential", "trilinear")
Estimator = Callable[[Trial], Answer | Law | None]


def checked_data(given: Options, folder: Path) -> tuple[dict[str, Any], str]:
    """The data with any campaign read in, and a fingerprint of it."""
    data = with_defaults(given, _DATA, "data key")
    if data["population"] not in (*INTEGRATED, *IDEAL):
        raise unknown_name("population", data["population"], (*INTEGRATED, *IDEAL))
    if data["correlation"] >= 1 or data["noise"] > 0.2 or data["training_curves"] < 50:
        raise BondfitError("Keep correlation below 1, noise up to 0.2, and training_curves at 50 or more.")
    if data["population"] in INTEGRATED:
        if data["true_law"] or data["correlation"]:
            raise BondfitError(
                f"The {data['population']} population has its own laws and white noise. "
                "Leave out true_law and correlation."
            )
        if not 2 <= data["gauges"] <= 32:
            raise BondfitError(f"gauges cannot be {data['gauges']}. Give 2 to 32.")
        data |= {"law": given.get("law", AUTO), "noise": given.get("noise")}
    else:
        data["true_law"] = data["true_law"] or (_DATA["law"] if data["law"] == AUTO else data["law"])
        if parametric_family(data["true_law"]).name != "trilinear" and data["population"] == "paper":
            raise BondfitError("The paper's population has trilinear laws. Choose another population.")
    _families(data["law"])
    if not data["campaign"]:
        return data, digest(data)
    entries = each_test(read_campaign(folder / data["campaign"]))
    trials = [recorded_trial(*entry.load(), entry.known_law, settings_for(entry, FitSettings())) for entry in entries]
    content = [(one.observation.fingerprint, one.observation.specimen, one.truth) for one in trials]
    return {**data, "trials": trials}, digest(data, content)


def checked_estimator(given: Options, folder: Path) -> tuple[dict[str, Any], str]:
    kind = given.get("kind", "sklearn" if "class" in given else "")
    if not isinstance(kind, str) or kind not in _KINDS:
        raise unknown_name("estimator kind", kind, _KINDS)
    options = with_defaults(given, {"name": "", "kind": kind, "law": "", **_KINDS[kind]}, f"{kind} key")
    _families(options["law"] or AUTO)
    if kind == "sklearn":
        build_regressor(options["class"], options["options"], 0)
    if kind == "mcmc" and (options["chains"] < 2 or options["draws"] < 20):
        raise BondfitError("Convergence cannot be judged from so little. Give at least 2 chains and 20 draws.")
    if kind == "fit":
        FitSettings(refine=options["refine"], strains=options["strains"])
        if not options["network"] and (options["model"] or not options["refine"]):
            raise BondfitError("With network = false only the refinement is left. Leave out model and refine.")
    if "model" not in options:
        return options, digest(options)
    source = options["model"]
    model = open_model(source if source.startswith("models:") else folder / source if source else None)
    return {**options, "model": model}, digest(options, [one.provenance["sha256"] for one in model.networks.values()])


def shares_training(data: Options) -> Any:
    """Levels that agree in this can be scored after one training."""
    return data["law"], data["training_curves"]


def score(options: Options, levels: Sequence[Options], seed: int) -> list[dict[str, float]]:
    started = time.process_time()
    estimator = _build(options, options["law"] or levels[0]["law"], levels[0]["training_curves"], seed)
    training = time.process_time() - started
    return [_scores(estimator, data, _trials(options, data, seed), training) for data in levels]


def _families(law: str) -> list[Family]:
    return [parametric_family(name) for name in (_CUSTOMARY if law == AUTO else (law,))]


def _trials(options: Options, data: Options, seed: int) -> list[Trial]:
    population, count = data["population"], data["test_curves"]
    if "trials" in data:
        networks = list(options["model"].networks.values()) if "model" in options else []
        seen = {fingerprint for network in networks for fingerprint in network.provenance.get("trained_on", ())}
        if any(trial.observation.fingerprint in seen for trial in data["trials"]):
            raise BondfitError(f"{options['name']} was retrained on tests of this campaign. Compare it on other tests.")
        return list(data["trials"])
    if population in INTEGRATED:
        return [integrated_trial(population, index, data["gauges"], data["noise"], seed) for index in range(count)]
    true = parametric_family(data["true_law"])
    return synthetic_trials(true, population, count, data["noise"], data["correlation"], seed)


def _build(options: Options, law: str, count: int, seed: int) -> Estimator:
    def families(trial: Trial) -> list[Family]:
        true = trial.local_family or (trial.truth.family if trial.truth else "")
        return _families(true if options["told_family"] and true in PARAMETRIC else law)

    match options["kind"]:
        case "fit":
            return whole_fit.estimator(law, options, lambda fitted: whole_fit.answer_of(fitted.result))
        case "open-law":
            return lambda trial: whole_fit.network_alone(options["model"], trial.observation)
        case "mcmc":
            solver = {**_FIT, "model": open_model(None), "calibrate": False, "exact_specimen": True}
            chains, draws = options["chains"], options["draws"]
            return whole_fit.estimator(law, solver, lambda fitted: reference.sampled(fitted, chains, draws, seed))
        case "least-squares":
            return lambda trial: customary.even_least_squares(trial.observation, families(trial))
        case "closed-form":
            return lambda trial: customary.closed_form(trial.observation)
        case "gauge-differences":
            return lambda trial: customary.gauge_differences(trial.observation, families(trial))
        case "paper":
            return PaperRecipe(options["grid"], seed)
        case "key-points":
            return _from_key_points
        case "stepwise":
            return lambda trial: searches.stepwise(trial.observation, options["steps"])
    if law == AUTO:
        raise BondfitError('It cannot choose a family. Give it one, as in law = "bilinear".')
    return _of_one_family(options, parametric_family(law), count, seed)


def _of_one_family(options: Options, family: Family, count: int, seed: int) -> Estimator:
    match options["kind"]:
        case "fixed-start":
            return lambda trial: searches.refined(
                family, trial.observation, searches.fixed_start(family, trial.observation.features)
            )
        case "differential-evolution":
            return lambda trial: searches.by_differential_evolution(family, trial.observation, seed)
        case "network":
            outputs = None
        case "trained-network":
            outputs = learners.networks(family, count, seed, options["members"], options["epochs"])
        case _:
            outputs = learners.regressor(family, count, seed, options)

    def learnt(trial: Trial) -> Law:
        test = trial.observation
        if outputs:
            values = decode(family, outputs(test.features.inputs), test.features)[0]
        else:
            values = values_of(whole_fit.unrefined(options["model"], family, test))
        return searches.refined(family, test, values) if options["refine"] else law_from_values(family, values)

    return learnt


def _from_key_points(trial: Trial) -> Law | None:
    s_e, p_e, s_m, p_m = trial.key_points
    specimen = trial.observation.specimen.one_joint()
    return fit_points(specimen, elastic=(min(s_e, 0.999 * s_m), min(p_e, p_m)), peak=(s_m, p_m)).law


def _scores(estimator: Estimator, data: Options, trials: list[Trial], training_s: float) -> dict[str, float]:
    """Times are the processor's, so other work on the machine does not count."""
    started = time.process_time()
    if isinstance(estimator, PaperRecipe):
        for trial in trials:
            estimator.prepare(trial)
    training_s += time.process_time() - started
    estimator(trials[0])  # loads the kernels
    started = time.process_time()
    found = [estimator(trial) for trial in trials]
    milliseconds = 1e3 * (time.process_time() - started)
    answers = [Answer(one) if isinstance(one, Law) else one for one in found]
    return {
        **summary(answers, trials, ideal="trials" in data or data["population"] in IDEAL),
        "ms per curve": milliseconds / max(sum(map(bool, answers)), 1),
        "training s": training_s,
    }
