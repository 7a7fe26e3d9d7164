"""Results written as they arrive, so that a batch of any size needs little memory."""

import contextlib
import json
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bondfit.datasets.reading.definitions import write_law
from bondfit.inference.results.records import CampaignResult, Failure, Outcome, Result, SeriesResult
from bondfit.report.folders.names import result_stems
from bondfit.report.folders.tables import (
    FURTHER_TABLES,
    check_columns,
    further_tables,
    map_columns,
    summary_row,
    write_columns,
    write_rows,
)
from bondfit.report.text.study import STUDY_TABLES
from bondfit.support.output_folder import beside, one_run
from bondfit.support.storage import PathLike, opens_with

_ENDINGS = ("fit.png", "fit.csv", "law.json", "map.csv", *(f"{name}.csv" for name in FURTHER_TABLES))


class Delivery(NamedTuple):
    files: Sequence[str]
    series: Sequence[str]
    inputs: Sequence[PathLike]
    study: Callable[[], CampaignResult] = lambda: CampaignResult(())
    """Once all outcomes have come: the series with their comparisons and trends, and the tests that were excluded."""


class JsonStream:
    """The document of CampaignResult.to_dict, one result a line. The tests come first, then the series."""

    def __init__(self, write: Callable[[str], object], tests: int) -> None:
        self.write, self.tests, self.added = write, tests, 0
        head = {key: value for key, value in CampaignResult(()).to_dict().items() if not isinstance(value, list)}
        write(json.dumps(head).removesuffix("}") + ', "results": [')

    def add(self, outcome: Outcome) -> None:
        before = '\n], "series": [' if self.added == self.tests else "," * bool(self.added)
        self.write(f"{before}\n{json.dumps(outcome.to_dict(), allow_nan=False)}")
        self.added += 1

    def close(self, study: CampaignResult) -> None:
        self.write('\n], "series": [' * (self.added <= self.tests) + f"\n], {json.dumps(study.study_dict())[1:]}\n")


@contextlib.contextmanager
def results_folder(folder: Path, delivery: Delivery, figures: bool) -> Iterator[Callable[[Outcome], None]]:
    """Yields a function to call with each test's outcome, then each series'.

    It writes results.json, the tables and, with `figures`, each fit's figure, law, curves, bond map and strains.
    """
    stems, tests = result_stems(delivery.files, delivery.series), len(delivery.files)
    names = ["results.csv", *(f"{stem}.{ending}" for stem in stems for ending in _ENDINGS if figures)]
    with (
        one_run(folder, "fit", [*names, "results.json"], delivery.inputs, written_by_a_release(folder)) as staging,
        (staging / "results.json").open("w") as file,
        tempfile.TemporaryFile("w+") as rows,
    ):
        stream = JsonStream(file.write, tests)

        def add(outcome: Outcome) -> None:
            if figures and not isinstance(outcome, Failure):
                place = stream.added if isinstance(outcome, Result) else tests + delivery.series.index(outcome.name)
                _write_fit(outcome, staging, stems[place])
            stream.add(outcome)
            print(json.dumps(summary_row(outcome)), file=rows)

        yield add
        stream.close(study := delivery.study())
        rows.seek(0)
        write_rows(staging / "results.csv", map(json.loads, rows))
        for name, table in STUDY_TABLES.items():
            if found := table(study):
                write_rows(staging / f"study.{name}.csv", found)
        if figures and study.trends:
            _save(lambda: study.plot_trend().figure, staging / "study.trend.png")


def _write_fit(fitted: Result | SeriesResult, folder: Path, stem: str) -> None:
    _save(fitted.plot, folder / f"{stem}.fit.png")
    write_law(folder / f"{stem}.law.json", fitted.law)
    if isinstance(fitted, Result):
        write_columns(folder / f"{stem}.fit.csv", check_columns(fitted.check))
        if fitted.unevenness:
            write_columns(folder / f"{stem}.map.csv", map_columns(fitted.unevenness))
        for name, rows in further_tables(fitted).items():
            if rows:
                write_rows(folder / f"{stem}.{name}.csv", rows)


def _save(draw: Callable[[], Any], path: Path) -> None:
    from bondfit.report.figures.canvas import optional_figure, save_figure

    with optional_figure(path.name):
        save_figure(draw(), path)


def written_by_a_release(folder: Path) -> Callable[[Path], bool]:
    came_along = beside(folder / "results.json", b'"bondfit results"')
    return lambda path: came_along(path) and (path.name != "results.csv" or opens_with(path, b"file,series,status"))
