"""Train a network on synthetic curves, tracked in MLflow."""

import argparse
import dataclasses
import sys
from pathlib import Path

from bondfit.cli.common import show, whole_number
from bondfit.solver.families import PARAMETRIC
from bondfit.training.settings import PRESETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--law",
        choices=[*PARAMETRIC, "auto", "open", "calibration"],
        help="law family (default: trilinear, or the dataset's), or open for a law of any shape; "
        "auto and calibration mean open",
    )
    parser.add_argument("--inputs", choices=["curve", "key-points"], default="curve", help="for fit, or for fit-points")
    parser.add_argument("--dataset", metavar="DIR", help="curves from generate, instead of fresh ones")
    parser.add_argument("--name", help="also register the model in MLflow, under this name")
    add_training_arguments(parser, "full")


def add_training_arguments(parser: argparse.ArgumentParser, preset: str) -> None:
    parser.add_argument("--preset", choices=PRESETS, default=preset, help="effort (default: %(default)s)")
    parser.add_argument(
        "--config", type=Path, metavar="T.toml", help="[population], [network] and [training]; it overrules the preset"
    )
    parser.add_argument("--seed", type=whole_number(0), default=0)
    parser.add_argument("--device", default="cpu", help="a PyTorch device, such as cuda (default: %(default)s)")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="model folder; repeat the command to resume"
    )


def run(options: argparse.Namespace) -> int:
    print("Loading PyTorch and MLflow.", file=sys.stderr)
    from bondfit.training.train import train

    names = "law", "preset", "config", "inputs", "dataset", "name", "seed", "device"
    chosen = {name: getattr(options, name) for name in names}
    trained = train(options.out, progress=True, **chosen)
    lines = [f"Model: {trained.model}", f"MLflow run: {trained.run_id}"]
    lines += [f"Registered as {trained.registered}"] if trained.registered else []
    lines += [f"  {name:<36}{value:.4g}" for name, value in trained.metrics.items()]
    show(options, dataclasses.asdict(trained), "\n".join(lines))
    return 0
