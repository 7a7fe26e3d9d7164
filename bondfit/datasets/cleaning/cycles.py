"""Each unloading of a record, and what its loop shows."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cycle:
    """One unloading, with the reloading that follows it. Slips are the record's, from its zero."""

    slip_mm: float
    load_n: float
    """Where the unloading began."""
    lowest_load_n: float
    stiffness_n_per_mm: float | None
    """Of the secant from there to the lowest load; None if the slip did not go back measurably."""
    residual_slip_mm: float
    """Where that secant meets zero load."""
    dissipated_energy_n_mm: float | None
    """The area within the loop; None if the joint was not loaded again."""
