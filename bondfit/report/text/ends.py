"""What acts at a joint's ends, in words: pull-pull loading, a mismatch strain and an anchor."""

from bondfit.inference.results.records import FittedLaw, Result
from bondfit.solver.simulation import Simulation, simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError


def end_name(end: str) -> str:
    return end.replace("-", " ")


def set_up_text(specimen: Specimen) -> str:
    """Empty for the usual set-up."""
    parts = {
        f"pull-pull, on a substrate of {(specimen.substrate_stiffness_n or 0) / 1e6:.4g} MN": specimen.substrate_share,
        f"mismatch strain {specimen.mismatch:.3g}": specimen.mismatch,
        "anchored": specimen.free_end_anchor,
    }
    return "; ".join(text for text, applies in parts.items() if applies)


def initial_slips_text(simulation: Simulation) -> str:
    free, loaded = simulation.initial_slips_mm
    return f"{free:.3g} mm at the free end and {loaded:.3g} mm at the loaded end"


def end_sentences(fitted: FittedLaw) -> list[str]:
    """Of one test: which end debonds first, and the slip before loading."""
    if not isinstance(fitted, Result):
        return []
    first = [f"The {end_name(fitted.debonds_first)} debonds first."] if fitted.debonds_first else []
    if not fitted.specimen.mismatch:
        return first
    try:
        slips = initial_slips_text(simulate(fitted.law, fitted.specimen))
    except BondfitError as error:
        return [*first, str(error)]
    return [
        *first,
        f"Before loading, the mismatch strain of {fitted.specimen.mismatch:.3g} causes a slip of {slips}. The curve's "
        "slip counts from there.",
    ]
