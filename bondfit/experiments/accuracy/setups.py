"""The solver in each set-up: against closed forms, and along the curve against the exported OpenSees pull test."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np

from bondfit import Anchor, Law, Specimen, export_law, simulate
from bondfit.experiments.joints.references import LAW, PLATE, REFERENCES
from bondfit.experiments.speed.opensees import environment
from bondfit.experiments.table import Table
from bondfit.support.arrays import Array

_STRIP = replace(PLATE, bond_length_mm=300)
_STRAP = replace(_STRIP, substrate_loading="pull-pull", substrate_stiffness_n=2 * PLATE.stiffness)
_ANCHORED = replace(_STRIP, free_end_anchor=True)
_STIFF, _SOFT = Anchor((0.2, 0.8, 2.0), (30e3, 45e3, 10e3)), Anchor((1.5, 3.0), (35e3, 38e3))
JOINTS = {
    "pull-pull": (LAW, _STRAP),
    "pull-pull, free end first": (LAW, replace(_STRAP, substrate_stiffness_n=0.6 * PLATE.stiffness)),
    "heated": (LAW, replace(_STRIP, mismatch_strain=-5.82e-4)),
    "cooled": (LAW, replace(_STRIP, mismatch_strain=3.88e-4)),
    "heated pull-pull": (LAW, replace(_STRAP, mismatch_strain=-5e-4)),
    "stiff anchor": (replace(LAW, anchor=_STIFF), _ANCHORED),
    "soft anchor, after a snap-back": (replace(LAW, anchor=_SOFT), _ANCHORED),
}


def against_closed_forms() -> Table:
    rows = []
    for reference in REFERENCES:
        path = simulate(LAW, reference.specimen)
        load = reference.load_of(path.slip_mm, path.load_n)
        rows.append(
            {
                "EAs / EA": reference.stiffness_ratio or "rigid",
                "loading": reference.loading,
                "mismatch": reference.mismatch,
                "load": "peak" if reference.is_peak else "plateau",
                "closed form N": reference.load_n,
                "solver N": load,
                "apart %": round(100 * abs(load / reference.load_n - 1), 3),
            }
        )
    return Table("The solver against closed forms", rows, ("The target is 0.1 %.",))


def opensees_curve(law: Law, specimen: Specimen) -> Array:
    """The slips and the loads that the exported script prints."""
    script = export_law(law, "opensees-py", specimen)
    ran = subprocess.run([sys.executable, "-"], input=script, env=environment(), capture_output=True, text=True)
    if ran.returncode:
        raise RuntimeError(f"OpenSees failed: {ran.stderr[-2000:]}")
    return np.loadtxt(io.StringIO(ran.stdout), delimiter=",", skiprows=1).T


def beside_opensees(law: Law, specimen: Specimen) -> dict[str, float]:
    """Loads are compared where a slip is first reached, as a record has them."""
    (slips, loads), path = opensees_curve(law, specimen), simulate(law, specimen)
    first = slips >= np.maximum.accumulate(slips)
    apart = np.abs(loads[first] - path.record(slips[first])[1]).max()
    return {
        "points": int(first.sum()),
        "last slip mm": float(slips.max()),
        "solver's peak N": path.peak.load_n,
        "OpenSees' peak N": float(loads.max()),
        "apart %": round(float(100 * apart / path.peak.load_n), 3),
    }


def against_opensees() -> Table:
    rows = [{"joint": name, **beside_opensees(*joint)} for name, joint in JOINTS.items()]
    return Table(
        "The solver against OpenSees", rows, ("The largest difference in load, over the peak. The target is 0.5 %.",)
    )


if __name__ == "__main__":
    print(against_closed_forms(), end="\n\n")
    print(against_opensees() if environment() else "Install openseespy for the comparison with OpenSees.")
