"""The likelihood of the matched-filter outputs, given the direction of a user.

Every Bayesian decoder, every adaptive search and the optimiser get their likelihood here. They
differ in which directions they weigh, and in what they do with the result.

**The model.** A frame has L slots, and each gives one complex output. If the strongest path, the
leading wave, comes from a given direction, the outputs are

    y = α a + w.

- a, the response, is what the slots would give for that direction with a gain of 1 and no noise:
  each beam's amplitude there, times the root of its slot's SNR.
- α, the path's gain, is the same in all slots, and unknown. It has a part of power `steady` and
  uniform phase, plus a CN(0, `coherent`) part. See `PathGain`.
- w ~ CN(0, C) is everything else: noise, other paths, and a path that fades anew in each slot.

**The likelihood.** The outputs tell of α only through the match m = aᴴ C⁻¹ y, whose strength is set
by the energy e = aᴴ C⁻¹ a. Integrating α out gives, with k = 1 / (1 + coherent · e),

    ln p(y) = −L ln π − ln det C − yᴴ C⁻¹ y + G,
    G = coherent · k |m|² + ln k − steady · k e + ln I₀(2 k |m| √steady).

G is the gain's evidence: what the leading wave adds to the log-likelihood of w alone. For speed,
ln I₀(x) is taken to be √(4 + x²) − 2, which has the same start and the same slope at infinity.
Without a steady part, nothing is approximated. Only differences between directions matter, so all
but `log_likelihood` leave out terms that are the same for every direction.

| to weigh | use |
|---|---|
| some directions, once | `log_likelihood`, which is the equation above as it stands |
| many frames, or one slot after another, with a diagonal C | `SlotTerms` and `RunningLikelihood` |
| paths that correlate the slots, with a full C | `CorrelatedLikelihood` |
| one slot, without its phase | `rayleigh_log_ratio` or `steady_log_ratio` |
| one slot, with a known gain | `known_gain_log_likelihood` |
| inside a compiled kernel | `gain_evidence_kernel` or `rayleigh_evidence_kernel` |
| with gradients | `DifferentiableEvidence` |

In shapes, F counts frames, L slots and H hypotheses. A hypothesis is a direction, together with any
other unknown that the receiver weighs. Powers are linear, in units of the thermal noise.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from beamlink._compiling import inlined
from beamlink._types import Complexes, Floats, Ints
from beamlink.arrays.beams import power
from beamlink.channels.fading import complex_normal


def log_likelihood(
    output: Complexes,
    response: Complexes,
    *,
    variance: Floats | float = 1.0,
    steady: Floats | float = 0.0,
    coherent: Floats | float = 1.0,
) -> Floats:
    """Return ln p(y) of each frame's outputs under each hypothesis, (F, H), for a diagonal C.

    The defaults describe one path with Rayleigh block fading, in unit noise. For beams' amplitudes
    s and an SNR ρ, so that a = √ρ s, the part that depends on the direction is then

        ρ |sᴴ y|² / (1 + ρ ‖s‖²) − ln(1 + ρ ‖s‖²).

    Args:
        output: The matched-filter outputs y, (F, L).
        response: The response a, (H, L), or (F, H, L) if each frame has its own beams or its own
            hypotheses, as the particles of a tracker do.
        variance: The diagonal of C. It broadcasts against `response`.
        steady: The power of the gain's part of fixed magnitude. It broadcasts against (F, H).
        coherent: The power of the gain's Gaussian part. It broadcasts against (F, H).

    Example:
        Two slots hear opposite signs, which fits the second of two directions.

        >>> response = np.array([[2, 2], [2, -2]], dtype=complex)
        >>> log_likelihood(np.array([[2j, -2j]]), response).round(1)
        array([[-12.5,  -5.4]])
    """
    variance = np.broadcast_to(variance, np.broadcast_shapes(np.shape(variance), response.shape))
    terms, outputs = SlotTerms.gaussian(variance, response), output[:, None]
    assert terms.by_output is not None and terms.energy is not None
    total = (power(outputs) * terms.by_statistic + terms.constant - np.log(np.pi)).sum(axis=-1)
    match = (outputs * terms.by_output).sum(axis=-1)
    gain = PathGain(np.asarray(steady), np.asarray(coherent))
    evidence = gain.integral(terms.energy.sum(axis=-1)).evidence(power(match))
    return total + evidence - (2 if gain.steady.any() else 0)


def relative_odds(log_weight: Floats, *, axis: int | tuple[int, ...], floor: float) -> Floats:
    """Return exp(`log_weight`) in single precision, scaled to a largest value of 1 along `axis`.

    No value is below exp(`floor`). That keeps later products clear of denormal numbers, which are
    very slow.
    """
    relative = log_weight - log_weight.max(axis=axis, keepdims=True)
    odds = relative.astype(np.float32, copy=False)
    return np.exp(np.maximum(odds, floor, out=odds), out=odds)


# The gain of the leading wave.


@dataclass(frozen=True, eq=False)
class PathGain:
    """The prior of the gain under each hypothesis: α = √steady · exp(jφ) + CN(0, coherent).

    The phase φ is uniform. Rayleigh block fading has `steady` 0 and `coherent` 1, and a path that
    does not fade has the opposite. Both are 0 if the path fades anew in each slot.
    """

    steady: Floats
    coherent: Floats

    def take(self, hypotheses: Ints) -> "PathGain":
        """Return the prior under the hypotheses with these indices, in the indices' shape."""
        return PathGain(self.steady[hypotheses], self.coherent[hypotheses])

    def tiled(self, times: int) -> "PathGain":
        """Return the prior for a list of hypotheses that repeats this one so many times."""
        return PathGain(np.tile(self.steady, times), np.tile(self.coherent, times))

    def astype(self, precision: type) -> "PathGain":
        """Return the same prior in another floating-point type."""
        return PathGain(self.steady.astype(precision), self.coherent.astype(precision))

    def draw(self, rng: np.random.Generator) -> Complexes:
        """Draw one gain for each hypothesis. The likelihood does not depend on φ, so φ is 0."""
        gaussian = complex_normal(self.steady.shape, rng)
        return np.sqrt(self.steady) + np.sqrt(self.coherent) * gaussian

    def integral(self, energy: Floats) -> "GainIntegral":
        """Return the integral over this prior, for pilots with the energy e = aᴴ C⁻¹ a."""
        return GainIntegral(self.steady, self.coherent, energy, 1 / (1 + self.coherent * energy))


@dataclass(frozen=True, eq=False)
class GainIntegral:
    """The integral over the gain, as a function of the match m. `PathGain.integral` makes it.

    The evidence is G + 2 = linear · |m|² + offset + 2 √(1 + curved · |m|²). `shrink` is k, the
    share of the gain's variance that the pilots leave.
    """

    steady: Floats
    coherent: Floats
    energy: Floats
    shrink: Floats

    @property
    def linear(self) -> Floats:
        """The factor of |m|² that comes from the gain's Gaussian part."""
        return self.coherent * self.shrink

    @property
    def curved(self) -> Floats:
        """The factor of |m|² under the root, which comes from the gain's steady part."""
        return self.steady * self.shrink**2

    @property
    def offset(self) -> Floats:
        """The part of the evidence that does not depend on the outputs."""
        return np.log(self.shrink) - self.steady * self.energy * self.shrink

    def evidence(self, match_power: Floats) -> Floats:
        """Return the evidence for |m|²: G + 2, or G if no hypothesis has a steady part."""
        evidence = match_power * self.linear
        evidence += self.offset
        if self.steady.any():
            evidence += 2 * np.sqrt(1 + match_power * self.curved)
        return evidence

    def posterior(self, match: Complexes) -> tuple[Complexes, Floats]:
        """Return the mean and the variance of the gain, given the match m."""
        steady, coherent, shrink = self.steady, self.coherent, self.shrink
        # The steady part's mean is pull · m. It turns towards the match as the match grows.
        pull = steady * shrink / np.sqrt(1 + power(match) * steady * shrink**2)
        steady_variance = np.maximum(steady * shrink - shrink * power(pull * match), 0)
        return shrink * (coherent + pull) * match, shrink * (coherent + steady_variance)


@inlined
def gain_evidence_kernel(
    log_odds: Any, match_power: Any, energy: Any, steady: Any, coherent: Any
) -> tuple[Any, Any]:
    """Add one hypothesis' evidence to its `log_odds`, inside a compiled kernel.

    It returns (x, k), where the new odds are k · exp(x). Keeping k as a factor saves a logarithm,
    which would not vectorise. `GainIntegral.evidence` is its plain twin.
    """
    one, two = np.float32(1), np.float32(2)  # Plain numbers would force double precision.
    shrink = one / (one + coherent * energy)
    bessel = two * np.sqrt(one + match_power * steady * shrink * shrink)
    return log_odds + shrink * (match_power * coherent - steady * energy) + bessel, shrink


@inlined
def rayleigh_evidence_kernel(match_power: Any, precision: Any) -> tuple[Any, Any]:
    """Return the evidence of a gain without a steady part, inside a compiled kernel.

    `precision` is 1 / coherent + e, the inverse of the gain's variance v after the pilots. It
    returns (x, v), where exp(G) = v · exp(x) / coherent. It takes no root, and so is quicker than
    `gain_evidence_kernel`.
    """
    variance = np.float32(1) / precision
    return match_power * variance, variance


class DifferentiableEvidence:
    """The evidence G + 2 of F frames under H hypotheses, as `value`, (F, H), and its gradients."""

    def __init__(self, integral: GainIntegral, match_power: Floats) -> None:
        self._linear, self._curved = integral.linear, integral.curved
        self._match_power = match_power
        self._root = np.sqrt(1 + match_power * self._curved)
        # A descent amplifies rounding, so another order of this sum gives a seed another design.
        self.value = match_power * self._linear + 2 * self._root + integral.offset

    def gradients(self, weight: Floats) -> tuple[Floats, Floats]:
        """Return the gradients of Σ weight · value by |m|², (F, H), and by the energy, (H,).

        Each hypothesis' `weight`, (F, H), must sum to 0 over the frames. The offset is the same in
        all frames, and so drops out.
        """
        by_root = self._curved / self._root
        by_match_power = weight * (self._linear + by_root)
        by_log_shrink = ((by_match_power + weight * by_root) * self._match_power).sum(axis=0)
        return by_match_power, -self._linear * by_log_shrink


# Slots that are independent given the gain, so that C is diagonal.


@dataclass(frozen=True, eq=False)
class SlotTerms:
    """The coefficients with which a slot's output y enters the likelihood under each hypothesis.

    The slot adds by_statistic · |y|² + by_logarithm · ln |y|² + constant to the log-likelihood of
    w. It adds by_output · y to the match, and `energy` to the energy. A coefficient that the model
    has no use for is None.

    All have one shape. The methods need its first axis to count S slots or beams, and its last to
    count the hypotheses of the `PathGain`. They are worked out once, so that weighing a frame
    takes only products and sums.
    """

    by_statistic: Floats
    constant: Floats
    by_logarithm: Floats | None = None
    by_output: Complexes | None = None
    energy: Floats | None = None

    @classmethod
    def gaussian(cls, variance: Floats, response: Complexes | None = None) -> "SlotTerms":
        """Return the terms of y = α · response + CN(0, variance), or of the last part alone."""
        terms = cls(by_statistic=-1 / variance, constant=-np.log(variance))
        if response is None:
            return terms
        return replace(
            terms, by_output=response.conj() / variance, energy=power(response) / variance
        )

    @classmethod
    def averaged(cls, noise: float, signal: Floats, count: int) -> "SlotTerms":
        """Return the terms of a statistic |y|² that is the mean power of `count` correlations.

        One correlation holds all of a Gaussian signal, of power count · `signal`, and each holds
        `noise`. The density is taken to be the gamma density with the same mean and variance.
        """
        mean = noise + signal
        shape = (count * mean) ** 2 / ((noise + count * signal) ** 2 + (count - 1) * noise**2)
        constant = shape * np.log(shape / mean) - special.gammaln(shape)
        return cls(by_statistic=-shape / mean, constant=constant, by_logarithm=shape - 1)

    def log_likelihood(self, output: Complexes, gain: PathGain) -> Floats:
        """Return the log-likelihood, (F, ..., H), of outputs, (F, S), with one for each row."""
        statistic = power(output).astype(self.by_statistic.dtype)
        total = np.tensordot(statistic, self.by_statistic, 1) + self._total_constant
        if self.by_logarithm is not None:
            total += np.tensordot(_logarithm(statistic), self.by_logarithm, 1)
        if self.by_output is not None:
            match = np.tensordot(output.astype(self.by_output.dtype), self.by_output, 1)
            total += gain.integral(self._total_energy).evidence(power(match))
        return total

    @cached_property
    def _total_constant(self) -> Floats:
        return self.constant.sum(axis=0)

    @cached_property
    def _total_energy(self) -> Floats:
        assert self.energy is not None
        return self.energy.sum(axis=0)

    @cached_property
    def packed(self) -> Floats:
        """The terms as real rows for a compiled kernel: (S, 2 or 5, all hypotheses).

        The rows are by_statistic and constant, and then, if there is a leading wave, the real and
        imaginary parts of by_output, and energy.
        """
        rows = [self.by_statistic, self.constant]
        if self.by_output is not None and self.energy is not None:
            rows += [self.by_output.real, self.by_output.imag, self.energy]
        return np.stack(rows, axis=1).reshape(len(self.constant), len(rows), -1)


class RunningLikelihood:
    """The log-likelihood of the slots so far, for frames that each have their own beams.

    `shape` is that of the result, (F, ..., H). The sums have the precision of the `gain`.
    """

    def __init__(self, gain: PathGain, shape: tuple[int, ...]) -> None:
        self._gain = gain
        self._total: Floats = np.zeros(shape, gain.steady.dtype)
        # These become arrays at the first slot that has a leading wave.
        self._match: Any = 0
        self._energy: Any = 0

    def add(self, output: Complexes, terms: SlotTerms, rows: Ints | slice) -> None:
        """Take in one slot's outputs, (F,). `rows` picks each frame's row of the `terms`."""
        output = np.expand_dims(output, tuple(range(1, self._total.ndim)))
        statistic = power(output).astype(self._total.dtype)
        self._total += statistic * terms.by_statistic[rows] + terms.constant[rows]
        if terms.by_logarithm is not None:
            self._total += _logarithm(statistic) * terms.by_logarithm[rows]
        if terms.by_output is not None and terms.energy is not None:
            self._match += output.astype(terms.by_output.dtype) * terms.by_output[rows]
            self._energy += terms.energy[rows]

    def log_likelihood(self) -> Floats:
        """Return the log-likelihood of all slots that were added: (F, ..., H)."""
        if not np.ndim(self._match):
            return self._total
        return self._total + self._gain.integral(self._energy).evidence(power(self._match))


def _logarithm(statistic: Floats) -> Floats:
    return np.log(statistic + 1e-30)  # A coarse converter can give an output of exactly 0.


# Slots that other paths correlate, so that C is full.


class CorrelatedLikelihood:
    """The likelihood under H hypotheses that share a few full covariance matrices.

    Args:
        covariance: The distinct values of C, (K, L, L).
        which: The index of each hypothesis' covariance, (H,).
        response: The response a under each hypothesis, (H, L).
        gain: The prior of the gain, (H,). Frames are weighed in its precision.
        prior: The probability of each hypothesis, (H,).

    Attributes:
        whitening: The inverse of each covariance's Cholesky factor, (K, L, L).
        energy: The energy aᴴ C⁻¹ a under each hypothesis, (H,).
    """

    def __init__(
        self,
        covariance: Complexes,
        which: Ints,
        response: Complexes,
        gain: PathGain,
        prior: Floats,
    ) -> None:
        self.which, self.response, self.gain, self.prior = which, response, gain, prior
        real = gain.steady.dtype
        complex_type = np.result_type(real, np.complex64)
        self._root = np.linalg.cholesky(covariance)
        self.whitening = np.linalg.inv(self._root)
        inverse = self.whitening.conj().swapaxes(1, 2) @ self.whitening

        by_output = np.zeros_like(response)  # The rows aᴴ C⁻¹.
        for slot in range(response.shape[1]):
            by_output += response[:, [slot]].conj() * inverse[which, slot]
        self._by_output = np.ascontiguousarray(by_output.T, complex_type)
        self.energy = (by_output * response).sum(axis=1).real.astype(real)
        # With C⁻¹ and y yᴴ laid out as real vectors, yᴴ C⁻¹ y is their dot product.
        self._by_products = inverse.astype(complex_type).reshape(len(inverse), -1).view(real).T
        log_determinant = 2 * np.log(np.diagonal(self._root, axis1=1, axis2=2).real).sum(axis=1)
        self._constant = (np.log(prior + 1e-300) - log_determinant[which]).astype(real)

    def log_joint(self, output: Complexes) -> tuple[Floats, Complexes]:
        """Return ln(prior · likelihood) and the match m, each (F, H), for outputs, (F, L)."""
        output = output.astype(self._by_output.dtype)
        products = (output[:, :, None] * output.conj()[:, None]).reshape(len(output), -1)
        quadratic = products.view(self._by_products.dtype) @ self._by_products
        match = output @ self._by_output
        total = self.gain.integral(self.energy).evidence(power(match))
        total += self._constant - np.take(quadratic, self.which, axis=1)
        return total, match

    def draw(self, hypotheses: Ints, rng: np.random.Generator) -> Complexes:
        """Draw one frame's outputs under each of the hypotheses with these indices: (F, L)."""
        gain = self.gain.take(hypotheses).draw(rng)
        white = complex_normal((len(hypotheses), self.response.shape[1], 1), rng)
        rest = self._root[self.which[hypotheses]] @ white
        return gain[:, None] * self.response[hypotheses] + rest[..., 0]


# One slot in unit noise. These are the model's simplest cases, in closed form.


def rayleigh_log_ratio(statistic: Floats, snr: Floats) -> Floats:
    """Return ln p(y | path) − ln p(y | noise) for a slot whose path has Rayleigh fading.

    `statistic` is |y|², and `snr` is |a|². This is G for L = 1, `steady` 0 and `coherent` 1.
    """
    return statistic * snr / (1 + snr) - np.log1p(snr)


def steady_log_ratio(statistic: Floats, snr: Floats) -> Floats:
    """Return ln p(y | path) − ln p(y | noise) for a slot whose path is known but for its phase.

    `statistic` is |y|², and `snr` is |a|². This is G for L = 1, `steady` 1 and `coherent` 0, with
    the exact I₀.
    """
    argument = 2 * np.sqrt(snr * statistic)
    return np.log(special.i0e(argument)) + argument - snr


def known_gain_log_likelihood(output: Complexes, expected: Complexes) -> Floats:
    """Return ln p(y) + ln π for a slot whose noiseless output α a is `expected`, phase and all."""
    return -power(expected - output)
