"""Scenario keys for the arrays and their beams."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from beamlink._errors import InputError
from beamlink._limits import MAX_APERTURE_WAVELENGTHS, MAX_PANEL_WAVELENGTHS2
from beamlink.arrays.elements import ElementPattern
from beamlink.arrays.hardware import Taper
from beamlink.arrays.maps import Boresight
from beamlink.experiments.kinds.keys import given, one_of
from beamlink.experiments.scenario import needs
from beamlink.experiments.scenario.derived import shape_of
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


_Method = Literal["gerchberg-saxton", "least-squares", "song", "dft", "least-error", "sectored"]
_SPACING = "Between elements: one, or [vertical, horizontal]."

# Both [array] and [beams] have these keys, for how a measurement by angle is read.
_CUT = 'Which plane and frequency of it to take, as in "phi=0, frequency=28".'
_ANGLES = "Its angles if it has none: all, or [first, last] of even steps."
_ANGLE_FROM = "What its angles count from. Default: broadside."
_ANGLE_DIRECTION = '"reversed" mirrors its angles about broadside.'
_BORESIGHT = "The axis that its antenna faces, if it has θ and φ or positions."

_ERRORS = given("array.gain_error_db", "array.phase_error_deg")
_LAYOUT_FILE, _ELEMENT_FILE = given("array.positions_file"), given("array.element_file")
_FILE_BY_ANGLE = given("array.file", "array.element_file")
_ANY_ARRAY_FILE = given("array.file", "array.element_file", "array.positions_file")
_PILOTS_FILE, _ANY_BEAMS_FILE = given("beams.file"), given("beams.file", "beams.data_file")


class AnyArraySection(Section):
    """What the arrays at both ends have in common."""

    elements: Elements
    spacing_wavelengths: Spacing
    element_pattern: ElementPattern = key("isotropic", "Pattern of one element.")

    @property
    def shape(self) -> tuple[int, int]:
        """The number of rows, and of columns."""
        return shape_of(self.elements)

    @property
    def size(self) -> int:
        """The number of elements."""
        return self.shape[0] * self.shape[1]

    @property
    def directional(self) -> bool:
        """Whether its gain depends on the direction."""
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


class ArraySection(AnyArraySection):
    """The base station's array."""

    elements: Elements = key(64, _ELEMENTS, needs.SIZED_BEAMS)
    spacing_wavelengths: Spacing = key(
        0.5, _SPACING, needs.SIZED_BEAMS, needs.single_spacing_for_a_line("array")
    )
    variable: str | None = key(None, VARIABLE, _ANY_ARRAY_FILE)
    columns: Columns = key(None, COLUMNS, _ANY_ARRAY_FILE)
    cut: str | None = key(None, _CUT, _FILE_BY_ANGLE)
    angles_deg: AngleList = key(None, _ANGLES, _FILE_BY_ANGLE)
    angle_from: AngleFrom | None = key(None, _ANGLE_FROM, _FILE_BY_ANGLE)
    angle_direction: AngleDirection = key("normal", _ANGLE_DIRECTION, _FILE_BY_ANGLE)
    boresight: Boresight | None = key(
        None,
        _BORESIGHT,
        given("array.positions_file", "array.element_file"),
        needs.FILE_WITHOUT_BORESIGHT,
    )
    height_m: float | None = key(
        None,
        "Of the mast. Users then stand on the ground, which sets their elevation.",
        gt=0,
        le=1e7,
    )
    downtilt_deg: float | None = key(
        None, "Mechanical tilt below the horizon.", *needs.TILT, ge=-90, le=90
    )
    gain_error_db: float = key(0.0, "Standard deviation of elements' gain errors.", ge=0, le=20)
    phase_error_deg: float = key(0.0, "Standard deviation of their phase errors.", ge=0, le=360)
    error_seed: Whole = key(
        0,
        "Picks one array from all those with such errors.",
        _ERRORS,
        one_of("array.errors", "fixed"),
        ge=0,
    )
    errors: Literal["fixed", "per-frame"] = key(
        "fixed",
        "Those of one array, or drawn anew for each frame, which averages over arrays.",
        _ERRORS,
    )
    dead_elements: list[Whole] = key([], "Elements that do not radiate, counted from 0.")
    wavefront: Literal["plane", "spherical"] = key(
        "plane",
        'How the direct path arrives. "spherical" follows the user\'s distance from each element.',
        needs.DIRECT_PATH,
    )
    coupling: Literal["none", "dipoles"] = key(
        "none", 'Mutual coupling. "dipoles" is that of thin vertical half-wave dipoles.'
    )
    coupling_file: str | None = key(None, "Instead: the elements' S matrix, as a Touchstone file.")
    file: str | None = key(None, "Each element's measured response, in place of the ideal array.")
    positions_file: str | None = key(None, "Each element's position, in place of a line or panel.")
    position_unit: LengthUnit | None = key(
        None, "Of those positions, if the file does not say.", _LAYOUT_FILE
    )
    position_boresight: Boresight | None = key(
        None, "The axis that the layout faces, in its own file. Default: boresight.", _LAYOUT_FILE
    )
    position_variable: str | None = key(
        None, "Which array or sheet of positions_file to read.", _LAYOUT_FILE
    )
    position_columns: Columns = key(None, "What the columns of positions_file mean.", _LAYOUT_FILE)
    element_file: str | None = key(None, "Instead of element_pattern: its gain over two angles.")
    element_boresight: Boresight | None = key(
        None, "The axis that the element faces, in its own file. Default: boresight.", _ELEMENT_FILE
    )
    level_unit: LevelUnit | None = key(
        None, "Of that gain, if the file does not say.", _ELEMENT_FILE
    )
    angle_unit: AngleUnit | None = key(
        None, "Of a file's angles, if it does not say.", _FILE_BY_ANGLE
    )


class UserArraySection(AnyArraySection):
    """Each user's array."""

    elements: Elements = key(1, _ELEMENTS)
    spacing_wavelengths: Spacing = key(
        0.5,
        _SPACING,
        needs.single_spacing_for_a_line("ue_array"),
        given("ue_array.elements"),
        needs.REAL_BEAMS,
    )
    code: str | None = key(
        None, "The code over the user's own sectors. Default: exhaustive, a slot a lobe."
    )


class BeamsSection(Section):
    """How beams are made, and the base station's hardware limits."""

    variable: str | None = key(None, VARIABLE, _ANY_BEAMS_FILE)
    columns: Columns = key(None, COLUMNS, _ANY_BEAMS_FILE)
    cut: str | None = key(None, _CUT, _PILOTS_FILE)
    angles_deg: AngleList = key(None, _ANGLES, _PILOTS_FILE)
    angle_from: AngleFrom | None = key(None, _ANGLE_FROM, _PILOTS_FILE)
    angle_direction: AngleDirection = key("normal", _ANGLE_DIRECTION, _PILOTS_FILE)
    boresight: Boresight | None = key(None, _BORESIGHT, needs.PATTERN_MAPS)
    method: _Method = key(
        "gerchberg-saxton",
        'How weights are synthesised. "least-error" fits them to p_e, and "sectored" is ideal.',
    )
    calibrated: bool = key(
        False,
        "Whether synthesis and receivers know the coupling and the users' distance.",
        needs.PHYSICAL_ARRAY,
    )
    dft_grid: Whole | None = key(
        None, "Instead of a code: sweep DFT beams at equal power, so many to a lobe.", ge=1, le=8
    )
    constant_modulus: bool = key(
        False, "Phase shifters only: no control of amplitudes.", needs.NO_RF_CHAINS
    )
    phase_bits: Whole | None = key(None, "Resolution of the phase shifters.", ge=1, le=16)
    rf_chains: Whole | None = key(
        None, "A hybrid array: each beam sums this many constant-modulus beams.", ge=1, le=64
    )
    taper: Taper = key("none", "Amplitude window across the array.")
    taper_sidelobe_db: float = key(
        30.0,
        "How far below the peak a Taylor or Chebyshev taper puts sidelobes.",
        one_of("beams.taper", "taylor", "chebyshev"),
        ge=14,
        le=120,
    )
    file: Files = key(None, "Weights or measured patterns: a file, a list, or a name with *.")
    data_file: Files = key(None, "Weights of the data beams. Default: synthesised.")
    kind: Literal["weights", "patterns"] | None = key(
        None, "What file holds, if that is not clear.", _PILOTS_FILE
    )
    sectors: Literal["code", "patterns"] | None = key(
        None,
        "Whose sectors the file's beams serve. Default: the code's, if its slots match.",
        _PILOTS_FILE,
    )
    inside_db: _InsideLevel = key(
        6.0,
        'Derived sectors: inside means within this of a beam\'s peak, or being the "strongest".',
        _PILOTS_FILE,
    )
    layout: Layout | None = key(
        None, "Whether a beam is a row or a column, if that is not clear.", _ANY_BEAMS_FILE
    )
    values: Values | None = key(
        None, "What a file's real numbers are, if no header says.", _ANY_BEAMS_FILE
    )
    element_order: ElementOrder | None = key(
        None,
        "How a file's weights run through a panel. Default: by rows, from the lowest.",
        _ANY_BEAMS_FILE,
        needs.UNIFORM_PANEL,
    )
    conjugate: bool = key(
        False, "The file's weights are meant for wᴴa: conjugate them.", _ANY_BEAMS_FILE
    )
    angle_unit: AngleUnit | None = key(
        None, "Of the file's angles or phases, if it does not say.", _ANY_BEAMS_FILE
    )
    level_unit: LevelUnit | None = key(
        None, "Of the patterns' levels, if the file does not say.", _PILOTS_FILE
    )
