"""Learn from a laboratory's tests, and promote the model only if its final answers are better."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from tqdm import tqdm

from bondfit.datasets.reading.campaign import each_test, read_campaign
from bondfit.datasets.simulator.overrides import population_from
from bondfit.datasets.simulator.population import ORDINARY
from bondfit.datasets.synthetic import parametric_family
from bondfit.inference.joint.settings import AUTO, FitSettings
from bondfit.inference.posterior.experience import Experience
from bondfit.inference.posterior.models import Model, ModelSource, networks_in, open_model
from bondfit.inference.posterior.network import ANY_LAW, Network
from bondfit.solver.families import Family
from bondfit.support.errors import BondfitError, require
from bondfit.support.mlflow_store import connected
from bondfit.support.storage import PathLike, atomic
from bondfit.training import registry
from bondfit.training.config import ConfigSource, read_config
from bondfit.training.examples import Examples, held_out_metrics, simulated_examples
from bondfit.training.figures import evidence_figure
from bondfit.training.findings import in_words
from bondfit.training.holdout import Scores, folds_of, score
from bondfit.training.laboratory import LaboratoryTest, laboratory_tests, read_tests
from bondfit.training.lessons import learn
from bondfit.training.lookalikes import population_table, tuning_examples
from bondfit.training.names import Laboratory
from bondfit.training.promotion import Evidence
from bondfit.training.settings import FINE_TUNING, Settings, preset_named
from bondfit.training.tracking import log_dataset, source_commit, tracked_run
from bondfit.training.train import TrainingRun, log_training, provenance_of, split

_FEWEST_TESTS, _FEWEST_FOR_A_SURE_COMPARISON = 6, 10
_OUT_OF_RANGE = 0.25  # the share of a campaign that the network must find unfamiliar, to be tuned unasked
_GENERAL_TESTS, _GENERAL_STREAM = 500, 2_000_003  # a stream apart from all that train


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
    """Both in plain words. The second has the evidence that decided the promotion."""
    name: str = ""
    """In the registry."""
    tuned: bool = False
    """Whether the network's weights were changed."""
    figure: str | None = None
    """Of the answers before and after, where the folder got a model. The MLflow run always has it."""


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
    config: ConfigSource = None,
) -> Retraining:
    """Learn a laboratory's rig, laws and workmanship from a campaign, and register the model in MLflow.

    Args:
        campaign: A campaign table. Known laws, typed in or from strain gauges, teach the most.
        out: The folder for the better model.
        law: The family under whose name the model is stored and served, or "auto" for the laboratory's own.
        preset: "smoke", "quick" or "full": how long the network is tuned, if the tests lie outside its range.
        name: In the registry; by default bondfit-LAW, with the campaign's name added if that is another laboratory's.
        model: The model to start from; by default the shipped one.
        seed: Of the held-out parts and the synthetic curves.
        device: For PyTorch.
        progress: Whether to show progress bars.
        config: As for `train`. With a [training] table the network is always tuned.
    """
    require("torch", "Retraining")
    from bondfit.training.checkpoint import Checkpoint
    from bondfit.training.loop import usable_device

    given, folder, start = read_config(config), Path(out), open_model(model)
    settings = dataclasses.replace(preset_named(preset, FINE_TUNING), **given.training)
    asked = None if law == AUTO else parametric_family(law)
    parent = start.posterior_network(asked.name if asked else None)
    untaught = _untaught(parent) if start.networks else start
    if name:
        registry.require_usable(name)
    usable_device(device)
    entries = each_test(read_campaign(campaign))
    tests = _enough(*read_tests(_shown(entries, "Reading", progress), FitSettings(model=untaught)))
    # Within the network's range, tuning adds nothing to the pooling.
    tuned = bool(given.training or np.mean([test.unfamiliar for test in tests]) >= _OUT_OF_RANGE)
    recipe = {"preset": preset, "seed": seed, "data_hash": _data_hash(tests), "tuned": tuned}
    recipe |= {"parent": start.label(parent), "commit": source_commit(), "config": given.to_dict()}
    recipe |= (dataclasses.asdict(settings) if tuned else {}) | parent.size
    checkpoint = Checkpoint.of(folder, law, repr(recipe))
    laboratory = Laboratory(Path(campaign).resolve(), {test.fingerprint for test in tests}, folder)
    recipe |= {"laboratory": laboratory.label, "campaign": str(laboratory.campaign)}
    with connected() as mlflow:
        name = name or laboratory.name(mlflow, law)
        old = _incumbent(mlflow, name, folder, asked, start)
        # Under a name that was given to two laboratories, the champion may be the other's.
        fallback = old if laboratory.may_use(mlflow, name) else start

    title = f"{name}: {laboratory.label}, {len(tests)} tests"
    with tracked_run("bondfit-retraining", title, {**recipe, "device": device}) as mlflow:
        log_dataset(mlflow, laboratory.label, str(recipe["data_hash"]), campaign, "training")
        if tuned:
            own = population_table(tests, Experience())
            examples = tuning_examples(own, given.population, settings.curves, seed, progress)
            how = {"seed": seed, "device": device, "checkpoint": checkpoint, "progress_bar": progress}
            untaught = _untaught(_tuned(mlflow, parent, examples, settings, **how))
        usable, problems = laboratory_tests(_shown(entries, "Checking", progress), FitSettings(model=untaught))
        lessons = learn(tests := _enough(usable, problems), untaught)
        family = asked or lessons.family
        Checkpoint.of(folder, family.name, "")  # refuses to replace a law of that name
        network = dataclasses.replace(untaught.posterior_network(), subject=family.name, experience=lessons.experience)
        evidence = _compared(old, _model_of(network), family, tests, seed, progress)._replace(tuned=tuned)
        learnt, figure = in_words(lessons, tests), evidence_figure(evidence, [test.file for test in tests])
        mlflow.log_metrics(metrics := evidence.metrics())
        mlflow.log_figure(figure, "evidence.png")
        mlflow.log_text("\n".join([*learnt, "", *evidence.in_words(), ""]), "evidence.txt")

        run_id = mlflow.active_run().info.run_id
        population = population_from(population_table(tests, lessons.experience))
        made = {"family": family.name, "trained_on": sorted(laboratory.curves), "generation": _next_generation(folder)}
        provenance = provenance_of(recipe | made, population, run_id, metrics)
        new = _model_of(network := dataclasses.replace(network, provenance=provenance))
        tags = {**recipe, **evidence.after.summary(), **registry.tags_of(network), "promoted": evidence.promotes}
        version = registry.register(mlflow, registry.log_model(mlflow, list(new.networks.values())), name, tags)
        picture = None
        if evidence.promotes or not networks_in(folder):
            picture = _write(folder, new if evidence.promotes else fallback, figure)
        if evidence.promotes:
            registry.promote(name, version)
        checkpoint.path.unlink(missing_ok=True)
    if len(tests) < _FEWEST_FOR_A_SURE_COMPARISON:
        problems.append(f"With only {len(tests)} tests, the comparison is rough.")
    if any(parent.size[key] != value for key, value in given.network.items()):
        problems.append("A retrained network keeps its size, so [network] was not used. Give --model one of that size.")
    if seen := laboratory.seen_by(old):
        problems.append(f"The old model learnt from {seen} of these tests, which favours it.")
    return Retraining(
        model=str(folder),
        run_id=run_id,
        metrics=metrics,
        registered=f"models:/{name}/{version}",
        before=evidence.before.summary(),
        after=evidence.after.summary(),
        promoted=evidence.promotes,
        candidate=f"models:/{name}/{version}",
        compared_with=old.label(old.posterior_network(family.name)),
        held_out=tuple(test.file for test in tests),
        warnings=tuple(problems),
        learnt=tuple(learnt),
        changed=tuple(evidence.in_words()),
        name=name,
        tuned=tuned,
        figure=picture,
    )


def _enough(tests: Sequence[LaboratoryTest], problems: Sequence[str]) -> list[LaboratoryTest]:
    """The distinct ones."""
    tests = list({test.fingerprint: test for test in tests}.values())
    if len(tests) < _FEWEST_TESTS:
        few = f"Too few curves: {len(tests)} are usable and distinct, and retraining needs at least {_FEWEST_TESTS}"
        raise BondfitError(" ".join([f"{few}, better 18. Add tests; fit works without retraining.", *problems[:3]]))
    return tests


def _shown(items: Sequence[Any], title: str, progress: bool) -> Iterable[Any]:
    return tqdm(items, title, unit="test", disable=not progress)  # type: ignore[no-any-return]


def _untaught(network: Network) -> Model:
    """This network for fits in any family, as a laboratory's will be, but without any lessons."""
    return _model_of(dataclasses.replace(network, subject=ANY_LAW, experience=None))


def _model_of(network: Network) -> Model:
    return Model("new", {network.name: network})


def _next_generation(folder: Path) -> int:
    """A folder with several families' networks follows the experience that was promoted last."""
    return 1 + max((int(one.provenance.get("generation", 0)) for one in networks_in(folder).values()), default=0)


def _write(folder: Path, model: Model, figure: Figure) -> str:
    """Returns the figure's path."""
    for network in model.networks.values() or [model.posterior_network()]:
        network.save(folder)
    with atomic(path := folder / "retraining-evidence.png") as temporary:
        figure.savefig(temporary, dpi=150)
    return str(path)


def _tuned(mlflow: Any, network: Network, examples: Examples, settings: Settings, **options: Any) -> Network:
    from bondfit.training.loop import optimise

    training, validation, test = split(examples)
    network, losses = optimise(network, training, validation, settings, **options)
    log_training(mlflow, network, test, losses)
    return dataclasses.replace(network, provenance={"sha256": "candidate"})


def _compared(
    old: Model, new: Model, family: Family, tests: Sequence[LaboratoryTest], seed: int, progress: bool
) -> Evidence:
    """Each part of the campaign is held out in turn, and fitted with the lessons of the others."""
    folds, general = folds_of(tests, seed), simulated_examples(ORDINARY, _GENERAL_TESTS, _GENERAL_STREAM + seed)

    @functools.cache
    def without(fold: int) -> Model:
        others = [test for test, own in zip(tests, folds, strict=True) if own != fold]
        return new.knowing(learn(others, new, briefly=True).experience)

    def scored(title: str, model: Model, of_each: Iterable[Model]) -> Scores:
        elsewhere = held_out_metrics(model.posterior_network(family.name), general)["test_median_error_peak_stress"]
        return score(zip(_shown(tests, title, progress), of_each, strict=True), family, elsewhere)

    before = scored("Fitting as before", old, [old] * len(tests))
    return Evidence(before, scored("Fitting with the lessons", new, map(without, folds)))


def _incumbent(mlflow: Any, name: str, folder: Path, family: Family | None, start: Model) -> Model:
    """The model to beat: the champion, else what the folder holds, else the parent."""
    if registry.champion_version(mlflow, name) is None:
        return open_model(folder) if networks_in(folder) else start
    champion = open_model(f"models:/{name}@{registry.CHAMPION}")
    if family and champion.experience and family.name not in champion.networks:
        raise BondfitError(f"The registered model {name} is of another law family. Choose another --name.")
    return champion


def _data_hash(tests: Sequence[LaboratoryTest]) -> str:
    rows = sorted(repr((test.fingerprint, test.series, test.specimen, test.known_law)) for test in tests)
    return hashlib.sha256("\n".join(rows).encode()).hexdigest()
