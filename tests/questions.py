"""Small files of known content, and a user who answers a reader's questions."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from beamlink import InputError
from beamlink.arrays import unit_norm

KEY = re.compile(r'(?:beams|array|channel|code)\.(\w+) = (\{.*\}|\[.*?\]|"[^"]*"|\d+)')
ANGLES = np.arange(-90.0, 91, 5)
RESPONSE = np.exp(1j * np.pi * np.outer(np.sin(np.radians(ANGLES)), np.arange(8)))
WEIGHTS = unit_norm(RESPONSE[[11, 20, 26]].conj() * np.hamming(10)[1:-1])
GAINS = np.abs(RESPONSE @ WEIGHTS.T) ** 2 + 0.01
LEVELS = 10 * np.log10(GAINS)


def table(header, *columns):
    rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    Path("a.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return "a.csv"


def variables(**arrays):
    savemat("a.mat", arrays)
    return "a.mat"


def answered(read, name, *answers, **keys):
    """What is read after pasting, for each answer, the key on the one line that mentions it."""
    for answer in answers:
        with pytest.raises(InputError) as error:
            read(name, **keys)
        (line,) = [x for x in str(error.value).splitlines() if answer in x and KEY.search(x)]
        keys |= {key: tomllib.loads(f"x = {text}")["x"] for key, text in KEY.findall(line)}
    return read(name, **keys)
