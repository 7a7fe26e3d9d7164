"""What a user may ask of a fit."""

from dataclasses import dataclass, field, replace
from typing import Any

from bondfit.datasets.cleaning import ENDINGS, Ending, Window
from bondfit.datasets.strain_gauges import CHECK, FIT, STRAIN_USES
from bondfit.inference.joint.own_function import OwnFunction
from bondfit.inference.joint.space import Constraints
from bondfit.inference.posterior.experience import Experience
from bondfit.inference.posterior.models import Model, open_model
from bondfit.solver.checks import non_negative_number
from bondfit.solver.families import FAMILIES, PARAMETER_NAMES, Family
from bondfit.support.errors import BondfitError, unknown_name
from bondfit.support.storage import json_ready

AUTO = "auto"
LAWS = (AUTO, *FAMILIES)


@dataclass(frozen=True)
class FitSettings:
    law: str = AUTO
    constraints: Constraints = field(default_factory=Constraints)
    refine: bool = True
    model: Model = field(default_factory=lambda: open_model(None))
    fit_compliance: bool = False
    window: Window | None = None
    clean: bool = True
    unevenness: float | None = None
    ended: Ending | None = None
    strains: str = CHECK
    exact_specimen: bool = False
    calibrate: bool = True
    """False leaves the solver's own posterior, to compare with."""
    pooled_as: str | None = None
    """The family that all series of a study share."""
    own: OwnFunction | None = None
    """The user's function, of which the law is then the polyline."""

    def __post_init__(self) -> None:
        if self.law not in LAWS:
            raise unknown_name("law family", self.law, LAWS)
        if self.ended not in (None, *ENDINGS):
            raise unknown_name("ending", str(self.ended), ENDINGS)
        if self.strains not in STRAIN_USES:
            raise unknown_name("use of the strains", str(self.strains), STRAIN_USES)
        if self.fits_strains and not self.refine:
            raise BondfitError("The strains join the fit during refinement. Leave out --no-refine.")
        if self.unevenness is not None and non_negative_number("The unevenness", self.unevenness) > 0.6:
            raise BondfitError(f"The unevenness is a fraction up to 0.6, not {self.unevenness:g}. Write 0.1 for 10 %.")
        if self.fit_compliance and not self.refine:
            raise BondfitError("The compliance is fitted during refinement. Leave out --no-refine.")
        for family in () if self.own else self.families:
            self.constraints.limits(family)

    def options(self) -> dict[str, Any]:
        """The law, and whatever else differs from the defaults."""
        window = self.window or Window()
        asked = {
            "fixed": dict(self.constraints.fixed), "bounds": dict(self.constraints.bounds),
            "range_mm": window.keep != (None, None) and window.keep, "exclude_mm": window.exclude,
            "fit_compliance": self.fit_compliance, "ended": self.ended, "strains": self.fits_strains and FIT,
            "exact_specimen": self.exact_specimen,
        }  # fmt: skip
        given = {name: value for name, value in asked.items() if value}
        given |= {name: False for name in ("refine", "clean") if not getattr(self, name)}
        given |= {} if self.unevenness is None else {"unevenness": self.unevenness}
        return dict(json_ready({"law": self.law, **given}))

    def without_laboratory(self) -> "FitSettings":
        return replace(self, model=self.model.knowing(Experience()))

    @property
    def fits_strains(self) -> bool:
        return self.strains == FIT

    @property
    def named_family(self) -> str | None:
        return self.law if self.law != AUTO and FAMILIES[self.law].roles else None

    @property
    def families(self) -> list[Family]:
        """Those to try: for auto, all that have the fixed and bounded parameters."""
        names = set() if self.own else self.constraints.names
        if self.law != AUTO:
            if not FAMILIES[self.law].roles and (names or not self.refine):
                raise BondfitError(
                    f"A {self.law} law has no named parameters, and only the solver fits it. Choose another law."
                )
            return [FAMILIES[self.law]]
        for name in sorted(names - set(PARAMETER_NAMES)):
            raise unknown_name("parameter", name, PARAMETER_NAMES)
        families = [one for one in FAMILIES.values() if names <= one.roles.keys() and (one.roles or self.refine)]
        families = [family for family in families if family.is_tried_unasked] or families
        if not families:
            raise BondfitError(
                f"No law family has all of {', '.join(sorted(names))}. Limit the parameters of one family."
            )
        return families
