"""Steps that the plans of several schemes share."""

import math
from dataclasses import replace

import numpy as np

from beamlink._errors import InputError, warn
from beamlink._types import Floats
from beamlink.arrays import ArrayBeams, LinearArray, Regions, Sectors
from beamlink.arrays.angles import Aperture
from beamlink.arrays.panels import aperture_of, as_panel
from beamlink.arrays.regions.codebooks import multi_width, overlaps, with_sectors
from beamlink.arrays.regions.tiles import AnySectors
from beamlink.arrays.regions.tiling import Tiling
from beamlink.channels import AnglePrior
from beamlink.experiments.assembly.beam_makers import BeamMaker
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.installing import single_element
from beamlink.experiments.kinds.settings import Settings
from beamlink.phy.link import End

_HALF_POWER_WIDTH = 0.886  # In lobes.


def lobe_rows(tiling: Tiling) -> int:
    """Return how many rows of lobes cover a span."""
    return max(1, round(tiling.aperture.lobes(tiling.span)[1]))


def single_element_end(environment: Environment) -> End:
    """Return the end of a user who listens on one element: one sector, with one beam."""
    maker, sectors = environment.ue, Sectors.equal_in_sine(1)
    aperture, beam = maker.aperture, single_element(maker)
    if maker.array.elements > 1:  # One element's pattern varies slowly, if at all.
        has_pattern = maker.method and as_panel(maker.array).element_pattern != "isotropic"  # type: ignore[arg-type]
        aperture = aperture_of(LinearArray(1)) if has_pattern else Aperture(0)
    return End(sectors, np.ones((1, 1), dtype=np.uint8), beam, sectors.regions, beam, aperture)


def divide(keys: Settings, environment: Environment, shares: Floats) -> AnySectors:
    """Return the span in as many sectors as `shares`, their areas unless a key says otherwise."""
    tiling = environment.tiling()
    if tiling.span.elevation_rad and (environment.spans.rows or 0) > len(shares):
        raise InputError(f"sectors.rows must be at most the {len(shares)} sectors. Lower it.")
    if keys["sectors.widths"] == "equal-sine":
        return tiling.equal_in_sine(len(shares), wrap=keys["sectors.wrap"])
    if keys["sectors.widths"] == "equal-probability":
        return _equally_likely(environment.population.angle, tiling, len(shares))
    return tiling.by_shares(shares)


def _equally_likely(everyone: AnglePrior, tiling: Tiling, count: int) -> AnySectors:
    prior = replace(everyone, points=None)  # A grid cannot be split evenly.
    span, levels = tiling.span.azimuth_rad, tiling.span.elevation_rad

    def quantiles(users: AnglePrior, ends: tuple[float, float], shares: Floats, key: str) -> Floats:
        low, high = users.cdf(np.array(ends))
        if users.fixed or high <= low:
            raise InputError(
                f'sectors.widths = "equal-probability" needs users.{key}_deg to be a range with '
                "users inside the sectors' span."
            )
        return users.quantile(low + (high - low) * shares)

    def one_row(row: Floats) -> Sectors:
        inner = quantiles(prior, span, np.arange(1, len(row)) / len(row), "angle")
        return Sectors(np.r_[span[0], inner, span[1]], np.arange(len(row)))

    def below(shares: Floats) -> Floats:
        assert prior.elevation and levels
        return quantiles(prior.elevation, levels, shares, "elevation") if len(shares) else shares

    return tiling.divided(np.ones(count), one_row, below)


def with_data_codebook(
    environment: Environment, end: End, ue: End, *, from_file: bool = False
) -> End:
    """Return the end with data beams of many widths, if its decoder picks among such beams.

    The sectors' own beams are among them, so that it can do all that a simpler decoder does.
    Data beams that will come `from_file` must keep their places, so none are added then.
    """
    if not environment.decoder.kind.picks_data_beams:
        return end
    maker, count = environment.bs, 2**environment.receiver.feedback_bits // len(ue.sectors)
    if count < 1:
        raise InputError(
            "receiver.feedback_bits are too few to name the user's own sector. Raise it."
        )
    span = end.sectors.span
    regions = multi_width(span, aperture_of(maker.array), count, wrap=maker.wraps(span))
    size, sectors = aperture_of(maker.array), len(end.sectors)
    gives_own_beams = from_file or environment.parts.data_beams
    resolved = sectors <= 2 * math.prod(size.lobes(span))  # Narrower ones gain nothing on a lobe.
    if resolved and sectors >= count and not gives_own_beams:
        warn(
            f"receiver.feedback_bits cannot name the {sectors} sectors' own beams and wider ones "
            'too, so "least-outage" can do worse than a simpler decoder. Raise it.'
        )
    if gives_own_beams or not resolved or sectors >= count:
        nearest = overlaps(end.sectors, regions, size).argmax(axis=1)
        return replace(end, data_regions=regions, data_beams=maker(regions), sector_beams=nearest)
    regions, places = with_sectors(regions, end.sectors, size, count)
    beams = maker(regions)
    if isinstance(beams, ArrayBeams) and isinstance(end.data_beams, ArrayBeams):
        weights = beams.weights.copy()
        weights[places] = end.data_beams.weights
        beams = ArrayBeams(beams.array, weights)
    return replace(end, data_regions=regions, data_beams=beams, sector_beams=places)


def resolution_notes(maker: BeamMaker, sectors: AnySectors) -> tuple[str, ...]:
    """Return a note on any narrow sectors. Also warn if the array cannot resolve so many at all."""
    if maker.method is None or len(sectors) == 1:
        return ()
    regions, size = sectors.regions, maker.aperture
    line = regions.line
    ends = line.bounds_rad if isinstance(regions, Regions) else regions.bands.boxes(line.bounds_rad)
    lobes = np.bincount(line.owner, np.diff(np.sin(ends[:, :2]))[:, 0], len(sectors)) * size.width
    if size.height:
        np.minimum.at(lobes, line.owner, np.diff(np.sin(ends[:, 2:]))[:, 0] * size.height)
    narrow = int((lobes < _HALF_POWER_WIDTH).sum())
    if not narrow:
        return ()
    uneven = lobes.mean() >= _HALF_POWER_WIDTH
    remedy = 'Set sectors.widths = "equal-sine"' if uneven else "Use fewer sectors or more elements"
    note = (
        f"{narrow:,} of {len(sectors):,} sectors are narrower than the array resolves, so their "
        f"beams overlap. {remedy} to avoid it."
    )
    if not uneven:
        warn(note)
    return (note,)
