"""What bondfit understood of a file, and what it would fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bondfit.datasets.cleaning import CleanCurve, Window, clean
from bondfit.datasets.cleaning.saturation import SATURATED
from bondfit.datasets.curve import FORCE, Curve
from bondfit.support.arrays import Array
from bondfit.support.errors import BondfitError

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Inspection:
    curve: Curve
    cleaned: CleanCurve | None
    """None where too little is left to fit."""
    warnings: tuple[str, ...]

    def used_points(self) -> tuple[Array, Array]:
        """Slips and loads that a fit uses, before their zeros are removed."""
        if self.cleaned is None:
            return np.empty(0), np.empty(0)
        slips, loads = self.cleaned.path()
        return slips + self.cleaned.zero_mm, loads + self.cleaned.tare_n

    def to_dict(self) -> dict[str, Any]:
        curve, origin, cleaned = self.curve, self.curve.origin, self.cleaned
        assert origin is not None
        return {
            "format_version": FORMAT_VERSION,
            "file": curve.name,
            "rows": len(curve.load_n) + origin.rows_after_test,
            "peak_load_n": float(curve.load_n.max()) if curve.load_as == FORCE else None,
            "peak": float(curve.load_n.max()),
            "load_as": curve.load_as,
            "slip_at": curve.slip_at,
            "slip_derived": curve.slip_derived,
            "strain_positions_mm": [] if curve.strain_positions_mm is None else curve.strain_positions_mm.tolist(),
            "largest_slip_mm": float(curve.slip_mm.max()),
            **vars(origin),
            "columns": [column.to_dict() for column in origin.columns],
            "tests": [vars(test) for test in origin.tests],
            "repairs": [*curve.repairs, *(cleaned.steps if cleaned else ())],
            "warnings": list(self.warnings),
            "points_used": len(self.used_points()[0]),
        }


def inspect(curve: Curve, window: Window | None = None, *, repair: bool = True) -> Inspection:
    try:
        cleaned = clean(curve, window, repair=repair)
        return Inspection(curve, cleaned, (*curve.warnings, *([SATURATED] if cleaned.saturation_n else [])))
    except BondfitError as error:
        return Inspection(curve, None, (*curve.warnings, str(error)))
