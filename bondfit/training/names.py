"""Which registered model is a laboratory's own."""

import itertools
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from bondfit.inference.posterior.models import Model, networks_in, open_model
from bondfit.support.errors import BondfitError


class Laboratory(NamedTuple):
    """It is known by its campaign's path, by any of its curves, or by the model in its folder."""

    campaign: Path
    curves: Collection[str]
    folder: Path

    @property
    def label(self) -> str:
        return self.campaign.parent.name if self.campaign.stem == "campaign" else self.campaign.stem

    def name(self, mlflow: Any, law: str) -> str:
        """bondfit-LAW, unless that is another laboratory's."""
        own = f"bondfit-{law}-{re.sub(r'[^A-Za-z0-9_.]+', '-', self.label)}".rstrip("-")
        names = itertools.chain([f"bondfit-{law}", own], (f"{own}-{number}" for number in itertools.count(2)))
        return next(name for name in names if self.may_use(mlflow, name))

    def may_use(self, mlflow: Any, name: str) -> bool:
        """Whether the name is free, or was its own before."""
        versions = sorted(
            mlflow.search_model_versions(filter_string=f"name = '{name}'"), key=lambda one: int(one.version)
        )
        runs = {one.provenance.get("run_id") for one in networks_in(self.folder).values() if one.experience}
        if not versions or any(
            one.run_id in runs or one.tags.get("campaign") == str(self.campaign) for one in versions
        ):
            return True
        retrained = [one for one in versions if "parent" in one.tags]
        try:
            return bool(retrained and self.seen_by(open_model(f"models:/{name}/{retrained[-1].version}")))
        except BondfitError:  # Another laboratory's missing files must not stop this one.
            return False

    def seen_by(self, model: Model) -> int:
        """How many of its curves that model learnt from."""
        seen = {curve for network in model.networks.values() for curve in network.provenance.get("trained_on", ())}
        return len(seen.intersection(self.curves))
