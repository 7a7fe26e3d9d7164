import pytest

import bondfit
from bondfit import BondfitError
from bondfit.datasets.reading.campaign import read_campaign
from bondfit.datasets.reading.source import Upload
from tests.cases import FIBRE, STRIP, TRILINEAR
from tests.datasets.test_reading import workbook

TOML = "modulus_mpa = 250000\nthickness_mm = 0.165\nwidth_mm = 100\nbond_length_mm = 330\n"
HEAD = "file,modulus_mpa,thickness_mm,width_mm,bond_length_mm"


@pytest.mark.parametrize(
    "content",
    [
        TOML.encode("utf-16"),
        f"# Prüfkörper\n[specimen]\n{TOML}".encode("cp1252"),
        TOML.replace("0.165", "0,165").replace("250000", "250 000").encode(),
        TOML.replace("modulus_mpa =", "Modulus (MPa):").encode(),
        TOML.replace("100", "“100”").encode(),
    ],
)
def test_specimen_spellings(content):
    assert bondfit.read_specimen(Upload("s.toml", content)) == STRIP


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOML.replace("250000", "250,000"), "could be 250 or 250000"),
        (TOML + "width_mm = 50\n", "given twice"),
        (TOML.replace("250000", "250 GPa"), "must be a number"),
        (TOML + "format_version = 2\n", "Upgrade"),
    ],
)
def test_a_doubtful_specimen_is_refused(text, message):
    with pytest.raises(BondfitError, match=message):
        bondfit.read_specimen(Upload("s.toml", text.encode()))


def test_a_law_typed_by_hand():
    text = "{'Family': 'Trilinear', // from the report\n"
    text += "'parameters': {'tau_m': '2', 's_e': 0,05, 's_s': 0.3, 'tau_r': 0.2,}}"
    assert bondfit.read_law(Upload("law.json", text.encode("utf-8-sig"))) == TRILINEAR


@pytest.mark.parametrize(
    "content",
    [
        f"{HEAD}\ndata/Próba ł.csv,250000,0.165,100,330\n".encode(),
        f"Campaign 7\r\n\r\n{HEAD.replace(',', ';').upper()};\r\n"
        "data\\Próba ł.csv;250.000;0,165;100;330;\r\n;;;;;\r\n".encode("cp1250"),
        workbook(tests=[HEAD.split(","), ("data/Próba ł.csv", 250_000, 0.165, "100", 330)]),
    ],
    ids=["plain", "Polish Excel", "xlsx"],
)
def test_campaign_spellings(tmp_path, content):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/Próba ł.csv").touch()
    (tmp_path / "table").write_bytes(content)
    (entry,) = read_campaign(tmp_path / "table")
    assert (entry.specimen, entry.source) == (STRIP, tmp_path / "data/Próba ł.csv")


def test_campaign_columns_for_reading_and_known_laws_and_a_bad_row(tmp_path):
    (tmp_path / "t.csv").write_text(
        "file,series,modulus_mpa,diameter_mm,bond_length_mm,pulls_out,load_unit,slip_column,range_to_mm,tau_m,s_e,s_s,tau_r\n"
        'a.csv,007,200000,0.3,15,WAHR,kN,"3,4",8,2,0.05,0.3,0.2\n'
        "b.csv,007,200000,,15\n"
    )
    good, bad = read_campaign(tmp_path / "t.csv")
    assert (good.specimen, good.series, good.known_law, good.window.keep) == (FIBRE, "007", TRILINEAR, (None, 8))
    assert (good.reading.load_unit, good.reading.slip_column) == ("kN", "3,4")
    with pytest.raises(BondfitError, match=r"cell D3 \(row 3, under 'diameter_mm'\): It lacks"):
        bad.load()


def test_a_misspelt_campaign_column_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text(f"{HEAD},radius\na.csv,1,1,1,1,1500\n")
    with pytest.raises(BondfitError, match="Did you mean 'radius_mm'"):
        read_campaign(tmp_path / "t.csv")
