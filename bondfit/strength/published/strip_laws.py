"""Bond-slip laws of sheets and plates on concrete, from its strength. Each caution gives the law's standing."""

import math

from bondfit.solver.law import Law
from bondfit.strength.model import GLUED_CONCRETE, Model

_RISE = 0.1  # of the last slip, where no rising branch was found
_NO_RISE = f"A rising branch was not found for it, so the peak is put at {_RISE:g} of the last slip."


def _lu_values(f_t: float, r: float) -> tuple[float, float, float]:
    """The peak stress (MPa), its slip (mm) and the fracture energy (N/mm)."""
    beta = math.sqrt((2.25 - r) / (1.25 + r))
    return 1.5 * beta * f_t, 0.0195 * beta * f_t, 0.308 * beta**2 * math.sqrt(f_t)


def _triangle(peak_mpa: float, last_mm: float, at_peak_mm: float | None = None) -> Law:
    return Law("bilinear", {"tau_m": peak_mpa, "s_e": at_peak_mm or _RISE * last_mm, "s_s": last_mm})


def lu_bilinear(f_t: float, r: float) -> Law:
    peak, slip, energy = _lu_values(f_t, r)
    return _triangle(peak, 2 * energy / peak, slip)


def lu_simplified(f_t: float, r: float) -> Law:
    peak, slip, energy = _lu_values(f_t, r)
    return Law("lu", {"tau_m": peak, "s_m": slip, "a": 1 / (energy / (peak * slip) - 2 / 3)})


def nakaba(f_c: float) -> Law:
    return Law("popovics", {"tau_m": 3.5 * f_c**0.19, "s_m": 0.065, "n": 3.0})


def dai(f_c: float) -> Law:
    energy, ductility = 0.514 * f_c**0.236, 10.4  # N/mm, and 1/mm for usual adhesives
    return Law("exponential", {"tau_m": ductility * energy / 2, "s_m": math.log(2) / ductility})


def _cnr(k_g: float, f_c: float, f_t: float, r: float) -> Law:
    share = max(r, 0.25)
    energy = max(math.sqrt((2 - share) / (1 + share)), 1.0) * k_g * math.sqrt(f_c * f_t)
    return _triangle(2 * energy / 0.25, 0.25)


def fib_bulletin_90(f_c: float, f_t: float) -> Law:
    return _triangle(0.72 * math.sqrt(f_c * f_t), 0.24)


_LU = "Standing: its values are second-hand, and its shape is recalled."
_CNR = f"Standing: second-hand, with a recalled width factor. Characteristic values, not means. {_NO_RISE}"
_FIB = f"Standing: second-hand. For sheets; its law for plates was not found. {_NO_RISE}"
LAWS = (
    Model("lu-2005", GLUED_CONCRETE, lu_simplified, "Lu et al. 2005", _LU),
    Model("lu-2005-bilinear", GLUED_CONCRETE, lu_bilinear, "Lu et al. 2005", _LU),
    Model("dai-2005", GLUED_CONCRETE, dai, "Dai, Ueda & Sato 2005", "Standing: second-hand. For usual adhesives."),
    Model(
        "nakaba-2001", GLUED_CONCRETE, nakaba, "Nakaba et al. 2001",
        "Standing: its peak is second-hand, and the rest is recalled.",
    ),
    Model("fib-90-sheets", GLUED_CONCRETE, fib_bulletin_90, "fib Bulletin 90", _FIB),
    Model("cnr-dt-200-wet-lay-up", GLUED_CONCRETE, lambda f_c, f_t, r: _cnr(0.037, f_c, f_t, r), "CNR-DT 200 R1", _CNR),
    Model("cnr-dt-200-plate", GLUED_CONCRETE, lambda f_c, f_t, r: _cnr(0.023, f_c, f_t, r), "CNR-DT 200 R1", _CNR),
)  # fmt: skip
