"""The expected outage of a least-outage receiver, and its gradient, from simulated frames.

With the best beam d(x) for outputs x, the risk is R = E[r(x)], r(x) = Σ_h p(h|x) loss(h, d(x)).
The choice d(x) is optimal, so its own change does not count to first order, and

    ∂R = E[Σ_h p(h|x) (loss(h, d(x)) − b(h)) ∂ log p(x|h)] + E[Σ_h p(h|x) ∂ loss(h, d(x))],

where the mean loss b(h) lowers the variance. A baseline that depended on x would bias it.
Each frame contributes its whole posterior, not just its true angle, so the estimate is quiet.
A hypothesis h is a level of SNR, a kind of frame and an angle, as in `Hypotheses`, and p(x|h) comes
from `phy.receivers.likelihood`. A name `by_x` is a gradient by x, or by its conjugate if x is
complex.
"""

from dataclasses import dataclass

import numpy as np

from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal
from beamlink.experiments.optimisation.grids import AngleGrid, SpreadGain
from beamlink.phy.receivers.likelihood import (
    DifferentiableEvidence,
    PathGain,
    SlotTerms,
    relative_odds,
)


@dataclass(frozen=True, eq=False)
class Risk:
    """The expected outage of a design, with its gradients.

    Attributes:
        value: The probability of an outage.
        slot_gradient: The gradient by the conjugates of the slots' weights, (L, N).
        data_gradient: The gradient by the conjugates of the data beams' weights, (D, N).
        by_beam: The part of the value that each data beam carries, (D,).
        served: The expected number of frames that asked for each data beam from each angle, (D, H).
    """

    value: float
    slot_gradient: Complexes
    data_gradient: Complexes
    by_beam: Floats
    served: Floats


def risk(
    grid: AngleGrid,
    slot_weights: Complexes,
    data_weights: Complexes,
    data_snr: float,
    frames: int,
    rng: np.random.Generator,
) -> Risk:
    """Return the expected outage of a design and its gradients, from so many simulated `frames`.

    `slot_weights`, (L, N), carry their slots' SNR in their norms. `data_weights` is (D, N), and
    `data_snr` is linear.
    """
    pilots = SpreadGain(grid, slot_weights, grid.statistics.heard, rooted=False)
    simulated = _SimulatedFrames(grid, pilots, frames, rng)
    posterior = simulated.posterior()
    by_level = posterior.reshape(frames, len(grid.levels), -1)
    over_levels = posterior if len(grid.levels) == 1 else by_level.sum(axis=1)

    data = SpreadGain(grid, data_weights, grid.statistics.served, rooted=True)
    outage = _DataOutage(np.concatenate(data.gain), data_snr, grid.statistics.slope)
    expected = over_levels @ outage.loss
    choice = expected.argmin(axis=1)
    least = expected[np.arange(frames), choice]

    lost = (by_level * np.ascontiguousarray(outage.loss.T)[choice][:, None]).reshape(frames, -1)
    baseline = lost.sum(axis=0) / posterior.sum(axis=0)
    by_variance, by_amplitude = simulated.gradients(lost - posterior * baseline)
    by_gain = np.tensordot(grid.levels, by_variance.reshape(-1, *pilots.gain.shape), 1)
    served = _sum_by_group(choice, over_levels, len(data_weights))
    by_data_gain = outage.gradient(served.T).reshape(data.gain.shape)
    return Risk(
        value=float(least.mean()),
        slot_gradient=pilots.gradient(by_gain, by_amplitude) / frames,
        data_gradient=data.gradient(by_data_gain) / frames,
        by_beam=np.bincount(choice, least, len(data_weights)) / frames,
        served=served.reshape(len(served), -1, len(grid.prior)).sum(axis=1),
    )


class _SimulatedFrames:
    """F frames drawn from the receiver's own model, with their likelihood and its gradients."""

    def __init__(
        self, grid: AngleGrid, pilots: SpreadGain, frames: int, rng: np.random.Generator
    ) -> None:
        statistics, slots = grid.statistics, pilots.amplitude.shape[1]
        variance = np.float32(statistics.noise) + grid.levels[:, None, None, None] * pilots.gain
        self._variance = variance = variance.reshape(-1, slots)
        kind_prior = statistics.prior.astype(np.float32)
        self._prior = np.kron(np.kron(grid.level_prior, kind_prior), grid.prior)
        # Even steps through the prior, from one random start, vary less than independent draws.
        cumulative = np.cumsum(self._prior, dtype=float)
        steps = (np.arange(frames) + rng.random()) / frames
        truth = np.searchsorted(cumulative, steps * cumulative[-1])

        self._wave: _LeadingWave | None = None
        if statistics.uses_phases:
            self._wave = _LeadingWave(grid, pilots.amplitude, variance, truth, rng)
            self._terms, statistic = self._wave.terms, power(self._wave.output)
        else:
            self._terms = SlotTerms.gaussian(variance)
            statistic = variance[truth] * rng.standard_exponential((frames, slots), np.float32)
        # A column of ones lets one matrix product add the terms that do not depend on the outputs.
        self._features = np.ones((frames, 1 + slots), dtype=np.float32)
        self._statistic = self._features[:, 1:]
        self._statistic[:] = statistic

    def posterior(self) -> Floats:
        """Return each frame's posterior over all hypotheses: (F, U · V · H)."""
        constant = np.log(self._prior) + self._terms.constant.sum(axis=1)
        log_joint = self._features @ np.c_[constant, self._terms.by_statistic].T
        if self._wave:
            log_joint += self._wave.evidence.value
        posterior = relative_odds(log_joint, axis=1, floor=-30)
        posterior /= posterior.sum(axis=1, keepdims=True)
        return posterior

    def gradients(self, weight: Floats) -> tuple[Floats, Complexes | float]:
        """Return the gradients of Σ weight · ln p(x|h) by the variances and by the amplitudes.

        Each hypothesis' `weight`, (F, U · V · H), sums to 0 over the frames. So the terms that are
        the same in all frames drop out.
        """
        by_variance = weight.T @ self._statistic / self._variance**2
        if self._wave is None:
            return by_variance, 0.0
        through_evidence, by_amplitude = self._wave.gradients(weight)
        by_variance += through_evidence
        return by_variance, by_amplitude


class _LeadingWave:
    """The outputs of frames whose leading wave keeps its gain, and the evidence of that gain.

    `amplitude`, (H, L), is the pilots' at each angle, and `variance`, (U · V · H, L), is that of
    the rest of each output. `truth`, (F,), is the hypothesis under which each frame is drawn.
    """

    def __init__(
        self,
        grid: AngleGrid,
        amplitude: Complexes,
        variance: Floats,
        truth: Ints,
        rng: np.random.Generator,
    ) -> None:
        statistics, kinds = grid.statistics, len(grid.statistics.prior)
        kind = np.tile(np.repeat(np.arange(kinds), len(amplitude)), len(grid.levels))
        gain = PathGain(statistics.steady, statistics.coherent).astype(np.float32).take(kind)
        self._root_levels = np.repeat(np.sqrt(grid.levels), kinds)
        self._response = np.concatenate(self._root_levels[:, None, None] * amplitude)
        self._variance = variance

        signal = gain.take(truth).draw(rng)[:, None] * self._response[truth]
        rest = np.sqrt(variance[truth]) * complex_normal(signal.shape, rng)
        self.output = (signal + rest).astype(np.complex64)

        self.terms = terms = SlotTerms.gaussian(variance, self._response)
        assert terms.by_output is not None and terms.energy is not None
        self._match = self.output @ terms.by_output.T
        integral = gain.integral(terms.energy.sum(axis=1))
        self.evidence = DifferentiableEvidence(integral, power(self._match))

    def gradients(self, weight: Floats) -> tuple[Floats, Complexes]:
        """Return the gradients of Σ weight · evidence by the variances and by the amplitudes."""
        response, variance = self._response, self._variance
        by_match_power, by_energy = self.evidence.gradients(weight)
        by_energy = by_energy[:, None]
        # The chain rule, through the match aᴴ C⁻¹ y and the energy aᴴ C⁻¹ a.
        weighted_output = (by_match_power * self._match.conj()).T @ self.output
        through_match = 2 * (response.conj() * weighted_output).real
        by_variance = -(through_match + by_energy * power(response)) / variance**2
        by_response = (weighted_output + by_energy * response) / variance
        by_response = by_response.reshape(len(self._root_levels), -1, response.shape[1])
        return by_variance, np.tensordot(self._root_levels, by_response, 1)


class _DataOutage:
    """The outage of data beams with a mean `gain`, (V · H, D), as `loss`, and its gradient.

    This is `Statistics.outage`, with limits that keep single precision clear of denormal numbers.
    """

    def __init__(self, gain: Floats, data_snr: float, slope: float) -> None:
        self._factor = np.float32(-data_snr * slope)
        self._snr = np.maximum(np.float32(data_snr) * gain, 30 ** (-1 / slope))
        exponent = 1 / self._snr if slope == 1 else (1 / self._snr) ** np.float32(slope)
        self._exponent = np.maximum(exponent, 1e-12)
        self._success = np.exp(-self._exponent)
        self.loss = np.where(self._exponent < 1e-3, self._exponent, 1 - self._success)

    def gradient(self, weight: Floats) -> Floats:
        """Return the gradient of Σ weight · loss by the gains. Both are (V · H, D)."""
        return weight * self._success * self._exponent / self._snr * self._factor


def _sum_by_group(group: Ints, rows: Floats, groups: int) -> Floats:
    """Return the sum of the `rows` that belong to each of so many groups."""
    from scipy import sparse

    count = len(group)
    ones = np.ones(count, dtype=rows.dtype)
    return sparse.csc_array((ones, group, np.arange(count + 1)), shape=(groups, count)) @ rows
