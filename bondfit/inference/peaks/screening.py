"""What in a table of peaks cannot be fitted, found before any law is drawn."""

from collections.abc import Sequence

import numpy as np

from bondfit.datasets.peaks import PeakRow
from bondfit.inference.peaks import model
from bondfit.inference.single.diagnosis import material_findings
from bondfit.solver.law import law_from_values
from bondfit.support.errors import BondfitError

IF_IN_KN = "If so, head the column of loads load_kn."


def refuse_loads_in_kn(rows: Sequence[PeakRow]) -> None:
    """Refuse loads so small that no bond gives them.

    They lie so far outside the priors that the sampler would stop short of them, at a law that means nothing. So they
    are judged by the usual law, scaled to the middle row.
    """
    usual = model.any_law(np.zeros((1, model.unknowns_in(rows))), rows)
    shares = [row.load_n / model.computed(usual, model.usual_joint(row.specimen))[0, -1] for row in rows]
    middle = int(np.argsort(shares)[len(rows) // 2])
    law = law_from_values(usual.laws.family, usual.laws.values[0]).scaled(shares[middle])
    row = rows[middle]
    findings = material_findings(law, row.specimen, row.load_n / row.specimen.laps, if_in_kn=IF_IN_KN)
    if found := [finding.text for finding in findings if IF_IN_KN in finding.text]:
        raise BondfitError(f"The load of {row.name} is read as {row.load_n:g} N. {found[0]}")


def without_unusable_points(rows: Sequence[PeakRow]) -> tuple[list[PeakRow], list[str]]:
    """And a note of them. Key points are defined only for the usual joint's curve."""
    causes = dict.fromkeys(cause for row in rows if row.points for cause in row.specimen.special_ends)
    note = f"bondfit cannot use key points of joints with {' or '.join(causes)}, so only their peak loads count."
    return [row._replace(points={}) if row.specimen.special_ends else row for row in rows], [note] * bool(causes)
