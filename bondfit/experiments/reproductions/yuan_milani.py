"""Tables 1 and 3 of Yuan & Milani 2023, Buildings 13(10) 2579, on the tests of Rotunno et al. 2018."""

from typing import NamedTuple

import numpy as np

from bondfit.experiments.table import Table
from bondfit.inference.peaks.key_points import fit_points
from bondfit.solver import batch
from bondfit.solver.families import family_named
from bondfit.solver.law import Law, values_of
from bondfit.solver.simulation import simulate
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array


class Group(NamedTuple):
    radius_mm: float | None
    bond_length_mm: float
    forward: tuple[float, float]  # Table 1: largest slip (mm), peak load (N)
    elastic: tuple[float, float]  # Table 3, measured: slip (mm), load (N)
    peak: tuple[float, float]
    predicted: tuple[float, float, float]  # Table 3: tau_m, s_s, tau_r

    @property
    def specimen(self) -> Specimen:
        return Specimen.strip(
            modulus_mpa=250_000, thickness_mm=0.165, width_mm=100,
            bond_length_mm=self.bond_length_mm, radius_mm=self.radius_mm,
        )  # fmt: skip

    def errors(self, law: Law) -> Array:
        """Relative errors in P_e, P_m and S_m of a law run forward."""
        points = batch.tabulated_points(family_named(law.family), values_of(law)[None], batch.joint_row(self.specimen))
        return np.asarray(points[0] / [*self.elastic, *self.peak] - 1)[[1, 3, 2]]


GROUPS = {
    "Flat": Group(None, 330, (0.8952, 13531.93), (0.040, 5194), (1.660, 20397), (1.436, 0.253, 0.184)),
    "CAE": Group(1500, 382, (1.1327, 15244.11), (0.036, 6733), (2.586, 25895), (1.491, 0.415, 0.297)),
    "CBE": Group(3000, 354, (1.0000, 14207.98), (0.019, 5452), (3.096, 21811), (1.758, 0.186, 0.106)),
    "CAI": Group(-1500, 330, (0.8662, 13011.51), (0.036, 5048), (0.844, 15916), (2.118, 0.221, 0.0)),
    "CBI": Group(-3000, 330, (0.8804, 13266.39), (0.004, 4848), (1.844, 16633), (2.038, 0.228, 0.0)),
}
LAW_RANGES = {"tau_m": (0.5, 3.0), "s_s": (0.1, 0.5), "tau_r": (0.0, 0.5)}
TABLE_1_LAW = Law("trilinear", {"tau_m": 1.37, "s_e": 0.093, "s_s": 0.324, "tau_r": 0.0})


def training_grid(s_e: float, intrados: bool = False, size: int = 50) -> Array:
    """The paper's trilinear laws: size^3 of them or, without tau_r, (2 size)^2."""
    tau_m, s_s, tau_r = (np.linspace(*LAW_RANGES[name], size * (1 + intrados)) for name in ("tau_m", "s_s", "tau_r"))
    return np.stack(np.meshgrid(tau_m, [s_e], np.maximum(s_s, s_e), [0.0] if intrados else tau_r), axis=-1).reshape(
        -1, 4
    )


def forward_table() -> Table:
    rows, largest = [], 0.0
    for name, group in GROUPS.items():
        computed = simulate(TABLE_1_LAW, group.specimen)
        assert computed.snapback is not None
        slip, load = computed.snapback.slip_mm, computed.peak.load_n
        largest = max(largest, abs(slip / group.forward[0] - 1), abs(load / group.forward[1] - 1))
        rows.append(
            {"group": name, "published slip mm": group.forward[0], "computed slip mm": slip,
             "published peak N": group.forward[1], "computed peak N": load}
        )  # fmt: skip
    notes = (
        f"Largest difference: {largest:.3%}.",
        "The law (tau_m 1.37, s_e 0.093, s_s 0.324) is recovered from this table; Table 2's does not give it.",
    )
    return Table("Yuan & Milani, Table 1: forward", rows, notes)


def inverse_table() -> Table:
    rows, errors = [], {"published": np.empty((0, 3)), "bondfit": np.empty((0, 3))}
    for name, group in GROUPS.items():
        tau_m, s_s, tau_r = group.predicted
        laws = {
            "published": Law("trilinear", {"tau_m": tau_m, "s_e": group.elastic[0], "s_s": s_s, "tau_r": tau_r}),
            "bondfit": fit_points(group.specimen, elastic=group.elastic, peak=group.peak).law,
        }
        for source, law in laws.items():
            missed = group.errors(law)
            errors[source] = np.vstack([errors[source], missed])
            percent = dict(
                zip(("P_e error %", "P_m error %", "S_m error %"), np.round(100 * missed, 1).tolist(), strict=True)
            )
            rows.append({"group": name, "law": source, **law.parameters, **percent})
    notes = tuple(
        f"{source}: mean error {np.abs(missed).mean():.1%}, largest peak error {np.abs(missed[:, 1]).max():.1%}."
        for source, missed in errors.items()
    )
    return Table("Yuan & Milani, Table 3: each law run forward against the measured key points", rows, notes)


def shape_study() -> Table:
    """Laws with the fracture energy of Table 1's."""
    tau_m, s_e, s_s, _ = TABLE_1_LAW.parameters.values()
    laws = {
        "Table 1's law": TABLE_1_LAW,
        "stiff start": Law("bilinear", {"tau_m": tau_m, "s_e": 0.02, "s_s": s_s}),
        "brittle end": Law("bilinear", {"tau_m": tau_m, "s_e": 0.3, "s_s": s_s}),
        "plateau": Law("quadrilinear", {"tau_m": tau_m, "s_e": s_e, "s_p": s_e + 0.1, "s_s": s_s - 0.1, "tau_r": 0.0}),
        "twice the strength": Law("bilinear", {"tau_m": 2 * tau_m, "s_e": s_e / 2, "s_s": s_s / 2}),
    }
    return _study("law shape at equal fracture energy", laws)


def residual_study() -> Table:
    laws = {
        f"tau_r = {tau_r:g}": Law("trilinear", {**TABLE_1_LAW.parameters, "tau_r": tau_r})
        for tau_r in (0, 0.05, 0.1, 0.2, 0.4)
    }
    return _study("residual strength", laws)


def _study(subject: str, laws: dict[str, Law]) -> Table:
    def cells(points: list[tuple[float, float]]) -> dict[str, str]:
        return {name: f"{load:.0f} N, {slip:.3f} mm" for name, (slip, load) in zip(GROUPS, points, strict=True)}

    def last_slip_and_peak(law: Law, group: Group) -> tuple[float, float]:
        path = simulate(law, group.specimen)
        return (path.snapback or path.peak).slip_mm, path.peak.load_n

    rows = [{"law": "published (Table 1)", **cells([group.forward for group in GROUPS.values()])}]
    rows += [
        {"law": name, **cells([last_slip_and_peak(law, group) for group in GROUPS.values()])}
        for name, law in laws.items()
    ]
    note = "Not reproduced: this project has no published values for the varied laws, so their choice is its own."
    return Table(f"Yuan & Milani, {subject}: peak load and largest slip", rows, (note,))


def tables() -> list[Table]:
    return [forward_table(), inverse_table(), shape_study(), residual_study()]
