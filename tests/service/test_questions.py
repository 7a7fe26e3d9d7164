"""The routes take the questions that the commands take."""

import json

import pytest

import bondfit
from bondfit.service import jobs, requests
from tests.cases import ROOT, STRIP, TRILINEAR


def test_a_study_may_be_against_a_key_of_the_specimen():
    results = json.loads((ROOT / "tests/stored/release_0.2.0/study/results.json").read_text())
    members = [member for series in results["series"] for member in series["members"]]
    for test in (*results["results"], *members):
        test["specimen"]["substrate_compressive_mpa"] = 40.0 - test["columns"]["exposure_days"] / 12
    asked = requests.StudyRequest(results=results, against="substrate_compressive_mpa")
    trends = json.loads(jobs.study(asked).content)["trends"]
    assert {(one["column"], one["at"][0], one["at"][-1]) for one in trends} == {("substrate_compressive_mpa", 20, 40)}
    weak, strong = (
        json.loads(jobs.predict(requests.PredictRequest(results=results | {"trends": trends}, at=at)).content)
        for at in (20, 40)
    )
    assert weak["peak_load_n"] < 0.9 * strong["peak_load_n"]


def test_a_plan_takes_the_expected_scatter(monkeypatch):
    def stop(law, specimen, count, scatter):
        raise bondfit.BondfitError(f"Planned for {scatter}")

    monkeypatch.setattr("bondfit.report.plan.compare_designs", stop)
    with pytest.raises(Exception, match=r"Planned for 0\.2"):
        jobs.plan(requests.PlanRequest(specimen=STRIP.to_dict(), law=TRILINEAR.to_dict(), scatter=0.2))
