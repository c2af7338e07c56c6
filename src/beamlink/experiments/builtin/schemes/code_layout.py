"""The codewords of the paper's scheme, and the widths of their sectors."""

import math
from dataclasses import dataclass

import numpy as np

from beamlink._errors import InputError, blamed_on
from beamlink._limits import MAX_CODEWORDS, MAX_SLOTS
from beamlink._types import Floats, Ints
from beamlink.arrays.regions.tiles import AnySectors
from beamlink.experiments.assembly.energies import alignment_density, data_density
from beamlink.experiments.assembly.environment import Environment
from beamlink.experiments.assembly.files import inputs
from beamlink.experiments.builtin.schemes.fixed_pilots import ue_code
from beamlink.experiments.builtin.schemes.plan_steps import divide
from beamlink.experiments.kinds.settings import Settings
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


def codes(keys: Settings, environment: Environment) -> tuple[Code, Code]:
    """Return the base station's code and the user's. The link's code is their Kronecker product."""
    if keys["code.file"]:
        bs = inputs.read_code(keys)
    else:
        with blamed_on("code.name"):
            bs = named_code(keys["code.name"], keys["code.size"])
    if (coset := keys["code.coset"]) is not None:
        if len(coset) != bs.length or set(coset) - {"0", "1"}:
            raise InputError(f'code.coset must be {bs.length} bits, like "{1:0<{bs.length}}".')
        bs = bs.coset(np.array([int(bit) for bit in coset]))
    ue = ue_code(keys, environment)
    if len(ue) > 1:  # A user who hears nothing learns nothing of its own angle.
        bs = Code(bs.words[bs.weights > 0])
    if not 0 < len(bs) * len(ue) <= MAX_CODEWORDS or bs.length * ue.length > MAX_SLOTS:
        raise InputError(
            f"The two ends' codes give {len(bs) * len(ue):,} sectors and {bs.length * ue.length:,} "
            f"slots; the limits are 1 to {MAX_CODEWORDS:,} and {MAX_SLOTS:,}. "
            "Change code.name or ue_array.code."
        )
    return bs, ue


def lay_out(keys: Settings, environment: Environment) -> Layout:
    """Return the base station's sectors, each with its codeword."""
    bs, ue = codes(keys, environment)
    words, filling, error_probability = bs.words, None, None
    shares: Floats = np.ones(len(bs))
    # At a fixed power a pilot costs the same for any width, so the best widths are equal.
    if keys["sectors.widths"] == "water-filling" and environment.energy.powered_snr is None:
        filling, error_probability = _fill(keys, environment, bs, ue)
        kept = filling.shares > _NARROWEST_SHARE
        words, shares = words[kept], filling.shares[kept]
    if keys["sectors.order"] == "few-edges":
        order = few_edges_order(words, cyclic=keys["sectors.wrap"])
        words, shares = words[order], shares[order]
    return Layout(divide(keys, environment, shares), words, filling, error_probability)


def _fill(
    keys: Settings, environment: Environment, bs: Code, ue: Code
) -> tuple[WaterFilling, float]:
    """Water-fill the base station's widths. The user's sectors keep theirs."""
    link_code = bs if len(ue) == 1 else Code(np.kron(bs.words, ue.words))
    cell, energy = environment.cell(link_code.length), environment.energy
    all_data_density = cell.data.users * data_density(cell)
    ue_shares = environment.ue_tiling().equal_in_sine(len(ue)).regions.widths_rad / np.pi
    ue_weight = float(ue.weights @ ue_shares)
    given = keys["sectors.design_error_probability"]
    fixed = None if isinstance(given, str) else given

    def fill(snr: float) -> tuple[WaterFilling, float]:
        probability = sectored_error_probability(snr) if fixed is None else fixed
        ratio = alignment_density(cell, snr) / all_data_density
        ratio *= ue_weight * float(ue_shares.sum()) / float(ue_shares @ ue_shares)
        corrected = correction_probability(link_code, probability)
        return water_filling(bs.weights, ratio, corrected), probability

    if energy.total_snr is None:
        return fill(energy.in_beam_snr or 0.0)
    # The SNR sets the widths, which set the SNR that the total buys. Start from equal widths.
    width_rad = environment.tiling().span.width_rad
    total = energy.total_snr / (ue_weight * width_rad / np.pi)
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
