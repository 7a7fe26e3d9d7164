"""Made tests as a laboratory would keep them: a file for each curve, and a campaign table."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bondfit import Curve, Specimen

Row = tuple[Curve, Specimen, Mapping[str, Any]]
"""A test with its other columns of the table, such as `series`."""


def write_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_campaign(folder: Path, tests: Iterable[Row]) -> Path:
    """The curves are 0.csv, 1.csv and so on. Returns the table's path."""
    rows = []
    for number, (curve, specimen, columns) in enumerate(tests):
        points = np.column_stack([curve.slip_mm, curve.load_n])
        np.savetxt(folder / f"{number}.csv", points, "%.9g", ",", header="slip_mm,load_n", comments="")
        rows.append({"file": f"{number}.csv", **specimen.to_dict(), **columns})
    return write_table(folder / "campaign.csv", rows)
