"""Reduce a block of frames, or an exact analysis, to a tally."""

import numpy as np

from beamlink._types import Bools, Floats, Ints
from beamlink.channels.base import draws_of
from beamlink.experiments.assembly.setup import Setup
from beamlink.experiments.records.tally import Tally, moments, on_grid
from beamlink.experiments.simulation.beamforming_loss import LOSS_USERS, count_losses
from beamlink.experiments.simulation.estimation import (
    MARGIN_LADDER_DB,
    data_snrs,
    energy_share,
    exact_metrics,
)
from beamlink.experiments.simulation.frames import Outcome, simulate
from beamlink.experiments.simulation.link_quality import count_exact_cdf
from beamlink.experiments.simulation.payload import carry_bits, peak_goodput
from beamlink.experiments.simulation.percentiles import count_needed_snrs
from beamlink.experiments.simulation.ranking import beam_gains, rank, ranked_users
from beamlink.experiments.simulation.site_maps import count_spots
from beamlink.phy.data.main_lobe import misses_main_lobe
from beamlink.phy.data.margin import gain_histogram, rayleigh_outage
from beamlink.phy.exact.analysis import analyse
from beamlink.phy.exact.bins import bin_count, degree_bin


def count_block(setup: Setup, block: int, frames: int) -> Tally:
    """The tally of a block's first `frames` frames."""
    return count_outcome(setup, simulate(setup, block), block, frames)


def count_outcome(setup: Setup, outcome: Outcome, block: int, frames: int) -> Tally:
    scheme, draws = setup.scheme, draws_of(setup.channel)
    count, users = frames * setup.cell.data.users, outcome.arrival.draw.users
    index, data_gain = users.index[:count], outcome.data_gain[:count]
    sums: dict[str, np.ndarray] = {}

    def add(name: str, x: Floats | Ints | Bools, y: Floats | Ints | float = 1.0) -> None:
        sums[name] = moments(x, y)
        if draws:
            each = np.broadcast_arrays(x, y)
            sums[f"{name}.by_draw"] = np.array(
                [np.bincount(index[: len(x)] % draws, w, draws) for w in each]
            )

    wrong_share, misaligned = np.full((2, count), np.nan)
    if scheme.sectors and outcome.sector is not None:
        sector, decoded = outcome.sector[:count], outcome.decision.sector[:count]
        if outcome.decision.bits is not None:
            inside = scheme.sectors.inside(sector).astype(bool)
            wrong = outcome.decision.bits[:count] != inside
            errors, missed, lit = (
                wrong.sum(axis=1),
                (wrong & inside).sum(axis=1),
                inside.sum(axis=1),
            )
            add("missed_detection", missed, lit)
            add("false_alarm", errors - missed, scheme.slots - lit)
            add("detection_error", errors, scheme.slots)
            wrong_share = errors / scheme.slots
        add("misalignment", misaligned := decoded != sector)
        sums["decoded_sectors"] = np.bincount(decoded, minlength=scheme.sectors.sector_count)
    path_gain = outcome.arrival.strongest_path_gain(scheme.data_beams)[:count]
    add("main_lobe_miss", misses_main_lobe(data_gain, outcome.main_lobe_gain[:count], path_gain))
    add("outage", outcome.failed[:count])
    add("achievable_rate", (1 - setup.cell.data.overhead) * outcome.data_slot.capacity[:count])
    relative_snr = outcome.data_snr[:count] / setup.cell.reference_data_snr
    sums |= count_needed_snrs("data_snr", relative_snr, index, draws)
    add("data_energy", energy_share(setup, outcome.data_energy_j[:count]))
    for snr_db in MARGIN_LADDER_DB if draws else ():
        add(f"outage_at_{snr_db}_db", rayleigh_outage(snr_db, data_gain))
    bins = bin_count(setup.cell.population.angle)
    degree = degree_bin(users.angle_rad[:count], bins)
    rows = (np.ones(count), wrong_share, misaligned)
    sums["by_degree"] = np.array([np.bincount(degree, row, bins) for row in rows])
    sums["data_gains"] = gain_histogram(data_gain)
    if not setup.fades_afresh or setup.sounding.band.orders > 1:
        add("mean_gain", outcome.data_slot.mean_gain[:count])
    if not setup.fades_afresh:
        sums |= count_needed_snrs(
            "required_snr", outcome.data_slot.effective_gain[:count], index, draws
        )
    ranked, sent = (int((index < each).sum()) for each in (ranked_users(setup), setup.blocks))
    sent *= setup.transport is not None
    gains = beam_gains(setup, outcome.arrival) if len(scheme.data_beams) and ranked + sent else None
    if ranked and gains is not None:
        ties = np.random.default_rng(np.random.SeedSequence(setup.seed, spawn_key=(5, block)))
        found = rank(gains, outcome.decision, ties)
        loss_db = found.pop("mean_loss_db")[:ranked]
        for name, hits in found.items():
            add(name, hits[:ranked])
        add("mean_loss_db", np.where(np.isinf(loss_db), 0.0, loss_db))
        sums["total_losses"] = np.array(np.isinf(loss_db).sum())
    sums |= count_spots(setup, outcome, count)
    if outcome.arrival.delay.shape[1] > 1:
        total = outcome.arrival.path_power[:count].sum(axis=1)
        add("heard_power_share", outcome.sounder.heard_power()[:count], total)
        add("beyond_prefix_share", setup.burst.beyond_prefix(outcome.data_taps)[:count])

    if setup.many_paths and (weighed := int((index < max(LOSS_USERS, draws or 0)).sum())):
        sums |= count_losses(scheme.data_beams, outcome, weighed)
    if setup.transport and sent:
        for name, (errors, trials) in carry_bits(
            setup, setup.transport, outcome, gains, block, sent
        ).items():
            add(name, errors, trials)
        sums["peak_goodput"] = np.array([sent * peak_goodput(setup, setup.transport), sent])
    return Tally(frames, {name: on_grid(each) for name, each in sums.items()})


def count_missing(setup: Setup, block: int, frames: int, known: set[str]) -> Tally:
    """The sums of a block that an earlier release, which stored the `known` ones, did not keep."""
    sums = count_block(setup, block, frames).sums
    return Tally(0, {name: each for name, each in sums.items() if name not in known})


def count_exactly(setup: Setup) -> Tally:
    """The exact engine's results, in a tally so that they are stored and sent like counts."""
    assert setup.blueprint is not None
    link, fading = setup.blueprint.link, setup.blueprint.fading
    analysis = analyse(link, fading)
    metrics = exact_metrics(link, analysis, fading)
    values = {f"exact.{name}": np.array(metric.value) for name, metric in metrics.items()}
    values |= count_exact_cdf(data_snrs(link, analysis, fading))
    return Tally(0, values | {"by_degree": analysis.by_degree})
