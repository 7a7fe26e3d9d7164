"""Campaign tables: one row per test."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bondfit.datasets.cleaning import Ending, Window
from bondfit.datasets.curve import Curve
from bondfit.datasets.reading.columns import DECISIVE, OwnColumns, heading_weight, keys_of
from bondfit.datasets.reading.curves import read_curve, read_tests
from bondfit.datasets.reading.definitions import specimen_from
from bondfit.datasets.reading.encoding import decode
from bondfit.datasets.reading.keys import CHOICES, LAW_KEYS, RANGE_KEYS
from bondfit.datasets.reading.numbers import is_number
from bondfit.datasets.reading.options import ALL, READ_KEYS, ReadOptions
from bondfit.datasets.reading.rows import CHOOSE_A_SHEET, read_rows
from bondfit.datasets.reading.source import Source, Upload, name_of, open_source
from bondfit.datasets.reading.specimens import read_table
from bondfit.datasets.reading.workbook import is_workbook
from bondfit.solver.families import FAMILIES
from bondfit.solver.law import Law
from bondfit.solver.specimen import Specimen
from bondfit.support.errors import BondfitError, about, unknown_name
from bondfit.support.storage import PathLike

_MOST_SEARCHED_BYTES = 1_000_000  # of a file that might be a campaign table


@dataclass(frozen=True)
class Entry:
    """One test. A row that cannot be used keeps its problem, so that it does not stop the others."""

    file: str
    source: Source | Curve
    specimen: Specimen | None
    series: str | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    window: Window | None = None
    known_law: Law | None = None
    problem: str | None = None
    ended: Ending | None = None
    strains: str | None = None
    free_end: Source | None = None
    """A second file, with the free end's points."""
    notes: tuple[str, ...] = ()
    """What was passed over in the campaign's table. Its first usable test carries them."""
    columns: OwnColumns = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    """Of the campaign's table, likewise."""

    @property
    def paths(self) -> list[Path]:
        return [source for source in (self.source, self.free_end) if isinstance(source, Path)]

    def portable(self) -> "Entry":
        """With its file's content, for a worker that cannot see this disk."""
        problem = self.problem
        if not problem:
            try:
                source = _uploaded(self.source) if isinstance(self.source, Path) else self.source
                free_end = _uploaded(self.free_end) if isinstance(self.free_end, Path) else self.free_end
                return replace(self, source=source, free_end=free_end)
            except BondfitError as error:
                problem = str(error)
        # No path may travel: Linux cannot unpickle one of Windows'.
        return replace(self, source=Upload(self.file, b""), free_end=None, specimen=None, problem=problem)

    def load(self) -> tuple[Curve, Specimen]:
        if self.specimen is None:
            raise BondfitError(self.problem)
        curve = self.source
        if not isinstance(curve, Curve):
            curve = read_curve(curve, free_end=self.free_end, **vars(self.reading))
        if self.notes or self.warnings:
            curve = replace(curve, repairs=(*self.notes, *curve.repairs), warnings=(*self.warnings, *curve.warnings))
        return curve, self.specimen


def _uploaded(path: Path) -> Upload:
    with about(str(path)), open_source(path) as file:
        return Upload(str(path), file.read())


def each_test(entries: Iterable[Entry]) -> list[Entry]:
    """An entry whose block is 'all' becomes one for each test in its file."""
    tests = []
    for entry in entries:
        if (entry.reading.block or "").casefold() != ALL or isinstance(entry.source, Curve) or entry.problem:
            tests.append(entry)
            continue
        try:
            found = list(read_tests(entry.source, entry.reading))
        except BondfitError:
            found = []
        if len(found) < 2 or entry.free_end:
            tests.append(entry)  # and its own reading says what is wrong
            continue
        for label, curve in found:
            named = replace(entry, file=f"{entry.file} [{label}]")
            if isinstance(curve, Curve):
                tests.append(replace(named, source=replace(curve, name=named.file)))
            else:
                tests.append(replace(named, specimen=None, problem=str(curve)))
    return tests


def is_campaign_table(path: Path) -> bool:
    """Whether it has columns for the file and the bond length, and not a curve under such a preamble."""
    try:
        with open_source(path, _MOST_SEARCHED_BYTES) as file:
            if not is_workbook(file) and "file" not in decode(file.read(1 << 13)).casefold():
                return False
        rows = read_rows(path, lambda cell: heading_weight(cell, "campaign"), least_weight=DECISIVE)
    except BondfitError:
        return False
    places = {key: place for place, heading in enumerate(rows.headings) for key in keys_of(heading, "campaign")}
    return "bond_length_mm" in places and 2 * sum(map(is_number, rows.column(places["file"]))) < len(rows.cells)


def read_campaign(path: Source, files_in: PathLike | None = None) -> list[Entry]:
    """The files are by default beside the table or, if it is not on the disk, in the working folder."""
    name = name_of(path)
    folder = Path(files_in) if files_in else Path() if isinstance(path, Upload) else Path(path).parent

    def is_a_file(cell: str) -> bool:
        return len(cell) < 60 and _located(folder, cell).is_file()

    with about(name):
        table = read_table(path, kind="campaign", makes_sense=is_a_file).settled()
    notes, warnings = (
        tuple(f"{Path(name).name}: {text.removesuffix(CHOOSE_A_SHEET)}" for text in texts)
        for texts in (table.notes, table.warnings)
    )
    entries = []
    for row in table.rows:
        try:
            values = row.whole()
            with about(f"row {row.line}"):
                entry, specimen = unfinished_entry(values, folder)
                entry = replace(entry, specimen=specimen_from(specimen), columns=row.own)
            entries.append(replace(entry, notes=notes, warnings=warnings))
            notes = warnings = ()
        except BondfitError as error:
            file, series = row.values.get("file", ""), row.values.get("series") or None
            entries.append(Entry(file, _located(folder, file), None, series, problem=f"{name}, {error}"))
    return entries


def unfinished_entry(cells: dict[str, Any], folder: Path) -> tuple[Entry, dict[str, Any]]:
    """A row's entry without its specimen, and the specimen's values, which may not make a whole one."""

    def taken(keys: tuple[str, ...]) -> dict[str, Any]:
        return {key: cells.pop(key) for key in keys if key in cells}

    if not (file := cells.pop("file", "")):
        raise BondfitError("It names no file. Fill in the 'file' column.")
    series = cells.pop("series", None) or None
    choices: dict[str, Any] = {key: cell.strip().lower() for key, cell in taken(tuple(CHOICES)).items()}
    for key, choice in choices.items():
        if choice not in CHOICES[key]:
            raise unknown_name("ending" if key == "ended" else "use of the strains", choice, CHOICES[key])
    if second := cells.pop("free_end_file", None):
        choices["free_end"] = _located(folder, second)
    reading = ReadOptions(**taken(READ_KEYS))
    ends = taken(RANGE_KEYS)
    window = Window((ends.get(RANGE_KEYS[0]), ends.get(RANGE_KEYS[1]))) if ends else None
    known_law = _known_law(taken(LAW_KEYS))
    return Entry(file, _located(folder, file), None, series, reading, window, known_law, **choices), cells


def _known_law(parameters: dict[str, Any]) -> Law | None:
    """The family is the one with exactly these parameters."""
    for name, family in FAMILIES.items():
        if parameters and family.roles.keys() == parameters.keys():
            return Law(name, parameters)
    if parameters:
        raise BondfitError(f"{', '.join(parameters)} is not a whole law. Give all parameters of one family, or none.")
    return None


def _located(folder: Path, file: str) -> Path:
    return folder / file.replace("\\", "/")
