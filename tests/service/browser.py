"""Headless Chromium that talks to nothing but the server under test, and the steps that a user takes in it."""

import contextlib
import io
import shutil

import numpy as np
from playwright.sync_api import expect, sync_playwright

from bondfit.datasets.example import example_campaign
from tests.cases import EXAMPLES

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
LAPTOP, PHONE = {"width": 1366, "height": 800}, {"width": 390, "height": 800}
CURVES = EXAMPLES / "curves"
EXPORTS = {name: content for name, content in example_campaign().items() if name != "campaign.csv"}
# To the browser this is another machine over plain HTTP, which gets fewer of its features.
INSECURE_HOST = "laboratory.test"
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP {INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# Playwright's own waits look again only once a second.
_AT_REST = """(wanted) => new Promise((done) => {
    const until = Date.now() + 60_000;
    (function look() {
        const text = document.getElementById("busy").textContent;
        const rests = wanted ? text === wanted : document.body.ariaBusy === "false" && !text.includes("…");
        rests || Date.now() > until ? done() : setTimeout(look, 20);
    })();
})"""
# The real library takes seconds to load and to draw. This only keeps what was to be drawn.
_NO_PLOTS = """Plotly = {
    react: (plot, data) => Object.assign(plot, { data, on() {}, removeAllListeners() {} }),
    Plots: { resize() {} },
};"""
expect.set_options(timeout=120_000)


@contextlib.contextmanager
def laptop_page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*_OFFLINE, "--disable-gpu"])
        # Without a graphics card, an animation takes much of a core from the fits.
        context = browser.new_context(viewport=LAPTOP, reduced_motion="reduce")
        context.set_default_timeout(60_000)
        yield context.new_page()
        browser.close()


def tab_without_plots(context):
    tab = context.new_page()
    tab.route("**/plotly.min.js", lambda route: route.fulfill(body=_NO_PLOTS, content_type="text/javascript"))
    return tab


def settle(page):
    page.evaluate(_AT_REST, None)
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#busy")).not_to_contain_text("…")


def add(page, files):
    """`files` gives the content, or a path, by name."""
    contents = {name: one if isinstance(one, bytes) else one.read_bytes() for name, one in files.items()}
    page.set_input_files("#picker", [{"name": name, "mimeType": "", "buffer": one} for name, one in contents.items()])


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def view(page, name):
    page.get_by_role("tab", name=name).click()


def enter(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")


def up_to_date(page):
    page.evaluate(_AT_REST, "Up to date")
    expect(page.locator("#busy")).to_have_text("Up to date")


def fit(page, family=None):
    if family:
        page.get_by_label("Law family").select_option(family)
    settle(page)
    press(page, "Fit")
    up_to_date(page)


def downloaded(page, button, folder):
    with page.expect_download() as download:
        press(page, button)
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def start_anew(page):
    if page.locator("#new").is_visible():
        press(page, "New")
        press(page, "Replace")
    expect(page.locator("#welcome")).to_be_visible()
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = false)")


def column(page, key):
    return page.locator(f"#tests tbody .{key}")


def traces(page, plot):
    return page.evaluate(f"document.getElementById('{plot}').data")


def paste(page, label, text):
    settle(page)
    page.get_by_label(label).evaluate(
        """(input, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, cancelable: true }));
        }""",
        text,
    )


def csv_of(header, *columns):
    text = io.BytesIO()
    np.savetxt(text, np.column_stack(columns), "%.6g", ",", header=header, comments="")
    return text.getvalue()


def statuses(page, *texts):
    expect(column(page, "status")).to_have_text(list(texts))


def notice(page):
    return expect(page.get_by_role("alert"))
