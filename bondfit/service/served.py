"""The models that a server offers. One that is named by an alias follows it."""

import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from bondfit.inference.posterior.models import Model, is_address, open_model, pinned
from bondfit.support.errors import BondfitError


class ServedModels(dict[str, Model]):
    """By id, with the default first and the shipped model last."""

    def __init__(self, sources: Sequence[str]) -> None:
        self._versions: dict[str, str] = {}
        self._following, self._problem = threading.Lock(), ""
        for source in sources:
            # A folder goes by its last name, so that answers tell nothing of the server's disk.
            name = source if is_address(source) else Path(source).resolve().name
            if name in self or name == Model.name:
                raise BondfitError(f"Two models would be called '{name}'. Rename one folder.")
            if (version := pinned(source)) != source:
                self._versions[name] = version
            opened = open_model(source)
            self[name] = opened if name == source else Model(name, opened.networks)
        self[Model.name] = Model()

    def follow(self) -> None:
        """While the registry cannot be read, the last version serves on. Each answer names the one that gave it."""
        with self._following:
            for alias, served in self._versions.items():
                try:
                    if (version := pinned(alias)) != served:
                        self[alias], self._versions[alias] = open_model(alias), version
                        print(f"Now serving {self[alias].name}.", file=sys.stderr)
                except (BondfitError, OSError) as error:
                    if str(error) != self._problem:
                        print(f"Still serving {self[alias].name}: {error}", file=sys.stderr)
                    self._problem = str(error)
