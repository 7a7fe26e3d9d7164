"""A law as a table of slip and stress, with any anchor's slip and force in two more columns."""

import dataclasses
import itertools

from bondfit.report.exports.request import Request
from bondfit.report.text.labels import STRESS_HEADINGS


def slip_and_stress(request: Request) -> str:
    """Straight lines between the rows give the law. A short table spends a point on its flat end only if asked to."""
    has_tail = not request.most_points or (request.largest_slip_mm and request.most_points > 3)
    if has_tail and request.most_points:
        request = dataclasses.replace(request, most_points=request.most_points - 1)
    columns = dict(zip(("slip_mm", STRESS_HEADINGS[request.stress_unit]), request.points(fine=True), strict=True))
    if anchor := request.anchor_points():
        columns["anchor_slip_mm"], columns["anchor_force_n"] = anchor
    cells = [[f"{value:.10g}" for value in (values if has_tail else values[:-1])] for values in columns.values()]
    return "".join(",".join(row) + "\n" for row in (columns, *itertools.zip_longest(*cells, fillvalue="")))
