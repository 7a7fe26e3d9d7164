"""The one description of keys, labels, choices and limits. The page imports it as a script."""

import dataclasses
import json
import re
from collections.abc import Iterable
from typing import Any

from bondfit.datasets.reading import units
from bondfit.datasets.reading.key_units import EXPANSION, TEMPERATURE, stem_of, unit_for
from bondfit.datasets.reading.keys import KEYS, Kind
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.joint import priors
from bondfit.inference.results import project, records
from bondfit.service import requests
from bondfit.solver.families import FAMILIES, in_prose
from bondfit.solver.specimen import LOADINGS, SUBSTRATES, UNCERTAINTIES, Specimen

_LABELS = {
    "modulus_mpa": "Modulus E (MPa)",
    "bond_length_mm": "Bond length L (mm)",
    "thickness_mm": "Thickness t (mm)",
    "width_mm": "Width b (mm)",
    "diameter_mm": "Diameter d (mm)",
    "area_mm2": "Area A (mm²)",
    "perimeter_mm": "Bonded perimeter p (mm)",
    "radius_mm": "Radius R (mm)",
    "friction_angle_deg": "Friction angle (°)",
    "residual_friction_angle_deg": "Residual friction angle (°)",
    "pulls_out": "Bond shortens as it pulls out",
    "free_length_mm": "Free length (mm)",
    "machine_compliance_mm_per_kn": "Machine compliance (mm/kN)",
    "laps": "Joints sharing the load",
    "sides": "Joints adding their slip",
    "substrate_stiffness_n": "Substrate EA (N)",
    "substrate_loading": "Substrate loading",
    "temperature_change_k": "Temperature change ΔT (K)",
    "expansion_per_k": "Expansion α (1/K)",
    "substrate_expansion_per_k": "Substrate α (1/K)",
    "mismatch_strain": "Mismatch strain",
    "free_end_anchor": "Anchor or hook",
    "tensile_strength_mpa": "Tensile strength (MPa)",
    "characteristic_tensile_strength_mpa": "Characteristic strength (MPa)",
    "yield_mpa": "Yield stress (MPa)",
    "hardening_modulus_mpa": "Hardening modulus (MPa)",
    "yielded_bond_factor": "Share of bond left after yield",
    "modulus_cov": "Uncertainty of E (CoV)",
    "thickness_cov": "Uncertainty of t or A (CoV)",
    "bond_length_cov": "Uncertainty of L (CoV)",
    "free_length_sd_mm": "Uncertainty of stretch (mm)",
    "substrate": "Substrate",
    "substrate_compressive_mpa": "Substrate, compressive (MPa)",
    "substrate_tensile_mpa": "Substrate, tensile (MPa)",
    "substrate_width_mm": "Substrate width (mm)",
    "unit_length_mm": "Masonry unit (mm)",
    "mortar_joint_mm": "Mortar joint (mm)",
    "groove_depth_mm": "Groove depth (mm)",
    "groove_width_mm": "Groove width (mm)",
    "cover_mm": "Least cover (mm)",
    "median_cover_mm": "Median cover (mm)",
    "rib_spacing_mm": "Clear rib spacing (mm)",
    "stirrup_leg_area_mm2": "Stirrup leg (mm²)",
    "stirrup_spacing_mm": "Stirrup spacing (mm)",
    "stirrup_legs": "Stirrup legs",
    "stirrup_yield_mpa": "Stirrup yield (MPa)",
    "bars_enclosed": "Bars enclosed",
    "load_column": "Load column",
    "load_unit": "Load unit",
    "slip_column": "Slip column",
    "slip_unit": "Slip unit",
    "further_gauge": "Average with a gauge",
    "free_end_column": "Free-end slip column",
    "free_end": "Add a free-end file",
    "load_as": "The load is",
    "slip_at": "The slip is at",
    "strain_columns": "Strain columns",
    "strain_positions": "Gauge positions (mm)",
    "strain_unit": "Strain unit",
    "decimal": "Decimal mark",
    "sheet": "Sheet",
    "block": "Test in the file",
    "block_all": "Add each as a test",
    "range": "The part to fit",
    "exclude": "Leave out",
    "series": "Series",
    "law": "Law family",
    "model": "Model",
    "ended": "The record ends",
    "strains": "Strain gauges",
    "unevenness": "Unevenness (CoV)",
    "fit_compliance": "Fit the machine's compliance",
    "exact_specimen": "The specimen is exactly as stated",
    "no_clean": "Keep offsets, spikes and loops",
    "no_refine": "Skip the refinement",
    "normal_stiffness_mpa_per_mm": "Normal stiffness (MPa/mm)",
    "normal_strength_mpa": "Normal strength (MPa)",
    "normal_energy_n_per_mm": "Energy in opening (N/mm)",
    "element_length_mm": "Springs' spacing (mm)",
    "load_n": "Load to anchor",
    "points": "Points, at most",
    "first_tag": "First number in your model",
    "reference": "Reference series",
    "against": "Trend against",
    "at": "Predict and export at",
    "specimens": "Specimens in a series",
    "elastic_slip_mm": "Elastic slip (mm)",
    "elastic_load_n": "Elastic load (N)",
    "peak_slip_mm": "Slip at the peak (mm)",
    "bond_stress_mpa": "Mean bond stress (MPa)",
}
# What a table's column may stand for, where that is no control's label.
_COLUMN_LABELS = {
    "name": "Name",
    "file": "File of the curve",
    "free_end_file": "File of the free end",
    "load_n": "Peak load",
    "load_cov": "Scatter of the peak (CoV)",
    "elastic_slip_cov": "Scatter of the elastic slip (CoV)",
    "elastic_load_cov": "Scatter of the elastic load (CoV)",
    "peak_slip_cov": "Scatter of the slip at the peak (CoV)",
    "failure_mode": "Failure mode",
    "plies": "Plies, which multiply t or A",
    "range_from_mm": "Fit from",
    "range_to_mm": "Fit to",
}
_KINDS: tuple[Kind, ...] = ("campaign", "peaks", "specimens")
_OTHER_UNITS = {
    units.FORCE: ("kN", "kgf", "lbf", "kip"),
    units.LENGTH: ("cm", "m", "µm", "in"),
    units.STRESS: ("GPa", "psi", "ksi"),
    TEMPERATURE: ("°C", "°F"),
    EXPANSION: ("1e-6/K", "1e-6/°F"),
}
TEMPLATES = {
    "peaks": "name,series,bond_length_mm,modulus_mpa,thickness_mm,width_mm,load_kn,failure_mode\n"
    "example 1,A,50,250000,0.165,100,9.5,debonding\nexample 2,A,200,250000,0.165,100,17.6,debonding\n",
    "campaign": "file,series,bond_length_mm,modulus_mpa,thickness_mm,width_mm\n"
    "example_1.csv,A,50,250000,0.165,100\nexample_2.csv,A,200,250000,0.165,100\n",
}
# Name, symbol, subscript, and which unit.
_QUANTITIES = {
    "tau_m": ("Strength", "τ", "m", "stress"),
    "tau_r": ("Residual stress", "τ", "r", "stress"),
    "s_e": ("Elastic slip", "s", "e", "mm"),
    "s_p": ("End of plateau", "s", "p", "mm"),
    "s_s": ("End of softening", "s", "s", "mm"),
    "s_m": ("Slip at strength", "s", "m", "mm"),
    "s_1": ("Slip at strength", "s", "1", "mm"),
    "s_2": ("End of plateau", "s", "2", "mm"),
    "s_3": ("End of softening", "s", "3", "mm"),
    "alpha": ("Exponent", "α", "", ""),
    "peak_stress_mpa": ("Peak stress", "τ", "max", "stress"),
    "fracture_energy_n_per_mm": ("Fracture energy", "G", "f", "energy"),
    "effective_length_mm": ("Effective length", "L", "eff", "mm"),
    "machine_compliance_mm_per_kn": ("Machine compliance", "", "", "mm/kN"),
    "anchor_capacity_n": ("Anchor's capacity", "F", "max", "N"),
    "peak_ratio": ("Peak, measured over law", "", "", ""),
    "s_r": ("Slip scale", "s", "r", "mm"),
    "n": ("Steepness of softening", "n", "", ""),
    "a": ("Rate of softening", "a", "", ""),
    "p": ("Slope of softening", "p", "", ""),
    "beta": ("Exponent", "β", "", ""),
}

# A pattern in the library's messages, which speak of the command line, and what the page says in its place.
PHRASES = {
    "Several slip columns, as in 3,4, are averaged": f"To average several, use “{_LABELS['further_gauge']}”",
    r" \(in a campaign: [^)]*\)": "",
    r" with inspect\b": " under “Columns”",
    "use fit-points": "use the command bondfit fit-points",
    "or fit each with --block all": f"or press “{_LABELS['block_all']}”",
    "Leave out (?=--(no-|fit-|exact-))": "Untick ",
    "Put '[^']*per ply' or 'total [^']*' in its heading": "If it is one ply's, choose “Plies” for the count",
    "Add its unit in brackets": "Choose it below, with its unit",
    "Add one, with the units in brackets": "Say below what each column stands for",
    "Standing: second-hand": "Its formula is as other authors quote it",
    "Standing: its": "Its",
    "Give the law that you expect with --law": "Choose a fitted “Expected law”",
}


def _same(values: Iterable[str]) -> dict[str, str]:
    return {value: value for value in values}


_CHOICES = {
    "law": {"auto": "Best of all"} | {name: in_prose(name) for name in FAMILIES},
    "ended": {"failure": "in failure", "stopped": "by a stop", "rupture": "in rupture"},
    "strains": {"check": "check the fit", "fit": "join the fit"},
    "load_as": {
        "force": "Force",
        "bond-stress": "Mean bond stress",
        "bond-flow": "Mean bond flow",
        "axial-stress": "Axial stress",
        "strain": "Strain",
    },
    "slip_at": {"loaded-end": "The loaded end", "free-end": "The free end"},
    "decimal": {"point": "Point", "comma": "Comma"},
    "load_unit": _same(units.usual_units(units.FORCE).split(", ")),
    "slip_unit": {unit.replace("µ", "u"): unit for unit in units.usual_units(units.LENGTH).split(", ")},
    "strain_unit": _same(units.usual_units(units.STRAIN).split(", ")),
    "substrate": _same(SUBSTRATES),
    "substrate_loading": _same(LOADINGS),
    "pulls_out": {"false": "No", "true": "Yes"},
    "free_end_anchor": {"false": "No", "true": "Yes"},
}


def description_script() -> str:
    usual = priors.MODULUS_COV, priors.THICKNESS_COV, priors.LENGTH_COV, ORDINARY.bare_mm
    described = {
        "LABELS": _LABELS,
        "QUANTITIES": _QUANTITIES,
        "PHRASES": list(PHRASES.items()),
        "CHOICES": {key: list(choices.items()) for key, choices in _CHOICES.items()},
        "PARAMETERS": {name: list(family.roles) for name, family in FAMILIES.items()},
        "DEFAULTS": {
            field.name: field.default
            for field in dataclasses.fields(Specimen)
            if isinstance(field.default, int | float)
        },
        "USUAL": dict(zip(UNCERTAINTIES, usual, strict=True)),
        "RANGES": _ranges(),
        "COLUMN_KEYS": {kind: column_keys(kind) for kind in _KINDS},
        "TEMPLATES": TEMPLATES,
        "PROJECT": {
            "version": project.FORMAT_VERSION,
            "bytes": project.MOST_PROJECT_BYTES,
            "tests": project.MOST_TESTS,
        },
        "RESULTS_VERSION": records.FORMAT_VERSION,
    }
    return "".join(f"export const {name} = {json.dumps(value)};\n" for name, value in described.items())


def column_keys(kind: Kind) -> dict[str, dict[str, Any]]:
    """For each key that a column may be given: its label, its name without a unit, and the units on offer."""
    labels, found = _LABELS | _COLUMN_LABELS, {}
    for key in (key for key in KEYS[kind] if key in labels):
        own = unit_for(key)
        offered = [own.name, *_OTHER_UNITS.get(own.kind, ())] if own else []
        label = re.sub(r" \([^()]*\)$", "", labels[key]) if own else labels[key]
        found[key] = {"label": label, "stem": stem_of(key), "units": offered}
    return found


def _ranges() -> dict[str, dict[str, Any]]:
    """The JSON schema of each number that a view may send."""
    found = {}
    for request in (requests.PredictRequest, requests.ExportRequest, requests.PlanRequest):
        for key, schema in request.model_json_schema()["properties"].items():
            if (own := schema.get("anyOf", [schema])[0]).get("type") in ("number", "integer"):
                found[key] = own
    return found
