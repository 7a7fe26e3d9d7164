"""The page's main job in Firefox. Playwright cannot drive a stock Firefox, so this needs selenium and geckodriver."""

import shutil

import pytest

import bondfit
from tests.servers import wait_until

webdriver = pytest.importorskip("selenium.webdriver")


@pytest.fixture
def firefox(tmp_path):
    if not (driver := shutil.which("geckodriver")):
        pytest.skip("needs Firefox and geckodriver on the PATH")
    options = webdriver.FirefoxOptions()
    options.add_argument("--headless")
    options.binary_location = shutil.which("firefox") or shutil.which("firefox-esr") or ""
    preferences = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(tmp_path),
        "network.dns.disabled": True,
    }
    for name, value in preferences.items():
        options.set_preference(name, value)
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as browser:
        browser.implicitly_wait(60)
        browser.set_window_size(1366, 900)
        yield browser


def test_a_campaign_is_fitted_kept_and_saved(firefox, server, cli, tmp_path):
    def find(selector):
        return firefox.find_element("css selector", selector)

    def press(name):
        named = firefox.find_elements("xpath", f"//button[normalize-space() = '{name}']")
        next(button for button in named if button.is_displayed()).click()

    cli("example", "--out", "lab")
    firefox.get(server[0])
    find("#picker").send_keys("\n".join(map(str, sorted((tmp_path / "lab").glob("*.csv")))))
    wait_until(lambda: find("#tests").text.count("Ready to fit") == 12)
    press("Fit")
    wait_until(lambda: find("#tests").text.count("Good match") == 13 and find("#kept").text == "Kept in this browser")
    firefox.refresh()
    wait_until(lambda: find("#tests").text.count("Good match") == 13)
    press("Series CFRP")
    assert find(".js-plotly-plot .scatterlayer path").get_attribute("d")
    press("Predict")
    assert find("#capacity-plot .scatterlayer path").get_attribute("d")
    press("Save project")
    wait_until(lambda: any(path.stat().st_size for path in tmp_path.glob("*.bondfit")))
    (saved,) = bondfit.read_results(next(tmp_path.glob("*.bondfit"))).series
    assert saved.law == bondfit.fit_campaign("lab").series[0].law
