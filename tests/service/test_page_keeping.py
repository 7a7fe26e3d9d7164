"""Only an explicit yes destroys work, and "Kept" is true."""

import json

import psutil
from playwright.sync_api import expect

from bondfit.inference.results.project import read_project
from tests.cases import EXAMPLES, ROOT
from tests.servers import free_port, running
from tests.service.browser import (
    EXPORTS,
    INSECURE_HOST,
    add,
    downloaded,
    enter,
    notice,
    paste,
    press,
    settle,
    statuses,
    tab_without_plots,
    up_to_date,
)

TWO = {name: EXPORTS[name] for name in ("L110_1.csv", "L110_2.csv")} | {"s.toml": EXAMPLES / "strip.toml"}
KEPT = "Kept in this browser"
PROJECT = ROOT / "tests/stored/version_2/campaign.bondfit"
# Stores a project as the first release's page did: no own columns, and a series' key without its excluded tests.
AS_THE_FIRST_RELEASE = """async ({ files, tests, options, results }) => {
    const database = await new Promise((done) => (indexedDB.open("bondfit").onsuccess = (e) => done(e.target.result)));
    const transaction = database.transaction(["work", "files", "fits"], "readwrite");
    const put = (store, key, value) => transaction.objectStore(store).put(value, key);
    const bytes = (file) => Uint8Array.from(atob(file.base64), (letter) => letter.charCodeAt(0));
    files.forEach((file, place) => put("files", `file ${place}`, new File([bytes(file)], file.name)));
    tests = tests.map((test) => ({ ...test, file: `file ${test.file}` }));
    const sorted = (part) => (part?.constructor === Object ? Object.entries(part).sort() : part);
    const spelt = (...parts) => JSON.stringify(parts.map(sorted));
    const own = (t) => spelt(t.name, t.file, null, t.specimen, t.reading, t.range_mm, t.exclude_mm, t.ended, t.strains);
    const key = (name, members) => [spelt(name, { law: "auto", ...options }), ...members.map(own)].join("\\n");
    results.results.forEach((fit, place) => put("fits", key(null, [tests[place]]), { ...fit, bondfit: "0.1.0" }));
    put("fits", key("strips", tests.slice(0, 3)), { ...results.series[0], bondfit: "0.1.0" });
    tests.push({ ...tests[0], name: "odd", excluded: true });
    put("work", "work", { name: "Old", tests, options, selected: null, tab: "law", live: true });
    await new Promise((done) => (transaction.oncomplete = done));
    database.close();
}"""


def length(page, number):
    return page.get_by_label(f"Bond length L (mm) of L110_{number}.csv")


def test_escape_keeps_the_work_and_replaced_work_comes_back_after_a_reload(page):
    add(page, TWO)
    statuses(page, "Not fitted", "Ready to fit", "Ready to fit")
    for button in ("New", "Example"):
        press(page, button)
        page.keyboard.press("Escape")
        settle(page)
        expect(page.locator("#count")).to_have_text("2 tests")
    add(page, {"other.bondfit": PROJECT})
    expect(page.locator("#replace-dialog")).to_be_visible()
    page.keyboard.press("Escape")
    settle(page)
    length(page, 2).fill("123")
    expect(page.locator("#kept")).to_have_text(KEPT)
    page.reload()
    expect(length(page, 2)).to_have_value("123")

    press(page, "Example")
    press(page, "Replace")
    expect(page.locator("#count")).to_have_text("12 tests")
    expect(page.locator("#kept")).to_have_text(KEPT)
    page.reload()
    page.locator("#replaced").press("ArrowDown")
    expect(page.locator("#count")).to_have_text("12 tests")
    press(page, "Bring back…")
    page.get_by_role("button", name="Campaign (2 tests)").first.click()
    statuses(page, "Not fitted", "Ready to fit", "Ready to fit")
    expect(length(page, 2)).to_have_value("123")
    press(page, "Undo")
    expect(page.locator("#count")).to_have_text("12 tests")
    press(page, "Bring back…")
    expect(page.locator("#replaced-list button").first).to_have_text("Campaign (2 tests)")
    press(page, "Close")


def test_what_the_first_release_kept_in_the_browser_opens_whole(page, asked, server, tmp_path):
    project = json.loads(PROJECT.read_bytes())
    page.goto(f"{server[0]}/health")
    page.evaluate(AS_THE_FIRST_RELEASE, project)
    page.goto(server[0])
    expect(page.locator("#busy")).to_contain_text("From another model or release")
    statuses(page, *["Good match"] * 4, "1 warning", "Excluded")
    for tab in page.get_by_role("tab").all():
        tab.click()
        settle(page)
        expect(page.locator("#notice")).to_be_hidden()
    saved = read_project(downloaded(page, "Save project", tmp_path))
    assert saved.results.series[0].law == read_project(PROJECT).results.series[0].law
    assert [file.content for file in saved.files] == [file.content for file in read_project(PROJECT).files]
    assert not asked


def test_control_z_takes_back_a_paste_and_nothing_else_and_redo_repeats_it(page):
    add(page, TWO)
    enter(page, "Modulus E (MPa) of L110_2.csv", "240000")
    length(page, 1).focus()
    paste(page, "Bond length L (mm) of L110_1.csv", "111\n112")
    expect(length(page, 2)).to_have_value("112")
    page.keyboard.press("Control+z")
    expect(length(page, 2)).to_have_value("330")
    expect(page.get_by_label("Modulus E (MPa) of L110_2.csv")).to_have_value("240000")
    page.keyboard.press("Control+y")
    expect(length(page, 2)).to_have_value("112")
    press(page, "Undo")
    enter(page, "Modulus E (MPa) of L110_2.csv", "230000")
    expect(page.locator("#redo")).to_be_disabled()


def test_no_message_or_row_waits_for_a_server_that_is_back(page):
    page.route("**/v1/open", lambda route: route.abort(), times=1)
    add(page, {"L110_1.csv": TWO["L110_1.csv"]})
    notice(page).to_contain_text("The server does not answer")
    notice(page).to_have_text("Nothing was added.")
    page.route("**/v1/inspect", lambda route: route.abort(), times=1)
    add(page, TWO)
    expect(page.locator("#tests")).to_contain_text("Not read")
    statuses(page, "Not fitted", "Ready to fit", "Ready to fit")
    expect(page.locator("#notice")).not_to_contain_text("does not answer")


def test_two_tabs_a_wrong_token_and_a_stopped_server_on_plain_http(watched, tmp_path):
    port, context = free_port(), watched[0].context
    command = "bondfit", "serve", "--port", port, "--jobs", 1, "--token", "sesame"

    def opened(*tokens):
        tab = tab_without_plots(context)
        tab.goto(f"http://{INSECURE_HOST}:{port}")
        for place, token in enumerate(tokens):
            expect(tab.locator("#token-note")).to_contain_text("not accepted" if place else "")
            expect(tab.get_by_label("needs its token")).to_have_value("")
            enter(tab, "This server needs its token", token)
        settle(tab)
        return tab

    with running(*command, port=port) as server:
        first = opened("wrong", "sesame")
        assert first.evaluate("[isSecureContext, 'locks' in navigator]") == [False, False]
        add(first, TWO)
        statuses(first, "Not fitted", "Ready to fit", "Ready to fit")
        expect(first.locator("#kept")).to_have_text(KEPT)
        page = opened("sesame")
        expect(page.locator("#kept")).to_contain_text("open in another tab")
        length(first, 1).fill("110")  # and never entered
        expect(first.locator("#kept")).to_have_text(KEPT)
        first.close()
        expect(page.locator("#kept")).to_have_text(KEPT)
        expect(length(page, 1)).to_have_value("110")
        page.reload()  # which does not ask for the token again
        enter(page, "Bond length L (mm) of L110_2.csv", "110")
        page.get_by_label("Law family").select_option("bilinear")
        statuses(page, "Not fitted", "Ready to fit", "Ready to fit")
        for worker in psutil.Process(server.pid).children():
            worker.suspend()
        press(page, "Fit")
        expect(page.locator("#tests")).to_contain_text("Fitting")
    notice(page).to_contain_text("The server does not answer")
    expect(page.locator("#tests")).not_to_contain_text("Failed")
    project = read_project(downloaded(page, "Save project", tmp_path))
    assert (len(project.entries), project.results) == (2, None)
    with running(*command, port=port):
        expect(page.locator("#notice")).to_be_hidden()
        up_to_date(page)
        statuses(page, *["Good match"] * 3)
    page.close()
