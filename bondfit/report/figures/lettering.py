"""Users' text and the laws' symbols, as Matplotlib needs them."""

import functools
import re
import textwrap
import unicodedata
from collections.abc import Iterator
from pathlib import PureWindowsPath

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.text import Text

from bondfit.report.text.labels import symbol_of

_NO_WIDTH = "\u200b"  # keeps a legend from hiding a label that starts with an underscore


def literal(text: str, longest: int = 90) -> str:
    """A user's text, which Matplotlib must not take for a formula or a hidden label."""
    text = text if len(text) <= longest else f"{text[: longest // 3]}…{text[longest // 3 + 1 - longest :]}"
    shown = "".join(" " if unicodedata.category(letter) in ("Cc", "Cs", "Cn") else letter for letter in text)
    return _NO_WIDTH * shown.startswith("_") + shown.replace("$", r"\$")


def as_written(label: str) -> str:
    """The text of a label, whether a legend shows it or an underscore hides it."""
    return label.removeprefix("_").replace(_NO_WIDTH, "").replace(r"\$", "$")


def short_name(file: str) -> str:
    """A test's name in a legend: its file without the ending, and with folders only if short and relative."""
    if (path := PureWindowsPath(file)).root or len(file) > 32:
        file = path.name
    return literal(re.sub(r"(?<=.)\.(csv|tsv|txt|dat|xlsx?|tdms)$", "", file, flags=re.IGNORECASE), 32)


def text_width(text: str) -> float:
    """Roughly, in multiples of the lettering's size."""
    return sum(
        1.0 if unicodedata.east_asian_width(letter) in "WF" or letter in "MWmw" else 0.7 if letter.isupper() else 0.53
        for letter in text
    )


def wrapped(label: str, width: float) -> str:
    if text_width(label) <= width:
        return label
    # No break may part a dollar sign from its backslash.
    lines = textwrap.fill(label.replace(r"\$", "$"), max(8, int(len(label) * width / text_width(label))))
    return lines.replace("$", r"\$")


def math_symbol(key: str) -> str:
    letter, index = symbol_of(key)
    return rf"${letter}_\mathrm{{{index}}}$" if index else f"${letter}$"


def add_fallback_fonts(figure: Figure) -> None:
    """Letters that a text's own font lacks come from any installed font that has them."""
    for text in _visible_texts(figure):
        if not text.get_text().isascii():
            own = font_manager.findfont(text.get_fontproperties())
            families = {_family_with(letter) for letter in set(text.get_text()) if not _has(own, letter)}
            text.set_fontfamily([*dict.fromkeys([*text.get_fontfamily(), *sorted(filter(None, families))])])


def _visible_texts(artist: Artist) -> Iterator[Text]:
    """Asking a hidden axis for its texts would make it build its ticks."""
    if isinstance(artist, Text):
        yield artist
    for child in artist.get_children() if artist.get_visible() else ():
        yield from _visible_texts(child)


@functools.cache
def _letters_of(font_file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_file).get_charmap())
    except (OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
        return frozenset()


def _has(font_file: str, letter: str) -> bool:
    return not letter.isprintable() or ord(letter) in _letters_of(font_file)


@functools.cache
def _family_with(letter: str) -> str | None:
    upright = [
        font
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400) and not re.search("last ?resort", font.name, re.IGNORECASE)
    ]
    fonts = sorted(upright, key=lambda font: ("Sans" not in font.name, font.name))
    return next((font.name for font in fonts if _has(font.fname, letter)), None)
