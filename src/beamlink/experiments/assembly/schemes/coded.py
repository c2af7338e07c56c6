"""From a scenario to its codewords and sectors."""

import math
from dataclasses import dataclass, replace

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._limits import MAX_CODEWORDS, MAX_SLOTS
from beamlink._types import Floats, Ints
from beamlink.arrays import Sectors
from beamlink.arrays.regions.tiles import AnySectors
from beamlink.arrays.regions.tiling import Tiling
from beamlink.channels import AnglePrior
from beamlink.channels.budget import from_db
from beamlink.experiments.assembly import cell, inputs, layouts
from beamlink.experiments.scenario import Scenario
from beamlink.phy import (
    Code,
    WaterFilling,
    correction_probability,
    few_edges_order,
    named_code,
    sectored_error_probability,
    water_filling,
)

_NARROWEST_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class Layout:
    """The base station's sectors and their codewords, and the water-filling that set the widths."""

    sectors: AnySectors
    codewords: Ints
    water_filling: WaterFilling | None = None
    design_error_probability: float | None = None


def ue_code(scenario: Scenario) -> Code:
    """The code over the user's own sectors, without an all-zero word, which would hear nothing."""
    section = scenario.ue_array
    with blamed_on("ue_array.code" if section.code else "ue_array.elements"):
        lobes = section.shape[1] * min(
            layouts.lobe_rows(layouts.ue_tiling(scenario)), section.shape[0]
        )
        code = named_code(section.code or f"exhaustive({lobes})")
        if not code.weights.any():
            raise InputError("the code must have a word that is not all zeros.")
    return Code(code.words[code.weights > 0])


def codes(scenario: Scenario) -> tuple[Code, Code]:
    """The base station's code and the user's. The link's code is their Kronecker product."""
    if scenario.code.file:
        bs = inputs.read_code(scenario)
    else:
        with blamed_on("code.name"):
            bs = named_code(scenario.code.name, scenario.code.size)
    if (coset := scenario.code.coset) is not None:
        if len(coset) != bs.length or set(coset) - {"0", "1"}:
            raise InputError(f'code.coset must be {bs.length} bits, like "{1:0<{bs.length}}".')
        bs = bs.coset(np.array([int(bit) for bit in coset]))
    ue = ue_code(scenario)
    if len(ue) > 1:  # A user who hears nothing learns nothing of its own angle.
        bs = Code(bs.words[bs.weights > 0])
    if not 0 < len(bs) * len(ue) <= MAX_CODEWORDS or bs.length * ue.length > MAX_SLOTS:
        raise InputError(
            f"The two ends' codes give {len(bs) * len(ue):,} sectors and {bs.length * ue.length:,} "
            f"slots; the limits are 1 to {MAX_CODEWORDS:,} and {MAX_SLOTS:,}. "
            "Change code.name or ue_array.code."
        )
    return bs, ue


def lay_out(scenario: Scenario, error_probability: float | None = None) -> Layout:
    """The layout. `error_probability`, if given, is the p_e for the water-filling."""
    bs, ue = codes(scenario)
    options = scenario.sectors
    words, filling = bs.words, None
    shares: Floats = np.ones(len(bs))
    # At a fixed power a pilot costs the same for any width, so the best widths are equal.
    if options.widths == "water-filling" and scenario.link.tx_power_dbm is None:
        filling, error_probability = _fill(scenario, bs, ue, error_probability)
        kept = filling.shares > _NARROWEST_SHARE
        words, shares = words[kept], filling.shares[kept]
    if options.order == "few-edges":
        order = few_edges_order(words, cyclic=options.wrap)
        words, shares = words[order], shares[order]
    return Layout(divide(scenario, shares), words, filling, error_probability if filling else None)


def divide(scenario: Scenario, shares: Floats) -> AnySectors:
    """The span in as many sectors as `shares`, their areas unless a key says otherwise."""
    options, tiling = scenario.sectors, layouts.bs_tiling(scenario)
    if tiling.span.elevation_rad and (options.rows or 0) > len(shares):
        raise InputError(f"sectors.rows must be at most the {len(shares)} sectors. Lower it.")
    if options.widths == "equal-sine":
        return tiling.equal_in_sine(len(shares), wrap=options.wrap)
    if options.widths == "equal-probability":
        return _equally_likely(scenario, tiling, len(shares))
    return tiling.by_shares(shares)


def _equally_likely(scenario: Scenario, tiling: Tiling, count: int) -> AnySectors:
    prior = replace(cell.population(scenario).angle, points=None)  # A grid cannot be split evenly.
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


def _fill(
    scenario: Scenario, bs: Code, ue: Code, error_probability: float | None
) -> tuple[WaterFilling, float]:
    """Water-fill the base station's widths. The user's sectors keep theirs."""
    link_code = bs if len(ue) == 1 else Code(np.kron(bs.words, ue.words))
    data = cell.data_phase(scenario, link_code.length)
    data_density = data.users * cell.data_density(data, cell.population(scenario))
    ue_shares = layouts.ue_tiling(scenario).equal_in_sine(len(ue)).regions.widths_rad / np.pi
    ue_weight = float(ue.weights @ ue_shares)
    given = scenario.sectors.design_error_probability
    fixed = error_probability if isinstance(given, str) else given

    def fill(snr: float) -> tuple[WaterFilling, float]:
        probability = sectored_error_probability(snr) if fixed is None else fixed
        ratio = cell.alignment_density(scenario, snr) / data_density
        ratio *= ue_weight * float(ue_shares.sum()) / float(ue_shares @ ue_shares)
        corrected = correction_probability(link_code, probability)
        return water_filling(bs.weights, ratio, corrected), probability

    if scenario.alignment.total_snr_db is None:
        return fill(from_db(scenario.alignment.snr_db or 0.0))
    # The SNR sets the widths, which set the SNR that the total buys. Start from equal widths.
    width_rad = layouts.bs_tiling(scenario).span.width_rad
    total = from_db(scenario.alignment.total_snr_db) / (ue_weight * width_rad / np.pi)
    mean_weight = float(bs.weights.mean())
    for _ in range(1000):
        if mean_weight < _NARROWEST_SHARE:
            break
        filling, probability = fill(total / mean_weight)
        before, mean_weight = mean_weight, float(bs.weights @ filling.shares)
        if math.isclose(before, mean_weight, rel_tol=1e-12):
            return filling, probability
    raise InputError(
        "Water-filling cannot spend alignment.total_snr_db: at this energy it would rather not "
        'align at all. Lower it, set alignment.snr_db instead, or use sectors.widths = "equal".'
    )
