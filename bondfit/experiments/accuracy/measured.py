"""Fits of other laboratories' curves. Their files are not distributed: give the folder that holds them.

docs/figures.md names their sources.
"""

import argparse
import csv
import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from bondfit import (
    BondfitError,
    Curve,
    Law,
    Result,
    Specimen,
    fit,
    fit_campaign,
    fit_series,
    predict,
    read_curve,
    read_specimen,
    simulate,
)
from bondfit.experiments.table import Table

if TYPE_CHECKING:
    from bondfit.inference.results.records import Failure, FittedLaw
    from bondfit.inference.use.prediction import Prediction

ROVING = Specimen(
    modulus_mpa=170_000, area_mm2=14.8, perimeter_mm=1, bond_length_mm=100, substrate_stiffness_n=4.857e7, sides=2
)
FIBRES = {
    name: Specimen.bar(modulus_mpa=200_000, diameter_mm=diameter, bond_length_mm=length, pulls_out=True)
    for name, diameter, length in (
        ("fibre_15mm.csv", 0.3, 15), ("fibre_9.75mm.csv", 0.2, 9.75),
        ("fibre_6.5mm.csv", 0.2, 6.5), ("fibre_hardening.csv", 0.2, 6.5),
        ("fibre_6.5mm_matrix_a.csv", 0.2, 6.5), ("fibre_6.5mm_matrix_c.csv", 0.2, 6.5),
    )
}  # fmt: skip
SERIES = list(FIBRES)[:3]
Fitted = TypeVar("Fitted", bound="FittedLaw")


def fit_roving(folder: Path, law: str) -> Result:
    curve = read_curve(folder / "roving_double_sided.txt", load_unit="kN")
    return fit(curve, ROVING, law=law, range_mm=(0.135, 8))


def raw_misfit(law: Law, specimen: Specimen, curve: Curve) -> float:
    missed = simulate(law, specimen).record(curve.slip_mm)[1] - curve.load_n
    return float(np.sqrt(np.mean(missed**2)) / curve.load_n.max())


def usable(outcome: "Fitted | Failure") -> Fitted:
    if outcome.status == "error":
        raise BondfitError(f"{outcome.file}: {outcome.message}")
    return outcome


def described(name: str, result: Result) -> dict[str, object]:
    low, high = result.intervals["peak_stress_mpa"]
    stress = f"{result.peak_stress_mpa:.3g} ({low:.3g} to {high:.3g})"
    return {
        "test": name, "status": result.status, "law": result.law.family, "misfit": f"{result.check.nrmse:.1%}",
        "peak stress": f"at least {low:.3g}" if "peak_stress_mpa" in result.undetermined else stress,
        "G": None if "fracture_energy_n_per_mm" in result.undetermined else result.fracture_energy_n_per_mm,
    }  # fmt: skip


def in_kilonewtons(prediction: "Prediction") -> str:
    low, high = np.array(prediction.peak_load_interval_n) / 1e3
    return f"{prediction.peak_load_n / 1e3:.3g} ({low:.3g} to {high:.3g})"


def fits(folder: Path) -> Table:
    rows = [described("roving", fit_roving(folder, "auto"))]
    rows += [described(name, fit(folder / name, specimen)) for name, specimen in FIBRES.items()]
    for path in sorted((folder / "cfrp_concrete").glob("*.csv")):
        result = fit(path, read_specimen(path.with_name("specimen.toml")))
        loads = {
            "largest load kN": result.check.measured_load_n.max() / 1e3,
            "predicted kN": in_kilonewtons(predict(result)),
        }
        rows.append(described(path.stem, result) | loads)
    textile = fit_campaign(folder / "textile/campaign.csv")
    rows += [described(one.file, usable(one)) for one in textile.results]
    series = usable(textile.series[0])
    longer = in_kilonewtons(predict(series, bond_length_mm=200))
    note = f"Textile series: {series.status}. {series.message} At 200 mm: {longer} kN."
    return Table("Measured curves, with the default options", rows, (note,))


def other_rebar(folder: Path) -> Table:
    """The records stop on the rising branch, so loads are compared at the last slip that both reach."""
    results = {
        length: fit(folder / f"rebar/d16_L{length}_loaded.csv", read_specimen(folder / f"rebar/d16_L{length}.toml"))
        for length in (80, 160)
    }
    slip, rows = min(one.slip_reached_mm for one in results.values()), []
    for fitted, other in (results.values(), reversed(results.values())):
        curve = predict(fitted, other.specimen).curve
        predicted, low, high = (
            np.interp(slip, curve.at_mm, loads) / 1e3 for loads in (curve.load_n, curve.low_n, curve.high_n)
        )
        measured = np.interp(slip, other.check.slip_mm, other.check.measured_load_n) / 1e3
        row = described(f"{fitted.specimen.bond_length_mm:g} mm", fitted)
        rows.append(
            row | {"the other, measured kN": measured, "predicted kN": f"{predicted:.3g} ({low:.3g} to {high:.3g})"}
        )
    return Table(f"Each rebar length predicted from the other, at a slip of {slip:.3g} mm", rows)


def either_end(folder: Path) -> Table:
    """The laws are compared at ten even steps up to the last slip that both reach."""

    def points(name: str, load_scale: float = 1.0, **kind: Any) -> Curve:
        slips, loads = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1).T
        return Curve(slips, load_scale * loads, **kind)

    tests = {
        f"rebar/d16_L{length}": (
            points(f"rebar/d16_L{length}_loaded", 1e3), points(f"rebar/d16_L{length}_free", 1e3, slip_at="free-end"),
            f"rebar/d16_L{length}.toml",
        )
        for length in (80, 160)
    } | {
        name: (
            points(f"{name}_loaded"), points(f"{name}_free_tau", slip_at="free-end", load_as="bond-stress"),
            "gfrp_bar/specimen.toml",
        )
        for name in ("gfrp_bar/t1", "gfrp_bar/t2")
    }  # fmt: skip
    rows = []
    for name, (*curves, specimen) in tests.items():
        results = [fit(curve, read_specimen(folder / specimen)) for curve in curves]
        slips = min(one.slip_reached_mm for one in results) * np.linspace(0.1, 1, 10)
        stresses = [one.law.stress(slips) for one in results]
        for end, result, own in zip(("loaded", "free"), results, stresses, strict=True):
            rows.append(described(f"{name}, {end} end", result) | {"slip": slips[-1], "stress there": own[-1]})
        rows[-1]["mean difference"] = f"{np.mean(np.abs(stresses[1] / stresses[0] - 1)):.1%}"
    return Table("Laws from the loaded end alone and from the free end alone", rows)


def held_out(folder: Path) -> Table:
    rows = []
    for name in SERIES:
        series = fit_series([(folder / other, FIBRES[other]) for other in SERIES if other != name])
        prediction, curve = predict(series, FIBRES[name]), read_curve(folder / name)
        assert prediction.peak_load_interval_n
        peak, (low, high) = curve.load_n.max(), prediction.peak_load_interval_n
        misfit = raw_misfit(series.law, FIBRES[name], curve)
        rows.append(
            {"left out": name, "law": series.law.family, "peak error": f"{prediction.peak_load_n / peak - 1:+z.1%}",
             "curve misfit": f"{misfit:.1%}", "measured peak N": peak, "band N": f"{low:.3g} to {high:.3g}"}
        )  # fmt: skip
    return Table("Each fibre predicted from the other two", rows)


def cycled_textile(folder: Path) -> Table:
    """Against the law of Li, Bielak, Hegger & Chudoba, at its points beyond 1 mm."""
    slips, theirs, rows = np.array([1.6, 2.3, 3.0, 5.4]), np.array([62.2, 73.5, 84.2, 104.7]), []
    for name in ("L75", "L75_cycles_removed"):
        result = fit(folder / f"textile_cycles/{name}.csv", folder / "textile_cycles/specimen.toml")
        apart = 100 * np.abs(result.law.stress(slips) / theirs - 1).max()
        rows.append(described(name, result) | {"cycles": len(result.cycles), "furthest from the authors' %": apart})
    return Table("A textile with unloading cycles", rows)


def long_textiles(folder: Path) -> Table:
    """Predicted from the series at 100 and 150 mm, with the authors' strength."""
    series, rows = usable(fit_campaign(folder / "textile/campaign.csv").series[0]), list[dict[str, Any]]()
    for length, peaks_kn in {250: (16.3, 22.5), 300: (19.7, 20.8, 26.2), 350: (17.5, 19.1)}.items():
        prediction = predict(series, bond_length_mm=length, tensile_strength_mpa=1300)
        low, high = np.array(prediction.peak_load_interval_n) / 1e3
        held = sum(low <= peak <= high for peak in peaks_kn)
        rows.append({"mm": length, "predicted kN": in_kilonewtons(prediction), "tests": len(peaks_kn), "held": held})
    return Table("Long textile joints", rows)


def fibres_of(folder: Path) -> dict[Path, Specimen]:
    """Those of a campaign table, with an anchor where its series or its shape is "hooked"."""
    with (folder / "campaign.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {
        folder / row["file"]: Specimen.from_dict(
            {key: float(value) for key, value in row.items() if key.endswith(("_mm", "_mpa"))}
            | {"pulls_out": True, "free_end_anchor": row.get("shape", row["series"]) == "hooked"}
        )
        for row in rows
    }


class FibreTest(NamedTuple):
    name: str
    series: str
    specimen: Specimen
    result: Result
    peak_n: float
    """As measured."""


def steel_fibre_tests(folder: Path, again: bool = False) -> Iterator[FibreTest]:
    """Each specimen of steel_fibres, fitted alone; or with `again` the second digitisations of nine of them."""
    with (folder / "steel_fibres/campaign.csv").open(encoding="utf-8") as file:
        series = {row["file"]: row["series"] for row in csv.DictReader(file)}
    for path, specimen in fibres_of(folder / "steel_fibres").items():
        if path.stem.startswith("again") == again:
            curve = read_curve(path)
            yield FibreTest(path.stem, series[path.name], specimen, fit(curve, specimen), float(curve.load_n.max()))


def digitised_twice(folder: Path) -> Table:
    first, rows = {test.name: test.result for test in steel_fibre_tests(folder)}, list[dict[str, object]]()
    for test in steel_fibre_tests(folder, again=True):
        one, again = first[name := test.name.replace("again", "yoo")], test.result
        rows.append({"fibre": name})
        for label, key in (("peak stress", "peak_stress_mpa"), ("G", "fracture_energy_n_per_mm")):
            rows[-1] |= {
                label: getattr(one, key),
                f"{label} moves": f"{getattr(again, key) / getattr(one, key) - 1:+z.1%}",
            }
    return Table("Straight fibres that were digitised a second time", rows)


def straight_series(folder: Path) -> Table:
    """Each has three lengths and two diameters."""
    fibres, rows = fibres_of(folder / "steel_fibres"), []
    for name in (f"{source}_{matrix}_S" for source in ("yoo", "again") for matrix in "ABC"):
        series = fit_series([(path, one) for path, one in fibres.items() if path.stem.startswith(name)])
        own = ", ".join(f"{member.own_law.peak_stress:.3g}" for member in series.members)
        rows.append({"series": name, "status": series.status, "peak stress": series.peak_stress_mpa, "its tests'": own})
    return Table("Series of straight fibres", rows)


def hook_of(fitted: "FittedLaw") -> dict[str, object]:
    if not fitted.anchor:
        return {"status": fitted.status, "hook N": "none"}
    low, high = fitted.intervals["anchor_capacity_n"]
    hook = f"{fitted.anchor.capacity_n:.0f} ({low:.0f} to {high:.0f})"
    return {"status": fitted.status, "hook N": hook, "hook determined": "anchor_capacity_n" not in fitted.undetermined}


def hooked_lengths(folder: Path) -> Table:
    fibres = fibres_of(folder / "fibres_hooked")
    hooked = {path: specimen for path, specimen in fibres.items() if specimen.free_end_anchor}
    results, rows = {path: fit(path, specimen) for path, specimen in hooked.items()}, []
    for fitted, other in itertools.permutations(hooked, 2):
        prediction, peak = predict(results[fitted], hooked[other]), read_curve(other).load_n.max()
        assert prediction.peak_load_interval_n
        low, high = prediction.peak_load_interval_n
        loads = {
            "predicts": other.stem,
            "measured peak N": peak,
            "predicted N": f"{prediction.peak_load_n:.0f} ({low:.0f} to {high:.0f})",
            "peak error": f"{prediction.peak_load_n / peak - 1:+z.1%}",
        }
        rows.append({"fitted": fitted.stem} | hook_of(results[fitted]) | loads)
    for name, tests in {"the hooked series": hooked, "with the straight ones": fibres}.items():
        series = fit_series(tests.items())
        rows.append({"fitted": name} | hook_of(series) | {"left out": len(series.left_out)})
    return Table("Each hooked length predicted from each other", rows)


def hooked_with_straight(folder: Path) -> Table:
    """A matrix is known by its strength. The second digitisations are no further specimens."""
    fibres = {path: one for path, one in fibres_of(folder / "steel_fibres").items() if "again" not in path.stem}
    rows = []
    for strength in sorted({one.substrate_compressive_mpa or 0.0 for one in fibres.values() if one.free_end_anchor}):
        tests = [(path, one) for path, one in fibres.items() if one.substrate_compressive_mpa == strength]
        series, hooked = fit_series(tests), sum(bool(one.free_end_anchor) for _, one in tests)
        counts = {"hooked": hooked, "straight": len(tests) - hooked, "left out": len(series.left_out)}
        rows.append({"matrix MPa": strength} | counts | hook_of(series) | {"peak stress": series.peak_stress_mpa})
    return Table("Hooked fibres pooled with the straight ones of their matrix", rows)


def undeclared_hooks(folder: Path) -> Table:
    """The straight fibres count the false alarms."""
    fibres, rows = fibres_of(folder / "fibres_hooked") | fibres_of(folder / "steel_fibres"), []
    for shape, is_hooked in (("hooked", True), ("straight", None)):
        told = {
            path.stem: "anchor" in [notice.code for notice in fit(path, replace(one, free_end_anchor=None)).notices]
            for path, one in fibres.items()
            if one.free_end_anchor == is_hooked
        }
        wrong = ", ".join(name for name, is_told in told.items() if is_told != bool(is_hooked))
        rows.append({"shape": shape, "fibres": len(told), "told of a hook": sum(told.values()), "wrong": wrong})
    return Table("Fibres fitted without free_end_anchor", rows)


_OF_FIBRES = (digitised_twice, straight_series, hooked_lengths, hooked_with_straight, undeclared_hooks)
TABLES = {
    table.__name__: table
    for table in (fits, other_rebar, either_end, held_out, cycled_textile, long_textiles, *_OF_FIBRES)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=TABLES, default=list(TABLES), help="these tables alone")
    options = parser.parse_args()
    for chosen in options.only:
        print(TABLES[chosen](options.folder), end="\n\n", flush=True)
