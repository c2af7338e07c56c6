"""Read TOML as people type and save it."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from beamlink._errors import InputError, warn
from beamlink.formats.tables.text import plain_typography

_QUOTES = str.maketrans(dict.fromkeys("“”„", '"') | dict.fromkeys("‘’", "'"))
_STRING_OR_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*'|#.*)""")
_PATH_LINE = re.compile(r"""(?im)^(\s*[\w."' ]*file["']?\s*=.*)$""")


def parse_toml(text: str, path: Path, known_words: Collection[str]) -> dict[str, Any]:
    """Return the tables of a TOML text. If it is not valid, slips of certain meaning are mended."""
    # In "C:\new\beams.csv", TOML would see a line break and a backspace.
    text = _PATH_LINE.sub(lambda line: re.sub(r'\\{1,2}(?!")', "/", line[1]), text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        lines = _without_title(text.translate(_QUOTES).split("\n"), path, known_words)
    try:
        return tomllib.loads("\n".join(mend(line) for line in lines))
    except (ValueError, RecursionError) as error:
        at = re.search(r"line (\d+)", str(error))
        line = f" The line is: {lines[int(at[1]) - 1].strip()[:80]}" if at else ""
        raise InputError(
            f"{path} is not valid TOML: {error}. Write each setting as key = "
            'value, with text in "quotes" '
            f"and no commas in numbers.{line}"
        ) from None


def mend(line: str) -> str:
    """Return a line with ASCII signs, decimal points, and true and false in lower case.

    Strings and comments are left as they are.

    >>> mend("a = −2,5"), mend("b = [1,5; 2]"), mend("c = TRUE"), mend("d = 100,000")
    ('a = -2.5', 'b = [1.5, 2]', 'c = true', 'd = 100,000')
    """
    pieces = _STRING_OR_COMMENT.split(line)
    for index in range(0, len(pieces), 2):
        piece = re.sub(
            r"(?i)\b(true|false)\b", lambda word: word[0].lower(), plain_typography(pieces[index])
        )
        if "[" in piece and ";" in piece:
            piece = re.sub(r"(?<=\d),(?=\d)", ".", piece).replace(";", ",")
        # 100,000 could be a hundred or a hundred thousand, so it is left to fail.
        pieces[index] = re.sub(
            r"(=\s*[+-]?(?![1-9]\d{0,2},\d{3}\s*$)\d+),(\d+(?:[eE][+-]?\d+)?\s*)$", r"\1.\2", piece
        )
    return "".join(pieces)


def _without_title(lines: list[str], path: Path, known_words: Collection[str]) -> list[str]:
    """Blank out prose above the first setting, unless it may be a mistyped setting."""
    for index, line in enumerate(lines):
        text = plain_typography(line).strip()
        if not text or text.startswith("#"):
            continue
        first_word = re.split(r"[\s.:,;]", text.lower())[0]
        settings_follow = any("=" in later for later in lines[index + 1 :])
        if (
            "=" in text
            or text.startswith("[")
            or first_word in known_words
            or index > 5
            or not settings_follow
        ):
            break
        warn(
            f'Line {index + 1} of {path.name} was taken as a title: "{text[:60]}". Put # before it.'
        )
        lines[index] = ""
    return lines
