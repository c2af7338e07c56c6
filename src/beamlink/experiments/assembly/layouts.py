"""From a scenario to its two arrays, and to the spans that their sectors tile."""

import math
from dataclasses import replace

from beamlink._errors import InputError
from beamlink._limits import MAX_APERTURE_WAVELENGTHS, MAX_LAYOUT_SIZE
from beamlink.arrays import Array, LinearArray, PlanarArray, PositionedArray
from beamlink.arrays.angles import HALF_PLANE_RAD, Aperture, Span
from beamlink.arrays.panels import aperture_of
from beamlink.arrays.regions.tiling import Tiling, at_least_a_lobe
from beamlink.experiments.assembly import cell, inputs
from beamlink.experiments.scenario import Scenario
from beamlink.experiments.scenario.antennas import AnyArraySection
from beamlink.experiments.scenario.fields import bounds


def uniform_array(
    section: AnyArraySection, downtilt_deg: float | None = None
) -> LinearArray | PlanarArray:
    (rows, columns), spacing = section.shape, bounds(section.spacing_wavelengths)
    tilt = math.radians(downtilt_deg or 0.0)
    if rows == 1:
        return LinearArray(columns, spacing[1], section.element_pattern, tilt)
    return PlanarArray(rows, columns, spacing, section.element_pattern, tilt)


def bs_array(scenario: Scenario) -> Array:
    """The base station's array as its designer knows it: without its random errors."""
    section = scenario.array
    if section.file:
        return inputs.read_array(scenario)
    array = uniform_array(section, section.downtilt_deg)
    if section.element_file:
        array = replace(array, element_pattern=inputs.read_element(scenario))
    if not section.positions_file:
        return array
    positions = tuple(map(tuple, inputs.read_positions(scenario).tolist()))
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


def element_count(scenario: Scenario) -> int:
    return bs_array(scenario).elements if scenario.array.positions_file else scenario.array.size


def bs_tiling(scenario: Scenario, aperture: Aperture | None = None) -> Tiling:
    """For the array, or for patterns of this `aperture`."""
    aperture, options = aperture or aperture_of(bs_array(scenario)), scenario.sectors
    users, elevation = cell.population(scenario).angle.elevation, None
    if aperture.height and options.elevation_span_deg:
        elevation = cell.radians(options.elevation_span_deg)
    elif aperture.height and users:
        elevation = at_least_a_lobe((users.low_rad, users.high_rad), aperture)
    return Tiling(Span(cell.radians(options.span_deg), elevation), aperture, options.rows)


def ue_tiling(scenario: Scenario) -> Tiling:
    aperture, elevation = aperture_of(uniform_array(scenario.ue_array)), None
    if aperture.height and (users := cell.population(scenario).ue_angle.elevation):
        elevation = at_least_a_lobe((users.low_rad, users.high_rad), aperture)
    return Tiling(Span(HALF_PLANE_RAD, elevation), aperture)


def lobe_rows(tiling: Tiling) -> int:
    return max(1, round(tiling.aperture.lobes(tiling.span)[1]))
