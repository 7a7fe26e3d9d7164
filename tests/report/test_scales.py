from xml.etree import ElementTree

import pytest

from bondfit.report.figures.canvas import figure_bytes, single_panel
from bondfit.report.figures.scales import with_plain_scales


def test_plain_scales_put_their_numbers_where_the_values_are():
    axes = single_panel()
    axes.set(xlim=(0, 0.45), ylim=(0, 2.2e6), xlabel=r"Cost (\$)", ylabel="Load")
    drawing = ElementTree.fromstring(figure_bytes(with_plain_scales(axes.figure), "svg"))
    places = {text.text: float(text.get("x")) for text in drawing.iter("{http://www.w3.org/2000/svg}text")}
    assert {"Cost ($)", "Load", "2000000"} <= places.keys()
    left, right = 72 * axes.figure.get_figwidth() * axes.get_position().intervalx
    assert places["0.30"] == pytest.approx(left + (right - left) * 0.3 / 0.45, abs=0.01)
    assert 0 < places["Load"] < places["2000000"] < left
