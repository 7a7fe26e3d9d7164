"""Default fits of a laboratory's later tests, before and after its model has learnt from earlier ones.

Of each five laboratories, two test strips, and the others a textile, a bar and a fibre. It calls `retrain` as a user
does, with an MLflow store that is thrown away.
"""

import argparse
import itertools
import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from bondfit import fit, retrain
from bondfit.experiments.accuracy.common import ENERGY, PEAK_STRESS, Scores, estimate_scores, share, summarised
from bondfit.experiments.joints.campaigns import Campaigner, as_typed
from bondfit.experiments.joints.files import Row, write_campaign
from bondfit.experiments.joints.kinds import MadeTest
from bondfit.experiments.table import Table
from bondfit.inference.joint.priors import usual_stretch_mm
from bondfit.inference.posterior.models import Model, open_model

_REINFORCEMENTS = ("strip", "textile", "bar", "fibre", "strip")
_PARTS = ("no-laws", "known-laws", "others", "nothing", "tuning")
_NOTES = (
    "Errors and half-widths (±) are medians, in % of the truth. tau is the peak stress and G the energy.",
    "Each model is what its laboratory is left with, promoted or not. 'safe' is held, or flagged as unlike.",
)
Case = dict[str, Scores]


def retrained(tests: Sequence[Row], folder: Path, **options: Any) -> tuple[Model, bool]:
    """The model that the laboratory is left with, and whether that is the new one."""
    folder.mkdir()
    done = retrain(write_campaign(folder, tests), folder / "model", name=folder.name, **options)
    return open_model(done.model), done.promoted


def scored(tests: Sequence[MadeTest], labels: Sequence[str], models: Mapping[str, Model]) -> list[Case]:
    cases = []
    for test, (name, model) in itertools.product(tests, models.items()):
        result = fit(test.curve, test.specimen, model=model)
        scores = estimate_scores("tau", result, PEAK_STRESS, test.truth.peak_stress)
        if test.truth.fracture_energy:
            scores |= estimate_scores("G", result, ENERGY, test.truth.fracture_energy)
        unlike = any(notice.code == "unlike-laboratory" for notice in result.notices)
        scores |= {share("unlike"): unlike, share("safe"): unlike or scores[share("tau held")]}
        cases.append({f"{label}, {name}": scores for label in labels})
    return cases


def measure(index: int, options: argparse.Namespace, folder: Path) -> list[Case]:
    os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{(folder / f'{os.getpid()}.db').as_posix()}"
    reinforcement, random = _REINFORCEMENTS[index % len(_REINFORCEMENTS)], np.random.default_rng([options.seed, index])
    own = Campaigner.drawn(reinforcement, random)
    earlier = [(test, f"batch {batch}", as_typed(test, random)) for batch in range(5) for test in own.batch(6, random)]
    later = [test for _ in range(options.later // 3) for test in own.batch(3, random)]
    untyped: list[Row] = [(test.curve, test.specimen, {"series": series}) for test, series, _ in earlier[:18]]
    typed: list[Row] = [(test.curve, test.specimen, {"series": name, **law.parameters}) for test, name, law in earlier]
    asked: dict[str, tuple[list[Row], dict[str, Any]]] = {
        "no-laws": (untyped, {}),
        "known-laws": (typed, {}),
        "tuning": (untyped, {"preset": options.preset, "config": {"training": {"patience": 12}}}),
    }
    models, cases = {"before": Model()}, list[Case]()
    for part in (part for part in asked if part in options.only):
        models[part], promoted = retrained(asked[part][0], folder / f"{part}-{index}", **asked[part][1])
        cases.append({f"{label}, {part}": {share("promoted"): promoted} for label in ("all", reinforcement)})
    cases += scored(later, ["later tests", f"later {reinforcement}s"], models) if len(models) > 1 else []
    if "others" in options.only:
        for label, other in _others(own, reinforcement, random).items():
            cases += scored(other.batch(3, random), [label], models)
    if "nothing" in options.only:
        unrelated = [Campaigner.drawn(reinforcement, random).batch(1, random, first)[0] for first in range(12)]
        promoted = retrained([(test.curve, test.specimen, {}) for test in unrelated], folder / f"nothing-{index}")[1]
        cases.append({"twelve unrelated tests": {share("promoted"): promoted}})
    print(f"Measured laboratory {index}.", file=sys.stderr)
    return cases


def _others(own: Campaigner, reinforcement: str, random: np.random.Generator) -> dict[str, Campaigner]:
    """Another law on the same joints and rig; and the same law, with a usual stretch more in the slip or none."""
    laboratory = own.material.laboratory
    usual = usual_stretch_mm(laboratory.specimen)
    return {
        "other material": own.changed(local=Campaigner.drawn(reinforcement, random).material.laboratory.local),
        "other rig": own.changed(bare_mm=laboratory.bare_mm + usual if laboratory.bare_mm < usual else 0.0),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20, help="laboratories")
    parser.add_argument("--later", type=int, default=12, help="tests of each, in batches of three")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS[:-1], help="by default all but tuning")
    parser.add_argument("--preset", default="quick", help="of the tuning, which is added to no-laws")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--jobs", type=int, default=-1, help="by default, all cores")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        found = Parallel(given.jobs)(delayed(measure)(index, given, Path(scratch)) for index in range(given.count))
    print(
        Table(f"{given.count} simulated laboratories", summarised([case for cases in found for case in cases]), _NOTES)
    )
