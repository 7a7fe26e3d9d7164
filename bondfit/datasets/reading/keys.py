"""The kinds of table that have a specimen in each row, and the keys that their columns may stand for."""

from typing import Literal

from bondfit.datasets.cleaning import ENDINGS
from bondfit.datasets.reading.options import READ_KEYS
from bondfit.datasets.strain_gauges import STRAIN_USES
from bondfit.solver.families import FAMILIES, PARAMETRIC
from bondfit.solver.specimen import HEAT_KEYS, SPECIMEN_KEYS

Kind = Literal["campaign", "peaks", "strengths", "specimens"]
"""Rows name a curve file; give a peak load, to fit a law or to score a model; or only describe specimens."""

LOAD, STRESS, PLIES = "load_n", "bond_stress_mpa", "plies"
OWN = "own"  # chosen for a column that stands for no key
SECTIONS = (("thickness_mm", "width_mm"), ("diameter_mm",), ("area_mm2", "perimeter_mm"))
REQUIRED = ("modulus_mpa", "bond_length_mm")
GEOMETRY = (*REQUIRED, *(key for section in SECTIONS for key in section))
LOADING, MISMATCH, ANCHOR = "substrate_loading", "mismatch_strain", "free_end_anchor"
END_KEYS = (LOADING, *HEAT_KEYS, MISMATCH, ANCHOR)  # of the set-up at the joint's ends

KEY_POINTS = ("elastic_slip_mm", "elastic_load_n", "peak_slip_mm", LOAD)
SCATTER_KEYS = {key: f"{key.rpartition('_')[0]}_cov" for key in KEY_POINTS}

RANGE_KEYS = ("range_from_mm", "range_to_mm")
LAW_KEYS = tuple(dict.fromkeys(key for name in PARAMETRIC for key in FAMILIES[name].roles))
CHOICES = {"ended": ENDINGS, "strains": STRAIN_USES}
_CAMPAIGN_TEXTS = ("file", "free_end_file", "series", *CHOICES, *READ_KEYS)
TEXT_KEYS = (*_CAMPAIGN_TEXTS, "name", "group", "failure_mode", "substrate", "pulls_out", LOADING, ANCHOR)

_STRENGTH_KEYS = (LOAD, STRESS, "group", "failure_mode", *SPECIMEN_KEYS, PLIES)
KEYS: dict[Kind, tuple[str, ...]] = {
    "campaign": (*_CAMPAIGN_TEXTS, "format_version", *SPECIMEN_KEYS, PLIES, *RANGE_KEYS, *LAW_KEYS),
    "peaks": ("name", "series", *_STRENGTH_KEYS, *KEY_POINTS[:-1], *SCATTER_KEYS.values()),
    "strengths": _STRENGTH_KEYS,
    "specimens": ("name", "series", *SPECIMEN_KEYS, PLIES),
}


def lacking_keys(given: set[str], kind: Kind) -> list[str]:
    """What a test of this kind needs besides. The section is the one that was begun, or else a strip's."""
    sections = sorted(SECTIONS, key=lambda keys: (not given.issuperset(keys), given.isdisjoint(keys)))
    needed = ["file"] if kind == "campaign" else []
    needed += [*REQUIRED, *sections[0]]
    if kind in ("peaks", "strengths") and STRESS not in given:
        needed.append(LOAD)
    return [key for key in needed if key not in given]
