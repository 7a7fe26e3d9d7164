"""One cleaned test, arranged for fitting."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.cleaning import CleanCurve
from bondfit.datasets.cleaning.pull_out import SHOWN_SHARE
from bondfit.datasets.cleaning.signals import noise_level
from bondfit.datasets.features import Features, curve_features
from bondfit.datasets.records import NOT_NAMED, Records, plain_records
from bondfit.inference.joint.anchors import AnchorPrior
from bondfit.inference.joint.gauges import Gauges, gauges_of
from bondfit.inference.joint.noise import SOLVER_ERROR
from bondfit.inference.joint.priors import Priors
from bondfit.solver import batch
from bondfit.solver.anchor import Anchor
from bondfit.solver.families import FAMILIES
from bondfit.solver.kernel import problem as column
from bondfit.solver.specimen import Specimen
from bondfit.support.arrays import Array
from bondfit.support.storage import content_hash

_USUAL_DRIFT = 0.008
_SPARSE = 60  # points


@dataclass(frozen=True, eq=False)
class Observation:
    curve: CleanCurve
    specimen: Specimen
    slip_ratio: float = 0.0
    """The noise of the displacement over that of the load, each as a share of its largest value."""
    slip_noise_mm: float = 0.0
    strain_noise: float = 0.0
    """As a share of the largest strain. Zero keeps the gauges out of the fit."""
    stated: Specimen | None = None
    """As it was given, where its steel is fitted."""
    misplaced_strains: Array | None = None
    """What each reading would gain if its gauge lay off its place."""
    priors: Priors = dataclasses.field(default_factory=Priors)
    anchor_prior: AnchorPrior | None = None
    """Where an anchor is to be fitted."""
    anchor: Anchor | None = None
    """As fitted."""

    @property
    def reach(self) -> float:
        """The largest slip of the loaded end, mm. The record shows nothing of the law beyond it."""
        return float(self.joint_slips[-1])

    def shown_of(self, slip_mm: float) -> float:
        """No more of a slip than leaves enough of a fibre bonded to show its law."""
        return min(slip_mm, SHOWN_SHARE * self.specimen.bond_length_mm) if self.specimen.pulls_out else slip_mm

    @property
    def failed(self) -> bool:
        return self.curve.ends_in_failure

    @property
    def at_free_end(self) -> bool:
        """Whether the only slip was measured there."""
        return bool(self.curve.lean_mm_per_n)

    @property
    def watches_free_end(self) -> bool:
        return self.at_free_end or self.curve.free_end_slip_mm is not None

    @property
    def measured_free_end(self) -> Array | None:
        """Its slip at each point."""
        if self.at_free_end:
            return self.curve.recorded_slip_mm
        return self.curve.free_end_slip_mm if self.curve.free_end_load_n is None else None

    @functools.cached_property
    def furthest(self) -> float:
        """A displacement beyond every point, also of a free-end list that runs on."""
        slips, loads, specimen = self.curve.free_end_slip_mm, self.curve.free_end_load_n, self.specimen
        if slips is None or loads is None:
            return self.span
        loads = loads / specimen.laps
        return max(
            self.span, float(np.max(specimen.sides * (slips + 2 * self.stretch(loads)) + specimen.compliance * loads))
        )

    @functools.cached_property
    def gauges(self) -> Gauges | None:
        return gauges_of(self.curve, up_to_the_peak=bool(self.specimen.plastic_compliance))

    @property
    def strain_weight(self) -> float:
        return 1.0 if self.curve.slip_derived else self.load_noise / self.strain_noise

    @functools.cached_property
    def strain_whitening(self) -> Array:
        assert self.gauges is not None
        return self.gauges.whitening(self.strain_noise, self.misplaced_strains)

    @functools.cached_property
    def zero_play_mm(self) -> float:
        """How far a fit may move the zero. A noisy gauge was zeroed no better than it reads."""
        return max(self.curve.zero_play_mm, 2 * self.slip_noise_mm)

    @functools.cached_property
    def load_noise(self) -> float:
        """From point to point, as a share of the peak."""
        return max(noise_level(self.curve.load_n) / self.peak, SOLVER_ERROR)

    @property
    def is_sparse(self) -> bool:
        """As a curve read off a figure is."""
        return len(self.curve.load_n) <= _SPARSE

    @property
    def largest_drift(self) -> float:
        """Of correlated noise, as a share of the peak. A sparse record cannot show that it is noisier."""
        return max(_USUAL_DRIFT, 4.5 * self.load_noise * (not self.is_sparse))

    @functools.cached_property
    def tolerance(self) -> float:
        """To which the solver follows the path, as a share of the peak."""
        return float(np.clip(0.04 * noise_level(self.curve.load_n) / self.peak, 1e-6, 2e-4))

    @functools.cached_property
    def free_end_weight(self) -> float:
        assert self.curve.free_end_slip_mm is not None
        noise = noise_level(self.curve.free_end_slip_mm) * self.specimen.sides / self.span
        return float(np.clip(self.load_noise / max(noise, SOLVER_ERROR), 0.3, 15.0))

    @functools.cached_property
    def white(self) -> Array:
        """Each miss's relative variance: less where more recorded points were averaged."""
        if self.curve.slip_derived and self.gauges:
            return np.ones(len(self.gauges.points) + np.isfinite(self.gauges.strains).sum())
        curve, usual = self.curve, np.mean(1 / self.curve.counts)
        variances = [1 / curve.counts / usual, *([1 / curve.returned.counts / usual] if curve.returned else [])]
        if curve.free_end_slip_mm is not None:
            variances.append(variances[0] if curve.free_end_load_n is None else np.ones(len(curve.free_end_slip_mm)))
        readings = np.isfinite(self.gauges.strains).sum() if self.strain_noise and self.gauges else 0
        return np.concatenate([*variances, np.ones(readings)])

    @functools.cached_property
    def scales(self) -> tuple[float, float]:
        """A stress and a slip near which the law's strength and its softening must lie."""
        if self.anchor_prior:
            return self.anchor_prior.bond_scales
        slips, loads, specimen = np.maximum(self.joint_slips, 2e-3 * self.reach), self.joint_loads, self.specimen
        bonded = specimen.bond_length_mm - specimen.pulls_out * np.minimum(slips, 0.7 * specimen.bond_length_mm)
        # The stress that a linear law would need on a long joint, and the mean stress on a short one.
        needed = np.maximum(self.elastic_loads**2 / (specimen.stiffness * slips), loads / bonded) / specimen.perimeter
        upper = needed[loads >= 0.5 * loads.max()]
        return float(np.sort(upper)[-1 - len(upper) // 30]), float(
            max(slips[self.first_reaching(0.93)], 0.01 * slips[-1])
        )

    @functools.cached_property
    def cell_count(self) -> int:
        """Enough for the bond map to follow the plateau: about five to an effective length."""
        effective = 2 * self.joint_loads.max() / (self.scales[0] * self.specimen.perimeter)
        return int(np.clip(8 * round(0.7 * self.specimen.bond_length_mm / effective), 24, 56))

    @functools.cached_property
    def peak(self) -> float:
        return float(self.curve.load_n.max())

    @functools.cached_property
    def span(self) -> float:
        return float(self.curve.displacement_mm[-1])

    @functools.cached_property
    def joint(self) -> Array:
        joint = batch.joint_row(self.specimen, as_recorded=not self.at_free_end, anchor=self.anchor)
        if self.at_free_end:
            joint[[column.AT_FREE_END, column.COMPLIANCE]] = 1.0, self.curve.lean_mm_per_n * self.specimen.laps
        return joint

    @functools.cached_property
    def joint_loads(self) -> Array:
        return self.curve.load_n / self.specimen.laps

    @functools.cached_property
    def joint_slips(self) -> Array:
        """The loaded-end slip of one joint, with the set-up's stretch taken out; from the free end's, an estimate."""
        specimen, loads = self.specimen, self.joint_loads
        if self.at_free_end:
            return np.maximum.accumulate(self.curve.recorded_slip_mm.clip(0.0) + self.stretch(loads.clip(0.0)))
        own = self.curve.displacement_mm - specimen.compliance * loads
        own -= specimen.free_length_mm * specimen.plastic_strain(np.maximum.accumulate(loads))
        # The floor keeps a usable curve where the stated compliance exceeds what was measured.
        return np.maximum.accumulate(np.maximum(own, 0.02 * self.curve.displacement_mm)) / self.specimen.sides

    @functools.cached_property
    def elastic_loads(self) -> Array:
        """What an elastic reinforcement would carry on a long joint at the same slips, by the balance of energy."""
        specimen, loads = self.specimen, self.joint_loads
        if not specimen.plastic_compliance:
            return loads
        plastic_work = specimen.plastic_strain(loads) ** 2 * specimen.stiffness / specimen.plastic_compliance
        return np.asarray(np.sign(loads) * np.sqrt(loads**2 + plastic_work))

    def as_told(self, family: str | None, unevenness: float | None, soft_machine: bool) -> Records:
        """For the network: one joint on one side, with the `family` and the `unevenness` that the user stated."""
        curve, joint, laps = self.curve, self.joint[: column.JOINT_COLUMNS].copy(), self.specimen.laps
        sides, joint[column.SIDES] = joint[column.SIDES], 1.0
        joint[[column.COMPLIANCE, column.FREE_LENGTH]] *= (not self.at_free_end) / sides
        stretch = self.priors.stretch_mm * (not self.at_free_end) / self.bare_mm_per_told
        record = plain_records(curve.displacement_mm[None] / sides, self.joint_loads[None], joint[None])._replace(
            doubts=np.array([[self.priors.stiffness, self.priors.length, stretch]]),
            unevenness=np.array([np.nan if unevenness is None else unevenness]),
            named=np.array([list(FAMILIES).index(family) if family else NOT_NAMED]),
            saturated=np.array([bool(curve.saturation_n)]),
            soft_machine=np.array([soft_machine]),
            anchored=np.array([float(bool(self.specimen.free_end_anchor))]),
        )
        if curve.free_end_slip_mm is not None:
            loads = curve.load_n if curve.free_end_load_n is None else curve.free_end_load_n
            record = record._replace(free_end=np.array([[curve.free_end_slip_mm, loads / laps]]))
        if (back := curve.returned) and not (self.at_free_end or curve.saturation_n or self.specimen.special_ends):
            slips = np.append(back.fold_mm, back.displacement_mm) - curve.zero_mm
            loads = np.append(curve.load_n[curve.before_return - 1], back.load_n)
            record = record._replace(returned=np.array([[slips / sides, loads / laps]]))
        return record

    @property
    def bare_mm_per_told(self) -> float:
        """The network counts stretch for one side, and in the stiffness that includes the substrate's."""
        return self.specimen.sides * self.specimen.modulus_mpa * self.specimen.area / self.specimen.stiffness

    @functools.cached_property
    def features(self) -> Features:
        """For an estimator of one family. Those know elastic joints, so one that yields is shown as a longer one."""
        joint = self.joint.copy()
        joint[column.LENGTH] *= self.elastic_loads.max() / self.joint_loads.max()
        return curve_features(self.joint_slips[None], self.elastic_loads[None], joint[None])

    def stretch(self, joint_loads: Array) -> Array:
        """Of the bonded length under an even bond stress, mm."""
        specimen, highest = self.specimen, np.maximum.accumulate(joint_loads).clip(1e-300)
        plastic = specimen.plastic_strain(highest) * (1 - (specimen.yield_load or 0.0) / highest)
        return np.asarray(0.5 * specimen.bond_length_mm * (joint_loads / specimen.stiffness + plastic))

    @property
    def most_compliance(self) -> float:
        """The machine cannot be softer than the whole record is on its rising branch, mm/kN."""
        curve, rising = self.curve, [self.first_reaching(share) for share in (0.3, 0.5, 0.7)]
        return float(1e3 * np.max((curve.displacement_mm[rising] + curve.zero_play_mm) / curve.load_n[rising]))

    @property
    def fingerprint(self) -> str:
        """Of the cleaned points, so that it survives a file's renaming."""
        return content_hash([self.curve.displacement_mm, self.curve.load_n])[:16]

    def first_reaching(self, share: float) -> int:
        """The first point that carries this share of the peak."""
        return int(np.argmax(self.curve.load_n >= share * self.peak))
