"""What users hand to the public functions, as the values that the library works with."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from bondfit.datasets.reading.campaign import Entry, read_campaign
from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.datasets.reading.folders import read_folder
from bondfit.datasets.reading.frames import Tabular, source_from
from bondfit.datasets.reading.options import ReadOptions
from bondfit.datasets.reading.source import Upload, wrong_kind
from bondfit.inference.project import Project, is_project, project_of, read_project
from bondfit.inference.results.records import CampaignResult, Failure, FittedLaw
from bondfit.inference.results.stored import chosen_law, read_any_law, results_of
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

    @property
    def excluded(self) -> Excluded:
        return [(test.name, test.series) for test in (self.project.tests if self.project else ()) if test.excluded]

    def with_choices(self, options: Mapping[str, Any], reading: ReadOptions, series: str | None) -> "Campaign":
        """`options` overrule a project's. The reading and the series serve the tests that have none of their own."""
        entries = [replace(one, reading=one.reading.over(reading), series=one.series or series) for one in self.entries]
        if project := self.project:
            shared = {key: value for key, value in vars(reading).items() if value}
            tests = (replace(one, reading=shared | one.reading, series=one.series or series) for one in project.tests)
            project = replace(project, tests=tuple(tests))
        return Campaign(entries, self.definitions, {**self.options, **options}, project)

    def as_project(self, outcomes: Sequence[Any], tests: int) -> Project:
        """With the outcomes of its tests, then of its series. A project keeps its excluded tests."""
        results = CampaignResult(tuple(outcomes[:tests]), tuple(outcomes[tests:]))
        made = project_of([] if self.project else self.entries, self.options, results)
        return replace(made, files=self.project.files, tests=self.project.tests) if self.project else made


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
    if not (entries := project.entries):
        raise BondfitError("The project has no tests that are not excluded. Add some, or bring some back.")
    return Campaign(entries, definitions, project.options, project)


def as_law(law: LawLike, which: str | None = None) -> FittedLaw | Law:
    """With its uncertainty, where it has one. `which` names a series or a test among several."""
    if not isinstance(which, str | None):
        raise wrong_kind("name in which=", which, "the name of a series or of a test's file")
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
