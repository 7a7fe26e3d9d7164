"""The registry of law families. A new family is one file and one entry here."""

from bondfit.solver.families.base import UNITS, Family, Role
from bondfit.solver.families.exponential import EXPONENTIAL, EXPONENTIAL_FRICTION
from bondfit.solver.families.fib import FIB
from bondfit.solver.families.multilinear import MULTILINEAR
from bondfit.solver.families.published import CMR, LU, MBPE, POPOVICS
from bondfit.solver.families.quadrilinear import BILINEAR, QUADRILINEAR, TRILINEAR
from bondfit.support.errors import unknown_name

__all__ = ["FAMILIES", "PARAMETER_NAMES", "PARAMETRIC", "UNITS", "Family", "Role", "family_named", "in_prose"]

FAMILIES = {
    family.name: family
    for family in (
        BILINEAR,
        TRILINEAR,
        QUADRILINEAR,
        EXPONENTIAL,
        FIB,
        EXPONENTIAL_FRICTION,
        POPOVICS,
        LU,
        MBPE,
        CMR,
        MULTILINEAR,
    )
}
PARAMETRIC = [name for name, family in FAMILIES.items() if family.sample]
"""Those that can be generated and trained for alone."""
PARAMETER_NAMES = tuple({name: None for family in FAMILIES.values() for name in family.roles})


def family_named(name: str) -> Family:
    if not isinstance(name, str) or name not in FAMILIES:
        raise unknown_name("law family", name, FAMILIES)
    return FAMILIES[name]


def in_prose(name: str) -> str:
    return "free-form" if name == MULTILINEAR.name else name
