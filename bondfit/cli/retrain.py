"""Learn a laboratory's rig and laws from its campaign, and promote the model if it fits better."""

import argparse
import dataclasses
import sys
from pathlib import Path

from bondfit.cli.common import show
from bondfit.cli.train import add_training_arguments
from bondfit.solver.families import PARAMETRIC

_SCORES = {
    "good": "curves matched",
    "strength_error": "error of the peak stress",
    "energy_error": "error of the fracture energy",
    "coverage": "laws within the 90 % intervals",
    "strength_interval": "half-width of the stress interval",
    "misfit": "network alone: misfit",
    "parameter_error": "network alone: error",
    "general_error": "network alone: error elsewhere",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--campaign", required=True, type=Path, metavar="T.csv")
    parser.add_argument(
        "--law", choices=["auto", *PARAMETRIC], default="trilinear", help="to store it under (default: %(default)s)"
    )
    parser.add_argument(
        "--name", help="in the MLflow registry (default: bondfit-LAW, if that is no other laboratory's)"
    )
    parser.add_argument("--model", metavar="DIR_OR_URI", help="start from this model instead of the shipped one")
    add_training_arguments(parser, "quick")


def run(options: argparse.Namespace) -> int:
    print("Loading PyTorch and MLflow.", file=sys.stderr)
    from bondfit.report.text.summary import paragraphs
    from bondfit.training.retrain import retrain

    chosen = {name: getattr(options, name) for name in ("law", "preset", "config", "name", "model", "seed", "device")}
    done = retrain(options.campaign, options.out, progress=True, **chosen)
    lines = [f"Learnt from {done.metrics['training_specimens']} tests:", *paragraphs("", done.learnt)]
    lines += ["The network was tuned on joints like these." if done.tuned else "The network needed no tuning.", ""]
    lines += [
        f"With each test held out in turn, against {done.compared_with}:",
        f"  {'':<34}{'before':>8}{'after':>8}",
    ]
    lines += [f"  {_SCORES[key]:<34}{old:>8.1%}{done.after[key]:>8.1%}" for key, old in done.before.items()]
    lines += [*paragraphs("", done.changed), "", f"The new model is registered as {done.candidate}."]
    if done.figure:
        lines += [f"The better model is in {done.model}", f"The answers before and after are in {done.figure}"]
    else:
        lines += [f"{done.model} keeps the model that it held. The figure is in MLflow run {done.run_id}."]
    lines += paragraphs("Warning: ", done.warnings)
    show(options, dataclasses.asdict(done), "\n".join(lines), done.warnings)
    return 0
