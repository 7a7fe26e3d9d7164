"""Studies of finding a bond-slip law from a curve."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bondfit.datasets import store
from bondfit.datasets.features import decode
from bondfit.datasets.reading.campaign import each_test, read_campaign
from bondfit.datasets.simulator.population import OPEN
from bondfit.datasets.simulator.table import table_of
from bondfit.datasets.strain_gauges import CHECK
from bondfit.datasets.synthetic import generate, parametric_family
from bondfit.experiments.comparison import customary, learners, reference, searches, stored, whole_fit
from bondfit.experiments.comparison.answers import Answer
from bondfit.experiments.comparison.own_code import class_named, code_digest
from bondfit.experiments.comparison.own_estimator import own_estimator
from bondfit.experiments.comparison.paper_recipe import PaperRecipe
from bondfit.experiments.comparison.regressors import REGRESSOR_KEYS, build_regressor
from bondfit.experiments.comparison.scores import Scored, scored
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
from bondfit.inference.posterior.models import is_address, open_model
from bondfit.solver.families import PARAMETRIC, Family
from bondfit.solver.law import Law, law_from_values, values_of
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, unknown_name
from bondfit.training.train import held_out_count

RANKED_BY = ("law error %", "misfit %", "peak stress error %", "energy error %")
_DATA = {
    "law": "trilinear", "true_law": "", "population": "general", "campaign": "", "noise": 0.01, "correlation": 0.0,
    "test_curves": 100, "training_curves": 30_000, "gauges": 10, "dataset": "",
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
    "own": {"class": "", "options": {}},
    "fixed-start": {},
    "differential-evolution": {},
}
_WITH_WEIGHTS = ("fit", "open-law", "mcmc", "key-points", "network", "own")  # one's own may call bondfit
# The families that a laboratory would try, where the study names none.
_CUSTOMARY = ("bilinear", "exponential", "trilinear")
Estimator = Callable[[Trial], Answer | Law | None]


def checked_data(given: Options, folder: Path) -> tuple[dict[str, Any], str]:
    """The data with any campaign read in, and a fingerprint of it."""
    data = with_defaults(given, _DATA, "data key")
    if data["dataset"]:
        data |= _of_the_dataset(given, data, folder / data["dataset"])
    if data["population"] not in (known := (*INTEGRATED, *IDEAL, *[stored.POPULATION] * bool(data["dataset"]))):
        raise unknown_name("population", data["population"], known)
    if data["correlation"] >= 1 or data["noise"] > 0.2 or data["training_curves"] < 50:
        raise BondfitError("Keep correlation below 1, noise up to 0.2, and training_curves at 50 or more.")
    if data["population"] == stored.POPULATION:
        if unused := sorted(given.keys() & {"true_law", "correlation", "noise", "gauges"}):
            raise BondfitError(f"A dataset's tests are as they were generated. Leave out {' and '.join(unused)}.")
    elif data["population"] in INTEGRATED:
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
    trials = [
        recorded_trial(*entry.load(), entry.known_law, settings_for(entry, FitSettings())).named(entry.file)
        for entry in entries
    ]
    content = [(one.observation.fingerprint, one.observation.specimen, one.truth) for one in trials]
    return {**data, "trials": trials}, digest(data, content)


def _of_the_dataset(given: Options, data: Options, folder: Path) -> dict[str, Any]:
    """It trains the estimators, and unless other tests are named it also tests them."""
    manifest = store.read_manifest(folder)
    found = {"dataset": str(folder.resolve()), "dataset_digest": store.digest_of(manifest), "held_out": 0}
    found["training_curves"] = given.get("training_curves", max(manifest["curves"], stored.FEWEST_TRAINING))
    if data["campaign"] or given.get("population", stored.POPULATION) != stored.POPULATION:
        return found
    law = given.get("law", AUTO if manifest["family"] == OPEN else manifest["family"])
    return found | {"population": stored.POPULATION, "law": law, "held_out": data["test_curves"]}


def checked_estimator(given: Options, folder: Path) -> tuple[dict[str, Any], str]:
    """The options with any model opened and its weights named, and a fingerprint of all that the answers rest on."""
    kind = given.get("kind", "")
    if "class" in given and not kind:
        kind = "own" if hasattr(class_named(str(given["class"]), folder), "estimate") else "sklearn"
    if not isinstance(kind, str) or kind not in _KINDS:
        raise unknown_name("estimator kind", kind, _KINDS)
    options = with_defaults(given, {"name": "", "kind": kind, "law": "", **_KINDS[kind]}, f"{kind} key")
    _families(options["law"] or AUTO)
    if "class" in options:
        options |= {"folder": str(folder.resolve()), "code": code_digest(options["class"], folder)}
    if kind == "sklearn":
        build_regressor(options["class"], folder, options["options"], 0)
    if kind == "mcmc" and (options["chains"] < 2 or options["draws"] < 20):
        raise BondfitError("Convergence cannot be judged from so little. Give at least 2 chains and 20 draws.")
    if kind == "fit":
        FitSettings(refine=options["refine"], strains=options["strains"])
        if not options["network"] and (options["model"] or not options["refine"]):
            raise BondfitError("With network = false only the refinement is left. Leave out model and refine.")
    source = options.get("model", "")
    model = open_model(source if is_address(source) else folder / source if source else None)
    if kind in _WITH_WEIGHTS and options.get("network", True):
        options |= {f"weights.{name}": sha256 for name, sha256 in model.digests().items()}
    return options | ({"model": model, "model_name": model.name} if "model" in options else {}), digest(options)


def shares_training(data: Options) -> Any:
    """Levels that agree in this can be scored after one training."""
    return data["law"], data["training_curves"], data["dataset"], data.get("held_out")


def paired_column(measure: str) -> str:
    return measure


def statistic(scores: Array) -> float:
    """The ranked measure, from that column."""
    return float(np.median(scores))


def score(options: Options, levels: Sequence[Options], seed: int) -> list[Scored]:
    started = time.process_time()
    estimator = _build(options, options["law"] or levels[0]["law"], levels[0], seed)
    training = time.process_time() - started
    return [_scores(estimator, data, _trials(options, data, seed), training) for data in levels]


def _families(law: str) -> list[Family]:
    return [parametric_family(name) for name in (_CUSTOMARY if law == AUTO else (law,))]


def _trials(options: Options, data: Options, seed: int) -> list[Trial]:
    population, count = data["population"], data["test_curves"]
    networks = list(options["model"].networks.values()) if "model" in options else []
    if "trials" in data:
        seen = {fingerprint for network in networks for fingerprint in network.provenance.get("trained_on", ())}
        if any(trial.observation.fingerprint in seen for trial in data["trials"]):
            raise BondfitError(f"{options['name']} was retrained on tests of this campaign. Compare it on other tests.")
        return list(data["trials"])
    if population == stored.POPULATION:
        for known in (one.provenance for one in networks if one.provenance.get("dataset") == data["dataset_digest"]):
            if count > (unseen := held_out_count(known["curves"])):
                raise BondfitError(f"It was trained on all but the first {unseen} curves. Lower test_curves to that.")
        return stored.stored_trials(data)
    if population in INTEGRATED:
        trials = [integrated_trial(population, index, data["gauges"], data["noise"], seed) for index in range(count)]
    else:
        true = parametric_family(data["true_law"])
        trials = synthetic_trials(true, population, count, data["noise"], data["correlation"], seed)
    return [trial.named(f"seed {seed}, test {index}") for index, trial in enumerate(trials)]


def _build(options: Options, law: str, data: Options, seed: int) -> Estimator:
    def training() -> Any:
        if data["dataset"]:
            return table_of(stored.training_tests(data))
        return table_of(generate(store.population_of(OPEN if law == AUTO else law), data["training_curves"], seed + 1))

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
        case "own":
            return own_estimator(options, training, seed)
        case "key-points":
            return _from_key_points
        case "stepwise":
            return lambda trial: searches.stepwise(trial.observation, options["steps"])
    if law == AUTO:
        raise BondfitError('It cannot choose a family. Give it one, as in law = "bilinear".')
    return _of_one_family(options, parametric_family(law), data, seed)


def _of_one_family(options: Options, family: Family, data: Options, seed: int) -> Estimator:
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
            outputs = learners.networks(family, data, seed, options["members"], options["epochs"])
        case _:
            outputs = learners.regressor(family, data, seed, options)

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


def _scores(estimator: Estimator, data: Options, trials: list[Trial], training_s: float) -> Scored:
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
    summary, tests = scored(answers, trials, ideal="trials" in data or data["population"] in IDEAL)
    times = {"ms per curve": milliseconds / max(sum(map(bool, answers)), 1), "training s": training_s}
    return Scored(summary | times, tests)
