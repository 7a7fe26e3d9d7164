import dataclasses
import re

import openpyxl
import pytest

import bondfit
from bondfit.inference.results.parts import SeriesCapacity
from bondfit.inference.results.records import CampaignResult
from bondfit.report.text.remarks import brief_warnings, without_figures
from tests.cases import EXAMPLES, STRIP, changed

NOTES = ("A note.", "A note. The reinforcement may break.")
WIDTHS_MM = (49.5, 50.0, 50.4, 100.0)


@pytest.fixture(scope="module")
def series():
    """With measured widths, and 2.5 kN for each mm of them, which breaks the widest."""
    fitted = bondfit.fit_series([(EXAMPLES / "curves/strip_330.csv", STRIP)] * 2, law="trilinear", unevenness=0)
    members = [
        dataclasses.replace(fitted.members[0], file=f"b{width:g}.csv", specimen=changed(STRIP, width_mm=width))
        for width in WIDTHS_MM
    ]
    capacities = [
        SeriesCapacity(
            330, None, *(min(load * width, 2.4e5) for load in (2500, 2200, 2000)), NOTES[2500 * width > 2.4e5]
        )
        for width in WIDTHS_MM
    ]
    return dataclasses.replace(fitted, members=tuple(members), capacities=tuple(capacities))


def test_capacities_name_their_specimen_and_write_large_loads_out(series):
    rows = [re.split(r"  +", line.strip()) for line in str(series).splitlines() if line.startswith("    L 330")]
    assert rows == [
        ["L 330 mm, b 50 mm", "125000", "110000", "100000"],
        ["L 330 mm, b 100 mm", "240000", "220000", "200000"],
    ]
    for text in (" ".join(str(series).split()), series._repr_html_()):
        assert (text.count("A note."), text.count("reinforcement may break")) == (1, 1)
    bondfit.write_report(series, "report.xlsx")
    names, *rows = openpyxl.load_workbook("report.xlsx")["Capacities"].values
    assert tuple(row[names.index("Width (mm)")] for row in rows) == WIDTHS_MM


def test_a_series_gives_once_what_it_says_of_several_tests(series):
    warnings = ("b50.csv: It broke at 1.2e+05 N.", "Test 1 is odd.", "b100.csv: It broke at 90 N.", "Test 2 is odd.")
    assert brief_warnings(dataclasses.replace(series, warnings=warnings)) == [
        *("b50.csv: It broke at 1.2e+05 N. The like holds for b100.csv.", "Test 1 is odd.", "Test 2 is odd.")
    ]
    assert without_figures("It leaves s_1 open.") != without_figures("It leaves s_2 open.")


def test_python_is_told_the_arguments_behind_the_flags(series):
    shown = CampaignResult((), (dataclasses.replace(series, warnings=("Give --load-unit kN, or try --no-clean.",)),))
    for text in (str(shown), shown._repr_html_()):
        assert "In Python, write load_unit= for --load-unit, and clean=False for --no-clean." in text
    assert "In Python" not in str(series)
