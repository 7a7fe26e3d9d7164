"""Write the synthetic examples: known laws run forward, with noise. None of them is measured."""

from pathlib import Path

import numpy as np

import bondfit
from bondfit import BondMap, Law, Specimen

HERE = Path(__file__).parent
MASONRY = bondfit.read_law(HERE / "law.json")
CAMPAIGN_LAW = Law("bilinear", {"tau_m": 2.5, "s_e": 0.05, "s_s": 0.3})
RIBBED = Law("fib", {"tau_m": 13.0, "s_1": 1.0, "s_2": 2.0, "s_3": 9.0, "tau_r": 5.2, "alpha": 0.4})
MORTAR = Law("trilinear", {"tau_m": 6.0, "s_e": 0.15, "s_s": 1.2, "tau_r": 2.5})


def strip(length: float, radius: float | None = None) -> Specimen:
    return Specimen.strip(
        modulus_mpa=250_000, thickness_mm=0.165, width_mm=100, bond_length_mm=length, radius_mm=radius
    )


# Ideal joints: law, specimen and the last slip recorded.
TESTS = {
    "strip_60": (MASONRY, strip(60), 0.45),
    "strip_150": (MASONRY, strip(150), 0.65),
    "strip_330": (MASONRY, strip(330), 1.5),
    "arch": (MASONRY, strip(382, 1500), 1.7),
    "bar": (RIBBED, Specimen.bar(modulus_mpa=200_000, diameter_mm=16, bond_length_mm=80), 12.0),
    "fibre": (MORTAR, Specimen.bar(modulus_mpa=200_000, diameter_mm=0.3, bond_length_mm=15, pulls_out=True), 14.0),
}


def write_curve(path: Path, slips: np.ndarray, loads: np.ndarray) -> None:
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, np.column_stack([slips, loads]), "%.5g", ",", header="slip_mm,load_n", comments="")


def write_campaign(random: np.random.Generator) -> None:
    """Specimens differ by 10 % in stress and 6 % in slip, and the bond varies along each by 12 % over 25 mm."""
    rows = ["file,series,modulus_mpa,thickness_mm,width_mm,bond_length_mm"]
    for length in (110, 220, 380):
        for letter in "abc":
            stress, slip = np.exp([0.10, 0.06] * random.standard_normal(2))
            tau_m, s_e, s_s = CAMPAIGN_LAW.parameters.values()
            law = Law("bilinear", {"tau_m": stress * tau_m, "s_e": slip * s_e, "s_s": slip * s_s})
            bond = BondMap.random(strip(length), 0.12, 25.0, seed=int(random.integers(10**6)))
            path = bondfit.simulate(law, strip(length), bond_map=bond)
            slips, loads = path.record(np.linspace(0, 0.999 * path.snapback.slip_mm, 200))
            slips, loads = [slips, loads] + [[0.001], [0.003 * loads.max()]] * random.standard_normal((2, 200))
            write_curve(HERE / "strips" / f"L{length}_{letter}.csv", slips, loads)
            rows.append(f"strips/L{length}_{letter}.csv,strips,250000,0.165,100,{length}")
    (HERE / "campaign.csv").write_text("\n".join([*rows, ""]))


def write_gauged_strip(random: np.random.Generator) -> None:
    """An uneven strip with eight strain gauges, of which the fifth is dead; and the same without its slip."""
    positions = np.arange(10, 300, 40)
    path = bondfit.simulate(MASONRY, strip(330), bond_map=BondMap.random(strip(330), 0.12, 30.0, seed=5))
    rows = []
    for free_end_slip in np.interp(
        np.linspace(0.004, 0.99 * path.snapback.slip_mm, 150),
        np.maximum.accumulate(path.slip_mm),
        path.free_end_slip_mm,
    ):
        state = path.profile(free_end_slip_mm=free_end_slip)
        stresses = np.interp(330 - positions, state.distance_mm, state.reinforcement_stress_mpa)
        rows.append([state.slip_mm[-1], 16.5 * state.reinforcement_stress_mpa[-1], *(1e6 * stresses / 250_000)])
    table = np.array(rows) * (np.arange(10) != 6) + [0.001, 50, *[10] * 8] * random.standard_normal((150, 10))
    header = ",".join(["Slip (mm)", "Load (N)", *(f"Strain at {position} mm (µε)" for position in positions)])
    np.savetxt(HERE / "curves/gauged_strip.csv", table, "%.5g", ",", header=header, comments="", encoding="utf-8")
    header = header.removeprefix("Slip (mm),")
    np.savetxt(
        HERE / "curves/strains_alone.csv", table[:, 1:], "%.5g", ",", header=header, comments="", encoding="utf-8"
    )


def write_bars(random: np.random.Generator) -> None:
    """A long bar that yields, and the free end of a short one as papers give it."""
    slips, loads = bondfit.simulate(RIBBED, bondfit.read_specimen(HERE / "long_bar.toml")).record(
        np.linspace(0, 1.6, 200)
    )
    write_curve(HERE / "curves/long_bar.csv", slips, loads + 150 * random.standard_normal(200))
    slips = 12 * np.linspace(0.02, 1, 80) ** 2
    loads = bondfit.simulate(RIBBED, TESTS["bar"][1], free_end_slip_mm=slips).load_n
    table = np.column_stack([slips, loads / (np.pi * 16 * 80) + 0.05 * random.standard_normal(80)])
    np.savetxt(
        HERE / "curves/free_end.csv", table, "%.5g", ",", header="Free end slip (mm),Bond stress (MPa)", comments=""
    )


if __name__ == "__main__":
    write_gauged_strip(np.random.default_rng(2))
    write_bars(np.random.default_rng(3))
    write_campaign(np.random.default_rng(0))
    random = np.random.default_rng(1)
    for name, (law, specimen, end) in TESTS.items():
        spacing = np.linspace(0, 1, 200) ** (2 if specimen.pulls_out else 1)
        slips, loads = bondfit.simulate(law, specimen).record(end * spacing)
        loads[1:] += 0.005 * loads.max() * random.standard_normal(len(loads) - 1)
        write_curve(HERE / "curves" / f"{name}.csv", slips, loads)

    # The long strip with an uneven bond, as a German machine exports it: two gauges, an offset, a loop and a tail.
    path = bondfit.simulate(MASONRY, strip(330), bond_map=BondMap.random(strip(330), 0.15, 30.0, seed=3))
    slips, loads = path.record(np.linspace(0, 0.999 * path.snapback.slip_mm, 600))
    unloading = 1 - 0.8 * np.sin(np.linspace(0, np.pi, 60))
    slips = np.concatenate(
        [slips[:300], slips[300] - 0.4 * (1 - unloading), slips[300:], slips[-1] + np.linspace(0.02, 0.3, 80)]
    )
    loads = np.concatenate([loads[:300], loads[300] * unloading, loads[300:], np.zeros(80)])
    loads += 0.005 * loads.max() * random.standard_normal(len(loads))
    columns = np.column_stack([0.2 * np.arange(len(slips)), loads / 1e3, -0.21 - 1.04 * slips, -0.35 - 0.96 * slips])
    lines = ["Probe;Synthetisches Beispiel", "", "Prüfzeit;Kraft;Weg links;Weg rechts", "s;kN;mm;mm"]
    lines += [";".join(f"{value:.4f}".replace(".", ",") for value in row) for row in columns]
    (HERE / "curves" / "raw_export.csv").write_bytes("\r\n".join([*lines, ""]).encode("cp1252"))
