"""How much of a law its records have shown."""

from collections.abc import Sequence

import numpy as np

from bondfit.inference.results.spread import Sample
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, values_of

_FALLEN, _VANISHED = 0.97, 0.07  # of the strength


def passes_the_peak(law: Law, reach: float, samples: Sequence[Sample] = ()) -> bool:
    """A record that ends on the law's rise or plateau shows only a lower bound on its strength.

    So does one that leaves this open, by the laws drawn from its fit.
    """
    knots, stresses = law.polyline()
    drawn = [sample.stresses(reach * np.linspace(0.0, 1.0, 31) ** 2) for sample in samples]
    level = [row[:, -1] > _FALLEN * row.max(axis=1) for row in drawn]
    fallen = law.stress(reach) <= _FALLEN * law.peak_stress and reach >= knots[stresses.argmax()]
    return bool(fallen and not (level and np.concatenate(level).mean() > 0.05))


def reaches_the_tail(law: Law, reach: float) -> bool:
    """Whether the loaded end slipped far enough to show where the law levels off."""
    family = family_named(law.family)
    slips, stresses = (part[0] for part in family.polyline(values_of(law)[None], False))
    # A stress that has all but vanished, or faded to its friction, can fall no further.
    stresses = stresses - family.fades * stresses[-1]
    vanished = reach > slips[stresses.argmax()] and np.interp(reach, slips, stresses) < _VANISHED * stresses.max()
    return bool(reach > 1.15 * slips[-1] or vanished)


def shows_the_tail(law: Law, reach: float, free_end_slip: float) -> bool:
    """Whether the law may be followed to any slip: its stress has vanished, or the whole joint slid on its friction.

    Friction that shows only as a rising plateau may as well be stronger bond ahead.
    """
    slips, stresses = law.polyline()
    slid = reaches_the_tail(law, free_end_slip) if family_named(law.family).fades else free_end_slip > slips[-1]
    return reaches_the_tail(law, reach) and bool(stresses[-1] < 1e-3 * stresses.max() or slid)
