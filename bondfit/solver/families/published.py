"""Shapes that papers name, with x the slip over that at the peak. A fit tries them only when it is asked to.

None was read in its original paper: `mbpe` and the rise of `lu` are known at second hand, and the rest is recalled.
"""

import numpy as np

from bondfit.solver.families.base import Family, Role, Shape, area_preserving
from bondfit.support.arrays import Array

POPOVICS_END = 50.0  # times the slip at the peak. Its tail is so heavy that its energy must be counted up to somewhere.
_POPOVICS_LAST, _VANISHED = 1000.0, 1e-3  # likewise, where its tail ends at the latest; of the peak stress
_FADED = 14.0  # the exponent at which an exponential has ended
_STRENGTH, _SLIP, _SHAPE = Role.STRENGTH, Role.SLIP, Role.SHAPE


def _steps(fine: bool, coarse: int, power: float) -> Array:
    return np.asarray(np.linspace(0.0, 1.0, coarse * (12 if fine else 1) + 1) ** power)


def _area(slips: Array, stresses: Array) -> Array:
    return np.asarray(np.trapezoid(stresses, slips, axis=1))


def _power_rise(alpha: Array, fine: bool) -> tuple[Array, Array]:
    x = _steps(fine, 18, 3.5)
    return x, area_preserving(lambda ratio: ratio**alpha, x)


def _popovics_counted(values: Array, fine: bool) -> tuple[Array, Array]:
    """tau_m n x / (n - 1 + x^n) (Popovics 1973; for sheets, Nakaba et al. 2001)."""
    tau_m, s_m, n = values.T[:, :, None]
    x = np.append(_steps(fine, 9, 1.3), POPOVICS_END ** _steps(fine, 26, 1.3)[1:])
    return s_m * x, tau_m * np.minimum(area_preserving(lambda at: n * at / (n - 1 + at**n), x), 1.0)


def _popovics(values: Array, fine: bool) -> tuple[Array, Array]:
    """Its tail falls on, until it has all but vanished or no test would reach further, and then ends at zero."""
    (slips, stresses), (tau_m, s_m, n) = _popovics_counted(values, fine), values.T[:, :, None]
    last = np.clip((n / _VANISHED) ** (1 / np.maximum(n - 1, 0.5)), 1.05 * POPOVICS_END, _POPOVICS_LAST)
    x = POPOVICS_END * (last / POPOVICS_END) ** _steps(fine, 8, 1.0)[1:]
    tail = tau_m * n * x / (n - 1 + x**n)
    return np.hstack([slips, s_m * x, 1.1 * s_m * last]), np.hstack([stresses, tail, np.zeros_like(n)])


def _lu(values: Array, fine: bool) -> tuple[Array, Array]:
    """tau_m sqrt(x), then tau_m exp(-a (x - 1)) (Lu et al. 2005)."""
    tau_m, s_m, a = values.T[:, :, None]
    (x, rise), exponent = _power_rise(np.full_like(a, 0.5), fine), _FADED * _steps(fine, 18, 2.2)
    fall = np.append(area_preserving(lambda at: np.exp(-at), exponent)[1:-1], 0.0)
    return s_m * np.hstack([x * np.ones_like(a), 1 + exponent[1:] / a]), tau_m * np.hstack(
        [rise, fall * np.ones_like(a)]
    )


def _mbpe(values: Array, fine: bool) -> tuple[Array, Array]:
    """tau_m x^alpha, then tau_m (1 - p (x - 1)) down to tau_r (Cosenza, Manfredi & Realfonzo 1997)."""
    tau_m, s_m, tau_r, alpha, p = values.T[:, :, None]
    x, rise = _power_rise(alpha, fine)
    return s_m * np.hstack([x * np.ones_like(p), 1 + (1 - tau_r / tau_m) / p]), np.hstack([tau_m * rise, tau_r])


def _cmr(values: Array, fine: bool) -> tuple[Array, Array]:
    """tau_m (1 - exp(-s / s_r))^beta, for the rise alone (Cosenza, Manfredi & Realfonzo 1995)."""
    tau_m, s_r, beta = values.T[:, :, None]
    x = _FADED * _steps(fine, 32, 4.0)
    return s_r * x, tau_m * np.minimum(area_preserving(lambda at: (-np.expm1(-at)) ** beta, x), 1.0)


def _near(tau_m: Array, slip: Array, *others: Array | float) -> Array:
    return np.column_stack(np.broadcast_arrays(tau_m, slip, *others))


POPOVICS = Family(
    "popovics",
    {"tau_m": _STRENGTH, "s_m": _SLIP, "n": _SHAPE},
    _popovics,
    lambda values: _area(*_popovics_counted(values, False)),
    like_trilinear=lambda tau_m, s_e, s_s, tau_r: _near(tau_m, 0.15 * s_s, 3.0),
    counted_to=POPOVICS_END,
    shapes={"n": Shape(1.05, 3.0, 20.0, 0.3)},
    is_tried_unasked=False,
)
LU = Family(
    "lu",
    {"tau_m": _STRENGTH, "s_m": _SLIP, "a": _SHAPE},
    _lu,
    lambda values: np.asarray(values[:, 0] * values[:, 1] * (2 / 3 + 1 / values[:, 2])),
    like_trilinear=lambda tau_m, s_e, s_s, tau_r: _near(tau_m, s_e, 1 / np.maximum(s_s / (2 * s_e) - 2 / 3, 0.3)),
    starts_vertically=True,
    shapes={"a": Shape(1e-3, 0.5, 100.0, 1.0)},
    is_tried_unasked=False,
)
MBPE = Family(
    "mbpe",
    {"tau_m": _STRENGTH, "s_m": _SLIP, "tau_r": Role.RESIDUAL, "alpha": Role.EXPONENT, "p": _SHAPE},
    _mbpe,
    lambda values: _area(*_mbpe(values, False)),
    like_trilinear=lambda tau_m, s_e, s_s, tau_r: _near(
        tau_m, 1.3 * s_e, tau_r, 0.5, (1.01 - tau_r / tau_m) / np.maximum(s_s / (1.3 * s_e) - 1, 0.1)
    ),
    starts_vertically=True,
    shapes={"p": Shape(1e-4, 0.15, 100.0, 1.3)},
    is_tried_unasked=False,
)
CMR = Family(
    "cmr",
    {"tau_m": _STRENGTH, "s_r": _SLIP, "beta": _SHAPE},
    _cmr,
    lambda values: _area(*_cmr(values, False)),
    like_trilinear=lambda tau_m, s_e, s_s, tau_r: _near(tau_m, s_e, 0.5),
    starts_vertically=True,
    shapes={"beta": Shape(0.03, 0.5, 5.0, 0.7)},
    is_tried_unasked=False,
)
