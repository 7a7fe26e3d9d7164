"""A law as input for other programs."""

from collections.abc import Callable
from typing import NamedTuple

from bondfit.datasets.reading.definitions import SpecimenLike, as_specimen
from bondfit.inference.inputs import LawLike, as_law
from bondfit.report.exports import abaqus, ansys, ls_dyna, opensees, table
from bondfit.report.exports.request import USUAL_NAME, Request, identifier_of
from bondfit.solver.law import Law
from bondfit.support.errors import unknown_name


class Format(NamedTuple):
    file_name: str
    write: Callable[[Request], str]

    def file_for(self, name: str | None) -> str:
        return identifier_of(name) + self.file_name.removeprefix(USUAL_NAME)


FORMATS = {
    "table": Format("bond_law.csv", table.slip_and_stress),
    "opensees-py": Format("bond_opensees.py", opensees.python_script),
    "opensees-tcl": Format("bond_opensees.tcl", opensees.tcl_script),
    "abaqus-cohesive": Format("bond_cohesive.inp", abaqus.cohesive_behaviour),
    "abaqus-springs": Format("bond_springs.inp", abaqus.nonlinear_springs),
    "ansys-springs": Format("bond_ansys.mac", ansys.nonlinear_springs),
    "ls-dyna-cohesive": Format("bond_ls_dyna.k", ls_dyna.cohesive_material),
}


def export_law(
    law: LawLike,
    format: str,
    specimen: SpecimenLike | None = None,
    *,
    which: str | None = None,
    at: float | None = None,
    element_length_mm: float | None = None,
    largest_slip_mm: float | None = None,
    normal_stiffness_mpa_per_mm: float | None = None,
    normal_strength_mpa: float | None = None,
    normal_energy_n_per_mm: float | None = None,
    points: int | None = None,
    name: str | None = None,
    first_tag: int | None = None,
) -> str:
    """The text of a law's export to another program.

    Args:
        law: A Law, what a fit returned, a project, or the path of any of these.
        format: "table", "opensees-py", "opensees-tcl", "abaqus-cohesive", "abaqus-springs", "ansys-springs" or
            "ls-dyna-cohesive".
        specimen: In any form that `fit` takes; by default the first one tested.
        which: The name of a series or a test, where a campaign holds several.
        at: A value of the column that the campaign was fitted against. `which` then names any level of its trends.
        element_length_mm: The spacing of springs, in mm.
        largest_slip_mm: How far the tables reach, in mm; by default 50 times the law's last slip.
        normal_stiffness_mpa_per_mm: In opening, in MPa/mm, for abaqus-cohesive.
        normal_strength_mpa: In opening, in MPa, for the cohesive formats.
        normal_energy_n_per_mm: The fracture energy in opening, in N/mm, for the cohesive formats.
        points: The most points to give the law by. The best ones are chosen, and keep its peak and its energy.
        name: In place of "bond" in the names that the file defines, so that several laws fit in one model.
        first_tag: The first of the material, curve or real constant numbers that the file takes in your model.
    """
    if format not in FORMATS:
        raise unknown_name("export format", format, FORMATS)
    law, specimen = as_law(law, which, at), None if specimen is None else as_specimen(specimen)
    fitted = None if isinstance(law, Law) else law
    request = Request(
        law=law if isinstance(law, Law) else law.law,
        fitted=fitted,
        specimen=specimen or (fitted.specimens[0] if fitted else None),
        element_length_mm=element_length_mm,
        largest_slip_mm=largest_slip_mm,
        normal_stiffness_mpa_per_mm=normal_stiffness_mpa_per_mm,
        normal_strength_mpa=normal_strength_mpa,
        normal_energy_n_per_mm=normal_energy_n_per_mm,
        most_points=points,
        name=name,
        first_tag=first_tag,
    )
    return FORMATS[format].write(request)
