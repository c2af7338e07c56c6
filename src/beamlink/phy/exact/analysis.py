"""Every metric of a hard-decoded link without sampling, for fading that is new in each slot.

Given the user's angle and distance, slots are independent, and each has a closed-form error
probability. The decoder's output follows by summing over all patterns of bits, and the averages
over angle and distance by adaptive quadrature.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays.beams import power
from beamlink.channels import FlatFading
from beamlink.phy.codes.decoding_table import DecodingTable
from beamlink.phy.data.main_lobe import main_lobe_gains, misses_main_lobe
from beamlink.phy.data.margin import gain_histogram
from beamlink.phy.exact.averaging import Patch, patches
from beamlink.phy.exact.bins import bin_count, degree_bin
from beamlink.phy.exact.detector import reading_probability
from beamlink.phy.exact.quadrature import HALVES, ORDER, roughness, unit_rule
from beamlink.phy.exact.rules import Rules, angle_rules
from beamlink.phy.link import Link
from beamlink.phy.samples.taps import single_elements

MAX_CONFUSION_SECTORS = 1024
_ENTRIES_PER_PATCH = 2**19

Stage = Literal["slots", "decoding", "data"]


@dataclass(eq=False)
class ExactAnalysis:
    """The exact probabilities of a link's events, each joint with its condition.

    Divide one by the probability of its condition to get a rate.

    Attributes:
        inside: The probability that the user is inside each slot's beam, (L,).
        missed: The probability that it is inside, and the slot reads 0, (L,).
        false_alarm: The probability that it is outside, and the slot reads 1, (L,).
        both_wrong: The probability that two different slots are both wrong, (L, L).
        by_degree: For each degree or map cell, the probabilities that the user is there, that it is
            there and a bit is wrong, and that it is there and misaligned, (3, bins).
        by_sector: The same for each true sector, with "outside every sector" last, (3, K + 1).
        confusion: P(true sector, decoded sector), (K + 1, K), for up to 1,024 sectors.
        outage: The probability that the data slot fails.
        aligned_outage: The probability that it fails with the right beam.
        data_energy_j: The mean energy of one user's data.
        gains: The `gain_histogram` of the data beam's gain.
        mean_snrs: The same histogram of the data SNR without fading, relative to the link's
            `reference_data_snr`.
        main_lobe_miss: The probability that the user is outside its data beam's main lobe.
    """

    inside: Floats
    missed: Floats
    false_alarm: Floats
    both_wrong: Floats
    by_degree: Floats
    by_sector: Floats
    confusion: Floats | None
    outage: float
    aligned_outage: float
    data_energy_j: float
    gains: Floats
    mean_snrs: Floats
    main_lobe_miss: float = 0.0

    @classmethod
    def empty(cls, slots: int, sectors: int, bins: int = 180) -> "ExactAnalysis":
        """Return an analysis whose sums are all 0, with `bins` bins of direction."""
        return cls(
            inside=np.zeros(slots),
            missed=np.zeros(slots),
            false_alarm=np.zeros(slots),
            both_wrong=np.zeros((slots, slots)),
            by_degree=np.zeros((3, bins)),
            by_sector=np.zeros((3, sectors + 1)),
            confusion=None,
            outage=0,
            aligned_outage=0,
            data_energy_j=0,
            gains=gain_histogram(np.empty(0)),
            mean_snrs=gain_histogram(np.empty(0)),
        )

    @property
    def rates(self) -> dict[str, float]:
        """The four alignment metrics. One whose condition never holds is NaN."""
        inside, outside = float(self.inside.sum()), float((1 - self.inside).sum())
        missed, false_alarm = float(self.missed.sum()), float(self.false_alarm.sum())
        return {
            "missed_detection": missed / inside if inside > 0 else np.nan,
            "false_alarm": false_alarm / outside if outside > 1e-12 else np.nan,
            "detection_error": (missed + false_alarm) / len(self.inside),
            "misalignment": min(float(self.by_sector[2].sum()), 1.0),
        }


def analyse(
    link: Link,
    fading: FlatFading,
    through: Stage = "data",
    rules: Rules | None = None,
) -> ExactAnalysis:
    """Analyse a link with one data beam a sector, as far as the stage `through`.

    Slots' error rates exist for any code, and for held fading too. Decoding needs independent
    slots. What lies beyond the last stage is NaN. By default, the `rules` are fitted to the link.
    """
    if through != "slots" and fading.held and fading.scattered_share > 0:
        raise ValueError("slots are not independent when fading is held for the frame")
    table = None if through == "slots" else DecodingTable.of(link.codewords)
    sectors = link.sector_count
    total = _empty_analysis(link, through)
    width = max(sectors if table else 1, link.slots, 2 * int(link.bs.aperture.width))
    # Power control without a limit makes up for path loss, so one data phase serves every loss.
    by_loss = through == "data" and link.data.max_power_w is not None
    rules = rules or angle_rules(link, fading, _loss_step_db(link, fading) if by_loss else np.inf)
    main_lobes = _main_lobe_gains(link) if through == "data" else None
    for patch in patches(link, fading, _ENTRIES_PER_PATCH // width, rules):
        wrong = np.zeros(patch.snr.shape)
        decoded = np.zeros((len(patch.sector), sectors)) if table else np.full((1, 1), np.nan)
        for loss, share in zip(*patch.losses, strict=True):
            ones, zeros = _readings(link, fading, patch, loss)
            errors = np.where(patch.inside, zeros, ones)
            wrong += share * errors
            total.both_wrong += share * (errors.T * patch.probability) @ errors
            if table:
                here = table.decoded_probability(ones, zeros)
                decoded += share * here
                energy_j = link.data.energy_j(loss, link.sector_areas_rad2)
                total.data_energy_j += float(share * patch.probability @ here @ energy_j)
                if by_loss:
                    _add_data_phase(total, link, fading, patch, share * here, loss)
        _add_alignment(total, patch, wrong, decoded)
        if through == "data" and not by_loss:
            _add_data_phase(total, link, fading, patch, decoded, link.edge_loss)
        if main_lobes is not None:
            total.main_lobe_miss += _main_lobe_miss(patch, decoded, main_lobes)
    return total


def _empty_analysis(link: Link, through: Stage) -> ExactAnalysis:
    """Return sums of 0 for the stages that will be analysed, and NaN for the later ones."""
    sectors = link.sector_count
    total = ExactAnalysis.empty(link.slots, sectors, bin_count(link.population.angle))
    if through != "data":
        total.outage = np.nan
    if through == "slots":
        total.data_energy_j = np.nan
    elif sectors <= MAX_CONFUSION_SECTORS:
        total.confusion = np.zeros((sectors + 1, sectors))
    return total


def _main_lobe_gains(link: Link) -> Floats:
    two_angles = link.population.angle.elevation is not None
    return main_lobe_gains(link.data_beams, link.data_areas_rad2, two_angles=two_angles)


def _main_lobe_miss(patch: Patch, decoded: Floats, main_lobes: Floats) -> float:
    """Return the probability that a user is in the patch, and outside its data beam's main lobe."""
    element = single_elements(patch.data_beams).amplitude(patch.rule.direction, patch.ue_direction)
    missed = misses_main_lobe(power(patch.data_amplitude), main_lobes, power(element))
    return float(patch.probability @ np.where(missed, decoded, 0).sum(axis=1))


def _loss_step_db(link: Link, fading: FlatFading) -> float:
    """Return how close the path losses must lie to follow outage at a limited power.

    Outage turns from 0 to 1 within the spread of the fading, which is 6.1 / √K dB for a large K.
    """
    if link.population.ground and any(link.data.budget.shadowing_db):
        return np.inf  # Each row of users has losses of its own, and together they lie close.
    spread_db = 6.1 * fading.scattered_share**0.5
    return float(np.clip(spread_db / 2, 0.05, 0.5))


def _add_alignment(total: ExactAnalysis, patch: Patch, wrong: Floats, decoded: Floats) -> None:
    probability, sectors = patch.probability, total.by_sector.shape[1] - 1
    total.inside += probability @ patch.inside
    total.missed += probability @ np.where(patch.inside, wrong, 0)
    total.false_alarm += probability @ np.where(patch.inside, 0, wrong)
    # Summing the wrong sectors, not subtracting the right one from 1, keeps tiny rates precise.
    # It is a product with the mask, so that the NaN of a skipped decoding stage stays NaN.
    is_wrong_sector = patch.sector[:, None] != np.arange(decoded.shape[1])
    misaligned = (decoded * is_wrong_sector).sum(axis=1)
    bins = total.by_degree.shape[1]
    true_sector, degree = patch.sector % (sectors + 1), degree_bin(patch.rule.direction, bins)
    for row, rate in enumerate((1.0, wrong.mean(axis=1), misaligned)):
        total.by_degree[row] += np.bincount(degree, probability * rate, bins)
        total.by_sector[row] += np.bincount(true_sector, probability * rate, sectors + 1)
    if total.confusion is not None:
        runs = np.flatnonzero(np.diff(true_sector, prepend=-1))
        np.add.at(
            total.confusion,
            true_sector[runs],
            np.add.reduceat(decoded * probability[:, None], runs),
        )


def _add_data_phase(
    total: ExactAnalysis, link: Link, fading: FlatFading, patch: Patch, decoded: Floats, loss: float
) -> None:
    """Integrate outage and gain over (panel, data beam) pairs, one row a pair, at one path loss.

    A wrong data beam reaches the user through sidelobes, and outage peaks sharply at their nulls.
    Pairs are halved there by interpolation: the amplitude, unlike the outage, is smooth.
    """
    rule, order = patch.rule, patch.rule.order

    def by_pair(values: Floats | Complexes) -> np.ndarray:
        return values.reshape(len(rule.mass), order, -1).transpose(0, 2, 1).reshape(-1, order)

    amplitude = by_pair(patch.data_amplitude)
    density = by_pair(decoded * np.repeat(rule.mass * patch.ue_probability, order)[:, None])
    snr = np.tile(link.data.snr_at_unit_gain(loss, link.data_areas_rad2), len(rule.mass))
    aligned = (patch.sector[::order, None] == np.arange(decoded.shape[1])).ravel()
    weights, outage = unit_rule(order)[1], 0.0
    for halvings in range(41):
        gain = power(amplitude)
        failure_gain = link.data.required_snr / snr[:, None]
        failed = density * fading.cdf(failure_gain / np.maximum(gain, 1e-100))
        lost = failed @ weights
        split = np.zeros(len(gain), dtype=bool)
        if order == ORDER and halvings < 40:
            estimate = total.outage + outage + lost.sum()
            near_null = roughness(1 / (gain + 1e-100)) * (gain @ weights) > 1
            split = near_null & (density @ weights > 1e-5 * min(estimate, 0.1))
            split |= roughness(failed) > 1e-6 * estimate
        outage += lost[~split].sum()
        total.aligned_outage += float(lost[aligned & ~split].sum())
        settled, probability = gain[~split], density[~split] * weights
        total.gains += gain_histogram(settled, probability)
        relative_snr = snr[~split, None] / link.reference_data_snr
        total.mean_snrs += gain_histogram(settled * relative_snr, probability)
        if not split.any():
            break
        amplitude = (amplitude[split] @ HALVES).reshape(-1, ORDER)
        density = np.maximum(density[split] @ HALVES, 0).reshape(-1, ORDER) / 2
        snr, aligned = np.repeat(snr[split], 2), np.repeat(aligned[split], 2)
    total.outage += float(outage)


def _readings(link: Link, fading: FlatFading, patch: Patch, loss: float) -> tuple[Floats, Floats]:
    """Return P(a slot reads 1) and P(it reads 0), each (A, L), for a patch at one path loss."""
    snr = patch.snr * link.nearness(np.asarray(loss))
    return (
        reading_probability(snr, link.thresholds, fading, one=True),
        reading_probability(snr, link.thresholds, fading, one=False),
    )
