"""A law as a table of slip and stress."""

from bondfit.report.exports.request import Request
from bondfit.report.text.labels import STRESS_HEADINGS


def slip_and_stress(request: Request) -> str:
    """Straight lines between the rows give the law."""
    slips, stresses = (values[: request.most_points] for values in request.points(fine=True))
    rows = (f"{slip:.10g},{stress:.10g}\n" for slip, stress in zip(slips, stresses, strict=True))
    return f"slip_mm,{STRESS_HEADINGS[request.stress_unit]}\n" + "".join(rows)
