"""Measure how far a link is from the simple models that its receivers may assume.

These measures come from channels drawn with their own random numbers, once before a run.
"""

from collections.abc import Iterator

import numpy as np

from beamlink._types import Complexes, Floats
from beamlink.arrays import BeamPairs
from beamlink.arrays.angles import Aperture
from beamlink.arrays.beams import power
from beamlink.channels import Channel, Population
from beamlink.channels.base import draws_of, paths_of
from beamlink.phy.link import Link
from beamlink.phy.samples.front_end import FrontEnd
from beamlink.phy.samples.taps import Arrival, Band

_BATCH_ENTRIES = 2**20
_USERS = 4096
_DATA_BEAMS_TRIED = 64


def probes(
    population: Population,
    beams: BeamPairs,
    aperture: Aperture,
    channel: Channel,
    band: Band,
    times_s: Floats,
) -> Iterator[Arrival]:
    """Yield trial channels in batches of up to 1,024 users, for at most about 4,096 users in all.

    Each batch has a fixed seed. `times_s` are the times at which the channel is sampled.
    """
    lobes = int(2 * aperture.width * max(2 * aperture.height, 1))
    width = max((len(times_s) - 1) * band.orders, _DATA_BEAMS_TRIED, lobes)
    count = int(np.clip(_BATCH_ENTRIES // (paths_of(channel) * width), 16, 1024))
    count = min(count, draws_of(channel) or count)
    for first in range(0, min(_USERS, draws_of(channel) or _USERS, 8 * count), count):
        rng = np.random.default_rng(first)
        users = population.draw(count, rng, first)
        yield Arrival.of(channel.draw(users, times_s, rng), band, beams)


def held_share(link: Link, arrival: Arrival, front_end: FrontEnd, slot_samples: float) -> float:
    """Return the share of the power through one beam that keeps one phase through the slots.

    It is 1 under block fading, and falls with Doppler, carrier offset and phase noise.
    `slot_samples` is the time from one slot to the next, in samples.
    """
    heard = _through_one_beam(link, arrival)
    turns = front_end.slot_phase_turns(slot_samples, heard.shape, np.random.default_rng(0))
    held = power((heard * np.exp(2j * np.pi * turns)).mean(axis=1)).sum()
    return float(min(held / max(power(heard).mean(axis=1).sum(), 1e-300), 1))


def _through_one_beam(link: Link, arrival: Arrival) -> Complexes:
    """Return each user's complex gain in each slot, if one beam is sent in all: (F, L)."""
    pair = np.repeat(np.arange(len(arrival.delay))[:, None] % len(link.beams), link.slots, axis=1)
    return arrival.taps(link.beams, pair, np.arange(link.slots)).on_tap()


def drift(link: Link, arrival: Arrival) -> float:
    """Return the mean share of one beam's power that a constant magnitude does not explain.

    It is 0 if the channel's magnitude is the same in all slots.
    """
    level = np.abs(_through_one_beam(link, arrival))
    level = level[level.any(axis=1)]
    return float(np.mean(level.var(axis=1) / (level**2).mean(axis=1))) if len(level) else 0.0


def incoherence(
    link: Link, arrival: Arrival, front_end: FrontEnd, slot_samples: float, *, aware: bool = True
) -> Floats:
    """Return each user's share of the pilots' power that one path with one gain leaves out.

    Users whom no power reaches are left out. Taking the best of several lags brings more noise than
    one lag does. This noise counts as unexplained power, unless the receiver is `aware` of it.
    """
    users, slots = arrival.draw.users, np.arange(link.slots)
    pair = np.tile(slots % len(link.beams), (len(users.index), 1))
    scale = np.broadcast_to(np.sqrt(link.slot_snr), pair.shape)
    expected = scale * link.beams.amplitude(users.angle_rad, users.ue_angle_rad, pair)
    taps = arrival.taps(link.beams, pair, slots).scaled(scale)
    turns = front_end.slot_phase_turns(slot_samples, pair.shape, np.random.default_rng(0))
    heard = taps.on_tap() * np.exp(2j * np.pi * turns)
    later = (taps.delay > 0) & (taps.delay < front_end.window)
    later_power = np.where(later, taps.path_power.sum(axis=1), 0)
    total = power(heard).sum(axis=1) + later_power.sum(axis=1)
    explained = power((expected.conj() * heard).sum(axis=1))
    reached = total > 0
    if not reached.any():
        return np.zeros(1)
    most = total[reached] * power(expected[reached]).sum(axis=1)
    noise = 0.0 if aware else link.slots * (FrontEnd(window=front_end.window).noise - 1)
    share = 1 - explained[reached] / np.maximum(most, 1e-300) + noise / (noise + total.mean())
    return share.clip(0, 1)


def coherent_up_to(link: Link) -> float:
    """Return the `incoherence` beyond which a decoder does better without phases.

    The limit was measured to be near 1% at a total SNR of 25 dB, and to fall as the SNR rises.
    """
    return 0.2 / max(float(link.slot_snr.sum()), 4.0) ** 0.5


def selectivity(beams: BeamPairs, slot: int, arrival: Arrival) -> float:
    """Return the mean share of the best data beam's power that is not on one flat tap.

    This measures frequency selectivity in the data `slot`, and is 0 for a flat channel.
    """
    count = len(arrival.delay)
    tried = np.unique(np.linspace(0, len(beams) - 1, _DATA_BEAMS_TRIED).astype(int))
    mean_gain = arrival.draw.mean_gain(beams, np.tile(tried, (count, 1))).sum(axis=2)
    best = tried[mean_gain.argmax(axis=1)]
    taps = arrival.taps(beams, best[:, None], np.array([slot]))
    shaped = taps.path_power[:, 0] - np.where(taps.delay == 0, power(taps.amplitude[:, 0, :, 0]), 0)
    other = np.maximum(shaped.sum(axis=1), 0)
    return float(np.mean(other / np.maximum(other + power(taps.on_tap()[:, 0]), 1e-300)))
