"""bondfit's own fit as an estimator: whole, without its networks, or its network alone."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from bondfit.experiments.comparison.answers import REPORTED, Answer, limits_of_draws
from bondfit.experiments.comparison.study import Options
from bondfit.experiments.comparison.trials import Trial
from bondfit.inference.joint.observation import Observation
from bondfit.inference.joint.settings import FitSettings
from bondfit.inference.posterior.models import Model
from bondfit.inference.posterior.network import Network
from bondfit.inference.posterior.posterior import laws_of
from bondfit.inference.results.records import Result
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS
from bondfit.inference.single.account import account_of, estimate_for
from bondfit.inference.single.fitting import FittedTest, fit_curve
from bondfit.solver.families import Family
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.solver.law import Law, law_from_values
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError


class _Untaught(Network):
    """It ignores the record: every family is as likely as the next, and starts from one fixed law."""

    def last_layer(self, features: Array) -> Array:
        return np.zeros((len(features), len(self.tensors[f"bias_{self.size['depth']}"])))


@functools.cache
def _no_network() -> Model:
    shipped = Model().posterior_network()
    return Model("none", {shipped.name: _Untaught(shipped.subject, shipped.inputs, shipped.tensors, {"sha256": ""})})


def estimator(
    law: str, options: Options, answer: Callable[[FittedTest], Answer | None]
) -> Callable[[Trial], Answer | None]:
    """A test that the fit refuses is left unanswered. One that it calls poor counts like any other."""
    asked = {
        "law": law, "model": options["model"] if options["network"] else _no_network(), "refine": options["refine"],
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


def network_alone(model: Model, test: Observation) -> Answer:
    """Its medians, with no family and no solver."""
    rows, reach = estimate_for(test, FitSettings(model=model)).posterior.sample(), test.shown_of(test.reach)
    quantities, median = np.exp(laws_of(rows, reach).sizes()), laws_of(np.median(rows, axis=0)[None], reach)
    law = law_from_values(MULTILINEAR, median.values[0])
    return Answer(law, limits_of_draws(quantities), np.median(quantities, axis=0))


def unrefined(model: Model, family: Family, test: Observation) -> Law:
    return account_of(test, FitSettings(family.name, refine=False, model=model)).fit.law


def answer_of(result: Result) -> Answer:
    """The 90 % intervals are those that the result reports. The other levels come from the laws that it stores."""
    estimates = np.array([result.peak_stress_mpa, result.fracture_energy_n_per_mm])
    if not (samples := result.spread.samples(result.law)):
        return Answer(result.law, estimates=estimates)
    limits = limits_of_draws(np.exp(np.concatenate([sample.sizes() for sample in samples])))
    limits[REPORTED] = np.transpose([result.intervals[PEAK_STRESS], result.intervals[ENERGY]])
    return Answer(result.law, limits, estimates)
