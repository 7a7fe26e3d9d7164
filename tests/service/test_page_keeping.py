"""Only an explicit yes destroys work, and "Kept" is true."""

import psutil
from playwright.sync_api import expect

from bondfit.inference.project import read_project
from tests.cases import EXAMPLES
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
    up_to_date,
)

TWO = {name: EXPORTS[name] for name in ("L110_1.csv", "L110_2.csv")} | {"s.toml": EXAMPLES / "strip.toml"}
KEPT = "Kept in this browser"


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
    length(page, 2).fill("123")
    expect(page.locator("#kept")).to_have_text(KEPT)
    page.reload()
    expect(length(page, 2)).to_have_value("123")

    press(page, "Example")
    press(page, "Replace")
    expect(page.locator("#count")).to_have_text("12 tests")
    expect(page.locator("#kept")).to_have_text(KEPT)
    page.reload()
    page.get_by_label("Bring back replaced work").select_option(label="Campaign (2 tests)")
    statuses(page, "Not fitted", "Ready to fit", "Ready to fit")
    expect(length(page, 2)).to_have_value("123")


def test_control_z_takes_back_a_paste_and_nothing_else(page):
    add(page, TWO)
    enter(page, "Modulus E (MPa) of L110_2.csv", "240000")
    length(page, 1).focus()
    paste(page, "Bond length L (mm) of L110_1.csv", "111\n112")
    expect(length(page, 2)).to_have_value("112")
    page.keyboard.press("Control+z")
    expect(length(page, 2)).to_have_value("330")
    expect(page.get_by_label("Modulus E (MPa) of L110_2.csv")).to_have_value("240000")


def test_two_tabs_a_wrong_token_and_a_stopped_server_on_plain_http(watched, tmp_path):
    port, context = free_port(), watched[0].context
    command = "bondfit", "serve", "--port", port, "--jobs", 1, "--token", "sesame"

    def opened(*tokens):
        tab = context.new_page()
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
        enter(first, "Bond length L (mm) of L110_1.csv", "110")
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
