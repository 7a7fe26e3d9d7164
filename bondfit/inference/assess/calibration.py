"""The network that reads the solver's fit and the open-law network's answer, and has the last word on both.

It learnt their errors on simulated ordinary laboratories. Whatever changes a fit or these inputs makes it stale, and
`make weights` rebuilds it.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets.curve import FEWEST_POINTS
from bondfit.datasets.features import GROUPS, Features
from bondfit.datasets.ordinary.shapes import described
from bondfit.inference.assess.draws import Drawn, setup_at
from bondfit.inference.assess.spread import Sample
from bondfit.inference.estimate.answer import Answer
from bondfit.inference.estimate.models import Model
from bondfit.inference.estimate.network import CALIBRATION
from bondfit.inference.estimate.open_law import OpenEstimate, open_estimate
from bondfit.inference.model.blocks import Edge, Stretch, UnknownCompliance
from bondfit.inference.select.ranking import Choice
from bondfit.inference.settings import AUTO, FitSettings
from bondfit.inference.solve.refinement import Candidate
from bondfit.solver.families import PARAMETRIC
from bondfit.solver.families.multilinear import MULTILINEAR, softening_of
from bondfit.support.arrays import Array

# The network's targets after peak stress and energy: 1 for a law of a family's shape, else -1; and the set-up.
_NAMED_SHAPE, _SETUP = 2, slice(3, 5)
# The most doubt that its laboratories stated, of stiffness, length and stretch.
_WIDEST_PRIORS = (0.18, 0.06, 28.0)
_LEAST_STRETCH_MM = -15.0  # beyond the stated
_SETUP_LIMITS = np.array([1.0, 100.0])  # beyond anything learnt
_FURTHEST = 1.6  # times the slip at failure
_SLIDES = 0.02  # of the peak load
_SECOND_HUMP = 0.15  # of the peak stress
_LEARNT = [*PARAMETRIC, MULTILINEAR.name]


class Reading(NamedTuple):
    """The network's inputs. Its first two targets are the logarithms less `offsets`, over `scales`."""

    features: Features
    offsets: Array
    scales: Array
    taken_off_mm: float
    """The stretch that the networks did not see."""


class Calibrated(NamedTuple):
    answer: Answer
    open_share: float
    """The chance that the law has none of the families' shapes."""
    setups: Array
    """Draws, as `Drawn.setups` gives them."""


def beyond_range(best: Candidate, settings: FitSettings) -> list[str]:
    """What the fit has that the simulated laboratories lack."""
    test, stresses = best.objective.test, best.law.polyline()[1]
    fallen = stresses < np.maximum.accumulate(stresses)
    regains = (stresses[fallen] - np.minimum.accumulate(stresses[fallen]) > _SECOND_HUMP * stresses.max()).any()
    stated = test.priors.stiffness, test.priors.length, test.priors.stretch_mm
    reasons = {
        "a fibre that pulls out": test.specimen.pulls_out,
        "steel that may yield": test.stated,
        "a slip of the free end alone": test.at_free_end,
        "a saturated load": test.curve.saturation_n,
        "fitted strain gauges": test.strain_noise,
        "fixed parameters": settings.constraints.hold_a_size,
        "a joint stated to be even": settings.unevenness == 0,
        "a law of your own" if settings.own else "a free-form law asked for": not settings.families[0].roles,
        "this family of laws": not best.family.is_tried_unasked,
        "a bond that hardens": not best.family.roles and (regains or stresses[-1] > 0.8 * stresses.max()),
        "so much less stretch than stated": not settings.fit_compliance and setup_at(best)[1] < _LEAST_STRETCH_MM,
        "so much doubt about the specimen": np.greater(stated, _WIDEST_PRIORS).any(),
    }
    return [reason for reason, applies in reasons.items() if applies]


def calibrated(model: Model, reading: Reading, random: np.random.Generator) -> Calibrated:
    network = model.network(CALIBRATION)[0]
    mixture = network.mixture(reading.features.inputs)
    drawn = mixture.sample(400, random)[0]
    answer = Answer.of(mixture, reading.offsets, reading.scales).widened(network.tensors["overconfidence"])
    return Calibrated(
        answer,
        float(np.mean(drawn[:, _NAMED_SHAPE] < 0)),
        drawn[:, _SETUP].clip(-_SETUP_LIMITS, _SETUP_LIMITS) + np.array([0, reading.taken_off_mm]),
    )


def reading_of(
    choice: Choice, drawn: Sequence[Drawn], solver: Answer, network: OpenEstimate, settings: FitSettings
) -> Reading:
    best, priors = choice.reported, choice.reported.objective.test.priors
    (centre, own), (mean, covariance) = solver.moments(), network.moments()
    apart = network.answer.quantiles(np.array([0.5]))[0] - centre
    deviations, theirs = np.sqrt(np.diag(own)), np.sqrt(np.diag(covariance))
    scales = np.sqrt(deviations**2 + (0.5 * apart) ** 2 + (0.3 * theirs[:2]) ** 2)
    stretch = best.objective.layout.find(Stretch)
    taken_off = settings.fit_compliance * float(setup_at(best)[1])
    inputs = np.concatenate([
        apart / scales, _squashed(apart, 0.1), np.log(scales), np.log(deviations / scales + 0.01),
        np.log(theirs / scales.mean()), mean[2:],
        [own[0, 1] / deviations.prod(), covariance[0, 1] / theirs[:2].prod()],
        _families(choice, centre, scales), _nuisances(drawn[0], scales), _joint(best),
        [10 * priors.stiffness, 30 * priors.length, math.log1p(priors.stretch_mm), bool(stretch and stretch[0].lowest)],
        [settings.law != AUTO, best.test.watches_free_end, settings.fit_compliance], network.features.inputs[0, :2],
        network.features.inputs[0, -len(GROUPS) :],
    ])  # fmt: skip
    # Each target is measured from the better of the two answers, which leaves the network less to learn.
    offsets, units = centre + apart * [1, 0], np.array([theirs[0], scales[1]])
    return Reading(network.features._replace(inputs=inputs[None]), offsets, units, taken_off)


def open_view(best: Candidate, settings: FitSettings) -> OpenEstimate:
    """Of the test as stated, but without a compliance that the user left to the fit."""
    test = best.objective.test
    if found := best.objective.layout.find(UnknownCompliance):
        test = found[0].as_fitted(best.point[found[1]], test)
    # A long slide on friction would leave the rest of the record only a few of the network's inputs.
    failure = best.giving_way_mm if best.forward.snapback_mm < test.span else max(best.giving_way_mm, best.softened_mm)
    end, slides = (
        int(test.joint_slips.searchsorted(_FURTHEST * failure)) + 1,
        test.curve.load_n[-1] > _SLIDES * test.peak,
    )
    if slides and best.forward.last_slips_mm[0] > best.softened_mm and FEWEST_POINTS < end < len(test.joint_slips):
        test = dataclasses.replace(test, curve=test.curve.until(end, ""))
    return open_estimate(settings.model, test)


def _squashed(values: Array | float, size: float = 1.0) -> Array:
    return np.asarray(np.arcsinh(np.divide(values, size)).clip(-4.0, 4.0))


def _families(choice: Choice, centre: Array, scales: Array) -> Array:
    """For each: whether it is reported, how far it trails, and its own peak stress and energy."""
    known = [one for one in choice.candidates if one is choice.reported or not one.family.kin]
    rows, lead = np.zeros((len(_LEARNT), 4)), max(candidate.log_evidence for candidate in known)
    rows[:, 1] = 4.0
    for candidate in reversed(known):
        sizes = Sample(candidate.family, candidate.values[None], np.zeros(1)).sizes()[0]
        figures = _squashed(np.append((lead - candidate.log_evidence) / 2, (sizes - centre) / scales))
        place = _LEARNT.index((candidate.family.kin or candidate.family).name)
        rows[place] = np.append(candidate is choice.reported, figures)
    return rows.ravel()


def _nuisances(drawn: Drawn, scales: Array) -> Array:
    """For stiffness, stretch and edge: the value, how sure it is, and how far the law would move without it."""
    edge = drawn.objective.layout.of(Edge, drawn.rows).sum(axis=1, keepdims=True)
    values = np.hstack([drawn.setups() / [0.05, 7.0], 40 * edge])
    mean, deviation = values.mean(axis=0), values.std(axis=0) + 0.01
    slopes = np.cov(values.T, drawn.sample().sizes().T)[:3, 3:] / deviation[:, None] ** 2
    moves = _squashed(slopes * mean[:, None] / scales).ravel()
    return np.concatenate([_squashed(mean), _squashed(mean / deviation), np.log(deviation), moves])


def _joint(best: Candidate) -> Array:
    """The fitted shape, the bond map, the noise, and how far the record goes."""
    test, cells, logs = best.test, best.objective.cells, np.log(best.factors)
    polyline = best.family.polyline(best.values[None], False)
    (energy,), (end,) = softening_of(*polyline)
    length, middles = cells.edges[-1], (cells.edges[1:] + cells.edges[:-1]) / 2
    transfer = math.sqrt(2 * energy * test.specimen.stiffness / test.specimen.perimeter) / best.law.peak_stress
    near = transfer * np.array([0.05, 0.15, 0.3, 0.5, 0.8, 1.2, 1.8])
    places = np.concatenate([near, length - near[2::2], [0.5 * length]])
    variation, posterior = best.variation, best.posterior
    return np.concatenate([
        described(*polyline)[0], _squashed(np.append(np.interp(places, middles, logs), [logs.min(), logs.max()]), 0.2),
        np.log([variation.noise, best.misfit / test.load_noise + 0.1, best.patterned_miss / variation.noise + 0.1]),
        np.log([length / transfer, np.clip(best.reach / end, 0.02, 50), len(test.joint_loads), test.slip_ratio + 0.03]),
        [5 * variation.log_spread, variation.noise_model > 0, posterior.weights @ (posterior.log_spreads == 0)],
        [best.held_back, test.joint_loads[-1] / test.joint_loads.max(), min(best.forward.last_slips_mm[0] / end, 2.0)],
        [_squashed(best.forward.snapback_mm / test.span - 1, 0.02), _squashed(test.curve.zero_mm / end, 0.02)],
    ])  # fmt: skip
