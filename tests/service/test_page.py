import json
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import bondfit
from bondfit.datasets.reading import units
from bondfit.datasets.reading.options import READ_KEYS
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.inference.joint import priors
from bondfit.inference.results.project import read_project
from bondfit.inference.results.stated import stated_specimens
from bondfit.service.description import PHRASES
from bondfit.solver.families import FAMILIES
from bondfit.solver.specimen import SPECIMEN_KEYS, UNCERTAINTIES
from tests.cases import EXAMPLES, ROOT
from tests.service.browser import (
    CURVES,
    EXPORTS,
    LAPTOP,
    PHONE,
    add,
    column,
    csv_of,
    downloaded,
    enter,
    fit,
    paste,
    press,
    settle,
    start_anew,
    traces,
    up_to_date,
    view,
)

STORED = ROOT / "tests/stored"


def assert_every_view_fits_a_phone(page):
    page.set_viewport_size(PHONE)
    for tab in page.get_by_role("tab").all():
        tab.click()
        settle(page)
        frames = page.locator("html, .card, #table-frame, #verdict")
        assert not frames.evaluate_all("all => all.filter(one => one.scrollWidth > one.clientWidth + 1).length")
    page.set_viewport_size(LAPTOP)


def test_the_whole_job_with_names_that_hold_markup(page, asked, tmp_path):
    names = ["<img src=x onerror=alert(1)>.csv", '<b>"bold" & ünï.csv', "L220_1.csv", "L380_1.csv", "L380_2.csv"]
    sources, series = ["L110_1.csv", "L110_2.csv", *names[2:]], "<u>CFRP</u>"
    add(page, {name: EXPORTS[source] for name, source in zip(names, sources, strict=True)})
    expect(column(page, "status")).to_have_text(["Not fitted", *["Needs geometry"] * 5])
    block = "".join(f"{series}\t{source[1:4]}\t250 000\t0,165\t100\r\n" for source in sources)
    paste(page, "Series of L220_1.csv", block)
    expect(page.get_by_role("alert")).to_contain_text("Nothing was changed")
    paste(page, f"Series of {names[1]}", block)
    fit(page, "bilinear")
    expect(column(page, "status")).to_have_text(["Good match"] * 6)

    asked.clear()
    enter(page, "Bond length L (mm) of L220_1.csv", "221")
    up_to_date(page)
    assert len(asked) == 2  # that test and its series
    page.get_by_label("Use L380_2.csv").uncheck()
    press(page, f"Series {series}")
    expect(page.locator("#verdict")).to_contain_text("The 4 tests share one mean law")
    page.get_by_label("Use L380_2.csv").check()
    expect(page.locator("#verdict")).to_contain_text("The 5 tests share one mean law")
    press(page, "Undo")
    expect(page.locator("#kept")).to_have_text("Kept in this browser")
    page.reload()
    expect(page.locator("#verdict")).to_contain_text("The 4 tests share one mean law")
    up_to_date(page)
    assert len(asked) == 3

    view(page, "Compare")
    expect(page.locator("#laws-plot").locator("..").get_by_role("button", name=f"Series {series}")).to_be_visible()
    view(page, "Predict")
    settle(page)
    page.locator("#asked-bond_length_mm").fill("60")
    press(page, "Predict")
    settle(page)
    *_, capacity, measured, excluded, here = traces(page, "capacity-plot")
    assert (measured["x"], excluded["x"], here["x"]) == ([110, 110, 221, 380], [380], [60])
    assert capacity["x"][-1] >= 380
    assert_every_view_fits_a_phone(page)
    assert page.locator("main :is(img, b, u)").count() == 0

    page.get_by_label("The figure shows").select_option("law")
    page.get_by_label("Figure width").select_option("two-column")
    width = re.search(r'width="([\d.]+)pt"', downloaded(page, "Figure: SVG", tmp_path).read_text())
    assert float(width[1]) * 25.4 / 72 == pytest.approx(190, abs=0.5)
    labels = page.locator(".downloads button:visible").evaluate_all("all => all.map(one => one.ariaLabel)")
    labels = [label for label in labels if not label.endswith(("PNG", "PDF", "SVG"))]
    saved = {downloaded(page, label, tmp_path) for label in labels}
    assert len(saved) == len(labels) > 10
    project = read_project(tmp_path / "Campaign.bondfit")
    assert sorted(entry.file for entry in project.entries) == sorted(names[:4])
    assert project.files[2].content == EXPORTS["L220_1.csv"]
    again = bondfit.fit_campaign(project)
    assert again.to_dict() == project.results.to_dict()
    assert bondfit.read_results(tmp_path / "Campaign_results.json").series[0].law == again.series[0].law
    assert 1e3 * here["y"][0] == pytest.approx(bondfit.predict(again.series[0], bond_length_mm=60).peak_load_n)

    press(page, "Example")
    press(page, "Keep my work")
    expect(page.locator("#count")).to_have_text("5 tests, 1 excluded")
    press(page, "Example")
    press(page, "Replace")
    expect(column(page, "status")).to_have_text(["Not fitted", *["Ready to fit"] * 12])
    add(page, {"ours.bondfit": tmp_path / "Campaign.bondfit"})
    press(page, "Replace")
    expect(column(page, "status")).to_have_text(["1 warning", *["Good match"] * 4, "Excluded"])
    assert len(asked) == 3


def test_sixty_tests_from_a_table_can_be_cancelled_and_fitted_as_one_series(page, tmp_path):
    # Each batch lacks another row, since a series counts a copied record once.
    lines = {name: content.splitlines(keepends=True) for name, content in EXPORTS.items()}
    files = {
        f"{batch}_{name}": b"".join(own[: len(own) // 2 + gap] + own[len(own) // 2 + gap + 1 :])
        for gap, batch in enumerate("abcde")
        for name, own in lines.items()
    }
    rows = "".join(f"raw\\{name};all;250;0,165;100;{name[3:6]}\n" for name in files)
    add(page, {"tests.csv": f"File;Series;Modulus (GPa);thickness_mm;width_mm;bond_length_mm\n{rows}".encode()})
    expect(page.get_by_role("alert")).to_contain_text("60 files that you have yet to add")
    add(page, files)
    page.get_by_label("Law family").select_option("bilinear")
    settle(page)
    press(page, "Fit")
    expect(page.locator("#busy")).to_contain_text(re.compile(r"Fitting \d+ of 61"))
    press(page, "Cancel")
    expect(page.get_by_role("alert")).to_contain_text("Cancelled")
    expect(column(page, "status").last).to_have_text("Ready to fit")
    fit(page)
    view(page, "Export")
    (series,) = bondfit.read_results(downloaded(page, "Results: JSON", tmp_path)).series
    assert len(series.members) == 60
    assert series.fracture_energy_n_per_mm == pytest.approx(0.375, rel=0.1)
    assert downloaded(page, "Report: Workbook", tmp_path).read_bytes().startswith(b"PK")


def test_column_choices_reach_all_like_files_and_messages_name_controls(page):
    curve = bondfit.read_curve(CURVES / "strip_330.csv")
    columns = np.arange(len(curve.load_n)), curve.slip_mm, curve.load_n / 1e3
    bare, other = (csv_of("", *(np.delete(values, rows) for values in columns)) for rows in ([], [50]))
    add(page, {"a.txt": bare, "b.txt": other, "c.csv": CURVES / "strip_330.csv", "s.toml": EXAMPLES / "strip.toml"})
    expect(page.locator("#verdict")).to_contain_text("Give “Load column”, “Slip column”")
    settle(page)
    press(page, "Open “Columns”")
    for label, value in (("Load column", "3"), ("Slip column", "2"), ("Slip unit", "mm")):
        page.get_by_role("combobox", name=label, exact=True).select_option(value)
        settle(page)
    fit(page, "trilinear")
    expect(page.locator("#verdict")).to_contain_text("Set “Load unit” to “kN”")
    page.get_by_label("Load unit").select_option("kN")
    up_to_date(page)
    expect(column(page, "status")).to_have_text(["Good match"] * 4)
    for text in column(page, "peak_stress_mpa").all_text_contents():
        stress, low, high = map(float, text.replace(" to", "").split())
        assert stress == pytest.approx(2, rel=0.01)
        assert low < 2 < high
    expect(page.locator("#verdict")).to_contain_text("Most of the doubt")
    expect(page.locator("#verdict")).not_to_contain_text("_")
    view(page, "Law")
    expect(page.locator("#setup-note")).to_contain_text("times the stated stiffness")
    press(page, "Options")
    page.get_by_label("The specimen is exactly as stated").check()
    press(page, "Options (1)")
    expect(page.locator("#setup-note")).to_be_empty()
    up_to_date(page)

    view(page, "Law")
    page.get_by_label("Drag to leave out").check()
    page.locator("#curve-plot").scroll_into_view_if_needed()
    box = page.locator("#curve-plot").bounding_box()
    page.mouse.move(box["x"] + 0.5 * box["width"], box["y"] + 120)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 120, steps=5)
    page.mouse.up()
    expect(page.locator("#left-out button")).to_have_count(1)
    up_to_date(page)
    enter(page, "Hold residual stress at", "0,21")
    expect(page.locator("#parameters")).to_contain_text("0.2100 MPaheld")
    view(page, "Columns")
    expect(page.locator("#steps")).to_contain_text("outside the chosen range")
    view(page, "Specimen")
    page.get_by_text("Yield and rupture").click()
    enter(page, "Hardening modulus (MPa)", "3000")
    expect(page.locator("#verdict")).to_contain_text("Give “Yield stress (MPa)” too")


def test_an_unfinished_series_is_fitted_as_far_as_it_goes_and_nothing_typed_is_lost(page, tmp_path):
    add(page, {name: EXPORTS[name] for name in ("L110_1.csv", "L220_1.csv", "L380_1.csv")})
    paste(page, "Bond length L (mm) of L110_1.csv", "1\t250.000\t0,165\t100\n2\t250.000\t0,165\t100")
    add(page, {"lengths.csv": b"file,bond_length_mm\nL110_1.csv,111\nL220_1.csv,220\n"})
    page.get_by_label("Law family").select_option("bilinear")
    settle(page)
    page.route("**/v1/fit", lambda route: route.fulfill(status=500), times=1)
    press(page, "Fit")
    expect(column(page, "status")).to_have_text(["Not fitted", "Not finished", "Good match", "Needs geometry"])
    press(page, "Fit")
    expect(column(page, "series").first).to_have_text("2 of 3 tests")
    page.get_by_label("Bond length L (mm) of L110_1.csv").fill("110")
    press(page, "Fit")  # which must not have become Cancel as the cell was left
    settle(page)
    view(page, "Export")
    saved = bondfit.read_results(downloaded(page, "Results: JSON", tmp_path))
    assert stated_specimens(saved.results[0])[0] == bondfit.Specimen.strip(
        modulus_mpa=250_000, thickness_mm=0.165, width_mm=100, bond_length_mm=110
    )
    assert "Modulus E" in saved.results[2].message
    assert saved.series[0].left_out == ("L380_1.csv",)
    page.get_by_text("For other programs").click()
    for label, value in (("Normal stiffness (MPa/mm)", "100"), ("Normal strength (MPa)", "1,5")):
        enter(page, label, value)
    expect(page.locator("#placeholders")).not_to_contain_text("Abaqus")
    assert "peaks at 1.5 MPa" in downloaded(page, "Abaqus: Cohesive", tmp_path).read_text().replace("\n**", "")

    view(page, "Predict")
    expect(page.locator("#predicted")).to_contain_text("Capacity at 110 mm")
    page.locator("#asked-bond_length_mm").fill("-5")
    press(page, "Predict")
    expect(page.locator("#predicted")).to_be_hidden()


def test_choices_and_a_free_end_wait_for_files_that_come_later(page):
    bar = bondfit.read_curve(CURVES / "bar.csv")
    bare = csv_of("", bar.slip_mm, bar.load_n / 1e3)
    table = b"file,free_end_file,series\na.txt,,\nb.csv,free.csv,\n"
    add(page, {"t.csv": table, "a.txt": bare, "b.csv": CURVES / "bar.csv", "s.toml": EXAMPLES / "bar.toml"})
    expect(column(page, "status")).to_have_text(["Not fitted", "Ready to fit", "File missing"])
    view(page, "Columns")
    page.get_by_label("Load unit").select_option("kN")
    settle(page)
    press(page, "The columns and units are right")
    expect(page.locator("#verdict")).not_to_contain_text("assumed")
    add(page, {"c.txt": bare, "free.csv": csv_of("Free-end slip (mm),Load (N)", 0.9 * bar.slip_mm, bar.load_n)})
    # Nothing shows that a file without headings is from the same machine, so the choices are only offered.
    expect(column(page, "peak").last).to_have_text(f"{bar.load_n.max() / 1e6:.4g}")
    press(page, "c.txt")
    press(page, "Use the column choices of a.txt")
    expect(column(page, "peak")).to_have_text(["", *[f"{bar.load_n.max() / 1e3:.4g}"] * 3])


def test_a_choice_of_column_passes_over_the_other_specimen_of_a_file(page):
    curve = bondfit.read_curve(CURVES / "strip_330.csv")
    both = csv_of("S1 slip (mm),S1 load (N),S2 slip (mm),S2 load (N)", *[curve.slip_mm, curve.load_n] * 2)
    rows = "".join(f"{name},{load},{load - 1},330\n" for name in ("a.csv", "b.csv") for load in (2, 4))
    add(page, {"t.csv": f"file,load_column,slip_column,bond_length_mm\n{rows}".encode(), "a.csv": both, "b.csv": both})
    view(page, "Columns")
    settle(page)
    expect(page.locator("#alike-text")).to_contain_text("1 other test ")


def test_every_flag_and_key_of_a_fit_has_a_control(page):
    package = Path(bondfit.__file__).parent
    sources = [*package.glob("datasets/*/**/*.py"), *package.glob("inference/**/*.py")]
    flags = {flag for path in sources for flag in re.findall(r'(?<=[ "])--[a-z][a-z-]+', path.read_text())}
    # The page always says which law and specimen it means, takes no key points and prints nothing. A table's
    # questions keep their flags apart from their text, and the dialog asks them without.
    names = [
        *(flags - {"--which", "--specimen", "--scatter", "--json", "--column", "--modulus"}),
        *(k for k in (*SPECIMEN_KEYS, *READ_KEYS) if "_" in k),
    ]
    kept = "width_mm.csv and a/load_n: column 2 'load_n'"
    script = "async (texts) => texts.map((await import('./static/controls.js')).reworded)"
    *reworded, same = page.evaluate(script, [*names, kept])
    assert [text for text in reworded if not text.startswith("“")] == []
    assert same == kept
    usual = [priors.MODULUS_COV, priors.THICKNESS_COV, priors.LENGTH_COV, ORDINARY.bare_mm]
    assert [float(page.locator(f"#{key}").get_attribute("placeholder")) for key in UNCERTAINTIES] == usual
    offered = page.evaluate("async () => (await import('./static/controls.js')).CHOICES")
    for key, kind in (("load_unit", units.FORCE), ("slip_unit", units.LENGTH), ("strain_unit", units.STRAIN)):
        assert ", ".join(text for _, text in offered[key]) == units.usual_units(kind)
    assert (
        page.evaluate("keys => keys.filter(key => !document.getElementById(key))", [*SPECIMEN_KEYS, *READ_KEYS]) == []
    )


def test_every_phrase_that_the_page_rewords_is_still_the_librarys():
    package = Path(bondfit.__file__).parent
    sources = [
        path for part in ("datasets", "inference", "report", "strength") for path in (package / part).rglob("*.py")
    ]
    library = re.sub(r'"\s+f?"', "", "".join(path.read_text() for path in sources))
    assert [phrase for phrase in PHRASES if not re.search(phrase, library)] == []


def test_several_tests_in_a_file_gauges_and_the_free_end(page, tmp_path):
    bar, free = (bondfit.read_curve(CURVES / f"{name}.csv") for name in ("bar", "free_end"))
    rows = [
        f"{name},{slip},{size * load / 4021.2}"
        for name, size in (("A", 1), ("B", 0.8))
        for slip, load in zip(bar.slip_mm, bar.load_n, strict=True)
    ]
    add(
        page,
        {"two.csv": "\n".join(["Specimen,Slip (mm),Stress (MPa)", *rows]).encode(), "s.toml": EXAMPLES / "bar.toml"},
    )
    press(page, "Add each as a test")
    expect(column(page, "name")).to_have_text(["Series A", "two.csv [A]", "two.csv [B]"])
    view(page, "Columns")
    settle(page)
    page.get_by_label("The load is").select_option("bond-stress")
    page.set_input_files("#free-end-picker", CURVES / "free_end.csv")
    expect(page.locator("#steps")).to_contain_text(f"the free end's {len(free.load_n)} points")
    fit(page, "fib")
    expect(page.locator("#curve-card")).to_contain_text("Free end, recomputed")
    peaks = [
        result.peak_stress_mpa for result in read_project(downloaded(page, "Save project", tmp_path)).results.results
    ]
    assert peaks == pytest.approx([13, 10.4], rel=0.03)

    start_anew(page)
    gauged = (CURVES / "gauged_strip.csv").read_bytes().split(b"\n", 1)[1]
    add(
        page,
        {"g.csv": b"Slip (mm),Load (N),Ch1,Ch2,Ch3,Ch4,Ch5,Ch6,Ch7,Ch8\n" + gauged, "s.toml": EXAMPLES / "strip.toml"},
    )
    view(page, "Columns")
    page.locator("summary", has_text="Strain gauges").click()
    enter(page, "Strain columns", "3-6")
    enter(page, "Gauge positions (mm)", "10, 50, 90, 130")
    page.get_by_label("Strain unit").select_option("microstrain")
    page.get_by_label("This test's gauges").select_option("fit")
    page.get_by_label("This record ends").select_option("stopped")
    fit(page, "trilinear")
    view(page, "Along the bond")
    expect(page.locator("#strain-note")).to_contain_text("were fitted to the points")
    assert traces(page, "strain-plot")[0]["x"] == [10, 50, 90, 130]
    assert [pair["text"] for pair in traces(page, "classical-plot")[:2]] == ["About 30.0 mm", "About 70.0 mm"]
    expect(page.locator("#load-shown")).to_contain_text("100 % of the peak")
    page.locator("#load-share").fill("40")
    expect(page.locator("#load-shown")).to_contain_text("40 % of the peak")
    view(page, "Compare")
    press(page, "Fit every family")
    expect(page.locator("#families-table tr")).to_have_count(1 + len(FAMILIES))


def test_a_yarn_measured_at_its_free_end_has_stresses_per_length(page):
    free = bondfit.read_curve(CURVES / "free_end.csv")
    add(page, {"yarn.csv": csv_of("Slip (mm),Load (N)", free.slip_mm, 80 * free.load_n)})
    page.get_by_label("Kind").select_option("other")
    paste(page, "Bond length L (mm) of yarn.csv", "80\t200000\t4\t1")
    view(page, "Columns")
    page.get_by_text("The free end, and loads").click()
    page.get_by_label("The slip is at").select_option("free-end")
    fit(page, "fib")
    view(page, "Law")
    expect(page.locator("#curve-plot")).to_contain_text("Recorded free-end slip")
    expect(page.locator("#law-plot")).to_contain_text("Shear stress (N/mm)")
    expect(page.locator("#parameters")).not_to_contain_text("MPa")


def test_stored_results_and_projects_open_without_a_refit(page, asked):
    add(page, {"cut.bondfit": (STORED / "project_1/strips.bondfit").read_bytes()[:999]})
    expect(page.get_by_role("alert")).to_contain_text("not a whole project file")
    add(page, {"s.toml": b"width_mm = 1\nwidth_mm = 2"})
    expect(page.get_by_role("alert")).to_contain_text("width_mm is given twice")
    add(page, {"results.json": STORED / "version_1/results.json"})
    expect(page.locator("#verdict")).to_contain_text("Good")
    view(page, "Predict")
    expect(page.locator("#predicted")).to_contain_text("Capacity")
    add(page, {"strips.bondfit": STORED / "project_1/strips.bondfit"})
    press(page, "Replace")
    expect(column(page, "status")).to_have_text([*["Good match"] * 3, "Excluded"])
    expect(page.locator("#held")).to_contain_text("Residual stress held at 0.2")
    expect(page.locator("#busy")).to_contain_text("From another model or release")
    assert not asked

    theirs = json.loads((STORED / "project_1/strips.bondfit").read_bytes())
    for one in (*theirs["results"]["results"], *theirs["results"]["series"]):
        one["doubt"] = {"source": "noise", "text": "Only the model tells this fit from today's."}
    theirs["results"]["results"][0]["model"] = "theirs (trilinear 0123456789ab)"
    add(page, {"theirs.bondfit": json.dumps(theirs).encode()})
    press(page, "Replace")
    expect(page.locator("#busy")).to_contain_text("From another model")
    fit(page)
    assert asked

    start_anew(page)
    expect(page.locator("#kept")).to_have_text("Kept in this browser")
    second = page.context.new_page()
    second.route("**/plotly.min.js", lambda route: route.abort())  # it takes seconds to load, and nothing is drawn
    second.goto(page.url)
    expect(second.locator("#kept")).to_contain_text("open in another tab")
    second.close()


def test_the_keyboard_is_enough(page):
    page.locator("#choose").focus()
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#fit")).to_be_focused()
    for key in ("Tab", "Tab", "Tab", "Tab", *"111", "Enter", *"112", "Enter", *"9", "Escape", "Tab"):
        page.keyboard.press(key)
    expect(page.locator("#subject")).to_have_text("L110_3.csv")
    assert column(page, "bond_length_mm input").evaluate_all("all => all.map(one => one.value)")[:3] == [
        "111",
        "112",
        "110",
    ]
    for key in ("Tab", "Tab", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#subject")).to_have_text("L110_3.csv")
    expect(page.get_by_role("tab", name="Specimen")).to_be_focused()
    expect(page.get_by_label("Kind")).to_be_visible()
    assert page.evaluate(
        "[...document.querySelectorAll('input, select')].every(one => one.labels.length || one.ariaLabel)"
    )
