"""What befalls a record besides bond. Each fault keeps the noise of the points that were there."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from bondfit import Curve
from bondfit.experiments.joints.whole_records import WholeTest
from bondfit.support.arrays import Array


class Loop(NamedTuple):
    """The truth about one cycle."""

    slip_mm: float
    load_n: float
    lowest_load_n: float
    stiffness_n_per_mm: float
    residual_slip_mm: float
    area_n_mm: float
    """The net work, until the reloading is back at the slip where the cycle began."""


def with_cycles(test: WholeTest, random: np.random.Generator, stuck: bool = False) -> tuple[WholeTest, list[Loop]]:
    """Three to eight, before and after the peak. If `stuck`, friction holds the slip, which hardly goes back."""
    slips, loads = test.clean.slip_mm, test.clean.load_n.copy()
    turns, travelled = _turns(test.clean, random), np.append(0.0, np.cumsum(np.abs(np.diff(slips))))
    half_way = np.argmax(loads > 0.5 * loads.max())
    compliance = random.uniform(0.8, 2.5) * slips[half_way] / loads[half_way]
    kept = 0.0 if random.random() < 0.5 else random.uniform(0.1, 0.6)
    bulge, shortfall = random.uniform(0.08, 0.22), (1 - kept) * random.uniform(0.02, 0.08)
    down = np.linspace(0, 1, int(np.clip(len(slips) // 25, 3, 60)) + 1)[1:]
    first_loading, loops, added = test.first_loading.copy(), [], []
    for turn, following in zip(turns, [*turns[1:], len(slips) - 1], strict=True):
        slip, load = slips[turn], loads[turn]
        recoverable = min(compliance * load, random.uniform(0.6, 0.9) * slip)
        elastic = recoverable * (random.uniform(0.005, 0.04) if stuck else 1.0)
        back, lowest, regained = (1 - kept) * elastic, kept * load, (1 - shortfall) * load
        # Each branch is a parabola off its chord, so the area is two such segments less the chords' triangle.
        sag = 4 * bulge * down * (1 - down)
        loop_slips = np.append(slip - back * (down - sag), slip - back * (1 - down + sag))
        loop_loads = np.append(load + (lowest - load) * down, lowest + (regained - lowest) * down)
        area = back * (2 / 3 * bulge * (load + regained - 2 * lowest) - (load - regained) / 2)
        loops.append(Loop(slip, load, lowest, load / elastic, slip - elastic, area))
        added.append([loop_slips, loop_loads])
        beyond = travelled[turn + 1 :] - travelled[turn]
        rejoined = min(random.uniform(0.2, 1) * recoverable, (travelled[following] - travelled[turn]) / 2)
        loads[turn + 1 :] *= 1 - shortfall * np.maximum(1 - beyond / rejoined, 0) ** 2
        first_loading[turn + 1 :] &= beyond >= rejoined
    envelope, places, new = _with_loads(test, loads), np.repeat(turns + 1, 2 * len(down)), np.hstack(added)
    sizes = [[test.workmanship.slip_noise_mm], [test.workmanship.load_noise * loads.max()]]
    curve, clean = (
        Curve(np.insert(old.slip_mm, places, points[0]), np.insert(old.load_n, places, points[1]))
        for old, points in ((envelope.curve, new + sizes * random.standard_normal(new.shape)), (envelope.clean, new))
    )
    return dataclasses.replace(
        test, curve=curve, clean=clean, first_loading=np.insert(first_loading, places, False)
    ), loops


def _turns(clean: Curve, random: np.random.Generator) -> Array:
    """Indices at which to unload: under load, and never on a snap-back. Few points on the rise allow fewer there."""
    slips, loads, count = clean.slip_mm, clean.load_n, int(random.integers(3, 9))
    able = np.flatnonzero(((slips >= np.maximum.accumulate(slips)) & (loads > 0.05 * loads.max()))[:-2])
    before, after = able[(able < loads.argmax()) & (loads[able] > 0.2 * loads.max())], able[able > loads.argmax()]
    late = min(count - min(int(random.integers(1, count)), len(before)), len(after))
    # One from each of several equal stretches, as a loading protocol spreads them.
    spread = [
        np.array_split(part, number)
        for part, number in ((before, min(count - late, len(before))), (after, late))
        if number
    ]
    return np.array([stretch[int(len(stretch) * random.uniform(0.3, 0.7))] for part in spread for stretch in part])


def clipped(test: WholeTest, random: np.random.Generator, noise_left: float = 0.0) -> WholeTest:
    """The load channel saturates at 60 to 95 % of the peak, where this share of its noise is left."""
    limit, noise = random.uniform(0.6, 0.95) * test.clean.load_n.max(), test.curve.load_n - test.clean.load_n
    loads = np.minimum(test.curve.load_n - noise_left * noise, limit) + noise_left * noise
    capped = _with_loads(test, np.minimum(test.clean.load_n, limit))
    return dataclasses.replace(capped, curve=Curve(test.curve.slip_mm, loads))


def with_broken_rovings(test: WholeTest, random: np.random.Generator) -> WholeTest:
    """Two to four break before the bond's peak. Those left carry their share at the same slip, so the load may rise."""
    loads = test.clean.load_n.copy()
    first = int(np.argmax(loads > random.uniform(0.6, 0.9) * loads.max()))
    places = np.arange(first, max(int(loads.argmax()), first + 4) + 1)
    for place in [first, *random.choice(places[1:], random.integers(1, 4), replace=False)]:
        loads[place:] *= 1 - random.uniform(0.1, 0.3)
    return _with_loads(test, loads)


def with_dip(test: WholeTest, random: np.random.Generator) -> WholeTest:
    """The load sinks by 15 to 40 % and recovers, as when a grip slips."""
    away = _distances(test, random.uniform(0.05, 0.15), random)
    return _with_loads(test, test.clean.load_n * (1 - random.uniform(0.15, 0.4) * np.exp(-2 * away**2)))


def with_wrong_stretch(test: WholeTest, random: np.random.Generator) -> WholeTest:
    """For a while the load reads 20 to 40 % high or low."""
    away, gain = _distances(test, random.uniform(0.1, 0.25), random), random.choice([-1, 1]) * random.uniform(0.2, 0.4)
    return _with_loads(test, test.clean.load_n * (1 + gain * (away <= 1)))


def _distances(test: WholeTest, share: float, random: np.random.Generator) -> Array:
    """Of each point from a heavily loaded one, in units of `share` of the number of those."""
    heavy = np.flatnonzero(test.clean.load_n > 0.5 * test.clean.load_n.max())
    return np.asarray(np.abs(np.arange(len(test.clean.load_n)) - random.choice(heavy)) / math.ceil(share * len(heavy)))


def _with_loads(test: WholeTest, loads: Array) -> WholeTest:
    noisy = Curve(test.curve.slip_mm, loads + test.curve.load_n - test.clean.load_n)
    return dataclasses.replace(test, curve=noisy, clean=Curve(test.clean.slip_mm, loads))
