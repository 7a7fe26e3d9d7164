"""Redraw the README's two pictures. Usage: python -m docs.screenshot"""

import bondfit
from tests.cases import EXAMPLES, ROOT, STRIP
from tests.servers import free_port, running
from tests.service.browser import fit, laptop_page, press

if __name__ == "__main__":
    figure = bondfit.fit(EXAMPLES / "curves/raw_export.csv", STRIP).plot()
    figure.suptitle("A synthetic machine export, with an offset, an unloading loop and a tail", fontsize=10)
    figure.savefig(ROOT / "docs/fit.png", dpi=150)
    port = free_port()
    with running("bondfit", "serve", "--port", port, "--jobs", 1, port=port), laptop_page() as page:
        page.set_viewport_size({"width": 1366, "height": 980})  # twelve tests, and the plots below them
        page.goto(f"http://127.0.0.1:{port}")
        press(page, "Example")
        press(page, "Series CFRP")
        fit(page)
        page.mouse.move(0, 0)
        page.screenshot(path=ROOT / "docs/page.png")
