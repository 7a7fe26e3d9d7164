"""The files that the strength commands write under their output folder."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from bondfit.datasets.reading.definitions import write_law
from bondfit.report.figures.canvas import save_figure
from bondfit.report.figures.score import score_figure
from bondfit.report.folders.tables import write_rows
from bondfit.strength.assessment import Assessment
from bondfit.strength.scoring import Score
from bondfit.support.output_folder import beside, one_run
from bondfit.support.storage import PathLike, write_json


def write_assessment(assessment: Assessment, folder: Path, inputs: Iterable[PathLike]) -> None:
    with one_run(folder, "strength", (), inputs, beside(folder / "strength.json", b'"format_version"')) as staging:
        write_json(staging / "strength.json", assessment.to_dict())
        rows = ({**vars(one), "warnings": " ".join(one.warnings)} for one in assessment.results)
        write_rows(staging / "strength.csv", rows)
        for one in assessment.laws:
            write_law(staging / f"{one.model}.law.json", one.law, source=one.source, warnings=one.warnings)


def write_scores(scores: Sequence[Score], folder: Path, inputs: Iterable[PathLike]) -> None:
    with one_run(folder, "score", (), inputs, beside(folder / "scores.csv", b"model,tests,basis,")) as staging:
        write_rows(staging / "scores.csv", (one.to_dict() for one in scores))
        rows = (
            {"model": one.model, "measured_n": test.load_n, "predicted_n": float(load), **test.specimen.to_dict()}
            for one in scores
            for test, load in zip(one.tests, one.predicted_n, strict=True)
        )
        write_rows(staging / "predictions.csv", rows)
        save_figure(score_figure(scores), staging / "scores.png")
