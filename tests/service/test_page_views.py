"""Whatever is on screen is derived from the work as it is now, and a saved project holds all of that work."""

import json
import os
import random

import pytest
from playwright.sync_api import expect

import bondfit
from bondfit.datasets.example import example_study
from bondfit.inference.results.project import read_project
from tests.cases import EXAMPLES
from tests.service.browser import (
    CHROMIUM,
    CURVES,
    EXPORTS,
    PHONE,
    add,
    column,
    downloaded,
    enter,
    fit,
    laptop_page,
    notice,
    press,
    settle,
    tab_without_plots,
    traces,
    up_to_date,
    view,
)

SEED = int(os.environ.get("BONDFIT_TEST_SEED", "1"))
SMALL_LAPTOP = {"width": 1280, "height": 800}
TESTS = [f"D{days}_{number}.csv" for days in (0, 60, 240) for number in (1, 2)]
VIEWS = ("Law", "Along the bond", "Compare", "Study", "Predict", "Export")
# The words, the controls' values and the plots' data that are in sight.
ON_SCREEN = """() => {
    const inSight = (what) => [...document.querySelectorAll(what)].filter((one) => one.checkVisibility());
    return {
        text: inSight("#tests, #also, #held, #detail").map((part) => part.innerText),
        values: inSight("main :is(input, select)").map((one) => (one.type === "checkbox" ? one.checked : one.value)),
        plots: inSight(".plot").map((plot) => plot.data?.map(({ name, x, y }) => [name, x, y])),
        dimmed: inSight(".awaiting").length,
    };
}"""


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("needs Chromium on the PATH")
    with laptop_page() as page:
        yield page.context.browser


def opened(context, address, project=None):
    page = tab_without_plots(context)
    page.goto(address)
    settle(page)
    if project:
        add(page, {project.name: project})
        expect(page.locator("#tests")).to_be_visible()
        settle(page)
    return page


@pytest.fixture
def fresh(browser, server):
    """Opens the page, and a project in it, in a browser that has kept nothing."""
    contexts, problems = [], []

    def page_with(project=None):
        contexts.append(browser.new_context(viewport=SMALL_LAPTOP, reduced_motion="reduce"))
        contexts[-1].set_default_timeout(60_000)
        contexts[-1].on("weberror", problems.append)
        return opened(contexts[-1], server[0], project)

    yield page_with
    for context in contexts:
        context.close()
    assert not problems


@pytest.fixture(scope="module")
def study(browser, server, tmp_path_factory):
    """A project of three series of two tests, with a reference and a trend. It is fitted once for all these tests."""
    page = opened(browser.new_context(), server[0])
    add(page, {name: content for name, content in example_study().items() if name in (*TESTS, "campaign.csv")})
    press(page, "Remove 6 rows without a curve")
    fit(page, "bilinear")
    view(page, "Study")
    page.get_by_label("Reference series").select_option("control")
    page.get_by_label("Trend against").select_option("exposure_days")
    enter(page, "Predict and export at", "120")
    settle(page)
    yield downloaded(page, "Save project", tmp_path_factory.mktemp("study"))
    page.context.close()


def random_edits(page, chance):
    """One of each kind, in any order, by name."""

    def cell(label, *texts):
        enter(page, f"{label} of {chance.choice(TESTS)}", chance.choice(texts))

    def field(tab, label, *texts):
        view(page, tab)
        enter(page, label, chance.choice(texts))

    def after_a_length(*keys):
        cell("Bond length L (mm)", "210", "230")
        for key in keys:
            page.keyboard.press(key)

    def reference():
        view(page, "Study")
        page.get_by_label("Reference series").select_option(chance.choice(["", "8 months"]))

    def joint():
        view(page, "Predict")
        page.locator("#asked-bond_length_mm").fill(chance.choice(["60", "300"]))
        press(page, "Predict")

    edits = {
        "exposure": lambda: cell("exposure_days", "30", "90"),
        "exclusion": lambda: page.get_by_label(f"Use {chance.choice(TESTS[2:4])}").uncheck(),
        "reference": reference,
        "at": lambda: field("Study", "Predict and export at", "100", "200"),
        "joint": joint,
        "column": lambda: field("Study", "Add a column of your own to the table", "batch"),
        "undo": lambda: after_a_length("Control+z"),
        "redo": lambda: after_a_length("Control+z", "Control+y"),
    }
    return chance.sample(list(edits.items()), len(edits))


def every_view(page, subject):
    found = {}
    press(page, subject)
    for name in VIEWS:
        view(page, name)
        settle(page)
        found[name] = page.evaluate(ON_SCREEN)
    return found


def test_after_random_edits_every_view_equals_that_of_the_saved_project(fresh, study, tmp_path):
    page = fresh(study)
    edits = random_edits(page, random.Random(SEED))
    every_view(page, "Series control")  # so that each has something to keep wrongly
    for some, subject in ((edits[:4], "Series control"), (edits[4:], "D0_1.csv")):
        for _, edit in some:
            edit()
            settle(page)
        shown = every_view(page, subject)
        again = every_view(fresh(downloaded(page, "Save project", tmp_path)), subject)
        for name in VIEWS:
            assert shown[name] == again[name], f"{name}, after {[kind for kind, _ in some]}"
        assert len(shown["Predict"]["plots"]) == 2


def test_save_takes_the_work_at_the_click_while_the_server_hangs(fresh, study, tmp_path):
    page = fresh(study)
    assert len(read_project(study).results.comparisons) == 2
    page.route("**/v1/**", lambda route: None)
    page.get_by_label("Use D60_1.csv").uncheck()
    # The next edit comes before the browser has read a single file.
    with page.expect_download() as download:
        page.evaluate("""async () => {
            const { replaceWork } = await import("./static/project.js");
            document.getElementById("save").click();
            replaceWork({ name: "Next" });
        }""")
    assert download.value.suggested_filename == "Campaign.bondfit"
    saved = read_project(download.value.path())
    assert [(test.name, test.excluded) for test in saved.tests] == [(name, name == "D60_1.csv") for name in TESTS]
    assert [file.content for file in saved.files] == [example_study()[name] for name in TESTS]
    assert (saved.study.reference, saved.views, saved.results.trends) == ("control", {"at": 120}, ())


def test_a_trends_law_follows_every_series_and_borrows_no_series_figures(fresh, study, tmp_path):
    page = fresh(study)
    view(page, "Predict")
    settle(page)
    assert "Measured peak" not in [trace["name"] for trace in traces(page, "capacity-plot")]
    before = traces(page, "capacity-plot")[-1]["y"][0]
    page.get_by_label("Use D240_2.csv").uncheck()
    settle(page)
    after = traces(page, "capacity-plot")[-1]["y"][0]
    assert after != before
    project = downloaded(page, "Save project", tmp_path)
    assert 1e3 * after == pytest.approx(bondfit.predict(project, at=120).peak_load_n)

    view(page, "Export")
    expect(page.locator("#law-files h3")).to_have_text("The trend's law at exposure_days = 120")
    expect(page.locator("#law-files")).not_to_contain_text("Figure")
    expect(page.locator("#figure-name")).to_have_text("A figure of Series control")
    page.get_by_text("For other programs").click()
    enter(page, "Points, at most", "2")
    notice(page).to_contain_text("must be at least 3")
    enter(page, "Name in your model", "aged")
    enter(page, "First number in your model", "101")
    with page.expect_request("**/v1/export") as sent:
        press(page, "OpenSees: Tcl")
    assert sent.value.post_data_json.items() >= {"name": "aged", "first_tag": 101, "at": 120}.items()


def test_a_study_opens_with_its_answer_and_says_when_its_reference_is_gone(fresh, study, tmp_path):
    page = fresh(study)
    view(page, "Study")
    expect(page.locator("#study > :first-child p").first).to_contain_text("2 months against control")
    expect(page.locator("#study table:visible")).to_have_count(0)
    press(page, "Remove the column exposure_days")
    enter(page, "Rename", "w/c 0.45")
    up_to_date(page)
    view(page, "Export")
    assert downloaded(page, "Law: Table", tmp_path).name.startswith("w_c 0.45_")
    view(page, "Study")
    for name in TESTS[:2]:
        page.get_by_label(f"Use {name}").uncheck()
    expect(page.locator("#study-note")).to_contain_text("“w/c 0.45” has no test in use")
    expect(page.locator("#study-answer")).to_be_hidden()


def test_a_poor_law_is_not_drawn_and_no_family_claims_what_the_record_leaves_open(fresh, study, tmp_path):
    document = json.loads(study.read_bytes())
    document["results"]["results"][0]["status"] = "poor"
    document["results"]["results"][1]["undetermined"] = ["peak_stress_mpa"]
    (changed := tmp_path / "changed.bondfit").write_text(json.dumps(document))
    page = fresh(changed)
    assert [trace["text"] for trace in traces(page, "law-plot") if "text" in trace] == ["D0_2.csv"]
    view(page, "Compare")
    expect(page.locator("#laws-note")).to_have_text("Not drawn, for a poor fit: D0_1.csv.")
    assert [trace["text"] for trace in traces(page, "laws-plot") if "text" in trace] == TESTS[1:]
    press(page, "D0_2.csv")
    # Every family answers with the fit as it was, which gives a peak stress.
    known = json.loads(study.read_bytes())["results"]
    page.route("**/v1/fit", lambda route: route.fulfill(json=known | {"results": known["results"][1:2]}))
    press(page, "Fit every family")
    settle(page)
    stresses = page.locator("#families-table td:nth-child(2)").all_text_contents()
    assert len(stresses) > 5
    assert set(stresses) == {"not determined"}


def test_a_held_value_has_no_interval_and_other_families_go_without_it(fresh):
    page = fresh()
    masonry = (EXAMPLES / "strip.toml").read_bytes().split(b"substrate")[0] + b'\nsubstrate = "masonry"'
    add(page, {"a.csv": CURVES / "strip_330.csv", "s.toml": masonry})
    fit(page, "trilinear")
    view(page, "Law")
    enter(page, "Hold strength at", "2.1")
    enter(page, "Hold elastic slip at", "0.05")
    up_to_date(page)
    expect(column(page, "peak_stress_mpa")).to_have_text("2.10")
    expect(page.locator("#parameters tr", has_text="Peak stress")).to_contain_text("2.100 MPaheld")
    page.get_by_label("With published laws").check()
    expect(page.locator("#published-notes")).to_contain_text("for this kind of joint on this substrate")
    options = page.evaluate("async () => (await import('./static/runner.js')).familyOptions()")
    assert {one["law"]: one.get("fixed") for one in options}["fib"] == {"tau_m": 2.1}

    press(page, "New")
    press(page, "Replace")
    expect(page.get_by_role("button", name="Choose files")).to_be_focused()
    press(page, "Undo, and bring my tests back")
    enter(page, "Bond length L (mm) of a.csv", "331")
    up_to_date(page)


def test_a_plan_opens_with_its_answer_and_holds_only_for_its_own_values(fresh):
    page = fresh()
    designs = [
        {"name": name, "replicates": [3, 3], "bond_lengths_mm": [50, 250], "gauge_positions_mm": []}
        for name in ("one length", "short and long")
    ]
    found = {
        "recommended": "short and long",
        "designs": designs,
        "rows": [{"campaign": one["name"]} for one in designs],
    }
    page.route("**/v1/plan", lambda route: route.fulfill(json=found | {"law_source": "", "note": "", "warnings": []}))
    press(page, "Plan")
    for key, text in {"modulus_mpa": "230", "thickness_mm": "0.165", "width_mm": "100"}.items():
        page.locator(f"#planned-{key}").fill(text)
    press(page, "Compare campaigns")
    expect(page.locator("#plan-answer")).to_contain_text("Is it in GPa?")
    expect(page.locator("#planned-modulus_mpa")).to_have_attribute("aria-invalid", "true")
    page.locator("#planned-modulus_mpa").fill("230000")
    press(page, "Compare campaigns")
    expect(page.locator("#plan-answer")).to_have_text("Recommended: short and long. Test 3 of 50 mm and 3 of 250 mm.")
    expect(page.locator("#plan-table .recommended")).to_have_text("short and long")
    page.locator("#planned-width_mm").fill("50")
    expect(page.locator("#plan-answer")).to_be_empty()
    expect(page.locator("#plan-table")).to_be_hidden()


def test_a_laptop_shows_twelve_tests_with_all_results_and_a_phone_reaches_everything(fresh, study):
    page = fresh(study)
    add(page, dict(list(EXPORTS.items())[:6]))
    settle(page)
    view(page, "Study")
    for name in ("temperature_c", "humidity", "operator"):
        enter(page, "Add a column of your own to the table", name)
        expect(page.get_by_label(f"{name} of D0_1.csv")).to_be_attached()
    page.evaluate("scrollTo(0, 0)")
    cells = page.locator("#tests tbody .result")
    expect(cells).to_have_count(15 * 6)
    is_covered = """(cell) => {
        const { left, right, top, bottom } = cell.getBoundingClientRect();
        return [left + 2, right - 20].some((x) => !cell.contains(document.elementFromPoint(x, (top + bottom) / 2)));
    }"""
    assert cells.evaluate_all(f"all => all.filter({is_covered}).length") == 0

    page.set_viewport_size(PHONE)
    view(page, "Specimen")
    enter(page, "humidity", "65")
    expect(page.get_by_label("humidity of L110_1.csv")).to_have_value("65")
    press(page, "New")
    press(page, "Replace")
    for name in ("Plan", "Bring back…"):
        expect(page.get_by_role("button", name=name)).to_be_visible()


def test_a_reloaded_tab_keeps_its_own_work_while_another_is_open(fresh, server):
    first, length = fresh(), "Bond length L (mm) of a.csv"
    add(first, {"a.csv": CURVES / "strip_330.csv", "s.toml": EXAMPLES / "strip.toml"})
    enter(first, length, "111")
    expect(first.locator("#kept")).to_have_text("Kept in this browser")
    second = opened(first.context, server[0])
    enter(second, length, "222")
    first.reload()
    expect(second.locator("#kept")).to_have_text("Kept in this browser")
    expect(first.get_by_label(length)).to_have_value("111")
    second.close()
    expect(first.locator("#kept")).to_have_text("Kept in this browser")
    expect(first.get_by_label(length)).to_have_value("111")
    press(first, "Bring back…")
    press(first, "Campaign (1 test)")
    expect(first.get_by_label(length)).to_have_value("222")
