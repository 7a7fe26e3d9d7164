"""Results written as they arrive, so that a batch of any size needs little memory."""

import contextlib
import json
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from bondfit.datasets.reading.definitions import write_law
from bondfit.inference.results.records import CampaignResult, Failure, Outcome, Result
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
from bondfit.support.storage import PathLike, atomic, refuse_overwriting

_ENDINGS = ("fit.png", "fit.csv", "law.json", "map.csv")


class JsonStream:
    """The document of CampaignResult.to_dict, one result a line. The tests come first, then the series."""

    def __init__(self, write: Callable[[str], object], tests: int, excluded: Sequence[str] = ()) -> None:
        self.write, self.tests, self.added = write, tests, 0
        head = {key: value for key, value in CampaignResult(()).to_dict().items() if not isinstance(value, list)}
        write(json.dumps(head | {"excluded": list(excluded)}).removesuffix("}") + ', "results": [')

    def add(self, outcome: Outcome) -> None:
        before = '\n], "series": [' if self.added == self.tests else "," * bool(self.added)
        self.write(f"{before}\n{json.dumps(outcome.to_dict(), allow_nan=False)}")
        self.added += 1

    def close(self) -> None:
        self.write('\n], "series": []}\n' if self.added <= self.tests else "\n]}\n")


@contextlib.contextmanager
def results_folder(
    folder: Path,
    files: Sequence[str],
    series: Sequence[str],
    inputs: Iterable[PathLike],
    figures: bool,
    excluded: Sequence[str] = (),
) -> Iterator[Callable[[Outcome], None]]:
    """Yields a function to call with each test's outcome, then each series'.

    It writes results.json and results.csv and, with `figures`, each fit's figure, law, curves, bond map and strains.
    """
    stems = result_stems(files, series)
    document, table = folder / "results.json", folder / "results.csv"
    endings = (*_ENDINGS, *(f"{name}.csv" for name in FURTHER_TABLES))
    own_files = (folder / f"{stem}.{ending}" for stem in stems for ending in endings if figures)
    refuse_overwriting([document, table, *own_files], inputs)
    with atomic(document) as temporary, temporary.open("w") as file, tempfile.TemporaryFile("w+") as rows:
        stream = JsonStream(file.write, len(files), excluded)

        def add(outcome: Outcome) -> None:
            if figures and not isinstance(outcome, Failure):
                place = stream.added if isinstance(outcome, Result) else len(files) + series.index(outcome.name)
                figure, curve, law, cells = (folder / f"{stems[place]}.{ending}" for ending in _ENDINGS)
                from bondfit.report.figures.canvas import save_figure

                save_figure(outcome.plot(), figure)
                write_law(law, outcome.law)
                if isinstance(outcome, Result):
                    write_columns(curve, check_columns(outcome.check))
                    if outcome.unevenness:
                        write_columns(cells, map_columns(outcome.unevenness))
                    for name, own_rows in further_tables(outcome).items():
                        if own_rows:
                            write_rows(folder / f"{stems[place]}.{name}.csv", own_rows)
            stream.add(outcome)
            print(json.dumps(summary_row(outcome)), file=rows)

        yield add
        stream.close()
        rows.seek(0)
        write_rows(table, map(json.loads, rows))
