"""The key that each column of a table of specimens stands for, and what its headings leave open."""

import difflib
import functools
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from bondfit.datasets.reading.cells import plies_in, quantity_in, without_mark
from bondfit.datasets.reading.definitions import key_of
from bondfit.datasets.reading.headings import split_heading
from bondfit.datasets.reading.key_units import IN_DIAMETERS, factor_to, stem_of, unit_for, unit_named
from bondfit.datasets.reading.keys import (
    END_KEYS,
    KEYS,
    LOAD,
    OWN,
    PLIES,
    SECTIONS,
    STRESS,
    Kind,
    lacking_keys,
)
from bondfit.datasets.reading.rows import REMARKS, Rows
from bondfit.datasets.reading.symbols import Clarity, keys_called
from bondfit.datasets.reading.units import respelt
from bondfit.support.errors import BondfitError, nearest, unknown_name

_TAILS = (
    r"(.+?)[\s_]*[(\[]((?:[^()\[\]]|/\([^()]+\))+)[)\]]",
    r"(.+?)[\s_,/]+(\w{1,2}\^?[2²]|mm(?:_per_|/)k?n|deg|degrees|msi|°)",
)
_COMMON_WORDS = ("sides", "yield_mpa")  # 'Side' or 'Field' is no misspelling in a table of capacities
_OF_A_SET_UP = r"substrate_loading|temperature|expansion|mismatch|anchor(?!(age|ed)?_?l)"
DECISIVE = 100  # the weight of a heading that shows which row holds the headings, whatever the others say

OwnColumns = dict[str, float | str]
Choices = Mapping[str | int, str]
"""For a heading or a column's number from 1: its key, perhaps in another unit as in load_kn, or 'own'."""


@dataclass(frozen=True)
class Column:
    number: int
    """Counted from 1."""
    heading: str
    key: str | None = None
    """None for a column of the user's own."""
    unit: str = ""
    """As spelt; empty where the key has none, or each cell gives it."""
    clarity: Clarity = Clarity.KEY
    is_chosen: bool = False

    @property
    def letter(self) -> str:
        """As a spreadsheet shows it."""
        letters, rest = "", self.number
        while rest:
            rest, last = divmod(rest - 1, 26)
            letters = chr(ord("A") + last) + letters
        return letters

    def __str__(self) -> str:
        return f"'{self.heading}'" if self.heading else f"column {self.letter}"


@dataclass(frozen=True)
class Question:
    """What must be settled before the table can be used."""

    text: str
    columns: tuple[int, ...] = ()
    """The numbers of the columns that it concerns. A choice for one of them settles it."""
    keys: tuple[str, ...] = ()
    """What they may stand for."""
    flags: str = ""
    """How to settle it on the command line, where that takes --column."""


def heading_weight(cell: str, kind: Kind) -> float:
    """How well a cell does as a heading. Alone, a letter is as likely a specimen's name."""
    found = list(_meanings(cell, kind))
    if any(key in ("file", LOAD, STRESS) and clarity is not Clarity.LETTER for key, _, clarity in found):
        return DECISIVE
    return max((1 if unit or clarity is not Clarity.LETTER else 0.5 for _, unit, clarity in found), default=0)


def keys_of(heading: str, kind: Kind) -> set[str]:
    return {key for key, _, _ in _meanings(heading, kind)}


def read_columns(
    rows: Rows, kind: Kind, choices: Choices, given: Collection[str]
) -> tuple[list[Column], list[Question]]:
    """Choices come first, and then the clearest heading for each key. The keys in `given` need no column."""
    columns = [Column(number, heading) for number, heading in enumerate(rows.headings, start=1)]
    for name, choice in choices.items():
        position = _position(rows, name)
        if columns[position].is_chosen:
            raise BondfitError(f"The column '{name}' is given for two keys. Keep one.")
        columns[position] = _chosen(rows, columns[position], choice, kind)
    taken = {column.key for column in columns}
    # A bond stress that the user names comes before a load that they do not.
    taken |= {LOAD} if STRESS in taken else set()
    candidates, unclear = _candidates(rows, [column for column in columns if not column.is_chosen], kind, taken)

    questions = []
    for key, found in _of_one_section(rows, candidates, taken).items():
        best = _clearest(key, found)
        if len(best) > 1 and any(column.clarity is not Clarity.KEY for column in best):
            names, flag = " or ".join(map(str, best)), f"--column {key}=HEADING"
            numbers = tuple(column.number for column in best)
            questions.append(Question(f"{key} may be {names}. Choose one, or rename the other.", numbers, (key,), flag))
        for column in best:
            columns[column.number - 1] = column
    columns = _with_names(rows, _without_misleading(columns, given), kind)

    read = {column.key for column in columns if column.key} | set(given)
    lacking = lacking_keys(read, kind)
    for column, problem in unclear:
        matters = column.key in lacking or (column.key not in read and column.clarity is Clarity.KEY)
        if matters and not columns[column.number - 1].key:
            key = str(column.key)
            flag = f'--column "{stem_of(key)}_UNIT={column.heading}", with its unit for UNIT'
            questions.append(Question(f"Column {column}: {problem}", (column.number,), (key, OWN), flag))
    asked = {number for question in questions for number in question.columns}
    questions += _misspellings([one for one in columns if one.number not in asked], read, kind)
    if not any(rows.headings) and (unread := [one.number for one in columns if not (one.key or one.is_chosen)]):
        text = "It has no row of headings. Add one, with the units in brackets."
        questions.append(
            Question(text, tuple(unread), (*lacking, OWN), "--column KEY=NUMBER, as in --column load_kn=6")
        )
    if not questions and lacking and kind != "specimens":
        instead = f" {STRESS} may stand in for the load." * (LOAD in lacking)
        flags = (
            "--column KEY=HEADING, as in --column load_kn=Pu, or with one value for all rows, as in --modulus 200000"
        )
        text = f"It has no column for {' or '.join(lacking)}.{instead} Add what is missing."
        questions.append(Question(text, (), tuple(lacking), flags))
    return columns, questions


def misspelt(heading: str, keys: Collection[str]) -> tuple[str, bool] | None:
    """The key that a heading resembles, and whether only one letter differs."""
    stems, best = {stem_of(key): key for key in keys if key != PLIES}, None
    for name, _ in _readings(heading):
        for stem in difflib.get_close_matches(name, stems, n=1, cutoff=0.72):
            shared = sum(block.size for block in difflib.SequenceMatcher(None, name, stem).get_matching_blocks())
            if name != stem and max(len(name), len(stem)) - shared <= 1 and len(stem) > 4:
                return stems[stem], True
            best = stems[stem], False
        # Such as a unit's name or 'mean' added to it.
        best = best or next(((key, False) for stem, key in stems.items() if f"_{stem}_" in f"_{name}_"), None)
    return best


def name_in(heading: str) -> str:
    """Without its unit and any footnote mark."""
    return split_heading(_unmarked(heading))[0]


def _unmarked(heading: str) -> str:
    """A raised number after a raised minus is a power, as in 10⁻⁶, and no footnote's mark."""
    return without_mark(re.sub("⁻[⁰¹²³⁴-⁹]+", lambda power: f"^{respelt(power[0])}", heading))


def _candidates(
    rows: Rows, columns: list[Column], kind: Kind, taken: Collection[str | None]
) -> tuple[dict[str, list[Column]], list[tuple[Column, str]]]:
    """The columns that could stand for each key; and those that could but for their unit, with what is wrong."""
    candidates, unclear = dict[str, list[Column]](), []
    for column in columns:
        for key, unit, clarity in _meanings(column.heading, kind):
            if key in taken or (key == PLIES and not _counts_plies(rows.column(column.number - 1))):
                continue
            named = replace(column, key=key, clarity=clarity)
            try:
                named = _with_unit(rows, named, unit)
            except BondfitError as error:
                # T (°C) is no thickness.
                if clarity is Clarity.KEY or not unit_named(unit or rows.units[column.number - 1]):
                    unclear.append((named, str(error)))
            else:
                candidates.setdefault(key, []).append(named)
                break
    return candidates, unclear


def _counts_plies(cells: list[str]) -> bool:
    return 2 * sum(plies_in(cell) is not None for cell in cells) > sum(map(bool, cells))


def _clearest(key: str, found: list[Column]) -> list[Column]:
    least = min(column.clarity for column in found)
    if key == LOAD and not any(column.heading.startswith("load_") for column in found):
        least = max(least, Clarity.NAME)  # beside P_max, a plain 'Load' may be any load
    best = [one for one in found if one.clarity <= least or (key == LOAD and "load" in key_of(one.heading))]
    return best[:1] if key == "name" else best


def _of_one_section(
    rows: Rows, candidates: dict[str, list[Column]], taken: Collection[str | None]
) -> dict[str, list[Column]]:
    """Beside a bar's diameter, b is the block's width; beside a strip's sizes, d is a depth. Rows may be of either."""
    clarity = {key: min(one.clarity for one in found) for key, found in candidates.items()}
    clarity |= {key: Clarity.KEY for key in taken if key}
    whole = {
        keys: sorted((clarity[key] for key in keys), reverse=True) for keys in SECTIONS if clarity.keys() >= set(keys)
    }
    ranks = {keys: (ranked[0], "area_mm2" not in keys, ranked[-1]) for keys, ranked in whole.items()}
    if list(ranks.values()).count(min(ranks.values(), default=(Clarity.KEY, False, Clarity.KEY))) != 1:
        return candidates
    clearest = min(ranks, key=ranks.__getitem__)

    def stands_beside(column: Column) -> bool:
        others = [rows.column(candidates[key][0].number - 1) for key in clearest if key in candidates]
        return any(all(map(quantity_in, cells)) for cells in zip(rows.column(column.number - 1), *others, strict=True))

    unused = {
        key
        for key in {key for keys in SECTIONS for key in keys} & candidates.keys() - set(clearest)
        if clarity[key] is not Clarity.KEY and stands_beside(candidates[key][0])
    }
    return {key: found for key, found in candidates.items() if key not in unused}


def _without_misleading(columns: list[Column], given: Collection[str]) -> list[Column]:
    """Without an area or a perimeter that only repeats the sizes, and symbols that mean another thing for this section.

    A bar's r is no curvature, and beside a strip f_y and f_u are those of the steel that it is glued to.
    """
    keys = {column.key for column in columns} | set(given)
    alone = keys & {"area_mm2", "perimeter_mm"}
    is_strip, is_bar = keys >= {"thickness_mm", "width_mm"}, "diameter_mm" in keys

    def misleads(column: Column) -> bool:
        if column.key in alone:
            return len(alone) == 1 and (is_bar or is_strip)
        if column.key == "yield_mpa":
            return is_strip and column.clarity is not Clarity.KEY
        return column.clarity is Clarity.LETTER and column.key == ("tensile_strength_mpa" if is_strip else "radius_mm")

    return [Column(one.number, one.heading) if misleads(one) else one for one in columns]


def _with_names(rows: Rows, columns: list[Column], kind: Kind) -> list[Column]:
    """Under any heading or none, a first column with another text in each row names the specimens."""
    first, cells = columns[0], rows.column(0)
    if "name" not in KEYS[kind] or first.key or first.is_chosen or any(column.key == "name" for column in columns):
        return columns
    are_names = len(set(filter(None, cells))) == len(cells) and not any(map(quantity_in, cells))
    return [replace(first, key="name", clarity=Clarity.LETTER), *columns[1:]] if are_names else columns


def _misspellings(columns: list[Column], read: Collection[str], kind: Kind) -> Iterator[Question]:
    """Campaigns are written for bondfit, so there any likeness to an absent key is asked about."""
    keys = (
        KEYS[kind] if kind == "campaign" else [key for key in KEYS["strengths"] if key not in (*read, *_COMMON_WORDS)]
    )
    for column in columns:
        if column.key or column.is_chosen or key_of(column.heading) in ("", *REMARKS):
            continue
        if kind == "campaign" and LOAD in keys_of(column.heading, "peaks"):
            continue
        key, nearly = misspelt(column.heading, [key for key in keys if key not in END_KEYS]) or ("", False)
        # A laboratory's own columns on the set-up resemble other keys too, as substrate_loading_rate does substrate.
        is_alike = (
            kind == "campaign" and key and key not in read and not re.search(_OF_A_SET_UP, key_of(column.heading))
        )
        if nearly or is_alike:
            text = f"Unknown column {column}. Did you mean '{key}'? If it is one of your own, call it otherwise."
            yield Question(text, (column.number,), (key, OWN))


@functools.lru_cache(maxsize=4096)
def _meanings(heading: str, kind: Kind) -> tuple[tuple[str, str | None, Clarity], ...]:
    """Each key that a heading may name, with its unit as spelt."""
    if len(heading := _unmarked(heading)) > 120:
        return ()
    if ratio := re.fullmatch(rf"(.+?) ?(?:/ ?|\()({IN_DIAMETERS})\)?(?: ratio)?(?: ?[(\[][-–]?[)\]])?", heading):
        keys = keys_called(ratio[1]).keys() | {f"{key_of(ratio[1])}_mm"}
        return tuple((key, "d", Clarity.RATIO) for key in ("bond_length_mm", "cover_mm") if key in keys)
    if named := _named(heading, {stem_of(key): key for key in KEYS[kind]}):
        return ((*named, Clarity.KEY),)
    for name, unit in _readings(heading):
        # In 'P (predicted)' the bracket is part of the name.
        if found := [(key, unit, clarity) for key, clarity in keys_called(name).items() if key in KEYS[kind]]:
            return tuple(one for one in found if unit_for(one[0]) or unit in (None, "-"))
    return ()


def _readings(heading: str) -> Iterator[tuple[str, str | None]]:
    """The names and units that a heading may consist of."""
    yield key_of(heading), None
    for found in filter(None, (re.fullmatch(tail, heading.strip(), re.IGNORECASE) for tail in _TAILS)):
        yield key_of(found[1]), found[2].strip()
    name, unit = split_heading(heading)
    yield key_of(name), unit and unit.rstrip("?") if unit in ("m?", "in?") else unit
    if ending := re.fullmatch(r"(.+)_([a-z]+2?)", key_of(heading)):
        yield ending[1], heading.strip()[-len(ending[2]) :] if unit_named(ending[2]) else None


def _named(heading: str, stems: Mapping[str, str]) -> tuple[str, str | None] | None:
    """The key that a heading spells, and its unit as spelt."""
    if (
        (sign := re.search("[%‰]", heading))
        and re.search("_(cov|strain)$", key_of(heading))
        and key_of(heading) in stems
    ):
        return stems[key_of(heading)], sign[0]  # which a key's spelling drops
    for name, unit in _readings(heading):
        if name in stems and (unit or name == key_of(heading)):
            return stems[name], unit
        # As in 'modulus_mpa (GPa)', which must not pass as either.
        if unit and name != key_of(heading) and (inner := _named(name, stems)) and inner[1]:
            return inner[0], unit if unit_named(unit) == unit_named(inner[1]) else f"{inner[1]} and {unit}"
    own = unit_for(key_of(heading))
    return (key_of(heading), own.name) if own and key_of(heading) in stems.values() else None


def _chosen(rows: Rows, column: Column, choice: str, kind: Kind) -> Column:
    if choice == OWN:
        return replace(column, is_chosen=True)
    if not (meanings := _meanings(choice, kind)):
        raise unknown_name("key", choice, KEYS[kind])
    key, unit, _ = meanings[0]
    try:
        return _with_unit(rows, replace(column, key=key, is_chosen=True), _unit_in(column.heading, key), unit)
    except BondfitError as error:
        raise BondfitError(f"Column {column}: {error}") from error


def _unit_in(heading: str, key: str) -> str | None:
    """Of a heading in the user's own words, where a bare ending such as that of d_m or t_f is a subscript."""
    own = unit_for(key)
    for spelt in filter(None, (unit for _, unit in _readings(_unmarked(heading)))):
        if re.search(rf"[(\[/]\s*{re.escape(spelt)}", heading):
            return spelt
        if own and (unit := unit_named(spelt)) and unit.kind == own.kind:
            return spelt if len(spelt) > 1 or spelt == "N" else None
    return "%" if "%" in heading else None


def _position(rows: Rows, heading: str | int) -> int:
    """By its spelling; failing that, without its unit, then without case, and last as a number."""
    numbers = [str(number) for number in range(1, len(rows.headings) + 1)]
    names, wanted = list(map(name_in, rows.headings)), str(heading).strip()
    ways = [(rows.headings, wanted), (names, wanted), (rows.keys, key_of(wanted))] if isinstance(heading, str) else []
    for spellings, spelt in (*ways, (numbers, wanted)):
        if (count := spellings.count(spelt)) == 1:
            return spellings.index(spelt)
        if count:
            raise BondfitError(f"{count} columns are called '{heading}'. Give the whole heading, or rename one.")
    close = ", ".join(nearest(wanted, filter(None, rows.headings)))
    raise BondfitError(f"It has no column '{heading}'. The nearest are: {close}.")


def _with_unit(rows: Rows, column: Column, in_heading: str | None, otherwise: str | None = None) -> Column:
    """The unit is the heading's or the row of units', and `otherwise` where the table gives none."""
    key, below = str(column.key), rows.units[column.number - 1]
    spellings = [spelt for spelt in (in_heading, below) if spelt and spelt.strip("-–()[] ")]
    spellings = spellings or list(filter(None, [otherwise]))
    if not unit_for(key):
        return replace(column, unit=next((spelt for spelt in spellings if unit_named(spelt)), ""))
    if not spellings:
        quantities = list(filter(None, map(quantity_in, rows.column(column.number - 1))))
        if quantities and all(quantity.unit for quantity in quantities):
            return column
        raise BondfitError(f"It gives no unit. Did you mean '{key}'? Add its unit in brackets.")
    if not math.isclose(factor_to(key, spellings[0]), factor_to(key, spellings[-1])):
        raise BondfitError(f"The heading says {spellings[0]}, and the row of units {spellings[1]}. Correct one.")
    return replace(column, unit=spellings[0])
