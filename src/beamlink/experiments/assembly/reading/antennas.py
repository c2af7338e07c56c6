"""Read the two arrays, their hardware and their faults."""

import math
from dataclasses import replace

from beamlink._errors import InputError
from beamlink._limits import MAX_APERTURE_WAVELENGTHS, MAX_DENSE_ELEMENTS, MAX_LAYOUT_SIZE
from beamlink.arrays import Array, Hardware, PositionedArray
from beamlink.arrays.panels import aperture_of
from beamlink.arrays.synthesis.methods import Method
from beamlink.experiments.assembly.array_errors import ArrayErrors, require_hardware_fits
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.files import inputs
from beamlink.experiments.kinds.settings import Settings
from beamlink.experiments.scenario.derived import (
    fits_least_error,
    has_real_beams,
    shape_of,
    ue_is_directional,
    uniform_array,
)


def bs_maker(keys: Settings) -> BeamMaker:
    """Return the base station as its designer knows it: without its random errors."""
    array = bs_array(keys)
    hardware = Hardware(
        phase_bits=keys["beams.phase_bits"],
        constant_modulus=keys["beams.constant_modulus"],
        rf_chains=keys["beams.rf_chains"],
        taper=keys["beams.taper"],
        taper_sidelobe_db=keys["beams.taper_sidelobe_db"],
        dead_elements=tuple(sorted(set(keys["array.dead_elements"]))),
        rows=shape_of(keys["array.elements"])[0],
    )
    require_hardware_fits(hardware, array.elements)
    if fits_least_error(keys) and array.elements > MAX_DENSE_ELEMENTS:
        raise InputError(
            f'beams.method = "least-error" takes at most {MAX_DENSE_ELEMENTS:,} elements. Lower '
            "array.elements, or use another method."
        )
    return BeamMaker(array, hardware, _synthesis(keys), fits_least_error(keys))


def _synthesis(keys: Settings) -> Method | None:
    """Return the method that makes beams from regions. "least-error" starts from the default."""
    if fits_least_error(keys):
        return "gerchberg-saxton"
    return keys["beams.method"] if has_real_beams(keys) else None


def ue_maker(keys: Settings) -> BeamMaker:
    """Return the user's array. Hardware limits apply to the base station only."""
    method = _synthesis(keys) if ue_is_directional(keys) else None
    return BeamMaker(uniform_array(keys, "ue_array"), Hardware(), method)


def array_errors(keys: Settings) -> ArrayErrors:
    """Return the size of the faults of the base station's elements."""
    has_errors = keys.given("array.gain_error_db", "array.phase_error_deg")
    return ArrayErrors(
        gain_db=keys["array.gain_error_db"],
        phase_rad=math.radians(keys["array.phase_error_deg"]),
        seed=keys["array.error_seed"],
        per_frame=has_errors and keys["array.errors"] == "per-frame",
        has_dead_elements=bool(keys["array.dead_elements"]),
    )


def bs_array(keys: Settings) -> Array:
    """Return the base station's array: a line, a panel, a layout or a measured one."""
    if keys["array.file"]:
        return inputs.read_array(keys)
    array = uniform_array(keys, "array")
    if keys["array.element_file"]:
        array = replace(array, element_pattern=inputs.read_element(keys))
    if not keys["array.positions_file"]:
        return array
    positions = tuple(map(tuple, inputs.read_positions(keys).tolist()))
    placed = PositionedArray(positions, array.element_pattern, array.downtilt_rad)
    size = aperture_of(placed)
    cells = max(size.width, 4) * max(size.height, 4 if size.height else 0.25)
    if placed.elements * cells > MAX_LAYOUT_SIZE or size.width > MAX_APERTURE_WAVELENGTHS:
        raise InputError(
            f"array.positions_file has {placed.elements:,} elements over {size.width:.3g} by "
            f"{size.height:.3g} wavelengths, and the product of those may be {MAX_LAYOUT_SIZE:,}. "
            "Check its unit, or use array.elements for a uniform panel."
        )
    return placed
