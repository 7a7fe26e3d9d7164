"""Curves from the file that a machine wrote."""

import collections
import dataclasses
from collections.abc import Iterator
from typing import Any

from bondfit.datasets.curve import FREE_END, Curve
from bondfit.datasets.reading.channels.assembly import Assembly
from bondfit.datasets.reading.channels.found import Found, chosen_tests, find_tests, has_strains_alone, listing
from bondfit.datasets.reading.frames import Tabular, source_from
from bondfit.datasets.reading.options import READ_KEYS, ReadOptions
from bondfit.datasets.reading.source import Source, fingerprint, name_of, open_source
from bondfit.datasets.reading.table import Ambiguous, Listed
from bondfit.datasets.reading.tables.formats import read_tables
from bondfit.datasets.reading.vocabulary import LENGTHS, Meaning
from bondfit.support.errors import BondfitError, about, unknown_name


def read_curve(path: Tabular, *, free_end: "Tabular | None" = None, **options: Any) -> Curve:
    """Read a text, Excel or TDMS export into N and mm.

    Args:
        path: The file, or a DataFrame whose headings give the quantities and units as a file's would.
        free_end: A second one, with the free end's slip against the load as a list of points of its own.
        options: What the file leaves open: load_column, slip_column, free_end_column and strain_columns (names, or
            numbers from 1), load_unit, slip_unit, strain_unit, strain_positions (mm from the loaded end), slip_at,
            load_as, decimal, sheet, and block (a test's name or number).
    """
    path = curve_source(path)
    for key in options.keys() - set(READ_KEYS):
        raise unknown_name("option", key, READ_KEYS)
    given = ReadOptions(**options)
    (_, curve), *others = read_tests(path, given)
    if others:
        raise BondfitError(f"{name_of(path)}: It holds {len(others) + 1} tests. Choose one by its name or number.")
    if isinstance(curve, BondfitError):
        raise curve
    if free_end is None:
        return curve
    with about(name_of(path)):
        return _with_free_end(curve, read_curve(free_end, **vars(_for_free_end(given))))


def curve_source(curve: Tabular, name: str = "DataFrame") -> Source:
    return source_from(curve, "curve", "a path or a DataFrame; for arrays, fit bondfit.Curve(slip_mm, load_n)", name)


def read_tests(path: Source, given: ReadOptions) -> Iterator[tuple[str, Curve | BondfitError]]:
    """Each chosen test's name in the file, with its curve or what keeps it from being read."""
    with about(name_of(path)), open_source(path) as file:
        digest = fingerprint(file)
        found = find_tests(read_tables(file, given), given)
        chosen, listed = chosen_tests(found, given.block), listing(found)
    wanted, names = set(map(id, chosen)), collections.Counter(test.name for test in found)
    for number, test in enumerate(found, start=1):
        if id(test) in wanted:
            label = test.name if test.name and names[test.name] == 1 else str(number)
            try:
                with about(name_of(path)):
                    curve = _curve(test, given, name_of(path), digest, listed, number)
            except BondfitError as error:
                yield label, error
            else:
                yield label, curve


def holds_curves(path: Source) -> bool:
    """Whether some table in it is a record of a load, and of a displacement or strains along the bond."""
    try:
        with open_source(path) as file:
            found = find_tests(read_tables(file, ReadOptions()), ReadOptions())
    except BondfitError as error:
        return isinstance(error, Ambiguous)
    tables = [test.table for test in found if test.is_curve]
    has_slip = any(column.meaning in LENGTHS for table in tables for column in table.columns)
    return has_slip or any(has_strains_alone(table, ReadOptions()) for table in tables)


def _curve(test: Found, given: ReadOptions, name: str, digest: str, listed: tuple[Listed, ...], number: int) -> Curve:
    if test.says_free_end and not given.slip_at and not any(c.meaning is Meaning.FREE_END for c in test.table.columns):
        given = dataclasses.replace(given, slip_at=FREE_END)
    curve = Assembly(test.table, given).curve(name, digest, test.whole.columns)
    if test.free_end:
        curve = _with_free_end(curve, Assembly(test.free_end, _for_free_end(given)).curve(name, digest, []))
    assert curve.origin is not None
    notes = [f"Read table {listed[number - 1]}, of {len(listed)} in the file."] * (len(listed) > 1)
    origin = dataclasses.replace(curve.origin, tests=listed)
    return dataclasses.replace(curve, origin=origin, repairs=(*notes, *curve.repairs))


def _for_free_end(given: ReadOptions) -> ReadOptions:
    return ReadOptions(
        slip_at=FREE_END,
        load_as=given.load_as,
        load_unit=given.load_unit,
        slip_unit=given.slip_unit,
        decimal=given.decimal,
    )


def _with_free_end(curve: Curve, free: Curve) -> Curve:
    if curve.slip_derived:
        raise BondfitError("It has strains and no slip. Put the free end's slip in the same table, beside them.")
    if free.slip_at != FREE_END or curve.slip_at == FREE_END:
        raise BondfitError("The two lists are not the loaded end's and the free end's, by their headings. Swap them.")
    if free.load_as != curve.load_as:
        raise BondfitError(
            f"One list gives {curve.load_as} and the free end's {free.load_as}. Give both in the same terms."
        )
    return dataclasses.replace(
        curve,
        free_end_slip_mm=free.slip_mm,
        free_end_load_n=free.load_n,
        warnings=(*curve.warnings, *(f"Free end: {text}" for text in free.warnings)),
        repairs=(*curve.repairs, f"Took the free end's {len(free.load_n)} points as a list of their own."),
    )
