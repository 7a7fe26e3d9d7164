"""A laboratory as a population of the simulator, and the tests from it on which a network is tuned."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bondfit.datasets.description import SIZES
from bondfit.datasets.simulator.overrides import population_from
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.datasets.synthetic import joined, rows_of
from bondfit.inference.posterior.experience import Experience
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.training.examples import Examples, simulated_examples
from bondfit.training.laboratory import LaboratoryTest

_SHARE = 0.5  # The other joints keep the network from forgetting, so that it still notices an unlike test.
# Factors beyond the laboratory's own range. Its laws and its rig are left to the pooling, or they would count twice.
_WIDER_JOINTS, _WIDER_LAWS, _NOISIER = 1.5, 2.5, 5.0
# Joints that are unusual in size need not have their kind's usual laws either.
_ANY_FRICTION = {"friction_chance": 0.7, "friction": [0.03, 0.8], "runs_on": 0.6}
# Random streams apart from those that train uses.
_OWN_STREAM, _GENERAL_STREAM = 4_000_037, 1_000_003


def population_table(tests: Sequence[LaboratoryTest], experience: Experience) -> dict[str, Any]:
    """As a config's [population] would say it."""
    specimens = [test.specimen for test in tests]
    usual = sorted(specimens, key=lambda specimen: specimen.curvature)[len(specimens) // 2]
    noise = experience.noise or float(np.median([test.observation.load_noise for test in tests]))
    table: dict[str, Any] = {
        "only": [_kind_of(usual)],
        "length_mm": _around([one.bond_length_mm for one in specimens], _WIDER_JOINTS),
        "effective_lengths": [1e-3, 1e3],
        "load_noise": min(_NOISIER * noise, 0.05),
    }
    if sizes := [one for one in map(_sizes, tests) if np.isfinite(one).all()]:
        stress, energy = np.exp(np.median(sizes, axis=0))
        table["slip_mm"] = _around([energy / stress], _WIDER_LAWS)
        table["stiffness_mm"] = _around([one.stiffness / one.perimeter / stress for one in specimens], _WIDER_LAWS)
    if any(test.unfamiliar for test in tests):
        table |= _ANY_FRICTION
    if usual.curvature:
        table["radius_mm"] = _around([1 / usual.curvature], _WIDER_LAWS)
    if experience.unevenness:
        table["unevenness"] = _around([min(experience.unevenness[1], 0.3)], _WIDER_JOINTS)
    return table | ({"scatter": list(experience.scatter)} if experience.scatter else {})


def _sizes(test: LaboratoryTest) -> Array:
    """Outside its range, the network's are no guide."""
    if test.known_law or test.unfamiliar:
        return test.known_sizes
    return np.asarray(test.estimate(test.settings.model).posterior.centre[SIZES])


def tuning_examples(
    own: Mapping[str, Any], general: Mapping[str, Any], count: int, seed: int, progress: bool
) -> Examples:
    """Shuffled, from two [population] tables."""
    parts = ((own, _SHARE, _OWN_STREAM), (general, 1 - _SHARE, _GENERAL_STREAM))
    examples = joined(
        [
            simulated_examples(population_from(table), round(share * count), stream + seed, progress)
            for table, share, stream in parts
        ]
    )
    return rows_of(examples, np.random.default_rng(seed).permutation(len(examples.inputs)))


def _kind_of(specimen: Specimen) -> str:
    special = {
        "anchored strip" if specimen.thickness_mm else "anchored bar": specimen.free_end_anchor
        and not specimen.pulls_out,
        "pull-pull": specimen.substrate_share,
        "heated strip" if specimen.thickness_mm else "heated bar": specimen.mismatch,
        "yielding bar": specimen.plastic_compliance,
    }
    usual = (name for name, kind in ORDINARY.kinds.items() if kind is ORDINARY.kind_of(specimen))
    return next((name for name, applies in special.items() if applies), None) or next(usual)


def _around(values: Sequence[float], factor: float) -> list[float]:
    return [float(min(values) / factor), float(max(values) * factor)]
