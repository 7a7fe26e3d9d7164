import json

import pytest

from bondfit.datasets.example import example_campaign
from bondfit.datasets.reading.source import Upload
from bondfit.inference.posterior.models import Model
from bondfit.service import jobs
from bondfit.service.memory import RecentFits, keys_of
from bondfit.service.requests import FitForm, OwnOptions

CURVES = [Upload(name, example_campaign()[name]) for name in ("L110_1.csv", "L110_2.csv", "L110_3.csv")]


def strip(length):
    return Upload("s", f"modulus_mpa=250000\nthickness_mm=0.165\nwidth_mm=100\nbond_length_mm={length}".encode())


def fitted(recent, lengths, **fields):
    form, specimens = FitForm.model_construct(**{"law": "bilinear"} | fields), list(map(strip, lengths))
    keys = keys_of(CURVES, [], specimens, form)
    answer = jobs.fit(keys, recent.among(keys), CURVES, [], specimens, form, Model())
    recent.keep(answer.fits)
    return json.loads(answer.content), len(answer.fits)


def test_only_an_edited_test_is_fitted_again_and_the_series_is_as_if_all_were():
    recent = RecentFits()
    assert fitted(recent, [110])[1] == 3
    again, count = fitted(recent, [110, 112, 110], series="A")
    assert count == 1
    assert again == fitted(RecentFits(), [110, 112, 110], series="A")[0]


def test_a_worker_asks_only_for_the_fits_that_it_has_not_pooled(monkeypatch):
    monkeypatch.setattr(jobs, "_POOLED_HERE", RecentFits())
    monkeypatch.setattr(jobs, "fit", lambda keys, known: jobs.Answer(repr([known[key] for key in keys]).encode()))
    assert jobs.fit_from_memory(["a", "b"], ["a", "b"], {}).lacking == ["a", "b"]
    assert jobs.fit_from_memory(["a", "b"], ["a", "b"], {"a": 1, "b": 2}).content == b"[1, 2]"
    assert jobs.fit_from_memory(["a", "c"], ["a", "c"], {}).lacking == ["c"]
    assert jobs.fit_from_memory(["a", "c"], ["a", "c"], {"c": 3}).content == b"[1, 3]"


@pytest.mark.parametrize(
    "change",
    [
        {"per_curve": [OwnOptions(columns={"failure_mode": "rupture"})]},
        {"law": "fib"},
        {"model": "ours"},
        {"load_unit": "N"},
        {"range_mm": [0, 1]},
    ],
)
def test_any_choice_makes_another_key(change):
    before, after = (keys_of(CURVES, [], [strip(110)], FitForm.model_construct(**fields)) for fields in ({}, change))
    assert len({*before, *after}) == 6


def test_the_least_recently_used_fit_goes_first():
    recent = RecentFits(most=2)
    recent.keep({"a": 1, "b": 2})
    recent.among(["a"])
    recent.keep({"c": 3})
    assert recent.among("abc") == {"a": 1, "c": 3}
