"""Draw letters that the default font lacks, such as Chinese in a user's labels."""

import contextlib
import re
import warnings
from collections.abc import Callable
from typing import TypeVar

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from beamlink._errors import warn

_Drawn = TypeVar("_Drawn")
_MISSING_GLYPH = re.compile(r"Glyph (\d+) .*missing from")
_UNSUPPORTED_SCRIPT = "Matplotlib currently does not support"


def with_all_letters(figure: Figure, draw: Callable[[], _Drawn]) -> _Drawn:
    """Call `draw`. If letters were missing, add installed fonts that have them, and draw again."""
    drawn, missing = _noting_missing_letters(draw)
    if missing and (families := _families_with(missing)):
        for text in figure.findobj(Text):
            text.set_fontfamily([*text.get_fontfamily(), *families])
        drawn, missing = _noting_missing_letters(draw)
    if missing:
        warn(
            "No installed font has all the letters of your labels, so the figure shows boxes for "
            "some. Install one that does, such as Noto Sans CJK, and delete Matplotlib's cache."
        )
    return drawn


def _noting_missing_letters(draw: Callable[[], _Drawn]) -> tuple[_Drawn, set[int]]:
    """Call `draw`, and return its result with the code points that the fonts lacked."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", f"Glyph|{_UNSUPPORTED_SCRIPT}")
        drawn = draw()
    missing = set()
    for each in caught:
        if glyph := _MISSING_GLYPH.match(str(each.message)):
            missing.add(int(glyph[1]))
        elif not str(each.message).startswith(_UNSUPPORTED_SCRIPT):
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return drawn, missing


def _families_with(letters: set[int]) -> list[str]:
    """Return installed font families that together have as many of these letters as possible."""
    families = []
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda each: each.name):
        if not letters:
            break
        if entry.style != "normal" or entry.name.startswith("Last Resort"):  # It has only boxes.
            continue
        with contextlib.suppress(OSError, RuntimeError):
            font = font_manager.get_font(entry.fname)
            if found := {letter for letter in letters if font.get_char_index(letter)}:
                families.append(entry.name)
                letters = letters - found
    return families
