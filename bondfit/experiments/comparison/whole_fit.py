"""bondfit's own fit as an estimator: whole, without its networks, or its network alone."""

import dataclasses
from collections.abc import Callable

import numpy as np

from bondfit.datasets.features import Features
from bondfit.experiments.comparison.answers import REPORTED, Answer, limits_of_draws
from bondfit.experiments.comparison.searches import fixed_start
from bondfit.experiments.comparison.study import Options
from bondfit.experiments.comparison.trials import Trial
from bondfit.inference.estimate.open_law import open_estimate
from bondfit.inference.joint.observation import Observation
from bondfit.inference.posterior.models import Model
from bondfit.inference.posterior.network import CURVE, FAMILY_CHOICE, Network
from bondfit.inference.results.records import Result
from bondfit.inference.results.spread import DRAWS, ENERGY, PEAK_STRESS, Sample
from bondfit.inference.single.fitting import FittedTest, fit_curve
from bondfit.solver.families import PARAMETRIC
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.solver.law import Law
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError


class _Untaught(Network):
    """Stands in for a network: every family is as likely as the next, and starts from one fixed law."""

    @property
    def gives_distribution(self) -> bool:
        return False

    def outputs(self, features: Array) -> Array:
        return np.full((len(features), len(PARAMETRIC)), 1 / len(PARAMETRIC))

    def estimate(self, features: Features) -> Array:
        return fixed_start(self.family, features)[None]

    def unfamiliar(self, features: Features) -> list[str]:
        return []


_NO_NETWORK = Model("none", {name: _Untaught(name, CURVE, {}, {"sha256": ""}) for name in (FAMILY_CHOICE, *PARAMETRIC)})


def estimator(
    law: str, options: Options, answer: Callable[[FittedTest], Answer | None]
) -> Callable[[Trial], Answer | None]:
    """A test that the fit refuses is left unanswered. One that it calls poor counts like any other."""
    asked = {
        "law": law, "model": options["model"] if options["network"] else _NO_NETWORK, "refine": options["refine"],
        "unevenness": 0.0 if options["even"] else None, "strains": options["strains"],
        "calibrate": options["calibrate"] and options["network"],
    }  # fmt: skip
    if options["exact_specimen"]:
        asked["exact_specimen"] = True

    def estimate(trial: Trial) -> Answer | None:
        settings, curve = dataclasses.replace(trial.settings, **asked), trial.curve
        if not settings.fits_strains:  # Gauges that only check would add to the time.
            curve = dataclasses.replace(curve, strains=None, strain_positions_mm=None)
        try:
            fitted = fit_curve(curve, trial.observation.specimen, settings)
        except BondfitError:
            return None
        return answer(fitted)

    return estimate


def network_alone(model: Model, test: Observation, seed: int) -> Answer:
    """The open-law network's medians: of the two quantities, and of the stress at each slip."""
    estimate, random = open_estimate(model, test), np.random.default_rng(seed)
    quantities, laws = np.exp(estimate.answer.draws(DRAWS, random)), estimate.laws(DRAWS // 5, random)
    slips = np.median(np.split(laws, 2, axis=1)[0], axis=0)
    stresses = np.median(Sample(MULTILINEAR, laws, np.zeros(len(laws))).stresses(slips), axis=0)
    law = Law(MULTILINEAR.name, {"slip": slips, "tau": stresses})
    return Answer(law, limits_of_draws(quantities), np.median(quantities, axis=0))


def answer_of(result: Result) -> Answer:
    """The 90 % intervals are those that the result reports. The other levels come from the laws that it stores."""
    estimates = np.array([result.peak_stress_mpa, result.fracture_energy_n_per_mm])
    if not (samples := result.spread.samples(result.law)):
        return Answer(result.law, estimates=estimates)
    limits = limits_of_draws(np.exp(np.concatenate([sample.sizes() for sample in samples])))
    limits[REPORTED] = np.transpose([result.intervals[PEAK_STRESS], result.intervals[ENERGY]])
    return Answer(result.law, limits, estimates)
