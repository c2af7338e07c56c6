"""From a scenario to its codewords and sectors, at both ends."""

import math
from dataclasses import dataclass

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._limits import MAX_CODEWORDS, MAX_SLOTS
from beamlink._types import Floats, Ints
from beamlink.arrays import Sectors
from beamlink.channels.budget import from_db
from beamlink.experiments import setting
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
    """Sectors and their codewords at each end, and the water-filling that set the widths."""

    sectors: Sectors
    codewords: Ints
    ue_sectors: Sectors
    ue_codewords: Ints
    water_filling: WaterFilling | None = None
    design_error_probability: float | None = None

    @property
    def slot_areas_rad2(self) -> Floats:
        """|B_k|: (L,)."""
        bs = self.sectors.regions.widths_rad @ self.codewords
        return np.kron(bs, self.ue_sectors.regions.widths_rad @ self.ue_codewords)


def codes(scenario: Scenario) -> tuple[Code, Code]:
    """The base station's code and the user's. The link's code is their Kronecker product."""
    with blamed_on("code.name"):
        bs = named_code(scenario.code.name, scenario.code.size)
    if (coset := scenario.code.coset) is not None:
        if len(coset) != bs.length or set(coset) - {"0", "1"}:
            raise InputError(f'code.coset must be {bs.length} bits, like "{1:0<{bs.length}}".')
        bs = bs.coset(np.array([int(bit) for bit in coset]))
    with blamed_on("ue_array.code" if scenario.ue_array.code else "ue_array.elements"):
        ue = named_code(scenario.ue_array.code or f"exhaustive({scenario.ue_array.elements})")
    if len(ue) > 1:  # A user who hears nothing learns nothing of its own angle.
        bs, ue = (Code(code.words[code.weights > 0]) for code in (bs, ue))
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
    span = setting.radians(options.span_deg)
    words, filling = bs.words, None
    shares = np.ones(len(bs))
    if options.widths == "water-filling":
        filling, error_probability = _fill(scenario, bs, ue, error_probability)
        kept = filling.shares > _NARROWEST_SHARE
        words, shares = words[kept], filling.shares[kept]
    if options.order == "few-edges":
        order = few_edges_order(words, cyclic=options.wrap)
        words, shares = words[order], shares[order]
    if options.widths == "equal-sine":
        sectors = Sectors.equal_in_sine(len(words), span, wrap=options.wrap)
    elif options.widths == "equal-probability":
        sectors = _equally_likely(scenario, len(words))
    else:
        sectors = Sectors.from_widths(shares, span)
    design_error = error_probability if filling else None
    return Layout(sectors, words, Sectors.equal_in_sine(len(ue)), ue.words, filling, design_error)


def _equally_likely(scenario: Scenario, count: int) -> Sectors:
    prior = setting.population(scenario).angle
    span = setting.radians(scenario.sectors.span_deg)
    low, high = prior.cdf(np.array(span))
    if prior.fixed or high <= low:
        raise InputError(
            'sectors.widths = "equal-probability" needs users.angle_deg to be a range with users '
            "inside sectors.span_deg."
        )
    inner = prior.quantile(np.linspace(low, high, count + 1)[1:-1])
    return Sectors(np.r_[span[0], inner, span[1]], np.arange(count))


def _fill(
    scenario: Scenario, bs: Code, ue: Code, error_probability: float | None
) -> tuple[WaterFilling, float]:
    """Water-fill the base station's widths. The user's sectors keep theirs."""
    link_code = bs if len(ue) == 1 else Code(np.kron(bs.words, ue.words))
    data = setting.data_phase(scenario, link_code.length)
    data_density = data.users * setting.data_density(data, setting.population(scenario))
    ue_shares = Sectors.equal_in_sine(len(ue)).regions.widths_rad / np.pi
    ue_weight = float(ue.weights @ ue_shares)
    given = scenario.sectors.design_error_probability
    fixed = error_probability if isinstance(given, str) else given

    def fill(snr: float) -> tuple[WaterFilling, float]:
        probability = sectored_error_probability(snr) if fixed is None else fixed
        ratio = setting.alignment_density(scenario, snr) / data_density
        ratio *= ue_weight / float(ue_shares @ ue_shares)
        corrected = correction_probability(link_code, probability)
        return water_filling(bs.weights, ratio, corrected), probability

    if scenario.alignment.total_snr_db is None:
        return fill(from_db(scenario.alignment.snr_db or 0.0))
    # The SNR sets the widths, which set the SNR that the total buys. Start from equal widths.
    low, high = setting.radians(scenario.sectors.span_deg)
    total = from_db(scenario.alignment.total_snr_db) / (ue_weight * (high - low) / np.pi)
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
