"""A study's second factor, such as the adhesive beside the age: which tests lie on one trend."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import fdtrc

from bondfit.datasets.failure_modes import stated_mode
from bondfit.datasets.reading.definitions import key_of
from bondfit.datasets.reading.rows import REMARKS
from bondfit.inference.population.comparison import FALSE_ALARM
from bondfit.inference.population.readings import USUAL, USUAL_WEIGHT, Test, groups_of, kinds_of
from bondfit.inference.results.study import PEAK_LOAD, in_full
from bondfit.support.arrays import Array

Labels = Sequence[str]  # one for each test


def levels_of(tests: Sequence[Test], column: str) -> dict[str, list[int]]:
    """Return the places of each level's tests, by its name. A study of one factor has one level, named "".

    A group that was tested at one value has no trend. If it is the only one below a level's values, it is the control
    that the levels share.
    """
    placed = [place for place, test in enumerate(tests) if test.has_number(column)]
    if not placed:
        return {}
    values = {place: float(tests[place].columns[column]) for place in placed}
    groups: dict[str, list[int]] = {}
    for place, name in zip(placed, level_names([tests[place] for place in placed], column), strict=True):
        groups.setdefault(name, []).append(place)
    lone = [places for places in groups.values() if len({values[place] for place in places}) == 1]
    levels = {}
    for name, places in groups.items():
        if places not in lone:
            controls = [own for own in lone if values[own[0]] < min(values[place] for place in places)]
            levels[name] = controls[0] + places if len(controls) == 1 else places
    return levels


def level_names(tests: Sequence[Test], column: str) -> list[str]:
    """Return each test's level: its series if that runs through the column, and whatever else sorts the tests."""
    values, series = np.array([test.columns[column] for test in tests], float), _series_names(tests)
    names = [name or "no series" for name in series] if _run_side_by_side(series, values) else [""] * len(tests)
    for own, is_users in _factors(tests, column):
        finer = _joined(names, own)
        if len(set(finer)) == len(set(names)) or not _run_side_by_side(own, values):
            continue
        # A column within a series may be a mere label, such as a replicate's letter. The loads must bear it out.
        is_of_series = _count(series, own) == _count(series) and _count(finer, values) > _count(names, values)
        if is_of_series or (is_users and differ(tests, column, own, names)):
            names = finer
    # Series such as "A 0 d" and "B 0 d" may tell the level by their names alone.
    lengths, stems = kinds_of(tests)[:, 0], [_stem(*named, column) for named in zip(series, values, strict=True)]
    if _count(names, values, lengths, series) > _count(names, values, lengths) and _run_side_by_side(stems, values):
        return stems
    return names


def differ(tests: Sequence[Test], column: str, own: Labels, given: Labels) -> bool:
    """Whether peak loads differ with `own` by more than their scatter, among like joints at one value (an F test)."""
    known = [place for place, test in enumerate(tests) if PEAK_LOAD in test.logs]
    if not known:
        return False
    logs, values = np.array([(tests[place].logs[PEAK_LOAD], tests[place].columns[column]) for place in known]).T
    cells = groups_of(np.take(given, known), values, kinds_of(tests)[known])
    squares, rank = _residual(cells, logs)
    left, fuller = _residual(np.hstack([cells, groups_of(np.take(own, known), values)]), logs)
    if fuller == rank:
        return False
    freedom = len(known) - fuller + USUAL_WEIGHT
    variance = (left + USUAL_WEIGHT * USUAL[PEAK_LOAD] ** 2) / freedom
    return bool(fdtrc(fuller - rank, freedom, max(squares - left, 0.0) / (fuller - rank) / variance) < FALSE_ALARM)


def _residual(design: Array, logs: Array) -> tuple[float, int]:
    """The sum of squares that a regression leaves, and its rank."""
    effects, _, rank, _ = np.linalg.lstsq(design, logs)
    return float(np.sum((logs - design @ effects) ** 2)), int(rank)


def _series_names(tests: Sequence[Test]) -> list[str]:
    """Each as first spelt."""
    spelt: dict[str, str] = {}
    return [spelt.setdefault((test.series or "").casefold(), test.series or "") for test in tests]


def _factors(tests: Sequence[Test], column: str) -> Iterator[tuple[list[str], bool]]:
    """The labels by each other column and by each key of the specimen, and whether it is a column of the user's."""
    own, specimens = [test.columns for test in tests], [test.specimen.to_dict() for test in tests]
    for rows, is_users in ((own, True), (specimens, False)):
        for key in dict.fromkeys(key for row in rows for key in row):
            if key not in (column, "bond_length_mm") and key_of(key) not in REMARKS and not stated_mode({key: "any"}):
                yield [_label(key, row.get(key, f"no {key}")) for row in rows], is_users


def _label(key: str, value: float | str) -> str:
    return value if isinstance(value, str) else key if value is True else f"{key} {in_full(value)}"


def _joined(names: Labels, own: Labels) -> list[str]:
    return [", ".join(filter(None, pair)) for pair in zip(names, own, strict=True)]


def _stem(series: str, value: float, column: str) -> str:
    """A series' name without its last mention of the value, with any "t" before that or unit after it."""
    number = rf"(?<![\d.])0*{re.escape(in_full(value))}(?!\d)"
    mention = rf"({re.escape(column)} ?|(?<![a-z])(days?|[dt]) ?)?{number}( ?(days?|[dh])(?![a-z]))?"
    if not (found := list(re.finditer(mention, series, re.IGNORECASE))):
        return series
    before, after = series[: found[-1].start()].rstrip(" ,_-"), series[found[-1].end() :]
    return (before + after).strip(" ,_-") or column


def _run_side_by_side(labels: Labels, values: Array) -> bool:
    """Whether most tests are in groups that run through the column, and two groups cover the same stretch of it."""
    groups = [values[np.array(labels) == label] for label in set(labels)]
    running = [own for own in groups if np.ptp(own)]
    return 2 * sum(map(len, running)) > len(values) and any(
        own.min() <= np.median(other) <= own.max() for own in running for other in groups if other is not own
    )


def _count(*traits: Labels | Array) -> int:
    """The number of their combinations that occur."""
    return len(set(zip(*traits, strict=True)))
