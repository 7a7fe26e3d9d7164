"""What a user can say about a curve file, as options or as campaign columns."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from bondfit.datasets.curve import ENDS, LOAD_KINDS
from bondfit.datasets.reading import units
from bondfit.datasets.reading.numbers import COMMA, POINT
from bondfit.datasets.reading.units import unit_of, usual_units
from bondfit.datasets.reading.vocabulary import plain
from bondfit.support.errors import BondfitError, unknown_name

ALL = "all"
_MARKS = {"point": POINT, "comma": COMMA, POINT: POINT, COMMA: COMMA}
_KINDS = {
    "load_unit": (units.FORCE, units.STRESS, units.FLOW, units.STRAIN),
    "slip_unit": (units.LENGTH,),
    "strain_unit": (units.STRAIN,),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Columns are names, or numbers counted from 1. Several slip columns, parted by commas, are averaged."""

    load_column: str | None = None
    slip_column: str | None = None
    free_end_column: str | None = None
    load_unit: str | None = None
    slip_unit: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    block: str | None = None
    slip_at: str | None = None
    load_as: str | None = None
    strain_columns: str | None = None
    strain_positions: str | None = None
    strain_unit: str | None = None

    def __post_init__(self) -> None:
        for name in READ_KEYS:
            value = getattr(self, name)
            if not isinstance(value, str) and hasattr(value, "__len__"):
                value = (";" if name == "strain_positions" else ",").join(map(str, value))
            self._set(name, ("" if value is None else str(value)).strip() or None)
        for name, kinds in _KINDS.items():
            if given := getattr(self, name):
                if not (unit := unit_of(given)) or unit.kind not in kinds:
                    raise BondfitError(f"Unknown {name} '{given}'. Use one of: {usual_units(kinds[0])}.")
                self._set(name, unit.name)
        for name, known in (("slip_at", ENDS), ("load_as", LOAD_KINDS)):
            if given := getattr(self, name):
                if (choice := plain(given).replace(" ", "-")) not in known:
                    raise unknown_name(name, given, known)
                self._set(name, choice)
        if self.decimal:
            if self.decimal.lower() not in _MARKS:
                raise BondfitError(f"decimal must be 'point' or 'comma', not '{self.decimal}'.")
            self._set("decimal", _MARKS[self.decimal.lower()])
        self.positions_mm()

    def _set(self, name: str, value: str | None) -> None:
        object.__setattr__(self, name, value)

    def positions_mm(self, count: int = 2) -> list[float]:
        """Parted by commas; or by semicolons or spaces, and then a comma is a decimal mark.

        FIRST:LAST stands for `count` of them, evenly spaced.
        """
        text = (self.strain_positions or "").replace(", ", " ")
        is_range, text = ":" in text, text.replace(":", ";")
        parts = text.replace(",", ".").replace(";", " ").split() if {";", " "} & set(text) else text.split(",")
        try:
            positions = [float(part) for part in parts if part]
        except ValueError:
            positions = [float("nan")]
        if not all(abs(position) < 1e9 for position in positions) or (is_range and len(positions) != 2):
            raise BondfitError(
                f"strain_positions must be numbers in mm, as in 10,30 or 0:300, not '{self.strain_positions}'."
            )
        return np.linspace(positions[0], positions[1], count).tolist() if is_range else positions

    def over(self, defaults: "ReadOptions") -> "ReadOptions":
        return dataclasses.replace(defaults, **{name: value for name, value in vars(self).items() if value})


READ_KEYS = tuple(field.name for field in dataclasses.fields(ReadOptions))
