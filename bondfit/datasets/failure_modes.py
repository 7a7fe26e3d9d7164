"""What a user's words for a failure say of how the test ended."""

import re
from collections.abc import Iterable
from typing import Literal

from bondfit.datasets.cleaning import Limit
from bondfit.datasets.reading.columns import OwnColumns, keys_of
from bondfit.datasets.reading.definitions import key_of
from bondfit.datasets.reading.vocabulary import plain

# "bond" is any failure of the joint, the substrate's included. "stopped" is a test that ended before anything failed.
Kind = Literal["bond", "rupture", "yield", "stopped"]
_LIMITS: dict[Kind | None, Limit] = {"rupture": "rupture", "yield": "yield", "stopped": "saturation"}

# Patterns of whole words, in lower case and without accents.
_PART = (
    r"\w?frps?|frcm|trm|srg|fib(re|er|ra)s?|(re)?bars?|rods?|bolts?|wires?|strands?|tendons?|strips?|sheets?|plates?"
    r"|laminates?|composite|textiles?|fabric|mesh|grid|yarns?|rovings?|cords?|bundles?|filaments?|steel|carbon|glass"
    r"|basalt|aramid|pbo|tensile|tension|reinforcement|barr[ae]|acier|acciaio|acero|faser|stahl"
)
_JOINT = (
    r"\w*debond\w*|de bond\w*|deb|db|ic|bond|delam\w*|peel\w*|detach\w*|separat\w*|pull(ed|ing)? ?(out|off|through)|po"
    r"|slip\w*|slid\w*|split\w*|spall\w*|crush\w*|shear\w*|cone|wedge|cover|fib(re|er) tear|[ac]\w?hesi\w+|interfa\w+"
    r"|interlam\w+|substrate|concrete|masonry|bricks?|stone|rock|timber|wood|matrix|mortar|grout|resin|epoxy|glue"
    r"|\w*(verbund|beton|auszug|auszieh|spalt)\w*|decoll\w+|arrach\w+|distacco|sfilamento|calcestruzzo|hormigon"
    r"|\w*(剥离|拔出|劈裂)\w*"
)
_RUPTURE = r"rupt\w*|fr|necking|(faser|stahl|stab|lamellen)(bruch|riss|versagen)|\w*(拉断|[筋维]断裂)\w*"
_BREAK = r"frac(t\w*)?|break\w*|broken?|snap(s|ped|ping)?|tear(ing)?|tor[en]|rottura|rotura|bruch"
_FAILURE = r"fail\w*"
_YIELD = r"yield\w*|\w*fliessen|snervamento|\w*屈服\w*"
_STOPPED = (
    r"stop(ped)?|aborted|interrupted|unfailed|(no|not|without) fail\w*$|run ?out|load cell|machine (limit|capacity)"
    r"|(grip|clamp|jaw)s? (slip|fail)\w*|slip\w* (at|in|from) (the )?(grip|clamp|jaw)s?"
)
_FILLER = r"specimens?|mode|of|the|by|due|to|full|total|complete|brittle|sudden|explosive|de|la|del|della|du|des"
_FREE_PLACE = r"outside|out of|grips?|clamps?|jaws?|free|unbonded|gauge|loaded|anchor\w*"
_PLACE = r"outside|(?<!pull )(?<!pulled )out of|at|near|in|inside|within"
# What is denied, or came only in part before the end, did not end the test.
_DID_NOT_END_IT = r"\b(no|not|non|without|prior to|before any|partial(?= debond)|ohne|sans|senza|sin)\b.*"
_BETWEEN_MODES = r"[,;+/&]|\b(?:and|then|followed by|after|with|but|plus)\b"


def stated_mode(columns: OwnColumns) -> str:
    """Empty where the row states none."""
    modes = (
        value for name, value in columns.items() if key_of(name) == "ended" or "failure_mode" in keys_of(name, "peaks")
    )
    mode = str(next(modes, ""))
    return "" if plain(mode) in ("", "n a", "na", "nan", "unknown") else mode


def stated_kind(columns: OwnColumns) -> Kind | None:
    return kind_of(stated_mode(columns))


def stated_limit(columns: OwnColumns) -> Limit | None:
    return limit_in(stated_mode(columns))


def limit_in(mode: str) -> Limit | None:
    return _LIMITS.get(kind_of(mode))


def kind_of(mode: str) -> Kind | None:
    """None if the words are not understood. Of mixed modes the bond's counts, since it then reached its capacity."""
    # A code may stand in brackets beside the words, and an abbreviation may have stops.
    mode = re.sub(r"(?<=\w) ?\(\w{1,3}\)|(?<=\b\w)\.", "", mode.casefold())
    clauses = [plain(clause) for clause in re.split(_BETWEEN_MODES, mode)]
    names_part = _says(f"{_PART}|{_YIELD}", plain(mode))
    kinds = {_kind_of_clause(clause, names_part) for clause in clauses}
    order: tuple[Kind, ...] = ("bond", "rupture", "yield", "stopped")
    return next((kind for kind in order if kind in kinds), None)


def _kind_of_clause(clause: str, names_part: bool) -> Kind | None:
    if _says(_STOPPED, clause):
        return "stopped"
    event, *rest = re.split(rf"\b(?:{_PLACE})\b", re.sub(_DID_NOT_END_IT, "", clause), maxsplit=1)
    place = "".join(rest)
    if _says(_JOINT, event):
        return "bond"
    if _says(_YIELD, event) and not _says(f"{_RUPTURE}|{_BREAK}", event):
        return "yield"
    if _says(_PART, event) and _says(f"{_RUPTURE}|{_BREAK}", event):
        return "rupture"
    # The event does not say what broke, so its place must.
    if _says(_JOINT, place) and not _says(_FREE_PLACE, clause):
        return "bond"
    is_bare = not re.sub(rf"\b({_RUPTURE}|{_BREAK}|{_FAILURE}|{_YIELD}|{_FILLER})\b", "", event).strip()
    if _says(_PART, event) or (is_bare and (names_part or _says(_FREE_PLACE, clause))):
        return "rupture" if _says(f"{_RUPTURE}|{_BREAK}|{_FAILURE}", event) else None
    if is_bare and _says(_RUPTURE, event):
        return "rupture"
    return "bond" if clause == "failure" else None  # as the column `ended` has it


def _says(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", text))


def unknown_mode_notes(rows: Iterable[OwnColumns]) -> list[str]:
    """A warning that names the modes of these rows that are not understood, and the words that are."""
    unknown = [f"'{mode}'" for mode in dict.fromkeys(map(stated_mode, rows)) if mode and not kind_of(mode)]
    if not unknown:
        return []
    return [
        f"bondfit does not understand the failure mode {', '.join(unknown)}, and goes on as if none were stated. Write "
        "debonding, pull-out, splitting or substrate failure where the joint failed; rupture or yield where the "
        "reinforcement did; or stopped."
    ]
