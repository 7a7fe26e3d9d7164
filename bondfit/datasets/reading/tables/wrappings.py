"""What spreadsheets and other programs wrap a table's lines in: undone where that is safe, or refused by name."""

import collections
import itertools
import re
from collections.abc import Callable, Iterator, Sequence

from bondfit.datasets.reading.headings import split_heading
from bondfit.datasets.reading.numbers import is_number
from bondfit.datasets.reading.source import MOST_COLUMNS
from bondfit.datasets.reading.tables.layout import SPACES, split_cells
from bondfit.datasets.reading.units import FORCE, LENGTH, unit_of
from bondfit.datasets.reading.vocabulary import LENGTHS, Meaning, meaning_of
from bondfit.support.errors import BondfitError

_HEAD_LINES = 300
_WITH_UNIT = re.compile(r'(?:^|[,;\t])[\s"]*[-+]?[\d.,]{0,15}\d ?([^\W\d]{1,4})"?(?=[,;\t]|$)')
_READINGS = re.compile(r'\d[.,]\d+"?[\s,;]+"?-?\d+[.,]\d')
# What most lines look like, and what to replace in each.
_WRAPPINGS = (
    (r'"[^"]*\d[,;\t] ?[-+.\d][^"]*"[,;]*', r'^"([^"]*)"[,;]*$', r"\1"),  # a spreadsheet saved each row as one cell
    (r"[^;]*\.\d+,[^;]*;+", r";+$", ""),  # or added its own separators
    (r"(-?\d+(,\d+)?(e-?\d+)?, )+-?\d+,\d+(e-?\d+)?", ", ", "\t"),  # WebPlotDigitizer, with decimal commas
)


class NoNumbers(BondfitError):
    """A sheet or file without a table."""


def unwrapped(lines: Iterator[str]) -> Iterator[str]:
    lines = (line if len(line) < MOST_COLUMNS else line.rstrip(",;\t\r\n ") + "\n" for line in lines)
    head = _with_cells_joined(list(itertools.islice(lines, _HEAD_LINES)))
    sample, whole = _sample(head), _with_one_header(head, itertools.chain(head, lines))
    for look, old, new in _WRAPPINGS:
        if _most(sample, re.compile(look).fullmatch):
            return (re.sub(old, new, line) for line in whole)
    return whole


def _with_one_header(head: list[str], lines: Iterator[str]) -> Iterator[str]:
    """Some loggers write the header before every row. Its repeats are blanked, so that lines keep their numbers."""
    counts = collections.Counter(line for line in head if re.match(r"\W*[^\W\d]", line[:20]))
    repeated = {line for line, count in counts.items() if count > max(0.11 * len(head), 5)}
    if not repeated:
        return lines
    seen = collections.defaultdict[str, Iterator[int]](itertools.count)
    return ("\n" if line in repeated and next(seen[line]) else line for line in lines)


def _with_cells_joined(lines: list[str]) -> list[str]:
    """A heading in quotes may hold line breaks, but no readings. Empty lines keep the numbers of the others."""
    joined, place = list[str](), 0
    while place < len(lines):
        count = 1
        if lines[place].count('"') % 2 and re.search(r'(^|[,;\t])"[^"]*$', lines[place]):
            quotes = itertools.accumulate(line.count('"') for line in lines[place : place + 40])
            count = next((number for number, total in enumerate(quotes, start=1) if total % 2 == 0), 1)
        if any(_READINGS.search(line[:2000]) for line in lines[place + 1 : place + count]):
            count = 1
        joined += ["\n"] * (count - 1)
        joined.append("".join(line.replace("\n", " ") for line in lines[place : place + count - 1]))
        joined[-1] += lines[place + count - 1]
        place += count
    return joined


def _sample(head: Sequence[str]) -> list[str]:
    return [line[:2000].strip() for line in head[:: max(1, len(head) // 60)] if re.search(r"\d", line[:2000])]


def _most(lines: Sequence[str], test: Callable[[str], object]) -> bool:
    return sum(bool(test(line)) for line in lines) > max(0.7 * len(lines), 4)


def require_plain_cells(head: Sequence[str]) -> None:
    start = "".join(head[:5])[:200]
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta|head|body)|MIME-Version", start, re.IGNORECASE):
        raise NoNumbers("It is an HTML or XML page, whatever its name. Open it in Excel, and save it as .xlsx or CSV.")
    if re.match(r'\s*(\[\s*)?\{\s*"|\s*\[\s*\[', start):
        raise NoNumbers("It is a JSON document. Export the table as text, CSV or xlsx.")
    lines = _sample(head)

    def is_one_cell(line: str) -> bool:
        return bool(re.fullmatch(r'"([^"]|"")*[,;\t]([^"]|"")*"[,;]*', line)) and not is_number(line.strip('";,'))

    if _most(lines, is_one_cell):
        raise NoNumbers(
            "Each whole row stands in quotes, as one cell. Use the machine's own export, or split the column in Excel "
            "with Text to Columns."
        )

    def has_units(line: str) -> bool:
        return any(unit.kind in (FORCE, LENGTH) for spelt in _WITH_UNIT.findall(line) if (unit := unit_of(spelt)))

    # A setting that is repeated in each row, such as a width, does no harm.
    amounts = {found[0] for line in lines for found in _WITH_UNIT.finditer(line)}
    if _most(lines, has_units) and len(amounts) > 0.3 * len(lines):
        raise NoNumbers(
            f"Its cells hold units beside their numbers, as in '{lines[-1][:40]}'. Move the units into the headings."
        )


def bands(head: list[str], rest: Iterator[str], separator: str) -> list[Iterator[str]]:
    """Tables beside each other that begin in different rows, each as lines in which the others' cells are empty."""
    lines, edges = itertools.chain(head, rest), {0}
    for line in head[:_HEAD_LINES] if separator != SPACES else []:
        if len(line) < 2000 and 2 * separator in line and re.search(r"[^\W\deE]", line):
            edges |= _edges(split_cells(line, separator))
    if len(edges) == 1:
        return [lines]

    def band(own: Iterator[str], start: int, end: int | None) -> Iterator[str]:
        for line in own:
            cells = split_cells(line, separator)[start:end]
            yield (
                separator * start + separator.join(f'"{cell}"' if separator in cell else cell for cell in cells) + "\n"
            )

    starts = sorted(edges)[:50]
    return list(map(band, itertools.tee(lines, len(starts)), starts, [*starts[1:], None]))


def _edges(cells: list[str]) -> set[int]:
    """The empty cells that part a table's names from another table's readings in the same row."""
    runs = [list(run) for filled, run in itertools.groupby(enumerate(cells), lambda pair: bool(pair[1])) if filled]

    def kind(run: list[tuple[int, str]]) -> str:
        meanings = {meaning_of(*split_heading(cell)) for _, cell in run}
        if Meaning.LOAD in meanings and meanings & set(LENGTHS) and not any(is_number(cell) for _, cell in run):
            return "names"
        return "readings" if sum(is_number(cell) for _, cell in run) > 1 else ""

    pairs = itertools.pairwise(runs)
    return {right[0][0] for left, right in pairs if {kind(left), kind(right)} == {"names", "readings"}}
