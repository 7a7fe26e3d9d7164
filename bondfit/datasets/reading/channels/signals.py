"""What loggers, spreadsheets and the end of a test do to a signal."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from bondfit.datasets.cleaning.failure import SEPARATED, onset_of
from bondfit.datasets.cleaning.signals import noise_level, running_median
from bondfit.support.arrays import Array

_CODES = re.compile(r"[679]99+0*|888+0*|3276[78]0*|6553[56]0*|2147483\d*|4294967\d*")


def without_codes(values: Array) -> Array:
    """With NaN for a logger's codes for a missing reading, such as -9999: one value, far from its neighbours."""
    values = values.copy()
    for _ in range(3):
        known = values[np.isfinite(values)]
        if len(known) < 8:
            break
        ends = (known.min(), known.max(), known[-1], known[np.argmax(np.abs(np.diff(known))) + 1])
        if not (codes := [code for code in ends if code and _is_code(known, code)]):
            break
        values[values == codes[0]] = np.nan
    return values


def _is_code(known: Array, code: float) -> bool:
    coded = known == code
    rest = known[~coded]
    if len(rest) < 6 or not (spread := np.ptp(rest)):
        return False
    if _CODES.fullmatch(f"{abs(code):.10g}".replace(".", "")) and abs(code) > 9:
        leaps = np.abs(np.diff(known))[coded[1:] != coded[:-1]]
        return bool(
            leaps.min() > max(0.05 * spread, 5 * np.quantile(np.abs(np.diff(rest)), 0.5))
            and leaps.max() > 0.15 * spread
        )
    # The more often a value comes again to the last digit, the less far out it need be.
    far = 100 if coded.sum() == 1 else 5 if coded.sum() < 5 else 1
    return bool(max(rest.min() - code, code - rest.max()) > far * max(spread, np.abs(rest).max()))


def shifted_decimal(values: Array) -> tuple[float, float] | None:
    """The round value from which on the numbers are off by a power of ten, and that power.

    A spreadsheet in another language takes 1,0114 for 10,114; a gauge that changes its range goes from 999 to 1.02.
    """
    size = np.abs(values[np.isfinite(values)])
    with np.errstate(divide="ignore", invalid="ignore"):
        powers = np.round(np.log10(size[1:] / size[:-1]))
    for at in np.flatnonzero(np.isfinite(powers) & (powers != 0))[-2000:]:
        if at < 3 or at + 3 >= len(size):
            continue
        factor, threshold = 10.0 ** powers[at], 10.0 ** np.floor(np.log10(size[at]) + 1)
        mended = np.concatenate([size[at - 3 : at + 1], size[at + 1 : at + 4] / factor])
        steps = np.abs(np.diff(mended))
        around = np.delete(steps, 3)
        crosses = mended[3] < threshold <= mended[4] and mended[4:].min() > 0.97 * threshold
        if (
            crosses
            and steps.max() < 0.25 * threshold
            and steps[3] <= 3 * around.max()
            and around[3:].max() > 0.2 * around[:3].min()
        ):
            if factor > 1 and not ((size > 1.03 * threshold) & (size < 0.97 * threshold * factor)).any():
                return float(threshold), float(factor)
            if factor == 1e-3 and threshold == 1e3 and size.max() < threshold:
                return float(threshold), float(factor)
    return None


def are_regrouped(values: Array) -> bool:
    """Whether the values from 1 on keep jumping by powers of ten.

    A spreadsheet that takes the decimal mark for a separator of thousands scales each value by its number of decimals,
    and so spares those that ended in a zero.
    """
    jumps, steps = _jumps(values)
    tenfold = int((np.abs(jumps - np.round(jumps)) < 0.05).sum())
    return tenfold >= max(3, 0.03 * steps, 0.8 * len(jumps))


def below_ten(values: Array) -> Array | None:
    """Regrouped values with one digit before the decimal mark; None if they then still jump, as true tens would."""
    mended = values / 10.0 ** np.floor(np.log10(np.fmax(np.abs(values), 1.0)))
    return None if (_jumps(mended)[0] > 0.9).any() else np.asarray(mended)


def _jumps(values: Array) -> tuple[Array, int]:
    """In decades, those of more than half a decade between neighbours from about 1 on; and the number of such pairs."""
    size = np.abs(values[np.isfinite(values)])
    steps = np.abs(np.diff(np.log10(np.fmax(size, 0.1))))[np.minimum(size[1:], size[:-1]) > 0.9]
    return steps[steps > 0.5], len(steps)


def lost_decimals(values: Array) -> bool:
    """Whether the values below 1 kept their decimals, and all the others became whole thousands."""
    size = np.abs(values[np.isfinite(values)])
    small, large = size[(size > 0) & (size < 1)], size[size >= 1]
    whole = len(large) > 5 and large.min() >= 1000 and not (large % 1).any()
    return bool(whole and len(np.unique(small)) > 1 and (large % 50).any())  # round ones were typed so


class Course(NamedTuple):
    """How a load runs."""

    sign: float
    onset: int
    loaded: int
    """The number of rows up to the last that carries load."""


def course_of(load: Array, slip: Array | None = None) -> Course:
    """The sign is the test's, although grips may be clamped before it and an actuator may push harder after it."""
    steady = np.nan_to_num(load)
    steady = running_median(steady, 5, False) if len(load) >= 60 else steady
    # A cell that was not zeroed idles at its offset.
    idles = len(load) >= 60 and np.ptp(steady[:10]) < 0.01 * np.ptp(steady) > abs(steady[0]) / 30
    steady = steady - idles * steady[0]
    size = np.abs(steady)
    sign = _sign_that_slips(steady, slip) if slip is not None and len(load) >= 60 else 0.0
    if not sign:
        sign = 1.0 if steady[np.argmax(size >= 0.15 * size.max())] >= 0 else -1.0
        if (sign * steady > 0.05 * size.max()).sum() < 4:  # a knock while the grips were closed
            sign = 1.0 if steady[size.argmax()] >= 0 else -1.0
    steady = sign * steady
    carrying = np.flatnonzero(steady > SEPARATED * steady.max())
    return Course(sign, onset_of(steady), int(carrying[-1]) + 1 if len(carrying) else len(load))


def _sign_that_slips(load: Array, slip: Array) -> float:
    """Of the first spell of load under which the slip grows for good; 0 if there is none."""
    load, slip = load[np.isfinite(slip)], slip[np.isfinite(slip)]
    if len(load) < 12:
        return 0.0
    least = max(0.01 * np.abs(load).max(), 10 * noise_level(load))
    signs, noise = np.sign(load) * (np.abs(load) > least), noise_level(slip)
    edges = np.flatnonzero(np.diff(signs, prepend=0, append=0))
    for start, end in itertools.islice(itertools.pairwise(edges), 2000):
        size, moved = np.abs(load[start:end]), np.abs(slip[start:end] - slip[start])
        if signs[start] and end - start >= 12 and size.max() > 3 * least:
            # A small load that is there at once, and goes as the machine starts, is the grips'.
            slipped = moved.max() if size.max() > 30 * least else moved[np.argmax(size > 0.9 * size.max())]
            if slipped > 15 * noise and moved[-1] > 0.6 * moved.max():
                return float(signs[start])
    return 0.0


def with_load(slip: Array, load: Array) -> Array:
    """The slip from its start, with the sign of the load that drives it."""
    return np.asarray((slip - slip[0]) * np.sign(np.sum((slip - slip[0]) * load)))


def first_direction(slip: Array, load: Array) -> float:
    """The sign of the first loading, if the joint is then pushed past its start and pulled on again; otherwise 0."""
    if len(slip) < 30:
        return 0.0
    moved = with_load(slip, load)
    far = np.abs(moved) > max(0.005 * np.abs(moved).max(), 8 * noise_level(slip))
    loaded = np.abs(load) > max(0.15 * np.abs(load).max(), 8 * noise_level(load))
    rows = np.flatnonzero(far & loaded & (moved * load > 0))
    spells = [one for one in np.split(rows, 1 + np.flatnonzero(np.diff(np.sign(load[rows])))) if len(one) > 2]
    signs, reached = [np.sign(load[one[0]]) for one in spells], [np.abs(moved[one]).max() for one in spells]
    turns = np.count_nonzero(np.diff(signs))
    # Grips that press before a test, and a machine that returns too far after it, make two turns as well.
    return float(signs[0]) if turns > 2 or (turns == 2 and reached[-1] >= max(reached)) else 0.0


def runs_backwards(slip: Array, course: Course) -> bool:
    """By its first large movement under load, so that nothing after failure has a say."""
    loaded = slip[course.onset if len(slip) >= 100 else 0 : max(course.loaded, course.onset + 3)]
    steps = np.abs(np.diff(loaded))
    # Points in no order have no direction, only a sign.
    if len(slip) < 300 and steps[steps > 0.05 * np.ptp(loaded)].sum() > 4 * np.ptp(loaded):
        return bool(np.median(loaded) < 0)
    steady = running_median(loaded, 5, False) if len(loaded) >= 12 else loaded
    start = np.median(steady[: 1 + len(steady) // 100])
    # Few readings may start anywhere, but then lie on one side of zero.
    moved = steady - (
        0.0 if len(slip) < 100 and np.abs(loaded).min() < 0.02 * np.ptp(loaded) > abs(start) / 10 else start
    )
    steps = np.abs(np.diff(steady))
    without_leaps = min(np.minimum(steps, 10 * np.quantile(steps, 0.9)).sum() or np.inf, np.abs(moved).max())
    return bool(moved[np.argmax(np.abs(moved) >= 0.5 * without_leaps)] < 0)


def stray_first_rows(slip: Array, load: Array) -> int:
    """Numbers under the header that are no readings, such as each column's length: far from the curve that follows."""
    if len(slip) < 12:
        return 0
    slip, load = np.abs(slip), np.abs(load)
    stray = (slip[:3] > 2 * slip[3:].max()) | ((load[:3] > 2 * load[3:].max()) & (slip[:3] > slip[3:8].max()))
    if np.mean(np.diff(slip[3:]) >= 0) > 0.9 and (np.diff(load[3:8]) >= 0).all():
        on_curve = np.interp(slip[:3], np.maximum.accumulate(slip[3:]), load[3:])
        off_curve = np.abs(load[:3] - on_curve) > 0.2 * load[3:].max()
        stray |= (slip[:3] > slip[3:8].max()) & (off_curve | (slip[:3] > 0.99 * slip[3:].max()))
    return int(np.argmin(np.append(stray, False)))
