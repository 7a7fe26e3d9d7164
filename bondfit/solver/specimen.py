"""The specimen: reinforcement, joint and test set-up."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bondfit.solver.checks import finite_number, non_negative_number, positive_number
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError, unknown_name

FORMAT_VERSION = 1
ENERGY_UNITS = {"MPa": "N/mm", "N/mm": "N"}  # by the unit of the bond stress

SUBSTRATES = ("masonry", "concrete", "steel", "timber")
PUSH_PULL, PULL_PULL = LOADINGS = "push-pull", "pull-pull"
HEAT_KEYS = ("temperature_change_k", "expansion_per_k", "substrate_expansion_per_k")
_SECTIONS = (("thickness_mm", "width_mm"), ("diameter_mm",), ("area_mm2", "perimeter_mm"))
_PAIRS = (("stirrup_leg_area_mm2", "stirrup_spacing_mm"), ("unit_length_mm", "mortar_joint_mm"))
_ANGLES = ("friction_angle_deg", "residual_friction_angle_deg")
_COVS = ("modulus_cov", "thickness_cov", "bond_length_cov")
UNCERTAINTIES = (*_COVS, "free_length_sd_mm")
_MAY_BE_ZERO = (*_ANGLES, *UNCERTAINTIES, "free_length_mm", "machine_compliance_mm_per_kn", "hardening_modulus_mpa")
# Friction on an extrados multiplies the load by up to exp(L tan(phi) / R), which must stay finite.
_LARGEST_WRAP = 200.0
_LARGEST_EXPANSION, _LARGEST_MISMATCH = 5e-4, 0.03  # per K, which is beyond any polymer; and as a strain
_LEAST_HARDENING = 1e-4  # of the modulus
LEAST_YIELDED_BOND = 0.01
# What belongs to the test and not to the joint, with the values that leave one joint alone.
OF_THE_SETUP: dict[str, Any] = {"laps": 1, "sides": 1, "free_length_mm": 0.0, "machine_compliance_mm_per_kn": 0.0}


@dataclass(frozen=True, kw_only=True)
class Specimen:
    """A bond test specimen in N, mm and MPa. The fields are the keys of a specimen file."""

    modulus_mpa: float
    bond_length_mm: float
    thickness_mm: float | None = None
    width_mm: float | None = None
    diameter_mm: float | None = None
    area_mm2: float | None = None
    perimeter_mm: float | None = None
    radius_mm: float | None = None
    friction_angle_deg: float = 35.0
    residual_friction_angle_deg: float = 35.0
    pulls_out: bool = False
    substrate_stiffness_n: float | None = None
    free_length_mm: float = 0.0
    machine_compliance_mm_per_kn: float = 0.0
    laps: int = 1
    sides: int = 1
    tensile_strength_mpa: float | None = None
    modulus_cov: float | None = None
    thickness_cov: float | None = None
    substrate: str | None = None
    substrate_tensile_mpa: float | None = None
    substrate_compressive_mpa: float | None = None
    substrate_width_mm: float | None = None
    groove_depth_mm: float | None = None
    groove_width_mm: float | None = None
    characteristic_tensile_strength_mpa: float | None = None
    cover_mm: float | None = None
    median_cover_mm: float | None = None
    rib_spacing_mm: float | None = None
    stirrup_leg_area_mm2: float | None = None
    stirrup_spacing_mm: float | None = None
    stirrup_legs: int | None = None
    stirrup_yield_mpa: float | None = None
    bars_enclosed: int | None = None
    unit_length_mm: float | None = None
    mortar_joint_mm: float | None = None
    yield_mpa: float | None = None
    hardening_modulus_mpa: float | None = None
    bond_length_cov: float | None = None
    free_length_sd_mm: float | None = None
    yielded_bond_factor: float | None = None
    substrate_loading: str | None = None
    temperature_change_k: float | None = None
    expansion_per_k: float | None = None
    substrate_expansion_per_k: float | None = None
    mismatch_strain: float | None = None
    free_end_anchor: bool | None = None

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, checked_value(field.name, value))
        given = [keys for keys in _SECTIONS if any(getattr(self, key) is not None for key in keys)]
        if len(given) != 1 or any(getattr(self, key) is None for key in given[0]):
            found = [key for keys in given for key in keys if getattr(self, key) is not None]
            raise BondfitError(
                "Describe the section in exactly one way: thickness_mm with width_mm (a glued strip), "
                f"diameter_mm (a bar or fibre), or area_mm2 with perimeter_mm. Found: {', '.join(found) or 'none'}."
            )
        for first, second in _PAIRS:
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise BondfitError(f"Give {first} and {second} together, or neither.")
        self._check_steel()
        self._check_ends()
        steepest = math.tan(math.radians(max(self.friction_angle_deg, self.residual_friction_angle_deg)))
        if self.bond_length_mm * steepest * self.curvature > _LARGEST_WRAP:
            raise BondfitError(
                f"A bond length of {self.bond_length_mm:g} mm on a radius of {self.radius_mm:g} mm would lock by "
                "friction. Check that radius_mm is in mm, and the friction angles."
            )

    def _check_steel(self) -> None:
        for key in ("hardening_modulus_mpa", "yielded_bond_factor"):
            if getattr(self, key) is not None and not self.yield_mpa:
                raise BondfitError(f"{key} acts beyond the yield stress. Give yield_mpa too.")
        if (self.hardening_modulus_mpa or 0.0) >= self.modulus_mpa:
            raise BondfitError(
                f"hardening_modulus_mpa ({self.hardening_modulus_mpa:g}) must be below modulus_mpa "
                f"({self.modulus_mpa:g}). It is the slope after yield, about 1 % of the modulus for steel."
            )
        if 0 < (self.hardening_modulus_mpa or 0.0) < _LEAST_HARDENING * self.modulus_mpa:
            raise BondfitError(
                f"hardening_modulus_mpa ({self.hardening_modulus_mpa:g}) is too small beside modulus_mpa. Give it in "
                "MPa, not in GPa or as a ratio; or leave it out for no hardening."
            )
        if (self.yield_mpa or 0.0) > (self.tensile_strength_mpa or math.inf):
            raise BondfitError(
                f"yield_mpa ({self.yield_mpa:g}) must not exceed tensile_strength_mpa "
                f"({self.tensile_strength_mpa:g}). Check both."
            )

    def _check_ends(self) -> None:
        if self.substrate_loading == PULL_PULL and not self.substrate_stiffness_n:
            raise BondfitError(
                "A pull-pull joint stretches its substrate. Give substrate_stiffness_n: the modulus times the area of "
                "one joint's share of the substrate, in N."
            )
        given = [key for key in HEAT_KEYS if getattr(self, key) is not None]
        # A table may give both coefficients in every row, and a temperature only where there was one.
        if (missing := [key for key in HEAT_KEYS if key not in given]) and given and given != list(HEAT_KEYS[1:]):
            raise BondfitError(
                f"Heat needs {', '.join(HEAT_KEYS)} together, and the specimen lacks {' and '.join(missing)}. Add "
                "that, or give mismatch_strain in their place."
            )
        if self.temperature_change_k and self.mismatch_strain:
            raise BondfitError("Give temperature_change_k or mismatch_strain, not both. For both causes, add them up.")
        if abs(self.mismatch) > _LARGEST_MISMATCH:
            raise BondfitError(
                f"A mismatch strain of {self.mismatch:g} is beyond any reinforcement. Write strains as plain numbers, "
                "such as 5e-4 for 500 microstrain."
            )
        unsupported = {
            "a curved substrate (radius_mm)": self.radius_mm,
            "steel beyond its yield (hardening_modulus_mpa)": self.hardening_modulus_mpa,
            "a fibre that pulls out (pulls_out)": self.pulls_out and (self.substrate_share or self.mismatch),
        }
        for name in (name for name, applies in unsupported.items() if applies and self.special_ends):
            raise BondfitError(
                f"bondfit cannot solve {' with '.join(self.special_ends)} together with {name}. Leave out one of them."
            )

    @classmethod
    def strip(
        cls, *, modulus_mpa: float, thickness_mm: float, width_mm: float, bond_length_mm: float, **others: Any
    ) -> "Specimen":
        """A strip glued on one face."""
        return cls(
            modulus_mpa=modulus_mpa,
            thickness_mm=thickness_mm,
            width_mm=width_mm,
            bond_length_mm=bond_length_mm,
            **others,
        )

    @classmethod
    def bar(cls, *, modulus_mpa: float, diameter_mm: float, bond_length_mm: float, **others: Any) -> "Specimen":
        """A round bar, or with pulls_out=True a fibre."""
        return cls(modulus_mpa=modulus_mpa, diameter_mm=diameter_mm, bond_length_mm=bond_length_mm, **others)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Specimen":
        values = {key: value for key, value in document.items() if value is not None}
        if (version := values.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
            raise BondfitError(f"This specimen has format version {version}. Upgrade bondfit to read it.")
        for key in values:
            if key not in SPECIMEN_KEYS:
                raise unknown_name("specimen key", key, SPECIMEN_KEYS)
        if missing := [key for key in ("modulus_mpa", "bond_length_mm") if key not in values]:
            raise BondfitError(f"The specimen lacks {' and '.join(missing)}. Add the missing value.")
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in SPECIMEN_KEYS if getattr(self, key) is not None}

    def one_joint(self) -> "Specimen":
        """Without the laps, sides and stretch of the set-up."""
        return dataclasses.replace(self, **OF_THE_SETUP)

    def flat_joint(self) -> "Specimen":
        """One joint, flat and of constant length."""
        return dataclasses.replace(self.one_joint(), radius_mm=None, pulls_out=False)

    @property
    def area(self) -> float:
        """Cross-section of one reinforcement, mm^2."""
        if self.diameter_mm:
            return math.pi * self.diameter_mm**2 / 4
        return self.area_mm2 or (self.thickness_mm or 0.0) * (self.width_mm or 0.0)

    @property
    def perimeter(self) -> float:
        """Bonded perimeter, mm."""
        return self.perimeter_mm or self.width_mm or math.pi * (self.diameter_mm or 0.0)

    @property
    def stiffness(self) -> float:
        """Axial stiffness EA that resists slip, with the substrate's in series, N."""
        return 1 / (1 / (self.modulus_mpa * self.area) + 1 / (self.substrate_stiffness_n or math.inf))

    @property
    def substrate_share(self) -> float:
        """Of the compliance 1 / EA + 1 / EAs, where the substrate carries the load past the free end; else zero."""
        return self.stiffness / (self.substrate_stiffness_n or math.inf) * (self.substrate_loading == PULL_PULL)

    @property
    def mismatch(self) -> float:
        """The reinforcement's free strain less the substrate's."""
        apart = (self.expansion_per_k or 0.0) - (self.substrate_expansion_per_k or 0.0)
        return self.mismatch_strain or apart * (self.temperature_change_k or 0.0)

    @property
    def special_ends(self) -> list[str]:
        """In words, whatever strains the joint at its free end. The usual joint has none."""
        causes = {
            "pull-pull loading": self.substrate_share,
            "a mismatch strain": self.mismatch,
            "an anchor": self.free_end_anchor,
        }
        return [name for name, applies in causes.items() if applies]

    def first_to_debond(self, joint_peak_n: float) -> str | None:
        """Of a pull-pull joint, the end whose slip is the steeper at the peak load: "loaded-end" or "free-end"."""
        if not self.substrate_share:
            return None
        # The slopes are e + (1 - r) v at the loaded end, and e - r v at the free end unless an anchor holds that.
        excess = (2 * self.substrate_share - 1) * joint_peak_n / self.stiffness - 2 * self.mismatch
        return "free-end" if excess > 0 and not self.free_end_anchor else "loaded-end"

    @property
    def curvature(self) -> float:
        """1 / R, positive on an extrados, 1/mm."""
        return 1 / self.radius_mm if self.radius_mm else 0.0

    @property
    def compliance(self) -> float:
        """Displacement outside the joint per unit of one joint's load, mm/N."""
        return (
            self.free_length_mm / (self.modulus_mpa * self.area) + self.laps * self.machine_compliance_mm_per_kn / 1e3
        )

    @property
    def bare_mm_per_compliance(self) -> float:
        """The length of bare reinforcement that stretches as a machine of 1 mm/kN does."""
        return self.laps * self.modulus_mpa * self.area / 1e3

    @property
    def stretch_mm(self) -> float:
        """The free length and the machine's compliance together, as a length of bare reinforcement."""
        return 1e3 * self.compliance / self.laps * self.bare_mm_per_compliance

    def stretched(self, mm_per_kn: float) -> "Specimen":
        """With this much more compliance. What the machine cannot give up comes off the free length."""
        machine = self.machine_compliance_mm_per_kn + mm_per_kn
        free = self.free_length_mm + min(machine, 0.0) * self.bare_mm_per_compliance
        return dataclasses.replace(self, machine_compliance_mm_per_kn=max(machine, 0.0), free_length_mm=max(free, 0.0))

    @property
    def yield_load(self) -> float | None:
        """Of one reinforcement, N."""
        return self.yield_mpa and self.yield_mpa * self.area

    @property
    def rupture_load(self) -> float | None:
        """Of one reinforcement, N."""
        return self.tensile_strength_mpa and self.tensile_strength_mpa * self.area

    @property
    def plastic_compliance(self) -> float:
        """Plastic strain per N beyond the yield load; zero where no hardening modulus is given."""
        hardening = self.hardening_modulus_mpa
        return (1 / hardening - 1 / self.modulus_mpa) / self.area if hardening else 0.0

    def plastic_strain(self, load_n: Array) -> Array:
        """Of one reinforcement that is loaded for the first time."""
        return self.plastic_compliance * np.maximum(load_n - (self.yield_load or 0.0), 0.0)

    def load_at(self, strain: Array) -> Array:
        """Of one reinforcement that is stretched for the first time, N."""
        elastic = self.modulus_mpa * self.area * strain
        excess = np.maximum(elastic - (self.yield_load or math.inf), 0.0)
        return np.asarray(elastic - excess * (1 - (self.hardening_modulus_mpa or 0.0) / self.modulus_mpa))

    @property
    def stress_unit(self) -> str:
        """With a perimeter of 1, as for a yarn, the bond stress is a force per length."""
        return "N/mm" if self.perimeter_mm == 1 else "MPa"


SPECIMEN_KEYS = tuple(field.name for field in dataclasses.fields(Specimen))


def checked_value(key: str, value: object) -> object:
    if key in ("pulls_out", "free_end_anchor"):
        if not isinstance(value, bool | np.bool_):
            raise BondfitError(f"{key} must be true or false, not {value!r}.")
        # Absent and false are the same specimen.
        return bool(value) if key == "pulls_out" else bool(value) or None
    if choices := {"substrate": SUBSTRATES, "substrate_loading": LOADINGS}.get(key):
        if value not in choices:
            raise unknown_name(key, str(value), choices)
        return value
    if key in (*HEAT_KEYS, "mismatch_strain"):
        if abs(number := finite_number(key, value)) > _LARGEST_EXPANSION and key in HEAT_KEYS[1:]:
            raise BondfitError(f"{key} is a strain per kelvin, such as 1.2e-5 for steel, not {number:g}.")
        return number
    if key == "radius_mm":
        if abs(radius := finite_number(key, value)) < 1e-6:
            raise BondfitError("radius_mm cannot be zero. Leave it out for a flat substrate.")
        return radius
    number = (non_negative_number if key in _MAY_BE_ZERO else positive_number)(key, value)
    if key in _ANGLES and number >= 90:
        raise BondfitError(f"{key} must be below 90 degrees, not {number:g}.")
    if key in _COVS and number > 0.5:
        raise BondfitError(f"{key} is a fraction up to 0.5, not {number:g}. Write 0.05 for 5 %.")
    if key == "yielded_bond_factor" and not LEAST_YIELDED_BOND <= number <= 1:
        raise BondfitError(
            f"{key} is the share of the bond that is left where the steel has yielded, from {LEAST_YIELDED_BOND:g} "
            f"to 1, not {number:g}. Write 0.5 for half."
        )
    if key in ("laps", "sides", "stirrup_legs", "bars_enclosed"):
        if not number.is_integer():
            raise BondfitError(f"{key} must be a whole number, not {number:g}.")
        return int(number)
    return number
