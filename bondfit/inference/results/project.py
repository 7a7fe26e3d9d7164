"""A project: a campaign's files, choices and results in one JSON document.

The document is untrusted. Its names are only labels: nothing in it is ever opened as a path or an address.
"""

import base64
import binascii
import contextlib
import dataclasses
import io
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any, ClassVar, Literal

import numpy as np

from bondfit.datasets.cleaning import Ending, Range, Window
from bondfit.datasets.curve import FREE_END, Curve
from bondfit.datasets.peaks import KEY_POINTS, PeakRow
from bondfit.datasets.reading.campaign import Entry
from bondfit.datasets.reading.curves import read_tests
from bondfit.datasets.reading.definitions import specimen_from
from bondfit.datasets.reading.options import ALL, READ_KEYS, ReadOptions
from bondfit.datasets.reading.source import Source, Upload, name_of, open_source
from bondfit.datasets.strength_tests import bonded_area
from bondfit.inference.results.records import CampaignResult, plain
from bondfit.inference.results.stored import results_from
from bondfit.solver.checks import positive_number
from bondfit.support.errors import BondfitError, about, unknown_name
from bondfit.support.storage import PathLike, checked_version, json_ready, versioned, write_bytes
from bondfit.support.version import __version__

# Version 2 added exact_specimen, further specimen keys, own columns, peak loads and the study. Version 3 added the
# views, empty cells in own columns, and a peak's bond stress and table.
FORMAT_VERSION = 3
SUFFIX = ".bondfit"
MOST_PROJECT_BYTES = 200_000_000
MOST_TESTS = 1000


class _Strict:
    __pydantic_config__: ClassVar[dict[str, Any]] = {"extra": "forbid", "allow_inf_nan": False}


@dataclass(frozen=True)
class StoredFile(_Strict):
    name: str
    base64: str


@dataclass(frozen=True)
class StoredPeak(_Strict):
    """As in a `PeakRow`."""

    load_n: float | None
    points: dict[str, float] = field(default_factory=dict)
    scatter: dict[str, float] = field(default_factory=dict)
    bond_stress_mpa: float | None = None
    """The mean one, in place of the load, which then follows the specimen's sizes."""


@dataclass(frozen=True)
class StoredTest(_Strict):
    """One test's choices. They may be unfinished, since a project is saved while it is being worked on."""

    name: str
    file: int | None = None
    """Its place among the project's files, from 0; None while it is missing."""
    free_end: int | None = None
    """Likewise; None if it has none. One that is missing is held as an empty file."""
    specimen: dict[str, bool | float | str] = field(default_factory=dict)
    series: str | None = None
    reading: dict[str, str] = field(default_factory=dict)
    range_mm: Range = (None, None)
    exclude_mm: tuple[Range, ...] = ()
    ended: Ending | None = None
    strains: Literal["check", "fit"] | None = None
    excluded: bool = False
    columns: dict[str, float | str] = field(default_factory=dict)
    """The user's own. An empty text is an empty cell."""
    peak: StoredPeak | None = None
    """In place of a file."""
    table: str | None = None
    """The name of the table that gave its peak, so that a corrected one can replace it."""

    @classmethod
    def of_peak(cls, row: PeakRow) -> "StoredTest":
        peak = StoredPeak(row.load_n, row.points, row.scatter)
        return cls(row.name, specimen=row.specimen.to_dict(), series=row.series, columns=row.columns, peak=peak)

    @property
    def filled_columns(self) -> dict[str, float | str]:
        return {name: value for name, value in self.columns.items() if value != ""}

    def peak_row(self) -> PeakRow:
        with about(self.name):
            if not (self.peak and self.series):
                raise BondfitError("A test without a curve needs its peak load and a series. Give both.")
            specimen, peak = specimen_from(self.specimen), self.peak
            for key, value in (*peak.points.items(), *peak.scatter.items()):
                if key not in KEY_POINTS:
                    raise unknown_name("key point", key, KEY_POINTS)
                positive_number(key, value)
            if peak.bond_stress_mpa is None:
                load = positive_number("load_n", peak.load_n)
            else:
                load = positive_number("bond_stress_mpa", peak.bond_stress_mpa) * bonded_area(specimen) * specimen.laps
            return PeakRow(self.name, self.series, specimen, load, peak.points, peak.scatter, self.filled_columns)


@dataclass(frozen=True)
class _Options(_Strict):
    """Those of `settings_from`, without `model`, which would name a path."""

    law: str = "auto"
    fixed: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, Range] = field(default_factory=dict)
    refine: bool = True
    fit_compliance: bool = False
    range_mm: Range = (None, None)
    exclude_mm: tuple[Range, ...] = ()
    clean: bool = True
    unevenness: float | None = None
    ended: Ending | None = None
    strains: Literal["check", "fit"] = "check"
    exact_specimen: bool = False


@dataclass(frozen=True)
class StoredStudy(_Strict):
    reference: str | None = None
    against: str | None = None


@dataclass(frozen=True)
class _Document:
    files: tuple[StoredFile, ...]
    tests: tuple[StoredTest, ...]
    options: _Options = field(default_factory=_Options)
    study: StoredStudy = field(default_factory=StoredStudy)
    views: dict[str, bool | float | str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Project:
    """A campaign with its data. `read_project` opens one, and `project_of` makes one."""

    files: tuple[Upload, ...] = field(repr=False)
    tests: tuple[StoredTest, ...] = field(repr=False)
    options: dict[str, Any]
    """What was asked of every fit, as keyword arguments of `fit`. Defaults are left out."""
    all_results: CampaignResult | None = field(default=None, repr=False)
    """With those of excluded tests."""
    damage: str | None = field(default=None, repr=False)
    """Why its stored results cannot be read. Its files and choices are whole, so it can be fitted again."""
    study: StoredStudy = field(default_factory=StoredStudy, repr=False)
    """The reference series and the trend's column, if any."""
    views: dict[str, bool | float | str] = field(default_factory=dict, repr=False)
    """What was chosen in the page's views, such as the joint to predict. None of it acts on a fit."""

    @property
    def entries(self) -> list[Entry]:
        """The tests with curves that are not excluded. One that cannot be used yet carries its problem."""
        return [self._entry(test) for test in self.tests if not (test.excluded or test.peak)]

    @property
    def peaks(self) -> list[PeakRow]:
        """The tests that are not excluded and have only a peak load."""
        return [test.peak_row() for test in self.tests if test.peak and not test.excluded]

    @property
    def results(self) -> CampaignResult | None:
        """Of the series, and of those tests that are not excluded and were fitted since their last change."""
        if self.damage:
            raise BondfitError(self.damage)
        if self.all_results is None:
            return None
        excluded = tuple(test.name for test in self.tests if test.excluded)
        kept = tuple(result for result in self.all_results.results if result.file not in excluded)
        found = dataclasses.replace(self.all_results, results=kept, excluded=excluded)
        return found if kept or found.series else None

    def to_dict(self) -> dict[str, Any]:
        return versioned(
            "project",
            FORMAT_VERSION,
            bondfit=__version__,
            options=json_ready(self.options),
            study=plain(self.study),
            views=self.views,
            tests=plain(self.tests),
            results=self.all_results and self.all_results.to_dict(),
            files=[{"name": file.name, "base64": base64.b64encode(file.content).decode()} for file in self.files],
        )

    def save(self, path: PathLike) -> None:
        """Write the project as one file, whose name should end in .bondfit."""
        content = json.dumps(self.to_dict(), allow_nan=False, separators=(",", ":")).encode()
        if len(content) > MOST_PROJECT_BYTES or len(self.tests) > MOST_TESTS:
            raise BondfitError(
                f"A project holds at most {MOST_PROJECT_BYTES / 1e6:.0f} MB and {MOST_TESTS:,} tests. "
                "Split the campaign, or keep it as a table beside its files."
            )
        write_bytes(path, content)

    def _entry(self, test: StoredTest) -> Entry:
        source = Upload(test.name, b"" if test.file is None else self.files[test.file].content)
        try:
            if test.file is None:
                raise BondfitError("The project lacks its file. Add the file, and save the project again.")
            if test.free_end is not None and not self.files[test.free_end].content:
                raise BondfitError("The project lacks its free end's file. Add the file, and save the project again.")
            for key in test.reading.keys() - set(READ_KEYS):
                raise unknown_name("option", key, READ_KEYS)
            limited = test.exclude_mm or test.range_mm != (None, None)
            return Entry(
                test.name,
                source,
                specimen_from(test.specimen),
                test.series or None,
                ReadOptions(**test.reading),
                Window(test.range_mm, test.exclude_mm) if limited else None,
                ended=test.ended,
                strains=test.strains,
                free_end=None if test.free_end is None else self.files[test.free_end],
                columns=test.filled_columns,
            )
        except BondfitError as error:
            return Entry(test.name, source, None, test.series or None, problem=f"{test.name}: {error}")


def is_project(path: PathLike) -> bool:
    """Whether a file is meant as a project, by its ending or by how it begins."""
    try:
        with Path(path).open("rb") as file:
            begins = b'"bondfit project"' in file.read(100)
    except OSError:
        begins = False
    return begins or Path(path).suffix.lower() == SUFFIX


def read_project(source: Source) -> Project:
    """Open a project that the page, the command line or `Project.save` wrote.

    Args:
        source: The .bondfit file.
    """
    name = name_of(source)
    with about(name), open_source(source, MOST_PROJECT_BYTES) as file:
        try:
            document = json.load(file)
        except (ValueError, RecursionError) as error:
            raise BondfitError("It is not a whole project file. Open another copy, or save it again.") from error
    checked_version(document, name, "project", FORMAT_VERSION)
    with about(name):
        if any(isinstance(part, list) and len(part) > 2 * MOST_TESTS for part in document.values()):
            raise BondfitError(f"It holds more than {MOST_TESTS:,} tests, which is the limit. Split the campaign.")
        stored = _validated(_Document, document)
        _check_tests(stored)
        files = tuple(Upload(file.name, _decoded(file)) for file in stored.files)
    project = Project(files, stored.tests, _asked(stored.options), study=stored.study, views=stored.views)
    if document.get("results") is None:
        return project
    try:
        return dataclasses.replace(project, all_results=results_from(document["results"], f"The results in {name}"))
    except BondfitError as error:
        return dataclasses.replace(project, damage=str(error))


def project_of(
    entries: Iterable[Entry], options: Mapping[str, Any] | None = None, results: CampaignResult | None = None
) -> Project:
    """Gather tests with their files' content. `options` are those of `settings_from`; the model is not kept."""
    files: dict[bytes | str, Upload] = {}

    def place_of(source: Source | None, *, awaited: bool = False) -> int | None:
        if source is None:
            return None
        name, content = PureWindowsPath(name_of(source)).name, b""
        with contextlib.suppress(BondfitError), open_source(source) as file:
            content = file.read()
        if not content and not awaited:
            return None
        files.setdefault(content or name, Upload(name, content))
        return list(files).index(content or name)

    tests = []
    for entry in (single for given in entries for single in _single_tests(given)):
        assert not isinstance(entry.source, Curve)
        window = entry.window or Window()
        choices = {
            "name": entry.file,
            "file": place_of(entry.source),
            "free_end": place_of(entry.free_end, awaited=True),
            "specimen": entry.specimen.to_dict() if entry.specimen else {},
            "series": entry.series,
            "reading": {key: value for key, value in vars(entry.reading).items() if value},
            "range_mm": window.keep,
            "exclude_mm": window.exclude,
            "ended": entry.ended,
            "strains": entry.strains,
            "columns": entry.columns,
        }
        tests.append(_validated(StoredTest, choices))
    asked = _asked(
        _validated(
            _Options, {key: value for key, value in (options or {}).items() if key != "model" and value is not None}
        )
    )
    return Project(tuple(files.values()), tuple(tests), asked, results)


def _single_tests(entry: Entry) -> Iterator[Entry]:
    """Each with a file as its source, and named as a fit names it."""
    if isinstance(entry.source, Curve):
        yield _written_out(entry, entry.source)
        return
    labels = []
    if (entry.reading.block or "").casefold() == ALL and not entry.free_end:
        try:
            labels = [label for label, _ in read_tests(entry.source, entry.reading)]
        except BondfitError:
            labels = []
    if len(labels) < 2:
        yield entry
        return
    for label in labels:
        reading = dataclasses.replace(entry.reading, block=label)
        yield dataclasses.replace(entry, file=f"{entry.file} [{label}]", reading=reading)


def _written_out(entry: Entry, curve: Curve) -> Entry:
    """A curve that has no file gets one."""
    unit = {"force": "N", "bond-flow": "N/mm", "strain": "mm/mm"}.get(curve.load_as, "MPa")
    load = f"{'Load' if curve.load_as == 'force' else curve.load_as.replace('-', ' ')} ({unit})"
    travel = curve.origin is not None and curve.origin.machine_travel
    slip = "Free-end slip (mm)" if curve.slip_at == FREE_END else "Crosshead (mm)" if travel else "Slip (mm)"
    columns, free_end = {slip: curve.slip_mm, load: curve.load_n}, None
    reading: dict[str, Any] = {"slip_column": 1, "load_column": 2, "load_as": curve.load_as, "load_unit": unit}
    if curve.slip_derived:
        del columns[slip]
        reading |= {"slip_column": None, "load_column": 1}
    if curve.free_end_load_n is not None:
        free_end = _table(entry.file, {"Free-end slip (mm)": curve.free_end_slip_mm, load: curve.free_end_load_n})
    elif curve.free_end_slip_mm is not None:
        columns["Free-end slip (mm)"], reading["free_end_column"] = curve.free_end_slip_mm, 3
    if curve.strains is not None:
        numbers = [len(columns) + 1 + gauge for gauge in range(curve.strains.shape[1])]
        columns |= {f"Strain {gauge} (mm/mm)": values for gauge, values in enumerate(curve.strains.T, 1)}
        reading |= {"strain_columns": numbers, "strain_positions": curve.strain_positions_mm}
    source = _table(entry.file, columns)
    return dataclasses.replace(entry, source=source, free_end=free_end, reading=ReadOptions(**reading))


def _table(name: str, columns: dict[str, Any]) -> Upload:
    text = io.BytesIO()
    np.savetxt(text, np.column_stack(list(columns.values())), "%.17g", ",", header=",".join(columns), comments="")
    return Upload(name, text.getvalue())


def _validated(kind: type, values: Any) -> Any:
    import pydantic

    try:
        return pydantic.TypeAdapter(kind).validate_python(values)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))[:200]
        raise BondfitError(f"The project is damaged at {place}: {first['msg']}. Open another copy.") from error


def _check_tests(stored: _Document) -> None:
    if len(stored.tests) > MOST_TESTS:
        raise BondfitError(f"It holds more than {MOST_TESTS:,} tests, which is the limit. Split the campaign.")
    for test in stored.tests:
        if any(place is not None and not 0 <= place < len(stored.files) for place in (test.file, test.free_end)):
            raise BondfitError(f"The project is damaged: it lacks the file of '{test.name[:200]}'. Open another copy.")


def _decoded(file: StoredFile) -> bytes:
    try:
        return base64.b64decode(file.base64, validate=True)
    except (binascii.Error, ValueError) as error:
        raise BondfitError(f"The project's copy of '{file.name[:200]}' is damaged. Open another copy.") from error


def _asked(options: _Options) -> dict[str, Any]:
    usual = vars(_Options())
    return {key: value for key, value in vars(options).items() if value != usual[key]}
