"""Write the synthetic campaigns that `bondfit example` copies, as a testing machine would export them."""

from pathlib import Path

import numpy as np

from bondfit.datasets import example
from bondfit.datasets.example import MEAN_LAW, TABLE
from bondfit.solver.bond_map import BondMap
from bondfit.solver.law import Law
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array

_STRIP = {"modulus_mpa": 250_000, "thickness_mm": 0.165, "width_mm": 100}
_BOND_LENGTHS_MM, _REPLICATES = (110, 220, 380), 4
_STRESS_SCATTER, _SLIP_SCATTER, _UNEVENNESS, _CORRELATION_MM = 0.10, 0.06, 0.12, 25.0
_FLOOR, _DECAY_DAYS = 0.65, 60.0
_SECONDS_PER_ROW, _ROWS_AFTER_FAILURE = 0.5, 12


def example_campaign() -> dict[str, bytes]:
    """The content of `campaign.csv` and of its twelve exports, by file name.

    A carbon strip is tested four times at each of three bond lengths. The specimens scatter about MEAN_LAW by 10 % in
    stress and 6 % in slip, and the bond varies by 12 % along each.
    """
    random = np.random.default_rng(0)
    rows, exports = [["file", "series", *_STRIP, "bond_length_mm"]], {}
    for length in _BOND_LENGTHS_MM:
        for replicate in range(1, _REPLICATES + 1):
            name = f"L{length}_{replicate}"
            slips, loads = _test_to_failure(Specimen.from_dict({**_STRIP, "bond_length_mm": length}), random)
            exports[f"{name}.csv"] = _export(name, slips, loads, random)
            rows.append([f"{name}.csv", "CFRP", *map(str, _STRIP.values()), str(length)])
    return {TABLE: _file([",".join(row) for row in rows]), **exports}


def example_study() -> dict[str, bytes]:
    """The same for a durability study: four tests of 220 mm after each of three exposures.

    Stresses decay to 65 % of the control's with a time constant of 60 days, and the slips stay as they were.
    """
    random, specimen = np.random.default_rng(1), Specimen.from_dict({**_STRIP, "bond_length_mm": 220})
    rows, exports = [["file", "series", "exposure_days", *_STRIP, "bond_length_mm"]], {}
    for series, days in (("control", 0), ("2 months", 60), ("8 months", 240)):
        for replicate in range(1, _REPLICATES + 1):
            name, kept = f"D{days}_{replicate}", _FLOOR + (1 - _FLOOR) * np.exp(-days / _DECAY_DAYS)
            exports[f"{name}.csv"] = _export(name, *_test_to_failure(specimen, random, kept), random)
            rows.append([f"{name}.csv", series, str(days), *map(str, _STRIP.values()), "220"])
    return {TABLE: _file([",".join(row) for row in rows]), **exports}


def _test_to_failure(specimen: Specimen, random: np.random.Generator, kept: float = 1.0) -> tuple[Array, Array]:
    stress, slip = np.exp(random.standard_normal(2) * [_STRESS_SCATTER, _SLIP_SCATTER])
    tau_m, s_e, s_s = MEAN_LAW.parameters.values()
    law = Law(MEAN_LAW.family, {"tau_m": kept * stress * tau_m, "s_e": slip * s_e, "s_s": slip * s_s})
    bond = BondMap.random(specimen, _UNEVENNESS, _CORRELATION_MM, seed=int(random.integers(10**6)))
    path = simulate(law, specimen, bond_map=bond)
    return path.record(np.linspace(0, 0.999 * (path.snapback or path.peak).slip_mm, random.integers(260, 340)))


def _export(name: str, slips: Array, loads: Array, random: np.random.Generator) -> bytes:
    """Two gauges with their own zeros on a strip that rotates a little, noise, and a few rows after it came off."""
    slips = np.append(slips, slips[-1] * np.linspace(1.03, 1.25, _ROWS_AFTER_FAILURE))
    loads = np.append(loads, np.zeros(_ROWS_AFTER_FAILURE))
    loads = loads + 0.003 * loads.max() * random.standard_normal(len(loads))
    rotation = random.uniform(-0.05, 0.05)
    gauges = [
        random.uniform(0.1, 0.6) + (1 + side * rotation) * slips + 0.001 * random.standard_normal(len(slips))
        for side in (1, -1)
    ]
    head = [f"Specimen,{name}", "Remark,Synthetic example made by bondfit", "", "Time,Load,LVDT 1,LVDT 2", "s,kN,mm,mm"]
    rows = (
        f"{_SECONDS_PER_ROW * row:.1f},{load / 1e3:.3f},{left:.4f},{right:.4f}"
        for row, (load, left, right) in enumerate(zip(loads, *gauges, strict=True))
    )
    return _file([*head, *rows])


def _file(lines: list[str]) -> bytes:
    return "\r\n".join([*lines, ""]).encode()


if __name__ == "__main__":
    for name, files in (("campaign", example_campaign()), ("study", example_study())):
        (folder := Path(example.__file__).with_name(name)).mkdir(exist_ok=True)
        for file, content in files.items():
            (folder / file).write_bytes(content)
