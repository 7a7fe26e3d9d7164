"""What a user's words for a failure say of the reinforcement."""

import re

from bondfit.datasets.cleaning import Limit
from bondfit.datasets.reading.columns import OwnColumns, keys_of
from bondfit.datasets.reading.definitions import key_of
from bondfit.datasets.reading.vocabulary import plain

# A fracture of the concrete or the adhesive is a failure of the bond, so a mode may name nothing but the reinforcement.
_PART = (
    r"\w?frp|frcm|fib(re|er|ra)s?|(re)?bars?|rods?|wires?|strands?|tendons?|strips?|sheets?|plates?|laminates?|composite"
    r"|textiles?|fabric|mesh|grid|yarns?|rovings?|cords?|steel|carbon|glass|basalt|tensile|tension|reinforcement"
)
_RUPTURE = r"ruptur(e|ed|ing)|fr|(faser|stahl|stab|lamellen)(bruch|riss|versagen)"
_BREAK = r"fractur(e|ed|ing)|break(s|age|ing)?|broken?|snap(ped|ping)?|tear(ing)?|torn?|fail(ure|ed)|rottura|rotura"
_YIELD = r"yield(s|ed|ing)?|fliessen"
_FILLER = r"specimens?|of|the|in|by|due|to|and|then|after|full|complete|brittle|de|la|del|della|du|des"
_PLACE = r" (outside|(at|near|in|within) (the )?(grip|clamp|free|unbonded|gauge|loaded|anchor))\w*\b.*"


def stated_mode(columns: OwnColumns) -> str:
    """Empty where the row states none."""
    modes = (
        value for name, value in columns.items() if key_of(name) == "ended" or "failure_mode" in keys_of(name, "peaks")
    )
    return str(next(modes, ""))


def stated_limit(columns: OwnColumns) -> Limit | None:
    return limit_in(stated_mode(columns))


def limit_in(mode: str) -> Limit | None:
    # A code may stand in brackets beside the words.
    words = re.sub(_PLACE, "", plain(re.sub(r"(?<=\w) ?\(\w{1,3}\)", "", mode))).split()

    def says(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    if not all(re.fullmatch("|".join((_PART, _RUPTURE, _BREAK, _YIELD, _FILLER)), word) for word in words):
        return None
    if says(_YIELD) and not says(f"{_RUPTURE}|fractur.*"):
        return "yield"
    return "rupture" if says(_RUPTURE) or (says(_BREAK) and (says(_PART) or says(_YIELD))) else None
