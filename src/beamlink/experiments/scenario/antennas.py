"""Scenario keys for the arrays and their beams."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from beamlink._errors import InputError
from beamlink._limits import MAX_APERTURE_WAVELENGTHS, MAX_PANEL_WAVELENGTHS2
from beamlink.arrays.elements import ElementPattern
from beamlink.arrays.hardware import Taper
from beamlink.arrays.maps import Boresight
from beamlink.experiments.scenario.fields import (
    COLUMNS,
    VARIABLE,
    AngleList,
    Columns,
    Elements,
    Files,
    Section,
    Spacing,
    Whole,
    bounds,
    key,
    word_or_number,
)
from beamlink.formats.lengths import LengthUnit
from beamlink.formats.tables.units import AngleDirection, AngleFrom, AngleUnit, Layout, LevelUnit
from beamlink.formats.weights.element_order import ElementOrder
from beamlink.formats.weights.weights_file import Values

_ELEMENTS = "The number in a line, or [rows, columns] of a panel."
_InsideLevel = Annotated[Any, word_or_number(("strongest",), 0, 100)]


class _MeasuredKeys(Section):
    """How a file of patterns or of responses is read."""

    variable: str | None = key(None, VARIABLE)
    columns: Columns = key(None, COLUMNS)
    cut: str | None = key(
        None, 'Which plane and frequency of it to take, as in "phi=0, frequency=28".'
    )
    angles_deg: AngleList = key(
        None, "Its angles if it has none: all, or [first, last] of even steps."
    )
    angle_from: AngleFrom | None = key(None, "What its angles count from. Default: broadside.")
    angle_direction: AngleDirection = key(
        "normal", '"reversed" mirrors its angles about broadside.'
    )
    boresight: Boresight | None = key(
        None, "The axis that its antenna faces, if it has θ and φ or positions."
    )


class AnyArraySection(Section):
    elements: Elements = key(64, _ELEMENTS)
    spacing_wavelengths: Spacing = key(0.5, "Between elements: one, or [vertical, horizontal].")
    element_pattern: ElementPattern = key("isotropic", "Pattern of one element.")

    @property
    def shape(self) -> tuple[int, int]:
        """Its rows and columns."""
        rows, columns = self.elements if isinstance(self.elements, list) else (1, self.elements)
        return rows, columns

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def directional(self) -> bool:
        return self.size > 1 or self.element_pattern != "isotropic"

    @model_validator(mode="after")
    def _fits(self) -> Self:
        (rows, columns), (vertical, horizontal) = self.shape, bounds(self.spacing_wavelengths)
        width, height = columns * horizontal, rows * vertical
        if rows > 1 and max(width, 4) * max(height, 4) > MAX_PANEL_WAVELENGTHS2:
            raise InputError(
                f"a panel's width times its height, each taken as at least 4 wavelengths, may be "
                f"{MAX_PANEL_WAVELENGTHS2:,}. Lower elements or spacing_wavelengths."
            )
        if width > MAX_APERTURE_WAVELENGTHS:
            raise InputError(
                f"elements × spacing_wavelengths is over {MAX_APERTURE_WAVELENGTHS:,} wavelengths, "
                "the longest array that beamlink takes. Lower either."
            )
        return self


class ArraySection(_MeasuredKeys, AnyArraySection):
    """The base station's array."""

    height_m: float | None = key(
        None,
        "Of the mast. Users then stand on the ground, which sets their elevation.",
        gt=0,
        le=1e7,
    )
    downtilt_deg: float | None = key(None, "Mechanical tilt below the horizon.", ge=-90, le=90)
    gain_error_db: float = key(0.0, "Standard deviation of elements' gain errors.", ge=0, le=20)
    phase_error_deg: float = key(0.0, "Standard deviation of their phase errors.", ge=0, le=360)
    error_seed: Whole = key(0, "Picks one array from all those with such errors.", ge=0)
    errors: Literal["fixed", "per-frame"] = key(
        "fixed", "Those of one array, or drawn anew for each frame, which averages over arrays."
    )
    dead_elements: list[Whole] = key([], "Elements that do not radiate, counted from 0.")
    file: str | None = key(None, "Each element's measured response, in place of the ideal array.")
    positions_file: str | None = key(None, "Each element's position, in place of a line or panel.")
    position_unit: LengthUnit | None = key(None, "Of those positions, if the file does not say.")
    position_boresight: Boresight | None = key(
        None, "The axis that the layout faces, in its own file. Default: boresight."
    )
    position_variable: str | None = key(None, "Which array or sheet of positions_file to read.")
    position_columns: Columns = key(None, "What the columns of positions_file mean.")
    element_file: str | None = key(None, "Instead of element_pattern: its gain over two angles.")
    element_boresight: Boresight | None = key(
        None, "The axis that the element faces, in its own file. Default: boresight."
    )
    level_unit: LevelUnit | None = key(None, "Of that gain, if the file does not say.")
    angle_unit: AngleUnit | None = key(None, "Of a file's angles, if it does not say.")


class UserArraySection(AnyArraySection):
    """Each user's array."""

    elements: Elements = key(1, _ELEMENTS)
    code: str | None = key(
        None, "The code over the user's own sectors. Default: exhaustive, a slot a lobe."
    )


class BeamsSection(_MeasuredKeys):
    """How beams are made, and the base station's hardware limits."""

    method: Literal["gerchberg-saxton", "least-squares", "song", "dft", "sectored"] = key(
        "gerchberg-saxton", 'How weights are synthesised; "sectored" is the ideal model.'
    )
    dft_grid: Whole | None = key(
        None, "Instead of a code: sweep DFT beams at equal power, so many to a lobe.", ge=1, le=8
    )
    constant_modulus: bool = key(False, "Phase shifters only: no control of amplitudes.")
    phase_bits: Whole | None = key(None, "Resolution of the phase shifters.", ge=1, le=16)
    rf_chains: Whole | None = key(
        None, "A hybrid array: each beam sums this many constant-modulus beams.", ge=1, le=64
    )
    taper: Taper = key("none", "Amplitude window across the array.")
    taper_sidelobe_db: float = key(
        30.0, "How far below the peak a Taylor or Chebyshev taper puts sidelobes.", ge=14, le=120
    )
    file: Files = key(None, "Weights or measured patterns: a file, a list, or a name with *.")
    data_file: Files = key(None, "Weights of the data beams. Default: synthesised.")
    kind: Literal["weights", "patterns"] | None = key(
        None, "What file holds, if that is not clear."
    )
    sectors: Literal["code", "patterns"] | None = key(
        None, "Whose sectors the file's beams serve. Default: the code's, if its slots match."
    )
    inside_db: _InsideLevel = key(
        6.0,
        'Derived sectors: inside means within this of a beam\'s peak, or being the "strongest".',
    )
    layout: Layout | None = key(None, "Whether a beam is a row or a column, if that is not clear.")
    values: Values | None = key(None, "What a file's real numbers are, if no header says.")
    element_order: ElementOrder | None = key(
        None, "How a file's weights run through a panel. Default: by rows, from the lowest."
    )
    conjugate: bool = key(False, "The file's weights are meant for wᴴa: conjugate them.")
    angle_unit: AngleUnit | None = key(None, "Of the file's angles or phases, if it does not say.")
    level_unit: LevelUnit | None = key(None, "Of the patterns' levels, if the file does not say.")
