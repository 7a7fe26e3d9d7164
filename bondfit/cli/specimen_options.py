"""A specimen from a file, from flags, or from a file with flags over it."""

import argparse
from typing import TYPE_CHECKING, Any

from bondfit.cli.common import WrongCall, as_wrong_call, number
from bondfit.datasets.reading.definitions import specimen_from, specimen_values, typed_values
from bondfit.datasets.reading.key_units import stem_of
from bondfit.solver.specimen import LOADINGS, SPECIMEN_KEYS
from bondfit.support.errors import about

if TYPE_CHECKING:
    from bondfit.solver.specimen import Specimen

_LISTED = {
    "modulus_mpa": "Young's modulus of the reinforcement",
    "bond_length_mm": "the bonded length",
    "thickness_mm": "of a glued strip",
    "width_mm": "of a glued strip",
    "diameter_mm": "of a bar or fibre",
    "yield_mpa": "the yield stress of a steel bar",
    "hardening_modulus_mpa": "its slope after yield",
    "tensile_strength_mpa": "at which the reinforcement breaks",
    "radius_mm": "of a curved substrate: positive extrados, negative intrados",
    "laps": "joints that share the load: 2 in a double-lap test",
    "sides": "joints whose slips add up in the measurement: 2 across a crack",
    "substrate_stiffness_n": "modulus times area of one joint's share of the substrate",
    "substrate_loading": "push-pull (default), or pull-pull as in a double-strap joint",
    "temperature_change_k": "since bonding; give both coefficients of expansion too",
    "expansion_per_k": "of the reinforcement, as in 3e-7",
    "substrate_expansion_per_k": "of the substrate, as in 1e-5",
    "mismatch_strain": "in place of heat: the reinforcement's free strain less the substrate's",
    "free_end_anchor": "an anchor or a hook holds the free end",
    "modulus_cov": "relative standard uncertainty of the modulus (default: 0.04; 0 is exact)",
    "thickness_cov": "that of the thickness, or of a bar's section (default: 0.03)",
    "bond_length_cov": "that of the bond length (default: 0.015)",
    "free_length_sd_mm": "standard uncertainty of the set-up's stretch, as bare reinforcement (default: 7)",
}


def _loading(text: str) -> object:
    return typed_values({"substrate_loading": text})["substrate_loading"]


_NO_NUMBERS: dict[str, dict[str, Any]] = {
    "pulls_out": {"action": "store_const", "const": True},
    "substrate": {},
    "substrate_loading": {"type": _loading, "choices": LOADINGS},
    "free_end_anchor": {"action": argparse.BooleanOptionalAction},
}
NO_SPECIMEN = "give --specimen, or its values: --modulus, --bond-length, and --thickness with --width or --diameter"


def add_specimen_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "specimen", "Every key of a specimen file is also a flag, as in --free-length-mm 50. Flags overrule the file."
    )
    group.add_argument("--specimen", metavar="S.toml", help="a specimen file")
    add_specimen_flags(group)


def add_specimen_flags(group: "argparse._ArgumentGroup") -> None:
    for key in SPECIMEN_KEYS:
        flags = dict.fromkeys(f"--{name.replace('_', '-')}" for name in (stem_of(key), key))
        kind: dict[str, Any] = {"type": number, "metavar": key.removeprefix(stem_of(key)).strip("_").upper() or "N"}
        group.add_argument(*flags, dest=key, help=_LISTED.get(key, argparse.SUPPRESS), **_NO_NUMBERS.get(key, kind))


def specimen_flags(options: argparse.Namespace) -> dict[str, Any]:
    return {key: value for key in SPECIMEN_KEYS if (value := getattr(options, key)) is not None}


def has_specimen(options: argparse.Namespace) -> bool:
    return bool(options.specimen or specimen_flags(options))


def specimen_of(options: argparse.Namespace, tested: "Specimen | None" = None) -> "Specimen":
    """Without a file, the flags change the `tested` specimen."""
    flags = specimen_flags(options)
    if options.specimen:
        with about(options.specimen + " with the flags" * bool(flags)):
            return specimen_from(specimen_values(options.specimen) | flags)
    if not flags and not tested:
        raise WrongCall(NO_SPECIMEN)
    with as_wrong_call():
        return specimen_from((tested.to_dict() if tested else {}) | flags)
