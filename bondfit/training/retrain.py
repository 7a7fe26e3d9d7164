"""Learn from a laboratory's tests, and promote the model only if its final answers are better."""

import dataclasses
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bondfit.datasets.reading.campaign import each_test, read_campaign
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.datasets.synthetic import parametric_family
from bondfit.inference.joint.settings import AUTO, FitSettings
from bondfit.inference.posterior.models import Model, ModelSource, networks_in, open_model
from bondfit.solver.families import Family
from bondfit.support.errors import BondfitError, require
from bondfit.support.storage import PathLike
from bondfit.training import registry
from bondfit.training.examples import simulated_examples
from bondfit.training.holdout import changes_in_words, score, split_by_series
from bondfit.training.laboratory import LaboratoryTest, laboratory_tests
from bondfit.training.lessons import in_words, learn
from bondfit.training.lookalikes import with_lookalikes
from bondfit.training.settings import FINE_TUNING, preset_named
from bondfit.training.tracking import tracked_run
from bondfit.training.train import TrainingRun, log_network, provenance_of, source_commit, split

# Random streams apart from those that train uses, so that the general test curves are new to both networks.
_MIXED_IN, _GENERAL_TEST = 1_000_003, 2_000_003


@dataclass(frozen=True)
class Retraining(TrainingRun):
    """`model` holds the better model; `candidate` is the new one, promoted or not."""

    before: dict[str, float]
    after: dict[str, float]
    promoted: bool
    candidate: str
    compared_with: str
    held_out: tuple[str, ...]
    warnings: tuple[str, ...]
    learnt: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()
    """Both in plain words."""


def retrain(
    campaign: PathLike,
    out: PathLike,
    *,
    law: str = "trilinear",
    preset: str = "quick",
    name: str | None = None,
    model: ModelSource = None,
    seed: int = 0,
    device: str = "cpu",
    progress: bool = False,
) -> Retraining:
    """Learn a laboratory's rig, laws and workmanship from a campaign, and register the model in MLflow.

    Args:
        campaign: A campaign table. Known laws, typed in or from strain gauges, teach the most.
        out: The folder for the better model.
        law: The family under whose name the tuned network is stored and served, or "auto" for the laboratory's own.
        preset: "smoke", "quick" or "full": how long the network is tuned.
        name: In the registry; by default bondfit-LAW.
        model: The model to start from; by default the shipped one.
        seed: Of the held-out tests and the synthetic curves.
        device: For PyTorch.
        progress: Whether to show a progress bar.
    """
    require("torch", "Retraining")
    from bondfit.training.checkpoint import Checkpoint
    from bondfit.training.loop import optimise, usable_device

    settings, folder = preset_named(preset, FINE_TUNING), Path(out)
    asked = None if law == AUTO else parametric_family(law)
    if not re.fullmatch(r"[\w.-]+", name := name or f"bondfit-{asked.name if asked else AUTO}"):
        raise BondfitError(f"'{name}' cannot name a model. Use letters, digits, points and hyphens.")
    usable_device(device)
    start = open_model(model)
    tests, problems = laboratory_tests(each_test(read_campaign(campaign)), FitSettings(model=start))
    _split(tests, [start], seed, problems)  # too few curves need no MLflow run to be told so
    recipe: dict[str, Any] = {"preset": preset, "seed": seed, "data_hash": _data_hash(tests)}

    with tracked_run(
        "bondfit-retraining", name, {**recipe, **dataclasses.asdict(settings), "device": device}
    ) as mlflow:
        old = _incumbent(mlflow, name, folder, asked, start)
        training, held_out = _split(tests, [start, old], seed, problems)
        experience = learn(training)
        assert experience.laws is not None
        family = asked or experience.laws.family
        parent, old_network = (one.posterior_network(family.name) for one in (start, old))
        recipe |= (origin := {"family": family.name, "parent": start.label(parent), "commit": source_commit()})
        mlflow.log_params(origin)
        seen = sorted({*parent.provenance.get("trained_on", ()), *(test.fingerprint for test in training)})
        checkpoint = Checkpoint.of(folder, family.name, repr((recipe, seen)))
        population = with_lookalikes([test.observation for test in training], experience)
        learning, validation, test = split(simulated_examples(population, settings.curves, _MIXED_IN + seed))
        network, losses = optimise(
            parent,
            learning,
            validation,
            settings,
            seed=seed,
            device=device,
            checkpoint=checkpoint,
            progress_bar=progress,
        )
        general = simulated_examples(ORDINARY, 3000, _GENERAL_TEST + seed)
        network = dataclasses.replace(
            network, subject=family.name, provenance={"sha256": "candidate"}, experience=experience
        )
        before, after = (score(one, family, held_out, general) for one in (old, Model(name, {family.name: network})))
        promoted = not (objection := after.objection(before))
        metrics = {
            f"{when}_{key}": value
            for when, one in (("before", before), ("after", after))
            for key, value in one.summary().items()
        }
        metrics |= {"training_specimens": len(training), "held_out_specimens": len(held_out)}
        run_id = mlflow.active_run().info.run_id
        provenance = provenance_of(
            {**recipe, **dataclasses.asdict(settings), "trained_on": seen}, population, run_id, metrics
        )
        # A folder with several families' networks follows the experience that was promoted last.
        earlier = [one.provenance.get("generation", 0) for one in networks_in(folder).values()]
        provenance["generation"] = 1 + max(earlier, default=0)
        network = dataclasses.replace(network, provenance=provenance)
        log_network(mlflow, network, test, losses, metrics)
        version = registry.register(mlflow, network, family, name, {**recipe, "promoted": promoted, **after.summary()})
        if promoted or not networks_in(folder):
            for kept in [network] if promoted else old.networks.values() or [old_network]:
                kept.save(folder)
        if promoted:
            registry.promote(name, version)
        checkpoint.path.unlink()
    if len(held_out) < 8:
        problems.append(f"Only {len(held_out)} specimens were held out, so the comparison is rough.")
    verdict = "The new model is promoted." if promoted else f"The new model is not promoted: {objection}."
    return Retraining(
        str(folder), run_id, metrics, before.summary(), after.summary(), promoted, f"models:/{name}/{version}",
        old.label(old_network), tuple(test.file for test in held_out), tuple(problems), tuple(in_words(experience)),
        (*changes_in_words(before, after), verdict),
    )  # fmt: skip


def _incumbent(mlflow: Any, name: str, folder: Path, family: Family | None, start: Model) -> Model:
    """The model to beat: the champion, else what the folder holds, else the parent."""
    if registry.champion_version(mlflow, name) is None:
        return open_model(folder) if networks_in(folder) else start
    champion = open_model(f"models:/{name}@{registry.CHAMPION}")
    if family and family.name not in champion.networks:
        raise BondfitError(f"The registered model {name} is of another law family. Choose another --name.")
    return champion


def _split(
    tests: Sequence[LaboratoryTest], rivals: list[Model], seed: int, problems: list[str]
) -> tuple[list[LaboratoryTest], list[LaboratoryTest]]:
    try:
        networks = [network for rival in rivals for network in rival.networks.values()]
        return split_by_series(tests, {one for net in networks for one in net.provenance.get("trained_on", ())}, seed)
    except BondfitError as error:
        raise BondfitError(" ".join([str(error), *problems[:3]])) from error


def _data_hash(tests: Sequence[LaboratoryTest]) -> str:
    rows = sorted(repr((test.fingerprint, test.series, test.observation.specimen, test.typed_law)) for test in tests)
    return hashlib.sha256("\n".join(rows).encode()).hexdigest()
