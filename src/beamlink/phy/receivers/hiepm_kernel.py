"""Compiled steps of hiePM: the update of the posterior, and the choice of the next beam.

`Evidence` with `Hypotheses.posterior` is the plain twin of the update.
"""

import numpy as np

from beamlink._compiling import compiled, decay, inlined
from beamlink._types import Complexes, Floats, Ints
from beamlink.phy.receivers.hypotheses import Hypotheses
from beamlink.phy.receivers.likelihood import SlotTerms, gain_evidence_kernel

_ROUNDING = 1e-5  # Masses this close are equal, so that no processor's rounding decides.
# The rows of a user's running sums. Without a leading wave there is only the first.
_TOTAL, _MATCH_REAL, _MATCH_IMAGINARY, _ENERGY = range(4)
# The rows of `SlotTerms.packed`.
_BY_STATISTIC, _CONSTANT, _BY_OUTPUT_REAL, _BY_OUTPUT_IMAGINARY, _SLOT_ENERGY = range(5)


class Tracker:
    """The posteriors of F users over K sectors, updated after each slot of one frame.

    `terms` are those of every alignment beam, so all slots must have the same SNR.
    """

    def __init__(self, model: Hypotheses, terms: SlotTerms, sectors: int, users: int) -> None:
        self._terms, self._sectors = terms.packed, sectors
        self._has_leading_wave = terms.by_output is not None
        self._prior = np.kron(model.level_prior, model.prior).astype(np.float32)
        shape = (users, 4 if self._has_leading_wave else 1, len(self._prior))
        self._sums: Floats = np.zeros(shape, model.precision)
        self._levels = len(model.levels)
        self._gain = model.path_gain.tiled(self._levels)
        # Neighbouring hypotheses mostly share a sector, so they are summed in runs.
        starts = np.flatnonzero(np.diff(model.sector, prepend=-2))
        self._run_edges = np.r_[starts, len(model.sector)]
        self._run_sector = model.sector[starts].astype(np.int64)

    def add(self, output: Complexes, beam: Ints) -> Floats:
        """Take in one slot's outputs and beams, (F,), and return the sectors' posterior, (F, K)."""
        return _update(
            self._sums,
            self._terms,
            beam,
            output,
            self._gain.steady,
            self._gain.coherent,
            self._prior,
            self._run_edges,
            self._run_sector,
            self._sectors,
        )

    def log_likelihood(self) -> Floats:
        """Return the log-likelihood of the slots so far: (U, F, V · H)."""
        sums = self._sums
        total = sums[:, _TOTAL]
        if self._has_leading_wave:
            match_power = sums[:, _MATCH_REAL] ** 2 + sums[:, _MATCH_IMAGINARY] ** 2
            total = total + self._gain.integral(sums[:, _ENERGY]).evidence(match_power)
        return total.reshape(len(total), self._levels, -1).transpose(1, 0, 2)


@compiled
def _update(
    sums: Floats,
    terms: Floats,
    beam: Ints,
    output: Complexes,
    steady: Floats,
    coherent: Floats,
    prior: Floats,
    run_edges: Ints,
    run_sector: Ints,
    sectors: int,
) -> Floats:
    """Add one slot to each user's `sums`, and return the sectors' posterior: (F, K)."""
    hypotheses, real = len(prior), sums.dtype.type
    posterior = np.zeros((len(beam), sectors), np.float32)
    score, odds = np.empty(hypotheses, sums.dtype), np.empty(hypotheses, np.float32)
    for user in range(len(beam)):
        own = sums[user]
        _add_slot(own, terms[beam[user]], real(output[user].real), real(output[user].imag))
        if len(own) == 1:
            exponent, factor = own[_TOTAL], prior
        else:
            exponent, factor = score, odds
            for h in range(hypotheses):
                match_power = own[_MATCH_REAL, h] ** 2 + own[_MATCH_IMAGINARY, h] ** 2
                score[h], shrink = gain_evidence_kernel(
                    own[_TOTAL, h], match_power, own[_ENERGY, h], steady[h], coherent[h]
                )
                odds[h] = prior[h] * shrink
        top = _largest(exponent)
        for h in range(hypotheses):
            odds[h] = factor[h] * decay(np.float32(exponent[h] - top))
        _share_by_sector(odds, run_edges, run_sector, posterior[user])
    return posterior


@inlined
def _add_slot(sums: Floats, terms: Floats, x: float, y: float) -> None:
    """Add the output x + jy to one user's sums. A loop for each row lets them vectorise."""
    hypotheses, statistic = sums.shape[1], x * x + y * y
    for h in range(hypotheses):
        sums[_TOTAL, h] += statistic * terms[_BY_STATISTIC, h] + terms[_CONSTANT, h]
    if len(sums) > 1:
        for h in range(hypotheses):
            sums[_MATCH_REAL, h] += (
                x * terms[_BY_OUTPUT_REAL, h] - y * terms[_BY_OUTPUT_IMAGINARY, h]
            )
        for h in range(hypotheses):
            sums[_MATCH_IMAGINARY, h] += (
                x * terms[_BY_OUTPUT_IMAGINARY, h] + y * terms[_BY_OUTPUT_REAL, h]
            )
        for h in range(hypotheses):
            sums[_ENERGY, h] += terms[_SLOT_ENERGY, h]


@inlined
def _share_by_sector(odds: Floats, run_edges: Ints, run_sector: Ints, share: Floats) -> None:
    """Put each sector's share of the `odds`, (U · V · H,), in `share`. The odds are overwritten."""
    per_level = run_edges[-1]
    for level in range(1, len(odds) // per_level):
        more = odds[level * per_level : (level + 1) * per_level]
        for h in range(per_level):
            odds[h] += more[h]
    total = np.float32(0)
    for run in range(len(run_sector)):
        mass = np.float32(0)
        for h in range(np.uint64(run_edges[run]), np.uint64(run_edges[run + 1])):
            mass += odds[h]
        total += mass
        if run_sector[run] >= 0:
            share[run_sector[run]] += mass
    for sector in range(len(share)):
        share[sector] /= total


@compiled
def _largest(values: Floats) -> float:
    """Return the largest value. Four running maxima do not have to wait for one another."""
    first = second = third = fourth = values[-1]
    for at in range(0, len(values) - 3, 4):
        first, second = max(first, values[at]), max(second, values[at + 1])
        third, fourth = max(third, values[at + 2]), max(fourth, values[at + 3])
    return max(max(first, second), max(third, fourth), values[-3:].max())


@compiled
def descend(leaves: Floats, uniform: Floats) -> Ints:
    """Return the beam that each user sounds next, (F,), from its posterior over 2^n leaves.

    It follows the likelier half down the tree, and takes the node on that path whose posterior is
    nearest to 1/2. `leaves` is (F, 2^n). `uniform`, (n, F), holds random numbers that break ties.
    """
    users, count = leaves.shape
    best, tree = np.zeros(users, np.int64), np.empty(2 * count)
    for user in range(users):
        for leaf in range(count):
            tree[count + leaf] = leaves[user, leaf]
        for node in range(count - 1, 0, -1):
            tree[node] = tree[2 * node] + tree[2 * node + 1]
        node, least = 1, 2.0
        for level in range(len(uniform)):
            left, right = tree[2 * node], tree[2 * node + 1]
            tied = abs(right - left) <= _ROUNDING * tree[node]
            goes_right = uniform[level, user] >= 0.5 if tied else right > left
            node = 2 * node + 1 if goes_right else 2 * node
            if abs(tree[node] - 0.5) <= least + _ROUNDING:  # Of two alike, it takes the narrower.
                best[user], least = node - 2, abs(tree[node] - 0.5)
    return best
