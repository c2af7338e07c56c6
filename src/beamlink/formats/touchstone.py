"""Read an array's S matrix from a Touchstone file, through scikit-rf."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from beamlink._errors import InputError, blamed_on, warn
from beamlink._types import Complexes, Floats
from beamlink.formats.tables.text import plain_typography, read_text

_SUFFIX = re.compile(r"\.[syzgh](\d+)p", re.IGNORECASE)
_VERSION_2 = re.compile(r"^\s*\[version\]", re.IGNORECASE | re.MULTILINE)
_TRIANGLE = re.compile(r"^\s*\[matrix format\]\s*(lower|upper)", re.IGNORECASE | re.MULTILINE)
_SAME_FREQUENCY = 1e-6
_MOST_GAIN = 1.002  # Rounding in a file can lift a lossless network's singular values above 1.
_FAST_CHANGE = 0.5  # The change between two frequencies, over the size of the matrix.


@dataclass(frozen=True, eq=False)
class Touchstone:
    """The S matrices of N ports, (F, N, N), at ascending frequencies, (F,).

    `reference_ohm`, (N,), holds the ports' reference impedances at the first frequency.
    """

    frequencies_hz: Floats
    scattering: Complexes
    reference_ohm: Complexes
    source: str

    @property
    def ports(self) -> int:
        """The number of ports, N."""
        return self.scattering.shape[1]

    @property
    def band(self) -> str:
        """The frequencies that the file covers, in words."""
        low, high = self.frequencies_hz[[0, -1]] / 1e9
        return f"{low:.6g} GHz" if low == high else f"{low:.6g} to {high:.6g} GHz"

    @property
    def reference(self) -> str:
        """The reference impedances, in words."""
        low, high = np.abs(self.reference_ohm).min(), np.abs(self.reference_ohm).max()
        return f"{low:.4g} Ω" if np.isclose(low, high) else f"{low:.4g} to {high:.4g} Ω"

    def covers(self, carrier_hz: float) -> bool:
        """Return whether the carrier lies in the file's band, up to rounding."""
        low, high = self.frequencies_hz[[0, -1]]
        return bool(low * (1 - _SAME_FREQUENCY) <= carrier_hz <= high * (1 + _SAME_FREQUENCY))

    def at(self, carrier_hz: float) -> Complexes:
        """Return the passive S matrix at the carrier, (N, N), linear between two frequencies."""
        if not self.covers(carrier_hz):
            raise InputError(
                f"it covers {self.band}, and the carrier is {carrier_hz / 1e9:.6g} GHz. Set "
                "link.carrier_ghz within that, or check the unit in the file's # line."
            )
        frequencies = self.frequencies_hz
        nearest = int(np.abs(frequencies - carrier_hz).argmin())
        if abs(frequencies[nearest] - carrier_hz) <= _SAME_FREQUENCY * frequencies[nearest]:
            return self._passive(nearest)
        above = int(np.searchsorted(frequencies, carrier_hz))
        (low, high), lower, upper = (
            frequencies[above - 1 : above + 1],
            self._passive(above - 1),
            self._passive(above),
        )
        if np.linalg.norm(upper - lower) > _FAST_CHANGE * max(map(np.linalg.norm, (lower, upper))):
            warn(
                f"The S matrix changes fast from {low / 1e9:.6g} to {high / 1e9:.6g} GHz, so its "
                "value between them is doubtful. Export it at the carrier."
            )
        return lower + (upper - lower) * (carrier_hz - low) / (high - low)

    def _passive(self, index: int) -> Complexes:
        gain = float(np.linalg.norm(self.scattering[index], 2))
        if gain > _MOST_GAIN:
            raise InputError(
                f"it is not passive: at {self.frequencies_hz[index] / 1e9:.6g} GHz, some weights "
                f"come back with {gain**2:.4g} times their power. Check MA, DB or RI in the file's "
                "# line, or export it with passivity enforced."
            )
        return self.scattering[index]


def is_touchstone(path: Path) -> bool:
    """Return whether a file is named as a Touchstone file is."""
    return bool(_SUFFIX.fullmatch(path.suffix)) or path.suffix.lower() == ".ts"


def read_touchstone(path: Path) -> Touchstone:
    """Return the S matrices in a file of Touchstone 1 or 2."""
    text = plain_typography(read_text(path))
    with blamed_on(path):
        is_version_2 = bool(_VERSION_2.search(text))
        if not (is_version_2 or _SUFFIX.fullmatch(path.suffix)):
            raise InputError(
                "it has no [Version] line, so its name must give the number of ports, as "
                "array.s64p does. Rename it, or export it as a Touchstone file."
            )
        if _TRIANGLE.search(text):  # The matrix is symmetric, and scikit-rf needs this order.
            text = text.replace("21_12", "12_21")
        parsed = _parsed(text, "file.ts" if is_version_2 else f"file{path.suffix}")
        _require_usable(parsed, is_version_2=is_version_2)
    source = f"Touchstone {2 if is_version_2 else 1}"
    return Touchstone(parsed.f, parsed.s, np.asarray(parsed.z0, complex)[0], source)


class _Lines(io.StringIO):
    """Text that ends a parser which keeps reading at the end, as scikit-rf does in a cut header."""

    _reads_at_end = 0

    def __init__(self, text: str, name: str) -> None:
        super().__init__(text)
        self.name = name

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        line = super().readline(size)
        self._reads_at_end += not line
        if self._reads_at_end > 100:
            raise EOFError("it ends too early")
        return line


def _parsed(text: str, name: str) -> Any:
    """Parse with scikit-rf's reader of text alone. Its `Network` would also try to unpickle."""
    try:
        from skrf.io import Touchstone as Parser
    except ImportError:
        raise InputError(
            "reading it needs scikit-rf. In your clone of beamlink, run: "
            'pip install ".[touchstone]"'
        ) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return Parser(_Lines(text, name))
    except Exception as error:  # The parser raises many kinds.
        raise InputError(
            f"it is not a whole Touchstone file ({str(error).strip()[:120]}). Check that it is "
            "complete, and that its name or header gives the right number of ports."
        ) from None


def _require_usable(parsed: Any, *, is_version_2: bool) -> None:
    frequencies = parsed.f
    if not len(frequencies):
        raise InputError("it has no network data. Export it again.")
    # Version 1 normalises admittances otherwise than scikit-rf reads them.
    if parsed.parameter not in (("s", "z", "y") if is_version_2 else ("s", "z")):
        raise InputError(f"it holds {parsed.parameter.upper()} parameters. Export S parameters.")
    if set(parsed.port_modes) - {"S"}:
        raise InputError("it has mixed-mode ports. Export one single-ended port for each element.")
    if parsed.frequency_nb not in (None, len(frequencies)):
        raise InputError(
            f"it announces {parsed.frequency_nb} frequencies, and has {len(frequencies)}. Export "
            "it again."
        )
    if not (np.isfinite(parsed.s).all() and np.isfinite(frequencies).all()):
        raise InputError("it has values that are not finite. Export it again.")
    if frequencies[0] < 0 or (np.diff(frequencies) <= 0).any():
        raise InputError(
            "its frequencies do not ascend. Check that its name or header gives the right number "
            "of ports."
        )
