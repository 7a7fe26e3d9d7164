"""List the models in MLflow's registry, add one, or move a champion alias."""

import argparse

from bondfit.cli.common import WrongCall, show, whole_number

_ACCURACY = {"strength_error": "stress error", "coverage": "held", "strength_interval": "stress ±"}
_NOTE = "Figures are of held-out tests: a laboratory's own, or else simulated ones. An error needs known laws."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME")
    move = parser.add_mutually_exclusive_group()
    move.add_argument("--add", metavar="DIR_OR_URI", help="register this model as a new version")
    move.add_argument("--promote", type=whole_number(1), metavar="VERSION", help="make this version the champion")
    move.add_argument("--roll-back", action="store_true", help="return to the champion before, or to the shipped model")


def run(options: argparse.Namespace) -> int:
    from bondfit.experiments.table import Table
    from bondfit.training import registry

    if (options.add or options.promote or options.roll_back) and not options.name:
        raise WrongCall("name the model that is to change")
    if options.add:
        registry.add(options.name, options.add)
    if options.promote:
        registry.promote(options.name, str(options.promote))
    if options.roll_back:
        registry.roll_back(options.name)
    versions = registry.registered_versions(options.name)
    rows = [
        {key: one.get(key) for key in ("name", "version", "champion", "date", "laboratory")}
        | {title: f"{float(one[key]):.1%}" if key in one else None for key, title in _ACCURACY.items()}
        | {"parent": one.get("parent"), "data": one["data_hash"][:12]}
        for one in versions
    ]
    summary = str(Table("Registered models", rows, (_NOTE,))) if rows else "No such model is registered."
    show(options, {"models": versions}, summary)
    return 0
