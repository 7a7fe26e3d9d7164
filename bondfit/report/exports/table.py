"""A law as a table of slip and stress."""

import dataclasses

from bondfit.report.exports.request import Request
from bondfit.report.text.labels import STRESS_HEADINGS


def slip_and_stress(request: Request) -> str:
    """Straight lines between the rows give the law. A short table spends a point on its flat end only if asked to."""
    has_tail = not request.most_points or (request.largest_slip_mm and request.most_points > 3)
    if has_tail and request.most_points:
        request = dataclasses.replace(request, most_points=request.most_points - 1)
    slips, stresses = (values if has_tail else values[:-1] for values in request.points(fine=True))
    rows = (f"{slip:.10g},{stress:.10g}\n" for slip, stress in zip(slips, stresses, strict=True))
    return f"slip_mm,{STRESS_HEADINGS[request.stress_unit]}\n" + "".join(rows)
