"""A simulated laboratory, whose rig adds to the slip unnoticed.

Its joints come from numerical integration. Batches differ by 6 %, and its gauges measure each law to about 4 %.
Run as a script with a folder, it writes a campaign there.
"""

import dataclasses
import sys
from pathlib import Path

import numpy as np

from bondfit import Law, Specimen
from bondfit.experiments.joints.real_joints import (
    Joint,
    Workmanship,
    replicate,
    tested,
    three_lengths,
)

BETWEEN_BATCHES, GAUGE_ERROR = 0.06, 0.04


@dataclasses.dataclass(frozen=True)
class Laboratory:
    law: Law
    specimen: Specimen
    workmanship: Workmanship
    scatter: float
    compliance_mm_per_kn: float

    def batch(self, count: int, random: np.random.Generator) -> list[Joint]:
        mean, joints = replicate(self.law, BETWEEN_BATCHES, random), []
        for index in range(count):
            specimen = three_lengths(self.law, self.specimen)[index % 3]
            joint = tested(replicate(mean, self.scatter, random), specimen, self.workmanship, random)
            slips = joint.curve.slip_mm + self.compliance_mm_per_kn * joint.curve.load_n / 1e3
            joints.append(joint._replace(curve=dataclasses.replace(joint.curve, slip_mm=slips)))
        return joints

    def write(
        self, folder: Path, series: int, replicates: int, random: np.random.Generator, known: bool = True
    ) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        lines = []
        for group in range(series):
            for index, joint in enumerate(self.batch(replicates, random)):
                points = np.column_stack([joint.curve.slip_mm, joint.curve.load_n])
                np.savetxt(folder / f"s{group}_{index}.csv", points, "%.6g", ",", header="slip_mm,load_n", comments="")
                keys = "".join(f"{key} = {value}\n" for key, value in joint.specimen.to_dict().items())
                (folder / f"s{group}_{index}.toml").write_text(keys)
                measured = replicate(joint.law, GAUGE_ERROR, random).parameters
                row = {"file": f"s{group}_{index}.csv", "series": f"s{group}", **joint.specimen.to_dict()}
                row |= measured if known else {}
                lines.append(",".join(map(str, row.values())))
        (folder / "campaign.csv").write_text("\n".join([",".join(row), *lines]))
        return folder / "campaign.csv"


EXAMPLE = Laboratory(
    Law("trilinear", {"tau_m": 3.0, "s_e": 0.05, "s_s": 0.3, "tau_r": 0.15}),
    Specimen.strip(modulus_mpa=230_000, thickness_mm=0.167, width_mm=50, bond_length_mm=200),
    Workmanship("smooth", 0.12, 25.0, None, 0.003, 0.001),
    scatter=0.1,
    compliance_mm_per_kn=0.015,
)

if __name__ == "__main__":
    print("Wrote", EXAMPLE.write(Path(sys.argv[1]), 3, 6, np.random.default_rng(0)))
