"""A receiver for many paths that keep their gains through the frame. It estimates the channel.

Such paths give the slots correlated outputs, and the data slot the same channel. So under each
hypothesis, the scattered part is Gaussian with a full covariance, and the outputs give its
conditional mean and variance through every data beam. Without that, a narrow beam could be pointed
into a null between two rays that the pilots had shown.

A covariance for every direction would be too large. So neighbouring directions form blocks, each a
lobe wide, and there is one covariance for each level of SNR, kind of frame and block: K in all.
"""

import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays import Array, ArrayBeams
from beamlink.arrays.beams import power
from beamlink.arrays.direction import Direction
from beamlink.phy.link import Link
from beamlink.phy.receivers.angular_spread import AngularSpread, distances
from beamlink.phy.receivers.bayesian import joined, narrow_gain, snr_for_outage
from beamlink.phy.receivers.beam_rules import BeamPicker, BeamRules, Heard, rule_snrs
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.hypotheses import Hypotheses
from beamlink.phy.receivers.likelihood import CorrelatedLikelihood, relative_odds
from beamlink.phy.receivers.search import Decision, Reception
from beamlink.phy.receivers.statistics import OTHER_DIRECTIONS, OWN_DIRECTION

_SAMPLED_HYPOTHESES = 16  # The data beams of each frame are weighed under so many.
_MODEL_FRAMES = 1024  # So many are drawn from the model, to find the SNR that it expects to need.
_MAX_FAST_FADING = 0.02  # The power that may fade anew in each slot, over the leading wave's.
_MAX_ENTRIES = 2**24
_UNHEARD_TAPS = 2  # The power that the pilots do not hear is taken to fade on so many taps.


def can_estimate(link: Link, model: Hypotheses) -> bool:
    """Return whether a `ChannelEstimator` applies to this link, and fits in memory.

    It needs several paths with block fading, fixed beams of known weights, and one antenna at the
    user.
    """
    statistics, beams = model.statistics, link.bs.beams
    if not (isinstance(beams, ArrayBeams) and isinstance(link.bs.data_beams, ArrayBeams)):
        return False
    leading = statistics.prior @ (statistics.steady + statistics.coherent)
    fast_fading = statistics.prior @ statistics.heard[:, OWN_DIRECTION]
    block_fading = fast_fading < _MAX_FAST_FADING * leading
    fixed_beams = link.codewords.size > 0 and len(link.beams) == len(beams)
    one_antenna = link.ue.aperture.width <= 0.5 and not link.ue.aperture.height
    if not (block_fading and fixed_beams and one_antenna and statistics.hears_angular_spread):
        return False
    blocks, _ = _blocks(model)
    rows = len(model.levels) * len(statistics.prior) * len(blocks.centre_rad)
    if link.bs.aperture.height:
        rows = max(rows, len(model.positions.around.grid))
    width = link.slots * (beams.array.elements + 3 * link.slots) + len(link.data_beams)
    return rows * width < _MAX_ENTRIES


def _blocks(model: Hypotheses) -> tuple[AngularSpread, Ints]:
    """Return the spread around the centre of each block, and the block of each position, (H,)."""
    around = model.positions.around
    if around.size.height:
        centres = around.size.grid(1, 16).as_array()
        nearest = distances(around.size, model.angle_rad, centres).argmin(axis=1)
        used, block = np.unique(nearest, return_inverse=True)
        return replace(around, centre_rad=centres[used]), block
    count = max(16, int(np.ceil(2 * around.size.width)))
    block = np.minimum((Direction.of(model.angle_rad).u + 1) * count / 2, count - 1).astype(int)
    return replace(around, centre_rad=np.arcsin((2 * np.arange(count) + 1) / count - 1)), block


@dataclass(frozen=True, eq=False)
class _ScatteredChannel:
    """What the outputs tell of the scattered channel, under each of the K covariances.

    Attributes:
        from_outputs: The matrix that turns the outputs, less the leading wave, into the channel's
            conditional mean at the N elements, (K, N, L).
        variance: The conditional variance through each data beam, (K, D).
        unheard: Each data beam's gain from the taps that the pilots do not hear, (K, D).
    """

    from_outputs: Complexes
    variance: Floats
    unheard: Floats


class _ScatterPrior:
    """The second moments of the scattered channel around each block, before any output is heard.

    `pilots`, (L, N), are the slots' weights times the roots of their SNRs.
    """

    def __init__(
        self, model: Hypotheses, blocks: AngularSpread, array: Array, pilots: Complexes
    ) -> None:
        self._statistics, self._levels = model.statistics, model.levels[:, None, None, None]
        heard, directions = model.statistics.heard, len(blocks.grid)
        self._response, self._rings = array.response(blocks.grid), blocks.weights
        # The power from each direction of the grid, for each kind and block.
        spectrum = np.tensordot(heard[:, OTHER_DIRECTIONS], self._rings, 1).reshape(-1, directions)
        through_pilots = self._response @ pilots.T
        products = self._response[:, :, None] * through_pilots.conj()[:, None]
        # The real and imaginary parts must lie side by side, for a product of real matrices.
        products = np.ascontiguousarray(products.reshape(directions, -1))
        cross = (spectrum @ products.view(float)).view(complex)
        self._spectrum = spectrum
        # The covariance of the channel at the elements with the outputs.
        self._cross = cross.reshape(len(spectrum), -1, len(pilots))
        fast_fading = np.kron(heard[:, [OWN_DIRECTION]], self._rings[0] @ power(through_pilots))
        self._signal = pilots @ self._cross + fast_fading[:, :, None] * np.eye(len(pilots))

    def output_covariance(self) -> Complexes:
        """Return the covariance of the outputs without the leading wave: (K, L, L)."""
        noise = self._statistics.noise * np.eye(self._signal.shape[1])
        return np.concatenate(self._levels * self._signal + noise)

    def conditioned(self, whitening: Complexes, data_weights: Complexes) -> _ScatteredChannel:
        """Return what the outputs tell, given their `whitening`, (K, L, L), and D data beams."""
        statistics, levels = self._statistics, self._levels
        whitening = whitening.reshape(len(levels), *self._signal.shape)
        white_cross = np.sqrt(levels) * self._cross @ whitening.conj().swapaxes(2, 3)
        data_gain = power(self._response @ data_weights.T)
        explained = [
            power(data_weights.astype(np.complex64) @ each.astype(np.complex64)).sum(axis=2)
            for each in white_cross
        ]
        variance = np.maximum(self._spectrum @ data_gain - explained, 0)
        # A narrow beam mostly misses a few clusters, so they count by its mean amplitude.
        unheard = np.maximum(statistics.served - statistics.heard, 0)[:, OTHER_DIRECTIONS]
        unheard_gain = np.tensordot(unheard, (self._rings @ np.sqrt(data_gain)) ** 2, 1)
        return _ScatteredChannel(
            from_outputs=np.concatenate(white_cross @ whitening).astype(np.complex64),
            variance=np.concatenate(variance).astype(np.float32),
            unheard=np.tile(np.concatenate(unheard_gain), (len(levels), 1)).astype(np.float32),
        )


@dataclass(frozen=True, eq=False)
class _DataChannels:
    """The channel through each of D data beams, under M sampled hypotheses of each frame.

    Attributes:
        weight: The weight of each hypothesis, (F, M).
        mean_power: The power of the channel's conditional mean, (F, M, D).
        variance: The channel's conditional variance, (F, M, D).
        unheard: The gain from the taps that the pilots do not hear, (F, M, D).
    """

    weight: Floats
    mean_power: Floats
    variance: Floats
    unheard: Floats

    def outage(self, snr: float, frames: Bools | slice = slice(None)) -> Floats:
        """Return E exp(−snr · gain), (F, D): a smooth form of the chance of a gain below 1/snr."""
        shrink = 1 / (1 + np.float32(snr) * self.variance[frames])
        loss = np.exp(np.maximum(np.float32(-snr) * shrink * self.mean_power[frames], -25)) * shrink
        loss /= (1 + np.float32(snr / _UNHEARD_TAPS) * self.unheard[frames]) ** _UNHEARD_TAPS
        return (self.weight[frames, None] @ loss)[:, 0]


class ChannelEstimator:
    """A decoder that names the likeliest sector, allowing for the correlation between slots.

    With `least_outage`, it also estimates the channel through every data beam, and its `picker`
    chooses among them. Check `can_estimate` first.
    """

    def __init__(self, link: Link, model: Hypotheses, *, least_outage: bool) -> None:
        beams, data_beams = link.bs.beams, link.bs.data_beams
        assert isinstance(beams, ArrayBeams) and isinstance(data_beams, ArrayBeams)
        pilots = beams.weights * np.sqrt(link.slot_snr)[:, None]
        levels, kinds = len(model.levels), len(model.statistics.prior)
        blocks, block_of_position = _blocks(model)
        first_block = len(blocks.centre_rad) * np.arange(levels * kinds)[:, None]
        self._steering = beams.array.response(model.angle_rad).astype(np.complex64)
        response = np.tile(self._steering @ pilots.T, (kinds, 1))
        scatter = _ScatterPrior(model, blocks, beams.array, pilots)
        self._likelihood = CorrelatedLikelihood(
            covariance=scatter.output_covariance(),
            which=(first_block + block_of_position).ravel(),
            response=np.kron(np.sqrt(model.levels)[:, None], response),
            gain=model.path_gain.tiled(levels),
            prior=np.kron(model.level_prior, model.prior),
        )
        self._scattered = scatter.conditioned(self._likelihood.whitening, data_beams.weights)
        self._data_columns = data_beams.weights.T.astype(np.complex64)

        sector = model.sector[: len(block_of_position), None]
        self._membership = (sector == np.arange(link.sector_count)).astype(np.float32)
        frame_entries = max(len(self._likelihood.prior), _SAMPLED_HYPOTHESES * len(data_beams))
        self._batch = max(1, 2**18 // frame_entries)
        self.picker: BeamPicker = BeamRules()
        self._rule_snrs = None
        if least_outage:
            narrow = narrow_gain(model, model.data_gain(link))
            self._rule_snrs = rule_snrs(self._expected_snr(), narrow)

    def picking_by(self, picker: BeamPicker) -> "ChannelEstimator":
        """Return the same decoder with another way to pick its data beam."""
        twin = copy.copy(self)
        twin.picker = picker
        return twin

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision:
        """Decide each frame's sector and data beam. `rng` breaks ties."""
        decisions = []
        for output in self._batches(reception.output):
            posterior, match = self.posterior(output)
            by_position = posterior.reshape(len(output), -1, len(self._membership)).sum(axis=1)
            score = by_position @ self._membership
            sector = beam = random_argmax(score, rng)
            if self._rule_snrs is not None:
                outage = partial(self._outage, self._data_channels(output, posterior, match))
                beam, score = self.picker(Heard(output, sector, outage), rng)
            decisions.append(Decision(sector, beam, score=score))
        return joined(decisions)

    def _outage(self, channels: _DataChannels, rule: int, frames: Bools) -> Floats:
        assert self._rule_snrs is not None
        return channels.outage(self._rule_snrs[rule], slice(None) if frames.all() else frames)

    def posterior(self, output: Complexes) -> tuple[Floats, Complexes]:
        """Return each hypothesis' posterior and its match aᴴ C⁻¹ y, each (F, U · V · H)."""
        log_joint, match = self._likelihood.log_joint(output)
        odds = relative_odds(log_joint, axis=1, floor=-30)
        return odds / odds.sum(axis=1, keepdims=True), match

    def _data_channels(
        self, output: Complexes, posterior: Floats, match: Complexes
    ) -> _DataChannels:
        """Estimate the channel under a sample of each frame's hypotheses."""
        likelihood, scattered = self._likelihood, self._scattered
        chosen, weight = _sample_hypotheses(posterior)
        which = likelihood.which[chosen]
        integral = likelihood.gain.take(chosen).integral(likelihood.energy[chosen])
        gain, gain_variance = integral.posterior(np.take_along_axis(match, chosen, axis=1))
        gain = gain[:, :, None]

        rest = (output[:, None] - gain * likelihood.response[chosen]).astype(np.complex64)
        steering = self._steering[chosen % len(self._steering)]
        scattered_mean = (scattered.from_outputs[which] @ rest[..., None])[..., 0]
        channel = scattered_mean + gain.astype(np.complex64) * steering
        # What the wave's gain has beyond its mean is not known, and so counts as fading.
        wave_fading = gain_variance.astype(np.float32)[:, :, None] * self._data_gain(steering)
        return _DataChannels(
            weight=weight,
            mean_power=self._data_gain(channel),
            variance=scattered.variance[which] + wave_fading,
            unheard=scattered.unheard[which],
        )

    def _data_gain(self, channel: Complexes) -> Floats:
        """Return each data beam's gain on channels at the elements: (F, M, N) -> (F, M, D)."""
        frames, hypotheses, elements = channel.shape
        amplitude = channel.reshape(-1, elements) @ self._data_columns
        return power(amplitude).reshape(frames, hypotheses, -1)

    def _expected_snr(self) -> float:
        """Return the linear SNR at which frames drawn from the model have an outage of 1%."""
        prior, data_beams = self._likelihood.prior, self._data_columns.shape[1]
        frames = min(_MODEL_FRAMES, 2**22 // (_SAMPLED_HYPOTHESES * data_beams))
        truth = np.searchsorted(np.cumsum(prior), (np.arange(frames) + 0.5) / frames * prior.sum())
        outputs = self._batches(self._likelihood.draw(truth, np.random.default_rng(0)))
        channels = [self._data_channels(each, *self.posterior(each)) for each in outputs]
        return snr_for_outage(
            lambda snr: np.concatenate([each.outage(snr).min(axis=1) for each in channels]).mean()
        )

    def _batches(self, output: Complexes) -> list[Complexes]:
        return np.split(output, range(self._batch, len(output), self._batch))


def _sample_hypotheses(posterior: Floats) -> tuple[Ints, Floats]:
    """Return M hypotheses of each frame and their weights, each (F, M).

    They lie at even steps of the posterior's square root, so that the sample reaches its tails.
    """
    root = np.sqrt(posterior)
    running = np.cumsum(root, axis=1)
    steps = (np.arange(_SAMPLED_HYPOTHESES, dtype=np.float32) + 0.5) / _SAMPLED_HYPOTHESES
    chosen = np.array([np.searchsorted(row, steps * row[-1]) for row in running])
    weight = np.take_along_axis(root, chosen, axis=1)
    return chosen, weight / weight.sum(axis=1, keepdims=True)
