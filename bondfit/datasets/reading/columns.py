"""The key that each column of a table stands for, and the factor from its unit to that key's."""

import difflib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from bondfit.datasets.reading import units
from bondfit.datasets.reading.definitions import key_of, number_from
from bondfit.datasets.reading.headings import split_heading
from bondfit.datasets.reading.numbers import POINT, parse_number
from bondfit.datasets.reading.rows import REMARKS, Rows
from bondfit.datasets.reading.units import Unit, unit_of
from bondfit.support.errors import BondfitError, about, nearest, unknown_name

_AREA, _COMPLIANCE, _ANGLE = "area", "compliance", "angle"
# A key ends in its unit.
_ENDINGS = {
    "_mm_per_kn": Unit("mm/kN", _COMPLIANCE, 1.0),
    "_mm2": Unit("mm2", _AREA, 1.0),
    "_mm": Unit("mm", units.LENGTH, 1.0),
    "_mpa": Unit("MPa", units.STRESS, 1.0),
    "_n": Unit("N", units.FORCE, 1.0),
    "_deg": Unit("deg", _ANGLE, 1.0),
}
_OWN_UNITS = {ending[1:]: unit for ending, unit in _ENDINGS.items()} | {
    "mm_kn": _ENDINGS["_mm_per_kn"],
    "mm_n": Unit("mm/N", _COMPLIANCE, 1e3),
    "degrees": _ENDINGS["_deg"],
    "msi": Unit("Msi", units.STRESS, 6894.757),
}
_TAILS = (r"(.+?)[\s_]*[(\[]([^()\[\]]+)[)\]]", r"(.+?)[\s_,/]+(\w{1,2}\^?[2²]|mm(?:_per_|/)k?n|deg|degrees|msi|°)")


OwnColumns = dict[str, float | str]


class Column(NamedTuple):
    key: str
    factor: float = 1.0


@dataclass(frozen=True)
class KeyedTable:
    rows: Rows
    columns: dict[int, Column]
    """By position. The others are passed over."""
    mark: str | None
    """The decimal mark."""

    def values(self, line: int) -> dict[str, Any]:
        """One row's texts and numbers by key, in the keys' units."""
        values: dict[str, Any] = {}
        for position, cell in self.rows.filled(line).items():
            key, factor = self.columns[int(position)]
            value = cell if position in self.rows.texts else number_from(key, cell, self.mark)
            if factor != 1 and isinstance(value, float):
                value = float(f"{value * factor:.14g}")  # 0.165 cm is 1.65 mm, without a binary remainder
            if values.setdefault(key, value) != value:
                raise BondfitError(f"{key} is given twice, and differently. Keep one.")
        return values


def keyed_table(rows: Rows, columns: Mapping[int, Column], texts: Collection[str]) -> KeyedTable:
    # Two columns may share a key in different units, so cells are fetched by position. Empty headings stay empty.
    first = next(position for position, key in enumerate(rows.keys) if key)
    keys = [
        str(position) if position in columns else REMARKS[0] if key or position < first else ""
        for position, key in enumerate(rows.keys)
    ]
    worded = [str(position) for position, column in columns.items() if column.key in texts]
    rows = replace(rows, keys=keys, texts=(*worded, *REMARKS))
    return KeyedTable(rows, dict(columns), rows.decimal_mark())


def own_columns(table: KeyedTable, rows: Rows, line: int) -> OwnColumns:
    """The cells of a row that stand for no key, by their headings. `rows` are those that the table was made of."""
    found: OwnColumns = {}
    for position, cell in enumerate(rows.cells[line][: len(rows.headings)]):
        if cell and rows.keys[position] and position not in table.columns and rows.keys[position] not in REMARKS:
            number = parse_number(cell, table.mark or ("," if "," in cell else POINT))
            found[rows.headings[position]] = number if math.isfinite(number) else cell
    return found


def stem_of(key: str) -> str:
    """Without its unit."""
    return next((key.removesuffix(ending) for ending in _ENDINGS if key.endswith(ending)), key)


def named_columns(
    rows: Rows,
    known: Collection[str],
    mapped: Mapping[str, str] | None = None,
    aliases: Mapping[str, str] | None = None,
) -> dict[int, Column]:
    """The columns that stand for `known` keys, by position.

    `mapped` gives the heading for a key, and comes first. Then come the keys in any unit, and last the `aliases`,
    which give the key for another name.
    """
    stems, found = {stem_of(key): key for key in known}, dict[int, Column]()
    for name, heading in (mapped or {}).items():
        if not (named := _named(name, {**(aliases or {}), **stems})):
            raise unknown_name("key", name, known)
        if (position := _position(rows, heading)) in found:
            raise BondfitError(f"The column '{heading}' is given for two keys. Keep one.")
        found[position] = _column(rows, position, named[0], _unit_in(rows.headings[position], named[0]), named[1])
    for names in (stems, aliases or {}):
        taken = {column.key for column in found.values()}
        matches = {
            position: named
            for position, heading in enumerate(rows.headings)
            if position not in found and (named := _named(heading, names)) and named[0] not in taken
        }
        problems = {}
        for position, (key, unit) in matches.items():
            try:
                found[position] = _column(rows, position, key, unit)
            except BondfitError as error:
                problems[key] = error
        # Beside 'Load (kN)', a 'Load (predicted)' is another thing.
        for key in sorted(problems.keys() - {column.key for column in found.values()}):
            raise problems[key]
    return found


def misspelt(heading: str, keys: Collection[str]) -> tuple[str, bool] | None:
    """The key that a heading resembles, and whether only one letter differs."""
    stems, best = {stem_of(key): key for key in keys}, None
    for name, _ in _readings(heading):
        for stem in difflib.get_close_matches(name, stems, n=1, cutoff=0.72):
            shared = sum(block.size for block in difflib.SequenceMatcher(None, name, stem).get_matching_blocks())
            if name != stem and max(len(name), len(stem)) - shared <= 1 and len(stem) > 4:
                return stems[stem], True
            best = stems[stem], False
        # Such as a unit's name or 'mean' added to it.
        best = best or next(((key, False) for stem, key in stems.items() if f"_{stem}_" in f"_{name}_"), None)
    return best


def _readings(heading: str) -> Iterator[tuple[str, str | None]]:
    """The names and units that a heading may consist of."""
    yield key_of(heading), None
    for found in filter(None, (re.fullmatch(tail, heading.strip(), re.IGNORECASE) for tail in _TAILS)):
        yield key_of(found[1]), found[2].strip()
    name, unit = split_heading(heading)
    yield key_of(name), unit and unit.rstrip("?") if unit in ("m?", "in?") else unit
    if ending := re.fullmatch(r"(.+)_([a-z]+2?)", key_of(heading)):
        yield ending[1], heading.strip()[-len(ending[2]) :] if _unit(ending[2]) else None


def _named(heading: str, stems: Mapping[str, str]) -> tuple[str, str | None] | None:
    """The key that a heading names, and its unit as spelt."""
    if "%" in heading and key_of(heading).endswith("_cov") and key_of(heading) in stems:
        return stems[key_of(heading)], "%"  # which a key's spelling drops
    for name, unit in _readings(heading):
        if name in stems and (unit or name == key_of(heading)):
            return stems[name], unit
        # As in 'modulus_mpa (GPa)', which must not pass as either.
        if unit and name != key_of(heading) and (inner := _named(name, stems)) and inner[1]:
            return inner[0], unit if _unit(unit) == _unit(inner[1]) else f"{inner[1]} and {unit}"
    return None


def _unit_in(heading: str, key: str) -> str | None:
    """Of a heading in the user's own words, where a bare ending such as that of d_m or t_f is a subscript."""
    own = _own_unit(key)
    for spelt in filter(None, (unit for _, unit in _readings(heading))):
        if re.search(rf"[(\[/]\s*{re.escape(spelt)}", heading):
            return spelt
        if own and (unit := _unit(spelt)) and unit.kind == own.kind:
            return spelt if len(spelt) > 1 or spelt == "N" else None
    return None


def _position(rows: Rows, heading: str) -> int:
    """By its spelling; failing that, without its unit, and then without case."""
    names = [split_heading(one)[0] for one in rows.headings]
    for spellings, wanted in ((rows.headings, heading), (names, heading), (rows.keys, key_of(heading))):
        if (count := spellings.count(wanted.strip())) == 1:
            return spellings.index(wanted.strip())
        if count:
            raise BondfitError(f"{count} columns are called '{heading}'. Give the whole heading, or rename one.")
    raise BondfitError(
        f"It has no column '{heading}'. The nearest are: {', '.join(nearest(heading, filter(None, rows.headings)))}."
    )


def _own_unit(key: str) -> Unit | None:
    return next((unit for ending, unit in _ENDINGS.items() if key.endswith(ending)), None)


def _unit(spelt: str) -> Unit | None:
    spelt = spelt.strip("()[] ")
    if own := _OWN_UNITS.get("deg" if spelt == "°" else key_of(spelt)):
        return own
    side = unit_of(squared[1]) if (squared := re.fullmatch(r"(\w+?)\^?[2²]", spelt)) else None
    return Unit(f"{side.name}2", _AREA, side.factor**2) if side and side.kind == units.LENGTH else unit_of(spelt)


def _column(rows: Rows, position: int, key: str, in_heading: str | None, otherwise: str | None = None) -> Column:
    """The unit is the heading's or the row of units', and `otherwise` where the table gives none."""
    spellings = [spelt for spelt in (in_heading, rows.units[position]) if spelt and spelt.strip("-–()[] ")]
    spellings = spellings or [otherwise] * bool(otherwise)  # type: ignore[list-item]
    if not (own := _own_unit(key)):
        return Column(key, next((unit.factor for unit in map(_unit, spellings) if unit), 1.0))
    with about(f"Column '{rows.headings[position]}'"):
        if not spellings:
            raise BondfitError(f"It gives no unit. Did you mean '{key}'? Call it so, or add its unit in brackets.")
        factors = []
        for spelt in spellings:
            if not (unit := _unit(spelt)) or unit.kind != own.kind:
                raise BondfitError(
                    f"'{spelt}' is no unit of {own.kind} that bondfit knows. Use one such as {own.name}."
                )
            factors.append(unit.factor)
        if not math.isclose(factors[0], factors[-1]):
            raise BondfitError(f"The heading says {spellings[0]}, and the row of units {spellings[1]}. Correct one.")
    return Column(key, factors[0])
