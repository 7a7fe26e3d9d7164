"""Readable headings, with units, for the keys that CSV and JSON files use."""

from bondfit.report.text.labels import plain_symbol
from bondfit.solver.families import FAMILIES, UNITS
from bondfit.solver.specimen import ENERGY_UNITS

# Shares, which a spreadsheet shows as percentages.
SHARES = {
    "nrmse": "Misfit (% of peak)",
    "mean_law_nrmse": "Misfit, even joint (%)",
    "peak_error": "Peak error (%)",
    "free_end_nrmse": "Free-end misfit (%)",
    "strain_nrmse": "Strain misfit (% of largest strain)",
    "unevenness_cov": "Unevenness, CoV (%)",
    "mortar_share": "Bond on mortar (% of that on units)",
    "law_share": "Doubt about the law (± % of capacity)",
    "scatter_share": "Scatter between specimens (± % of capacity)",
    "step_share": "Step from the tests (± % of capacity)",
    "modulus_cov": "Modulus, CoV (%)",
    "thickness_cov": "Thickness, CoV (%)",
    "bond_length_cov": "Bond length, CoV (%)",
    "peak_load_n_cov": "Peak load, CoV (%)",
    "slip_at_peak_mm_cov": "Slip at peak, CoV (%)",
    "mean_bond_stress_mpa_cov": "Mean bond stress, CoV (%)",
    "reinforcement_stress_mpa_cov": "Reinforcement stress, CoV (%)",
}
# Those that the key alone does not give. {stress} and {energy} stand for the units of the bond.
_NAMED = {
    **SHARES,
    "file": "Test",
    "fit": "Test or series",
    "family": "Law family",
    "measured_peak_n": "Measured peak load (N)",
    "peak_stress_mpa": "Peak stress ({stress})",
    "unit_peak_stress_mpa": "Peak stress on masonry units ({stress})",
    "gauge_peak_stress_mpa": "Peak stress from gauges ({stress})",
    "fracture_energy_n_per_mm": "Fracture energy ({energy})",
    "free_end_slip_mm": "Free-end slip (mm)",
    "mean_law_load_n": "Load with the mean law on an even bond (N)",
    "position_mm": "Distance from the loaded end (mm)",
    "factor": "Bond / mean",
    "low": "Bond / mean, 90 % interval from",
    "high": "Bond / mean, 90 % interval to",
    "mean_n": "Mean capacity (N)",
    "characteristic_n": "Characteristic capacity (N)",
    "design_n": "Design capacity (N)",
    "anchorage_mm": "Anchorage length (mm)",
    "free_length_sd_mm": "Free length, standard deviation (mm)",
    "stiffness_ratio": "Axial stiffness, found / stated",
    "stretch_mm": "Unstated stretch, as bare reinforcement (mm)",
    "basis": "Intervals from",
    "doubt_source": "Main source of doubt",
    "doubt": "What limits the answer",
    "debonds_first": "End that debonds first",
    "free_end_anchor": "Anchor at the free end",
    "anchor_force_n": "Anchor force (N)",
    "yield_mpa": "Yield stress (MPa)",
    "substrate_tensile_mpa": "Substrate tensile strength (MPa)",
    "substrate_compressive_mpa": "Substrate compressive strength (MPa)",
    "measured_strain": "Measured strain (mm/mm)",
    "recomputed_strain": "Recomputed strain (mm/mm)",
    "dissipated_energy_n_mm": "Dissipated energy (N mm)",
    "from_mm": "From a recorded slip of (mm)",
    "to_mm": "To a recorded slip of (mm)",
    "mean_bond_stress_mpa": "Mean bond stress ({stress})",
    "tests_retention": "Retention of the tests alone",
    "laps": "Laps (joints sharing the load)",
    "sides": "Sides (joints adding their slip)",
    "slip_at": "Slip measured at",
    "undetermined": "Not determined",
    "model": "Network",
    "sha256": "SHA-256 of the file",
    "bondfit": "bondfit version",
    **{
        name: f"{role.value.capitalize()} {plain_symbol(name)}"
        + f" ({UNITS[role].replace('MPa', '{stress}')})" * bool(UNITS[role])
        for family in FAMILIES.values()
        for name, role in family.roles.items()
    },
}
_OF_A_LAW = {
    "slip_mm": "Local slip (mm)",
    "stress_mpa": "Shear stress ({stress})",
    "low_mpa": "Shear stress, 90 % band from ({stress})",
    "high_mpa": "Shear stress, 90 % band to ({stress})",
}
_UNITS = {
    "_mm_per_kn": "mm/kN", "_n_per_mm": "N/mm", "_mm2": "mm²", "_mm": "mm", "_mpa": "MPa", "_n": "N", "_deg": "°",
    "_per_k": "1/K", "_k": "K",
}  # fmt: skip


def heading(key: str, stress_unit: str | None, of_a_law: bool = False) -> str:
    """Without a `stress_unit` that all rows share, the heading points to the column that holds it."""
    if text := (of_a_law and _OF_A_LAW.get(key)) or _NAMED.get(key):
        energy = ENERGY_UNITS[stress_unit] if stress_unit else "see Energy unit"
        return text.format(stress=stress_unit or "see Stress unit", energy=energy)
    for ending, word in (("_low", "from"), ("_high", "to")):
        if key.endswith(ending):
            name, bracket, unit = heading(key.removesuffix(ending), stress_unit).partition(" (")
            return f"{name}, 90 % interval {word}{bracket}{unit}"
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    return key.removesuffix(ending).replace("_", " ").capitalize() + (f" ({_UNITS[ending]})" if ending else "")
