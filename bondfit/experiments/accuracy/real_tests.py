"""Single uneven, noisy tests with the default options: verdict, family, errors, intervals and predicted capacity."""

import dataclasses
import time
from typing import Any

import numpy as np

from bondfit.datasets.curve import Curve
from bondfit.experiments.accuracy.common import accuracy, run_cases, share, summarised
from bondfit.experiments.joints import real_joints
from bondfit.experiments.joints.real_joints import OTHER_JOINTS, TEXTURES, capacity_of
from bondfit.experiments.table import Table
from bondfit.inference.assess import capacity
from bondfit.inference.fitting import fit
from bondfit.solver.specimen import Specimen

# Of every 20 tests, 10 are plain flat strips and 2 are of each other joint.
KINDS = ("flat",) * 10 + OTHER_JOINTS * 2


def measure(index: int, seed: int) -> dict[str, dict[str, float]]:
    random, kind = np.random.default_rng([seed, index, 5]), KINDS[index % len(KINDS)]
    law, specimen = real_joints.draw_lap_shear(random, kind)
    workmanship = real_joints.draw_workmanship(random, TEXTURES[index % len(TEXTURES)], specimen)
    joint = real_joints.tested(law, specimen, workmanship, random)
    other = dataclasses.replace(specimen, bond_length_mm=specimen.bond_length_mm * random.choice([0.5, 0.7, 1.5, 2.0]))
    capacities = capacity_of(law, other, workmanship.factors(other.bond_length_mm, random)), capacity_of(law, other)

    def scores(curve: Curve, specimen: Specimen, **options: Any) -> dict[str, float]:
        started = time.process_time()
        result = fit(curve, specimen, **options)
        seconds, (_, low, high, _) = time.process_time() - started, capacity.capacity_of(result, other)
        held = {name: low <= load <= high for name, load in zip(("new joint", "even joint"), capacities, strict=True)}
        found = {}
        if workmanship.masonry and result.masonry:
            least, most = result.masonry.mortar_share_interval
            found[share("mortar's share held")] = least <= workmanship.masonry[2] <= most
        return found | {
            **accuracy(result, law),
            **{share(f"capacity, {name}"): one for name, one in held.items()},
            "s": seconds,
        }

    found = scores(joint.curve, specimen)
    if kind != "flat":
        return {kind: found}
    rows = {"flat strips": found, f"  {workmanship.texture}": found}
    rows["  the networks alone"] = scores(joint.curve, specimen, refine=False)
    rows["  family named, exact specimen"] = scores(joint.curve, specimen, law=law.family, exact_specimen=True)
    if workmanship.masonry:
        unit, mortar, _ = workmanship.masonry
        rows["  on masonry"] = found
        rows["  with its pattern given"] = scores(
            joint.curve, dataclasses.replace(specimen, unit_length_mm=unit, mortar_joint_mm=mortar)
        )
    if index % 4 in (1, 2):
        excess = 5 * (index % 4)
        stiffer = dataclasses.replace(specimen, modulus_mpa=specimen.modulus_mpa * (1 + excess / 100))
        rows[f"  modulus stated {excess} % too high"] = scores(joint.curve, stiffer)
    if index % 4 == 0:
        kept = int(random.uniform(0.3, 0.8) * len(joint.curve.load_n))
        rows["  stopped at 30 to 80 %"] = scores(Curve(joint.curve.slip_mm[:kept], joint.curve.load_n[:kept]), specimen)
    return rows


if __name__ == "__main__":
    print(Table("Single tests", summarised(run_cases(measure, __doc__, 1000))))
