"""What a study adds to a campaign's results."""

from dataclasses import dataclass

STIFFNESS, PEAK_LOAD = "bond_stiffness_mpa_per_mm", "peak_load_n"


@dataclass(frozen=True)
class Comparison:
    """One series over the reference. A quantity that their tests do not determine is missing."""

    series: str
    reference: str
    ratios: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    """90 %."""
    exceeds_scatter: dict[str, bool]
    """Stricter than the interval, so that the four quantities together raise a false alarm in one study of ten."""
    shape_changed: bool
    message: str


@dataclass(frozen=True)
class Trend:
    """One quantity against one of the user's columns. Its lists run over `at`, and their limits are 90 %."""

    column: str
    quantity: str
    form: str
    """The likeliest: "linear", "power", "decay to a floor", "transition" or "no simple form". The limits allow all."""
    at: tuple[float, ...]
    value: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    retention: tuple[float, ...]
    """Over the value at the first of `at`."""
    retention_low: tuple[float, ...]
    retention_high: tuple[float, ...]
    tests: tuple[tuple[float, float], ...]
    """Each test's value in the column, and its own value of the quantity."""
    message: str
    level: str = ""
    """Of a study with a second factor, such as the adhesive: the one that this trend is for."""
    files: tuple[str, ...] = ()
    """The names of the `tests`."""


def in_full(value: float) -> str:
    """A value of a study's column with all its digits, since it may be a date."""
    return f"{value:.12g}"
