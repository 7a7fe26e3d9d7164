"""A laboratory's lessons in words. What its tests did not show is left out, however the priors fill it."""

import math
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.records import STRETCH
from bondfit.inference.results.spread import ENERGY, PEAK_STRESS, Z_90
from bondfit.solver.families import FAMILIES
from bondfit.training.laboratory import LaboratoryTest
from bondfit.training.lessons import SURELY, Lessons

_SIZES = ((PEAK_STRESS, "peak stress", "MPa"), (ENERGY, "fracture energy", "N/mm"))


def in_words(lessons: Lessons, tests: Sequence[LaboratoryTest]) -> list[str]:
    experience, lines = lessons.experience, [_of_the_rig(lessons, tests)]
    if lessons.chances.max() > 0.5:
        lines.append(f"The laws are best described as {list(FAMILIES)[lessons.chances.argmax()]}.")
    for place, (key, name, unit) in enumerate(_SIZES):
        shown = [np.isfinite(one.known_sizes[place]) or key not in one.plain.result.undetermined for one in tests]
        if 2 * sum(shown) > len(tests):
            reach = Z_90 * math.sqrt(experience.next_covariance[place][place])
            low, high = np.exp(experience.next_mean[place] + np.array([-reach, reach]))
            lines.append(
                f"Nine in ten later specimens are expected to have a {name} of {low:.3g} to {high:.3g} {unit}."
            )
    if experience.unevenness:
        even, spread, _ = experience.unevenness
        lines.append("Most joints are even." if even > 0.5 else f"The bond varies along a joint by about {spread:.0%}.")
    lines.append(f"The records are noisy by about {experience.noise:.2%} of the peak load.")
    scatters = zip(experience.scatter or (), ("stress", "slip"), lessons.shown_scatter, strict=False)
    if parts := [f"{value:.0%} in {name}" for value, name, is_shown in scatters if is_shown]:
        lines.append(f"Replicates scatter by {' and '.join(parts)}.")
    return lines


def _of_the_rig(lessons: Lessons, tests: Sequence[LaboratoryTest]) -> str:
    experience, per_mm = lessons.experience, 1 / np.median([test.specimen.bare_mm_per_compliance for test in tests])
    added = experience.compliance_mm_per_kn + per_mm * experience.next_mean[STRETCH]
    error = per_mm * math.sqrt(experience.next_covariance[STRETCH][STRETCH])
    if added < SURELY * error and not experience.compliance_mm_per_kn:
        return "No compliance of the rig was found, beyond any that was stated. A slight one may go unnoticed."
    low, high = max(added - Z_90 * error, 0), added + Z_90 * error
    return f"The rig adds {added:.2g} mm/kN to the slip (90 %: {low:.2g} to {high:.2g})."
