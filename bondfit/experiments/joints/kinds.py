"""Every kind of test on which bondfit is judged: a record, the specimen as stated, the options, and the truth."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from bondfit import Anchor, Curve, Specimen
from bondfit.experiments.joints import materials, setups, unseen, unusual
from bondfit.experiments.joints.curves import draw_case
from bondfit.experiments.joints.materials import Material
from bondfit.experiments.joints.ordinary import ALONE, FAMILY_SHAPES, ORDINARY, MeanLaw, OrdinaryLaboratory
from bondfit.experiments.joints.rigs import Channels, logged
from bondfit.experiments.joints.uneven_integration import Tabulated
from bondfit.experiments.joints.whole_records import between

Draw = Callable[[np.random.Generator], Material]
_FRICTION_ANGLE_SD = 3.0  # degrees


class Truth(NamedTuple):
    law: MeanLaw
    """The mean over the bonded area, flaws included."""
    slip_reached_mm: float
    """By the end of the bond that slips more. A fibre's law counts up to half its bond length."""
    fracture_energy: float | None
    anchor: Anchor | None = None
    anchor_peaked: bool = False
    """Whether the record reaches the anchor's capacity."""

    @classmethod
    def of_whole_law(cls, law: MeanLaw, slip_reached_mm: float) -> "Truth":
        """With the energy of the whole law, however soon the record ends."""
        return cls(law, slip_reached_mm, law.fracture_energy)

    @classmethod
    def with_friction(cls, law: MeanLaw, slip_reached_mm: float) -> "Truth":
        """The friction is the stress at the last slip reached. Before the law has softened there is no energy."""
        reached = Tabulated(law.stress(slip_reached_mm * np.linspace(0, 1, 600) ** 2), slip_reached_mm)
        return cls(law, slip_reached_mm, reached.fracture_energy if slip_reached_mm > law.softened_mm else None)

    @property
    def peak_stress(self) -> float:
        """The largest over the slips reached, since a law may still be rising."""
        slips = self.slip_reached_mm * np.geomspace(1e-4, 1, 200)
        around = slips.take(self.law.stress(slips).argmax() + np.array([-1, 1]), mode="clip")
        return float(self.law.stress(np.linspace(around[0], around[1], 100)).max())


class MadeTest(NamedTuple):
    curve: Curve
    specimen: Specimen
    """As stated."""
    options: dict[str, Any]
    """Of `fit`."""
    truth: Truth


class Pulled(NamedTuple):
    """A whole test, before anything is logged."""

    material: Material
    law: MeanLaw
    channels: Channels
    anchor: Anchor | None

    @classmethod
    def of(cls, material: Material, random: np.random.Generator) -> "Pulled":
        laboratory = material.laboratory
        joint = laboratory.joint(random)
        angle = random.normal(laboratory.specimen.friction_angle_deg, _FRICTION_ANGLE_SD)
        joint = joint._replace(specimen=dataclasses.replace(joint.specimen, friction_angle_deg=angle))
        law = joint.mean_law()
        path = joint.path(material.last_free_end_slip or law.softened_mm, material.steel, material.breaks_at_n)
        return cls(
            material, law, Channels.of(path, laboratory.specimen.free_length_mm + laboratory.bare_mm), joint.anchor
        )

    def log(self, points: Channels, random: np.random.Generator, both_ends: bool = False) -> MadeTest:
        laboratory, reached = self.material.laboratory, float(max(points.loaded_end.max(), points.free_end.max()))
        curve = logged(points, laboratory.workmanship, random)
        if laboratory.specimen.pulls_out:
            reached = min(reached, laboratory.specimen.bond_length_mm / 2)
        if self.material.last_free_end_slip is None:
            truth = Truth.of_whole_law(self.law, reached)
        elif self.material.softens_to_friction:
            truth = Truth.with_friction(self.law, reached)
        else:
            truth = Truth(self.law, reached, None)
        if self.anchor:
            largest = self.anchor.force(np.linspace(0, points.free_end.max(), 1000)).max()
            truth = truth._replace(anchor=self.anchor, anchor_peaked=bool(largest > 0.98 * self.anchor.capacity_n))
        return MadeTest(curve if both_ends else Curve(curve.slip_mm, curve.load_n), laboratory.specimen, {}, truth)

    @property
    def end_mm(self) -> float:
        """The displacement at which the test is over, or the bar breaks."""
        displacement, load = self.channels.displacement, self.channels.load
        if load[-1] > self.material.breaks_at_n:
            return float(np.interp(self.material.breaks_at_n, load[-2:], displacement[-2:]))
        return float(0.9999 * displacement.max())

    def steadily(self, random: np.random.Generator, end_mm: float | None = None) -> Channels:
        """Under displacement control, which goes slowly at first where the slide is long."""
        crowding = 1.0 if self.material.last_free_end_slip is None else random.uniform(1, 2)
        shares = np.linspace(0, 1, round(between(120, 1500, random))) ** crowding
        return self.channels.at_displacements((end_mm or self.end_mm) * shares)


def pull(draws: Sequence[Draw], random: np.random.Generator) -> Pulled:
    """A joint of one of these materials, drawn again until its reinforcement is strong enough."""
    draw = draws[int(random.integers(len(draws)))]
    while True:
        test = Pulled.of(draw(random), random)
        if test.channels.load.max() < test.material.usable_n:
            return test


_COMMON = (materials.glued_strip, materials.textile, materials.strip_in_groove, materials.bar)


def _whole(draw: Draw, random: np.random.Generator) -> MadeTest:
    test = pull([draw], random)
    return test.log(test.steadily(random), random)


def _snap_back(random: np.random.Generator) -> MadeTest:
    """The free end controls the test, so the displacement is seen to go back."""
    while not (test := pull([materials.textile], random)).channels.snaps_back:
        pass
    return test.log(test.channels.along(round(between(150, 2000, random)), random.uniform(0.15, 1)), random)


def _both_ends(random: np.random.Generator) -> MadeTest:
    test = pull(_COMMON, random)
    return test.log(test.steadily(random), random, both_ends=True)


def _free_end_alone(random: np.random.Generator) -> MadeTest:
    test = pull([materials.bar, materials.bar, materials.strip_in_groove], random)
    made = test.log(test.steadily(random), random, both_ends=True)
    assert made.curve.free_end_slip_mm is not None
    return made._replace(curve=Curve(made.curve.free_end_slip_mm, made.curve.load_n, slip_at="free-end"))


def _sparse(random: np.random.Generator) -> MadeTest:
    """15 to 60 points: logged slowly, or digitised."""
    test, points = pull(_COMMON, random), round(between(15, 60, random))
    if random.random() < 0.5:
        shares = np.linspace(0, 1, points) ** random.uniform(1, 1.5)
        return test.log(test.channels.at_displacements(test.end_mm * shares), random)
    return test.log(test.channels.digitised(points, test.end_mm, random), random)


def _saturated(random: np.random.Generator) -> MadeTest:
    """The load channel's range ends at 70 to 95 % of the peak."""
    test = pull(_COMMON, random)
    made = test.log(test.steadily(random), random)
    limit = random.uniform(0.7, 0.95) * made.curve.load_n.max()
    return made._replace(curve=Curve(made.curve.slip_mm, np.minimum(made.curve.load_n, limit)))


def _with_a_gap(random: np.random.Generator) -> MadeTest:
    """A range is left out. It starts at 0.3 to 1.5 times the slip at the peak, and ends 1.5 to 4 times as far."""
    test = pull(_COMMON, random)
    made = test.log(test.steadily(random), random)
    low = random.uniform(0.3, 1.5) * float(made.curve.slip_mm[made.curve.load_n.argmax()])
    return made._replace(options=made.options | {"exclude_mm": [(low, random.uniform(1.5, 4) * low)]})


def _stopped(random: np.random.Generator) -> MadeTest:
    """At 30 to 80 % of the whole test, or of three times the displacement at its peak."""
    test = pull(_COMMON, random)
    whole = min(test.end_mm, 3 * test.channels.displacement[test.channels.load.argmax()])
    return test.log(test.steadily(random, random.uniform(0.3, 0.8) * whole), random)


def _strip(random: np.random.Generator, named: bool = False, exact: bool = False, **drawing: Any) -> MadeTest:
    laboratory = OrdinaryLaboratory.drawn(random, **drawing)
    test = laboratory.test(random)
    options: dict[str, Any] = {"law": laboratory.shape} if named else {}
    if exact:
        options["exact_specimen"] = True
    return MadeTest(test.curve, test.specimen, options, Truth.of_whole_law(test.truth, test.slip_reached_mm))


def in_bands(laboratory: OrdinaryLaboratory, strengths: Sequence[float], random: np.random.Generator) -> MadeTest:
    """A strip as equal bands side by side, with these factors on their stresses. Each comes off by itself."""
    joint = laboratory.joint(random)
    bands = [joint._replace(factors=joint.factors * strength) for strength in strengths]
    law = joint._replace(factors=joint.factors * np.mean(strengths)).mean_law()
    paths = [Channels.of(band.path(law.softened_mm), laboratory.bare_mm) for band in bands]
    ends = [0.9999 * path.displacement.max() for path in paths]
    wanted = np.linspace(0, max(ends), 200)
    points = [path.at_displacements(np.minimum(wanted, end)) for path, end in zip(paths, ends, strict=True)]
    loads = np.mean([np.where(wanted <= end, one.load, 0.0) for one, end in zip(points, ends, strict=True)], axis=0)
    truth = Truth.of_whole_law(law, max(float(one.loaded_end.max()) for one in points))
    return MadeTest(laboratory.workmanship.recorded(Curve(wanted, loads), random), laboratory.specimen, {}, truth)


def _banded(random: np.random.Generator) -> MadeTest:
    """Two to four bands, whose strengths differ by 10 to 30 %."""
    laboratory = OrdinaryLaboratory.drawn(random)
    strengths = np.exp(random.uniform(0.1, 0.3) * random.standard_normal(random.integers(2, 5)))
    return in_bands(laboratory, (strengths / strengths.mean()).tolist(), random)


def _clean(random: np.random.Generator, named: bool = False) -> MadeTest:
    """A trilinear law on an even joint of any geometry, without noise."""
    case = draw_case(*random.integers(2**31, size=2).tolist())
    truth = Truth.of_whole_law(MeanLaw.over(case.law, np.ones(1), np.ones(1)), float(case.curve.slip_mm[-1]))
    return MadeTest(case.curve, case.specimen, {"law": "trilinear"} if named else {}, truth)


Maker = Callable[[np.random.Generator], MadeTest]
OTHERS: dict[str, Maker] = {
    "curved": functools.partial(_whole, materials.curved_strip),
    "textile-snap-back": _snap_back,
    "textile-jump": functools.partial(_whole, materials.textile),
    "textile-hardening": functools.partial(_whole, materials.hardening_textile),
    "groove": functools.partial(_whole, materials.strip_in_groove),
    "bar": functools.partial(_whole, materials.bar),
    "yielding-bar": functools.partial(_whole, materials.yielding_bar),
    "rock-bolt": functools.partial(_whole, materials.rock_bolt),
    "fibre-softening": functools.partial(_whole, materials.fibre),
    "fibre-hardening": functools.partial(_whole, functools.partial(materials.fibre, hardens=True)),
    "free-end": _free_end_alone,
    "both-ends": _both_ends,
    "sparse": _sparse,
    "saturated": _saturated,
    "stopped": _stopped,
    "gap": _with_a_gap,
    "named": functools.partial(_strip, named=True, departures=dataclasses.replace(ORDINARY, shapes=FAMILY_SHAPES)),
    "ideal": functools.partial(_strip, departures=ALONE["none"]),
    "ideal-named-exact": functools.partial(_strip, named=True, exact=True, departures=ALONE["none"]),
    "clean": _clean,
    "clean-named": functools.partial(_clean, named=True),
}
# Flat strips, each with one more departure.
FURTHER: dict[str, Maker] = {
    "real-rig": functools.partial(_whole, materials.glued_strip),
    "short": functools.partial(_strip, kind="short"),
    "bands": _banded,
    "wedge": functools.partial(_strip, departures=unusual.WEDGED),
    **{shape.__name__.replace("_", "-"): functools.partial(_strip, shape=shape) for shape in unusual.SHAPES},
    "resin-key": functools.partial(_strip, departures=unusual.KEYED),
}
UNSEEN: dict[str, Maker] = {
    **{f"shape-{number}": functools.partial(_strip, shape=one) for number, one in enumerate(unseen.SHAPES, 1)},
    **{f"flaw-{number}": functools.partial(_strip, departures=one) for number, one in enumerate(unseen.FLAWED, 1)},
}
SETUPS: dict[str, Maker] = {
    "pull-pull": functools.partial(_whole, setups.pull_pull),
    "heated": functools.partial(_whole, setups.heated),
    "anchored": functools.partial(_whole, setups.anchored),
    "hooked": functools.partial(_whole, setups.hooked),
}
KINDS: dict[str, Maker] = {"strip": _strip, **OTHERS, **SETUPS, **FURTHER}


def made_test(kind: str, index: int, seed: int) -> MadeTest:
    """`kind` is a key of KINDS or of UNSEEN. A test does not depend on how many others are made."""
    return (KINDS | UNSEEN)[kind](np.random.default_rng([seed, index, 17]))


def made_tests(kind: str, count: int, seed: int) -> Iterator[MadeTest]:
    return (made_test(kind, index, seed) for index in range(count))
