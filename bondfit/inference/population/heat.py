"""Heat in a study: whether its tests state it, and the mismatch strain at any value of a trend."""

import re
from collections.abc import Sequence

import numpy as np

from bondfit.datasets.reading.vocabulary import words_of
from bondfit.inference.population.readings import Test
from bondfit.solver.specimen import HEAT_KEYS

# On lower-case names without accents or punctuation. t_f is a thickness, and temps and tempo are times.
_TEMPERATURE_WORDS = (
    r"temperat|temp\b|teplot|sicaklik|homersek|lampotila|температур|θερμοκρασ|温度|溫度|온도"
    r"|celsius|kelvin|fahrenheit|\bdeg(ree)?s? ?[cfk]\b|^(delta ?|δ ?)t\b|^d?t [ck]$"
)
_DEGREES = r"[°º]\s*[CcFfKk]\b|[℃℉]|^T$"


def looks_like_temperature(column: str) -> bool:
    return bool(re.search(_TEMPERATURE_WORDS, words_of(column)) or re.search(_DEGREES, column.strip()))


def unstated_heat(tests: Sequence[Test], column: str) -> list[str]:
    """A caution, where the tests differ in a temperature that none of their specimens knows of."""
    stated = {(test.specimen.temperature_change_k or 0.0, test.specimen.mismatch_strain or 0.0) for test in tests}
    values = {test.columns[column] for test in tests if column in test.columns}
    if len(stated) > 1 or len(values) < 2 or not looks_like_temperature(column):
        return []
    return [
        f"'{column}' looks like a temperature, but the specimens state no thermal expansion. If they were tested at "
        "that temperature, the thermal mismatch between reinforcement and substrate is read here as a change of "
        f"bond. Give {', '.join(HEAT_KEYS[:-1])} and {HEAT_KEYS[-1]}, or mismatch_strain."
    ]


def mismatch_at(tests: Sequence[Test], column: str, value: float) -> float | None:
    """Between those of the neighbouring tests. None unless the mismatch strain changes with the column."""
    placed = [test for test in tests if test.has_number(column)]
    values = np.array([test.columns[column] for test in placed], dtype=float)
    strains, levels = np.array([test.specimen.mismatch for test in placed]), np.unique(values)
    means = [strains[values == level].mean() for level in levels]
    if len(levels) < 2 or np.ptp(means) <= max(np.ptp(strains[values == level]) for level in levels):
        return None
    return float(np.interp(value, levels, means))
