"""What a user can say about a curve file, as options or as campaign columns."""

import dataclasses
from dataclasses import dataclass

from bondfit.datasets.reading.numbers import COMMA, POINT
from bondfit.datasets.reading.vocabulary import LOAD_UNITS, SLIP_UNITS, unit_named
from bondfit.support.errors import BondfitError

_MARKS = {"point": POINT, "comma": COMMA, POINT: POINT, COMMA: COMMA}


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

    def __post_init__(self) -> None:
        for name in READ_KEYS:
            value = getattr(self, name)
            text = ",".join(map(str, value)) if isinstance(value, list | tuple) else "" if value is None else str(value)
            object.__setattr__(self, name, text.strip() or None)
        for name, units in (("load_unit", LOAD_UNITS), ("slip_unit", SLIP_UNITS)):
            if given := getattr(self, name):
                if unit_named(given) not in units:
                    raise BondfitError(f"Unknown {name} '{given}'. Use one of: {', '.join(units)}.")
                object.__setattr__(self, name, unit_named(given))
        if self.decimal:
            if self.decimal.lower() not in _MARKS:
                raise BondfitError(f"decimal must be 'point' or 'comma', not '{self.decimal}'.")
            object.__setattr__(self, "decimal", _MARKS[self.decimal.lower()])

    def over(self, defaults: "ReadOptions") -> "ReadOptions":
        return dataclasses.replace(defaults, **{name: value for name, value in vars(self).items() if value})


READ_KEYS = tuple(field.name for field in dataclasses.fields(ReadOptions))
