"""A strength model: a formula, the specimens that it is for, and its range of validity."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from bondfit.datasets.strength_tests import read_tests
from bondfit.solver.specimen import Specimen
from bondfit.strength.inputs import INPUTS, missing_keys, values_for
from bondfit.support.errors import BondfitError

Answer = TypeVar("Answer")
_STEEL_MPA = (170_000, 230_000)


@dataclass(frozen=True)
class Capacity:
    """Of one joint. Only the load is always given."""

    load_n: float
    interval_n: tuple[float, float] | None = None
    """90 %, for one more test."""
    design_load_n: float | None = None
    failure_mode: str | None = None
    bond_strength_mpa: float | None = None
    toughness_n: float | None = None
    """Fracture energy times the perimeter that fails, which models define differently."""
    effective_length_mm: float | None = None


@dataclass(frozen=True, eq=False)
class System:
    """A kind of joint. Its models are valid over the range of its published table, or a stated one."""

    name: str
    joint: str
    substrate: str
    has_shape: Callable[[Specimen], bool]
    symbols: tuple[str, ...]
    """Those that vary in its tests."""
    stated_ranges: Mapping[str, tuple[float, float]] | None = None

    def holds(self, specimen: Specimen) -> bool:
        return self.has_shape(specimen) and specimen.substrate in (self.substrate, None)

    @functools.cached_property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        if self.stated_ranges is not None:
            return self.stated_ranges
        specimens = [test.specimen for test in read_tests(self.name)]
        columns = {
            symbol: [INPUTS[symbol].value(one) for one in specimens if not missing_keys(one, (symbol,))]
            for symbol in self.symbols
        }
        return {symbol: (min(values), max(values)) for symbol, values in columns.items()}


def _in_groove(specimen: Specimen) -> bool:
    return bool(specimen.groove_depth_mm or specimen.groove_width_mm or specimen.area_mm2)


GLUED = System(
    "ebr-masonry",
    "a glued strip",
    "masonry",
    lambda one: bool(one.thickness_mm) and not _in_groove(one),
    ("f_t", "k", "b", "length", "r"),
)
GLUED_CONCRETE = System("ebr-concrete", GLUED.joint, "concrete", GLUED.has_shape, ("f_c", "k", "b", "length", "r"), {})
NSM_MASONRY = System(
    "nsm-masonry", "a strip in a groove", "masonry", _in_groove, ("ea", "depth", "width", "length", "f_t")
)
NSM_CONCRETE = System(
    "nsm-concrete",
    "a strip in a groove",
    "concrete",
    _in_groove,
    ("area", "p", "ea", "length", "f_u", "f_c", "depth", "width"),
)
REBAR = System(
    "rebar",
    "a cast-in bar",
    "concrete",
    lambda one: bool(one.diameter_mm) and not _in_groove(one) and not one.pulls_out,
    ("f_c", "c", "d", "a"),
    {"f_c": (5, 150), "c": (15, 96), "d": (6, 32), "a": (0, 3.6)},  # the pull-out tests of Jeong et al. 2022
)
SYSTEMS = (GLUED, GLUED_CONCRETE, NSM_MASONRY, NSM_CONCRETE, REBAR)


@dataclass(frozen=True, eq=False)
class Model(Generic[Answer]):
    name: str
    system: System
    formula: Callable[..., Answer]
    """Its arguments are symbols of INPUTS."""
    source: str
    caution: str | None = None
    fitted_on_table: bool = False
    """Whether its constants were fitted on some of its system's table, so that its score there is in-sample."""
    ranges: Mapping[str, tuple[float, float]] | None = None
    also: System | None = None
    """The same joint in the other substrate."""
    made_for: str | None = None
    """The substrate that its authors meant, where a later paper applies it to the other."""
    check: Callable[[Specimen], str | None] | None = None
    """A warning that depends on the specimen."""

    @property
    def systems(self) -> tuple[System, ...]:
        return (self.system, self.also) if self.also else (self.system,)

    def system_of(self, specimen: Specimen) -> System | None:
        return next((system for system in self.systems if system.holds(specimen)), None)

    @functools.cached_property
    def symbols(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.formula).parameters)

    def missing(self, specimen: Specimen) -> list[str]:
        return ["substrate"] * (specimen.substrate is None) + missing_keys(specimen, self.symbols)

    def __call__(self, specimen: Specimen) -> Answer:
        if missing := missing_keys(specimen, self.symbols):
            raise BondfitError(f"{self.name} needs {', '.join(missing)}. Add them to the specimen.")
        meaningless = BondfitError(f"{self.name} gives no positive, finite value for this specimen. Check its units.")
        try:
            answer = self.formula(**values_for(specimen, self.symbols))
        except BondfitError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise meaningless from error
        if isinstance(answer, Capacity) and not (isinstance(answer.load_n, float) and 0 < answer.load_n < math.inf):
            raise meaningless
        return answer

    def warnings(self, specimen: Specimen) -> list[str]:
        warnings = [self.caution] if self.caution else []
        if self.made_for and specimen.substrate not in (self.made_for, None):
            warnings.append(f"Made for {self.made_for}, not {specimen.substrate}.")
        if self.system is REBAR and not _STEEL_MPA[0] < specimen.modulus_mpa < _STEEL_MPA[1]:
            warnings.append("Made for ribbed steel bars. With this modulus the bar is not steel, but FRP or the like.")
        if ends := specimen.special_ends:
            warnings.append(f"Made for the usual set-up. It does not allow for {' or '.join(ends)}.")
        if self.check and (warning := self.check(specimen)):
            warnings.append(warning)
        for symbol, (low, high) in (self.ranges or (self.system_of(specimen) or self.system).ranges).items():
            if (
                not missing_keys(specimen, (symbol,))
                and not 0.999 * low <= (value := INPUTS[symbol].value(specimen)) <= 1.001 * high
            ):
                warnings.append(
                    f"{INPUTS[symbol].meaning} is {value:.6g}, outside the tested range of {low:.6g} to {high:.6g}."
                )
        return warnings
