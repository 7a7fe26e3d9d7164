"""What a result tells its reader beside its numbers. Programs go by the codes, never by the wording."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Notice:
    code: str
    text: str
    """What was found and its remedy, as it stands among a result's warnings."""
    values: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Doubt:
    """What most limits the peak stress."""

    source: str
    """"shape", "unevenness", "stiffness", "stretch", "length", "noise", "reach" or "scatter"."""
    text: str
    """One line, with what would cut it."""


@dataclass(frozen=True)
class Setup:
    """What the records show of the set-up, beside what was stated. Intervals are 90 %."""

    stiffness_ratio: float
    """Fitted over stated axial stiffness. The result's specimen holds it in its modulus."""
    stiffness_ratio_interval: tuple[float, float]
    stretch_mm: float
    """Beyond what was stated, as a length of bare reinforcement. The specimen holds it in its compliance."""
    stretch_interval_mm: tuple[float, float]


def coded(code: str, texts: Iterable[str]) -> list[Notice]:
    return [Notice(code, text) for text in texts]
