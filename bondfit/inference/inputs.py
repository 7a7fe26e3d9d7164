"""What users hand to the public functions, as the values that the library works with."""

import collections
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from bondfit.datasets.peaks import PeakRow, read_peaks
from bondfit.datasets.reading.campaign import Entry, each_test, read_campaign
from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.datasets.reading.folders import read_folder
from bondfit.datasets.reading.frames import Tabular, source_from
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.source import Upload, wrong_kind
from bondfit.inference.population.studies import Question
from bondfit.inference.population.trend_law import law_at
from bondfit.inference.results.project import Project, StoredStudy, StoredTest, is_project, project_of, read_project
from bondfit.inference.results.records import CampaignResult, Failure, FittedLaw
from bondfit.inference.results.stored import chosen_law, read_any_law, read_results, results_of
from bondfit.solver.law import Law
from bondfit.support.errors import BondfitError
from bondfit.support.storage import PathLike

LawLike: TypeAlias = FittedLaw | Law | CampaignResult | Project | PathLike | Mapping[str, Any]
CampaignLike: TypeAlias = "Tabular | Project"
Excluded: TypeAlias = Sequence[tuple[str, str | None]]  # the tests that the user left out, each with its series


@dataclass(frozen=True)
class Campaign:
    """Tests to fit, wherever they were described."""

    entries: list[Entry]
    definitions: list[PathLike] = field(default_factory=list)
    """The table, project or specimen file that describes them."""
    options: dict[str, Any] = field(default_factory=dict)
    """Those of `settings_from`."""
    project: Project | None = None

    excluded: Excluded = ()
    question: Question = Question()  # noqa: RUF009
    peaks: Sequence[PeakRow] = ()
    """Those that join a series of curves."""
    peak_notes: Sequence[str] = ()
    """How their table was read."""
    peaks_alone: Sequence[PeakRow] = ()
    """Those of a project's series that have no curve."""

    def asking(self, question: Question, peaks: "Tabular | None") -> "Campaign":
        """What is not given stays as a project has it."""
        question = Question(question.reference or self.question.reference, question.against or self.question.against)
        if peaks is None:
            return replace(self, question=question)
        (rows, notes), project = read_peaks(peaks), self.project
        if project:
            project = replace(project, tests=tuple(one for one in project.tests if one.excluded or not one.peak))
        return replace(self, question=question, project=project, peaks=rows, peak_notes=notes, peaks_alone=())

    def without_curves(self) -> "Campaign":
        """Each series by its peak loads alone."""
        if not (peaks := [*self.peaks, *self.peaks_alone]):
            raise BondfitError("The project has no peak loads that are not excluded. For its curves, use fit.")
        return replace(self, entries=[], peaks=(), peaks_alone=peaks)

    def test_by_test(self) -> "Campaign":
        """With an entry for each test in a file, and refused now if its question or its peaks do not fit them."""
        entries = [
            replace(one, columns=self.question.columns_of(one.columns, one.specimen)) for one in each_test(self.entries)
        ]
        names = {entry.series.casefold(): entry.series for entry in entries if entry.series}
        peaks = [
            row._replace(series=next(iter(names))) if row.series == "all" and len(names) == 1 else row
            for row in self.peaks
        ]
        for row in (row for row in peaks if row.series.casefold() not in names):
            raise BondfitError(f"No curve is in the peaks' series '{row.series}'. Correct it, or use fit-peaks.")
        curves = collections.Counter((entry.series or "").casefold() for entry in entries)
        for row in (row for row in peaks if curves[row.series.casefold()] < 2):
            raise BondfitError(
                f"Peak loads can join a series of at least two curves, but '{row.series}' has one. Add that test's "
                "peak to the table, and use fit-peaks."
            )
        rows = [(entry.file, entry.series, entry.columns) for entry in entries if entry.specimen]
        if not entries:
            rows = [
                (one.name, one.series, self.question.columns_of(one.columns, one.specimen)) for one in self.peaks_alone
            ]
        return replace(self, entries=entries, question=self.question.checked(rows), peaks=peaks)

    def with_choices(self, options: Mapping[str, Any], reading: ReadOptions, series: str | None) -> "Campaign":
        """`options` overrule a project's. The reading and the series serve the tests that have none of their own."""
        entries = [replace(one, reading=one.reading.over(reading), series=one.series or series) for one in self.entries]
        if project := self.project:
            shared = {key: value for key, value in vars(reading).items() if value}
            tests = (replace(one, reading=shared | one.reading, series=one.series or series) for one in project.tests)
            project = replace(project, tests=tuple(tests))
        return replace(self, entries=entries, options={**self.options, **options}, project=project)

    def as_project(self, results: CampaignResult) -> Project:
        """A project keeps its excluded tests, and its peaks as they were given."""
        made = project_of([] if self.project else self.entries, self.options, results)
        held = self.project or made
        tests = held.tests if held.peaks else (*held.tests, *map(StoredTest.of_peak, self.peaks))
        return replace(made, files=held.files, tests=tests, study=StoredStudy(*self.question), views=held.views)


def open_campaign(
    campaign: CampaignLike, specimen: "SpecimenLike | None" = None, folder: PathLike | None = None
) -> Campaign:
    """From a table, a DataFrame, a project, or a folder that holds a table or curves of one `specimen`."""
    if not isinstance(campaign, Project):
        campaign = source_from(campaign, "campaign", "a table's path, a DataFrame, a folder or a project")
    path = None if isinstance(campaign, Project | Upload) else Path(campaign)
    if specimen is not None:
        if not path or not path.is_dir():
            raise BondfitError("A specimen goes with a folder of curves. A table or a project gives each test's own.")
        shared = as_specimen(specimen)
        return Campaign([Entry(file.name, file, shared) for file in read_folder(path).curves()])
    if isinstance(campaign, Project):
        return _of_project(campaign, [])
    if path and path.is_dir():
        campaign = path = read_folder(path).table()
    if path and is_project(path):
        return _of_project(read_project(path), [path])
    if path and path.suffix.lower() == ".json":
        raise BondfitError(
            f"{path} is no campaign table. Saved results hold no curves to fit; read_results opens them."
        )
    entries = read_campaign(campaign, folder)
    if not path and not any(file.is_file() for entry in entries for file in entry.paths):
        raise BondfitError(f"None of the table's files is in {Path(folder or '').resolve()}. Name theirs with folder=.")
    return Campaign(entries, [path] if path else [])


def _of_project(project: Project, definitions: list[PathLike]) -> Campaign:
    entries, peaks = project.entries, project.peaks
    if not entries and not peaks:
        raise BondfitError(
            "The project has no curves or peak loads that are not excluded. Add some, or bring some back."
        )
    excluded = [(test.name, test.series) for test in project.tests if test.excluded]
    with_curves = {(entry.series or "").casefold() for entry in entries}
    return Campaign(
        entries,
        definitions,
        project.options,
        project,
        excluded,
        Question(**vars(project.study)),
        peaks=[row for row in peaks if row.series.casefold() in with_curves],
        peaks_alone=[row for row in peaks if row.series.casefold() not in with_curves],
    )


def as_law(law: LawLike, which: str | None = None, at: float | None = None) -> FittedLaw | Law:
    """With its uncertainty, where it has one. `which` names a series or a test or, with `at`, a trend's level."""
    if not isinstance(which, str | None):
        raise wrong_kind("name in which=", which, "the name of a series or of a test's file")
    if at is not None:
        law = read_results(law) if isinstance(law, str | os.PathLike) else law
        law = results_of(law) if isinstance(law, Project) else law
        if not isinstance(law, CampaignResult):
            raise BondfitError("A trend's law comes from a whole campaign's results. Give those.")
        return law_at(law, at, which)
    if isinstance(law, str | os.PathLike):
        return read_any_law(law, which)
    if isinstance(law, CampaignResult | Project):
        return chosen_law(results_of(law) if isinstance(law, Project) else law, which)
    if isinstance(law, Failure):
        raise BondfitError(f"{law.file} has no law, since it could not be fitted: {law.message}")
    if isinstance(law, Mapping):
        return Law.from_dict(law)
    if not isinstance(law, FittedLaw | Law):
        raise wrong_kind("law", law, "a Law, what a fit returned, or the path of a law, results or a project")
    return law
