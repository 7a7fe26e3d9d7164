"""Stored fits with numbers that were not finite. JSON holds null for those, which must not spoil the other fits."""

from typing import Any

from bondfit.solver.checks import LARGEST

NO_INTERVALS = "Its intervals could not be computed, so nothing says how well this law is known. Fit it again."
_LOST = "Some of its numbers could not be computed. Check its units and its specimen, and fit it again."
_CURVES = ("check", "record", "members")  # whose lists are read as arrays, which would take null for NaN


def without_overflowed_intervals(fit: Any) -> Any:
    """The stored fit or, if its uncertainty overflowed, its law with a warning in place of that."""
    if not isinstance(fit, dict) or not isinstance(band := fit.get("band"), dict):
        return fit
    if not _overflowed([fit.get("intervals", {}), fit.get("spread", {}), band]):
        return fit
    mended: dict[str, Any] = fit | {"intervals": {}, "spread": {}}
    mended["band"] = band | dict.fromkeys(("low_mpa", "high_mpa"), band.get("stress_mpa"))
    mended |= {"capacities": [], "without_outliers": None} if "members" in fit else {}
    for key, entry in (("warnings", NO_INTERVALS), ("notices", {"code": "no-intervals", "text": NO_INTERVALS})):
        if isinstance(fit.get(key), list):
            mended[key] = [entry, *fit[key]]
    return mended


def has_gaps_in_curves(fit: Any) -> bool:
    """A fit to key points has them by right, since its curve was never measured."""
    return (
        isinstance(fit, dict) and not fit.get("key_points") and any(_has_null_in_list(fit.get(key)) for key in _CURVES)
    )


def as_failure(fit: dict[str, Any]) -> dict[str, Any]:
    name = fit.get("file") or fit.get("name")
    return {"file": name, "status": "error", "message": f"{name}: {_LOST}"}


def _overflowed(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_overflowed, value.values()))
    if isinstance(value, list):
        return any(map(_overflowed, value))
    return value is None or (isinstance(value, float) and not abs(value) < LARGEST)


def _has_null_in_list(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_has_null_in_list, value.values()))
    return isinstance(value, list) and any(item is None or _has_null_in_list(item) for item in value)
