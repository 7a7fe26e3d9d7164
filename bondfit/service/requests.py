"""The fields of each request. None of them is ever taken as a path or an address."""

from typing import Annotated, Any, Literal

from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field, PlainValidator, TypeAdapter, WithJsonSchema

from bondfit.inference.joint.settings import LAWS
from bondfit.inference.results.project import MOST_TESTS, StoredTest
from bondfit.inference.use.planning import USUAL_SCATTER
from bondfit.service.limits import MOST_CURVES, MOST_FREE_END_SLIPS
from bondfit.solver.families import FAMILIES
from bondfit.solver.specimen import Specimen

_AMOUNT = {"type": "number", "minimum": 0}
_ANCHOR = {
    "type": "object",
    "description": "One joint's anchor, for a specimen with a free_end_anchor.",
    "required": ["slip_mm", "force_n"],
    "properties": {key: {"type": "array", "items": _AMOUNT} for key in ("slip_mm", "force_n")},
}
_LAW_SCHEMAS = [
    {
        "type": "object",
        "required": ["family", "parameters"],
        "properties": {
            "family": {"const": name},
            "parameters": {"type": "object", "required": list(own), "properties": own, "additionalProperties": False},
            "anchor": _ANCHOR,
        },
    }
    for name, family in FAMILIES.items()
    for own in [
        dict.fromkeys(family.roles, _AMOUNT) or {key: {"type": "array", "items": _AMOUNT} for key in ("slip", "tau")}
    ]
]
_STRIP = {"modulus_mpa": 250_000, "thickness_mm": 0.165, "width_mm": 100, "bond_length_mm": 330}
_LAW = {"family": "trilinear", "parameters": {"tau_m": 2.0, "s_e": 0.05, "s_s": 0.3, "tau_r": 0.2}}

# These stay plain here, so that the library checks them and words their errors as it does for files.
SpecimenJson = Annotated[dict[str, Any], WithJsonSchema({**TypeAdapter(Specimen).json_schema(), "examples": [_STRIP]})]
LawJson = Annotated[dict[str, Any], WithJsonSchema({"anyOf": _LAW_SCHEMAS, "examples": [_LAW]})]
ResultsJson = Annotated[dict[str, Any], Field(description="What /v1/fit or /v1/fit-points answered.")]
Text = Annotated[str, Field(max_length=300)]
LongText = Annotated[str, Field(max_length=20_000)]
Range = tuple[float | None, float | None]
Ranges = Annotated[list[Range], Field(max_length=50)]


def _json_of(kind: Any) -> PlainValidator:
    """A form field that holds JSON text. Declared as a list, FastAPI would take it for a repeated field."""
    adapter = TypeAdapter(kind)
    return PlainValidator(lambda text: adapter.validate_json(text) if text else None, json_schema_input_type=str)


PeakTests = Annotated[Any, _json_of(Annotated[list[StoredTest], Field(max_length=MOST_TESTS)])]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Reading(Strict):
    """As the command line's options of the same names."""

    load_column: Text | None = None
    slip_column: Text | None = None
    free_end_column: Text | None = None
    load_unit: Text | None = None
    slip_unit: Text | None = None
    decimal: Text | None = None
    sheet: Text | None = None
    block: Text | None = None
    slip_at: Text | None = None
    load_as: Text | None = None
    strain_columns: LongText | None = None
    strain_positions: LongText | None = None
    strain_unit: Text | None = None


class OwnOptions(Reading):
    range_mm: Range = (None, None)
    exclude_mm: Ranges = []
    name: Annotated[str, Field(max_length=1000)] | None = None
    """What to call the test, in place of its file's name."""
    ended: Literal["failure", "stopped", "rupture"] | None = None
    strains: Literal["check", "fit"] | None = None
    series: Text | None = None
    columns: dict[Text, float | Text] = Field(default={}, max_length=100)
    """The user's own."""


class CurveFields(Reading):
    range_mm: Annotated[Any, _json_of(Range)] = Field(None, description="JSON, as in [0.1, 8]; null is an open end.")
    exclude_mm: Annotated[Any, _json_of(Ranges)] = Field(None, description="JSON, as in [[2, 2.5]].")
    clean: bool = True


class OpenForm(Strict):
    file: UploadFile


class TableForm(OpenForm):
    kind: Literal["campaign", "peaks", "specimens"] | None = Field(None, description="By default, as its headings say.")
    choices: Annotated[Any, _json_of(dict[Text, Text])] = Field(
        None, description='JSON: the key for a heading or a column\'s number, as in {"Pu": "load_kn", "7": "own"}.'
    )
    constants: Annotated[Any, _json_of(dict[Text, float])] = Field(
        None, description="JSON: specimen values for the rows that give none."
    )
    sheet: Text | None = None


class InspectForm(CurveFields):
    curve: UploadFile
    free_end: UploadFile | None = None


class FitForm(CurveFields):
    curve: list[UploadFile] = Field(min_length=1, max_length=MOST_CURVES)
    specimen: list[UploadFile] = Field(
        min_length=1, max_length=MOST_CURVES, description="One for all curves, or one each."
    )
    free_end: list[UploadFile] = Field(
        [],
        max_length=MOST_CURVES,
        description="For each curve, the free end's points as a list of their own; empty for none.",
    )
    law: Text = Field("auto", json_schema_extra={"enum": list(LAWS)})
    series: Text | None = Field(None, description="A name, to fit the mean law of all the curves as well.")
    reference: Text | None = Field(None, description="The series to compare the others with.")
    against: Text | None = Field(None, description="One of the curves' own columns, to find the trend with.")
    excluded: Annotated[Any, _json_of(list[Text])] = Field(
        None, description="JSON: the names of tests that you left out of the series, which its result then names."
    )
    unusable: Annotated[Any, _json_of(list[Text])] = Field(
        None, description="JSON: likewise, the names of its tests that could not be read or fitted."
    )
    peaks: UploadFile | None = Field(None, description="A table of peak loads, which join the series of their name.")
    peak_tests: PeakTests = Field(None, description="JSON: the same as the `tests` that /v1/open makes of it.")
    only: Literal["series", "family"] | None = Field(
        None, description="Answer with the series alone, or with the one `family` that a study of them would take."
    )
    pooled_as: Text | None = Field(None, description="That family, to fit one of a study's series by itself.")
    fixed: Annotated[Any, _json_of(dict[str, float])] = Field(None, description='JSON, as in {"tau_r": 0}.')
    bounds: Annotated[Any, _json_of(dict[str, Range])] = Field(None, description='JSON, as in {"s_e": [0.01, null]}.')
    per_curve: Annotated[Any, _json_of(list[OwnOptions])] = Field(
        None,
        description="JSON: for each curve, its own name, series, columns, reading options, ranges, ended and strains.",
    )
    refine: bool = True
    fit_compliance: bool = False
    exact_specimen: bool = Field(False, description="Take the stiffness, bond length and stretch exactly as stated.")
    unevenness: float | None = Field(None, description="The bond's CoV along the joint: 0, for even, to 0.6.")
    ended: Literal["failure", "stopped", "rupture"] | None = Field(None, description="Why the records end.")
    strains: Literal["check", "fit"] = Field("check", description="Whether strain gauges join the fit.")
    model: Text | None = Field(None, description="An id from /v1/models.")


class CheckRequest(Strict):
    specimen: SpecimenJson
    whole: bool = Field(True, description="If not, each value is checked by itself.")
    peak_load_n: float | None = Field(None, description="Of a test without a curve, to check against its bonded area.")


class PeaksForm(Strict):
    table: UploadFile | None = None
    peak_tests: PeakTests = Field(None, description="JSON: one series of the `tests` that /v1/open makes of a table.")
    excluded: Annotated[Any, _json_of(list[Text])] = Field(None, description="JSON: the names of those left out.")
    reference: Text | None = None
    against: Text | None = None


class StudyRequest(Strict):
    results: ResultsJson
    reference: Text | None = None
    against: Text | None = None


class PlanRequest(Strict):
    specimen: SpecimenJson
    specimens: int = Field(6, ge=2, le=1000, description="The number of tests in a series.")
    law: LawJson | None = Field(None, description="The expected one; by default a published one.")
    scatter: float = Field(USUAL_SCATTER, ge=0.01, le=0.5, description="The expected CoV of the bond strength.")


class PointsRequest(Strict):
    specimen: SpecimenJson
    elastic: tuple[float, float] = Field(description="Slip in mm and load in N.", examples=[[0.04, 5194]])
    peak: tuple[float, float] = Field(examples=[[1.66, 20397]])
    scatter: tuple[float, float, float, float] | None = None
    fixed: dict[str, float] = {}
    bounds: dict[str, Range] = {}
    refine: bool = True
    model: Text | None = None


class SimulateRequest(Strict):
    law: LawJson
    specimen: SpecimenJson
    free_end_slip_mm: list[float] | None = Field(None, min_length=1, max_length=MOST_FREE_END_SLIPS)
    profile_load_n: float | None = Field(
        None, description="One joint's load at which to give the profile; by default its peak."
    )


class LawSource(Strict):
    """Either a law, or results and, where they hold several laws, which."""

    law: LawJson | None = None
    results: ResultsJson | None = None
    which: LongText | None = None
    at: float | None = Field(None, description="A value of the results' trend; `which` is then any level of it.")
    specimen: SpecimenJson | None = None


class PredictRequest(LawSource):
    bond_length_mm: float | None = None
    radius_mm: float | None = Field(None, description="0 is flat.")
    load_n: float | None = Field(None, gt=0, description="The load to anchor; by default the yield load.")


class StrengthRequest(LawSource):
    """A specimen; with a law or results, that law comes first among the models."""

    fractile: float | None = Field(None, ge=0.05, le=0.5)


class ExportRequest(LawSource):
    format: Literal[
        "table", "opensees-py", "opensees-tcl", "abaqus-cohesive", "abaqus-springs", "ansys-springs", "ls-dyna-cohesive"
    ]
    points: int | None = Field(None, ge=3, le=1000)
    element_length_mm: float | None = Field(None, gt=0)
    largest_slip_mm: float | None = Field(None, gt=0)
    normal_stiffness_mpa_per_mm: float | None = Field(None, gt=0)
    normal_strength_mpa: float | None = Field(None, gt=0)
    normal_energy_n_per_mm: float | None = Field(None, gt=0)
    name: Text | None = Field(None, description="In place of 'bond' in the names that the file defines.")
    first_tag: int | None = Field(None, ge=1, description="The first number that the file takes in your model.")


class ReportRequest(Strict):
    results: ResultsJson
    format: Literal["html", "xlsx", "svg", "pdf", "png", "csv"] = Field("html", description="csv is a figure's data.")
    which: LongText | None = None
    panel: (
        Literal[
            "curve", "axial-stress", "bond-stress", "law", "published", "capacity", "bond-map", "strains", "cycles",
            "anchor", "laws", "trend",
        ]
        | None
    ) = Field(None, description="One panel in place of the whole figure.")  # fmt: skip
    width: Literal["one-column", "two-column"] | Annotated[float, Field(ge=40, le=500)] | None = Field(
        None, description="Of a figure: by name, or in mm."
    )
