"""Tests as laboratories make them: a law of any shape, a flawed joint, and a specimen that is not quite as stated."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bondfit.datasets import records as told
from bondfit.datasets.anchor_description import described_anchors
from bondfit.datasets.description import HARDENING, LAW_COLUMNS, described, hardened
from bondfit.datasets.records import FREE_END_LEAN, NOT_NAMED, Records, plain_records
from bondfit.datasets.simulator import marching
from bondfit.datasets.simulator.draws import Draws
from bondfit.datasets.simulator.ends import draw_anchors, is_stepped, scattered, stepped_record, with_ends
from bondfit.datasets.simulator.flaws import EDGES, bands_across, bond_maps
from bondfit.datasets.simulator.joints import (
    HARDENING_DRAWN_AT,
    SHAPES,
    Kinds,
    Laws,
    draw_joints,
    draw_laws,
    effective_lengths,
)
from bondfit.datasets.simulator.marching import (
    DISPLACEMENT,
    FIRST_STRAIN,
    FREE_SLIP,
    LOAD,
    march_records,
    mean_stresses,
)
from bondfit.datasets.simulator.population import OPEN, Population
from bondfit.datasets.simulator.recording import clear_snap_backs, sampling, with_imperfections
from bondfit.datasets.simulator.setups import draw_setups
from bondfit.solver.families import FAMILIES
from bondfit.solver.families.multilinear import MULTILINEAR, softening_of
from bondfit.solver.kernel import problem as column
from bondfit.support.arrays import Array

_CHORD = 0.028
_AT_REST = 2e-4  # of the slip at the law's peak


class Tests(NamedTuple):
    """A row for each test."""

    records: Records
    truths: Array
    """In the columns that a network finds. The law is the joint's mean one, flaws included."""
    families: Array
    """The place in FAMILIES of the one that describes the law, or NOT_NAMED."""
    values: Array
    """That family's parameters, and zeros after them."""
    strains: Array
    """[test, gauge, point], without noise."""
    anchors: Array
    """Described; NaN where there is none."""


def simulate(population: Population, sizes: Array, random: np.random.Generator) -> Tests:
    """Laboratories with so many tests each, which follow one another in the rows."""
    shared = Draws(random, np.arange(len(sizes)).repeat(sizes))
    own = Draws(random, np.arange(len(shared.owners)))
    kinds = Kinds(population, shared)
    laws = draw_laws(kinds, shared)
    joints = with_ends(kinds, laws, draw_joints(kinds, laws, shared, own), shared, own)
    anchors = draw_anchors(population, kinds, laws, joints, shared, own)
    return run_on_rig(population, kinds, laws, joints, anchors, shared, own)


def run_on_rig(
    population: Population,
    kinds: Kinds,
    laws: Laws,
    joints: Array,
    anchors: Array,
    shared: Draws,
    own: Draws,
    gauges: Sequence[int] = (),
) -> Tests:
    """The laboratories' mean laws and anchors on their joints as stated. Strain `gauges` lie at those of EDGES."""
    chances, shares = np.transpose(population.care)
    care = chances[shared.choice(shares)]
    spreads = [usual * np.exp(population.scatter_doubt * shared.normal().clip(-3, 2)) for usual in population.scatter]
    stress, slip = (spread * own.normal() - spread**2 / 2 for spread in spreads)
    anchors = scattered(anchors, spreads, own)
    controls = _controls(kinds, laws, joints, anchors, shared, own)
    setups = draw_setups(population, kinds, joints, controls, shared, own, care)
    stated, true, controls, doubts, soft = setups
    laws = laws.scaled(np.exp(stress), np.exp(slip))

    lengths = true[:, column.LENGTH]
    factors, stretches = bond_maps(population, shared, own, care, lengths, kinds)
    cells = np.stack([lengths[:, None] * EDGES[1:], factors, stretches], axis=1)
    bands = bands_across(population, shared, own, care, kinds["is_glued"])
    local = hardened(laws.slips, laws.stresses, HARDENING_DRAWN_AT, laws.hardening, HARDENING_DRAWN_AT)
    places, counts = sampling(population, kinds, shared, own)
    follow = functools.partial(_followed, true, anchors, controls, local, cells, bands, places, np.array(gauges, int))
    clean, returned = follow()
    if (lost := np.asarray(~clean[:, LOAD].any(axis=1))).any():
        # A specimen that came off before its test is replaced by one without the mismatch.
        stated[lost, column.MISMATCH] = true[lost, column.MISMATCH] = 0.0
        clean[lost] = follow(lost)[0][lost]
    returned *= (shared.happens(population.snap_back_chance) & clear_snap_backs(returned, clean))[:, None, None]

    covs = np.sqrt((factors - 1) ** 2 @ np.diff(EDGES))
    truths = np.zeros((len(stated), told.COLUMNS))
    truths[:, :LAW_COLUMNS] = _mean_laws(laws, factors * np.diff(EDGES), stretches)
    truths[:, [told.STIFFNESS, told.STRETCH, told.YIELD]] = setups.errors
    truths[:, told.UNEVENNESS] = np.log(covs + told.SLIGHT_UNEVENNESS)

    families = np.array([NOT_NAMED if name == OPEN else list(FAMILIES).index(name) for name in SHAPES])[laws.shapes]
    families[laws.hardening.any(axis=1)] = list(FAMILIES).index(MULTILINEAR.name)
    recorded = with_imperfections(population, clean, counts, shared)
    records = _as_told(population, kinds, recorded, returned, stated, shared)._replace(
        doubts=doubts,
        unevenness=np.where(
            shared.happens(population.states_its_unevenness),
            covs * own.log_uniform(0.7, 1.4) * shared.happens(0.8),
            np.nan,
        ),
        named=_named(population, families, shared),
        soft_machine=soft,
        anchored=np.where(shared.happens(population.anchor_unsaid_chance), np.nan, np.isfinite(anchors[:, 0])),
    )
    # No stretch lies within a free end's slip.
    alone = records.joints[:, column.AT_FREE_END] > 0
    truths[alone, told.STRETCH], doubts[alone, 2], soft[alone] = 0.0, 0.0, False
    return Tests(records, truths, families, laws.values, recorded[:, FIRST_STRAIN:], described_anchors(anchors))


def _followed(
    joints: Array,
    anchors: Array,
    controls: Array,
    laws: tuple[Array, Array],
    cells: Array,
    bands: Array,
    places: Array,
    gauges: Array,
    wanted: Array | bool = True,
) -> tuple[Array, Array]:
    """As `march_records` gives them. Joints with special ends record no strains, and no way back."""
    special = is_stepped(joints, anchors)
    usual = ~special & wanted
    arguments = [*(rows[usual] for rows in (joints, controls, *laws, cells, bands, places)), gauges]
    marched = march_records(*arguments)
    records, returned = (np.zeros((len(joints), *part.shape[1:])) for part in marched)
    records[usual], returned[usual] = marched
    for row in np.flatnonzero(special & wanted):
        last, law = controls[row, marching.LAST_MM], (laws[0][row], laws[1][row])
        records[row, :FIRST_STRAIN] = stepped_record(
            joints[row], anchors[row], last, law, cells[row], bands[row], places[row]
        )
    return records, returned


def _controls(kinds: Kinds, laws: Laws, joints: Array, anchors: Array, shared: Draws, own: Draws) -> Array:
    length, stiffness = joints[:, column.LENGTH], joints[:, column.STIFFNESS]
    peak = np.minimum(np.sqrt(2 * laws.energies * stiffness) + laws.stresses[:, -1] * length, length)
    softened, stretch = softening_of(laws.slips, laws.stresses)[1], peak * length / stiffness
    controls = np.zeros((len(joints), marching.CONTROL_COLUMNS))
    controls[:, marching.SPAN], controls[:, marching.PEAK] = 2 * laws.energies + stretch, peak
    controls[:, marching.CHORD], controls[:, marching.BREAKS] = _CHORD, np.inf
    controls[:, marching.REST_MM] = _AT_REST * laws.apexes
    controls[:, marching.STEP_MM] = effective_lengths(laws.energies, joints) / 11

    # Most records run until the reinforcement comes off, and some go on as it slides.
    sliding = (softened + shared.uniform() * stretch) * shared.log_uniform(1.0, 4.0)
    sliding = np.where(laws.hardening.any(axis=1) | shared.happens(0.15), shared.log_uniform(1.5, 20.0), sliding)
    sliding = np.where(
        kinds["pulls_out"], length * (0.98 - 0.6 * shared.uniform() ** 4), np.minimum(sliding, length / 3)
    )
    last = np.where(shared.happens(kinds["runs_on"]), sliding, softened * own.log_uniform(0.5, 1.3))
    anchor_ends = anchors[:, anchors.shape[1] // 2 - 1]
    last = np.fmax(last, np.minimum(anchor_ends * shared.log_uniform(0.9, 1.5), length / 2))
    controls[:, marching.LAST_MM] = np.clip(last, 10 * controls[:, marching.REST_MM], 0.94 * length)
    return controls


def _mean_laws(laws: Laws, weights: Array, stretches: Array) -> Array:
    """Described. Slips that vary round the corners, so the mean gets more knots near them."""
    apex, end = laws.apexes[:, None], softening_of(laws.slips, laws.stresses)[1][:, None]
    near = [apex * np.exp(0.045 * np.arange(-6, 9)), end * np.exp(0.09 * np.arange(-4, 5))]
    at = np.sort(np.hstack([laws.slips, *near]), axis=1)
    found = described(at, mean_stresses(at, laws.slips, laws.stresses, weights, stretches).round(12), laws.energies)
    found[:, HARDENING] = laws.hardening[:, 1::2]
    return found


def _as_told(
    population: Population, kinds: Kinds, recorded: Array, returned: Array, stated: Array, shared: Draws
) -> Records:
    """With the loaded end's slip, the free end's, or both; and with the load cell's limit."""
    displacements, loads, free_slips = recorded[:, DISPLACEMENT], recorded[:, LOAD], recorded[:, FREE_SLIP]
    saturated = shared.happens(population.saturation_chance)
    limits = np.where(saturated, shared.uniform(0.5, 0.97), 1.0) * loads.max(axis=1)
    loads = np.minimum(loads, limits[:, None])
    ends = shared.uniform() / np.maximum(kinds["free_end_chance"], 1e-9)
    both, alone = ends < 1, (ends > 1) & (ends < 2)
    stated[alone, column.AT_FREE_END], stated[alone, column.COMPLIANCE], stated[alone, column.FREE_LENGTH] = 1, 0, 0
    leaning = free_slips + (FREE_END_LEAN * stated[:, column.LENGTH] / stated[:, column.STIFFNESS])[:, None] * loads
    # Cleaning sorts the points that noise has swapped.
    order = np.argsort(np.maximum(leaning, np.maximum.accumulate(leaning, axis=1) - 0.006), axis=1, kind="stable")
    leaning, sorted_loads = (np.take_along_axis(one, order, axis=1) for one in (leaning, loads))
    shown = np.where(alone[:, None], [leaning, sorted_loads], [displacements, loads])
    return plain_records(shown[0], shown[1], stated)._replace(
        free_end=both[:, None, None] * np.stack([free_slips, loads], axis=1),
        returned=returned * ~(alone | saturated)[:, None, None],
        saturated=saturated,
    )


def _named(population: Population, families: Array, shared: Draws) -> Array:
    """Some name the right family, and some name one out of habit."""
    habit = shared.choice(np.array([1 + 4 * (name in ("bilinear", "trilinear", "exponential")) for name in FAMILIES]))
    named = np.where(shared.happens(population.names_its_family), families, NOT_NAMED)
    named = np.where(shared.happens(population.names_any_family), habit, named)
    return np.where(named == list(FAMILIES).index(MULTILINEAR.name), NOT_NAMED, named)
