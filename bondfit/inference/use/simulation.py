"""The solver's forward run, for laws and specimens in any form that users hold them."""

from collections.abc import Sequence

import numpy as np

from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.datasets.reading.source import wrong_kind
from bondfit.inference.inputs import LawLike, as_law
from bondfit.solver import simulation
from bondfit.solver.bond_map import BondMap
from bondfit.solver.law import Law


def simulate(
    law: LawLike,
    specimen: SpecimenLike,
    *,
    free_end_slip_mm: Sequence[float] | None = None,
    bond_map: BondMap | None = None,
) -> simulation.Simulation:
    """Run a law forward on a specimen, snap-back included.

    Args:
        law: A Law, what a fit returned, or the path of either.
        specimen: A Specimen, a specimen file, or its keys as a dict or a row of a DataFrame.
        free_end_slip_mm: The points of the path to give, in mm; by default, all of it.
        bond_map: A factor on the law's stress along the joint; by default the joint is even.
    """
    if not isinstance(bond_map, BondMap | None):
        raise wrong_kind("bond map", bond_map, "a BondMap, such as result.unevenness.bond_map")
    if free_end_slip_mm is not None and np.ndim(free_end_slip_mm) != 1:
        raise wrong_kind("free_end_slip_mm", free_end_slip_mm, "a list of slips in mm")
    given = as_law(law)
    return simulation.simulate(
        given if isinstance(given, Law) else given.law,
        as_specimen(specimen),
        free_end_slip_mm=free_end_slip_mm,
        bond_map=bond_map,
    )
