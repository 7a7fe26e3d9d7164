"""What the page asks about a value or a file before anything is fitted."""

import pytest

import bondfit
from bondfit.datasets.reading.source import Upload
from bondfit.service.checking import specimen_check
from bondfit.service.description import TEMPLATES, column_keys
from bondfit.service.opening import opened
from bondfit.service.tables import previewed
from tests.cases import EXAMPLES

STRIP = {"modulus_mpa": 250_000, "thickness_mm": 0.165, "width_mm": 100, "bond_length_mm": 110}


@pytest.mark.parametrize(
    ("wrong", "asked"),
    [
        ({"modulus_mpa": 250}, "in GPa"),
        ({"modulus_mpa": 250, "bond_length_mm": 0.38, "thickness_mm": 165}, "in GPa"),
        ({"modulus_mpa": 36e6}, "in psi"),
        ({"bond_length_mm": 0.11}, "in m?"),
        ({"thickness_mm": 165}, "in µm"),
        ({"width_mm": 0.1}, "in m?"),
        ({"modulus_mpa": 110, "bond_length_mm": 250_000}, "swapped"),
    ],
)
@pytest.mark.parametrize("whole", [True, False])
def test_a_value_in_another_unit_is_named(wrong, asked, whole):
    found = specimen_check(STRIP | wrong, whole=whole)
    assert set(found["keys"]) == set(wrong)
    assert asked in found["problem"]


def test_real_specimens_pass_from_a_single_fibre_to_a_plate():
    fibre = {"modulus_mpa": 230_000, "diameter_mm": 0.007, "bond_length_mm": 0.05}
    plate = {"modulus_mpa": 200_000, "thickness_mm": 12, "width_mm": 300, "bond_length_mm": 2500}
    examples = [bondfit.read_specimen(EXAMPLES / name).to_dict() for name in ("strip.toml", "bar.toml")]
    for specimen in (fibre, plate, *examples):
        assert specimen_check(specimen, whole=True) == {"problem": None, "keys": []}


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.webp", b"RIFF\x1a\n\0\0WEBPVP8L", "a picture"),
        ("a.bmp", b"BM\x46\0\0\0\0\0\0\0\x36\0\0\0", "a picture"),
        ("a.heic", b"\0\0\0\x18ftypheic\0\0\0\0", "a picture"),
        ("Notes.DOCX", b"PK\x03\x04", "a document"),
        ("a.csv", b"", "is empty"),
    ],
)
def test_a_file_without_data_is_no_test(name, content, said):
    with pytest.raises(bondfit.BondfitError, match=said):
        opened(Upload(name, content))


def test_a_peak_in_another_unit_is_named():
    keys = [specimen_check(STRIP, whole=True, peak_load_n=load)["keys"] for load in (17.4, 17_400, 17_400_000)]
    assert keys == [["peak"], [], ["peak"]]


@pytest.mark.parametrize("kind", ["peaks", "campaign"])
def test_each_template_is_read_without_a_question(kind):
    found = opened(Upload("template.csv", TEMPLATES[kind].encode()))
    assert (found["kind"], len(found["tests"]), found["notes"]) == (kind, 2, [])


def test_every_key_and_unit_that_the_dialog_offers_is_read_as_offered():
    for kind in ("campaign", "peaks", "specimens"):
        for key, offer in column_keys(kind).items():
            for unit in offer["units"] or [""]:
                choice = f"{offer['stem']} ({unit})" if unit else key
                *_, column = previewed(
                    Upload("t.csv", b"x,y\nA,2\nB,3\n"), {2: choice}, kind, constants={"thickness_mm": 1}
                )["columns"]
                assert (column["key"], column["unit"]) == (key, unit)


def test_a_curve_may_begin_like_a_picture():
    assert opened(Upload("a.csv", b"BM slip (mm),Load (N)\n0,0\n1,5\n"))["kind"] == "curve"
