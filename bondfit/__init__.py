"""Local bond-slip laws from the load-slip curves of bond tests. Units are N, mm and MPa.

The names listed here are the public API; the modules behind them may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from bondfit.support.errors import BondfitError
from bondfit.support.version import __version__

if TYPE_CHECKING:
    from bondfit.datasets.curve import Curve as Curve
    from bondfit.datasets.reading.curves import read_curve as read_curve
    from bondfit.datasets.reading.definitions import read_law as read_law
    from bondfit.datasets.reading.definitions import read_specimen as read_specimen
    from bondfit.inference.campaign import fit_campaign as fit_campaign
    from bondfit.inference.campaign import fit_series as fit_series
    from bondfit.inference.peaks.fitting import fit_peaks as fit_peaks
    from bondfit.inference.peaks.key_points import fit_points as fit_points
    from bondfit.inference.results.project import read_project as read_project
    from bondfit.inference.results.records import Result as Result
    from bondfit.inference.results.stored import read_results as read_results
    from bondfit.inference.single.fitting import fit as fit
    from bondfit.inference.use.prediction import predict as predict
    from bondfit.inference.use.simulation import simulate as simulate
    from bondfit.report.documents.formats import write_report as write_report
    from bondfit.report.exports import export_law as export_law
    from bondfit.report.folders.leaderboard import compare as compare
    from bondfit.report.plan import plan as plan
    from bondfit.solver.anchor import Anchor as Anchor
    from bondfit.solver.bond_map import BondMap as BondMap
    from bondfit.solver.law import Law as Law
    from bondfit.solver.specimen import Specimen as Specimen
    from bondfit.training.retrain import retrain as retrain
    from bondfit.training.tables import features as features
    from bondfit.training.tables import generate as generate
    from bondfit.training.tables import read_dataset as read_dataset
    from bondfit.training.train import train as train

# Imported on first use, so that fitting never waits for PyTorch or MLflow.
_HOMES = {
    "Anchor": "solver.anchor",
    "BondMap": "solver.bond_map",
    "Curve": "datasets.curve",
    "Law": "solver.law",
    "Result": "inference.results.records",
    "Specimen": "solver.specimen",
    "fit": "inference.single.fitting",
    "fit_campaign": "inference.campaign",
    "fit_peaks": "inference.peaks.fitting",
    "plan": "report.plan",
    "fit_points": "inference.peaks.key_points",
    "read_curve": "datasets.reading.curves",
    "read_law": "datasets.reading.definitions",
    "read_specimen": "datasets.reading.definitions",
    "fit_series": "inference.campaign",
    "predict": "inference.use.prediction",
    "read_project": "inference.results.project",
    "read_results": "inference.results.stored",
    "retrain": "training.retrain",
    "export_law": "report.exports",
    "write_report": "report.documents.formats",
    "simulate": "inference.use.simulation",
    "train": "training.train",
    "compare": "report.folders.leaderboard",
    "generate": "training.tables",
    "read_dataset": "training.tables",
    "features": "training.tables",
}
__all__ = ["BondfitError", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "strength":
        return importlib.import_module("bondfit.strength")
    if name not in _HOMES:
        raise AttributeError(f"module 'bondfit' has no attribute '{name}'")
    return getattr(importlib.import_module(f"bondfit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
