"""Tests side by side: which slips belong to which load."""

import bisect
import collections
import itertools
import re
from collections.abc import Callable, Sequence

from bondfit.datasets.reading.channels.columns import loads_of
from bondfit.datasets.reading.channels.stacks import require_few
from bondfit.datasets.reading.table import Column, Table
from bondfit.datasets.reading.vocabulary import LENGTHS, Meaning, words_of

Owned = dict[Column, list[Column]]


def side_by_side(table: Table, load_as: str | None) -> list[tuple[str, Table]]:
    """A named part for each load, with the columns of its own and those that belong to none."""
    axes = "".join(re.sub(r"[\W\d_]", "", column.name).lower() or "?" for column in table.columns)
    if len(axes) > 2 and axes == "xy" * (len(axes) // 2):  # as a digitiser lists its curves
        pairs = zip(table.columns[::2], table.columns[1::2], strict=True)
        return [(x.group, table.part([x, y])) for x, y in pairs]
    require_few(sum(column.meaning is Meaning.LOAD for column in table.columns))
    loads = loads_of(table, table.columns, load_as)
    lengths = [column for column in table.columns if column.meaning in LENGTHS]
    if len(loads) < 2 or not lengths:
        return [("", table)]
    others = sorted(set(table.columns) - set(loads), key=_number)
    owned = (
        _by_tokens(loads, others, lambda column: column.name)
        or _by_pattern(table.columns, loads)
        or _by_tokens(loads, others, lambda column: column.group)
        or _by_gaps(table.columns, loads)
        or ({load: [] for load in loads} if len(lengths) == 1 else {})
    )
    if not owned:
        return [("", table)]
    shared = set(others).difference(*owned.values())
    names = _names(owned)
    return [(names[load], table.part(sorted({load, *own, *shared}, key=_number))) for load, own in owned.items()]


def _number(column: Column) -> int:
    return column.number


def _tokens(text: str) -> set[str]:
    return set(re.findall(r"\d+|[^\W\d]+", words_of(text)))


def _by_tokens(loads: list[Column], others: list[Column], label: Callable[[Column], str]) -> Owned:
    """Where what tells the loads apart, such as 'S1' and 'S2', also stands with the slips."""
    common = set.intersection(*(_tokens(label(load)) for load in loads))
    marks = {load: _tokens(label(load)) - common for load in loads}
    every = set().union(*marks.values())
    # Each load is looked up by its rarest token, so that time grows only with the number of tests.
    counts, by_token = (
        collections.Counter(token for mark in marks.values() for token in mark),
        collections.defaultdict(list),
    )
    for load, mark in marks.items():
        by_token[min(mark, key=counts.__getitem__, default="")].append(load)
    owned: Owned = {load: [] for load in loads}
    for column in others:
        tokens = _tokens(label(column))
        found = [load for token in tokens for load in by_token[token] if marks[load] <= tokens]
        # 'S1 LVDT 2' holds the marks of two specimens, and begins as its own load does.
        if len(found) > 1:
            lengths = [_same_start(label(load), label(column)) for load in found]
            found = [load for load, length in zip(found, lengths, strict=True) if length == max(lengths)]
        if len(found) == 1:
            owned[found[0]].append(column)
        elif column.meaning in LENGTHS and tokens & every:
            return {}
    # 'LVDT 3' beside loads 1 and 2 shows that the gauges are counted on their own.
    given = {column for own in owned.values() for column in own}
    if {column.meaning for column in given} & {c.meaning for c in others if c not in given} & set(LENGTHS):
        return {}
    return _if_all_slip(owned)


def _if_all_slip(owned: Owned) -> Owned:
    return owned if all(any(column.meaning in LENGTHS for column in own) for own in owned.values()) else {}


def _by_gaps(columns: Sequence[Column], loads: list[Column]) -> Owned:
    """Where empty columns part the tests."""
    bands = {column: column.number - place for place, column in enumerate(columns)}
    if len({bands[load] for load in loads}) < len(loads):
        return {}
    parts = {band: list(part) for band, part in itertools.groupby(columns, bands.get)}
    return _if_all_slip({load: [c for c in parts[bands[load]] if c != load] for load in loads})


def _same_start(first: str, second: str) -> int:
    return next((place for place, pair in enumerate(zip(first, second, strict=False)) if len(set(pair)) > 1), 0)


def _by_pattern(columns: Sequence[Column], loads: list[Column]) -> Owned:
    """Where the same sequence of load and slips repeats."""
    are_loads = set(loads)
    main = [column for column in columns if column in are_loads or column.meaning in LENGTHS]
    size, rest = divmod(len(main), len(loads))
    parts = [main[start : start + size] for start in range(0, len(main), size)]
    shapes = {tuple((column in are_loads, column.meaning is Meaning.MACHINE) for column in part) for part in parts}
    if rest or size < 2 or len(shapes) > 1:
        return {}
    # Other columns, such as a clock, go with the part that they stand in or, if the first part has them so, before.
    lead = main[0].number - columns[0].number if len(columns) % len(loads) == 0 else 0
    starts = [part[0].number - lead for part in parts] + [columns[-1].number + 1]
    places = [bisect.bisect_left(columns, start, key=_number) for start in starts]
    return {
        load: [column for column in columns[start:end] if column != load]
        for load, start, end in zip(loads, places, places[1:], strict=False)
    }


def _names(owned: Owned) -> dict[Column, str]:
    if len({load.group for load in owned}) > 1:
        return {load: min([load, *own], key=_number).group or load.group for load, own in owned.items()}
    words = {load: re.split(r"[\s_]+", load.name) for load in owned}
    common = set.intersection(*map(set, words.values()))
    return {load: " ".join(word for word in own if word not in common) for load, own in words.items()}
