"""What a user's words for a failure say of the reinforcement."""

import re

from bondfit.datasets.cleaning import Limit
from bondfit.datasets.reading.columns import OwnColumns
from bondfit.datasets.reading.definitions import key_of

# A rupture of the concrete or the adhesive is a failure of the bond.
_PART = r"(?:\w?frp|fib(?:re|er)s?|(?:re)?bar|strip|sheet|plate|laminate|textile|steel|tensile|reinforcement)"
_LIMITED = re.compile(rf"(?:{_PART}[ _-])*(rupture|yield)(?:e?d|ing)?(?: of(?: the)? {_PART})?")


def stated_mode(columns: OwnColumns) -> str:
    """Empty where the row states none."""
    return next((str(value) for key, value in columns.items() if key_of(key) in ("failure_mode", "ended")), "")


def stated_limit(columns: OwnColumns) -> Limit | None:
    if said := _LIMITED.fullmatch(stated_mode(columns).casefold()):
        return "rupture" if said[1] == "rupture" else "yield"
    return None
