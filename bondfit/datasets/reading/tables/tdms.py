"""LabVIEW's TDMS files: each group of channels is a table."""

import contextlib
import logging
import math
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from bondfit.datasets.curve import FEWEST_POINTS
from bondfit.datasets.reading.headings import split_heading, unit_in_cell
from bondfit.datasets.reading.source import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, too_large
from bondfit.datasets.reading.table import Column, Table
from bondfit.datasets.reading.vocabulary import LENGTHS, Meaning
from bondfit.support.errors import BondfitError


@contextlib.contextmanager
def _warnings() -> Iterator[list[str]]:
    """What npTDMS logs. It returns raw numbers after no more than a warning."""
    said: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        said.append(record.getMessage())
        return False

    from nptdms.log import log_manager

    log_manager.console_handler.addFilter(keep)
    try:
        yield said
    finally:
        log_manager.console_handler.removeFilter(keep)


def groups_of(file: BinaryIO) -> dict[str, Table]:
    with _warnings() as said:
        tables = _tables(file)
    for text in dict.fromkeys(said):
        if "scal" in text.lower():
            raise BondfitError(f"Its numbers cannot be scaled to their units ({text}). Export it as text from LabVIEW.")
        for table in tables.values():
            table.warnings.append(f"The file's reader warns: {text}")
    return tables


def _tables(file: BinaryIO) -> dict[str, Table]:
    from nptdms import TdmsFile

    try:
        opened = TdmsFile.open(file)  # reads only the description, so the limits come before the numbers
        groups = {
            group.name: [one for one in group.channels() if len(one) >= FEWEST_POINTS and one.dtype.kind in "iuf"]
            for group in opened.groups()
        }
        sizes = [(max(map(len, channels)), len(channels)) for channels in groups.values() if channels]
        if any(rows > MOST_ROWS or count > MOST_COLUMNS for rows, count in sizes):
            raise too_large(f"{MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns")
        if sum(rows * count for rows, count in sizes) > MOST_CELLS:
            raise too_large(f"{MOST_CELLS:,} numbers")
        every = [channel for channels in groups.values() for channel in channels]
        scattered = _is_whole(every) or all(len(one) < 2 for one in groups.values())
        if scattered and not any(map(_is_whole, groups.values())):
            groups = {"": every}
        tables = {name: _table(channels) for name, channels in groups.items() if len(channels) >= 2}
        if opened.file_status.incomplete_final_segment:
            for table in tables.values():
                table.notes.append("The file was cut short, and is read as far as it goes.")
    except BondfitError:
        raise
    except Exception as error:  # a damaged file fails in its library in any number of ways
        raise BondfitError("It is not a readable TDMS file. Export it again, or as text.") from error
    return tables


def _is_whole(channels: list[Any]) -> bool:
    """Whether these hold a test's load and its slip."""
    meanings = {_column(0, channel).meaning for channel in channels}
    return Meaning.LOAD in meanings and not meanings.isdisjoint(LENGTHS)


def _column(number: int, channel: Any) -> Column:
    name, unit = split_heading(channel.name)
    stated = channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or ""
    return Column(number, name, unit_in_cell(str(stated)) or unit)


def _table(channels: list[Any]) -> Table:
    """Channels sampled at other times are interpolated to those of the longest one."""
    longest = max(channels, key=len)
    values, columns, notes = np.full((len(longest), len(channels)), math.nan), list[Column](), []
    for place, channel in enumerate(channels):
        times, wanted, column = _times(channel, longest), _times(longest, longest), _column(place + 1, channel)
        if times is not None and wanted is not None:
            values[:, len(columns)] = np.interp(wanted, times, channel[:], math.nan, math.nan)
        elif len(channel) > 0.95 * len(longest):
            values[: len(channel), len(columns)] = channel[:]
        elif _is_whole([one for one in channels if len(one) > 0.95 * len(longest)]):
            notes.append(f"Passed over the short channel '{channel.name}'.")
            continue
        else:
            raise BondfitError(
                f"Its channels '{channel.name}' and '{longest.name}' differ in length, and have no times to pair them "
                "by. Export load and slip at one rate."
            )
        columns.append(column)
    return Table(columns, chunks=[values], rows=len(values), notes=notes)


def _times(channel: Any, first: Any) -> Any:
    """In seconds, from the start of the channel `first`."""
    if not (step := channel.properties.get("wf_increment")):
        return None
    starts = [one.properties.get("wf_start_time") for one in (channel, first)]
    # LabVIEW's epoch stands for no time at all.
    dated = all(isinstance(start, np.datetime64) and start > np.datetime64("1904-01-02") for start in starts)
    lag = (starts[0] - starts[1]) / np.timedelta64(1, "s") if dated else 0.0
    return lag + channel.properties.get("wf_start_offset", 0.0) + step * np.arange(len(channel))
