"""Bond strength of steel bars in concrete, MPa, as given by Jeong, Ji, Kim, Choi, Heo & Kim 2022.

c is the least of the covers and the bar spacing. The paper prints no tests or worked values to check these against.
Its pull-out tests span f_c 5-150 MPa, c 15-96 mm, d 6-32 mm and a 0-3.6 mm; bars that yield are excluded.
"""

import inspect
import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

from bondfit.strength.model import REBAR, Capacity, Model
from bondfit.support.errors import BondfitError

JEONG = "Jeong et al. 2022"
BEAM_RANGES = {"f_c": (24, 93), "c": (15, 76), "d": (8, 40), "a": (0, 2)}


def orangun(f_c: float, c: float, d: float, length: float, a: float, f_yt: float) -> float:
    """Orangun 1977. The printed divisor of 72500 converts psi the wrong way; 500 / 145.04 is consistent."""
    return 0.083 * math.sqrt(f_c) * (1.2 + 3 * c / d + 50 * d / length + a * f_yt / (500 / 145.04 * d))


def xu(f_c: float, c: float, d: float, a: float) -> float:
    """Xu 1990."""
    return (1.6 + 0.7 * c / d + 20 * a / c) * 0.5 * math.sqrt(f_c)


def harajli(f_c: float, c: float, d: float, a_all: float) -> float:
    """Harajli 1995. That the stirrups' area is divided by spacing and bars is a reconstructed reading."""
    return 0.78 * math.sqrt(f_c) * math.pow((c + 7 * a_all) / d, 2 / 3)


def esfahani_kianoush(f_c: float, c: float, c_med: float, d: float, length: float, a: float) -> float:
    """Esfahani & Kianoush 2005."""
    m = math.cosh(0.0022 * length * math.sqrt(3 * f_c / d))
    cracking = 2.7 * math.sqrt(f_c) * (c / d + 0.5) / (c / d + 3.6)
    stirrups = 1 + 0.015 * a * (math.pi * d**2 / 4) / c
    return cracking * (1 + 1 / m) / (1.85 + 0.024 * math.sqrt(m)) * (0.88 + 0.12 * c_med / c) * stirrups


def wu_zhao(f_c: float, c: float, d: float, a_all: float) -> float:
    """Wu & Zhao 2013."""
    return 2.5 * math.sqrt(f_c) / (1 + 3.1 * math.exp(-0.47 * (c + 33 * a_all) / d))


def jeong_pull_out(f_c: float, c: float) -> float:
    """Eq. 14: Q / 4, at a slip of 1 mm."""
    if (q := f_c - 130 / f_c - 630 / c + 50) <= 0:
        raise BondfitError("The evolved law is not positive for so weak a concrete and so thin a cover. Use another.")
    return q / 4


def beam_stress(pull_out: Any, f_c: float, c: float, d: float, a: float) -> Any:
    """Eq. 16: the bond stress in a beam, from that of a pull-out test at the same slip."""
    if (a + 2.7) * f_c <= 16 or c / d >= 21:
        raise BondfitError("The mapping to beams needs (a + 2.7) f_c above 16 MPa and a cover under 21 diameters.")
    return pull_out * ((a + 2.7) * f_c - 16) / (210 * d / c + 7 * pull_out - 10)


def jeong_beam(f_c: float, c: float, d: float, a: float) -> float:
    """Eq. 18."""
    return float(beam_stress(jeong_pull_out(f_c, c), f_c, c, d, a))


def safety_factor(fractile: float) -> float:
    """On the beam strength, for fractiles of 0.05 to 0.5. A line through the paper's table, within 0.008."""
    if not 0.05 <= fractile <= 0.5:
        raise BondfitError(f"The fractile must lie between 0.05 and 0.5, as in the paper's table, not {fractile:g}.")
    return 1.04 + 0.24 * NormalDist().inv_cdf(fractile)


def _as_load(strength: Callable[..., float], design_factor: float | None = None) -> Callable[..., Capacity]:
    """The strength over the whole embedded surface."""
    own = list(inspect.signature(strength).parameters)

    def capacity(**values: float) -> Capacity:
        tau = strength(**{name: values[name] for name in own})
        load = tau * math.pi * values["d"] * values["length"]
        return Capacity(load, design_load_n=design_factor and design_factor * load, bond_strength_mpa=tau)

    names = dict.fromkeys([*own, "d", "length"])
    parameters = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in names]
    capacity.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return capacity


MODELS = (
    Model("orangun", REBAR, _as_load(orangun), "Orangun 1977"),
    Model("xu", REBAR, _as_load(xu), "Xu 1990"),
    Model("harajli", REBAR, _as_load(harajli), "Harajli 1995"),
    Model("esfahani-kianoush", REBAR, _as_load(esfahani_kianoush), "Esfahani & Kianoush 2005"),
    Model("wu-zhao", REBAR, _as_load(wu_zhao), "Wu & Zhao 2013"),
    Model("jeong-pull-out", REBAR, _as_load(jeong_pull_out), JEONG),
    Model("jeong-beam", REBAR, _as_load(jeong_beam, 0.7), JEONG, ranges=BEAM_RANGES),
)
