"""Two synthetic campaigns, which `examples/make_packaged.py` writes. They are stored so that nothing must compile."""

from pathlib import Path

from bondfit.solver.law import Law

TABLE = "campaign.csv"
MEAN_LAW = Law("bilinear", {"tau_m": 2.5, "s_e": 0.05, "s_s": 0.3})


def example_campaign() -> dict[str, bytes]:
    """Four tests at each of three bond lengths, and their table, by file name."""
    return _files("campaign")


def example_study() -> dict[str, bytes]:
    """The same for four tests after each of three exposures."""
    return _files("study")


def _files(name: str) -> dict[str, bytes]:
    paths = sorted(Path(__file__).with_name(name).glob("*.csv"), key=lambda path: (path.name != TABLE, path.name))
    return {path.name: path.read_bytes() for path in paths}
