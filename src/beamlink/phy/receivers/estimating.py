"""A receiver for many paths that hold still through the frame. It estimates the channel itself.

Held paths give the slots correlated outputs, and the data slot the same channel. So under each
hypothesis, the scattered part is Gaussian with a full covariance, and the outputs give its
conditional mean and variance through every data beam. Without that, a narrow beam could be pointed
into a null between two rays that the pilots had shown.
"""

import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from beamlink._types import Bools, Complexes, Floats, Ints
from beamlink.arrays import ArrayBeams
from beamlink.arrays.angles import along_line
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.phy.link import Link
from beamlink.phy.receivers.angular_spread import AngularSpread, distances
from beamlink.phy.receivers.bayesian import joined, narrow_gain, snr_for_outage
from beamlink.phy.receivers.beam_rules import BeamPicker, BeamRules, Heard, rule_snrs
from beamlink.phy.receivers.decoders import random_argmax
from beamlink.phy.receivers.hypotheses import Hypotheses, gain_evidence
from beamlink.phy.receivers.search import Decision, Reception

_WEIGHED = 16  # Hypotheses of each frame under which the data beams are weighed.
_IMAGINED_FRAMES = 1024
_UNHELD_UP_TO = 0.02
_MAX_ENTRIES = 2**24
_UNHEARD_TAPS = 2


def can_estimate(link: Link, model: Hypotheses) -> bool:
    """It needs held paths, fixed beams of known weights, one antenna at the user, and memory."""
    statistics, beams = model.statistics, link.bs.beams
    if not (isinstance(beams, ArrayBeams) and isinstance(link.bs.data_beams, ArrayBeams)):
        return False
    leading = statistics.prior @ (statistics.steady + statistics.coherent)
    held = statistics.prior @ statistics.heard[:, 0] < _UNHELD_UP_TO * leading
    plain = (
        link.codewords.size
        and len(link.beams) == len(beams)
        and link.ue.aperture.width <= 0.5
        and not link.ue.aperture.height
    )
    if not (held and plain and statistics.heard[:, 1:-1].any()):
        return False
    cases = len(model.levels) * len(statistics.prior) * len(_blocks(model)[0].centre_rad)
    cases = max(cases, len(model.positions.around.grid) * bool(link.bs.aperture.height))
    width = link.slots * (beams.array.elements + 3 * link.slots) + len(link.data_beams)
    return cases * width < _MAX_ENTRIES


def _blocks(model: Hypotheses) -> tuple[AngularSpread, Ints]:
    """The centres of lobe-wide blocks of leading directions, and the block of each position."""
    around = model.positions.around
    if around.size.height:
        centres = around.size.grid(1, 16)
        nearest = distances(around.size, model.angle_rad, centres).argmin(axis=1)
        used, block = np.unique(nearest, return_inverse=True)
        return replace(around, centre_rad=centres[used]), block
    count = max(16, int(np.ceil(2 * around.size.width)))
    block = np.minimum((along_line(model.angle_rad) + 1) * count / 2, count - 1).astype(int)
    return replace(around, centre_rad=np.arcsin((2 * np.arange(count) + 1) / count - 1)), block


@dataclass(frozen=True, eq=False)
class _Scatter:
    """What is scattered, in C cases: each level, kind and lobe-wide block of leading angles.

    `root` and `inverse`, (C, L, L), are of the outputs' covariance. `to_channel`, (C, N, L), gives
    the conditional mean at the elements, and `variance`, (C, D), what is left through a data beam.
    """

    root: Complexes
    inverse: Complexes
    to_channel: Complexes
    variance: Floats
    unheard: Floats

    @classmethod
    def of(cls, link: Link, model: Hypotheses, pilots: Complexes, data: Complexes) -> "_Scatter":
        statistics, blocks = model.statistics, _blocks(model)[0]
        grid = blocks.grid
        assert isinstance(link.bs.beams, ArrayBeams)
        response = link.bs.beams.array.response(grid)
        rings = blocks.weights
        spectrum = np.tensordot(statistics.heard[:, 1:], rings, 1).reshape(-1, len(grid))
        through, data_gain = response @ pilots.T, power(response @ data.T)
        outer = (response[:, :, None] * through.conj()[:, None]).reshape(len(grid), -1)
        outer = np.ascontiguousarray(outer)  # Its real and imaginary parts must lie side by side.
        cross = (spectrum @ outer.view(float)).view(complex).reshape(len(spectrum), -1, len(pilots))
        unheld = np.kron(statistics.heard[:, :1], rings[0] @ power(through))
        signal = pilots @ cross + unheld[:, :, None] * np.eye(len(pilots))

        levels = model.levels[:, None, None, None]
        root = np.linalg.cholesky(levels * signal + statistics.noise * np.eye(len(pilots)))
        whiten = np.linalg.inv(root)
        white = np.sqrt(levels) * cross @ whiten.conj().swapaxes(2, 3)
        known = [
            power(data.astype(np.complex64) @ each.astype(np.complex64)).sum(axis=2)
            for each in white
        ]
        variance = np.maximum(spectrum @ data_gain - known, 0)
        # A narrow beam mostly misses a few clusters, so they count by its mean amplitude.
        unheard = np.maximum(statistics.served - statistics.heard, 0)[:, 1:]
        unheard_gain = np.tensordot(unheard, (rings @ np.sqrt(data_gain)) ** 2, 1)
        return cls(
            np.concatenate(root),
            np.concatenate(whiten.conj().swapaxes(2, 3) @ whiten),
            np.concatenate(white @ whiten).astype(np.complex64),
            np.concatenate(variance).astype(np.float32),
            np.tile(np.concatenate(unheard_gain), (len(levels), 1)).astype(np.float32),
        )


@dataclass(frozen=True, eq=False)
class _Outlook:
    """Under M weighted hypotheses a frame, each data beam's channel: (F, M) and (F, M, D)."""

    weight: Floats
    mean_power: Floats
    variance: Floats
    unheard: Floats

    def outage(self, snr: float, frames: Bools | slice = slice(None)) -> Floats:
        """E exp(−snr · gain), a smooth form of the chance of a gain below 1 / snr: (F, D)."""
        shrink = 1 / (1 + np.float32(snr) * self.variance[frames])
        loss = np.exp(np.maximum(np.float32(-snr) * shrink * self.mean_power[frames], -25)) * shrink
        loss /= (1 + np.float32(snr / _UNHEARD_TAPS) * self.unheard[frames]) ** _UNHEARD_TAPS
        return (self.weight[frames, None] @ loss)[:, 0]


class ChannelEstimator:
    """Decodes the likeliest sector. With `least_outage`, it also weighs every data beam."""

    def __init__(self, link: Link, model: Hypotheses, *, least_outage: bool) -> None:
        beams, data_beams = link.bs.beams, link.bs.data_beams
        assert isinstance(beams, ArrayBeams) and isinstance(data_beams, ArrayBeams)
        pilots = beams.weights * np.sqrt(link.slot_snr)[:, None]
        self._scatter = scatter = _Scatter.of(link, model, pilots, data_beams.weights)
        self._data, self._real = data_beams.weights.T.astype(np.complex64), model.real
        single = np.result_type(self._real, np.complex64)

        (blocks, block), cases = _blocks(model), len(model.levels) * len(model.statistics.prior)
        self._case = (len(blocks.centre_rad) * np.arange(cases)[:, None] + block).ravel()
        self._response = beams.array.response(model.angle_rad).astype(np.complex64)
        wave = np.tile(self._response @ pilots.T, (len(model.statistics.prior), 1))
        self._wave = np.kron(np.sqrt(model.levels)[:, None], wave)
        match = np.zeros_like(self._wave)
        for slot in range(link.slots):
            match += self._wave[:, [slot]].conj() * scatter.inverse[self._case, slot]
        self._match = np.ascontiguousarray(match.T, single)
        self._energy = (match * self._wave).sum(axis=1).real.astype(self._real)
        self._steady, self._coherent = np.tile(model.gains, len(model.levels))
        self._quadratic: Floats = (
            scatter.inverse.astype(single).reshape(len(scatter.root), -1).view(self._real).T
        )
        self._prior = np.kron(model.level_prior, model.prior)
        log_determinant = 2 * np.log(np.diagonal(scatter.root, axis1=1, axis2=2).real).sum(axis=1)
        self._constant = (np.log(self._prior + 1e-300) - log_determinant[self._case]).astype(
            self._real
        )
        sector = model.sector[: len(block), None]
        self._membership = (sector == np.arange(link.sector_count)).astype(np.float32)
        self._batch = max(1, min(2**18 // len(self._prior), 2**18 // (_WEIGHED * len(data_beams))))
        self.picker: BeamPicker = BeamRules()
        self._snrs = None
        if least_outage:
            self._snrs = rule_snrs(self._expected_snr(), narrow_gain(model, model.data_gain(link)))

    def picking_by(self, picker: BeamPicker) -> "ChannelEstimator":
        """Return the same decoder with another way to pick its data beam."""
        twin = copy.copy(self)
        twin.picker = picker
        return twin

    def __call__(self, reception: Reception, rng: np.random.Generator) -> Decision:
        decisions = []
        for output in self._batches(reception.output):
            posterior, match = self.posterior(output)
            by_angle = posterior.reshape(len(output), -1, len(self._membership)).sum(axis=1)
            score = by_angle @ self._membership
            sector = beam = random_argmax(score, rng)
            if self._snrs is not None:
                outage = partial(self._outage, self._outlook(output, posterior, match))
                beam, score = self.picker(Heard(output, sector, outage), rng)
            decisions.append(Decision(sector, beam, score=score))
        return joined(decisions)

    def _outage(self, outlook: _Outlook, rule: int, frames: Bools) -> Floats:
        assert self._snrs is not None
        return outlook.outage(self._snrs[rule], slice(None) if frames.all() else frames)

    def posterior(self, output: Complexes) -> tuple[Floats, Complexes]:
        """Of each level, kind and angle, with the match aᴴ C⁻¹ y: each (F, U · V · H)."""
        output = output.astype(self._match.dtype)
        outer = (output[:, :, None] * output.conj()[:, None]).reshape(len(output), -1)
        match = output @ self._match
        score = gain_evidence(power(match), self._energy, self._steady, self._coherent)
        score += self._constant - np.take(
            outer.view(self._real) @ self._quadratic, self._case, axis=1
        )
        score -= score.max(axis=1, keepdims=True)
        joint = np.exp(np.maximum(score, -30, dtype=np.float32, casting="same_kind"))
        return joint / joint.sum(axis=1, keepdims=True), match

    def _outlook(self, output: Complexes, posterior: Floats, match: Complexes) -> _Outlook:
        chosen, weight = _spread_sample(posterior)
        case, scatter = self._case[chosen], self._scatter
        steady, coherent = self._steady[chosen], self._coherent[chosen]
        shrink = 1 / (1 + coherent * self._energy[chosen])
        match = np.take_along_axis(match, chosen, axis=1)
        pull = steady * shrink / np.sqrt(1 + power(match) * steady * shrink**2)
        gain = (shrink * (coherent + pull) * match)[:, :, None]
        rest = (output[:, None] - gain * self._wave[chosen]).astype(np.complex64)
        response = self._response[chosen % len(self._response)]
        channel = (scatter.to_channel[case] @ rest[..., None])[..., 0] + gain.astype(
            np.complex64
        ) * response
        through = (channel.reshape(chosen.size, -1) @ self._data).reshape(*chosen.shape, -1)
        # What the wave's gain has beyond its mean is not known, and so counts as fading.
        unsure = shrink * (coherent + np.maximum(steady * shrink - shrink * power(pull * match), 0))
        wave_gain = power(response.reshape(chosen.size, -1) @ self._data).reshape(through.shape)
        variance = scatter.variance[case] + unsure.astype(np.float32)[:, :, None] * wave_gain
        return _Outlook(weight, power(through), variance, scatter.unheard[case])

    def _expected_snr(self) -> float:
        """Where frames drawn from the receiver's own model have an outage of 1%."""
        rng = np.random.default_rng(0)
        frames = min(_IMAGINED_FRAMES, 2**22 // (_WEIGHED * self._data.shape[1]))
        truth = np.searchsorted(
            np.cumsum(self._prior), (np.arange(frames) + 0.5) / frames * self._prior.sum()
        )
        gain = np.sqrt(self._steady[truth]) + np.sqrt(self._coherent[truth]) * complex_normal(
            (frames,), rng
        )
        rest = self._scatter.root[self._case[truth]] @ complex_normal(
            (frames, len(self._match), 1), rng
        )
        outputs = self._batches(gain[:, None] * self._wave[truth] + rest[..., 0])
        outlooks = [self._outlook(each, *self.posterior(each)) for each in outputs]
        return snr_for_outage(
            lambda snr: np.concatenate([each.outage(snr).min(axis=1) for each in outlooks]).mean()
        )

    def _batches(self, output: Complexes) -> list[Complexes]:
        return np.split(output, range(self._batch, len(output), self._batch))


def _spread_sample(posterior: Floats) -> tuple[Ints, Floats]:
    """Hypotheses at even steps of sqrt(posterior), which reaches its tails, and their weights."""
    root = np.sqrt(posterior)
    running = np.cumsum(root, axis=1)
    steps = (np.arange(_WEIGHED, dtype=np.float32) + 0.5) / _WEIGHED
    chosen = np.array([np.searchsorted(row, steps * row[-1]) for row in running])
    weight = np.take_along_axis(root, chosen, axis=1)
    return chosen, weight / weight.sum(axis=1, keepdims=True)
